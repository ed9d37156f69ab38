"""Clocks as people write them. A clock's *face* shows times of day, months or days of the week."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from quadscore._support.checks import Array

# The usual period of each face. Hours count from 0, months from January and days from Monday as 1.
FACES = {"time": 24, "month": 12, "weekday": 7}
_NAMES = {
    "month": (
        *("January", "February", "March", "April", "May", "June", "July", "August"),
        *("September", "October", "November", "December"),
    ),
    "weekday": ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"),
}
_SHORTEST_NAME = 3  # letters, as in Jan or Mon
_UNITS_IN_A_DAY = (24, 1440, 86_400)  # hours, minutes and seconds
_TIMESTAMP = re.compile(
    r"(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
    r"|\d\d?[- ][A-Za-z]{3,9}[-,. ]+\d{2,4}|[A-Za-z]{3,9}\.? \d\d?,? \d{4})"
    r"(?:[ T,]+(?P<time>.+))?"
)
# The orders in which people write a date, once its parts are set apart by single spaces.
_DATE_ORDERS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d"),
    *("%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y"),
)
_TIME = re.compile(
    r"(?:0 days )?(?P<hours>\d\d?)"
    r"(?:[:h.](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.? ?m\.?)?"
    r"\s*(?:Z|UTC|[-+]\d\d:?\d\d)?",  # the zone is ignored, as the local time is what counts
    re.IGNORECASE,
)
# A place on a clock is its face, or None for a day of the year, and its value on that face.
_Place = tuple[str | None, float]


def _plain(cell: object) -> str:
    """Return a cell as text, with ordinary digits and spaces for full-width and narrow ones."""
    return unicodedata.normalize("NFKC", str(cell)).strip()


def _hours(text: str) -> float | None:
    """Read a time such as 23:15, 23h15, 11:15 PM or 11pm as hours since midnight."""
    time = _TIME.fullmatch(text)
    if not time:
        return None
    hours = int(time["hours"])
    if time["half"]:
        if hours > 12:
            return None
        hours %= 12
        if time["half"].lower() == "p":
            hours += 12
    elif not re.search("[:h]", text):  # 8 and 8.30 are plain numbers
        return None
    return hours + float(time["minutes"] or 0) * (1 / 60) + float(time["seconds"] or 0) * (1 / 3600)


def _named_place(text: str) -> _Place | None:
    """Read the English name of a month or a day, whole or cut short."""
    start = text.removesuffix(".").title()
    if len(start) < _SHORTEST_NAME:
        return None
    for face, names in _NAMES.items():
        for number, name in enumerate(names, 1):
            if name.startswith(start):
                return face, number
    return None


def _days(dates: Collection[str], name: object) -> dict[str, datetime.date]:
    """Read a column's dates in the one order that suits them all, and refuse if two orders do."""
    readings = []
    for order in _DATE_ORDERS:
        with suppress(ValueError):
            days = {
                date: datetime.datetime.strptime(re.sub(r"\W+", " ", date), order).date()
                for date in dates
            }
            if days not in readings:
                readings.append(days)
    if len(readings) != 1:
        raise ValueError(
            f"cyclic column {name!r} has dates such as {min(dates)!r}, and they do not show which "
            "number is the month; write them as 2024-01-31"
        )
    return readings[0]


def _place_of_day(day: datetime.date, period: float) -> _Place | None:
    """Take the part of a date that goes round in this period."""
    if period == FACES["weekday"]:
        return "weekday", day.isoweekday()
    if period == FACES["month"]:
        return "month", day.month
    if 365 <= period <= 366:
        return None, day.timetuple().tm_yday
    return None


def _place(text: str, period: float, days: Mapping[str, datetime.date]) -> _Place | None:
    """Read one cell. `days` has what each of the column's dates means, if the period needs that."""
    stamp = _TIMESTAMP.fullmatch(text)
    if stamp and period not in _UNITS_IN_A_DAY:
        return _place_of_day(days[stamp["date"]], period)
    if stamp:
        text = stamp["time"] or "0:00"
    hours = _hours(text)
    return _named_place(text) if hours is None else ("time", hours)


def face_of(cell: object, period: float = 0) -> str | None:
    """Return the face that a cell is written on. A timestamp has one only for a given period."""
    text = _plain(cell)
    if _TIMESTAMP.fullmatch(text) and period not in _UNITS_IN_A_DAY:
        place = _place_of_day(datetime.date.min, period)  # any day shows the same face
    else:
        place = _place(text, period, {})
    return None if place is None else place[0]


def read_clock(column: pd.Series, period: float) -> tuple[Array, str | None]:
    """Return a column of times, names or timestamps as numbers on a circle, and its face."""
    places, cells = pd.factorize(column)
    texts = [_plain(cell) for cell in cells]
    days = {}
    if period not in _UNITS_IN_A_DAY:
        stamps = filter(None, map(_TIMESTAMP.fullmatch, texts))
        days = _days({stamp["date"] for stamp in stamps}, column.name)

    numbers = np.full(len(texts) + 1, np.nan)  # a gap has the place -1
    faces = set()
    for i, text in enumerate(texts):
        if not text:
            continue
        place = _place(text, period, days)
        if place is not None:
            face, value = place
            faces.add(face)
            numbers[i] = value if face is None else value * (period / FACES[face])
        if place is None or len(faces) > 1:
            raise ValueError(
                f"cyclic column {column.name!r} has {text!r} in row "
                f"{column.index[np.argmax(places == i)]}; it must hold only numbers, only times "
                "such as 23:15 or 11:15 PM, only English names of months or of days, or only "
                "timestamps such as 2024-01-31 23:15, whose period is 24, 7, 12 or 365"
            )
    return numbers[places], faces.pop() if faces else None


def write_on_face(value: float, period: float, face: str) -> str:
    """Write a number on a circle as the nearest minute, month or day."""
    turns = value / period
    if face == "time":
        hours, minutes = divmod(round(turns * 1440) % 1440, 60)
        return f"{hours:02}:{minutes:02}"
    names = _NAMES[face]
    return names[(round(turns * len(names)) - 1) % len(names)]
