"""Read an SPSS file."""

from __future__ import annotations

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from quadscore._support import limits
from quadscore._support.words import counted
from quadscore.applied.io._errors import (
    InputError,
    quote,
    reading_as,
    some,
)
from quadscore.applied.io._table import Column, Table, as_written, check_size
from quadscore.applied.io.formats._coded import as_microseconds, coded_column, counted_dates
from quadscore.applied.io.formats._typed import column_from_series, table_from_columns
from quadscore.applied.notes import Note

# SPSS holds dates, times and durations as counts of seconds, and only the format tells them apart.
_MOMENT = re.compile(r"DATETIME|YMDHMS")
_DAY = re.compile(r"[AEJS]?DATE")
_DURATION = re.compile(r"[DM]?TIME")
_PERIOD = re.compile(r"QYR|MOYR|WKYR")
_PLACE_IN_CYCLE = re.compile(r"WKDAY|MONTH")
_SECONDS_TO_1970 = 12_219_379_200
_DAY_SECONDS = 86_400


def _read_sav(path: str, encoding: str | None = None) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    _, about = pyreadstat.read_sav(path, metadataonly=True, encoding=encoding)
    width = len(about.column_names)
    check_size(about.number_rows or 0, width)
    row_limit = 0
    if not about.number_rows:  # some programs do not state it
        row_limit = min(limits.MAX_ROWS, limits.MAX_FILE_CELLS // width) + 1
    frame, about = pyreadstat.read_sav(
        path,
        row_limit=row_limit,
        user_missing=True,
        encoding=encoding,
        disable_datetime_conversion=True,  # it would turn 30 hours into 06:00
    )
    check_size(*frame.shape)
    return frame, about


def _read_sav_bytewise(path: str, notes: list[str]) -> tuple[pd.DataFrame, Any]:
    """Read text as Latin-1, which takes any byte, and then as UTF-8 wherever it is valid."""
    invalid = []

    def mended(value: Any) -> Any:
        try:
            return value.encode("latin-1").decode() if isinstance(value, str) else value
        except UnicodeError:
            invalid.append(quote(value))
            return value

    frame, about = _read_sav(path, encoding="latin1")
    for key in frame.select_dtypes(exclude="number"):
        frame[key] = frame[key].map(mended)
    about.column_names = [mended(name) for name in about.column_names]
    for labels in about.variable_value_labels.values():
        labels.update({code: mended(label) for code, label in labels.items()})
    if invalid:
        texts = f"{counted(len(invalid), 'text')} with a byte that is not UTF-8"
        notes.append(Note("reading", f"Read {texts} as Latin-1: {some(invalid, most=3)}."))
    return frame, about


def _as_times(seconds: pd.Series, shown_as: str) -> pa.Array | None:
    """Return the dates, times or durations that a format shows, or None if it shows none."""
    if _DURATION.match(shown_as):
        microseconds = as_microseconds(seconds)
        is_time_of_day = seconds.dropna().between(0, _DAY_SECONDS, inclusive="left").all()
        kind = pa.time64("us") if is_time_of_day else pa.duration("us")
        return None if microseconds is None else microseconds.cast(kind)
    if not (_MOMENT.match(shown_as) or _DAY.match(shown_as)):
        return None
    microseconds = as_microseconds(seconds - _SECONDS_TO_1970)
    if microseconds is None:
        return None
    moments = microseconds.cast(pa.timestamp("us"))
    has_hours = _MOMENT.match(shown_as) or (seconds.dropna() % _DAY_SECONDS).any()
    return moments if has_hours else moments.cast(pa.date32())


def _shown(values: pd.Series, shown_as: str, labels: dict[float, str]) -> Column:
    """Return a column as its format shows it."""
    if _PERIOD.match(shown_as):
        return counted_dates(values, values - _SECONDS_TO_1970)
    if _PLACE_IN_CYCLE.match(shown_as):
        return replace(column_from_series(values), declared="dates")
    times = _as_times(values, shown_as)
    if times is None:
        return coded_column(values, shown_as, labels)
    return Column(None, as_written(times), original=times)


def _column(values: pd.Series, about: Any) -> Column:
    """Blank the values that the file declares as missing, but keep them for the output."""
    shown_as = about.original_variable_types[values.name] or ""
    labels = about.variable_value_labels.get(values.name, {})
    missing = pd.Series(False, values.index)
    for span in about.missing_ranges.get(values.name, ()):
        missing |= values.between(span["lo"], span["hi"])
    column = _shown(values.mask(missing), shown_as, labels)
    if not missing.any():
        return column
    whole = _shown(values, shown_as, labels).as_given()
    codes = whole.text().filter(missing.to_numpy()).unique().tolist()
    return replace(column, original=whole.cells, codes=tuple(codes))


def read_spss(data: bytes, name: str, decimal: str | None) -> Table:
    """Read the bytes of a .sav or .zsav file."""
    try:
        from pyreadstat import ReadstatError
    except ImportError:
        raise InputError(
            "an SPSS file needs pyreadstat; install it (the [spss] extra), or save it as CSV"
        ) from None
    notes: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.sav")
        path.write_bytes(data)
        with reading_as("SPSS file"):
            try:
                frame, about = _read_sav(str(path))
            except (ReadstatError, UnicodeError):  # other damage fails a second time
                frame, about = _read_sav_bytewise(str(path), notes)
    with reading_as("SPSS file"):  # A damaged name matches none in the file's own list.
        columns = [
            replace(_column(values, about), heading=heading)
            for (_, values), heading in zip(frame.items(), about.column_names, strict=True)
        ]
    return table_from_columns(name, columns, decimal, notes)
