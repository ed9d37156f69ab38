"""The search: which views a table gets, and which numbers of clusters are tried in them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from quadscore._support.limits import MAX_CLUSTERS
from quadscore._support.progress import Progress
from quadscore.applied.auto import item_view, likelihood, mixtures, share_view
from quadscore.applied.auto.neighbours import Graph
from quadscore.applied.auto.polls import Poll
from quadscore.applied.auto.recipe import Recipe
from quadscore.applied.auto.screening import peaked_columns
from quadscore.applied.auto.views import Projection, views
from quadscore.applied.auto.vote import Vote
from quadscore.applied.preparation import Rows
from quadscore.applied.thresholds import (
    FIRST_RUNGS,
    LADDER,
    LIKELY,
    USUAL_CLUSTERS,
)
from quadscore.thresholds import SMALLEST_GROUP

_FEW_COUNTS = 3  # if no more numbers of clusters than this are asked for, each one is tried


def _most_clusters(n: int) -> int:
    """Return the most clusters that n rows are searched for, unless more are asked for."""
    in_a_tiny_table = min(n // 3, 4)
    return min(max(n // SMALLEST_GROUP, in_a_tiny_table, 1), MAX_CLUSTERS)


def _first_counts(n: int, wanted: Collection[int]) -> list[int]:
    """Return the usual numbers of clusters, and those that are asked for."""
    counts = range(1, min(USUAL_CLUSTERS, _most_clusters(n)) + 1)
    asked = [min(wanted)]
    if len(wanted) <= _FEW_COUNTS:
        asked = list(wanted)
    elif min(wanted) > USUAL_CLUSTERS:
        asked += [K for K in LADDER if K in wanted]
    return sorted({*counts, *(K for K in asked if n >= K)})


def _first_rungs(tried: Collection[int], most: int) -> list[int]:
    """Return those of the ladder's first rungs that are possible, and have not been tried."""
    return [K for K in LADDER[:FIRST_RUNGS] if most >= K and K not in tried]


def _is_settled(vote: Vote, winner: int) -> bool:
    """Return whether a split wins clearly, while no view scores best with the most tried."""
    for poll in vote.polls:
        best_scorer = np.nan_to_num(poll.score, nan=-np.inf).argmax()
        if poll.n_clusters[best_scorer] >= USUAL_CLUSTERS:
            return False
    return bool(vote.margin[winner] >= LIKELY)


def _next_counts(vote: Vote, tried: Collection[int], most: int) -> list[int]:
    """Return the larger numbers of clusters that the vote so far makes worth trying."""
    if not vote.eligible.any():
        return []
    winner, _ = vote.runoff(vote.eligible)
    if _is_settled(vote, winner):
        return []
    return _first_rungs(tried, most) or _counts_around(int(vote.n_clusters[winner]), tried, most)


def _counts_around(winner: int, tried: Collection[int], most: int) -> list[int]:
    """Return the untried numbers of clusters that lie half way to the winner's neighbours.

    A winner near the top of those tried also gets the next rung, or the `most` that there can be.
    """
    if winner < USUAL_CLUSTERS:
        return []
    below = max(K for K in tried if winner > K)
    above = sorted(K for K in tried if winner < K)
    counts = {(below + winner) // 2}
    if above:
        counts.add((winner + above[0]) // 2)
    if len(above) < 2:
        next_rung = min((K for K in LADDER if max(tried) < K), default=most)
        counts.add(min(next_rung, most))
    return sorted(counts - set(tried))


class _Panel(NamedTuple):
    """Views whose borders are judged on one `graph`, and the `weight` of each in the vote."""

    views: Sequence[Projection]
    graph: Graph
    weight: float


def _panels(rows: Rows, recipe: Recipe) -> list[_Panel]:
    """Return the usual views of the numeric columns, and that of their shares if they have one."""
    rng = rows.seeds.at("blind cuts").generator()
    usual = views(rows, recipe)
    panels = [_Panel(usual, Graph.of(usual[0].points, rng), 1.0)]
    shares = share_view.view(rows)
    if shares is not None:
        panels.append(_Panel([shares], Graph.of(shares.points, rng), share_view.weight(shares)))
    return panels


def _with_thinner_cut(poll: Poll, graph: Graph) -> Poll:
    """Credit latent classes with any gap in the numeric columns, which noisy items would hide."""
    return replace(poll, cut=np.minimum(poll.cut, graph.cut(poll.labels)))


def _gaussian_polls(
    panels: Sequence[_Panel],
    counts: Sequence[int],
    n_jobs: int | None,
    progress: Progress | None = None,
) -> list[Poll]:
    """Return a poll for each view. `progress` follows the first panel, which is the largest."""
    grid = mixtures.candidates(counts)
    polls = []
    for panel in panels:
        for poll in mixtures.polls(panel.views, grid, panel.graph, n_jobs, progress):
            polls.append(replace(poll, weight=panel.weight))
        progress = None
    return polls


def _is_one_plain_column(rows: Rows) -> bool:
    """Return whether there is one column, with no valley. Its views then agree on any slicing."""
    return rows.X.shape[1] == 1 and not peaked_columns(rows.X).any()


@dataclass(frozen=True, eq=False)
class Search:
    """The prepared `rows`, and the `vote` among every candidate that was fitted to them.

    If a Gaussian `mixture` fits the rows, it is the last of the vote's candidates.
    """

    rows: Rows
    vote: Vote
    mixture: likelihood.Trusted | None = None

    @classmethod
    def run(
        cls,
        rows: Rows,
        wanted: Collection[int],
        recipe: Recipe,
        n_jobs: int | None = 1,
        progress: Progress | None = None,
    ) -> Search:
        """Poll each view. While many clusters win, try the numbers around the winner's too.

        Then ask the likelihood.
        """
        n = len(rows.X)
        counts = _first_counts(n, wanted)
        most = _most_clusters(n)
        item_counts = sorted(counts + _first_rungs(counts, most))
        item_polls = item_view.polls(rows, item_counts, recipe.logarithms)
        if item_polls and item_view.stands_alone(rows):
            return cls(rows, Vote(item_polls, recipe))
        panels = _panels(rows, recipe)
        # Latent classes come first, so that a tie goes to the model that uses every column.
        item_polls = [_with_thinner_cut(poll, panels[0].graph) for poll in item_polls]
        polls = _gaussian_polls(panels, counts, n_jobs, progress)
        needs_gain = not item_polls and _is_one_plain_column(rows)
        vote = Vote([*item_polls, *polls], recipe, needs_gain)
        while True:
            new_counts = _next_counts(vote, counts, most)
            if not new_counts:
                break
            counts += new_counts
            new_polls = _gaussian_polls(panels, new_counts, n_jobs)
            polls = [poll.joined(more) for poll, more in zip(polls, new_polls, strict=True)]
            vote = Vote([*item_polls, *polls], recipe, needs_gain)

        mixture = None
        if recipe.likelihood:
            mixture = likelihood.trusted(rows, vote.leading_count, panels[0].graph, n_jobs)
        if mixture:
            vote = Vote([*vote.polls, mixture.poll], recipe, needs_gain)
        return cls(rows, vote, mixture)
