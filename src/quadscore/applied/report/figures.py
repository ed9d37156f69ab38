"""The figures of the report, each as a data URI, and the figure of an estimator's `plot`."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Collection, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from quadscore import plots
from quadscore._support.checks import Array
from quadscore.applied.explaining import Description
from quadscore.applied.explaining.summary import ColumnSummary
from quadscore.applied.plots.nesting import nesting
from quadscore.applied.plots.profiles import (
    MAX_PANELS,
    MAX_PROFILE_ROWS,
    draw_panel,
    overview,
    overview_size,
    panel_height,
    standard_scores,
)
from quadscore.applied.plots.projection import projection
from quadscore.applied.report import points
from quadscore.applied.report.findings import BaseFindings
from quadscore.plots.clusters import MAX_POINTS, drawn_rows, histogram

MAX_PAIRS = 4  # columns in the pairs plot
PROJECTED = 4  # the number of columns from which the rows are also shown in a projection
_SCALE_ROOM = 0.5  # inches to the right of the profiles, where many clusters need a colour scale
_VECTOR_POINTS = 200  # a larger cloud of points is drawn as pixels, to keep the page small
# The text is left for the browser to set, as it has more fonts.
_STYLE: Any = {**plots.STYLE, "svg.fonttype": "none", "svg.hashsalt": "quadscore"}


class Margins(NamedTuple):
    """The inches around a figure's axes. Working them out would take longer than the drawing."""

    left: float
    bottom: float
    right: float = 0.2
    top: float = 0.1


def _has_many_points(ax: Axes) -> bool:
    clouds = [cloud for cloud in ax.collections if isinstance(cloud, PathCollection)]
    return sum(len(np.asarray(cloud.get_offsets())) for cloud in clouds) > _VECTOR_POINTS


def _new_figure(width: float, height: float, margins: Margins | None) -> Figure:
    figure = Figure((width, height))
    if margins is not None:
        figure.set_layout_engine(None)
        figure.subplots_adjust(
            left=margins.left / width,
            bottom=margins.bottom / height,
            right=1 - margins.right / width,
            top=1 - margins.top / height,
        )
    return figure


