"""`AutoCluster`: our own answer to "what are the groups in this table?"."""

from quadscore.applied.auto.estimator import AutoCluster

__all__ = ["AutoCluster"]
