"""A table's rows as points to plot."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore.applied.explaining import Description
from quadscore.applied.preparation.ties import Ties

_LONG_TAIL = 5  # a column whose top is this many times its median is drawn on a log scale
_JITTER = 0.15  # how far a 0 or 1 is moved at random, so that equal rows do not hide each other
_RATING_JITTER = 0.4  # the same for a rating, in steps of its scale
_LEVELS = 10  # the commonest levels of a category, which alone are drawn


def measurements(description: Description, columns: Sequence[str]) -> list[str]:
    """Return those of the columns that are neither categories nor yes-or-no items."""
    return [name for name in columns if name not in description.levels | description.items]


def rating_step(description: Description, name: str) -> float:
    """Return the step between a column's values if it has only a few, as a rating does; or 0."""
    ties = Ties.of(description.values[name].to_numpy()[description.sample])
    return ties.step if ties.few else 0.0


def _axis(description: Description, name: str, values: pd.Series, logs: bool) -> pd.Series:
    """A numeric column on the scale that suits it, under a name that says which."""
    period = description.clock_period(name)
    if period is not None:
        unrolled = description.unrolled(name, values)
        if unrolled.median() >= period:  # It is better to show 23 as -1 than to show 15 as 39.
            unrolled -= period
        return unrolled.rename(f"{name}, unrolled")
    if name in description.parts:
        return np.sqrt(values).rename(f"√ % {name}")
    has_long_tail = values.min() >= 0 and values.max() > _LONG_TAIL * values.median()
    if not (logs and has_long_tail):
        return values
    if values.min() > 0:
        return np.log10(values).rename(f"log₁₀ {name}")
    return np.log10(1 + values).rename(f"log₁₀ 1+{name}")


def _indicators(description: Description, name: str, values: pd.Series) -> list[pd.Series]:
    """A column of zeros and ones for each common level of a category."""
    totals = description.levels[name].sum()
    codes = description.legend.codes(description.X.columns.get_loc(name))
    indicators = []
    commonest = np.argsort(-totals.to_numpy(), kind="stable")[:_LEVELS]
    if len(totals) == 2:  # The second level would only mirror the first.
        commonest = commonest[:1]
    for place in commonest:
        has_level = (values == codes[place]).astype(float).mask(values.isna())
        indicators.append(has_level.rename(f"{name} = {totals.index[place]}"))
    return indicators


def of(description: Description, columns: Sequence[str], rows: Array, logs: bool) -> pd.DataFrame:
    """Return these rows and columns as coordinates: the `measurements` first, and then the rest.

    With `logs`, a column with a long tail is put on a log scale.
    """
    values = description.values.iloc[rows].reset_index(drop=True)
    rng = np.random.default_rng(0)
    axes = []
    for name in measurements(description, columns):
        step = rating_step(description, name)
        axis = _axis(description, name, values[name], logs and not step)
        if step and name not in description.parts:
            axis = axis + step * rng.uniform(-_RATING_JITTER, _RATING_JITTER, len(axis))
        axes.append(axis)
    indicators = [values[name] for name in columns if name in description.items]
    for name in columns:
        if name in description.levels:
            indicators += _indicators(description, name, values[name])
    for indicator in indicators:
        axes.append(indicator + rng.uniform(-_JITTER, _JITTER, len(indicator)))
    return pd.concat(axes, axis=1).set_axis(description.X.index[rows])
