"""The error for a bad file or flag, and the wording that messages share."""

from __future__ import annotations

from collections.abc import Sequence


class InputError(ValueError):
    """A file or flag that cannot be used. The one-line message names the cause and the remedy."""

    def __init__(self, message: str) -> None:
        super().__init__(one_line(message))


def one_line(text: str) -> str:
    """Drop line breaks and control characters, which a terminal would act on."""
    return "".join(filter(str.isprintable, " ".join(text.split())))


def quote(text: str) -> str:
    text = one_line(text)
    return f"'{text}'" if len(text) <= 50 else f"'{text[:47]}...'"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def some(items: Sequence[object], most: int = 5) -> str:
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
