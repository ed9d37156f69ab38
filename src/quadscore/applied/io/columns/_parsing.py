"""Read a column's cells as numbers, both with a decimal point and with a decimal comma."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore.applied.io._bytes import as_bytes, as_text, is_any, without
from quadscore.applied.io._spelling import (
    EITHER_WAY,
    FLAG,
    GAP,
    MISSING,
    PLAINER,
    ROUGHLY,
    UNIT,
    UNSIGNED,
    among,
    as_percent,
    matches,
    narrowed,
)
from quadscore.applied.io._table import Column
from quadscore.applied.preparation.bounds import BOUND, UNDETECTED

OTHER_MARK = {".": ",", ",": "."}
_TRIAL_CELLS = 50


@dataclass(frozen=True)
class ParsedColumn:
    """A column under both decimal marks. NaN stands where a cell is missing or is no number."""

    values: dict[str, np.ndarray]  # by decimal mark
    missing: np.ndarray
    doubtful: np.ndarray  # cells such as 1.234, a number under either mark but not the same one
    unit: str = ""
    flagged: bool = False  # whether letters after some numbers were ignored
    sides: np.ndarray | None = None  # -1 for a cell such as <2.4, and 1 for >100, if it has any
    undetected: np.ndarray | None = None  # cells such as ND, if it has any

    @cached_property
    def numbers(self) -> np.ndarray:
        """Whether each cell is a number under either mark."""
        return ~(np.isnan(self.values["."]) & np.isnan(self.values[","]))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether at least half of the cells that should hold a number do so."""
        n_numbers = np.count_nonzero(self.numbers)
        if self.sides is not None and n_numbers == np.count_nonzero(self.sides):
            return False  # bands, such as <18 and >65
        n_filled = np.count_nonzero(~self.missing)
        if self.undetected is not None:
            n_filled -= np.count_nonzero(self.undetected)
        return bool(n_numbers and 2 * n_numbers >= n_filled)

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that most of the column's unambiguous cells need, if any does."""
        fails_with_point = np.isnan(self.values["."])
        point_failures = np.count_nonzero(fails_with_point)
        comma_failures = np.count_nonzero(np.isnan(self.values[","]))
        if point_failures > comma_failures:
            return ","
        if point_failures < comma_failures or (self.numbers & fails_with_point).any():
            return "."
        return None

    @property
    def likely_values(self) -> np.ndarray:
        """The values under the mark that the column's own cells suggest."""
        return self.values[self.mark or "."]

    def under(self, mark: str) -> ParsedColumn:
        """Return the reading once the decimal mark has been settled."""
        return replace(self, values=dict.fromkeys(".,", self.values[mark]))


def _floats(cells: pa.Array) -> np.ndarray:
    # Arrow rounds correctly, so a float written in full comes back bit for bit.
    return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False, writable=True)


def _unambiguous(values: np.ndarray) -> ParsedColumn:
    """Return the reading of numbers that no decimal mark changes, with no cell missing."""
    nowhere = np.zeros(len(values), dtype=bool)
    return ParsedColumn({".": values, ",": values}, missing=nowhere, doubtful=nowhere)


def _spread(part: np.ndarray, where: np.ndarray, fill: float) -> np.ndarray:
    """Put `part` at the places `where` is true, and `fill` at the others."""
    if len(part) == len(where):
        return part
    if part.strides == (0,):  # a broadcast NaN
        return np.broadcast_to(fill, len(where))
    whole = np.full(len(where), fill, dtype=part.dtype)
    whole[where] = part
    return whole


def _in_place(part: ParsedColumn, where: np.ndarray, missing: np.ndarray) -> ParsedColumn:
    """Turn the reading of the cells `where` is true into one of the whole column."""
    values = {mark: _spread(part.values[mark], where, np.nan) for mark in ".,"}
    return ParsedColumn(values, missing, _spread(part.doubtful, where, False), part.unit)


