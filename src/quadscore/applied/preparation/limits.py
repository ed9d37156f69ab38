"""Detection limits. A value past one is taken as unknown, but for the side that it lies on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from quadscore._support.checks import Array
from quadscore._support.words import listed
from quadscore.applied.notes import Note
from quadscore.applied.preparation.bounds import NO_LIMITS
from quadscore.applied.preparation.guesses import (
    guess,
)
from quadscore.applied.preparation.scaling import Scaling
from quadscore.applied.preparation.steps import Rows, Step
from quadscore.applied.preparation.ties import Ties
from quadscore.applied.thresholds import COMMON_ROWS, FEW_VALUES, MOSTLY_ZEROS, SPIKE_SHARE, TAPER

_ROUNDS = 20  # of stochastic EM, to learn the Gaussian
_SWEEPS = 5  # over the columns, to settle a new row's values
_SAME_STEP = 0.03  # of a step; shares are often rounded
_RIDGE = 1e-3  # keeps the covariance of a wide table invertible


@dataclass(frozen=True, eq=False)
class Limits(Step):
    """Replaces each value under `low` or over `high` by what the rest of its row suggests.

    The suggestion comes from one Gaussian with this `precision`, in the coordinates of `scaling`.
    """

    low: Array
    high: Array
    scaling: Scaling
    precision: Array

    def sweep(self, X: Array, guess: Array, rng: np.random.Generator | None = None) -> Array:
        """Improve a `guess` at the values that X does not tell, one column after another.

        Each such value follows a Gaussian, given the rest of its row, that is cut off at the limit.
        It takes the median of that distribution or, with `rng`, a random draw from it.
        """
        above = self.high < X
        unknown = above | (self.low > X) | np.isnan(X)
        ends = self.scaling.apply(np.clip(X, self.low, self.high))
        Z = np.nan_to_num(self.scaling.apply(guess))
        for j in np.flatnonzero(unknown.any(axis=0)):
            rows = np.flatnonzero(unknown[:, j])
            deviation = self.precision[j, j] ** -0.5
            mean = Z[rows, j] - Z[rows] @ self.precision[j] * deviation**2
            # A value above a limit is drawn as the mirror image of one below.
            mirror = np.where(above[rows, j], -1, 1)
            # This is the log of the chance to lie past the limit. A gap has no limit, and gets 0.
            log_tail = np.nan_to_num(log_ndtr(mirror * (ends[rows, j] - mean) / deviation))
            share = 0.5 if rng is None else 1 - rng.random(len(rows))
            Z[rows, j] = mean + mirror * deviation * ndtri_exp(log_tail + np.log(share))
        return np.where(unknown, self.scaling.invert(Z), X)

    def apply(self, X: Array) -> Array:
        return self.draw(X, None)

    def draw(self, X: Array, rng: np.random.Generator | None) -> Array:
        censored = ((self.low > X) | (self.high < X)).any(axis=1)
        given = X[censored]
        guess = np.clip(given, self.low, self.high)
        for _ in range(_SWEEPS):
            guess = self.sweep(given, guess, rng)
        X = X.copy()
        X[censored] = np.where(np.isnan(given), np.nan, guess)
        return X


def _tapers(rest: Array, pile_share: float) -> bool:
    """Say whether the values above a pile thin out towards it, as those above a true zero do.

    A limit cuts them off instead, which leaves their log-normal quantile plot straight.
    """
    tenths = np.array([0, 0.1, 0.2])
    normal_quantiles = ndtri(pile_share + tenths * (1 - pile_share))
    lowest, following = np.diff(np.log(np.quantile(rest, tenths))) / np.diff(normal_quantiles)
    return not lowest <= TAPER * following


def _has_gap(values: Array, counts: Array) -> bool:
    """Say whether the lowest of these sorted values is followed by a gap, and not just by a step.

    The stretch above the gap, and as long as it, must hold many values. Most of its rows must lie
    inside it: shares such as months out of twelve pile up at both its ends.
    """
    pile, edge = values[:2]
    if edge - pile <= values[COMMON_ROWS] - edge:
        return False
    steps = (values - edge) / (edge - pile)
    at_ends = (steps == 0) | (np.abs(steps - 1) < _SAME_STEP)
    inside = (steps > 0) & (steps < 1) & ~at_ends
    return bool(counts[inside].sum() > counts[at_ends].sum())


def _without_stray(column: Array) -> Array:
    """Leave out a lone cell that lies below the lowest common value, or in a gap above it."""
    values, counts = np.unique(column, return_counts=True)
    if len(values) <= FEW_VALUES:
        return column
    if counts[0] == 1:
        return column[column != values[0]]
    lies_apart = values[2] - values[1] > values[2 + COMMON_ROWS] - values[2]
    if counts[1] == 1 and lies_apart:
        return column[column != values[1]]
    return column


def limit_above_pile(column: Array) -> float:
    """Return the limit if a pile at zero, or at about half of it, lies below a gap; or -inf."""
    column = _without_stray(column[~np.isnan(column)])
    values, counts = np.unique(column, return_counts=True)
    if len(values) <= FEW_VALUES or counts[0] < max(COMMON_ROWS, SPIKE_SHARE * counts.sum()):
        return -np.inf
    if not _has_gap(values, counts):
        return -np.inf
    pile, edge = values[:2]
    if 0.4 * edge < pile < 0.75 * edge:  # the limit over 2, or over the root of 2
        return edge
    pile_share = counts[0] / counts.sum()
    if pile == 0 and pile_share < MOSTLY_ZEROS and not _tapers(column[column > 0], pile_share):
        return edge
    return -np.inf


def _with_guessed_limits(rows: Rows) -> dict[int, tuple[float, float]]:
    """Return the limits that cells state, and those that a pile of equal values gives away."""
    legend = rows.legend
    limits = dict(legend.limits)
    for source, column in zip(rows.preparation.sources.tolist(), rows.X.T, strict=True):
        low, high = limits.get(source, NO_LIMITS)
        if low > -np.inf or source in {*legend.levels, *legend.clocks, *legend.literal}:
            continue
        guessed = limit_above_pile(column)
        if guessed > -np.inf:
            limits[source] = (float(guessed), high)
    return limits


def _learn(X: Array, low: Array, high: Array, rng: np.random.Generator) -> tuple[Limits, Array]:
    """Fit the Gaussian by stochastic EM, and return its step with the last draw of the rows."""
    drawn = np.clip(X, low, high)
    softness = np.nanmin(drawn, axis=0).clip(0) / 1000  # a logarithm, for a positive column
    for _ in range(_ROUNDS):
        scaling = Scaling.of(drawn, softness=softness)
        Z = np.nan_to_num(scaling.apply(drawn))
        precision = np.linalg.inv(Z.T @ Z / len(Z) + _RIDGE * np.eye(len(low)))
        step = Limits(low, high, scaling, (precision + precision.T) / 2)
        drawn = step.sweep(X, drawn, rng)
    return step, drawn


def _written(low: float, high: float) -> str:
    """Write a column's limits as its cells would: <2.4, >100, or both."""
    bounds = []
    if low > -np.inf:
        bounds.append(f"<{low:g}")
    if high < np.inf:
        bounds.append(f">{high:g}")
    return " or ".join(bounds)


