"""What the commands print for people to read."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

from quadscore._support.checks import Array
from quadscore._support.terminal import harmless
from quadscore._support.words import counted, listed
from quadscore.applied.explaining import Comparison, Description
from quadscore.applied.explaining.comparison import KEY
from quadscore.applied.report import rows, tables
from quadscore.applied.report.findings import Findings
from quadscore.engine.ranking import LEFT_EARLY

RUNNERS_UP = 5
WIDTH = 88


def sentence(note: str) -> str:
    """Give a note a capital letter and a full stop."""
    ending = "" if note.endswith(".") else "."
    return note[0].upper() + note[1:] + ending


def caveats(findings: Findings, most: int) -> list[str]:
    """Say what a reader must know about the scores of the first `most` contenders."""
    sentences = []
    if (findings.contenders.head(most)["status"] == LEFT_EARLY).any():
        sentences.append(
            "A candidate with a rough score left the race early, and ranks below those that "
            "finished."
        )
    if findings.subsample_size:
        size = findings.subsample_size
        sentences.append(f"The scores are those of a subsample of {size:,} rows.")
    return sentences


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


def _bullets(heading: str, items: list[str]) -> list[str]:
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


def _summary(findings: Findings) -> list[str]:
    """The answer, and how far it can be trusted."""
    description = findings.description
    if findings.automatic:
        lines = [findings.headline, *wrapped([findings.verdict])]
    else:
        lines = [f"{findings.headline.removesuffix('.')}, {findings.model}"]
    lines.append(sizes(description))
    if findings.automatic and description.n_clusters > 1:
        shares = ", ".join(tables.number(share, 2) for share in findings.estimator.stability_)
        lines += wrapped([f"Stability under resampling, out of 1: {shares}"], rest="  ")
    ari = rows.ari(findings.data, description.labels)
    if ari is not None:
        lines.append(f"ARI against the known classes: {ari:.2f}")
    if findings.verdict and not findings.automatic:
        lines.append(findings.verdict)
    return lines


def _selection(findings: Findings) -> list[str]:
    """The selector's model and its runners-up. Its own notes have gone to standard error."""
    lines = ["", *wrapped([findings.description.model], rest="  ")]
    lines += ["", "The best candidate at each K:"]
    lines += aligned(tables.contenders(findings, RUNNERS_UP))
    lines += wrapped(caveats(findings, RUNNERS_UP))
    if findings.picks is not None and len(findings.picks) > 1:
        lines += ["", "Each criterion's pick:", *aligned(tables.picks(findings.picks))]
    return lines + _bullets("Notes:", findings.follow_notes)


def _vote(findings: Findings) -> list[str]:
    """The other readings and the notes of `AutoCluster`."""
    auto = findings.estimator
    others = [other.sentence(auto.labels_) for other in findings.others]
    lines = _bullets("Other readings, for --clusters:", others)
    return lines + _bullets("Notes:", findings.follow_notes + auto.notes_)


def _data(findings: Findings) -> list[str]:
    """The rows and columns that were used."""
    shape = f"Data: {len(findings.data.X):,} rows, {counted(len(findings.used), 'column')}"
    if findings.standardized:
        shape += ", standardised"
    lines = ["", shape, f"Used: {', '.join(findings.used)}"]
    left_out = [f"{name} ({why})" for name, why in findings.left_out.items()]
    if left_out:
        lines.append(f"Left out: {listed(left_out, 50)}")
    return lines


def _candidates(findings: Findings) -> str:
    scores = findings.ranking["score"]
    line = f"Candidates: {len(scores)}, of which {scores.isna().sum()} have no score"
    if findings.n_left_early:
        line += f"; {findings.n_left_early} left the race early"
    return line


def as_text(findings: Findings) -> str:
    """Write the findings as the command prints them.

    Parameters
    ----------
    findings : Findings
        A fitted estimator with its data.

    Returns
    -------
    str
        Lines of text, with nothing in them that could steer a terminal.
    """
    lines = _summary(findings)
    lines += described(findings.description, findings.data.truth)
    lines += _compared(findings.comparison)
    if findings.automatic:
        lines += _vote(findings) + _data(findings)
    else:
        lines += [*_selection(findings), *_data(findings), _candidates(findings)]
    return harmless("\n".join(lines))
