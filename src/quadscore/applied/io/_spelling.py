"""How people spell numbers, missing values and dates. The patterns suit both `re` and Arrow."""

from __future__ import annotations

import re
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore.applied.io._bytes import as_bytes, is_any

# Case matters: "Na" is sodium.
NOT_AVAILABLE = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "#N/A", "<NA>", "NULL", "\\N"})
WITHHELD = frozenset({":", "..", "...", "…"})  # as statistical offices write it
_OTHER_MARKS = {"na", "n.a.", "NAN", "null", "None", "?", ".", "-", "--", "–", "—"}
MISSING = NOT_AVAILABLE | WITHHELD | _OTHER_MARKS
SHEET_ERROR = "#(?:N/A|[A-Z/0]+[!?])"
# Eurostat's, as in "12.5 p" for provisional, or ": @C" for confidential.
FLAG = " (?:[bcdefimnprsuz]{1,4}(?:@[A-Z]{1,2})?|@[A-Z]{1,2})$"

GAP = "[ '’\u00a0\u2009\u202f]"  # between groups of digits
UNIT = "[%$€£¥₹]"
_EXPONENT = "(?:[eE][-+]?[0-9]+)?"


def _unsigned(mark: str, separator: str) -> str:
    """Return the pattern of a number with this decimal mark and this separator of thousands."""
    lead = "[1-9][0-9]{0,2}"
    lakhs = "(?:,[0-9]{2})*" if separator == "," else ""  # as India writes 12,34,567
    separated = f"{lead}{lakhs}(?:[{separator}][0-9]{{3}})+"
    spaced = f"{lead}(?:{GAP}[0-9]{{3}})+"
    whole = f"[0-9]+|{separated}|{spaced}"
    return f"(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"


UNSIGNED = {".": _unsigned(".", ","), ",": _unsigned(",", ".")}
EITHER_WAY = "^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"  # a fraction, or else thousands
# Every number fits this, and it rejects words and dates at once.
ROUGHLY = r"^\W*(?:[0-9][^-/:A-DF-Za-df-z]*(?:[eE]-[0-9]+)?|(?i:inf|infinity))\W*$"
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
_ROUGHLY = re.compile(ROUGHLY, re.ASCII)
_WIDE = "０１２３４５６７８９．，－＋％"  # as Chinese and Japanese keyboards type them
_NARROW = str.maketrans(_WIDE, "0123456789.,-+%")
_LONGEST_NUMBER = 400  # characters
_FLAGGED_GAP = re.compile(f":{FLAG}")
_PLAINER = [(re.compile(pattern), plain) for pattern, plain in PLAINER]


def is_number(cell: str) -> bool:
    """Say whether a trimmed cell is a number with either decimal mark."""
    if len(cell) > _LONGEST_NUMBER:
        return False
    if _NUMBER.fullmatch(cell):
        return True
    cell = cell.translate(_NARROW)
    if not _ROUGHLY.match(cell):
        return False
    for pattern, plain in _PLAINER:
        cell = pattern.sub(plain, cell)
    return bool(_NUMBER.fullmatch(cell))


def is_word(cell: str) -> bool:
    """Say whether a trimmed cell is neither a number nor a mark for a missing one."""
    return cell not in MISSING and not is_number(cell) and not _FLAGGED_GAP.match(cell)


def as_percent(number: str) -> str:
    """Spell 0.07 as 7%."""
    return f"{Decimal(number).scaleb(2):f}%"  # in floats, 100 * 0.07 is not 7


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    """Say of each cell whether the pattern is found in it."""
    return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)


def narrowed(text: pa.Array) -> pa.Array:
    """Put ordinary digits and signs in the place of full-width ones."""
    raw, _ = as_bytes(text)
    if raw.max(initial=0) < 0xEF:  # the first byte of each full-width character
        return text
    wide = matches(text, f"^[{_WIDE}0-9.,+%-]+$")
    cells = [cell.translate(_NARROW) for cell in text.filter(wide).tolist()]
    return pc.replace_with_mask(text, wide, pa.array(cells, text.type))


def among(text: pa.Array, words: frozenset[str]) -> np.ndarray:
    """Say of each cell whether it is one of the words."""
    raw, bounds = as_bytes(text)
    # The last byte rules out most cells, far faster than a look-up does.
    possible = bounds[1:] == bounds[:-1]
    if len(raw):
        last_bytes = raw.take(bounds[1:] - 1)
        possible |= is_any(last_bytes, "".join(word[-1:] for word in words))
    places = np.flatnonzero(possible)
    is_among = np.zeros(len(text), dtype=bool)
    if len(places):
        listed = pc.is_in(text.take(places), pa.array(words, text.type))
        is_among[places] = listed.to_numpy(zero_copy_only=False)
    return is_among
