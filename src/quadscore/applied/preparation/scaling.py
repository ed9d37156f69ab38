"""Coordinates in which no unit dominates, and in which skewed groups look more like Gaussians."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.thresholds import SKEWED


@dataclass(frozen=True)
class Scaling:
    """Column j becomes (asinh((x - origin) / softness) - centre) / scale.

    asinh is a straight line near `origin` and a logarithm far from it, so it is defined for every
    new value. A `softness` of 0 stands for no transform. With `columns`, only the columns at
    those positions are taken, and the other fields have an entry for each of them.
    """

    origin: Array
    softness: Array
    centre: Array
    scale: Array
    columns: Array | None = None

    @classmethod
    def of(
        cls, X: Array, origin: Array | None = None, softness: Array | None = None, ddof: int = 0
    ) -> Scaling:
        """Return the scaling that gives these transforms of X's columns mean 0 and variance 1."""
        p = X.shape[1]
        if origin is None:
            origin = np.zeros(p)
        if softness is None:
            softness = np.zeros(p)
        transformed = cls(origin, softness, np.zeros(p), np.ones(p)).apply(X)
        centre = np.nanmean(transformed, axis=0)
        deviation = np.nanstd(transformed, axis=0, ddof=ddof)
        return cls(origin, softness, centre, np.where(deviation > 0, deviation, 1.0))

    @classmethod
    def identity(cls, p: int) -> Scaling:
        """Return the scaling that leaves p columns as they are."""
        return cls(np.zeros(p), np.zeros(p), np.zeros(p), np.ones(p))

    def only(self, columns: Array) -> Scaling:
        """Return the scaling that gives just these of its columns, in their present order."""
        columns = np.unique(columns)
        taken = np.arange(len(self.scale)) if self.columns is None else self.columns
        return Scaling(
            self.origin[columns],
            self.softness[columns],
            self.centre[columns],
            self.scale[columns],
            taken[columns],
        )

    def select(self, X: Array) -> Array:
        """Return the columns that the scaling takes, as they are."""
        return X if self.columns is None else X[..., self.columns]

    @property
    def bent(self) -> Array:
        """Whether each column goes through asinh, and is not merely shifted and stretched."""
        return self.softness > 0

    @property
    def on_a_log_scale(self) -> str:
        """The words to add to a phrase on its columns, which are none if no column is bent."""
        if not self.bent.any():
            return ""
        if self.bent.all():
            return " on a log scale"
        return f" (with {self.bent.sum()} of the {len(self.bent)} columns on a log scale)"

    def apply(self, X: Array) -> Array:
        """Return the rows in the new coordinates."""
        Z = np.array(self.select(X), dtype=float)
        for j in np.flatnonzero(self.bent):
            Z[:, j] = np.arcsinh((Z[:, j] - self.origin[j]) / self.softness[j])
        Z -= self.centre
        Z /= self.scale
        return Z

    def invert(self, Z: Array) -> Array:
        """Return scaled rows in their original units."""
        X = Z * self.scale + self.centre
        for j in np.flatnonzero(self.bent):
            X[:, j] = np.sinh(X[:, j]) * self.softness[j] + self.origin[j]
        return X

    def log_jacobian(self, X: Array) -> Array:
        """Return the log of the factor by which `apply` stretches volume around each row."""
        X = self.select(X)
        slopes = np.zeros(X.shape) - np.log(self.scale)
        for j in np.flatnonzero(self.bent):
            slopes[:, j] -= np.log(np.hypot(X[:, j] - self.origin[j], self.softness[j]))
        return np.where(np.isnan(X), 0.0, slopes).sum(axis=1)


def logarithms(X: Array, steps: Array) -> Scaling:
    """Return the scaling that takes the logarithm of each column that has one.

    A column that is never negative, but for the spread of its ties over `steps`, is measured from
    zero. Any other is measured from the end that it leans away from, if it is clearly skewed.
    """
    origin = np.zeros(X.shape[1])
    softness = np.zeros(X.shape[1])
    for j, column in enumerate(X.T):
        low = column.min()
        standardised = (column - column.mean()) / column.std()
        skewness = (standardised**3).mean()
        if low >= -steps[j] / 2 and column.max() > 0:
            small = 0.1 * low if low > 0 else np.quantile(column[column > 0], 0.05)
            softness[j] = max(small, steps[j])
        elif abs(skewness) > SKEWED:
            origin[j] = low if skewness > 0 else column.max()
            softness[j] = abs(np.median(column) - origin[j]) / 2
    return Scaling.of(X, origin, softness)
