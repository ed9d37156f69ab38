"""The core stands without Numba, and the paper's package without the tool for tables."""

import subprocess
import sys
from pathlib import Path

import pytest

from quadscore import scores
from quadscore._kernels.layout import PIVOT_RATIO

PROGRAM = """
import math
import sys

import quadscore
from quadscore import datasets, metrics, resampling, scores
from quadscore.applied.datasets import awkward

samples = [load() for load in datasets.REAL.values()]
samples += [draw(400, random_state=0) for draw in datasets.DESIGNS.values()]
samples += [datasets.dgp_g(random_state=0), datasets.dgp_u(random_state=0)]
for X, y in samples:
    weights = resampling.row_weights("bootstrap", 0, 1, len(X), resampling.Seeds(0))
    params = quadscore.ClusterParams.from_labels(X, y)
    drawn = X[weights > 0]
    assert quadscore.smooth_score(drawn, params) <= scores.hard_score(drawn, params)
    assert math.isfinite(quadscore.leave_one_out_score(X, y))
    assert metrics.adjusted_rand(y, y) == 1
for load in datasets.REAL.values():
    load(as_frame=True)
print(*sys.modules)
"""


def test_using_the_core_imports_no_compiler_and_no_scikit_learn():
    modules = set(subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split())
    assert {"quadscore.scores", "quadscore.resampling", "quadscore.datasets"} <= modules
    assert not {"numba", "llvmlite", "sklearn", "quadscore._kernels"} & modules


def run_without(module, program):
    """Run a program in which any import of this module, or of one under it, fails."""
    blocked = f"import sys; sys.modules[{module!r}] = None\n{program}"
    root = Path(__file__).parents[1]
    return subprocess.run([sys.executable, "-c", blocked], cwd=root, capture_output=True, text=True)


def test_the_two_algorithms_run_without_numba():
    done = run_without(
        "numba",
        "from sklearn.cluster import KMeans\n"
        "from quadscore import bootstrap_score, cross_validated_score, datasets\n"
        "X, _ = datasets.load_iris()\n"
        "assert 0 < bootstrap_score(X, KMeans(3), 5) < 3\n"
        "assert 0 < cross_validated_score(X, KMeans(3)) < 3",
    )
    assert done.returncode == 0, done.stderr


def test_select_runs_and_the_papers_studies_verify_without_applied():
    done = run_without(
        "quadscore.applied",
        "from quadscore import cli, datasets, plots, select\n"
        "X, _ = datasets.load_iris()\n"
        "choice = select(X, 'paper', 'all', n_clusters=2, n_resamples=2, n_folds=2, race=True)\n"
        "assert choice.n_clusters == 2\n"
        "plots.score_path(choice)\n"
        "sys.exit(cli.main(['study', 'verify', '--units', '1', '--rows', '1']))",
    )
    assert done.returncode == 0, done.stderr
    studies = [line.partition(":")[0] for line in done.stdout.splitlines()]
    assert studies == ["boundary", "real", "simulated"]


@pytest.mark.parametrize("use", ["quadscore.ClusterSelector", "import quadscore.io"])
def test_blocking_applied_does_stop_what_needs_it(use):
    done = run_without("quadscore.applied", f"import quadscore\n{use}")
    assert "ModuleNotFoundError" in done.stderr


def test_the_scores_accept_every_covariance_that_the_kernels_do():
    assert scores._LEAST_UNEXPLAINED_SHARE < PIVOT_RATIO / 2
