"""Items: the categories and yes-or-no columns, which `AutoCluster` leaves to latent classes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore._support.words import listed
from quadscore.applied.notes import Note
from quadscore.applied.preparation.checks import column_names
from quadscore.applied.preparation.columns import Columns
from quadscore.applied.preparation.guesses import guess
from quadscore.applied.preparation.steps import Rows

# A table with no declared category needs this many yes-or-no columns to be a questionnaire, since
# latent classes cannot be identified from fewer.
FEWEST_ITEMS = 3
# Columns of zeros and ones spell one category if at most one row has two ones in them, where chance
# would put this many pairs of ones together. It falls so far short once in 2,000 times.
MISSED_OVERLAPS = 10
# Two items nearly repeat each other if the share of its variance that one explains in the other is
# larger, by this much, than any third item explains in either.
REPEAT_LEAD = 0.5


@dataclass(frozen=True, eq=False)
class WithoutItems(Columns):
    """Keeps the numeric columns. `questions` has the positions in the table of the others.

    A question has one column, or else the dummies that spell one category.
    """

    questions: Sequence[Array] = field(kw_only=True)


def _has_two_values(column: Array) -> bool:
    return len(np.unique(column[~np.isnan(column)])) == 2


def _find_items(rows: Rows) -> Array:
    """Return whether each column of the rows is an item.

    Every category is one. So is every column with two values, if there are categories or if such
    columns make up half of the table. A few flags among many measurements stay numbers.
    """
    sources = rows.preparation.sources
    is_category = np.isin(sources, list(rows.legend.levels))
    is_measured = np.isin(sources, [*rows.legend.clocks, *rows.legend.limits])
    is_binary = np.array([_has_two_values(column) for column in rows.X.T]) & ~is_measured
    if is_category.any() or is_binary.sum() >= max(FEWEST_ITEMS, len(sources) / 2):
        return is_category | is_binary
    return is_category


def _is_literal(rows: Rows, columns: Iterable[int]) -> bool:
    """Return whether the user has ruled out guesses about any of these columns."""
    return any(column in rows.legend.literal for column in columns)


def _is_dummy(rows: Rows, column: int) -> bool:
    """Return whether a column holds just zeros and ones."""
    values = rows.table[rows.positions, column]
    return bool(np.isin(values[~np.isnan(values)], [0, 1]).all())


def _exclusive_runs(rows: Rows, columns: Array) -> list[Array]:
    """Cut the columns into runs of neighbouring dummies, in which at most one row has two ones."""
    runs: list[list[int]] = []
    n_ones = None  # Each row's ones in the last run, if that is a run of dummies.
    for column in columns.tolist():
        ones = (rows.table[rows.positions, column] == 1).astype(int)
        is_dummy = _is_dummy(rows, column)
        if is_dummy and n_ones is not None and np.count_nonzero(n_ones + ones > 1) <= 1:
            runs[-1].append(column)
            n_ones += ones
        else:
            runs.append([column])
            n_ones = ones if is_dummy else None
    return [np.array(run) for run in runs]


def _questions(rows: Rows, columns: Array) -> list[Array]:
    """Return the columns of each question. Dummies that exclude each other make one."""
    questions = []
    for run in _exclusive_runs(rows, columns):
        counts = (rows.table[np.ix_(rows.positions, run)] == 1).sum(axis=0)
        pairs_of_ones = (counts.sum() ** 2 - counts @ counts) / 2
        is_beyond_chance = pairs_of_ones / len(rows.positions) >= MISSED_OVERLAPS
        if is_beyond_chance and not _is_literal(rows, run):
            questions.append(run)
        else:
            questions.extend(run[:, None])
    return questions


def answers_to(question: Array, table: Array) -> Array:
    """Return a number for each row's answer, or NaN for a gap.

    For dummies it is the place of the one among them, from 1, or 0 if there is none.
    """
    values = table[:, question]
    if len(question) == 1:
        return values[:, 0]
    places = values @ np.arange(1, len(question) + 1)
    is_answer = np.isin(values, [0, 1]).all(axis=1) & (values.sum(axis=1) <= 1)
    return np.where(is_answer, places, np.nan)


def _associations(answers: Sequence[Array]) -> Array:
    """Return the square of Cramér's V between each two questions, less what chance gives it."""
    blocks = [pd.get_dummies(values).to_numpy(float) for values in answers]
    n_levels = np.array([block.shape[1] for block in blocks])
    first_levels = np.cumsum(n_levels) - n_levels
    freedoms = (n_levels - 1).clip(min=1)
    indicators = np.hstack(blocks)
    associations = np.empty((len(blocks), len(blocks)))
    for index, block in enumerate(blocks):
        # These are the cross-tables with every question, side by side. A gap counts in neither.
        together = block.T @ indicators
        row_totals = np.add.reduceat(together, first_levels, axis=1)
        n_rows = row_totals.sum(axis=0).clip(min=1)
        margins = np.repeat(row_totals, n_levels, axis=1) * together.sum(axis=0)
        terms = (together**2 / margins.clip(min=1)).sum(axis=0)
        mean_squares = np.add.reduceat(terms, first_levels) - 1
        by_chance = freedoms[index] * freedoms / n_rows
        associations[index] = (mean_squares - by_chance) / np.minimum(freedoms[index], freedoms)
    return associations


