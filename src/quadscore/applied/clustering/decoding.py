"""From a parsed model file to a `Clustering`. Every entry is checked, and a fault names its key."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from quadscore._support.checks import Array, check_choice
from quadscore._support.limits import (
    MAX_COLUMNS,
    MAX_LEVELS,
    MAX_MODEL_COLUMNS,
    MAX_MODEL_PIECES,
    MAX_MODEL_STEPS,
)
from quadscore.applied.clustering.classes import Item, gaussian_pieces
from quadscore.applied.clustering.entries import Entries, require
from quadscore.applied.clustering.result import Clustering
from quadscore.applied.clustering.rules import Planes, Students
from quadscore.applied.preparation import Preparation, Step
from quadscore.applied.preparation.categories import Category
from quadscore.applied.preparation.clocks import Clock
from quadscore.applied.preparation.columns import Columns
from quadscore.applied.preparation.faces import FACES
from quadscore.applied.preparation.gaps import Fillers
from quadscore.applied.preparation.legend import Legend
from quadscore.applied.preparation.limits import Limits
from quadscore.applied.preparation.scaling import Scaling
from quadscore.applied.preparation.shares import Shares
from quadscore.scores import ClusterParams

# No fit gets past these, as its variances would underflow or overflow first.
_LEAST_SCALE = 1e-200
_FARTHEST_CENTRE = 1e200


def _is_texts(values: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, str) for value in values)


def _is_distinct_texts(values: Any) -> bool:
    return _is_texts(values) and len(set(values)) == len(values)


def _scaling(file: Entries, key: str, p: int) -> Scaling:
    origin = file.numbers(f"{key}.origin", p)
    softness = file.numbers(f"{key}.softness", p)
    centre = file.numbers(f"{key}.centre", p)
    scale = file.positive(f"{key}.scale", p)
    require((softness >= 0).all(), f"{key}.softness should not be negative")
    require((scale >= _LEAST_SCALE).all(), f"{key}.scale is too small to divide by")
    divisors = softness[softness > 0]
    require((divisors >= np.finfo(float).tiny).all(), f"{key}.softness is too small to divide by")
    require((np.abs(centre) <= _FARTHEST_CENTRE).all(), f"{key}.centre is too large")
    return Scaling(origin, softness, centre, scale)


def _increasing_positions(file: Entries, key: str, p: int) -> Array:
    positions = file.positions(key, p)
    require((np.diff(positions) > 0).all(), f"{key} should be increasing")
    return positions


def _codes(file: Entries, key: str) -> Array:
    """Return the numbers that stand for a category's levels."""
    codes = file.numbers(key, file.length(key, MAX_LEVELS))
    require(len(codes) > 0, f"{key} should not be empty")
    require((np.diff(codes) > 0).all(), f"{key} should be increasing")
    return codes


def _columns_step(file: Entries, key: str, p: int) -> Step:
    return Columns(_increasing_positions(file, f"{key}.used", p))


def _fillers_step(file: Entries, key: str, p: int) -> Step:
    return Fillers(file.numbers(f"{key}.values", p, null=np.nan))


def _clock_step(file: Entries, key: str, p: int) -> Step:
    column = file.count(f"{key}.column", 0, p - 1)
    period = float(file.positive(f"{key}.period"))
    start = float(file.numbers(f"{key}.start"))
    return Clock(column, period, start)


def _category_step(file: Entries, key: str, p: int) -> Step:
    column = file.count(f"{key}.column", 0, p - 1)
    codes = _codes(file, f"{key}.codes")
    depth = file.length(f"{key}.points.0", MAX_LEVELS)
    return Category(column, codes, file.numbers(f"{key}.points", len(codes), depth))


def _limits_step(file: Entries, key: str, p: int) -> Step:
    low = file.numbers(f"{key}.low", p, null=-np.inf)
    high = file.numbers(f"{key}.high", p, null=np.inf)
    precision = file.numbers(f"{key}.precision", p, p)
    is_definite = (np.linalg.eigvalsh(precision) > 0).all()
    require(is_definite, f"{key}.precision should be positive definite")
    return Limits(low, high, _scaling(file, f"{key}.scaling", p), precision)


