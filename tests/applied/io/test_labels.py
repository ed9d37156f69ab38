"""The file of labels holds the user's own data, in the format that its name says."""

import csv
import gzip
import io
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from samples import workbook, written

from quadscore.applied.io import (
    InputError,
    check_format,
    check_outputs,
    read_table,
    write_csv,
    write_labels,
)


@pytest.fixture
def write(tmp_path):
    def write(data, name="out.csv"):
        write_labels(tmp_path / name, data, np.arange(len(data.X)) % 2, np.full(len(data.X), 0.5))
        return tmp_path / name

    return write


def columns_of(path):
    """The values that another program finds in a file, by heading."""
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pydict()
    if path.suffix == ".xlsx":
        rows = openpyxl.load_workbook(path).active.values
    else:
        rows = csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""))
    return {heading: cells for heading, *cells in zip(*rows, strict=True)}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
@pytest.mark.parametrize(
    "name, column, text, value",
    [
        ("long_ids.sav", "id", "40012405054", 40012405054),
        ("long_ids.dta", "id", "40012405054", 40012405054),
        ("long_ids.parquet", "id", "40012405054", 40012405054),
        ("zero_padded.xlsx", "zip", "00514", "00514"),
        ("user_missing.sav", "q", "99", 99),
        ("declared_text.parquet", "shop", "137", "137"),
        ("declared_text.arff", "t", "one\ntwo", "one\ntwo"),
        ("quarter_dates.sav", "quarter", "2021-04-01", datetime(2021, 4, 1)),
        ("quoted_thousands.csv", "students", "6,246", 6246),
        ("plus_minus.csv", "+/-", "12.26", 12.26),
    ],
)
def test_a_cell_comes_back_as_it_was(sample, write, suffix, name, column, text, value):
    found = columns_of(write(sample(name), "out" + suffix))
    assert found[column][1] == (text if suffix == ".csv" else value)
    assert found["cluster"][:2] == (["0", "1"] if suffix == ".csv" else [0, 1])


def test_stata_keeps_its_padding_and_its_kinds_of_missing(tmp_path, sample, write):
    frame = pd.DataFrame({"x": [1.5, 2, 7, 3], "q": [1, "a", np.nan, 2], "zip": [501.0, 1, 7, 9]})
    options = {"missing_user_values": {"q": ["a"]}, "variable_format": {"zip": "%05.0f"}}
    pyreadstat.write_dta(frame, str(tmp_path / "t.dta"), **options)
    data = sample(tmp_path / "t.dta")
    np.testing.assert_array_equal(data.X["q"], [1, np.nan, np.nan, 2])
    found = columns_of(write(data))
    assert found["q"] == ["1", ".a", "", "2"] and found["zip"][0] == "00501"


TEXT = "x;long;padded;gene;text;gaps\n" + (
    "0,30000000000000004;12345678901234567;007;12E3;=1+1;n.d.\n"
    "2,5;12345678901234568;120;14E1;#N/A;4\n"
)


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet"])
def test_text_becomes_a_number_only_if_nothing_is_lost(tmp_path, sample, write, suffix):
    (tmp_path / "t.csv").write_text(TEXT)
    assert columns_of(write(sample(tmp_path / "t.csv", columns="x"), "out" + suffix)) == {
        "x": [0.1 + 0.2, 2.5],
        "long": ["12345678901234567", "12345678901234568"],
        "padded": ["007", "120"],
        "gene": ["12E3", "14E1"],
        "text": ["=1+1", "#N/A"],
        "gaps": ["n.d.", 4 if suffix == ".xlsx" else "4"],
        "cluster": [0, 1],
        "probability": [0.5, 0.5],
    }


def test_text_is_never_a_formula_in_a_workbook(tmp_path, sample):
    texts = ["=1+1", "#DIV/0!", "+A1", "a\x1bb", "_x0041_"]
    write_csv(path := tmp_path / "t.xlsx", pd.DataFrame({"=t": texts, "x": np.arange(5) / 2}))
    assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    assert sample(path).table.columns["=t"].cells.tolist() == texts


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet"])
def test_a_workbook_keeps_the_types_of_its_cells(load, write, suffix):
    given = {
        "x": [1.5, 2.25],
        "day": [datetime(2024, 1, 31), datetime(2024, 2, 1, 8, 30)],
        "paid": [True, False],
        "id": ["123", "45"],
    }
    data = load(workbook(s=[list(given), *zip(*given.values(), strict=True)]))
    assert given.items() <= columns_of(write(data, "out" + suffix)).items()


