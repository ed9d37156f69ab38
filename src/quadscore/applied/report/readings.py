"""`AutoCluster`'s verdict and other readings, in words."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from quadscore._support.checks import Array
from quadscore._support.words import counted, joined

_NESTED = 0.9  # the share of the rows that must fit, for one partition to nest within another
_MOST_CHANGES = 4  # more splits or joins than this are not listed


class Other(NamedTuple):
    """Another reading: a row of `alternatives_`, with its labels."""

    n_clusters: int
    support: float
    agreement: float
    supported: bool
    labels: Array

    def relation(self, answer: Array) -> str:
        """Say what it does to the answer's clusters, if it mostly splits or mostly joins them."""
        in_both = (answer >= 0) & (self.labels >= 0)
        cells = answer[in_both] * self.n_clusters + self.labels[in_both]
        counts = np.bincount(cells, minlength=(answer.max() + 1) * self.n_clusters)
        counts = counts.reshape(-1, self.n_clusters)
        is_finer = len(counts) < self.n_clusters
        if is_finer:
            counts = counts.T
        # Each row is now a cluster of the finer partition, and has a home in the coarser one.
        homes = counts.argmax(axis=1)
        shared_homes = np.flatnonzero(np.bincount(homes) > 1)
        nests = counts.max(axis=1).sum() >= _NESTED * counts.sum()
        if not nests or not 0 < len(shared_homes) <= _MOST_CHANGES:
            return "draws other borders"
        groups = {home: np.flatnonzero(homes == home) for home in shared_homes}
        if is_finer:
            splits = [f"cluster {home} in {len(group)}" for home, group in groups.items()]
            change = f"splits {joined(splits)}"
        else:
            joins = [f"clusters {joined(list(map(str, group)))}" for group in groups.values()]
            change = f"joins {', and '.join(joins)}"
        # A small cluster may go the other way, and then the numbers would not add up.
        adds_up = len(set(homes)) == min(counts.shape)
        return change if adds_up else f"mostly {change}"

    def sentence(self, answer: Array) -> str:
        """Give its number of clusters, its support, and its relation to the answer."""
        head = f"{counted(self.n_clusters, 'cluster')}, with support {self.support:.2f}"
        if not self.supported:
            return f"{head}: unsupported, as it does not beat one group"
        return f"{head}: {self.relation(answer)}"


def other_fits(auto: Any) -> list[Any]:
    """Return a fitted copy of the estimator for each of its other readings."""
    return [auto.with_clusters(int(K)) for K in auto.alternatives_["n_clusters"]]


def others(auto: Any, fits: list[Any]) -> list[Other]:
    """Return the other readings, from their `other_fits`."""
    rows = auto.alternatives_.itertuples()
    return [
        Other(row.n_clusters, row.support, row.agreement, row.supported, fit.labels_)
        for row, fit in zip(rows, fits, strict=True)
    ]


def headline(auto: Any) -> str:
    """Give the verdict, the number of clusters and the support."""
    clusters = counted(auto.n_clusters_, "cluster")
    return f"Verdict: {auto.verdict_}. Found {clusters}, with support {auto.support_:.2f} out of 1."
