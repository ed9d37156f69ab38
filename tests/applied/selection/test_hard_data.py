"""Hard data gets the right answer, or a message with the cause and a remedy."""

import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.cluster import DBSCAN, KMeans

from quadscore import ClusterSelector, smooth_score
from quadscore._support import limits
from quadscore.applied.preparation import Rows, prepare
from quadscore.applied.selection import SelectionWarning, advice
from quadscore.datasets import DESIGNS, REAL
from quadscore.engine import View, indices, passes
from quadscore.metrics import adjusted_rand, average_silhouette
from quadscore.models import starts
from quadscore.resampling import Seeds

Y = np.arange(180) % 3
X = np.array([[0, 0, 0], [7, 0, 3], [0, 8, -3]])[Y] + np.random.default_rng(0).standard_normal(
    (180, 3)
)


def select(data, warns=None, **options):
    selector = ClusterSelector(**{"n_clusters": range(1, 7), "n_resamples": 30, **options})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        selector.fit(data)
    assert all(w.category is SelectionWarning for w in caught)
    assert any(re.search(warns, str(w.message)) for w in caught) if warns else not caught
    return selector


def prepared(data):
    return prepare(Rows.of(data, Seeds(0)), ClusterSelector()._steps(data))


def test_one_column():
    assert adjusted_rand(select(X[:, :1]).labels_, Y == 1) == 1


@pytest.mark.parametrize("data", [X.astype("f4"), (10 * X).astype(int)])
def test_other_types(data):
    assert adjusted_rand(select(data).labels_, Y) == 1


def test_mixed_units_get_a_note_that_standardising_settles():
    data = X * [1e8, 1, 1e-8]
    assert adjusted_rand(select(data, "that of 2, so it dominates").labels_, Y) == 1
    scaled, plain = select(data, standardize=True), select(X, standardize=True)
    assert (scaled.predict(data) == plain.labels_).all()
    assert scaled.score(data) == pytest.approx(plain.score(X))
    assert plain.score(X) == pytest.approx(smooth_score(X, Y), abs=0.1)


def test_skew_points_to_the_other_door(case):
    select(case("lognormal1")[0], "is skewed within the clusters, .* AutoCluster")


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("likert_imputed", "heavily tied"),
        ("rounded_wide", "heavily tied values in column 'x1', 'x2'"),
        ("counts2", "heavily tied"),
        ("codes", "heavily tied values in column 'plan'"),
        ("zeroinfl", "heavily tied values in column 'spend'"),
        ("dup5", "240 of 300 rows repeat"),
    ],
)
def test_ties_and_copies_make_no_clusters(case, name, note):
    data, y = case(name)
    selector = select(data, note, n_clusters=range(1, 11), race=True)
    assert adjusted_rand(selector.labels_, y) > 0.98 and selector.n_clusters_ == len(set(y))


@pytest.mark.parametrize("name", ["dup5", "rounded_wide"])
def test_ties_that_are_kept_get_no_advice_to_widen_the_range(case, name):
    selector = select(case(name)[0], "because of tied values", n_clusters=[1, 9], ties="keep")
    assert not any("widen" in note for note in selector.notes_)


