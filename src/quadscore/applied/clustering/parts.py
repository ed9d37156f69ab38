"""Scores of rows that lack some part of a whole, so that their total is not known."""

from __future__ import annotations

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.clustering.gaussians import partial_scores
from quadscore.applied.preparation.scaling import Scaling
from quadscore.scores import ClusterParams

_SHORTEST = 0.3  # or a piece that has nearly all of its whole in the missing parts would blur all


def scores_with_missing_parts(
    roots: Array, scaling: Scaling, pieces: ClusterParams
) -> tuple[Array, Array]:
    """Return the rows' scores under each piece, and their distances from the nearest.

    `roots` holds the roots of the shares among each row's known parts. They are set against each
    piece's centre with the same parts taken out, so pieces that differ only in those are as likely.
    """
    is_known = ~np.isnan(roots)
    centres = scaling.invert(pieces.means)
    lengths = np.linalg.norm(centres, axis=1)
    # This has a row for each row, and for each piece the root of the share of its known parts.
    known = (np.sqrt(is_known @ centres.T**2) / lengths).clip(1e-6)
    # A piece's spread among the known parts grows as their share falls. Every piece is given the
    # widest, or a row's noise alone would choose between them.
    shrinkage = known.min(axis=1, keepdims=True).clip(_SHORTEST)

    scores = np.empty((len(roots), pieces.n_clusters))
    distances = np.full(len(roots), np.inf)
    for k, centre in enumerate(centres):
        offsets = shrinkage * (roots - centre / known[:, [k]])
        Z = pieces.means[k] + offsets / scaling.scale
        piece = ClusterParams._trusted(np.ones(1), pieces.means[[k]], pieces.covariances[[k]])
        own_scores, own_distances = partial_scores(Z, piece)
        scores[:, k] = own_scores[:, 0] + np.log(pieces.weights[k])
        distances = np.fmin(distances, own_distances)
    return scores, distances
