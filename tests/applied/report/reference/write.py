"""Draw the tables, and record StepMix's measures of fit on those that have items."""

import numpy as np
import pandas as pd
from scipy.special import entr
from stepmix import StepMix
from stepmix.utils import get_mixed_descriptor

from quadscore.applied.datasets import answers

CLASSES = {"overlapping": [1, 2, 3], "counts": [2, 3], "surveyed": [3], "gaps": [3], "apart": [3]}


def draw():
    rng = np.random.default_rng(0)
    people = pd.concat([answers.binary_short(seed)[0] for seed in range(10)])
    surveyed, _ = answers.binary_short(1)
    groups = rng.integers(3, size=300)
    numbers = pd.DataFrame(rng.normal(7 * np.eye(3)[groups] - 9), columns=["x1", "x2", "x3"])
    choices = np.where(rng.random((300, 4)) < 0.6, groups[:, None], rng.integers(3, size=(300, 4)))
    choices = pd.DataFrame(np.array(list("abc"))[choices]).add_prefix("choice")
    gaussians = numbers.assign(w=rng.integers(1, 4, size=300))
    along = rng.normal(size=300)
    across = along * rng.choice([-1, 1], 300) + rng.normal(0, 0.5, 300)
    return {
        "overlapping": answers.overlapping_classes(0)[0],
        "counts": people.value_counts().rename("w").reset_index(),
        "surveyed": surveyed[:400].assign(w=rng.lognormal(0, 0.5, 400)),
        "gaps": answers.mixed_with_gaps(0)[0],
        "apart": choices.join(numbers),
        "gaussians": gaussians,
        "crossing": pd.DataFrame({"x1": along, "x2": across}),
    }


def by_stepmix(name, K):
    table = pd.read_csv(f"{name}.csv")
    weights = table.pop("w").to_numpy(float) if "w" in table else np.ones(len(table))
    if name == "surveyed":
        weights = weights / weights.mean()
    kinds = {}
    for column in table:
        kind = {"item": "binary", "choice": "categorical", "x": "continuous"}[column[:-1]]
        if kind == "categorical":
            table[column] = table[column].map({"a": 0, "b": 1, "c": 2})
        if name == "gaps":
            kind += "_nan"
        kinds.setdefault(kind, []).append(column)
    data, descriptor = get_mixed_descriptor(table, **kinds)
    model = StepMix(
        K, measurement=descriptor, n_init=20, max_iter=5000, abs_tol=1e-10, random_state=0
    )
    model.set_params(verbose=0, progress_bar=0).fit(data, sample_weight=weights)
    entropy = np.average(entr(model.predict_proba(data)).sum(axis=1), weights=weights)
    return {
        "table": name,
        "n_clusters": K,
        "log_likelihood": model.score(data, sample_weight=weights) * weights.sum(),
        "n_parameters": model.n_parameters,
        "entropy": 1 - entropy / np.log(K) if K > 1 else np.nan,
    }


if __name__ == "__main__":
    for name, table in draw().items():
        table.round(5).to_csv(f"{name}.csv", index=False)
    records = [by_stepmix(name, K) for name, counts in CLASSES.items() for K in counts]
    pd.DataFrame(records).round(4).to_csv("stepmix.csv", index=False)
