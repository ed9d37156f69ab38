"""The study of `AutoCluster`: the whole rule, the rule less each ingredient, and rivals."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import clone

from quadscore import datasets
from quadscore._support.checks import Array, check_choice, check_count
from quadscore.applied.auto import AutoCluster
from quadscore.applied.auto.recipe import Recipe
from quadscore.applied.datasets.awkward import KINDS, awkward
from quadscore.applied.selection import ClusterSelector, SelectionWarning
from quadscore.datasets.simulated import Sample
from quadscore.metrics import adjusted_rand
from quadscore.resampling import Seeds
from quadscore.study import public_tables
from quadscore.study.base import Study, Unit
from quadscore.study.experiments import Simulated

# The methods. Only GIVEN is told the number of classes.
WHOLE = "AutoCluster"
GIVEN = "AutoCluster given K"
PAPERS = "BQS"
KMEANS = "k-means"
# The check with another seed changes only the verdict, so an ablation goes without it.
_UNCHECKED = Recipe(second_seed=False)
ABLATIONS = {
    "no logarithms": replace(_UNCHECKED, logarithms=False),
    "no screening": replace(_UNCHECKED, screening=False),
    "no metric": replace(_UNCHECKED, metric=False),
    "no plain_view": replace(_UNCHECKED, plain_view=False),
    "no short_view": replace(_UNCHECKED, short_view=False),
    "no stability": replace(_UNCHECKED, stability=0),
    "no cut": replace(_UNCHECKED, cut=False),
    "no likelihood": replace(_UNCHECKED, likelihood=False),
    "no one_group": replace(_UNCHECKED, bar=-np.inf),
}
COMPARED = 3  # the samples of each design or kind that every method gets
AWKWARD_SHARE = 10  # an awkward kind has one sample for this many of a design of the paper's
DATA = (*public_tables.LISTED, *KINDS, *datasets.DESIGNS)
ALL_DATA = (*public_tables.TABLES, *KINDS, *datasets.DESIGNS)
_UNRATED = {"support": np.nan, "verdict": "", "next_n_clusters": np.nan, "next_ari": np.nan}


def answer(method: str, X: Array, classes: int, seed: int, n_jobs: int) -> Any:
    """Return a method's fitted estimator. Only `GIVEN` is told the number of `classes`."""
    if method == PAPERS:
        return ClusterSelector(race=True, random_state=seed, n_jobs=n_jobs).fit(X)
    if method == KMEANS:
        # This is k-means as it is commonly used: standardised, with K chosen by the silhouette.
        options: dict[str, Any] = {"ties": "keep", "outliers": "keep", "standardize": True}
        return ClusterSelector(
            "kmeans", "ASW", range(2, 11), random_state=seed, n_jobs=n_jobs, **options
        ).fit(X)
    auto = AutoCluster(random_state=seed, n_jobs=n_jobs)
    if method == GIVEN:
        auto.set_params(n_clusters=classes)
        auto._recipe = _UNCHECKED
    elif method != WHOLE:
        auto._recipe = ABLATIONS[method]
    return auto.fit(X)


def _confidence(auto: AutoCluster, X: Array, repeat: bool) -> dict[str, Any]:
    """Return what it says of its answer; and, if asked to `repeat`, what the next seed gives.

    The next seed is not the one with which a clear answer was checked.
    """
    confidence = _UNRATED | {"support": auto.support_, "verdict": auto.verdict_}
    if repeat:
        again = clone(auto).set_params(random_state=auto.random_state + 1)
        again._recipe = _UNCHECKED
        again.fit(X)
        confidence["next_n_clusters"] = again.n_clusters_
        confidence["next_ari"] = adjusted_rand(auto.labels_, again.labels_)
    return confidence


