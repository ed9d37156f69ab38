"""`quadscore study`."""

from __future__ import annotations

import shlex
import sys
import warnings
from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from quadscore import study
from quadscore.cli import announce_compiling, say
from quadscore.cli.study_flags import STUDIES
from quadscore.study import boundary, export, records, runner, store, summary, verification
from quadscore.study.base import Study
from quadscore.study.selection import Selection

# This exit status means damage, or a difference from a fresh computation.
FAILED = 1
# This one means that a run stopped, and can be resumed.
STOPPED = 3
_FLAGS = {
    "data": "--data",
    "criteria": "--criteria",
    "rivals": "--rivals",
    "vary": "--vary",
    "n_replicates": "--replicates",
    "n_samples": "--samples",
    "n_resamples": "--resamples",
    "candidates": "--candidates",
    "n_clusters": "--clusters",
    "alpha": "--alpha",
    "delta": "--delta",
    "n_folds": "--folds",
    "standardize": "--standardize",
    "distances": "--distances",
    "proportion": "--proportion",
    "n_features": "--features",
    "seed": "--seed",
}


def _given(options: Namespace) -> dict[str, Any]:
    """The settings that the flags give."""
    return {name: getattr(options, name) for name in _FLAGS if getattr(options, name) is not None}


def _commas(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _command(options: Namespace, name: str) -> str:
    """The command that computes one study with these settings, in any store and on any machine."""
    words = ["quadscore", "study", "run", name]
    settings = {field.name for field in fields(study._named(name))}
    for setting, value in _given(options).items():
        if setting not in settings:
            continue
        if setting == "vary":
            for parameter, values in value:
                words += ["--vary", f"{parameter}={_commas(values)}"]
        elif value is True:
            words.append(_FLAGS[setting])
        else:
            words += [_FLAGS[setting], _commas(value)]
    return shlex.join(words)


def _studies(options: Namespace) -> list[Study]:
    """The study named, or the paper's three, each with the settings that it has."""
    given = _given(options)
    if "vary" in given:
        given["vary"] = dict(given["vary"])
    if options.study:
        kinds = [study._named(options.study)]
    elif "data" in given:
        raise ValueError(f"--data needs a study's name: {', '.join(STUDIES)}")
    else:
        kinds = list(study.STUDIES.values())

    studies: list[Study] = []
    for kind in kinds:
        settings = {field.name for field in fields(kind)}
        unknown = given.keys() - settings
        if options.study and unknown:
            raise ValueError(f"{_FLAGS[min(unknown)]} does not apply to the {kind.name} study")
        studies.append(kind(**{name: given[name] for name in given.keys() & settings}))
    return studies


def _status(settings: Study, root: Path) -> bool:
    """Print a study's line, and return whether every stored unit is whole."""
    stored = store.stored_units(settings, root)
    parts = settings.parts()
    n_whole = 0
    seconds = 0.0
    for unit in stored:
        try:
            for part in parts:
                _, about = store.read(part, unit, root)
                seconds += about["cpu_seconds"]
            n_whole += 1
        except study.StoreError as error:
            say(error)
    folder = store.folder(settings, root)
    print(
        f"{settings.name}: {n_whole} of {len(settings.units())} units, "
        f"{seconds / 60:.1f} CPU minutes, in {folder}"
    )
    in_use = {store.folder(part, root) for part in parts}
    for other in sorted(set(folder.parent.glob("*=*")) - in_use):
        print(f"  with other settings: {len(list(other.glob('*.parquet')))} units in {other}")
    return n_whole == len(stored)


def _list_runs(name: str | None, root: Path) -> bool:
    """Print each run of one study, or of all, and return whether every record is whole."""
    try:
        runs = study.list_runs(root)
    except study.StoreError as error:
        say(error)
        return False
    for one in runs.itertuples():
        if name in (None, one.study):
            print(f"run of {one.written[:16].replace('T', ' ')} UTC: {one.command}")
            print(f"  {one.n_units} units stored; its record is {one.record}")
    return True


def _to_summarise(options: Namespace) -> tuple[Study, Path]:
    """The study and its store. If the user's module is gone, a record of the command stands in."""
    if options.record:
        if _given(options):
            raise ValueError("--record has the settings already, so give no others")
        return records.read(options.record)
    if not options.study:
        raise ValueError(f"give --record, or a study's name: {', '.join(STUDIES)}")
    try:
        return _studies(options)[0], options.results
    except ValueError as error:
        runs = study.list_runs(options.results)
        same = runs.loc[runs["command"] == _command(options, options.study), "record"]
        if same.empty:
            raise
        say(f"note: {error}; reading the latest run of this command, {same.iloc[-1]}")
        return records.read(same.iloc[-1])


def _table_of(kind: type[Study], stored: pd.DataFrame, interval: str) -> pd.DataFrame:
    if issubclass(kind, study.Boundary):
        return boundary.splits(stored).round(6)
    if kind.name == "beyond":
        groups = stored.groupby(["data", "method"], sort=False, as_index=False)
        return groups[["n_clusters", "ari"]].mean().round(4)
    if issubclass(kind, study.Reseeded):
        return summary.over_seeds(stored, interval).round(4)
    if issubclass(kind, study.Real):
        return summary.real(stored, interval).round(4)
    return summary.simulated(stored, interval).round(4)


def _summarise(options: Namespace) -> None:
    if options.along and not options.pdf:
        raise ValueError("--along chooses the axis of a figure, so it needs --pdf")
    settings, root = _to_summarise(options)
    kind = study._named(settings.name)
    compares = options.ranks or options.latex or options.pdf
    if compares and not issubclass(kind, Selection):
        raise ValueError(f"--ranks, --latex and --pdf do not apply to the {kind.name} study")
    stored = study.load(settings, root)
    if compares:
        picked = summary.picks(stored, options.interval)
        if options.pdf:
            export.to_pdf(picked, options.pdf, options.along)
        if options.latex:
            export.to_latex(picked, options.latex)
    if options.ranks:
        table = summary.ranks(picked).round(4)
    else:
        table = _table_of(kind, stored, options.interval)
    table.to_csv(sys.stdout, index=False, lineterminator="\n")


def _tally_in_words(tally: verification.Tally) -> str:
    text = f"every unit is whole, and {tally.equal} recomputed values agree"
    if tally.unstable:
        text += f"; {tally.unstable} more differ, but in fits that rounding alone moves"
    if tally.earlier:
        text += "; they come from an earlier version's rule, which this one cannot rerun"
    return text


def _verify(studies: list[Study], options: Namespace) -> int:
    present = [settings for settings in studies if store.stored_units(settings, options.results)]
    if not present:
        # This raises the error that names the remedy.
        study.load(studies[0], options.results)
    status = 0
    for settings in studies:
        if settings not in present:
            print(f"{settings.name}: nothing is stored")
            continue
        try:
            tally = verification.check(
                settings,
                options.results,
                n_units=options.units,
                n_rows=options.rows,
                seed=options.draw,
            )
            print(f"{settings.name}: {_tally_in_words(tally)}")
        except study.StoreError as error:
            say(error)
            status = FAILED
    return status


def _act(options: Namespace) -> int:
    announce_compiling()
    if options.action == "summary":
        _summarise(options)
        return 0
    studies = _studies(options)
    if options.action == "run":
        try:
            for settings in studies:
                study.run(
                    settings,
                    options.results,
                    n_jobs=options.jobs,
                    scheduler=options.scheduler,
                    verbose=True,
                    command=_command(options, settings.name),
                )
        except runner.RunError as error:
            say(f"error: {error}")
            return STOPPED
    studies = [store.as_stored(settings, options.results) for settings in studies]
    if options.action == "verify":
        return _verify(studies, options)
    are_whole = [_status(settings, options.results) for settings in studies]
    if options.action == "status":
        are_whole.append(_list_runs(options.study, options.results))
    return 0 if all(are_whole) else FAILED


def run(options: Namespace) -> int:
    """Carry out the action that the flags ask for, and return the exit status."""
    said = set()

    def say_once(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = say_once
        return _act(options)