def _either_way(raw: np.ndarray, bounds: np.ndarray, mark: str) -> np.ndarray:
    """Match `EITHER_WAY` on the bytes of cells that are known to be plain numbers."""
    starts = bounds[:-1]
    ends = bounds[1:]
    matched = raw.take(ends - 4, mode="clip") == ord(mark)
    if not matched.any():
        return matched
    has_sign = raw.take(starts) < ord("0")
    first_digits = np.where(has_sign, starts + 1, starts)
    n_digits = ends - 4 - first_digits
    matched &= (n_digits >= 1) & (n_digits <= 3)
    matched &= raw.take(first_digits, mode="clip") > ord("0")
    if raw.max() > ord("9"):  # an exponent, as in 1.2e3
        matched &= np.maximum(raw.take(ends - 2), raw.take(ends - 3, mode="clip")) <= ord("9")
    return matched


def _all_doubtful(raw: np.ndarray, bounds: np.ndarray, mark: str) -> np.ndarray | None:
    """Return the cells that have the mark if each could as well hold thousands, or else None."""
    for some in (bounds[: _TRIAL_CELLS + 1], bounds):  # the first few nearly always settle it
        doubtful = _either_way(raw, some, mark)
        if np.count_nonzero(doubtful) != np.count_nonzero(raw[: some[-1]] == ord(mark)):
            return None
    return doubtful


def _read_plain(text: pa.Array, decimal: str | None) -> ParsedColumn | None:
    """Read the usual column, which has one decimal mark and no other signs, or return None."""
    raw, bounds = as_bytes(text)
    is_comma = raw == ord(",")
    has_commas = is_comma.any()
    has_points = (raw == ord(".")).any()
    if has_commas and has_points:
        return None
    if has_commas:
        text = as_text(np.where(is_comma, np.uint8(ord(".")), raw), bounds)
    try:
        _floats(text[:_TRIAL_CELLS])  # a cast that fails still visits every cell
        values = _floats(text)
    except pa.ArrowInvalid:
        return None
    reading = _unambiguous(values)
    if not (has_commas or has_points):
        return reading

    mark = "," if has_commas else "."
    doubtful = _all_doubtful(raw, bounds, mark)
    if doubtful is not None:
        as_thousands = values.copy()
        as_thousands[doubtful] = np.rint(1000 * values[doubtful])
        by_mark = {mark: values, OTHER_MARK[mark]: as_thousands}
        return replace(reading, values=by_mark, doubtful=doubtful)
    if decimal == OTHER_MARK[mark]:  # the error must find the cells that contradict the flag
        return None
    no_numbers = np.broadcast_to(np.nan, len(text))
    return replace(reading, values={mark: values, OTHER_MARK[mark]: no_numbers})


def _parse(text: pa.Array, mark: str) -> np.ndarray:
    """Read cells with this decimal mark and any separators of thousands. Others give NaN."""
    valid = matches(text, f"^[-+]?(?:{UNSIGNED[mark]}|(?i:inf|infinity))$")
    raw, bounds = as_bytes(text.filter(valid))
    separators = np.flatnonzero(is_any(raw, OTHER_MARK[mark] + GAP.strip("[]")))
    digits = np.delete(raw, separators)
    digits[digits == ord(",")] = ord(".")
    values = _floats(as_text(digits, bounds - np.searchsorted(separators, bounds)))
    return _spread(values, valid, np.nan)


def _without_signs(text: pa.Array) -> tuple[pa.Array, str]:
    """Respell signs, and drop and return the column's one unit. A cell in another is blanked."""
    if not matches(text, r"[^-+.,0-9 ]|.-").any():  # there are only separators of thousands
        return text, ""
    units = pc.struct_field(pc.extract_regex(text, f"(?P<unit>{UNIT})"), "unit").fill_null("")
    commonest = max(pc.value_counts(units).to_pylist(), key=lambda entry: entry["counts"])
    unit = commonest["values"]
    text = pc.if_else(pc.equal(units, unit), text, "")
    for pattern, plain in PLAINER:
        text = pc.replace_substring_regex(text, pattern, plain)
    return text, unit


