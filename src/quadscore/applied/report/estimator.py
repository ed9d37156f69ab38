"""The estimators' base class, with the methods that show a result: plot, report and display."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from quadscore.applied import io
from quadscore.applied.clustering import Estimator
from quadscore.applied.notes import sentence
from quadscore.applied.report.findings import BaseFindings
from quadscore.applied.report.of_selection import SelectorFindings
from quadscore.applied.report.page import write_page

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ReportingEstimator(Estimator):
    """An estimator that can show its result as the command does."""

    _findings_class: type[BaseFindings] = SelectorFindings

    def _findings(self) -> BaseFindings:
        """The findings on the training rows, as if those had come from a file of just them."""
        check_is_fitted(self)
        X = self.describe().X
        table = io.Table("the table", {}, np.arange(len(X)))
        data = io.Dataset(X, None, np.ones(len(X), dtype=bool), {}, [], table)
        weights = "" if self._rows.weights is None else ", sample_weight=weights"
        code = f"{BaseEstimator.__repr__(self, N_CHAR_MAX=100_000)}.fit(X{weights})"
        return self._findings_class(self, data, code)

    def plot(self) -> Figure:
        """Draw the clusters' profiles, and the rows in the view that separates the clusters most.

        Returns
        -------
        matplotlib.figure.Figure
            On the left is `plots.overview`. On the right is `plots.projection`, or the columns
            themselves if there are only one or two.
        """
        from quadscore.applied.report.figures import Figures  # Matplotlib is slow to import.

        return Figures(self._findings()).side_by_side()

    def report(self, path: str | Path, compare: Any = None) -> None:
        """Write the page that the command writes with --report.

        Parameters
        ----------
        path : str or Path
            The HTML file to write.
        compare : DataFrame, optional
            Columns of the same rows that took no part in the fit, to set the clusters against.
        """
        findings = self._findings()
        if compare is not None:
            findings.comparison = findings.description.compare(compare)
        io.check_outputs(None, {"report": Path(path)})
        write_page(Path(path), findings)

    def measures(self) -> pd.DataFrame:
        """Compute the measures of fit that a paper reports, for the answer and each other reading.

        Returns
        -------
        DataFrame
            A row for each reading, with the answer first. It has the `n_clusters`, the
            `log_likelihood`, `n_parameters` and `bic` (higher is better), the relative `entropy`,
            the mean `silhouette`, and the rows in the `smallest` cluster with their
            `smallest_share`. `n_rows` counts the rows that were measured, and `space` names the
            coordinates. Compare log-likelihoods, BICs and silhouettes only within one space.
            `unscaled_log_likelihood` is that of the columns before any standardising or logarithm.
            Where `maximised` is false, the log-likelihoods, BIC and entropy cannot be compared with
            another fit's or another program's. If `AutoCluster` was given a range of numbers of
            clusters, the last rows are for the rest of those that it tried.
        """
        return self._findings().measures

    def _display(self) -> str:
        """A fitted estimator in a notebook: the verdict, the clusters, and then the rest."""
        findings = self._findings()
        parts = [
            f"<p><strong>{escape(findings.headline)}</strong> {escape(findings.verdict)}</p>",
            *(f"<p>Guess: {escape(sentence(note))}</p>" for note in findings.guesses),
            findings.description._repr_html_(),
        ]
        notes = findings.without_guesses(findings.notes)
        if notes:
            items = "".join(f"<li>{escape(sentence(note))}</li>" for note in notes)
            state = " open" if any(map(findings.needs_action, notes)) else ""
            parts.append(f"<details{state}><summary>Notes</summary><ul>{items}</ul></details>")
        parts.append(
            f"<details><summary>Settings</summary><pre>{escape(repr(self))}</pre></details>"
        )
        return f"<div>{''.join(parts)}</div>"

    @property
    def _repr_html_(self) -> Callable[[], str]:
        diagram = super()._repr_html_  # It is absent if the user has asked for plain text.
        return self._display if hasattr(self, "clustering_") else diagram

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        bundle = {"text/plain": repr(self)}
        if hasattr(self, "_repr_html_"):
            bundle["text/html"] = self._repr_html_()
        return bundle
