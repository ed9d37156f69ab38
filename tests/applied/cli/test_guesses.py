"""Guesses about columns: their evidence, where they are said, and how they are overruled."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from test_cli_cluster import run
from test_columns_as_typed import answer

from quadscore import AutoCluster, ClusterSelector, load
from quadscore.applied.auto import share_view
from quadscore.applied.datasets import answers
from quadscore.applied.preparation import gaps, limits, weights
from quadscore.applied.preparation.legend import Legend

DATA = Path(__file__).parents[1] / "data" / "guesses"


def read(name):
    return pd.read_csv(DATA / f"{name}.csv")


def cluster(name, *flags):
    return answer("cluster", DATA / f"{name}.csv", *flags)


def with_cell(values, value, place=0):
    changed = np.array(values, dtype=float)
    changed.flat[place] = value
    return changed


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def with_gaps():
    return AutoCluster(n_jobs=1).fit(read("shares_gap"))


def guessed_table(kind):
    """A small table that calls for one guess, its flags, and some words of that guess."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.normal(np.repeat([-4, 4], 40)), "y": rng.normal(size=80)})
    filled = table["y"].mask(table.index < 15, table["y"][15:].mean())
    tables = {
        "counts": (table.assign(w=rng.geometric(0.5, 80)), ["--weights=w"], "to count rows"),
        "survey": (table.assign(w=rng.integers(5, 9, 80)), ["--weights=w"], "as survey weights"),
        "shares": (pd.DataFrame(rng.dirichlet([9] * 3, 80), columns=list("abc")), [], "one whole"),
        "logarithm": (table.assign(y=np.exp(table["y"])), [], "on a log scale"),
        "spellings": (table.assign(c=["Yes", "yes", "no", "no"] * 20), ["--categories=c"], "level"),
        "limit": (table.assign(y=np.where(table["y"] < -0.5, 4.75, 10 + table["y"])), [], "limit"),
        "mean": (table.assign(y=filled), [], "filled with the mean"),
    }
    return tables[kind]


@pytest.mark.parametrize(
    "kind", ["counts", "survey", "shares", "logarithm", "spellings", "limit", "mean"]
)
def test_a_guess_is_beside_the_verdict_and_in_the_method_and_its_flag_undoes_it(kind, tmp_path):
    table, flags, words = guessed_table(kind)
    table.to_csv(path := tmp_path / "t.csv", index=False)
    found = answer("cluster", path, *flags)
    [guess] = [guess for guess in found["guesses"] if words in guess]
    fact, remedy = re.fullmatch(r"(.*); [^;]*, pass (--.*)", guess).groups()
    assert fact[1:] in found["method"] and "--" not in found["method"]

    opening, _ = run("cluster", path, *flags)[1].split("Cluster sizes")
    assert guess[1:] in " ".join(opening.split())

    overruled = answer("cluster", path, *flags, *shlex.split(remedy))
    assert not any(words in guess for guess in overruled["guesses"])
    assert fact[1:] not in overruled["method"]


def test_python_is_told_the_argument_and_the_page_shows_the_guess_first(tmp_path):
    auto = AutoCluster(n_jobs=1).fit(read("method_log_scale"))
    [guess] = auto.guesses_
    assert guess.endswith("pass assume='no-logarithms'") and "skewed column 'w'" in auto.method_
    assert "1 of the 4 columns on a log scale" in auto.clustering_.space
    auto.report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.index("no-logarithms") < page.index("Cluster 0 has")

    plain = AutoCluster(n_jobs=1, assume="no-logarithms").fit(read("method_log_scale"))
    assert not plain.results_["logarithms"].any() and not plain.clustering_.scaling.bent.any()


def test_the_method_tells_of_gaps_noise_copies_and_lone_rows(rng):
    X = rng.normal(np.repeat([[0], [8]], 60, axis=0), size=(120, 3)).round(1)
    X[:6, 0] = np.nan
    X[6, :2] = np.nan
    X[7] = 300
    method = AutoCluster(n_jobs=1).fit(np.vstack([X, *[X[[8]]] * 2])).method_
    for words in ("are missing", "1 row with mostly gaps", "within their rounding", "1 lone row"):
        assert words in method


