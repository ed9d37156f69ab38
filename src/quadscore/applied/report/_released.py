"""The released name `Findings`, which was a class to call in 0.1.0 and a base class later."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore.applied.io import Dataset
from quadscore.applied.report import rows
from quadscore.applied.report.findings import BaseFindings
from quadscore.applied.report.of_selection import SelectorFindings


class Findings(SelectorFindings):
    """The findings of a `ClusterSelector`, for programs that were written for earlier releases.

    It also takes the arguments of 0.1.0, which are `selector`, `data`, `X`, `standardized`, `notes`
    and `command`. The findings of either estimator count as instances of it.

    Parameters
    ----------
    estimator : ClusterSelector
        It was fitted to `data.X`.
    data : Dataset
        The table, with the columns that were left out.
    command : str
        The command or the code that repeats the fit.
    *more, **named
        The other arguments of 0.1.0.
    """

    def __init__(
        self, estimator: Any = None, data: Any = None, command: Any = None, *more: Any, **named: Any
    ) -> None:
        if not more and not named:
            super().__init__(estimator, data, command)
        elif more:
            self._as_in_first_release(estimator, data, command, *more, **named)
        else:
            # Of the first three, those that came by name are in `named`, or else in their place.
            given = {"selector": estimator, "data": data}
            given["command" if "X" in named else "X"] = command
            self._as_in_first_release(**(given | named))

    @classmethod
    def __subclasshook__(cls, other: type) -> Any:
        if cls is Findings and BaseFindings in other.__mro__:
            return True
        return NotImplemented

    def _as_in_first_release(
        self,
        selector: Any,
        data: Dataset,
        X: pd.DataFrame,
        standardized: bool,
        notes: list[str],
        command: str,
    ) -> None:
        super().__init__(selector, data, command)
        self.selector = selector
        self.X = X
        # These hide the cached properties of the same names.
        vars(self).update(standardized=standardized, notes=notes, ari=partial(rows.ari, data))

    @property
    def sizes(self) -> Array:
        """The number of rows in each cluster."""
        return self.description.sizes.to_numpy()

    def memberships(self) -> Array | None:
        """Return each row's probability of its own cluster, or None if the model gives none."""
        if not self.selector.clustering_.weighs:
            return None
        memberships = self.selector.predict_proba(self.X)
        return memberships[np.arange(len(memberships)), self.selector.labels_].round(6)
