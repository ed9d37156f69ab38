"""Studies with the user's own designs, tables, clusterers and criteria."""

import textwrap
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from computing import computed
from sklearn.cluster import DBSCAN, AgglomerativeClustering
from sklearn.metrics import calinski_harabasz_score

from quadscore import ClusterSelector, datasets, smooth_score, study
from quadscore.cli import main
from quadscore.criteria import Resampled
from quadscore.study import store, summary
from quadscore.study.fingerprints import fingerprint
from quadscore.study.runner import RunError

RESULTS = Path(__file__).parents[2] / "results"
SMALL = {"candidates": "kmeans", "n_clusters": [1, 2, 3], "n_resamples": 4}
MINE = """
import numpy as np

GAP = 6

def shift(y):
    return GAP * y[:, None]

def pair(n_samples, random_state):
    y = np.arange(n_samples) % 2
    return np.random.default_rng(random_state).normal(size=(n_samples, 2)) + shift(y), y

def fewest(X, labels):
    return -1 * labels.max()
"""


def simulated(**settings):
    return study.Simulated(**(SMALL | {"n_samples": 40, "n_replicates": 2} | settings))


def test_own_design_and_criterion_go_by_their_names(mine):
    settings = simulated(data=["t52d", "mine:pair"], criteria=["mine:fewest", "BQS", "OQS", "hqs"])
    totals = summary.simulated(computed(settings, "r")).set_index(["design", "criterion"])
    assert list(totals.loc["pair"].index[2:]) == ["fewest", "BQS", "OQS", "HQS"]
    assert totals.loc[("pair", "BQS"), "ari_mean"] == 1
    assert totals.loc[("t52d", "fewest"), "k_first"] == 1
    assert study.run(replace(settings, n_replicates=3), "r") == 2
    assert study.verify(settings, "r", n_units=4, n_rows=3) > 0


@pytest.mark.parametrize(
    ("old", "new", "n_computed"),
    [
        ("GAP = 6", "GAP = 7", 4),
        ("GAP * y", "GAP + y", 4),
        ("-1 * labels", "+1 * labels", 4),
        ("import numpy", "# A comment changes nothing.\nimport numpy", 0),
    ],
)
def test_what_an_edited_file_touches_is_computed_again(mine, old, new, n_computed):
    options = {"data": ["t52d", "mine:pair"], "criteria": ["BQS", "mine:fewest"]}
    before = computed(simulated(**options), "r")
    mine.write_text(MINE.replace(old, new))
    edited = simulated(**options)
    assert study.run(edited, "r") == n_computed
    assert study.load(edited, "r").equals(before) == (n_computed == 0)
    pd.testing.assert_frame_equal(study.load(edited, "r"), computed(edited, "fresh"))


def test_fingerprints_follow_values_and_not_names_of_files():
    def closure(gap):
        return lambda X, labels: gap

    class Own:
        def __init__(self, gap):
            self.gap = gap

    for make in (closure, Own, partial(partial, max), np.array, AgglomerativeClustering, Resampled):
        one, other = (closure(1), closure(2)) if make is Resampled else (1, 2)
        assert fingerprint(make(one)) == fingerprint(make(one))
        assert fingerprint(make(one)).digest != fingerprint(make(other)).digest


def test_a_study_notices_an_edit_that_came_after_it(tmp_path):
    space = {}
    exec(MINE, space)
    settings = simulated(data=[space["pair"]])
    space["GAP"] = 1
    with pytest.raises(ValueError, match="pair, or something that it uses, has changed"):
        study.run(settings, tmp_path)


def test_scikit_learns_index_joins_the_stored_study_and_picks_as_ours(tmp_path):
    settings = study.Simulated(
        n_replicates=1, data=["t52d", "flower2"], criteria=["CH", calinski_harabasz_score]
    )
    store.copy_units(settings, RESULTS, tmp_path)
    assert len(store.missing_parts(settings, tmp_path)) == 2
    assert settings.parts()[1].plan() == {}
    picks = summary.picks(computed(settings, tmp_path)).set_index("criterion")
    ours = picks.loc["CH"].to_numpy().tolist()
    assert picks.loc["calinski_harabasz_score"].to_numpy().tolist() == ours


