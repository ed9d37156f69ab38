"""Checks on arguments and rows, and the array type, which every layer uses."""

from __future__ import annotations

import numbers
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quadscore._support.limits import MAX_COLUMNS, MAX_ROWS

Array: TypeAlias = NDArray[Any]
_FEWER_COLUMNS = "choose fewer columns, or use the leading principal components"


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


def check_margin(name: str, value: Any) -> None:
    """Raise unless `value` is a finite number, 0 or more."""
    if not isinstance(value, int | float | np.number) or not 0 <= value < np.inf:
        raise ValueError(f"{name} must be a number, 0 or more; got {value!r}")


def check_jobs(n_jobs: Any) -> None:
    """Refuse a value of `n_jobs` that is no number of threads."""
    if n_jobs == 0 or not isinstance(n_jobs, numbers.Integral | None):
        raise ValueError(f"n_jobs must be a number of threads, or -1 for all; got {n_jobs!r}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Raise unless `value` is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_size(X: Array) -> None:
    """Refuse a table that has more rows or columns than the limits allow."""
    n, p = X.shape
    if n > MAX_ROWS:
        raise ValueError(f"the data has {n:,} rows, and the limit is {MAX_ROWS:,}; use a sample")
    if p > MAX_COLUMNS:
        raise ValueError(
            f"the data has {p:,} columns, and the limit is {MAX_COLUMNS}; {_FEWER_COLUMNS}"
        )


def check_more_rows(X: Array) -> None:
    """Refuse a table that has no more rows than columns."""
    n, p = X.shape
    if n <= p:
        raise ValueError(
            f"the data has {p} columns but only {n} rows, and a covariance needs more rows than "
            f"columns; {_FEWER_COLUMNS}"
        )


def count_distinct(X: Array, enough: int) -> int:
    """The number of distinct rows, or `enough` if there are more."""
    seen = set()
    for row in X:
        seen.add((row + 0.0).tobytes())  # Adding 0 makes -0.0 and 0.0 one value.
        if len(seen) == enough:
            break
    return len(seen)
