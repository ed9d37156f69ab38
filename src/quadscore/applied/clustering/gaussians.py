"""Gaussian pieces on any rows. A row with gaps is judged on the columns that it has.

A row's distance from a piece, in the columns that it has, equals that of the whole row with its
gaps at their expected values. Those need only the block of the piece's precision matrix that
belongs to the gaps, so a few gaps in a wide row cost little.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri
from scipy.special import chdtri, softmax

from quadscore._support.checks import Array
from quadscore.applied.thresholds import STRAY_CHANCE, TAIL_STEPS
from quadscore.scores import ClusterParams

_CELLS = 1 << 17  # residuals at a time, so that they stay in the processor's cache
_GAP_CELLS = 1 << 20  # numbers at a time for rows with gaps, which need more steps
_TAIL_ROWS = 20_000  # enough to place a decile


class _Whitened(NamedTuple):
    """K pieces, with the matrices that turn each into a standard normal."""

    means: Array
    whitening: Array  # (K, p, p)
    heights: Array  # each piece's quadratic score at its own mean

    @classmethod
    def of(cls, params: ClusterParams) -> _Whitened:
        roots = np.linalg.cholesky(params.covariances)
        whitening = np.array([dtrtri(root, lower=True)[0] for root in roots])
        heights = np.log(params.weights) - np.log(roots.diagonal(0, 1, 2)).sum(axis=1)
        return cls(params.means, whitening, heights)


class _Gapped(NamedTuple):
    """What K pieces say of n rows that each have m gaps."""

    rows: Array  # their positions
    columns: Array  # (n, m): where the gaps are
    squares: Array  # (K, n): the squared distances in the other columns
    scores: Array  # (K, n): the quadratic scores in those columns
    offsets: Array  # (K, n, m): the gaps' expected values, less the piece's mean
    covariances: Array  # (K, n, m, m): the gaps' covariances, given the other columns


def _complete_squares(Z: Array, pieces: _Whitened) -> Array:
    """Return the squared distances of complete rows, (K, n). One product serves every piece."""
    K, p = pieces.means.shape
    centre = pieces.means.mean(axis=0)
    stacked = pieces.whitening.reshape(K * p, p)
    shifts = (pieces.whitening @ (pieces.means - centre)[..., None]).reshape(K * p, 1)
    squares = np.empty((K, len(Z)))
    size = max(_CELLS // (K * p), 256)
    for start in range(0, len(Z), size):
        block = slice(start, start + size)
        white = stacked @ (Z[block] - centre).T
        white -= shifts
        white = white.reshape(K, p, -1)
        np.einsum("kjn,kjn->kn", white, white, out=squares[:, block])
    return squares


def _gapped(Z: Array, rows: Array, pieces: _Whitened, precisions: Array) -> _Gapped:
    """Work out some rows of Z, which all have the same number of gaps."""
    is_gap = np.isnan(Z[rows])
    columns = np.nonzero(is_gap)[1].reshape(len(rows), -1)
    # Rows often have their gaps in the same columns, and then share one small inverse.
    packed = np.packbits(is_gap, axis=1)
    keys = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    _, first, pattern_of = np.unique(keys, return_index=True, return_inverse=True)
    patterns = columns[first]
    blocks = precisions[:, patterns[:, :, None], patterns[:, None, :]]
    log_determinants = np.linalg.slogdet(blocks)[1][:, pattern_of]
    covariances = np.linalg.inv(blocks)[:, pattern_of]

    residuals = np.where(is_gap, 0.0, Z[rows] - pieces.means[:, None])
    pulls = np.take_along_axis(residuals @ precisions, columns[None], axis=2)
    offsets = -np.einsum("knij,knj->kni", covariances, pulls)
    np.put_along_axis(residuals, columns[None], offsets, axis=2)
    white = residuals @ pieces.whitening.mT
    squares = np.einsum("knj,knj->kn", white, white)
    scores = pieces.heights[:, None] - (log_determinants + squares) / 2
    return _Gapped(rows, columns, squares, scores, offsets, covariances)


def _gapped_blocks(Z: Array, n_gaps: Array, pieces: _Whitened) -> Iterator[_Gapped]:
    """Work out every row of Z that has gaps, a block at a time."""
    K, p = pieces.means.shape
    precisions = pieces.whitening.mT @ pieces.whitening
    for m in np.unique(n_gaps[n_gaps > 0]).tolist():
        rows = np.flatnonzero(n_gaps == m)
        size = max(_GAP_CELLS // (K * (p + m * m)), 1)
        for start in range(0, len(rows), size):
            yield _gapped(Z, rows[start : start + size], pieces, precisions)


def partial_scores(Z: Array, params: ClusterParams) -> tuple[Array, Array]:
    """Score rows on the columns that they have.

    Parameters
    ----------
    Z : array of shape (n, p)
        The rows, with NaN in their gaps.
    params : ClusterParams
        K Gaussian pieces.

    Returns
    -------
    scores : array of shape (n, K)
        The quadratic scores.
    distances : array of shape (n,)
        The Mahalanobis distance from each row to its nearest piece.
    """
    pieces = _Whitened.of(params)
    is_gap = np.isnan(Z)
    if not is_gap.any():
        squares = _complete_squares(Z, pieces)
        return (pieces.heights[:, None] - squares / 2).T, np.sqrt(squares.min(axis=0))

    n_gaps = is_gap.sum(axis=1)
    squares = np.zeros((params.n_clusters, len(Z)))
    squares[:, n_gaps == 0] = _complete_squares(Z[n_gaps == 0], pieces)
    scores = pieces.heights[:, None] - squares / 2
    for block in _gapped_blocks(Z, n_gaps, pieces):
        squares[:, block.rows] = block.squares
        scores[:, block.rows] = block.scores
    return scores.T, np.sqrt(squares.min(axis=0))


def drawn(Z: Array, params: ClusterParams, rng: np.random.Generator) -> Array:
    """Return Z with each gap drawn from a Gaussian mixture, given the row's other values."""
    filled = Z.copy()
    for block in _gapped_blocks(Z, np.isnan(Z).sum(axis=1), _Whitened.of(params)):
        n, m = block.columns.shape
        below = softmax(block.scores, axis=0).cumsum(axis=0)[:-1]
        chosen = (below < rng.random(n)).sum(axis=0)
        rows = np.arange(n)
        roots = np.linalg.cholesky(block.covariances[chosen, rows])
        noise = np.einsum("nij,nj->ni", roots, rng.standard_normal((n, m)))
        means = params.means[chosen[:, None], block.columns]
        filled[block.rows[:, None], block.columns] = means + block.offsets[chosen, rows] + noise
    return filled


def stray_radius(columns: Array | int) -> Array:
    """Return the Mahalanobis distance past which a row with this many values is a stray."""
    return np.sqrt(chdtri(np.maximum(columns, 1), STRAY_CHANCE))


def tail_allowance(Z: Array, params: ClusterParams) -> float:
    """Return how many times farther than a Gaussian's the tails of the rows Z reach."""
    _, distances = partial_scores(Z[:: 1 + len(Z) // _TAIL_ROWS], params)
    median, decile = np.quantile(distances, [0.5, 0.9])
    reach = decile * (decile / max(median, 1e-9)) ** TAIL_STEPS
    return max(float(reach / stray_radius(Z.shape[1])), 1.0)
