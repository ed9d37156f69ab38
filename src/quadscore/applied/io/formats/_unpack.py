"""Get the bytes of a file or of standard input, unpacked if they are compressed."""

from __future__ import annotations

import io
import os
import re
import sys
import zipfile
from importlib import import_module
from pathlib import Path
from typing import IO

from quadscore._support.words import counted
from quadscore.applied.io._errors import InputError, quote, reading_as, some
from quadscore.applied.io._table import check_bytes

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_STREAMS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9]1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_BLOCK_BYTES = 1 << 24
_HAS_PASSWORD = 1  # among the flags of a zip member
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_CLUTTER = re.compile(r"__MACOSX/.*|(.*/)?(\.DS_Store|Thumbs\.db|desktop\.ini)|.*/")


def _drain(stream: IO[bytes], what: str, expected: int = 0) -> bytes:
    """Read a whole stream, up to the limit on bytes. That of a pipe has no `expected` size."""
    check_bytes(expected, what)
    blocks = []
    size = 0
    while block := stream.read(max(expected - size, _BLOCK_BYTES)):
        size += len(block)
        check_bytes(size, what)
        blocks.append(block)
    return b"".join(blocks)


def load(source: str | Path) -> bytes:
    """Return the bytes of a file, or of standard input if `source` is "-"."""
    if str(source) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped in; pipe a table or name a file")
        return _drain(sys.stdin.buffer, "the input")
    if os.path.isdir(source):
        raise InputError("this is a folder; name a file in it")
    with open(source, "rb") as stream:
        return _drain(stream, "the file", os.fstat(stream.fileno()).st_size)


def _only_member(archive: zipfile.ZipFile) -> bytes:
    members = [member for member in archive.infolist() if not _CLUTTER.fullmatch(member.filename)]
    if not members:
        raise InputError("the zip archive is empty")
    if len(members) > 1:
        raise InputError(
            f"the zip archive holds {counted(len(members), 'file')} "
            f"({some([quote(member.filename) for member in members])}); unpack it and name one"
        )
    if members[0].flag_bits & _HAS_PASSWORD:
        raise InputError("the zip archive has a password; unpack it first")
    with archive.open(members[0]) as stream:
        return _drain(stream, "the unpacked file", members[0].file_size)


def _unpack_once(data: bytes) -> bytes | None:
    """Take off one layer of packing, or return None if there is none."""
    for magic, module in _STREAMS.items():
        if re.match(magic, data):
            with (
                reading_as("compressed file"),
                import_module(module).open(io.BytesIO(data)) as file,
            ):
                return _drain(file, "the unpacked file")
    if data.startswith(ZIP):
        with reading_as("xlsx, ods or zip file"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not _WORKBOOK_PARTS & set(archive.namelist()):
                return _only_member(archive)
    return None


def unpack(data: bytes) -> bytes:
    """Return the file inside `data`, or `data` itself if that is a workbook or is not packed."""
    for _ in range(3):  # a download may be packed twice, and a crafted archive without end
        inside = _unpack_once(data)
        if inside is None:
            return data
        data = inside
    raise InputError("the file is compressed three times or more; unpack it first")
