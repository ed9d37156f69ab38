"""Rivals beside the criteria, and designs whose parameters are swept."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from computing import computed
from scipy.spatial.distance import pdist

from quadscore import datasets, study
from quadscore.cli import main
from quadscore.study import store, summary
from quadscore.study.runner import RunError
from quadscore.study.selection import Selection

SMALL = {"candidates": "kmeans", "n_clusters": [1, 2, 3], "n_resamples": 4}
BUILT_IN = ["gap", "prediction-strength", "lrt"]


def simulated(**settings):
    return study.Simulated(**(SMALL | {"n_samples": 40, "n_replicates": 2} | settings))


def by_sign(X, random_state):
    return X[:, 0] > 0


def apart(n_samples, random_state, gap=20, law="normal"):
    y = np.arange(n_samples) % 2
    noise = getattr(np.random.default_rng(random_state), law)(size=(n_samples, 2))
    return noise + gap * (y[:, None] - 0.5), y


def test_rivals_stand_beside_the_criteria(tmp_path):
    settings = simulated(data=[apart], criteria="BQS", rivals=[*BUILT_IN, by_sign])
    fits = computed(settings, tmp_path)
    picks = summary.picks(fits)
    names = ["BEST ARI", "BEST VIC", "BQS", *BUILT_IN, "by_sign"]
    assert picks["criterion"].tolist() == names * 2
    assert picks.loc[picks["family"] == "rival", "n_clusters"].tolist() == [2] * 8
    assert summary.simulated(fits).set_index("criterion")["ari_mean"][BUILT_IN].eq(1).all()
    assert summary.paired(picks, "gap").set_index("criterion")["lead"]["by_sign"] == 0
    assert set(summary.picks(fits, names=["lrt"])["criterion"]) == {*names[:2], "lrt"}
    assert study.verify(settings, tmp_path) > 0


def test_a_rival_is_no_candidate(tmp_path):
    fits = computed(simulated(data=[apart], n_clusters=1, rivals=by_sign), tmp_path)
    ari = summary.picks(fits).groupby("criterion")["ari"].mean()
    assert (ari["by_sign"], ari["BEST ARI"]) == (1, 0)


def test_a_rivals_folder_has_only_the_settings_that_decide_it(tmp_path):
    settings = simulated(data="t52d", rivals=["gap", by_sign])
    study.run(settings, tmp_path)

    def missing_rivals(**changes):
        missing = store.missing_parts(replace(settings, **changes), tmp_path)
        return {part.rival for part, _ in missing if hasattr(part, "rival")}

    assert store.folder(settings.parts()[1], "").name == "seed=0_K=1-3_n=40_rival=gap"
    assert not missing_rivals(candidates="kmedoids", n_resamples=9, alpha=0.2, n_folds=3)
    assert missing_rivals(n_clusters=[1, 2]) == {"gap"}
    assert missing_rivals(seed=1) == missing_rivals(n_samples=50) == {"gap", "by_sign"}


def test_a_rival_joins_units_of_earlier_numerics(tmp_path, monkeypatch):
    before = computed(simulated(data="t52d"), tmp_path)
    monkeypatch.setattr(Selection, "revision", Selection.revision + 1)
    after = computed(simulated(data="t52d", rivals="gap"), tmp_path)
    pd.testing.assert_frame_equal(after[before.columns], before)
    with pytest.raises(study.StoreError, match="must not mix"):
        study.run(simulated(data="t52d", criteria="OQS"), tmp_path)


def test_rivals_on_real_data_and_at_several_sizes(tmp_path):
    settings = study.Real(data="olive", **(SMALL | {"n_resamples": 101}), rivals="gap")
    rows = summary.real(computed(settings, tmp_path)).query("criterion == 'gap'")
    assert rows[["data", "n_resamples"]].to_numpy().tolist() == [
        [name, count] for name in ("olive3", "olive9") for count in (100, 101)
    ]
    seeds = study.Reseeded(data="iris", n_replicates=2, **SMALL, rivals="gap")
    assert "gap" in set(summary.over_seeds(computed(seeds, tmp_path))["criterion"])

    def parity(X, random_state):
        return np.arange(len(X)) % (len(X) // 20)

    sizes = study.Sizes(data="t52d", n_samples=[40, 60], n_replicates=1, **SMALL, rivals=parity)
    rows = summary.simulated(computed(sizes, tmp_path)).query("criterion == 'parity'")
    assert rows[["n_samples", "k_first"]].to_numpy().tolist() == [[40, 2], [60, 3]]


@pytest.mark.parametrize(
    ("rival", "cause"),
    [
        (lambda X, random_state: 3, r"shape \(\), and not a label for each of the 40 rows"),
        (lambda X, random_state: X[:, 0] * np.nan, "returned NaN or missing labels"),
        (lambda X: X, "the rival lambda raised TypeError"),
    ],
)
def test_a_faulty_rival_is_named(tmp_path, rival, cause):
    with pytest.raises(RunError, match=f"t52d-000 failed .*{cause}"):
        study.run(simulated(data="t52d", rivals=rival), tmp_path)


def test_each_swept_parameter_is_a_column_and_a_key(tmp_path):
    vary = {"gap": [20, 0], "law": ["normal", "laplace"], "n_features": np.array([2, 3])}
    settings = simulated(data=[apart, "triangle", "t52d"], criteria="CH", rivals=by_sign, vary=vary)
    fits = computed(settings, tmp_path)
    assert len(settings.units()) == (4 + 2 + 1) * 2
    totals = summary.simulated(fits).query("criterion == 'by_sign'")
    assert totals["design"].tolist() == ["apart"] * 4 + ["triangle"] * 2 + ["t52d"]
    assert totals["n_replicates"].eq(2).all()
    assert totals["n_features"].isna().tolist() == [True] * 4 + [False] * 2 + [True]
    assert totals.groupby("gap")["ari_mean"].mean().round().to_dict() == {0: 0, 20: 1}
    leads = summary.paired(summary.picks(fits), "CH").query("criterion == 'by_sign'")
    np.testing.assert_allclose(leads["ari"], totals["ari_mean"])
    assert study.verify(settings, tmp_path) > 0


def test_a_sweep_reuses_the_units_that_it_shares(tmp_path):
    data = ["triangle", "t52d"]
    plain = computed(simulated(data=data), tmp_path)
    swept = simulated(data=data, vary={"separation": 4, "n_features": [2]})
    assert study.run(swept, tmp_path) == 2
    pd.testing.assert_frame_equal(study.load(swept, tmp_path)[plain.columns], plain)
    wider = simulated(data=data, vary={"n_features": [2], "separation": [4, 5]})
    assert study.run(wider, tmp_path) == 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rivals": "elbow"}, "unknown rival 'elbow'; choose from gap"),
        ({"rivals": "sklearn.cluster:KMeans"}, "the rival KMeans is not a function"),
        ({"vary": {"gap": [1]}}, "no design takes it"),
        ({"vary": ["separation"]}, "vary must be a dict"),
        ({"vary": {"n_samples": [50]}}, "Sizes takes several"),
        ({"vary": {"n_clusters": [2]}}, "have a column of that name"),
        ({"vary": {"separation": []}}, "no value for separation"),
        ({"vary": {"separation": [1, "far"]}}, "all finite numbers or all words"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(ValueError, match=cause):
        simulated(data="triangle", **settings)


def test_the_command_takes_rivals_and_sweeps(tmp_path, capsys):
    flags = "sweep --vary separation=0,9.5 --vary n_features=3 --rivals gap --criteria CH"
    flags += f" --candidates kmeans --samples 60 --replicates 1 --resamples 2 --results {tmp_path}"
    assert main(f"study run {flags}".split()) == 0
    capsys.readouterr()
    assert main(f"study summary {flags}".split()) == 0
    rows = [line.split(",") for line in capsys.readouterr().out.splitlines()]
    answers = [(row[-2], row[8]) for row in rows if row[1] == "gap"]
    assert answers == [("0.0", "1"), ("9.5", "3")]


def test_the_triangle_has_its_separation():
    X, y = datasets.triangle(30_000, 0, separation=5, n_features=6)
    centres = np.array([X[y == k].mean(axis=0) for k in range(3)])
    np.testing.assert_allclose(pdist(centres), 5, atol=0.05)
    np.testing.assert_allclose(np.cov((X - centres[y]).T), np.eye(6), atol=0.03)
    with pytest.raises(ValueError, match="n_features must be"):
        datasets.triangle(n_features=1)
