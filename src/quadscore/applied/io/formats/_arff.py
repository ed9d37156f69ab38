"""Read Weka's ARFF. SciPy refuses text and sparse rows, and liac-arff refuses dates and tabs."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from quadscore._support.words import counted
from quadscore.applied.io._bytes import as_bytes
from quadscore.applied.io._errors import InputError
from quadscore.applied.io._spelling import matches
from quadscore.applied.io._table import Column, check_cells, check_size
from quadscore.applied.io.formats._split import each_line, split_lines
from quadscore.applied.io.layout._grid import Grid

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_ATTRIBUTE = re.compile(rf"(?i)\s*@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)")
_VALUE = re.compile(rf"{_QUOTED}|%.*|,|[^\s,%]+")
_WEIGHT = re.compile(r",\s*\{[\d.]+\}$")  # at the end of a row
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_DECLARED = {"{": "categories", "s": "text", "d": "dates"}  # by the first character of a type
_OPENING = re.compile(rb"(?i)(?:\s|%[^\r\n]*+)*+@relation\s")


def is_arff(data: bytes) -> bool:
    """Say whether a text starts with @relation, comments aside."""
    return bool(_OPENING.match(data))


def _unquoted(value: str) -> str:
    if not re.fullmatch(_QUOTED, value):
        return value
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), value[1:-1])


def _values(line: str) -> list[str]:
    """Split at commas or spaces. Nothing between two commas is a blank value."""
    values = []
    before = ","
    for token in _VALUE.findall(line):
        if token == before == ",":
            values.append("")
        elif token[0] not in ",%":
            values.append(_unquoted(token))
        before = token
    return values


def _omitted_value(kind: str) -> str:
    """Return what a sparse row means by leaving a value out: zero, or the first category."""
    if "{" not in kind:
        return "0"
    categories = _values(kind.strip("{} \r"))
    return categories[0] if categories else ""


def _sparse_row(line: str, number: int, omitted: list[str]) -> list[str]:
    row = omitted.copy()
    inside, _, _ = line.removeprefix("{").rpartition("}")
    pairs = _values(inside)
    try:
        for position, value in zip(pairs[::2], pairs[1::2], strict=True):
            row[int(position)] = value
    except (ValueError, IndexError):
        raise InputError(f"row {number} is not a valid sparse ARFF row; correct it") from None
    return row


def _rows(
    lines: pa.Array, numbers: np.ndarray, kinds: list[str]
) -> Iterator[tuple[int, list[str]]]:
    omitted = [_omitted_value(kind) for kind in kinds]
    for number, line in zip(numbers, each_line(lines), strict=True):
        line = _WEIGHT.sub("", line.strip())
        if line.startswith("{"):
            yield number, _sparse_row(line, number, omitted)
        else:
            yield number, _values(line)


def _attributes(lines: pa.Array) -> tuple[list[str], list[str], int]:
    """Return the attributes' names and types, and the number of lines up to and with @data."""
    names = []
    kinds = []
    for number, line in enumerate(each_line(lines), 1):
        if attribute := _ATTRIBUTE.match(line):
            names.append(_unquoted(attribute[1]))
            kinds.append(attribute[2])
        elif line.lstrip().lower().startswith("@data"):
            return names, kinds, number
    return names, kinds, len(lines)


def _is_plain_csv(lines: pa.Array) -> bool:
    """Say whether rows have commas, and no quotes, braces or comments, so Arrow can split them."""
    raw, _ = as_bytes(lines)
    text = raw.tobytes()
    return b"," in text and not any(sign in text for sign in b"'\"{%")


def _check_widths(grid: Grid, width: int) -> None:
    wrong = (grid.widths < width) | grid.overflows(slice(None), width)
    if wrong.any():
        i = wrong.argmax()
        raise InputError(
            f"row {grid.numbers[i]} has {counted(grid.widths[i], 'value')} for "
            f"{counted(width, 'attribute')}; correct the row"
        )


def read_arff(lines: pa.Array, notes: list[str]) -> tuple[list[Column], np.ndarray]:
    """Return the columns and the number of each data row."""
    names, kinds, start = _attributes(lines)
    if any(kind.lower().startswith("relational") for kind in kinds):
        raise InputError("the ARFF file has a relational attribute; save a flat table")
    is_row = matches(lines[start:], r"^\s*[^\s%]")
    lines = lines[start:].filter(is_row)
    numbers = np.flatnonzero(is_row) + start + 1
    if not names or not len(lines):
        raise InputError("the ARFF file has no @attribute lines, or no rows after @data")
    check_size(len(lines), 1)
    check_cells(len(lines), len(names))

    if _is_plain_csv(lines):
        grid = split_lines(lines, numbers, ",", len(names), notes)
    else:
        grid = Grid.from_rows(_rows(lines, numbers, kinds))
    _check_widths(grid, len(names))
    columns = []
    for j, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        cells, _ = grid.column(j, slice(None))
        columns.append(Column(name, cells, declared=_DECLARED.get(kind[0].lower())))
    return columns, grid.numbers
