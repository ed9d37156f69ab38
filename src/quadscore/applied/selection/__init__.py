"""`ClusterSelector`: the paper's method."""

from quadscore._support.checks import SelectionWarning
from quadscore.applied.selection.estimator import ClusterSelector

__all__ = ["ClusterSelector", "SelectionWarning"]
