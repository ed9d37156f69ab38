"""Descriptions of clusters, and their plots."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.exceptions import NotFittedError

from quadscore import AutoCluster, ClusterSelector, plots
from quadscore.applied.explaining import Description, words
from quadscore.applied.preparation.legend import Legend
from quadscore.candidates import make_candidates
from quadscore.plots.clusters import MAX_POINTS, drawn_rows, folded


def described(columns, labels, **rest):
    labels = np.asarray(labels)
    return Description(pd.DataFrame(columns), labels, labels.max() + 1, "", None, **rest)


def test_sentences_name_the_columns_that_set_a_cluster_apart():
    y, steps = np.repeat([0, 1, 2, -1], [11, 11, 11, 1]), np.r_[np.tile(range(11), 3), 1e6]
    assert described({"age": 20 * y + steps, "noise": steps}, y).sentences == [
        "Cluster 0 has 11 rows (32%), with low age (5 against 25).",
        "Cluster 1 has 11 rows (32%), with middling age (25 against 25).",
        "Cluster 2 has 11 rows (32%), with high age (45 against 25).",
        "1 row (3%) is in no cluster.",
    ]


def test_means_tell_what_tied_medians_hide_and_noise_tells_nothing():
    y = np.repeat([0, 1], [80, 20])
    assert "low cars (mean 0 against 0.4)" in described({"cars": 2.0 * y}, y).sentences[0]
    noise = described(np.random.default_rng(0).normal(size=(400, 3)), np.arange(400) % 2)
    assert all("no single column" in text for text in noise.sentences) and not noise.key
    assert described({"a": [1.0, 2]}, [0, 0]).sentences == ["Cluster 0 has 2 rows (100%)."]


def test_the_profile_agrees_with_pandas_and_skips_gaps_and_outliers(blobs):
    X, y = blobs()
    X[::7, 0], X[y == 2, 1], X[1, 2] = np.nan, np.nan, 1e9
    found, groups = described(X, y, aside=[1]), pd.DataFrame(X).drop(1).groupby(np.delete(y, 1))
    for name, expected in (("mean", groups.mean()), ("p10", groups.quantile(0.1))):
        np.testing.assert_allclose(found.profile[name].unstack(), expected)
    assert found.sizes.tolist() == [40] * 3 and found.medians().iloc[2, 2] == ""


def test_a_rare_cluster_in_a_long_table_is_described_and_drawn():
    y = (np.arange(100_000) % 10_000 == 0).astype(int)
    found = described({"a": np.random.default_rng(0).normal(50 * y)}, y)
    assert found.sentences[1].startswith("Cluster 1 has 10 rows (under 1%), with high a (")
    assert len(rows := drawn_rows(y)) == MAX_POINTS and y[rows].sum() == 10


def test_classes_by_cluster():
    found = described({"a": np.arange(4.0)}, [0, 1, 1, -1])
    assert found.against(["x", "y", None, "x"]).to_dict("index") == {
        0: {"x": 1, "y": 0, "(blank)": 0},
        1: {"x": 0, "y": 1, "(blank)": 1},
        -1: {"x": 1, "y": 0, "(blank)": 0},
    }
    many = described({"a": np.arange(130.0)}, [0] * 130).against([*range(120), *[119] * 10])
    assert many.shape == (1, 100) and (many["119"][0], many["(others)"][0]) == (11, 21)
    with pytest.raises(ValueError, match="there are 4 rows"):
        found.against([1, 2])


@pytest.mark.parametrize(
    "estimator", [AutoCluster(2), ClusterSelector("kmeans", "QS", 2, standardize=True)]
)
def test_both_estimators_describe_themselves(estimator):
    with pytest.raises(NotFittedError):
        estimator.describe()
    y = np.arange(200) % 2
    X = pd.DataFrame({"<b>": np.random.default_rng(0).normal(1000 + 50 * y, 10)}, range(5, 205))
    found = estimator.fit(X).describe(truth=y)
    assert found.profile["median"].tolist() == pytest.approx(
        X["<b>"].groupby(estimator.labels_).median().tolist()
    )
    surest = estimator.predict_proba(X).max(axis=1)
    assert found.least_certain(2).index.tolist() == (np.argsort(surest)[:2] + 5).tolist()
    assert found.sentences[0] in str(found) and "high &lt;b&gt;" in found._repr_html_()
    assert "<b>" not in found._repr_html_()
    assert estimator.describe(X[:10]).sizes.tolist() == [5, 5]


@pytest.mark.parametrize(
    ("model", "meaning"),
    [
        ("parsimonious VVV", "has its own volume, shape and direction"),
        ("parsimonious EII", "is round, and has the same volume"),
        ("eigenratio gamma=1 init=kmeans", "is round, and has the same volume"),
        ("parsimonious EEV", "has its own direction, and has the same volume and shape"),
        (
            "student VVI",
            "has its own volume and shape, with no correlation between columns, with heavy tails",
        ),
        (
            "eigenratio gamma=100",
            "has its own volume, shape and direction, but no spread is over 10 times another",
        ),
    ],
)
def test_a_model_name_is_translated(model, meaning):
    assert words.translate(model) == f"each cluster {meaning}"


def test_every_own_model_has_a_translation_and_no_other():
    assert all(words.translate(c.model) for c in make_candidates("paper", 2))
    assert words.translated("Birch(n_clusters=2)") == "Birch(n_clusters=2)"


@pytest.mark.parametrize(
    ("value", "spread", "text"),
    [
        (1e6 + 0.256, 1, "1,000,000.26"),
        (-0.001, 5, "0"),
        (2500.4, 900, "2,500"),
        (1.234e-20, 1e-20, "1.23e-20"),
    ],
)
def test_amounts(value, spread, text):
    assert words.amount(value, spread) == text


@pytest.mark.parametrize("K", [1, 2, 3])
def test_the_projection_finds_groups_that_the_widest_columns_hide(K):
    rng, y = np.random.default_rng(0), np.arange(300) % K
    X = rng.normal(size=(300, 12)) + 10 * rng.normal(size=(300, 1))
    X[:, 4] += 12 * y
    X[0, 0] = np.nan
    clouds = [c.get_offsets() for c in plots.projection(X, y, Figure().subplots()).collections]
    assert sum(map(len, clouds)) == 299 and all(np.ptp(c, axis=0).all() for c in clouds)
    spans = sorted((c[:, 0].min(), c[:, 0].max()) for c in clouds)
    assert np.all(np.diff(np.ravel(spans)) > 0)


def test_profiles_draw_the_spreads_of_the_telling_columns():
    y = np.arange(200) % 2
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 30))).add_prefix("c")
    found = described(X.assign(c29=X["c29"] + 9 * y), y)
    panels = plots.profiles(found, ax=Figure().subplots()).axes
    assert len(panels) == 9 and panels[-1].get_title() == "c29"
    line = panels[-1].collections[0].get_segments()[1][:, 0]
    assert line == pytest.approx(X["c29"][y == 1].quantile([0.1, 0.9]).to_numpy() + 9)
    with pytest.raises(ValueError, match="no column 'd'"):
        plots.profiles(found, ["d"])


def test_a_description_can_be_made_from_an_estimator_and_its_rows(blobs):
    X = pd.DataFrame(blobs(gap=9)[0], range(5, 125), list("abc"))
    selector = ClusterSelector("kmeans", "QS", 3).fit(X)
    rest = {"model": "Three means.", "memberships": None}
    named = Description.of(selector, X.to_numpy(), X.index, selector.labels_, **rest)
    assert named.X.equals(X) and named.sentences == selector.describe().sentences
    selector.fit(X.to_numpy())
    plain = Description.of(selector, X.to_numpy(), 0, selector.labels_, **rest)
    assert list(plain.X) == ["x1", "x2", "x3"] and plain.X.index[0] == 0


def test_a_yes_or_no_item_is_described_by_its_share():
    y = np.repeat([0, 1], [80, 20])
    owns = np.r_[np.zeros(72), np.ones(28)]
    found = described({"owns": owns}, y)
    assert found.sentences[0].endswith("with owns = 0 (90% against 72%).")
    assert found.sentences[1].endswith("with owns = 1 (100% against 28%).")
    assert found.medians().loc["owns"].tolist() == ["10%", "100%", "28%"]
    assert found.key.startswith("Brackets give the share of a cluster's rows")


def test_parts_of_a_whole_are_described_by_their_percentages():
    y = np.arange(100) % 2
    depth = np.random.default_rng(0).integers(1, 100, 100)
    counts = {"oak": depth * np.where(y, 8.0, 2), "ash": depth * np.where(y, 2.0, 8)}
    found = described(counts, y, shares=[0, 1])
    assert "low oak (20% against 50%)" in found.sentences[0] and "row's total" in found.key
    assert found.X["oak"].tolist() == counts["oak"].tolist()


def test_the_typical_members_lie_nearest_to_the_medians_that_matter():
    names = ["low", "Mid, the", "high", "gap", "b1", "<b2>", "b3", "stray"]
    X = pd.DataFrame({"x": [1, 2, 3, np.nan, 11, 12, 14, 12.0]}, names)
    found = described(X, [0, 0, 0, 0, 1, 1, 1, -1])
    assert found.typical() == {0: ["Mid, the", "low", "high", "gap"], 1: ["<b2>", "b1", "b3"]}
    assert "Most typical: Mid, the; low; high; gap." in str(found)
    assert "1 row (12%) is in no cluster. Left over: stray." in str(found)
    assert "Most typical: &lt;b2&gt;, b1, b3." in found._repr_html_()
    assert "typical" not in str(described(X.reset_index(drop=True), found.labels))


def test_profiles_on_a_common_scale_agree_with_pandas(blobs):
    X, y = blobs()
    X = pd.DataFrame(X * [1, 100, 1e6], columns=["a", "b", "c"])
    found = described(X, y)
    expected = ((X - X.mean()) / X.std(ddof=0)).groupby(y).mean().T
    np.testing.assert_allclose(found.standardized(), expected)
    cells = plots.overview(found, ax=Figure().subplots()).collections[0].get_array()
    np.testing.assert_allclose(cells, expected)


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("", [""]),
        ("body mass", ["body mass"]),
        ("child mortality rate", ["child", "mortality", "rate"]),
        ("od280/od315_of_wines", ["od280/", "od315_of_", "wines"]),
        ("x" * 25, ["x" * 10, "x" * 10, "x" * 5]),
        ("one two three four five six seven eight", ["one two", "three four", "five si…ght"]),
    ],
)
def test_a_long_title_is_folded_before_it_is_cut(name, lines):
    assert folded(name, 10, 3).split("\n") == lines


@pytest.mark.parametrize("levels", [["no", "yes"], ["False", "True"]])
def test_both_answers_are_written_alike(levels):
    labels = np.arange(40) % 2
    legend = Legend({0: levels})
    X = pd.DataFrame({"smoker": legend.codes(0)[labels]})
    sentences = Description(X, labels, 2, "", None, legend=legend).sentences
    assert all(f"smoker = {level} (" in text for level, text in zip(levels, sentences, strict=True))


def test_a_row_that_lacks_a_part_has_no_percentages():
    X = pd.DataFrame({"sand": [20, 30], "silt": [30, np.nan], "clay": [50, 30]}, dtype=float)
    values = Description(X, np.zeros(2, int), 1, "", None, shares=[0, 1, 2]).values
    assert values.iloc[0].tolist() == [20, 30, 50]
    assert values.iloc[1].isna().all()
