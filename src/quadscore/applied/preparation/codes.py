"""Values such as -999 that look like codes for a missing value. They are named, never changed."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from quadscore.applied.notes import Note
from quadscore.applied.preparation.checks import spelt
from quadscore.applied.preparation.labels import label_in
from quadscore.applied.preparation.steps import Rows

# The file reader sets this in a table's `attrs`: it has named the codes itself, with their flag,
# and has left out the columns of labels.
CHECKED = "quadscore.codes_checked"
# Runs of nines and their neighbours in survey codebooks, and the ends of integer types.
_LIKE_A_CODE = re.compile(
    r"-?(9+[6-9](\.9+)?|9\.9+|7{2,}|8{2,}|32767|65535|2147483647|(1|9\.9+\d*)e\+[23]\d)"
    r"|9|-[1789]|-9{2,}0+|-999\.25|-32768|-2147483648"
)
_MOST_CODES = 4  # at one end of a column


def _stands_apart(code: float, repeats: int, rest: np.ndarray) -> bool:
    """Say whether a value that fills `repeats` cells lies too far from the `rest` to be real."""
    low = rest.min()
    high = rest.max()
    nearest = low if code < low else high
    gap = abs(code - nearest)
    if abs(code) > 9:
        return bool(code < 0 <= low or gap > max(10, (high - low) / 2))
    # A single digit is often just the end of a scale, or of a count's tail.
    if code < 0:
        return bool(low >= 0 and (gap > 2 or len(np.unique(rest)) > 12))
    return bool(gap >= 3 and repeats > (rest == nearest).sum() and (rest % 1 == 0).all())


def likely_codes(values: np.ndarray) -> list[float]:
    """Return the repeated values at either end of a column that look like codes for missing."""
    codes: list[float] = []
    rest = values  # without the codes
    for extreme_of in (np.fmin.reduce, np.fmax.reduce):
        # Codes such as 97, 98 and 99 stand apart only together, so values are peeled off the end.
        peeled: list[float] = []
        inner = rest
        while len(inner) and len(peeled) < _MOST_CODES:
            extreme = float(extreme_of(inner))
            if not _LIKE_A_CODE.fullmatch(spelt(extreme)):
                break
            peeled.append(extreme)
            inner = inner[(inner != extreme) & ~np.isnan(inner)]
            repeats = int(np.count_nonzero(~np.isnan(rest))) - len(inner)
            if len(inner) > 1 and repeats > 1 and _stands_apart(extreme, repeats, inner):
                codes += peeled
                peeled = []
                rest = inner
    return codes


def _label_notes(rows: Rows) -> list[Note]:
    """Note each named column that a command would leave out, such as one of identifiers."""
    notes = []
    for j, name in enumerate(rows.preparation.names or ()):
        if j in rows.legend.levels or j in rows.legend.clocks:
            continue
        if label := label_in(name, rows.table[:, j]):
            fact = f"column {name!r} is used as a measurement, but seems to hold {label.kind}"
            notes.append(Note("doubt", fact, "if so, take it out of X"))
    return notes


def name_codes(rows: Rows, given: Any) -> Rows:
    """Note each likely code and column of labels, unless the reader of `given` has done so."""
    if getattr(given, "attrs", {}).get(CHECKED):
        return rows
    notes = _label_notes(rows)
    for j, (name, column) in enumerate(zip(rows.names, rows.X.T, strict=True)):
        if j in rows.legend.levels:
            continue
        for code in likely_codes(column):
            fact = (
                f"{spelt(code)} is repeated in column {name} and lies apart from the other values"
            )
            notes.append(Note("doubt", fact, "if it is a code for a missing value, make it NaN"))
    return rows.noting(*notes)
