"""The one result that both estimators end in."""

import tracemalloc
import warnings
from dataclasses import FrozenInstanceError, dataclass, replace

import numpy as np
import pandas as pd
import pytest
from quadscore.selection import SelectionWarning

from quadscore import AutoCluster, ClusterParams, ClusterSelector, load, scores
from quadscore.applied.clustering import Clustering, gaussians, matching, result, save
from quadscore.applied.preparation import Preparation, Step
from quadscore.applied.preparation.columns import Columns
from quadscore.applied.preparation.gaps import Fillers
from quadscore.applied.preparation.scaling import Scaling


def built(Z, y, preparation=None, scaling=None):
    pieces, p = ClusterParams.from_labels(Z, y), Z.shape[1]
    owners = np.arange(pieces.n_clusters)
    return Clustering(
        preparation or Preparation(p), scaling or Scaling.identity(p), pieces, owners, 1.0
    )


@pytest.mark.parametrize("estimator", [AutoCluster(3), ClusterSelector("kmeans", "QS", 3)])
def test_a_fit_and_a_file_give_the_same_kind_of_result(blobs, tmp_path, estimator):
    X, _ = blobs(gap=8)
    estimator.fit(X).save(tmp_path / "m.json")
    for found in (estimator.clustering_, load(tmp_path / "m.json")):
        assert type(found) is Clustering and (found.predict(X) == estimator.labels_).all()
        assert found.score(X) == pytest.approx(estimator.score(X))
        assert str(found.describe(X)) == str(estimator.describe())
        with pytest.raises(FrozenInstanceError):
            found.allowance = 2.0


@pytest.mark.parametrize("shift", [0, 1e9])
def test_complete_rows_get_the_papers_scores(blobs, shift):
    X, y = blobs(n=30_000)
    params = ClusterParams.from_labels(X + shift, y)
    found = gaussians.partial_scores(X + shift, params)[0]
    np.testing.assert_allclose(found, scores.quadratic_scores(X + shift, params), atol=1e-9)


def test_blocks_change_nothing_and_bound_the_memory(blobs, monkeypatch):
    X, y = blobs(n=100_000, K=20)
    model = built(X, y)
    X[::50, 1], X[7], X[8] = np.nan, np.nan, 1e6
    monkeypatch.setattr(result, "_BLOCK_CELLS", 10**9)
    monkeypatch.setattr(result, "_MOST_CELLS", 10**9)
    whole = model.assign(X)
    monkeypatch.setattr(result, "_BLOCK_CELLS", 1)
    tracemalloc.start()
    found, peak = model.assign(X), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(X) * 20 * 8 / 2  # half of one table of memberships
    assert found.labels[7:9].tolist() == [-1, -1] and found.far[7:9].tolist() == [False, True]
    for one, other in zip(whole, found, strict=True):
        np.testing.assert_allclose(one, other)


def test_a_view_may_use_some_of_the_prepared_columns(blobs, tmp_path):
    X, y = blobs(p=4, gap=8)
    frame = pd.DataFrame(X, columns=list("abcd"))
    steps = Columns(np.array([0, 2, 3])), Fillers(np.array([np.nan, np.nan, X[0, 3]]))
    preparation = Preparation(4, list("abcd"), steps)
    scaling = Scaling.of(X[:, [0, 2, 3]]).only(np.array([0, 2]))
    model = built(scaling.apply(X[:, [0, 2, 3]]), y, preparation, scaling)
    save(model, tmp_path / "m.json")
    params = ClusterParams.from_labels(own := X[:, [0, 3]], y)
    for found in (model, load(tmp_path / "m.json")):
        assigned = found.assign(frame[["d", "a"]])
        assert found.columns == ["a", "d"]
        assert (assigned.labels == scores.quadratic_partition(own, params))[1:].all()
        assert np.argwhere(assigned.gaps).tolist() == [[0, 1]]
        assert found.score(frame[1:]) == pytest.approx(scores.smooth_score(own[1:], params))


@dataclass(frozen=True)
class Angle(Step):
    def apply(self, X):
        return np.column_stack([np.cos(X[:, 1]), np.sin(X[:, 1])])

    def sources(self, before):
        return before[[1, 1]]


def test_a_step_may_turn_one_column_into_several(tmp_path):
    y, rng = np.arange(100) % 2, np.random.default_rng(0)
    frame = pd.DataFrame({"idle": 0.0, "angle": rng.normal(3 * y, 0.2) % (2 * np.pi)})
    preparation = Preparation(2, list(frame), (Angle(),))
    model = replace(built(preparation.apply(frame.to_numpy()), y, preparation), allowance=np.inf)
    assert model.columns == ["angle"] and (model.predict(frame[["angle"]]) == y).all()
    with pytest.raises(ValueError, match="cannot hold the step Angle"):
        save(model, tmp_path / "m.json")


def test_a_name_that_kept_the_marks_of_a_commented_header_finds_its_column():
    trained = ['# "width"', "height"]
    assert matching.find_columns(trained, trained, ["height", "width"], "X") == ["width", "height"]


def test_a_description_of_weighted_rows_says_what_it_took_the_weights_for(blobs):
    X, _ = blobs(gap=1.5)
    model = ClusterSelector("kmeans", "QS", 3).fit(X).clustering_
    weights = np.arange(len(X)) + 2
    with pytest.warns(SelectionWarning, match="taken as survey weights.*assume='counts'"):
        assert model.describe(X, sample_weight=weights).sizes.sum() == pytest.approx(len(X))
    with warnings.catch_warnings(action="error"):
        counted = model.describe(X, sample_weight=weights, assume="counts")
    assert counted.sizes.sum() == weights.sum()

    doubtful = counted.least_certain_positions()[0]
    weights[doubtful] = 0
    without = model.describe(X, sample_weight=weights, assume="counts")
    assert doubtful not in without.least_certain_positions()
