"""The paper's tables, laid out for the page. They take any criteria, under any names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from quadscore import criteria, datasets, engine
from quadscore._support.words import fixed
from quadscore.candidates import make_candidates
from quadscore.models.parsimonious import COVARIANCES, count_parameters
from quadscore.resampling import Seeds
from quadscore.study.summary import ROWS

_DESCRIPTIONS = {
    "iris": "150 flowers of three species, measured in cm by Anderson and published by Fisher "
    "(1936).",
    "banknote": "Six lengths in mm of 200 Swiss notes, half counterfeit (Flury and Riedwyl, 1988).",
    "olive": "Eight fatty acids, in hundredths of a per cent, of 572 Italian oils (Forina et al., "
    "1983).",
    "wine": "13 chemical measurements on 178 wines of three cultivars, by Forina and colleagues "
    "(1986).",
    "pentagon5": "Five spherical Gaussians; two small ones each overlap a large one.",
    "t52d": "Five well-separated Student-t clusters of unequal size and shape, in the plane.",
    "t510d": "T52D with eight more columns that say nothing of the clusters.",
    "flower2": "Four petals, two uniform and two Student-t, around a Gaussian centre.",
    "uniform": "The unit square: one cluster, or none.",
}
_FACTOR_WORDS = {"E": "equal", "V": "variable"}
# The numbers of parameters in one cluster's volume, shape and orientation, and in K of each.
_SHARED_COUNTS = ("1", "(p − 1)", "p(p − 1)/2")
_VARIABLE_COUNTS = ("K", "K(p − 1)", "Kp(p − 1)/2")


def data_sets(n_samples: int) -> pd.DataFrame:
    """Give Table 1, with its sizes read off the data."""
    rows = {}
    makers: dict[str, Any] = {**datasets.REAL, **datasets.DESIGNS}
    for name, make in makers.items():
        if name in datasets.REAL:
            X, y = make()
            n = len(X)
        else:
            X, y = make(10_000, 0)  # enough rows for every class to appear
            n = n_samples
        rows[name] = {
            "n": n,
            "p": X.shape[1],
            "classes": "3 or 9" if name == "olive" else len(set(y)),
            "description": _DESCRIPTIONS.get(name, ""),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("data")


def applicability(seed: int) -> pd.DataFrame:
    """Give Table 2, by trial: which criteria give each family a value on Iris, at K = 2."""
    X, _ = datasets.load_iris()
    grid = make_candidates("paper", 2)
    plan = criteria.make_plan(criteria.PAPER, n_resamples=4, n_folds=10)
    records, _ = engine.evaluate(X, grid, plan, Seeds(seed), extras=criteria.PAPER)
    values = {name: criteria.values(name, records, criteria.Rule()) for name in criteria.PAPER}
    has_value = pd.DataFrame({name: np.isfinite(column) for name, column in values.items()})
    by_family = has_value.groupby([candidate.family for candidate in grid], sort=False).any()
    return by_family.T.map(lambda applies: "✓" if applies else "").rename_axis("criterion")


def _covariance_formula(model: str) -> str:
    """Write a model's covariance as a product, with a subscript on each factor that varies."""
    factors = []
    for symbol, letter in zip("λAD", model, strict=True):
        factors.append({"I": "", "E": symbol, "V": f"{symbol}ₖ"}[letter])
    volume, shape, axes = factors
    if axes:
        return f"{volume} {axes} {shape} {axes}ᵀ"
    return f"{volume} {shape or 'I'}"


def _parameter_formula(model: str) -> str:
    """Write the number of a model's covariance parameters, in terms of K and p."""
    terms = []
    for letter, shared, variable in zip(model, _SHARED_COUNTS, _VARIABLE_COUNTS, strict=True):
        if letter == "E":
            terms.append(shared)
        elif letter == "V":
            terms.append(variable)
    return " + ".join(terms)


