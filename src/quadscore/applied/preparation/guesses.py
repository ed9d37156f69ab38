"""What all guesses about a column have in common.

A guess needs evidence that no single cell can supply or destroy. It leaves a note of the kind
"guess", which is shown beside the verdict and in the paragraph on the method, and which names the
argument that overrules it. That is `literal` for a guess at what some cells mean, and `assume` for
one at how whole columns are to be taken.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from quadscore._support.checks import Array, check_choice
from quadscore.applied.assumptions import ASSUMPTIONS, COUNTS, SURVEY_WEIGHTS
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation.naming import as_keys
from quadscore.applied.thresholds import COMMON_ROWS, SPIKE_SHARE


def checked_assumptions(assume: Any) -> frozenset[str]:
    """Return the words of the argument `assume`, or raise an error that lists the right ones."""
    words = as_keys(assume)
    for word in words:
        check_choice("assumption", word, ASSUMPTIONS)
    if COUNTS in words and SURVEY_WEIGHTS in words:
        raise ValueError("the weights cannot be both counts and survey weights; assume only one")
    return frozenset(words)


def guess(fact: str, doubt: str, remedy: Argument) -> Note:
    """Return the note on a guess. `doubt` is a clause such as "if the zeros are real"."""
    return Note("guess", fact, Message(f"{doubt}, pass ", remedy))


def n_exceptions(n_rows: int) -> int:
    """Return how many rows may go against a guess. In a tiny table, every row is needed."""
    if n_rows <= COMMON_ROWS:
        return 0
    return max(1, int(SPIKE_SHARE * n_rows))


def nearly_all(holds: Array) -> bool:
    """Say whether something holds in every row, but for a few exceptions."""
    return bool(np.count_nonzero(~holds) <= n_exceptions(len(holds)))


def many(holds: Array) -> bool:
    """Say whether something holds in more rows than could be exceptions."""
    return not nearly_all(~holds)
