"""The views of a table's numeric columns. Each is a few coordinates to fit Gaussians in."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.auto import neighbours
from quadscore.applied.auto.recipe import Recipe
from quadscore.applied.auto.screening import linked_columns, peaked_columns
from quadscore.applied.preparation import Rows
from quadscore.applied.preparation.scaling import Scaling, logarithms
from quadscore.applied.thresholds import DEPTH, ROWS_PER_AXIS, SHORT_DEPTH
from quadscore.scores import ClusterParams

NEIGHBOURLY = "neighbours' metric"
PLAIN = "plain columns"
SHORT = "leading components"


@dataclass(frozen=True, eq=False)
class Projection:
    """The prepared `rows`, scaled to centred columns and then multiplied by `axes`."""

    name: str
    rows: Rows
    scaling: Scaling
    axes: Array

    @classmethod
    def principal(
        cls, name: str, rows: Rows, scaling: Scaling, depth: int, matrix: Array | None = None
    ) -> Projection:
        """Return the view of the leading components of the scaled rows, times any `matrix`."""
        Z = scaling.apply(rows.X)
        if matrix is None:
            matrix = np.eye(Z.shape[1])
        depth = min(depth, max(len(Z) // ROWS_PER_AXIS, 1))
        axes, _ = neighbours.principal_axes(Z @ matrix, depth)
        return cls(name, rows, scaling, matrix @ axes)

    @property
    def depth(self) -> int:
        """The number of coordinates."""
        return self.axes.shape[1]

    def project(self, X: Array) -> Array:
        """Return the coordinates of some complete, prepared rows."""
        return self.scaling.apply(X) @ self.axes

    @cached_property
    def points(self) -> Array:
        """The coordinates of its own rows."""
        return self.project(self.rows.X)

    @cached_property
    def _regression(self) -> tuple[Array, Array]:
        """The slopes of the scaled columns on the coordinates, and the covariance that is left."""
        Z = self.scaling.apply(self.rows.X)
        n, p = Z.shape
        covariance = Z.T @ Z / n
        # Few rows leave some directions all but empty, and any new row would seem far along them.
        # So every direction gets a part of the mean variance that the coordinates leave out.
        slopes, *_ = np.linalg.lstsq(self.points, Z, rcond=None)
        unexplained = (Z - self.points @ slopes).var(axis=0).mean()
        ridge = unexplained * p / n + 1e-8 * covariance.diagonal().mean()
        covariance += ridge * np.eye(p)

        with_coordinates = covariance @ self.axes
        slopes = np.linalg.solve(self.axes.T @ with_coordinates, with_coordinates.T).T
        if self.depth == p:
            return slopes, np.zeros((p, p))
        return slopes, covariance - slopes @ with_coordinates.T

    def lift(self, params: ClusterParams) -> ClusterParams:
        """Return clusters that were fitted in this view as Gaussians in all the scaled columns.

        Given its coordinates, a row has the same distribution in every cluster. So a complete row
        keeps its memberships, and a row with gaps can be judged on the columns that it has.
        """
        slopes, shared = self._regression
        covariances = slopes @ params.covariances @ slopes.T + shared
        covariances = (covariances + covariances.mT) / 2
        return ClusterParams._trusted(params.weights, params.means @ slopes.T, covariances)


def least_skewed(X: Array, tie_widths: Array) -> Scaling:
    """Return the standardising that takes each column's logarithm if that is less skewed.

    It must be so by a standard error, or half of all symmetric columns would get one. Half of that
    lead must remain without the column's farthest cell, so that one wild value does not decide.
    """
    logged = logarithms(X, tie_widths)
    logs = logged.apply(X)
    as_given = Scaling.of(X).apply(X)
    standard_error = np.sqrt(6 / len(X))
    is_better = _skew(as_given) - _skew(logs) > standard_error

    farthest = np.abs(as_given).argmax(axis=0), np.arange(X.shape[1])
    as_given[farthest] = np.nan
    logs[farthest] = np.nan
    is_better &= _skew(as_given) - _skew(logs) > standard_error / 2
    origin = np.where(is_better, logged.origin, 0.0)
    softness = np.where(is_better, logged.softness, 0.0)
    return Scaling.of(X, origin, softness)


def _skew(X: Array) -> Array:
    """Return the size of each column's skewness, over the values that it has."""
    Z = Scaling.of(X).apply(X)
    return np.abs(np.nanmean(Z * Z * Z, axis=0))


def _carriers(X: Array, recipe: Recipe) -> Array:
    """Return which columns may carry groups: those with a link or a valley, or else all."""
    every_column = np.ones(X.shape[1], dtype=bool)
    if not recipe.screening or X.shape[1] <= SHORT_DEPTH:
        return every_column
    carriers = linked_columns(X) | peaked_columns(X)
    return carriers if carriers.any() else every_column


def plain_view(rows: Rows) -> Projection:
    """Return the view of the standardised columns, or of their leading components if they are many.

    A few columns are not turned, so that a model can take them to be independent in a cluster.
    """
    scaling = Scaling.of(rows.X)
    p = rows.X.shape[1]
    view = Projection.principal(PLAIN, rows, scaling, DEPTH)
    return replace(view, axes=np.eye(p)) if view.depth == p else view


def views(rows: Rows, recipe: Recipe) -> list[Projection]:
    """Return the views of the rows. The first is in the neighbours' metric."""
    X = rows.X
    plain = Scaling.of(X)
    evened = least_skewed(X, rows.tie_widths) if recipe.logarithms else plain
    selection = np.eye(X.shape[1])[:, _carriers(X, recipe)]
    metric = selection
    if recipe.metric:
        metric = selection @ neighbours.metric(evened.apply(X) @ selection)

    found = [Projection.principal(NEIGHBOURLY, rows, evened, DEPTH, metric)]
    if recipe.plain_view:
        found.append(Projection.principal(PLAIN, rows, plain, DEPTH))
    if recipe.short_view and X.shape[1] > SHORT_DEPTH:
        found.append(Projection.principal(SHORT, rows, evened, SHORT_DEPTH, selection))
    return found
