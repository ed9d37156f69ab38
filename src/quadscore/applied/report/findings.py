"""What every form of report says, for either estimator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore.applied.clustering import unusable
from quadscore.applied.explaining import Comparison, Description
from quadscore.applied.io import Dataset
from quadscore.applied.notes import Note, Spelling, of_kind, worded
from quadscore.applied.report import left_out, measures, readings, rows
from quadscore.engine.ranking import LEFT_EARLY
from quadscore.scores import ClusterParams


@dataclass
class BaseFindings(ABC):
    """A fitted estimator with its data, from which the text, the JSON and the page are made.

    Parameters
    ----------
    estimator : AutoCluster or ClusterSelector
        It was fitted to `data.X`. Each kind has its own subclass.
    data : Dataset
        The table, with the columns that were left out.
    command : str
        The command or the code that repeats the fit.
    spell : callable, optional
        It writes each argument that a note names. The default writes it as Python has it.
    """

    # The signature of release 0.4.0 showed these three defaults.
    estimator: Any = None
    data: Dataset = None  # type: ignore[assignment]
    command: str = None  # type: ignore[assignment]
    spell: Spelling = field(default=str, kw_only=True)

    automatic: ClassVar[bool]
    why_aside: ClassVar[str]
    template: ClassVar[str]  # of the page; it fills in the blocks of page.html
    count_name: ClassVar[str] = "K"  # what the tables call a candidate's number of clusters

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
    @abstractmethod
    def headline(self) -> str:
        """The answer, in one line."""

    @property
    @abstractmethod
    def method(self) -> str:
        """A paragraph on the method, with the version and the seed."""

    @abstractmethod
    def contender_table(self, most: int) -> list[list[str]]:
        """Tabulate the first few of the `contenders`, with the model in the last column."""

    @abstractmethod
    def opening_lines(self) -> list[str]:
        """Write the text before the clusters: the answer, and how far it can be trusted."""

    @abstractmethod
    def closing_lines(self) -> list[str]:
        """Write the text after the clusters: the rivals, the notes and the data."""

    @abstractmethod
    def json_entries(self) -> dict[str, Any]:
        """Gather the keys of the JSON that only this estimator has."""

    def page_entries(self) -> dict[str, Any]:
        """Gather the variables that only this estimator's template needs."""
        return {}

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
        reasons = {name: worded(why, self.spell) for name, why in self.data.left_out.items()}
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

    def worded(self, notes: Iterable[str]) -> list[str]:
        """Return some notes with their arguments written as the reader would give them."""
        return [worded(note, self.spell) for note in notes]

    @cached_property
    def notes(self) -> list[str]:
        """Every note: of the reader, of the fit, and on any column that the clusters follow."""
        return self.worded([*self.data.notes, *self.estimator.notes_]) + self.follow_notes

    @property
    def guesses(self) -> list[str]:
        """The notes on what the reader or the fit guessed of the columns."""
        return list(of_kind(self.notes, "guess"))

    def without_guesses(self, notes: Iterable[str]) -> list[str]:
        """Return those of some notes that do not already stand beside the verdict."""
        return [note for note in self.worded(notes) if note not in self.guesses]

    @property
    def follow_notes(self) -> list[str]:
        """The note that the clusters follow a column that was left out, if they do."""
        return self.worded(left_out.notes(self.unasked))

    def needs_action(self, note: str) -> bool:
        """Say whether a note asks something of the user. Plain text may, for all that is known."""
        return note.needs_action if isinstance(note, Note) else True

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
        remarks = rows.remarks(gaps, self.description.aside, self.why_aside)
        remarks[rows.have_no_total(self.description)] = rows.NO_TOTAL
        return remarks

    @cached_property
    def _other_fits(self) -> list[Any]:
        return []

    @cached_property
    def others(self) -> list[readings.Other]:
        """The other readings, which only `AutoCluster` has."""
        return []

    @cached_property
    @unusable.named_elsewhere()
    def measures(self) -> pd.DataFrame:
        """The measures of fit of the answer, and then of each other reading."""
        return measures.table([self.estimator, *self._other_fits], self.description)

    @property
    def picks(self) -> pd.DataFrame | None:
        """Each criterion's pick, which only the selector has."""
        return None

    @cached_property
    def standardized(self) -> bool:
        """Whether the user asked for the columns to be standardised."""
        return False

    @property
    def subsample_size(self) -> int | None:
        """The number of rows that the scores come from, if a race took a subsample."""
        return None
