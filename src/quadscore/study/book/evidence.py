"""Computations behind the book's account of how it differs from the paper."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import clone

from quadscore import criteria, datasets, engine, metrics
from quadscore._support.checks import Array
from quadscore.candidates import make_candidates
from quadscore.engine.choice import Choice
from quadscore.engine.selecting import select
from quadscore.models import ParsimoniousMixture
from quadscore.resampling import Seeds, row_weights
from quadscore.study import summary
from quadscore.study.book._departures import hard_icl
from quadscore.study.book.scorecard import candidate_name, published
from quadscore.study.experiments import N_FOLDS, Real, Simulated

if TYPE_CHECKING:
    from quadscore.applied.selection import ClusterSelector


def _basic_bound(scores: Array) -> Array:
    """Give the lower bound of each column of bootstrap scores, under the paper's settings."""
    lower, _ = criteria.bootstrap_interval(scores, criteria.Rule())
    return lower


def bounds(
    model: Any, X: Array, scorers: dict[str, Callable[[Any], float]], B: int, seed: int
) -> dict[str, float]:
    """Give the basic bootstrap bound of each way to score a fitted model.

    Invalid fits are left out. If every fit is invalid, the bounds are NaN.
    """
    scores = []
    for index in range(B):
        weights = row_weights("bootstrap", index, B, len(X), Seeds(seed))
        with contextlib.suppress(ValueError):  # an invalid fit
            fit = clone(model).fit(X, sample_weight=weights)
            if fit.params_ is not None:
                scores.append([score(fit) for score in scorers.values()])
    if not scores:
        return dict.fromkeys(scorers, np.nan)
    return dict(zip(scorers, _basic_bound(np.array(scores)).tolist(), strict=True))


def picks_by_rule(stored: pd.DataFrame, criterion: str) -> pd.DataFrame:
    """Give what each bound rule picks from stored results, and what Algorithm 2 as printed does."""
    picks = {rule: summary.picks(stored, rule) for rule in criteria.INTERVALS}
    # The printed rule is the lower quantile of the centred scores.
    kind = summary.BOOTSTRAPPED[criterion]
    centred = stored.copy()
    centred[f"{kind}_low"] -= stored[f"{kind}_mean"]
    picks["as printed"] = summary.picks(centred, "percentile")
    table = pd.concat(picks, names=["rule"]).reset_index(level="rule")
    return table[table["criterion"] == criterion]


def contenders(study: Real, stored: pd.DataFrame, name: str, count: int = 3) -> ClusterSelector:
    """Refit the best stored candidate of each of the `count` leading K, on the same resamples."""
    # No chapter needs this, so the others must not load the estimator with this module.
    from quadscore.applied.selection import ClusterSelector

    path = summary.path_of(stored, name, "BQS", study.n_resamples)
    ranked = path.sort_values("score", ascending=False, kind="stable")
    leaders = ranked.drop_duplicates("n_clusters").head(count)
    wanted = set(zip(leaders["model"], leaders["n_clusters"], strict=True))
    estimators = [
        candidate.estimator
        for candidate in make_candidates(study.candidates, study.n_clusters)
        if (candidate.model, candidate.n_clusters) in wanted
    ]
    X, _ = datasets.REAL[name]()
    selector = ClusterSelector(estimators, n_resamples=study.n_resamples, random_state=study.seed)
    return selector.fit(X)


def against_r() -> pd.DataFrame:
    """Give the BQS of VVV mixtures on the same 100 resamples, as fitted by R and by us."""
    rows = {}
    for (name, K), refits in published("r_refits").groupby(["data", "n_clusters"]):
        X, _ = datasets.REAL[name]()
        model = ParsimoniousMixture(K, init="kmedoids" if name == "iris" else "hierarchical")
        choice = select(X, [model], n_resamples=len(refits))
        scores = np.column_stack([refits["smooth"], choice.records.trials["bootstrap"].smooth])
        bound_in_r, our_bound = _basic_bound(scores)
        failed_in_r, our_failed = np.isnan(scores).sum(axis=0)
        rows[name, K] = {
            "BQS, R": bound_in_r,
            "BQS, ours": our_bound,
            "failed, R": failed_in_r,
            "failed, ours": our_failed,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["data", "K"])


