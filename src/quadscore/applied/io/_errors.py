"""The error for a bad file or argument, and the wording that messages share."""

from __future__ import annotations

import errno
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from quadscore._support.words import listed
from quadscore.applied.notes import Argument, Message

RECALCULATE = "open the workbook in a spreadsheet and save it"

# These are the arguments that several messages name.
CATEGORIES = Argument("categories")
COLUMNS = Argument("columns")
DELIMITER = Argument("delimiter")
ENCODING = Argument("encoding")
EXCLUDE = Argument("exclude")
HEADER = Argument("header")
MISSING_CODES = Argument("missing")


def _on_one_line(message: str) -> str:
    """As `one_line`, but a `Message` keeps its arguments, and the spaces beside them."""
    if not isinstance(message, Message):
        return one_line(message)
    parts: list[str | Argument] = []
    for part in message.parts:
        if isinstance(part, Argument):
            parts.append(part)
        elif isinstance(part, Message):
            parts.append(_on_one_line(part))
        else:
            parts.append("".join(filter(str.isprintable, re.sub(r"\s+", " ", part))))
    return Message(*parts)


class InputError(ValueError):
    """A file or argument that cannot be used.

    Parameters
    ----------
    message : str
        The cause and the remedy. It is put on one line, and loses any control characters.
    """

    def __init__(self, message: str) -> None:
        super().__init__(_on_one_line(message))


def refusal(*parts: str | Argument) -> InputError:
    """Make an error whose message names some arguments."""
    return InputError(Message(*parts))


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Name the format when its library fails, with whatever error the damage leads to."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise InputError("the folder for temporary files is full; make room") from None
        raise InputError(
            f"the file is not a readable {kind}; it is damaged or incomplete, so save it again"
        ) from error


def one_line(text: str) -> str:
    """Drop line breaks and control characters, which a terminal would act on."""
    return "".join(filter(str.isprintable, " ".join(text.split())))


def quote(text: str) -> str:
    """Put a cell or a name in quotes for a message, on one line and cut short if it is long."""
    text = one_line(text)
    return f"'{text}'" if len(text) <= 50 else f"'{text[:47]}...'"


def some(items: Sequence[Any], most: int = 5) -> str:
    """List the first few items for a message, and count the rest."""
    return listed(items, most)
