"""Cross-validate the constants of AutoCluster's choice, over whole tables.

Each table's polls are stored once, so that trying other weights takes seconds. The bar is set on
generated single groups, and the other constants on the labelled tables of the training folds. The
search for rare groups and the marking of strays are left out, as they come after the choice.
"""

import argparse
import pickle
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import textbook
from common import tables

from quadscore import AutoCluster
from quadscore.applied import thresholds
from quadscore.applied.auto import likelihood
from quadscore.applied.auto.neighbours import Graph
from quadscore.applied.auto.recipe import Recipe
from quadscore.applied.auto.vote import Vote
from quadscore.applied.datasets.awkward import KINDS, awkward
from quadscore.metrics import adjusted_rand

GRID = {"favoured": (1.5, 2.5, 5), "stability": (0, 1, 2, 3), "gain": (2, 4, 6, 8)}
ROWS_PER_PARAMETER = (0, 5, 10)
FOLDS = 5
SHUFFLES = 20
WHOLE = 0.9  # the share of single groups that the bar is set to leave whole
SINGLES = 10  # samples of each kind of single group


class Stored(NamedTuple):
    """What the choice needs of one table. `mixtures` has one for each `ROWS_PER_PARAMETER`."""

    polls: list
    needs_gain: bool
    mixtures: dict
    classes: np.ndarray


def _mixtures(search):
    """Return the labels of the trusted mixture and whether it has peaks, under each limit."""
    rows = search.rows
    graph = Graph.of(rows.X, np.random.default_rng(0))  # The mixture's cut is not used.
    found = dict.fromkeys(ROWS_PER_PARAMETER)
    for limit in ROWS_PER_PARAMETER:
        with patch.object(likelihood, "ROWS_PER_PARAMETER", limit):
            mixture = likelihood.trusted(rows, search.vote.leading_count, graph)
        if mixture is None:
            break
        found[limit] = mixture.poll.labels[0], mixture.has_peaks
    return found


def stored(X, y, seed, path):
    """Return a table's polls and mixtures, which are computed only once."""
    if not path.exists():
        auto = AutoCluster(random_state=seed, n_jobs=1)
        auto._recipe = Recipe(second_seed=False, likelihood=False)
        search = auto.fit(X)._readings.search
        polls = [replace(poll, clustering=None) for poll in search.vote.polls]
        parts = polls, search.vote.needs_gain, _mixtures(search), y[search.rows.positions]
        path.write_bytes(pickle.dumps(parts))
    return Stored(*pickle.loads(path.read_bytes()))


def _answer(voted, mixture):
    """Return the vote's labels, or the mixture's where `Readings.by_likelihood` would take it."""
    if mixture is None:
        return voted
    labels, has_peaks = mixture
    if labels.max() == voted.max():
        overrules = adjusted_rand(labels, voted) < thresholds.DIFFERENT
    else:
        overrules = has_peaks and labels.max() > voted.max()
    return labels if overrules else voted


def outcomes(table, settings):
    """Return the ARI if the vote's split passes the bar, the ARI if not, and the margin.

    There is a column for each of the `settings`, which are a recipe and a limit on parameters.
    """
    winners = {}
    aris = {}
    columns = []
    whole = np.zeros(len(table.classes), dtype=int)
    for recipe, limit in settings:
        vote = Vote(table.polls, recipe, table.needs_gain)
        # The agreements are most of the work. They and the winner do not depend on the gain.
        weighting = recipe.favoured, recipe.stability
        if weighting not in winners:
            winners[weighting] = vote.agreement, vote.runoff(vote.eligible)[0]
        vote.agreement, winner = winners[weighting]
        mixture = table.mixtures[limit]
        if (winner, limit) not in aris:
            answers = _answer(vote.labels[winner], mixture), _answer(whole, mixture)
            aris[winner, limit] = [adjusted_rand(table.classes, labels) for labels in answers]
        columns.append([*aris[winner, limit], vote.margin[winner]])
    return np.transpose(columns)


def single_margins(table, settings):
    """Return the margins of a single group. No bar keeps it whole if a mixture has peaks in it."""
    _, _, margins = outcomes(table, settings)
    mixtures = [table.mixtures[limit] for _, limit in settings]
    has_peaks = [mixture is not None and mixture[1] for mixture in mixtures]
    return np.where(has_peaks, np.inf, margins)


def cross_validated(if_split, if_whole, margins, singles):
    """Return the mean ARI, and the share of single groups left whole, under held-out constants.

    The first three are by table, seed and setting, and the margins of `singles` by table and
    setting.
    """
    rng = np.random.default_rng(0)
    held_out = []
    are_whole = []
    for _ in range(SHUFFLES):
        folds = rng.permutation(len(margins)) % FOLDS
        single_folds = rng.permutation(len(singles)) % FOLDS
        for fold in range(FOLDS):
            bars = np.quantile(singles[single_folds != fold], WHOLE, axis=0, method="lower")
            values = np.where(margins > bars, if_split, if_whole).mean(axis=1)
            best = values[folds != fold].mean(axis=0).argmax()
            held_out += values[folds == fold, best].tolist()
            are_whole += (singles[single_folds == fold, best] <= bars[best]).tolist()
    return np.mean(held_out), np.mean(are_whole)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="folders of CSV files, with the class last")
    parser.add_argument("--store", type=Path, default=Path("reruns/polls"))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    options.store.mkdir(parents=True, exist_ok=True)
    recipes = [Recipe(**dict(zip(GRID, values, strict=True))) for values in product(*GRID.values())]
    # The package's own constants come first.
    settings = [(Recipe(), thresholds.ROWS_PER_PARAMETER), *product(recipes, ROWS_PER_PARAMETER)]

    def load(name, X, y, seed):
        return stored(X, y, seed, options.store / f"{name}-{seed}.pickle")

    singles = []
    for kind, index in product(KINDS, range(SINGLES)):
        if kind.startswith("one-"):
            X, y = awkward(kind, textbook.generator("tuning", kind, index))
            singles.append(single_margins(load(f"{kind}-{index}", X, y, 0), settings))
    singles = np.array(singles)
    labelled = [
        [outcomes(load(f"{group}-{name}", X, y, seed), settings) for seed in range(options.seeds)]
        for group, name, X, y in tables(options.tables)
    ]
    results = np.moveaxis(labelled, 2, 0)

    if_split, if_whole, margins = results[..., 0]
    ari = np.where(margins > 0, if_split, if_whole).mean()
    whole = (singles[:, 0] <= 0).mean()
    print(f"the package's constants: mean ARI {ari:.3f}, with {whole:.0%} of single groups whole")
    ari, whole = cross_validated(*results[..., 1:], singles[:, 1:])
    print(f"cross-validated: mean ARI {ari:.3f}, with {whole:.0%} whole")


if __name__ == "__main__":
    main()
