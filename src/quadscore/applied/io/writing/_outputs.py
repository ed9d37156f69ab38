"""Tell an output's format from its name, and refuse early one that could not be written."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from pathlib import Path

from quadscore.applied.io._errors import InputError

_TYPED = {".xlsx": "xlsx", ".parquet": "parquet", ".pq": "parquet"}
_UNWRITTEN = (
    ".xls .xlsm .xlsb .ods .numbers .json .jsonl .ndjson .xml .html .htm .pdf .docx .arff .sav "
    ".zsav .por .dta .sas7bdat .xpt .rds .rda .rdata .feather .arrow .orc .avro .h5 .hdf5 .mat "
    ".npy .npz .pkl .pickle .db .sqlite .zip .bz2 .xz .zst .7z .rar .tar .tgz"
)
_NO_TABLES = ("report", "save")
_SHEET_ROWS = 1_048_576
_SHEET_COLUMNS = 16_384


def is_gzipped(path: str | Path) -> bool:
    """Say whether a name asks for gzip."""
    return Path(path).name.lower().endswith(".gz")


def format_of(path: str | Path) -> str | None:
    """Return "xlsx", "parquet", "tsv" or "csv", or None for a format that is not written."""
    suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    if suffix in _UNWRITTEN.split():
        return None
    if suffix in _TYPED:
        return None if is_gzipped(path) else _TYPED[suffix]
    return "tsv" if suffix in (".tsv", ".tab") else "csv"


def check_format(path: str | Path, rows: int = 0, columns: int = 0) -> None:
    """Refuse a name whose format is not written, or has no room for the table.

    Parameters
    ----------
    path : str or pathlib.Path
        The file that is to be written.
    rows, columns : int
        The size of the table, without its header.
    """
    kind = format_of(path)
    if kind is None:
        raise InputError(
            f"{path} names a format that is not written; tables are written as .csv, .tsv, "
            ".csv.gz, .tsv.gz, .xlsx or .parquet"
        )
    if kind == "xlsx" and (rows >= _SHEET_ROWS or columns > _SHEET_COLUMNS):
        raise InputError(
            f"{path} cannot hold the table: a sheet has {_SHEET_ROWS:,} rows and "
            f"{_SHEET_COLUMNS:,} columns; name a .csv or .parquet file"
        )


def _stat(path: str | Path) -> os.stat_result | None:
    try:
        return os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
    except (OSError, ValueError, AttributeError):  # not there yet, or no real standard input
        return None


def _why_unwritable(path: Path) -> str | None:
    if path.is_dir():
        return "is a folder; name a file"
    if path.exists() and not path.is_file():
        return "is not a regular file; name a file"
    if not path.parent.is_dir():
        return "is in a folder that does not exist; create it first"
    if not os.access(path.parent, os.W_OK | os.X_OK):
        return "is in a folder that cannot be written; choose another"
    if path.exists() and not os.access(path, os.W_OK):
        return "is read-only; choose another name"
    return None


def _check_output(flag: str, path: Path, real_path: Path) -> None:
    try:
        reason = _why_unwritable(real_path)
    except OSError as error:
        reason = f"cannot be written ({error.strerror}); choose another name"
    if reason:
        raise InputError(f"{flag} {path} {reason}")
    suffix = Path(path).suffix.lower()
    if flag.removeprefix("--") not in _NO_TABLES:
        check_format(path)
    elif suffix in (*_TYPED, ".xls"):
        raise InputError(f"{flag} {path} would not hold {suffix} data; choose another name")


def check_outputs(source: str | Path | None, outputs: Mapping[str, Path]) -> None:
    """Refuse, before any long work, the outputs that would fail or destroy a file.

    Parameters
    ----------
    source : str, pathlib.Path or None
        The input, which no output may overwrite. ``"-"`` is standard input.
    outputs : mapping
        The path for each flag, such as ``{"--labels": Path("out.csv")}``.
    """
    source_stat = None if source is None else _stat(str(source))
    writers: dict[object, str] = {}  # the flag that writes each file
    for flag, path in outputs.items():
        if str(path) == "-":
            raise InputError(f"{flag} cannot write to standard output; name a file")
        real_path = Path(os.path.realpath(path))
        stat = _stat(real_path)
        if stat and source_stat and os.path.samestat(stat, source_stat):
            raise InputError(f"{flag} {path} would overwrite the input; choose another name")
        identity = (stat.st_dev, stat.st_ino) if stat else real_path  # a file may have two names
        if identity in writers:
            raise InputError(
                f"{writers[identity]} and {flag} both write {path}; give each its own file"
            )
        writers[identity] = flag
        _check_output(flag, path, real_path)