def _read_loosely(text: pa.Array, tried: np.ndarray, missing: np.ndarray) -> ParsedColumn:
    """Read the `tried` cells of a column that has units, separators, or words among its numbers."""
    text = narrowed(text)
    tried = tried & matches(text, ROUGHLY)
    cells, unit = _without_signs(text.filter(tried))
    values = {mark: _parse(cells, mark) for mark in ".,"}
    part = ParsedColumn(values, missing[tried], matches(cells, EITHER_WAY), unit)
    return _in_place(part, tried, missing)


def _in_one_unit(text: pa.Array, stored: np.ndarray) -> pa.Array:
    """Where a sheet shows only some of a column's numbers as percentages, follow the majority."""
    percentages = stored & matches(text, "%$")
    if not percentages.any():
        return text
    if 2 * percentages.sum() < stored.sum():
        odd = percentages
        respelt = [str(Decimal(cell[:-1]).scaleb(-2)) for cell in text.filter(odd).tolist()]
    else:
        odd = stored & ~percentages
        respelt = [as_percent(cell) for cell in text.filter(odd).tolist()]
    return pc.replace_with_mask(text, odd, pa.array(respelt, text.type))


def _read_sheet(
    text: pa.Array, stored: np.ndarray, tried: np.ndarray, missing: np.ndarray
) -> ParsedColumn:
    """Read a column of a workbook, whose `stored` cells have a decimal point in any locale."""
    cells = without(text, ~tried)
    if stored[tried].all() and not matches(cells, "%$").any():
        return _in_place(_unambiguous(_floats(cells)), tried, missing)
    reading = _read_loosely(text, tried, missing)
    point = reading.values["."]
    values = {".": point, ",": np.where(stored, point, reading.values[","])}
    return replace(reading, values=values, doubtful=reading.doubtful & ~stored)


def _without_bounds(text: pa.Array) -> tuple[pa.Array, np.ndarray | None]:
    """Take the sign from cells such as <2.4, and return each cell's side if any has one."""
    raw, bounds = as_bytes(text)
    if not len(raw) or not is_any(raw.take(bounds[:-1], mode="clip"), "<>≤").any():
        return text, None
    sides = np.select([matches(text, "^[<≤]"), matches(text, "^[>≥]")], [-1, 1]).astype(np.int8)
    return pc.replace_substring_regex(text, BOUND, ""), sides


def _read_text(
    text: pa.Array, stored: np.ndarray, missing: np.ndarray, decimal: str | None
) -> ParsedColumn:
    if not stored.any():
        plain = _read_plain(without(text, missing), decimal)
        if plain is not None:
            return _in_place(plain, ~missing, missing)

    undetected = matches(text, UNDETECTED) & ~missing
    tried = ~missing & ~undetected
    text, sides = _without_bounds(text)
    if stored.any():
        reading = _read_sheet(text, stored, tried, missing)
    else:
        reading = _read_loosely(text, tried, missing)
    if sides is not None and sides[reading.numbers].any():
        reading = replace(reading, sides=np.where(reading.numbers, sides, 0))
    if undetected.any():
        reading = replace(reading, undetected=undetected)
    return reading


def read_column(
    column: Column, decimal: str | None = None, codes: Sequence[str] = (), flags: bool = False
) -> ParsedColumn:
    """Read a column's cells as numbers, as far as they are.

    `codes` are further spellings of a missing value, and `flags` allows letters after a number.
    """
    if not column.is_text:
        values = _floats(column.cells)
        return replace(_unambiguous(values), missing=np.isnan(values))
    text = column.trimmed()
    stored = column.stored
    if stored.any():
        text = _in_one_unit(text, stored)
    flagged = flags and bool(matches(text, f"^[-0-9.,:]+{FLAG}").any())
    if flagged:
        text = pc.replace_substring_regex(text, FLAG, "")
    missing = among(text, MISSING.union(codes))
    return replace(_read_text(text, stored, missing, decimal), flagged=flagged)
