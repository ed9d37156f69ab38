"""Lists, counts and numbers as they stand in a sentence or a table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any


def joined(parts: Iterable[Any]) -> str:
    """Join the parts of a list in words, as in "a, b and c"."""
    words = [str(part) for part in parts]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def listed(items: Sequence[Any], most: int = 6) -> str:
    """Join the first few items with commas, and count the rest."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 row" or "1,200 rows"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def fixed(value: float, digits: int) -> str:
    """Write a number with so many decimals. One that rounds to zero has no minus sign."""
    return f"{round(value, digits):z.{digits}f}"
