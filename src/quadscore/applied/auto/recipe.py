"""The rule's ingredients. Each can be switched off, or reweighted, so as to measure it."""

from __future__ import annotations

from dataclasses import dataclass

from quadscore.applied import thresholds


@dataclass(frozen=True)
class Recipe:
    """The switches and weights of `AutoCluster`'s rule. The defaults are the rule itself."""

    logarithms: bool = True  # take the logarithm of a column, if that is less skewed
    screening: bool = True  # leave the columns that go with no other out of two views
    metric: bool = True  # measure the first view by the differences between neighbours
    plain_view: bool = True  # also look at the standardised columns
    short_view: bool = True  # also look at three leading components
    cut: bool = True  # take the cut from the agreement
    likelihood: bool = True  # let a Gaussian mixture that fits overrule the vote
    second_seed: bool = True  # search again before calling an answer clear
    favoured: float = thresholds.FAVOURED
    stability: float = thresholds.STABILITY
    gain: float = thresholds.GAIN
    bar: float = thresholds.BAR
