"""Model files, from Python."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import AgglomerativeClustering
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV

from quadscore import AutoCluster, ClusterSelector, load
from quadscore.applied.clustering.rules import Planes, Winner
from quadscore.applied.preparation.legend import Legend
from quadscore.applied.saving import SavedModel, extract, save
from quadscore.applied.selection import SelectionWarning
from quadscore.candidates import FAMILIES

pytestmark = pytest.mark.filterwarnings("ignore::quadscore.selection.SelectionWarning")
KEPT = Path(__file__).parent / "model1"


@pytest.fixture
def reloaded(tmp_path):
    def again(estimator):
        estimator.save(tmp_path / "m.json")
        return load(tmp_path / "m.json")

    return again


@pytest.fixture(scope="module")
def fitted():
    rng = np.random.default_rng(0)
    X = np.exp(rng.normal(np.array([[1, 5], [3, 3]])[np.arange(100) % 2], 0.3))
    frame = pd.DataFrame({"a": X[:, 0], "same": 1.0, "b": X[:, 1]})
    frame.loc[3, "a"], frame.loc[4, "b"] = np.nan, 1e9
    return frame, AutoCluster(3, n_jobs=1).fit(frame)


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_labels_as_before(blobs, reloaded, tmp_path, family, standardize):
    X, new = (blobs(seed, gap=1.5)[0] * [1, 30, 0.1] + 500 for seed in (1, 2))
    X[7, 0] = 900
    selector = ClusterSelector(family, "QS", 3, standardize=standardize).fit(X)
    model = reloaded(selector)
    assert (model.predict(X) == selector.labels_).all() and model.n_clusters_ == 3
    assert (model.predict(new) == selector.predict(new)).all()
    assert model.predict_proba(new) == pytest.approx(selector.predict_proba(new), abs=1e-7)
    assert np.flatnonzero(model.is_far(X)).tolist() == [7] == selector.outliers_.tolist()
    numbers = []
    json.loads((tmp_path / "m.json").read_text(), parse_float=lambda x: numbers.append(float(x)))
    rows = model.scaling.apply(X)
    assert not np.isclose(rows[..., None], numbers, rtol=1e-12, atol=0).any()


@pytest.mark.parametrize("K", [3, 5, 6, 8])
def test_rows_equally_near_two_medoids_keep_their_labels(reloaded, K):
    X = np.random.default_rng(0).integers(1, 6, (300, 3)).astype(float)
    selector = ClusterSelector("kmedoids", "CH", K, ties="keep").fit(X)
    distances = np.sort(((X[:, None] - selector.best_estimator_.cluster_centers_) ** 2).sum(2))
    assert np.isclose(distances[:, 0], distances[:, 1]).sum() > 5
    assert (reloaded(selector).predict(X) == selector.labels_).all()


@pytest.mark.parametrize("sides", [[0, 0, 0], [1, 1, 1], [0, 1, 1], [1, 1, 0]])
def test_a_plane_tilts_to_take_either_side_of_a_tie(sides):
    Z = np.array([[1, 0], [1, 1], [1, 2], [1 - 1e-6, 1], [1 + 1e-6, 1]])
    labels, planes = np.array([*sides, 0, 1]), Planes.of(np.array([[0, 0], [2, 0]]), Z[0] / 3)
    assert (planes.tilted(Z, labels).scores(Z).argmax(axis=1) == labels).all()


def test_a_label_that_the_planes_cannot_repeat_is_told(blobs, tmp_path):
    selector = ClusterSelector("kmedoids", "CH", 2).fit(X := blobs()[0])
    selector.labels_[0] = 1 - selector.labels_[0]
    rule = Winner.of(selector.best_estimator_, X, selector.labels_, X.mean(axis=0))
    with pytest.warns(SelectionWarning, match="another label to 1 training row"):
        save(replace(selector.clustering_, rule=rule), tmp_path / "m.json")


def test_a_winner_with_a_singular_cluster(blobs, reloaded):
    X = np.vstack([blobs(K=2, gap=6)[0], [[40, 40, 40], [41, 40, 41]]])
    selector = ClusterSelector("kmeans", "CH", 3, outliers="keep").fit(X)
    model = reloaded(selector)
    assert selector.params_ is None and (model.predict(X) == selector.labels_).all()
    found = model.assign([X[0], [0, np.nan, 0], [1e4, 0, 0]])
    assert found.labels[1] == -1 and found.far.tolist() == [False, False, True]
    assert np.isnan(found.probabilities).all()
    with pytest.raises(ValueError, match="no memberships"):
        model.predict_proba(X)


def test_what_cannot_be_saved(blobs, tmp_path):
    outside = ClusterSelector([AgglomerativeClustering(3)], "QS").fit(blobs()[0])
    with pytest.raises(ValueError, match="another library"):
        outside.save(tmp_path / "m.json")
    for estimator in (AutoCluster(), ClusterSelector()):
        with pytest.raises(NotFittedError):
            estimator.save(tmp_path / "m.json")
    assert not list(tmp_path.iterdir())


def test_auto_cluster_labels_as_before(fitted, reloaded):
    frame, auto = fitted
    model = reloaded(auto)
    assert auto.labels_[4] == -1 and (model.predict(frame) == auto.labels_).all()
    assert (model.predict_proba(frame) == auto.predict_proba(frame)).all()
    assert np.flatnonzero(model.is_far(frame)).tolist() == [4]
    assert model.is_far([[1e300, 1, -1e300]]).all()


def test_extract_gives_what_a_file_would(blobs, reloaded):
    X = blobs()[0]
    selector = ClusterSelector("kmedoids", "CH", 3).fit(X)
    model = extract(selector)
    assert isinstance(model, SavedModel) and isinstance(model.rule, Planes)
    assert (model.predict(X) == reloaded(selector).predict(X)).all()
    with pytest.raises(NotFittedError):
        extract(AutoCluster())
    with pytest.raises(ValueError, match="another library"):
        extract(ClusterSelector([AgglomerativeClustering(3)], "QS").fit(X))


def test_the_pieces_alone_label_and_score_as_the_model(fitted, reloaded):
    frame, auto = fitted
    clusters = reloaded(auto).clusters
    assert clusters.n_clusters == auto.n_clusters_
    assert clusters.columns.used.tolist() == [0, 2]
    assert np.isnan(clusters.columns.fillers).all()
    labels, memberships = clusters.assign(frame.to_numpy())
    assert (labels == auto.labels_).all()
    assert memberships == pytest.approx(auto.predict_proba(frame))
    assert clusters.score(frame.to_numpy()).mean() == pytest.approx(auto.score(frame))


def test_the_pieces_alone_are_numbered_by_the_rows_that_they_hold(fitted, reloaded):
    frame, auto = fitted
    last = auto.n_clusters_ - 1
    many = frame[auto.labels_ == last].to_numpy()
    few = frame[auto.labels_ == 0].to_numpy()[:3]
    rows = np.vstack([few, many])
    clusters, labels = reloaded(auto).clusters.numbered(rows)
    assert clusters.n_clusters == 2
    assert labels.tolist() == [1] * len(few) + [0] * len(many)
    assert (clusters.assign(rows)[0] == labels).all()


def test_columns_are_matched_by_name(fitted, reloaded):
    frame, auto = fitted
    model = reloaded(auto)
    assert model.columns == ["a", "b"]
    for X in (frame[["b", "a"]].assign(note="text"), frame.to_numpy()):
        assert (model.predict(X) == auto.labels_).all()
    for X, cause in (
        (frame[["a", "same"]], "no column 'b'"),
        (frame.assign(b="text"), "'b' is not numeric"),
        (frame.assign(b=np.inf), "infinity, in column 'b'"),
        (frame.to_numpy()[:, :2], "needs 3 columns, and there are 2"),
    ):
        with pytest.raises(ValueError, match=cause):
            model.predict(X)


def test_a_loaded_model_takes_an_arrow_table(fitted, reloaded):
    pa = pytest.importorskip("pyarrow")
    frame, auto = fitted
    table = pa.Table.from_pandas(frame[["b", "a"]].assign(note="text"))
    assert (reloaded(auto).predict(table) == auto.labels_).all()
    with pytest.raises(ValueError, match="no column 'a'"):
        reloaded(auto).predict(table.drop_columns("a"))
    unnamed = replace(auto.clustering_.preparation, names=None)
    by_position = replace(auto.clustering_, preparation=unnamed)
    assert (by_position.predict(pa.Table.from_pandas(frame)) == auto.labels_).all()


@pytest.mark.parametrize("family", ["parsimonious", "student"])
def test_the_log_likelihood_is_the_mixture_s_own(blobs, reloaded, family):
    X = blobs()[0]
    selector = ClusterSelector(family, "BIC", 3).fit(X)
    expected = selector.best_estimator_.score_samples(X).sum()
    assert selector.clustering_.log_likelihood(X) == pytest.approx(expected)
    assert reloaded(selector).log_likelihood(X, np.full(len(X), 2)) == pytest.approx(2 * expected)


def test_faces_and_aliases_are_kept_in_format_2(fitted, tmp_path):
    _, auto = fitted
    legend = Legend({1: ["no", "yes"]}, {0: (12.0, 0.0)}, {}, {0: "month"}, {1: {"2": "yes"}})
    preparation = replace(auto.clustering_.preparation, legend=legend)
    path = tmp_path / "m.json"
    save(replace(auto.clustering_, preparation=preparation), path)
    assert load(path).preparation.legend == legend
    assert json.loads(path.read_text())["version"] == 2
    path.write_text(path.read_text().replace('"month"', '"year"'))
    with pytest.raises(ValueError, match=r"damaged: unknown faces\.0"):
        load(path)


def test_an_infinite_allowance_is_plain_json(tmp_path):
    content = json.loads((KEPT / "cluster.json").read_text()) | {"allowance": None}
    (tmp_path / "m.json").write_text(json.dumps(content))
    save(model := load(tmp_path / "m.json"), tmp_path / "again.json")
    assert not model.is_far([[1e6, 50]]).any()
    assert json.loads((tmp_path / "again.json").read_text())["allowance"] is None


@pytest.mark.parametrize("name", ["cluster", "select", "kmedoids", "skew"])
def test_format_1_stays_readable(name):
    rows = pd.read_csv(KEPT / "rows.csv")
    found = load(KEPT / f"{name}.json").assign(rows)
    assert found.labels.tolist() == rows[name].tolist()
    np.testing.assert_allclose(found.probabilities, rows[f"{name}_probability"], atol=1e-6)


def _places(content):
    for key, value in content.items():
        yield content, key
        if isinstance(value, dict) and key != "missing":
            yield from _places(value)


@pytest.mark.parametrize("name", ["cluster", "kmedoids", "skew"])
def test_any_entry_lost_or_spoilt_is_named(tmp_path, name):
    content, path = json.loads((KEPT / f"{name}.json").read_text()), tmp_path / "m.json"
    for holder, key in list(_places(content)):
        if key in ("format", "written_by"):
            continue
        good = holder.pop(key)
        for bad in (..., [[1], 2], {"a": 1}, float("nan"), 10**400 * -1, ["1", "2", "3"]):
            if bad is not ...:
                holder[key] = bad
            path.write_text(json.dumps(content))
            with pytest.raises(ValueError, match="is damaged"):
                load(path)
        holder[key] = good


@pytest.mark.parametrize("key, value", [("scale", 1e-320), ("softness", 1e-320), ("centre", 1e308)])
def test_a_scaling_that_would_overflow_is_named(tmp_path, key, value):
    content = json.loads((KEPT / "cluster.json").read_text())
    content["scaling"][key][0] = value
    (tmp_path / "m.json").write_text(json.dumps(content))
    with pytest.raises(ValueError, match=f"damaged: scaling.{key} is too"):
        load(tmp_path / "m.json")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:300], "damaged: it is not valid JSON"),
        (lambda text: text.replace('"version": 1', '"version": 4'), "version 4.*upgrade"),
        (lambda text: text.replace('"scale": [', '"scale": [-'), "scale should be positive"),
        (lambda text: text.replace('ances": [[[', 'ances": [[[-'), "not positive definite"),
        (lambda text: text.replace('"n_clusters": 3', '"n_clusters": 4'), "name 4 clusters"),
        (lambda text: "a,b\n1,2\n", "not a quadscore model"),
        (lambda text: '{"n_clusters": 3}', "not a quadscore model"),
        (lambda text: '{"a":' * 100_000, "not a quadscore model"),
    ],
)
def test_a_file_that_cannot_be_used(tmp_path, spoil, cause):
    (tmp_path / "m.json").write_text(spoil((KEPT / "select.json").read_text()))
    with pytest.raises(ValueError, match=cause):
        load(tmp_path / "m.json")


@pytest.mark.parametrize(
    ("estimator", "setting"),
    [(AutoCluster(), "max_clusters"), (ClusterSelector("kmeans", n_resamples=4), "n_clusters")],
)
def test_a_grid_search_needs_no_scorer(blobs, estimator, setting):
    search = GridSearchCV(estimator, {setting: [1, 2]}, cv=2, error_score="raise")
    assert search.fit(blobs(K=2, p=2, gap=8)[0]).best_params_ == {setting: 2}
