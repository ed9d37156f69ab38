"""The figures of the chapters on results. They are narrow enough to be read on a phone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from quadscore.plots import best_bounds, style
from quadscore.plots._results import STAR, key
from quadscore.plots.comparisons import mean_dots
from quadscore.plots.style import FAMILY_COLOURS, GREY, INK

WIDTH = 4.6  # in inches; a wider figure would scroll on a phone
RULE_NAMES = {
    "gap": "gap statistic",
    "prediction-strength": "prediction strength",
    "lrt": "likelihood-ratio test",
}
# A rule has the same colour and marker in every chapter.
_LOOKS = {
    "BQS": (style.BLUE, "o"),
    "LQS": (style.GREEN, "s"),
    "ICL": (style.ORANGE, "^"),
    "BIC": (style.RED, "v"),
    "CVQS": (style.PINK, "D"),
    "gap": ("#666666", "D"),
    "prediction-strength": (style.SKY, "P"),
    "lrt": (style.PINK, "X"),
}
_SPREAD = 0.05  # Lines are spread sideways over this share of the axis, so that none is hidden.
_LINE_OF_TEXT = 0.075  # as a share of the height of the axes


def panels(titles: Iterable[str], height: float = 1.7, **shared: bool) -> list[Axes]:
    """Make a figure with a panel for each title, in two columns of panels of this height."""
    titles = list(titles)
    n_columns = min(2, len(titles))
    n_rows = math.ceil(len(titles) / n_columns)
    figure = pyplot.figure(figsize=(WIDTH, height * n_rows + 0.7))
    grid = figure.subplots(n_rows, n_columns, squeeze=False, **shared)  # type: ignore[call-overload]
    axes = list(grid.flat)
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title, parse_math=False)
    for spare in axes[len(titles) :]:
        spare.remove()
    return axes[: len(titles)]


def legend_below(ax: Axes, n_columns: int = 4) -> None:
    """Name the lines of one panel below the whole figure."""
    handles, labels = ax.get_legend_handles_labels()
    pyplot.gcf().legend(handles, labels, loc="outside lower center", ncols=n_columns, fontsize=9)


def mean_lines(ari: pd.DataFrame, along: str, ax: Axes, n_errors: int = 1) -> None:
    """Draw each column's mean against a level of the index, with so many standard errors."""
    groups = ari.groupby(along)
    means = groups.mean()
    errors = n_errors * groups.sem().fillna(0)
    values = means.index.to_numpy(float)
    places = np.log(values) if along == "n_samples" else values
    for number, name in enumerate(ari.columns):
        shift = _SPREAD * np.ptp(places) * ((number + 0.5) / ari.shape[1] - 0.5)
        colour, marker = _LOOKS.get(name, (INK, style.cluster_look(number)[1]))
        look: dict[str, Any] = {"color": colour, "marker": marker, "ms": 4, "elinewidth": 0.8}
        label = RULE_NAMES.get(name, name)
        ax.errorbar(places + shift, means[name], errors[name], label=label, **look)
    ax.set_xticks(places, [f"{value:g}" for value in values])


def name_lines(ax: Axes, size: float) -> None:
    """Write the name of each line of `mean_lines` at its right end, clear of the others."""
    low, high = ax.get_ylim()
    ends = []
    for bars, label in zip(*ax.get_legend_handles_labels(), strict=True):
        line = bars.lines[0]  # type: ignore[attr-defined]
        ends.append(((line.get_ydata()[-1] - low) / (high - low), label, line.get_color()))
    pyplot.gcf().set_layout_engine("constrained", w_pad=0.1)  # A margin follows the names.
    ceiling = 1.0
    for height, label, colour in sorted(ends, reverse=True):
        height = min(height, ceiling)
        look = {"color": colour, "size": size, "weight": "bold", "va": "center"}
        ax.text(1, height, label.replace(" ", "\n"), transform=ax.transAxes, **look)
        ceiling = height - _LINE_OF_TEXT * (1 + label.count(" "))


def differences(leads: Mapping[str, pd.Series], ax: Axes) -> None:
    """Draw the mean of each named difference, with two standard errors, beside a line at zero."""
    means = pd.Series({name: lead.mean() for name, lead in leads.items()})
    errors = pd.Series({name: lead.sem() for name, lead in leads.items()})
    ax.axvline(0, color=GREY, lw=0.8)
    mean_dots(means, errors, ax)
    ax.tick_params(labelsize=9)


