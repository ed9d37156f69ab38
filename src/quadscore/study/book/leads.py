"""Paired differences between criteria: by replicate, or by table with Olive counted both ways."""

from __future__ import annotations

from typing import TypeVar

import pandas as pd

from quadscore.study.book.verdicts import compare

Values = TypeVar("Values", pd.DataFrame, pd.Series)

# Olive has two sets of classes. A mean over the real data takes one, and leaves the other out.
_OLIVE_LEFT_OUT = {"Olive by region": "olive3", "Olive by macro-area": "olive9"}


def by_replicate(picks: pd.DataFrame, column: str = "ari") -> pd.DataFrame:
    """Lay picks out with a row for each data set and replicate, and a column for each criterion."""
    return picks.pivot_table(column, ["data", "replicate"], "criterion", sort=False)


def overall(ari: Values) -> Values:
    """Average each replicate over the data sets.

    The standard error of the result says what other replicates of the same data sets could change.
    """
    return ari.groupby("replicate").mean()


def by_table(ari: Values) -> Values:
    """Average each data set over its replicates.

    The standard error of the result says what other data sets of the same kind could change.
    """
    return ari.groupby("data", sort=False).mean()


def each_data_set(values: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split the result of `by_replicate` by data set."""
    return {name: rows.droplevel("data") for name, rows in values.groupby("data", sort=False)}


def both_olives(means: Values) -> dict[str, Values]:
    """Give the real data's rows twice, once for each way to count Olive."""
    return {way: means.drop(name, errors="ignore") for way, name in _OLIVE_LEFT_OUT.items()}


def sole_support(lead: pd.Series) -> str:
    """Name the data set on which an overall lead rests, or return "" if there is none.

    A lead rests on a data set if it is decided with that data set, and is not a lead without it.

    Parameters
    ----------
    lead : Series
        The difference of two columns of `by_replicate`.
    """
    means = by_table(lead)
    if len(means) < 2 or compare(overall(lead)).outcome != "for":
        return ""
    strongest = means.idxmax()
    remainder = overall(lead.drop(strongest, level="data"))
    if compare(remainder).outcome == "for":
        return ""
    return str(strongest)
