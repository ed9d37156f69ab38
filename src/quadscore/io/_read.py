"""Load a file or standard input, tell its format from its content, and pass it to its reader."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import BinaryIO

from quadscore.io._delimited import ONE_COLUMN, read_delimited
from quadscore.io._encoding import to_utf8
from quadscore.io._errors import InputError, quote
from quadscore.io._layout import cut_table
from quadscore.io._table import Table, check_bytes, name_columns
from quadscore.io._typed import read_parquet
from quadscore.io._workbook import read_workbook

_COMPRESSED = (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_UNREAD = (
    (b"\xd0\xcf\x11\xe0", "an old .xls or a password-protected workbook; save it as xlsx or CSV"),
    (_COMPRESSED, "compressed; unpack it, or pipe it to standard input"),
    (b"%PDF-", "a PDF; save the table as CSV"),
)


def _drain(stream: BinaryIO) -> bytes:
    blocks, size = [], 0
    while block := stream.read(1 << 24):  # a pipe has no size to check beforehand
        size += len(block)
        check_bytes(size, "the input")
        blocks.append(block)
    return b"".join(blocks)


def _load(source: str | Path) -> bytes:
    if str(source) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped in; pipe a table or name a file")
        return _drain(sys.stdin.buffer)
    if os.path.isdir(source):
        raise InputError("this is a folder; name a file in it")
    with open(source, "rb") as stream:
        check_bytes(os.fstat(stream.fileno()).st_size, "the file")
        return _drain(stream)


def _refuse_flags(kind: str, **flags: object) -> None:
    for flag, value in flags.items():
        if value is not None:
            raise InputError(f"--{flag} does not apply to {kind}; leave it out")


def read_table(
    source: str | Path,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
) -> Table:
    """Read CSV, TSV, xlsx or Parquet from a path, or from standard input if `source` is "-".

    Each keyword is the command's flag of that name, and is detected when None. `header` is the
    header's 1-based row, or 0 for none; `sheet` is a name or a 1-based number.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal takes . or , and not {quote(str(decimal))}")
    if header is not None and not 0 <= header < 2**31:
        raise InputError("--header takes the header's row number, or 0 for no header")
    name = "standard input" if str(source) == "-" else str(source)
    notes: list[str] = []
    try:
        data = _load(source)
        for magic, reason in _UNREAD:
            if data.startswith(magic):
                raise InputError(f"the file is {reason}")
        if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:4096]):
            _refuse_flags(
                "Parquet", encoding=encoding, delimiter=delimiter, header=header, sheet=sheet
            )
            return read_parquet(data, name, decimal)
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            _refuse_flags("a workbook", encoding=encoding, delimiter=delimiter)
            grid = read_workbook(data, sheet, notes)
        else:
            _refuse_flags("a text file", sheet=sheet)
            data = to_utf8(data, encoding, notes)
            grid, delimiter = read_delimited(data, delimiter, decimal, notes)
        del data
        columns, rows = cut_table(grid, header, notes)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}; check the path") from None
    # Where 1.234 means a thousand, a spreadsheet writes one of these and never commas.
    prefers_point = delimiter not in (None, ";", "\t", ONE_COLUMN)
    return Table(name, name_columns(columns, notes), rows, notes, delimiter, decimal, prefers_point)
