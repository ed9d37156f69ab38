"""The parameters of a chapter, set beside the default values that its prose was written for.

`defaults/NAME.json` repeats the first cell of each chapter. The record is needed because a reader
in Jupyter edits that very cell, and it is in the package because a notebook may run far from the
book's sources. Whoever adds a parameter adds it to both, and `book/execute.py` checks that.
"""

from __future__ import annotations

import json
import math
import numbers
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from quadscore._support.checks import check_choice, check_count

RECORDS = Path(__file__).with_name("defaults")
# These only say where the studies are stored, so they change no number.
LOCATIONS = ("results", "new_results")


def defaults(chapter: str) -> dict[str, Any]:
    """Return the values of a chapter's parameters in the book."""
    check_choice("chapter", chapter, sorted(path.stem for path in RECORDS.glob("*.json")))
    return json.loads((RECORDS / f"{chapter}.json").read_text(encoding="utf-8"))


def _number(name: str, value: Any) -> float:
    """Read a number, which YAML may have left as text, as it does with `1e5`."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if isinstance(value, bool) or not math.isfinite(number):
        raise ValueError(f"{name} must be a number; got {value!r}")
    return number


def _whole_number(name: str, value: Any) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    number = _number(name, value)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number; got {value!r}")
    return int(number)


def _truth(name: str, value: Any) -> bool:
    if str(value).lower() in ("true", "1"):
        return True
    if str(value).lower() in ("false", "0"):
        return False
    raise ValueError(f"{name} must be True or False; got {value!r}")


def _items(name: str, value: Any, default: list[Any]) -> list[Any]:
    """Make a list of one item, of a sequence, or of text with commas."""
    items: list[Any]
    if isinstance(value, str):
        items = [item.strip() for item in value.split(",") if item.strip()]
    elif isinstance(value, list | tuple | range):
        items = list(value)
    else:
        items = [value]
    if default and not isinstance(default[0], str):
        return [convert(name, item, default[0]) for item in items]
    return items


def convert(name: str, value: Any, default: Any) -> Any:
    """Give a value the type of its parameter's default, or raise a ValueError that names it."""
    if value is None:
        return None
    if isinstance(default, bool):
        return _truth(name, value)
    if isinstance(default, int):
        number = _whole_number(name, value)
        return check_count(name, number, 0) if name.endswith("seed") else number
    if isinstance(default, float):
        return _number(name, value)
    # A study takes a dict in place of a list, and names the reader's things by its keys.
    if isinstance(default, list) and not isinstance(value, Mapping):
        return _items(name, value, default)
    return value


def changes(values: Mapping[str, Any], book_values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values that differ from the book's, leaving out where the results are."""
    return {
        name: value
        for name, value in values.items()
        if name not in LOCATIONS and not _same(value, book_values[name])
    }


def _same(value: Any, default: Any) -> bool:
    """Compare without asking a reader's own object, such as an array, whether it is equal."""
    if isinstance(value, list) and isinstance(default, list):
        return len(value) == len(default) and all(map(_same, value, default))
    return type(value) is type(default) and value == default


def written(value: Any) -> str:
    """Write a value as it would be typed on the command line."""
    if isinstance(value, list | tuple | Mapping):
        return ",".join(map(written, value)) or "[]"
    if hasattr(value, "__name__"):
        return value.__name__
    if hasattr(value, "shape"):
        return f"a table of shape {value.shape}"
    return " ".join(str(value).split())


def notice(changed: Mapping[str, Any], book_values: Mapping[str, Any]) -> str:
    """Write the Markdown that heads a rerun."""
    lines = ["**This is a rerun, with other parameters than the book's.**", ""]
    for name, value in changed.items():
        lines.append(
            f"- `{name}` is `{written(value)}`, where the book has `{written(book_values[name])}`."
        )
    lines.append("")
    lines.append(
        "The figures, tables and numbers below follow these values. Conclusions that depend "
        "on the book's values are left out."
    )
    return "\n".join(f"> {line}".rstrip() for line in lines)
