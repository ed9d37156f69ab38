"""Arrow text as NumPy bytes and back, without a copy. A regular expression is ten times slower."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_BLOCK_BYTES = 1 << 18


def as_bytes(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the bytes of a `large_string` array, and the offsets that bound its cells in them."""
    _, offsets, data = text.buffers()
    bounds = np.frombuffer(offsets, np.int64, count=len(text) + 1, offset=8 * text.offset)
    raw = np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]]
    if bounds[0]:  # the array is a slice of a longer one
        bounds = bounds - bounds[0]
    return raw, bounds


def as_text(raw: np.ndarray, bounds: np.ndarray) -> pa.Array:
    """Return the `large_string` array whose cells lie between these bounds in the bytes."""
    return pa.LargeStringArray.from_buffers(
        len(bounds) - 1, pa.py_buffer(bounds), pa.py_buffer(raw)
    )


def find(raw: np.ndarray, character: str) -> Iterator[np.ndarray]:
    """Yield the positions of `character` block by block, which keeps the work in the cache."""
    for start in range(0, len(raw) + 1, _BLOCK_BYTES):
        yield start + np.flatnonzero(raw[start : start + _BLOCK_BYTES] == ord(character))


def as_lines(raw: np.ndarray, check: Callable[[int], None] = lambda lines: None) -> pa.Array:
    """Cut UTF-8 bytes that end in a line feed into lines. `check` sees their growing count."""
    bounds = [np.zeros(1, np.int64)]
    n_lines = 0
    for ends in find(raw, "\n"):
        n_lines += len(ends)
        check(n_lines)
        bounds.append(ends + 1)
    return as_text(raw, np.concatenate(bounds))


def is_any(raw: np.ndarray, characters: str) -> np.ndarray:
    """Say of each byte whether it is a byte of one of these characters."""
    table = np.zeros(256, dtype=bool)
    table[list(characters.encode())] = True
    return table.take(raw)


def nulled(text: pa.Array, mask: np.ndarray | pa.Array) -> pa.Array:
    """Put a null where `mask` is true. In Arrow 17, `if_else` would garble a sliced array."""
    return pc.replace_with_mask(text, mask, pa.scalar(None, text.type))


def without(text: pa.Array, dropped: np.ndarray) -> pa.Array:
    """Leave out the `dropped` cells. If all of those are empty, no byte needs to be copied."""
    places = np.flatnonzero(dropped)
    if not len(places):
        return text
    raw, bounds = as_bytes(text)
    if (bounds[places] != bounds[places + 1]).any():
        return text.filter(~dropped)
    return as_text(raw, np.delete(bounds, places))