def test_percentages_stay_percentages(sample, write):
    data = sample("percent_train.xlsx")
    assert columns_of(write(data))["margin"][0] == "5.88%"
    assert columns_of(path := write(data, "out.xlsx"))["margin"][0] == 0.0588
    assert sample(path, columns=["a", "margin"]).X.equals(data.X)


def test_parquet_keeps_its_types(load, write):
    given = pa.table(
        {
            "x": np.float32([0.1, 2.5]),
            "id": [2**60 + 1, None],
            "money": [Decimal("1.25"), Decimal("2.50")],
            "day": [date(2024, 1, 31), None],
            "when": pd.to_datetime(["2024-01-31 10:00", None], utc=True),
            "lists": [[1], [2, 3]],
        }
    )
    data = load(written(lambda stream: pq.write_table(given, stream)))
    assert pq.read_table(write(data, "out.parquet")).select(given.column_names).equals(given)
    first = [cells[0] for cells in columns_of(write(data, "out.xlsx")).values()]
    assert first[:4] + first[5:6] == [0.1, str(2**60 + 1), 1.25, datetime(2024, 1, 31), "[1]"]
    assert first[4].startswith("2024-01-31 10:00")


@pytest.mark.parametrize("name", ["out.csv", "out.TSV"])
def test_gzip_holds_the_same_text(sample, write, name):
    data = sample("clean.csv")
    assert gzip.decompress(write(data, name + ".gz").read_bytes()) == write(data, name).read_bytes()


@pytest.mark.parametrize("name", ["t.json", "t.SAV", "t.ods", "t.csv.zip", "t.parquet.gz"])
def test_another_format_is_refused(tmp_path, sample, write, name):
    with pytest.raises(InputError, match="format that is not written"):
        check_outputs(None, {"--labels": tmp_path / name})
    with pytest.raises(InputError, match="format that is not written"):
        write(sample("clean.csv"), name)
    assert not any(tmp_path.iterdir())


def test_what_a_sheet_cannot_hold_is_refused(tmp_path):
    check_format("t.xlsx", 1_048_575, 3)
    with pytest.raises(InputError, match="1,048,576 rows"):
        check_format("t.xlsx", 1_048_576, 3)
    with pytest.raises(InputError, match="'t' has a text of over 32,767"):
        write_csv(tmp_path / "t.xlsx", pd.DataFrame({"t": ["a" * 32_768]}))


def test_any_text_survives_as_csv(tmp_path):
    rng = np.random.default_rng(0)
    pieces = ["", "1", "0.5", ",", '"', "\n", "\r\n", " ", "é", "a", ";"]
    frame = pd.DataFrame(
        {name: ["".join(row) for row in rng.choice(pieces, (70_000, 2))] for name in "abc"}
    )
    write_csv(tmp_path / "t.csv", frame)
    guarded = frame.map(lambda cell: "'" + cell if cell.startswith("\r") else cell)
    assert columns_of(tmp_path / "t.csv") == guarded.to_dict("list")


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet"])
@pytest.mark.parametrize(
    "cells, values",
    [
        (["1.1", "1.10", "1.2"], None),
        (["1.9", "1.10", "2.3"], None),
        (["1", "1.0", "2"], None),
        (["0.12345678901234567891", "1.5", "2"], None),
        (["1234567890123456.51", "1.5", "2"], None),
        (["1.5e400", "1.5", "2"], None),
        (["1.5e-400", "1.5", "2"], None),
        (["1.10", "2.25", "3.00"], [1.1, 2.25, 3]),
        (["0.30000000000000004", "-2.50e-07", "11.0"], [0.1 + 0.2, -2.5e-7, 11]),
    ],
)
def test_a_number_that_passes_through_is_text_if_a_double_would_alter_it(
    tmp_path, sample, write, suffix, cells, values
):
    pd.DataFrame({"x": [1.5, 2, 7], "item": cells}).to_csv(tmp_path / "t.csv", index=False)
    found = columns_of(write(sample(tmp_path / "t.csv", columns="x"), "out" + suffix))
    assert found["item"] == (values or cells)