@pytest.mark.parametrize(
    ("scheme", "ours"),
    [("bootstrap", "BQS"), ("fold", "CVQS"), ("half", "HQS"), ("out-of-bag", "OQS")],
)
def test_a_resampled_score_can_be_our_own(tmp_path, scheme, ours):
    settings = simulated(
        data="t52d",
        candidates=["kmeans", "parsimonious", AgglomerativeClustering(2)],
        criteria={"again": Resampled(smooth_score, scheme), ours: ours},
        n_replicates=1,
        alpha=0.3,
        delta=1,
        n_folds=4,
    )
    fits = computed(settings, tmp_path)
    fits["BQS"] = summary.score_path(fits)["score"]
    assert fits["again"].notna().sum() > 20
    np.testing.assert_allclose(fits["again"], fits[ours], rtol=1e-5)


def test_alpha_delta_and_folds_are_the_selectors(tmp_path):
    options = {"alpha": 0.4, "delta": 0.5, "n_folds": 3}
    fits = computed(study.Real(data="wine", **SMALL, **options), tmp_path)
    X, _ = datasets.load_wine()
    selector = ClusterSelector(criterion=["BQS", "CVQS"], **SMALL, **options)
    with pytest.warns(UserWarning):
        selector.fit(X)
    np.testing.assert_allclose(fits["CVQS"], selector.results_["CVQS"], rtol=1e-6)
    np.testing.assert_allclose(summary.score_path(fits)["score"], selector.results_["BQS"], 1e-6)
    assert not store.stored_units(study.Real(data="wine", **SMALL), tmp_path)


def test_own_table_from_a_file_an_object_or_a_function(tmp_path):
    X, y = datasets.load_iris(as_frame=True)
    X.assign(species=y).to_csv(tmp_path / "plants.csv", index=False)
    sources = [f"{tmp_path / 'plants.csv'}:species", (X, y), lambda: (X, y), "iris"]
    fits = computed(study.Real(data=sources, **SMALL), tmp_path)
    by_name = {name: rows["ari"].tolist() for name, rows in fits.groupby("data", sort=False)}
    assert list(by_name) == ["plants", "table", "lambda", "iris"]
    assert all(ari == by_name["iris"] for ari in by_name.values())
    X[:-1].assign(species=y).to_csv(tmp_path / "plants.csv", index=False)
    assert study.run(study.Real(data=sources, **SMALL), tmp_path) == 1


def test_own_clusterer_is_tried_at_every_k(tmp_path):
    candidates = ["kmeans", "sklearn.cluster:AgglomerativeClustering"]
    settings = simulated(data="t52d", candidates=candidates, criteria=["BQS", "OQS"])
    fits = computed(settings, tmp_path)
    assert fits.loc[fits["family"] == "other", "n_clusters"].tolist() == [1, 2, 3] * 2
    assert study.verify(settings, tmp_path) > 0
    other = simulated(data="t52d", candidates=partial(AgglomerativeClustering, linkage="single"))
    assert study.run(other, tmp_path) == 2


def second_time(fault, good):
    """A function that is good on the first unit, and then has a fault."""
    seen = []

    def flaky(first, second=None, random_state=None):
        key = random_state or np.asarray(first).tobytes()
        seen.append(key)
        return good(first) if key == seen[0] else fault(first)

    return flaky


def sample(n_samples):
    return datasets.t52d(n_samples, 0)