def _repeats(rows: Rows, questions: Sequence[Array]) -> list[tuple[int, int]]:
    """Return the pairs of questions that nearly repeat each other, with the one to keep first.

    Classes that lie far apart make many questions agree. Those that only two questions show cannot
    be told from a question that was asked twice.
    """
    if len(questions) < FEWEST_ITEMS:
        return []
    table = rows.table[rows.positions]
    answers = [answers_to(question, table) for question in questions]
    associations = _associations(answers)
    np.fill_diagonal(associations, 0)
    with_a_third = np.sort(associations, axis=1)[:, -2]
    leads = associations - np.maximum.outer(with_a_third, with_a_third)

    def richness(index: int) -> tuple[int, int]:
        known = answers[index][~np.isnan(answers[index])]
        return len(np.unique(known)), len(known)

    pairs = []
    for pair in np.argwhere(np.triu(leads > REPEAT_LEAD)).tolist():
        kept, repeat = sorted(pair, key=richness, reverse=True)
        if not _is_literal(rows, [*questions[kept], *questions[repeat]]):
            pairs.append((kept, repeat))
    return pairs


def _name(rows: Rows, question: Array) -> str:
    every_name = column_names(rows.preparation.names, rows.preparation.width)
    first = every_name[question[0]]
    return first if len(question) == 1 else f"{first} to {every_name[question[-1]]}"


def _notes_on_dummies(rows: Rows, questions: Sequence[Array]) -> list[Note]:
    dummies = [question for question in questions if len(question) > 1]
    if not dummies:
        return []
    names = listed([_name(rows, question) for question in dummies])
    fact = f"columns that exclude each other were taken as the dummies of one category: {names}"
    literal = rows.argument("literal", [question[0] for question in dummies])
    return [guess(fact, "if they are separate questions", literal)]


def _notes_on_repeats(rows: Rows, pairs: Sequence[tuple[Array, Array]]) -> list[Note]:
    if not pairs:
        return []
    names = listed([f"{_name(rows, kept)} and {_name(rows, repeat)}" for kept, repeat in pairs])
    fact = (
        "two columns that nearly repeat each other would pass for classes, so the second of each "
        f"such pair was left out: {names}"
    )
    literal = rows.argument("literal", [repeat[0] for _, repeat in pairs])
    return [guess(fact, "to keep both", literal)]


def set_apart(rows: Rows) -> Rows:
    """Take the items out of the columns that Gaussian models see. That may leave no column."""
    is_item = _find_items(rows)
    if not is_item.any():
        return rows
    questions = _questions(rows, rows.preparation.sources[is_item])
    pairs = _repeats(rows, questions)
    repeats = {repeat for _, repeat in pairs}
    kept = [question for index, question in enumerate(questions) if index not in repeats]
    notes = [
        *_notes_on_dummies(rows, questions),
        *_notes_on_repeats(rows, [(questions[i], questions[j]) for i, j in pairs]),
    ]
    return rows.after(WithoutItems(np.flatnonzero(~is_item), questions=kept, notes=notes))


def questions_of(rows: Rows) -> Sequence[Array]:
    """Return the columns of each question that `set_apart` took out, by position in the table."""
    for step in rows.preparation.steps:
        if isinstance(step, WithoutItems):
            return step.questions
    return []


def item_columns(rows: Rows) -> Array:
    """Return the positions in the table of the columns of all the questions."""
    return np.concatenate([np.arange(0), *questions_of(rows)])
