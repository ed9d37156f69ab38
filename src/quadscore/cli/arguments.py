"""The command's flags. Nothing heavy is imported here, so that `--help` answers at once."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from quadscore import __version__
from quadscore.limits import MAX_CLUSTERS

STUDIES = ("boundary", "real", "simulated")
INTERVALS = ("basic", "percentile", "mean", "1se")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"quadscore: error: {message} (see `{self.prog} --help`)\n")


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _at_least(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")
        return int(text)

    return convert


def _jobs(text: str) -> int:
    return -1 if text == "-1" else _at_least(1)(text)


def _clusters(text: str) -> list[int]:
    Ks: list[int] = []
    for part in _words(text) or [""]:
        ends = part.split("-")
        if (
            len(ends) > 2
            or not all(map(str.isdecimal, ends))
            or not 1 <= int(ends[0]) <= int(ends[-1]) <= MAX_CLUSTERS
        ):
            raise argparse.ArgumentTypeError(
                f"{text!r} is not like 3, 1-10 or 2,4,6-8, with values from 1 to {MAX_CLUSTERS}"
            )
        Ks += range(int(ends[0]), int(ends[-1]) + 1)
    return Ks


def _add_select(commands: Any) -> None:
    text = "choose a clustering of a table"
    parser = commands.add_parser(
        "select", help=text, description=f"{text.capitalize()}.", allow_abbrev=False
    )
    parser.add_argument(
        "data",
        metavar="DATA",
        help="a CSV, TSV, xlsx or Parquet file; - for standard input; "
        "or iris, banknote, olive or wine",
    )
    add = parser.add_argument_group("the search").add_argument
    add(
        "--candidates",
        type=_words,
        default=["default"],
        metavar="NAMES",
        help="default (21 methods), paper (44), or any of kmeans, kmedoids, parsimonious, "
        "eigenratio, student, skew-student; comma-separated",
    )
    add(
        "--criterion",
        type=_words,
        default=["BQS"],
        metavar="NAMES",
        help="BQS (default), BQH, QS, QH, CVQS, CVQH, HQS, HQH, OQS, OQH, AIC, BIC, ICL, CH, "
        "ASW, FW, CVLK, or all for the paper's 13; comma-separated, and the first chooses",
    )
    add(
        "--clusters",
        type=_clusters,
        default="1-10",
        metavar="K",
        help="such as 3, or 2,4,6-8 (default 1-10)",
    )
    add(
        "--resamples",
        type=_at_least(2),
        default=100,
        metavar="B",
        help="bootstrap samples (default 100)",
    )
    add(
        "--interval", choices=INTERVALS, default="basic", help="the bootstrap bound (default basic)"
    )
    add("--alpha", type=float, default=0.05, help="the interval covers 1 - alpha (default 0.05)")
    add("--seed", type=_at_least(0), default=0, help="default 0")
    add("--jobs", type=_jobs, default=-1, metavar="N", help="threads (default: one per core)")

    add = parser.add_argument_group("the data").add_argument
    add(
        "--columns",
        action="append",
        metavar="NAMES",
        help="use exactly these; comma-separated names or positions",
    )
    add("--exclude", action="append", metavar="NAMES", help="leave these columns out")
    add("--truth", metavar="COLUMN", help="known classes: kept out of the fit, and gives the ARI")
    add("--drop-missing", action="store_true", help="leave out rows with a missing value")
    add("--standardize", action="store_true", help="give every column unit variance")
    add("--keep-ties", action="store_true", help="do not spread heavily tied values")
    add("--keep-outliers", action="store_true", help="do not set gross outliers aside")

    add = parser.add_argument_group("reading, where the file is ambiguous").add_argument
    add("--encoding", help="such as cp1250")
    add("--delimiter", help="one character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--header", type=_at_least(0), metavar="ROW", help="the header's row number, or 0 for none")
    add("--sheet", help="a worksheet's name, or its number from 1")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of text")
    add(
        "--labels",
        type=Path,
        metavar="OUT.csv",
        help="write the input rows with cluster and probability",
    )
    add("--table", type=Path, metavar="OUT.csv", help="write the ranking of all candidates")
    add("--report", type=Path, metavar="OUT.html", help="write a self-contained page")


def _add_study(commands: Any) -> None:
    text = "run, summarise or verify the paper's experiments"
    parser = commands.add_parser("study", help=text, description=f"{text.capitalize()}.")
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    shared = _Parser(add_help=False)
    shared.add_argument(
        "--results",
        type=Path,
        default=Path("results"),
        metavar="FOLDER",
        help="the store (default results)",
    )
    add = shared.add_argument_group("settings; each defaults to the paper's").add_argument
    add("--data", type=_words, metavar="NAMES", help="data sets, designs or processes")
    add(
        "--replicates",
        dest="n_replicates",
        type=_at_least(1),
        metavar="N",
        help="replicates or runs",
    )
    add("--samples", dest="n_samples", type=_at_least(1), metavar="N", help="rows or draws in each")
    add("--resamples", dest="n_resamples", type=_at_least(2), metavar="B", help="bootstrap samples")
    add("--candidates", type=_words, metavar="NAMES", help="as for select")
    add("--clusters", dest="n_clusters", type=_clusters, metavar="K", help="as for select")
    add("--seed", type=_at_least(0), help="default 0")

    def action(name: str, text: str) -> Any:
        made = actions.add_parser(
            name,
            help=text,
            description=f"{text.capitalize()}.",
            parents=[shared],
            allow_abbrev=False,
        )
        made.add_argument("study", choices=STUDIES, nargs=None if name == "summary" else "?")
        return made.add_argument

    add = action("run", "compute the missing units of one study, or of all three")
    add("--jobs", type=_jobs, default=-1, metavar="N", help="threads (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    action("status", "count the stored units, and name any damaged one")
    add = action("summary", "print a study's table as comma-separated values")
    add(
        "--interval", choices=INTERVALS, default="basic", help="the bootstrap bound (default basic)"
    )
    add = action("verify", "recompute a seeded sample of the stored values")
    add("--units", type=_at_least(1), default=4, metavar="N", help="units per study (default 4)")
    add(
        "--rows",
        type=_at_least(1),
        default=12,
        metavar="N",
        help="candidates or distances per unit (default 12)",
    )
    add("--draw", type=_at_least(0), default=0, metavar="SEED", help="seeds the sample (default 0)")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="quadscore",
        description="Choose the number of clusters, the model and the algorithm "
        "by the bootstrap quadratic score.",
    )
    parser.add_argument("--version", action="version", version=f"quadscore {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_select(commands)
    _add_study(commands)
    return parser
