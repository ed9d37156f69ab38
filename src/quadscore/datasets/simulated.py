"""The paper's simulated designs (its Sections 2.3 and S4.2). `y` is the generating component."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Sample = tuple[NDArray[np.float64], NDArray[np.int64]]

_T_WEIGHTS = [0.15, 0.4, 0.05, 0.15, 0.25]
_T_DOF = np.array([10, 12, 14, 16, 18])
_T_MEANS = np.array([[0, 3], [7, 1], [5, 9], [-11, 11], [-7, 5]])
_T_COVARIANCES = np.array(
    [
        [[1, 0.5], [0.5, 1]],
        [[2, -1.5], [-1.5, 2]],
        [[2, 1.3], [1.3, 2]],
        [[0.5, 0], [0, 0.5]],
        [[2.5, 0], [0, 2.5]],
    ]
)


def _components(
    n_samples: int, weights: list[float], random_state: Any
) -> tuple[np.random.Generator, NDArray[np.int64]]:
    if not isinstance(n_samples, numbers.Integral) or n_samples < 1:
        raise ValueError(f"n_samples must be a whole number of at least 1; got {n_samples!r}")
    rng = np.random.default_rng(random_state)
    return rng, rng.choice(len(weights), size=n_samples, p=weights)


def _unit_t(rng: np.random.Generator, dof: ArrayLike, n: int, p: int) -> NDArray[np.float64]:
    """Multivariate t rows with identity covariance, so with scale (nu - 2) / nu."""
    nu = np.broadcast_to(dof, n)
    return rng.standard_normal((n, p)) * np.sqrt((nu - 2) / rng.chisquare(nu))[:, None]


def dgp_g(n_samples: int = 300, d: float = 3.0, random_state: Any = None) -> Sample:
    """Two equally likely standard Gaussians in the plane, their centres `d` apart."""
    rng, y = _components(n_samples, [0.5, 0.5], random_state)
    return rng.standard_normal((n_samples, 2)) + np.outer(y, [d, 0]), y


def dgp_u(n_samples: int = 300, d: float = 3.0, random_state: Any = None) -> Sample:
    """Two equally likely uniform squares of side 2, their centres `d` apart."""
    rng, y = _components(n_samples, [0.5, 0.5], random_state)
    return rng.uniform(-1, 1, (n_samples, 2)) + np.outer(y, [d, 0]), y


def pentagon5(n_samples: int = 300, random_state: Any = None) -> Sample:
    """Five spherical Gaussians; two small ones each overlap a large one."""
    rng, y = _components(n_samples, [0.2, 0.35, 0.35, 0.05, 0.05], random_state)
    means = np.array([[0, 5], [-4.5, -0.5], [4.5, -0.5], [3, -2.5], [-3, -2.5]])
    return means[y] + rng.standard_normal((n_samples, 2)), y


def _five_t(n_samples: int, p: int, random_state: Any) -> Sample:
    rng, y = _components(n_samples, _T_WEIGHTS, random_state)
    X = _unit_t(rng, _T_DOF[y], n_samples, p)
    roots = np.linalg.cholesky(_T_COVARIANCES)[y]
    X[:, :2] = _T_MEANS[y] + (roots * X[:, None, :2]).sum(axis=2)
    return X, y


def t52d(n_samples: int = 300, random_state: Any = None) -> Sample:
    """Five well-separated Student-t clusters of unequal size and shape, in the plane."""
    return _five_t(n_samples, 2, random_state)


def t510d(n_samples: int = 300, random_state: Any = None) -> Sample:
    """T52D with eight more columns that say nothing of the clusters."""
    return _five_t(n_samples, 10, random_state)


def flower2(n_samples: int = 300, random_state: Any = None) -> Sample:
    """Four petals, two uniform and two Student-t, around a Gaussian centre."""
    rng, y = _components(n_samples, [0.2] * 5, random_state)
    rectangle = rng.uniform([-1, 1], [1, 10], (n_samples, 2))
    ellipse = _unit_t(rng, 9, n_samples, 2) * np.sqrt([1, 10]) + [0, 5]
    centre = rng.standard_normal((n_samples, 2))
    u, v = np.select([y[:, None] < 2, y[:, None] < 4], [rectangle, ellipse], centre).T
    angle = np.radians([-45, 45, -135, 135, 0])[y]
    cos, sin = np.cos(angle), np.sin(angle)
    return np.column_stack([cos * u - sin * v, sin * u + cos * v]), y


def uniform(n_samples: int = 300, random_state: Any = None) -> Sample:
    """The unit square: one cluster, or none."""
    rng, y = _components(n_samples, [1.0], random_state)
    return rng.random((n_samples, 2)), y
