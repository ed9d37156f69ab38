"""From the vote to *readings*: the best partition at each number of clusters, and the answer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from quadscore._support.checks import Array
from quadscore.applied.auto import finishing
from quadscore.applied.auto.polls import locate
from quadscore.applied.auto.search import Search
from quadscore.applied.auto.vote import rands
from quadscore.applied.clustering import Clustering
from quadscore.applied.thresholds import CLEAR_ROWS, DIFFERENT, LIKELY, READINGS, SEED_NOISE


@dataclass(frozen=True, eq=False)
class Reading:
    """One candidate's partition of the prepared rows, and what the vote says of it."""

    candidate: int
    clustering: Clustering
    labels: Array
    repeats: Array  # the labels that its fits to the resamples give
    support: float
    margin: float  # its lead over one group; or one group's, over the best split
    consensus: float  # its ARI with the other finalists
    cut: float
    n_empty: int  # how many of its clusters hold no row of the table
    n_rare: int = 0  # how many of its clusters were added after the vote
    fits: bool = False  # whether it is a Gaussian mixture that passed the tests of its fit

    @property
    def is_supported(self) -> bool:
        """Whether the vote or the likelihood speaks for it."""
        return self.margin > 0 or self.fits

    @property
    def K(self) -> int:
        """The number of clusters that hold rows."""
        return self.clustering.n_clusters_ - self.n_empty

    def agreement(self, other: Reading) -> float:
        """Return the ARI between the two partitions."""
        return rands(self.labels[None], other.labels[None]).item()


