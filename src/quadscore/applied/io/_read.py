"""Tell a file's format from its content, and pass it to its reader."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from quadscore.applied.io._errors import (
    HEADER,
    InputError,
    quote,
    refusal,
)
from quadscore.applied.io._table import Table, name_columns
from quadscore.applied.io.columns._missing import split_codes
from quadscore.applied.io.formats._arff import is_arff, read_arff
from quadscore.applied.io.formats._delimited import ONE_COLUMN, read_delimited, to_lines
from quadscore.applied.io.formats._encoding import to_utf8
from quadscore.applied.io.formats._spss import read_spss
from quadscore.applied.io.formats._stata import read_stata
from quadscore.applied.io.formats._typed import read_parquet
from quadscore.applied.io.formats._unpack import ZIP, load, unpack
from quadscore.applied.io.formats._workbook import XLS, read_workbook
from quadscore.applied.io.layout._cut import cut_table
from quadscore.applied.notes import Argument

# Each format is known by a pattern for its first bytes.
_TYPED = (
    (rb"PAR1.{0,4092}\0", "Parquet", read_parquet),
    (rb"<stata_dta>|[\x66-\x73][\0-\x02]\x01\0", "a Stata file", read_stata),
    (rb"\$FL[23]@\(#\)", "an SPSS file", read_spss),
)
_UNREAD = (
    (rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a", "compressed with zstd, 7z or rar; unpack it first"),
    (rb".{257}ustar(\0|  \0)", "a tar archive; unpack it and name one file"),
    (rb"%PDF-", "a PDF; save the table as CSV"),
    (rb"RD[XA][23]\n|X\n\0\0\0", "R data; save the table with write.csv"),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "SAS data; save the table as CSV"),
    (rb".{456,480}SPSSPORT", "an SPSS portable file; save the table as .sav or CSV"),
    (rb"\x89HDF|MATLAB \d\.\d MAT", "HDF5 or MATLAB data; save the table as CSV"),
    (rb"ARROW1\0|\x93NUMPY", "a Feather or NumPy file; save the table as Parquet or CSV"),
    (rb"SQLite format 3\0", "an SQLite database; save the table as CSV"),
)


class _Flags(NamedTuple):
    """The arguments of `read_table`, with the codes for missing values in any column."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    header: int | None
    sheet: str | int | None
    codes: set[str]


def _refuse_flags(kind: str, **flags: object) -> None:
    for flag, value in flags.items():
        if value is not None:
            raise refusal(Argument(flag), f" does not apply to {kind}; leave it out")


def _read_text(data: bytes, name: str, flags: _Flags) -> Table:
    _refuse_flags("a text file", sheet=flags.sheet)
    notes: list[str] = []
    data = to_utf8(data, flags.encoding, notes)
    if flags.header is None and is_arff(data):
        delimiter = ","
        columns, rows = read_arff(to_lines(data), notes)
    else:
        grid, delimiter = read_delimited(data, flags.delimiter, flags.decimal, flags.header, notes)
        columns, rows = cut_table(grid, flags.header, flags.codes, notes)
    # Where 1.234 means a thousand, a spreadsheet writes one of these delimiters and never commas.
    prefers_point = delimiter not in (";", "\t", ONE_COLUMN)
    named = name_columns(columns, notes)
    return Table(name, named, rows, notes, delimiter, flags.decimal, prefers_point)


def _read_workbook(data: bytes, name: str, flags: _Flags) -> Table:
    _refuse_flags("a workbook", encoding=flags.encoding, delimiter=flags.delimiter)
    notes: list[str] = []
    grid = read_workbook(data, flags.sheet, notes)
    columns, rows = cut_table(grid, flags.header, flags.codes, notes)
    named = name_columns(columns, notes)
    return Table(name, named, rows, notes, decimal=flags.decimal, prefers_point=False)


def _read(data: bytes, name: str, flags: _Flags) -> Table:
    """Pass the bytes of an unpacked file to the reader of their format."""
    for magic, reason in _UNREAD:
        if re.match(magic, data, re.DOTALL):
            raise InputError(f"the file is {reason}")
    for magic, kind, read in _TYPED:
        if re.match(magic, data, re.DOTALL):
            _refuse_flags(
                kind,
                encoding=flags.encoding,
                delimiter=flags.delimiter,
                header=flags.header,
                sheet=flags.sheet,
            )
            return read(data, name, flags.decimal)
    if data.startswith((*ZIP, XLS)):
        return _read_workbook(data, name, flags)
    return _read_text(data, name, flags)


def read_table(
    source: str | Path,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    missing: Sequence[str | float] = (),
) -> Table:
    """Read a table as the commands do, whatever its format.

    It may be delimited text, a workbook (xlsx, xls or ods), Parquet, ARFF, Stata or SPSS, and may
    be compressed. Each keyword is the commands' flag of that name, and is detected when None.

    Parameters
    ----------
    source : str or pathlib.Path
        A path, or ``"-"`` for standard input.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``.
    delimiter : str, optional
        One character, ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark.
    header : int, optional
        The header's row number from 1, or 0 if there is no header.
    sheet : str or int, optional
        A worksheet's name, or its number from 1.
    missing : sequence of str or float
        The codes for missing values that `choose_columns` will get. Without them, a first row
        that holds nothing but codes would be skipped as a row of units.

    Returns
    -------
    Table
        The cells as the file holds them, for `choose_columns`.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in two ways that give different numbers.

    Examples
    --------
    >>> from pathlib import Path
    >>> from quadscore.io import read_table
    >>> _ = Path("plants.csv").write_text("Spring survey\\nheight;mass\\n1,5;20\\n2,25;31\\n")
    >>> table = read_table("plants.csv")
    >>> list(table.columns), table.rows.tolist()
    (['height', 'mass'], [3, 4])
    """
    if decimal not in (None, ".", ","):
        raise refusal(Argument("decimal"), f" takes . or , and not {quote(str(decimal))}")
    if header is not None and not 0 <= header < 2**31:
        raise refusal(HEADER, " takes the header's row number, or 0 for no header")
    name = "standard input" if str(source) == "-" else str(source)
    codes = {code for _, code in split_codes(missing)}
    flags = _Flags(encoding, delimiter, decimal, header, sheet, codes)
    try:
        return _read(unpack(load(source)), name, flags)
    except InputError as error:
        raise refusal(f"{name}: ", error.args[0]) from error.__cause__
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}; check the path") from None
