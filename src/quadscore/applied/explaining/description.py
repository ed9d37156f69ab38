"""The description that `describe` returns, and that the commands print."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quadscore._support.checks import Array
from quadscore._support.terminal import harmless
from quadscore._support.words import counted, joined
from quadscore.applied.explaining import profiles
from quadscore.applied.explaining.comparison import Comparison, other_columns, sortable
from quadscore.applied.explaining.summary import DESCRIBED_ROWS, ColumnSummary
from quadscore.applied.explaining.words import percent
from quadscore.applied.preparation.legend import Legend

TRAITS = 3  # columns named for each cluster
LEVELS = 4  # the most levels that are named for a category
APART = 0.4  # the separation that earns a mention: the higher in 70% of pairs, or the lower
MEMBERS = 5  # typical members named for each cluster
MOST_CLASSES = 100
_BLOCK = 50_000  # rows at a time, so that memory does not grow with K
_SHOWN_COLUMNS = 20  # in a notebook's table of medians
_ANSWERS = ("yes", "true", "false")  # levels that do not read as words after a column's name


class Description(ColumnSummary):
    """What the clusters are. It prints as sentences, and a notebook adds the tables.

    An estimator's `describe` makes one. Values are in the table's own units, and leave out the
    rows that were set aside. Each comes from at most 20,000 rows, drawn with a fixed seed; sizes
    are exact. If the rows have weights, all sizes, shares and percentiles are weighted.

    Parameters
    ----------
    X : DataFrame
        The rows, as numbers. Its index names them.
    labels : array of shape (n,)
        Each row's cluster, or -1 for none.
    n_clusters : int
        The number of clusters.
    model : str
        The model, in a sentence.
    memberships : callable or None
        It takes an array of rows, and returns their probabilities, of shape (n, K).
    aside : array of int
        The positions of the rows that have a cluster, but take no part.
    truth : array of shape (n,), optional
        Known classes, whose counts by cluster are shown too.
    legend : Legend, optional
        Which columns are categories or clocks, or have detection limits.
    weights : array of shape (n,), optional
        The rows' weights.
    shares : array of int, optional
        The positions of the columns that are parts of one whole. They are described by their
        percentages of each row's total.
    """

    def __init__(
        self,
        X: pd.DataFrame,
        labels: Array,
        n_clusters: int,
        model: str,
        memberships: Callable[[Array], Array] | None,
        aside: ArrayLike = (),
        truth: ArrayLike | None = None,
        legend: Legend | None = None,
        weights: Array | None = None,
        shares: ArrayLike | None = None,
    ) -> None:
        super().__init__(X, labels, n_clusters, aside, legend, weights, shares)
        self.model = model
        self._memberships = memberships
        self._against_truth = None if truth is None else self.against(truth)

    @classmethod
    def of(cls, estimator: Any, X: Array, index: Any, labels: Array, **rest: Any) -> Description:
        """Describe a fitted estimator's clusters, on rows that it has already checked.

        `index` names the rows if it is a pandas index. `rest` goes to the constructor, which needs
        at least `model` and `memberships`.
        """
        numbered = [f"x{j + 1}" for j in range(X.shape[1])]
        columns = getattr(estimator, "feature_names_in_", numbered)
        if not isinstance(index, pd.Index):
            index = None
        frame = pd.DataFrame(X, index, columns, copy=False)
        return cls(frame, labels, estimator.n_clusters_, **rest)

    def traits(self, cluster: int) -> list[dict[str, Any]]:
        """List the columns that set a cluster apart, strongest first.

        Parameters
        ----------
        cluster : int
            The cluster's number.

        Returns
        -------
        list of dict
            At most three. Each has the `column`, its `level` in words, the `statistic` that shows
            it, that statistic's `value` in the cluster, and its `overall` value.
        """
        profile = self.profile.loc[cluster]
        profile = profile[profile["separation"] >= APART]
        # Of two columns that separate alike, a high or low one says more than a middling one.
        merits = profile["separation"] + profile["lean"].abs() / 4
        traits = []
        for column in merits.nlargest(TRAITS).index:
            if column in self.levels:
                traits.append(self._category_trait(cluster, column))
            else:
                traits.append(self._number_trait(column, profile.loc[column]))
        return traits

    def _category_trait(self, cluster: int, column: str) -> dict[str, Any]:
        """The few levels that make up most of what sets a cluster apart in a category."""
        totals = self.levels[column].to_numpy()
        excess = profiles.excess(totals)[cluster]
        order = np.argsort(-excess, kind="stable")
        n_needed = 1 + excess[order].cumsum().searchsorted(0.75 * excess.sum())
        chosen = order[: min(n_needed, LEVELS)]
        return {
            "column": column,
            "level": " or ".join(self.levels[column].columns[chosen]),
            "statistic": "share",
            "value": float(profiles.shares(totals[cluster])[chosen].sum()),
            "overall": float(profiles.shares(totals.sum(axis=0))[chosen].sum()),
        }

    def _number_trait(self, column: str, profile: pd.Series) -> dict[str, Any]:
        """Where a cluster lies in a numeric column, from its row of `profile`."""
        statistic = "median"
        if self.clock_period(column) is not None:  # A clock has no high or low.
            start = self.written(column, profile["p10"])
            end = self.written(column, profile["p90"])
            level = f"from {start} to {end}"
        elif abs(profile["lean"]) < APART:
            level = "middling"
        else:
            level = "high" if profile["lean"] > 0 else "low"
            gap = profile["median"] - self.overall.at[column, "median"]
            # Among tied values, the medians may hide a difference that the means show.
            if gap * profile["lean"] <= 0 or column in self.items:
                statistic = "mean"
        return {
            "column": column,
            "level": level,
            "statistic": statistic,
            "value": float(profile[statistic]),
            "overall": float(self.overall.at[column, statistic]),
        }

    def _phrase(self, column: str, level: str, statistic: str, value: float, overall: float) -> str:
        """One of the `traits`, in words."""
        if column in self.items and level == "high":
            return f"{column} = 1 ({percent(value)} against {percent(overall)})"
        if column in self.items:
            return f"{column} = 0 ({percent(1 - value)} against {percent(1 - overall)})"
        if statistic == "share":
            first = level.split(" or ")[0]
            reads_as_word = len(first) > 2 and first[0].isalpha() and first.lower() not in _ANSWERS
            link = " " if reads_as_word else " = "
            return f"{column}{link}{level} ({percent(value)} against {percent(overall)})"
        if self.clock_period(column) is not None:
            return f"{column} mostly {level}"
        figures = f"{self.written(column, value)} against {self.written(column, overall)}"
        if statistic == "mean":
            figures = f"mean {figures}"
        return f"{level} {column} ({figures})"

    @cached_property
    def sentences(self) -> list[str]:
        """A sentence for each cluster, and one for the rows that are in none."""
        n_strays, *sizes = self._totals(None)
        stray_share, *shares = profiles.shares(self._totals(self.weights))
        whole = "" if self.weights is None else " of the weight"
        sentences = []
        for k, (size, share) in enumerate(zip(sizes, shares, strict=True)):
            text = f"Cluster {k} has {counted(size, 'row')} ({percent(share)}{whole})"
            phrases = [self._phrase(**trait) for trait in self.traits(k)]
            if phrases:
                text += f", with {joined(phrases)}"
            elif 0 < size < sum(sizes):
                text += ", and no single column sets it apart"
            sentences.append(f"{text}.")
        if n_strays:
            verb = "is" if n_strays == 1 else "are"
            strays = counted(n_strays, "row")
            sentences.append(f"{strays} ({percent(stray_share)}{whole}) {verb} in no cluster.")
        return sentences

    @property
    def key(self) -> str:
        """How to read the sentences."""
        sentences = []
        if self.profile["separation"].max() >= APART:
            if len(self.levels) + len(self.items) == self.X.shape[1]:
                compared = "the share of a cluster's rows against the share of all rows"
            elif self.levels or self.items:
                compared = "a cluster's median or share against the overall one"
            else:
                compared = "a cluster's median against the overall median"
            sentences.append(f"Brackets give {compared}.")
        if len(self.parts):
            sentences.append("A percentage is the column's part of the row's total.")
        if self.weights is not None:
            sentences.append("Sizes and medians are weighted.")
        return " ".join(sentences)

    @property
    def named(self) -> bool:
        """Whether the rows have names, as against numbers."""
        return not pd.api.types.is_numeric_dtype(self.X.index)

    def _distances(self, cluster: int, rows: Array) -> Array:
        """How far some of a cluster's rows lie from its medians and its commonest levels.

        Each column counts by how well it separates the clusters. A step across the middle 80% of a
        column's values counts as much as a gap, or as a level that no other member has.
        """
        numbers = self._on_a_line(rows)
        medians = self._by_column("median")[cluster]
        distances = np.empty(numbers.shape)
        for j, name in enumerate(self.X.columns):
            if name in self.levels:
                shares = profiles.shares(self.levels[name].to_numpy()[cluster])
                places = pd.Index(self.legend.codes(j)).get_indexer(self.X[name].to_numpy()[rows])
                distances[:, j] = 1 - np.append(shares, 0)[places]
            else:
                low, high = self.unrolled(name, self.overall.loc[name, ["p10", "p90"]].to_numpy())
                gaps = np.abs(numbers[:, j] - self.unrolled(name, medians[name]))
                distances[:, j] = gaps / (high - low or gaps.max() or 1)
        importance = self._merits.to_numpy() + 1e-9  # With one cluster, all columns count alike.
        return np.nan_to_num(distances, nan=1.0) @ importance

    @cached_property
    def typical_positions(self) -> list[Array]:
        """For each cluster, the positions of its rows, from the most typical to the least."""
        by_cluster = []
        for k in range(self.n_clusters):
            rows = np.flatnonzero(self._counted_labels == k)
            rows = rows[:: 1 + len(rows) // (DESCRIBED_ROWS + 1)]
            if len(rows):
                rows = rows[np.argsort(self._distances(k, rows), kind="stable")]
            by_cluster.append(rows)
        return by_cluster

    def typical(self, most: int = MEMBERS) -> dict[int, list[Any]]:
        """Name each cluster's most typical members.

        They are the rows that lie nearest to the cluster's medians, in the columns that separate
        the clusters. In a cluster of over 20,000 rows, they are chosen from a sample.

        Parameters
        ----------
        most : int
            How many to name for each cluster.

        Returns
        -------
        dict
            For each cluster, the entries of the table's index, with the most typical first.
        """
        positions = enumerate(self.typical_positions)
        return {k: self.X.index[rows[:most]].tolist() for k, rows in positions}

    @cached_property
    def members(self) -> list[str]:
        """For each of the `sentences`, one that names its most typical rows, or those in none."""
        heading = "Most typical" if self.named else "Most typical rows"
        sentences = [_naming(heading, names) for names in self.typical().values()]
        strays = np.flatnonzero(self.labels < 0)
        if len(strays):
            heading = "Left over" if len(strays) <= MEMBERS else "Among them"
            sentences.append(_naming(heading, self.X.index[strays[:MEMBERS]].tolist()))
        return sentences

    def paragraphs(self) -> list[str]:
        """Return the `sentences`, each followed by its `members` if the rows have names."""
        if not self.named:
            return self.sentences
        pairs = zip(self.sentences, self.members, strict=True)
        return [f"{sentence} {members}".rstrip() for sentence, members in pairs]

    @cached_property
    def probabilities(self) -> pd.DataFrame:
        """Each row's probability of each cluster.

        A row that was set aside has NaN, and so has every row if the model gives no probabilities.
        """
        values = np.full((len(self.labels), self.n_clusters), np.nan)
        for rows, memberships in self._blocks_of_memberships():
            values[rows] = memberships
        return pd.DataFrame(values, self.X.index, self.sizes.index, copy=False)

    def _blocks_of_memberships(self) -> Iterator[tuple[Array, Array]]:
        """The positions and the memberships of the rows that were not set aside, in blocks."""
        if self._memberships is None:
            return
        X = self.X.to_numpy()
        placed = np.flatnonzero(~self.aside)
        for start in range(0, len(placed), _BLOCK):
            rows = placed[start : start + _BLOCK]
            yield rows, self._memberships(X[rows])

    @cached_property
    def certainty(self) -> pd.DataFrame:
        """Each row's cluster and its probability, and the next likeliest cluster and its own.

        A row that was set aside has no probability, and nor has any row if the model gives none.
        """
        probability, runner_up, next_probability = np.full((3, len(self.labels)), np.nan)
        for rows, memberships in self._blocks_of_memberships():
            each_row = np.arange(len(rows))
            probability[rows] = memberships[each_row, self.labels[rows]]
            if self.n_clusters > 1:
                memberships[each_row, self.labels[rows]] = -1
                next_likeliest = memberships.argmax(axis=1)
                runner_up[rows] = next_likeliest
                next_probability[rows] = memberships[each_row, next_likeliest]
        columns = {
            "cluster": self.labels,
            "probability": probability,
            "next": pd.array(runner_up, dtype="Int64"),
            "next_probability": next_probability,
        }
        return pd.DataFrame(columns, self.X.index)

    def least_certain_positions(self, most: int = 10) -> Array:
        """Return the positions of the rows of `least_certain`."""
        probabilities = self.certainty["probability"].to_numpy()
        is_doubtful = probabilities < 0.99
        if self.weights is not None:
            is_doubtful &= self.weights > 0
        doubtful = np.flatnonzero(is_doubtful)
        return doubtful[np.argsort(probabilities[doubtful], kind="stable")[:most]]

    def least_certain(self, most: int = 10) -> pd.DataFrame:
        """List the rows with the lowest probabilities, among those under 0.99.

        Parameters
        ----------
        most : int
            How many to list.

        Returns
        -------
        DataFrame
            Those rows of `certainty`, with the least certain first.
        """
        return self.certainty.iloc[self.least_certain_positions(most)]

    def against(self, classes: ArrayLike) -> pd.DataFrame:
        """Count the rows of each known class in each cluster.

        Parameters
        ----------
        classes : array of shape (n,)
            Each row's class. Past 100 classes, the rarest are pooled.

        Returns
        -------
        DataFrame
            A row for each cluster, and a column for each class. The counts are not weighted.
        """
        if np.shape(classes) != self.labels.shape:
            raise ValueError(
                f"there are {len(self.labels):,} rows, but the classes have shape "
                f"{np.shape(classes)}"
            )
        codes, names = _coded_classes(classes)
        counts = np.zeros((self.n_clusters + 1, len(names)), dtype=int)
        np.add.at(counts, (self.labels, codes), 1)  # The label -1 counts in the last row.
        table = pd.DataFrame(counts, pd.Index([*self.sizes.index, -1], name="cluster"), names)
        return table if counts[-1].any() else table.iloc[:-1]

    def compare(self, frame: Any) -> Comparison:
        """Set the clusters against columns that took no part in the fit.

        Parameters
        ----------
        frame : DataFrame, Series or array
            The same rows, in the same order. Any column that was given to the fit is passed over.
            Text is compared as a category, and so are whole numbers with at most ten values, each
            repeated. Any other numbers are compared by their ranks.

        Returns
        -------
        Comparison
            It prints a sentence for each column. Its `effects` has the effect sizes and tests, and
            its `plot` draws each column by cluster.

        Examples
        --------
        >>> from quadscore import ClusterSelector, datasets
        >>> X, species = datasets.load_iris(as_frame=True)
        >>> description = ClusterSelector("kmeans", "CH", 3).fit(X).describe()
        >>> description.compare(species).sentences
        ["The clusters follow species (Cramér's V 0.86, p < 0.001)."]
        """
        return Comparison(self, other_columns(frame, self.X))

    def __repr__(self) -> str:
        lines = [self.model, *self.paragraphs(), self.key]
        if self._against_truth is not None:
            lines.append(self._against_truth.to_string())
        return harmless("\n".join(filter(None, lines)))

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{escape(paragraph)}</li>" for paragraph in self.paragraphs())
        is_telling = self.X.columns.isin(self.telling_columns(_SHOWN_COLUMNS))
        medians = self.medians()[[True, *is_telling]]  # The first row has the sizes.
        parts = [
            f"<ul>{items}</ul><p>{escape(self.key)} {escape(self.model)}</p>",
            "<p>Sizes and medians:</p>",
            medians.to_html(border=0),
        ]
        if self._against_truth is not None:
            parts += ["<p>Rows of each known class:</p>", self._against_truth.to_html(border=0)]
        return f"<div>{''.join(parts)}</div>"


def _naming(heading: str, names: list[Any]) -> str:
    """A sentence that lists some rows, or no text if there are none."""
    if not names:
        return ""
    texts = list(map(str, names))
    separator = "; " if any("," in text for text in texts) else ", "
    return f"{heading}: {separator.join(texts)}."


def _coded_classes(classes: ArrayLike) -> tuple[Array, list[str]]:
    """Each row's place among the names of the classes, which may end in (others) and (blank)."""
    codes, values = pd.factorize(sortable(pd.Series(classes)), sort=True)
    names = list(map(str, values))
    known = codes >= 0
    if len(names) > MOST_CLASSES:
        common = np.argsort(-np.bincount(codes[known]), kind="stable")[: MOST_CLASSES - 1]
        places = np.full(len(names), len(common))
        places[common] = range(len(common))
        codes = places[codes]
        names = [*(names[i] for i in common), "(others)"]
    if not known.all():
        codes = np.where(known, codes, len(names))
        names.append("(blank)")
    return codes, names
