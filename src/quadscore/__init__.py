"""Select a clustering by Coraggio and Coretto's quadratic score."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from quadscore._moved import MovedModules

if TYPE_CHECKING:
    from quadscore.applied.auto import AutoCluster
    from quadscore.applied.clustering import load
    from quadscore.applied.selection import ClusterSelector
    from quadscore.engine.choice import Choice
    from quadscore.engine.selecting import select
    from quadscore.leave_one_out import leave_one_out_score
    from quadscore.resampled_scores import bootstrap_score, cross_validated_score
    from quadscore.scores import ClusterParams, hard_score, smooth_score

__version__ = "0.5.0"
__all__ = [
    "AutoCluster",
    "Choice",
    "ClusterParams",
    "ClusterSelector",
    "bootstrap_score",
    "cross_validated_score",
    "hard_score",
    "leave_one_out_score",
    "load",
    "select",
    "smooth_score",
]
_HOMES = {
    "AutoCluster": "quadscore.applied.auto",
    "Choice": "quadscore.engine.choice",
    "ClusterParams": "quadscore.scores",
    "ClusterSelector": "quadscore.applied.selection",
    "bootstrap_score": "quadscore.resampled_scores",
    "cross_validated_score": "quadscore.resampled_scores",
    "hard_score": "quadscore.scores",
    "leave_one_out_score": "quadscore.leave_one_out",
    "load": "quadscore.applied.clustering",
    "select": "quadscore.engine.selecting",
    "smooth_score": "quadscore.scores",
}

sys.meta_path.insert(0, MovedModules())


def _imported(module: str) -> Any:
    try:
        return import_module(module)
    except AttributeError as error:
        # Python would take it to mean that quadscore lacks the name, and hide the cause.
        raise ImportError(f"cannot import {module}: {error}") from error


def __getattr__(name: str) -> Any:
    # Imports wait for first use, so that `quadscore --help` needs neither scikit-learn nor Numba.
    if name in _HOMES:
        return getattr(_imported(_HOMES[name]), name)
    is_public_name = name.isidentifier() and not name.startswith("_")
    if is_public_name and find_spec(f"quadscore.{name}") is not None:
        return _imported(f"quadscore.{name}")
    raise AttributeError(f"module 'quadscore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
