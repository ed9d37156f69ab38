"""What a criterion is, and the built-in ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from quadscore._support.checks import Array
from quadscore.criteria.bounds import Rule, bootstrap_bound, fold_bound, plain_mean
from quadscore.records import Records, Trials
from quadscore.resampling import MAX_INVALID, Scheme


@dataclass(frozen=True)
class Criterion:
    """A way to give each candidate one number, from the records of its fits.

    Parameters
    ----------
    description : str
        What it is, in a few words.
    scheme : {"full", "bootstrap", "fold", "half"}
        The resamples that it reads. "full" is the one fit to all the rows.
    terms : callable
        `terms(records, scheme)` gives one value for each resample and candidate.
    reduce : callable, default is the mean
        `reduce(terms, rule)` gives one value for each candidate.
    needs : {"scores", "partition", "density", "parameters"}, default="scores"
        What a fit must offer. Only "scores" rules out a fit that has a singular cluster.
    """

    description: str
    scheme: Scheme
    terms: Callable[[Records, Scheme], Array]
    reduce: Callable[[Array, Rule], Array] = plain_mean
    needs: str = "scores"

    def usable(self, trials: Trials) -> Array:
        """Mark the fits that this criterion can judge.

        Parameters
        ----------
        trials : Trials
            One scheme's fits.

        Returns
        -------
        ndarray of bool, of shape (n_resamples, n_candidates)
            True for a fit that it can judge.
        """
        if self.needs == "scores":
            return trials.valid
        return trials.partitioned

    def eligible_terms(self, records: Records) -> Array:
        """The value on each resample.

        Parameters
        ----------
        records : Records
            The fits' records.

        Returns
        -------
        ndarray of shape (n_resamples, n_candidates)
            The values, which are all NaN for a candidate that is out.
        """
        trials = records.trials[self.scheme]
        fails_seldom = trials.share(~self.usable(trials)) < MAX_INVALID
        fits_all_rows = self.usable(records.trials["full"])[0]
        return np.where(fits_all_rows & fails_seldom, self.terms(records, self.scheme), np.nan)

    def finished(self, records: Records) -> Array:
        """Mark the candidates that had every resample. Only they can be chosen.

        Parameters
        ----------
        records : Records
            The fits' records.

        Returns
        -------
        ndarray of bool, of shape (n_candidates,)
            False for a candidate that left a race early.
        """
        return np.asarray(records.trials[self.scheme].ran.all(axis=0))


class Resampling(NamedTuple):
    """A way to resample a score of rows under fitted clusters."""

    description: str
    scheme: Scheme
    held_out: bool  # Whether it scores only the rows that a resample left out.
    reduce: Callable[[Array, Rule], Array]


IN_SAMPLE = Resampling("in sample", "full", False, plain_mean)
RESAMPLINGS = {
    "bootstrap": Resampling("bootstrap lower bound", "bootstrap", False, bootstrap_bound),
    "fold": Resampling("cross-validated lower bound", "fold", True, fold_bound),
    "half": Resampling("mean over held-out halves", "half", True, plain_mean),
    "out-of-bag": Resampling("mean over out-of-bag rows", "bootstrap", True, plain_mean),
}


def _recorded(field: str, records: Records, scheme: Scheme) -> Array:
    return getattr(records.trials[scheme], field)


def _information(name: str, records: Records, scheme: Scheme) -> Array:
    n_samples = records.n_samples
    full = records.trials[scheme]
    fit = full.log_likelihood
    if name == "ICL":
        fit = fit - full.entropy
    price_of_parameter = 2.0 if name == "AIC" else np.log(n_samples)
    return 2 * n_samples * fit - price_of_parameter * records.n_parameters


def _index(name: str, records: Records, scheme: Scheme) -> Array:
    return records.indices[name][None]


def _stability(records: Records, scheme: Scheme) -> Array:
    """Minus the distances of Algorithm S1: each fit with the next, and the last with the first."""
    trials = records.trials[scheme]
    distances = np.vstack([trials.from_previous[1:], trials.from_first[-1:]])
    return np.where(records.n_clusters > 1, -distances, np.nan)


def _information_criterion(name: str, description: str) -> Criterion:
    return Criterion(description, "full", partial(_information, name), needs="parameters")


def index_criterion(name: str, description: str) -> Criterion:
    """A criterion that judges the partition of the full data, and no resample."""
    return Criterion(description, "full", partial(_index, name), needs="partition")


def _quadratic_criterion(kind: str, resampling: Resampling) -> Criterion:
    field = f"held_{kind}" if resampling.held_out else kind
    description = f"{kind} score, {resampling.description}"
    return Criterion(description, resampling.scheme, partial(_recorded, field), resampling.reduce)


CRITERIA = {
    "AIC": _information_criterion("AIC", "Akaike's information criterion"),
    "BIC": _information_criterion("BIC", "Bayesian information criterion"),
    "ICL": _information_criterion("ICL", "integrated complete-data likelihood"),
    "QH": _quadratic_criterion("hard", IN_SAMPLE),
    "QS": _quadratic_criterion("smooth", IN_SAMPLE),
    "CH": index_criterion("CH", "Calinski-Harabasz index"),
    "ASW": index_criterion("ASW", "average silhouette width"),
    "FW": Criterion("Fang and Wang's stability", "bootstrap", _stability, needs="partition"),
    "CVLK": Criterion(
        "cross-validated log-likelihood",
        "fold",
        partial(_recorded, "held_log_likelihood"),
        needs="density",
    ),
    "CVQH": _quadratic_criterion("hard", RESAMPLINGS["fold"]),
    "CVQS": _quadratic_criterion("smooth", RESAMPLINGS["fold"]),
    "BQH": _quadratic_criterion("hard", RESAMPLINGS["bootstrap"]),
    "BQS": _quadratic_criterion("smooth", RESAMPLINGS["bootstrap"]),
    "HQH": _quadratic_criterion("hard", RESAMPLINGS["half"]),
    "HQS": _quadratic_criterion("smooth", RESAMPLINGS["half"]),
    "OQH": _quadratic_criterion("hard", RESAMPLINGS["out-of-bag"]),
    "OQS": _quadratic_criterion("smooth", RESAMPLINGS["out-of-bag"]),
    "DB": index_criterion("DB", "minus the Davies-Bouldin index"),
    "LQS": index_criterion("LQS", "leave-one-out quadratic score"),
}
PAPER = tuple(CRITERIA)[:13]
# These are computed from the partition of the full data, and only if they are asked for.
INDICES = ("CH", "ASW", "DB", "LQS")
