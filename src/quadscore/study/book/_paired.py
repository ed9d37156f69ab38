"""Paired differences in ARI, judged and worded a table at a time."""

from __future__ import annotations

from typing import Any

import pandas as pd

from quadscore.study.book.verdicts import compare

# LQS was chosen on the replicates of the study of sizes that come before this one.
FIRST_FRESH_OF_SIZES = 12


def outcomes(leads: Any) -> Any:
    """Judge each column or group of differences as "for" its first term, "against", or a "tie"."""
    return leads.agg(lambda lead: compare(lead).outcome)


def leads_of(name: str, ari: pd.DataFrame) -> pd.DataFrame:
    """Give one criterion's ARI minus that of each of the others."""
    return ari.drop(columns=name).rsub(ari[name], axis="index")


def on_errors(n_values: int, sentence: str) -> str:
    """Give a sentence about errors, or nothing if a single value leaves none to speak of."""
    return sentence if n_values > 1 else ""
