"""`ClusterSelector`: the paper's method."""

from quadscore.applied.selection.estimator import ClusterSelector
from quadscore.clustering.rules import SelectionWarning

__all__ = ["ClusterSelector", "SelectionWarning"]
