"""The paper's two algorithms in plain NumPy, and the engine held to them."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sklearn.cluster import DBSCAN, AgglomerativeClustering, KMeans
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from quadscore import (
    bootstrap_score,
    cross_validated_score,
    datasets,
    hard_score,
    models,
    select,
)
from quadscore.resampling import BootstrapSplit

IRIS, _ = datasets.load_iris()
NAMES = ["BQS", "BQH", "CVQS", "CVQH"]


def plain(X, clusterer, seed, alpha=0.05, delta=1.96):
    bootstrap = {"n_resamples": 12, "alpha": alpha, "random_state": seed}
    folds = {"n_folds": 5, "delta": delta, "random_state": seed}
    return [
        bootstrap_score(X, clusterer, **bootstrap),
        bootstrap_score(X, clusterer, **bootstrap, score=hard_score),
        cross_validated_score(X, clusterer, **folds),
        cross_validated_score(X, clusterer, **folds, score=hard_score),
    ]


def fast(X, clusterer, seed, **options):
    # The single cluster is there so that some candidate has a score.
    candidates = [clusterer, models.KMeans(1)]
    choice = select(X, candidates, NAMES, n_resamples=12, n_folds=5, random_state=seed, **options)
    return choice.results.loc[0, NAMES].astype(float).fillna(-np.inf).tolist()


@pytest.mark.parametrize(
    "clusterer",
    [
        KMeans(3, n_init=1),
        KMeans(4, n_init=1, random_state=5),
        GaussianMixture(3),
        AgglomerativeClustering(3),
        DBSCAN(0.9),
        make_pipeline(StandardScaler(), KMeans(2, n_init=1)),
    ],
    ids=repr,
)
def test_the_engine_gives_the_plain_numbers_for_another_librarys_clusterer(clusterer):
    expected = plain(IRIS, clusterer, seed=3, alpha=0.2, delta=1.0)
    assert np.isfinite(expected).all()
    assert fast(IRIS, clusterer, 3, alpha=0.2, delta=1.0) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    "model",
    [
        models.KMedoids(3),
        models.ParsimoniousMixture(3, "EII"),
        models.ParsimoniousMixture(3, "VEV"),
        models.ParsimoniousMixture(3, "VVV"),
        models.EigenRatioMixture(3, 5.0, init="kmedoids"),
        models.StudentMixture(3),
        models.SkewStudentMixture(2),
    ],
    ids=repr,
)
def test_the_kernels_weighted_fits_give_the_plain_numbers_of_repeated_rows(blobs, model):
    X, _ = blobs(seed=1, n=150, p=2, gap=4.0)
    expected = plain(X, model, seed=1)
    assert np.isfinite(expected).all()
    assert fast(X, model, 1) == pytest.approx(expected, abs=1e-6)


def test_so_does_k_means_where_its_random_starts_all_end_alike(blobs):
    # The engine draws the starts of the package's own models from other random numbers.
    X, _ = blobs(seed=1, n=150, p=2, gap=20.0)
    expected = plain(X, models.KMeans(3), seed=1)
    assert fast(X, models.KMeans(3), 1) == pytest.approx(expected, abs=1e-6)


class Halves(BaseEstimator):
    """Cuts at the median of the first column, but fails on the resamples with these sums."""

    def __init__(self, marked_sums=()):
        self.marked_sums = marked_sums

    def fit(self, X):
        if X.sum() in self.marked_sums:
            raise ValueError("a marked resample")
        self.labels_ = (X[:, 0] > np.median(X[:, 0])).astype(int)
        return self


@pytest.mark.parametrize(("n_failures", "is_out"), [(2, False), (3, True)])
def test_both_rule_out_a_clusterer_that_fails_on_a_quarter_of_the_resamples(
    blobs, n_failures, is_out
):
    X, _ = blobs()
    sums = tuple(X[drawn].sum() for drawn, _ in BootstrapSplit(n_failures, 0).split(X))
    expected = plain(X, Halves(sums), seed=0)
    assert np.isinf(expected[0]) == is_out
    assert fast(X, Halves(sums), 0) == pytest.approx(expected)


def test_both_rule_out_a_singular_cluster_on_all_the_rows():
    chain = AgglomerativeClustering(3, linkage="single")
    assert plain(IRIS, chain, seed=0) == fast(IRIS, chain, 0) == [-np.inf] * 4


def test_the_bound_is_the_basic_one():
    values = iter([1.0, 2.0, 6.0])
    bound = bootstrap_score(IRIS, KMeans(1), 3, alpha=0.5, score=lambda X, params: next(values))
    assert bound == 2 * 3.0 - 4.0


def test_the_users_clusterer_is_left_unfitted_and_unseeded():
    clusterer = KMeans(2)
    bootstrap_score(IRIS, clusterer, 2)
    assert clusterer.random_state is None and not hasattr(clusterer, "labels_")


@pytest.mark.parametrize("function", [bootstrap_score, cross_validated_score])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((IRIS * np.nan, KMeans(2)), "missing"),
        ((IRIS[:, 0], KMeans(2)), "shape"),
        ((IRIS, KMeans(2), 1), "must be a whole number"),
        ((IRIS, KMeans(-1)), "n_clusters"),
        ((IRIS, KMeans), "an instance"),
        ((KMeans(2), IRIS), "an instance"),
    ],
)
def test_bad_input_is_named(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)
