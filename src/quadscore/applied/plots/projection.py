"""Many columns in one picture: the plane in which the clusters lie farthest apart."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.linalg import eigh

from quadscore._support.checks import Array
from quadscore.plots.clusters import TITLE_WIDTH, column_names, drawn_rows, scatter, shortened
from quadscore.plots.style import INK

_FEW_CLUSTERS = 12  # with more, each is so small that a number on top would hide it


def _directions(Z: Array, labels: Array) -> Array:
    """Two of Fisher's discriminant axes. With under three clusters, principal axes fill in."""
    n, p = Z.shape
    K = len(np.unique(labels))
    centres = pd.DataFrame(Z).groupby(labels).transform("mean").to_numpy()
    between = centres.T @ centres / n
    # The ridge grows with the columns to a row, or any labels could be made to look apart.
    ridge = (1e-3 + p / n) * np.eye(p)
    within = (Z - centres).T @ (Z - centres) / n + ridge
    n_discriminants = min(K - 1, 2)
    discriminants = eigh(between, within)[1][:, ::-1][:, :n_discriminants]
    if n_discriminants == 2:
        return discriminants
    unexplained = Z
    if n_discriminants == 1:
        line = Z @ discriminants
        unexplained = Z - line @ np.linalg.lstsq(line, Z)[0]
    principal = eigh(unexplained.T @ unexplained)[1][:, ::-1]
    return np.hstack([discriminants, principal[:, : 2 - n_discriminants]])


def _standardized(points: Array, placed: Array) -> Array:
    """The points, with the `placed` ones at mean 0 and variance 1, and with 0 for each gap."""
    frame = pd.DataFrame(points)
    spread = frame[placed].std(ddof=0)
    return ((frame - frame[placed].mean()) / spread.where(spread > 0)).fillna(0).to_numpy()


def _title(first: str, second: str) -> str:
    """Name the two columns that an axis follows, on a line each if they need it."""
    lines = [f"follows {first}", f"and {second}"]
    if len(" ".join(lines)) <= TITLE_WIDTH:
        return " ".join(lines)
    return "\n".join(shortened(line, TITLE_WIDTH + 6) for line in lines)


def _number_clusters(plane: Array, labels: Array, ax: Axes) -> None:
    middles = pd.DataFrame(plane).groupby(labels).median()
    look: dict[str, Any]
    if len(middles) <= _FEW_CLUSTERS:
        box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": INK, "lw": 0.4, "alpha": 0.9}
        look = {"xytext": (0, 0), "bbox": box}
    else:
        look = {"xytext": (0, 8), "size": 6}
    for k, (x, y) in middles.iterrows():
        ax.annotate(str(k), (x, y), textcoords="offset points", ha="center", va="center", **look)


def projection(X: ArrayLike, labels: ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw the rows on the two combinations of columns that separate the clusters most.

    Each axis names the columns that it follows most closely.

    Parameters
    ----------
    X : array or DataFrame of shape (n, p)
        The rows. Those with missing values are left out, unless they are the majority. Then their
        gaps take the column's mean, which draws them towards the middle.
    labels : array of shape (n,)
        Each row's cluster. Rows labelled -1 do not steer the axes.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    points = np.asarray(X, dtype=float)
    labels = np.asarray(labels)
    if points.ndim != 2 or points.shape[1] < 2 or labels.shape != (len(points),):
        raise ValueError(
            "a projection needs two or more columns, and a label for each row; X has shape "
            f"{points.shape}, and labels {labels.shape}"
        )
    if labels.dtype.kind != "i":
        labels = np.unique(labels, return_inverse=True)[1]
    rows = drawn_rows(labels)
    is_complete = ~np.isnan(points[rows]).any(axis=1)
    if is_complete.mean() >= 0.5:
        rows = rows[is_complete]
    labels = labels[rows]
    placed = labels >= 0
    if not placed.any():
        raise ValueError("every row is labelled -1, so there are no clusters to separate")

    Z = _standardized(points[rows], placed)
    plane = Z @ _directions(Z[placed], labels[placed])
    names = column_names(X)
    titles = []
    for coordinate in plane.T:
        covariances = coordinate[placed] @ Z[placed]
        first, second = np.argsort(-np.abs(covariances), kind="stable")[:2]
        if covariances[first] < 0:  # The axis should rise with the column that it follows most.
            coordinate *= -1
        titles.append(_title(names[first], names[second]))

    ax = scatter(plane, labels, ax=ax, size=12)
    _number_clusters(plane[placed], labels[placed], ax)
    ax.set_xlabel(titles[0], parse_math=False)
    ax.set_ylabel(titles[1], parse_math=False)
    return ax
