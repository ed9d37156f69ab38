"""Stored units: one Parquet file each, in a folder named after the study's parameters.

The file's metadata holds, under the key "quadscore", a JSON object: `format`, `study`, `unit`,
`parameters`, `numerics`, `kernels`, `versions`, `cpu_seconds`, and a `checksum` of the values.
"""

from __future__ import annotations

import hashlib
import json
import re
import shutil
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from quadscore._support.atomic import atomic_write
from quadscore._support.words import listed
from quadscore.study import earlier
from quadscore.study.base import Study, Unit

FORMAT = 1
RESULTS = Path("results")
_LONGEST_NAME = 180  # File systems allow 255 bytes, and a file that is being written needs more.
_MOST_NAMED = 3
# While a study is loaded, this column has the place of each row's unit.
_PLACE = " unit"


class StoreError(ValueError):
    """Stored results are missing, damaged, or not the ones asked for."""


def _as_word(value: Any) -> str:
    """A parameter's value as part of a folder's name."""
    if not isinstance(value, list):
        return str(value)
    if len(value) > 1 and isinstance(value[0], int):
        first = value[0]
        last = value[-1]
        if value == list(range(first, last + 1)):
            return f"{first}-{last}"
    return "+".join(map(str, value))


def _file_name(text: str) -> str:
    """The text itself, if any file system takes it. Otherwise a digest keeps two names apart."""
    safe = re.sub(r"[^\w=+@.,-]", "_", text)
    if safe == text and len(text.encode()) <= _LONGEST_NAME:
        return text
    digest = hashlib.sha256(text.encode()).hexdigest()[:10]
    start = safe.encode()[: _LONGEST_NAME - len(digest)].decode(errors="ignore")
    return f"{start}@{digest}"


def folder(study: Study, root: str | Path) -> Path:
    """The folder of a study's units. It is named after the settings that decide their numbers."""
    settings = [f"{name}={_as_word(value)}" for name, value in study.parameters.items()]
    return Path(root, study.name, _file_name("_".join(settings)))


def path(study: Study, unit: Unit, root: str | Path) -> Path:
    """The file that holds a unit, or would."""
    name, replicate = study.stored_as(unit)
    return folder(study, root) / f"{_file_name(name)}-{replicate:03d}.parquet"


def missing_parts(study: Study, root: str | Path) -> list[tuple[Study, Unit]]:
    """Each part of a unit that is not stored, in the order of work."""
    parts = study.parts()
    missing = []
    for unit in study.units():
        missing += [(part, unit) for part in parts if not path(part, unit, root).exists()]
    return missing


def stored_units(study: Study, root: str | Path) -> list[Unit]:
    """The units of which every part is stored."""
    incomplete = {unit for _, unit in missing_parts(study, root)}
    return [unit for unit in study.units() if unit not in incomplete]


def files_of(study: Study, root: str | Path) -> set[Path]:
    """The files that hold a study, or would."""
    return {path(part, unit, root) for part in study.parts() for unit in study.units()}


def as_stored(study: Study, root: str | Path) -> Study:
    """The study, or its twin with the fingerprints of 0.4.0 if only those are in the store."""
    if not study.plugins() or not missing_parts(study, root):
        return study
    twin = earlier.as_named_then(study)
    present_files = files_of(study, root)
    earlier_files = files_of(twin, root)
    has_present = any(file.exists() for file in present_files - earlier_files)
    has_earlier = any(file.exists() for file in earlier_files - present_files)
    return twin if has_earlier and not has_present else study


def copy_units(study: Study, source: str | Path, target: str | Path) -> None:
    """Give the store at `target` whatever it lacks of a study, and the one at `source` has."""
    for part, unit in missing_parts(study, target):
        original = path(part, unit, source)
        if original.exists():
            folder(part, target).mkdir(parents=True, exist_ok=True)
            with original.open("rb") as stream, atomic_write(path(part, unit, target)) as copy:
                shutil.copyfileobj(stream, copy)


def _checksum(table: pd.DataFrame) -> str:
    digest = hashlib.sha256()
    for name, column in table.items():
        digest.update(str(name).encode())
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy("<f8")
            # NaN has many forms in memory, and infinity has one.
            values = np.where(np.isnan(values), np.inf, values)
            digest.update(values.tobytes())
        else:
            digest.update("\n".join(column.tolist()).encode())
    return digest.hexdigest()[:16]


def write(
    study: Study, unit: Unit, root: str | Path, table: pd.DataFrame, origin: dict[str, Any]
) -> None:
    """Store a unit's table, with `origin` as the record of what made it."""
    about = {
        "format": FORMAT,
        "study": study.name,
        "unit": study.stored_as(unit),
        "parameters": study.parameters,
        "swept": study.swept(unit),
        **origin,
        "checksum": _checksum(table),
    }
    floats = list(table.select_dtypes("floating"))
    arrow = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata(None)
    target = path(study, unit, root)
    target.parent.mkdir(parents=True, exist_ok=True)
    # These settings halve the size, which lets the whole study live in the repository.
    with (
        atomic_write(target) as stream,
        pq.ParquetWriter(
            stream,
            arrow.schema,
            compression="zstd",
            compression_level=19,
            use_dictionary=[name for name in table if name not in floats],
            use_byte_stream_split=floats,
            write_statistics=False,
            store_schema=False,
        ) as writer,
    ):
        writer.write_table(arrow)
        writer.add_key_value_metadata({"quadscore": json.dumps(about, default=int)})


