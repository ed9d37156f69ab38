"""The verdict on an answer, and its reason. Each sentence claims only what was checked."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from quadscore._support.words import counted
from quadscore.applied.auto.readings import Reading, Readings
from quadscore.applied.thresholds import (
    CLEAR,
    CLEAR_CUT,
    CLEAR_ROWS,
    DIFFERENT,
    LIKELY,
    SAME,
)

_FEWER_COLUMNS = "try the columns that matter most to your question alone"


class Verdict(NamedTuple):
    """One of the words "clear", "likely" and "weak", with a sentence or two on why."""

    word: str
    reason: str


def _split_in_one_view(readings: Readings) -> int | None:
    """Return the best candidate that would be a likely split if its own view voted alone."""
    vote = readings.vote
    support = np.where(vote.eligible, vote.support_in_view, -np.inf)
    return int(support.argmax()) if support.max() >= LIKELY else None


def _is_contested(readings: Readings) -> bool:
    """Return whether a mixture fits the rows, and divides them otherwise than the answer does."""
    rival = readings.rival
    return rival is not None and rival.agreement(readings.best) < DIFFERENT


def _on_rival(readings: Readings) -> str:
    assert readings.rival is not None
    return (
        f"A mixture of {readings.rival.K} Gaussians fits the rows well, and divides them "
        "otherwise. Ask for that many clusters, and compare the two."
    )


def _of_likelihood(readings: Readings) -> Verdict:
    """Return the verdict on a mixture that overruled the vote. It is never clear."""
    assert readings.mixture is not None
    voted = readings.voted
    if voted.K == readings.mixture.K:
        alone = "would divide the rows otherwise"
    else:
        alone = f"would give {counted(voted.K, 'cluster')}"
    return Verdict(
        "likely",
        f"The likelihood chose it: a mixture of {readings.mixture.K} Gaussians has a much better "
        "BIC than any with fewer, and the rows pass two tests of its fit. The vote alone, which "
        f"distrusts clusters that touch, {alone}.",
    )


def is_promising(readings: Readings) -> bool:
    """Return whether the best reading is clear, provided that another seed finds it too."""
    best = readings.best
    if readings.by_likelihood or _is_contested(readings):
        return False
    if min(best.consensus, readings.shares[best.K]) < SAME:
        return False
    if best.K == 1:
        return best.margin >= CLEAR and _split_in_one_view(readings) is None
    thickest_cut = CLEAR_CUT * min(len(best.labels) / CLEAR_ROWS, 1)
    return min(best.support, best.margin) >= CLEAR and best.cut <= thickest_cut


def _of_forced(readings: Readings, answer: Reading, wanted: Collection[int]) -> Verdict:
    best = readings.best
    decider = "likelihood" if readings.by_likelihood else "vote"
    preference = f"The {decider} prefers {counted(best.K, 'cluster')}"
    if answer.K not in wanted:
        asked = answer.K + answer.n_empty
        return Verdict(
            "weak",
            f"{asked} clusters cannot be had: each fit with that many leaves some of them empty. "
            f"{preference}; leave the number of clusters open to see them.",
        )
    if answer.K == 1:
        finding = "One cluster was asked for."
    elif answer.fits:
        finding = "This reading was asked for, and is a Gaussian mixture that fits the rows well."
    elif answer.margin > 0 and answer.support >= LIKELY:
        finding = "This reading was asked for, and has fair support of its own."
    else:
        finding = "This reading was asked for, and has little support of its own."
    return Verdict("weak", f"{finding} {preference}; compare the two before you rely on this one.")


def _of_one_group(readings: Readings, is_confirmed: bool) -> Verdict:
    if readings.split is None:
        if readings.limit:
            return Verdict("weak", readings.limit)
        return Verdict(
            "weak",
            "No split could be fitted with enough rows in each cluster. More rows are needed to "
            "tell whether there are groups.",
        )
    if is_confirmed:
        return Verdict(
            "clear", "No view has a well supported split, and a search with another seed agrees."
        )
    if readings.rival:
        return Verdict("weak", f"No split beats one group in the vote. {_on_rival(readings)}")
    vote = readings.vote
    split = _split_in_one_view(readings)
    if split is not None:
        view = vote.polls[vote.view[split]].view
        return Verdict(
            "weak",
            f"No split beats one group in the whole vote, but the view of the {view} supports "
            f"{vote.n_clusters[split]} clusters. Ask for that many and look at them, or "
            f"{_FEWER_COLUMNS}.",
        )
    if readings.best.margin < LIKELY:
        return Verdict(
            "weak",
            f"A split into {readings.split.K} clusters falls only just short of beating one group. "
            "Ask for that many and look at them; more rows would help to decide.",
        )
    return Verdict(
        "likely", "No split comes close to beating one group, though faint ones may exist."
    )


def _weakness(best: Reading) -> str | None:
    """Return why the vote's own split is weak, and what to try; or None if it is not weak."""
    if best.margin < LIKELY:
        return (
            "It only just beats one group, and one skewed or flat group can do as much. Look for a "
            "gap in the plots before you treat the clusters as real; more rows would help."
        )
    if best.support < LIKELY and best.cut > CLEAR_CUT:
        return (
            "Its borders run through crowded places, so the clusters may be slices of a continuum. "
            f"Look for a gap in the plots, or {_FEWER_COLUMNS}."
        )
    if best.support < LIKELY:
        return (
            "The good candidates disagree on how to divide the rows. Compare any other readings, "
            f"or {_FEWER_COLUMNS}."
        )
    if best.consensus < DIFFERENT:
        return (
            "Other partitions have almost as much support, so another seed may choose one of them. "
            "Compare any other readings, or give the number of clusters if you know it."
        )
    return None


def judge(
    readings: Readings, answer: Reading, wanted: Collection[int], repeated: bool | None
) -> Verdict:
    """Return the verdict on an answer.

    `repeated` says whether a search with another seed found the best reading again. It is None if
    no such search was made.
    """
    if answer is not readings.best:
        return _of_forced(readings, answer, wanted)
    if answer.K == 1:
        return _of_one_group(readings, bool(repeated))
    if readings.by_likelihood:
        return _of_likelihood(readings)
    if answer.n_rare == answer.K - 1:
        return Verdict(
            "weak",
            "The vote found one group, and a later search set a few distinct rows apart from it. "
            "Check whether those rows are a real group or errors.",
        )
    caveat = readings.vote.polls[readings.vote.view[answer.candidate]].caveat
    if caveat:
        return Verdict("weak", caveat)
    if repeated:
        return Verdict(
            "clear",
            "Good candidates agree on it, its borders run through thin places, and a search with "
            "another seed found it again.",
        )
    weakness = _weakness(answer)
    if weakness:
        return Verdict("weak", weakness)
    if _is_contested(readings):
        return Verdict("likely", f"It leads the vote. {_on_rival(readings)}")
    if repeated is None:
        return Verdict("likely", "It leads the vote, but another seed or sample may change it.")
    return Verdict(
        "likely", "It leads the vote, but a search with another seed did not confirm it."
    )
