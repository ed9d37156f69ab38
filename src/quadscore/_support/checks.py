"""Checks on arguments and rows, and the array type, which every layer uses."""

from __future__ import annotations

import numbers
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


class SelectionWarning(UserWarning):
    """Something about the data or the choice that deserves a look."""


def check_count(name: str, value: Any, least: int, most: float = np.inf) -> int:
    """Return `value` as an int, or raise unless it is a whole number from `least` to `most`."""
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_whole or not least <= int(value) <= most:
        span = f"from {least} to {most}" if np.isfinite(most) else f"of at least {least}"
        raise ValueError(f"{name} must be a whole number {span}; got {value!r}")
    return int(value)


def check_share(name: str, value: Any) -> float:
    """Return a number that lies strictly between 0 and 1, or raise."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must be between 0 and 1; got {value!r}")
    return float(value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Raise unless `value` is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def count_distinct(X: Array, enough: int) -> int:
    """The number of distinct rows, or `enough` if there are more."""
    seen = set()
    for row in X:
        seen.add((row + 0.0).tobytes())  # Adding 0 makes -0.0 and 0.0 one value.
        if len(seen) == enough:
            break
    return len(seen)