def _fault(study: Study, unit: Unit, table: pd.DataFrame, about: dict[str, Any]) -> str | None:
    """What is wrong with a file that could be read, if anything."""
    remedy = "delete it, and `quadscore study run` computes it again"
    if about["format"] > FORMAT:
        return f"has format {about['format']}; upgrade quadscore to read it"
    if about["checksum"] != _checksum(table):
        return f"is damaged (its values do not match its checksum); {remedy}"
    stored_identity = about["study"], tuple(about["unit"]), about["parameters"]
    if stored_identity != (study.name, study.stored_as(unit), study.parameters):
        return f"holds another unit or other parameters; {remedy}"
    return None


def read(study: Study, unit: Unit, root: str | Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A unit's table and metadata, once they are seen to be whole and to be that unit's."""
    source = path(study, unit, root)
    try:
        with pq.ParquetFile(source) as file:
            about = json.loads(file.metadata.metadata[b"quadscore"])
            table = file.read(use_threads=False).to_pandas(use_threads=False)
        fault = _fault(study, unit, table, about)
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise StoreError(
            f"{source} is damaged ({type(error).__name__}); delete it, and `quadscore study run` "
            "computes it again"
        ) from error
    if fault is not None:
        raise StoreError(f"{source} {fault}")
    return table, about


def _load_part(
    part: Study, units: list[Unit], root: str | Path
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    tables = []
    abouts = []
    for unit in units:
        table, about = read(part, unit, root)
        tables.append(table)
        abouts.append(about)
    rows = pd.concat(tables, ignore_index=True)
    rows[_PLACE] = np.repeat(range(len(units)), [len(table) for table in tables])
    return rows, abouts


def _unit_columns(study: Study, units: list[Unit]) -> pd.DataFrame:
    """A row for each unit, with its replicate and the values that its design was given."""
    rows = []
    for unit in units:
        _, replicate = unit
        rows.append({"replicate": replicate, **study.swept(unit)})
    columns = pd.DataFrame(rows)
    # The names are kept in a column, since pandas drops a table's `attrs` in many operations.
    swept = study.table_attrs().get("vary")
    return columns.assign(swept=" ".join(swept)) if swept else columns


def _mixes_numerics(abouts: list[dict[str, Any]]) -> bool:
    """A rival shares no fit with the candidates, so its numerics need not be theirs."""
    versions = {(about["parameters"].get("rival"), about["numerics"]) for about in abouts}
    return len(versions) > len({rival for rival, _ in versions})


def _what_is_there(lacking: Study, root: str | Path) -> str:
    """The data and the settings that a store does hold of a study, as the end of a message."""
    wanted = folder(lacking, root)
    names = sorted({file.stem.rpartition("-")[0] for file in wanted.glob("*.parquet")})
    others = sorted(
        {file.parent.name for file in wanted.parent.glob("*/*.parquet")} - {wanted.name}
    )
    # The folders of added criteria and rivals come last, as they say least about the settings.
    others.sort(key=lambda name: "criterion=" in name or "rival=" in name)
    text = ""
    if names:
        text += f". That folder has {listed(names, _MOST_NAMED)}"
    if any("@" in name for name in names):
        text += "; an edit to your code changes what follows the @"
    if others:
        text += f". The store has the settings {listed(others, _MOST_NAMED)}"
    if text:
        text += ". `quadscore study status` lists them all"
    return text


def load(study: Study, root: str | Path = RESULTS) -> pd.DataFrame:
    """Read the units of a study that are stored.

    Parameters
    ----------
    study : Study
        The settings, such as `Simulated()`.
    root : str or Path, default="results"
        The store's folder.

    Returns
    -------
    DataFrame
        The units' rows, with a column for the `replicate` and for each swept parameter. The
        column `swept` then has those parameters' names. A rival's answer is repeated on all the
        rows of its sample, in columns such as `gap:ari`. `attrs["cpu_seconds"]` is what they cost.

    Raises
    ------
    StoreError
        If no unit is stored, or if one is damaged.
    """
    found = as_stored(study, root)
    if found is not study:
        warnings.warn(
            "these units were stored by quadscore 0.4.0 or earlier, which missed some edits to "
            "your code; if you have edited it since, run the study again",
            stacklevel=2,
        )
        study = found
    units = stored_units(study, root)
    if not units:
        lacking, _ = missing_parts(study, root)[0]
        raise StoreError(
            f"no results in {folder(lacking, root)}; compute them with `quadscore study run "
            f"{study.name}` and the same options, or give the folder with --results"
            f"{_what_is_there(lacking, root)}"
        )
    table, abouts = _load_part(study, units, root)
    table = table.join(_unit_columns(study, units), on=_PLACE)
    for part in study.parts()[1:]:
        added, more_abouts = _load_part(part, units, root)
        table = table.merge(added, how="left", on=[*part.keys, _PLACE], validate="m:1")
        abouts += more_abouts
    if _mixes_numerics(abouts):
        raise StoreError(f"{folder(study, root)} mixes versions of the numerics; compute it again")
    table = table.drop(columns=_PLACE)
    table.attrs["cpu_seconds"] = sum(about["cpu_seconds"] for about in abouts)
    table.attrs["numerics"] = abouts[0]["numerics"]
    table.attrs.update(study.table_attrs())
    return table
