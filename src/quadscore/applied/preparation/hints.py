"""Columns whose names and values suggest weights or a clock. They are named, never changed."""

from __future__ import annotations

import re

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation.checks import words_of
from quadscore.applied.preparation.steps import Rows

_SAMPLE_ROWS = 5000

# These match a name in lower case, with single spaces between its words.
_WEIGHT = r"(weights?|wei?ght|wgt|wt)"
_SURVEY_WEIGHT = re.compile(
    r"(.* )?(sampl(e|ing)|survey|svy|design|person|per|household|hh|final|fnl|case|analysis|an"
    rf"|freq(uency)?|pop(ulation)?|post ?strat\w*|psp|[adfp]) ?{_WEIGHT}( ?\d+)?"
    r"|wt(mec|int|ss|fin)\w*|(expansion|grossing) factor"
)
_PERIODS = {
    r"(.* )?(hour|hr|time of day)( of day)?": (24,),
    r"(.* )?month( of year)?": (12,),
    r"weekday|day ?of ?week|dow": (7,),
    r"day ?of ?year|doy": (365,),
    r"(.* )?(angle|dir(ection)?|bearing|heading|azimuth|aspect|hue|phase)( .*)?": (360, 2 * np.pi),
    r"(.* )?(longitude|long?|lng)( .*)?": (360,),
}


def _looks_like_weights(words: str, values: Array) -> bool:
    if values.min() < 0:
        return False
    if _SURVEY_WEIGHT.fullmatch(words):
        return True
    # Weights are often scaled to a mean of 1, and a body's weight hardly ever has that mean.
    return bool(re.search(rf"\b{_WEIGHT}\b", words) and abs(values.mean() - 1) < 0.1)


def _likely_period(words: str, values: Array) -> float | None:
    """Return the period that a column's name suggests, if its values go most of the way round."""
    for pattern, periods in _PERIODS.items():
        if not re.fullmatch(pattern, words):
            continue
        for period in periods:
            goes_round = 0.8 * period < np.ptp(values) <= 1.001 * period
            if goes_round and np.abs(values).max() < period + 1:
                return period
    return None


def _hint(name: str, values: Array, weighted: bool) -> Note | None:
    words = words_of(name)
    opening = f"column {name!r} is used as a measurement, but may hold"
    if not weighted and _looks_like_weights(words, values):
        weights = Argument("sample_weight", name, "it as `sample_weight`, and not in X")
        return Note("doubt", f"{opening} row weights", Message("if so, pass ", weights))
    if period := _likely_period(words, values):
        cyclic = Argument("cyclic", {name: round(period, 5)})
        fact = f"{opening} a circle, whose ends meet"
        return Note("doubt", fact, Message("if so, pass ", cyclic))
    return None


def name_suspects(rows: Rows) -> Rows:
    """Pass on the legend's notes, and note each column that may hold weights or a clock.

    This step must come before any that drops a column.
    """
    legend = rows.legend
    notes = list(legend.notes)
    sample = rows.X[:: 1 + len(rows.X) // _SAMPLE_ROWS]
    for j, name in enumerate(rows.preparation.names or ()):
        values = sample[~np.isnan(sample[:, j]), j]
        if j in legend.levels or j in legend.clocks or not len(values):
            continue
        if hint := _hint(name, values, weighted=rows.weights is not None):
            notes.append(hint)
    return rows.noting(*notes)
