"""Write a table as a workbook, in which each cell has a type of its own."""

from __future__ import annotations

import datetime
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore.applied.io._bytes import nulled
from quadscore.applied.io._errors import InputError, quote
from quadscore.applied.io._spelling import matches
from quadscore.applied.io._table import Column, Kind, Table
from quadscore.applied.io.writing._exact import ExactNumbers, doubles_hold

_NOT_IN_XML = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
# A sheet's dates run from 1900 to 9999, in milliseconds, and have no time zone.
_SHEET_DATE = re.compile(r"(19|[2-9]\d)\d\d-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d{1,3}0*)?)?")
_LONGEST_CELL = 32_767
_BLOCK_ROWS = 1000


def _numbers_in(column: Column) -> np.ndarray:
    """Return a typed column's values, or NaN throughout if a sheet cannot hold them as numbers."""
    kind = column.cells.type
    nothing = np.full(len(column.cells), np.nan)
    if not (pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)):
        return nothing
    text = column.text()  # by way of which a single-precision 0.1 stays 0.1
    if matches(text, r"^-?\d{16,}$").any():
        return nothing
    values = nulled(text, pc.equal(text, "")).cast(pa.float64()).to_numpy(zero_copy_only=False)
    if pa.types.is_decimal(kind) and not doubles_hold(text, values):
        return nothing
    return values


def _kinds_of(column: Column) -> np.ndarray:
    if column.kinds is not None:
        return column.kinds
    kind = Kind.TEXT
    if pa.types.is_temporal(column.cells.type):
        kind = Kind.DATE
    elif pa.types.is_boolean(column.cells.type):
        kind = Kind.TRUTH
    return np.full(len(column.cells), kind, np.uint8)


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.rich_text import CellRichText

    if not text:
        return None
    escaped = _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    # Plain text would be cut at the limit, with each escape counted as seven characters.
    if len(escaped) > _LONGEST_CELL:
        return WriteOnlyCell(sheet, CellRichText(escaped))
    cell = WriteOnlyCell(sheet, escaped)
    cell.data_type = "s"  # even if it starts with =
    return cell


def _number_cell(sheet: Any, number: float) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, repr(number).removesuffix(".0"))
    cell.data_type = "n"  # given a float, openpyxl would drop its 17th digit
    return cell


def _cell(sheet: Any, text: str, kind: int, number: float) -> Any:
    """Return what the sheet gets for one cell. `number` is NaN unless the cell is to be one."""
    if not text:
        return None
    if abs(number) < np.inf:
        return _number_cell(sheet, number)
    if kind == Kind.NUMBER and text.endswith("%"):
        cell = _number_cell(sheet, float(Decimal(text[:-1]).scaleb(-2)))
        cell.number_format = "0.00%"
        return cell
    if kind == Kind.DATE and _SHEET_DATE.fullmatch(text):
        moment = datetime.datetime.fromisoformat(text)
        return moment if ":" in text else moment.date()
    if kind == Kind.TRUTH:
        return text.upper() == "TRUE"
    return _text_cell(sheet, text)


def _cells(sheet: Any, column: Column, values: np.ndarray) -> Iterator[Any]:
    text = column.text()
    kinds = _kinds_of(column)
    for start in range(0, len(text), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        cells = zip(
            text[block].tolist(), kinds[block].tolist(), values[block].tolist(), strict=True
        )
        for cell_text, kind, number in cells:
            yield _cell(sheet, cell_text, kind, number)


def _refuse_long_text(table: Table) -> None:
    for name, column in table.columns.items():
        longest = pc.max(pc.utf8_length(column.text())).as_py() or 0
        if longest > _LONGEST_CELL:
            raise InputError(
                f"column {quote(name)} has a text of over {_LONGEST_CELL:,} characters, which a "
                "sheet cannot hold; name a .csv or .parquet file"
            )


def write_xlsx(stream: IO[bytes], headings: list[str], table: Table, numbers: ExactNumbers) -> None:
    """Write the table as the one sheet of a workbook. What a sheet has no type for is text."""
    from openpyxl import Workbook

    _refuse_long_text(table)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("data")
    columns = []
    for name, column in table.columns.items():
        values = numbers.of(name) if column.is_text else _numbers_in(column)
        columns.append(_cells(sheet, column, values))
    # If a write fails, openpyxl leaves its files open, and each prints a traceback later. So its
    # temporary file is closed here, and its archive is built in memory.
    try:
        sheet.append([_text_cell(sheet, heading) for heading in headings])
        for row in zip(*columns, strict=True):
            sheet.append(row)
        sheet.close()
    except OSError:
        with suppress(Exception):  # If this private name goes, only that traceback comes back.
            sheet._writer.close()
        raise
    archive = io.BytesIO()
    book.save(archive)
    stream.write(archive.getbuffer())