def _shares_step(file: Entries, key: str, p: int) -> Step:
    if "allows_for_gaps" not in file.get(key, dict):
        return Shares(allows_for_gaps=False)
    return Shares(file.get(f"{key}.allows_for_gaps", bool))


# For each kind of step, the function that reads one that stands under a key and takes p columns.
_STEP_READERS: dict[str, Callable[[Entries, str, int], Step]] = {
    "columns": _columns_step,
    "fillers": _fillers_step,
    "clock": _clock_step,
    "category": _category_step,
    "limits": _limits_step,
    "shares": _shares_step,
}


def _steps(file: Entries, width: int) -> tuple[Step, ...]:
    steps = []
    sources = np.arange(width)
    for index in range(file.length("steps", MAX_MODEL_STEPS)):
        key = f"steps.{index}"
        kind = file.get(f"{key}.kind", str)
        check_choice(f"{key}.kind", kind, _STEP_READERS)
        step = _STEP_READERS[kind](file, key, len(sources))
        sources = step.sources(sources)
        require(
            len(sources) <= MAX_MODEL_COLUMNS,
            f"{key} gives {len(sources):,} columns, and the limit is {MAX_MODEL_COLUMNS:,}",
        )
        steps.append(step)
    return tuple(steps)


def _keyed_columns(file: Entries, key: str, width: int) -> list[int]:
    """Return the keys of an object that has an entry for some of the table's columns."""
    positions = {str(position): position for position in range(width)}
    keys = file.get(key, dict)
    require(set(keys) <= set(positions), f"the keys of {key} should be from 0 to {width - 1}")
    return [positions[text] for text in keys]


def _levels(file: Entries, width: int) -> dict[int, list[str]]:
    levels = {}
    for column in _keyed_columns(file, "levels", width):
        texts = file.get(f"levels.{column}")
        require(
            _is_distinct_texts(texts) and len(texts) <= MAX_LEVELS,
            f"levels should hold lists of up to {MAX_LEVELS} different texts",
        )
        levels[column] = texts
    return levels


def _clocks(file: Entries, width: int) -> dict[int, tuple[float, float]]:
    clocks = {}
    for column in _keyed_columns(file, "clocks", width):
        period, start = file.numbers(f"clocks.{column}", 2)
        require(period > 0, "clocks should have positive periods")
        clocks[column] = (period, start)
    return clocks


def _limits(file: Entries, width: int) -> dict[int, tuple[float, float]]:
    limits = {}
    for column in _keyed_columns(file, "limits", width):
        low, high = file.numbers(f"limits.{column}", 2, null=(-np.inf, np.inf))
        limits[column] = (low, high)
    return limits


def _faces(file: Entries, width: int, clocks: Collection[int]) -> dict[int, str]:
    if "faces" not in file.content:
        return {}
    faces = {}
    for column in _keyed_columns(file, "faces", width):
        require(column in clocks, "the keys of faces should be among those of clocks")
        faces[column] = file.get(f"faces.{column}", str)
        check_choice(f"faces.{column}", faces[column], FACES)
    return faces


def _aliases(file: Entries, width: int, categories: Collection[int]) -> dict[int, dict[str, str]]:
    if "aliases" not in file.content:
        return {}
    aliases = {}
    for column in _keyed_columns(file, "aliases", width):
        require(column in categories, "the keys of aliases should be among those of levels")
        levels_by_code = file.get(f"aliases.{column}", dict)
        require(_is_texts(list(levels_by_code.values())), f"aliases.{column} should hold texts")
        aliases[column] = levels_by_code
    return aliases


def _legend(file: Entries, width: int) -> Legend:
    levels = _levels(file, width)
    clocks = _clocks(file, width)
    return Legend(
        levels,
        clocks,
        _limits(file, width),
        faces=_faces(file, width, clocks),
        aliases=_aliases(file, width, levels),
    )


def _preparation(file: Entries) -> Preparation:
    width = file.count("n_features", 1, MAX_COLUMNS)
    names = file.get("columns")
    if names is not None:
        are_names = _is_distinct_texts(names) and len(names) == width
        require(are_names, f"columns should hold {width} different names")
    if file.get("version") == 1:
        used = _increasing_positions(file, "used", width)
        fillers = file.numbers("fillers", len(used), null=np.nan)
        return Preparation(width, names, (Columns(used), Fillers(fillers)))
    legend = _legend(file, width)
    return Preparation(width, names, _steps(file, width), legend)


