"""What a report says of a `ClusterSelector`."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from quadscore import criteria
from quadscore._support.checks import Array
from quadscore._support.words import counted
from quadscore.applied.report import method, points, rows, structured, tables, text
from quadscore.applied.report.findings import BaseFindings
from quadscore.engine.ranking import LEFT_EARLY
from quadscore.scores import ClusterParams

NEAR_TIE = 0.95  # a K that wins a smaller share of the redraws is called a near tie
RUNNERS_UP = 5  # the contenders that the text lists


class SelectorFindings(BaseFindings):
    """The findings of a `ClusterSelector`."""

    automatic = False
    why_aside = rows.OUTLIER
    template = "of_selection.html"

    @property
    def criterion(self) -> str:
        return self.estimator.criterion_

    @cached_property
    def standardized(self) -> bool:
        return self.estimator.standardize

    @property
    def subsample_size(self) -> int | None:
        subsample = self.estimator.subsample_
        return None if subsample is None else len(subsample)

    @property
    def headline(self) -> str:
        return f"Chosen by {self.criterion}: {counted(self.estimator.n_clusters_, 'cluster')}."

    @property
    def method(self) -> str:
        return method.of_selection(self.estimator, self.data.notes)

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

    def contender_table(self, most: int) -> tables.Rows:
        table = [["K", self.criterion, "model"]]
        for candidate in self.contenders.head(most).itertuples():
            model = candidate.model
            if candidate.status == LEFT_EARLY:
                model += f" (rough: {candidate.n_resamples} resamples)"
            table.append([str(candidate.n_clusters), tables.number(candidate.score), model])
        return table

    def _caveats(self, most: int) -> list[str]:
        """Say what a reader must know about the scores of the first `most` contenders."""
        sentences = []
        if (self.contenders.head(most)["status"] == LEFT_EARLY).any():
            sentences.append(
                "A candidate with a rough score left the race early, and ranks below those that "
                "finished."
            )
        if self.subsample_size:
            size = self.subsample_size
            sentences.append(f"The scores are those of a subsample of {size:,} rows.")
        return sentences

    def opening_lines(self) -> list[str]:
        lines = [f"{self.headline.removesuffix('.')}, {self.model}"]
        lines.append(text.sizes(self.description))
        lines += text.agreement(self.data, self.description.labels)
        if self.verdict:
            lines.append(self.verdict)
        return lines + text.guesses(self)

    def closing_lines(self) -> list[str]:
        lines = ["", *text.wrapped([self.description.model], rest="  ")]
        lines += ["", "The best candidate at each K:"]
        lines += text.aligned(self.contender_table(RUNNERS_UP))
        lines += text.wrapped(self._caveats(RUNNERS_UP))
        if len(self.picks) > 1:
            lines += ["", "Each criterion's pick:", *text.aligned(tables.picks(self.picks))]
        # The selector's own notes have gone to standard error.
        lines += text.bullets("Notes:", self.follow_notes)
        return [*lines, *text.data_used(self), self._candidates_line()]

    def _candidates_line(self) -> str:
        scores = self.ranking["score"]
        line = f"Candidates: {len(scores)}, of which {scores.isna().sum()} have no score"
        if self.n_left_early:
            line += f"; {self.n_left_early} left the race early"
        return line

    def json_entries(self) -> dict[str, Any]:
        return {
            "picks": structured.plain(self.picks.drop(columns="candidate"), "index"),
            "subsample_size": self.subsample_size,
        }

    def page_entries(self) -> dict[str, Any]:
        return {
            "picks": tables.picks(self.picks),
            "criterion": criteria.lookup(self.criterion).description,
            "caveats": self._caveats(len(self.ranking)),
        }
