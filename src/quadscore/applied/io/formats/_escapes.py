"""Read quotes that a backslash escapes, as R's `write.table` and some databases write them."""

from __future__ import annotations

import re

import pyarrow as pa

from quadscore.applied.io._spelling import matches
from quadscore.applied.notes import Note

_DOUBLED = r'[^"]|""'  # what may stand inside a quoted cell, in the usual spelling
_BACKSLASHED = r'[^"\\]|\\.'
_ESCAPE = re.compile(rb'\\([\\"])')


def _is_well_quoted(data: bytes, inside: str) -> bool:
    """Say whether all of a file's quotes wrap cells, given what may stand inside one."""
    cell = f'"(?:{inside})*"'
    edge = r'[^\w"\\]'  # any delimiter, space or line end
    before = f'(?:[^"]*{edge})?'
    after = f'(?:{edge}[^"]*)?'
    whole_file = f"(?s)^{before}{cell}(?:{edge}{before}{cell})*{after}$"
    # Arrow's engine takes linear time and little memory, where Python's would backtrack.
    return bool(matches(pa.array([data], pa.large_string()), whole_file)[0])


def with_doubled_quotes(data: bytes, notes: list[str]) -> bytes:
    """Return a file with its quotes doubled, if it makes sense only with backslashes as escapes.

    A usual file may hold a backslash before a quote too, as at the end of a folder's path.
    """
    if b'\\"' not in data or _is_well_quoted(data, _DOUBLED):
        return data
    if not _is_well_quoted(data, _BACKSLASHED):
        return data
    notes.append(Note("reading", 'Read \\" as a quote inside a cell.'))
    return _ESCAPE.sub(lambda match: b'""' if match[1] == b'"' else match[1], data)