def _missing_codes(file: Entries, names: list[str] | None) -> dict[str, list[str]]:
    missing = file.get("missing", dict)
    fault = "missing should give lists of codes for the model's columns"
    require(set(missing) <= set(names or ()), fault)
    require(all(_is_texts(codes) for codes in missing.values()), fault)
    return missing


def _owners(file: Entries, n_clusters: int, has_rule: bool) -> Array:
    file.length("owners", MAX_MODEL_PIECES)
    owners = file.positions("owners", n_clusters)
    pieces_by_cluster = np.bincount(owners)
    require(pieces_by_cluster.all(), "owners skips a cluster")
    # A model with a singular cluster has one piece for all the rows, and labels by its rule.
    is_singular = has_rule and len(pieces_by_cluster) == 1
    names_all = len(pieces_by_cluster) == n_clusters
    require(names_all or is_singular, f"owners should name {n_clusters} clusters")
    return owners


def _pieces(file: Entries, n_pieces: int, p: int) -> ClusterParams:
    return gaussian_pieces(
        file.numbers("pieces.weights", n_pieces),
        file.numbers("pieces.means", n_pieces, p),
        file.numbers("pieces.covariances", n_pieces, p, p),
    )


def _items(file: Entries, n_pieces: int, width: int) -> tuple[Item, ...]:
    if file.get("version") < 3:
        return ()
    items = []
    for index in range(file.length("items", width)):
        key = f"items.{index}"
        column = file.count(f"{key}.column", 0, width - 1)
        codes = _codes(file, f"{key}.codes")
        probabilities = file.positive(f"{key}.probabilities", n_pieces, len(codes))
        add_up = np.allclose(probabilities.sum(axis=1), 1)
        require(add_up, f"{key}.probabilities should sum to 1 for each piece")
        items.append(Item(column, codes, probabilities))
    return tuple(items)


def _planes(file: Entries, K: int, p: int) -> Planes:
    return Planes(
        file.numbers("rule.origin", p),
        file.numbers("rule.slopes", K, p),
        file.numbers("rule.offsets", K),
    )


def _students(file: Entries, K: int, p: int) -> Students:
    # A t mixture's weights, locations and scales must pass the same checks as a Gaussian one's.
    checked = ClusterParams(
        file.numbers("rule.weights", K),
        file.numbers("rule.locations", K, p),
        file.numbers("rule.scales", K, p, p),
    )
    skews = None
    if file.get("rule.skews") is not None:
        skews = file.numbers("rule.skews", K, p)
    dof = file.positive("rule.dof", K)
    return Students(checked.weights, checked.means, checked.covariances, dof, skews)


def _rule(file: Entries, K: int, p: int) -> Planes | Students | None:
    kind = file.get("rule.kind")
    check_choice("rule.kind", kind, ("pieces", "planes", "student"))
    if kind == "pieces":
        return None
    require(p > 0, "rule should have a numeric column to act on")
    if kind == "planes":
        return _planes(file, K, p)
    return _students(file, K, p)


def decode(content: dict[str, Any]) -> Clustering:
    """Build the model that a file describes, or raise a `ValueError` that names the fault."""
    file = Entries(content)
    estimator = file.get("estimator")
    check_choice("estimator", estimator, ("AutoCluster", "ClusterSelector"))
    n_clusters = file.count("n_clusters", 1, MAX_MODEL_PIECES)
    preparation = _preparation(file)
    p = len(preparation.sources)
    rule = _rule(file, n_clusters, p)
    owners = _owners(file, n_clusters, has_rule=rule is not None)
    items = _items(file, len(owners), preparation.width)
    require(p > 0 or items, "it uses no column")
    return Clustering(
        preparation,
        _scaling(file, "scaling", p),
        _pieces(file, len(owners), p),
        owners,
        allowance=float(file.positive("allowance", null=np.inf)),
        rule=rule,
        estimator=estimator,
        summary=file.get("summary", str),
        missing=_missing_codes(file, preparation.names),
        drop_missing=file.get("drop_missing", bool),
        items=items,
    )
