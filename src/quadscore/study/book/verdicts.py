"""The one rule by which a claim holds or fails."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

STANDARD_ERRORS = 2  # a smaller lead is a tie
FEW_REPLICATES = 10  # a standard error from fewer is uncertain by a quarter or more
CLOSE = 0.1  # in ARI; the preprint's Section 5.1 calls shortfalls of up to 0.08 close
_ROUNDING = 1e-6  # of the stored 32-bit numbers
_SYMBOLS = {"holds": "✓", "partly": "◐", "undecided": "?", "fails": "✗"}
_OUTCOME_WORDS = {"for": "for", "tie": "tied", "against": "against"}


class Lead(NamedTuple):
    """A mean difference, with what it says about the claim that it is positive.

    Attributes
    ----------
    mean : float
    standard_error : float
    outcome : {"for", "against", "tie"}
    """

    mean: float
    standard_error: float
    outcome: str


def compare(lead: Any) -> Lead:
    """Judge a lead that a claim says is positive.

    Parameters
    ----------
    lead : Series or float
        A series has one paired difference for each replicate or table, and a single difference
        decides nothing. A plain number is exact.

    Returns
    -------
    Lead
    """
    if isinstance(lead, pd.Series):
        mean = float(lead.mean())
        error = float(lead.sem())
    else:
        mean = float(lead)
        error = 0.0
    margin = STANDARD_ERRORS * error + _ROUNDING
    if mean > margin:
        return Lead(mean, error, "for")
    if mean < -margin:
        return Lead(mean, error, "against")
    return Lead(mean, error, "tie")


def with_error(values: pd.Series, digits: int = 3) -> str:
    """Write a mean with its standard error, or the mean alone if there is only one value."""
    mean = np.round(values.mean(), digits) + 0.0  # adding zero turns -0.0 into 0.0
    if values.count() < 2:
        return f"{mean:.{digits}f}"
    return f"{mean:.{digits}f} ± {values.sem():.{digits}f}"


def badge(verdict: str, count: int | None = None) -> str:
    """Mark a verdict with its symbol and any count, as HTML that the book's style sheet colours."""
    kind = verdict.split()[0]
    text = f"{_SYMBOLS[kind]} {kind.capitalize()}"
    if count is not None:
        text += f": {count}"
    return f'<span class="verdict {kind}">{text}</span>'


@dataclass(frozen=True)
class Measurement:
    """A measured quantity, and the bar that a claim says it is above or below.

    Attributes
    ----------
    quantity : str
        What is measured, in words.
    values : Series or float
        Its value in each replicate or table, or its exact value.
    above : float
        The claim says that the quantity is above this, unless `below` is given.
    below : float, optional
        The claim says that the quantity is below this.
    """

    quantity: str
    values: Any
    above: float = 0.0
    below: float | None = None

    @property
    def lead(self) -> Any:
        """How far the quantity is on the claim's side of the bar."""
        if self.below is None:
            return self.values - self.above
        return self.below - self.values

    @property
    def outcome(self) -> str:
        """Whether the comparison is "for" the claim, "against" it, or a "tie"."""
        return compare(self.lead).outcome

    def in_words(self) -> dict[str, str]:
        """The comparison as a row of a table."""
        is_exact = not isinstance(self.values, pd.Series)
        bar = f"above {self.above:g}" if self.below is None else f"below {self.below:g}"
        return {
            "what is measured": self.quantity,
            "result": f"{self.values:.3f}" if is_exact else with_error(self.values),
            "the claim needs": bar,
            "outcome": _OUTCOME_WORDS[self.outcome],
        }


Comparison = Measurement  # This is its released name.


@dataclass(frozen=True)
class Claim:
    """A statement of the preprint, with the evidence on it.

    Attributes
    ----------
    statement : str
        The claim, in our words.
    place : str
        Its section in the preprint.
    leads : mapping
        The quantities that the claim says are positive, by name.
    finding : str
        What we measured, in sentences that are true whatever the verdict.
    link : str
        Where the book shows the evidence.
    topic : str
        The group in which the scorecard lists it.
    universal : bool
        Whether it speaks of every case. If so, one comparison against it makes it fail, and it
        holds only if all are for it.
    rests_on : str
        The data set without which its narrowest lead would not be decided, if there is one.
    measured : tuple of Measurement
        The comparisons from which `leads` came.
    """

    statement: str
    place: str
    leads: Mapping[str, Any]
    finding: str
    link: str
    topic: str = ""
    universal: bool = False
    rests_on: str = ""
    measured: tuple[Measurement, ...] = ()

    @classmethod
    def tested_by(cls, comparisons: Iterable[Measurement], **fields: Any) -> Claim:
        """Make a claim from its comparisons, and its other fields by name."""
        measured = tuple(comparisons)
        leads = {comparison.quantity: comparison.lead for comparison in measured}
        return cls(leads=leads, measured=measured, **fields)

    @property
    def comparisons(self) -> pd.DataFrame:
        """Each lead's mean, standard error and outcome."""
        rows = [compare(lead) for lead in self.leads.values()]
        names = pd.Index(list(self.leads), name="comparison")
        return pd.DataFrame(rows, names, ["lead", "s.e.", "outcome"])

    @property
    def cases(self) -> list[bool]:
        """Whether each comparison is for the claim."""
        return [outcome == "for" for outcome in self.comparisons["outcome"]]

    @property
    def verdict(self) -> str:
        """One of "holds", "partly", "undecided" and "fails", perhaps with "where decided"."""
        outcomes = set(self.comparisons["outcome"])
        if self.universal:
            if "against" in outcomes:
                return "fails"
            return "holds" if outcomes == {"for"} else "undecided"
        decided = outcomes - {"tie"}
        if not decided:
            return "undecided"
        if decided == {"for", "against"}:
            return "partly"
        verdict = "holds" if decided == {"for"} else "fails"
        if "tie" in outcomes:
            return f"{verdict} where decided"
        return verdict

    @property
    def tally(self) -> str:
        """How many comparisons are for the claim, tied, and against it."""
        counts = self.comparisons["outcome"].value_counts()
        parts = [f"{counts[key]} {word}" for key, word in _OUTCOME_WORDS.items() if key in counts]
        return ", ".join(parts)


def tally_of(groups: Mapping[str, Iterable[Claim]]) -> str:
    """Count the verdicts in each group of claims, as a Markdown table."""
    lines = ["| Claims | Verdicts |", "| --- | --- |"]
    for title, claims in groups.items():
        counts = Counter(claim.verdict.split()[0] for claim in claims)
        badges = [badge(kind, counts[kind]) for kind in _SYMBOLS if counts[kind]]
        lines.append(f"| {title} | {' '.join(badges)} |")
    return "\n".join(lines)


def table_of(numbered: Mapping[int, Claim]) -> str:
    """List claims by their numbers, each with its verdict and finding, as a Markdown table."""
    lines = ["| Verdict | The preprint's claim, and what we find |", "| --- | --- |"]
    for number, claim in numbered.items():
        verdict = badge(claim.verdict)
        if claim.verdict.endswith("where decided"):
            verdict += " where decided"
        if claim.rests_on:
            verdict += f" but rests on {claim.rests_on}"
        statement = f"**{number}. {claim.statement}** (§{claim.place})"
        lines.append(f"| {verdict} | {statement}<br>{claim.finding} [Evidence]({claim.link}) |")
    return "\n".join(lines)
