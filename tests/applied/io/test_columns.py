import numpy as np
import pandas as pd
import pytest
from samples import with_flags

from quadscore.applied.cli.flags import errors_with_flags
from quadscore.applied.cli.reading import read
from quadscore.applied.io import InputError, choose_columns, read_table, table_from_frame
from quadscore.cli.arguments import make_parser

X = [1.5, 0.25, 3.0, 8.5, 2.0, 7.25]
Y = [40, 12, 33, 12, 90, 5]


def choose(extra, **flags):
    return choose_columns(table_from_frame(pd.DataFrame({"x": X, "y": Y, **extra}), "t"), **flags)


@pytest.mark.parametrize(
    "name, values, reason",
    [
        ("t", list("abcdef"), "text"),
        ("t", ["1", "2", "c", "d", "e", 6.5j], "numbers in only 2 of 6"),
        ("t", [True, False] * 3, "text"),
        ("t", ["31.01.2024", "3 Feb 2024"] * 3, "dates"),
        ("t", [20240131, 20231201] * 3, "dates"),
        ("timestamp", [1.7e9, 1.6e9] * 3, "dates"),
        ("t", [7, 7, 7, None, 7, 7], "constant"),
        ("t", [None] * 6, "empty"),
        ("t", range(1, 7), "row numbers"),
        ("index", [9, 2, 4, 7, 1, 30], "row numbers"),
        ("CustomerID", [9, 2, 4, 7, 9, 30], "identifiers"),
    ],
)
def test_left_out_with_a_reason(name, values, reason):
    data = choose({name: values})
    assert list(data.X.columns) == ["x", "y"]
    assert reason in data.left_out[name]


@pytest.mark.parametrize(
    "name, values", [("acid", Y), ("ID", X), ("index", Y), ("age", [3, 8, 9, 20, 31, 44])]
)
def test_a_measurement_is_not_taken_for_an_id(name, values):
    assert choose({name: values}).X[name].tolist() == values


def test_a_rising_first_column_is_kept_with_a_note():
    frame = pd.DataFrame({"lot": np.arange(12) ** 2, "x": X * 2})
    data = choose_columns(table_from_frame(frame, "t"))
    assert "lot" in data.X
    assert "'lot' rises" in data.notes[0]


def test_columns_override_the_guess_and_take_names_before_positions():
    data = choose({"id": range(6), "1": X}, columns=["3", "1", "y"], exclude=["y"])
    assert list(data.X.columns) == ["id", "1"]
    assert data.left_out == {"x": "not in --columns", "y": "--exclude"}
    assert (data.X.dtypes == "float64").all()


@pytest.mark.parametrize(
    "flags, message",
    [
        ({"columns": ["Specis"]}, "did you mean 'species'"),
        ({"exclude": ["9"]}, "3 columns are 'x', 'y', 'species'"),
        ({"columns": ["species"]}, "has no numbers"),
        ({"columns": ["x"], "truth": "x"}, "both"),
        ({"exclude": ["x", "y"]}, "no numeric column"),
    ],
)
def test_a_choice_that_cannot_be_met(flags, message):
    with pytest.raises(InputError, match=message):
        choose({"species": list("aabbcc")}, **flags)


@pytest.mark.parametrize("cell", ["1.2.3", "inf", "1e999", "#DIV/0!", "5%", "2,5"])
def test_one_bad_cell_gives_its_row_and_column(cell):
    with pytest.raises(InputError, match=f"row 3, column 'z': '{cell}'"):
        choose({"z": ["1.5", "2.5", cell, "4", "5", "9"]}, drop_missing=True)


