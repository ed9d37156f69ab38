"""Write columns as CSV that a spreadsheet opens safely. Arrow joins the cells, block by block."""

from __future__ import annotations

import codecs
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore.applied.io._bytes import as_bytes
from quadscore.applied.io._spelling import GAP, UNIT, matches

_FORMULA = r"^(?:[\t\r]|\s*[-+=@])"
_HARMLESS = (  # a signed number or duration, or signs alone, such as the dash of a missing value
    f"^ *(?:[-+/]+|-inf|[-+]{UNIT}?[.,]?[0-9](?:[0-9.,:]|{GAP})*(?:[eE][-+]?[0-9]+)?{UNIT}?) *$"
)
_BLOCK_CELLS = 200_000
_FEWEST_BLOCK_ROWS = 1000


def _joined(*parts: pa.Array | str, by: str = "") -> pa.Array:
    """Join columns and fixed texts, cell by cell."""
    arguments = [
        pa.scalar(part, pa.large_string()) if isinstance(part, str) else part
        for part in (*parts, by)
    ]
    return pc.binary_join_element_wise(*arguments)


def _more_than_digits(text: pa.Array, delimiter: str) -> np.ndarray:
    """Find the cells that are not plain numbers, without a regular expression."""
    raw, bounds = as_bytes(text)
    is_odd = (raw - np.uint8(ord("0")) > 9) & (raw != ord("."))  # a byte below "0" wraps round
    if delimiter != ",":
        is_odd &= raw != ord(",")
    cells = np.zeros(len(text), dtype=bool)
    if not is_odd.any():
        return cells
    starts = bounds[:-1][bounds[:-1] < bounds[1:]]  # of the cells that are not empty
    is_signed = raw.take(starts) == ord("-")
    if np.count_nonzero(is_odd) == np.count_nonzero(is_signed):
        return cells
    is_odd[starts[is_signed]] = False
    cells[np.searchsorted(bounds, np.flatnonzero(is_odd), "right") - 1] = True
    return cells


def _escaped(text: pa.Array, delimiter: str) -> pa.Array:
    """Quote the cells that need it, and put an apostrophe before any that would be a formula."""
    odd = _more_than_digits(text, delimiter)
    if not odd.any():
        return text
    cells = text.filter(odd)
    like_formula = matches(cells, _FORMULA)
    if like_formula.any():
        cells = pc.if_else(like_formula & ~matches(cells, _HARMLESS), _joined("'", cells), cells)
    needs_quotes = matches(cells, f'["\r\n{delimiter}]')
    if needs_quotes.any():
        doubled = pc.replace_substring(cells, '"', '""')
        cells = pc.if_else(needs_quotes, _joined('"', doubled, '"'), cells)
    return pc.replace_with_mask(text, odd, cells)


def _is_ascii(text: pa.Array) -> bool:
    raw, _ = as_bytes(text)
    return bool(raw.max(initial=0) < 128)


def write_text(
    stream: IO[bytes], headings: list[str], columns: list[pa.Array], delimiter: str
) -> None:
    """Write a header and columns of text as UTF-8, with Windows line ends."""
    header = pa.array(headings, pa.large_string())
    if not all(_is_ascii(text) for text in (header, *columns)):
        stream.write(codecs.BOM_UTF8)  # without it, Excel reads UTF-8 in the local code page
    stream.write(delimiter.join(_escaped(header, delimiter).tolist()).encode() + b"\r\n")
    if not columns:
        return
    block_rows = max(_FEWEST_BLOCK_ROWS, _BLOCK_CELLS // len(columns))
    for start in range(0, len(columns[0]), block_rows):
        cells = [_escaped(text.slice(start, block_rows), delimiter) for text in columns]
        cells[-1] = _joined(cells[-1], "\r\n")
        lines, _ = as_bytes(_joined(*cells, by=delimiter))
        stream.write(lines.data)
