"""From a `Clustering` to the entries of a model file, in the earliest format that can hold it."""

from __future__ import annotations

from typing import Any

import numpy as np

from quadscore import __version__
from quadscore.applied.clustering.result import Clustering
from quadscore.applied.clustering.rules import Planes, Students
from quadscore.applied.preparation import Step
from quadscore.applied.preparation.categories import Category
from quadscore.applied.preparation.clocks import Clock
from quadscore.applied.preparation.columns import Columns
from quadscore.applied.preparation.gaps import Fillers
from quadscore.applied.preparation.legend import Legend
from quadscore.applied.preparation.limits import Limits
from quadscore.applied.preparation.scaling import Scaling
from quadscore.applied.preparation.shares import Shares

# For each class of step, the name of its kind in the file and the fields that are stored.
_STEPS: dict[type, tuple[str, tuple[str, ...]]] = {
    Columns: ("columns", ("used",)),
    Fillers: ("fillers", ("values",)),
    Clock: ("clock", ("column", "period", "start")),
    Category: ("category", ("column", "codes", "points")),
    Limits: ("limits", ("low", "high", "scaling", "precision")),
    Shares: ("shares", ("allows_for_gaps",)),
}


def _plain(value: Any) -> Any:
    """Return a value as JSON can hold it: an array as lists, with None for what is not finite."""
    if value is None:
        return None
    if isinstance(value, Scaling):
        return _fields(value, "origin", "softness", "centre", "scale")
    is_finite = np.isfinite(value)
    if is_finite.all():
        return np.asarray(value).tolist()
    return np.where(is_finite, value, np.array(None)).tolist()


def _fields(part: Any, *names: str) -> dict[str, Any]:
    return {name: _plain(getattr(part, name)) for name in names}


def _replayed_steps(model: Clustering) -> list[Step]:
    """Return the steps that change new rows, and the scaling's choice of columns as the last."""
    steps = [step for step in model.preparation.steps if type(step) is not Step]
    if model.scaling.columns is not None:
        steps.append(Columns(model.scaling.columns))
    return steps


def _earliest_version(model: Clustering) -> int:
    if model.items or model.shares is not None:
        return 3
    only_selects = all(isinstance(step, Columns | Fillers) for step in _replayed_steps(model))
    if model.preparation.legend or not only_selects:
        return 2
    return 1


def _step(step: Step) -> dict[str, Any]:
    for step_class, (kind, names) in _STEPS.items():
        if isinstance(step, step_class):
            return {"kind": kind, **_fields(step, *names)}
    raise ValueError(f"a model file cannot hold the step {type(step).__name__}")


def _legend(legend: Legend) -> dict[str, Any]:
    entries: dict[str, Any] = {
        "levels": legend.levels,
        "clocks": legend.clocks,
        "limits": {column: _plain(ends) for column, ends in legend.limits.items()},
    }
    # These two only widen what can be read, so a release that does not know them can ignore them.
    if legend.faces:
        entries["faces"] = legend.faces
    if legend.aliases:
        entries["aliases"] = legend.aliases
    return entries


def _preparation(model: Clustering, version: int) -> dict[str, Any]:
    if version == 1:
        return _fields(model.clusters.columns, "used", "fillers")
    steps = [_step(step) for step in _replayed_steps(model)]
    return {**_legend(model.preparation.legend), "steps": steps}


def _rule(rule: object) -> dict[str, Any]:
    if isinstance(rule, Planes):
        return {"kind": "planes", **_fields(rule, "origin", "slopes", "offsets")}
    if isinstance(rule, Students):
        return {
            "kind": "student",
            **_fields(rule, "weights", "locations", "scales", "dof", "skews"),
        }
    return {"kind": "pieces"}


def encode(model: Clustering) -> dict[str, Any]:
    """Return the entries of the file for a model whose rule is plain numbers."""
    version = _earliest_version(model)
    content = {
        "version": version,
        "written_by": f"quadscore {__version__}",
        "estimator": model.estimator,
        "summary": model.summary,
        "n_clusters": model.n_clusters_,
        "n_features": model.n_features_in_,
        "columns": model.names,
        "missing": model.missing,
        "drop_missing": model.drop_missing,
        **_preparation(model, version),
        "scaling": _plain(model.scaling),
        "pieces": _fields(model.pieces, "weights", "means", "covariances"),
        "owners": _plain(model.owners),
        "allowance": _plain(model.allowance),
        "rule": _rule(model.rule),
    }
    if version >= 3:
        content["items"] = [
            _fields(item, "column", "codes", "probabilities") for item in model.items
        ]
    return content
