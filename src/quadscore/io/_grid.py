"""The non-empty rows of a text file or a sheet, before the header is known."""

from __future__ import annotations

from array import array
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore.io._table import check_size

_BATCH_CELLS = 50_000


class Grid:
    """Rows of any length, packed in Arrow because a Python string per cell takes gigabytes."""

    def __init__(self, rows: Iterable[tuple[int, list[str]]]) -> None:
        numbers, widths, empty = array("q"), array("q"), array("q")
        batches, batch = [], []
        for number, row in rows:
            if not "".join(row).strip():
                empty.append(number)
                continue
            numbers.append(number)
            widths.append(len(row))
            batch += row
            if len(batch) >= _BATCH_CELLS:
                batches.append(pa.array(batch, pa.large_string()))
                batch = []
                check_size(0, len(row))
        self.numbers, self.widths = np.array(numbers), np.array(widths)
        self.empty = np.array(empty)
        self.starts = np.cumsum(self.widths) - self.widths
        self.cells = pa.concat_arrays([*batches, pa.array(batch, pa.large_string())])
        self.stored: np.ndarray | None = None  # per cell: a workbook holds it as a number

    def __len__(self) -> int:
        return len(self.numbers)

    def raw(self, i: int) -> list[str]:
        return self.cells.slice(self.starts[i], self.widths[i]).to_pylist()

    def row(self, i: int) -> list[str]:
        return [cell.strip() for cell in self.raw(i)]

    def column(self, j: int, rows: slice) -> tuple[pa.Array, np.ndarray | None]:
        """Return column `j`, blank where a row is too short, and its part of `stored`."""
        present = j < self.widths[rows]
        where = np.where(present, self.starts[rows] + j, 0)
        stored = None if self.stored is None else self.stored[where] & present
        return self.cells.take(pa.array(where, mask=~present)).fill_null(""), stored

    def extents(self, rows: slice) -> np.ndarray:
        """Return each row's width without its trailing blank cells."""
        lengths = pc.binary_length(pc.utf8_trim_whitespace(self.cells))
        filled = np.flatnonzero(pc.greater(lengths, 0).to_numpy(zero_copy_only=False))
        starts = self.starts[rows]
        return filled[np.searchsorted(filled, starts + self.widths[rows]) - 1] - starts + 1
