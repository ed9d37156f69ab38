"""One look for every figure. The colours are Okabe and Ito's colour-blind-safe set."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PINK, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#999999", "#222222"

FAMILY_COLOURS = {
    "kmeans": ORANGE,
    "kmedoids": SKY,
    "parsimonious": GREEN,
    "eigenratio": BLUE,
    "student": RED,
    "skew-student": PINK,
    "other": INK,
}
_CLUSTER_COLOURS = (
    BLUE,
    ORANGE,
    GREEN,
    RED,
    PINK,
    SKY,
    INK,
    "#882255",
    "#999933",
)  # and two of Tol's
_MARKERS = "o^sDv"  # five shapes against nine colours give 45 distinct pairs

STYLE: dict[Any, Any] = {
    "figure.dpi": 110,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#666666",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
}


def cluster_look(k: int) -> tuple[str, str]:
    """A cluster's colour and marker; noise is a grey cross."""
    if k < 0:
        return GREY, "x"
    return _CLUSTER_COLOURS[k % len(_CLUSTER_COLOURS)], _MARKERS[k % len(_MARKERS)]


def axes_or_new(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # only now, so that a report needs no display

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]
