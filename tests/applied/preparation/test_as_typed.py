"""Levels, clocks and bounds as people type them, and the arguments that name their columns."""

import datetime

import numpy as np
import pandas as pd
import pytest
from test_kinds import rows_of

from quadscore.applied.preparation import codes, columns, gaps, limits, repeats, weights
from quadscore.applied.preparation.legend import ALIASES, Legend


def coded(legend, cells):
    return legend.numbers(pd.DataFrame({"c": cells}))["c"].tolist()


def test_spellings_are_one_level_which_goes_by_the_commonest():
    cells = ["Côte d'Or", "co\u0302te  d'or", "Côte d'Or", "new_york", "New York", "New York"]
    legend = Legend.of(pd.DataFrame({"c": cells}), "c")
    assert legend.levels == {0: ["Côte d'Or", "New York"]}
    assert coded(legend, cells) == np.repeat(legend.codes(0), 3).tolist()
    assert "'New York' and 'new_york'" in legend.notes[0]


@pytest.mark.parametrize(
    "cells",
    [["1_11", "11_1", "111"], ["1.1", "1.10", "1.100"], ["007", "07", "7"], ["1e3", "1000"]],
)
def test_levels_that_only_look_like_one_number_stay_apart(cells):
    legend = Legend.of(pd.DataFrame({"c": cells}), "c")
    assert sorted(legend.levels[0]) == sorted(cells) and not legend.notes
    once = coded(legend, cells)
    assert len(set(once)) == len(cells) and coded(legend, once) == once


def test_a_level_is_found_after_a_spreadsheet_has_made_it_a_number():
    legend = Legend.of(pd.DataFrame({"c": ["007", "1.50", "other"]}), "c")
    assert coded(legend, [7, 1.5]) == coded(legend, ["007", "1.50"])


def test_a_category_follows_from_another_only_if_it_renames_it():
    answers = np.random.default_rng(0).integers(1, 4, (60, 2)).astype(object)
    answers[:5] = "refused"
    table = pd.DataFrame(answers, columns=["q1", "q2"])
    table["again"] = table["q1"].map({1: "c", 2: "a", 3: "b", "refused": "d"})
    assert columns.drop_idle(rows_of(table, categories="all")).names == ["'q1'", "'q2'"]


def test_the_levels_of_an_earlier_model_keep_their_codes():
    legend = Legend({0: ["1824", "True", "Web", "web"]})
    assert coded(legend, ["18_24", "TRUE", "Web", "web"]) == [1824, -1e9 - 1, -1e9 - 2, -1e9 - 3]


def test_a_files_codes_stand_for_their_names_even_if_those_are_numbers():
    frame = pd.DataFrame({"c": ["0", "1", "2 or more"]})
    frame.attrs[ALIASES] = {"c": {"1": "0", "2": "1", "3": "2 or more"}}
    legend = Legend.of(frame, "c")
    assert coded(legend, [1, 2, 3]) == coded(legend, frame["c"]) == legend.codes(0).tolist()


@pytest.mark.parametrize(
    ("categories", "positions"),
    [
        ("all", [0, 1, 2]),
        ("q-1:q3", [0, 1, 2]),
        (["q-1-q2", 3], [0, 1, 3]),
        (range(1, 3), [1, 2]),
        (np.array([1, 2]), [1, 2]),
    ],
)
def test_categories_may_be_all_or_a_range(categories, positions):
    table = {name: np.arange(40) % 3 for name in ("q-1", "q2", "q3")}
    frame = pd.DataFrame(table | {"x": np.arange(40) / 7, "hour": np.arange(40) % 4})
    assert list(Legend.of(frame, categories, {"hour": 24}).levels) == positions


@pytest.mark.parametrize(
    ("cells", "period", "values", "written"),
    [
        (["11:15 PM", "12:30 a.m.", "12pm", "8h45"], 24, [23.25, 0.5, 12, 8.75], "23:15"),
        (
            ["2024-01-31T23:15:00+01:00", "31/01/2024 6:00", "2024-02-01"],
            24,
            [23.25, 6, 0],
            "23:15",
        ),
        (pd.to_datetime(["2024-03-31 23:15", None]), 1440, [1395, np.nan], "23:15"),
        ([datetime.time(23, 15), datetime.time(1)], 24, [23.25, 1], "23:15"),
        (pd.to_timedelta(["23:15:00", "1h"]), 24, [23.25, 1], "23:15"),
        (["March", "dec", "SEPT."], 12, [3, 12, 9], "March"),
        (["2024-03-31 23:15", "2024-12-02"], 12, [3, 12], "March"),
        (["31/03/2024", "02/12/2024"], 12, [3, 12], "March"),
        (["3/31/2024 11:15\u202fPM", "12/2/2024"], 12, [3, 12], "March"),
        (["31 Mar 2024 23:15", "2-Dec-2024"], 7, [7, 1], "Sunday"),
        (["Sun", "monday", "Thurs"], 7, [7, 1, 4], "Sunday"),
        (["2024-03-31 23:15", "2024-12-02"], 7, [7, 1], "Sunday"),
    ],
)
def test_clocks_are_read_and_written_as_people_do(cells, period, values, written):
    legend = Legend.of(pd.DataFrame({"c": cells}), cyclic={"c": period})
    np.testing.assert_allclose(coded(legend, cells), values)
    assert legend.on_face(0, values[0]) == written


