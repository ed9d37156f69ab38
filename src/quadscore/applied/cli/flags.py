"""The command's flags, in the place of the Python arguments that notes and errors name."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from quadscore.applied.notes import Argument, Message, worded
from quadscore.cli import say

# Any other argument has the flag of its own name.
_FLAGS = {"n_clusters": "--clusters", "sample_weight": "--weights"}
# These take no value in the command.
_SWITCHES = {
    "ties": "--keep-ties",
    "outliers": "--keep-outliers",
    "AutoCluster": "`quadscore cluster`",
}


def _typed(value: Any) -> str:
    """Write an argument's value as it is typed after a flag, with any quotes that a shell needs."""
    if isinstance(value, Mapping):
        return ",".join(f"{_typed(key)}={_typed(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return shlex.quote(",".join(map(str, value)))
    return shlex.quote(str(value))


def flag(argument: Argument) -> str:
    """Write an argument as the command takes it, ready to be pasted into a shell."""
    if argument.name in _SWITCHES:
        return _SWITCHES[argument.name]
    name = _FLAGS.get(argument.name, "--" + argument.name.replace("_", "-"))
    if argument.value is None or argument.value is True:
        return name
    return f"{name} {_typed(argument.value)}"


def say_notes(heading: str, notes: Iterable[str]) -> None:
    """Print each note on standard error, with flags for its arguments."""
    for note in notes:
        say(f"{heading}: {worded(note, flag)}")


@contextmanager
def errors_with_flags() -> Iterator[None]:
    """Give flags to the message of any error that passes through. It is a decorator too."""
    try:
        yield
    except ValueError as error:
        if error.args and isinstance(error.args[0], Message):
            error.args = (error.args[0].worded(flag),)
        raise
