"""Generated questionnaires, tables of categories and counts of taxa, with known groups.

Each function takes a seed, and returns a data frame and the group of each of its rows. Columns of
text are categories.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import expit

from quadscore._support.checks import Array

Labelled = tuple[pd.DataFrame, Array]
_LETTERS = np.array(list("abcdef"))


def _frame(values: Array, prefix: str) -> pd.DataFrame:
    return pd.DataFrame(values, columns=[f"{prefix}{j + 1}" for j in range(values.shape[1])])


def _yes_or_no(
    chances: Array, sizes: Sequence[float], n_rows: int, rng: np.random.Generator
) -> Labelled:
    """Draw answers from groups that each have their own chance of saying yes to each item."""
    groups = rng.choice(len(sizes), n_rows, p=sizes)
    answers = rng.random((n_rows, chances.shape[1])) < chances[groups]
    return _frame(answers.astype(int), "item"), groups


def _mostly(usual: Array, n_levels: int, loyalty: float, rng: np.random.Generator) -> Array:
    """Return letters that are the `usual` ones with the chance `loyalty`, and otherwise any."""
    any_level = rng.integers(n_levels, size=len(usual))
    return _LETTERS[np.where(rng.random(len(usual)) < loyalty, usual, any_level)]


def long_questionnaire(seed: int) -> Labelled:
    """Draw 300 people of three types, who differ a little on each of 90 yes-or-no items."""
    rng = np.random.default_rng(seed)
    log_odds = rng.normal(0, 0.6, 90) + rng.normal(0, 0.75, (3, 90))
    return _yes_or_no(expit(log_odds), [1 / 3, 1 / 3, 1 / 3], 300, rng)


def binary_classes(seed: int) -> Labelled:
    """Draw 600 people in four classes, by their views on two topics of six items each."""
    chances = np.array([[0.13, 0.13], [0.83, 0.13], [0.13, 0.83], [0.83, 0.83]])
    rng = np.random.default_rng(seed)
    return _yes_or_no(np.repeat(chances, 6, axis=1), [0.35, 0.27, 0.21, 0.17], 600, rng)


def binary_short(seed: int) -> Labelled:
    """Draw 1,000 people in three classes, who agree with none, half or all of six items."""
    chances = np.array([[0.1, 0.1], [0.9, 0.1], [0.9, 0.9]])
    rng = np.random.default_rng(seed)
    return _yes_or_no(np.repeat(chances, 3, axis=1), [0.5, 0.3, 0.2], 1000, rng)


def overlapping_classes(seed: int) -> Labelled:
    """Draw 1,000 people in two classes, which five yes-or-no items tell apart only roughly."""
    rng = np.random.default_rng(seed)
    lower = rng.uniform(0.3, 0.7, 5)
    higher = np.minimum(lower + rng.uniform(0.25, 0.5, 5), 0.92)
    return _yes_or_no(np.array([lower, higher]), [0.35, 0.65], 1000, rng)


def nominal_classes(seed: int) -> Labelled:
    """Draw 600 rows in four classes, each with a usual level in each of eight categories."""
    rng = np.random.default_rng(seed)
    groups = rng.integers(4, size=600)
    columns = []
    for n_levels in rng.integers(3, 6, size=8):
        usual = rng.permutation(4) % n_levels
        columns.append(_mostly(usual[groups], n_levels, 0.7, rng))
    return _frame(np.column_stack(columns), "choice"), groups


def mixed_with_gaps(seed: int) -> Labelled:
    """Draw 400 rows in three classes, with four categories, three numbers and a tenth missing."""
    rng = np.random.default_rng(seed)
    groups = rng.integers(3, size=400)
    levels = np.column_stack([_mostly(groups, 3, 0.6, rng) for _ in range(4)])
    numbers = rng.normal(1.8 * np.eye(3)[groups])
    table = _frame(levels, "choice").join(_frame(numbers, "x"))
    return table.mask(rng.random(table.shape) < 0.1), groups


def taxa_counts(seed: int, n_groups: int = 3) -> Labelled:
    """Draw the counts of 30 taxa in 240 samples of very uneven size."""
    rng = np.random.default_rng(seed)
    abundances = rng.lognormal(0, 0.6, (n_groups, 30)) / np.arange(1, 31)
    dominant = rng.choice(8, n_groups, replace=False)
    abundances[np.arange(n_groups), dominant] += 1
    abundances /= abundances.sum(axis=1, keepdims=True)
    groups = rng.integers(n_groups, size=240)
    shares = np.array([rng.dirichlet(30 * abundances[group]) for group in groups])
    depths = rng.lognormal(8.4, 0.8, 240).astype(int)
    return _frame(rng.multinomial(depths, shares), "taxon"), groups


def taxa_shares(seed: int, n_groups: int = 3) -> Labelled:
    """Draw `taxa_counts`, and return each as a share of its sample."""
    counts, groups = taxa_counts(seed, n_groups)
    return counts.div(counts.sum(axis=1), axis=0).round(5), groups


def unrelated_answers(seed: int) -> Labelled:
    """Draw one group, whose answers are independent. The seed decides the table's shape too."""
    rng = np.random.default_rng(seed)
    n_rows = rng.choice([60, 150, 400, 1000])
    n_items = rng.choice([4, 6, 12, 30, 80])
    if rng.random() < 0.5:
        return _yes_or_no(rng.uniform(0.1, 0.9, (1, n_items)), [1.0], n_rows, rng)
    columns = []
    for n_levels in rng.integers(2, 7, size=n_items):
        chances = rng.dirichlet(np.full(n_levels, 3.0))
        columns.append(rng.choice(_LETTERS[:n_levels], n_rows, p=chances))
    return _frame(np.column_stack(columns), "choice"), np.zeros(n_rows, dtype=int)


KINDS: dict[str, Callable[[int], Labelled]] = {
    "long_questionnaire": long_questionnaire,
    "binary_classes": binary_classes,
    "binary_short": binary_short,
    "overlapping_classes": overlapping_classes,
    "nominal_classes": nominal_classes,
    "mixed_with_gaps": mixed_with_gaps,
    "taxa_counts": taxa_counts,
    "taxa_shares": taxa_shares,
}
