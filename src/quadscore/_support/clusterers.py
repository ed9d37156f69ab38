"""How any scikit-learn clusterer is seeded and fitted."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import clone

from quadscore._support.checks import Array


def is_clusterer(thing: Any) -> bool:
    """Whether a thing is an instance that can be cloned and fitted."""
    if isinstance(thing, type):
        return False
    return hasattr(thing, "fit") and hasattr(thing, "get_params")


def seeded(template: Any, rng: np.random.Generator) -> Any:
    """A copy of a clusterer, with a seed wherever the user left it open."""
    estimator = clone(template)
    seed = int(rng.integers(2**31))
    for name, value in estimator.get_params().items():
        if name.endswith("random_state") and value is None:
            estimator.set_params(**{name: seed})
    return estimator


def fit_labels(estimator: Any, X: Array) -> Array:
    """Fit a clusterer, and return its labels of those rows, by whichever method it has."""
    if hasattr(estimator, "fit_predict"):
        return np.asarray(estimator.fit_predict(X))
    estimator.fit(X)
    if hasattr(estimator, "labels_"):
        return np.asarray(estimator.labels_)
    return np.asarray(estimator.predict(X))
