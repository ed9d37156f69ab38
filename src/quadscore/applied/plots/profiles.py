"""Where each cluster lies in each column: one panel for each, or all on a common scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator, MultipleLocator

from quadscore.plots.clusters import folded, make_room
from quadscore.plots.style import BLUE, GREY, INK, RED, axes_or_new, cluster_look

MAX_PANELS = 9
ACROSS = 3
MAX_PROFILE_ROWS = 30  # in the plot on a common scale
_NAME_WIDTH = 28  # the characters in a line of a row's name in that plot
_FEW_CLUSTERS = 12  # with more, marks and labels are drawn smaller
_LEVELS = 6  # the most levels of a category that a panel has room to name
_FULL_COLOUR = 2  # standard deviations
_LOW_TO_HIGH = LinearSegmentedColormap.from_list("low to high", [BLUE, "white", RED])


def _checked_columns(description: Any, columns: Sequence[str] | None, most: int) -> list[str]:
    """The columns that were asked for, or else the `most` that separate the clusters best."""
    if not hasattr(description, "telling_columns"):
        raise ValueError(
            f"profiles draws what `describe()` returns; got {type(description).__name__}"
        )
    if columns is None or not len(columns):
        return description.telling_columns(most)
    names = [columns] if isinstance(columns, str) else list(columns)
    for name in names:
        if name not in description.X:
            raise ValueError(f"there is no column {name!r}")
    return names


def panel_height(n_clusters: int) -> float:
    """Return the height in inches that one panel of `profiles` needs."""
    per_cluster = 0.22 if n_clusters <= _FEW_CLUSTERS else 0.11
    return 0.9 + n_clusters * per_cluster


def _draw_levels(totals: pd.DataFrame, ax: Axes) -> None:
    """Draw a disc for each of the commonest levels, whose area is its share of the cluster."""
    commonest = np.sort(np.argsort(-totals.sum().to_numpy())[:_LEVELS])
    shares = totals.div(totals.sum(axis=1), axis=0).iloc[:, commonest]
    n_clusters, n_levels = shares.shape
    full_area = 130 if n_clusters <= _FEW_CLUSTERS else 40
    clusters, places = np.indices(shares.shape).reshape(2, -1)
    colours = [cluster_look(k)[0] for k in clusters]
    ax.scatter(places, clusters, full_area * shares.to_numpy().ravel(), colours, lw=0)
    room = max(n_levels, 1)
    names = [folded(name, 36 // room) for name in shares.columns]
    ax.set_xticks(range(n_levels), names, size=8, parse_math=False)
    ax.set_xlim(-0.5, room - 0.5)


def _draw_ranges(description: Any, name: str, ax: Axes) -> None:
    """Draw each cluster's median, its middle half and its middle 80%."""
    clusters = range(description.n_clusters)
    profile = description.unrolled(name, description.profile.xs(name, level="column"))
    overall_median = description.unrolled(name, description.overall.at[name, "median"])
    colours = [cluster_look(k)[0] for k in clusters]
    thickness = 7 if len(clusters) <= _FEW_CLUSTERS else 4.5
    ax.axvline(overall_median, color=GREY, lw=0.8, ls="--", zorder=0)
    ax.hlines(clusters, profile["p10"], profile["p90"], colours, lw=1.2)
    ax.hlines(clusters, profile["p25"], profile["p75"], colours, lw=thickness)
    dot_area = thickness**2 / 2
    ax.scatter(profile["median"], clusters, dot_area, "white", edgecolors=colours, lw=0.8, zorder=3)

    # A rating of 1 to 6 should have no tick at 4.5.
    is_whole = bool((profile[["p10", "p90"]].dropna() % 1 == 0).all(axis=None))
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=is_whole))
    period = description.clock_period(name)
    if period is not None:
        is_week = period == 7
        ax.xaxis.set_major_locator(MultipleLocator(2 if is_week else period / 4))
        ax.xaxis.set_major_formatter(
            lambda x, _: description.written(name, description.wrapped(name, x))
        )
    elif name in description.parts:
        ax.xaxis.set_major_formatter("{x:g}%")


def draw_panel(description: Any, name: str, ax: Axes) -> None:
    """Draw one column's panel of `profiles`."""
    title = name
    if name in description.levels:
        _draw_levels(description.levels[name], ax)
        n_levels = description.levels[name].shape[1]
        if n_levels > _LEVELS:
            title += f" ({_LEVELS} of {n_levels} levels)"
    elif name in description.items:
        _draw_levels(description.items[name], ax)
    else:
        _draw_ranges(description, name, ax)
    K = description.n_clusters
    ax.set_yticks(range(K), map(str, range(K)), size=8 if K <= _FEW_CLUSTERS else 6)
    ax.set_ylim(K - 0.4, -0.6)
    ax.set_ylabel("cluster")
    ax.set_title(folded(title, 32), parse_math=False, y=1, size=9)


