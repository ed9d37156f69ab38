"""The result of either estimator: assigning rows, describing them, and the model file."""

from quadscore.applied.clustering.estimator import Estimator
from quadscore.applied.clustering.file import load, save
from quadscore.applied.clustering.gaussians import tail_allowance
from quadscore.applied.clustering.result import Clustering

__all__ = ["Clustering", "Estimator", "load", "save", "tail_allowance"]
