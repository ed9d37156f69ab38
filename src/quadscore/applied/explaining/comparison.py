"""The clusters against columns that took no part in the fit."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore._support.terminal import harmless
from quadscore.applied.explaining import association, profiles, simulation
from quadscore.applied.explaining.summary import ColumnSummary
from quadscore.applied.explaining.words import percent
from quadscore.applied.preparation.checks import spelt
from quadscore.applied.preparation.legend import Legend

LARGE_EFFECT = 0.5  # Cohen's convention for a large correlation
SURE = 0.001  # the p-value that "follow" needs; it is strict, as many columns are tried unasked
CLEAR = 0.05  # the p-value above which no link is claimed
MOST_LEVELS = 100  # a category with more is compared on the rows that have the commonest ones
FEW_CODES = 10  # whole numbers with no more values than this are taken for a category

KEY = (
    "An effect runs from 0, for no link, to 1. Each p-value is for that column alone, and "
    "supposes that the rows are independent."
)


class _Places(Legend):
    """A legend in which each level's code is its place in the list of levels."""

    def codes(self, j: int) -> Array:
        return np.arange(len(self.levels[j]), dtype=float)


class Comparison(ColumnSummary):
    """The clusters against columns that took no part. `Description.compare` makes one.

    It prints as a sentence for each column, and a notebook adds the medians. `effects` has the
    figures, `levels` has each category's counts by cluster, and `plot` draws the columns.

    Parameters
    ----------
    clusters : Description
        The clusters, whose labels and weights are used.
    frame : DataFrame
        The other columns, with the same rows in the same order.
    """

    def __init__(self, clusters: ColumnSummary, frame: pd.DataFrame) -> None:
        columns = {}
        levels = {}
        for j, (name, column) in enumerate(frame.items()):
            if _is_category(column):
                columns[name], levels[j] = _places_and_levels(column)
            else:
                values = column.to_numpy(float, na_value=np.nan)
                columns[name] = np.where(np.isinf(values), np.nan, values)
        super().__init__(
            pd.DataFrame(columns, clusters.X.index),
            clusters.labels,
            clusters.n_clusters,
            aside=np.flatnonzero(clusters.aside),
            legend=_Places(levels),
            weights=clusters.weights,
        )

    def _test(self, name: str) -> dict[str, Any]:
        """One column's row of `effects`."""
        column = self.X[name].to_numpy()
        known = ~np.isnan(column) & (self._counted_labels >= 0)
        weights = np.ones(len(column)) if self.weights is None else self.weights
        is_survey = association.are_from_a_survey(weights)
        measure = association.with_category if name in self.levels else association.with_numbers
        link = measure(column[known], self.labels[known], weights[known], is_survey)
        return {"rows": int(known.sum()), **link._asdict()}

    @cached_property
    def effects(self) -> pd.DataFrame:
        """A row for each column, with its `effect` from 0 to 1, and a test.

        For a category, the `measure` is Cramér's V, and the `statistic` is Pearson's chi-squared.
        For numbers, they are the correlation ratio η of the ranks, and Kruskal and Wallis's H.
        Both effects are corrected for chance. `rows` counts the rows that were compared. The
        clusters are said to follow a column, in `follows`, if its effect is at least 0.5 and its
        `p_value` is under 0.001.
        """
        names = pd.Index(self.X.columns, name="column")
        effects = pd.DataFrame([self._test(name) for name in names], names)
        effects["follows"] = (effects["effect"] >= LARGE_EFFECT) & (effects["p_value"] < SURE)
        return effects

    @property
    def followed(self) -> list[str]:
        """The columns that the clusters follow, strongest first."""
        effects = self.effects.loc[self.effects["follows"], "effect"]
        return list(effects.sort_values(ascending=False, kind="stable").index)

    def figures(self, column: str) -> str:
        """Write a column's effect and p-value, such as "Cramér's V 0.42, p = 0.003"."""
        link = self.effects.loc[column]
        chance = "p < 0.001" if link["p_value"] < 0.001 else f"p = {link['p_value']:.2g}"
        return f"{link['measure']} {link['effect']:.2f}, {chance}"

    def _sentence(self, column: str) -> str:
        link = self.effects.loc[column]
        if self.n_clusters == 1:
            return f"With one cluster, there is nothing to compare in {column}."
        if np.isnan(link["effect"]):
            return (
                f"No link with {column} can be measured, as its known values are all the same, "
                "all different, or all in one cluster."
            )
        figures = self.figures(column)
        if link["rows"] < (self._counted_labels >= 0).sum():
            figures += f", on {link['rows']:,} rows"
        if link["follows"]:
            return f"The clusters follow {column} ({figures})."
        if link["p_value"] >= CLEAR:
            return f"The clusters show no clear link with {column} ({figures})."
        # An effect can be small where a rare outcome is six times as common, so no word grades it.
        contrast = (
            self._shares_apart(column) if column in self.levels else self._medians_apart(column)
        )
        return f"The clusters differ in {column} ({figures}){contrast}."

    def _shares_apart(self, column: str) -> str:
        """Give the most telling level's shares, in the clusters with most excess and most lack."""
        totals = self.levels[column].to_numpy()
        parts = simulation.contributions(totals)
        level = parts.sum(axis=0).argmax()
        excess = (parts * np.sign(totals - simulation.expected_counts(totals)))[:, level]
        shares = profiles.shares(totals)[:, level]
        high = excess.argmax()
        low = excess.argmin()
        return (
            f": it is {self.levels[column].columns[level]} in {percent(shares[high])} of cluster "
            f"{high}, against {percent(shares[low])} of cluster {low}"
        )

    def _medians_apart(self, column: str) -> str:
        """Give the highest and the lowest median, or the means if ties make those equal."""
        for statistic in ("median", "mean"):
            values = self._by_column(statistic).loc[column]
            high = self.written(column, values.max())
            low = self.written(column, values.min())
            if high != low:
                return (
                    f": its {statistic} is {high} in cluster {values.idxmax()}, against {low} in "
                    f"cluster {values.idxmin()}"
                )
        return ""

    @cached_property
    def sentences(self) -> list[str]:
        """A sentence for each column, which says how strongly the clusters go with it."""
        return [self._sentence(column) for column in self.X.columns]

    def __repr__(self) -> str:
        return harmless("\n".join([*self.sentences, KEY]))

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{escape(sentence)}</li>" for sentence in self.sentences)
        medians = self.medians().to_html(border=0)
        return f"<div><ul>{items}</ul><p>{KEY}</p><p>Sizes and medians:</p>{medians}</div>"


