"""quadscore alone: the whole grid, cores, rows, memory and start-up."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import SEEDS, fastest, per_bootstrap_sample, sample, table, timed
from sklearn.base import clone

from quadscore import ClusterSelector, engine
from quadscore._kernels.layout import ITERATION_LIMIT
from quadscore.candidates import FAMILIES, make_candidates
from quadscore.models import ParsimoniousMixture, SkewStudentMixture
from quadscore.models.base import Mixture

SAMPLES = 40
LARGE = """
import resource
from quadscore import ClusterSelector
from quadscore.datasets import t510d
selector = ClusterSelector(n_clusters=range(1, 6), n_resamples=10).fit(t510d(100_000, 0)[0])
print(selector.n_clusters_, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def _shortfall(X, family):
    """How far the full-data fits stop below fits with a tolerance 1,000 times tighter."""
    usual = [c.estimator for c in make_candidates(family)]
    if not isinstance(usual[0], Mixture):
        return ""
    tight = [clone(e).set_params(tol=e.tol / 1000, max_iter=10_000) for e in usual]
    low, high = (
        engine.evaluate(X, make_candidates(grid), {}, SEEDS)[0].trials["full"].log_likelihood
        for grid in (usual, tight)
    )
    return "{:.2f} / {:.2f}".format(*np.nanquantile((high - low) * len(X), [0.5, 0.9]))


def whole_grid():
    rows = []
    for design in ("t52d", "t510d"):
        X, _ = sample(design)
        for family in (*FAMILIES, "paper"):
            seconds, records = per_bootstrap_sample(X, family, SAMPLES)
            trials, whole = records.trials["bootstrap"], family == "paper"
            rows.append(
                [
                    design.upper(),
                    "**all 440**" if whole else family,
                    f"**{seconds * 1e3:.0f}**" if whole else f"{seconds * 1e3:.1f}",
                    f"{(trials.status == ITERATION_LIMIT).mean():.2%}",
                    f"{(~trials.partitioned).mean():.1%}",
                    f"{(trials.partitioned & ~trials.valid).mean():.1%}",
                    "" if whole else _shortfall(X, family),
                ]
            )
    header = ["Data", "Family", "ms", "At the iteration limit", "Failed", "Fitted but unscorable"]
    title = "Starts, fits and scores for K = 1..10 on one bootstrap sample of 300 rows"
    return table(title, [*header, "Log-likelihood left, median / 90th percentile"], rows)


def two_cores():
    rows = []
    for design in ("t52d", "t510d"):
        X, _ = sample(design)
        works = [partial(ClusterSelector("paper", n_jobs=jobs).fit, X) for jobs in (1, 2)]
        one, two = fastest(works, 3)
        rows.append([design.upper(), f"{one:.1f}", f"{two:.1f}", f"**{one / two:.2f}×**"])
    return table(
        "All 440 with B = 100, on two cores", ["Data", "One core, s", "Two, s", "Ratio"], rows
    )


def more_rows():
    rows = []
    for family in (ParsimoniousMixture, SkewStudentMixture):
        times = []
        for n in (10_000, 100_000, 1_000_000):
            X, y = sample("t510d", n)
            # The difference of two runs leaves out what a fit costs once.
            a, b = (family(5, init=y, tol=0, max_iter=limit) for limit in (2, 22))
            short, long = fastest([partial(a.fit, X), partial(b.fit, X)], 3 + 300_000 // n)
            times.append((long - short) / (b.n_iter_ - a.n_iter_))
        ratios = [f"**{b / a:.1f}×**" for a, b in zip(times, times[1:], strict=False)]
        rows.append(
            [f"`{family.__name__}`", *(f"{t * 1e3:.2f}" for t in times), " and ".join(ratios)]
        )
    header = [
        "VVV, K = 5, p = 10",
        "10,000 rows",
        "100,000",
        "1,000,000",
        "Ten times the rows costs",
    ]
    return table("Milliseconds per iteration", header, rows)


def _run(*command, **environment):
    done = subprocess.run(
        command, capture_output=True, text=True, check=True, env=os.environ | environment
    )
    return done.stdout


def whole_runs():
    command = str(Path(sys.executable).with_name("quadscore"))
    with tempfile.TemporaryDirectory() as cache:
        select = partial(_run, command, "select", "iris", NUMBA_CACHE_DIR=cache)
        cold, (warm,) = timed(select)[0], fastest([select], 3)
    seconds, printed = timed(partial(_run, sys.executable, "-c", LARGE))
    K, peak = map(int, printed.split())
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    rows = [
        ["`quadscore --help`", f"{timed(lambda: _run(command, '--help'))[0]:.2f} s"],
        ["`quadscore select iris`", f"{warm:.1f} s"],
        ["The same on the first run, which compiles", f"{cold:.1f} s"],
        [
            "100,000 × 10, default candidates, K = 1..5, B = 10",
            f"{seconds:.0f} s, peak memory {megabytes:.0f} MB, chooses K = {K}",
        ],
    ]
    return table("Whole runs, on all cores", ["Run", "Measured"], rows)
