"""The paper's three experiments and our own, their store, and the published values."""

from typing import TYPE_CHECKING, Any

from quadscore.study import export, rules, summary
from quadscore.study.boundary import Boundary
from quadscore.study.departures import Departed, DepartedTables
from quadscore.study.experiments import Real, Reseeded, Simulated
from quadscore.study.fresh_tables import Fresh
from quadscore.study.further import Sizes, Sweep, Tables
from quadscore.study.records import list_runs, load_run
from quadscore.study.restarted import Restarted
from quadscore.study.runner import run
from quadscore.study.store import StoreError, load
from quadscore.study.verification import verify

if TYPE_CHECKING:
    from quadscore.study.beyond import Beyond

    ALL_STUDIES: dict[str, Any]

# These three are the paper's.
STUDIES = {study.name: study for study in (Boundary, Real, Simulated)}
# The study of `AutoCluster` is not among these. It needs `applied`, so it is imported on demand.
_FURTHER_STUDIES = {
    study.name: study
    for study in (Reseeded, Restarted, Sizes, Tables, Sweep, Fresh, Departed, DepartedTables)
}

__all__ = [
    "ALL_STUDIES",
    "STUDIES",
    "Beyond",
    "Boundary",
    "Departed",
    "DepartedTables",
    "Fresh",
    "Real",
    "Reseeded",
    "Restarted",
    "Simulated",
    "Sizes",
    "StoreError",
    "Sweep",
    "Tables",
    "export",
    "list_runs",
    "load",
    "load_run",
    "rules",
    "run",
    "summary",
    "verify",
]


def _named(name: str) -> Any:
    """The class of the study that has this name."""
    if name == "beyond":
        from quadscore.study.beyond import Beyond

        return Beyond
    return (STUDIES | _FURTHER_STUDIES)[name]


def __getattr__(name: str) -> Any:
    if name == "Beyond":
        return _named("beyond")
    if name == "ALL_STUDIES":
        return STUDIES | _FURTHER_STUDIES | {"beyond": _named("beyond")}
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
