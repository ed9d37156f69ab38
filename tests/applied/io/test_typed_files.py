"""Parquet, ARFF, Stata and SPSS, which declare what their columns hold."""

import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from samples import ARFF, FILES, FRAME, MEASURED, with_flags, written

from quadscore.applied.io import InputError, choose_columns, read_table


def test_parquet_types(load):
    frame = pd.DataFrame(
        {
            "single": np.float32([0.1, 0.2]),
            "money": [Decimal("1.234"), Decimal("2.500")],
            "day": pd.to_datetime(["2024-01-01", "2024-02-01"]),
            "lists": [[1], [2]],
            "kind": pd.Categorical(["a", "b"]),
        }
    )
    data = load(frame.to_parquet())
    assert data.X.iloc[0].tolist() == [float(np.float32(0.1)), 1.234]
    assert data.left_out == {"day": "dates", "lists": "text", "kind": "text"}


def test_sparse_arff_and_its_categories(load):
    data = load(ARFF + "@attribute k {1,2}\n@data\n{0 1.5, 2 2}\n{1 7}\n")
    assert data.X.to_numpy().tolist() == [[1.5, 0], [0, 7]]
    assert data.table.columns["k"].cells.tolist() == ["2", "1"]
    assert "--truth k" in with_flags(data.left_out["k"])


@pytest.mark.parametrize("form", ["stata 114", "stata 118", "spss", "compressed spss"])
def test_labelled_codes_stay_numbers_and_are_named(tmp_path, form):
    frame = MEASURED.assign(answer=np.arange(90, dtype="int32") % 2)
    frame.loc[3, "mass"], labels, path = np.nan, {"answer": {0: "no", 1: "yes"}}, tmp_path / "t"
    if "stata" in form:
        frame.to_stata(path, write_index=False, value_labels=labels, version=int(form[-3:]))
    else:
        pyreadstat.write_sav(
            frame.fillna(-9.0),
            str(path),
            variable_value_labels=labels,
            missing_ranges={"mass": [-9]},
            compress=form != "spss",
        )
    data = choose_columns(read_table(path), keep_missing=True)
    np.testing.assert_array_equal(data.X, frame)
    assert len(data.notes) == 1 and "--truth answer" in with_flags(data.notes[0])


def test_spss_names_its_extra(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match=r"pyreadstat.*\[spss\] extra"):
        load(b"$FL2@(#) SPSS")


@pytest.mark.parametrize(
    "name, reasons",
    [
        ("declared_text.parquet", {"shop": "text"}),
        ("declared_text.arff", {"shop": "text", "yr": "dates", "t": "text"}),
        ("quarter_dates.sav", dict.fromkeys(["quarter", "month", "week"], "dates")),
    ],
)
def test_declared_text_and_dates_are_not_fitted(sample, name, reasons):
    data = sample(name)
    assert list(data.X) == ["a", "b"]
    assert {name: why.split(",")[0] for name, why in data.left_out.items()} == reasons


def test_declared_text_can_be_asked_for(sample):
    data = sample("declared_text.arff", columns=["shop"])
    assert data.X["shop"].iloc[0] == 100
    assert data.table.columns["t"].cells[0].as_py() == "one\ntwo"


@pytest.mark.parametrize("shown_as", ["%tb", "%-td", "%tq", "%tg"])
def test_stata_dates_of_any_format(tmp_path, shown_as):
    frame = MEASURED.assign(t=np.arange(90.0) % 7 * 31)
    pyreadstat.write_dta(frame, str(tmp_path / "t"), variable_format={"t": shown_as})
    data = choose_columns(read_table(tmp_path / "t"))
    assert data.left_out["t"].startswith("dates")
    if shown_as == "%-td":
        assert data.table.columns["t"].as_given().text()[1].as_py() == "1960-02-01"


def test_stata_keeps_its_long_texts(load):
    frame = FRAME.assign(t=["a", "b" * 3000, "c"])
    data = load(written(frame.to_stata, version=118, convert_strl=["t"]))
    assert data.table.columns["t"].cells.tolist() == list(frame["t"])


def test_declared_missing_values_are_missing_and_are_replayed(sample):
    data = sample("user_missing.sav")
    assert data.X["q"].max() < 98 and data.X["q"][:2].isna().all()
    assert data.codes == {"q": ["98", "99"]}


@pytest.mark.parametrize("name", ["dont_know.dta", "dont_know.sav"])
def test_answers_that_are_none_are_named_with_their_flag(sample, name):
    (note,) = map(with_flags, sample(name).notes)
    assert '8 "Don\'t know" and 9 "Refused"' in note and "--missing trust=8,trust=9." in note
    data = sample(name, missing=["trust=8", "trust=9"])
    assert data.X["trust"].max() == 5 and "the fit takes" not in " ".join(data.notes)


@pytest.mark.parametrize(
    "values, labels, named",
    [
        (range(11), {0: "Nie", 10: "Zawsze"}, None),
        (range(1, 10), dict(enumerate("abcdefghi", 1)), None),
        (range(-2, 3), {-2: "Against", -1: "Rather against"}, None),
        ([*range(11), 77, 88], {77: "Odmowa", 88: "Nie wiem"}, "q=77,q=88."),
        ([-2, -1, 1, 2, 3], {-2: "Odmowa", -1: "Nie wiem"}, "q=-2,q=-1."),
        (range(1, 9), {8: "Don’t know"}, "q=8."),
    ],
)
def test_a_label_is_suspect_by_its_words_or_its_place(tmp_path, values, labels, named):
    frame = MEASURED.assign(q=np.resize(values, 90).astype(float))
    pyreadstat.write_sav(frame, str(tmp_path / "t"), variable_value_labels={"q": labels})
    notes = map(with_flags, choose_columns(read_table(tmp_path / "t")).notes)
    flags = [note.split("--missing ")[1] for note in notes if "--missing" in note]
    assert flags == ([named] if named else [])


def test_a_stray_byte_in_spss_text_is_no_damage(sample):
    data = sample("stray_byte.sav")
    assert len(data.X) == 90 and "1 text with a byte that is not UTF-8" in data.notes[0]


def test_labelled_values_name_the_levels_of_a_category(sample):
    levels = sample("dont_know.sav", ["trust=9"], categories=["trust"]).X["trust"]
    assert "Don't know" in set(levels) and "Refused" not in set(levels) and levels.isna().any()


def test_stata_is_read_if_pandas_renames_its_private_names(sample, monkeypatch):
    expected = sample("dont_know.dta")
    value_labels = pd.io.stata.StataReader.value_labels

    def and_then_forget(file):
        labels = value_labels(file)
        del file._fmtlist, file._lbllist
        return labels

    monkeypatch.setattr(pd.io.stata.StataReader, "value_labels", and_then_forget)
    data = sample("dont_know.dta")
    pd.testing.assert_frame_equal(data.X, expected.X)
    assert "hides the file's display formats" in data.notes[0]


@pytest.mark.skipif(pyreadstat.__version__.startswith("1.2."), reason="it reads such a name")
def test_an_spss_file_with_a_damaged_name_is_refused(load):
    content = (FILES / "dont_know.sav").read_bytes().replace(b"B       ", b"\0\0\0     ", 1)
    with pytest.raises(InputError, match="not a readable SPSS file"):
        load(content)
