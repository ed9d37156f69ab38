"""Read quotes that a backslash escapes, as R's `write.table` and some databases write them."""

from __future__ import annotations

import re

from quadscore.applied.notes import Note


def _well_quoted(inside: bytes) -> re.Pattern[bytes]:
    """Match a file whose quotes all wrap cells, given what may stand inside a quoted cell."""
    cell = rb'(?<![\w"\\])"(?:' + inside + rb')*+"(?![\w"\\])'
    return re.compile(rb'(?:[^"]++|' + cell + rb")*+", re.DOTALL)


_WITH_DOUBLED_QUOTES = _well_quoted(rb'[^"]++|""')
_WITH_BACKSLASHES = _well_quoted(rb'[^"\\]++|\\.')
_ESCAPE = re.compile(rb'\\([\\"])')


def with_doubled_quotes(data: bytes, notes: list[str]) -> bytes:
    """Return a file with its quotes doubled, if it makes sense only with backslashes as escapes.

    A usual file may hold a backslash before a quote too, as at the end of a folder's path.
    """
    if b'\\"' not in data or _WITH_DOUBLED_QUOTES.fullmatch(data):
        return data
    if not _WITH_BACKSLASHES.fullmatch(data):
        return data
    notes.append(Note("reading", 'Read \\" as a quote inside a cell.'))
    return _ESCAPE.sub(lambda match: b'""' if match[1] == b'"' else match[1], data)