@pytest.mark.parametrize("candidates", ["kmeans", [KMeans(8)]])
def test_empty_clusters_are_not_counted(candidates):
    data = np.column_stack([Y % 2, np.arange(180) // 90])
    data = np.vstack([data] * 5 + [[[2, 0], [2, 1], [1, 2], [0, 2]]])
    selector = select(data, "hold no row", candidates=candidates, n_clusters=8)
    assert selector.n_clusters_ == len(set(selector.labels_)) == selector.labels_.max() + 1 < 8
    assert (selector.predict(data) == selector.labels_).all()
    assert (
        selector.predict_proba(data).shape[1] == selector.params_.n_clusters == selector.n_clusters_
    )


def test_the_flat_cluster_note_survives_another_columns_spread():
    data = np.column_stack([np.where(Y == 0, 0, X[:, 0]), np.arange(180) % 4, X[:, 2]])
    notes = advice.on_choice(rows := prepared(data), Y, "BQS", 3, (1, 6))
    assert list(rows.widths) == [1] and "cluster 0 has a single value in column 0," in notes[0]


def test_a_likely_code_for_missing_is_named():
    select(np.where(np.arange(180)[:, None] < 2, [-999, 0, 0], X), "-999 is repeated in column 0")


def test_masked_values_are_missing():
    with pytest.raises(ValueError, match="1 values that are NaN .* AutoCluster"):
        select(np.ma.masked_equal(X, X[3, 1]))


@pytest.mark.parametrize(
    "frame",
    [
        *(
            pd.DataFrame(X, columns=list("abc")).assign(d=pd.Series(["x", "y"] * 90, dtype=kind))
            for kind in (
                object,
                "string",
                "category",
                "string[pyarrow]",
                pd.ArrowDtype(pa.string()),
            )
        ),
        *(
            pl.DataFrame(X, list("abc")).with_columns(d=pl.Series(["x", "y"] * 90, dtype=kind))
            for kind in (pl.String, pl.Categorical, pl.Enum(["x", "y"]))
        ),
    ],
)
def test_a_text_column_of_any_type_is_named(frame):
    with pytest.raises(ValueError, match="column 'd' is not numeric"):
        select(frame)


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e9), (1e-8, 0), (1e8, 0)])
def test_a_common_shift_or_scale_keeps_the_choice(scale, shift):
    iris = REAL["iris"]()[0]
    plain, moved = select(iris), select(iris * scale + shift)
    assert plain.best_index_ == moved.best_index_ and (plain.labels_ == moved.labels_).all()
    assert moved.picks_["value"].item() == pytest.approx(
        plain.picks_["value"].item() - 4 * np.log(scale), abs=1e-4
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda f: f.assign(d=2.5), "column 'd' is constant; leave it out"),
        (lambda f: f.assign(d=f.b), "column 'd' duplicates 'b'; leave"),
        (lambda f: f.assign(d=2 * f.a - f.c + 1), "column 'd' is collinear with 'a', 'c'; leave"),
        (lambda f: f.assign(d=f.a + f.b).astype("f4"), "column 'd' is collinear with 'a', 'b'"),
        (lambda f: f.assign(d="x"), "column 'd' is not numeric"),
        (
            lambda f: f.assign(d=f.a.where(f.index > 1)),
            "2 values that are NaN or infinity, in column 'd'",
        ),
        (lambda f: f * 1e200, "column 'a' spans .* rescale"),
        (lambda f: f.head(5).T, "5 columns but only 3 rows.*principal components"),
        (lambda f: f * 0 + 1, "all rows are the same"),
        (lambda f: f.iloc[[0, 1] * 20], "only 2 distinct rows"),
        (lambda f: np.zeros((300, limits.MAX_COLUMNS + 1)), "the limit is 200"),
    ],
)
def test_data_without_a_covariance(make, cause):
    with pytest.raises(ValueError, match=cause):
        select(make(pd.DataFrame(X, columns=list("abc"))))


def test_fewer_distinct_rows_than_k():
    selector = select(np.array([[0, 0], [5, 1], [2, 7]])[Y], "only 3 distinct rows")
    assert adjusted_rand(selector.labels_, Y) == 1
    table = selector.results_
    assert table["reason"][table["n_clusters"] > 3].str.contains("distinct rows").all()


def test_wide_data_warns_and_out_of_bag_scoring_gets_it_right():
    group = np.arange(400) % 2
    data = np.random.default_rng(0).standard_normal((400, 50)) + 2 * group[:, None]
    selector = select(data, "compare with OQS", n_clusters=range(1, 4), n_resamples=6)
    assert adjusted_rand(selector.rerank("OQS").labels_, group) == 1


def test_a_crowded_pick_is_warned_of_but_not_one_by_an_out_of_bag_score():
    data, _ = DESIGNS["t510d"](100, random_state=0)
    options = {"candidates": "eigenratio", "n_clusters": [5], "n_resamples": 6}
    select(data, "100 rows for 5 clusters in 10 columns.*compare with ICL and OQS", **options)
    assert advice._on_few_rows("OQS", 5, data.shape) == []


@pytest.mark.parametrize(
    ("K", "n_rows", "expected"), [(1, 11, False), (3, 100, False), (4, 100, True), (4, 120, False)]
)
def test_crowding_needs_a_split_with_under_three_rows_to_a_cluster_and_column(K, n_rows, expected):
    assert advice.is_crowded(K, n_rows, 10) is expected


