"""The data of the teaching chapters, and the sentences that several of them compute."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd

from quadscore import datasets
from quadscore._support import plugins
from quadscore.resampling import Seeds
from quadscore.study import inputs
from quadscore.study.book.chapter import TITLES, listing

# Two numbers of clusters are called tied if neither wins this share of the redraws.
_TIED_BELOW = 0.65
# A run shows no tie if one of them wins this share. The command uses the same bar.
_FIRM_FROM = 0.95
# Fewer resamples than this may well hold none of a candidate's rare bad fits.
_FEW_RESAMPLES = 30
_NO_TIE_SEEN = (
    "So the redraws show no tie. They share this run's luck, though, so another seed could differ."
)


def labelled_table(data: Any) -> tuple[str, pd.DataFrame, pd.Series]:
    """Return the title, the rows and the classes of a built-in data set, or of the reader's."""
    if isinstance(data, list) and len(data) != 1:
        raise ValueError(f"this chapter takes one data set, and was given {len(data)}")
    given = data[0] if isinstance(data, list) else data
    if not plugins.is_built_in(given):
        title, rows, codes = inputs.load_frame(given)
        return title, rows, pd.Series(codes)

    (name,) = inputs.tables([given])
    X, classes = datasets.REAL[name](as_frame=True)
    if name == "wine":
        classes = classes.map(datasets.WINE_CULTIVARS)
    return TITLES[name], X, classes


def design(given: Any) -> tuple[str, Callable[..., Any]]:
    """Return the title of a built-in design or of the reader's, and a function that draws it."""
    name, *others = inputs.designs(given)
    if others:
        raise ValueError(f"this chapter takes one design, and was given {1 + len(others)}")
    if name in datasets.DESIGNS:
        return TITLES[name], datasets.DESIGNS[name]

    def draw(n_samples: int, random_state: int) -> inputs.Sample:
        return inputs.draw(name, n_samples, Seeds(random_state))

    return str(name), draw


def _meaning_of_shares(firmness: pd.Series) -> str:
    first_K, second_K = firmness.index[:2]
    first_share, second_share = firmness.iloc[:2]
    shares = (
        f"K = {first_K} wins {first_share:.1%} of the redraws, "
        f"and K = {second_K} wins {second_share:.1%}."
    )
    if first_share >= _FIRM_FROM:
        return f"{shares} {_NO_TIE_SEEN}"
    if first_share >= _TIED_BELOW:
        return f"{shares} So this run favours K = {first_K}, but another seed could differ."
    if first_share + second_share >= _FIRM_FROM:
        return f"{shares} That is close to the toss of a coin."
    others = listing(f"K = {K}" for K in firmness.index[2:])
    return f"{shares} The rest go to {others}, so no number of clusters is a firm choice."


def firmness_in_words(firmness: pd.Series, n_resamples: int) -> str:
    """Say what the shares of `Choice.firmness` can and cannot tell."""
    if len(firmness) == 1:
        words = f"K = {firmness.index[0]} wins every redraw. {_NO_TIE_SEEN}"
    else:
        words = _meaning_of_shares(firmness)
    if n_resamples < _FEW_RESAMPLES:
        words += (
            f" With only {n_resamples} resamples to draw from, the redraws can greatly understate "
            "how much the seed matters."
        )
    return words
