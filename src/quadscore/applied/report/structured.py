"""What the commands print for programs to read, with --json."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore.applied.explaining import Comparison, Description
from quadscore.applied.explaining.description import MEMBERS
from quadscore.applied.io import Dataset
from quadscore.applied.report import left_out, method, rows
from quadscore.applied.report.findings import BaseFindings

_OF_CONTENDERS = (
    *("n_clusters", "n_pieces", "model", "logarithms", "view"),
    *("score", "mean_score", "support", "status", "n_resamples"),
)


def plain(table: pd.DataFrame, orient: Any = "records") -> Any:
    """Return a table as the lists, numbers and nulls of JSON."""
    return json.loads(table.to_json(orient=orient, double_precision=10))


def with_nulls(probabilities: Array) -> list[Any]:
    """Return probabilities as lists, with six decimals, and with None for NaN."""
    cells = probabilities.round(6).astype(object)
    cells[np.isnan(probabilities)] = None
    return cells.tolist()


def dropped_rows(data: Dataset) -> list[int]:
    """Return the numbers of the rows that were dropped for their missing values."""
    return np.asarray(data.table.rows)[~data.kept].tolist()


def agreement(data: Dataset, labels: Array) -> dict[str, float]:
    """Return the entry for the ARI, which is absent if no class is known."""
    ari = rows.ari(data, labels)
    return {} if ari is None else {"ari": ari}


def cluster_entries(description: Description, data: Dataset) -> list[dict[str, Any]]:
    """Return an entry for each cluster."""
    entries = []
    for k, size in enumerate(description.sizes.tolist()):
        typical = description.typical_positions[k][:MEMBERS]
        entry = {
            "cluster": k,
            "size": size,
            "description": description.sentences[k],
            "traits": description.traits(k),
            "typical_rows": data.X.index[typical].tolist(),
        }
        if description.named:
            entry["typical_names"] = description.X.index[typical].tolist()
        entries.append(entry)
    return entries


def _effects(comparison: Comparison | None, columns: list[str] | None = None) -> list[Any]:
    if comparison is None:
        return []
    effects = comparison.effects.assign(description=comparison.sentences)
    if columns is not None:
        effects = effects.loc[columns]
    # `to_json` would round a tiny p-value to 0.
    cells = effects.reset_index().astype(object)
    return cells.where(cells.notna(), None).to_dict("records")


def as_json(findings: BaseFindings) -> dict[str, Any]:
    """Gather the findings as the command prints them with --json.

    Parameters
    ----------
    findings : AutoFindings or SelectorFindings
        A fitted estimator with its data.

    Returns
    -------
    dict
        Only what JSON can hold. The guide's command reference lists the keys.
    """
    description = findings.description
    data = findings.data
    score = findings.ranking["score"].iloc[0]
    contenders = findings.table.loc[findings.contenders.index].filter(_OF_CONTENDERS)
    return {
        "n_clusters": description.n_clusters,
        "model": findings.model,
        "model_description": description.model,
        "criterion": findings.criterion,
        "score": None if pd.isna(score) else float(score),
        "n_samples": len(data.X),
        "n_features": len(findings.used),
        **agreement(data, description.labels),
        "firmness": findings.firmness,
        **findings.json_entries(),
        "contenders": plain(contenders),
        "measures": plain(findings.measures),
        "clusters": cluster_entries(description, data),
        "comparisons": _effects(findings.comparison),
        "follows": _effects(findings.unasked, left_out.followed(findings.unasked)),
        "columns": list(findings.used),
        "left_out": findings.left_out,
        "dropped_rows": dropped_rows(data),
        "set_aside_rows": data.X.index[description.aside].tolist(),
        "notes": findings.notes,
        "guesses": findings.guesses,
        "method": findings.method,
        "reference": method.REFERENCE,
        "labels": description.labels.tolist(),
    }
