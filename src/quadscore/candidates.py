"""The grids of candidates, and the adapter for other libraries' clusterers."""

from __future__ import annotations

import copy
import inspect
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from quadscore import models
from quadscore._support import plugins
from quadscore._support.checks import Array, check_choice, check_count
from quadscore._support.clusterers import fit_labels, is_clusterer, seeded
from quadscore._support.limits import MAX_CLUSTERS
from quadscore.models import eigenratio, parsimonious, student
from quadscore.models.base import Clusterer
from quadscore.models.starts import PAPER_STARTS
from quadscore.resampling import Seeds
from quadscore.scores import NOISE, ClusterParams, quadratic_partition

FAMILIES = ("kmeans", "kmedoids", "parsimonious", "eigenratio", "student", "skew-student")
GRIDS = ("default", "paper", *FAMILIES)
OTHER = "other"
# These two are outcomes of a clusterer that works, although they leave nothing to score.
ALL_NOISE = "it labels every row as noise"
TOO_MANY_CLUSTERS = f"it finds more than {MAX_CLUSTERS} clusters"


@dataclass(frozen=True, eq=False)
class Candidate:
    """A clustering method with its settings.

    Parameters
    ----------
    estimator : estimator
        The clusterer, not yet fitted.
    family : str
        One of `FAMILIES`, or "other" for another library's clusterer.
    model : str
        Its family and settings, in words.
    n_clusters : int or None
        The number of clusters, or None if only a fit can tell.
    """

    estimator: Any
    family: str
    model: str
    n_clusters: int | None

    @classmethod
    def of(cls, estimator: Any) -> Candidate:
        """Describe a clusterer.

        Parameters
        ----------
        estimator : estimator
            One of `quadscore.models`, or an instance of any scikit-learn clusterer.

        Returns
        -------
        Candidate
            The clusterer, with its family and the name of its model.
        """
        if isinstance(estimator, Clusterer):
            return cls(estimator, estimator.family, _model_name(estimator), estimator.n_clusters)
        if not is_clusterer(estimator):
            raise ValueError(
                f"candidate {estimator!r} is neither a family's name nor an instance of a "
                "scikit-learn clusterer"
            )
        # An address in memory would change the name, and so the tie breaks, from run to run.
        words = re.sub(r" at 0x\w+", "", repr(estimator)).split()
        return cls(estimator, OTHER, " ".join(words), None)

    @property
    def name(self) -> str:
        """The model, and the number of clusters if it is known."""
        if self.n_clusters is None:
            return self.model
        return f"{self.model} K={self.n_clusters}"


def _model_name(estimator: Clusterer) -> str:
    estimator._check()
    init = getattr(estimator, "init", "hierarchical")
    if not isinstance(init, str):
        raise ValueError(
            "a candidate's init must be the name of a start, not labels: "
            "each resample has to find its own start"
        )
    words = [estimator.family]
    if estimator._setting():
        words.append(estimator._setting())
    if init != "hierarchical":
        words.append(f"init={init}")
    return " ".join(words)


def _family_at(family: str, K: int) -> list[Clusterer]:
    """A family's models with K clusters, from the least flexible to the most."""
    if family == "kmeans":
        return [models.KMeans(K)]
    if family == "kmedoids":
        return [models.KMedoids(K)]
    if family == "parsimonious":
        return [
            models.ParsimoniousMixture(K, model, refusals="mclust")
            for model in parsimonious.COVARIANCES
        ]
    if family == "student":
        return [models.StudentMixture(K, model) for model in student.COVARIANCES]
    if family == "skew-student":
        return [models.SkewStudentMixture(K, model) for model in student.COVARIANCES]
    settings = product(eigenratio.GAMMAS, PAPER_STARTS)
    return [
        models.EigenRatioMixture(K, gamma, init=start, refusals="otrimle")
        for gamma, start in settings
    ]


def _default_grid(Ks: list[int]) -> list[Clusterer]:
    grid = _grid("kmeans", Ks)
    for K, model in product(Ks, parsimonious.COVARIANCES):
        grid.append(models.ParsimoniousMixture(K, model))
    # The 14 models have mclust's start, and other starts fail on other data. Only the two largest
    # bounds allow long, thin clusters, so those take the start that finds them.
    for K, gamma in product(Ks, eigenratio.GAMMAS):
        start = "kmedoids" if gamma <= 100 else "sphered"
        grid.append(models.EigenRatioMixture(K, gamma, init=start, refusals="start"))
    return grid


def _grid(name: str, Ks: list[int]) -> list[Clusterer]:
    """A named grid, sorted as in the paper's figures: by family, then K, then flexibility."""
    if name == "default":
        return _default_grid(Ks)
    families = FAMILIES if name == "paper" else [name]
    grid = []
    for family, K in product(families, Ks):
        grid += _family_at(family, K)
    return grid


