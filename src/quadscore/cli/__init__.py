"""The `quadscore` command."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from quadscore._support.terminal import harmless
from quadscore.cli.arguments import make_parser

BAD_INPUT = 2
INTERRUPTED = 130


def say(message: object) -> None:
    """Print a message as one line on standard error."""
    line = harmless(" ".join(str(message).splitlines()))
    print("quadscore:", line, file=sys.stderr, flush=True)


def announce_compiling() -> None:
    """Explain the wait, the first time that a kernel is not in the cache."""
    try:
        from numba.core import event
    except ImportError:  # The notice is not worth a failed run.
        return

    class Once(event.Listener):
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                say("compiling the kernels, once; this may take a minute")

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Once())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or with the process's own; return the exit status."""
    words = sys.argv[1:] if arguments is None else list(arguments)
    is_study = words[:1] == ["study"]
    options = make_parser(only_studies=is_study).parse_args(words)
    package = "quadscore.cli" if is_study else "quadscore.applied.cli"
    if arguments is None:  # The process is ours, and not that of a program that calls us.
        # Imports make a million lasting objects, and sweeping them takes a fifth of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if hasattr(sys.stdout, "reconfigure"):  # A column's name may not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = import_module(f"{package}.{options.command}").run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # The reader has gone, as with `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, OSError) as error:
        say(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        say("error: out of memory; use fewer rows, columns or candidates")
        return BAD_INPUT
    except KeyboardInterrupt:
        say("interrupted")
        os._exit(INTERRUPTED)  # A thread may still be compiling, or be inside another library.
