"""Compute a study's missing units, on this machine or on a Dask cluster."""

from __future__ import annotations

import platform
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from quadscore import __version__
from quadscore._kernels.jit import DIGEST
from quadscore._support import sources
from quadscore._support.plugins import PluginError, describe_error
from quadscore._support.progress import progress_bar
from quadscore.study import dask_cluster, inputs, records, store
from quadscore.study.base import NUMERICS, Study, Unit

# A job is one part of a study, and one of its units.
Job = tuple[Study, Unit]
# A computed unit comes with its table, and a record of what made it.
Computed = tuple[Unit, pd.DataFrame, dict[str, Any]]


class RunError(ValueError):
    """A run stopped before its end. The units that it finished are stored."""


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numba", "numpy", "scipy", "scikit-learn")}
    return {"quadscore": __version__, "python": platform.python_version(), **libraries}


def compute(study: Study, unit: Unit, n_jobs: int) -> Computed:
    """One unit, with a record of what made it."""
    start = time.process_time()
    try:
        table = study.compute(unit, n_jobs)
    except SystemExit as error:
        raise PluginError(f"some code that it ran called sys.exit({error.code!r})") from error
    origin = {
        "numerics": NUMERICS + study.revision,
        "kernels": DIGEST,
        "versions": _versions(),
        "cpu_seconds": round(time.process_time() - start, 3),
    }
    return unit, table, origin


def _stopped(cause: str) -> RunError:
    return RunError(f"{cause}; the finished units are kept, and the same command resumes")


def _failure(job: Job, error: Exception) -> str:
    study, (name, replicate) = job
    cause = str(error) if isinstance(error, PluginError) else describe_error(error)
    return f"{study.name} unit {name}-{replicate:03d} failed ({cause})"


def _compute_from(files: Mapping[str, sources.UserModule], job: Job, n_jobs: int) -> Computed:
    """Compute a unit from the user's files as they were when the study was made."""
    with sources.importable(files):
        loaded = set(sys.modules)
        computed = compute(*job, n_jobs)
    for name in sorted(sys.modules.keys() - loaded - files.keys()):
        if sources.is_users(sys.modules.get(name)):
            warnings.warn(
                f"a unit loaded your module {name} in a way that its fingerprint cannot follow, so "
                "an edit to it would go unseen; import it at the top of your file",
                stacklevel=2,
            )
    return computed


def _compute_here(study: Study, jobs: list[Job], n_jobs: int) -> Iterator[tuple[Job, Computed]]:
    files = study.sources()
    for job in jobs:
        try:
            yield job, _compute_from(files, job, n_jobs)
        except PluginError as error:
            raise _stopped(_failure(job, error)) from error
        except (ValueError, OSError, MemoryError):
            # These name their own remedy.
            raise
        except Exception as error:
            raise _stopped(_failure(job, error)) from error


def _compute_packed(
    files: Mapping[str, sources.UserModule], jobs: bytes, position: int
) -> Computed:
    # A worker may lack the user's files, or may have an older copy of them.
    with sources.importable(files):
        part, unit = dask_cluster.unpack(jobs)[position]
        return compute(part, unit, n_jobs=1)


def _compute_on_cluster(
    study: Study, jobs: list[Job], scheduler: str
) -> Iterator[tuple[Job, Computed]]:
    """A unit that fails is reported last, so that it does not cost the other workers' units."""
    files = study.sources()
    work = partial(_compute_packed, files, dask_cluster.pack(jobs, files))
    failures = []
    try:
        for position, outcome in dask_cluster.outcomes(work, list(range(len(jobs))), scheduler):
            if isinstance(outcome, Exception):
                failures.append((jobs[position], outcome))
            else:
                yield jobs[position], outcome
    except ConnectionError as error:
        raise _stopped(str(error)) from error
    if failures:
        first_job, first_error = failures[0]
        cause = _failure(first_job, first_error)
        if len(failures) > 1:
            cause += f", as did {len(failures) - 1} more"
        raise _stopped(cause) from first_error


def check_numerics(study: Study, about: Mapping[Any, Any], what: object) -> None:
    """Refuse results that come from another version of the numerics."""
    current = NUMERICS + study.revision
    if about["numerics"] != current:
        raise store.StoreError(
            f"{what} comes from version {about['numerics']} of the numerics, and this is version "
            f"{current}; they must not mix, so use one version, or another folder (--results)"
        )


def _stored_origins(study: Study, root: str | Path) -> list[tuple[Study, Path, dict[str, Any]]]:
    """The metadata of each stored file of a study. Reading them shows up any damage."""
    origins = []
    for part in study.parts():
        for unit in study.units():
            file = store.path(part, unit, root)
            if file.exists():
                _, origin = store.read(part, unit, root)
                origins.append((part, file, origin))
    return origins


def _is_whole_under_earlier_names(study: Study, root: str | Path) -> bool:
    """Whether a release up to 0.4.0 stored the whole study, after its files were last edited."""
    earlier = store.as_stored(study, root)
    if earlier is study or store.missing_parts(earlier, root):
        return False
    # Those releases missed some edits, so the times of the files must stand in.
    own_units = store.files_of(earlier, root) - store.files_of(study, root)
    stored_at = min(file.stat().st_mtime for file in own_units)
    files = [Path(source.path) for source in study.sources().values() if source.path]
    return all(file.exists() and file.stat().st_mtime <= stored_at for file in files)


def run(
    study: Study,
    root: str | Path = store.RESULTS,
    *,
    n_jobs: int = -1,
    scheduler: str | None = None,
    verbose: bool = False,
    command: str | None = None,
) -> int:
    """Compute and store the units of a study that are missing.

    Parameters
    ----------
    study : Study
        The settings, such as `Simulated()`.
    root : str or Path, default="results"
        The store's folder.
    n_jobs : int, default=-1
        The number of threads on this machine; -1 is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then compute the units. Your own functions
        and tables are sent to them.
    verbose : bool, default=False
        Whether to show progress on standard error.
    command : str, optional
        What the store's record gives as the command that made it. By default it is this call.

    Returns
    -------
    int
        The number of units that were missing, in whole or in part.

    Raises
    ------
    ValueError
        If a unit fails. The message names it, and the units that were finished are kept.
    """
    for plugin in study.plugins():
        inputs.check_unchanged(plugin)
    origins = _stored_origins(study, root)
    jobs = store.missing_parts(study, root)
    if not jobs or _is_whole_under_earlier_names(study, root):
        return 0
    # A rival shares no fit with the candidates, so it may join units of other numerics.
    growing = {part.parameters.get("rival") for part, _ in jobs}
    for part, file, origin in origins:
        if part.parameters.get("rival") in growing:
            check_numerics(part, origin, file)
    # A folder that cannot be written should stop the run before the work, and not after it.
    store.folder(study, root).mkdir(parents=True, exist_ok=True)
    records.write(study, root, command)

    if scheduler:
        results = _compute_on_cluster(study, jobs, scheduler)
    else:
        results = _compute_here(study, jobs, n_jobs)
    parts_left = Counter(unit for _, unit in jobs)
    with progress_bar(len(parts_left), f"{study.name} units", verbose) as bar:
        for (part, unit), (_, table, origin) in results:
            check_numerics(part, origin, "a worker's result")
            store.write(part, unit, root, table, origin)
            parts_left[unit] -= 1
            if parts_left[unit] == 0:
                bar.update()
    return len(parts_left)