def peaks(paths: Mapping[str, pd.DataFrame], n_classes: Mapping[str, list[int]]) -> None:
    """Draw each data set's best BQS at each K, with a dotted line at its number of classes."""
    families: dict[str, None] = {}
    for ax, (title, path) in zip(panels(paths), paths.items(), strict=True):
        scored = path.dropna(subset="score")
        if scored.empty:
            ax.set_title(f"{title}: no score")
            continue
        best_bounds(path, ax, legend=False)
        ax.set(xlabel="", ylabel="")
        for count in n_classes[title]:
            ax.axvline(count, color=INK, ls=":", lw=0.9, zorder=0)
        leaders = scored.loc[scored.groupby("n_clusters")["score"].idxmax()]
        families |= dict.fromkeys(leaders["family"])
        if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel("best BQS")
        ax.set_xlabel("number of clusters K")
    keys = {family: key("o", FAMILY_COLOURS[family]) for family in families}
    pyplot.gcf().legend(keys.values(), keys, loc="outside lower center", ncols=3, fontsize=9)


def _family_path(path: pd.DataFrame, floor: float, colour: str, ax: Axes) -> None:
    """Draw every bound of one family, and the curves of its best candidate at each K."""
    scored = path.dropna(subset="score")
    # The candidates of one K stand side by side, in the order of the grid.
    by_k = path.groupby("n_clusters")
    places = path["n_clusters"] + 0.6 * (
        (by_k.cumcount() + 0.5) / by_k["n_clusters"].transform("size") - 0.5
    )
    is_below = path["score"] < floor
    ax.plot(places, path["score"].mask(is_below), ".", color=GREY, ms=2.5, mew=0)
    ax.plot(places[is_below], [floor] * is_below.sum(), "v", color=GREY, ms=2.5, mew=0)
    ruled_out = places[path["score"].isna()]
    on_edge = ax.get_xaxis_transform()
    ax.plot(ruled_out, [0.03] * len(ruled_out), "x", color=GREY, ms=2.5, mew=0.5, transform=on_edge)

    best = scored.loc[scored.groupby("n_clusters")["score"].idxmax()]
    K = best["n_clusters"]
    ax.fill_between(K, best["lower"], best["upper"], color=colour, alpha=0.2, lw=0)
    ax.plot(K, best["in_sample"], color=INK, ls="--", lw=0.8)
    ax.plot(K, best["mean"], color=colour, lw=1.1)
    ax.plot(K, best["score"].where(best["score"] >= floor), "o", color=colour, ms=3.5)


def family_paths(path: pd.DataFrame) -> None:
    """Draw a score path against K, with a panel for each family. Some candidate has a score."""
    scored = path.dropna(subset="score")
    winner = scored.loc[scored["score"].idxmax()]
    best = scored.loc[scored.groupby("n_clusters")["score"].idxmax()]
    top = best[["upper", "in_sample"]].max(axis=None)
    # A family that is far behind would flatten the others, so the panels end below the leaders.
    bottom = best["score"].min()
    margin = 0.08 * (top - bottom) or 0.1
    families = path.groupby("family", sort=False)
    axes = panels(path["family"].unique(), height=1.45, sharex=True, sharey=True)
    for ax, (family, members) in zip(axes, families, strict=True):
        _family_path(members, bottom - margin, FAMILY_COLOURS[str(family)], ax)
        ax.axhline(winner["score"], color=GREY, lw=0.6, zorder=0)
        if family == winner["family"]:
            ax.plot(winner["n_clusters"], winner["score"], **STAR)
        ax.set_ylim(bottom - 2.5 * margin, top + margin)
        ax.locator_params("x", integer=True, nbins=10)
        if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel("score")
    for ax in axes[-2:]:
        ax.set_xlabel("number of clusters K")
        ax.tick_params(labelbottom=True)
    keys = {
        "in sample": Line2D([], [], color=INK, ls="--", lw=0.8),
        "bootstrap mean": Line2D([], [], color=INK, lw=1.1),
        "interval": Patch(color=GREY, alpha=0.3, lw=0),
        "best bound": key("o", INK, 3.5),
        "other bounds": key(".", GREY, 4),
        "ruled out": key("x", GREY, 4),
    }
    pyplot.gcf().legend(keys.values(), keys, loc="outside lower center", ncols=3, fontsize=9)
