"""The command's flags. Nothing heavy is imported here, so that `--help` answers at once."""

from __future__ import annotations

import argparse
from typing import NoReturn

from quadscore import __version__
from quadscore.cli.study_flags import add_study


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"quadscore: error: {message} (see `{self.prog} --help`)\n")


def make_parser(only_studies: bool = False) -> argparse.ArgumentParser:
    """Return the parser of the whole command, or one that knows `quadscore study` alone."""
    parser = _Parser(
        prog="quadscore",
        description="Choose the number of clusters, the model and the algorithm "
        "by the bootstrap quadratic score.",
    )
    parser.add_argument("--version", action="version", version=f"quadscore {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    if not only_studies:
        from quadscore.applied.cli.arguments import add_commands

        add_commands(commands)
    add_study(commands)
    return parser
