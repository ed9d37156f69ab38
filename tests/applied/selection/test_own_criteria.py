"""The selector with the user's own criteria and clusterers, and with heavy weights."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.metrics import calinski_harabasz_score, silhouette_score

from quadscore import ClusterSelector, criteria, hard_score
from quadscore.criteria import Resampled

pytestmark = pytest.mark.filterwarnings("ignore::quadscore.selection.SelectionWarning")


def selector(criterion, **options):
    return ClusterSelector("kmeans", criterion, range(1, 6), 20, **options)


@pytest.mark.parametrize("race", [False, True])
@pytest.mark.parametrize(
    ("given", "name", "ours"),
    [
        (calinski_harabasz_score, "calinski_harabasz_score", "CH"),
        ("sklearn.metrics:silhouette_score", "silhouette_score", "ASW"),
        (Resampled(hard_score), "hard_score", "BQH"),
    ],
)
def test_a_function_chooses_as_our_criterion_does(blobs, given, name, ours, race):
    X, _ = blobs()
    theirs = clone(selector(given, race=race)).fit(X)
    expected = selector(ours, race=race).fit(X)
    assert theirs.criterion_ == name and list(theirs.picks_.index) == [name]
    assert theirs.best_index_ == expected.best_index_
    np.testing.assert_allclose(theirs.results_[name], expected.results_[ours])


def test_a_function_may_choose_one_cluster_or_rule_a_candidate_out(blobs):
    def score(X, labels):
        X[:] = 0
        return -np.inf if labels.max() == 2 else -labels.max()

    X, _ = blobs()
    fitted = selector([score, "QS"]).fit(X)
    assert fitted.n_clusters_ == 1 and X.any()
    assert fitted.criterion_ == "score_2"
    assert fitted.results_["status"].tolist() == ["ok", "ok", "failed", "ok", "ok"]


def test_rerank_knows_a_function_by_itself(blobs):
    X, _ = blobs()
    fitted = selector(["BQS", silhouette_score]).fit(X)
    for asked in (silhouette_score, "silhouette_score"):
        assert fitted.rerank(asked).best_index_ == selector("ASW").fit(X).best_index_

    def namesake(X, labels):
        return 0

    namesake.__name__ = "silhouette_score"
    with pytest.raises(ValueError, match="silhouette_score was not computed"):
        fitted.rerank(namesake)


def test_a_function_that_raises_is_named(blobs):
    def broken(X, labels):
        raise KeyError("x")

    with pytest.raises(ValueError, match="the criterion broken raised KeyError"):
        selector(broken).fit(blobs()[0])


def test_a_few_heavy_rows_reach_the_final_fit():
    rng = np.random.default_rng(0)
    X = np.vstack([rng.normal(0, 1, (970, 2)), rng.normal([5, 0], 1, (30, 2))])
    weights = np.r_[np.full(970, 1.5), np.full(30, 200.0)]
    fitted = ClusterSelector("parsimonious", "BIC", 2).fit(X, sample_weight=weights)
    assert sorted(fitted.params_.weights) == pytest.approx([0.195, 0.805], abs=0.02)
    assert (fitted.predict(X) == fitted.labels_).all()
    assert any("with their weights" in note for note in fitted.notes_)


def test_a_huge_offset_does_not_blur_a_criterion(blobs):
    def most_clusters(X, labels):
        return 1e9 + len(set(labels))

    X, _ = blobs()
    for seed in range(4):
        selector = ClusterSelector("kmeans", most_clusters, [2, 3, 4], random_state=seed)
        with pytest.warns(UserWarning, match="top of the range"):
            assert selector.fit(X).n_clusters_ == 4


def test_a_newer_built_in_name_does_not_rename_a_users_function():
    def db(X, labels):
        return 0.0

    assert criteria.resolve([db]) == ["db"]
    assert criteria.resolve([db, "DB"]) == ["db", "DB"]
