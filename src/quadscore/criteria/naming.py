"""Criteria by name, whether they are built in or the user's own."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from quadscore._support import plugins
from quadscore._support.checks import Array, check_choice
from quadscore._support.plugins import Plugin
from quadscore.criteria.bounds import Rule
from quadscore.criteria.catalogue import (
    CRITERIA,
    INDICES,
    MAX_INVALID,
    PAPER,
    RESAMPLINGS,
    Criterion,
    index_criterion,
)
from quadscore.records import Records
from quadscore.resampling import Scheme

# Earlier releases stored a user's `db` or `lqs` under that name, so these do not displace it.
_NEWER = ("DB", "LQS")
# A criterion gets a column in the tables of results, so it cannot take the name of another.
_OTHER_COLUMNS = (
    *("all", "ari", "data", "family", "in_sample", "invalid_share", "iteration_limit_share"),
    *("labels", "lower", "mean", "model", "n_at_limit", "n_clusters", "n_failed", "n_resamples"),
    *("n_samples", "n_unscorable", "neg_vi", "priority", "rank", "reason", "replicate", "score"),
    *("hard_high", "hard_low", "hard_mean", "hard_sd", "status", "upper"),
    *("smooth_high", "smooth_low", "smooth_mean", "smooth_sd", "BEST ARI", "BEST VIC"),
)


@dataclass(frozen=True)
class Resampled:
    """A criterion that resamples your own score, as the paper resamples the quadratic one.

    Each candidate is fitted to each resample, and `score` judges rows under the fitted clusters.

    Parameters
    ----------
    score : callable
        `score(X, params)` gets rows and a `ClusterParams`. It returns one number, or one for each
        row, which are averaged. Higher is better.
    scheme : {"bootstrap", "fold", "half", "out-of-bag"}, default="bootstrap"
        "bootstrap" scores all the rows and takes the lower bound, as BQS does. The others score
        only the rows that the fit left out, as CVQS, HQS and OQS do.

    Examples
    --------
    >>> from quadscore import ClusterSelector, datasets, smooth_score
    >>> from quadscore.criteria import Resampled
    >>> X, _ = datasets.load_iris()
    >>> selector = ClusterSelector("kmeans", [Resampled(smooth_score), "BQS"], [2, 3], 10).fit(X)
    >>> selector.results_[["smooth_score", "BQS"]].corr().round(6).to_numpy().tolist()
    [[1.0, 1.0], [1.0, 1.0]]
    """

    score: Callable[..., Any]
    scheme: str = "bootstrap"

    def __post_init__(self) -> None:
        if not callable(self.score):
            raise ValueError(f"score must be a function of rows and parameters; got {self.score!r}")
        check_choice("scheme", self.scheme, RESAMPLINGS)

    @property
    def __name__(self) -> str:
        return plugins.name_of(self.score)


def _own_scores(name: str, records: Records, scheme: Scheme) -> Array:
    return records.own_scores[scheme][name]


def lookup(name: str) -> Criterion:
    """The criterion behind a name.

    Parameters
    ----------
    name : str
        A key of `CRITERIA`, or one of the names that `resolve` returns.

    Returns
    -------
    Criterion
        Its definition.
    """
    if not isinstance(name, Plugin):
        return CRITERIA[name]
    if not isinstance(name.thing, Resampled):
        return index_criterion(str(name), f"function {name}")
    resampling = RESAMPLINGS[name.thing.scheme]
    description = f"function {name}, {resampling.description}"
    own_scores = partial(_own_scores, str(name))
    return Criterion(description, resampling.scheme, own_scores, resampling.reduce)


def _built_in(name: str) -> list[str]:
    if name.lower() == "all":
        return ["BQS", *PAPER]
    if name.upper() not in CRITERIA:
        choices = ", ".join([*CRITERIA, "all", "or your own as module:name"])
        raise ValueError(f"unknown criterion {name.upper()!r}; choose from {choices}")
    return [name.upper()]


def taken_names() -> list[str]:
    """The names of the built-in criteria, and of the other columns in tables of results."""
    return [*CRITERIA, *_OTHER_COLUMNS]


def _users(given: Any, names: list[str]) -> Plugin:
    """The user's criterion, under a name that none of the `names` before it has."""
    name, function = plugins.named(given)
    if not callable(function) and not isinstance(function, Resampled):
        raise ValueError(
            f"unknown criterion {given!r}; give a name such as 'BQS', or a function of X and labels"
        )
    if plugins.name_of(function) == "davies_bouldin_score":
        warnings.warn(
            "davies_bouldin_score is better when it is lower, but a criterion is maximised, so it "
            "will pick the worst candidate; use the built-in DB, whose sign is turned",
            stacklevel=2,
        )
    for earlier in names:
        if isinstance(earlier, Plugin) and earlier.thing == function:
            return earlier
    taken = [other for other in taken_names() if other not in _NEWER or other == name]
    return Plugin(plugins.unique_name(name, [*names, *taken]), function)


