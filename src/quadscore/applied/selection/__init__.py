"""`ClusterSelector`: the paper's method."""

from quadscore.applied.clustering.rules import SelectionWarning
from quadscore.applied.selection.estimator import ClusterSelector

__all__ = ["ClusterSelector", "SelectionWarning"]