def test_missing_values_are_counted_or_dropped():
    extra = {
        "z": ["1", "NA", "3", "", "5", "9"],
        "flat": [1, 2, 1, None, 1, 1],
        "kind": ["a", "b", " ", "a", "b ", "None"],
    }
    with (
        pytest.raises(InputError, match="3 missing values in 2 of 6 rows.*--drop-missing"),
        errors_with_flags(),
    ):
        choose(extra)
    data = choose(extra, truth="kind", drop_missing=True)
    assert data.kept.tolist() == [True, False, True, False, True, True]
    assert list(data.X.index) == [1, 3, 5, 6]
    assert data.truth.tolist() == ["a", None, "b", "None"]
    assert data.left_out == {"flat": "constant in the rows kept", "kind": "--truth"}
    assert "Dropped 2 rows with missing values: 2, 4." in data.notes


def test_dropping_every_row_is_refused():
    with pytest.raises(InputError, match="0 complete rows"):
        choose({"a": [1, 2, 3] + [None] * 3, "b": [None] * 3 + [1, 2, 3]}, drop_missing=True)


def test_rows_with_missing_values_can_be_kept():
    frame = pd.DataFrame({"x": [1.5, None, 3, None], "y": [2, 7, 1, None], "t": list("abcd")})
    table = table_from_frame(frame, "t")
    with pytest.raises(InputError, match="quadscore cluster"), errors_with_flags():
        choose_columns(table)
    data = choose_columns(table, truth="t", keep_missing=True)
    np.testing.assert_array_equal(data.X, frame[["x", "y"]])
    assert data.truth.tolist() == list("abcd")
    assert list(choose_columns(table, keep_missing=True, drop_missing=True).X.index) == [1, 3]


def test_named_columns_of_new_rows_may_be_short_or_empty():
    table = table_from_frame(pd.DataFrame({"x": [1.5], "y": [None]}), "t")
    data = choose_columns(table, columns=["y", "x"], keep_missing=True)
    np.testing.assert_array_equal(data.X, [[np.nan, 1.5]])


RNG = np.random.default_rng(0)
SPREAD = RNG.normal(30, 3, 60).round(2)
SERIALS = RNG.choice(np.arange(200_000, 900_000), 60, replace=False)
DAYS = RNG.integers(45_000, 45_600, 60)
CODES = np.arange(60) % 3 + 1


def beside_a_measurement(name, values, **flags):
    frame = pd.DataFrame({name: values, "x": SPREAD})
    return choose_columns(table_from_frame(frame, "t"), **flags)


@pytest.mark.parametrize(
    "name, values, reason",
    [
        ("PATIENTID", SERIALS, "identifiers"),
        ("InvoiceNo", SERIALS, "identifiers"),
        ("Postal Code", CODES * 10_115, "codes"),
        ("joined", DAYS, "dates"),
        ("day", DAYS, "dates"),
        ("created_at", DAYS * 36_000, "dates"),
        ("Target", CODES, "--truth Target"),
        ("sparse", [".."] * 50 + list("1234567891"), "mostly missing"),
    ],
)
def test_a_label_is_left_out_with_the_flag_that_keeps_it(name, values, reason):
    why = with_flags(beside_a_measurement(name, values).left_out[name])
    assert reason in why and "--columns" in why
    data = beside_a_measurement(name, values, columns=[name], keep_missing=True)
    assert list(data.X) == [name] and not data.notes


@pytest.mark.parametrize(
    "name, values, kind",
    [
        ("ref", SERIALS, "identifiers"),
        ("seen", DAYS, "dates"),
        ("site", ["02141", "94110", "60618"] * 20, "codes"),
        ("order number", CODES, "codes"),
        ("region", CODES, "classes"),
    ],
)
def test_a_suspect_stays_with_the_flag_that_removes_it(name, values, kind):
    data = beside_a_measurement(name, values)
    assert name in data.X
    assert f"may hold {kind}" in data.notes[0] and "--exclude" in with_flags(data.notes[0])


