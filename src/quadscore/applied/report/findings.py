"""What every form of report says, for either estimator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from quadscore import criteria
from quadscore._support.checks import Array
from quadscore._support.words import counted
from quadscore.applied.explaining import Comparison, Description
from quadscore.applied.io import Dataset
from quadscore.applied.report import left_out, measures, method, points, readings, rows
from quadscore.engine.ranking import LEFT_EARLY
from quadscore.scores import ClusterParams

NEAR_TIE = 0.95  # a K that wins a smaller share of the redraws is called a near tie


@dataclass
class Findings(ABC):
    """A fitted estimator with its data, from which the text, the JSON and the page are made.

    Parameters
    ----------
    estimator : AutoCluster or ClusterSelector
        It was fitted to `data.X`. Each kind has its own subclass.
    data : Dataset
        The table, with the columns that were left out.
    command : str
        The command or the code that repeats the fit.
    """

    estimator: Any
    data: Dataset
    command: str

    automatic: ClassVar[bool]
    why_aside: ClassVar[str]
    count_name: ClassVar[str] = "K"  # what the tables call a candidate's number of clusters

    def __new__(
        cls, estimator: Any = None, data: Any = None, command: Any = None, *more: Any, **named: Any
    ) -> Findings:
        # This class is abstract, so a call of it can only be one that was written for 0.1.0.
        return super().__new__(_FirstFindings if cls is Findings else cls)

    @property
    @abstractmethod
    def criterion(self) -> str:
        """The name of what the candidates were scored by."""

    @property
    @abstractmethod
    def firmness(self) -> dict[int, float]:
        """For each number of clusters, its share of the final vote or of the redraws."""

    @property
    @abstractmethod
    def verdict(self) -> str:
        """How far the answer can be trusted, in words."""

    @abstractmethod
    def drawn(self, positions: Array) -> tuple[pd.DataFrame, ClusterParams | None]:
        """Return these rows as a plot should show them, and any ellipses in those coordinates."""

    @property
    def headline(self) -> str:
        """The answer, in one line."""
        if self.automatic:
            return readings.headline(self.estimator)
        return f"Chosen by {self.criterion}: {counted(self.estimator.n_clusters_, 'cluster')}."

    @property
    def method(self) -> str:
        """A paragraph on the method, with the version and the seed."""
        if self.automatic:
            return method.of_vote(self.estimator)
        return method.of_selection(self.estimator)

    @cached_property
    def description(self) -> Description:
        """What the clusters are."""
        return self.estimator.describe()

    @cached_property
    def used(self) -> pd.Index:
        """The names of the columns that the model needs."""
        clustering = self.estimator.clustering_
        positions = np.unique(clustering.sources)
        if clustering.shares is not None:
            positions = np.union1d(positions, clustering.shares)
        return self.data.X.columns[positions]

    @property
    def left_out(self) -> dict[str, str]:
        """The other columns of the table, each with the reason."""
        reasons = dict(self.data.left_out)
        for name in self.data.X.columns.difference(self.used, sort=False):
            if name in self.description.levels or name in self.description.items:
                reasons[name] = "not in the chosen model"
            else:
                reasons[name] = "adds nothing to the other columns"
        return reasons

    @cached_property
    def comparison(self) -> Comparison | None:
        """The clusters against the columns of --compare."""
        return self._compare(left_out.asked(self.data))

    @cached_property
    def unasked(self) -> Comparison | None:
        """The clusters against the other columns that were left out."""
        if self.description.n_clusters == 1:
            return None
        return self._compare(left_out.unasked(self.data))

    def _compare(self, columns: pd.DataFrame | None) -> Comparison | None:
        return None if columns is None else Comparison(self.description, columns)

    @property
    def notes(self) -> list[str]:
        """Every note: of the reader, of the fit, and on any column that the clusters follow."""
        return self.data.notes + self.estimator.notes_ + self.follow_notes

    @property
    def follow_notes(self) -> list[str]:
        """The note that the clusters follow a column that was left out, if they do."""
        note = left_out.note(self.unasked)
        return [note] if note else []

    def needs_action(self, note: str) -> bool:
        """Say whether a note asks something of the user, as any that names a flag does."""
        return "--" in note

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """Every candidate, best first."""
        return self.estimator.results_.sort_values("rank", kind="stable")

    @property
    def table(self) -> pd.DataFrame:
        """The ranking, as it is written to a file."""
        return self.ranking

    @property
    def model(self) -> str:
        """The name of the chosen candidate's model."""
        return self.ranking["model"].iloc[0]

    @property
    def contenders(self) -> pd.DataFrame:
        """The best candidate at each K, best first; those that left a race follow the rest."""
        return self.ranking.dropna(subset="rank").drop_duplicates("n_clusters")

    @property
    def n_left_early(self) -> int:
        """The number of candidates that left a race."""
        return int((self.ranking["status"] == LEFT_EARLY).sum())

    @cached_property
    def ari(self) -> float | None:
        """The agreement with the known classes, if there are any."""
        return rows.ari(self.data, self.estimator.labels_)

    def remarks(self) -> Array:
        """Say of each row why it has no probability, or how many of its values are missing."""
        gaps = self.description.X.isna()[self.used].to_numpy()
        return rows.remarks(gaps, self.description.aside, self.why_aside)

    @cached_property
    def _other_fits(self) -> list[Any]:
        return readings.other_fits(self.estimator) if self.automatic else []

    @cached_property
    def others(self) -> list[readings.Other]:
        """The other readings, which only `AutoCluster` has."""
        return readings.others(self.estimator, self._other_fits) if self.automatic else []

    @cached_property
    def measures(self) -> pd.DataFrame:
        """The measures of fit of the answer, and then of each other reading."""
        return measures.table([self.estimator, *self._other_fits], self.description)

    @property
    def picks(self) -> pd.DataFrame | None:
        """Each criterion's pick, which only the selector has."""
        return None

    @property
    def standardized(self) -> bool:
        """Whether the user asked for the columns to be standardised."""
        return False

    @property
    def subsample_size(self) -> int | None:
        """The number of rows that the scores come from, if a race took a subsample."""
        return None


