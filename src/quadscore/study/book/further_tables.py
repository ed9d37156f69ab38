"""The tables of the chapter on other sample sizes and on many real tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from quadscore import engine
from quadscore._support.checks import Array
from quadscore.criteria.bounds import is_crowded
from quadscore.study import further, summary
from quadscore.study.base import Unit
from quadscore.study.book.verdicts import compare, with_error
from quadscore.study.public_tables import TABLES
from quadscore.study.selection import Selection

CELL = ["data", "n_samples"]  # One cell of the map is one design at one size.
_LEVEL = 0.01  # Two mean ARIs that are this close may be printed alike.
_OTHER_BOUNDS = {"percentile": "the percentile bound", "mean": "the mean, and no bound"}


def ari_of(fits: pd.DataFrame, names: Sequence[str], interval: str = "basic") -> pd.DataFrame:
    """Give the ARI of each criterion's pick, with a row for each sample. No pick counts as 0."""
    keys = [key for key in (*CELL, "replicate") if key in fits]
    picked = summary.picks(fits, interval, names)
    ari = picked.pivot_table("ari", keys, "criterion", sort=False)
    return ari.reindex(columns=list(names)).fillna(0.0).rename_axis(columns="criterion")


def ties_with_best(ari: pd.DataFrame) -> pd.Series:
    """Say of each column whether it ties with the best, as every column with a higher mean does.

    A column ties if its mean is within 0.01 of the best, or within two paired standard errors. An
    erratic column has a wide error, so without the last condition it could tie where a steady one
    with a higher mean does not.
    """
    means = ari.mean().sort_values(ascending=False, kind="stable")
    best = ari[means.index[0]]
    is_tied = pd.Series(False, ari.columns)
    for name in means.index:
        lead = compare(best - ari[name])
        if lead.outcome == "for" and lead.mean > _LEVEL:
            break
        is_tied[name] = True
    return is_tied


