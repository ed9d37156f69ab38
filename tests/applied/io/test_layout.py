"""Headers, footers and the other rows that are not data."""

import numpy as np
import pytest
from samples import FILES, MEASURED, SAVED, with_flags

from quadscore.applied.io import InputError, choose_columns, read_table


def test_rows_are_numbered_as_in_an_editor(load):
    assert list(load('Title\n\nx,t\n1.5,"a\nb"\n\n2.5,c\n').X.index) == [4, 7]


YEARS = ["2019", "2020", "2021"]


@pytest.mark.parametrize(
    "name, names, gaps, said",
    [
        ("class_column.csv", None, 0, "--truth class"),
        ("colon_missing.tsv", YEARS[::-1], 16, "Ignored the flags"),
        ("comment_preamble.txt", None, 0, "3 comments"),
        ("dots_missing.csv", None, 9, "text"),
        ("multiline.csv", None, 0, "several lines in 90 rows"),
        ("other_ids.csv", None, 0, "identifiers"),
        ("row_named_max.csv", None, 0, "labelled 'Max'"),
        ("years.csv", YEARS, 0, "Took row 1"),
        ("years_preamble.csv", YEARS, 0, "Took row 5"),
        ("zip.csv", None, 0, "codes"),
    ],
)
def test_an_export_gives_the_clean_table(name, names, gaps, said):
    data = choose_columns(read_table(FILES / name), keep_missing=True)
    assert list(data.X) == (names or list(MEASURED))
    assert (data.X.to_numpy() != MEASURED.to_numpy()).sum() == data.X.isna().sum().sum() == gaps
    assert said in " ".join(map(with_flags, [*data.notes, *data.left_out.values()]))


@pytest.mark.parametrize("header", [None, 1])
def test_a_survey_with_three_header_rows(header):
    data = choose_columns(read_table(FILES / "survey_three_headers.csv", header=header))
    assert np.array_equal(data.X[["Q1", "Q2", "Q3"]], MEASURED)
    assert "Skipped rows 2, 3" in data.notes[0]


@pytest.mark.parametrize(
    "content, names",
    [
        ("land,1990,2000,2005\na,1,8,3\nb,4,5,9\n", ["1990", "2000", "2005"]),
        ("land,GDP,GDP,GDP\n,2001,2002,2003\na,1,8,3\nb,4,5,9\n", ["2001", "2002", "2003"]),
        ("land,area,2019,2020\na,1,8,3\nb,4,5,9\n", ["area", "2019", "2020"]),
        ("born,wed,died\n1901,1930,1980\n1910,1931,1999\n", ["born", "wed", "died"]),
    ],
)
def test_years_are_names_only_over_other_numbers(load, content, names):
    X = load(content).X
    assert list(X) == names and len(X) == 2


@pytest.mark.parametrize(
    "last, rows",
    [
        ("Max,9,40", 4),
        ("Mean,4.3,25\nSD,3.6,12.9\nMin,1,10", 4),
        ("Total,3,20", 4),
        ("Max,2,30", 5),
        ("SD,8,35", 5),
        ("Min,5,20\nMean,4.4,24", 5),
    ],
)
def test_a_last_row_is_a_summary_if_its_numbers_are(load, last, rows):
    assert len(load("who,x,y\na,1,10\nb,9,30\nc,2,40\nd,5,20\n" + last).X) == rows


def test_letters_after_numbers_are_flags_only_from_eurostat(load):
    with pytest.raises(InputError, match="'5 s' is not a number"):
        load("who,x\na,1\nb,5 s\nc,2\n")


@pytest.mark.parametrize(
    "name, names, rows, said",
    [
        ("eurostat_confidential.tsv", ["2021", "2022", "2023"], 90, "Ignored the flags"),
        ("eurostat_time_row.xlsx", ["Northland", "Southland", "Eastland"], 36, "row 2 above"),
        ("wrapped_footnote.csv", ["a", "b"], 60, "Skipped rows 62, 63 below"),
        ("qualtrics_legacy.csv", ["Q1", "Q2"], 90, "Skipped row 2 above"),
    ],
)
def test_only_the_rows_of_data_are_read(sample, name, names, rows, said):
    data = sample(name)
    assert list(data.X) == names and len(data.X) == rows
    assert said in " ".join(data.notes)


def test_a_flagged_gap_is_missing_even_in_the_first_row(tmp_path):
    rows = "geo\\TIME_PERIOD\ta\tb\nAT\t: @C\t: c\nBE\t1.5 p\t2\nCZ\t2.5 b@N\t3\nDE\t4\t1\n"
    (path := tmp_path / "t.tsv").write_text(rows)
    X = choose_columns(read_table(path), keep_missing=True).X
    np.testing.assert_array_equal(X, [[np.nan, np.nan], [1.5, 2], [2.5, 3], [4, 1]])


