"""The best score at each number of clusters."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from quadscore.plots._results import (
    KEYS,
    STAR,
    best_first,
    key,
    left_early,
    legend_below,
    score_name,
    table_of,
)
from quadscore.plots.style import FAMILY_COLOURS, GREY, axes_or_new


def _limits(scores: pd.Series) -> tuple[float, float]:
    """A range that holds every score but those far below the better half."""
    best = scores.max()
    depths = np.sort(best - scores.to_numpy(float))
    median_depth = depths[(len(depths) - 1) // 2]
    least_depth = 1.0 if len(depths) < 5 else 1e-6  # A few scores say little about their spread.
    reach = 8 * max(median_depth, least_depth)
    depth = depths[depths <= reach].max() or 1.0
    return best - 1.18 * depth, best + 0.1 * depth


def _draw_marks(best: pd.DataFrame, floor: float, ax: Axes) -> dict[str, Any]:
    """Mark the best candidate at each K, no lower than `floor`, and return the legend's keys."""
    K = best["n_clusters"]
    heights = best["score"].clip(lower=floor)
    is_below = best["score"] < floor
    is_early = left_early(best)
    size = 6 if len(best) <= 30 else 3.5
    keys = {}
    ax.plot(K, heights, color=GREY, lw=0.8)
    for (family, early, below), group in best.groupby([best["family"], is_early, is_below]):
        colour = FAMILY_COLOURS[family]
        marker = "v" if below else "o"
        fill = "white" if early else colour
        ax.plot(K[group.index], heights[group.index], marker, color=colour, mfc=fill, ms=size)
        keys[family] = key("o", colour)
    if is_early.any():
        keys["left the race early"] = KEYS["left the race early"]
    if is_below.any():
        keys["off the scale"] = KEYS["off the scale"]
    return keys


def best_bounds(results: Any, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Draw the best candidate's score at each K, coloured by its family, with the winner starred.

    A hollow marker is a candidate that left a race early, so that its score is only an estimate.

    Parameters
    ----------
    results : Choice, ClusterSelector or DataFrame
        What `select` returns, a fitted selector, or the table of results of either.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    legend : bool
        Whether to add a legend below the plot.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    ranked = best_first(table_of(results))
    best = ranked.dropna(subset="n_clusters").drop_duplicates("n_clusters")
    if best.empty:
        raise ValueError("no candidate with a score has a known number of clusters")
    best = best.astype({"n_clusters": int}).sort_values("n_clusters")
    ax = axes_or_new(ax, 5.5, 3.4)
    low, high = _limits(best["score"][np.isfinite(best["score"])])
    floor = low + 0.05 * (high - low)

    winner = ranked.iloc[0]
    keys = {f"best: {winner['model']}, K = {winner['n_clusters']}": KEYS["best"]}
    keys |= _draw_marks(best, floor, ax)
    if pd.notna(winner["n_clusters"]):
        ax.plot(winner["n_clusters"], max(winner["score"], floor), **STAR)

    K = best["n_clusters"]
    margin = max(0.5, 0.02 * np.ptp(K))
    ax.set(xlim=(K.min() - margin, K.max() + margin), ylim=(low, high))
    ax.set(xlabel="number of clusters K", ylabel=f"best {score_name(results)}")
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    if legend:
        legend_below(ax, keys)
    return ax
