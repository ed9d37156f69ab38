"""Model names and numbers, put so that a newcomer can read them."""

from __future__ import annotations

import numpy as np

from quadscore._support.words import counted, joined

__all__ = ["amount", "counted", "joined", "percent", "translate", "translated"]

_FAMILIES = {
    "kmeans": "each {} comes from the rows that are nearest to its mean",
    "kmedoids": "each {} comes from the rows that are nearest to its central row",
}
_TAILS = {"student": ", with heavy tails", "skew-student": ", with heavy tails and skew"}


def percent(share: float) -> str:
    """Write a share as a whole percentage, which is 0% or 100% only if it is exactly so."""
    if 0 < share < 0.01:
        return "under 1%"
    if 0.99 < share < 1:
        return "over 99%"
    return f"{share:.0%}"


def _covariance(letters: str, noun: str) -> str:
    """The letters say whether volume, shape and direction are Equal, Variable or the Identity."""
    aspects = list(zip(("volume", "shape", "direction"), letters, strict=True))
    variable = [aspect for aspect, letter in aspects if letter == "V"]
    equal = [aspect for aspect, letter in aspects if letter == "E"]
    is_round = letters[1] == "I"
    parts = []
    if is_round:
        parts.append("is round")
    if variable:
        parts.append(f"has its own {joined(variable)}")
    if equal:
        parts.append(f"has the same {joined(equal)}")
    text = f"each {noun} {', and '.join(parts)}"
    if letters[2] == "I" and not is_round:
        text += ", with no correlation between columns"
    return text


def _eigenratio(setting: str, noun: str) -> str:
    """The setting limits the ratio of two variances, so its root limits that of two spreads."""
    ratio = float(setting.removeprefix("gamma=")) ** 0.5
    if ratio == 1:
        return _covariance("EII", noun)
    if np.isinf(ratio):
        return _covariance("VVV", noun)
    return f"{_covariance('VVV', noun)}, but no spread is over {ratio:.3g} times another"


def translate(model: str, noun: str = "cluster") -> str:
    """Say what a name in `results_["model"]` means. Another library's clusterer gives no text."""
    family, _, settings = model.partition(" ")
    first_setting = settings.partition(" ")[0]
    if family == "eigenratio":
        return _eigenratio(first_setting, noun)
    if family == "parsimonious" or family in _TAILS:
        return _covariance(first_setting, noun) + _TAILS.get(family, "")
    return _FAMILIES.get(family, "").format(noun)


def translated(model: str, noun: str = "cluster") -> str:
    """Return a model's name, followed by its meaning if it has one."""
    meaning = translate(model, noun)
    return f"{model}: {meaning}" if meaning else model


def amount(value: float, spread: float) -> str:
    """Write `value` with enough digits to show a hundredth of `spread`, whatever its offset."""
    if np.isnan(value):
        return ""
    spread = spread or abs(value) or 1.0
    decimals = 2 - int(np.floor(np.log10(spread)))
    if decimals > 8 or abs(value) >= 1e15:
        digits = 3 + int(np.log10(max(abs(value) / spread, 1)))
        return f"{value:.{min(digits, 17)}g}"
    text = f"{value:z,.{max(decimals, 0)}f}"
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return text
