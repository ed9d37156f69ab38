"""Merge Gaussian pieces that have no valley of density between them.

This was part of `AutoCluster`'s rule in release 0.2.0, as `quadscore.auto.merging`. A `recipe` is
any object. Its attributes `merging`, `crossing` and `strays`, if false, turn those steps off.
"""

from __future__ import annotations

from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigvalsh

from quadscore._support.checks import Array
from quadscore.scores import ClusterParams

# From this level up, there is no valley.
NO_VALLEY = 0.95
# A valley this many standard errors deep is deeper than those that a fit finds in flat groups.
UNMISTAKABLE = 3.5
# Two groups cross if each is CROSSED times as wide as the other in some direction, and has the
# other's centre within SAME_CENTRE standard deviations.
CROSSED = 3.0
SAME_CENTRE = 2.0
# A background piece has less than this share of the rows, and is this many times as wide as the
# pieces that lie within COVERS standard deviations of its centre.
BACKGROUND_SHARE = 0.15
BACKGROUND_WIDTH = 3.0
COVERS = 3.0
_SMALLEST_GROUP = 5
_GRID_POINTS = 60

Group = tuple[int, ...]


class Valley(NamedTuple):
    """The dip in density between two groups of rows.

    Attributes
    ----------
    level : float
        The density at its floor, as a share of that at its lower peak. A level of 1 is no valley.
    errors : float
        Its depth, in standard errors.
    flat : bool
        Whether the two groups together fit a flat density better than two bells.
    crossed : bool
        Whether they share a centre and differ in direction, which no axis shows.
    """

    level: float
    errors: float = 0.0
    flat: bool = False
    crossed: bool = False

    def joins(self, recipe: Any) -> bool:
        """Whether the two groups are one cluster."""
        if self.crossed and getattr(recipe, "crossing", True):
            return False
        return self.level >= NO_VALLEY


def _kernel_counts(values: Array, grid: Array, width: float) -> Array:
    return np.exp(-0.5 * ((grid[:, None] - values) / width) ** 2).sum(axis=1)


def _lower_peak(density: Array) -> Array:
    """At each point, the lower of the highest density to its left and to its right."""
    to_the_left = np.maximum.accumulate(density)
    to_the_right = np.maximum.accumulate(density[::-1])[::-1]
    return np.minimum(to_the_left, to_the_right)


def _crossed(gap: Array, one: Array, other: Array) -> bool:
    for scatter in (one, other):
        if gap @ np.linalg.solve(scatter, gap) > SAME_CENTRE**2:
            return False
    ratios = eigvalsh(one, other)
    return bool(min(ratios[-1], 1 / ratios[0]) > CROSSED**2)


def valley(A: Array, B: Array, scatters: tuple[Array, Array]) -> Valley:
    """The valley along Fisher's axis, the line that best parts two groups with these scatters."""
    gap = B.mean(axis=0) - A.mean(axis=0)
    axis = np.linalg.solve(scatters[0] + scatters[1], gap)
    sides = [A @ axis, B @ axis]
    both = np.concatenate(sides)
    n_rows = len(both)
    spreads = [max(side.std(), 1e-9 * np.ptp(both), 1e-100) for side in sides]
    start = np.median(sides[0]) - spreads[0] / 2
    stop = np.median(sides[1]) + spreads[1] / 2
    grid = np.linspace(start, stop, _GRID_POINTS)

    density = np.zeros(_GRID_POINTS)
    log_bells = []
    for side, spread in zip(sides, spreads, strict=True):
        # Each side has its own bandwidth, so that a tight group stays visible beside a loose one.
        width = spread * len(side) ** -0.2
        density += _kernel_counts(side, grid, width) / width
        log_height = np.log(len(side) / n_rows / spread / np.sqrt(2 * np.pi))
        log_bells.append(log_height - 0.5 * ((both - side.mean()) / spread) ** 2)
    level = np.min(density / (_lower_peak(density) + 1e-300))

    # Under one bandwidth, a kernel count's variance is its mean over the root of two.
    counts = _kernel_counts(both, grid, min(spreads) * n_rows**-0.2)
    peaks = _lower_peak(counts)
    errors = np.max((peaks - counts) / np.sqrt((peaks + counts) / np.sqrt(2) + 1e-9))

    # The bells are charged for their three further parameters.
    bells_fit = np.logaddexp(*log_bells).mean() - 3 / n_rows
    flat_fit = -np.log(max(np.ptp(both), 1e-100))
    return Valley(float(level), float(errors), bool(bells_fit < flat_fit), _crossed(gap, *scatters))


def real_pieces(params: ClusterParams, sizes: Array, recipe: Any) -> Array:
    """The pieces that are neither a few rows, nor a thin background of strays around the others."""
    is_real = sizes >= 2
    if getattr(recipe, "strays", True):
        is_real &= sizes >= min(_SMALLEST_GROUP, 0.1 * sizes.sum())
        roots = np.linalg.cholesky(params.covariances)
        widths = np.exp(np.log(roots.diagonal(0, 1, 2)).mean(axis=1))
        for piece in np.flatnonzero(params.weights < BACKGROUND_SHARE):
            offsets = np.linalg.solve(roots[piece], (params.means - params.means[piece]).T)
            is_near = np.linalg.norm(offsets, axis=0) < COVERS
            is_narrow = BACKGROUND_WIDTH * widths < widths[piece]
            is_real[piece] &= params.weights[is_near & is_narrow].sum() < params.weights[piece]
    is_real[sizes.argmax()] = True
    return np.flatnonzero(is_real)


def merge(
    Z: Array, labels: Array, params: ClusterParams, pieces: Array, recipe: Any
) -> tuple[list[Group], Valley | None]:
    """Group the `pieces`, shallowest valley first. Also returns the shallowest valley left."""

    def scatter_of(group: Group) -> Array:
        members = params.take(group)
        gaps = members.means - members.weights @ members.means
        within = np.tensordot(members.weights, members.covariances, 1)
        return within + (gaps.T * members.weights) @ gaps

    @cache
    def between(pair: tuple[Group, Group]) -> Valley:
        one, other = pair
        scatters = scatter_of(one), scatter_of(other)
        return valley(Z[np.isin(labels, one)], Z[np.isin(labels, other)], scatters)

    def shallowness(pair: tuple[Group, Group]) -> tuple[bool, float]:
        return between(pair).joins(recipe), between(pair).level

    groups: list[Group] = [(piece,) for piece in pieces.tolist()]
    while len(groups) > 1:
        pair = max(combinations(groups, 2), key=shallowness)
        if not getattr(recipe, "merging", True) or not between(pair).joins(recipe):
            return groups, between(pair)
        groups = [group for group in groups if group not in pair]
        groups.append(pair[0] + pair[1])
    return groups, None
