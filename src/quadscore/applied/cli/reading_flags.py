"""The flags that say how to read a table. Nothing heavy is imported here."""

from __future__ import annotations

import re
from argparse import ArgumentParser
from typing import Any

from quadscore.applied.assumptions import (
    ASSUMPTIONS,
    COUNTS,
    SURVEY_WEIGHTS,
)
from quadscore.cli.values import at_least, periods, words


def add_source(parser: ArgumentParser) -> None:
    """Add the argument that names the table."""
    parser.add_argument(
        "data",
        metavar="DATA",
        help="a CSV, TSV, Excel, ods, Parquet, ARFF, Stata or SPSS file, which may be compressed; "
        "- for standard input; or iris, banknote, olive or wine",
    )


def add_columns(parser: ArgumentParser, fits: bool = True) -> Any:
    """Add the flags that give columns their roles.

    It returns the group's `add_argument`, for a command's own flags on the data.
    """
    add = parser.add_argument_group("the data").add_argument
    add(
        "--columns",
        action="append",
        metavar="NAMES",
        help="use exactly these; comma-separated names, positions, or ranges such as q1:q20",
    )
    add("--exclude", action="append", metavar="NAMES", help="leave these columns out")
    if fits:  # a saved model knows its own
        add(
            "--categories",
            action="append",
            metavar="NAMES",
            help="use these as categories; all takes every column that has only a few values",
        )
        add(
            "--cyclic",
            action="extend",
            type=periods,
            metavar="NAME=PERIOD",
            help="clocks and angles, such as hour=24,wind=360",
        )
        add(
            "--literal",
            action="append",
            metavar="NAMES",
            help="take these columns as written: NA is a level, Aa is not AA, and zeros are true "
            "zeros",
        )
    # For a saved model, only the kind of the new rows' weights is still open.
    assumptions = ASSUMPTIONS if fits else (COUNTS, SURVEY_WEIGHTS)
    add(
        "--assume",
        action="extend",
        type=words,
        metavar="WORDS",
        help=f"overrule a guess, with any of {', '.join(assumptions)}; comma-separated",
    )
    add("--truth", metavar="COLUMN", help="known classes: kept out of the fit, and gives the ARI")
    add("--weights", metavar="COLUMN", help="each row's count or survey weight")
    add(
        "--missing",
        action="extend",
        type=words,
        metavar="CODES",
        help="codes for a missing value, such as -999,refused; age=99 applies to one column",
    )
    # Before Python 3.14, argparse takes -999,-99 for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add("--drop-missing", action="store_true", help="leave out rows with a missing value")
    return add


def add_reading(parser: ArgumentParser) -> None:
    """Add the flags that settle how a file is read."""
    add = parser.add_argument_group("reading, where the file is ambiguous").add_argument
    add("--encoding", help="such as cp1250")
    add("--delimiter", help="one character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--header", type=at_least(0), metavar="ROW", help="the header's row number, or 0 for none")
    add("--sheet", help="a worksheet's name, or its number from 1")
