"""Choose the columns and rows of a table that enter the fit."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from quadscore._support import limits
from quadscore._support.words import counted
from quadscore.applied.io._errors import (
    CATEGORIES,
    COLUMNS,
    DELIMITER,
    EXCLUDE,
    HEADER,
    MISSING_CODES,
    InputError,
    quote,
    refusal,
    some,
)
from quadscore.applied.io._spelling import among
from quadscore.applied.io._table import Table
from quadscore.applied.io.columns import _hints, _roles
from quadscore.applied.io.columns._dataset import Dataset
from quadscore.applied.io.columns._finding import find_columns
from quadscore.applied.io.columns._flags import Flags
from quadscore.applied.io.columns._kinds import (
    UNSAVED,
    index_column,
    why_not_measured,
    why_not_numbers,
)
from quadscore.applied.io.columns._missing import code_notes, code_warnings, codes_by_column
from quadscore.applied.io.columns._numbers import Numbers
from quadscore.applied.io.columns._parsing import OTHER_MARK
from quadscore.applied.notes import AUTO_CLUSTER, Argument, Message, Note
from quadscore.applied.preparation.bounds import NO_LIMITS
from quadscore.applied.preparation.codes import CHECKED
from quadscore.applied.preparation.labels import is_constant
from quadscore.applied.preparation.legend import ALIASES, LIMITS, Legend
from quadscore.applied.preparation.naming import as_keys, asks_for_all

_MOST_NAMED = 10  # columns in an argument that a note suggests


def choose_columns(
    table: Table,
    *,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    truth: str | None = None,
    drop_missing: bool = False,
    keep_missing: bool = False,
    missing: Sequence[str | float] = (),
    categories: Sequence[str] = (),
    cyclic: Sequence[str] = (),
    weights: str | None = None,
    compare: Sequence[str] = (),
    literal: Sequence[str] = (),
    legend: Legend | None = None,
) -> Dataset:
    """Pick a table's measurements, or exactly `columns`, and read them as numbers.

    A column is given by name, or by its position from 1 where no column has that name. Where
    several are wanted, a range such as ``"q1:q20"`` will do too. A cell such as ``<2.4`` or ``ND``
    is read as half its limit, and ``X.attrs`` tells the estimators of that limit.

    Parameters
    ----------
    table : Table
        From `read_table` or `table_from_frame`.
    columns : sequence of str, optional
        The only measurements to use. By default, every numeric column that is not a label.
    exclude, compare : sequence of str
        Columns to leave out. The two differ only in the reason that is recorded.
    truth, weights : str, optional
        The columns of known classes and of row weights, which are kept out of ``X``.
    drop_missing, keep_missing : bool
        Missing values are an error, unless the first leaves their rows out or, failing that, the
        second keeps them as NaN.
    missing : sequence of str or float
        Further codes for a missing value, such as -999, or ``"age=99"`` for one column.
    categories : sequence of str
        Columns to use as text. ``"all"`` takes every column that has only a few values.
    cyclic : sequence of str
        Columns to use as clocks, which may hold times, months, days or timestamps.
    literal : sequence of str
        Categories in which a mark such as ``NA`` is a level, and only a blank is missing.
    legend : Legend, optional
        A saved model's ``legend``, to read its `columns` as they were read for the fit.

    Returns
    -------
    Dataset
        The rows to fit, with notes on what was assumed and left out.

    Examples
    --------
    >>> import pandas as pd
    >>> from quadscore.io import choose_columns, table_from_frame
    >>> frame = pd.DataFrame({"id": [7, 3, 5], "lead": ["ND", "4", "9.5"]})
    >>> data = choose_columns(table_from_frame(frame, "wells"))
    >>> data.X["lead"].tolist(), data.left_out
    ([2.0, 4.0, 9.5], {'id': 'identifiers'})
    """
    columns = as_keys(columns)
    categories = as_keys(categories)
    cyclic = as_keys(cyclic)
    if legend is not None:
        categories = [columns[j] for j in legend.levels]
        cyclic = [columns[j] for j in legend.clocks]
    flags = Flags.of(
        table,
        columns=columns,
        exclude=as_keys(exclude),
        compare=as_keys(compare),
        categories=categories,
        cyclic=cyclic,
        truth=truth,
        weights=weights,
    )
    keep_missing = keep_missing and not drop_missing
    # New rows for a model may be few, or have nothing in a column.
    may_be_empty = bool(columns) and keep_missing
    if len(table) < 2 and not may_be_empty:
        raise refusal(f"{table.name} has only one row of data; check ", HEADER, " and ", DELIMITER)

    literal = find_columns(table, as_keys(literal), Message(Argument("literal")))
    choice = _Choice(table, flags, missing, literal)
    choice.read(legend, may_be_empty)
    if not keep_missing:
        choice.keep_complete_rows(drop_missing)
    if asks_for_all(categories, table.columns):
        choice.note_what_all_passed_over()
    dataset = choice.dataset()
    del choice
    pa.default_memory_pool().release_unused()  # the fit works in NumPy, and could not use it
    return dataset


def _without_advice(reason: str) -> str:
    return reason.partition("; ")[0] if isinstance(reason, Message) else reason


class _Choice:
    """The columns and rows that have been chosen so far, and what there is to say of them."""

    def __init__(
        self, table: Table, flags: Flags, missing: Sequence[str | float], literal: list[str]
    ) -> None:
        self.table = table
        self.flags = flags
        self.literal = literal
        self.codes = codes_by_column(table, missing)
        self.numbers = Numbers(table, self.codes)
        self.index = index_column(table)
        self.notes = list(table.notes)
        self.kept = np.ones(len(table), dtype=bool)
        self.reasons = flags.reasons  # why each column is left out
        self.used: dict[str, Any] = {}  # the cells of the others, on every row
        self.marks: dict[str, str] = {}  # the decimal mark of those that are read as numbers
        self.limits: dict[str, tuple[float, float]] = {}
        self.code_cells: Counter[str] = Counter()  # how many cells hold each code of `missing`

    @property
    def categories(self) -> list[str]:
        return [name for name in self.used if self.flags.kinds.get(name) == "categories"]

    def read(self, legend: Legend | None, may_be_empty: bool) -> None:
        """Read each column in its role, or find the reason to leave it out."""
        fitted = legend or Legend()
        for j, name in enumerate(self.flags.exactly or self.table.columns):
            if name in self.reasons:
                continue
            if self._is_read_as_text(name):
                self._read_levels(name, fitted.levels.get(j, ()))
                continue
            if self.flags.exactly and not may_be_empty:
                self._require_numbers(name)
            low, _ = fitted.limits.get(j, NO_LIMITS)
            self._read_measurements(name, low)
        self.notes += self._spelling_notes()
        self.notes += code_notes(self.code_cells)
        if legend is None:
            self.notes += self._lost_level_notes()

    def _is_read_as_text(self, name: str) -> bool:
        kind = self.flags.kinds.get(name)
        if kind == "cyclic":
            return not self.numbers.read(name).is_numeric
        return kind == "categories"

    def _is_asked_for(self, name: str) -> bool:
        return bool(self.flags.exactly) or name in self.flags.kinds

    def _read_levels(self, name: str, fitted_levels: Sequence[str]) -> None:
        marks = {""} if name in self.literal else _roles.NO_LEVEL - set(fitted_levels)
        self.used[name] = _roles.as_levels(self.table.columns[name], {*marks, *self.codes[name]})

    def _require_numbers(self, name: str) -> None:
        reading = self.numbers.read(name)
        if not reading.numbers.any():
            reason = why_not_numbers(self.table.columns[name], reading)
            raise refusal(
                COLUMNS,
                f": {quote(name)} has no numbers ({reason}); take it out, or name it in ",
                CATEGORIES,
                " or ",
                Argument("cyclic"),
            )

    def _why_not_used(self, name: str) -> str | None:
        column = self.table.columns[name]
        reading = self.numbers.read(name)
        is_index = name == self.index
        reason = why_not_numbers(column, reading)
        if reason is None:
            reason = why_not_measured(name, column, reading, is_index)
        if reason is not None:
            return reason
        # Only now is the mark settled, since an ambiguous cell stops the run. Under another mark,
        # 1.234 turns out to be a whole number, which may be a label.
        mark = self.numbers.mark(name)
        if mark == (reading.mark or "."):
            return None
        return why_not_measured(name, column, reading.under(mark), is_index)

    def _why_idle(self, name: str, values: np.ndarray) -> str | None:
        is_empty = np.isnan(values).all()
        if not (is_empty or is_constant(values)):
            return None
        if self.table.columns[name].unsaved:
            return UNSAVED
        return "empty" if is_empty else "constant"

    def _read_measurements(self, name: str, fitted_limit: float) -> None:
        reason = None if self._is_asked_for(name) else self._why_not_used(name)
        if reason:
            self.reasons[name] = reason
            return
        values = _roles.as_measurements(self.numbers, name, self.code_cells)
        values, ends = _roles.with_stand_ins(values, self.numbers.read(name), fitted_limit)
        reason = None if self._is_asked_for(name) else self._why_idle(name, values)
        if reason:
            self.reasons[name] = reason
            return

        self.used[name] = values
        self.marks[name] = self.numbers.mark(name)
        if ends is not None:
            self.limits[name] = ends
        if len(self.used) > limits.MAX_COLUMNS:
            raise refusal(
                f"{self.table.name} has more than {limits.MAX_COLUMNS} numeric columns, the limit; "
                "choose some with ",
                COLUMNS,
            )

    def _assumptions(self, name: str) -> list[str]:
        """List what was assumed in reading a column as numbers."""
        reading = self.numbers.read(name)
        assumptions = []
        if reading.unit:
            assumptions.append(f"Ignored the sign {reading.unit}")
        if reading.flagged:
            assumptions.append("Ignored the flags after numbers")
        if reading.sides is not None:
            assumptions.append("Read < and > as detection limits")
        if self.table.decimal:
            return assumptions

        mark = self.marks[name]
        if mark == ",":
            assumptions.append("Read the comma as the decimal mark")
        taken = reading.values[mark][reading.doubtful]
        otherwise = reading.values[OTHER_MARK[mark]][reading.doubtful]
        if (np.abs(taken) > np.abs(otherwise)).any():
            assumptions.append(f"Read numbers like 1{OTHER_MARK[mark]}234 as thousands")
        return assumptions

    def _spelling_notes(self) -> list[Note]:
        columns = defaultdict(list)
        undetected = []
        for name in self.marks:
            for assumption in self._assumptions(name):
                columns[assumption].append(quote(name))
            cells = self.numbers.read(name).undetected
            if cells is not None:
                word = self.table.columns[name].trimmed()[int(cells.argmax())].as_py()
                undetected.append(f"{quote(word)} in {quote(name)} as <{self.limits[name][0]:g}")
        notes = [
            Note("reading", f"{assumption} in {some(names)}.")
            for assumption, names in columns.items()
        ]
        if undetected:
            fact = f"Read {some(undetected)}, below a detection limit."
            advice = Message(
                "Only if such a word means that nothing was measured, name it in ",
                MISSING_CODES,
                ".",
            )
            notes.append(Note("guess", fact, advice))
        return notes

    def _lost_level_notes(self) -> list[Note]:
        """Name the marks, such as NA for North America, that a category has lost as missing."""
        marks = {}
        for name in self.categories:
            text = self.table.columns[name].trimmed().filter(self.used[name].isna())
            lost = text.filter(~among(text, frozenset(["", *self.codes[name]])))
            if len(lost) and self.table.columns[name].is_text:
                marks[name] = lost[0].as_py()
        if not marks:
            return []
        where = some([f"{quote(mark)} in {quote(name)}" for name, mark in marks.items()])
        argument = Argument("literal", list(marks) if len(marks) <= _MOST_NAMED else "all")
        advice = Message("if that is a level, pass ", argument, ".")
        return [Note("guess", f"Read {where} as missing", advice)]

    def keep_complete_rows(self, drop_missing: bool) -> None:
        """Leave out the rows with a missing value if that is allowed, or else refuse them."""
        gaps = {}
        for name, cells in self.used.items():
            is_gap = pd.isna(cells)
            if is_gap.any():
                gaps[name] = int(is_gap.sum())
                self.kept &= ~is_gap
        if not gaps:
            return
        if not drop_missing or self.kept.sum() < 2:
            raise self._missing_error(gaps)

        dropped = self.table.rows[~self.kept]
        fact = (
            f"Dropped {counted(len(dropped), 'row')} with missing values: {some(dropped.tolist())}."
        )
        self.notes.append(Note("step", fact))
        for name in self.marks:
            if not self._is_asked_for(name) and is_constant(self.used[name][self.kept]):
                self.reasons[name] = "constant in the rows kept"
                del self.used[name]

    def _missing_error(self, gaps: dict[str, int]) -> InputError:
        where = some([f"{count:,} in {quote(name)}" for name, count in gaps.items()])
        if unsaved := [quote(name) for name in gaps if self.table.columns[name].unsaved]:
            where += f"; {some(unsaved)}: {UNSAVED}"
        n_complete = self.kept.sum()
        drop_missing = Argument("drop_missing", True)
        keep_missing = replace(AUTO_CLUSTER, in_python="keep_missing=True and AutoCluster")
        if n_complete < 2:
            return refusal(
                f"missing values ({where}) leave {counted(n_complete, 'complete row')}, too few "
                "for ",
                drop_missing,
                "; use ",
                keep_missing,
                " without it, or leave columns out with ",
                EXCLUDE,
            )
        incomplete = self.table.rows[~self.kept]
        return refusal(
            f"{counted(sum(gaps.values()), 'missing value')} in {len(incomplete):,} of "
            f"{len(self.table):,} rows ({where}; first in row {incomplete[0]}); use ",
            keep_missing,
            ", which keeps those rows, or pass ",
            drop_missing,
            " to leave them out, or leave a column out with ",
            EXCLUDE,
        )

    def note_what_all_passed_over(self) -> None:
        """Name the measurements that `categories="all"` did not take."""
        if names := [quote(name) for name in self.used if name not in self.flags.kinds]:
            fact = f"Too many values for a category, so used as numbers: {some(names)}."
            self.notes.append(Note("reading", fact))

    def _left_out(self) -> dict[str, str]:
        left_out = {
            name: self.reasons[name]
            for name, column in self.table.columns.items()
            if name in self.reasons and not column.is_padding()
        }
        if not self.used:
            # The advice that follows a reason is given once, at the end.
            why = some(
                [f"{quote(name)}: {_without_advice(reason)}" for name, reason in left_out.items()]
            )
            raise refusal(
                f"{self.table.name} has no numeric column that varies ({why}); check ",
                DELIMITER,
                " and ",
                HEADER,
                ", or name columns with ",
                COLUMNS,
                " or ",
                CATEGORIES,
            )
        return left_out

    def _frame(self) -> pd.DataFrame:
        X = pd.DataFrame(self.used, index=pd.Index(self.table.rows, name="row"))
        if not self.kept.all():
            X = X.loc[self.kept]
        X.attrs[CHECKED] = True
        X.attrs[LIMITS] = self.limits
        labelled = [name for name in self.categories if self.table.columns[name].labels]
        if labelled:
            X.attrs[ALIASES] = {
                name: _roles.value_names(self.table.columns[name]) for name in labelled
            }
        return X

    def _hints(self, X: pd.DataFrame, left_out: dict[str, str]) -> list[Note]:
        measured = [name for name in self.marks if name in self.used]
        unasked = {
            name: self.numbers.read(name).values[self.marks[name]]
            for name in measured
            if not self._is_asked_for(name)
        }
        hints = _hints.suspects(self.table, unasked)
        hints += code_warnings(self.table, {name: X[name].to_numpy() for name in measured})
        hints += _hints.clock_hints(self.table, left_out)
        if not self.categories:
            hints += _hints.category_hints(self.table, left_out)
        return hints

    def dataset(self) -> Dataset:
        """Put together what has been chosen, and read the weights and the known classes."""
        left_out = self._left_out()
        X = self._frame()
        notes = [*self.notes, *self._hints(X, left_out)]
        weights = None
        if self.flags.weights is not None:
            weights = _roles.as_weights(self.numbers, self.flags.weights, self.kept)
        truth = None
        if self.flags.truth is not None:
            name = self.flags.truth
            truth = _roles.as_classes(self.table, name, self.codes[name], self.kept, notes)
        codes = {name: [*self.codes[name], *self.table.columns[name].codes] for name in self.used}
        percentages = [
            name for name in self.marks if name in self.used and self.numbers.read(name).unit == "%"
        ]
        return Dataset(
            X,
            truth,
            self.kept,
            left_out,
            notes,
            self.table,
            decimal="," if "," in self.marks.values() else ".",
            codes={name: codes[name] for name in codes if codes[name]},
            percentages=tuple(percentages),
            weights=weights,
            categories=tuple(self.categories),
            missing=self.codes,
            literal=tuple(self.literal),
        )
