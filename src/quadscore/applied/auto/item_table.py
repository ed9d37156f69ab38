"""The way from a table with items to the form that latent classes take, and back to a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.auto.latent import Answers, LatentClasses
from quadscore.applied.auto.weighting import weighted_positions
from quadscore.applied.clustering import Clustering, tail_allowance
from quadscore.applied.clustering.classes import Item, gaussian_pieces, levels_among
from quadscore.applied.preparation import Rows
from quadscore.applied.preparation.items import answers_to, questions_of
from quadscore.applied.preparation.repeats import distinct_rows
from quadscore.applied.preparation.scaling import Scaling

# Starts, neighbours and shuffles use at most this many levels, which bounds their cost.
MOST_LEVELS = 400
# The last fit holds at most this many features of rows in memory, or as many as the search did.
_MOST_CELLS = 20_000_000
_SUMMARY = "Each cluster is a latent class, with its own chance of each level of each category"


@dataclass(frozen=True, eq=False)
class _Question:
    """An item as it is fitted: its `columns` in the table, and the `codes` of its levels."""

    columns: Array
    codes: Array

    @classmethod
    def of(cls, rows: Rows, columns: Array) -> _Question:
        """Find the levels. A category may have some that the rows of the search lack."""
        values = answers_to(columns, rows.table)
        if columns[0] not in rows.legend.levels:
            in_search = values[rows.positions]
            values = values if np.isnan(in_search).all() else in_search
        elif rows.weights is not None:
            values = values[rows.weights > 0]
        codes = np.unique(values[~np.isnan(values)])
        if len(columns) > 1:  # Each dummy needs a level, even if its only one was a slip.
            codes = np.union1d(codes, np.arange(1, len(columns) + 1))
        return cls(columns, codes)

    def levels_of(self, table: Array) -> Array:
        return levels_among(self.codes, answers_to(self.columns, table))

    def items(self, probabilities: Array) -> list[Item]:
        """Return an item for each column. A dummy is 1 with the probability of its level."""
        if len(self.columns) == 1:
            return [Item(int(self.columns[0]), self.codes, probabilities)]
        items = []
        for place, column in enumerate(self.columns.tolist(), start=1):
            is_own = self.codes == place
            of_zero = probabilities[:, ~is_own].sum(axis=1)
            of_one = probabilities[:, is_own].sum(axis=1)
            items.append(Item(column, np.array([0.0, 1.0]), np.column_stack([of_zero, of_one])))
        return items


class Everyone(NamedTuple):
    """The `positions` of a table's distinct rows, with their `counts` and their `answers`."""

    positions: Array
    counts: Array
    answers: Answers


@dataclass(frozen=True, eq=False)
class ItemTable:
    """The prepared `rows`, their `questions`, and the `scaling` of their numeric columns."""

    rows: Rows
    questions: Sequence[_Question]
    scaling: Scaling

    @classmethod
    def of(cls, rows: Rows, scaling: Scaling) -> ItemTable:
        """Return the table of some rows, from which `items.set_apart` has taken the items."""
        questions = [_Question.of(rows, columns) for columns in questions_of(rows)]
        return cls(rows, questions, scaling)

    def _answers(self, given: Array, Z: Array) -> Answers:
        levels = np.column_stack([question.levels_of(given) for question in self.questions])
        return Answers(levels, [len(question.codes) for question in self.questions], Z)

    @cached_property
    def answers(self) -> Answers:
        """The rows of the search, whose ties are spread."""
        rows = self.rows
        given = rows.table[rows.positions]
        # The gaps in X were filled from the numeric columns alone, so they are opened again.
        gaps = np.isnan(rows.preparation.apply(given))
        return self._answers(given, np.where(gaps, np.nan, self.scaling.apply(rows.X)))

    def answers_at(self, positions: Array) -> Answers:
        """Return any rows of the table, with their values as they were given."""
        given = self.rows.table[positions]
        return self._answers(given, self.scaling.apply(self.rows.preparation.apply(given)))

    @cached_property
    def _everyone(self) -> Everyone:
        """The table's distinct rows. If there are very many, they are thinned."""
        rows = self.rows
        first, which = distinct_rows(rows.table)
        counts = np.zeros(len(rows.table))
        counts[first] = np.bincount(which, rows.weights)
        positions, counts = weighted_positions(rows, counts)
        n_cells = len(positions) * self.answers.features.shape[1]
        positions = positions[:: math.ceil(n_cells / max(_MOST_CELLS, self.answers.features.size))]
        return Everyone(positions, counts[positions], self.answers_at(positions))

    def near(self, clustering: Clustering) -> Everyone:
        """Return all the rows but those that are far from every class, which should move none."""
        positions, counts, _ = self._everyone
        if np.isinf(clustering.allowance):
            return self._everyone
        is_near = ~clustering.is_far(self.rows.table[positions])
        if is_near.all():
            return self._everyone
        return Everyone(positions[is_near], counts[is_near], self.answers_at(positions[is_near]))

    def points(self) -> list[Array]:
        """Return centred coordinates of the rows: a block for each item, and one for the numbers.

        A missing value lies at its column's mean.
        """
        indicators, _, values, _ = self.answers.split(self.answers.features)
        answered = self.answers.item_totals(indicators)
        frequencies = indicators.sum(axis=0) / answered.sum(axis=0).clip(min=1)
        centred = indicators - answered * frequencies
        most_varied = np.argsort(-frequencies * (1 - frequencies), kind="stable")[:MOST_LEVELS]
        is_kept = np.isin(np.arange(len(frequencies)), most_varied)
        levels_by_item = np.split(np.arange(len(frequencies)), self.answers.first_levels[1:])
        blocks = [centred[:, levels[is_kept[levels]]] for levels in levels_by_item]
        # The two indicators of an even yes-or-no item have a variance of a half between them, and
        # a numeric column gets the same.
        return [*blocks, values * np.sqrt(0.5)]

    def clustering(self, classes: LatentClasses, maximum: float = np.nan) -> Clustering:
        """Return the result that labels the table's rows by these classes."""
        K, p = classes.means.shape
        covariances = classes.variances[:, :, None] * np.eye(p)
        pieces = gaussian_pieces(classes.weights, classes.means, covariances)
        by_question = np.split(classes.probabilities, self.answers.first_levels[1:], axis=1)
        items = []
        for question, probabilities in zip(self.questions, by_question, strict=True):
            items += question.items(probabilities)
        summary = _SUMMARY
        allowance = np.inf
        if p > 0:
            summary += ", and its own centre and spread in each numeric column"
            allowance = tail_allowance(self.scaling.apply(self.rows.X), pieces)
        return Clustering(
            self.rows.preparation,
            self.scaling,
            pieces,
            np.arange(K),
            allowance,
            summary=f"{summary}.",
            items=tuple(items),
            maximum=maximum,
        )
