"""Racing, as ratios of CPU time: on a folder of tables, and on large ones."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rivals
from common import SEEDS, cpu, sample, table, tables

from quadscore import ClusterSelector
from quadscore.applied.preparation import Rows, columns, prepare
from quadscore.metrics import adjusted_rand

# Runs in a process of its own, for its peak memory.
LARGE = """
import json, resource, sys, time, warnings
import numpy as np
from quadscore import ClusterSelector
from quadscore.metrics import adjusted_rand
warnings.simplefilter("ignore")
data = np.load(sys.argv[1])
options = json.loads(sys.argv[2])
warm_up = ClusterSelector(n_jobs=1, **{**options, "n_resamples": 4})
warm_up.fit(np.random.default_rng(0).random((50, 2)))
X = data["X"]
start = time.process_time()
selector = ClusterSelector(n_jobs=1, **options).fit(X)
seconds = time.process_time() - start
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
if sys.platform == "linux":  # where that includes the peak of the process that started this one
    peak = int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
raced_on = getattr(selector, "subsample_", None)
print(json.dumps({
    "seconds": seconds,
    "K": selector.n_clusters_,
    "ARI": adjusted_rand(selector.labels_, data["y"]),
    "smallest": int(np.bincount(selector.labels_).min()),
    "rows": len(X if raced_on is None else raced_on),
    "MB": peak / (2**20 if sys.platform == "darwin" else 2**10),
}))
"""


def _raced_and_not(X, with_mclust):
    """Return the seconds of each kind of selection, and whether the two give one partition."""
    X = prepare(Rows.of(X, SEEDS), [columns.drop_idle]).X  # the selector would refuse them
    unraced_seconds, unraced = cpu(ClusterSelector(n_jobs=1).fit, X)
    raced_seconds, raced = cpu(ClusterSelector(race=True, n_jobs=1).fit, X)
    mclust_seconds = np.nan
    if with_mclust and X.shape[1] <= rivals.MCLUST_COLUMNS:
        mclust_seconds, _ = rivals.mclust([X])
    return {
        "unraced": unraced_seconds,
        "raced": raced_seconds,
        "mclust": mclust_seconds,
        "same": adjusted_rand(unraced.labels_, raced.labels_) == 1,
    }


def _group_row(name, runs):
    unraced = runs["unraced"].sum()
    raced = runs["raced"].sum()
    with_mclust = runs.dropna()
    against = "not run"
    if len(with_mclust):
        against = f"**{with_mclust['raced'].sum() / with_mclust['mclust'].sum():.2f}**"
    ratio = f"**{unraced / raced:.1f}×**"
    return [name, len(runs), f"{unraced:.1f}", f"{raced:.1f}", ratio, runs["same"].sum(), against]


def on_tables(folders=()):
    has_mclust = rivals.has_mclust()
    ClusterSelector(race=True, n_jobs=1).fit(sample("t52d")[0])  # warm up
    runs = pd.DataFrame(
        {"group": group, **_raced_and_not(X, has_mclust)} for group, _, X, _ in tables(folders)
    )
    rows = [_group_row(name, part) for name, part in runs.groupby("group")]
    if len(rows) > 1:
        rows.append(_group_row("**all**", runs))
    header = ["Tables", "Count", "Unraced, s", "Raced, s", "Ratio", "Same partition"]
    return table("A whole selection, raced and not", [*header, "Raced / `mclustBIC`"], rows)


def _large(X, y, **options):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.npz")
        np.savez(path, X=X, y=y)
        command = [sys.executable, "-c", LARGE, path, json.dumps(options)]
        done = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    return json.loads(done.stdout)


def _projected(X, y):
    """The seconds of 100 resamples, from two runs with a few, which differ by resamples alone."""
    few, more = (_large(X, y, n_resamples=count)["seconds"] for count in (2, 8))
    return few + 98 * (more - few) / 6


def _row(name, run, comparison):
    return [
        name,
        f"{run['seconds']:.1f}",
        comparison,
        f"{run['rows']:,}",
        f"{run['K']}, of {run['smallest']:,} rows or more",
        f"{run['ARI']:.3f}",
        f"{run['MB']:,.0f}",
    ]


def long_and_wide():
    X, y = sample("t510d", 30_000)
    short = _large(X, y, race=True)
    saving = _projected(X, y) / short["seconds"]
    rows = [_row("T510D, 30,000 × 10", short, f"**{saving:.0f}×** less than unraced")]

    X, y = sample("t510d", 1_000_000)
    for name in ("T510D, 1,000,000 × 10", "The same, with a group of 0.5%"):
        run = _large(X, y, race=True)
        rows.append(_row(name, run, f"**{run['seconds'] / short['seconds']:.1f}×** the first row"))
        X[:5000] = np.random.default_rng(0).standard_normal((5000, 10))
        y[:5000] = 5
        X[:5000, :2] += [-3, -8]  # 11 standard deviations from the nearest cluster

    rng = np.random.default_rng(0)
    y = np.arange(2000) % 3
    X = rng.standard_normal((2000, 50)) + rng.standard_normal((3, 50))[y]
    run = _large(X, y, race=True)
    saving = _projected(X, y) / run["seconds"]
    rows.append(_row("Three groups, 2,000 × 50", run, f"**{saving:.0f}×** less than unraced"))
    header = ["Data", "Raced, s", "Ratio", "Rows raced on", "Clusters", "ARI", "Peak memory, MB"]
    return table("Long and wide tables, raced", header, rows)