@pytest.mark.parametrize(
    "name, values",
    [
        ("lipid", SERIALS % 300),
        ("paid", DAYS - 44_900),
        ("Reynolds number", SERIALS // 100),
        ("body_mass_g", SERIALS // 150),
        ("target", SPREAD[::-1]),
        ("class size", CODES + 15),
        ("rating", CODES),
        ("opened", CODES),
    ],
)
def test_whole_measurements_pass_without_a_word(name, values):
    data = beside_a_measurement(name, values)
    assert name in data.X and not data.notes


def test_coordinates_are_not_suspected():
    frame = pd.DataFrame({"east": SERIALS, "north": SERIALS[::-1]})
    assert not choose_columns(table_from_frame(frame, "t")).notes


@pytest.mark.parametrize(
    "values, extra, named",
    [
        (SPREAD, [-999] * 3, ["-999"]),
        (SERIALS / 7, [-99] * 3, ["-99"]),
        (SPREAD, [-1] * 3, ["-1"]),
        (SPREAD, [999.9] * 3, ["999.9"]),
        (CODES, [9] * 25, ["9"]),
        (CODES, [98, 99, 99], ["99", "98"]),
        (SPREAD, [-999], []),
        (SPREAD, [250] * 3, []),
        (SPREAD + 60, [99] * 3, []),
        (CODES + 94, [99] * 9, []),
        (CODES - 1, [-1] * 9, []),
        (np.arange(60) % 8, [9] * 2, []),
    ],
)
def test_a_likely_code_for_missing_is_named(values, extra, named):
    column = np.append(values, extra)
    data = choose_columns(table_from_frame(pd.DataFrame({"v": column}), "t"))
    assert [with_flags(note).split("--missing ")[1][:-1] for note in data.notes] == named
    assert np.array_equal(data.X["v"], column)


def test_a_code_that_is_a_value_elsewhere_is_named_with_its_column():
    frame = pd.DataFrame({"q": [*CODES, 99, 99], "weight": np.arange(62)[::-1] + 70})
    table = table_from_frame(frame, "t")
    assert "--missing q=99." in with_flags(choose_columns(table).notes[0])
    X = choose_columns(table, missing=["q=99"], keep_missing=True).X
    assert X.isna().sum().tolist() == [2, 0]


def test_a_code_matches_single_precision():
    data = choose({"z": np.float32([1, -99.9, 2, 3, 5, 4])}, missing=[-99.9], drop_missing=True)
    assert list(data.X.index) == [1, 3, 4, 5, 6]


def test_the_missing_flag(tmp_path):
    (path := tmp_path / "t.csv").write_text("x;y;k\n1,5;-999,0;a\nn.d.;2;-999\n2,5;7;b\n4;1;b\n")
    flags = ["select", str(path), "--truth", "k", "--missing", "-999,n.d.", "--missing", "-5"]
    options = make_parser().parse_args(flags)
    data = read(options, keep_missing=True)
    np.testing.assert_array_equal(data.X, [[1.5, np.nan], [np.nan, 2], [2.5, 7], [4, 1]])
    assert data.truth.tolist() == ["a", None, "b", "b"]
    assert "Read '-999' as missing in 1 cell." in data.notes
    assert "Read '-5' as missing in 0 cells." in data.notes
    with pytest.raises(InputError, match="2 missing values"):
        read(options)


def test_a_category_keeps_its_first_and_last_cells(tmp_path):
    (path := tmp_path / "data.csv").write_text("x,kind\n1.5,first\n2.5,NA\n4.5,last\n")
    levels = choose_columns(read_table(path), categories=["kind"], keep_missing=True).X["kind"]
    assert levels.tolist()[::2] == ["first", "last"] and levels.isna().sum() == 1


@pytest.mark.parametrize(
    "name, values, numbers_rows",
    [
        ("n", np.arange(60), True),
        ("n", 3 * np.arange(60)[::-1], True),
        ("n", np.r_[np.nan, np.nan, np.arange(58)], True),
        ("row", np.arange(60) * 7 % 60, True),
        ("income", np.arange(60) * 7 % 60, False),
        ("depth", np.arange(60) + 0.5, False),
        ("batch", np.arange(60) // 10, False),
    ],
)
def test_row_numbers_are_known_whatever_left_them_out(name, values, numbers_rows):
    assert beside_a_measurement(name, values, exclude=[name]).numbers_rows(name) == numbers_rows
