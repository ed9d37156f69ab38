"""The view for categories and yes-or-no items, whose candidates are latent classes.

Numeric columns take part beside the items, and a missing value is simply left out of its row's
likelihood. The reference for one group is that the items go with no other column.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from sklearn.utils.extmath import randomized_svd

from quadscore._support.checks import Array
from quadscore._support.interrupt import stop_flag
from quadscore._support.words import counted
from quadscore.applied.auto import final_classes, latent, scale
from quadscore.applied.auto.item_table import ItemTable
from quadscore.applied.auto.latent import Answers, LatentClasses
from quadscore.applied.auto.neighbours import Graph
from quadscore.applied.auto.polls import FULL_SAY, Poll
from quadscore.applied.auto.views import least_skewed
from quadscore.applied.clustering import Clustering
from quadscore.applied.clustering.classes import Item
from quadscore.applied.notes import Note
from quadscore.applied.preparation import Rows
from quadscore.applied.preparation.checks import column_names, named_columns
from quadscore.applied.preparation.items import item_columns
from quadscore.applied.preparation.scaling import Scaling
from quadscore.applied.thresholds import MATTERS, MOST_GAIN, RESAMPLES, USUAL_CLUSTERS
from quadscore.models.sample import Frame, Sample
from quadscore.models.starts import Starts
from quadscore.resampling import row_weights

NAME = "latent classes"
# The starts are found on this many principal components of the levels and the numeric columns.
START_DEPTH = 12
# The cut counts how often a partition parts a row from this many nearest neighbours.
CUT_NEIGHBOURS = 6
# In a short questionnaire a row's neighbours are mostly its copies, which no border parts. A blind
# border is taken to part at least this share, and the doubt in the rows' classes decides instead.
LEAST_BLIND_CUT = 0.5
# Real items are seldom independent within a class, so every further class adds some likelihood.
# A candidate with K classes is therefore charged this share of the best gain, times log K. Well
# separated classes gain in proportion to log K too, but far more steeply.
PARSIMONY = 0.1
# The items go with other columns if they are more closely related than in this many shuffles of
# each item, by this many of the shuffles' standard deviations.
SHUFFLES = 30
RELATED_DEVIATIONS = 3.5
# Classes must predict a row's answers better than one latent scale does, by this much in the log
# probability, to be more than weak. On answers drawn from one scale they seldom lead by half of it.
LEAD_OVER_A_SCALE = 0.02
# A steep scale can mimic classes that lie far apart, but its bands have rows between them. Even
# with sixty sharp items, their doubt is several times this.
NO_DOUBT = 0.001
_ONE_SCALE = (
    "One scale, along which rows differ only by degree, predicts the answers about as well as "
    "any classes do. The clusters may be just bands of it; consider a total score in their place."
)
# With this many items to each numeric column, the numeric views see too little to vote.
ITEMS_TO_STAND_ALONE = 3


@dataclass(frozen=True, eq=False)
class _Candidate:
    """Latent classes from one start, fitted to all the rows and then to each resample."""

    start: str
    classes: LatentClasses
    labels: Array
    resampled_labels: Array
    log_likelihood: float  # The total over all the rows.
    doubt: float  # See `latent.doubt`.
    likelihood: float  # The mean log-likelihood of the rows that its resamples left out.
    item_likelihood: float  # The same for their levels alone, given their numbers.

    @property
    def n_classes(self) -> int:
        return len(self.classes.weights)


def _fit_candidate(
    answers: Answers, start: str, K: int, weights: Array, starts: Sequence[Starts]
) -> _Candidate:
    """Fit K classes under each row of `weights`, of which the first is for all the rows."""
    fits = []
    for sample_weights, sample_starts in zip(weights, starts, strict=True):
        sample = sample_starts.sample
        partition = np.full(len(sample_weights), -1)
        partition[sample.rows] = sample_starts.labels(start, K)[: sample.n]
        fits.append(latent.fit(answers, sample_weights, partition, K))

    resampled_labels = []
    held_likelihoods = []
    item_likelihoods = []
    for classes, sample_weights in zip(fits[1:], weights[1:], strict=True):
        log_joint = classes.log_joint(answers.features)
        _, likelihoods = latent.posterior(log_joint)
        _, of_numbers = latent.posterior(classes.log_joint_of_numbers(answers.features))
        held_out = _held_out(sample_weights)
        held_likelihoods.append(likelihoods[held_out].mean())
        item_likelihoods.append((likelihoods - of_numbers)[held_out].mean())
        resampled_labels.append(log_joint.argmax(axis=0))

    memberships, likelihoods = latent.posterior(fits[0].log_joint(answers.features))
    return _Candidate(
        start,
        fits[0],
        memberships.argmax(axis=0).astype(np.int8),
        np.array(resampled_labels, dtype=np.int8),
        float(likelihoods.sum()),
        latent.doubt(memberships),
        float(np.mean(held_likelihoods)),
        float(np.mean(item_likelihoods)),
    )


def _fit_candidates(
    answers: Answers, counts: Sequence[int], weights: Array, starts: Sequence[Starts]
) -> list[_Candidate]:
    """Fit each number of classes, from one upwards. Ward's start finds many classes best."""
    candidates = []
    for K in sorted(counts):
        if 1 < K <= USUAL_CLUSTERS:
            candidates.append(_fit_candidate(answers, "kmeans", K, weights, starts))
        candidates.append(_fit_candidate(answers, "ward", K, weights, starts))
    return candidates


