"""The stated limits of a model file."""

import json
import os
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from quadscore import load
from quadscore._support import limits
from quadscore.applied.clustering import file

KEPT = Path(__file__).parent / "model1" / "cluster.json"


def with_steps(tmp_path, steps):
    """Write a model of two columns in format 2, with these steps."""
    content = json.loads(KEPT.read_text())
    content.update(version=2, n_features=2, columns=None, missing={}, steps=steps)
    content.update(levels={}, clocks={}, limits={})
    path = tmp_path / "m.json"
    path.write_text(json.dumps(content))
    return path


def category(depth):
    return {"kind": "category", "column": 0, "codes": [0], "points": [[0] * depth]}


FIRST_TWO = {"kind": "columns", "used": [0, 1]}


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "m.json"
    path.write_text('{"format": "quadscore model"')
    os.truncate(path, limits.MAX_MODEL_BYTES + 1)

    def refused():
        with pytest.raises(ValueError, match=r"too large to be a model.*at most 256 MiB"):
            load(path)

    assert peak_bytes(refused) < 1 << 20


def test_a_model_past_the_limit_is_not_written(tmp_path, monkeypatch):
    model = load(KEPT)
    monkeypatch.setattr(file, "MAX_MODEL_BYTES", 100)
    with pytest.raises(ValueError, match="a model file may have at most"):
        file.save(model, tmp_path / "m.json")
    assert not list(tmp_path.iterdir())


def test_a_lack_of_memory_names_the_model(monkeypatch):
    def exhausted(data):
        raise MemoryError

    monkeypatch.setattr(json, "loads", exhausted)
    with pytest.raises(ValueError, match="not enough free memory to read the model"):
        load(KEPT)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([category(20_000), FIRST_TWO], "points.0 has 20,000 entries, and the limit is 60"),
        ([FIRST_TWO] * 501, "steps has 501 entries, and the limit is 500"),
        ([category(60)] * 300, "gives 12,038 columns, and the limit is 12,000"),
    ],
)
def test_steps_past_a_limit_are_refused(tmp_path, steps, cause):
    with pytest.raises(ValueError, match=cause):
        load(with_steps(tmp_path, steps))


def test_the_widest_steps_label_in_little_memory(tmp_path):
    model = load(with_steps(tmp_path, [*[category(60)] * 60, FIRST_TWO]))
    rows = np.zeros((4000, 2))
    assert peak_bytes(lambda: model.predict(rows)) < 100 << 20
