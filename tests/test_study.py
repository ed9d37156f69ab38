import contextlib
import io
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from quadscore import ClusterSelector, datasets, study
from quadscore.cli import main
from quadscore.study import boundary, runner, store, summary

SMALL = study.Simulated(
    n_resamples=6, candidates="parsimonious", n_clusters=range(1, 5), n_samples=80, n_replicates=2
)
FLAGS = "simulated --resamples 6 --candidates parsimonious --clusters 1-4 --samples 80"
LONG = replace(SMALL, n_replicates=12)
COMMAND = [sys.executable, "-m", "quadscore", "study", "run", *FLAGS.split(), "--replicates", "12"]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    root = tmp_path_factory.mktemp("reference")
    study.run(LONG, root)
    return root


@pytest.fixture
def root(reference, tmp_path):
    return shutil.copytree(reference, tmp_path / "results")


def command(capsys, action, root, flags=FLAGS):
    return main(["study", action, *flags.split(), "--results", str(root)]), *capsys.readouterr()


def wait_for_units(process, root, count):
    while len(store.stored_units(LONG, root)) < count:
        assert process.poll() is None
        time.sleep(0.005)


def test_any_prefix_is_balanced():
    assert [name for name, _ in SMALL.units()] == list(datasets.DESIGNS) * 2


def test_a_unit_records_its_origin(root):
    about = store.read(SMALL, ("t52d", 1), root)[1]
    assert about["format"] == 1 and about["parameters"]["seed"] == 0 and about["cpu_seconds"] > 0
    assert {"quadscore", "numba", "numpy"} <= about["versions"].keys()


def test_a_killed_run_resumes(reference, tmp_path):
    with subprocess.Popen([*COMMAND, "--results", tmp_path]) as process:
        wait_for_units(process, tmp_path, 3)
        process.send_signal(signal.SIGKILL)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.parquet")}
    assert study.run(LONG, tmp_path) == 60 - len(kept) > 0
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert_frame_equal(study.load(LONG, tmp_path), study.load(LONG, reference), check_exact=True)


def test_a_cluster_that_loses_a_worker_gives_equal_results(reference, tmp_path):
    def start(*words):
        dask = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        dask += ["--dashboard-address", "127.0.0.1:0"]
        process = stack.enter_context(
            subprocess.Popen(dask, stderr=subprocess.DEVNULL, cwd=tmp_path)
        )
        stack.callback(process.kill)
        return process

    from distributed import Client

    with contextlib.ExitStack() as stack:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        flags = ["--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny"]
        workers = [start("worker", *flags) for _ in range(2)]
        with Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        assert address.startswith("tcp://127.0.0.1:")
        run = stack.enter_context(
            subprocess.Popen([*COMMAND, "--results", tmp_path, "--scheduler", address])
        )
        stack.callback(run.kill)
        wait_for_units(run, tmp_path, 10)
        workers[0].kill()
        assert len(store.stored_units(LONG, tmp_path)) < 60
        assert run.wait(timeout=300) == 0
    assert_frame_equal(study.load(LONG, tmp_path), study.load(LONG, reference), check_exact=True)


def _retouch(path):
    import pyarrow.parquet as pq

    table, about = pq.read_table(path), pq.read_metadata(path).metadata
    pq.write_table(table.take(np.arange(len(table))[::-1]).replace_schema_metadata(about), path)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(path.read_bytes()[:-50]),
        lambda path: path.write_bytes(b""),
        lambda path: shutil.copy(path.with_name("t52d-000.parquet"), path),
        _retouch,
    ],
)
def test_a_damaged_unit_is_named(root, capsys, damage):
    damage(store.path(SMALL, ("t52d", 1), root))
    for action, expected in (("status", 1), ("verify", 1), ("summary", 2), ("run", 2)):
        status, _, err = command(capsys, action, root)
        assert status == expected and "t52d-001.parquet" in err and "delete it" in err


def test_other_parameters_or_numerics_never_mix(root, monkeypatch):
    before = study.load(LONG, root)
    for other in (
        replace(SMALL, seed=1),
        replace(SMALL, n_resamples=5),
        replace(SMALL, n_clusters=[1, 4]),
    ):
        assert study.run(other, root) == 10
        assert not study.load(other, root)["smooth_mean"].equals(
            study.load(SMALL, root)["smooth_mean"]
        )
    monkeypatch.setattr(runner, "NUMERICS", runner.NUMERICS + 1)
    with pytest.raises(study.StoreError, match="must not mix"):
        study.run(replace(LONG, n_replicates=13), root)
    assert_frame_equal(study.load(LONG, root), before)


