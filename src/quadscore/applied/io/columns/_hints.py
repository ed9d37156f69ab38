"""Notes on columns that may be in the wrong role, each with the argument that would change it."""

from __future__ import annotations

import re

import numpy as np

from quadscore._support import limits
from quadscore.applied.io._errors import (
    quote,
)
from quadscore.applied.io._spelling import matches
from quadscore.applied.io._table import Column, Table
from quadscore.applied.io.columns._kinds import SAMPLE_CELLS, sample_of
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation import labels
from quadscore.applied.preparation.checks import words_of
from quadscore.applied.preparation.faces import FACES, face_of

# These match a name in lower case, with single spaces between its words.
_CATEGORY = re.compile(
    r"(.* )?(class|label|cluster|group|category|type|kind|variety|cultivar|diagnosis|outcome"
    r"|sex|gender|region|channel|status|code)"
)
_COLLECTION = re.compile(  # how the rows were collected, as opposed to what they are
    r"(.* )?(batch|lot|plate|run|lane|site|lab|laboratory|cent(er|re)|wave|session|replicate"
    r"|operator|interviewer|instrument|person|subject|patient|participant|donor|id)"
    r"( (no|number|name|code))?"
)
_FEWEST_ROWS = 10  # for a pattern in the values to mean anything
_MOST_NAMED = 10
_TRIAL_CELLS = 50
_LIFETIME = (10_000, 60_000)  # a spreadsheet's days, from 1927 to 2064
_ON_FACE = {"time": "times of day", "month": "months", "weekday": "days of the week"}


def _looks_serial(values: np.ndarray) -> bool:
    values = values[:SAMPLE_CELLS]
    is_large = values.min() >= 1000 and np.median(values) >= 10_000
    return bool(is_large and labels.is_distinct(values, 0.9))


def _suspicion(name: str, column: Column, values: np.ndarray, at_edge: bool) -> str | None:
    """Say what a column of whole numbers may hold. `at_edge` is for a first or last one."""
    words = words_of(name)
    if column.declared == "labels":
        return "classes"
    placed_as_classes = at_edge and column.heading is None
    if (placed_as_classes or _CATEGORY.fullmatch(words)) and labels.is_few_codes(values):
        return "classes"
    named_as_event = labels.EVENT.fullmatch(words) and labels.is_within(values, _LIFETIME)
    if named_as_event or labels.is_within(values, *labels.RECENT):
        return "dates, as counts of days or seconds"
    if any(kind.fullmatch(words) for kind in (labels.NUMBERED, labels.ADDRESS, labels.CLASS)):
        return "codes"
    if _COLLECTION.fullmatch(words) and not labels.is_distinct(values, 0.5):
        return "codes"
    if matches(column.as_given().trimmed()[:SAMPLE_CELLS], r"^0\d{3}").any():
        return "codes, as some start with a zero"
    return None


def _may_identify(name: str, table: Table, serial: list[str]) -> bool:
    """Say whether a column may be an id. Several `serial` ones are more likely amounts."""
    if name not in serial:
        return False
    is_placed = name == next(iter(table.columns)) or table.columns[name].heading is None
    return name.lower().endswith("id") or (is_placed and len(serial) == 1)


def _describes_rows(name: str) -> bool:
    """Say whether a column may be advised as a category.

    One that tells a batch or a person would make the clusters follow just that.
    """
    return not _COLLECTION.fullmatch(words_of(name))


def suspects(table: Table, measurements: dict[str, np.ndarray]) -> list[Note]:
    """Warn of the columns that stay in the fit as measurements, but may hold labels."""
    whole = {}
    for name, values in measurements.items():
        if labels.is_whole(values) and len(labels.finite(values)) >= _FEWEST_ROWS:
            whole[name] = labels.finite(values)
    serial = [name for name, values in whole.items() if _looks_serial(values)]
    names = list(table.columns)

    notes = []
    for name, values in whole.items():
        exclude = Argument("exclude", [name])
        if name == names[0] and (values[1:] > values[:-1]).all():
            advice = Message("if it is an id, pass ", exclude, ".")
            notes.append(Note("doubt", f"{quote(name)} rises in every row", advice))
            continue
        kind = _suspicion(name, table.columns[name], values, name in (names[0], names[-1]))
        if kind is None and _may_identify(name, table, serial):
            kind = "identifiers"
        if kind is None:
            continue
        remedy = Message(exclude)
        if kind == "classes" and _describes_rows(name):
            as_category = Argument("categories", [name])
            remedy = Message(Argument("truth", name), ", ", as_category, " or ", exclude)
        fact = f"{quote(name)} is used as a measurement, but may hold {kind}"
        notes.append(Note("doubt", fact, Message("if so, pass ", remedy, ".")))
    return notes


def _face(column: Column) -> str | None:
    """Return the clock face on which a column's cells are written, if they all are."""
    cells = sample_of(column).unique()[:_TRIAL_CELLS].tolist()
    faces = {face_of(cell) for cell in cells}
    if len(cells) < 2 or len(faces) > 1:
        return None
    is_duration = any(re.match(r"(2[5-9]|[3-9]\d):", cell) for cell in cells)
    return None if is_duration else faces.pop()


def clock_hints(table: Table, left_out: dict[str, str]) -> list[Note]:
    """Point to `cyclic` for each column that was left out, and holds times, months or days."""
    notes = []
    for name, reason in left_out.items():
        if not reason.startswith(("text", "dates", "categories")):
            continue
        if face := _face(table.columns[name]):
            fact = f"{quote(name)} holds {_ON_FACE[face]}, and is left out"
            argument = Argument("cyclic", {name: FACES[face]})
            notes.append(Note("doubt", fact, Message("to let it take part, pass ", argument, ".")))
    return notes


def category_hints(table: Table, left_out: dict[str, str]) -> list[Note]:
    """Point to `categories`, if several columns of text have a few repeated values.

    A lone one is as likely a batch or the known classes, and the clusters would just repeat it.
    """
    most_levels = min(limits.MAX_LEVELS, len(table) // 3)
    names = []
    for name, reason in left_out.items():
        column = table.columns[name]
        if not reason.startswith(("text", "categories")) or not _describes_rows(name):
            continue
        if labels.CLASS.fullmatch(words_of(name)) or _face(column):
            continue
        if 1 < len(sample_of(column).unique()) <= most_levels:
            names.append(name)
    if len(names) < 2:
        return []
    advice = Message(
        "To cluster on those that describe the rows, and not how they were collected, pass ",
        Argument("categories", names if len(names) <= _MOST_NAMED else "all"),
        ".",
    )
    return [Note("doubt", "Columns of text are left out.", advice)]