class SelectorFindings(Findings):
    """The findings of a `ClusterSelector`."""

    automatic = False
    why_aside = rows.OUTLIER

    @property
    def criterion(self) -> str:
        return self.estimator.criterion_

    @property
    def standardized(self) -> bool:
        return self.estimator.standardize

    @property
    def subsample_size(self) -> int | None:
        subsample = self.estimator.subsample_
        return None if subsample is None else len(subsample)

    def needs_action(self, note: str) -> bool:
        """Say whether a note asks something of the user. The selector's own are all warnings."""
        return super().needs_action(note) or note in self.estimator.notes_

    def drawn(self, positions: Array) -> tuple[pd.DataFrame, ClusterParams | None]:
        description = self.description
        X = points.of(description, self.used, positions, logs=False)
        params = self.estimator.params_
        if params is None or description.legend or description.items:
            return X, None
        scaling = self.estimator.clustering_.scaling
        means = scaling.invert(params.means)
        covariances = params.covariances * np.outer(scaling.scale, scaling.scale)
        return X, ClusterParams(params.weights, means, covariances)

    @cached_property
    def picks(self) -> pd.DataFrame:
        picks = self.estimator.picks_
        if rows.ari(self.data, self.estimator.labels_) is None:
            return picks
        return picks.assign(ari=[self._ari_of(candidate) for candidate in picks["candidate"]])

    def _ari_of(self, candidate: Any) -> float | None:
        if pd.isna(candidate):
            return np.nan
        return rows.ari(self.data, self.estimator.labels_of(candidate))

    @cached_property
    def firmness(self) -> dict[int, float]:
        if criteria.lookup(self.criterion).scheme == "full":
            return {}
        return self.estimator.firmness().to_dict()

    @property
    def verdict(self) -> str:
        """What the redraws tell of the choice; empty for an in-sample criterion."""
        if not self.firmness:
            return ""
        shares = [f"K = {K} in {share:.0%}" for K, share in self.firmness.items() if share >= 0.005]
        verdict = f"Redrawing the resamples, the winner has {', '.join(shares)}."
        chosen_count = self.ranking["n_clusters"].iloc[0]
        if self.firmness.get(chosen_count, 0) < NEAR_TIE:
            verdict += " This is a near tie: another seed may change K."
        else:
            verdict += " This run shows no tie, but only another seed can confirm K."
        return verdict


class AutoFindings(Findings):
    """The findings of an `AutoCluster`."""

    automatic = True
    why_aside = rows.FAR
    count_name = "pieces"

    @property
    def criterion(self) -> str:
        return "mean score"

    @property
    def firmness(self) -> dict[int, float]:
        return self.estimator.firmness_.to_dict()

    @property
    def verdict(self) -> str:
        return self.estimator.reason_

    @property
    def table(self) -> pd.DataFrame:
        return self.ranking.rename(columns={"n_clusters": "n_pieces", "score": "mean_score"})

    def drawn(self, positions: Array) -> tuple[pd.DataFrame, None]:
        return points.of(self.description, self.used, positions, logs=True), None


class _FirstFindings(SelectorFindings):
    """`Findings` as version 0.1.0 had it, where the caller standardised `X` and gave the notes."""

    # These are plain attributes here, and properties above.
    standardized = False
    notes: list[str] = []

    def __init__(
        self,
        selector: Any,
        data: Dataset,
        X: pd.DataFrame,
        standardized: bool,
        notes: list[str],
        command: str,
    ) -> None:
        super().__init__(selector, data, command)
        self.selector = selector
        self.X = X
        self.standardized = standardized
        self.notes = notes

    def ari(self, labels: Array) -> float | None:  # type: ignore[override]
        return rows.ari(self.data, labels)

    @property
    def sizes(self) -> Array:
        return self.description.sizes.to_numpy()

    def memberships(self) -> Array | None:
        if not self.selector.clustering_.weighs:
            return None
        memberships = self.selector.predict_proba(self.X)
        return memberships[np.arange(len(memberships)), self.selector.labels_].round(6)