def test_a_newer_format_is_refused(root, monkeypatch):
    monkeypatch.setattr(store, "FORMAT", 0)
    with pytest.raises(study.StoreError, match="upgrade"):
        study.load(SMALL, root)


def test_verify_passes_and_then_catches_a_changed_value(root, capsys):
    assert command(capsys, "verify", root)[0] == 0
    for unit in LONG.units():
        table, about = store.read(LONG, unit, root)
        store.write(LONG, unit, root, table.assign(QS=table["QS"] + 1e-4), about)
    status, _, err = command(capsys, "verify", root)
    assert status == 1 and "differs from a fresh computation" in err and "QS" in err


def test_summaries_have_the_papers_columns(root, capsys):
    real = "real --data olive --resamples 104 --candidates kmeans,student --clusters 1-2"
    assert command(capsys, "run", root, real)[0] == 0
    for name, flags, extra, rows in (
        ("real", real, [], 60),
        ("simulated", FLAGS, ["n_replicates"], 75),
    ):
        ours = pd.read_csv(io.StringIO(command(capsys, "summary", root, flags)[1]))
        paper = pd.read_csv(files("quadscore.study") / "published" / f"{name}.csv")
        assert list(ours) == list(paper) + extra and len(ours) == rows
        assert list(ours["criterion"][:15]) == list(paper["criterion"][:15])
    assert set(ours["n_replicates"]) == {12}


@pytest.mark.filterwarnings("ignore::quadscore.selection.SelectionWarning")
@pytest.mark.parametrize("interval", ["basic", "percentile", "mean", "1se"])
def test_stored_summaries_rerank_as_the_selector_does(tmp_path, interval):
    settings = study.Real(
        n_resamples=20, candidates="parsimonious", n_clusters=range(1, 5), data="iris"
    )
    study.run(settings, tmp_path)
    stored = study.load(settings, tmp_path)
    selector = ClusterSelector("parsimonious", "all", range(1, 5), 20, interval).fit(
        datasets.load_iris()[0]
    )
    np.testing.assert_allclose(
        summary.score_path(stored, "BQS", interval)["score"], selector.results_["BQS"], atol=1e-5
    )
    picks = summary.picks(stored, interval).set_index("criterion")
    assert (
        picks["n_clusters"][selector.picks_.index].tolist()
        == selector.picks_["n_clusters"].tolist()
    )


@pytest.mark.parametrize(
    ("process", "score", "split"),
    [
        ("dgpG", "hard", 3.0994),
        ("dgpG", "smooth", 3.4641),
        ("dgpU", "hard", 2),
        ("dgpU", "smooth", 2.1608),
    ],
)
def test_exact_split_points(process, score, split):
    assert boundary.exact_split(process, score) == pytest.approx(split, abs=1e-4)


def test_monte_carlo_agrees_with_quadrature(tmp_path):
    settings = study.Boundary(n_samples=5000, n_replicates=20)
    study.run(settings, tmp_path)
    curves = boundary.curves(study.load(settings, tmp_path))
    assert ((curves["mean"] - curves["exact"]).abs() < 4 * curves["se"]).all()


def test_settings_that_do_not_apply(tmp_path, capsys):
    assert (
        "--replicates does not apply" in command(capsys, "run", tmp_path, "real --replicates 2")[2]
    )
    assert "unknown design 'iris'" in command(capsys, "run", tmp_path, "simulated --data iris")[2]
    assert command(capsys, "verify", tmp_path, "")[0] == 2


def test_format_1_still_opens():
    """A unit as the first release wrote it. Never rewrite it: later formats must read it."""
    root = Path(__file__).parent / "format1"
    settings = study.Real(n_resamples=10, candidates="kmeans", n_clusters=range(1, 4), data="iris")
    found = summary.real(study.load(settings, root)).set_index("criterion")
    assert found.loc["CH", ["k", "ari"]].tolist() == pytest.approx([3, 0.7302], abs=1e-4)