def resolve(criterion: Any) -> list[str]:
    """The names of the criteria that are asked for.

    Parameters
    ----------
    criterion : str, callable, Resampled, list or dict
        A built-in name, "all" for the paper's thirteen, a function of `X` and `labels`, a
        `Resampled` score, either of those as `module:name`, or a list of any of these. A dict
        gives functions other names than their own.

    Returns
    -------
    list of str
        The names, each once, with the one that chooses first. A function's name gets a number
        after it if it is taken.

    Examples
    --------
    >>> from quadscore.criteria import resolve
    >>> resolve(["bqs", "sklearn.metrics:silhouette_score"])
    ['BQS', 'silhouette_score']
    """
    names: list[str] = []
    for given in plugins.listed(criterion):
        if plugins.is_built_in(given):
            names += _built_in(given)
        else:
            names.append(_users(given, names))
    if not names:
        raise ValueError("criterion is empty; give a name such as 'BQS'")
    return list(dict.fromkeys(names))


def make_plan(names: Iterable[str], n_resamples: int, n_folds: int) -> dict[Scheme, int]:
    """How many resamples of each scheme some criteria need.

    Parameters
    ----------
    names : iterable of str
        The criteria, as `resolve` returns them.
    n_resamples : int
        The number of bootstrap samples, and of half splits.
    n_folds : int
        The number of folds.

    Returns
    -------
    dict
        The count for each scheme that any of the criteria reads.
    """
    counts: Mapping[Scheme, int] = {"bootstrap": n_resamples, "fold": n_folds, "half": n_resamples}
    wanted = {lookup(name).scheme for name in names}
    return {scheme: count for scheme, count in counts.items() if scheme in wanted}


def is_available(name: str, records: Records) -> bool:
    """Whether the records hold what a criterion needs.

    Parameters
    ----------
    name : str
        The criterion.
    records : Records
        The fits' records.

    Returns
    -------
    bool
        False if the candidates would have to be fitted again.
    """
    scheme = lookup(name).scheme
    if isinstance(name, Plugin) or name in INDICES:
        return name in records.indices or name in records.own_scores.get(scheme, {})
    if scheme not in records.trials:
        return False
    if name == "FW":
        return bool(np.isfinite(records.trials[scheme].from_first).any())
    return True


def terms(name: str, records: Records) -> Array:
    """A criterion's value on each resample.

    Parameters
    ----------
    name : str
        The criterion.
    records : Records
        The fits' records, such as a fitted selector's `records_`.

    Returns
    -------
    ndarray of shape (n_resamples, n_candidates)
        The values, which are all NaN for a candidate that is out.
    """
    return lookup(name).eligible_terms(records)


def values(name: str, records: Records, rule: Rule) -> Array:
    """A criterion's value for each candidate.

    Parameters
    ----------
    name : str
        The criterion.
    records : Records
        The fits' records, such as a fitted selector's `records_`.
    rule : Rule
        How the values on the resamples become one.

    Returns
    -------
    ndarray of shape (n_candidates,)
        The values, with NaN for a candidate that is out.

    Examples
    --------
    >>> from quadscore import ClusterSelector, criteria, datasets
    >>> X, _ = datasets.load_iris()
    >>> selector = ClusterSelector("kmeans", "BQS", [1, 2], n_resamples=10).fit(X)
    >>> bounds = criteria.values("BQH", selector.records_, criteria.Rule("percentile"))
    >>> bool(bounds[1] > bounds[0])
    True
    """
    return lookup(name).reduce(terms(name, records), rule)


def why_out(name: str, records: Records, candidate: int) -> str:
    """Why a candidate has no value under a criterion.

    Parameters
    ----------
    name : str
        The criterion.
    records : Records
        The fits' records.
    candidate : int
        The candidate's position.

    Returns
    -------
    str
        The reason, as a clause.
    """
    criterion = lookup(name)
    full = records.trials["full"]
    if not full.ran[0, candidate]:
        return records.cause("full", candidate)
    if not criterion.usable(full)[0, candidate]:
        return f"on the full data, {records.cause('full', candidate)}"
    trials = records.trials[criterion.scheme]
    if trials.share(~criterion.usable(trials))[candidate] >= MAX_INVALID:
        cause = records.cause(criterion.scheme, candidate)
        return f"on {MAX_INVALID:.0%} or more of the resamples, {cause}"
    if name == "LQS":
        return "LQS needs two rows or more in every cluster"
    if criterion.needs == "partition" and records.n_clusters[candidate] == 1:
        return f"{name} needs two clusters or more"
    if criterion.needs in ("density", "parameters"):
        return f"{name} does not apply to this family"
    return f"{name} is undefined on its fits"


def first_among(criterion: Any, computed: list[str]) -> list[str]:
    """The criteria that were computed, with those that are now asked for in front."""
    names_of_own = {str(name): name for name in computed if isinstance(name, Plugin)}
    asked = []
    for given in plugins.listed(criterion):
        if plugins.is_built_in(given):
            given = names_of_own.get(given, given)
        for name in resolve([given]):
            if isinstance(name, Plugin):
                name = _computed_as(name, computed)
            asked.append(name)
    return list(dict.fromkeys([*asked, *computed]))


def _computed_as(asked: Plugin, computed: list[str]) -> str:
    """A function is known by itself, since another one may have the same name."""
    for name in computed:
        if isinstance(name, Plugin) and name.thing == asked.thing:
            return name
    raise ValueError(f"{asked} was not computed; fit again with it in `criterion`")
