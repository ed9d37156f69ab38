"""What a report says of an `AutoCluster`."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import pandas as pd

from quadscore._support.checks import Array
from quadscore.applied.report import method, points, readings, rows, structured, tables, text
from quadscore.applied.report.findings import BaseFindings


class AutoFindings(BaseFindings):
    """The findings of an `AutoCluster`."""

    automatic = True
    why_aside = rows.FAR
    count_name = "pieces"
    template = "of_vote.html"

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

    @property
    def headline(self) -> str:
        return readings.headline(self.estimator)

    @property
    def method(self) -> str:
        return method.of_vote(self.estimator, self.data.notes)

    @cached_property
    def _other_fits(self) -> list[Any]:
        return readings.other_fits(self.estimator)

    @cached_property
    def others(self) -> list[readings.Other]:
        return readings.others(self.estimator, self._other_fits)

    def contender_table(self, most: int) -> tables.Rows:
        table = [["K", "support", "agreement", "cut", "mean score", "model"]]
        for candidate in self.contenders.head(most).itertuples():
            figures = (candidate.support, candidate.agreement, candidate.cut, candidate.score)
            cells = [tables.number(figure, 2) for figure in figures]
            model = f"{candidate.model}, on the {candidate.view}"
            table.append([str(candidate.n_clusters), *cells, model])
        return table

    def opening_lines(self) -> list[str]:
        lines = [self.headline, *text.wrapped([self.verdict]), *text.guesses(self)]
        lines.append(text.sizes(self.description))
        if self.description.n_clusters > 1:
            shares = ", ".join(tables.number(share, 2) for share in self.estimator.stability_)
            lines += text.wrapped([f"Stability under resampling, out of 1: {shares}"], rest="  ")
        return lines + text.agreement(self.data, self.description.labels)

    def closing_lines(self) -> list[str]:
        others = [other.sentence(self.estimator.labels_) for other in self.others]
        lines = text.bullets("Other readings, for --clusters:", others)
        lines += text.bullets(
            "Notes:", self.follow_notes + self.without_guesses(self.estimator.notes_)
        )
        return lines + text.data_used(self)

    def json_entries(self) -> dict[str, Any]:
        auto = self.estimator
        return {
            "verdict": auto.verdict_,
            "reason": self.verdict,
            "support": auto.support_,
            "stability": auto.stability_.tolist(),
            "alternatives": structured.plain(auto.alternatives_),
            "n_pieces": auto.n_clusters_,
        }
