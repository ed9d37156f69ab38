"""What a study is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from quadscore._support.plugins import Plugin
from quadscore._support.sources import UserModule

# Raise this with any change that moves a stored number, so that old and new units never mix.
NUMERICS = 1

# A unit of work is the name of a data set, and the number of a replicate.
Unit = tuple[str, int]


@dataclass(frozen=True)
class Study:
    """Settings, and the units of work that they call for.

    `parameters` holds the settings that decide a unit's numbers. The others only say which units
    are wanted, so a larger study reuses a smaller one's.
    """

    name: ClassVar[str]
    # These columns identify a row within a unit.
    keys: ClassVar[list[str]]
    # These are the columns that `recompute_nudged` takes, if the study has fits to nudge.
    fit_keys: ClassVar[list[str]] = []
    # This is added to NUMERICS, for a change that moves this study alone.
    revision: ClassVar[int] = 0

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings that decide a unit's numbers, and name the folder that stores it."""
        raise NotImplementedError

    def units(self) -> list[Unit]:
        """List the units in the order of work, so that a stopped run is a balanced study.

        Returns
        -------
        list of (str, int)
            The name of each unit's data, and its replicate.
        """
        raise NotImplementedError

    def parts(self) -> list[Study]:
        """The study itself, and then whatever is stored apart and adds columns to its rows."""
        return [self]

    def plugins(self) -> list[Plugin]:
        """The user's own designs, tables, clusterers and criteria."""
        return []

    def sources(self) -> dict[str, UserModule]:
        """The user's modules that those draw on, as they were when the study was made."""
        found: dict[str, UserModule] = {}
        for plugin in self.plugins():
            found |= plugin.fingerprint.sources
        return found

    def stored_as(self, unit: Unit) -> Unit:
        """The unit as its file names it. The user's own data has a fingerprint in its name."""
        return unit

    def swept(self, unit: Unit) -> dict[str, Any]:
        """The values that the unit's design was given, which become columns when it is loaded."""
        return {}

    def table_attrs(self) -> dict[str, Any]:
        """What the loaded table must know of the settings, in order to be summarised."""
        return {}

    def can_compute(self, unit: Unit) -> bool:
        """Whether the unit's data is installed."""
        return True

    def compute(self, unit: Unit, n_jobs: int) -> pd.DataFrame:
        """All of a unit's rows, from nothing."""
        raise NotImplementedError

    def recompute_some(self, unit: Unit, count: int, rng: np.random.Generator) -> pd.DataFrame:
        """A random part of a unit's rows, from nothing."""
        raise NotImplementedError

    def recompute_nudged(
        self, unit: Unit, first: Any, second: Any, nudge: float, /
    ) -> pd.DataFrame:
        """The rows with these `fit_keys`, from data changed by about the share `nudge`."""
        raise NotImplementedError

    def _set(self, name: str, value: Any) -> None:
        """Put a setting in its standard form, although the study is frozen."""
        if isinstance(value, tuple) and not value:
            raise ValueError(f"{name} is empty")
        object.__setattr__(self, name, value)

    def _freeze(self, name: str) -> tuple[Any, ...]:
        """Make a setting a tuple, whether it came as one value, a list or a range."""
        given = getattr(self, name)
        if isinstance(given, str | int):
            given = [given]
        self._set(name, tuple(dict.fromkeys(given)))
        return getattr(self, name)