def profiles(
    description: Any, columns: Sequence[str] | None = None, ax: Axes | None = None
) -> FigureBase:
    """Draw a panel for each column, with each cluster's spread in the column's own units.

    The dot is a cluster's median, the bar holds its middle half, and the line its middle 80%.
    The dashed line is the overall median. A category has discs, whose areas are its levels'
    shares of each cluster.

    Parameters
    ----------
    description : Description or Comparison
        What an estimator's `describe` returns, or what that result's `compare` returns.
    columns : list of str, optional
        The columns to draw. The default is the nine that separate the clusters most.
    ax : Axes, optional
        The grid of panels takes its place. The default is a new figure.

    Returns
    -------
    Figure
        The figure that holds the panels.
    """
    names = _checked_columns(description, columns, MAX_PANELS)
    across = 2 if len(names) == 4 else min(len(names), ACROSS)
    down = math.ceil(len(names) / across)
    ax = axes_or_new(ax, 3.1 * across, down * panel_height(description.n_clusters))
    figure, grid = make_room(ax, down, across)
    for place, name in enumerate(names):
        draw_panel(description, name, figure.add_subplot(grid[place]))
    return figure


def standard_scores(description: Any, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Return the rows of `description.standardized` that `overview` draws."""
    scores = description.standardized(_checked_columns(description, columns, MAX_PROFILE_ROWS))
    if columns is not None:
        return scores
    for name, totals in description.levels.items():
        if totals.shape[1] == 2:  # The first level's row would only mirror the second's.
            scores = scores.drop(f"{name} = {totals.columns[0]}", errors="ignore")
    # A category has a row for each level, so there may still be too many.
    reach = scores.abs().max(axis=1).fillna(0).to_numpy()
    return scores.iloc[np.sort(np.argsort(-reach, kind="stable")[:MAX_PROFILE_ROWS])]


def overview_size(scores: pd.DataFrame) -> tuple[float, float, float]:
    """Return the inches that `overview` needs: across for names, across for cells, and down."""
    n_rows, n_clusters = scores.shape
    longest = max(len(str(name)) for name in scores.index)
    per_row = 0.22 if longest <= _NAME_WIDTH else 0.3  # A longer name takes two lines.
    per_cluster = 0.55 if n_clusters <= _FEW_CLUSTERS else 0.25
    for_names = 0.2 + 0.075 * min(longest, _NAME_WIDTH)
    return for_names, max(per_cluster * n_clusters, 1.2), 0.6 + per_row * n_rows


def _write_scores(scores: pd.DataFrame, ax: Axes) -> None:
    for (row, k), score in np.ndenumerate(scores.to_numpy()):
        if not np.isnan(score):
            colour = "white" if abs(score) > 0.75 * _FULL_COLOUR else INK
            text = f"{score:z.1f}".replace("-", "−")
            ax.text(k, row, text, color=colour, size=8, ha="center", va="center")


def overview(
    description: Any, columns: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw all the clusters' profiles in one grid, on a common scale.

    A cell is a cluster's mean less the overall mean, in standard deviations of the column. Orange
    is above the overall mean and blue is below it, with the full colour at two. A category has a
    row for each level, in which the mean is the level's share.

    Parameters
    ----------
    description : Description or Comparison
        What an estimator's `describe` returns, or what that result's `compare` returns.
    columns : list of str, optional
        The columns to draw. The default is the 30 that separate the clusters most.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes
        The axes that hold the grid.
    """
    scores = standard_scores(description, columns)
    n_rows, K = scores.shape
    for_names, for_cells, height = overview_size(scores)
    ax = axes_or_new(ax, for_names + for_cells, height)
    scale: dict[str, Any] = {"cmap": _LOW_TO_HIGH, "vmin": -_FULL_COLOUR, "vmax": _FULL_COLOUR}
    edges = (np.arange(K + 1) - 0.5, np.arange(n_rows + 1) - 0.5)
    cells = ax.pcolormesh(*edges, scores.to_numpy(), edgecolors="white", lw=1, **scale)
    if K <= _FEW_CLUSTERS:
        _write_scores(scores, ax)
    else:  # The cells are too narrow for numbers.
        ax.figure.colorbar(cells, ax.inset_axes((1.01, 0, 0.015, 1)), ticks=[-2, 0, 2])
    names = [folded(str(name), _NAME_WIDTH) for name in scores.index]
    ax.set_yticks(range(n_rows), names, size=8, parse_math=False, linespacing=1)
    ax.set_xticks(range(K), map(str, range(K)), size=9 if K <= _FEW_CLUSTERS else 7)
    ax.set(xlim=(-0.5, K - 0.5), ylim=(n_rows - 0.5, -0.5), xlabel="cluster")
    ax.xaxis.set_label_position("top")
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    return ax