def _held_out(sample_weights: Array) -> Array:
    """Return which rows a resample left out. If it left out none, all rows must stand in."""
    if sample_weights.all():
        return np.ones(len(sample_weights), dtype=bool)
    return sample_weights == 0


def _components(rows: Rows, points: Array) -> Array:
    """Return the leading principal components of the points."""
    seed = int(rows.seeds.at(NAME).generator().integers(2**32))
    directions, lengths, _ = randomized_svd(points, START_DEPTH, n_iter=3, random_state=seed)
    return directions * lengths


def _starts(rows: Rows, components: Array, weights: Array, most_classes: int) -> list[Starts]:
    """Return the starting partitions of each sample, so that resamples measure their luck too."""
    frame = Frame.of(components)
    framed = np.ascontiguousarray(frame.inward(components))
    starts = []
    for index, sample_weights in enumerate(weights):
        sample = Sample(framed, sample_weights, frame, stop_flag())
        starts.append(Starts(sample, rows.seeds.at(NAME, index), most_classes))
    return starts


def _closeness(blocks: Sequence[Array]) -> float:
    """Return the sum of the squared covariances between all the columns of these blocks."""
    points = np.hstack(blocks)
    return float(((points.T @ points / len(points)) ** 2).sum())


def _are_related(blocks: Sequence[Array], rng: np.random.Generator) -> bool:
    """Return whether the blocks of columns go with each other, by a permutation test.

    Shuffling each block's rows keeps what lies within it, such as how the numbers are correlated.
    """
    by_chance = [_closeness([rng.permutation(block) for block in blocks]) for _ in range(SHUFFLES)]
    excess = _closeness(blocks) - np.mean(by_chance)
    # A single block is the same in every shuffle, but for rounding.
    return bool(excess > RELATED_DEVIATIONS * np.std(by_chance) + 1e-9)


def _likelihood_of_a_scale(answers: Answers, resamples: Sequence[Array], start: Array) -> float:
    """Return the mean log probability of unseen rows' levels, under a single latent scale."""
    means = []
    for sample_weights in resamples:
        likelihoods = scale.log_likelihoods(answers, sample_weights, start)
        means.append(likelihoods[_held_out(sample_weights)].mean())
    return float(np.mean(means))


def _charged(values: Array, n_classes: Array) -> Array:
    """Return the candidates' scores, less the charge for their number of classes."""
    best_gain = values.max() - values[n_classes == 1].max()
    return values - PARSIMONY * best_gain * np.log(n_classes)


def _clustering(table: ItemTable, fits: Sequence[LatentClasses], index: int) -> Clustering:
    return final_classes.maximised(table, fits[index])


def stands_alone(rows: Rows) -> bool:
    """Return whether so many columns are items that the views of the numeric ones get no vote."""
    return len(item_columns(rows)) >= ITEMS_TO_STAND_ALONE * rows.X.shape[1]


def _cuts(rows: Rows, points: Array, candidates: Sequence[_Candidate]) -> Array:
    """Return how arbitrary each candidate's borders are: 0 for a clean gap, and 1 if blind."""
    graph = Graph.of(points, rows.seeds.at("blind cuts").generator(), CUT_NEIGHBOURS)
    graph = replace(graph, units=graph.units.clip(min=LEAST_BLIND_CUT))
    labels = np.array([candidate.labels for candidate in candidates])
    cuts = np.maximum(graph.cut(labels), [candidate.doubt for candidate in candidates])
    # Classes that each add less than log n to the log-likelihood have fitted noise, however sure
    # their rows seem. BIC's charge for every parameter would be too much for sparse real tables.
    n_classes = np.array([candidate.n_classes for candidate in candidates])
    totals = np.array([candidate.log_likelihood for candidate in candidates])
    enough = n_classes[np.argmax(totals - n_classes * np.log(len(points)))]
    return np.where(n_classes > max(enough, 2), np.maximum(cuts, 1), cuts)


def _limit(answers: Answers, counts: Sequence[int]) -> str | None:
    """Return why there is no candidate for some of these numbers of classes, if that is so."""
    if answers.can_identify(max(counts)):
        return None
    too_many = next(K for K in range(2, max(counts) + 1) if not answers.can_identify(K))
    return (
        f"The answers have only {counted(int(answers.n_patterns), 'possible pattern')}, too few to "
        f"estimate the {answers.count_parameters(too_many)} parameters of {too_many} classes. "
        "That takes more columns."
    )


