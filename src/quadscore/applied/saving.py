"""The released names for model files. A saved model is a `Clustering`."""

from typing import Any

from sklearn.utils.validation import check_is_fitted

from quadscore.applied.clustering import Clustering as SavedModel
from quadscore.applied.clustering import load, save
from quadscore.applied.clustering.file import storable

__all__ = ["SavedModel", "extract", "load", "save"]


def extract(estimator: Any) -> SavedModel:
    """Return the part of a fitted estimator that a model file holds, without writing a file.

    Parameters
    ----------
    estimator : AutoCluster or ClusterSelector
        A fitted estimator.

    Returns
    -------
    SavedModel
        A model that labels rows as one read by `load` would.

    Raises
    ------
    ValueError
        If the selector's winner comes from another library, so that its rule is code.
    """
    check_is_fitted(estimator)
    return storable(estimator.clustering_)
