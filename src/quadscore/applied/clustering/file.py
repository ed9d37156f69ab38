"""Reading and writing the model file. The guide's page on models describes each key."""

from __future__ import annotations

import json
import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from quadscore import __version__
from quadscore._support.atomic import atomic_write
from quadscore._support.checks import SelectionWarning, check_count
from quadscore._support.limits import MAX_MODEL_BYTES
from quadscore._support.words import counted
from quadscore.applied.clustering.decoding import decode
from quadscore.applied.clustering.encoding import encode
from quadscore.applied.clustering.result import Clustering
from quadscore.applied.clustering.rules import Winner
from quadscore.applied.notes import Argument, Message
from quadscore.candidates import OutsideFit

NAME = "quadscore model"
VERSION = 3  # The latest format. A model is written in the earliest one that can hold it.
_SAVE = Argument("save", in_python="an estimator's `save`")
_CHUNK_BYTES = 1 << 20
_SIZE_LIMIT = f"a model file may have at most {MAX_MODEL_BYTES >> 20} MiB"


def storable(model: Clustering) -> Clustering:
    """Return the model with plain numbers in the place of any rule that is code."""
    rule = model.rule
    if not isinstance(rule, Winner):
        return model
    if isinstance(rule.fit, OutsideFit):
        raise ValueError(
            f"the winner, {type(rule.fit.estimator).__name__}, comes from another library, "
            "and its rule cannot be saved as JSON; keep the selector with joblib, or choose among "
            "quadscore's own families"
        )
    if rule.moved:
        warnings.warn(
            f"the saved model gives another label to {counted(rule.moved, 'training row')} that "
            "two centres are equally near",
            SelectionWarning,
            stacklevel=4,
        )
    return replace(model, rule=rule.stored)


def save(model: Clustering, path: str | Path) -> None:
    """Write a model as JSON, for `load` and `quadscore predict`.

    Parameters
    ----------
    model : Clustering
        A fitted estimator's `clustering_`, or a model that was loaded.
    path : str or Path
        Any file of this name is replaced, but only once the new one is whole.
    """
    content = {"format": NAME, **encode(storable(model))}
    lines = [f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in content.items()]
    data = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    if len(data) > MAX_MODEL_BYTES:
        raise ValueError(
            f"cannot write {path}: it would have {len(data) >> 20:,} MiB, and {_SIZE_LIMIT}; "
            "use fewer columns or clusters"
        )
    try:
        with atomic_write(Path(path).resolve()) as stream:
            stream.write(data)
    except OSError as error:
        raise type(error)(f"cannot write {path}: {error.strerror or error}") from None


def _foreign(path: str | Path) -> ValueError:
    return ValueError(Message(f"{path} is not a quadscore model; ", _SAVE, " writes one"))


def _damaged(path: str | Path, cause: object) -> ValueError:
    return ValueError(f"the model {path} is damaged: {cause}; restore it, or save it again")


def _too_large(path: str | Path) -> ValueError:
    fault = f"{path} is too large to be a model: {_SIZE_LIMIT}"
    return ValueError(Message(fault, "; check that it is the file that ", _SAVE, " wrote"))


def _read(stream: BinaryIO, path: str | Path) -> bytearray:
    """Return the file's bytes. One that cannot be a model is refused before it is read."""
    data = bytearray(stream.read(1024))
    if b"{" not in data:
        raise _foreign(path)
    if os.fstat(stream.fileno()).st_size > MAX_MODEL_BYTES:
        raise _too_large(path)
    # A pipe states no size, so the limit is checked while reading too.
    for chunk in iter(lambda: stream.read(_CHUNK_BYTES), b""):
        data += chunk
        if len(data) > MAX_MODEL_BYTES:
            raise _too_large(path)
    return data


def _parse(path: str | Path) -> dict[str, Any]:
    """Return the JSON object in a file that says that it is a model."""
    try:
        with open(path, "rb") as stream:
            data = _read(stream, path)
    except OSError as error:
        raise type(error)(f"cannot read the model {path}: {error.strerror or error}") from None
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        if NAME.encode() in data:
            raise _damaged(path, f"it is not valid JSON ({error})") from None
        raise _foreign(path) from None
    if not isinstance(content, dict) or content.get("format") != NAME:
        raise _foreign(path)
    return content


def _decode(content: dict[str, Any], path: str | Path) -> Clustering:
    version = content.get("version")
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"the model {path} has format version {version}, and quadscore {__version__} reads up "
            f"to version {VERSION}; upgrade quadscore"
        )
    try:
        check_count("version", version, 1)
        return decode(content)
    except (ValueError, OverflowError) as error:
        raise _damaged(path, error) from None


def load(path: str | Path) -> Clustering:
    """Read a model that `save` or `--save` wrote. Nothing in the file is run.

    Parameters
    ----------
    path : str or Path
        The model file.

    Returns
    -------
    Clustering
        It labels new rows as the estimator that was saved would.

    Raises
    ------
    ValueError
        If the file is not a model, is damaged or too large, or has the format of a later release.

    Examples
    --------
    >>> import quadscore
    >>> from quadscore.datasets import load_iris
    >>> X, _ = load_iris()
    >>> selector = quadscore.ClusterSelector("kmeans", "CH", 3).fit(X)
    >>> selector.save("model.json")
    >>> model = quadscore.load("model.json")
    >>> bool((model.predict(X) == selector.labels_).all())
    True
    """
    try:
        return _decode(_parse(path), path)
    except MemoryError:
        raise ValueError(f"there is not enough free memory to read the model {path}") from None