@pytest.mark.parametrize(
    ("role", "fault", "cause"),
    [
        ("criteria", lambda X: 1 / 0, "the criterion flaky raised ZeroDivisionError"),
        ("criteria", lambda X: int("x"), "the criterion flaky raised ValueError"),
        ("criteria", lambda X: np.nan, "the criterion flaky returned NaN"),
        ("criteria", lambda X: X[:, 0], r"the criterion flaky returned an array of shape \(40,\)"),
        ("criteria", lambda X: None, "the criterion flaky returned NoneType"),
        ("data", lambda n: {}["key"], "the design flaky raised KeyError"),
        ("data", lambda n: sample(n)[0], "the design flaky gave a ndarray, and not the pair"),
        ("data", lambda n: sample(n - 1), "the design flaky gave X of shape .* 40 rows were"),
        ("data", lambda n: (np.ones(n), np.ones(n)), r"the design flaky gave X of shape \(40,\)"),
        ("data", lambda n: (np.ones((n, 2)), [0]), r"the design flaky gave y of shape \(1,\)"),
        ("data", lambda n: (np.full((n, 2), np.nan), np.ones(n)), "flaky gave X with NaN"),
    ],
)
def test_a_faulty_function_is_named_with_its_unit(tmp_path, role, fault, cause):
    good = sample if role == "data" else np.mean
    settings = simulated(**({"data": "t52d"} | {role: [second_time(fault, good)]}))
    with pytest.raises(RunError, match=rf"unit \w+-001 failed .*{cause}"):
        study.run(settings, tmp_path)
    assert [replicate for _, replicate in store.stored_units(settings, tmp_path)] == [0]


def test_a_clusterer_that_finds_only_noise_is_a_failed_fit(tmp_path):
    fits = computed(simulated(data="t52d", candidates=["kmeans", DBSCAN(eps=1e-6)]), tmp_path)
    assert fits["ari"].isna().tolist() == [False, False, False, True] * 2


def test_a_clusterer_that_always_raises_is_named(tmp_path):
    settings = simulated(candidates=["kmeans", AgglomerativeClustering(linkage="none")])
    with pytest.raises(RunError, match="pentagon5-000 .*clusterer AgglomerativeClustering raised"):
        study.run(settings, tmp_path)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"data": "mine"}, "unknown design 'mine'.*module:name"),
        ({"data": "yours:pair"}, "cannot import yours.*neither installed nor in"),
        ({"data": "mine:pear"}, "the module mine has no 'pear'"),
        ({"data": "mine:GAP"}, "the design GAP is not a function"),
        ({"criteria": "mine:"}, "not like module:name"),
        ({"criteria": [3]}, "unknown criterion 3"),
        ({"alpha": 2.0}, "alpha must lie between"),
        ({"n_folds": 1}, "n_folds must be"),
        ({"candidates": [AgglomerativeClustering, AgglomerativeClustering(3)]}, "given twice"),
    ],
)
def test_bad_settings(mine, settings, cause):
    with pytest.raises(ValueError, match=cause):
        simulated(**settings)


def test_the_command_takes_the_users_own(mine, capsys):
    flags = "simulated --data mine:pair --criteria ICL,mine:fewest --candidates parsimonious"
    flags += " --clusters 1-2 --samples 40 --replicates 2 --resamples 3 --folds 3 --delta 1"
    assert main(f"study run {flags}".split()) == 0
    capsys.readouterr()
    assert main(f"study summary {flags}".split()) == 0
    rows = [line.split(",")[:3] for line in capsys.readouterr().out.splitlines()]
    assert rows[3:] == [["pair", "ICL", "1.0"], ["pair", "fewest", "0.0"]]


def test_workers_are_sent_the_users_code(mine, tmp_path):
    distributed = pytest.importorskip("distributed")
    faulty = textwrap.dedent("""
        def broken(X, labels):
            return float("nan")
    """)
    mine.write_text(MINE + faulty)
    good = simulated(data="mine:pair", criteria=["BQS", "mine:fewest"])
    bad = simulated(data="mine:pair", criteria=["mine:broken"])
    expected = computed(good, "here")
    mine.unlink()
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        study.run(good, "there", scheduler=cluster.scheduler_address)
        with pytest.raises(RunError, match=r"pair-00\d failed .*broken returned NaN"):
            study.run(bad, "there", scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(study.load(good, "there"), expected)


def test_paired_errors_are_those_of_the_differences():
    picks = pd.DataFrame(
        {
            "data": "d",
            "replicate": [0, 1, 2] * 2,
            "criterion": ["BQS"] * 3 + ["new"] * 3,
            "ari": [0.1, 0.5, 0.9, 0.2, 0.7, 0.9],
        }
    )
    new = summary.paired(picks).set_index("criterion").loc["new"]
    assert [new["ari"], new["lead"], new["error"]] == pytest.approx([0.6, 0.1, 0.1 / np.sqrt(3)])
