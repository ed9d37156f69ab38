"""The score path: the paper's Figure 3."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from quadscore._support.checks import check_choice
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
from quadscore.plots.style import FAMILY_COLOURS, GREY, INK, axes_or_new

_GAP = 1.2  # between families, in widths of one candidate
_DASHES = (0, (3, 2))


def _place(results: pd.DataFrame) -> pd.DataFrame:
    """Order the candidates by family and K, and give each its `x`.

    The width of a group grows slowly with its size, so that the small ones show.
    """
    table = results.assign(K=results["n_clusters"].fillna(0).astype(int), x=0.0)
    table["order"] = pd.factorize(table["family"])[0]
    table = table.sort_values(["order", "K"], kind="stable").reset_index(drop=True)
    edge = 0.0
    for _, family in table.groupby("order"):
        for _, group in family.groupby("K"):
            width = len(group) ** 0.4
            table.loc[group.index, "x"] = edge + width * (np.arange(len(group)) + 0.5) / len(group)
            edge += width
        edge += _GAP
    return table


def _limits(table: pd.DataFrame) -> tuple[float, float]:
    """A range around the contenders, which a few huge negative bounds cannot stretch."""
    scores = table["score"].dropna()
    best = scores.max()
    full_depth = best - scores.min()
    depths = (full_depth, 3 * (best - scores.median()), 6 * (best - scores.quantile(0.75)))
    depth = min((depth for depth in depths if depth > 1e-6), default=1.0)
    if len(scores) < 20:  # They are too few for quartiles to tell contenders from the rest.
        depth = max(depth, min(full_depth, 10 * depth))
    high = np.nanmax(table.filter(["score", "upper", "in_sample"]).to_numpy(float))
    high = min(high, best + 0.8 * depth)
    span = high - best + depth
    return best - depth - 0.1 * span, high + 0.06 * span


def _draw_curves(family: pd.DataFrame, colour: str, low: float, high: float, ax: Axes) -> None:
    """Draw a family's interval, in-sample score and mean, cut off well outside the plot."""
    x = family["x"]
    far_below = 2 * low - high
    band = family[["lower", "upper"]].clip(far_below, 2 * high - low)
    ax.fill_between(x, band["lower"], band["upper"], color=colour, alpha=0.22, lw=0)
    ax.plot(x, family["in_sample"].clip(far_below), color=INK, lw=0.6, ls=_DASHES, alpha=0.7)
    ax.plot(x, family["mean"].clip(far_below), color=colour, lw=0.9)


def _draw_scores(family: pd.DataFrame, colour: str, floor: float, ax: Axes) -> None:
    """Mark a family's scores. Those under `floor`, and those that are missing, go at the bottom."""
    x = family["x"]
    is_below = family["score"] < floor
    is_early = left_early(family)
    visible = family["score"].mask(is_below)
    ax.plot(x[~is_early], visible[~is_early], ".", color=colour, ms=3 if "mean" in family else 5)
    if is_early.any():
        ax.plot(x[is_early], visible[is_early], "o", color=colour, mfc="white", ms=2.6, mew=0.5)

    def mark_bottom(which: pd.Series, marker: str, height: float, fill: str) -> None:
        if which.any():
            look: dict[str, Any] = {"color": colour, "mfc": fill, "ms": 3, "mew": 0.6}
            heights = np.full(which.sum(), height)
            ax.plot(x[which], heights, marker, transform=ax.get_xaxis_transform(), **look)

    mark_bottom(is_below & ~is_early, "v", 0.05, colour)
    mark_bottom(is_below & is_early, "v", 0.05, "white")
    mark_bottom(family["score"].isna(), "x", 0.018, colour)


def _label_counts(table: pd.DataFrame, ax: Axes) -> None:
    """Put each group's K under its middle, or only every third where the labels would touch."""
    ticks = {}
    for _, family in table.groupby("family", sort=False):
        middles = family.groupby("K")["x"].mean()
        is_crowded = np.ptp(family["x"]) / len(middles) < table["x"].max() / 90
        if is_crowded:
            middles = middles.iloc[::3]
        for K, middle in middles.items():
            ticks[middle] = str(K or "?")
    ax.set_xticks(list(ticks), list(ticks.values()), size=6.5 if len(ticks) > 40 else 8)


def _legend_keys(table: pd.DataFrame, winner: str) -> dict[str, Any]:
    keys: dict[str, Any] = {winner: KEYS["best"], "criterion": key(".", size=6)}
    if "mean" in table:
        keys["interval"] = Patch(color=GREY, alpha=0.3, lw=0)
        keys["mean"] = Line2D([], [], color=GREY)
        keys["in sample"] = Line2D([], [], color=INK, lw=0.7, ls=_DASHES)
    if left_early(table).any():
        keys["left the race early"] = KEYS["left the race early"]
    keys["off the scale"] = KEYS["off the scale"]
    keys["no score"] = KEYS["no score"]
    return keys


def score_path(
    results: Any,
    ax: Axes | None = None,
    *,
    legend: bool = True,
    name_winner: bool = True,
    families: Sequence[str] | None = None,
) -> Axes:
    """Draw every candidate's score, by family and then by K, with the winner starred.

    For a resampled quadratic score, the band is the interval, the solid line the mean, and the
    dashed line the in-sample score. A hollow marker is a candidate that left a race early, so that
    its score is only an estimate.

    Parameters
    ----------
    results : Choice, ClusterSelector or DataFrame
        What `select` returns, a fitted selector, or the table of results of either.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    legend : bool
        Whether to add a legend below the plot.
    name_winner : bool
        Whether the legend gives the winner's model and K.
    families : list of str, optional
        Only these families are drawn, on the scale of the whole path.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    whole = table_of(results).reset_index(names="row")
    for name in families or ():
        check_choice("family", name, list(whole["family"].unique()))
    table = _place(whole[whole["family"].isin(families)] if families else whole)
    ax = axes_or_new(ax, 9.5, 3.4)
    low, high = _limits(whole)
    heading: dict[str, Any] = {"ha": "center", "size": 8, "weight": "bold"}
    for name, family in table.groupby("family", sort=False):
        colour = FAMILY_COLOURS[name]
        if "mean" in table:
            _draw_curves(family, colour, low, high, ax)
        _draw_scores(family, colour, low + 0.06 * (high - low), ax)
        middle = family["x"].mean()
        ax.text(middle, 1.01, name, color=colour, transform=ax.get_xaxis_transform(), **heading)

    best = best_first(whole).iloc[0]
    ax.axhline(best["score"], color=GREY, lw=0.5, zorder=0)
    starred = table[table["row"] == best["row"]]
    ax.plot(starred["x"], starred["score"], **STAR)
    _label_counts(table, ax)
    ax.set(xlim=(-0.3, table["x"].max() + 0.8), ylim=(low, high), xlabel="number of clusters K")
    ax.set_ylabel(score_name(results))
    if legend:
        winner = f"best: {best['model']}, K = {best['n_clusters']}" if name_winner else "best"
        legend_below(ax, _legend_keys(table, winner))
    return ax
