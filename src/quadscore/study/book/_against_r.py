"""Whole selections by BQS, made by the paper's R packages and by us on the same resamples."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from quadscore import criteria, engine
from quadscore._support.checks import Array
from quadscore.candidates import Candidate, make_candidates
from quadscore.metrics import adjusted_rand
from quadscore.resampling import Seeds
from quadscore.study.book.chapter import TITLES
from quadscore.study.book.scorecard import published
from quadscore.study.experiments import Real
from quadscore.study.further import Sizes

# R is slow, so the grid and the number of resamples are smaller than the paper's.
N_RESAMPLES = 40
_COUNTS = (1, 2, 3, 4, 5, 7, 10)
_MOST_STUDENT_CLUSTERS = 5
_MODELS = (
    *(f"parsimonious {covariance}" for covariance in ("EII", "EEI", "VVI", "EEE", "VVV")),
    *(
        f"eigenratio gamma={gamma} init={start}"
        for gamma, start in product((10, 100, 10000), ("trimmed", "kmedoids"))
    ),
    "student EEI",
    "student VVI",
)
_SIMULATED = (
    *(("t510d", 100, replicate) for replicate in range(3)),
    ("t510d", 50, 0),
    *((design, 100, 0) for design in ("pentagon5", "t52d", "flower2", "uniform")),
)
_REAL = ("iris", "banknote", "wine")


def grid() -> list[Candidate]:
    """List those of the paper's candidates that R fitted too."""
    chosen = []
    for candidate in make_candidates("paper", _COUNTS):
        most = _MOST_STUDENT_CLUSTERS if candidate.family == "student" else max(_COUNTS)
        if candidate.model in _MODELS and candidate.estimator.n_clusters <= most:
            chosen.append(candidate)
    return chosen


def units() -> Iterator[tuple[str, Array, Array, Seeds]]:
    """Give each unit's name, rows, classes and seeds, as the stored studies have them."""
    for design, n_rows, replicate in _SIMULATED:
        X, truths, seeds = Sizes().sample((f"{design}_n={n_rows}", replicate))
        yield f"{design} {n_rows} {replicate}", X, truths[design], seeds
    for name in _REAL:
        X, truths, seeds = Real().sample((name, 0))
        yield f"{name} {len(X)} 0", X, truths[name], seeds


def _ours(X: Array, seeds: Seeds) -> pd.DataFrame:
    candidates = grid()
    records, _ = engine.evaluate(X, candidates, {"bootstrap": N_RESAMPLES}, seeds, n_jobs=-1)
    return pd.DataFrame(
        {
            "model": [candidate.model for candidate in candidates],
            "n_clusters": [candidate.n_clusters for candidate in candidates],
            "BQS": criteria.values("BQS", records, criteria.Rule()),
            "n_invalid": (~records.trials["bootstrap"].valid).sum(axis=0),
            "labels": list(records.labels),
        }
    )


def side_by_side() -> pd.DataFrame:
    """Give a row for each unit and candidate. The names of R's columns end in `_r`."""
    theirs = published("r_selections")
    # Labels are stored as one digit to a row, after a letter that keeps them text.
    theirs["labels"] = [np.array(list(text[1:]), dtype=int) for text in theirs["labels"]]
    tables = []
    for unit, X, truth, seeds in units():
        ours = _ours(X, seeds).assign(unit=unit)
        ours["truth"] = [truth] * len(ours)
        tables.append(ours)
    keys = ["unit", "model", "n_clusters"]
    return pd.concat(tables).merge(theirs, on=keys, suffixes=("", "_r"), validate="1:1")


def _both_picks(fits: pd.DataFrame) -> dict[str, Any]:
    # R's bounds are stored to five places, and the first of any that tie there is taken.
    ours = fits.loc[fits["BQS"].round(5).idxmax()]
    theirs = fits.loc[fits["BQS_r"].idxmax()]
    return {
        "model_r": theirs["model"],
        "K_r": theirs["n_clusters"],
        "ari_r": adjusted_rand(theirs["truth"], theirs["labels_r"]),
        "model": ours["model"],
        "K": ours["n_clusters"],
        "ari": adjusted_rand(ours["truth"], ours["labels"]),
        "between": adjusted_rand(ours["labels"], theirs["labels_r"]),
    }


def picks(both: pd.DataFrame) -> pd.DataFrame:
    """Give R's pick and ours in each unit, with the ARI `between` their partitions."""
    rows = {unit: _both_picks(fits) for unit, fits in both.groupby("unit", sort=False)}
    return pd.DataFrame.from_dict(rows, orient="index")


def title(unit: str) -> str:
    """Name a unit for the page."""
    name, n_rows, replicate = unit.split()
    sample = f", sample {int(replicate) + 1}" if int(replicate) else ""
    return f"{TITLES[name]}, {n_rows} rows{sample}"


def stopped_as_mclust(fit: pd.Series) -> Array:
    """Label a row of `side_by_side` again, with a tolerance that is relative, as mclust's is."""
    X = next(rows for unit, rows, _, _ in units() if unit == fit["unit"])
    name = f"{fit['model']} K={fit['n_clusters']}"
    model = next(candidate.estimator for candidate in grid() if candidate.name == name)
    per_value = abs(model.fit(X).log_likelihood_) / X.size
    return model.set_params(tol=model.tol * per_value).fit_predict(X)