@pytest.mark.parametrize(
    ("cells", "period"),
    [(["13:00 PM"], 24), (["May", "8:00"], 12), (["2024-01-02"], 31)],
)
def test_a_clock_that_is_in_doubt_is_refused(cells, period):
    with pytest.raises(ValueError, match=f"has '{cells[-1]}' in row {len(cells) - 1}"):
        rows_of({"c": cells}, cyclic={"c": period})


def test_dates_that_do_not_show_their_order_are_refused():
    with pytest.raises(ValueError, match="which number is the month"):
        rows_of({"c": ["01/02/2024", "03/04/2024"]}, cyclic={"c": 12})


def test_names_of_days_are_refused_by_a_model_of_numbered_days():
    with pytest.raises(ValueError, match="fitted as numbers"):
        coded(Legend.of(pd.DataFrame({"c": [0, 6]}), cyclic={"c": 7}), ["Monday"])


@pytest.mark.parametrize("word", ["ND", "n.d.", "<LOD", "< loq", "bdl", "BLQ", "Not detected"])
def test_a_word_for_not_detected_lies_below_the_smallest_value(word):
    cells = [word, "4", "9.5", None]
    legend = Legend.of(pd.DataFrame({"c": cells}))
    assert legend.limits == {0: (4, np.inf)}
    np.testing.assert_array_equal(coded(legend, cells), [2, 4, 9.5, np.nan])
    assert coded(legend, [word, "80"]) == [2, 80]


@pytest.mark.parametrize("cells", [["10115", "80331"], ["ND", "-3"], ["ND", "SD"], ["Nd", "3"]])
def test_other_text_stays_text_beside_a_limit(cells):
    frame = pd.DataFrame({"c": cells, "lead": ["<1", "3"]})
    numbers = Legend.of(frame).numbers(frame)
    assert numbers["c"].to_list() == cells
    assert numbers["lead"].to_list() == [0.5, 3]


@pytest.mark.parametrize("whole", [12, 20, 52])
def test_the_step_of_a_share_is_no_limit(whole):
    rng = np.random.default_rng(whole)
    wholes = np.where(rng.random(3000) < 0.85, whole, rng.integers(whole // 2, whole, 3000))
    parts = np.minimum(rng.geometric(0.3, 3000) - 1, wholes)
    assert limits.limit_above_pile((parts / wholes).round(4)) == -np.inf


def test_nothing_is_guessed_about_a_literal_column():
    x = np.random.default_rng(0).lognormal(2, 0.5, 600)
    table = {"piled": np.where(x < 6, 0, x), "filled": np.r_[x[:500], [x[:500].mean()] * 100]}
    for literal, n_notes in ((None, 2), ("piled", 1), ("all", 0)):
        rows = gaps.unfill_means(limits.draw_past(rows_of(table, literal=literal), piles=True))
        assert len(rows.preparation.notes) == n_notes


@pytest.mark.parametrize("scale", [1, 1000, 10**9])
def test_a_draw_by_counts_keeps_its_shares_once_copies_are_dropped(scale):
    X = np.random.default_rng(0).normal(0, 10, (300, 2)).round(1)
    counts = np.r_[np.repeat([9, 1], 150)[:-1] * scale, 1]
    kept = repeats.drop_copies(weights.draw(rows_of(X, counts))).positions
    assert (kept < 150).mean() == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("n_heavy", [1, 3])
def test_a_few_heavy_counts_leave_the_other_rows(n_heavy):
    grid = np.indices((10, 10)).reshape(2, -1).T
    counts = np.where(np.arange(100) < n_heavy, 10**12, 1)
    assert len(set(weights.draw(rows_of(grid, counts)).positions)) == 100


def test_weights_that_cannot_be_added_up_are_refused():
    with pytest.raises(ValueError, match="too large to add up in row 0, 1"):
        weights.checked_weights([1e308, 1e308, 1], 3)


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("CustomerID", [9, 2, 4, 7, 1, 30], "identifiers"),
        ("n", range(6), "row numbers"),
        ("label", [0, 1] * 3, "classes"),
        ("age", [9, 2, 4, 7, 1, 30], None),
    ],
)
def test_a_column_of_labels_gets_a_note(name, values, kind):
    notes = codes.name_codes(rows_of({name: values}), given=None).preparation.notes
    assert [f"seems to hold {kind};" in note for note in notes] == ([True] if kind else [])