def test_durations_keep_their_hours(tmp_path, load, sample, write):
    seconds = [108_000.0, 59.5, -3600.0]
    frame = pd.DataFrame({"x": [1.5, 2, 7], "lasted": seconds})
    pyreadstat.write_sav(frame, str(tmp_path / "t.sav"), variable_format={"lasted": "TIME8"})
    frame["lasted"] = pd.to_timedelta(seconds, "s")
    sheet = workbook(s=[list(frame), *frame.astype(object).to_numpy().tolist()])
    for data in (sample(tmp_path / "t.sav"), load(frame.to_parquet()), load(sheet)):
        assert columns_of(write(data))["lasted"] == ["30:00:00", "00:00:59.5", "-01:00:00"]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_what_a_sheet_has_no_type_for_is_written_in_full(load, write, suffix):
    given = {
        "far": ["12000-01-31", "40000-01-31"],
        "early": ["1850-01-31", "0001-01-01"],
        "fine": ["2024-01-31 10:00:00.123456789", "2024-01-31 10:00:00.000000001"],
        "money": ["0.12345678901234567891", "1.00000000000000000000"],
    }
    table = pa.table(
        {
            "x": [1.5, 2.5],
            "far": np.array(given["far"], "datetime64[ms]"),
            "early": np.array(given["early"], "datetime64[D]"),
            "fine": np.array(given["fine"], "datetime64[ns]"),
            "money": [Decimal(cell) for cell in given["money"]],
        }
    )
    data = load(written(lambda stream: pq.write_table(table, stream)))
    assert given.items() <= columns_of(write(data, "out" + suffix)).items()


def test_a_long_text_with_line_breaks_is_not_cut_in_a_workbook(tmp_path, sample):
    texts = ["a line\r\n" * 4000 + "end", "short"]
    write_csv(path := tmp_path / "t.xlsx", pd.DataFrame({"t": texts, "x": [1.5, 2.5]}))
    assert sample(path).table.columns["t"].cells.tolist() == texts


@pytest.mark.parametrize("row_group_size", [None, 2])
def test_parquet_keeps_ordered_levels_and_whole_numbers_with_gaps(load, write, row_group_size):
    levels = ["low", "middle", "high", "unused"]
    frame = pd.DataFrame(
        {
            "x": [1.5, 2.25, np.nan, 4.75],
            "grade": pd.Categorical(["high", "low", None, "middle"], levels, ordered=True),
            "kind": pd.Categorical(["b", "a", "b", "a"], ["b", "a"]),
            "count": pd.array([2**60 + 1, None, 3, 4], "Int64"),
            "small": pd.array([1, None, 3, 4], "UInt8"),
            "seen": pd.array([True, None, False, True], "boolean"),
        }
    )
    content = io.BytesIO()
    frame.to_parquet(content, row_group_size=row_group_size)
    data = load(content.getvalue(), choose={"columns": ["x"], "drop_missing": True})
    back = pd.read_parquet(write(data, "out.parquet"))
    pd.testing.assert_frame_equal(back[list(frame)], frame)
    assert back["cluster"].dtype == "Int64"
    assert list(data.column("grade").cat.categories) == levels[:3]
    for name in ("out.csv", "out.xlsx"):
        grades = read_table(write(data, name)).columns["grade"].cells.tolist()
        assert grades == ["high", "low", "", "middle"]


def test_whole_numbers_with_gaps_stay_whole_from_text_to_parquet(load, write):
    data = load("x,n\n1.5,7\n2.25,\n4.75,9\n", choose={"columns": ["x"]})
    assert pd.read_parquet(write(data, "out.parquet"))["n"].tolist() == [7, pd.NA, 9]


def test_a_sheet_holds_the_longest_text_however_much_of_it_is_escaped(tmp_path):
    text = "=" + "a\x1b" * 16_383
    write_csv(tmp_path / "t.xlsx", pd.DataFrame({"t": [text], "x": [1.5]}))
    assert read_table(tmp_path / "t.xlsx").columns["t"].cells.tolist() == [text]
