"""How a chapter finds the stored studies from any folder, and computes those that are missing."""

from __future__ import annotations

import contextlib
import io
import json
import os
import sys
from collections import Counter
from importlib.metadata import distributions
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pandas as pd
from joblib import cpu_count

from quadscore._support.plugins import PluginError
from quadscore.study import runner, store
from quadscore.study.base import Study, Unit
from quadscore.study.boundary import Boundary
from quadscore.study.restarted import Restarted
from quadscore.study.rivals import Rival
from quadscore.study.selection import Selection

_PACKAGE = Path(__file__).resolve().parents[2]
# The chapters' default paths are written as seen from notebooks/.
_IN_CHECKOUT = ("../results", "../reruns/results")
_IN_PACKAGE = "../src/quadscore/"
# These are CPU seconds, rounded from the stored studies' records.
_SECONDS_PER_ROW_OF_FIT = 1e-6
_SECONDS_PER_ROW_OF_RESTARTED_FIT = 1e-5
_SECONDS_PER_ROW_OF_RIVAL = 5e-4
_SECONDS_PER_DRAW = 3e-6
_SECONDS_PER_CLUSTERING = 0.16


def _installed_from() -> list[Path]:
    """The folder that `pip install .` was run on, if that is how the package came."""
    folders = []
    for distribution in distributions(name="quadscore"):
        record = distribution.read_text("direct_url.json")
        if not record:
            continue
        url = urlsplit(json.loads(record)["url"])
        if url.scheme == "file":
            folders.append(Path(url2pathname(url.path)))
    return folders


def _checkout() -> Path:
    """The folder whose results/ holds studies. Failing any, the working folder stands in."""
    here = Path.cwd()
    enclosing = [folder for folder in (here, *here.parents) if (folder / "notebooks").is_dir()]
    for folder in (*enclosing, here.parent, _PACKAGE.parents[1], *_installed_from()):
        if any(folder.glob("results/*/seed=*")):
            return folder
    return here


def locate(path: str | Path) -> Path:
    """A chapter's default path, from whatever folder it runs in. Any other path stays as it is."""
    if path in _IN_CHECKOUT:
        return _checkout() / Path(path).relative_to("..")
    if str(path).startswith(_IN_PACKAGE) and not Path(path).exists():
        return _PACKAGE / Path(path).relative_to(_IN_PACKAGE)
    return Path(path).expanduser()


def _count_rows(study: Selection, units: list[Unit]) -> int:
    n_rows = 0
    for name, n_replicates in Counter(name for name, _ in units).items():
        # A design that fails is reported by the run, which names the unit.
        with contextlib.suppress(PluginError):
            X, _, _ = study.sample((name, 0))
            n_rows += n_replicates * len(X)
    return n_rows


def _cpu_seconds(study: Study, units: list[Unit]) -> float | None:
    """Roughly what these units of one part of a study cost, or None if there is no telling."""
    if isinstance(study, Boundary):
        return _SECONDS_PER_DRAW * study.n_samples * len(units)
    if study.name == "beyond":  # Importing its class would load the tool for tables.
        beyond: Any = study
        return _SECONDS_PER_CLUSTERING * sum(len(beyond.fits(name)) for name, _ in units)
    if isinstance(study, Rival):
        return _SECONDS_PER_ROW_OF_RIVAL * _count_rows(study.study, units)
    if not isinstance(study, Selection):
        return None
    n_fits = len(study.grid(study.n_clusters)) * (1 + sum(study.plan().values()))
    n_rows = _count_rows(study, units)
    if isinstance(study, Restarted):
        return _SECONDS_PER_ROW_OF_RESTARTED_FIT * n_fits * n_rows
    return _SECONDS_PER_ROW_OF_FIT * n_fits * n_rows


def _in_words(cpu_seconds: float | None) -> str:
    if cpu_seconds is None:
        return "an unknown time"
    minutes = cpu_seconds / cpu_count() / 60
    if minutes < 1.5:
        return "about a minute or less"
    return f"roughly {minutes:.0f} minutes"


def expected_time(study: Study, units: list[Unit]) -> str:
    """Roughly how long these units take on this machine's cores."""
    return _in_words(_cpu_seconds(study, units))


def _time_for_missing(study: Study, root: Path) -> str:
    missing = store.missing_parts(study, root)
    total = 0.0
    for part in study.parts():
        units = [unit for lacking, unit in missing if lacking.parameters == part.parameters]
        seconds = _cpu_seconds(part, units)
        if seconds is None:
            return _in_words(None)
        total += seconds
    return _in_words(total)


def _terminal() -> int | None:
    """The descriptor of the terminal behind a notebook's kernel, or None outside a notebook."""
    if not type(sys.stderr).__module__.startswith("ipykernel"):
        return None
    try:
        return sys.stderr.fileno()
    except io.UnsupportedOperation:
        # The kernel has not redirected standard error, so it still leads to the terminal.
        return 2


class _Echo(io.TextIOBase):
    """Writes to the notebook and to the terminal, where papermill shows no cell's output."""

    def __init__(self) -> None:
        self.notebook = sys.stdout
        self.terminal = _terminal()

    def write(self, text: str) -> int:
        print(text, end="", file=self.notebook, flush=True)
        if self.terminal is not None:
            # Jupyter's terminal may be gone.
            with contextlib.suppress(OSError):
                os.write(self.terminal, text.encode())
        return len(text)


def _current(study: Study, root: Path) -> pd.DataFrame:
    """A chapter's prose is about today's methods, so it takes no results of earlier ones."""
    table = store.load(study, root)
    runner.check_numerics(study, table.attrs, store.folder(study, root))
    return table


def stored(study: Study, results: str | Path, new_results: str | Path) -> pd.DataFrame:
    """A study from `results` if all of it is there. Otherwise it is completed in `new_results`."""
    results = locate(results)
    new_results = locate(new_results)
    if not store.missing_parts(study, results):
        return _current(study, results)
    store.copy_units(study, results, new_results)
    n_units = len(study.units())
    n_missing = n_units - len(store.stored_units(study, new_results))
    if n_missing:
        echo = _Echo()
        caveat = ", and longer if your own code is slow" if study.plugins() else ""
        lacking = f"{n_missing} of the {n_units} units" if n_units > 1 else "the only unit"
        echo.write(
            f"{results} lacks {lacking} of the {study.name} study with these parameters. "
            f"Completing the study in {new_results} should take "
            f"{_time_for_missing(study, new_results)} on idle cores{caveat}. A stopped run "
            "resumes.\n"
        )
        with contextlib.redirect_stderr(echo):
            runner.run(study, new_results, verbose=True)
    return _current(study, new_results)