def map_of(ari: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the mean ARI in each cell, and whether it ties with the cell's best."""
    cells = ari.groupby(CELL, sort=False)
    return cells.mean(), cells.apply(ties_with_best)


def at_each_size(values: pd.DataFrame | pd.Series) -> Any:
    """Average each replicate over the designs, and group those means by the number of rows."""
    return values.groupby(["n_samples", "replicate"]).mean().groupby("n_samples")


def by_size(ari: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give each criterion's mean ARI over the designs at each size, and which tie with the best."""
    sizes = at_each_size(ari)
    return sizes.mean().T, sizes.apply(ties_with_best).T


def lead_by_size(lead: pd.Series) -> pd.Series:
    """Write a paired difference at each size, as its mean over the designs with its error."""
    return at_each_size(lead).agg(with_error)


def by_cell(lead: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Write a paired difference for each design and size, and say which are no ties."""
    cells = lead.groupby(CELL, sort=False)
    text = cells.apply(with_error, digits=2)
    is_decided = cells.apply(lambda values: compare(values).outcome != "tie")
    designs = lead.index.unique("data")
    return text.unstack().reindex(designs), is_decided.unstack().reindex(designs)


def changes_by_setting(fits: pd.DataFrame, n_resamples: int) -> pd.DataFrame:
    """Give the change in the ARI of each pick when one setting of BQS or CVQS is changed."""
    labels = {}
    for count in further.FEWER_RESAMPLES:
        if count < n_resamples:
            labels[f"BQS B={count}"] = f"BQS with B = {count}"
    for alpha in further.OTHER_ALPHAS:
        labels[f"BQS alpha={alpha}"] = f"BQS with α = {alpha}"
    ari = ari_of(fits, ["BQS", "CVQS", *labels])
    changes = {label: ari[name] - ari["BQS"] for name, label in labels.items()}
    for interval, words in _OTHER_BOUNDS.items():
        changes[f"BQS with {words}"] = ari_of(fits, ["BQS"], interval)["BQS"] - ari["BQS"]
    for delta in further.OTHER_DELTAS:
        name = f"CVQS delta={delta}"
        changes[f"CVQS with δ = {delta}"] = ari_of(fits, [name])[name] - ari["CVQS"]
    return pd.DataFrame(changes)


def resampled_sizes(study: Selection, unit: Unit, model: str, K: int) -> Array:
    """Fit one candidate to a bootstrap sample of a unit, and count each cluster's distinct rows."""
    X, _, seeds = study.sample(unit)
    grid = study.grid(study.n_clusters)
    chosen = [one for one in grid if one.model == model and one.n_clusters in (K, None)]
    drawn = np.random.default_rng(study.seed).integers(len(X), size=len(X))
    records, _ = engine.evaluate(X[drawn], chosen, {}, seeds)
    _, first_draws = np.unique(drawn, return_index=True)
    labels = records.labels[0][first_draws]
    return np.sort(np.bincount(labels[labels >= 0]))[::-1]


def by_crowding(study: Selection, picks: pd.DataFrame) -> pd.DataFrame:
    """Count one criterion's picks in the map by whether they are crowded."""
    rows = []
    for pick in picks.itertuples():
        X, truths, _ = study.sample((f"{pick.data}_n={pick.n_samples}", pick.replicate))
        n_groups = len(np.unique(truths[pick.data]))
        rows.append(
            {
                "is_crowded": is_crowded(pick.n_clusters, *X.shape),
                "has_too_many": pick.n_clusters > n_groups,
                "ari": pick.ari,
            }
        )
    by_warning = pd.DataFrame(rows).groupby("is_crowded")
    counts = by_warning.agg(
        **{
            "picks": ("ari", "size"),
            "with too many clusters": ("has_too_many", "sum"),
            "mean ARI": ("ari", "mean"),
        }
    )
    counts = counts.rename(index={True: "crowded", False: "not crowded"})
    return counts.rename_axis("BQS's pick")


def shapes(fits: pd.DataFrame) -> pd.DataFrame:
    """Give each real table's numbers of rows, columns and classes."""
    columns = {"n_rows": "rows", "n_columns": "columns", "n_classes": "classes"}
    first_rows = fits.groupby("data", sort=False)[list(columns)].first()
    return first_rows.rename(columns=columns)


def is_tuned_on(name: str) -> bool:
    """Tell whether the rule of `AutoCluster` was tuned on this public table."""
    return name in TABLES and TABLES[name].tuned_on


def ranking(ari: pd.DataFrame, picks: pd.DataFrame, classes: pd.Series) -> pd.DataFrame:
    """Rank the criteria over real tables, with each one's lead over BQS paired by table."""
    counts = picks.pivot_table("n_clusters", "data", "criterion").reindex(classes.index)
    rows = {}
    for name in ari.mean().sort_values(ascending=False, kind="stable").index:
        found = counts.reindex(columns=[name])[name]
        rows[name] = {
            "mean ARI": ari[name].mean(),
            "− BQS": "" if name == "BQS" else with_error(ari[name] - ari["BQS"]),
            "too few clusters": int((found < classes).sum()),
            "as many as classes": int((found == classes).sum()),
            "too many": int((found > classes).sum()),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("criterion")


def leads_within(
    ari: pd.DataFrame, subsets: Mapping[str, pd.Series], rivals: Sequence[str]
) -> pd.DataFrame:
    """Write each rival's lead over BQS within each subset that holds any table."""
    rows = {}
    for label, is_member in subsets.items():
        members = ari[is_member]
        if len(members):
            leads = {name: with_error(members[name] - members["BQS"], 2) for name in rivals}
            rows[label] = {"tables": len(members), **leads}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("which tables")


def each_table(picks: pd.DataFrame, about: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Write what each real table is, and the ARI and the number of clusters of some picks."""
    text = picks["ari"].map("{:z.2f}".format) + " (" + picks["n_clusters"].astype(str) + ")"
    cells = picks.assign(text=text).pivot(index="data", columns="criterion", values="text")
    cells = cells.reindex(index=sorted(about.index), columns=list(names))
    descriptions = []
    for name in cells.index:
        rows, columns, classes = about.loc[name]
        what = f"{TABLES[name].about}\n" if name in TABLES else ""
        descriptions.append(f"{what}{rows} × {columns}, {classes} classes")
    cells.insert(0, "what", descriptions)
    cells.index = [f"{name} †" if is_tuned_on(name) else name for name in cells.index]
    return cells.rename_axis(index="table", columns=None)
