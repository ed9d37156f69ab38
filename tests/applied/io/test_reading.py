"""Every form of one table gives the same numbers."""

import io

import numpy as np
import pandas as pd
import pytest
from samples import BODY, CLEAN, GERMAN, SAVED, VALUES, workbook

from quadscore.applied.cli.flags import errors_with_flags
from quadscore.applied.io import InputError, choose_columns, read_table


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(load, form):
    X = load(SAVED[form]).X
    assert list(X.columns) == ["größe", "mass"]
    assert X.to_numpy().tolist() == VALUES


@pytest.mark.parametrize(
    "content, note",
    [
        (SAVED["cp1252"], "Windows-1252"),
        (CLEAN.encode().replace(b"mass", b"m\xe4ss"), "1 invalid character"),
        (SAVED["title"], "Skipped rows 1, 2 above"),
        (SAVED["total"], "Skipped row 5 below"),
        (SAVED["empty rows"], "4 empty rows"),
        (SAVED["currency"], "sign $"),
        (SAVED["comments"], "Skipped 4 comments in rows 1, 2, 5, 8"),
        (SAVED["xlsx"], "sheet 'data'"),
        (GERMAN, "comma as the decimal mark"),
        (BODY, "no header"),
        ("Title\n" + BODY, "no header"),
        ("0,1\n" + BODY, "Took row 1 as the header"),
        ("x,x\n" + BODY, "'x_2'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_was_assumed_is_said(load, content, note):
    data = load(content)
    assert data.X.to_numpy().tolist() == VALUES
    assert note in " ".join(data.notes)


def test_a_clean_file_has_no_notes(load):
    assert load(CLEAN).notes == []


@pytest.mark.parametrize(
    "content",
    ["x\n1.5\n2.25\n7", "petal length\n1.5\n2.25\n7", "x\n1,5\n2,25\n7", "1.5\n2.25\n7"]
    + ['"x"\n"1" 1.5\n"2" 2.25\n"3" 7', ",x\n0,1.5\n1,2.25\n2,7"],
)
def test_one_column(load, content):
    assert load(content).X.to_numpy().tolist() == [[1.5], [2.25], [7]]


@pytest.mark.parametrize(
    "content, flag, value, first",
    [
        ("a;b\n1.234;5\n2.500;3\n", "decimal", ".", [1.234, 5]),
        ("a;b\n1.234;5\n2.500;3\n", "decimal", ",", [1234, 5]),
        ("a\tb\n1,234\t5\n17\t3\n", "decimal", ".", [1234, 5]),
        ("a\tb\n1,234\t5\n2.5\t3\n", "decimal", ".", [1234, 5]),
        ("7,5\n2,25\n", "delimiter", ",", [7, 5]),
        ("7,5\n2,25\n", "delimiter", "tab", [7.5]),
        ("land,400,450,500\na,5.5,7,1\nb,6,8,2\n", "header", 1, [5.5, 7, 1]),
        ("1,2,3\n5,1,2\n4,4,1\n", "header", 0, [1, 2, 3]),
        (workbook(one=VALUES, two=VALUES[::-1]), "sheet", "two", VALUES[2]),
        (workbook(one=VALUES, two=VALUES[::-1]), "sheet", "1", VALUES[0]),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(load, content, flag, value, first):
    with pytest.raises(InputError, match=f"--{flag}"), errors_with_flags():
        load(content)
    assert load(content, **{flag: value}).X.iloc[0].tolist() == first


@pytest.mark.parametrize("form", ["utf-16", "xlsx", "parquet"])
def test_standard_input(monkeypatch, form):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SAVED[form])))
    assert choose_columns(read_table("-")).X.to_numpy().tolist() == VALUES


def test_arrow_splits_as_the_csv_module_does(tmp_path):
    rng = np.random.default_rng(0)
    words = rng.choice(["a", "b, c", 'd "e"', "f\ng", "é"], 30_000)
    frame = pd.DataFrame({"x": rng.normal(size=len(words)), "t": words})
    (path := tmp_path / "t.csv").write_bytes(f"Title\n{frame.to_csv(index=False)}Source".encode())
    table = read_table(path)
    assert table.columns["t"].cells.tolist() == words.tolist()
    assert np.array_equal(np.diff(table.rows), 1 + (words[:-1] == "f\ng"))
    assert np.array_equal(choose_columns(table).X["x"], frame["x"])


def test_a_column_whose_cells_grow_far_down_is_read_whole(tmp_path):
    texts = [""] * 150_000 + ["a"] * 150_000 + ["b" * 5000] * 600
    rows = "".join(f"{i}.5,{text}\n" for i, text in enumerate(texts))
    (path := tmp_path / "t.csv").write_text("x,t\n" + rows)
    assert read_table(path).columns["t"].cells.tolist() == texts


@pytest.mark.parametrize("header", ["année,durée", "año,tamaño", "højde,vægt", "£ cost,± err"])
def test_western_names_above_nothing_but_digits(load, header):
    text = header + "".join(f"\n{i * i}.5,{i % 7}.25" for i in range(100))
    assert list(load(text.encode("cp1252")).X) == header.split(",")
