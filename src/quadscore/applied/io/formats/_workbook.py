"""Read one sheet of an xlsx, xls or ods workbook, by calamine: openpyxl is much slower."""

from __future__ import annotations

import datetime
import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from quadscore._support.words import counted
from quadscore.applied.io._errors import (
    RECALCULATE,
    InputError,
    quote,
    reading_as,
    refusal,
    some,
)
from quadscore.applied.io._spelling import is_number
from quadscore.applied.io._table import (
    Kind,
    check_bytes,
    check_cells,
    check_size,
    duration_as_written,
)
from quadscore.applied.io.formats._sheets import Extras, inspect_ods, inspect_xls, shown
from quadscore.applied.io.formats._xlsx import inspect_xlsx
from quadscore.applied.io.layout._grid import Grid
from quadscore.applied.notes import Argument, Message, Note

XLS = b"\xd0\xcf\x11\xe0"
_SAMPLE_ROWS = 200
_MOST_PACKING = 100  # real sheets unpack to about ten times their size
_SMALL_BYTES = 16 << 20
_LOCKED = "the workbook has a password; save a copy without one"
_KINDS = {
    int: Kind.NUMBER,
    float: Kind.NUMBER,
    bool: Kind.TRUTH,
    datetime.date: Kind.DATE,
    datetime.datetime: Kind.DATE,
}
_Inspect = Callable[[str], Extras]  # of the sheet with this title


