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
from quadscore.applied.auto import latent, scale, weighting
from quadscore.applied.auto.latent import Answers, LatentClasses
from quadscore.applied.auto.neighbours import Graph
from quadscore.applied.auto.polls import Poll
from quadscore.applied.clustering import Clustering, tail_allowance
from quadscore.applied.clustering.classes import Item, gaussian_pieces
from quadscore.applied.preparation import Rows
from quadscore.applied.preparation.checks import column_names, named_columns
from quadscore.applied.preparation.items import item_columns
from quadscore.applied.preparation.scaling import Scaling, logarithms
from quadscore.applied.thresholds import MATTERS, MOST_GAIN, RESAMPLES, USUAL_CLUSTERS
from quadscore.models.sample import Frame, Sample
from quadscore.models.starts import Starts
from quadscore.resampling import row_weights
from quadscore.thresholds import SMALLEST_GROUP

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
# Starts, neighbours and shuffles use at most this many levels, which bounds their cost.
MOST_LEVELS = 400
# Classes must predict a row's answers better than one latent scale does, by this much in the log
# probability, to be more than weak. On answers drawn from one scale they seldom lead by half of it.
LEAD_OVER_A_SCALE = 0.02
_ONE_SCALE = (
    "One scale, along which rows differ only by degree, predicts the answers about as well as "
    "any classes do. The clusters may be just bands of it; consider a total score in their place."
)
# This is the only view that sees every column, so it has as much say as the three numeric views.
WEIGHT = 3.0
# With this many items to each numeric column, those views see too little of the table to vote.
ITEMS_TO_STAND_ALONE = 3


@dataclass(frozen=True, eq=False)
class _Table:
    """The prepared rows in the form that latent classes take, and what it takes to undo that."""

    rows: Rows
    items: Sequence[Item]  # Their probabilities are not yet known.
    scaling: Scaling
    answers: Answers

    @classmethod
    def of(cls, rows: Rows) -> _Table:
        given = rows.table[rows.positions]
        items = [_item(rows, column) for column in item_columns(rows).tolist()]
        scaling = logarithms(rows.X, rows.tie_widths)
        # The gaps in X were filled from the numeric columns alone, so they are opened again.
        gaps = np.isnan(rows.preparation.apply(given))
        Z = np.where(gaps, np.nan, scaling.apply(rows.X))
        return cls(rows, items, scaling, _answers(items, given, Z))

    def points(self) -> list[Array]:
        """Return centred coordinates of the rows: a block for each item, and one for the numbers.

        A missing value lies at its column's mean.
        """
        indicators, _, values, _ = self.answers.split(self.answers.features)
        answered = self.answers.item_totals(indicators)
        frequencies = indicators.sum(axis=0) / answered.sum(axis=0).clip(min=1)
        centred = indicators - answered * frequencies
        most_varied = np.argsort(-frequencies * (1 - frequencies), kind="stable")[:MOST_LEVELS]
        is_kept = np.isin(np.arange(len(frequencies)), most_varied)
        levels_by_item = np.split(np.arange(len(frequencies)), self.answers.first_levels[1:])
        blocks = [centred[:, levels[is_kept[levels]]] for levels in levels_by_item]
        # The two indicators of an even yes-or-no item have a variance of a half between them, and
        # a numeric column gets the same.
        return [*blocks, values * np.sqrt(0.5)]


def _answers(items: Sequence[Item], given: Array, Z: Array) -> Answers:
    """Return some rows of the table, whose scaled numeric columns are Z, ready to be fitted."""
    levels = np.column_stack([item.levels_of(given) for item in items])
    return Answers(levels, [len(item.codes) for item in items], Z)


def _item(rows: Rows, column: int) -> Item:
    """Return an item with the levels that the rows to fit have, or else with the table's."""
    values = rows.table[rows.positions, column]
    if np.isnan(values).all():
        values = rows.table[:, column]
    codes = np.unique(values[~np.isnan(values)])
    return Item(column, codes, np.empty((0, len(codes))))


