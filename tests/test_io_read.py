import io
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

from quadscore import limits
from quadscore.io import InputError, choose_columns, read_table

CLEAN = "größe,mass\n1.5,20.25\n-2.5,10.5\n4.75,31\n"
VALUES = [[1.5, 20.25], [-2.5, 10.5], [4.75, 31.0]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.split("\n", 1)[1]


@pytest.fixture
def load(tmp_path):
    def load(content, **flags):
        path = tmp_path / "data"  # no suffix: the content tells the format
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return choose_columns(read_table(path, **flags))

    return load


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def archive(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return stream.getvalue()


SAVED = {
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "    ").replace("\n", " \n  "),
    "semicolons": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "stray spaces": CLEAN.replace(",", " , "),
    "spaces after quotes": CLEAN.replace("größe,", '"größe" , '),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,\n\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "title": "Survey, spring, final\nYear,2024\n\n" + CLEAN,
    "padded title": "Messung;\n" + GERMAN,
    "units": "größe,mass\n(cm),(kg)\n" + BODY,
    "footnote": CLEAN + "\nSource: the lab\n",
    "total": "who,größe,mass\na,1.5,20.25\nb,-2.5,10.5\nc,4.75,31\nTotal,3.75,61.75\n",
    "write.csv": '"","größe","mass"\n"1",1.5,20.25\n"2",-2.5,10.5\n"7",4.75,31\n',
    "write.table": '"größe" "mass"\n"1" 1.5 20.25\n"2" -2.5 10.5\n"3" 4.75 31\n',
    "savetxt": "# " + CLEAN.replace(",", " "),
    "pandas": pd.DataFrame(VALUES, [9, 2, 9], ["größe", "mass"]).to_csv(),
    "currency": "größe,mass\n1.5,$20.25\n(2.5),$10.50\n4.75,$31\n",
    "minus sign": CLEAN.replace("-", "−"),
    "xlsx": workbook(about=[["Notes"]], data=[["Title"], [], ["größe", "mass"], *VALUES]),
    "parquet": pd.DataFrame(VALUES, [9, 2, 5], ["größe", "mass"]).to_parquet(),
}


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


def test_rows_are_numbered_as_in_an_editor(load):
    assert list(load('Title\n\nx,t\n1.5,"a\nb"\n\n2.5,c\n').X.index) == [4, 7]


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
        ('a,b\n"1,234",5\n17,3\n', "decimal", ".", [1234, 5]),
        ("a\tb\n1,234\t5\n2.5\t3\n", "decimal", ".", [1234, 5]),
        ("7,5\n2,25\n", "delimiter", ",", [7, 5]),
        ("7,5\n2,25\n", "delimiter", "tab", [7.5]),
        ("land,2019,2020\na,5.5,7\nb,6,8\n", "header", 1, [5.5, 7]),
        ("1,2,3\n5,1,2\n4,4,1\n", "header", 0, [1, 2, 3]),
        (workbook(one=VALUES, two=VALUES[::-1]), "sheet", "two", VALUES[2]),
        (workbook(one=VALUES, two=VALUES[::-1]), "sheet", "1", VALUES[0]),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(load, content, flag, value, first):
    with pytest.raises(InputError, match=f"--{flag}"):
        load(content)
    assert load(content, **{flag: value}).X.iloc[0].tolist() == first


@pytest.mark.parametrize(
    "content, first",
    [
        ("a,b\n1.234,5\n2.500,3\n", [1.234, 5]),
        ("a;b\n1.234;0,5\n2.500;3\n", [1234, 0.5]),
        ("a;b\n1.234;0.5\n2.500;3\n", [1.234, 0.5]),
        ("a;b\n1.234;1 200\n2.500,5;3\n", [1234, 1200]),
        (workbook(s=[["a", "b"], [1.234, "2,5"], [2.345, 1.125]]), [1.234, 2.5]),
    ],
    ids=range(5),
)
def test_other_cells_settle_the_decimal_mark(load, content, first):
    assert load(content).X.iloc[0].tolist() == first


BAD = [
    (b"", "empty"),
    (" \n,,\n", "empty"),
    ("a,b\n", "no rows"),
    ("a,b\n1.5,2\n", "one row"),
    (bytes(range(256)), "binary"),
    (CLEAN * 9 + "\0,1\n", "row 37 holds a NUL"),
    (b"\xd0\xcf\x11\xe0rest", "old .xls"),
    (b"\x1f\x8b\x08", "compressed"),
    ('[{"a": 1}]', "JSON"),
    (SAVED["xlsx"][:900], "not a readable xlsx"),
    (archive({"[Content_Types].xml": "<"}), "not a readable xlsx"),
    (archive({"a.csv": CLEAN}), "archive"),
    (archive({"[Content_Types].xml": bytes(17 << 20)}), "unpacks to over"),
    (SAVED["parquet"][:200], "damaged"),
    (CLEAN + "1,2,3\n5,6\n", "row 5 has 3 cells"),
    (CLEAN + "1\n5,6\n", "row 5 has 1 cell"),
    ('x,t\n1.5,"a\n2.5,b\n3.5,c\n', "row 2 has an unclosed quote"),
    ('x,t\n1.5,"a\n2.5,"b\n3.5,c\n', "row 2 has an unclosed quote"),
    ("n,x\na,oops\nb,1.5\nc,2.5\nd,4\n", "--header 1 or --header 2"),
    ("x,y\n1,5,2,5\n3,5,4,5\n", "2 names over rows of 4 cells"),
    ("n,x,y\na,1.5,2\nb,4,3\nc,,\n", "2 missing values"),
    ("x\nabout 1.5\n2\n3\n", "row 2, column 'x'"),
]


@pytest.mark.parametrize("content, cause", BAD, ids=[cause for _, cause in BAD])
def test_a_bad_file_gets_one_line_with_the_cause(load, content, cause):
    with pytest.raises(InputError, match=cause) as error:
        load(content)
    assert str(error.value).isprintable()


@pytest.mark.parametrize(
    "flag, value",
    [("encoding", "nope"), ("encoding", "ascii"), ("delimiter", "ab"), ("decimal", ";")]
    + [("decimal", ","), ("header", -1), ("header", 9), ("sheet", "1")],
)
def test_a_bad_flag_is_named(load, flag, value):
    with pytest.raises(InputError, match=f"--{flag}"):
        load(CLEAN, **{flag: value})


@pytest.mark.parametrize("name, cause", [("", "folder"), ("absent.csv", "No such file")])
def test_a_path_that_is_no_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / name)


@pytest.mark.parametrize("form", ["utf-16", "xlsx", "parquet"])
def test_standard_input(monkeypatch, form):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SAVED[form])))
    assert choose_columns(read_table("-")).X.to_numpy().tolist() == VALUES


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_FILE_BYTES", "MAX_COLUMNS"])
@pytest.mark.parametrize("form", ["crlf", "xlsx", "parquet"])
def test_limits(load, monkeypatch, limit, form):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="limit"):
        load(SAVED[form])


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_floats_come_back_bit_for_bit(load, style):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 2)) * 10.0 ** rng.integers(-300, 300, (300, 2))
    text = pd.DataFrame(values, columns=["a", "b"]).to_csv(index=False, **style)
    assert np.array_equal(load(text).X, values)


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
