"""How people spell numbers, missing values and dates. The patterns suit both `re` and Arrow."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# Case matters: "Na" is sodium.
NOT_AVAILABLE = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "#N/A", "<NA>", "NULL", "\\N"})
MISSING = NOT_AVAILABLE | {"na", "n.a.", "NAN", "null", "None", "?", ".", "-", "--", "–", "—"}

GAP = "[ '’\u00a0\u2009\u202f]"
UNIT = "[%$€£¥₹]"
_EXPONENT = "(?:[eE][-+]?[0-9]+)?"


def _unsigned(mark: str, group: str) -> str:
    lead = "[1-9][0-9]{0,2}"
    lakhs = "(?:,[0-9]{2})*" if group == "," else ""
    whole = f"[0-9]+|{lead}{lakhs}(?:[{group}][0-9]{{3}})+|{lead}(?:{GAP}[0-9]{{3}})+"
    return f"(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"


UNSIGNED = {".": _unsigned(".", ","), ",": _unsigned(",", ".")}
EITHER_WAY = "^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
DATE = (
    r"(?i)^(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{4}-\d\d$|\d{1,2}:\d\d"
    r"|(?:\d{1,2}[-. ]+)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-., ]+\d)"
)
# Rewrites, in order, that leave a plain signed number.
PLAINER = (
    ('^(?:\'|=")([^"]*)"?$', r"\1"),  # a spreadsheet's marks for a number kept as text
    ("[−–]", "-"),
    (f"{GAP}*{UNIT}{GAP}*", ""),
    (r"^\(([0-9.,][^()]*)\)$", r"-\1"),  # accountants' negatives
    ("^([0-9.,]+)-$", r"-\1"),
)
_NUMBER = re.compile(f"[-+]?(?:{UNSIGNED['.']}|{UNSIGNED[',']}|(?i:inf|infinity))")
_PLAINER = [(re.compile(pattern), plain) for pattern, plain in PLAINER]


def is_number(cell: str) -> bool:
    """Say whether a trimmed cell is a number with either decimal mark."""
    if len(cell) > 400:
        return False
    if _NUMBER.fullmatch(cell):
        return True
    for pattern, plain in _PLAINER:
        cell = pattern.sub(plain, cell)
    return bool(_NUMBER.fullmatch(cell))


def is_word(cell: str) -> bool:
    return cell not in MISSING and not is_number(cell)


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)


def among(text: pa.Array, words: frozenset[str]) -> np.ndarray:
    return pc.is_in(text, pa.array(words, text.type)).to_numpy(zero_copy_only=False)
