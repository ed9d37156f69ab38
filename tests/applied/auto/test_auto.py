"""`AutoCluster` finds the groups in awkward tables, and invents none."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from quadscore import AutoCluster
from quadscore.applied._retired import merging
from quadscore.applied.auto import estimator
from quadscore.applied.datasets.awkward import KINDS, awkward
from quadscore.metrics import adjusted_rand

RNG = np.random.default_rng(0)
Y = np.repeat([2, 0, 1], [40, 90, 60])
X = np.array([[0, 0, 0], [8, 0, 3], [0, 9, -3]])[Y] + RNG.standard_normal((190, 3))
CASES = "codes counts2 dup5 highvar_axis k15 likert_imputed lognormal lognormal1 missing pca600"
CASES += " rare5 rounded_wide thin unequal zeroinfl"


def said(auto, words):
    return any(words in note for note in auto.notes_)


@pytest.fixture(scope="module")
def plain():
    return AutoCluster().fit(X)


@parametrize_with_checks([AutoCluster(4)])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("name", CASES.split())
def test_ordinary_awkward_tables(case, name):
    data, y = case(name)
    auto = AutoCluster().fit(data)
    assert auto.n_clusters_ == len(set(y)) and adjusted_rand(auto.labels_, y) > 0.97
    assert (auto.predict(data) == auto.labels_).all()


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind.startswith("one-")])
def test_one_group_is_one_cluster(kind):
    auto = AutoCluster().fit(awkward(kind, 0)[0])
    assert auto.n_clusters_ == 1 and said(auto, "no split has enough support")


@pytest.mark.parametrize("kind", ["heavy", "noisy", "rare", "thin", "wide", "ratings"])
def test_groups_of_each_kind(kind):
    data, y = awkward(kind, 0)
    auto = AutoCluster().fit(data)
    assert auto.n_clusters_ == len(set(y)) and adjusted_rand(auto.labels_, y) > 0.9


def test_the_range_widens_by_itself():
    data, y = awkward("many", 0)
    auto = AutoCluster().fit(data)
    assert auto.n_clusters_ > 15 and adjusted_rand(auto.labels_, y) > 0.9


def test_clusters_are_numbered_by_size_then_centre(plain):
    assert (plain.labels_ == Y).all()
    equal = np.vstack([X[Y == 0] + [20, 0, 0], X[Y == 0]])
    assert AutoCluster().fit(equal).labels_.tolist() == [1] * 90 + [0] * 90


def test_order_units_and_workers_change_nothing():
    data = awkward("bodies", 1)[0].round(2)
    data[::7, 0] = np.nan
    order = np.random.default_rng(0).permutation(len(data))
    auto = AutoCluster(n_jobs=1).fit(data)
    shuffled = AutoCluster(n_jobs=2).fit(data[order])
    assert (shuffled.labels_ == auto.labels_[order]).all()
    assert shuffled.results_.equals(auto.results_)
    units = 2.0 ** (10 * np.arange(data.shape[1]) - 20)
    scaled = AutoCluster().fit(data * units)
    assert (scaled.labels_ == auto.labels_).all()
    shift = np.where(np.isnan(data), 0, np.log(units)).sum(axis=1).mean()
    assert scaled.score(data * units) == pytest.approx(auto.score(data) - shift)


def test_the_table_and_the_notes(plain):
    assert plain.results_["rank"][plain.best_index_] == 1 and plain.firmness_[3] > 0.9
    assert set(plain.results_["status"]) <= {"ok", "failed"}
    assert plain.verdict_ == "clear" and json.dumps(plain.notes_)


def test_strays_join_no_cluster(plain):
    far = np.array([[60, 0, 0], [-30, 30, 0], [4, 4, 1e9]])
    auto = AutoCluster().fit(np.vstack([X, far]))
    assert auto.labels_.tolist() == [*Y, -1, -1, -1] and said(auto, "3 stray rows")
    assert plain.predict(far).tolist() == [-1, -1, -1]


def test_a_background_of_strays_is_no_cluster():
    noise = np.random.default_rng(1).uniform(-25, 30, (20, 3))
    auto = AutoCluster().fit(np.vstack([X, noise]))
    assert (auto.labels_[:190] == Y).all() and (auto.labels_[190:] == -1).sum() >= 15


def test_a_limit_on_the_clusters(case):
    data = case("k15")[0]
    for limit in (1, 2, 12):
        assert AutoCluster(limit).fit(data).n_clusters_ <= limit
    assert said(AutoCluster(2).fit(X), "stopped at 2 clusters")


def test_overlapping_gaussians_are_parted():
    y = np.arange(600) % 2
    data = np.random.default_rng(0).standard_normal((600, 2)) + np.outer(y, [3, 0])
    auto = AutoCluster().fit(data)
    assert adjusted_rand(auto.labels_, y) > 0.6 and auto.verdict_ != "clear"


def test_flat_groups_with_a_narrow_gap_are_parted():
    y = np.arange(1600) % 2
    data = np.random.default_rng(0).random((1600, 2)) + np.outer(y, [1.08, 0])
    assert adjusted_rand(AutoCluster().fit(data).labels_, y) > 0.9


def test_groups_that_cross_are_parted():
    y = np.arange(300) % 2
    data = np.random.default_rng(0).standard_normal((300, 2)) * np.where(y[:, None], [8, 1], [1, 8])
    auto = AutoCluster().fit(data)
    assert auto.n_clusters_ > 1 and adjusted_rand(auto.with_clusters(2).labels_, y) > 0.6


def test_a_yes_or_no_column_makes_no_clusters():
    flags = np.random.default_rng(0).random((190, 2)) < [0.5, 0.15]
    assert (AutoCluster().fit(np.column_stack([X, flags])).labels_ == Y).all()


def test_a_long_table_is_subsampled(monkeypatch):
    monkeypatch.setattr(estimator, "AUTO_ROWS", 120)
    auto = AutoCluster().fit(X)
    assert (auto.labels_ == Y).mean() > 0.98 and said(auto, "subsample of 120 of the 190 rows")


def test_useless_columns_are_left_out():
    frame = pd.DataFrame(X, columns=list("abc")).assign(d=1.0, e=lambda f: f.a - f.b, f=np.nan)
    auto = AutoCluster().fit(frame)
    assert (auto.labels_ == Y).all()
    assert said(auto, "variation: columns 'd', 'f'") and said(auto, "from others: column 'e'")


def test_three_rows_are_not_all_strays():
    assert (
        AutoCluster().fit([[-0.01, -0.01], [-0.01, -0.01], [4.1, 4.1]]).labels_.tolist() == [0] * 3
    )


def test_more_columns_than_rows():
    y = np.arange(30) % 2
    data = np.random.default_rng(0).standard_normal((30, 40)) + 3 * y[:, None]
    assert adjusted_rand(AutoCluster().fit(data).labels_, y) == 1


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (X * 0, {}, "all rows are the same"),
        (np.where(X > 9, np.inf, X), {}, "infinity, in column 0, 1"),
        (pd.DataFrame(X).assign(name="x"), {}, "column 'name' is not numeric"),
        (X, {"max_clusters": 101}, "max_clusters must be a whole number from 1 to 100"),
        (X, {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_input(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        AutoCluster(**options).fit(data)


def test_gaps_make_no_clusters_and_lower_the_certainty():
    blank = np.random.default_rng(0).random(X.shape) < 0.15
    blank[0] = True
    auto = AutoCluster().fit(np.ma.masked_array(np.where(blank, -999, X), blank))
    whole = ~blank.any(axis=1)
    assert auto.n_clusters_ == 3 and (auto.labels_[whole] == Y[whole]).all()
    assert auto.labels_[0] == -1 and said(auto, "no values") and said(auto, "are missing")
    # At 0 in the first column alone, a row is in cluster 0 or 2, as their sizes suggest.
    assert auto.predict_proba([[0, np.nan, np.nan]])[0] == pytest.approx([0.69, 0, 0.31], abs=0.1)


def test_a_likely_code_for_missing_is_named():
    data = X.copy()
    data[:6, 2] = -999
    assert said(AutoCluster().fit(data), "-999 is repeated in column 2")


def test_a_filled_in_mean_is_a_gap():
    data = X.copy()
    data[::5, 0] = np.delete(X[:, 0], np.s_[::5]).mean()
    auto = AutoCluster().fit(data)
    assert auto.n_clusters_ == 3 and said(auto, "gaps in column 0 seem to have been filled")


@pytest.mark.parametrize(("gap", "level"), [(1.5, 1), (3, 0.64), (4, 0.27), (10, 0)])
def test_a_valleys_level_is_the_densitys(gap, level):
    A, B = np.random.default_rng(0).standard_normal((2, 20_000, 2))
    valley = merging.valley(A, B + [gap, 0], (np.eye(2), np.eye(2)))
    assert valley.level == pytest.approx(level, abs=0.04)
