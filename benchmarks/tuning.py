"""Cross-validate the weights of AutoCluster's vote, over whole tables.

Each table's polls are stored once, so that trying other weights takes seconds. The bar is set on
generated single groups, and the other weights on the labelled tables of the training folds. The
search for rare groups and the marking of strays are left out, as they come after the vote.
"""

import argparse
import pickle
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from common import tables

from quadscore import AutoCluster
from quadscore.applied.auto.recipe import Recipe
from quadscore.applied.auto.vote import Vote
from quadscore.applied.datasets.awkward import KINDS, awkward
from quadscore.metrics import adjusted_rand
from quadscore.resampling import Seeds

GRID = {
    "favoured": (1.5, 2.5, 5),
    "stability": (0, 1, 2, 3),
    "cut": (0.5, 0.7, 0.9, 1.2),
    "gain": (2, 4, 8),
    "gap": (0, 0.3, 0.6),
}
FOLDS = 5
SHUFFLES = 20
WHOLE = 0.89  # the share of single groups that the bar is set to leave whole
SINGLES = 10  # samples of each kind of single group


def stored_polls(X, y, seed, path):
    """Return a table's polls and the classes of their rows, which are computed only once."""
    if not path.exists():
        auto = AutoCluster(random_state=seed, n_jobs=1)
        auto._recipe = Recipe(second_seed=False)
        search = auto.fit(X)._readings.search
        polls = [replace(poll, clustering=None) for poll in search.vote.polls]
        path.write_bytes(pickle.dumps((polls, y[search.rows.positions])))
    return pickle.loads(path.read_bytes())


def outcomes(polls, y, recipes):
    """Return the winning split's ARI under each recipe, and then its margin."""
    agreements = {}
    winners = {}
    aris = []
    margins = []
    for recipe in recipes:
        vote = Vote(polls, recipe)
        # The agreements are most of the work, and depend only on the voters' weights.
        weighting = (recipe.favoured, recipe.stability)
        if weighting not in agreements:
            agreements[weighting] = vote.agreement
        vote.agreement = agreements[weighting]
        # The weights in the bar do not change the winner.
        if (weighting, recipe.cut) not in winners:
            winner, _ = vote.runoff(vote.eligible)
            winners[weighting, recipe.cut] = winner, adjusted_rand(y, vote.labels[winner])
        winner, ari = winners[weighting, recipe.cut]
        aris.append(ari)
        margins.append(vote.margin[winner])
    return np.array([aris, margins])


def cross_validated(aris, margins, single_margins):
    """Return the mean ARI, and the share of single groups left whole, under held-out weights.

    `aris` and `margins` are by table, seed and recipe, and `single_margins` by table and recipe.
    """
    rng = np.random.default_rng(0)
    held_out = []
    are_whole = []
    for _ in range(SHUFFLES):
        folds = rng.permutation(len(aris)) % FOLDS
        single_folds = rng.permutation(len(single_margins)) % FOLDS
        for fold in range(FOLDS):
            bars = np.quantile(single_margins[single_folds != fold], WHOLE, axis=0)
            values = np.where(margins > bars, aris, 0).mean(axis=1)
            best = values[folds != fold].mean(axis=0).argmax()
            held_out += values[folds == fold, best].tolist()
            are_whole += (single_margins[single_folds == fold, best] <= bars[best]).tolist()
    return np.mean(held_out), np.mean(are_whole)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="folders of CSV files, with the class last")
    parser.add_argument("--store", type=Path, default=Path("reruns/polls"))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    options.store.mkdir(parents=True, exist_ok=True)
    grid = [Recipe(**dict(zip(GRID, values, strict=True))) for values in product(*GRID.values())]

    def run(name, X, y, seed):
        polls, classes = stored_polls(X, y, seed, options.store / f"{name}-{seed}.pickle")
        return outcomes(polls, classes, [Recipe(), *grid])

    singles = []
    for kind, index in product(KINDS, range(SINGLES)):
        if kind.startswith("one-"):
            X, y = awkward(kind, Seeds(0).at("tuning", kind, index).generator())
            singles.append(run(f"{kind}-{index}", X, y, 0))
    labelled = [
        [run(f"{group}-{name}", X, y, seed) for seed in range(options.seeds)]
        for group, name, X, y in tables(options.tables)
    ]
    single_margins = np.array(singles)[:, 1]
    aris, margins = np.moveaxis(labelled, 2, 0)

    ari = np.where(margins[..., 0] > 0, aris[..., 0], 0).mean()
    whole = (single_margins[:, 0] <= 0).mean()
    print(f"the package's weights: mean ARI {ari:.3f}, and {whole:.0%} of single groups left whole")
    ari, whole = cross_validated(aris[..., 1:], margins[..., 1:], single_margins[:, 1:])
    print(f"cross-validated: mean ARI {ari:.3f}, and {whole:.0%} left whole")


if __name__ == "__main__":
    main()
