"""`select`, and the choice that it returns."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.cluster import KMeans

from quadscore import ClusterSelector, datasets, select
from quadscore.metrics import adjusted_rand

X, Y = datasets.t52d(200, random_state=0)
SETTINGS = (["kmeans", "parsimonious"], ["BQS", "ICL", "CVQS", "LQS"], range(3, 7), 10)


@pytest.fixture(scope="module")
def choice():
    return select(X, *SETTINGS, random_state=2)


@pytest.mark.parametrize("race", [False, True])
def test_the_selector_wraps_the_choice_on_a_clean_array(race):
    choice = select(X, *SETTINGS, random_state=2, race=race)
    selector = ClusterSelector(*SETTINGS, random_state=2, race=race).fit(X)
    assert choice.n_clusters == selector.n_clusters_ == 5
    assert choice.best_index == selector.best_index_
    np.testing.assert_array_equal(choice.labels, selector.labels_)
    np.testing.assert_array_equal(choice.params.means, selector.params_.means)
    np.testing.assert_array_equal(choice.labels_of(-1), selector.labels_of(-1))
    pd.testing.assert_frame_equal(choice.results, selector.results_)
    pd.testing.assert_frame_equal(choice.picks, selector.picks_)
    pd.testing.assert_series_equal(choice.firmness(50), selector.firmness(50))


def test_the_estimator_predicts_and_repeats_the_winners_fit(choice):
    np.testing.assert_array_equal(choice.estimator.predict(X), choice.labels)
    np.testing.assert_array_equal(clone(choice.estimator).fit(X).labels_, choice.labels)


def test_a_rerank_is_the_choice_that_those_settings_would_have_made(choice):
    direct = select(X, SETTINGS[0], "BQH", *SETTINGS[2:], interval="1se", random_state=2)
    again = choice.rerank("BQH", "1se")
    assert (again.criterion, choice.criterion) == ("BQH", "BQS")
    pd.testing.assert_series_equal(again.results["score"], direct.results["score"])
    with pytest.raises(ValueError, match="ASW was not computed"):
        choice.rerank("ASW")


def test_a_choice_can_be_pickled(choice):
    assert pickle.loads(pickle.dumps(choice)).rerank("ICL").criterion == "ICL"


def test_another_librarys_winner_is_its_own_estimator():
    choice = select(pd.DataFrame(X), KMeans, n_clusters=[1, 2], n_resamples=4)
    assert isinstance(choice.estimator, KMeans) and choice.n_clusters == 2


def test_a_raced_long_table_is_labelled_whole():
    X, y = datasets.t52d(9000, random_state=0)
    choice = select(X, "kmeans", n_clusters=[2, 5], n_resamples=8, race=True)
    assert len(choice.subsample) <= 4000
    assert adjusted_rand(y, choice.labels) > 0.8
    assert choice.labels_of(0).shape == (9000,)


def test_a_candidate_that_is_not_there_is_refused(choice):
    with pytest.raises(ValueError, match="candidate must be a whole number from -60 to 59"):
        choice.labels_of(60)


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (np.where(X > 5, np.nan, X), {}, "missing or infinite"),
        (X[:, 0], {}, "shape"),
        (X[:2], {}, "only 2 rows"),
        (np.c_[X, np.full(200, 0.1)], {}, "constant"),
        (np.c_[X, X.sum(axis=1)], {}, "follows from the others"),
        (X * 1e200, {}, "too large"),
        (X[:8], {"criterion": "CVQS"}, "10 folds"),
        (X, {"n_jobs": 0}, "n_jobs"),
        (X, {"n_distinct": 0}, "n_distinct"),
        (X, {"interval": "wide"}, "unknown interval"),
    ],
)
def test_bad_input_is_named(rows, options, cause):
    with pytest.raises(ValueError, match=cause):
        select(rows, "kmeans", **options)
