"""What a view of the table hands to the vote. Any family of models can make one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.clustering import Clustering

FULL_SAY = 3.0  # A poll of this weight has as much say as the three numeric views together.


@dataclass(frozen=True, eq=False)
class Poll:
    """One view's M candidates, fitted to the n prepared rows and to a few resamples of them.

    Scores are compared only within a poll, so each view may score in its own units.

    Attributes
    ----------
    view : str
        The view's name, in the user's terms.
    families, models : sequence of str
        Each candidate's family, and its model within that family.
    n_clusters : array of shape (M,)
        It includes 1, which is the reference for the splits.
    n_parameters : array of shape (M,)
        The free parameters of each candidate's `Clustering`.
    labels : array of shape (M, n)
        The partitions of the fits to all rows, numbered from 0. A failed fit has only zeros.
    resampled_labels : array of shape (resamples, M, n)
        The same for the fits to each resample.
    score : array of shape (M,)
        How well each candidate does, mostly on rows that its fits did not see. Higher is better,
        and a candidate that failed has NaN.
    cut : array of shape (M,)
        How often each partition parts near neighbours: 0 for a clean gap, and about 1 for a blind
        cut through the middle.
    gain : float or None
        How much better the best split scores than one group, within `MOST_GAIN` either way. It is
        None if the view leaves that question to the others.
    clustering : callable
        From a candidate's position to its `Clustering`, which labels rows of the table as it was
        given, with the numbers that `labels` uses. It is called only for a few candidates.
    weight : float
        The view's say in the vote.
    logarithms : bool
        Whether the view takes the logarithm of any column.
    caveat : str or None
        If none of the view's splits can be more than weak, the reason and what to try next.
    limit : str or None
        If the view could not have a candidate for every number of clusters, a sentence on why.
    """

    view: str
    families: Sequence[str]
    models: Sequence[str]
    n_clusters: Array
    n_parameters: Array
    labels: Array
    resampled_labels: Array
    score: Array
    cut: Array
    gain: float | None
    clustering: Callable[[int], Clustering]
    weight: float = 1.0
    logarithms: bool = False
    caveat: str | None = None
    limit: str | None = None

    def __len__(self) -> int:
        return len(self.n_clusters)

    def joined(self, more: Poll) -> Poll:
        """Return this poll with `more` candidates from the same view. The gain stays as it is."""
        return replace(
            self,
            families=[*self.families, *more.families],
            models=[*self.models, *more.models],
            n_clusters=np.concatenate([self.n_clusters, more.n_clusters]),
            n_parameters=np.concatenate([self.n_parameters, more.n_parameters]),
            labels=np.concatenate([self.labels, more.labels]),
            resampled_labels=np.concatenate([self.resampled_labels, more.resampled_labels], axis=1),
            score=np.concatenate([self.score, more.score]),
            cut=np.concatenate([self.cut, more.cut]),
            clustering=partial(clustering_among, [self, more]),
        )


def locate(polls: Sequence[Poll], index: int) -> tuple[Poll, int]:
    """Return a candidate's poll and its position there, from its position among them all."""
    for poll in polls:
        if index < len(poll):
            return poll, index
        index -= len(poll)
    raise IndexError("the polls have no such candidate")


def clustering_among(polls: Sequence[Poll], index: int) -> Clustering:
    """Return the result of the candidate at this position among those of all the polls."""
    poll, position = locate(polls, index)
    return poll.clustering(position)
