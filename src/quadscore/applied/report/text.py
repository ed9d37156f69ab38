"""What the commands print for people to read."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

from quadscore._support.checks import Array
from quadscore._support.terminal import harmless
from quadscore._support.words import counted, listed
from quadscore.applied.explaining import Comparison, Description
from quadscore.applied.explaining.comparison import KEY
from quadscore.applied.io import Dataset
from quadscore.applied.notes import sentence
from quadscore.applied.report import rows, tables
from quadscore.applied.report.findings import BaseFindings

WIDTH = 88


def aligned(table: tables.Rows, text_last: bool = True) -> list[str]:
    """Align a table to the right, but for a last column of text."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    if text_last:
        widths[-1] = 0
    return ["  " + "  ".join(map(str.rjust, row, widths)) for row in table]


def wrapped(texts: Iterable[str], first: str = "", rest: str = "") -> list[str]:
    """Break each text into lines. `first` starts its first line, and `rest` starts the others."""
    wrapper = textwrap.TextWrapper(
        WIDTH, first, rest, break_long_words=False, break_on_hyphens=False
    )
    return [line for text in texts for line in wrapper.wrap(text)]


def bullets(heading: str, items: list[str]) -> list[str]:
    """List some sentences under a heading, which is left out if there are none."""
    if not items:
        return []
    return ["", heading, *wrapped(map(sentence, items), "  - ", "    ")]


def sizes(description: Description) -> str:
    """List the sizes of the clusters."""
    heading = "Cluster sizes" if description.weights is None else "Cluster sizes, weighted"
    return f"{heading}: {', '.join(map(str, description.sizes))}"


def described(description: Description, truth: Array | None) -> list[str]:
    """Put the clusters into words, and count any known classes in them."""
    lines = ["", *wrapped(description.paragraphs(), rest="  "), *wrapped([description.key])]
    if truth is not None:
        counts = description.against(truth)
        lines += ["", "Rows of each known class:"]
        lines += aligned(tables.classes(counts), text_last=not tables.is_grid(counts))
    return lines


def _compared(comparison: Comparison | None) -> list[str]:
    if comparison is None:
        return []
    lines = ["", "Against the columns of --compare:"]
    for name, finding in zip(comparison.X.columns, comparison.sentences, strict=True):
        lines += wrapped([finding], "  - ", "    ")
        if name in comparison.levels:
            counts = comparison.levels[name]
            table = aligned(tables.classes(counts), text_last=not tables.is_grid(counts))
            lines += [f"  {line}" for line in table]
        else:
            by_cluster = comparison.medians().iloc[1:, :-1].loc[name]
            medians = "; ".join(median or "none" for median in by_cluster)
            lines += wrapped([f"Medians by cluster: {medians}"], "    ", "      ")
    return lines + wrapped([KEY])


def guesses(findings: BaseFindings) -> list[str]:
    """List what was guessed of the columns, to stand beside the verdict."""
    return wrapped([f"Guess: {sentence(note)}" for note in findings.guesses], rest="  ")


def agreement(data: Dataset, labels: Array) -> list[str]:
    """Give the ARI, if any class is known."""
    ari = rows.ari(data, labels)
    return [] if ari is None else [f"ARI against the known classes: {ari:.2f}"]


def data_used(findings: BaseFindings) -> list[str]:
    """Name the rows and columns that were used."""
    shape = f"Data: {len(findings.data.X):,} rows, {counted(len(findings.used), 'column')}"
    if findings.standardized:
        shape += ", standardised"
    lines = ["", shape, f"Used: {', '.join(findings.used)}"]
    left_out = [f"{name} ({why})" for name, why in findings.left_out.items()]
    if left_out:
        lines.append(f"Left out: {listed(left_out, 50)}")
    return lines


def as_text(findings: BaseFindings) -> str:
    """Write the findings as the command prints them.

    Parameters
    ----------
    findings : AutoFindings or SelectorFindings
        A fitted estimator with its data.

    Returns
    -------
    str
        Lines of text, with nothing in them that could steer a terminal.
    """
    lines = findings.opening_lines()
    lines += described(findings.description, findings.data.truth)
    lines += _compared(findings.comparison)
    lines += findings.closing_lines()
    return harmless("\n".join(lines))
