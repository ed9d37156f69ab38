"""Ranges of columns, words for a limit, the advice that notes give, and the columns left aside."""

import numpy as np
import pandas as pd
import pytest
from samples import with_flags

from quadscore.applied.cli.flags import errors_with_flags
from quadscore.applied.io import InputError, choose_columns, table_from_frame

ROWS = np.arange(30)
X = np.sin(ROWS).round(3)


def choose(cells, **flags):
    frame = pd.DataFrame(cells | {"x": X})
    return choose_columns(table_from_frame(frame, "t"), keep_missing=True, **flags)


def cycle(*cells):
    return np.resize(np.array(cells, dtype=object), len(ROWS))


SURVEY = {"who": [f"p{i}" for i in ROWS], "q1": ROWS % 2, "q-2": cycle("y", "n"), "q3": ROWS % 5}


@pytest.mark.parametrize(
    ("flags", "categories"),
    [
        ({"categories": "all"}, ("q1", "q-2", "q3")),
        ({"categories": "q1:q3"}, ("q1", "q-2", "q3")),
        ({"categories": "q1-q-2"}, ("q1", "q-2")),
        ({"categories": "Q1"}, ("q1",)),
        ({"categories": "3-4"}, ("q-2", "q3")),
        ({"categories": "q1:q3", "truth": "q-2"}, ("q1", "q3")),
        ({"categories": "all", "exclude": "q1", "weights": "q3"}, ("q-2",)),
        ({"categories": "all", "columns": "q3:x"}, ("q3",)),
    ],
)
def test_categories_may_be_all_or_a_range(flags, categories):
    data = choose(SURVEY, **flags)
    assert data.categories == categories
    assert data.X["x"].dtype == float and "who" in data.left_out


def test_a_name_comes_before_all_and_before_a_range():
    columns = SURVEY | {"all": ROWS % 3, "2-3": ROWS % 4}
    assert choose(columns, categories=["all", "2-3"]).categories == ("all", "2-3")


def test_a_column_to_compare_with_has_no_other_role():
    assert choose(SURVEY, compare="q1").left_out["q1"] == "--compare"
    with (
        pytest.raises(InputError, match="'q1' is in both --categories and --compare"),
        errors_with_flags(),
    ):
        choose(SURVEY, compare="q1", categories="q1")


@pytest.mark.parametrize("word", ["ND", "n.d.", "<LOD", "bdl", "not detected"])
def test_a_word_for_not_detected_is_half_the_smallest_value(load, word):
    data = load(f"lead;zinc\n{word};{word}\n{word};<1\n4,5;7\n{word};2\n{word};3\n")
    assert data.X.to_dict("list") == {
        "lead": [2.25, 2.25, 4.5, 2.25, 2.25],
        "zinc": [0.5, 0.5, 7, 2, 3],
    }
    assert f"'{word}' in 'lead' as <4.5" in data.notes[-1]


def test_nd_is_no_bound_among_words_or_negative_numbers():
    assert choose({"state": cycle("ND", "ND", "SD")}).left_out == {"state": "text"}
    with pytest.raises(InputError, match="'ND' is not a number"):
        choose({"change": cycle("1.5", "-2.5", "ND")})


@pytest.mark.parametrize(
    ("cells", "flag"),
    [
        (["23:15", "7:05"], "--cyclic t=24"),
        (["11:15 PM", "7 am"], "--cyclic t=24"),
        (["Jan", "July"], "--cyclic t=12"),
        (["Monday", "Friday"], "--cyclic t=7"),
        (["45:10", "12:30"], None),
        (["May", "April", "Joan"], None),
    ],
)
def test_a_note_points_to_cyclic(cells, flag):
    notes = [with_flags(note) for note in choose({"t": cycle(*cells)}).notes if "cyclic" in note]
    assert [flag in note for note in notes] == ([True] if flag else [])


@pytest.mark.parametrize(
    ("names", "advised"),
    [
        (["batch"], None),
        (["Charge"], None),
        (["batch", "plate_no", "species"], None),
        (["batch", "mode", "region"], "--categories mode,region."),
    ],
)
def test_no_note_advises_to_cluster_on_a_batch(names, advised):
    notes = choose({name: cycle("a", "b", "c") for name in names}).notes
    assert [with_flags(note).endswith(advised) for note in notes] == ([True] if advised else [])


def test_a_numbered_batch_is_only_ever_to_be_excluded():
    [note] = choose({"batch": ROWS % 3}).notes
    assert with_flags(note).endswith("if so, pass --exclude batch.")
    assert note.endswith("if so, pass exclude=['batch'].")
    assert (note.kind, note.needs_action) == ("doubt", True)


def test_the_rows_are_named_by_words_before_numbers():
    ids = {"id": 7 * ROWS + 3}
    days = {"day": pd.date_range("2024-01-01", periods=len(ROWS)).astype(str)}
    assert choose(ids | days | SURVEY).row_names()[:2].tolist() == ["p0", "p1"]
    assert choose(ids | days).row_names()[:2].tolist() == ["3", "10"]
    assert choose(days | {"kind": cycle("a", "b")}).row_names() is None


def test_a_column_that_took_no_part_is_read_as_numbers_or_as_levels():
    columns = {"pay": cycle("10", "-999", "oops", "2.5"), "site": cycle("Oslo", "Oslo", "OSLO", "")}
    data = choose(columns | {"label": ROWS % 3}, compare=["pay", "site"], missing=[-999])
    np.testing.assert_array_equal(data.column("pay")[:4], [10, np.nan, np.nan, 2.5])
    assert data.column("site").value_counts().to_dict() == {"Oslo": 23}
    assert list(data.column("label").cat.categories) == ["0", "1", "2"]


def test_a_literal_column_is_compared_as_it_is_written():
    data = choose({"gene": cycle("AA", "Aa", "aa", "NA")}, compare="gene", literal="gene")
    assert set(data.column("gene")) == {"AA", "Aa", "aa", "NA"}
