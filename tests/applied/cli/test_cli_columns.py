"""Weights, categories, clocks and limits from end to end, on the survey of the guide."""

import contextlib
import io
import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from test_cli_cluster import run

from quadscore import AutoCluster, ClusterSelector, load
from quadscore.metrics import adjusted_rand

pytestmark = pytest.mark.filterwarnings("ignore::quadscore.selection.SelectionWarning")

TESTS = Path(__file__).parents[1]
FLAGS = ["--weights=w", "--categories=mode,region", "--cyclic=hour=24"]
QUICK = {"cluster": [], "select": ["--clusters=1-3", "--resamples=10", "--standardize"]}


@pytest.fixture(scope="module")
def guide():
    page = (TESTS.parents[1] / "book/guide/columns.md").read_text(encoding="utf-8")
    code, shown = (re.search(f"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("python", "text"))
    with contextlib.redirect_stdout(io.StringIO()) as out:
        exec(code, names := {})
    X = names["survey"].drop(columns="w")
    return SimpleNamespace(**names, X=X, shown=shown, printed=out.getvalue())


def test_the_guide_shows_what_its_example_prints(guide):
    assert guide.printed.split() == guide.shown.split()
    assert adjusted_rand(guide.auto.labels_, guide.kind) > 0.98


def test_descriptions_are_weighted_and_in_the_tables_terms(guide):
    description = guide.auto.describe()
    np.testing.assert_allclose(description.sizes, np.array([620, 410, 150]) / 1180 * 450, atol=2)
    assert re.search(r"hour mostly from (22\.\d|23)\S* to (0\.\d|1)", description.sentences[2])
    assert description.medians().at["mode", 1].startswith("foot (")
    repeated = np.repeat(guide.km, guide.survey["w"])
    assert description.overall.at["km", "median"] == pytest.approx(np.median(repeated), abs=0.1)
    assert [description.written("km", km) for km in (0.5, 3)] == ["<1", "3"]


@pytest.mark.parametrize("command", QUICK)
def test_a_command_saves_what_predict_replays(guide, tmp_path, command):
    guide.survey.to_csv(table := tmp_path / "in.csv", index=False)
    model, labels, report = (tmp_path / name for name in ("m.json", "l.parquet", "r.html"))
    outputs = ["--json", "--save", model, "--labels", labels, "--report", report]
    status, out, _ = run(command, table, *FLAGS, *QUICK[command], *outputs)
    found = json.loads(out)
    assert status == 0 and adjusted_rand(found["labels"], guide.kind) > 0.95
    assert found["columns"][:3] == ["hour", "km", "mode"] and found["left_out"]["w"] == "--weights"
    assert json.loads(model.read_text())["version"] == {"cluster": 3, "select": 2}[command]
    assert pd.read_parquet(labels)["km"].tolist() == guide.survey["km"].tolist()
    assert "--cyclic hour=24" in report.read_text(encoding="utf-8")

    again = json.loads(run("predict", model, table, "--json", "--weights=w")[1])
    assert again["labels"] == found["labels"] == load(model).predict(guide.survey).tolist()
    assert [c["description"] for c in again["clusters"]] == [
        c["description"] for c in found["clusters"]
    ]
    table.write_text("mode,km,hour,region\nboat,<1,15:10,north\n")
    _, out, err = run("predict", model, table, "--json")
    assert json.loads(out)["labels"] == [found["labels"][200]] and "'boat'" in err


def test_a_new_level_counts_as_missing(guide):
    with pytest.warns(UserWarning, match="did not meet.*'boat'"):
        new = guide.auto.predict_proba(guide.X.assign(mode="boat"))
    np.testing.assert_array_equal(new, guide.auto.predict_proba(guide.X.assign(mode=None)))


@pytest.mark.parametrize(
    ("key", "value"),
    [("column", 9), ("period", 0), ("kind", "code"), ("points", [[1]]), ("precision", [[1]])],
)
def test_a_damaged_step_is_named(guide, tmp_path, key, value):
    selector = ClusterSelector(
        "kmeans", n_clusters=3, n_resamples=2, categories="mode", cyclic={"hour": 24}
    )
    selector.fit(guide.X.drop(columns="region")).save(path := tmp_path / "m.json")
    content = json.loads(path.read_text())
    next(step for step in content["steps"] if key in step)[key] = value
    path.write_text(json.dumps(content))
    with pytest.raises(ValueError, match=rf"damaged.*steps\.\d\.{key}"):
        load(path)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--weights=hour"], "'hour': the weight is negative in row 3"),
        (["--weights=w"], "'w': the weight is missing or infinite in row 4"),
        (["--cyclic=hour"], "as hour=24"),
        (["--categories=w", "--truth=w"], "in both --categories and --truth"),
    ],
)
def test_bad_flags(tmp_path, flags, cause):
    (table := tmp_path / "in.csv").write_text("x,hour,w\n1.5,3,1\n2.5,-1,2\n4,7,\n")
    status, _, err = run("cluster", table, *flags)
    assert status == 2 and cause in err


@pytest.mark.parametrize(
    ("name", "flag", "K"),
    [
        ("limit_one_group", None, 1),
        ("limit_half", None, 3),
        ("limit_text", None, 3),
        ("weight_column", "--weights sampling_weight", 3),
        ("mixed_text", "--categories c1,c2,c3,c4", 3),
        ("clock", "--cyclic hour=24", 3),
    ],
)
def test_ordinary_tables_that_are_not_plain_numbers(name, flag, K):
    words = ["cluster", TESTS / "data" / f"{name}.csv", "--truth=label", "--json"]
    found = json.loads(run(*words, *(flag or "").split())[1])
    assert found["n_clusters"] == K and found["ari"] > 0.93
    if flag:
        assert flag not in " ".join(found["notes"])
        assert flag in " ".join(json.loads(run(*words)[1])["notes"])


def test_unrelated_categories_make_no_clusters():
    X = np.random.default_rng(0).choice(list("abc"), (300, 4))
    assert AutoCluster(categories=range(4)).fit(X).n_clusters_ == 1


def test_weights_undo_a_sample_that_favours_the_tails():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(8000, 2))
    chances = np.where(np.abs(X[:, 0]) > 1.3, 0.5, 0.04)
    kept = rng.random(len(X)) < chances
    assert AutoCluster().fit(X[kept]).n_clusters_ > 1
    assert AutoCluster().fit(X[kept], sample_weight=1 / chances[kept]).n_clusters_ == 1


def test_equal_weights_change_nothing_and_need_no_new_format(blobs, tmp_path):
    X, selector = blobs()[0], ClusterSelector(n_clusters=[2, 3], n_resamples=4)
    plain = selector.fit(X).results_
    assert selector.fit(X, sample_weight=np.full(len(X), 0.3)).results_.equals(plain)
    selector.save(tmp_path / "m.json")
    assert json.loads((tmp_path / "m.json").read_text())["version"] == 1


def test_a_middle_step_of_a_pipeline(guide):
    auto = AutoCluster(categories=["mode", "region"], cyclic={"hour": 24})
    pipeline = make_pipeline(auto, LogisticRegression()).set_output(transform="pandas")
    assert pipeline.fit(guide.X, guide.kind).score(guide.X, guide.kind) > 0.98
    memberships = auto.transform(guide.X[5:])
    assert list(memberships) == ["autocluster0", "autocluster1", "autocluster2"]
    assert memberships.index[0] == 5 and (memberships == auto.predict_proba(guide.X[5:])).all(
        axis=None
    )
