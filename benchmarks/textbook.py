"""Mixtures of the kinds that textbooks use, on which the right answer is not in doubt.

Each function takes a generator of random numbers, and returns the rows and their groups.
"""

import zlib

import numpy as np

MOST_ROWS = 2000


def _rotation(rng, p):
    return np.linalg.qr(rng.standard_normal((p, p)))[0]


def _centres(rng, K, p, gap):
    """Return centres of which each is `gap` from its nearest neighbour."""
    centres = np.zeros((1, p))
    while len(centres) < K:
        step = rng.standard_normal(p)
        new = rng.choice(centres) + gap * step / np.linalg.norm(step)
        if np.linalg.norm(centres - new, axis=1).min() >= 0.999 * gap:
            centres = np.vstack([centres, new])
    return centres


def _round_groups(rng, K, gap):
    y = rng.integers(K, size=600)
    return _centres(rng, K, 2, gap)[y] + rng.standard_normal((600, 2)), y


def two_groups(rng):
    """Two round groups in two columns, 3 deviations apart."""
    return _round_groups(rng, 2, 3.0)


def four_groups(rng):
    """Four round groups in two columns, each 3.5 deviations from its nearest neighbour."""
    return _round_groups(rng, 4, 3.5)


def falling_peaks(rng):
    """One column of whole numbers with five ever smaller and wider peaks, as in lengths of fish."""
    shares = rng.uniform(0.5, 0.7) ** np.arange(5)
    deviations = 1.3 * rng.uniform(1, 1.15) ** np.arange(5)
    gaps = np.sort(rng.uniform(4.8, 7, 4))[::-1] * (deviations[1:] + deviations[:-1]) / 2
    means = 12 + np.append(0, gaps.cumsum())
    y = rng.choice(5, 1500, p=shares / shares.sum())
    return np.round(rng.normal(means[y], deviations[y]))[:, None], y


def two_latent_classes(rng):
    """Five yes-or-no items, each of which one class endorses somewhat more often than the other."""
    lower = rng.uniform(0.3, 0.7, 5)
    chances = np.array([lower, np.minimum(lower + rng.uniform(0.25, 0.5, 5), 0.92)])
    y = rng.choice(2, 1000, p=[0.35, 0.65])
    return (rng.random((1000, 5)) < chances[y]).astype(float), y


def random_mixture(rng):
    """From 2 to 40 groups in 1 to 8 columns, which are 2.5 to 7 deviations from their neighbours.

    The groups are round, or share one shape, or each have their own. The largest may have three
    times the rows of the smallest, and each column has its own unit.
    """
    p = rng.integers(1, 9)
    most_groups = 10 if p == 1 else 40
    K = round(np.exp(rng.uniform(np.log(2), np.log(most_groups))))
    n = min(K * rng.integers(40, 150), MOST_ROWS)
    sizes = rng.uniform(1, 3, K)
    y = rng.choice(K, n, p=sizes / sizes.sum())
    centres = _centres(rng, K, p, rng.uniform(2.5, 7))
    shapes = np.array([rng.uniform(0.5, 1.4, (p, 1)) * _rotation(rng, p) for _ in range(K)])
    noise = rng.standard_normal((n, p))
    kind = rng.choice(["round", "shared", "own"])
    if kind == "own":
        noise = np.einsum("ij,ijk->ik", noise, shapes[y])
    X = centres[y] + noise
    if kind == "shared":
        X = X @ shapes[0]
    return X * 10 ** rng.uniform(-0.5, 0.5, p), y


KINDS = {
    "peaks of falling size": falling_peaks,
    "two groups 3 apart": two_groups,
    "four groups 3.5 apart": four_groups,
    "two overlapping latent classes": two_latent_classes,
    "random Gaussian mixtures": random_mixture,
}


def generator(purpose, kind, index):
    """Return the random numbers of one sample. Those for "tuning" and "measuring" never meet."""
    return np.random.default_rng([zlib.crc32(f"{purpose} {kind}".encode()), index])