@pytest.mark.parametrize(
    ("assume", "cause"),
    [("logs", "unknown assumption 'logs'; choose"), (["counts", "survey-weights"], "both")],
)
def test_a_wrong_assumption_is_refused(assume, cause):
    with pytest.raises(ValueError, match=cause):
        AutoCluster(assume=assume).fit(np.eye(9))


def test_a_table_of_frequencies_with_an_empty_cell_holds_counts():
    found = cluster("freq_one_zero_cell", "--categories=all", "--weights=Freq")
    assert found["n_clusters"] == 2 and sum(one["size"] for one in found["clusters"]) == 2990


def test_one_weight_of_one_does_not_make_counts():
    found = cluster("weights_min1", "--weights=w", "--exclude=noise", "--truth=truth")
    assert found["n_clusters"] == 3 and "as survey weights" in found["guesses"][0]


@pytest.mark.parametrize("cell", [0, 1, 2.5, 1e6])
def test_no_single_weight_changes_their_kind(cell, rng):
    grid = np.indices((2, 2, 2, 3)).reshape(4, -1).T.astype(float)
    fine = rng.normal(size=(100, 2))
    frequencies = with_cell(rng.integers(5, 90, 24), cell)
    assert weights.are_counts(grid, frequencies)
    assert weights.are_counts(grid[1:], frequencies[1:])
    assert weights.are_counts(fine, with_cell(rng.geometric(0.4, 100), cell))
    assert not weights.are_counts(fine, with_cell(rng.integers(20, 200, 100), cell))


def test_the_selector_can_be_told_what_the_weights_are(rng):
    X = rng.normal(size=(40, 2))
    selector = ClusterSelector("kmeans", "CH", 2, assume="counts")
    with pytest.warns(UserWarning):
        selector.fit(X, sample_weight=np.full(40, 3))
    assert selector.describe().sizes.sum() == 120 and not selector.guesses_


def test_a_steady_column_does_not_make_shares():
    found = cluster("weather")
    assert found["n_clusters"] == 1 and "one whole" not in found["said"]


@pytest.mark.parametrize("cell", [-999, 0, 0.5, 99, 1e6])
def test_no_single_cell_makes_or_unmakes_parts(cell, rng):
    unrelated = rng.lognormal([3.7, 10, 0.5, 2, 4, 5], 0.5, (200, 6)).round()
    ratings = (rng.integers(1, 4, (200, 1)) + rng.integers(0, 3, (200, 8))).astype(float)
    for table in (read("weather"), unrelated, ratings):
        assert not share_view._are_parts(with_cell(table, cell))
    for table in (rng.dirichlet([2, 3, 4], 60).round(3), answers.taxa_counts(1)[0]):
        assert share_view._are_parts(with_cell(table, cell))


def test_a_total_is_no_part_of_its_whole():
    table = read("shares_total")
    auto = AutoCluster(n_jobs=1).fit(table)
    assert auto.clustering_.shares.tolist() == list(range(24))
    assert np.allclose(auto.describe().values["s0"], 100 * table["s0"] / table["total"])


def test_rows_of_zeros_are_not_called_far(tmp_path):
    found = cluster("shares_zero_rows", "--labels", tmp_path / "out.csv")
    remarks = pd.read_csv(tmp_path / "out.csv")["remark"]
    assert remarks.dropna().tolist() == ["its parts add up to zero"] * 3
    assert "3 rows whose parts add up to zero" in found["said"]


def test_a_missing_part_does_not_inflate_the_others(with_gaps):
    # Two of the groups differ in the blank part alone, so nothing can tell which these rows are in.
    table = read("shares_gap")
    is_blank = table["s0"].isna()
    certainty = with_gaps.predict_proba(table[is_blank]).max(axis=1)
    assert certainty.max() < 0.97 and np.median(certainty) < 0.85
    assert sorted(np.bincount(with_gaps.labels_[~is_blank])) == [40, 50, 50]
    assert (with_gaps.predict(table.assign(s19=np.nan)) == with_gaps.labels_)[~is_blank].all()


