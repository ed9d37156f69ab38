"""Values that a model cannot use. Each counts as missing, and is named when it is met."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from quadscore._support.checks import Array
from quadscore._support.words import counted, listed
from quadscore.applied.clustering.classes import Item
from quadscore.applied.notes import Note
from quadscore.applied.preparation import Preparation
from quadscore.applied.preparation.categories import Category
from quadscore.applied.preparation.checks import column_names, spelt
from quadscore.applied.preparation.gaps import Fillers
from quadscore.applied.preparation.shares import Shares

_NEW_LEVEL = "the fit did not meet"
_FILLED_MEAN = "the fit took for filled-in means"
_NEGATIVE_PART = "are negative, as no part of a whole can be"
_are_named = ContextVar("are_named", default=False)


@contextmanager
def named_elsewhere() -> Iterator[None]:
    """Give no warning of unusable values, since a note names them. It is a decorator too."""
    token = _are_named.set(True)
    try:
        yield
    finally:
        _are_named.reset(token)


def _unusable_cells(
    preparation: Preparation, items: Sequence[Item], table: Array
) -> Iterator[tuple[str, int, Array]]:
    """Yield a reason, a column of the table, and whether that reason holds in each of its rows."""
    for item in items:
        yield _NEW_LEVEL, item.column, ~np.isin(table[:, item.column], item.codes)
    sources = np.arange(preparation.width)
    for step in preparation.steps:
        if isinstance(step, Category) and step.depth:
            j = sources[step.column]
            yield _NEW_LEVEL, j, ~np.isin(table[:, j], step.codes)
        elif isinstance(step, Fillers):
            for position in np.flatnonzero(~np.isnan(step.values)):
                j = sources[position]
                yield _FILLED_MEAN, j, table[:, j] == step.values[position]
        elif isinstance(step, Shares):
            for j in sources:
                yield _NEGATIVE_PART, int(j), table[:, j] < 0
        sources = step.sources(sources)


def _written(preparation: Preparation, j: int, values: Array) -> str:
    """List the different ones of some values of a column, as its cells had them."""
    legend = preparation.legend
    levels = {}
    if j in legend.levels:
        levels = dict(zip(legend.codes(j).tolist(), map(repr, legend.levels[j]), strict=True))
    return listed([levels.get(value, spelt(value)) for value in np.unique(values).tolist()], 3)


def notes(
    preparation: Preparation, items: Sequence[Item], table: Array, is_training: bool = False
) -> list[Note]:
    """Name the values of a table that count as missing, with one note for each reason.

    Filled-in means are left out for the training table, as the note on that guess names them.
    """
    names = column_names(preparation.names, preparation.width)
    findings: dict[str, list[str]] = {}
    for reason, j, is_unusable in _unusable_cells(preparation, items, table):
        values = table[is_unusable, j]
        values = values[~np.isnan(values)]
        if not len(values) or (is_training and reason == _FILLED_MEAN):
            continue
        where = f"column {names[j]} ({counted(len(values), 'row')})"
        findings.setdefault(reason, []).append(f"{_written(preparation, j, values)} in {where}")
    return [
        Note(
            "doubt",
            f"values that {reason} count as missing: {listed(found)}",
            "check how they are coded",
        )
        for reason, found in findings.items()
    ]


def warn(preparation: Preparation, items: Sequence[Item], table: Array) -> None:
    """Warn of the values of a table that count as missing."""
    if _are_named.get():
        return
    for note in notes(preparation, items, table):
        warnings.warn(note, stacklevel=4)  # at the line that called the model's method
