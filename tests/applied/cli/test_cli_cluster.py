"""`quadscore cluster`, run once on a messy table, and `predict` with its model."""

import contextlib
import io
import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from test_cli import Page

from quadscore import ClusterSelector
from quadscore.applied.report.readings import Other
from quadscore.cli import main

STRAY, EMPTY, GAP, CODE = 5, 6, 7, 8  # positions; the file's row numbers are 2 more


def run(*words):
    """The status, standard output and standard error of a command."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        try:
            status = main(list(map(str, words)))
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("cluster"), np.random.default_rng(0)
    big = np.arange(120) % 3 == 0
    frame = pd.DataFrame(
        {
            "größe": rng.normal(np.where(big, 80, 50), 2).round(2),
            "mass": rng.normal(np.where(big, 200, 700), 30).round(1),
            "noise": rng.normal(0, 1, 120).round(2),
            "kind": np.where(big, "big", "small"),
            "shop": np.where(big, "north", "south"),
        }
    )
    frame.loc[STRAY, "noise"] = 90
    frame.loc[EMPTY, ["größe", "mass", "noise"]] = np.nan
    frame.loc[GAP, "noise"], frame.loc[CODE, "mass"] = np.nan, -999
    frame.to_csv(folder / "in.csv", index=False)
    words = ["cluster", folder / "in.csv", "--truth=kind", "--missing=-999", "--max-clusters=3"]
    files = {"labels": "l.csv", "table": "t.csv", "report": "r.html", "save": "m.json"}
    status, out, _ = run(*words, "--json", *(f"--{k}={folder / v}" for k, v in files.items()))
    assert status == 0
    return SimpleNamespace(folder=folder, frame=frame, words=words, found=json.loads(out), big=big)


def test_json_keeps_the_rows_with_gaps(done):
    found, expected = done.found, done.big.astype(int)
    expected[[STRAY, EMPTY]] = -1
    assert found["labels"] == expected.tolist() and found["set_aside_rows"] == [7, 8]
    assert [found[k] for k in ("n_clusters", "n_samples", "n_features")] == [2, 120, 3]
    assert found["dropped_rows"] == [] and found["ari"] > 0.9 and found["firmness"]["2"] > 0.9
    assert found["criterion"] == "mean score" and "n_clusters" not in found["contenders"][0]
    traits = {t["column"]: t for t in found["clusters"][1]["traits"]}
    assert {name: t["level"] for name, t in traits.items()} == {"größe": "high", "mass": "low"}
    assert traits["mass"]["value"] == pytest.approx(done.frame["mass"][expected == 1].median())


def test_labels_give_no_false_probability(done):
    written = pd.read_csv(done.folder / "l.csv")
    assert written["cluster"].tolist() == done.found["labels"]
    assert written.index[written["probability"].isna()].tolist() == [STRAY, EMPTY]
    assert written["remark"].dropna().to_dict() == {
        STRAY: "far from every cluster",
        EMPTY: "no values",
        GAP: "1 value missing",
        CODE: "1 value missing",
    }


def test_the_table_and_the_page_list_the_candidates(done):
    table, page = pd.read_csv(done.folder / "t.csv"), Page(done.folder / "r.html")
    assert table["n_pieces"][0] == done.found["n_pieces"] and "n_clusters" not in table
    assert table["support"][0] == pytest.approx(done.found["support"])
    assert {"support", "mean score"} <= set(page.text["th"])


def test_the_report_describes_and_compares(done):
    page = Page(done.folder / "r.html")
    assert page.text["h3"] == ["kind", "shop"]
    assert page.text["li"][:2] == [each["description"] for each in done.found["clusters"]]


def test_text(done):
    status, out, _ = run(*done.words)
    assert status == 0 and out.startswith("Verdict: clear. Found 2 clusters, with support 0.")
    assert f"{done.found['support']:.2f} out of 1. {done.found['reason']}" in " ".join(out.split())
    assert "\nCluster sizes: 79, 39\n" in out and done.found["model"] not in out
    text = " ".join(out.split())
    assert "Cluster 1 has 39 rows (32%), with high größe (" in text
    assert "cluster big small 0 0 79 1 39 0 none 1 1" in text
    assert all(note[1:] in text for note in done.found["notes"][2:])


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--max-clusters=0", "from 1 to 100"),
        ("--max-clusters=101", "from 1 to 100"),
        ("--readings", "--readings adds columns to the file of --labels"),
        ("--report=absent/r.html", "does not exist"),
        ("--columns=size", "no column 'size'"),
    ],
)
def test_bad_input(done, flag, cause):
    status, out, err = run(*done.words, flag)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_other_readings_are_shown_written_and_taken(tmp_path):
    files = [f"--labels={tmp_path / 'l.csv'}", f"--report={tmp_path / 'r.html'}"]
    status, out, _ = run("cluster", "iris", "--readings", *files)
    assert status == 0 and "--clusters" in out
    assert "Other readings" in Page(tmp_path / "r.html").text["h2"]
    found = json.loads(run("cluster", "iris", "--clusters=3", "--json")[1])
    assert pd.read_csv(tmp_path / "l.csv")["cluster_of_3"].tolist() == found["labels"]
    assert found["verdict"] in ("likely", "weak") and len(found["stability"]) == 3
    assert found["alternatives"][0]["n_clusters"] == 2


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ([0, 3, 1, 1, 2], "splits cluster 0 in 2"),
        ([0, 1, 2, 3, 3], "mostly splits cluster 0 in 2 and cluster 1 in 2"),
        ([0, 0, 1, 1, 0], "joins clusters 0 and 2"),
        ([0, 1, 0, 1, 0], "draws other borders"),
    ],
)
def test_a_reading_is_told_by_what_it_does_to_the_answer(labels, words):
    answer, other = (np.repeat(own, [20, 20, 20, 20, 3]) for own in ([0, 0, 1, 1, 2], labels))
    assert Other(max(labels) + 1, 0.5, 0.5, True, other).relation(answer) == words


def predict(done, table, *flags, model="m.json"):
    table.to_csv(done.folder / "new.csv", index=False)
    return run("predict", done.folder / model, done.folder / "new.csv", *flags)


def test_predicting_the_training_file_repeats_its_labels_file(done):
    status, out, _ = predict(done, done.frame, "--labels", done.folder / "p.csv", "--truth=kind")
    assert (done.folder / "p.csv").read_bytes() == (done.folder / "l.csv").read_bytes()
    assert status == 0 and "Far from every cluster: 1 row, labelled -1 (row 7)" in out
    assert f"ARI against the known classes: {done.found['ari']:.2f}" in out


def test_columns_in_any_order_and_a_single_row(done):
    found = json.loads(predict(done, done.frame.iloc[:, ::-1].assign(more=3.5), "--json")[1])
    assert found["labels"] == done.found["labels"] and found["far_rows"] == [7]
    assert found["left_out"]["more"] == "not in the model" and found["probabilities"][5] is None
    for row in (0, GAP, CODE, STRAY):
        status, out, _ = predict(done, done.frame.loc[[row]], "--json")
        assert status == 0 and json.loads(out)["labels"] == [done.found["labels"][row]]


def test_a_name_may_be_spelt_another_way_if_that_is_unambiguous(done):
    respelt = done.frame.rename(columns={"größe": "Gro\u0308ße", "mass": " MASS"})
    assert json.loads(predict(done, respelt, "--json")[1])["labels"] == done.found["labels"]
    assert "no column 'mass'" in predict(done, respelt.assign(Mass=1.5))[2]


def test_other_units_are_suspected(done):
    status, out, err = predict(done, done.frame.assign(größe=done.frame["größe"] * 10))
    assert status == 0 and "check that the units" in err and "Cluster sizes: 0, 0" in out


def test_what_predict_refuses(done):
    model = done.folder / "m.json"
    for (status, out, err), cause in (
        (predict(done, done.frame.drop(columns="mass")), "no column 'mass', which the model needs"),
        (predict(done, done.frame.assign(mass="big")), "column 'mass': 'big' is not a number"),
        (predict(done, done.frame, "--exclude=2"), "needs column 'mass'"),
        (predict(done, done.frame, "--columns=mass,noise"), "needs column 'größe'"),
        (predict(done, done.frame, f"--labels={model}"), "would overwrite"),
        (predict(done, done.frame, model="in.csv"), "not a quadscore model"),
        (predict(done, done.frame, model="absent.json"), "cannot read the model"),
    ):
        assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


@pytest.mark.parametrize(
    "form",
    [
        {"sep": ";", "decimal": ",", "encoding": "cp1252"},
        {"sep": "\t", "encoding": "utf-16"},
        {"decimal": ",", "encoding": "utf-8-sig"},
    ],
)
def test_another_encoding_separator_or_decimal_mark(done, form):
    done.frame.to_csv(path := done.folder / "other.csv", index=False, **form)
    again = json.loads(run("cluster", path, *done.words[2:], "--json")[1])
    assert again | {"notes": []} == done.found | {"notes": []}
    found = json.loads(run("predict", done.folder / "m.json", path, "--json")[1])
    assert found["labels"] == done.found["labels"]


def test_a_selection_replays_its_preparation(done):
    flags = ["--standardize", "--drop-missing", "--missing=2=-999", "--candidates=kmeans"]
    outputs = [f"--save={done.folder / 's.json'}", f"--labels={done.folder / 's.csv'}"]
    out = run("select", done.folder / "in.csv", *flags, *outputs, "--resamples=8", "--json")[1]
    chosen, written = json.loads(out), pd.read_csv(done.folder / "s.csv")
    assert chosen["set_aside_rows"] == [7] and written["cluster"][STRAY] >= 0
    assert written["remark"].dropna().to_dict() == {STRAY: "set aside as a gross outlier"}
    assert written.index[written["probability"].isna()].tolist() == [STRAY, EMPTY, GAP, CODE]
    found = json.loads(predict(done, done.frame, "--json", model="s.json")[1])
    assert found["labels"] == chosen["labels"] and found["far_rows"] == [7]
    assert found["dropped_rows"] == chosen["dropped_rows"] == [8, 9, 10]


def test_a_model_fitted_without_names_takes_columns_in_order(done):
    whole = done.frame.drop([STRAY, EMPTY, GAP, CODE])
    selector = ClusterSelector("kmeans", "QS", 2).fit(whole[["größe", "mass"]].to_numpy())
    selector.save(done.folder / "a.json")
    status, _, err = predict(done, whole, model="a.json")
    assert status == 2 and "needs 2 columns, and there are 3" in err
    whole.loc[0, "mass"] = np.nan
    _, out, err = predict(done, whole, "--columns=1,2", "--json", model="a.json")
    assert json.loads(out)["labels"] == selector.labels_.tolist() and "1 row with gaps" in err


KMEANS = ["select", "--candidates=kmeans", "--criterion=CH"]


@pytest.mark.parametrize(
    ("n", "p", "K", "words", "said"),
    [
        (60, 1, 1, ["cluster"], "With one cluster, no row lies between two."),
        (8, 4, 2, [*KMEANS, "--clusters=2"], "This model gives no probabilities"),
        (300, 2, 50, [*KMEANS, "--clusters=50"], "commonest classes"),
        (240, 200, 2, [*KMEANS, "--clusters=2"], "the 9 columns that separate the clusters most"),
    ],
)
def test_tables_of_awkward_shapes(tmp_path, blobs, n, p, K, words, said):
    X, y = blobs(n=n, p=p, K=K, gap=300)
    if words == ["cluster"]:
        X[3] = np.nan
    pd.DataFrame(X).add_prefix("c").assign(kind=y).to_csv(path := tmp_path / "in.csv", index=False)
    flags = [f"--report={tmp_path / 'r.html'}", f"--save={tmp_path / 'm.json'}", "--truth=kind"]
    found = json.loads(run(*words, path, *flags, "--json")[1])
    assert found["n_clusters"] == K and said in (tmp_path / "r.html").read_text(encoding="utf-8")
    again = json.loads(run("predict", tmp_path / "m.json", path, "--json")[1])
    assert again["labels"] == found["labels"]
