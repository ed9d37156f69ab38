"""Columns that are not plain numbers: what they hold, and how their cells become floats."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore._support.limits import MAX_LEVELS
from quadscore._support.words import listed
from quadscore.applied.notes import Argument, Note
from quadscore.applied.preparation import naming
from quadscore.applied.preparation.bounds import NO_LIMITS, censored, has_stand_ins, read_bounds
from quadscore.applied.preparation.checks import spelt, text_columns
from quadscore.applied.preparation.faces import face_of, read_clock, write_on_face
from quadscore.applied.preparation.guesses import (
    guess,
)
from quadscore.applied.preparation.levels import (
    codes_of,
    differ_only_in_case,
    group_spellings,
    has_few_values,
    match,
    number_in,
    spellings_in,
)

# The file reader sets these two in a table's `attrs`. By the name of a column, they hold the limits
# that its cells stated, and the level for which each code of a Stata or SPSS file stands.
LIMITS = "quadscore.limits"
ALIASES = "quadscore.aliases"

_Entry = TypeVar("_Entry")


@dataclass(frozen=True)
class Legend:
    """What the columns that are not plain numbers hold. Each is known by its place in the table.

    Attributes
    ----------
    levels
        The levels of each category, as text.
    clocks
        The period of each circle, and the place at which it was cut open.
    limits
        The lower and upper detection limit of a column. Either may be infinite.
    faces
        For a clock that was given as text, "time", "month" or "weekday".
    aliases
        For a category from a Stata or SPSS file, the level for which each of its codes stands.
    literal
        The columns about whose values nothing is to be guessed. Only the fit needs them.
    notes
        What the user should know of how the columns were read.
    """

    levels: Mapping[int, Sequence[str]] = field(default_factory=dict)
    clocks: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    limits: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    faces: Mapping[int, str] = field(default_factory=dict)
    aliases: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    literal: Collection[int] = field(default=(), compare=False)
    notes: Sequence[str] = field(default=(), compare=False)

    def __bool__(self) -> bool:
        return bool(self.levels or self.clocks or self.limits)

    @classmethod
    def of(cls, X: Any, categories: Any = None, cyclic: Any = None, literal: Any = None) -> Legend:
        """Return the legend that an estimator's arguments and the cells of X call for."""
        categories = naming.as_keys(categories)
        literal = naming.as_keys(literal)
        if not (categories or cyclic or literal or _attribute(X, LIMITS) or text_columns(X)):
            return cls()
        frame = _as_frame(X)
        notes: list[str] = []
        clocks = _clocks(frame, cyclic or {})
        as_written = naming.positions_of(literal, list(frame.columns), "literal")
        levels = {
            j: _levels(frame.iloc[:, j], j in as_written, notes)
            for j in _categories(frame, categories, clocks, notes)
        }
        return cls(
            levels,
            clocks,
            _limits(frame, apart={*levels, *clocks}),
            _faces(frame, clocks),
            _aliases(frame, levels),
            as_written,
            notes + _case_notes(frame, levels, as_written),
        )

    def codes(self, j: int) -> Array:
        """Return the float that stands for each level of column `j`."""
        return codes_of(self.levels[j])

    def on_face(self, j: int, value: float) -> str:
        """Write a value of a column in `faces` as the table did, such as 23:15 or March."""
        period, _ = self.clocks[j]
        return write_on_face(value, period, self.faces[j])

    def only(self, columns: Iterable[int]) -> Legend:
        """Return the legend of a table that has just these columns."""
        places = list(enumerate(columns))

        def moved(part: Mapping[int, _Entry]) -> dict[int, _Entry]:
            return {new: part[old] for new, old in places if old in part}

        return Legend(
            moved(self.levels),
            moved(self.clocks),
            moved(self.limits),
            moved(self.faces),
            moved(self.aliases),
        )

    def numbers(self, X: Any) -> Any:
        """Return X with floats for its levels, times and bounds.

        Any other text is left as it is, for the checks that follow to refuse.
        """
        stated = _attribute(X, LIMITS)
        if not (self or stated or text_columns(X)):
            return X
        frame = _as_frame(X)
        frame.attrs = {key: value for key, value in frame.attrs.items() if key != LIMITS}
        text = text_columns(frame)
        for j, (name, column) in enumerate(list(frame.items())):
            if j in self.levels:
                frame.isetitem(j, self._level_codes(j, column))
            elif j in self.clocks and name in text:
                frame.isetitem(j, self._clock_values(j, column))
            elif name in text:
                frame.isetitem(j, self._bounded_values(j, column))
            elif name in stated and has_stand_ins(column, stated[name]):
                self._warn_of_new_limits(j, name, stated[name])
        return frame

    def _level_codes(self, j: int, column: pd.Series) -> Array:
        places, spellings = spellings_in(column)
        codes = match(spellings, self.levels[j])
        if j in self.aliases:  # the column may hold a file's codes in place of their names
            names = [_unaliased(spelling, self.aliases[j]) for spelling in spellings]
            by_alias = match(names, self.levels[j])
            if np.isnan(by_alias).sum() < np.isnan(codes).sum():
                codes = by_alias
        unmet = {spellings[i] for i in np.flatnonzero(np.isnan(codes))} - {""}
        if unmet:
            _warn(
                f"column {column.name!r} has levels that the fit did not meet, which count as "
                f"missing: {listed([repr(level) for level in sorted(unmet)])}"
            )
        return np.append(codes, np.nan)[places]

    def _clock_values(self, j: int, column: pd.Series) -> Array:
        period, _ = self.clocks[j]
        values, face = read_clock(column, period)
        if face == "weekday" and self.faces.get(j) != face:
            raise ValueError(
                f"column {column.name!r} was fitted as numbers, and it is not known which day each "
                "stands for; give those numbers, and not names or dates"
            )
        return values

    def _bounded_values(self, j: int, column: pd.Series) -> Any:
        low, _ = self.limits.get(j, NO_LIMITS)
        cells = read_bounds(column, low)
        if cells is None:
            return column
        values, sides = cells
        if not sides.any() and j not in self.limits:  # digits as text, such as postcodes
            return column
        stand_ins, limits = censored(values, sides)
        self._warn_of_new_limits(j, column.name, limits)
        return stand_ins

    def _warn_of_new_limits(self, j: int, name: Any, limits: tuple[float, float]) -> None:
        known = self.limits.get(j, NO_LIMITS)
        for side, limit, fitted in zip((-1, 1), limits, known, strict=True):
            if np.isfinite(limit) and not np.isfinite(fitted):
                sign = "<" if side < 0 else ">"
                [stand_in], _ = censored(np.array([limit]), np.array([side]))
                _warn(
                    f"column {name!r} has values past a limit, but the fit met no such limit "
                    f"there, so {sign}{limit:g} is taken for a measured {stand_in:.6g}; "
                    "the clusters of those rows are unsure"
                )


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=6)  # at the line that called `predict`


