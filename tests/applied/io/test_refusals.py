"""Bad files, bad flags and limits."""

import gzip

import pytest
from samples import BODY, CLEAN, SAVED, archive

from quadscore._support import limits
from quadscore.applied.cli.flags import errors_with_flags
from quadscore.applied.io import InputError, read_table

BAD = [
    (b"", "empty"),
    (" \n,,\n", "empty"),
    ("a,b\n", "no rows"),
    ("a,b\n1.5,2\n", "one row"),
    (bytes(range(256)), "binary"),
    (CLEAN * 9 + "\0,1\n", "row 37 holds a NUL"),
    (b"\xd0\xcf\x11\xe0rest", "not a readable xls"),
    (b"\x1f\x8b\x08", "compressed"),
    ('[{"a": 1}]', "JSON"),
    (SAVED["xlsx"][:900], "not a readable xlsx"),
    (archive({"[Content_Types].xml": "<"}), "not a readable xlsx"),
    (archive({"a.csv": CLEAN, "b.csv": CLEAN}), "2 files .'a.csv', 'b.csv'"),
    (archive({"[Content_Types].xml": bytes(17 << 20)}), "unpacks to over"),
    (gzip.compress(CLEAN.encode())[:-9], "damaged or incomplete"),
    (gzip.compress(bytes(257) + b"ustar\0" + bytes(999)), "tar archive"),
    (gzip.compress(b"X\n\0\0\0\3"), "R data"),
    (gzip.compress(gzip.compress(gzip.compress(b"x"))), "three times"),
    (archive({}), "archive is empty"),
    (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
    (b"<stata_dta><header>", "not a readable Stata"),
    (b"$FL2@(#) SPSS", "not a readable SPSS"),
    ("@relation r\n@attribute x real\n@data\n1\n2,3\n", "row 5 has 2 values for 1 attribute"),
    ("@relation r\n@attribute x real\n@data\n{4 1}\n", "row 4 is not a valid sparse"),
    ("@relation r\n@attribute x real\n", "no rows after @data"),
    ("k,about\na,one of 2 kinds\nb,the other\nc,a third sort of thing here\n", "'about': text"),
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
    with pytest.raises(InputError, match=cause) as error, errors_with_flags():
        load(content)
    assert str(error.value).isprintable()


@pytest.mark.parametrize(
    "flag, value",
    [("encoding", "nope"), ("encoding", "ascii"), ("delimiter", "ab"), ("decimal", ";")]
    + [("decimal", ","), ("header", -1), ("header", 9), ("sheet", "1")],
)
def test_a_bad_flag_is_named(load, flag, value):
    with pytest.raises(InputError, match=f"--{flag}"), errors_with_flags():
        load(CLEAN, **{flag: value})
    with pytest.raises(InputError, match=flag) as in_python:
        load(CLEAN, **{flag: value})
    assert "--" not in str(in_python.value).partition("data: ")[2]


@pytest.mark.parametrize("name, cause", [("", "folder"), ("absent.csv", "No such file")])
def test_a_path_that_is_no_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / name)


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_FILE_BYTES", "MAX_COLUMNS"])
@pytest.mark.parametrize("form", ["crlf", "xlsx", "parquet"])
def test_limits(load, monkeypatch, limit, form):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="limit"):
        load(SAVED[form])


@pytest.mark.parametrize("form", ["crlf", "quoted, with spaces", "arff", "xlsx", "ods", "stata"])
def test_the_cell_limit(load, monkeypatch, form):
    monkeypatch.setattr(limits, "MAX_FILE_CELLS", 5)
    with pytest.raises(InputError, match="limit of 5 cells"):
        load(SAVED[form])


def test_the_cell_limit_comes_before_the_split(load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_CELLS", 5)
    with pytest.raises(InputError, match="limit of 5 cells"):
        load(CLEAN + '1,"never closed\n2,3\n', delimiter=",")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: archive({"a.csv": data})])
def test_the_size_limit_holds_once_unpacked(load, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked file is past the limit"):
        load(pack((CLEAN + BODY * 100).encode()))


@pytest.mark.parametrize(
    "name, cause",
    [
        ("portable.por", "an SPSS portable file"),
        ("stray_far_cell.xlsx", "as far as GH1048576.* 100,000,000 cells"),
        ("error_cell.xls", "row 2, column 'b': '#DIV/0!'"),
    ],
)
def test_a_refusal_names_what_is_there(sample, name, cause):
    with pytest.raises(InputError, match=cause):
        sample(name)
