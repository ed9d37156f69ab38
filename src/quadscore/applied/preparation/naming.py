"""Find the columns that an argument names, one by one or as a range such as q1:q20."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from quadscore._support.words import listed

ALL = "all"


def find_range(text: str, locate: Callable[[str], int | None]) -> range | None:
    """Return the positions from one column to another, if `text` is FIRST:LAST or FIRST-LAST.

    Both ends are included. `locate` gives the position of a column, or None if there is none.
    """
    for i, character in enumerate(text):  # a name may itself hold a colon or a hyphen
        if character not in ":-":
            continue
        first = locate(text[:i].strip())
        last = locate(text[i + 1 :].strip())
        if first is not None and last is not None:
            return range(min(first, last), max(first, last) + 1)
    return None


def as_keys(argument: Any) -> list[Any]:
    """Return as a list an argument that is None, one key of a column, or several."""
    if argument is None:
        return []
    if isinstance(argument, str) or not isinstance(argument, Iterable):
        return [argument]
    return list(argument)


def asks_for_all(keys: Sequence[Any], names: Iterable[Any]) -> bool:
    """Say whether "all" is among the keys, and is not the name of a column."""
    return ALL in keys and ALL not in names


def position_of(key: Any, names: list[Any], argument: str) -> int:
    """Return the position of the column that `key` gives by name, or else by position from 0."""
    if key in names:
        return names.index(key)
    if isinstance(key, numbers.Integral) and 0 <= int(key) < len(names):
        return int(key)
    known = listed([repr(name) for name in names])
    raise ValueError(f"{argument} names {key!r}, but X has only {known}")


def positions_of(keys: Sequence[Any], names: list[Any], argument: str) -> list[int]:
    """Return the positions of the columns that `keys` give: singly, as ranges, or as "all"."""
    by_text = {str(name): j for j, name in enumerate(names)}
    positions: list[int] = []
    for key in keys:
        if asks_for_all([key], names):
            positions += range(len(names))
        elif isinstance(key, str) and key not in names:
            positions += find_range(key, by_text.get) or [position_of(key, names, argument)]
        else:
            positions.append(position_of(key, names, argument))
    return list(dict.fromkeys(positions))