def _attribute(X: Any, key: str) -> Mapping[Any, Any]:
    return X.attrs.get(key, {}) if isinstance(X, pd.DataFrame) else {}


def _as_frame(X: Any) -> pd.DataFrame:
    """Return X as a pandas frame whose columns can be replaced without changing X."""
    if isinstance(X, pd.DataFrame):
        return X.copy(deep=False)
    if hasattr(X, "schema"):  # Polars or Arrow
        names = getattr(X, "column_names", X.columns)
        return pd.DataFrame({name: X[name].to_numpy() for name in names})
    return pd.DataFrame(X).infer_objects()


def _unaliased(spelling: str, aliases: Mapping[str, str]) -> str:
    number = number_in(spelling)
    return spelling if number is None else aliases.get(spelt(number), spelling)


def _clocks(frame: pd.DataFrame, cyclic: Any) -> dict[int, tuple[float, float]]:
    if not isinstance(cyclic, Mapping):
        raise ValueError(f'cyclic gives periods by column, as {{"hour": 24}}; got {cyclic!r}')
    clocks = {}
    for key, period in cyclic.items():
        if not (isinstance(period, int | float | np.number) and 0 < period < np.inf):
            raise ValueError(f"the period of {key!r} must be a positive number; got {period!r}")
        clocks[naming.position_of(key, list(frame.columns), "cyclic")] = (float(period), 0.0)
    return clocks


