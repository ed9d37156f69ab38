"""Every step is a function from `Rows` to `Rows`, which leaves behind the `Step` it learnt."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore.applied.notes import Argument
from quadscore.applied.preparation.checks import column_names
from quadscore.applied.preparation.legend import Legend
from quadscore.applied.preparation.scaling import Scaling
from quadscore.resampling import Seeds


@dataclass(frozen=True, eq=False)
class Step:
    """A step as it was learnt.

    Most steps change only the rows to fit, and leave a plain `Step` that holds their notes. A step
    that must also change new rows is a subclass.
    """

    notes: Sequence[str] = field(default=(), kw_only=True)  # what it did

    def apply(self, X: Array) -> Array:
        """Return any rows as the next step takes them. X itself is never changed."""
        return X

    def draw(self, X: Array, rng: np.random.Generator) -> Array:
        """Do as `apply` does, for rows that are to be fitted and so may need some noise."""
        return self.apply(X)

    def sources(self, before: Array) -> Array:
        """Return the table's column behind each column of the output, given those of the input."""
        return before


@dataclass(frozen=True, eq=False)
class Preparation:
    """The steps that were learnt from a table of `width` columns. It holds no row."""

    width: int
    names: list[str] | None = None
    steps: tuple[Step, ...] = ()
    legend: Legend = field(default_factory=Legend)

    def apply(self, X: Array, rng: np.random.Generator | None = None) -> Array:
        """Prepare any rows. With `rng`, they get the noise that rows to fit need."""
        for step in self.steps:
            X = step.apply(X) if rng is None else step.draw(X, rng)
        return X

    @property
    def sources(self) -> Array:
        """The position in the table of the column behind each prepared one."""
        sources = np.arange(self.width)
        for step in self.steps:
            sources = step.sources(sources)
        return sources

    @property
    def notes(self) -> list[str]:
        """The notes of all the steps, in order."""
        return [note for step in self.steps for note in step.notes]


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows to fit, as the steps so far have left them."""

    table: Array  # every row, as given
    index: pd.Index  # the table's row names
    seeds: Seeds
    preparation: Preparation
    X: Array
    positions: Array  # of X's rows in the table
    # The other fields hold what some steps find, for later steps and for the estimator.
    aside: Array  # the positions of the gross outliers that were left out
    spare: Array | None = None  # the positions of more rows, if X is a subsample
    scaling: Scaling | None = None  # that X is in, if it was standardised
    widths: Mapping[int, float] = field(default_factory=dict)  # over which ties were spread
    few: tuple[int, ...] = ()  # the spread columns that had only a few values
    distinct: int | None = None  # distinct rows before any spreading, up to MAX_CLUSTERS
    repeated: bool = False  # whether tied values or equal rows remain that could make clusters
    weights: Array | None = None  # of the table's rows
    pool: Any = field(default_factory=lambda: slice(None))  # the rows that were drawn by weight
    assumed: Collection[str] = ()  # the words of `assume`, which overrule guesses

    @classmethod
    def of(
        cls, table: Array, seeds: Seeds, names: Iterable[str] | None = None, index: Any = None
    ) -> Rows:
        """Return every row of a table, before any step."""
        n_rows, n_columns = table.shape
        if not isinstance(index, pd.Index):
            index = pd.RangeIndex(n_rows)
        preparation = Preparation(n_columns, None if names is None else list(names))
        return cls(
            table, index, seeds, preparation, table, positions=np.arange(n_rows), aside=np.arange(0)
        )

    @property
    def names(self) -> list[str]:
        """What messages call the columns of X."""
        given = column_names(self.preparation.names, self.preparation.width)
        return [given[j] for j in self.preparation.sources]

    @property
    def legend(self) -> Legend:
        """What the columns that are not plain numbers hold."""
        return self.preparation.legend

    def argument(self, name: str, columns: Iterable[int]) -> Argument:
        """Return the argument that names these columns of the table, as the user knows them."""
        names = self.preparation.names
        return Argument(name, [int(j) if names is None else names[j] for j in columns])

    def among(self, columns: Collection[int]) -> list[tuple[int, int]]:
        """Find the columns of X that come from these columns of the table.

        Each is given as its position in X and its position in the table.
        """
        sources = self.preparation.sources.tolist()
        return [(j, source) for j, source in enumerate(sources) if source in columns]

    @property
    def drawn(self) -> list[int]:
        """The columns of X that hold random draws: for categories, or past a detection limit."""
        return [j for j, _ in self.among({*self.legend.levels, *self.legend.limits})]

    @property
    def tie_widths(self) -> Array:
        """For each column, the widest step over which its ties were spread; 0 if none were."""
        return np.array([self.widths.get(j, 0.0) for j in range(self.X.shape[1])])

    def everyone(self) -> Array:
        """Return the whole table in the coordinates of X, with nothing spread or filled."""
        X = self.preparation.apply(self.table)
        return X if self.scaling is None else self.scaling.apply(X)

    def take(self, kept: Any) -> Rows:
        """Keep only these rows of X. Every step that drops rows does it here."""
        places = np.arange(len(self.X))[kept]
        return replace(self, X=self.X.take(places, axis=0), positions=self.positions[places])

    def knowing(self, legend: Legend) -> Rows:
        """Return the same rows with another legend."""
        return replace(self, preparation=replace(self.preparation, legend=legend))

    def after(self, step: Step, **changes: Any) -> Rows:
        """Record a step and apply it to X, with `changes` to any field."""
        preparation = replace(self.preparation, steps=(*self.preparation.steps, step))
        fields: dict[str, Any] = {"preparation": preparation, "X": step.apply(self.X)} | changes
        return replace(self, **fields)

    def noting(self, *notes: str, **changes: Any) -> Rows:
        """Record a step that leaves new rows as they are, with `changes` to the other fields."""
        return self.after(Step(notes=notes), **changes)


Learner = Callable[[Rows], Rows]


def prepare(rows: Rows, steps: Iterable[Learner]) -> Rows:
    """Take the rows through each of the steps in turn."""
    for step in steps:
        rows = step(rows)
    return rows
