"""A table with its columns sorted into roles."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from quadscore.applied.io._errors import (
    InputError,
)
from quadscore.applied.io._table import Table
from quadscore.applied.io.columns._flags import REASONS
from quadscore.applied.io.columns._kinds import index_column, naming_column
from quadscore.applied.io.columns._missing import blank_codes
from quadscore.applied.io.columns._numbers import Numbers
from quadscore.applied.io.columns._roles import NO_LEVEL, as_levels, with_stand_ins
from quadscore.applied.preparation.labels import finite, is_distinct, is_whole, label_in
from quadscore.applied.preparation.levels import group_spellings

_MOST_MERGED = 2000  # a column with more values holds names, whose spellings are left alone


@dataclass(frozen=True, eq=False)
class Dataset:
    """The part of a table that enters the fit, as `choose_columns` returns it.

    Parameters
    ----------
    X : pandas.DataFrame
        The kept rows, indexed by the row numbers that the user sees. Measurements are floats, with
        NaN where they are missing. Categories, and clocks given as text, are categorical.
    truth : numpy.ndarray or None
        The known class of each kept row as text, or None where it is blank.
    kept : numpy.ndarray
        Whether each row of the table is in `X`.
    left_out : dict
        The reason why each other column is not in `X`. If an argument left it out, that is one of
        "--truth", "--weights", "--compare", "--exclude" and "not in --columns".
    notes : list of str
        What was skipped or assumed, and which arguments the user may want.
    table : Table
        The whole table, as it was read.
    decimal : str
        The decimal mark that the file's numbers use.
    codes : dict
        The codes for a missing value in each column of `X` that has any.
    percentages : tuple of str
        The columns in which 5% was read as 5.
    weights : numpy.ndarray or None
        The weight of each kept row.
    categories : tuple of str
        The columns of `X` that are categories.
    missing : dict
        The codes for a missing value that the user gave, for every column of the table.
    literal : tuple of str
        The columns whose cells are to be taken as they are written.
    """

    X: pd.DataFrame
    truth: np.ndarray | None
    kept: np.ndarray
    left_out: dict[str, str]
    notes: list[str]
    table: Table
    decimal: str = "."
    codes: dict[str, list[str]] = field(default_factory=dict)
    percentages: tuple[str, ...] = ()
    weights: np.ndarray | None = None
    categories: tuple[str, ...] = ()
    missing: dict[str, list[str]] = field(default_factory=dict)
    literal: tuple[str, ...] = ()

    @cached_property
    def names(self) -> str | None:
        """The left-out column that names the rows, such as one of countries or ids, or None."""
        taken = (REASONS["truth"], REASONS["weights"])
        spare = [name for name, reason in self.left_out.items() if reason not in taken]
        return naming_column(self.table, spare)

    def row_names(self) -> pd.Index | None:
        """Return the text of the column `names` on the kept rows, or None if there is none."""
        if self.names is None:
            return None
        text = self.table.columns[self.names].as_given().trimmed().filter(self.kept)
        return pd.Index(text.to_pandas(), name=self.names)

    def numbers_rows(self, name: str) -> bool:
        """Say whether a column holds row numbers or identifiers, whatever left it out.

        Parameters
        ----------
        name : str
            A key of ``table.columns``.

        Returns
        -------
        bool
            True if its values are whole numbers that all differ, and that either run in one
            direction down the file or are such labels by the reader's rules.
        """
        reading = Numbers(self.table, self.missing).read(name)
        values = finite(reading.likely_values)
        if not (reading.is_numeric and is_whole(values) and is_distinct(values)):
            return False
        steps = np.diff(values)
        if (steps > 0).all() or (steps < 0).all() or name == index_column(self.table):
            return True
        label = label_in(name, values)
        return label is not None and label.kind in ("row numbers", "identifiers")

    def column(self, name: str) -> pd.Series:
        """Read any column of the table on the kept rows, to compare the clusters with.

        Parameters
        ----------
        name : str
            A key of ``table.columns``.

        Returns
        -------
        pandas.Series
            Floats if the column measures something, with NaN for a cell that is no number.
            Text, and numbers that are identifiers, codes or classes, are categorical.
        """
        values = self._measurements(name)
        cells = self._levels(name) if values is None else values
        return pd.Series(cells[self.kept], self.X.index, name=name)

    def _measurements(self, name: str) -> np.ndarray | None:
        column = self.table.columns[name]
        numbers = Numbers(self.table, self.missing)
        reading = numbers.read(name)
        if not reading.is_numeric or column.declared in ("text", "categories", "labels"):
            return None
        try:
            values = reading.values[numbers.mark(name)]
        except InputError:  # a cell such as 1,234 should not stop a fit that does not need it
            values = reading.likely_values
        label = label_in(name, values)
        if label is not None and label.kind in ("identifiers", "codes", "classes"):
            return None
        values = blank_codes(column, values, self.missing.get(name, ()), Counter())
        values, _ = with_stand_ins(np.where(np.isfinite(values), values, np.nan), reading)
        return values

    def _levels(self, name: str) -> pd.Categorical:
        column = self.table.columns[name]
        is_literal = name in self.literal
        marks = {""} if is_literal else NO_LEVEL
        levels = as_levels(column, {*marks, *self.missing.get(name, ())})
        if len(levels.categories) > _MOST_MERGED:
            return levels
        spellings = group_spellings(pd.Series(levels), is_literal)
        level_of = {}
        for level, others in spellings.items():
            level_of.update(dict.fromkeys([level, *others], level))
        merged = levels.map(lambda text: level_of.get(text.strip()), na_action="ignore")
        declared = [level_of[text] for text in column.order if text in level_of]
        return pd.Categorical(merged).set_categories(list(dict.fromkeys([*declared, *spellings])))
