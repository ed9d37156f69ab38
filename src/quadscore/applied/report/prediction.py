"""What `predict` says of new rows."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore._support.terminal import harmless
from quadscore._support.words import counted, listed
from quadscore.applied.clustering import unusable
from quadscore.applied.clustering.result import Assigned, Clustering
from quadscore.applied.explaining import Description
from quadscore.applied.io import Dataset
from quadscore.applied.notes import Note, Spelling, worded
from quadscore.applied.preparation.weights import as_sizes, kind_note
from quadscore.applied.report import rows, structured, text

MANY_FAR = 0.2  # the share of far rows from which the file itself is in doubt


@dataclass
class Prediction:
    """A saved model, a table with the model's columns, and what the model made of its rows."""

    model: Clustering
    data: Dataset
    assigned: Assigned
    spell: Spelling = str  # It writes each argument that a note names.
    assumed: Collection[str] = ()  # the words that say what the weights are

    @cached_property
    def description(self) -> Description:
        """What the clusters are, on the new rows."""
        X = rows.named(self.data)
        weights = self.data.weights
        if weights is not None:  # They are scaled as a fit scales them, so that the sizes agree.
            weights = as_sizes(X.to_numpy(), weights, self.assumed)
        return Description(
            X,
            self.assigned.labels,
            self.model.n_clusters_,
            self.model.summary,
            memberships=None,
            aside=np.flatnonzero(self.assigned.far),
            legend=self.model.legend,
            weights=weights,
            shares=self._parts(),
        )

    def _parts(self) -> Array | None:
        """The positions, among the model's columns, of those that are parts of one whole."""
        shares = self.model.shares
        if shares is None or self.model.names is None:
            return shares
        return pd.Index(self.model.columns).get_indexer([self.model.names[j] for j in shares])

    def all_probabilities(self) -> Array:
        """Return each row's probability of each cluster, or NaN where its own cluster has none."""
        if not self.model.weighs:
            return np.full((len(self.data.X), self.model.n_clusters_), np.nan)
        probabilities = self.model.predict_proba(self.data.X)
        probabilities[np.isnan(self.assigned.probabilities)] = np.nan
        return probabilities

    @property
    def far_rows(self) -> list[int]:
        """The numbers of the rows that are far from every cluster."""
        return self.data.X.index[self.assigned.far].tolist()

    def _notes_on_values(self) -> list[str]:
        """The notes of the reader, on values that the model cannot use, and on any weights."""
        model = self.model
        data = self.data
        notes = [*data.notes, *unusable.notes(model.preparation, model.items, model._rows(data.X))]
        if data.weights is not None:
            notes.append(kind_note(data.X.to_numpy(), data.weights, self.assumed))
        return notes

    @cached_property
    def notes(self) -> list[str]:
        """Every note, of the reader and on the labels."""
        labels, _, far, gaps = self.assigned
        notes = [worded(note, self.spell) for note in self._notes_on_values()]
        dropped = structured.dropped_rows(self.data)
        if dropped:
            why = ", as when the model was fitted" if self.model.drop_missing else ""
            count = counted(len(dropped), "row")
            fact = f"Dropped {count} with missing values{why}: {listed(dropped)}."
            notes.append(Note("step", fact))
        n_partial = int((gaps.any(axis=1) & (labels >= 0)).sum())
        if n_partial:
            fact = f"Labelled {counted(n_partial, 'row')} with gaps from the other values."
            notes.append(Note("result", fact))
        n_unlabelled = int(((labels < 0) & ~far).sum())
        if n_unlabelled:
            fact = f"-1 marks {counted(n_unlabelled, 'row')} with too few values to label."
            notes.append(Note("result", fact))
        if far.mean() > MANY_FAR:
            fact = f"{far.mean():.0%} of the rows are far from every cluster"
            advice = (
                "check that the units, the decimal mark and the missing codes are those of the "
                "training file."
            )
            notes.append(Note("doubt", fact, advice))
        return notes

    def remarks(self) -> Array:
        """Say of each row why it has no probability, or how many of its values are missing."""
        gaps = self.data.X.isna().to_numpy(copy=True)
        columns = self.model.sources
        if self.model.names is not None:  # The table then has only the columns that are needed.
            columns = np.searchsorted(self.model._needed, columns)
        # A value that the model cannot use is a gap too.
        gaps[:, columns] |= self.assigned.gaps
        remarks = rows.remarks(gaps, self.assigned.far, rows.FAR)
        remarks[rows.have_no_total(self.description)] = rows.NO_TOTAL
        return remarks

    def _far_line(self) -> str:
        names = self.description.X.index[self.assigned.far].tolist()
        if not names:
            return "Far from every cluster: no row"
        fate = "labelled -1" if self.model.estimator == "AutoCluster" else "given the nearest"
        which = listed(names, 10) if self.description.named else f"row {listed(names, 10)}"
        return f"Far from every cluster: {counted(len(names), 'row')}, {fate} ({which})"

    def as_text(self) -> str:
        """Write what the command prints."""
        description = self.description
        lines = [
            f"Assigned {counted(len(self.data.X), 'row')} to the model's "
            f"{counted(description.n_clusters, 'cluster')}",
            text.sizes(description),
        ]
        lines += text.agreement(self.data, description.labels)
        lines += text.wrapped([self._far_line()], rest="  ")
        lines += text.described(description, self.data.truth)
        lines += ["", *text.wrapped([description.model], rest="  ")]
        lines.append(f"Used: {', '.join(self.data.X.columns)}")
        return harmless("\n".join(lines))

    def as_json(self) -> dict[str, Any]:
        """Gather what the command prints with --json."""
        data = self.data
        left_out = {
            name: "not in the model" if why == "not in --columns" else worded(why, self.spell)
            for name, why in data.left_out.items()
        }
        return {
            "n_clusters": self.model.n_clusters_,
            "model_description": self.model.summary,
            "n_samples": len(data.X),
            "n_features": data.X.shape[1],
            **structured.agreement(data, self.assigned.labels),
            "clusters": structured.cluster_entries(self.description, data),
            "columns": list(data.X.columns),
            "left_out": left_out,
            "dropped_rows": structured.dropped_rows(data),
            "far_rows": self.far_rows,
            "notes": self.notes,
            "labels": self.assigned.labels.tolist(),
            "probabilities": structured.with_nulls(self.assigned.probabilities),
        }