def _is_category(column: pd.Series) -> bool:
    if pd.api.types.is_bool_dtype(column) or not pd.api.types.is_numeric_dtype(column):
        return True
    distinct = column.dropna().unique().astype(float)
    repeated = 3 * len(distinct) <= column.count()
    return len(distinct) <= FEW_CODES and repeated and bool((distinct == distinct.round()).all())


def sortable(column: pd.Series) -> pd.Series:
    """Return a column as it is, or as text if it mixes dates, numbers and the like."""
    if column.dtype != object:
        return column
    with suppress(TypeError):
        _, values = pd.factorize(column, sort=True)
        if values.map(str).is_unique:  # A sheet may hold both 1 and "1".
            return column
    return column.map(str, na_action="ignore")


def _places_and_levels(column: pd.Series) -> tuple[Array, list[str]]:
    """Each cell's place among the commonest levels, or NaN; and those levels, in their order."""
    places, values = pd.factorize(sortable(column))
    counts = np.bincount(places + 1, minlength=len(values) + 1)[1:]
    common = np.argsort(-counts, kind="stable")[:MOST_LEVELS]
    common = common[pd.factorize(values[common], sort=True)[0].argsort()]
    new_places = np.full(len(values) + 1, np.nan)  # A gap has the place -1, which is the last.
    new_places[common] = np.arange(len(common))
    levels = [spelt(value) if isinstance(value, float) else str(value) for value in values[common]]
    return new_places[places], levels


def other_columns(given: Any, fitted: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of `given` that are not in `fitted`, if they are for the same rows."""
    frame = pd.DataFrame(given).infer_objects()
    if isinstance(frame.columns, pd.RangeIndex):
        names = [f"other{j + 1}" for j in frame.columns]
    else:
        names = list(map(str, getattr(given, "columns", frame.columns)))
    frame = frame.set_axis(names, axis=1)
    if len(frame) != len(fitted):
        raise ValueError(
            f"the clusters have {len(fitted):,} rows, but the columns to compare have "
            f"{len(frame):,}; give the same rows, in the same order"
        )
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"two of the columns to compare are called {repeated!r}; rename one")
    has_own_index = isinstance(given, pd.DataFrame | pd.Series)
    if has_own_index and not frame.index.equals(fitted.index):
        is_reordered = frame.index.isin(fitted.index).all()
        if is_reordered:
            raise ValueError(
                "the columns to compare have the clusters' rows in another order, to judge by "
                "their index; put them in the order of the fit, and give them the same index"
            )
    others = frame.drop(columns=fitted.columns, errors="ignore")
    if others.columns.empty:
        raise ValueError(
            "there is no column to compare but those that were given to the fit, in which the "
            "clusters differ by design"
        )
    return others