def test_ratings():
    group = np.arange(300) % 2
    noise = 0.7 * np.random.default_rng(1).standard_normal((300, 4))
    ratings = (np.where(group, 4.2, 1.8)[:, None] + noise).round().clip(1, 5)
    selector = select(ratings, "heavily tied values in column 0, 1, 2, 3")
    assert adjusted_rand(selector.labels_, group) > 0.95
    assert (selector.predict(ratings) == selector.labels_).all()
    assert select(ratings, "has a single value", ties="keep").n_clusters_ > 2


@pytest.mark.parametrize("far", [40, 1e6, 1e12])
def test_a_gross_outlier(far):
    data = X.copy()
    data[5] = far
    selector = select(data, "gross outlier in row 5")
    assert selector.outliers_.tolist() == [5] and len(selector.labels_) == 180
    assert adjusted_rand(np.delete(selector.labels_, 5), np.delete(Y, 5)) == 1


def test_a_gross_outlier_can_be_kept():
    data = X.copy()
    data[5, 0] = 1e4
    selector = select(data, "can decide the choice alone", outliers="keep")
    assert len(selector.outliers_) == 0 and selector.records_.n_samples == 180


@pytest.mark.parametrize("name", [*REAL, *DESIGNS])
def test_the_papers_data_passes_untouched(name):
    data = REAL[name]()[0] if name in REAL else DESIGNS[name](300, 0)[0]
    rows = prepared(data)
    assert rows.X is data and all("standardize=True" in note for note in rows.preparation.notes)


@pytest.mark.parametrize("angle", [0, 0.6])
@pytest.mark.parametrize("K", [2, 3, 4])
def test_long_thin_parallel_clusters(K, angle):
    line, rng = np.arange(100 * K) % K, np.random.default_rng(K)
    data = rng.standard_normal((100 * K, 2)) * [10, 0.15] + np.outer(line, [0, 2])
    data = data @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    assert adjusted_rand(select(data).labels_, line) == 1


class Odd(ClusterMixin, BaseEstimator):
    def __init__(self, labels=None):
        self.labels = labels

    def fit(self, data, y=None):
        if self.labels is None:
            raise RuntimeError("out of\nluck")
        self.labels_ = np.full(len(data), self.labels)
        return self


def test_outside_candidates_that_misbehave():
    table = select(X, candidates=["kmeans", Odd(), Odd(7), Odd(-1)]).results_.tail(3)
    assert table["reason"].tolist() == [
        "on the full data, RuntimeError: out of luck",
        "",
        "on the full data, ValueError: it labels every row as noise",
    ]
    assert table["n_clusters"].iloc[1] == 1 and np.isfinite(table["BQS"].iloc[1])


def test_noise_is_scored_and_keeps_its_label():
    selector = select(X, candidates=[DBSCAN(1.5, min_samples=12)], criterion=["BQS", "QS"])
    assert (selector.labels_ == -1).any() and selector.n_clusters_ == 3
    assert selector.results_["QS"].item() == pytest.approx(smooth_score(X, selector.labels_))


def test_every_candidate_failing():
    with pytest.raises(
        ValueError, match="all 3 candidates failed: 2 because .*luck; 1 because .*noise"
    ):
        select(X, candidates=[Odd(), Odd(), Odd(-1)])


def test_the_winner_at_the_top_of_the_range():
    assert select(X, "top of the range", n_clusters=[1, 2]).n_clusters_ == 2
    assert select(X, n_clusters=2).n_clusters_ == 2


def test_large_data_is_subsampled_for_starts_and_silhouette(monkeypatch):
    sizes, aligned = [], starts.aligned
    monkeypatch.setattr(passes, "View", partial(View, start_rows=64))
    monkeypatch.setattr(indices, "SILHOUETTE_ROWS", 90)
    monkeypatch.setattr(
        starts, "aligned", lambda *shape: sizes.append(max(shape)) or aligned(*shape)
    )
    selector = select(X, candidates="paper", criterion=["BQS", "ASW"], n_resamples=10)
    assert max(sizes) == 64 and adjusted_rand(selector.labels_, Y) == 1
    gap = selector.results_["ASW"][selector.best_index_] - average_silhouette(X, Y)
    assert 0 < abs(gap) < 0.05
