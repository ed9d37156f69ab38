import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from quadscore import ClusterSelector, datasets, engine
from quadscore.metrics import adjusted_rand
from quadscore.models import EigenRatioMixture, ParsimoniousMixture
from quadscore.scores import quadratic_partition

pytestmark = pytest.mark.filterwarnings("ignore::quadscore.selection.SelectionWarning")

GAUSSIAN = ["kmeans", "kmedoids", "parsimonious", "eigenratio"]  # the paper's first 340


def quick(**options):
    return ClusterSelector(**{"n_clusters": range(1, 6), "n_resamples": 20, **options})


TOO_WIDE = {"check_sample_weight_equivalence_on_dense_data": "it refuses 15 rows of 30 columns"}


@parametrize_with_checks([quick(n_resamples=4)], expected_failed_checks=lambda _: TOO_WIDE)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_pipeline_pickle_and_column_names(blobs):
    X, y = blobs(3, gap=6)
    frame = pd.DataFrame(X, columns=list("abc"))
    pipeline = make_pipeline(StandardScaler(), quick()).set_output(transform="pandas").fit(frame)
    selector = pipeline[-1]
    assert (
        list(selector.feature_names_in_)
        == list(selector.best_estimator_.feature_names_in_)
        == list("abc")
    )
    assert adjusted_rand(selector.labels_, y) == 1
    assert (pickle.loads(pickle.dumps(pipeline)).predict(frame) == selector.labels_).all()
    assert (pipeline.predict_proba(frame).argmax(axis=1) == selector.labels_).all()
    with pytest.raises(ValueError, match="feature names"):
        selector.predict(frame[["b", "a", "c"]])


@pytest.mark.parametrize("family", [*GAUSSIAN, "student", "skew-student"])
def test_the_winner_refits_to_itself(blobs, family):
    X, _ = blobs(2)
    selector = quick(candidates=family, random_state=5).fit(X)
    again = clone(selector.best_estimator_).fit(X)
    assert (again.labels_ == selector.labels_).all()
    assert again.params_.means == pytest.approx(selector.params_.means)
    if family not in ("kmeans", "kmedoids"):
        assert again.log_likelihood_ == pytest.approx(selector.best_estimator_.log_likelihood_)


def test_n_jobs_changes_nothing_but_the_seed_does(blobs):
    X, _ = blobs(1)
    one, two = (
        quick(candidates=["paper", KMeans(3)], criterion="all", n_jobs=jobs).fit(X)
        for jobs in (1, 2)
    )
    assert_frame_equal(one.results_, two.results_, check_exact=True)
    assert (
        quick().fit(X).picks_["value"].item() != quick(random_state=1).fit(X).picks_["value"].item()
    )


def test_results_hold_every_candidate_with_its_reason(blobs):
    selector = quick(n_clusters=range(1, 11), criterion="all").fit(blobs(n=60)[0])
    table = selector.results_
    failed = table["status"] == "failed"
    assert len(table) == 210 and table["rank"][selector.best_index_] == 1
    assert (
        failed.any()
        and (failed == (table["reason"] != "")).all()
        and (failed == table["BQS"].isna()).all()
    )
    assert selector.criterion_ == "BQS" and len(selector.picks_) == 13


def test_outside_clusterers(blobs):
    X, y = blobs(3, gap=6)
    grid = [KMeans(2), GaussianMixture(5), AgglomerativeClustering(3)]
    selector = quick(candidates=grid).fit(X)
    assert isinstance(selector.best_estimator_, AgglomerativeClustering) and not hasattr(
        grid[2], "labels_"
    )
    assert (
        selector.results_["n_clusters"].tolist() == [2, 5, 3]
        and adjusted_rand(selector.labels_, y) == 1
    )
    assert (selector.predict(X + 1) == quadratic_partition(X + 1, selector.params_)).all()


def test_rerank_equals_a_fresh_fit_and_makes_none(blobs, monkeypatch):
    X, _ = blobs(4, gap=1.5)
    changes = [{"criterion": "BIC"}, {"criterion": "OQH"}, {"interval": "percentile", "alpha": 0.2}]
    selector, fresh = quick().fit(X), [quick(**change).fit(X) for change in changes]
    before = selector.results_.copy()
    monkeypatch.setattr(engine, "evaluate", None)
    for change, expected in zip(changes, fresh, strict=True):
        found = selector.rerank(**change)
        assert found.results_["score"].equals(expected.results_["score"])
        assert (found.labels_ == expected.labels_).all() and (
            found.predict(X) == found.labels_
        ).all()
    assert_frame_equal(selector.results_, before)
    for name in ("CVQS", "FW", "ASW"):
        with pytest.raises(ValueError, match=f"{name} was not computed"):
            selector.rerank(name)


def test_a_failed_fit_keeps_the_last_result(blobs):
    X, _ = blobs()
    selector = quick().fit(X)
    with pytest.raises(ValueError, match="constant"):
        selector.fit(np.column_stack([X, np.ones(len(X))]))
    assert (selector.predict(X) == selector.labels_).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"candidates": "mclust"}, "unknown candidates 'mclust'; choose from default"),
        ({"candidates": []}, "empty"),
        ({"candidates": [3]}, "instance"),
        ({"candidates": [ParsimoniousMixture(init=[0, 1])]}, "its own start"),
        ({"criterion": "XYZ"}, "unknown criterion"),
        ({"criterion": "BIC", "candidates": "kmeans"}, "5 because BIC does not apply"),
        ({"interval": "bca"}, "unknown interval"),
        ({"alpha": 5.0}, "alpha"),
        ({"n_clusters": range(3)}, "n_clusters must be"),
        ({"n_resamples": 1}, "n_resamples"),
        ({"criterion": "CVQS", "n_folds": 500}, "500 folds"),
        ({"random_state": -1}, "seed"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_settings(blobs, options, cause):
    with pytest.raises(ValueError, match=cause):
        quick(**options).fit(blobs()[0])


def test_iris_is_a_near_tie_under_bqs_and_three_under_bqh():
    X, y = datasets.load_iris()
    selector = ClusterSelector(GAUSSIAN).fit(X)
    best = selector.results_.sort_values("rank").drop_duplicates("n_clusters").head(2)
    assert set(best["n_clusters"]) == {2, 3} and np.ptp(best["BQS"]) < 0.02
    assert adjusted_rand(
        y, selector.labels_of(best.index[best["n_clusters"] == 3][0])
    ) == pytest.approx(0.90, abs=0.005)
    assert selector.firmness()[[2, 3]].min() > 0.2
    assert adjusted_rand(y, selector.rerank("BQH").labels_) == pytest.approx(0.90, abs=0.005)


def test_wine_with_all_440():
    X, y = datasets.load_wine()
    selector = ClusterSelector("paper").fit(X)
    assert selector.n_clusters_ == 3 and adjusted_rand(y, selector.labels_) >= 0.89
    assert selector.firmness()[3] > 0.95


def test_uniform_is_one_cluster_under_bqs_and_many_under_bqh():
    selector = ClusterSelector(GAUSSIAN).fit(datasets.uniform(300, 0)[0])
    assert selector.n_clusters_ == 1 and selector.rerank("BQH").n_clusters_ > 5


def test_held_out_scores_match_the_authors_check_value():
    selector = ClusterSelector([EigenRatioMixture(2, 100)], "HQS").fit(datasets.load_banknote()[0])
    assert selector.picks_["value"].item() == pytest.approx(1.2, abs=0.1)
    assert selector.records_.trials["half"].held_smooth.std() == pytest.approx(0.2, abs=0.1)
