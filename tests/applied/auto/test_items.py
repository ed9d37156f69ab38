"""The views for categories and yes-or-no items, and for counts or shares of one whole."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score as ari

from quadscore import AutoCluster, load
from quadscore.applied.auto import latent
from quadscore.applied.auto.latent import Answers
from quadscore.applied.datasets import answers
from quadscore.datasets import load_iris


def fit(frame, sample_weight=None, **settings):
    categories = list(frame.select_dtypes(exclude="number"))
    auto = AutoCluster(n_jobs=1, categories=categories, **settings)
    return auto.fit(frame, sample_weight=sample_weight)


def by_kmeans(values, groups):
    return KMeans(groups.max() + 1, n_init=10, random_state=0).fit_predict(values)


def by_true_classes(frame, groups):
    """Label rows by the frequencies of the levels in the true classes, which no fit can beat."""
    scores = np.log(np.bincount(groups))
    for _, column in frame.items():
        counts = pd.crosstab(column, groups) + 0.5
        scores = scores + np.log(counts / counts.sum()).loc[column].to_numpy()
    return scores.argmax(axis=1)


def by_kmeans_on_shares(frame, groups):
    return by_kmeans(frame.div(frame.sum(axis=1), axis=0), groups)


RIVALS = {
    "long_questionnaire": by_kmeans,
    "binary_classes": by_true_classes,
    "binary_short": by_true_classes,
    "nominal_classes": by_true_classes,
    "taxa_counts": by_kmeans_on_shares,
    "taxa_shares": by_kmeans_on_shares,
}


@pytest.fixture(scope="module")
def mixed():
    frame, groups = answers.mixed_with_gaps(0)
    return frame, groups, fit(frame)


@pytest.mark.parametrize("kind", RIVALS)
def test_each_kind_is_found_as_well_as_by_a_rival_that_knows_k(kind, tmp_path):
    frame, groups = answers.KINDS[kind](11)
    auto = fit(frame)
    assert auto.n_clusters_ == groups.max() + 1
    assert ari(groups, auto.labels_) > ari(groups, RIVALS[kind](frame, groups)) - 0.05
    auto.save(tmp_path / "m.json")
    model = load(tmp_path / "m.json")
    assert (model.predict(frame[frame.columns[::-1]]) == auto.labels_).all()
    assert model.predict_proba(frame) == pytest.approx(auto.predict_proba(frame))
    assert model.score(frame) == pytest.approx(auto.score(frame))


@pytest.mark.parametrize("seed", range(6))
def test_unrelated_answers_stay_whole(seed):
    assert fit(answers.unrelated_answers(seed)[0]).n_clusters_ == 1


def test_one_community_at_uneven_depth_stays_whole():
    assert fit(answers.taxa_counts(0, n_groups=1)[0]).n_clusters_ == 1


def test_numbers_and_gaps_take_part_beside_categories(mixed):
    frame, groups, auto = mixed
    assert auto.results_.loc[auto.best_index_, "view"] == "latent classes"
    alone = [fit(frame.filter(like=kind), n_clusters=3).labels_ for kind in ("choice", "x")]
    assert ari(groups, auto.labels_) > max(ari(groups, labels) for labels in alone) + 0.1
    assert "latent class" in auto.clustering_.summary
    assert "choice" in " ".join(auto.describe().sentences)
    assert auto.clustering_.space.startswith("the levels of 4 columns and 3 standardised columns")
    assert (
        auto.clustering_.n_parameters == auto.results_.loc[auto.best_index_, "n_parameters"] == 44
    )
    assert auto.clustering_.coordinates(frame).shape == (400, 3 + 12)
    assert (pickle.loads(pickle.dumps(auto)).with_clusters(2).labels_.max()) == 1


def test_a_row_is_judged_on_what_it_has(mixed):
    frame, _, auto = mixed
    new = pd.DataFrame(None, range(4), frame.columns).astype(frame.dtypes)
    new.loc[0, "choice1"] = "a"
    new.loc[1, "x1"] = 0.0
    new.loc[2, "x1"] = 1e6
    assigned = auto.clustering_.assign(new)
    assert (assigned.labels >= 0).tolist() == [True, True, False, False]
    assert assigned.far.tolist() == [False, False, True, False]
    assert assigned.gaps.sum(axis=1).tolist() == [6, 6, 6, 7]
    model = auto.clustering_
    by_bayes = model.pieces.weights * model.items[0].probabilities[:, -1]  # level a
    assert assigned.probabilities[0] == pytest.approx(by_bayes.max() / by_bayes.sum())


def test_the_order_of_the_rows_changes_nothing(mixed):
    frame, _, auto = mixed
    assert (fit(frame[::-1]).labels_[::-1] == auto.labels_).all()


def test_unrelated_categories_leave_the_numbers_alone_and_need_no_new_format(tmp_path):
    flowers, _ = load_iris()
    frame = pd.DataFrame(flowers).add_prefix("x")
    with_luck = frame.assign(luck=np.random.default_rng(0).choice(list("abc"), 150))
    auto = fit(with_luck)
    assert auto.clustering_.columns == list(frame)
    assert any("numeric columns alone" in note and "'luck'" in note for note in auto.notes_)
    auto.save(tmp_path / "m.json")
    assert json.loads((tmp_path / "m.json").read_text())["version"] == 2


def test_a_table_of_frequencies_gives_the_classes_of_its_rows():
    frame, _ = answers.binary_short(0)
    patterns = frame.value_counts().reset_index()
    auto = fit(patterns[frame.columns], patterns["count"])
    assert ari(auto.predict(frame), fit(frame).labels_) > 0.95


def test_heavy_rows_reach_the_classes():
    frame, groups = answers.nominal_classes(0)
    weights = np.ones(len(frame)) / 2
    weights[np.flatnonzero(groups == 0)[:20]] = 20.5
    auto = fit(frame, weights, n_clusters=4)
    largest = np.bincount(auto.labels_, weights).max() / weights.sum()
    assert auto.clustering_.pieces.weights.max() == pytest.approx(largest, abs=0.03)


def test_shares_ignore_the_size_of_a_sample():
    counts, _ = answers.taxa_counts(0)
    auto = fit(counts)
    assert auto.clustering_.shares.tolist() == list(range(30))
    assert (auto.predict(counts / 7) == auto.labels_).all()
    assert auto.predict(counts[:1] * 0).tolist() == [-1]
    assert any("parts of one whole" in note for note in auto.notes_)


def test_ratings_are_neither_items_nor_counts():
    rng = np.random.default_rng(0)
    ratings = rng.normal(np.repeat([2, 4], 40)[:, None], 0.7, (80, 8)).round().clip(1, 5)
    views = set(AutoCluster(n_jobs=1).fit(ratings).results_["view"])
    assert not views & {"latent classes", "shares of the whole"}


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"a": list("xy")}),
        pd.DataFrame({"a": list("xyz" * 20)}),
        pd.DataFrame({"a": list("xyxy"), "b": [1.0, 2.0, 3.5, np.nan]}),
        pd.DataFrame(np.eye(3)).add_prefix("a"),
    ],
)
def test_a_table_with_too_little_to_go_on_is_one_group(frame):
    assert fit(frame).n_clusters_ == 1


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("column", 7, "items.0.column"),
        ("codes", [1, 0, 2], "should be increasing"),
        ("probabilities", [[0.5, 0.5, 0.0]] * 3, "should be positive"),
        ("probabilities", [[0.5, 0.5, 0.5]] * 3, "should sum to 1"),
        ("probabilities", [[0.5, 0.5]] * 3, "should have shape"),
    ],
)
def test_a_damaged_item_is_named(mixed, tmp_path, key, value, cause):
    path = tmp_path / "m.json"
    mixed[2].save(path)
    content = json.loads(path.read_text())
    assert content["version"] == 3
    content["items"][0][key] = value
    path.write_text(json.dumps(content))
    with pytest.raises(ValueError, match=f"damaged: .*{cause}"):
        load(path)


def test_the_matrix_form_is_the_model_s_density():
    rng = np.random.default_rng(0)
    levels = rng.integers(-1, [2, 3], size=(30, 2))
    Z = np.where(rng.random((30, 2)) < 0.2, np.nan, rng.normal(size=(30, 2)))
    rows = Answers(levels, [2, 3], Z)
    classes = latent.fit(rows, np.ones(30), np.arange(30) % 2, 2)
    expected = np.empty((2, 30))
    for k, i in np.ndindex(2, 30):
        variances = classes.variances[k]
        density = np.exp(-((Z[i] - classes.means[k]) ** 2) / (2 * variances))
        joint = classes.weights[k] * np.nanprod(density / np.sqrt(2 * np.pi * variances))
        for first, level in zip([0, 2], levels[i], strict=True):
            if level >= 0:
                joint *= classes.probabilities[k, first + level]
        expected[k, i] = np.log(joint)
    assert classes.log_joint(rows.features) == pytest.approx(expected)


def test_a_weight_of_two_is_two_copies():
    rng = np.random.default_rng(0)
    levels = rng.integers(2, size=(40, 3))
    Z = rng.normal(size=(40, 1))
    counts = rng.integers(3, size=40)
    copies = np.repeat(np.arange(40), counts)
    weighted = latent.fit(Answers(levels, [2] * 3, Z), counts * 1.0, levels[:, 0], 2)
    rows = Answers(levels[copies], [2] * 3, Z[copies])
    copied = latent.fit(rows, np.ones(len(copies)), levels[copies, 0], 2)
    assert weighted.probabilities == pytest.approx(copied.probabilities)
    assert weighted.variances == pytest.approx(copied.variances)


@pytest.mark.parametrize("seed", range(3))
def test_few_people_with_many_answers_are_parted(seed):
    rng = np.random.default_rng(seed)
    groups = rng.integers(2, size=40)
    agrees = rng.random((40, 30)) < np.array([0.3, 0.7])[groups, None]
    assert ari(groups, fit(pd.DataFrame(agrees.astype(int))).labels_) > 0.7


def test_bands_of_one_scale_are_weak_and_true_classes_are_not():
    rng = np.random.default_rng(0)
    leanings = 1.5 * rng.normal(size=(300, 1)) + rng.normal(size=(300, 12))
    by_degree = fit(pd.DataFrame((leanings > rng.normal(0, 0.7, 12)).astype(int)))
    assert by_degree.verdict_ == "weak" and "One scale" in by_degree.reason_
    assert fit(answers.binary_short(0)[0]).verdict_ != "weak"