def polls(rows: Rows, counts: Sequence[int], logarithms: bool = True) -> list[Poll]:
    """Fit latent classes to the rows and to some resamples.

    Parameters
    ----------
    rows : Rows
        The prepared rows, from which `items.set_apart` has taken any items.
    counts : sequence of int
        The numbers of classes to try, including 1. Any that would have more parameters than the
        patterns of answers allow are passed over.
    logarithms : bool, default=True
        Whether to take the logarithm of a numeric column, if that is less skewed.

    Returns
    -------
    list of Poll
        One poll. There is none if there are no items, or if they go with no other column and there
        are numeric columns to cluster without them.
    """
    n, n_numeric = rows.X.shape
    if not len(item_columns(rows)):
        return []
    scaling = least_skewed(rows.X, rows.tie_widths) if logarithms else Scaling.of(rows.X)
    table = ItemTable.of(rows, scaling)
    answers = table.answers
    blocks = table.points()
    are_related = _are_related(blocks, rows.seeds.at("shuffles").generator())
    if n_numeric > 0 and not are_related:
        return []
    possible = [K for K in counts if answers.can_identify(K)]
    points = np.hstack(blocks)
    resamples = [row_weights("bootstrap", i, RESAMPLES, n, rows.seeds) for i in range(RESAMPLES)]
    weights = np.array([np.ones(n), *resamples])
    components = _components(rows, points)
    starts = _starts(rows, components, weights, max(possible))
    candidates = _fit_candidates(answers, possible, weights, starts)

    n_classes = np.array([candidate.n_classes for candidate in candidates])
    scores = _charged(np.array([candidate.likelihood for candidate in candidates]), n_classes)
    item_likelihoods = [candidate.item_likelihood for candidate in candidates]
    best = candidates[scores.argmax()]
    is_sure = best.n_classes > 1 and best.doubt < NO_DOUBT
    caveat = None
    if are_related and stands_alone(rows) and not is_sure:
        of_a_scale = _likelihood_of_a_scale(answers, resamples, components[:, 0])
        if max(item_likelihoods) < of_a_scale + LEAD_OVER_A_SCALE:
            caveat = _ONE_SCALE
    if are_related:
        cut = _cuts(rows, points, candidates)
        # Correlated numbers gain from any split, so only what the items gain is counted.
        gain = min(max(item_likelihoods) - item_likelihoods[0], MOST_GAIN)
    else:
        # Any border between unrelated answers is as arbitrary as a blind cut.
        cut = np.ones(len(candidates))
        gain = -MOST_GAIN
    poll = Poll(
        view=NAME,
        families=["latent"] * len(candidates),
        models=[f"classes init={candidate.start}" for candidate in candidates],
        n_clusters=n_classes,
        n_parameters=np.array([answers.count_parameters(K) for K in n_classes.tolist()]),
        labels=np.array([candidate.labels for candidate in candidates]),
        resampled_labels=np.stack([candidate.resampled_labels for candidate in candidates], axis=1),
        score=scores,
        cut=cut,
        gain=float(gain),
        clustering=partial(_clustering, table, [candidate.classes for candidate in candidates]),
        weight=FULL_SAY,  # This is the only view that sees every column.
        logarithms=bool(scaling.bent.any()),
        caveat=caveat,
        limit=_limit(answers, counts),
    )
    return [poll]


def notes(rows: Rows, clustering: Clustering) -> list[Note]:
    """Return notes on the part that any items have in the answer."""
    columns = item_columns(rows)
    if clustering.shares is not None:
        columns = np.setdiff1d(columns, clustering.shares)
    if not len(columns):
        return []
    every_name = column_names(clustering.names, clustering.n_features_in_)
    names = [every_name[column] for column in columns]
    all_items = named_columns(names, np.ones(len(names), dtype=bool))
    if not clustering.items:
        fact = (
            f"the answer rests on the numeric columns alone: latent classes that also used "
            f"{all_items} did no better"
        )
        return [Note("result", fact)]
    notes = []
    gaps = np.isnan(rows.table[np.ix_(rows.positions, columns)])
    if gaps.any():
        fact = (
            f"{gaps.mean():.1%} of the levels are missing: each row is judged on those "
            "that it has, which assumes that the gaps are unrelated to the answers"
        )
        notes.append(Note("step", fact))
    if clustering.n_clusters_ == 1:
        return notes
    fact = (
        f"the clusters are latent classes, within which the levels of {all_items} are taken to be "
        "unrelated"
    )
    notes.append(Note("step", fact))
    if np.isfinite(clustering.maximum):
        notes.append(Note("step", "after the vote, the classes were fitted by maximum likelihood"))
    differs = np.array([_explained(item, clustering) > MATTERS for item in clustering.items])
    if differs.any() and not differs.all():
        fact = f"the clusters hardly differ in {named_columns(names, ~differs)}"
        notes.append(Note("result", fact))
    return notes


def _explained(item: Item, clustering: Clustering) -> float:
    """Return the share of the variance of an item's indicators that lies between the clusters."""
    weights = clustering.pieces.weights
    overall = weights @ item.probabilities
    between = weights @ ((item.probabilities - overall) ** 2).sum(axis=1)
    return float(between / max(1 - overall @ overall, 1e-9))
