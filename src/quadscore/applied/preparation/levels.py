"""The levels of a category: which cells are one level, and the number that stands for each."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore._support.limits import MAX_LEVELS
from quadscore.applied.preparation.checks import folded, spelt
from quadscore.applied.thresholds import COMMON_ROWS, SPIKE_SHARE

_FIRST_CODE = -1e9  # of the levels that are words; no table numbers its own levels so
_LARGEST_NUMBER = 1e12  # a longer one has more digits than `spelt` writes
_CODE_LETTERS = 2  # a level with no more different letters than this is a code, and no word
_ZERO_FRACTION = re.compile(r"(?<=\d)\.0+$")


def number_in(text: str) -> float | None:
    """Return the number that a cell spells, or None."""
    try:
        number = float(text)
    except ValueError:
        return None
    return float(spelt(number)) if abs(number) < _LARGEST_NUMBER else None


def _own_number(level: str) -> float | None:
    """Return the number that a level is. Python takes 18_24 for one, but people do not."""
    return None if "_" in level else number_in(level)


def _key(text: str) -> str:
    """Return what all the spellings of one level share. 1.0 is a spelling of 1."""
    return _ZERO_FRACTION.sub("", folded(text))


def _as_text(value: object) -> str:
    text = str(value).strip()
    if isinstance(value, str):
        return text
    number = number_in(text)
    return text if number is None else spelt(number)


def _sort_key(level: str) -> tuple[float, str]:
    """Sort numbers by their value, and words after them."""
    number = _own_number(level)
    return np.inf if number is None else number, level


def spellings_in(column: pd.Series) -> tuple[Array, list[str]]:
    """Return each cell's place among the column's values, -1 for a gap, and the values as text."""
    places, values = pd.factorize(column)
    return places, [_as_text(value) for value in values]


def _cased_key(text: str) -> str:
    """Return what the spellings of one level share, in a column where case matters."""
    return _ZERO_FRACTION.sub("", folded(text, keep_case=True))


def _case_matters(counts: Counter[str]) -> bool:
    """Say whether common spellings differ only in case, and are all codes such as AA and Aa.

    If a word is common in two cases too, as Yes and yes may be, the column was just typed loosely.
    """
    common = max(COMMON_ROWS, SPIKE_SHARE * counts.total())
    cased = {_cased_key(spelling) for spelling, count in counts.items() if count >= common}
    repeated = [key for key, n_cases in Counter(map(_key, cased)).items() if n_cases > 1]
    n_letters = [len(set(filter(str.isalpha, key))) for key in repeated]
    return bool(repeated) and max(n_letters) <= _CODE_LETTERS


def differ_only_in_case(levels: Sequence[str]) -> list[str]:
    """Return the levels that would be one with another, but for their case."""
    n_levels = Counter(map(_key, levels))
    return [level for level in levels if n_levels[_key(level)] > 1]


def group_spellings(column: pd.Series, literal: bool = False) -> dict[str, list[str]]:
    """Return the column's levels in order, each with its other spellings.

    Levels are matched as column names are, and each goes by its commonest spelling. In a `literal`
    column, every spelling is a level.
    """
    places, spellings = spellings_in(column)
    totals = np.bincount(places[places >= 0], minlength=len(spellings))
    counts: Counter[str] = Counter()
    for spelling, total in zip(spellings, totals.tolist(), strict=True):
        if spelling:
            counts[spelling] += total

    key_of = _cased_key if _case_matters(counts) else _key
    groups: dict[str, Counter[str]] = defaultdict(Counter)
    for spelling, count in counts.items():
        groups[spelling if literal else key_of(spelling)][spelling] = count

    others = {}
    for group in groups.values():
        # Sorting by text first settles a tie in a way that the order of the rows cannot change.
        level, *rarer = sorted(sorted(group), key=group.__getitem__, reverse=True)
        others[level] = rarer
    return {level: others[level] for level in sorted(others, key=_sort_key)}


def has_few_values(n_values: int, n_rows: int) -> bool:
    """Say whether a column has so few values that "all" takes it as a category."""
    return n_values <= min(MAX_LEVELS, n_rows / 2)


def codes_of(levels: Sequence[str]) -> Array:
    """Return the float that stands for each level in an array of rows.

    A number stands for itself, so coding a column twice does no harm. If several levels spell one
    number, as 1.1 and 1.10 do, it goes to its plainest spelling, and the others count as words.
    """
    owners: dict[float, int] = {}
    for i, level in enumerate(levels):
        number = _own_number(level)
        if number is not None and (number not in owners or _key(level) == spelt(number)):
            owners[number] = i
    codes = _FIRST_CODE - np.arange(len(levels))
    for number, i in owners.items():
        codes[i] = number
    return codes


def match(spellings: Sequence[str], levels: Sequence[str]) -> Array:
    """Return the code of the level that each spelling names, or NaN if it names none.

    The same text comes first, then another spelling of it, and last the same number, since a
    spreadsheet may have turned 007 into 7.
    """
    codes = codes_of(levels).tolist()
    by_text = dict(zip(levels, codes, strict=True))
    by_cased_key = {_cased_key(level): code for level, code in by_text.items()}
    # Another case of AA names no level, if Aa is one too.
    ambiguous = differ_only_in_case(levels)
    by_key = {_key(level): code for level, code in by_text.items() if level not in ambiguous}
    matched = np.full(len(spellings), np.nan)
    for i, spelling in enumerate(spellings):
        if spelling in by_text:
            matched[i] = by_text[spelling]
        elif spelling and _cased_key(spelling) in by_cased_key:
            matched[i] = by_cased_key[_cased_key(spelling)]
        elif spelling and _key(spelling) in by_key:
            matched[i] = by_key[_key(spelling)]
        elif number_in(spelling) in codes:
            matched[i] = number_in(spelling)
    return matched
