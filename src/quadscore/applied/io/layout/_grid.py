"""The non-empty rows of a text file or a sheet, before the header is known."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore.applied.io._table import Kind, check_size

_BATCH_CELLS = 50_000


@dataclass(eq=False)
class Grid:
    """Rows of any length, packed in Arrow because a Python string per cell takes gigabytes.

    Rows that Arrow split are stored by column: cell `j` of row `i` is `columns[j][starts[i]]`.
    Other rows are stored whole, and there it is `cells[starts[i] + j]`.
    """

    cells: pa.Array
    starts: np.ndarray
    widths: np.ndarray
    by_column: np.ndarray  # whether each row is in `columns`
    numbers: np.ndarray  # of the rows, as an editor shows them
    empty: np.ndarray  # the numbers of the empty rows
    columns: list[pa.Array] = field(default_factory=list)
    kinds: np.ndarray | None = None  # of `cells`, in a workbook
    unsaved: set[int] = field(default_factory=set)  # columns with formulas never calculated

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, list[str]]]) -> Grid:
        """Pack rows, each of which is given with its number."""
        numbers = array("q")
        lengths = array("q")
        empty = array("q")
        batches = []
        batch: list[str] = []
        for number, row in rows:
            if not "".join(row).strip():
                empty.append(number)
                continue
            numbers.append(number)
            lengths.append(len(row))
            batch += row
            if len(batch) >= _BATCH_CELLS:
                batches.append(pa.array(batch, pa.large_string()))
                batch = []
                check_size(0, len(row))
        batches.append(pa.array(batch, pa.large_string()))
        widths = np.array(lengths)
        return cls(
            cells=pa.concat_arrays(batches),
            starts=np.cumsum(widths) - widths,
            widths=widths,
            by_column=np.zeros(len(widths), dtype=bool),
            numbers=np.array(numbers),
            empty=np.array(empty),
        )

    def __len__(self) -> int:
        return len(self.numbers)

    def raw(self, i: int) -> list[str]:
        """Return the cells of row `i` as the file has them."""
        if self.by_column[i]:
            return [column[self.starts[i]].as_py() for column in self.columns]
        return self.cells.slice(self.starts[i], self.widths[i]).tolist()

    def row(self, i: int) -> list[str]:
        """Return the cells of row `i`, without spaces at their ends."""
        return [cell.strip() for cell in self.raw(i)]

    def column(self, j: int, rows: slice) -> tuple[pa.Array, np.ndarray | None]:
        """Return column `j`, blank where a row is too short, and its part of `kinds`."""
        starts = self.starts[rows]
        by_column = self.by_column[rows]
        present = j < self.widths[rows]
        if len(starts) and by_column.all() and present[0]:
            return self.columns[j].slice(starts[0], len(starts)), None

        in_cells = present & ~by_column
        places = np.where(in_cells, starts + j, 0)
        text = self.cells.take(pa.array(places, mask=~in_cells))
        if j < len(self.columns):
            text = pc.coalesce(text, self.columns[j].take(pa.array(starts, mask=~by_column)))
        text = text.fill_null("")
        if self.kinds is None:
            return text, None
        return text, np.where(present, self.kinds[places], np.uint8(Kind.TEXT))

    def overflows(self, rows: slice, width: int) -> np.ndarray:
        """Say of each row whether it has a filled cell past the first `width`."""
        # First come the extra cells of the rows that are stored whole, all in one array.
        n_extra = np.where(self.by_column[rows], 0, np.maximum(self.widths[rows] - width, 0))
        owners = np.repeat(np.arange(len(n_extra)), n_extra)
        first_extra = np.cumsum(n_extra) - n_extra
        places_in_row = width + np.arange(len(owners)) - first_extra[owners]
        extra_cells = self.cells.take(self.starts[rows][owners] + places_in_row)
        overflowing = np.zeros(len(n_extra), dtype=bool)
        overflowing[owners[_is_filled(extra_cells)]] = True

        for j in range(width, len(self.columns)):
            cells, _ = self.column(j, rows)
            overflowing |= _is_filled(cells)
        return overflowing


def _is_filled(cells: pa.Array) -> np.ndarray:
    return pc.not_equal(pc.utf8_trim_whitespace(cells), "").to_numpy(zero_copy_only=False)
