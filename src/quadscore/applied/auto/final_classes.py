"""The latent classes that are reported: those of greatest likelihood, on the whole table.

The search compares quick fits to a sample of the rows, which are shrunk towards each other. Their
likelihood and their rows' probabilities are not fit to be published.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.auto import latent
from quadscore.applied.auto.item_table import Everyone, ItemTable
from quadscore.applied.auto.latent import Answers, LatentClasses
from quadscore.applied.clustering import Clustering
from quadscore.applied.preparation import Rows
from quadscore.applied.thresholds import AUTO_ROWS
from quadscore.thresholds import FEW_ROWS, SMALLEST_GROUP

# Besides the search's own fit, EM starts this many times from a random row for each class.
RANDOM_STARTS = 10
# With more doubt than this in its rows, a small class may be just the tail of a large one.
RARE_DOUBT = 0.02


def _random_fits(
    answers: Answers, counts: Array, K: int, rng: np.random.Generator
) -> Iterator[LatentClasses]:
    """Yield quick fits of K classes from random starts."""
    if not 1 < K <= len(counts):
        return
    for _ in range(RANDOM_STARTS):
        partition = np.full(len(counts), -1)
        partition[rng.choice(len(counts), K, replace=False)] = range(K)
        yield latent.fit(answers, counts, partition, K)


def _best_start(table: ItemTable, everyone: Everyone, found: LatentClasses) -> LatentClasses:
    """Return the highest of the maxima that several starts lead to, on a sample of the rows."""
    K = len(found.weights)
    rng = table.rows.seeds.at("final classes", K).generator()
    sample = rng.permutation(len(everyone.counts))[:AUTO_ROWS]
    answers = table.answers_at(everyone.positions[sample])
    counts = everyone.counts[sample]
    starts = [found, *_random_fits(answers, counts, K, rng)]
    fits = [latent.maximise(answers, counts, start, latent.CLOSE) for start in starts]
    return max(fits, key=lambda fit: fit.log_likelihood).classes


def _smallest(table: ItemTable, classes: LatentClasses) -> int:
    """Return how many of the search's rows the smallest class has."""
    return int(np.bincount(classes.labels(table.answers), minlength=len(classes.weights)).min())


def _carried_on(
    table: ItemTable, everyone: Everyone, found: LatentClasses, start: LatentClasses
) -> Clustering:
    """Carry a start on to the maximum on all the rows, if the classes are sound there.

    A class is not sound if it closes in on one value, or on a few rows, however heavy they are.
    The classes that were `found` then stay shrunk, and are not called a maximum.
    """
    fewest = min(SMALLEST_GROUP, _smallest(table, found))

    def is_sound(classes: LatentClasses) -> bool:
        return not classes.has_collapsed and _smallest(table, classes) >= fewest

    answers = everyone.answers
    fit = latent.maximise(answers, everyone.counts, start, latent.EXACT)
    if is_sound(fit.classes):
        maximum = fit.log_likelihood if fit.has_converged else np.nan
        return table.clustering(fit.classes, maximum)
    shrunk = latent.fit(answers, everyone.counts, found.labels(answers), len(found.weights))
    return table.clustering(shrunk if is_sound(shrunk) else found)


def maximised(table: ItemTable, found: LatentClasses) -> Clustering:
    """Return the likeliest classes that several starts reach, as many as the search `found`."""
    everyone = table.near(table.clustering(found))
    return _carried_on(table, everyone, found, _best_start(table, everyone, found))


def _is_apart(answers: Answers, counts: Array, classes: LatentClasses) -> bool:
    """Return whether the last class has sure rows, most of whose answers are its own."""
    memberships, _ = latent.posterior(classes.log_joint(answers.features))
    is_last = memberships[-1]
    if counts[is_last > 0.5].sum() < SMALLEST_GROUP:
        return False
    doubt = latent.doubt(np.array([is_last, 1 - is_last]), counts)
    of_others = np.average(classes.probabilities[:-1], axis=0, weights=classes.weights[:-1])
    shared = np.minimum(classes.probabilities[-1], of_others).sum() / len(answers.n_levels)
    return bool(doubt < RARE_DOUBT and shared < 0.5)


def _with_one_more(answers: Answers, counts: Array, classes: LatentClasses) -> LatentClasses | None:
    """Start a class from the least likely rows. Return None unless it is apart, and BIC rises."""
    K = len(classes.weights)
    _, before = latent.posterior(classes.log_joint(answers.features))
    partition = classes.labels(answers)
    partition[np.argsort(np.where(counts > 0, before, np.inf))[:SMALLEST_GROUP]] = K
    more = latent.fit(answers, counts, partition, K + 1)
    _, after = latent.posterior(more.log_joint(answers.features))
    n_added = answers.count_parameters(K + 1) - answers.count_parameters(K)
    pays = 2 * (after - before) @ counts > n_added * np.log(counts.sum())
    return more if pays and _is_apart(answers, counts, more) else None


def _with_rare(table: ItemTable, everyone: Everyone, counts: Array, labels: Array) -> LatentClasses:
    """Fit the classes that `labels` gives, and add each that is too rare for the vote to heed."""
    answers = everyone.answers
    classes = latent.fit(answers, counts, labels, labels.max() + 1)
    while answers.can_identify(len(classes.weights) + 1):
        more = _with_one_more(answers, counts, classes)
        if more is None or more.weights[-1] * len(table.rows.X) >= FEW_ROWS:
            break
        classes = more
    return classes


def with_rare_classes(
    clustering: Clustering, repeats: Array, rows: Rows
) -> tuple[Clustering, Array]:
    """Add any small classes whose answers are unlike those of all other rows.

    Parameters
    ----------
    clustering : Clustering
        The latent classes that the vote chose.
    repeats : array of shape (resamples, n)
        The labels that its fits to the resamples give the prepared rows.
    rows : Rows

    Returns
    -------
    clustering : Clustering
    repeats : array of shape (resamples, n)
        Both are the objects that were given, if there is no such class.
    """
    table = ItemTable.of(rows, clustering.scaling)
    everyone = table.near(clustering)
    labels = clustering.predict(rows.table[everyone.positions])
    K = clustering.n_clusters_
    if labels.max() + 1 < K:
        return clustering, repeats
    classes = _with_rare(table, everyone, everyone.counts, labels)
    if len(classes.weights) == K:
        return clustering, repeats

    rng = rows.seeds.at("rare classes").generator()
    new_repeats = []
    for repeat in repeats:
        again = _with_rare(table, everyone, rng.poisson(everyone.counts), labels)
        found_again = again.labels(table.answers)
        new_repeats.append(np.where(found_again >= K, found_again, repeat))
    return _carried_on(table, everyone, classes, classes), np.array(new_repeats)
