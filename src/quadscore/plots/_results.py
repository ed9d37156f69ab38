"""What the plots of a selector's table share: its order, and the marks of their legends."""

from __future__ import annotations

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from quadscore.plots.style import GREY, INK

STAR: dict[str, Any] = {"marker": "*", "color": "white", "mec": INK, "ms": 12, "zorder": 5}


def key(marker: str, colour: str = GREY, size: float = 5, **look: Any) -> Line2D:
    """Return a marker for a legend."""
    return Line2D([], [], ls="", marker=marker, color=colour, ms=size, **look)


KEYS = {
    "best": key("*", "white", 10, mec=INK),
    "left the race early": key("o", mfc="white"),
    "off the scale": key("v", size=4),
    "no score": key("x", size=4),
}


def table_of(results: Any) -> pd.DataFrame:
    """Return the table of a choice or of a fitted selector, or the table itself."""
    table = results
    if not isinstance(results, pd.DataFrame):
        table = getattr(results, "results_", getattr(results, "results", None))
    if not isinstance(table, pd.DataFrame):
        given = type(results).__name__
        if hasattr(results, "fit"):
            given = f"an unfitted {given}"
        raise ValueError(
            f"results must be a Choice, a fitted ClusterSelector or its results_; got {given}"
        )
    if missing := {"model", "family", "n_clusters", "score"} - set(table):
        raise ValueError(f"results lacks these columns of results_: {', '.join(sorted(missing))}")
    if table["score"].isna().all():
        raise ValueError("no candidate has a score, so there is nothing to draw")
    return table.reset_index(drop=True)


def score_name(results: Any) -> str:
    """Return the name of the criterion that chose, for the title of an axis."""
    if isinstance(results, pd.DataFrame):
        return "score"
    return getattr(results, "criterion_", None) or results.criterion


def best_first(table: pd.DataFrame) -> pd.DataFrame:
    """Sort the scored rows. Rank decides, as one that left a race may have the higher estimate."""
    scored = table.dropna(subset="score")
    if "rank" in table:
        return scored.sort_values("rank", kind="stable")
    return scored.sort_values("score", ascending=False, kind="stable")


def left_early(table: pd.DataFrame) -> pd.Series:
    """Say of each candidate whether it left a race early."""
    if "status" not in table:
        return pd.Series(False, table.index)
    return table["status"] == "left early"


def legend_below(ax: Axes, keys: dict[str, Any]) -> None:
    """Add a legend in as few rows as fit. A wider one would squeeze the plot, or be cut off."""
    for columns in range(len(keys), 0, -1):
        legend = ax.legend(
            keys.values(),
            keys,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=3.8,
            ncols=columns,
            columnspacing=1.0,
            handletextpad=0.4,
            fontsize=8,
            frameon=False,
        )
        if legend.get_window_extent().width <= 1.1 * ax.bbox.width:  # The layout will widen ax.
            break
