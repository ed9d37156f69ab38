"""The scores, resamplers and data sets stand alone, without Numba or scikit-learn."""

import subprocess
import sys

from quadscore import scores
from quadscore._kernels.layout import PIVOT_RATIO

PROGRAM = """
import math
import sys

import quadscore
from quadscore import datasets, resampling, scores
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
for load in datasets.REAL.values():
    load(as_frame=True)
print(*sys.modules)
"""


def test_using_the_core_imports_no_compiler_and_no_scikit_learn():
    modules = set(subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split())
    assert {"quadscore.scores", "quadscore.resampling", "quadscore.datasets"} <= modules
    assert not {"numba", "llvmlite", "sklearn", "quadscore._kernels"} & modules


def test_the_scores_accept_every_covariance_that_the_kernels_do():
    assert scores._LEAST_UNEXPLAINED_SHARE < PIVOT_RATIO / 2
