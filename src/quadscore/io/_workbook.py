"""Read one sheet of an xlsx workbook."""

from __future__ import annotations

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

import numpy as np

from quadscore.io._errors import InputError, quote, some
from quadscore.io._grid import Grid
from quadscore.io._spelling import is_number
from quadscore.io._table import check_bytes, check_size

_SAMPLE_ROWS = 200
_MOST_PACKING = 100  # real sheets unpack to about ten times their size
_SMALL_BYTES = 16 << 20


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never yields more than a member's declared size, so the sum can be trusted.
        size = sum(member.file_size for member in archive.infolist())
        names = archive.namelist()
    if "[Content_Types].xml" not in names or "xl/workbook.bin" in names:
        raise InputError("the file is a zip, ods or xlsb archive; save the table as xlsx or CSV")
    check_bytes(size, "the unpacked workbook")
    if size > max(_SMALL_BYTES, _MOST_PACKING * len(data)):
        raise InputError(
            f"the workbook unpacks to over {_MOST_PACKING} times its size; save the sheet as CSV"
        )


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def _rows(sheet: Any, stored: bytearray) -> Iterator[tuple[int, list[str]]]:
    """Yield each row, and flag in `stored` the cells of non-empty rows that are numbers."""
    sheet.reset_dimensions()  # the declared size is often wrong
    widest = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        widest = max(widest, len(values))
        check_size(number - 1, widest)
        row = list(map(_text, values))
        if "".join(row).strip():
            stored.extend(type(value) in (int, float) for value in values)
        yield number, row


def _holds_data(sheet: Any) -> bool:
    rows = islice((row for _, row in _rows(sheet, bytearray()) if any(row)), _SAMPLE_ROWS)
    return sum(any(is_number(cell.strip()) for cell in row) for row in rows) > 1


def _pick(sheets: list[Any], wanted: str | int | None, notes: list[str]) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for key in (titles, [t.lower() for t in titles], [str(i + 1) for i in range(len(titles))]):
            if str(wanted) in key:
                return sheets[key.index(str(wanted))]
        listed = some(list(map(quote, titles)), 10)
        raise InputError(f"--sheet {quote(str(wanted))} is not in the workbook, which has {listed}")
    if len(sheets) == 1:
        return sheets[0]
    full = [sheet for sheet in sheets if _holds_data(sheet)]
    full = [sheet for sheet in full if sheet.sheet_state == "visible"] or full or sheets[:1]
    if len(full) > 1:
        listed = some([quote(sheet.title) for sheet in full], 10)
        raise InputError(f"several sheets hold data ({listed}); choose one with --sheet")
    notes.append(f"Read sheet {quote(full[0].title)} of {len(sheets)}; --sheet picks another.")
    return full[0]


def read_workbook(data: bytes, sheet: str | int | None, notes: list[str]) -> Grid:
    import openpyxl  # slow to import, and most files are CSV

    stored = bytearray()
    try:
        _check_archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            with closing(book):
                grid = Grid(_rows(_pick(book.worksheets, sheet, notes), stored))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its damaged input leads to
        raise InputError(
            "the file is not a readable xlsx workbook; save it again as xlsx or CSV"
        ) from error
    grid.stored = np.frombuffer(stored, dtype=bool)
    return grid
