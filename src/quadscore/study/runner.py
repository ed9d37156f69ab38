"""Compute a study's missing units, on this machine or on a Dask cluster."""

from __future__ import annotations

import platform
import time
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from quadscore import __version__
from quadscore._kernels.jit import DIGEST
from quadscore._progress import progress_bar
from quadscore.study import store
from quadscore.study.base import NUMERICS, Study, Unit

Computed = tuple[Unit, pd.DataFrame, dict[str, Any]]


def compute(study: Study, unit: Unit, n_jobs: int) -> Computed:
    """One unit, with a record of what made it."""
    start = time.process_time()
    table = study.compute(unit, n_jobs)
    versions = {name: version(name) for name in ("numba", "numpy", "scipy", "scikit-learn")}
    origin = {
        "numerics": NUMERICS,
        "kernels": DIGEST,
        "versions": {"quadscore": __version__, "python": platform.python_version(), **versions},
        "cpu_seconds": round(time.process_time() - start, 3),
    }
    return unit, table, origin


def _on_cluster(study: Study, units: list[Unit], scheduler: str) -> Iterator[Computed]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask; install quadscore with its [dask] extra"
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {scheduler}; check the address") from error
    with client:
        # Workers need no shared disk: results come back here. Dask reruns a lost worker's unit.
        futures = as_completed(
            [
                client.submit(compute, study, unit, 1, priority=-i, pure=False)
                for i, unit in enumerate(units)
            ],
            loop=client.loop,
        )
        for future in futures:
            yield future.result()
            future.release()


def _check_numerics(about: dict[str, Any], what: object) -> None:
    if about["numerics"] != NUMERICS:
        raise store.StoreError(
            f"{what} comes from version {about['numerics']} of the numerics, and this is version "
            f"{NUMERICS}; they must not mix, so use one version, or another folder (--results)"
        )


def run(
    study: Study,
    root: str | Path = store.RESULTS,
    *,
    n_jobs: int = -1,
    scheduler: str | None = None,
    verbose: bool = False,
) -> int:
    """Compute and store each missing unit; returns how many there were."""
    stored = store.stored_units(study, root)
    abouts = [store.read(study, unit, root)[1] for unit in stored]
    missing = [unit for unit in study.units() if unit not in stored]
    if not missing:
        return 0
    for unit, about in zip(stored, abouts, strict=True):
        _check_numerics(about, store.path(study, unit, root))
    store.folder(study, root).mkdir(parents=True, exist_ok=True)  # fail before the work, not after
    local = (compute(study, unit, n_jobs) for unit in missing)
    with progress_bar(len(missing), f"{study.name} units", verbose) as bar:
        for unit, table, origin in _on_cluster(study, missing, scheduler) if scheduler else local:
            _check_numerics(origin, "a worker's result")
            store.write(study, unit, root, table, origin)
            bar.update()
    return len(missing)
