"""The tables that the text and the page share. Each is a list of rows of text, under a header."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from quadscore._support.words import listed
from quadscore.applied.explaining import Description
from quadscore.applied.explaining.words import percent

GRID_CLASSES = 12  # with more classes, each cluster's commonest are listed
_NAME_LENGTH = 24
_MEDIANS_ACROSS = 9

Rows = list[list[str]]


def number(value: Any, digits: int = 4) -> str:
    """Write a number with so many decimals. A missing one gives empty text."""
    if pd.isna(value):
        return ""
    return f"{value:.{digits}f}" if abs(value) < 1e7 else f"{value:.3e}"


def picks(table: pd.DataFrame) -> Rows:
    """Tabulate each criterion's pick."""
    columns = {
        "criterion": list(table.index),
        "K": [number(count, 0) for count in table["n_clusters"]],
        "value": [number(value) for value in table["value"]],
    }
    if "ari" in table:
        columns["ARI"] = [number(ari, 2) for ari in table["ari"]]
    columns["model"] = [
        "no candidate has a value" if pd.isna(model) else model for model in table["model"]
    ]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _short(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH - 1]}…"


def _commonest(counts: pd.Series) -> str:
    present = counts[counts > 0].sort_values(ascending=False, kind="stable")
    return listed([f"{name} ({count:,})" for name, count in present.items()], 3)


def is_grid(counts: pd.DataFrame) -> bool:
    """Say whether `classes` gives each of these classes a column of its own."""
    return counts.shape[1] <= GRID_CLASSES


def classes(counts: pd.DataFrame) -> Rows:
    """Tabulate the counts of some classes by cluster. Many classes become a list."""
    counts = counts.round().astype(int).rename(columns=_short)
    rows = [["cluster", *counts.columns] if is_grid(counts) else ["cluster", "commonest classes"]]
    for k, row in counts.iterrows():
        cluster = "none" if k == -1 else str(k)
        if is_grid(counts):
            rows.append([cluster, *(f"{count:,}" for count in row)])
        else:
            rows.append([cluster, _commonest(row)])
    return rows


def medians(table: pd.DataFrame) -> list[Rows]:
    """Tabulate some rows of what `medians` returns, in as many blocks as the page's width needs."""
    n_blocks = math.ceil(table.shape[1] / _MEDIANS_ACROSS)
    blocks = []
    for columns in np.array_split(np.arange(table.shape[1]), n_blocks):
        block = table.iloc[:, columns]
        header = ["cluster", *map(str, block.columns)]
        blocks.append([header, *map(list, block.itertuples(name=None))])
    return blocks


def least_certain(description: Description) -> Rows:
    """Tabulate the rows that lie between two clusters, with their values in telling columns."""
    columns = description.telling_columns(3)
    positions = description.least_certain_positions()
    values = description.values.iloc[positions]
    name = description.X.index.name or "row"
    rows = [[str(name), "cluster", "probability", "next", "its probability", *map(_short, columns)]]
    for i, row in enumerate(description.certainty.iloc[positions].itertuples()):
        cells = [str(row.Index), str(row.cluster), f"{row.probability:.2f}"]
        cells += [str(row.next), f"{row.next_probability:.2f}"]
        for column in columns:
            is_computed = column in description.parts
            cells.append(description.written(column, values[column].iloc[i], rounded=is_computed))
        rows.append(cells)
    return rows


def measures(table: pd.DataFrame, spaces: dict[str, str]) -> Rows:
    """Tabulate the measures of fit, with a column for each reading and a letter for each space."""
    table = pd.concat([table[:1], table[1:].sort_values("n_clusters")])
    rows = {
        "clusters": [str(count) for count in table["n_clusters"]],
        "space": [spaces[space] for space in table["space"]],
        "maximised": ["yes" if is_maximised else "no" for is_maximised in table["maximised"]],
        "log-likelihood": [number(value, 1) for value in table["log_likelihood"]],
        "the same, unscaled": [number(value, 1) for value in table["unscaled_log_likelihood"]],
        "parameters": [f"{count:,}" for count in table["n_parameters"]],
        "BIC": [number(value, 1) for value in table["bic"]],
        "entropy": [number(value, 2) for value in table["entropy"]],
        "silhouette": [number(value, 2) for value in table["silhouette"]],
        "smallest cluster": [
            f"{reading.smallest:,} ({percent(reading.smallest_share)})"
            for reading in table.itertuples()
        ],
    }
    if rows["the same, unscaled"] == rows["log-likelihood"]:
        del rows["the same, unscaled"]
    rows["clusters"][0] += " (the answer)"
    return [[name, *cells] for name, cells in rows.items()]
