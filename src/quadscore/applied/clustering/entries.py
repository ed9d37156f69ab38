"""The entries of a parsed model file. Each is checked as it is taken, and a fault names its key."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from quadscore._support.checks import Array, check_count


def require(condition: Any, fault: str) -> None:
    """Raise a `ValueError` that describes the `fault`, unless the `condition` holds."""
    if not condition:
        raise ValueError(fault)


class Entries:
    """A JSON object whose parts are reached by dotted keys, such as `steps.2.kind`."""

    def __init__(self, content: dict[str, Any]) -> None:
        self.content = content

    def get(self, key: str, kind: Any = object) -> Any:
        """Return an entry, which must be an instance of `kind`."""
        value: Any = self.content
        for part in key.split("."):
            if isinstance(value, list) and part.isdigit() and int(part) < len(value):
                value = value[int(part)]
            elif isinstance(value, dict) and part in value:
                value = value[part]
            else:
                raise ValueError(f"it has no {key}")
        require(isinstance(value, kind), f"{key} is of the wrong type")
        return value

    def count(self, key: str, least: int, most: int) -> int:
        """Return a whole number from `least` to `most`."""
        return check_count(key, self.get(key), least, most)

    def length(self, key: str, most: int) -> int:
        """Return the length of a list, which may have at `most` so many entries."""
        length = len(self.get(key, list))
        require(length <= most, f"{key} has {length:,} entries, and the limit is {most:,}")
        return length

    def numbers(self, key: str, *shape: int, null: Any = None) -> Array:
        """Return an array of this shape. `null` is what JSON's null stands for, if it may occur."""
        cells = np.array(self.get(key), dtype=object)
        if cells.size == 0 and math.prod(shape) == 0:
            return np.empty(shape)  # JSON cannot show the lengths inside an empty list.
        require(cells.shape == shape, f"{key} should have shape {shape}, and has {cells.shape}")
        allowed: set[type] = {int, float}
        if null is not None:
            allowed.add(type(None))
        require(set(map(type, cells.flat)) <= allowed, f"{key} should hold only numbers")
        values = cells.astype(float)
        is_given = np.not_equal(cells, np.array(None))
        require(np.isfinite(values[is_given]).all(), f"{key} should be finite")
        if null is None:
            return values
        return np.where(is_given, values, null)

    def positive(self, key: str, *shape: int, null: float | None = None) -> Array:
        """Return an array of positive numbers."""
        values = self.numbers(key, *shape, null=null)
        require((values > 0).all(), f"{key} should be positive")
        return values

    def positions(self, key: str, limit: int) -> Array:
        """Return an array of whole numbers from 0, each of which is below `limit`."""
        values = self.get(key, list)
        in_range = all(type(value) is int and 0 <= value < limit for value in values)
        require(in_range, f"{key} should hold whole numbers from 0 to {limit - 1}")
        return np.array(values, dtype=int)
