"""Generated tables with the troubles of real ones. The seed draws their size and layout too."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from quadscore._support.checks import Array, check_choice
from quadscore.datasets.simulated import Sample

Random = np.random.Generator


def _count(rng: Random, low: int, high: int) -> int:
    return int(rng.integers(low, high))


def _rotation(rng: Random, p: int) -> Array:
    return np.linalg.qr(rng.standard_normal((p, p)))[0]


def _mixing(rng: Random, p: int) -> Array:
    """A random shape and direction, with axes from 0.5 to 1.4."""
    return rng.uniform(0.5, 1.4, (p, 1)) * _rotation(rng, p)


def _normal(rng: Random, n: int, p: int) -> Array:
    return rng.standard_normal((n, p))


def _heavy(rng: Random, n: int, p: int) -> Array:
    dof = _count(rng, 3, 6)
    return _normal(rng, n, p) / np.sqrt(rng.chisquare(dof, (n, 1)) / dof)


def _skewed(rng: Random, n: int, p: int) -> Array:
    shape = rng.uniform(1, 4)
    return (rng.gamma(shape, size=(n, p)) - shape) / np.sqrt(shape)


def _flat(rng: Random, n: int, p: int) -> Array:
    return rng.uniform(-1, 1, (n, p)) * np.sqrt(3)


def _factor(rng: Random, n: int, p: int) -> Array:
    """Columns that share one cause, as the measures of a body share its size."""
    return 0.7 * _normal(rng, n, 1) + 0.7 * _normal(rng, n, p)


def _ratings(Z: Array) -> Array:
    return np.round(3 + (Z - Z.mean(axis=0)) / Z.std(axis=0) * 1.3).clip(1, 5)


_ONE: dict[str, Callable[[Random, int, int], Array]] = {
    "gaussian": lambda rng, n, p: _normal(rng, n, p) @ _mixing(rng, p),
    "heavy": lambda rng, n, p: _heavy(rng, n, p) @ _mixing(rng, p),
    "lognormal": lambda rng, n, p: np.exp(rng.uniform(0.4, 1.2) * _factor(rng, n, p)),
    "gamma": lambda rng, n, p: rng.gamma(rng.uniform(0.8, 3), size=(n, p)),
    "skewed": lambda rng, n, p: _skewed(rng, n, p) @ _mixing(rng, p),
    "flat": lambda rng, n, p: _flat(rng, n, p) @ _mixing(rng, p),
    "beta": lambda rng, n, p: rng.beta(rng.uniform(1, 5, p), rng.uniform(1, 5, p), (n, p)),
    "counts": lambda rng, n, p: 1.0 * rng.poisson(np.exp(1 + 0.4 * _factor(rng, n, p))),
    "ratings": lambda rng, n, p: _ratings(_factor(rng, n, p)),
}


def _groups(
    rng: Random,
    noise: Callable[[Random, int, int], Array] = _normal,
    gap: float = 5.0,
    n: int = 0,
    p: int = 0,
    K: int = 0,
) -> Sample:
    """Groups of unequal size and shape, each about `gap` from its nearest neighbour."""
    n = n or rng.choice([150, 300, 600])
    p = p or rng.choice([2, 3, 5, 8])
    K = K or _count(rng, 2, 6)
    centres = np.zeros((1, p))
    while len(centres) < K:
        step = rng.standard_normal(p)
        new = rng.choice(centres) + step * gap * rng.uniform(1, 1.3) / np.linalg.norm(step)
        if np.linalg.norm(centres - new, axis=1).min() >= gap:
            centres = np.vstack([centres, new])
    sizes = rng.uniform(1, 3, K)
    y = rng.choice(K, n, p=sizes / sizes.sum())
    mixings = np.array([_mixing(rng, p) for _ in range(K)])
    return centres[y] + np.einsum("ij,ijl->il", noise(rng, n, p), mixings[y]), y


def _lognormal(rng: Random) -> Sample:
    X, y = _groups(rng)
    return np.exp(0.4 * X), y


def _bodies(rng: Random) -> Sample:
    """Positive measures that grow with one skewed size, some of them along a curve."""
    X, y = _groups(rng, _skewed, 4.5, p=rng.choice([4, 7, 11]), K=_count(rng, 2, 4))
    size = _skewed(rng, len(y), 1) + 1.5 * y[:, None]
    return np.exp(0.06 * X + 0.12 * size + size**2 * rng.normal(0, 0.006, X.shape[1])), y


def _noisy(rng: Random) -> Sample:
    X, y = _groups(rng, gap=6, p=_count(rng, 2, 4))
    X = np.hstack([X, _normal(rng, len(y), _count(rng, 3, 12))])
    return X * 10 ** rng.uniform(-2, 3, X.shape[1]), y


def _rare(rng: Random) -> Sample:
    X, y = _groups(rng, gap=9, n=900, K=3)
    keep = (y < 2) | (np.cumsum(y == 2) <= _count(rng, 6, 16))
    return X[keep], y[keep]


def _thin(rng: Random) -> Sample:
    y = rng.integers(_count(rng, 2, 5), size=300)
    p = _count(rng, 2, 4)
    X = _normal(rng, 300, p) * [rng.uniform(5, 20), 0.15, 1][:p]
    X[:, 1] += rng.uniform(1.2, 3) * y
    return X @ _rotation(rng, p), y


def _rated(rng: Random) -> Sample:
    X, y = _groups(rng, gap=7, p=_count(rng, 5, 10), K=_count(rng, 2, 4))
    return _ratings(X), y


def _counted(rng: Random) -> Sample:
    X, y = _groups(rng, gap=9, p=_count(rng, 3, 7), K=_count(rng, 2, 4))
    return 1.0 * rng.poisson(np.exp(2 + 0.25 * (X - X.mean(axis=0)))), y


def _zeros(rng: Random) -> Sample:
    X, y = _groups(rng, gap=6)
    amount = rng.lognormal(size=len(y))
    is_present = rng.random(len(y)) > rng.uniform(0.2, 0.6)
    return np.column_stack([X, np.where(is_present, amount, 0.0)]), y


def _strays(rng: Random) -> Sample:
    X, y = _groups(rng, gap=6)
    count = int(len(y) * rng.uniform(0.01, 0.06))
    X[:count] = X.mean(axis=0) + np.ptp(X, axis=0) * rng.uniform(-1.5, 1.5, X[:count].shape)
    y[:count] = -1
    return X, y


_SEVERAL: dict[str, Callable[[Random], Sample]] = {
    "gaussian": _groups,
    "overlapping": lambda rng: _groups(rng, gap=3.3),
    "heavy": lambda rng: _groups(rng, _heavy, 6.5),
    "skewed": lambda rng: _groups(rng, _skewed),
    "flat": lambda rng: _groups(rng, _flat),
    "lognormal": _lognormal,
    "bodies": _bodies,
    "noisy": _noisy,
    "rare": _rare,
    "thin": _thin,
    "wide": lambda rng: _groups(rng, gap=7, n=90, p=_count(rng, 12, 25), K=_count(rng, 2, 4)),
    "ratings": _rated,
    "counts": _counted,
    "zeros": _zeros,
    "strays": _strays,
    "many": lambda rng: _groups(rng, gap=7, n=800, p=_count(rng, 2, 5), K=_count(rng, 12, 25)),
}
KINDS = (*(f"one-{kind}" for kind in _ONE), *_SEVERAL)


def awkward(kind: str, random_state: Any = None) -> Sample:
    """Draw a table of one of `KINDS`, with a random size and layout.

    Parameters
    ----------
    kind : str
        One of `KINDS`. Those whose names start with "one-" hold a single group.
    random_state : int, Generator or None, default=None
        The seed of the draw.

    Returns
    -------
    X : array of shape (n, p)
        The rows.
    y : array of shape (n,)
        Each row's group, or -1 for a stray.
    """
    check_choice("kind", kind, KINDS)
    rng = np.random.default_rng(random_state)
    if kind in _SEVERAL:
        return _SEVERAL[kind](rng)
    n = rng.choice([60, 150, 300, 600, 1200])
    p = rng.choice([1, 2, 2, 3, 5, 8])
    return _ONE[kind.removeprefix("one-")](rng, n, p), np.zeros(n, dtype=np.int64)
