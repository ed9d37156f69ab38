"""The vote: which partition do the well scoring candidates of every view agree on?

All of it follows from the polls, so another rule can be tried with no new fit.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import softmax

from quadscore._kernels import partitions
from quadscore._support.checks import Array
from quadscore.applied.auto.polls import Poll
from quadscore.applied.auto.recipe import Recipe
from quadscore.applied.thresholds import SEED_NOISE
from quadscore.thresholds import SMALLEST_GROUP

# A lighter voter could hardly move a mean, and such voters are most of the work.
_LEAST_WEIGHT = 0.01
_SAME_PARTITION = 0.002  # finalists whose agreements differ by less are taken to be tied


def rands(a: Array, b: Array) -> Array:
    """Return the ARI between each partition in `a` and each in `b`. Labels start at 0."""
    out = np.empty((len(a), len(b)))
    a = np.ascontiguousarray(a, np.int8)
    b = np.ascontiguousarray(b, np.int8)
    partitions.adjusted_rands(a, b, out)
    return out


def instability(labels: Array, repeats: Array) -> Array:
    """Return one less the mean ARI between each partition and its repeats, (resamples, M, n)."""
    agreements = [
        rands(partition[None], repeats[:, i]).mean() for i, partition in enumerate(labels)
    ]
    return 1 - np.array(agreements)


def stability(labels: Array, repeats: Array, K: int) -> Array:
    """Return each of K clusters' mean Jaccard index with the closest cluster of each repeat."""
    closest = []
    for repeat in repeats.astype(int):
        cells = np.bincount(repeat * K + labels, minlength=K * (repeat.max() + 1))
        in_both = cells.reshape(-1, K)
        in_either = in_both.sum(axis=0) + in_both.sum(axis=1, keepdims=True) - in_both
        closest.append((in_both / in_either.clip(1)).max(axis=0))
    return np.mean(closest, axis=0)


def _voters(poll: Poll, recipe: Recipe) -> tuple[Array, Array]:
    """Return the poll's best scoring splits, and their weights.

    The weights fall quickly with rank, and would sum to 1 if every resample gave every voter's
    partition again. So a view whose partitions are a matter of luck has little say.
    """
    splits = np.flatnonzero(np.isfinite(poll.score) & (poll.n_clusters > 1))
    best_first = splits[np.argsort(-poll.score[splits], kind="stable")]
    by_rank = np.exp(-np.arange(len(splits)) / recipe.favoured)
    is_heard = by_rank > _LEAST_WEIGHT
    voters = best_first[is_heard]
    shares = by_rank[is_heard] / by_rank[is_heard].sum()
    found_again = 1 - instability(poll.labels[voters], poll.resampled_labels[:, voters])
    # The floor keeps the vote defined when no resample finds any partition again.
    return voters, shares * found_again.clip(min=_LEAST_WEIGHT) ** recipe.stability


