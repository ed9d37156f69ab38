"""Notes and error messages as data. Each is worded once, for Python and the command alike.

A message never spells a flag. It holds an `Argument`, which reads as Python has it, and the command
puts its own flag in that place.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

# reading: how a file or a cell was read.
# guess:   what was assumed of a column, and may have changed the answer.
# step:    what was done to the rows for the fits.
# doubt:   what may be wrong with the table or the answer, and was left as it is.
# result:  what else there is to know of the answer.
Kind = Literal["reading", "guess", "step", "doubt", "result"]


@dataclass(frozen=True)
class Argument:
    """An argument that a message names, with any value that it advises.

    Parameters
    ----------
    name : str
        Its name in Python.
    value : optional
        The value to give it.
    in_python : str, optional
        What a Python user is told, if that is not `name=value`.
    """

    name: str
    value: Any = None
    in_python: str = ""

    def __str__(self) -> str:
        if self.in_python:
            return self.in_python
        if self.value is None:
            return f"`{self.name}`"
        return f"{self.name}={self.value!r}"


AUTO_CLUSTER = Argument("AutoCluster", in_python="AutoCluster")  # advice to use the other estimator

Spelling = Callable[[Argument], str]


class Message(str):
    """Text that remembers which of its parts are arguments. As a string, it speaks of Python.

    Parameters
    ----------
    *parts : str, Argument or Message
        They are joined with nothing between them.
    """

    parts: tuple[str | Argument, ...]

    def __new__(cls, *parts: str | Argument) -> Message:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts

    def worded(self, spell: Spelling) -> str:
        """Return the text with each argument as `spell` writes it."""
        words = []
        for part in self.parts:
            words.append(spell(part) if isinstance(part, Argument) else worded(part, spell))
        return "".join(words)


class Note(Message):
    """Something that a user should know. It is a string: the fact, and then any advice.

    Parameters
    ----------
    kind : {"reading", "guess", "step", "doubt", "result"}
        A guess is shown beside the verdict. Guesses and steps are in the paragraph on the method.
    fact : str or Message
        What was found or done.
    advice : str or Message, optional
        What the user may have to do about it. It follows a semicolon, or the fact's own full stop.
    """

    kind: Kind
    fact: str
    advice: str

    def __new__(cls, kind: Kind, fact: str, advice: str = "") -> Note:
        parts = [fact]
        if advice:
            parts += [" " if fact.endswith(".") else "; ", advice]
        note: Any = super().__new__(cls, *parts)
        note.kind = kind
        note.fact = fact
        note.advice = advice
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.kind, self.fact, self.advice)

    @property
    def needs_action(self) -> bool:
        """Whether it asks something of the user."""
        return bool(self.advice)

    def worded(self, spell: Spelling) -> Note:
        """Return the note with each argument as `spell` writes it."""
        return Note(self.kind, worded(self.fact, spell), worded(self.advice, spell))


def worded(text: str, spell: Spelling) -> str:
    """Return any text with its arguments, if it has some, as `spell` writes them."""
    return text.worded(spell) if isinstance(text, Message) else text


def among(counts: Iterable[int]) -> str:
    """Write the numbers that a choice was held to, as in "3", "2 or 4" or "between 2 and 5"."""
    *others, last = sorted(counts)
    if not others:
        return str(last)
    if len(others) > 1 and last - others[0] == len(others):
        return f"between {others[0]} and {last}"
    return f"{', '.join(map(str, others))} or {last}"


def sentence(note: str) -> str:
    """Give a note a capital letter and a full stop."""
    ending = "" if note.endswith(".") else "."
    return note[0].upper() + note[1:] + ending


def what_was_done(notes: Iterable[str]) -> list[str]:
    """Return the guesses and then the steps, as sentences for a paragraph on the method."""
    notes = list(notes)
    return [sentence(note.fact) for note in [*of_kind(notes, "guess"), *of_kind(notes, "step")]]


def of_kind(notes: Iterable[str], *kinds: Kind) -> list[Note]:
    """Return the notes that are of these kinds. Plain text is of none."""
    return [note for note in notes if isinstance(note, Note) and note.kind in kinds]
