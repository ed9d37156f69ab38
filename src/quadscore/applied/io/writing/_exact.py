"""Decide which text may become a number in xlsx or Parquet, which is only if that loses nothing."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from quadscore.applied.io._errors import InputError
from quadscore.applied.io._spelling import matches, narrowed
from quadscore.applied.io._table import Table, as_written
from quadscore.applied.io.columns._numbers import Numbers

# Leading zeros, a plus sign, more digits than a spreadsheet keeps, or a code such as 12E3.
_LIKE_A_CODE = r"^(?:-?0\d|\+|-?\d{16,}$|\d+[eE]\d+$)"
_MAY_BE_INEXACT = r"(?:\d\D*){16}|[eE]"  # a double holds any 15 digits, within its range


def _magnitude(number: str, mark: str) -> tuple[str, int]:
    """Return a number's significant digits and their power of ten, however it is spelt."""
    mantissa, _, exponent = number.lower().replace("−", "-").partition("e")
    whole, _, fraction = (re.sub(r"\D", "", part) for part in mantissa.partition(mark))
    digits = (whole + fraction).lstrip("0")
    if not digits:
        return "", 0
    stated_power = re.match(r"[-+]?\d{1,9}", exponent or "0")
    power = int(stated_power[0]) if stated_power else 0
    power += len(digits) - len(fraction)
    return digits.rstrip("0"), power


def doubles_hold(text: pa.Array, values: np.ndarray, mark: str = ".") -> bool:
    """Say whether each of these numbers has all its digits in the double that it was read as."""
    doubtful = matches(text, _MAY_BE_INEXACT)
    text = narrowed(text.filter(doubtful))
    shortest = as_written(pa.array(values[doubtful]))
    differ = pc.not_equal(text, shortest)
    for cell, double in zip(text.filter(differ), shortest.filter(differ), strict=True):
        if _magnitude(cell.as_py(), mark) != _magnitude(double.as_py(), "."):
            return False
    return True


def _are_codes(text: pa.Array, values: np.ndarray, mark: str) -> bool:
    """Say whether the spelling of these numbers carries a meaning, as that of section 1.10 does.

    It does if two spellings give one number. It does too if a fraction ends in a zero, unless all
    the cells have that many decimals, as prices do.
    """
    if len(text.unique()) > len(pd.unique(values)):
        return True
    if not matches(text, rf"[{mark}]\d+0$").any():
        return False
    decimals = pc.binary_length(pc.replace_substring_regex(text, f"^[^{mark}]*", ""))
    return len(decimals.unique()) > 1


class ExactNumbers:
    """Finds the numbers in a table's columns of text. Those in `measured` entered the fit."""

    def __init__(self, table: Table, measured: Collection[str]) -> None:
        self._numbers = Numbers(table, {})
        self._measured = measured

    def of(self, name: str) -> np.ndarray:
        """Return the numbers in a column of text, with NaN where a cell is to stay as it is."""
        column = self._numbers.table.columns[name]
        nothing = np.full(len(column.cells), np.nan)
        if column.declared in ("text", "dates", "categories"):
            return nothing
        text = column.trimmed()
        if column.kinds is None:
            values = self._from_text(name, text)
            return nothing if values is None else values
        # The workbook has said which cells are numbers.
        plain = column.stored & ~matches(text, r"^0\d|%$")
        values = nothing
        values[plain] = text.filter(plain).cast(pa.float64())
        return values

    def _from_text(self, name: str, text: pa.Array) -> np.ndarray | None:
        reading = self._numbers.read(name)
        has_signs = reading.unit or reading.flagged or reading.sides is not None
        if not reading.is_numeric or has_signs or matches(text, _LIKE_A_CODE).any():
            return None
        try:
            mark = self._numbers.mark(name)
        except InputError:  # 1,234 in a column that the fit did not need
            return None
        values = reading.values[mark]
        if name in self._measured:
            return values
        is_number = ~np.isnan(values)
        cells = text.filter(is_number)
        if _are_codes(cells, values[is_number], mark):
            return None
        return values if doubles_hold(cells, values[is_number], mark) else None
