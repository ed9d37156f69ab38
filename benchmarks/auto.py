"""AutoCluster: its answers and verdicts, and its CPU time against mclust and on larger tables."""

import auto_runs
import numpy as np
import pandas as pd
import rivals
from auto_runs import SEEDS
from common import cpu, sample, table, tables
from scipy.spatial.distance import pdist

from quadscore import AutoCluster
from quadscore.metrics import adjusted_rand

MANY_CLASSES = 10
UNEVEN_SHARES = np.array([32, 22, 15, 10, 7, 5, 3.5, 2.2, 1.5, 1, 0.5, 0.3]) / 100


def _fit(X):
    return AutoCluster(n_jobs=1).fit(X)


def _warm_up():
    X, _ = sample("t52d")
    _fit(X)


def _centres(K, p, rng, shake):
    """Return random places; or in two columns a shaken grid, lest most groups lie far apart."""
    if p != 2:
        return rng.standard_normal((K, p))
    side = int(np.ceil(K**0.5))
    cells = rng.permutation(side**2)[:K]
    return np.column_stack(divmod(cells, side)) + shake * rng.random((K, 2))


def _groups(n, p, shares, gap, noise=0, seed=0):
    """Return round groups, the nearest two of them `gap` deviations apart, and their labels."""
    rng = np.random.default_rng(seed)
    centres = _centres(len(shares), p, rng, shake=seed / 8)
    sizes = np.round(n * shares / shares.sum()).astype(int)
    y = rng.permutation(np.repeat(np.arange(len(shares)), sizes))
    X = centres[y] * gap / pdist(centres).min(initial=np.inf) + rng.standard_normal((len(y), p))
    return np.hstack([X, rng.standard_normal((len(y), noise))]), y


def records(group, name, y, runs):
    """Yield a record of each of a table's runs, and of how far its other runs agree with it."""
    for run in runs:
        others = [other for other in runs if other is not run]
        given = run["given"]
        yield {
            "group": group,
            "name": name,
            "classes": len(set(y)),
            "n_clusters": run["n_clusters"],
            "verdict": run["verdict"],
            "by_likelihood": run["reason"].startswith("The likelihood chose"),
            "seconds": run["seconds"],
            "ari": adjusted_rand(y, run["labels"]),
            "given": np.nan if given is None else adjusted_rand(y, given),
            "seeds": np.mean([adjusted_rand(run["labels"], other["labels"]) for other in others]),
            "same": np.mean([run["n_clusters"] == other["n_clusters"] for other in others]),
        }


def answers(folders=()):
    found = []
    for group, name, X, y in tables(folders):
        found += records(group, name, y, [auto_runs.run(X, y, seed) for seed in SEEDS])
    return answers_table(pd.DataFrame(found))


def answers_table(runs):
    parts = dict(iter(runs.groupby("group", sort=False)))
    parts["**all**"] = runs
    parts["with ten classes or more"] = runs[runs["classes"] >= MANY_CLASSES]
    for verdict, part in runs.groupby("verdict"):
        parts[f"called {verdict}"] = part
    rows = []
    for name, part in parts.items():
        if len(part):
            means = [f"{part[key].mean():.3f}" for key in ("ari", "given", "seeds")]
            rows.append([name, len(part), *means, f"{part['same'].mean():.0%}"])
    header = [
        "Tables",
        "Runs",
        "ARI",
        "Given K, one seed",
        "ARI with other seeds",
        "Same K with other seeds",
    ]
    return table("AutoCluster's answers, with three seeds", header, rows)


def cost(folders=()):
    title = "AutoCluster against one `mclustBIC` call, up to 25 columns"
    if not rivals.has_mclust():
        return f"### {title}\n\nNot run: R with mclust is not installed.\n"
    _warm_up()
    records = []
    for group, name, X, _ in tables(folders):
        if X.shape[1] <= rivals.MCLUST_COLUMNS:
            ours, _ = cpu(_fit, X)
            theirs, _ = rivals.mclust([X])
            records.append((group, name, len(X), ours, theirs))
    times = pd.DataFrame(records, columns=["group", "name", "n", "ours", "theirs"])
    rows = []
    for group, part in times.groupby("group", sort=False):
        ours = part["ours"].sum()
        theirs = part["theirs"].sum()
        highest = part[part["n"] >= 200].set_index("name").eval("ours / theirs").nlargest(2)
        worst = ", ".join(f"{ratio:.2f} ({name})" for name, ratio in highest.items())
        ratio = f"**{ours / theirs:.2f}**"
        rows.append([group, len(part), f"{ours:.1f}", f"{theirs:.1f}", ratio, worst])
    header = ["Tables", "Count", "AutoCluster, s", "`mclustBIC`, s", "Ratio"]
    return table(title, [*header, "Highest ratios from 200 rows"], rows)


def _four_groups(n, p):
    X, _ = _groups(n, p, np.ones(4), 8)
    return X


def growth():
    _warm_up()
    wide = _four_groups(1000, 140)
    is_drawn = np.random.default_rng(0).random(wide.shape)
    in_two_columns = (is_drawn < 0.2) & (np.arange(140) < 2)
    comparisons = [
        ("10,000 × 10", _four_groups(10_000, 10), {"1,000,000 × 10": _four_groups(1_000_000, 10)}),
        ("1,000 × 10", _four_groups(1000, 10), {"1,000 × 200": _four_groups(1000, 200)}),
        (
            "1,000 × 140",
            wide,
            {
                "with gaps in a fifth of two columns": np.where(in_two_columns, np.nan, wide),
                "with gaps in 2% of all cells": np.where(is_drawn < 0.02, np.nan, wide),
            },
        ),
    ]
    rows = []
    for name, X, harder_tables in comparisons:
        seconds, _ = cpu(_fit, X)
        for harder_name, harder in harder_tables.items():
            more, _ = cpu(_fit, harder)
            ratio = f"**{more / seconds:.1f}×**"
            rows.append([name, f"{seconds:.1f}", harder_name, f"{more:.1f}", ratio])
    header = ["Four groups in", "Seconds", "Against", "Seconds", "Ratio"]
    return table("AutoCluster on larger tables", header, rows)


def hard_tables():
    kinds = {}
    for K, p in (30, 2), (40, 2), (60, 2), (45, 5), (60, 10):
        kinds[f"{K} groups of 25 rows, in {p} columns"] = 25 * K, p, np.ones(K), 6, 0
    for n in 30_000, 1_000_000:
        kinds[f"12 groups from 32% down to 0.3%, {n:,} × 12"] = n, 12, UNEVEN_SHARES, 8, 0
    for p in 30, 150:
        kinds[f"3 groups in 200 rows, with {p} columns of noise"] = 200, 2, np.ones(3), 6, p
    kinds["Pure noise, 200 × 100"] = 200, 2, np.ones(1), 0, 98
    rows = []
    for name, settings in kinds.items():
        counts = []
        aris = []
        for seed in SEEDS:
            X, y = _groups(*settings, seed)
            fit = _fit(X)
            counts.append(str(fit.n_clusters_))
            aris.append(adjusted_rand(y, fit.labels_))
        rows.append([name, ", ".join(counts), f"{min(aris):.3f}"])
    header = ["Kind", "Clusters found", "Lowest ARI"]
    return table("AutoCluster on three samples of some hard kinds", header, rows)