@dataclass(frozen=True)
class Beyond(Study):
    """`AutoCluster` and its rivals, on real tables and on generated ones.

    A unit is one real table, or all the samples of one design or kind. The paper's five designs
    have the very samples of the `Simulated` study.

    Parameters
    ----------
    seed : int, default=0
        The seed of the generated tables, and of every method.
    n_replicates : int, default=100
        The samples of each of the paper's designs. An awkward kind has a tenth as many.
    data : str or list of str
        The names of the tables, kinds and designs. "all" adds the public tables that were found by
        screening to the default ones, and is what the book shows.
    """

    name: ClassVar[str] = "beyond"
    keys: ClassVar[list[str]] = ["data", "sample", "method"]
    fit_keys: ClassVar[list[str]] = ["sample", "method"]
    revision: ClassVar[int] = 4

    seed: int = 0
    n_replicates: int = 100
    data: Any = DATA

    def __post_init__(self) -> None:
        check_count("seed", self.seed, 0)
        check_count("n_replicates", self.n_replicates, 1)
        if self._freeze("data") == ("all",):
            self._set("data", ALL_DATA)
        for name in self.data:
            check_choice("table or design", name, ALL_DATA)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"seed": self.seed, "replicates": self.n_replicates}

    def units(self) -> list[Unit]:
        return [(name, 0) for name in self.data]

    def can_compute(self, unit: Unit) -> bool:
        name, _ = unit
        return name not in public_tables.TABLES or public_tables.is_available(name)

    def n_samples_of(self, name: str) -> int:
        """Return the number of samples of a table, kind or design."""
        if name in public_tables.TABLES:
            return 1
        if name in KINDS:
            return int(np.ceil(self.n_replicates / AWKWARD_SHARE))
        return self.n_replicates

    def sample(self, name: str, index: int) -> Sample:
        """Return one sample's rows and classes."""
        if name in public_tables.TABLES:
            return public_tables.load(name)
        if name in KINDS:
            return awkward(name, Seeds(self.seed).at(name, index, "data").generator())
        X, truths, _ = Simulated(self.seed).sample((name, index))
        return X, truths[name]

    def fits(self, name: str) -> list[tuple[int, str]]:
        """Return the sample and the method of each row of a unit."""
        fits = []
        for index in range(self.n_samples_of(name)):
            methods = [WHOLE]
            if index < COMPARED:
                methods += [PAPERS, KMEANS, *ABLATIONS]
            fits += [(index, method) for method in methods]
        if name in public_tables.TABLES:
            fits.append((0, GIVEN))
        return fits

    def _row(self, name: str, index: int, method: str, n_jobs: int, nudge: float) -> dict[str, Any]:
        X, y = self.sample(name, index)
        # The nudge keeps equal values equal, since ties are part of the data.
        X = X * (1 + nudge * np.sin(1e3 * X))
        classes = len(np.unique(y[y >= 0]))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SelectionWarning)
            fitted = answer(method, X, classes, self.seed, n_jobs)
        row = {
            "data": name,
            "sample": index,
            "method": method,
            "rows": len(X),
            "columns": X.shape[1],
            "classes": classes,
            "n_clusters": fitted.n_clusters_,
            "ari": adjusted_rand(y, fitted.labels_),
        }
        if method == WHOLE:
            return row | _confidence(fitted, X, repeat=index < COMPARED)
        return row | _UNRATED

    def _table(
        self, name: str, fits: Iterable[tuple[int, str]], n_jobs: int, nudge: float = 0.0
    ) -> pd.DataFrame:
        return pd.DataFrame(self._row(name, index, method, n_jobs, nudge) for index, method in fits)

    def compute(self, unit: Unit, n_jobs: int) -> pd.DataFrame:
        name, _ = unit
        return self._table(name, self.fits(name), n_jobs)

    def recompute_some(self, unit: Unit, count: int, rng: np.random.Generator) -> pd.DataFrame:
        name, _ = unit
        fits = self.fits(name)
        chosen = rng.permutation(len(fits))[:count]
        return self._table(name, [fits[i] for i in chosen], -1)

    def recompute_nudged(self, unit: Unit, index: int, method: str, nudge: float) -> pd.DataFrame:
        name, _ = unit
        return self._table(name, [(index, method)], -1, nudge)