def _save_copy(data: bytes, folder: str) -> tuple[Path, _Inspect]:
    """Save the workbook for calamine, which names the cause of a failure only given a suffix."""
    if data.startswith(XLS):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(_LOCKED)
        path = Path(folder, "book.xls")
        path.write_bytes(data)
        return path, partial(inspect_xls, data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = archive.namelist()
    size = sum(member.file_size for member in archive.infolist())
    check_bytes(size, "the unpacked workbook")
    if "xl/workbook.bin" in names:
        raise InputError("the file is an xlsb workbook; save it as xlsx or CSV")
    is_xlsx = "[Content_Types].xml" in names
    if is_xlsx and size > max(_SMALL_BYTES, _MOST_PACKING * len(data)):
        raise InputError(
            f"the workbook unpacks to over {_MOST_PACKING} times its size; save the sheet as CSV"
        )
    # A new archive, since calamine refuses harmless slips in one, such as two times for a member.
    path = Path(folder, "book.xlsx" if is_xlsx else "book.ods")
    with zipfile.ZipFile(path, "w") as copy:
        for name in dict.fromkeys(names):
            with archive.open(name) as source, copy.open(name, "w") as target:
                shutil.copyfileobj(source, target)
    return path, partial(inspect_xlsx if is_xlsx else inspect_ods, archive)


def _text(value: object) -> str:
    """Spell a cell's value as a spreadsheet would, but with all its digits."""
    if isinstance(value, float):
        return str(int(value) if value.is_integer() and abs(value) < 2**63 else value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        return duration_as_written(value)
    return str(value)


class _Sheet:
    """One sheet's values, with the errors and formats that calamine leaves out."""

    def __init__(self, book: Any, title: str, inspect: _Inspect) -> None:
        self.extras = inspect(title)  # first, as it refuses a sheet that calamine cannot hold
        self.cells = book.get_sheet_by_name(title)

    def _complete(self, number: int, values: list[Any], width: int) -> list[Any]:
        """Return a row from the first column to its last filled one, with its errors in place."""
        values = [""] * (width - len(values)) + values  # calamine omits empty columns on the left
        for j, error in self.extras.errors.get(number, {}).items():
            values += [""] * (j + 1 - len(values))
            values[j] = error
        while values and values[-1] == "":
            values.pop()
        return values

    def _spelt(self, number: int, values: list[Any]) -> tuple[list[str], list[Kind]]:
        """Return a row as text, with numbers as their masks show them, and each cell's kind."""
        row = list(map(_text, values))
        kinds = [_KINDS.get(type(value), Kind.TEXT) for value in values]
        for j, mask in self.extras.masks.get(number, {}).items():
            if j < len(row) and kinds[j] == Kind.NUMBER:
                row[j] = shown(row[j], mask)
                if " " in row[j] or not is_number(row[j]):  # a code such as 000-00
                    kinds[j] = Kind.TEXT
        return row, kinds

    def rows(self, all_kinds: bytearray) -> Iterator[tuple[int, list[str]]]:
        """Yield each row with its number, and add the kinds of a non-empty one to `all_kinds`."""
        if self.cells.start is None:
            return
        last_row, last_column = self.cells.end
        width = last_column + 1
        check_size(last_row, 1)
        check_cells(last_row, width)
        for number, values in enumerate(self.cells.iter_rows(), 1):
            row, kinds = self._spelt(number, self._complete(number, values, width))
            if "".join(row).strip():
                all_kinds.extend(kinds)
            yield number, row

    def holds_data(self) -> bool:
        """Say whether several of the first rows have a number."""
        filled = (row for _, row in self.rows(bytearray()) if row)
        has_number = (any(is_number(cell.strip()) for cell in row) for row in filled)
        return sum(islice(has_number, _SAMPLE_ROWS)) > 1


def _named(titles: list[str], wanted: str) -> str:
    """Return the title that `sheet` gives: as it is, in lower case, or as a number from 1."""
    in_lower_case = [title.lower() for title in titles]
    as_numbers = [str(i + 1) for i in range(len(titles))]
    for spellings in (titles, in_lower_case, as_numbers):
        if wanted in spellings:
            return titles[spellings.index(wanted)]
    listed = some([quote(title) for title in titles], most=10)
    raise refusal(Argument("sheet"), f" {quote(wanted)} is not in the workbook, which has {listed}")


def _with_data(book: Any, inspect: _Inspect, titles: list[str]) -> tuple[list[str], _Sheet | None]:
    """Return the titles of the sheets that hold data, and the last of them that could be opened."""
    full = []
    opened = None
    for title in titles:
        try:
            sheet = _Sheet(book, title, inspect)
            if sheet.holds_data():
                full.append(title)
                opened = sheet
        except InputError:  # too large, which matters only if it is the one
            full.append(title)
    return full, opened


def _pick(book: Any, inspect: _Inspect, wanted: str | int | None, notes: list[str]) -> _Sheet:
    """Open the `wanted` sheet, or else the only one with data. A hidden one is the last resort."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if wanted is not None:
        return _Sheet(book, _named(titles, str(wanted)), inspect)
    if len(titles) == 1:
        return _Sheet(book, titles[0], inspect)

    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    full, opened = _with_data(book, inspect, visible)
    if not full:
        hidden = [title for title in titles if title not in visible]
        full, opened = _with_data(book, inspect, hidden)
    if len(full) > 1:
        listed = some([quote(title) for title in full], most=10)
        raise refusal(f"several sheets hold data ({listed}); choose one with ", Argument("sheet"))
    title = full[0] if full else titles[0]
    advice = Message(Argument("sheet"), " picks another.")
    notes.append(Note("reading", f"Read sheet {quote(title)} of {len(titles)}", advice))
    return opened or _Sheet(book, title, inspect)


def _open(path: Path) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    try:
        return CalamineWorkbook.from_path(path)
    except PasswordError:
        raise InputError(_LOCKED) from None
    except CalamineError as error:
        limit = re.search(r"Cell limit exceeded.*max (\d+)", str(error))
        if not limit:
            raise
    raise InputError(f"a sheet is past the limit of {int(limit[1]):,} cells; save a part of it")


def read_workbook(data: bytes, sheet: str | int | None, notes: list[str]) -> Grid:
    """Read the rows of one sheet from the bytes of a workbook."""
    kinds = bytearray()
    with (
        tempfile.TemporaryDirectory() as folder,
        reading_as("xls workbook" if data.startswith(XLS) else "xlsx or ods workbook"),
    ):
        path, inspect = _save_copy(data, folder)
        with closing(_open(path)) as book:
            chosen = _pick(book, inspect, sheet, notes)
        grid = Grid.from_rows(chosen.rows(kinds))
    grid.kinds = np.frombuffer(kinds, np.uint8)
    grid.unsaved = chosen.extras.unsaved
    if blank := chosen.extras.blank:
        formulas = f"{counted(len(blank), 'formula')} with no saved value ({some(blank, most=3)})"
        if Kind.NUMBER not in kinds and len(grid) < 2:
            raise InputError(f"the sheet has no numbers, and {formulas}; {RECALCULATE}")
        notes.append(Note("reading", f"Read {formulas} as blank", f"{RECALCULATE}."))
    return grid
