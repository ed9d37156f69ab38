"""Turn a text file into UTF-8. charset-normalizer misjudges files that are nearly all digits."""

from __future__ import annotations

import codecs
import re

from quadscore._support.words import counted
from quadscore.applied.io._errors import (
    ENCODING,
    quote,
    refusal,
)
from quadscore.applied.notes import Message, Note

_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


def _declared(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark or a pattern of zeros gives away, if any."""
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Digits and delimiters in UTF-16 leave every other byte zero.
    head = data[:4096]
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4 > 10 * min(even_zeros, odd_zeros):
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _guess(data: bytes, notes: list[str]) -> str:
    """Decode as UTF-8 if the file is mostly that, and otherwise as Windows-1252."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    not_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if not_ascii > 2 * damaged:
        fact = f"Read the file as UTF-8, replacing {counted(damaged, 'invalid character')}"
        notes.append(Note("reading", fact, Message("if names look wrong, pass ", ENCODING, ".")))
        return text
    # Code pages agree on digits and delimiters, so a wrong guess garbles only text.
    advice = Message(
        "if names look wrong, pass ", ENCODING, " (such as cp1250, cp1251 or shift_jis)."
    )
    notes.append(Note("reading", "The file is not UTF-8 and was read as Windows-1252", advice))
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")  # the same letters, and no unassigned bytes


def _refuse_binary(head: str) -> None:
    if len(_CONTROL.findall(head)) > len(head) / 50:
        raise refusal(
            "the file is binary, and in no format that is read; if it is text, pass ", ENCODING
        )


def _without_padding(text: str) -> str:
    """Drop a byte-order mark, zeros at the end, and the mark with which DOS ends a file."""
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    return text.rstrip("\x1a\r\n") if "\x1a" in text[-3:] else text


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Return a text file as UTF-8. With no `encoding`, it is guessed."""
    encoding = encoding or _declared(data)
    is_padded = b"\0" in data or b"\x1a" in data[-3:]
    if not encoding and data.isascii() and not is_padded:
        _refuse_binary(data[:4096].decode())
        return data  # the usual file, which needs no copy
    try:
        text = _without_padding(data.decode(encoding) if encoding else _guess(data, notes))
        data = text.encode()
    except LookupError:
        raise refusal(
            ENCODING, f" {quote(str(encoding))} is unknown; try utf-8, utf-16 or cp1252"
        ) from None
    except ValueError:
        raise refusal(f"the file is not valid {encoding}; name another with ", ENCODING) from None
    _refuse_binary(text[:4096])
    if "\x00" in text:
        row = text.count("\n", 0, text.index("\x00")) + 1
        raise refusal(f"row {row} holds a NUL byte; save the file again, or check ", ENCODING)
    return data