def _faces(frame: pd.DataFrame, clocks: Mapping[int, tuple[float, float]]) -> dict[int, str]:
    faces = {}
    for j, (period, _) in clocks.items():
        cells = (cell for cell in frame.iloc[:, j].dropna() if str(cell).strip())
        if face := face_of(next(cells, ""), period):
            faces[j] = face
    return faces


def _categories(
    frame: pd.DataFrame, keys: list[Any], clocks: Collection[int], notes: list[str]
) -> list[int]:
    """Return the positions of the categories. "all" passes over clocks and plain measurements."""
    names = list(frame.columns)
    singled_out = [key for key in keys if not naming.asks_for_all([key], names)]
    positions = naming.positions_of(singled_out, names, "categories")
    for j in positions:
        if j in clocks:
            raise ValueError(f"column {names[j]!r} cannot be both a category and cyclic")
    if not naming.asks_for_all(keys, names):
        return positions

    text = text_columns(frame)
    measurements = []
    for j, (name, column) in enumerate(frame.items()):
        if j in positions or j in clocks:
            continue
        is_words = name in text and read_bounds(column) is None
        if is_words or has_few_values(column.nunique(), len(frame)):
            positions.append(j)
        else:
            measurements.append(repr(name))
    if measurements:
        fact = f"too many values for a category, so used as numbers: {listed(measurements)}"
        notes.append(Note("reading", fact))
    return sorted(positions)


def _levels(column: pd.Series, literal: bool, notes: list[str]) -> list[str]:
    spellings = group_spellings(column, literal)
    if len(spellings) > MAX_LEVELS:
        raise ValueError(
            f"column {column.name!r} has {len(spellings):,} levels, and a category may have "
            f"{MAX_LEVELS}; pool its rare levels, or leave it out"
        )
    merged = [f"{level!r} and {others[0]!r}" for level, others in spellings.items() if others]
    if merged:
        fact = (
            f"in column {column.name!r}, spellings that differ only in case, spacing or the coding "
            f"of accents were taken as one level: {listed(merged, 3)}"
        )
        remedy = Argument("literal", [column.name])
        notes.append(guess(fact, "if they mean different things", remedy))
    return list(spellings)


def _case_notes(
    frame: pd.DataFrame, levels: Mapping[int, Sequence[str]], literal: Collection[int]
) -> list[Note]:
    """Name the levels that were kept apart unasked, though they differ only in case."""
    alike = {j: differ_only_in_case(levels[j]) for j in levels if j not in literal}
    columns = [j for j in alike if alike[j]]
    if not columns:
        return []
    names = listed([repr(frame.columns[j]) for j in columns])
    examples = listed([repr(level) for level in alike[columns[0]]], 3)
    fact = f"codes that differ only in case, such as {examples}, were kept apart in {names}"
    return [Note("doubt", fact, "if they mean the same, spell them alike")]


def _aliases(
    frame: pd.DataFrame, levels: Mapping[int, Sequence[str]]
) -> dict[int, Mapping[str, str]]:
    aliases: dict[int, Mapping[str, str]] = {}
    for j in levels:
        names = _attribute(frame, ALIASES).get(frame.columns[j], {})
        is_level = ~np.isnan(match(list(names.values()), levels[j]))
        in_use = list(compress(names.items(), is_level))
        if in_use:
            aliases[j] = dict(in_use[:MAX_LEVELS])
    return aliases


def _limits(frame: pd.DataFrame, apart: Collection[int]) -> dict[int, tuple[float, float]]:
    """Return the detection limits that cells state, or that they stated to the file reader."""
    stated = _attribute(frame, LIMITS)
    text = text_columns(frame)
    limits = {}
    for j, (name, column) in enumerate(frame.items()):
        if j in apart:
            continue
        # A table's `attrs` outlive a change of units, so they count only if its cells agree.
        if name in stated and has_stand_ins(column, stated[name]):
            limits[j] = stated[name]
        elif name in text:
            cells = read_bounds(column)
            if cells is not None and cells[1].any():
                _, limits[j] = censored(*cells)
    return limits
