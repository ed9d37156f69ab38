"""Gaussian mixtures under the eigen-ratio constraint."""

from __future__ import annotations

import math
import numbers
from typing import Any

from numpy.typing import ArrayLike

from quadscore._kernels.covariance import RATIO, VARIABLE
from quadscore.models.base import MAX_ITER
from quadscore.models.fits import model_code
from quadscore.models.gaussian import GaussianFamily

GAMMAS = (1, 5, 10, 100, 1000, 10000)
TOL = 1e-6  # otrimle stops ten times later than mclust does


class EigenRatioMixture(GaussianFamily):
    """Maximum likelihood for a Gaussian mixture whose eigenvalues are bounded, by EM.

    Over all clusters, the largest eigenvalue of a covariance is at most `gamma` times the
    smallest. `gamma=1` gives equal spheres, and a large `gamma` frees the shapes.

    The other parameters and the attributes are those of `ParsimoniousMixture`. `n_parameters_` is
    None: `gamma` changes the model's flexibility, but not the count.
    """

    family = "eigenratio"

    def __init__(
        self,
        n_clusters: int = 2,
        gamma: float = 100,
        *,
        init: str | ArrayLike = "hierarchical",
        tol: float = TOL,
        max_iter: int = MAX_ITER,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.gamma = gamma
        self.init = init
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def _check(self) -> None:
        super()._check()
        if not isinstance(self.gamma, numbers.Real) or not 1 <= self.gamma < math.inf:
            raise ValueError(f"gamma must be a finite number, 1 or more; got {self.gamma!r}")

    def _setting(self) -> str:
        return f"gamma={self.gamma:.15g}"

    def _constraint(self) -> tuple[list[int], float]:
        return model_code("EII") if self.gamma == 1 else [VARIABLE, RATIO, VARIABLE], self.gamma
