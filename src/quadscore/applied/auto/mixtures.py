"""The Gaussian mixtures that are fitted in each view, and the polls that they make."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from quadscore import criteria, engine
from quadscore._support.checks import Array
from quadscore._support.progress import Progress
from quadscore.applied.auto import weighting
from quadscore.applied.auto.neighbours import Graph
from quadscore.applied.auto.polls import Poll
from quadscore.applied.auto.views import Projection
from quadscore.applied.clustering import Clustering, tail_allowance
from quadscore.applied.explaining.words import translate
from quadscore.applied.thresholds import (
    AUTO_START_ROWS,
    MOST_GAIN,
    OUT_OF_BAG,
    RESAMPLES,
    USUAL_CLUSTERS,
)
from quadscore.candidates import Candidate
from quadscore.models import EigenRatioMixture, ParsimoniousMixture
from quadscore.models.parsimonious import count_parameters
from quadscore.records import Records

QUICK: dict[str, Any] = {"tol": 1e-4, "max_iter": 60}  # the last digits of EM change no vote


@cache
def _candidates(K: int) -> list[Candidate]:
    """Return the three mixtures with K clusters. Ward's start finds many groups best."""
    mixtures: list[Any] = [ParsimoniousMixture(K, "EEE", init="ward", **QUICK)]
    if K <= USUAL_CLUSTERS:
        mixtures.append(EigenRatioMixture(K, 100, init="ward", **QUICK))
        mixtures.append(EigenRatioMixture(K, 10, init="kmeans", **QUICK))
    else:
        mixtures.append(EigenRatioMixture(K, 10, init="ward", **QUICK))
        mixtures.append(ParsimoniousMixture(K, "EII", init="ward", **QUICK))
    return [Candidate.of(mixture) for mixture in mixtures]


def candidates(counts: Sequence[int]) -> list[Candidate]:
    """Return the mixtures that stand in the vote with these numbers of clusters."""
    return [candidate for K in counts for candidate in _candidates(K)]


def _count_parameters(candidate: Candidate, view: Projection) -> int:
    """Count those of a mixture in the view, and those that its clusters share outside it."""
    covariance = getattr(candidate.estimator, "covariance", "VVV")
    in_view = count_parameters(covariance, candidate.estimator.n_clusters, view.depth)
    one_gaussian = count_parameters("VVV", 1, len(view.axes))
    return in_view + one_gaussian - count_parameters("VVV", 1, view.depth)


def _scores(records: Records) -> Array:
    """Return each candidate's smooth score, mostly on the rows that its resamples left out."""
    trials = records.trials["bootstrap"]
    blend = OUT_OF_BAG * trials.held_smooth + (1 - OUT_OF_BAG) * trials.smooth
    mean, _ = criteria.summary(blend)
    return np.where(records.trials["full"].valid[0], mean, np.nan)


def _gain(scores: Array, n_clusters: Array, depth: int) -> float:
    """Return how much better the best split scores than one group, allowing for the depth."""
    best_split = np.nanmax(scores[n_clusters > 1], initial=-1e9)
    best_whole = np.nanmax(scores[n_clusters == 1], initial=-1e9)
    return float(np.clip((best_split - best_whole) / np.sqrt(depth), -MOST_GAIN, MOST_GAIN))


def _summary(view: Projection, model: str) -> str:
    scale = view.scaling.on_a_log_scale
    where = ""
    if view.depth < len(view.axes):
        directions = "direction" if view.depth == 1 else f"{view.depth} directions"
        where = f"in the {directions} used, "
    return f"Each cluster is a Gaussian{scale}, and {where}{translate(model, 'one')}."


@dataclass(frozen=True, eq=False)
class _Fits:
    """The fits of one pass, among which a view's candidates start at `offset`."""

    view: Projection
    records: Records
    fits: engine.FullFits
    offset: int

    def clustering(self, position: int) -> Clustering:
        """Return the result that labels the table's rows as this candidate does."""
        view = self.view
        index = self.offset + position
        mixture = self.fits.estimator(self.records, index)
        pieces = view.lift(weighting.weighted_params(mixture, view))
        return Clustering(
            view.rows.preparation,
            view.scaling,
            pieces,
            np.arange(pieces.n_clusters),
            tail_allowance(view.scaling.apply(view.rows.X), pieces),
            summary=_summary(view, self.records.candidates[index].model),
        )


def polls(
    views: Sequence[Projection],
    grid: Sequence[Candidate],
    graph: Graph,
    n_jobs: int | None = 1,
    progress: Progress | None = None,
) -> list[Poll]:
    """Fit the `grid` of mixtures in each view, and return a poll for each.

    Only the first view says whether a split gains on one group. Among the usual views that is the
    neighbours' metric, in which a single skewed group looks most like a Gaussian.
    """
    records, fits = engine.evaluate_views(
        [engine.View(view.points, grid, start_rows=AUTO_START_ROWS) for view in views],
        {"bootstrap": RESAMPLES},
        views[0].rows.seeds,
        extras=["labels"],
        n_jobs=n_jobs,
        progress=progress,
    )
    assert records.resampled_labels is not None
    labels = records.labels * records.trials["full"].valid[0, :, None]
    resampled_labels = records.resampled_labels * records.trials["bootstrap"].valid[..., None]
    scores = _scores(records)
    cuts = graph.cut(labels)
    n_clusters = np.array([candidate.n_clusters for candidate in grid])

    found = []
    for number, view in enumerate(views):
        members = slice(number * len(grid), (number + 1) * len(grid))
        gain = None
        if number == 0:
            gain = _gain(scores[members], n_clusters, view.depth)
        poll = Poll(
            view=view.name,
            families=[candidate.family for candidate in grid],
            models=[candidate.model for candidate in grid],
            n_clusters=n_clusters,
            n_parameters=np.array([_count_parameters(candidate, view) for candidate in grid]),
            labels=labels[members],
            resampled_labels=resampled_labels[:, members],
            score=scores[members],
            cut=cuts[members],
            gain=gain,
            clustering=_Fits(view, records, fits, members.start).clustering,
            logarithms=bool(view.scaling.bent.any()),
        )
        found.append(poll)
    return found