def win_rates(
    selector: Choice | ClusterSelector, sizes: Iterable[int], criterion: str
) -> dict[int, float]:
    """Say how often the second of two candidates wins, over disjoint runs of B resamples.

    A size B that is larger than the selector's own number of resamples is left out.
    """
    records = selector.records if isinstance(selector, Choice) else selector.records_
    scores = criteria.terms(criterion, records)
    rates = {}
    for B in sizes:
        n_runs = len(scores) // B
        if n_runs == 0:
            continue
        runs = scores[: n_runs * B].reshape(n_runs, B, 2)
        first, second = np.array([_basic_bound(run) for run in runs]).T
        rates[B] = float(np.mean(second > first))
    return rates


def by_delta(study: Simulated, deltas: dict[str, float]) -> pd.DataFrame:
    """Give the ARI of CVQH's and CVQS's pick in each replicate, under each margin `delta`."""
    grid = make_candidates(study.candidates, study.n_clusters)
    rows = []
    for unit in study.units():
        X, truths, seeds = study.sample(unit)
        (truth,) = truths.values()
        records, _ = engine.evaluate(X, grid, {"fold": N_FOLDS}, seeds, n_jobs=-1)
        priorities = criteria.tie_breaks((candidate.name for candidate in grid), seeds)
        for name, margin in product(("CVQH", "CVQS"), deltas):
            values = criteria.values(name, records, criteria.Rule(delta=deltas[margin]))
            best = criteria.choose(values, priorities)
            if best is not None:
                ari = metrics.adjusted_rand(truth, records.labels[best])
                rows.append((name, margin, ari, *unit))
    return pd.DataFrame(rows, columns=["criterion", "margin", "ari", "data", "replicate"])


def with_hard_icl(stored: pd.DataFrame, study: Simulated) -> pd.DataFrame:
    """Give the Gaussian models' stored rows, with ICL as mclust defines it."""
    rows = stored[stored["family"] == "parsimonious"].reset_index(drop=True)
    n_columns = {name: study.sample((name, 0))[0].shape[1] for name in rows["data"].unique()}
    return rows.assign(ICL=hard_icl(rows, study.n_samples, rows["data"].map(n_columns)))


def without(stored: pd.DataFrame, families: Iterable[str]) -> pd.DataFrame:
    """Give stored results as if some families had not run, which changes nothing for the others."""
    return stored[~stored["family"].isin(list(families))].reset_index(drop=True)


def reported_picks(stored: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Look up the candidates that the paper's criteria picked, with their ARI and rank here."""
    paper = published("real").query("n_resamples == 1000 and data != 'olive3'")
    rows = []
    for pick in paper[paper["criterion"].isin(list(names))].itertuples():
        model = candidate_name(pick.algorithm, pick.configuration)
        fits = stored[stored["data"] == pick.data]
        ranks = fits.groupby("replicate")[pick.criterion].rank(ascending=False, na_option="bottom")
        is_pick = (fits["model"] == model) & (fits["n_clusters"] == pick.k)
        rows.append(
            {
                "data": pick.data,
                "criterion": pick.criterion,
                "candidate": model,
                "K": pick.k,
                "ARI, preprint": pick.ari,
                "ARI here": float(fits["ari"][is_pick].mean()),
                "rank here": round(ranks[is_pick].median()),
            }
        )
    return pd.DataFrame(rows).set_index(["data", "criterion"])


def with_restarts(reseeded: pd.DataFrame, restarted: pd.DataFrame) -> pd.DataFrame:
    """Give the stored candidates, with those that were restarted in place of their namesakes."""
    kept = without(reseeded, restarted["family"].unique())
    kept = kept[kept["replicate"].isin(restarted["replicate"])][restarted.columns]
    return pd.concat([kept, restarted], ignore_index=True).assign(n_resamples=0)


def flower2_bayes_ari(n: int, seed: int) -> float:
    """Give the ARI of the rule that knows Flower2's five densities, on `n` draws."""
    X, y = datasets.flower2(n, seed)
    densities = []
    for degrees in (-45, 45):  # the rectangular petals, each 2 by 9
        is_inside = (np.abs(_upright(X, degrees) - [0, 5.5]) <= [1, 4.5]).all(axis=1)
        densities.append(np.where(is_inside, 1 / 18, 0.0))
    t_petal = stats.multivariate_t([0, 5], np.diag([1, 10]) * 7 / 9, 9)
    for degrees in (-135, 135):
        densities.append(t_petal.pdf(_upright(X, degrees)))
    densities.append(stats.multivariate_normal([0, 0]).pdf(X))
    return metrics.adjusted_rand(y, np.argmax(densities, axis=0))


def _upright(X: Array, degrees: float) -> Array:
    """Undo a petal's rotation about the origin."""
    angle = np.radians(degrees)
    return X @ [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