class Readings:
    """What a search found. A reading is worked out only when it is needed."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.vote = search.vote
        self._by_count: dict[int, Reading | None] = {}

    @property
    def counts(self) -> set[int]:
        """The numbers of clusters that were tried, and that of the best reading."""
        return {*self.vote.n_clusters.tolist(), self.best.K}

    @property
    def _mixture_index(self) -> int | None:
        return len(self.vote.labels) - 1 if self.search.mixture else None

    @property
    def limit(self) -> str | None:
        """Why more clusters could not be tried, if the only view has such a limit."""
        polls = self.vote.polls
        return polls[0].limit if len(polls) == 1 else None

    def _reading(self, index: int, consensus: float) -> Reading:
        vote = self.vote
        rows = self.search.rows
        poll, position = locate(vote.polls, index)
        clustering = poll.clustering(position)
        # The fit saw rows whose ties were spread, and a cluster may lie between the true values.
        used = np.unique(finishing.nearest_clusters(clustering, rows.table[rows.positions]))
        fits = index == self._mixture_index
        support = vote.support[index] if vote.eligible[index] or fits else 0.0
        return Reading(
            candidate=index,
            clustering=clustering,
            labels=vote.labels[index],
            repeats=poll.resampled_labels[:, position],
            support=float(np.clip(support, 0, 1)),
            margin=float(vote.margin[index]),
            consensus=consensus,
            cut=float(vote.cut[index]),
            n_empty=clustering.n_clusters_ - len(used),
            fits=fits,
        )

    def _winner(self, among: Array) -> Reading | None:
        """Return the winner of a runoff, passing over any candidate with an empty cluster."""
        among = among.copy()
        while among.any():
            index, consensus = self.vote.runoff(among)
            reading = self._reading(index, consensus)
            if not reading.n_empty:
                return reading
            among[index] = False
        return None

    @cached_property
    def split(self) -> Reading | None:
        """The vote's winner, whether or not it beats one group."""
        return self._winner(self.vote.eligible)

    @cached_property
    def _one_group(self) -> Reading:
        """It has no rival to agree with, so its support is how far the best split falls short."""
        vote = self.vote
        wholes = np.flatnonzero((vote.n_clusters == 1) & np.isfinite(vote.score))
        if not len(wholes):
            raise ValueError(
                f"no model could be fitted to {len(self.search.rows.X)} rows; clustering needs "
                "more of them"
            )
        margin = -self.split.margin if self.split else 0.0
        reading = self._reading(int(wholes[0]), 1.0)
        return replace(reading, support=float(np.clip(margin, 0, 1)), margin=margin)

    @cached_property
    def voted(self) -> Reading:
        """The vote's choice between its winner and one group."""
        if self.split and self.split.margin > 0:
            return self.split
        return self._one_group

    @cached_property
    def mixture(self) -> Reading | None:
        """The Gaussian mixture that fits the rows, if there is one.

        It knows only the plain numeric columns, so it is no rival to a split by items or shares.
        """
        if self._mixture_index is None:
            return None
        if self.voted.K > 1 and not finishing.is_gaussian(self.voted.clustering, self.search.rows):
            return None
        reading = self._reading(self._mixture_index, 1.0)
        return None if reading.n_empty else reading

    @cached_property
    def by_likelihood(self) -> bool:
        """Whether the mixture overrules the vote: it has more peaks, or as many other clusters.

        With fewer clusters it does not, since one Gaussian can cover two groups that lie in line.
        Nor does it split the one group of a short table, where the tests of its fit are weak.
        """
        mixture = self.mixture
        if mixture is None or self.search.mixture is None:
            return False
        if self.voted.K == 1 and len(mixture.labels) < CLEAR_ROWS:
            return False
        if mixture.K == self.voted.K:
            return mixture.agreement(self.voted) < DIFFERENT
        return mixture.K > self.voted.K and self.search.mixture.has_peaks

    @property
    def rival(self) -> Reading | None:
        """The mixture that fits the rows, if the answer has another number of clusters."""
        if self.mixture is None or self.by_likelihood or self.mixture.K == self.best.K:
            return None
        return self.mixture

    @cached_property
    def best(self) -> Reading:
        """The answer, if any number of clusters is allowed."""
        chosen = self.mixture if self.mixture and self.by_likelihood else self.voted
        rows = self.search.rows
        finished = finishing.finish(chosen.clustering, chosen.labels, chosen.repeats, rows)
        return replace(chosen, **finished._asdict())

    @cached_property
    def shares(self) -> dict[int, float]:
        """The share of the final vote that goes to each number of clusters."""
        vote = self.vote
        shares: dict[int, float] = defaultdict(float)
        if self.split:
            among = vote.eligible & (vote.support <= self._ceiling)
            chance_of_split = expit(self.split.margin / (2 * SEED_NOISE))
            by_count = np.bincount(vote.n_clusters, vote.shares(among)) * chance_of_split
            shares.update(dict(enumerate(by_count.tolist())))
        shares[1] = 1 - sum(shares.values())
        if not self.by_likelihood:
            # The steps after the vote may have changed the winner's number of clusters.
            share_of_winner = shares.pop(self.voted.K)
            shares[self.best.K] += share_of_winner
        return dict(shares)

    @property
    def _ceiling(self) -> float:
        """A support that only a candidate which was passed over for an empty cluster exceeds."""
        assert self.split is not None
        return float(self.vote.support[self.split.candidate] + 5 * SEED_NOISE)

    def _entrants(self, K: int) -> list[Array]:
        """Return the candidates with K clusters, in groups from the most deserving to the least."""
        vote = self.vote
        fitted = (vote.n_clusters == K) & vote.splits & (vote.smallest > 0)
        eligible = fitted & vote.eligible
        distinct = eligible.copy()
        if self.split and self.split.K < K:
            # The winner with a sliver cut off is no new reading, though it has the winner's votes.
            agreement = rands(vote.labels[eligible], self.split.labels[None])[:, 0]
            distinct[eligible] = agreement < DIFFERENT
        return [distinct, eligible & ~distinct, fitted & ~eligible]

    def _leader(self, K: int) -> int | None:
        """Return the candidate that leads those with K clusters, without building its reading."""
        for among in self._entrants(K):
            if among.any():
                return self.vote.runoff(among)[0]
        return None

    def at(self, K: int) -> Reading | None:
        """Return the best reading with K clusters, or None if there is none."""
        for known in (self.best, self.mixture, self.split):
            if known and known.K == K:
                return known
        if K == 1:
            return self._one_group
        if K not in self._by_count:
            winners = map(self._winner, self._entrants(K))
            self._by_count[K] = next(filter(None, winners), None)
        return self._by_count[K]

    @cached_property
    def _leaders(self) -> dict[int, int]:
        """The leading candidate at each number of clusters from 2, by falling support."""
        vote = self.vote
        leaders = [self._leader(K) for K in np.unique(vote.n_clusters).tolist()]
        indices = [index for index in leaders if index is not None]
        indices.sort(key=lambda index: (not vote.eligible[index], -vote.support[index]))
        return {int(vote.n_clusters[index]): index for index in indices}

    def answer(self, wanted: Collection[int]) -> Reading:
        """Return the best reading with a `wanted` number of clusters.

        If every such candidate leaves a cluster empty, the leading one has to do with fewer.
        """
        if self.best.K in wanted:
            return self.best
        counts = [K for K in [*self._leaders, 1] if K in wanted]
        for K in counts:
            reading = self.at(K)
            if reading:
                return reading
        if counts:
            return self._reading(self._leaders[counts[0]], 0.0)
        message = (
            f"no model with {min(wanted)} clusters could be fitted to "
            f"{len(self.best.labels)} rows; ask for fewer clusters"
        )
        raise ValueError(f"{message}. {self.limit}" if self.limit else message)

    def _is_new(self, index: int, shown: list[Reading]) -> bool:
        """Return whether a candidate is well supported, and differs from the readings shown.

        Beside an answer that has little support itself, it is enough to beat one group.
        """
        vote = self.vote
        if vote.support[index] < LIKELY <= self.best.support:
            return False
        if not (vote.eligible[index] and vote.margin[index] > 0):
            return False
        if any(vote.n_clusters[index] == reading.K for reading in shown):
            return False
        partitions = np.array([reading.labels for reading in shown])
        return bool(rands(vote.labels[[index]], partitions).max() < DIFFERENT)

    def others(self, answer: Reading) -> list[Reading]:
        """Return the few readings that fit or are well supported, and differ from the answer."""
        shown = [answer]

        def show(reading: Reading | None) -> None:
            if reading and all(reading.K != other.K for other in shown):
                shown.append(reading)

        show(self.best)
        show(self.rival)
        if answer is self.best and answer.K == 1:
            show(self.split)
            return shown[1:]
        if self.by_likelihood and self.voted.K > 1:
            show(self.voted)
        for K, leader in self._leaders.items():
            if len(shown) > READINGS or not self._is_new(leader, shown):
                continue
            reading = self.at(K)
            if reading and self._is_new(reading.candidate, shown):
                shown.append(reading)
        return shown[1:]