def test_a_model_of_shares_keeps_the_labels_of_its_release(with_gaps, tmp_path):
    blank = read("shares_gap").assign(s0=np.nan)
    with_gaps.save(path := tmp_path / "m.json")
    assert np.allclose(load(path).predict_proba(blank), with_gaps.predict_proba(blank))

    content = json.loads(path.read_text())
    del content["steps"][-1]["allows_for_gaps"]
    path.write_text(json.dumps(content))
    assert len(set(load(path).predict(blank))) == 2


def test_a_negative_part_is_named(with_gaps):
    with pytest.warns(UserWarning, match=r"negative.* -9 in column 's3' \(2 rows\)"):
        with_gaps.predict(read("shares_gap")[:2].assign(s3=-9))


def test_a_code_that_the_fit_did_not_meet_is_named(tmp_path):
    items = read("items01")
    auto = AutoCluster(n_jobs=1).fit(items)
    auto.save(model := tmp_path / "m.json")
    named = r"did not meet count as missing: 2 in column 'q1' \(11 rows\)"
    for predict in (auto.predict, auto.predict_proba, load(model).predict):
        with pytest.warns(UserWarning, match=named):
            predict(items + 1)
    (items + 1).to_csv(tmp_path / "new.csv", index=False)
    found = answer("predict", model, tmp_path / "new.csv", "--labels", tmp_path / "out.csv")
    assert re.search(named, found["said"])
    assert pd.read_csv(tmp_path / "out.csv")["remark"][0] == "5 values missing"


def test_genotypes_are_three_levels():
    found = cluster("genotypes", "--categories=all")
    assert found["n_clusters"] == 3 and "'AA', 'Aa', 'aa', were kept apart" in found["said"]


@pytest.mark.parametrize(
    ("counts", "literal", "n_levels"),
    [
        ({"AA": 64, "Aa": 32, "aa": 2, "unknown": 1, "Unknown": 1}, None, 5),
        ({"AaBb": 30, "aabb": 30, "AaBb ": 3}, None, 2),
        ({"M": 50, "F": 50, "m": 1}, None, 2),
        ({"Yes": 30, "yes": 30, "No": 20, "no": 20}, None, 2),
        ({"Yes": 30, "yes": 30, "No": 20, "no": 20}, "all", 4),
    ],
)
def test_which_spellings_are_one_level(counts, literal, n_levels):
    table = pd.DataFrame({"c": np.repeat(list(counts), list(counts.values()))})
    legend = Legend.of(table, "c", literal=literal)
    assert len(legend.levels[0]) == n_levels == legend.numbers(table)["c"].nunique()


def test_a_new_case_of_a_genotype_is_no_known_level():
    legend = Legend.of(pd.DataFrame({"c": ["AA", "Aa"] * 9}), "c")
    with pytest.warns(UserWarning, match="did not meet.*'aa'"):
        assert legend.numbers(pd.DataFrame({"c": ["aa"]}))["c"].isna().all()


@pytest.mark.parametrize("cell", [-999, 0.7, 1e6])
def test_no_single_cell_hides_a_limit_or_a_filled_mean(cell, rng):
    amounts = rng.lognormal(0.5, 1, 300)
    piled = with_cell(np.where(amounts < 1, 0.5, amounts), cell)
    assert limits.limit_above_pile(piled) == pytest.approx(1, abs=0.05)
    filled = np.r_[amounts, [amounts.mean()] * 40]
    assert gaps.filled_in_mean(with_cell(filled, cell)) == amounts.mean()


def test_a_range_is_told_as_a_range():
    found = cluster("range_held", "--clusters=2-5")
    assert "held to between 2 and 5 clusters" in found["said"]
    assert "clusters to between 2 and 5." in found["method"]


def test_row_numbers_are_no_column_to_follow(tmp_path, rng):
    x = rng.normal(np.repeat([0, 9], 40))
    table = pd.DataFrame({"name": [f"n{i}" for i in range(80)], "line": range(80), "x": x})
    table.to_csv(tmp_path / "t.csv", index=False)
    assert answer("cluster", tmp_path / "t.csv", "--columns=x")["follows"] == []