def test_a_first_row_of_codes_is_data(sample):
    X = sample("first_row_codes.csv", missing=["n.d."]).X
    assert len(X) == 90 and X.iloc[0].isna().all()


def test_a_heading_in_the_upper_of_two_rows_is_kept(sample, load):
    data = sample("two_row_header.csv")
    assert list(data.X) == ["Price", "Taste", "Service"]
    assert data.left_out == {"RespondentID": "identifiers"}
    assert list(load("Title\n" + SAVED["pandas"]).left_out) == ["column_1"]


@pytest.mark.parametrize(
    "first, last, rows",
    [
        ("Albania,,\n", "", 4),
        ("GEO (Labels),,\n", "", 3),
        ("", "Zambia,,\nZimbabwe,,\n", 5),
        ("", "Zambia,,\n* Provisional and,,\n2020 only,,\n", 4),
        ("", "The rows do not add up to the total.,,\n", 3),
    ],
)
def test_a_name_with_no_values_is_a_row_and_a_remark_is_not(tmp_path, first, last, rows):
    (path := tmp_path / "t.csv").write_text(f"who,x,y\n{first}a,1.5,2\nb,4,3\nc,2,7\n{last}")
    assert len(read_table(path)) == rows


@pytest.mark.parametrize(
    "name, said",
    [
        ("backslash_escapes.csv", ["as a quote"]),
        ("foreign_total.csv", ["Row 82 holds the sums", "Итого"]),
        ("hash_quoted_header.csv", []),
    ],
)
def test_eighty_parts_in_three_spellings(name, said):
    data = choose_columns(read_table(FILES / name))
    assert list(data.X) == ["width", "mass"] and len(data.X) == 80
    assert data.X.sum().tolist() == pytest.approx([1913.22, 1929.71])
    assert len(data.notes) == len(said)
    assert all(words in note for words, note in zip(said, data.notes, strict=True))


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "written, meant",
    [
        (r'"3\", bent"', '3", bent'),
        (r'"a \"b\" c"', 'a "b" c'),
        (r'"\"b\""', '"b"'),
        ('"two\\"\nlines"', 'two"\nlines'),
        (r'"5\" in C:\\"', '5" in C:\\'),
        (r'"C:\data\"', "C:\\data\\"),
        (r'"a\"" b"', 'a\\" b'),
    ],
)
def test_a_backslash_escapes_a_quote_only_where_it_must(load, delimiter, written, meant):
    rows = [['"t"', '"x"'], *([written, x] for x in ("1.5", "2.25", "4.75"))]
    data = load("".join(delimiter.join(row) + "\n" for row in rows))
    assert data.table.columns["t"].cells.tolist() == [meant] * 3
    assert data.X["x"].tolist() == [1.5, 2.25, 4.75]


@pytest.mark.parametrize(
    "header, first",
    [
        ('#"a","b"', "a"),
        ('# run 2\n## "a, mm", "b"', "a, mm"),
        ('"# ""a""",b', "a"),
        ("# of cars,b", "# of cars"),
    ],
)
def test_a_hash_before_a_quoted_name_is_no_part_of_it(load, header, first):
    assert list(load(f"{header}\n1.5,2\n2.25,7\n4.75,3\n").X) == [first, "b"]


PARTS = "n;x;y\na;1.200,5;10\nb;3,25;20\nc;7,75;35\nd;9,5;50\n"


@pytest.mark.parametrize(
    "last, is_data",
    [
        ("Totaal;1.221,0;115", False),
        ("合計;1221;115\nBron: CBS", False),
        (";1221,01;115", False),
        ("Razem;1221;28,75", False),  # Its second number is a mean.
        ("Yhteensä;;115", False),
        ("e;1300,5;120", True),
        ("e;;116", True),
    ],
)
def test_sums_show_a_row_of_totals_in_any_language(tmp_path, last, is_data):
    (tmp_path / "parts").write_text(f"{PARTS}{last}\n", encoding="utf-8")
    assert len(read_table(tmp_path / "parts")) == 4 + is_data


@pytest.mark.parametrize("values", [[1, 2, 3], [0, 0, 1, 0, 1], [1, -1, 1, -1, 1, 1], [0] * 6])
def test_a_sum_by_chance_is_data(tmp_path, values):
    (tmp_path / "counts").write_text("x,y\n" + "".join(f"{x},{x}\n" for x in values))
    assert len(read_table(tmp_path / "counts")) == len(values)