def _image(
    draw: Callable[..., object], width: float, height: float, margins: Margins | None = None
) -> str:
    """Call `draw` on new axes, and return the figure as SVG. Without `margins` it finds its own."""
    style = _STYLE | {"figure.constrained_layout.use": margins is None}
    stream = io.BytesIO()
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _new_figure(width, height, margins)
        draw(ax=figure.subplots())
        for ax in figure.axes:
            if _has_many_points(ax):
                ax.set_rasterization_zorder(1.2)  # The lines and the text lie above this.
            _rename_noise(ax)
        figure.savefig(stream, format="svg", dpi=140, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def _rename_noise(ax: Axes) -> None:
    """Call the rows in no cluster what the page's tables call them."""
    legend = ax.get_legend()
    if legend is None:
        return
    for entry in legend.get_texts():
        if entry.get_text() in ("noise", "-1"):
            entry.set_text("none")


def _stands_for_more_rows(description: Description) -> bool:
    """Whether the weights are counts. Survey weights have been scaled to add up to the rows."""
    weights = description.weights
    return weights is not None and round(weights.sum()) > np.count_nonzero(weights)


def _drawn_by_counts(counts: Array) -> Array:
    """The positions of rows, each about as often as its count, or in proportion if that is many."""
    n_points = min(round(counts.sum()), MAX_POINTS)
    marks = np.rint(np.cumsum(counts) * (n_points / counts.sum())).astype(int)
    return np.repeat(np.arange(len(counts)), np.diff(marks, prepend=0))


def _whole_ticks(figure: Any, names: Collection[str]) -> None:
    """Put the ticks of the axes with these titles at whole numbers."""
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            if axis.label.get_text() in names:
                axis.set_major_locator(MaxNLocator(6, integer=True))


def _rows_to_draw(findings: BaseFindings) -> Array:
    """A sample, without the rows set aside that lie so far out that they would squash the rest."""
    description = findings.description
    if description.weights is not None and _stands_for_more_rows(description):
        rows = _drawn_by_counts(description.weights)
    else:
        rows = drawn_rows(description.labels)
    aside = description.aside[rows]
    if not aside.any():
        return rows
    X = findings.drawn(rows)[0].to_numpy()
    low = np.fmin.reduce(X[~aside], initial=np.inf)
    high = np.fmax.reduce(X[~aside], initial=-np.inf)
    allowance = (high - low) / 4
    is_beyond = ((low - allowance > X) | (high + allowance < X)).any(axis=1)
    return rows[~(aside & is_beyond)]


class Figures:
    """The figures of some findings. Each method draws one, or returns None if it has no place."""

    def __init__(self, findings: BaseFindings) -> None:
        self.findings = findings
        self.description = findings.description
        self.rows = _rows_to_draw(findings)
        self.are_by_counts = _stands_for_more_rows(self.description)
        self.labels = self.description.labels[self.rows]
        self.X, self.params = findings.drawn(self.rows)
        self.measured = points.measurements(self.description, findings.used)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The rows of the plot of all the profiles."""
        return standard_scores(self.description)

    @property
    def overview_width(self) -> float:
        """The width of that plot, in inches."""
        for_names, for_cells, _ = overview_size(self.scores)
        return for_names + for_cells + _SCALE_ROOM

    @property
    def overview_is_full(self) -> bool:
        """Whether that plot has as many rows as it can take, so that some may be left out."""
        return len(self.scores) == MAX_PROFILE_ROWS

    def overview(self) -> str | None:
        """All the profiles on a common scale."""
        if self.description.n_clusters == 1:
            return None
        for_names, _, height = overview_size(self.scores)
        margins = Margins(left=for_names, bottom=0.1, right=_SCALE_ROOM, top=0.5)
        draw = partial(overview, self.description)
        return _image(draw, self.overview_width, height, margins)

    def panel(self, summary: ColumnSummary, column: str) -> str:
        """One column's spread in each cluster, for a description or a comparison."""
        margins = Margins(left=0.5, bottom=0.42, right=0.3, top=0.4)
        draw = partial(draw_panel, summary, column)
        return _image(draw, 3.1, panel_height(summary.n_clusters), margins)

    @cached_property
    def panel_columns(self) -> Sequence[str]:
        """The columns that get a panel. The overview says all that there is of yes-or-no items."""
        columns = [name for name in self.description.X if name not in self.description.items]
        return self.description.telling_columns(MAX_PANELS, among=columns)

    def projection(self) -> str | None:
        """The rows on the two combinations of columns that separate the clusters most."""
        n_coordinates = self.X.shape[1]
        pairs_show_all = n_coordinates == len(self.measured) and n_coordinates < PROJECTED
        if self.description.n_clusters == 1 or n_coordinates < 2 or pairs_show_all:
            return None
        draw = partial(projection, self.X, self.labels)
        return _image(draw, 5.2, 4.4, Margins(left=0.85, bottom=0.65))

    @cached_property
    def paired(self) -> list[int]:
        """The positions in `X` of the columns of the pairs plot."""
        names = self.description.telling_columns(MAX_PAIRS, among=self.measured)
        return [self.measured.index(name) for name in names]

    @cached_property
    def ratings(self) -> list[str]:
        """The columns of the pairs plot that have few values, whose points are moved a little."""
        names = [self.measured[j] for j in self.paired]
        return [name for name in names if points.rating_step(self.description, name)]

    def pairs(self) -> str | None:
        """The rows in each pair of the most telling numeric columns."""
        if not self.paired:
            return None
        width = 4 + 0.8 * len(self.paired)
        room_for_legend = 0.9 if len(self.paired) <= 2 else 0.2
        margins = Margins(left=1.15, bottom=0.8, right=room_for_legend, top=0.25)
        return _image(self._draw_pairs, width, 0.85 * width, margins)

    def _draw_pairs(self, ax: Axes) -> None:
        figure = ax.figure
        plots.pairs(self.X, self.labels, self.params, self.paired, ax=ax)
        _whole_ticks(figure, self.ratings)

    def nesting(self) -> str:
        """How the other readings nest with the answer."""
        answer = self.description.labels
        bars = {str(other.n_clusters): other.labels for other in self.findings.others}
        bars[f"{self.description.n_clusters} (the answer)"] = answer
        bars = dict(sorted(bars.items(), key=lambda bar: bar[1].max()))
        draw = partial(nesting, answer, bars)
        return _image(draw, 5.2, 0.2 + 0.4 * len(bars), Margins(left=1.15, bottom=0.1))

    def bounds(self) -> str:
        """The selector's best score at each number of clusters."""
        return _image(partial(plots.best_bounds, self.findings.estimator, legend=False), 5, 2.8)

    def path(self) -> str:
        """The score of each of the selector's candidates."""
        return _image(partial(plots.score_path, self.findings.estimator), 9.5, 3.8)

    def side_by_side(self) -> Figure:
        """A figure of pyplot's, with the profiles on the left and the rows on the right."""
        from matplotlib import pyplot  # A report must not import it, as it may need a display.

        for_names, for_cells, height = overview_size(self.scores)
        size = (for_names + for_cells + 5, max(height, 4))
        figure, (left, right) = pyplot.subplots(
            1, 2, figsize=size, width_ratios=[for_cells, 4.2], layout="constrained"
        )
        overview(self.description, ax=left)
        left.set_box_aspect(min(0.35 * len(self.scores), size[1]) / for_cells)
        left.set_anchor("N")
        left.set_xlabel("cluster means,\nin standard deviations")
        if self.X.shape[1] == 1:
            histogram(self.X, self.labels, 0, right)
            right.legend(title="cluster")
        elif self.X.shape[1] == 2:
            plots.scatter(self.X, self.labels, self.params, ax=right)
            right.legend(title="cluster")
        else:
            projection(self.X, self.labels, right)
        _rename_noise(right)
        return figure