def _made_by(name: str, make: Any, Ks: list[int]) -> list[Any]:
    """The clusterers that a class or function makes: one for each K, if it takes such a number."""
    what = f"the clusterer {name}"
    parameters = inspect.signature(make).parameters
    for keyword in ("n_clusters", "n_components"):
        if keyword in parameters:
            return [plugins.call(what, make, **{keyword: K}) for K in Ks]
    return [plugins.call(what, make)]


def cluster_counts(n_clusters: Any) -> list[int]:
    """The numbers of clusters to try.

    Parameters
    ----------
    n_clusters : int or iterable of int
        One number, or several.

    Returns
    -------
    list of int
        The numbers, sorted and each once.
    """
    if isinstance(n_clusters, str) or not isinstance(n_clusters, Iterable):
        n_clusters = [n_clusters]
    Ks = {check_count("n_clusters", K, 1, MAX_CLUSTERS) for K in n_clusters}
    if not Ks:
        raise ValueError("n_clusters is empty; give values such as range(1, 11)")
    return sorted(Ks)


def make_candidates(candidates: Any = "default", n_clusters: Any = range(1, 11)) -> list[Candidate]:
    """List the candidates to choose from.

    Parameters
    ----------
    candidates : str, estimator, class, or a list of them, default="default"
        The name of a grid or a family is tried at every K. So is a clusterer's class, if it takes
        `n_clusters` or `n_components`. An instance is tried as it is set up. A class or an
        instance may be given as `module:name`. A `Candidate` is kept as it is.
    n_clusters : int or iterable of int, default=range(1, 11)
        The values of K.

    Returns
    -------
    list of Candidate
        The candidates, in the order given.

    Examples
    --------
    >>> from quadscore.candidates import make_candidates
    >>> grid = make_candidates(["kmeans", "sklearn.cluster:AgglomerativeClustering"], 3)
    >>> [candidate.name for candidate in grid]
    ['kmeans K=3', 'AgglomerativeClustering(n_clusters=3)']
    """
    Ks = cluster_counts(n_clusters)
    if not isinstance(candidates, list | tuple):
        candidates = [candidates]
    chosen: list[Candidate] = []
    names_in_grids: set[str] = set()
    for given in candidates:
        if isinstance(given, Candidate):
            chosen.append(given)
            continue
        if plugins.is_built_in(given):
            check_choice("candidates", given, GRIDS)
            for candidate in map(Candidate.of, _grid(given, Ks)):
                if candidate.name not in names_in_grids:
                    names_in_grids.add(candidate.name)
                    chosen.append(candidate)
            continue
        name, thing = plugins.named(given)
        if callable(thing) and not is_clusterer(thing):
            chosen += map(Candidate.of, _made_by(name, thing, Ks))
        else:
            chosen.append(Candidate.of(thing))
    if not chosen:
        raise ValueError(f"candidates is empty; give clusterers, or some of {', '.join(GRIDS)}")
    return chosen


class OutsideFit:
    """Another library's clusterer, fitted, and described by the moments of its partition.

    Clusters are numbered from 0 in the order of the clusterer's own labels, and noise stays -1.
    """

    def __init__(self, template: Any, X: Array, seeds: Seeds) -> None:
        self.estimator = seeded(template, seeds.generator())
        labels = fit_labels(self.estimator, X)
        if labels.shape != (len(X),):
            raise ValueError(f"it gave labels of shape {labels.shape} for {len(X)} rows")
        if labels.dtype.kind == "f" and np.isnan(labels).any():
            raise ValueError("it gave NaN as a label")
        self.names = np.unique(labels[labels != NOISE])
        if len(self.names) == 0:
            raise ValueError(ALL_NOISE)
        if len(self.names) > MAX_CLUSTERS:
            raise ValueError(TOO_MANY_CLUSTERS)
        self.labels_ = self._renumber(labels)
        self.params_: ClusterParams | None
        try:
            self.params_ = ClusterParams.from_labels(X, self.labels_)
        except ValueError:
            self.params_ = None

    def _renumber(self, labels: Array) -> Array:
        return np.where(np.isin(labels, self.names), np.searchsorted(self.names, labels), NOISE)

    @property
    def n_clusters(self) -> int:
        """The number of clusters that it found."""
        return len(self.names)

    def with_only(self, clusters: Array) -> OutsideFit:
        """A copy with these clusters alone."""
        new = copy.copy(self)
        new.names = self.names[clusters]
        if self.params_ is not None:
            new.params_ = self.params_.take(clusters)
        return new

    @property
    def can_predict(self) -> bool:
        """Whether it can label rows that it was not fitted to."""
        return hasattr(self.estimator, "predict") or self.params_ is not None

    def predict(self, X: Array) -> Array:
        """Label rows by the clusterer's own rule, or failing that by the quadratic partition."""
        if hasattr(self.estimator, "predict"):
            return self._renumber(np.asarray(self.estimator.predict(X)))
        if self.params_ is None:
            raise ValueError("it has no predict, and a cluster has a singular covariance")
        return quadratic_partition(X, self.params_)
