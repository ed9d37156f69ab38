"""AutoCluster against its last release and against mclust, from the runs of `auto_runs.py`.

These commands store the runs. The first needs the release's source, and the third needs R.

    PYTHONPATH=RELEASE/src python benchmarks/auto_runs.py reruns/auto/release FOLDERS
    python benchmarks/auto_runs.py reruns/auto/now FOLDERS
    python benchmarks/auto_runs.py reruns/auto/mclust --mclust
"""

from pathlib import Path

import auto_runs
import pandas as pd
import textbook
from auto import records
from auto_runs import RANDOM, SINGLE
from common import table

from quadscore.metrics import adjusted_rand

STORES = Path("reruns/auto")
REAL = ("real", "more", "varied")  # These folders are reported together.
ALL_REAL = "real tables"


def _runs(store):
    """Return a row for each run in a store."""
    found = [record for stored in auto_runs.load(STORES / store) for record in records(*stored)]
    runs = pd.DataFrame(found)
    runs["group"] = runs["group"].replace(dict.fromkeys(REAL, ALL_REAL))
    runs["right"] = runs["n_clusters"] == runs["classes"]
    return runs


def _not_run(title):
    return f"### {title}\n\nNot run: `benchmarks/auto_targets.py` says how to store the runs.\n"


def _by_table(runs, group, measure):
    return runs[runs["group"] == group].groupby("name")[measure].mean()


def _row(data, measure, theirs, ours):
    """Return the means over the tables that both have, and their paired difference."""
    theirs, ours = theirs.align(ours, join="inner")
    lead = ours - theirs
    difference = f"**{lead.mean():+.3f}** ± {lead.sem():.3f}"
    return [data, len(lead), measure, f"{theirs.mean():.3f}", f"{ours.mean():.3f}", difference]


def _measures(groups):
    """Yield each group of tables, with the column that it is judged by, and that column's name."""
    for kind in textbook.KINDS:
        yield kind, "right", "share with the right K"
    yield RANDOM, "ari", "ARI"
    for group in groups:
        if group in (SINGLE, "single"):
            yield group, "right", "share left whole"
        elif group not in textbook.KINDS:
            yield group, "ari", "ARI"
    if ALL_REAL in groups:
        yield ALL_REAL, "seeds", "ARI between seeds"
        yield ALL_REAL, "same", "same K with another seed"
        yield ALL_REAL, "seconds", "CPU seconds"


def against_release():
    title = "AutoCluster against 0.4.0 and mclust, as the mean of three seeds"
    if not all((STORES / store).exists() for store in ("release", "now")):
        return _not_run(title)
    before = _runs("release")
    now = _runs("now")
    rows = [
        _row(group, name, _by_table(before, group, column), _by_table(now, group, column))
        for group, column, name in _measures(sorted(set(now["group"])))
    ]
    mclust = {
        name: adjusted_rand(y, runs[0]["labels"])
        for _, name, y, runs in auto_runs.load(STORES / "mclust")
    }
    if mclust:
        ours = _by_table(now, RANDOM, "ari")
        rows.append(_row(RANDOM, "ARI, against mclust by BIC", pd.Series(mclust), ours))
    return table(title, ["Data", "Tables", "Measure", "0.4.0 or mclust", "Now", "Difference"], rows)


def firmness():
    title = "How often AutoCluster's answers keep their K under other seeds"
    if not (STORES / "now").exists():
        return _not_run(title)
    runs = _runs("now")
    runs["verdict"] = runs["verdict"].mask(runs["by_likelihood"], "likely, by the likelihood")
    is_generated = runs["group"].isin([*textbook.KINDS, SINGLE])
    rows = []
    for data, some in ("generated", runs[is_generated]), ("from files", runs[~is_generated]):
        for verdict, part in some.groupby("verdict"):
            shares = [f"{part[column].mean():.0%}" for column in ("same", "right")]
            rows.append([data, verdict, len(part), *shares])
    return table(title, ["Tables", "Verdict", "Runs", "Same K with other seeds", "Right K"], rows)