def _note(rows: Rows, limits: dict[int, tuple[float, float]], findings: list[str]) -> Note:
    """Say what was done and, if no cell stated some limit, how to turn off that guess."""
    fact = (
        f"some values seem to lie past a detection limit, in {listed(findings)}: for the fits "
        "they were drawn at random from beyond it, or they would pass for clusters"
    )
    guessed = [j for j in limits if limits[j] != rows.legend.limits.get(j)]
    if not guessed:
        return Note("step", fact)
    remedy = rows.argument("literal", guessed)
    return guess(fact, "if the lowest values are real, such as true zeros", remedy)


def draw_past(rows: Rows, piles: bool) -> Rows:
    """Draw the values past the limits that cells state and, if asked, past those of `piles`."""
    limits = _with_guessed_limits(rows) if piles else dict(rows.legend.limits)
    if not limits:
        return rows
    X = rows.X
    sources = rows.preparation.sources.tolist()
    low, high = np.array([limits.get(source, NO_LIMITS) for source in sources]).T
    step, drawn = _learn(X, low, high, rows.seeds.at("limits").generator())

    past = (low > X) | (high < X)
    findings = []
    for j in np.flatnonzero(past.any(axis=0)):
        # Draws finer than the measured values would hide that those are tied.
        ties = Ties.of(X[~past[:, j], j])
        if ties.heavy and ties.step:
            drawn[:, j] = np.round(drawn[:, j] / ties.step) * ties.step
        findings.append(f"{rows.names[j]} ({_written(low[j], high[j])} in {past[:, j].mean():.0%})")
    if findings:
        step = replace(step, notes=[_note(rows, limits, findings)])
    legend = replace(rows.legend, limits=limits)
    return rows.knowing(legend).after(step, X=np.where(past, drawn, X))
