"""xlsx, xls and ods."""

import io
import re
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from samples import SAVED, VALUES, edited, formatted, workbook, written

from quadscore.applied.io import InputError


def test_a_far_cell_counts_only_if_it_has_a_value(load):
    book = openpyxl.load_workbook(io.BytesIO(workbook(s=[["a", "b"], *VALUES])))
    book.active["XFD1048576"].number_format = "0.00"
    book.create_sheet("blank")["XFD1048576"].number_format = "0.00"
    assert load(written(book.save)).X.to_numpy().tolist() == VALUES
    book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="XFD1048576.*100,000,000 cells"):
        load(written(book.save))


def test_repeated_ods_cells_count_only_if_they_have_values(load):
    def padded(value, rows=999_999):
        xml = (
            b'<table:table-row table:number-rows-repeated="%d"><table:table-cell %s '
            b'table:number-columns-repeated="999"/></table:table-row></table:table>' % (rows, value)
        )
        return edited(SAVED["ods"], b"</table:table>", xml, "content.xml")

    assert load(padded(b"")).X.to_numpy().tolist() == VALUES
    assert "1 formula with no" in load(padded(b'table:formula="of:=1+1"', 1)).notes[0]
    with pytest.raises(InputError, match="past the limit"):
        load(padded(b'office:value-type="float" office:value="1"'))


def test_formulas_with_no_saved_value_are_named(load):
    content = workbook(s=[["a", "b", "sum"], *([*row, "=1+1"] for row in VALUES)])
    data = load(content)
    assert "no saved values" in data.left_out["sum"]
    assert "3 formulas with no saved value (C2, C3, C4)" in data.notes[0]
    assert (
        "no saved values" in load(edited(content, rb"<v ?/>|<v></v>", b"<v>0</v>")).left_out["sum"]
    )
    saved = edited(content, rb'(r="C(\d)"><f>1\+1</f>)(<v ?/>|<v></v>)', rb"\1<v>\2.5</v>")
    assert load(saved).X["sum"].tolist() == [2.5, 3.5, 4.5]
    with pytest.raises(InputError, match="1 missing value.*'b': formulas with no saved values"):
        load(workbook(s=[["a", "b"], *VALUES, [1, "=1+1"]]))
    with pytest.raises(InputError, match="no numbers, and 2 formulas"):
        load(workbook(s=[["a"], ["=1+1"], ["=1+2"]]))


def test_an_error_in_a_sheet_is_not_a_blank(load):
    with pytest.raises(InputError, match="row 5, column 'b': '#DIV/0!'"):
        load(
            workbook(s=[[None, "a", "b"], *([None, *row] for row in VALUES), [None, 1, "#DIV/0!"]])
        )


def test_a_sheet_keeps_whole_numbers_and_dates_as_text(load):
    rows = [["id", "day", "x"], [12345678901, datetime(2024, 1, 31), 1.5], [7, None, 2.5]]
    columns = load(workbook(s=rows)).table.columns.values()
    assert [column.cells[0].as_py() for column in columns] == ["12345678901", "2024-01-31", "1.5"]


def test_a_slip_in_the_archive_is_no_damage(sample):
    assert sample("zip_time_mismatch.xlsx").X.shape == (90, 2)


def test_a_formula_that_gives_empty_text_was_saved(sample):
    assert sample("empty_formula.ods").notes == []


def test_percentages_read_the_same_from_a_sheet_and_from_text(sample):
    assert sample("percent_train.xlsx").X.equals(sample("percent_next.csv").X)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize(
    "number_format, values, texts, numbers",
    [
        ("0%", [0.07, -1.255], ["7%", "-125.5%"], [7, -125.5]),
        ("0.0%;[Red]-0.0%", [1e-7, 3], ["0.00001%", "300%"], [1e-5, 300]),
        ('0.0"%"', [0.07, 3], ["0.07", "3"], [0.07, 3]),
        ("00000", [501, 123456], ["00501", "123456"], [501, 123456]),
        ("000\\-00", [501, 77], ["005-01", "000-77"], []),
        ("0.0", [1.2345, 4e17], ["1.2345", "400000000000000000"], [1.2345, 4e17]),
    ],
)
def test_a_format_counts_if_it_changes_what_a_number_says(
    load, kind, number_format, values, texts, numbers
):
    data = load(formatted(kind, values, number_format))
    assert data.table.columns["v"].cells.tolist() == texts
    assert list(data.X.get("v", [])) == numbers


@pytest.mark.parametrize("plain, expected", [([2], [10, 25, 50]), ([2, 3], [0.1, 0.25, 0.5])])
def test_a_column_that_is_partly_percentages_keeps_one_unit(load, plain, expected):
    book = openpyxl.load_workbook(io.BytesIO(formatted("xlsx", [0.1, 0.25, 0.5], "0%")))
    for row in plain:
        book.active.cell(row, 2).number_format = "General"
    assert load(written(book.save)).X["v"].tolist() == expected


def test_percentages_padding_and_errors_in_ods(load):
    def ods(*last):
        number = '<t:table-cell o:value-type="{}" o:value="{}"><x:p>{}</x:p></t:table-cell>'.format
        rows = [[number("float", n, f"00{n}"), number("percentage", n / 8, "")] for n in (1, 4)]
        xml = "".join(f"<t:table-row>{''.join(row)}</t:table-row>" for row in [*rows, last])
        for short, prefix in (("t", "table"), ("o", "office"), ("x", "text")):
            xml = re.sub(rf"\b{short}:", f"{prefix}:", xml)
        header = written(pd.DataFrame(columns=["a", "b"]).to_excel, engine="odf", index=False)
        return edited(header, b"</table:table>", f"{xml}</table:table>".encode(), "content.xml")

    data = load(ods())
    assert data.X.to_numpy().tolist() == [[1, 12.5], [4, 50]]
    assert data.table.columns["a"].cells.tolist() == ["001", "004"]
    error = '<t:table-cell t:formula="of:=1/0" o:value-type="string" o:string-value="">'
    seven = '<t:table-cell o:value-type="float" o:value="7"/>'
    with pytest.raises(InputError, match="row 4, column 'b': '#DIV/0!'"):
        load(ods(seven, error + "<x:p>#DIV/0!</x:p></t:table-cell>"))
