"""How each column of a table is distributed in each cluster."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quadscore._support.checks import Array
from quadscore.applied.explaining import profiles
from quadscore.applied.explaining.words import amount, percent
from quadscore.applied.preparation.legend import Legend

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

DESCRIBED_ROWS = 20_000  # a larger cluster is described from a seeded sample
_LOCATIONS = slice(len(profiles.STATISTICS))  # the statistics that are in a column's units


class ColumnSummary:
    """The statistics of a table's columns by cluster, which descriptions and comparisons share.

    Values are in the table's own units, and leave out the rows that were set aside. Each comes
    from at most 20,000 rows, drawn with a fixed seed; sizes are exact. If the rows have weights,
    all sizes, shares and percentiles are weighted.

    Parameters
    ----------
    X : DataFrame
        Numbers, among which each level of a category has the code that `legend` gives it.
    labels : array of shape (n,)
        Each row's cluster, or -1 for none.
    n_clusters : int
        The number of clusters.
    aside : array of int
        The positions of the rows that have a cluster, but take no part.
    legend : Legend, optional
        Which columns are categories or clocks, or have detection limits.
    weights : array of shape (n,), optional
        The rows' weights.
    shares : array of int, optional
        The positions of the columns that are parts of one whole. Their statistics are those of
        each part's percentage of the row's total.
    """

    def __init__(
        self,
        X: pd.DataFrame,
        labels: Array,
        n_clusters: int,
        aside: ArrayLike = (),
        legend: Legend | None = None,
        weights: Array | None = None,
        shares: ArrayLike | None = None,
    ) -> None:
        self.X = X
        self.labels = labels
        self.n_clusters = n_clusters
        self.legend = legend or Legend()
        self.weights = weights
        self.parts = X.columns[:0] if shares is None else X.columns[np.asarray(shares)]
        self.aside = labels < 0
        self.aside[np.asarray(aside, dtype=np.intp)] = True

    @cached_property
    def sizes(self) -> pd.Series:
        """The number of rows in each cluster, or their rounded weight."""
        totals = self._totals(self.weights)[1:]
        return pd.Series(totals.round().astype(int), name="rows").rename_axis("cluster")

    def _totals(self, weights: Array | None) -> Array:
        """The count or weight of the rows in no cluster, and then that of each cluster."""
        return np.bincount(self.labels + 1, weights, self.n_clusters + 1)

    @property
    def sampled(self) -> bool:
        """Whether any of the values come from a sample."""
        return len(self.labels) > DESCRIBED_ROWS

    @cached_property
    def _counted_labels(self) -> Array:
        """The labels, with -1 for each row that takes no part."""
        labels = np.where(self.aside, -1, self.labels)
        if self.weights is not None:
            labels[self.weights == 0] = -1
        return labels

    @cached_property
    def sample(self) -> Array:
        """The positions of at most 20,000 of the rows that take part, drawn with a fixed seed."""
        positions = np.flatnonzero(self._counted_labels >= 0)
        if len(positions) <= DESCRIBED_ROWS:
            return positions
        return np.sort(np.random.default_rng(0).choice(positions, DESCRIBED_ROWS, replace=False))

    @cached_property
    def values(self) -> pd.DataFrame:
        """`X` as it is described: any parts of a whole are percentages of the row's total.

        A row that lacks a part has no total, and so no percentages.
        """
        if self.parts.empty:
            return self.X
        totals = self.X[self.parts].sum(axis=1, skipna=False).to_numpy()
        totals = np.where(totals > 0, totals, np.nan)
        values = self.X.copy()
        values[self.parts] = 100 * self.X[self.parts].to_numpy() / totals[:, None]
        return values

    def _position(self, column: str) -> int:
        return self.X.columns.get_loc(column)

    @cached_property
    def levels(self) -> dict[str, pd.DataFrame]:
        """For each category, the rows or the weight that each cluster has of each level."""
        tables = {}
        for j, level_names in self.legend.levels.items():
            totals = profiles.level_totals(
                self.X.iloc[:, j].to_numpy(),
                self.legend.codes(j),
                self._counted_labels,
                self.n_clusters,
                self.weights,
            )
            tables[self.X.columns[j]] = pd.DataFrame(totals, self.sizes.index, level_names)
        return tables

    @cached_property
    def items(self) -> dict[str, pd.DataFrame]:
        """As `levels`, for the yes-or-no items: the numeric columns that hold only 0 and 1."""
        tables = {}
        for j, name in enumerate(self.X.columns):
            if name in self.levels or name in self.parts or j in self.legend.clocks:
                continue
            column = self.X.iloc[:, j].to_numpy()
            if profiles.is_yes_or_no(column):
                totals = profiles.level_totals(
                    column, np.arange(2.0), self._counted_labels, self.n_clusters, self.weights
                )
                tables[name] = pd.DataFrame(totals, self.sizes.index, ["0", "1"])
        return tables

    def clock_period(self, column: str) -> float | None:
        """The period of a column that goes round, such as 24 for hours; None for any other."""
        clock = self.legend.clocks.get(self._position(column))
        return None if clock is None else clock[0]

    def unrolled(self, column: str, values: Any) -> Any:
        """Put a clock's values on one line, from where it was cut open. Other values stay."""
        if self.clock_period(column) is None:
            return values
        period, start = self.legend.clocks[self._position(column)]
        return (values - start) % period + start

    def wrapped(self, column: str, values: Any) -> Any:
        """Put a clock's values in the table's own range: from 0, or 1 for months, or -180."""
        period = self.clock_period(column)
        if period is None:
            return values
        lowest = self.X[column].min()
        counts_from_zero = lowest >= 0 and self.X[column].max() < period
        first = 0 if counts_from_zero else lowest
        return (values - first) % period + first

    def _on_a_line(self, rows: Array | slice) -> Array:
        """These rows as numbers that can be ordered, with clocks unrolled and no categories."""
        numbers = self.values.to_numpy(dtype=float)[rows]
        if self.legend:
            numbers = numbers.copy()
        for j in self.legend.clocks:
            numbers[:, j] = self.unrolled(self.X.columns[j], numbers[:, j])
        for j in self.legend.levels:
            numbers[:, j] = np.nan
        return numbers

    @cached_property
    def _statistics(self) -> tuple[Array, Array]:
        """Those of the clusters, by cluster and column, and the overall ones, by column."""
        by_cluster, overall = profiles.profile(
            self._on_a_line(slice(None)),
            self._counted_labels,
            self.n_clusters,
            DESCRIBED_ROWS,
            self.weights,
        )
        by_cluster = by_cluster.reshape(self.n_clusters, self.X.shape[1], -1)
        for j in self.legend.clocks:
            name = self.X.columns[j]
            by_cluster[:, j, _LOCATIONS] = self.wrapped(name, by_cluster[:, j, _LOCATIONS])
            overall[j] = self.wrapped(name, overall[j])
        for name, totals in self.levels.items():
            separation = profiles.excess(totals.to_numpy()).sum(axis=1)
            by_cluster[:, self._position(name), -1] = separation
        return by_cluster, overall

    @cached_property
    def profile(self) -> pd.DataFrame:
        """The percentiles, mean, `lean` and `separation` of each cluster in each column.

        `lean` runs from -1, if the cluster's values are all below the other clusters', to 1, if
        they are all above. `separation` runs from 0, if they are alike, to 1, if they are apart.
        A category has only a separation, and a clock's percentiles may pass midnight.
        """
        keys = pd.MultiIndex.from_product(
            [self.sizes.index, self.X.columns], names=["cluster", "column"]
        )
        values = self._statistics[0].reshape(len(keys), -1)
        return pd.DataFrame(values, keys, [*profiles.STATISTICS, "lean", "separation"])

    @cached_property
    def overall(self) -> pd.DataFrame:
        """Each column's percentiles and mean, over all the clusters."""
        return pd.DataFrame(self._statistics[1], self.X.columns, list(profiles.STATISTICS))

    def _by_column(self, statistic: str) -> pd.DataFrame:
        """One statistic of `profile`, with a row for each column and a column for each cluster."""
        values = self.profile[statistic].to_numpy().reshape(self.n_clusters, -1)
        return pd.DataFrame(values.T, self.X.columns, self.sizes.index)

    @cached_property
    def _merits(self) -> pd.Series:
        """How well each column separates the clusters, from 0 to 1."""
        return (self._by_column("separation") ** 2).mean(axis=1)

    def telling_columns(self, most: int, among: Any = None) -> list[str]:
        """Name the columns that separate the clusters most, in the table's order.

        Parameters
        ----------
        most : int
            How many to name.
        among : list of str, optional
            The columns to choose from. The default is all of them.

        Returns
        -------
        list of str
            The names of those columns.
        """
        merits = self._merits if among is None else self._merits[among]
        best_first = np.argsort(-merits.to_numpy(), kind="stable")
        return list(merits.index[np.sort(best_first[:most])])

    def standardized(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """Put the clusters' profiles on a common scale.

        Parameters
        ----------
        columns : list of str, optional
            The default is every column.

        Returns
        -------
        DataFrame
            Each cluster's mean less the overall mean, in standard deviations of the column. It has
            a column for each cluster, and a row for each column of the table. A category has a row
            for each of its levels, in which the mean is the level's share.
        """
        numbers = self._on_a_line(self.sample)
        weights = None if self.weights is None else self.weights[self.sample]
        means = self._by_column("mean")
        scores = {}
        for name in self.X.columns if columns is None else columns:
            if name in self.levels:
                level_scores = profiles.standard_shares(self.levels[name].to_numpy())
                for level, score in zip(self.levels[name], level_scores.T, strict=True):
                    scores[f"{name} = {level}"] = score
                continue
            gaps = self.unrolled(name, means.loc[name].to_numpy())
            gaps = gaps - self.unrolled(name, self.overall.at[name, "mean"])
            scores[name] = gaps / profiles.deviation(numbers[:, self._position(name)], weights)
        return pd.DataFrame(scores, self.sizes.index).T

    @cached_property
    def _spreads(self) -> pd.Series:
        """For each column, the width against which its values are rounded."""
        within = (self._by_column("p90") - self._by_column("p10")).max(axis=1)
        overall = self.overall["p90"] - self.overall["p10"]
        spreads = within.where(within > 0, overall).fillna(0)
        for j, (period, _) in self.legend.clocks.items():
            spreads.iloc[j] = period
        return spreads

    def written(self, column: str, value: float, rounded: bool = True) -> str:
        """Write a value in the table's own terms: a level, a bound such as <2.4, or a number.

        Parameters
        ----------
        column : str
            The column that the value is from.
        value : float
            One of its `values`, or a statistic of them. NaN gives empty text.
        rounded : bool
            Whether to round a number to about a hundredth of the clusters' spread.

        Returns
        -------
        str
            The value as text.
        """
        j = self._position(column)
        if np.isnan(value):
            return ""
        if j in self.legend.faces:
            return self.legend.on_face(j, value)
        if j in self.legend.levels:
            return self.legend.levels[j][self.legend.codes(j).tolist().index(value)]
        if column in self.parts:
            return f"{amount(value, self._spreads[column])}%"
        low, high = self.legend.limits.get(j, (-np.inf, np.inf))
        if value != 0 and value < low:
            return f"<{low:g}"
        if value != 0 and value > high:
            return f">{high:g}"
        if rounded:
            return amount(value, self._spreads[column])
        return f"{value:.10g}"

    def medians(self) -> pd.DataFrame:
        """Tabulate each cluster's size and medians, beside the overall ones.

        Returns
        -------
        DataFrame
            Rounded values, as text, with a column for each cluster. A category has its commonest
            level, with that level's share, and a yes-or-no item has its share of ones.
        """
        medians = self._by_column("median").assign(all=self.overall["median"])
        total = round(self._totals(self.weights)[1:].sum())
        cells = [[f"{size:,}" for size in (*self.sizes, total)]]
        for name, row in medians.iterrows():
            if name in self.levels:
                cells.append(_commonest_levels(self.levels[name]))
            elif name in self.items:
                cells.append(_shares_of_ones(self.items[name]))
            else:
                cells.append([self.written(name, median) for median in row])
        size_name = "rows" if self.weights is None else "weight"
        return pd.DataFrame(cells, [size_name, *medians.index], medians.columns)

    def plot(self, columns: Sequence[str] | None = None) -> FigureBase:
        """Draw each cluster's spread in each column, as `plots.profiles` does.

        Parameters
        ----------
        columns : list of str, optional
            The default is the nine that separate the clusters most.

        Returns
        -------
        matplotlib.figure.Figure
            It has a panel for each column.
        """
        # Matplotlib is slow to import, and few runs need it.
        from quadscore.applied.plots.profiles import profiles

        return profiles(self, columns)


def _shares_with_overall(totals: pd.DataFrame) -> Array:
    """The shares of the levels in each cluster, and then in all the clusters together."""
    return profiles.shares(np.vstack([totals, totals.sum()]))


def _commonest_levels(totals: pd.DataFrame) -> list[str]:
    cells = []
    for shares in _shares_with_overall(totals):
        if shares.sum() > 0:
            cells.append(f"{totals.columns[shares.argmax()]} ({percent(shares.max())})")
        else:
            cells.append("")
    return cells


def _shares_of_ones(totals: pd.DataFrame) -> list[str]:
    shares = _shares_with_overall(totals)[:, 1]
    return ["" if np.isnan(share) else percent(share) for share in shares]
