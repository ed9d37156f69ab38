"""The flags of the three commands. Nothing heavy is imported here, so `--help` answers at once."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from quadscore._support.limits import MAX_CLUSTERS
from quadscore.applied.cli.reading_flags import add_columns, add_reading, add_source
from quadscore.cli.study_flags import INTERVALS
from quadscore.cli.values import at_least, cluster_count, cluster_list, jobs, words


def _add_command(commands: Any, name: str, text: str) -> argparse.ArgumentParser:
    return commands.add_parser(
        name, help=text, description=f"{text.capitalize()}.", allow_abbrev=False
    )


def _add_running(add: Any) -> None:
    add("--seed", type=at_least(0), default=0, help="default 0")
    add("--jobs", type=jobs, default=-1, metavar="N", help="threads (default: one per core)")


def _add_output(parser: argparse.ArgumentParser, fits: bool = True) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of text")
    add(
        "--labels",
        type=Path,
        metavar="OUT.csv",
        help="write the input rows with cluster and probability, as CSV, TSV, gzip, xlsx or "
        "Parquet",
    )
    add(
        "--probabilities",
        action="store_true",
        help="add each row's probability of every cluster to --labels or --json",
    )
    if fits:
        add(
            "--compare",
            action="append",
            metavar="NAMES",
            help="keep these columns out of the fit, and set the clusters against them",
        )
        add("--table", type=Path, metavar="OUT.csv", help="write the ranking of all candidates")
        add("--report", type=Path, metavar="OUT.html", help="write a self-contained page")
        add("--save", type=Path, metavar="MODEL.json", help="write the model, for predict")


def _add_cluster(commands: Any) -> None:
    parser = _add_command(commands, "cluster", "find the groups in a table, with no settings")
    add_source(parser)
    add = parser.add_argument_group("the search").add_argument
    add(
        "--clusters",
        type=cluster_list,
        metavar="K",
        help="the number of clusters, if you know it, or some to choose from, such as 3 or 2-5",
    )
    add(
        "--max-clusters",
        type=cluster_count,
        metavar="K",
        help=f"the most clusters to accept (default and limit {MAX_CLUSTERS})",
    )
    add("--readings", action="store_true", help="write the labels of each other reading too")
    _add_running(add)
    add_columns(parser)
    add_reading(parser)
    _add_output(parser)


def _add_select(commands: Any) -> None:
    parser = _add_command(commands, "select", "choose a clustering by the paper's method")
    add_source(parser)
    add = parser.add_argument_group("the search").add_argument
    add(
        "--candidates",
        type=words,
        default=["default"],
        metavar="NAMES",
        help="default (21 methods), paper (44), or any of kmeans, kmedoids, parsimonious, "
        "eigenratio, student, skew-student, or your own as MODULE:NAME; comma-separated",
    )
    add(
        "--criterion",
        type=words,
        default=["BQS"],
        metavar="NAMES",
        help="BQS (default), BQH, LQS, QS, QH, CVQS, CVQH, HQS, HQH, OQS, OQH, AIC, BIC, ICL, CH, "
        "DB, ASW, FW, CVLK, all for the paper's 13, or your own as MODULE:NAME; comma-separated, "
        "and the first chooses",
    )
    add(
        "--clusters",
        type=cluster_list,
        default="1-10",
        metavar="K",
        help="such as 3, or 2,4,6-8 (default 1-10)",
    )
    add(
        "--resamples",
        type=at_least(2),
        default=100,
        metavar="B",
        help="bootstrap samples (default 100)",
    )
    add(
        "--interval", choices=INTERVALS, default="basic", help="the bootstrap bound (default basic)"
    )
    add("--alpha", type=float, default=0.05, help="the interval covers 1 - alpha (default 0.05)")
    add(
        "--race",
        action="store_true",
        help="stop resampling the candidates that cannot win, and subsample a long table",
    )
    _add_running(add)

    add = add_columns(parser)
    add("--standardize", action="store_true", help="give every column unit variance")
    add("--keep-ties", action="store_true", help="do not spread heavily tied values")
    add("--keep-outliers", action="store_true", help="do not set gross outliers aside")

    add_reading(parser)
    _add_output(parser)


def _add_predict(commands: Any) -> None:
    parser = _add_command(commands, "predict", "label the rows of a table with a saved model")
    parser.add_argument("model", type=Path, metavar="MODEL.json", help="a file that --save wrote")
    add_source(parser)
    add_columns(parser, fits=False)
    add_reading(parser)
    _add_output(parser, fits=False)


def add_commands(commands: Any) -> None:
    """Add the commands for a user's table to the parser's list of commands."""
    _add_cluster(commands)
    _add_select(commands)
    _add_predict(commands)