def covariance_models(K: int, p: int) -> pd.DataFrame:
    """Give Table S1, with each count as a formula, and as the code's value at K and p."""
    rows = {}
    for model in COVARIANCES:
        volume, shape, orientation = list(model)
        unrotated = "" if shape == "I" else "axes"  # a sphere has no orientation
        rows[model] = {
            "covariance": _covariance_formula(model),
            "volume": _FACTOR_WORDS[volume],
            "shape": _FACTOR_WORDS.get(shape, "sphere"),
            "orientation": _FACTOR_WORDS.get(orientation, unrotated),
            "covariance parameters": _parameter_formula(model),
            f"all, at K = {K}, p = {p}": count_parameters(model, K, p),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def criterion_classes() -> pd.DataFrame:
    """Give Table S2: the criteria, by whether they resample and whether they need a likelihood."""
    cells: dict[str, dict[str, list[str]]] = {"any method": {}, "needs a likelihood": {}}
    for name in criteria.PAPER:
        criterion = criteria.CRITERIA[name]
        needs_likelihood = criterion.needs in ("density", "parameters")
        column = "needs a likelihood" if needs_likelihood else "any method"
        row = "in sample" if criterion.scheme == "full" else "resampling"
        cells[column].setdefault(row, []).append(name)
    return pd.DataFrame(cells).map(", ".join).rename_axis("uses")


def real_overview(summary: pd.DataFrame, titles: Mapping[str, str]) -> pd.DataFrame:
    """Give the top of Table 3: K, ARI and negative VI, by criterion and data set.

    A data set that has no entry in `titles` goes by its own name.
    """
    named = summary.rename(columns={"k": "K", "ari": "ARI", "neg_vi": "−VI"})
    parts = {}
    for name, picks in named.groupby("data", sort=False):
        part = picks.set_index("criterion")[["K", "ARI", "−VI"]]
        parts[titles.get(name, name)] = part.astype({"K": "Int64"})
    return pd.concat(parts, axis=1)


def _mean_with_spread(mean: float, sd: float) -> str:
    if pd.isna(mean):
        return ""
    if pd.isna(sd):
        return fixed(mean, 2)
    return f"{fixed(mean, 2)} ({sd:.2f})"


def k_with_share(K: Any, share: float) -> str:
    """Write a number of clusters with its share of the picks, as in "3 (98%)"."""
    return "" if pd.isna(K) else f"{int(K)} ({share:.0%})"


def simulated_design(summary: pd.DataFrame) -> pd.DataFrame:
    """Give one design's part of Table S5."""
    rows = {
        row.criterion: {
            "mean ARI (sd)": _mean_with_spread(row.ari_mean, row.ari_sd),
            "mean −VI (sd)": _mean_with_spread(row.neg_vi_mean, row.neg_vi_sd),
            "median ARI": row.ari_median,
            "median −VI": row.neg_vi_median,
            "commonest K": k_with_share(row.k_first, row.k_first_share),
            "next K": k_with_share(row.k_second, row.k_second_share),
        }
        for row in summary.itertuples()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("criterion")


def winners(values: pd.DataFrame) -> pd.DataFrame:
    """Mark the criteria with each column's highest value, as printed. No benchmark competes."""
    competing = values[~values.index.isin(list(criteria.BENCHMARKS))]
    printed = competing.astype(float).round(2)
    return printed == printed.max()


def by_design(summary: pd.DataFrame, column: str) -> pd.DataFrame:
    """Give a part of Table 3's lower half: one column of Table S5, for each design in turn."""
    designs = summary.groupby("design", sort=False)
    table = pd.DataFrame({name: simulated_design(rows)[column] for name, rows in designs})
    table = table.reindex(summary["criterion"].unique()).fillna("").rename_axis("criterion")
    return table[(table != "").any(axis=1)]


def _cell_text(value: Any) -> str:
    if pd.isna(value):
        return ""
    return fixed(value, 2) if isinstance(value, float) else str(value)


def over_theirs(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Put the preprint's value in square brackets under each of ours.

    The result has the rows and columns of `ours`. A cell that `theirs` lacks has one line.
    """
    upper = ours.astype(object).map(_cell_text)
    lower = theirs.astype(object).reindex(index=ours.index, columns=ours.columns).map(_cell_text)
    return upper + lower.map(lambda text: f"\n[{text}]" if text else "")


def simulated_overview(summary: pd.DataFrame, titles: Mapping[str, str]) -> pd.DataFrame:
    """Give Table 3's lower half in one piece. No chapter shows it, but it is a released name."""
    labels = {"commonest K": "K", "mean ARI (sd)": "ARI", "mean −VI (sd)": "−VI"}

    def cell(row: pd.Series) -> str:
        lines = [f"{label} {row[column]}" for column, label in labels.items() if row[column]]
        return "\n".join(lines)

    parts = {
        titles.get(name, name): simulated_design(rows).apply(cell, axis=1)
        for name, rows in summary.groupby("design", sort=False)
    }
    table = pd.DataFrame(parts)
    order = [name for name in ROWS if name in table.index]
    order += [name for name in table.index if name not in ROWS]
    return table.reindex(order).rename_axis("criterion")


def by_resamples(picks: pd.DataFrame) -> pd.DataFrame:
    """Order Table S4's rows by criterion, with one row for a criterion whose pick no B changes.

    The index of `picks` is the criterion and B. Only a criterion with several rows shows its B.
    """
    parts = []
    for name, rows in picks.groupby("criterion", sort=False):
        labels = [str(B) for B in rows.index.get_level_values("B")]
        if len(rows.drop_duplicates()) == 1:
            rows = rows.head(1)
            labels = ["both" if len(labels) > 1 else ""]
        index = pd.MultiIndex.from_product([[name], labels], names=["criterion", "B"])
        parts.append(rows.set_axis(index))
    table = pd.concat(parts)
    if picks.index.get_level_values("B").nunique() == 1:
        return table.droplevel("B")
    return table
