"""What one command writes, or another program exports, the next command can use."""

import json

import pandas as pd
import pytest
from samples import FILES

from quadscore import ClusterSelector, load
from quadscore.cli import main

QUICK = ["--candidates=kmeans", "--clusters=2", "--resamples=4"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main(list(map(str, words))) == status
        return capsys.readouterr()

    return run


def predicted(run, source):
    return json.loads(run("predict", "m.json", source, "--json").out)


def in_halves(found):
    return [cluster["size"] for cluster in found["clusters"]] == [45, 45] and not found["far_rows"]


PERCENT = [FILES / "percent_train.xlsx", FILES / "percent_next.csv"]


@pytest.mark.parametrize("first, second", [PERCENT, PERCENT[::-1]])
def test_percentages_pass_between_a_sheet_and_text(run, first, second):
    run("select", first, *QUICK, "--save=m.json")
    found = predicted(run, second)
    assert in_halves(found) and "0.05" not in " ".join(found["notes"])


@pytest.mark.parametrize("source", PERCENT)
def test_a_model_in_fractions_keeps_its_labels(run, source):
    selector = ClusterSelector("kmeans", n_clusters=[2], n_resamples=4, standardize=True)
    selector.fit(pd.read_excel(PERCENT[0], engine="calamine")).save("m.json")
    found = predicted(run, source)
    assert found["labels"] == selector.labels_.tolist() and in_halves(found)
    assert "Read 5% as 0.05 in 'margin'" in " ".join(found["notes"])


@pytest.mark.parametrize("out", ["l.csv", "l.csv.gz", "l.xlsx", "l.parquet"])
@pytest.mark.parametrize("heading", ["+/-", "+/- goals", "=b"])
def test_predict_reads_the_file_of_labels(run, tmp_path, heading, out):
    (tmp_path / "t.csv").write_text((FILES / "plus_minus.csv").read_text().replace("+/-", heading))
    run("select", "t.csv", *QUICK, "--save=m.json", "--labels", out)
    assert in_halves(predicted(run, out))


def test_declared_missing_values_stay_missing_in_the_file_of_labels(run):
    source = FILES / "user_missing.sav"
    run("select", source, *QUICK, "--drop-missing", "--save=m.json", "--labels=l.csv")
    assert predicted(run, "l.csv")["dropped_rows"][:2] == [2, 3]


def test_a_first_row_of_codes_is_a_row_for_every_command(run):
    source = FILES / "first_row_codes.csv"
    words = ["--missing=n.d.", "--drop-missing", "--save=m.json", "--json"]
    assert json.loads(run("select", source, *QUICK, *words).out)["dropped_rows"] == [2]
    assert predicted(run, source)["dropped_rows"] == [2]


def test_a_sheet_that_is_too_small_is_refused_before_the_fit(run, monkeypatch):
    monkeypatch.setattr("quadscore.applied.io.writing._outputs._SHEET_ROWS", 50)
    printed = run("select", FILES / "clean.csv", "--labels=l.xlsx", status=2)
    assert "cannot hold the table" in printed.err and not printed.out


def test_no_escape_code_reaches_the_terminal(run):
    model = FILES / "ansi_summary.json"
    for text in (
        run("select", FILES / "ansi_class.csv", *QUICK, "--truth=kind").out,
        run("predict", model, FILES / "plus_minus.csv").out,
        run("predict", "\x1b[31mred.json", FILES / "plus_minus.csv", status=2).err,
        repr(load(model)),
    ):
        assert "?[31mred" in text and "\x1b" not in text


def test_a_numbered_probability_is_always_that_of_a_cluster(run):
    three = ["--candidates=kmeans", "--clusters=3", "--resamples=4"]
    run("select", FILES / "clean.csv", *three, "--save=m.json", "--labels=first.csv")
    run("predict", "m.json", "first.csv", "--probabilities", "--labels=second.csv")
    table = pd.read_csv("second.csv")
    by_cluster = table[["probability_0", "probability_1", "probability_2"]]
    assert by_cluster.sum(axis=1).tolist() == pytest.approx([1] * 90, abs=1e-3)
    assert table["own_probability"].tolist() == pytest.approx(table["probability"].tolist())


@pytest.mark.parametrize("flags", [[], ["--exclude=n"], ["--columns=length,width,mass"]])
def test_the_clusters_are_not_said_to_follow_the_row_numbers_of_a_sorted_file(run, flags):
    table = pd.read_csv(FILES / "clean.csv").sort_values("mass")
    table.assign(n=range(90), box=["a"] * 45 + ["b"] * 45).to_csv("sorted.csv", index=False)
    found = json.loads(run("select", "sorted.csv", *QUICK, *flags, "--json").out)
    assert [link["column"] for link in found["follows"]] == ["box"]


@pytest.mark.parametrize("name", ["counts_segfault.csv", "counts_hang.csv"])
def test_huge_counts_beside_a_column_that_is_left_out(run, name):
    found = json.loads(run("cluster", FILES / name, "--weights=pop", "--json").out)
    assert found["n_clusters"] == 2


def test_the_command_advises_its_own_flags(run):
    printed = run("select", FILES / "other_ids.csv", *QUICK)
    assert "--columns keeps it" in " ".join(printed.out.split())
    printed = run("select", FILES / "dots_missing.csv", *QUICK, status=2)
    assert "use `quadscore cluster`, which keeps those rows, or pass --drop-missing" in printed.err
