"""How other partitions of the same rows nest with one."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from quadscore._support.checks import Array
from quadscore.plots.style import axes_or_new, cluster_look


def _blocks(labels: Array, other: Array) -> Array:
    """For each cluster of `other`, the share of all rows that it has from each of `labels`.

    The clusters are ordered by their mean label, so that those of one colour stand together.
    """
    in_both = (labels >= 0) & (other >= 0)
    K = labels.max() + 1
    cells = other[in_both] * K + labels[in_both]
    counts = np.bincount(cells, minlength=(other.max() + 1) * K).reshape(-1, K)
    counts = counts[counts.any(axis=1)]
    mean_labels = counts @ np.arange(K) / counts.sum(axis=1)
    return counts[mean_labels.argsort(kind="stable")] / counts.sum()


def _draw_bar(blocks: Array, height: int, ax: Axes) -> None:
    gap = min(0.02, 0.25 / len(blocks))
    room = 1 - gap * (len(blocks) - 1)
    block_numbers, clusters = np.nonzero(blocks)
    widths = room * blocks[block_numbers, clusters]
    lefts = widths.cumsum() - widths + gap * block_numbers
    colours = [cluster_look(k)[0] for k in clusters.tolist()]
    ax.barh(height, widths, 0.62, lefts, color=colours)


def nesting(labels: ArrayLike, partitions: Mapping[str, ArrayLike], ax: Axes | None = None) -> Axes:
    """Draw a bar for each partition, with a block for each cluster that is as wide as its rows.

    A block has the colours of the clusters that `labels` give its rows. So a split shows as two
    blocks of one colour, and a join as one block of two colours.

    Parameters
    ----------
    labels : array of shape (n,)
        The clusters that give the colours.
    partitions : dict
        The labels of each partition to draw, by its name.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes
        The axes that hold the bars.
    """
    ax = axes_or_new(ax, 6.0, 0.6 + 0.5 * len(partitions))
    for height, other in enumerate(partitions.values()):
        _draw_bar(_blocks(np.asarray(labels), np.asarray(other)), height, ax)
    ax.set_yticks(range(len(partitions)), list(partitions))
    ax.set(xlim=(0, 1), ylim=(len(partitions) - 0.5, -0.5), xticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax
