"""Counts or shares of one whole, such as the taxa of a sample or the hours of a day."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.preparation.steps import Step


@dataclass(frozen=True, eq=False)
class Shares(Step):
    """Replaces each value by the square root of its share of the row's total.

    The share removes the size of the sample. The root gives common and rare parts about the same
    noise, and unlike a logarithm it is defined at zero. A negative value counts as missing, and
    the total is that of the values that are known. A row whose total is zero has no values.

    Attributes
    ----------
    allows_for_gaps : bool
        Whether a model allows for the share of the whole that a row's missing parts may have. One
        that release 0.4.0 saved takes it for none, and so keeps its labels.
    """

    allows_for_gaps: bool = True

    def apply(self, X: Array) -> Array:
        amounts = np.where(X < 0, np.nan, X)
        totals = np.nansum(amounts, axis=1, keepdims=True)
        return np.sqrt(amounts / np.where(totals > 0, totals, np.nan))
