"""Codes that stand for missing values: those that the user names, and those that look it."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from quadscore._support.words import counted
from quadscore.applied.io._errors import (
    MISSING_CODES,
    one_line,
    quote,
    some,
)
from quadscore.applied.io._spelling import among
from quadscore.applied.io._table import Column, Table
from quadscore.applied.io.columns._finding import find_column
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation.bounds import UNDETECTED
from quadscore.applied.preparation.checks import spelt
from quadscore.applied.preparation.codes import likely_codes

_NO_ANSWER = re.compile(
    r"(?i)\b(do(es)? ?n.?t know|refus|declined|no answer|not (answered|applicable|asked|stated)"
    r"|inapplicable|prefer not|can.?t choose|missing$|unknown$|dk\b|n/?a$|iap$"
    r"|wei(ß|ss) nicht|keine angabe|ne sait pas|no sabe|no contesta)"
)
_SURVEY_CODE = re.compile(r"-\d+|7+|8+|9+[6-9]?|66+")
_LARGEST_SINGLE = 1e38  # that single precision holds


def split_codes(missing: Sequence[str | float]) -> list[tuple[str, str]]:
    """Split each NAME=CODE. The name is empty for a code that applies to every column."""
    entries = [missing] if isinstance(missing, str | int | float) else missing
    parts = (str(entry).rpartition("=") for entry in entries)
    return [(name, code.strip()) for name, _, code in parts]


def codes_by_column(table: Table, missing: Sequence[str | float]) -> dict[str, list[str]]:
    """Return each column's codes for missing values, from the entries of `missing`."""
    codes: dict[str, list[str]] = {name: [] for name in table.columns}
    for wanted, code in split_codes(missing):
        names = [find_column(table, wanted, Message(MISSING_CODES))] if wanted else table.columns
        for name in names:
            codes[name].append(code)
    return codes


def _as_number(code: str) -> float:
    try:
        return float(code.replace("−", "-"))
    except ValueError:
        return np.nan


def blank_codes(
    column: Column, values: np.ndarray, codes: Sequence[str], tally: Counter[str]
) -> np.ndarray:
    """Blank the values equal to a code, however they are written, and count each code's cells."""
    for code in dict.fromkeys(codes):
        number = _as_number(code)
        if pa.types.is_float32(column.cells.type) and abs(number) < _LARGEST_SINGLE:
            number = float(np.float32(number))
        is_code = (values == number) | among(column.trimmed(), frozenset([code]))
        values = np.where(is_code, np.nan, values)
        tally[code] += int(is_code.sum())
    return values


def code_notes(tally: Counter[str]) -> list[Note]:
    """Say how many cells each code of `missing` has blanked, and warn of one that means "low"."""
    notes = []
    for code, count in tally.items():
        notes.append(Note("reading", f"Read {quote(code)} as missing in {counted(count, 'cell')}."))
        if count and re.match(UNDETECTED, code):
            advice = Message(
                "if so, take it out of ",
                MISSING_CODES,
                ": those values are then known to be low, and as gaps they can hide a whole group.",
            )
            notes.append(Note("doubt", f"{quote(code)} may mean not detected", advice))
    return notes


def _codes_past_a_gap(inwards: list[float], labels: dict[float, str], negative: bool) -> set[float]:
    """Return the labelled values at one end of a column that stand apart, as survey codes do.

    `inwards` holds the column's values in order from that end. Codes at the low end are negative.
    """
    codes = set()
    for i, value in enumerate(inwards[:-1]):
        if value not in labels or not _SURVEY_CODE.fullmatch(spelt(value)):
            break
        if abs(value - inwards[i + 1]) > 1 and (value < 0) == negative:
            codes.update(inwards[: i + 1])
    return codes


def _non_answers(values: np.ndarray, labels: dict[float, str]) -> list[float]:
    """Return the labelled values that say there is no answer, or lie past a gap as codes do."""
    if not labels:
        return []
    seen = np.unique(values[~np.isnan(values)]).tolist()
    codes = {value for value in seen if _NO_ANSWER.search(labels.get(value, ""))}
    codes |= _codes_past_a_gap(seen, labels, negative=True)
    codes |= _codes_past_a_gap(seen[::-1], labels, negative=False)
    return sorted(codes)


def _as_missing(codes: Sequence[float], names: list[str]) -> Argument:
    """The argument that makes these codes missing in these columns or, given none, in all."""
    prefixes = [f"{name}=" for name in names] or [""]
    return Argument("missing", [prefix + spelt(code) for prefix in prefixes for code in codes])


def _labelled_warning(labels: dict[float, str], names: list[str]) -> Note:
    meanings = " and ".join(f'{spelt(code)} "{one_line(labels[code])}"' for code in labels)
    where = some([quote(name) for name in names])
    fact = f"In {where}, the fit takes {meanings} for measured values"
    advice = Message("to make them missing, pass ", _as_missing(list(labels), names), ".")
    return Note("doubt", fact, advice)


def _bare_warning(code: float, names: list[str], columns: dict[str, np.ndarray]) -> Note:
    n_cells = sum(int((columns[name] == code).sum()) for name in names)
    is_real_elsewhere = any((columns[name] == code).any() for name in columns if name not in names)
    argument = _as_missing([code], names if is_real_elsewhere else [])
    fact = (
        f"{spelt(code)} fills {counted(n_cells, 'cell')} of "
        f"{some([quote(name) for name in names])} and lies apart from the other values"
    )
    return Note("doubt", fact, Message("if it is a code for a missing value, pass ", argument, "."))


def code_warnings(table: Table, columns: dict[str, np.ndarray]) -> list[Note]:
    """Name each likely code in these columns, with the argument that makes it missing."""
    # Columns that share their codes share a warning.
    labelled: dict[tuple[tuple[float, str], ...], list[str]] = defaultdict(list)
    bare: dict[float, list[str]] = defaultdict(list)
    for name, values in columns.items():
        labels = table.columns[name].labels
        non_answers = _non_answers(values, labels)
        if non_answers:
            labelled[tuple((code, labels[code]) for code in non_answers)].append(name)
        for code in likely_codes(values):
            if code not in non_answers:
                bare[code].append(name)
    warnings = [_labelled_warning(dict(pairs), names) for pairs, names in labelled.items()]
    return warnings + [_bare_warning(code, names, columns) for code, names in bare.items()]
