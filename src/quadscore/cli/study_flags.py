"""The flags of `quadscore study`."""

from __future__ import annotations

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from quadscore.cli.values import at_least, cluster_list, jobs, words

STUDIES = (
    *("boundary", "real", "simulated"),
    *("reseeded", "restarted", "sizes", "tables", "sweep"),
    *("fresh", "departed", "departed-tables", "beyond"),
)
INTERVALS = ("basic", "percentile", "mean", "1se")


def _value(word: str) -> Any:
    """A whole number, a fraction, True or False, or else the word itself."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(word)
    return {"True": True, "False": False}.get(word, word)


def numbers(text: str) -> list[float]:
    """Read a list such as 2,2.5,3."""
    return [float(word) for word in words(text)]


def swept(text: str) -> tuple[str, list[Any]]:
    """Read a parameter and its values, such as separation=3,4,6."""
    name, _, values = text.partition("=")
    if not name.isidentifier() or not words(values):
        raise argparse.ArgumentTypeError(f"{text!r} is not like separation=3,4,6")
    return name, [_value(word) for word in words(values)]


def _settings() -> argparse.ArgumentParser:
    """The flags that every action takes: which store, and which units of the study."""
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument(
        "--results",
        type=Path,
        default=Path("results"),
        metavar="FOLDER",
        help="the store (default results)",
    )
    add = parser.add_argument_group("settings; each defaults to the paper's").add_argument
    add(
        "--data",
        type=words,
        metavar="NAMES",
        help="data sets, designs or processes; your own design as MODULE:NAME, and your own table "
        "as FILE:COLUMN, where the column holds the classes",
    )
    add(
        "--criteria",
        "--criterion",
        type=words,
        metavar="NAMES",
        help="any that select takes, paper for the paper's 13, or your own as MODULE:NAME",
    )
    add(
        "--rivals",
        type=words,
        metavar="NAMES",
        help="whole procedures to compare with: gap, prediction-strength, lrt, or MODULE:NAME",
    )
    add(
        "--vary",
        type=swept,
        action="append",
        metavar="NAME=VALUES",
        help="sweep a parameter of the designs, as in separation=3,4,6; repeat it for another",
    )
    add(
        "--candidates",
        type=words,
        metavar="NAMES",
        help="as for select, or your own clusterer as MODULE:NAME",
    )
    add("--clusters", dest="n_clusters", type=cluster_list, metavar="K", help="as for select")
    add(
        "--replicates",
        dest="n_replicates",
        type=at_least(1),
        metavar="N",
        help="replicates or runs",
    )
    add("--samples", dest="n_samples", type=at_least(1), metavar="N", help="rows or draws in each")
    add("--resamples", dest="n_resamples", type=at_least(2), metavar="B", help="bootstrap samples")
    add("--alpha", type=float, help="the bootstrap interval covers 1 - alpha (default 0.05)")
    add("--delta", type=float, help="standard errors off the mean over folds (default 1.96)")
    add("--folds", dest="n_folds", type=at_least(2), metavar="N", help="default 10")
    add(
        "--standardize",
        action="store_const",
        const=True,
        help="give every column of a real table unit variance",
    )
    add("--distances", type=numbers, metavar="D", help="between the boundary's groups, as in 2,3,4")
    add("--proportion", type=float, metavar="SHARE", help="of the boundary's second group")
    add(
        "--features",
        dest="n_features",
        type=at_least(1),
        metavar="P",
        help="the boundary's columns",
    )
    add("--seed", type=at_least(0), help="default 0")
    return parser


def _add_action(actions: Any, name: str, text: str) -> argparse.ArgumentParser:
    parser = actions.add_parser(
        name,
        help=text,
        description=f"{text[0].upper()}{text[1:]}.",
        parents=[_settings()],
        allow_abbrev=False,
    )
    parser.add_argument("study", choices=STUDIES, nargs="?")
    return parser


def add_study(commands: Any) -> None:
    """Add `study` and its actions to the command's parser."""
    text = "run, summarise or verify the paper's experiments, or your own"
    parser = commands.add_parser("study", help=text, description=f"{text.capitalize()}.")
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    text = "compute the missing units of one study, or of the paper's three"
    add = _add_action(actions, "run", text).add_argument
    add("--jobs", type=jobs, default=-1, metavar="N", help="threads (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    _add_action(
        actions, "status", "count the stored units, name any damaged one, and list the runs"
    )

    text = "print a study's table as comma-separated values"
    add = _add_action(actions, "summary", text).add_argument
    add(
        "--interval", choices=INTERVALS, default="basic", help="the bootstrap bound (default basic)"
    )
    add("--ranks", action="store_true", help="print mean ranks and errors across the data sets")
    add("--latex", type=Path, metavar="FILE", help="also write the mean ARIs as a table in LaTeX")
    add("--pdf", type=Path, metavar="FILE", help="also draw them in a PDF file")
    add("--along", metavar="NAME", help="the swept parameter on the figure's horizontal axis")
    add(
        "--record",
        type=Path,
        metavar="FILE",
        help="summarise a run that status lists, in place of a study and its settings",
    )

    text = "recompute a seeded sample of the stored values"
    add = _add_action(actions, "verify", text).add_argument
    add("--units", type=at_least(1), default=4, metavar="N", help="units per study (default 4)")
    add(
        "--rows",
        type=at_least(1),
        default=12,
        metavar="N",
        help="candidates or distances per unit (default 12)",
    )
    add("--draw", type=at_least(0), default=0, metavar="SEED", help="seeds the sample (default 0)")