class Vote:
    """The vote among the M candidates of some polls, which are numbered through them in order.

    With `needs_gain`, no split beats one group unless some split scores better than it does.

    Attributes
    ----------
    n_clusters, score, cut : array of shape (M,)
    labels : array of shape (M, n)
    view : array of shape (M,)
        The position of each candidate's poll.
    """

    def __init__(self, polls: Sequence[Poll], recipe: Recipe, needs_gain: bool = False) -> None:
        self.polls = polls
        self.recipe = recipe
        self.needs_gain = needs_gain
        self.n_clusters = np.concatenate([poll.n_clusters for poll in polls])
        self.labels = np.concatenate([poll.labels for poll in polls])
        self.score = np.concatenate([poll.score for poll in polls])
        self.cut = np.concatenate([poll.cut for poll in polls])
        self.view = np.repeat(np.arange(len(polls)), [len(poll) for poll in polls])

    @cached_property
    def smallest(self) -> Array:
        """The number of rows in each candidate's smallest cluster."""
        pairs = zip(self.labels, self.n_clusters, strict=True)
        return np.array([np.bincount(labels, minlength=K).min() for labels, K in pairs])

    @cached_property
    def splits(self) -> Array:
        """Whether each candidate has a score, and two clusters or more."""
        return np.isfinite(self.score) & (self.n_clusters > 1)

    @cached_property
    def eligible(self) -> Array:
        """Whether each candidate is a split that can win, with enough rows in every cluster."""
        n = self.labels.shape[1]
        has_say = np.array([poll.weight > 0 for poll in self.polls])[self.view]
        return self.splits & has_say & (self.smallest >= min(SMALLEST_GROUP, n / 10))

    @cached_property
    def _voters_by_view(self) -> list[tuple[Array, Array]]:
        return [_voters(poll, self.recipe) for poll in self.polls]

    @cached_property
    def agreement_by_view(self) -> Array:
        """Each partition's weighted mean ARI with each view's voters, of shape (views, M)."""
        agreements = []
        for poll, (voters, weights) in zip(self.polls, self._voters_by_view, strict=True):
            agreements.append(rands(self.labels, poll.labels[voters]) @ (weights / weights.sum()))
        return np.array(agreements)

    @cached_property
    def agreement(self) -> Array:
        """Each partition's agreement, which is its weighted mean ARI with all the voters."""
        says = np.array([weights.sum() for _, weights in self._voters_by_view])
        says *= [poll.weight for poll in self.polls]
        if not says.any():
            return np.zeros(len(self.labels))
        return np.average(self.agreement_by_view, axis=0, weights=says)

    @cached_property
    def _charge(self) -> Array:
        return self.cut if self.recipe.cut else np.zeros(len(self.cut))

    @cached_property
    def support(self) -> Array:
        """Each partition's agreement, less the charge for its cut. It may be negative."""
        return self.agreement - self._charge

    @cached_property
    def support_in_view(self) -> Array:
        """The support that each partition would have if its own view voted alone."""
        candidates = np.arange(len(self.view))
        return self.agreement_by_view[self.view, candidates] - self._charge

    @cached_property
    def gain(self) -> float:
        """How much better the best split scores than one group, in the views that can say."""
        judges = [poll for poll in self.polls if poll.gain is not None]
        if not judges:
            return 0.0
        gains = np.array([poll.gain for poll in judges])
        return float(np.average(gains, weights=[poll.weight for poll in judges]))

    @cached_property
    def margin(self) -> Array:
        """How far each split is above the bar that it must pass to be preferred to one group."""
        support = self.support
        if self.needs_gain and self.gain <= 0:
            support = support.clip(max=0)
        return support + self.recipe.gain * self.gain - self.recipe.bar

    @property
    def leading_count(self) -> int:
        """The number of clusters of the best split, or 1 if there is none."""
        if not self.eligible.any():
            return 1
        winner, _ = self.runoff(self.eligible)
        return int(self.n_clusters[winner])

    def shares(self, among: Array) -> Array:
        """Return each candidate's weight in a runoff `among` some of them."""
        return softmax(np.where(among, self.support, -np.inf) / SEED_NOISE)

    def runoff(self, among: Array) -> tuple[int, float]:
        """Return the winner `among` some candidates, and its mean ARI with the finalists.

        Another seed would reorder supports that are close. So the winner is the finalist that
        agrees best with all of them, which is less a matter of luck than the single best.
        """
        shares = self.shares(among)
        finalists = np.flatnonzero(shares > _LEAST_WEIGHT * shares.max())
        # A tie goes to the earlier view, and there to the score, which describes the rows best.
        finalists = finalists[np.lexsort((-self.score[finalists], self.view[finalists]))]
        labels = self.labels[finalists]
        consensus = rands(labels, labels) @ shares[finalists] / shares[finalists].sum()
        is_tied = consensus > consensus.max() - _SAME_PARTITION
        return int(finalists[is_tied.argmax()]), float(consensus.max())