@dataclass(frozen=True, eq=False)
class _Candidate:
    """Latent classes from one start, fitted to all the rows and then to each resample."""

    start: str
    classes: LatentClasses
    labels: Array
    resampled_labels: Array
    doubt: float  # See `_doubt`.
    likelihood: float  # The mean log-likelihood of the rows that its resamples left out.
    item_likelihood: float  # The same for their levels alone, given their numbers.

    @property
    def n_classes(self) -> int:
        return len(self.classes.weights)


def _doubt(memberships: Array) -> float:
    """Return how often two draws of one row's class differ, over how often two rows' do.

    It is 0 if every row's class is certain, and 1 if a row says nothing of its class.
    """
    within_a_row = 1 - (memberships**2).sum(axis=0).mean()
    between_rows = 1 - (memberships.mean(axis=1) ** 2).sum()
    return float(max(within_a_row, 0.0) / max(between_rows, 1e-9))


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

    memberships, _ = latent.posterior(fits[0].log_joint(answers.features))
    return _Candidate(
        start,
        fits[0],
        memberships.argmax(axis=0).astype(np.int8),
        np.array(resampled_labels, dtype=np.int8),
        _doubt(memberships),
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


def _neighbours_cut(rows: Rows, points: Array, labels: Array) -> Array:
    """Return how often each partition parts near neighbours, against what a blind border does."""
    graph = Graph.of(points, rows.seeds.at("blind cuts").generator(), CUT_NEIGHBOURS)
    return replace(graph, units=graph.units.clip(min=LEAST_BLIND_CUT)).cut(labels)


def _charged(values: Array, n_classes: Array) -> Array:
    """Return the candidates' scores, less the charge for their number of classes."""
    best_gain = values.max() - values[n_classes == 1].max()
    return values - PARSIMONY * best_gain * np.log(n_classes)


def _under_weights(table: _Table, classes: LatentClasses) -> LatentClasses:
    """Carry a fit on to the table's rows with their weights, if they have any that differ.

    The fit is kept as it is if a class would then rest on a few heavy rows.
    """
    rows = table.rows
    if rows.weights is None or np.ptp(rows.weights[rows.weights > 0]) == 0:
        return classes
    positions, weights = weighting.weighted_positions(rows, rows.weights)
    weights = weights[positions]
    given = rows.table[positions]
    # Values are held to the range that the search saw, so that an outlier moves no class.
    X = rows.preparation.apply(given).clip(rows.X.min(axis=0), rows.X.max(axis=0))
    answers = _answers(table.items, given, table.scaling.apply(X))
    labels = classes.log_joint(answers.features).argmax(axis=0)
    K = len(classes.weights)
    if weighting.effective_rows(labels, weights, K).min() < SMALLEST_GROUP:
        return classes
    return latent.fit(answers, weights, labels, K)


def _clustering(table: _Table, fits: Sequence[LatentClasses], index: int) -> Clustering:
    """Return the result that labels the table's rows as one of the `fits` does."""
    classes = _under_weights(table, fits[index])
    K, p = classes.means.shape
    pieces = gaussian_pieces(
        classes.weights, classes.means, classes.variances[:, :, None] * np.eye(p)
    )
    by_item = np.split(classes.probabilities, table.answers.first_levels[1:], axis=1)
    items = tuple(
        Item(item.column, item.codes, probabilities)
        for item, probabilities in zip(table.items, by_item, strict=True)
    )
    summary = "Each cluster is a latent class, with its own chance of each level of each category"
    allowance = np.inf
    if p > 0:
        summary += ", and its own centre and spread in each numeric column"
        allowance = tail_allowance(table.scaling.apply(table.rows.X), pieces)
    return Clustering(
        table.rows.preparation,
        table.scaling,
        pieces,
        np.arange(K),
        allowance,
        summary=f"{summary}.",
        items=items,
    )


def stands_alone(rows: Rows) -> bool:
    """Return whether so many columns are items that the views of the numeric ones get no vote."""
    return len(item_columns(rows)) >= ITEMS_TO_STAND_ALONE * rows.X.shape[1]


def polls(rows: Rows, counts: Sequence[int]) -> list[Poll]:
    """Fit latent classes to the rows and to some resamples.

    Parameters
    ----------
    rows : Rows
        The prepared rows, from which `items.set_apart` has taken any items.
    counts : sequence of int
        The numbers of classes to try, including 1.

    Returns
    -------
    list of Poll
        One poll. There is none if there are no items, or if they go with no other column and there
        are numeric columns to cluster without them.
    """
    n, n_numeric = rows.X.shape
    if not len(item_columns(rows)):
        return []
    table = _Table.of(rows)
    blocks = table.points()
    are_related = _are_related(blocks, rows.seeds.at("shuffles").generator())
    if n_numeric > 0 and not are_related:
        return []
    points = np.hstack(blocks)
    resamples = [row_weights("bootstrap", i, RESAMPLES, n, rows.seeds) for i in range(RESAMPLES)]
    weights = np.array([np.ones(n), *resamples])
    components = _components(rows, points)
    starts = _starts(rows, components, weights, max(counts))
    candidates = _fit_candidates(table.answers, counts, weights, starts)

    n_classes = np.array([candidate.n_classes for candidate in candidates])
    labels = np.array([candidate.labels for candidate in candidates])
    likelihoods = np.array([candidate.likelihood for candidate in candidates])
    item_likelihoods = [candidate.item_likelihood for candidate in candidates]
    caveat = None
    if are_related and stands_alone(rows):
        of_a_scale = _likelihood_of_a_scale(table.answers, resamples, components[:, 0])
        if max(item_likelihoods) < of_a_scale + LEAD_OVER_A_SCALE:
            caveat = _ONE_SCALE
    if are_related:
        doubts = [candidate.doubt for candidate in candidates]
        cut = np.maximum(_neighbours_cut(rows, points, labels), doubts)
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
        n_parameters=n_classes * (1 + table.answers.parameters_per_class) - 1,
        labels=labels,
        resampled_labels=np.stack([candidate.resampled_labels for candidate in candidates], axis=1),
        score=_charged(likelihoods, n_classes),
        cut=cut,
        gain=float(gain),
        clustering=partial(_clustering, table, [candidate.classes for candidate in candidates]),
        weight=WEIGHT,
        logarithms=bool(table.scaling.bent.any()),
        caveat=caveat,
    )
    return [poll]


def notes(rows: Rows, clustering: Clustering) -> list[str]:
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
        return [
            f"the answer rests on the numeric columns alone: latent classes that also used "
            f"{all_items} did no better"
        ]
    notes = []
    gaps = np.isnan(rows.table[np.ix_(rows.positions, columns)])
    if gaps.any():
        notes.append(
            f"{gaps.mean():.1%} of the levels are missing: each row is judged on those "
            "that it has, which assumes that the gaps are unrelated to the answers"
        )
    if clustering.n_clusters_ == 1:
        return notes
    notes.append(
        f"the clusters are latent classes, within which the levels of {all_items} are taken to be "
        "unrelated"
    )
    differs = np.array([_explained(item, clustering) > MATTERS for item in clustering.items])
    if differs.any() and not differs.all():
        notes.append(f"the clusters hardly differ in {named_columns(names, ~differs)}")
    return notes


def _explained(item: Item, clustering: Clustering) -> float:
    """Return the share of the variance of an item's indicators that lies between the clusters."""
    weights = clustering.pieces.weights
    overall = weights @ item.probabilities
    between = weights @ ((item.probabilities - overall) ** 2).sum(axis=1)
    return float(between / max(1 - overall @ overall, 1e-9))
