"""The clusters against columns that took no part in the fit."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import stats

from quadscore import AutoCluster
from quadscore.applied.explaining import Description

FILES = Path(__file__).parents[1] / "files"


def clusters(labels, **rest):
    labels = np.asarray(labels)
    X = pd.DataFrame({"x": labels.astype(float)})
    return Description(X, labels, labels.max() + 1, "", None, **rest)


@pytest.fixture
def people():
    rng = np.random.default_rng(0)
    labels = np.arange(300) % 3
    frame = pd.DataFrame(
        {
            "income": rng.lognormal(labels).round(1),
            "site": np.where(rng.random(300) < 0.3, labels, rng.integers(3, size=300)),
            "<coin>": rng.choice(["heads", "tails"], 300),
        }
    )
    return labels, frame


def test_the_tests_agree_with_scipy(people):
    labels, frame = people
    effects = clusters(labels).compare(frame).effects
    ranks = stats.kruskal(*(frame["income"][labels == k] for k in range(3)))
    counts = pd.crosstab(labels, frame["site"])
    for name, expected in (("income", ranks), ("site", stats.chi2_contingency(counts))):
        assert effects.at[name, "statistic"] == pytest.approx(expected.statistic)
        assert effects.at[name, "p_value"] == pytest.approx(expected.pvalue, rel=1e-6, abs=0)
    assert effects.at["income", "effect"] ** 2 == pytest.approx((ranks.statistic - 2) / 297)
    uncorrected = stats.contingency.association(counts)
    assert uncorrected - 0.02 < effects.at["site", "effect"] < uncorrected


def test_the_words_and_the_plot(people):
    labels, frame = people
    comparison = clusters(labels).compare(frame.assign(x=labels))  # x was fitted
    assert comparison.sentences[0].startswith("The clusters follow income (η on ranks 0.")
    assert comparison.sentences[1].startswith("The clusters differ")
    assert comparison.sentences[2].startswith("The clusters show no clear link with <coin>")
    assert comparison.followed == ["income"] and "<coin>" not in comparison._repr_html_()
    figure = comparison.plot()
    assert [panel.get_title() for panel in figure.axes] == list(frame)
    pyplot.close(figure)


def test_counts_stand_for_repeated_rows_and_survey_weights_have_no_scale(people):
    labels, frame = people
    counts = 1.0 + np.arange(300) % 4
    repeated = np.repeat(np.arange(300), counts.astype(int))
    expected = clusters(labels[repeated]).compare(frame.iloc[repeated].reset_index(drop=True))
    weighted = clusters(labels, weights=counts).compare(frame)
    np.testing.assert_allclose(weighted.effects["statistic"], expected.effects["statistic"])
    small, large = (clusters(labels, weights=counts * c).compare(frame) for c in (0.1, 1000.1))
    np.testing.assert_allclose(small.effects["p_value"], large.effects["p_value"])


def test_gaps_and_strays_are_left_out():
    labels = np.r_[np.arange(60) % 2, -1]
    kind = pd.Series(["a", "b"] * 29 + [None, None, "c"], name="kind")
    comparison = clusters(labels).compare(kind)
    assert comparison.sentences == [
        "The clusters follow kind (Cramér's V 1.00, p < 0.001, on 58 rows)."
    ]


def test_many_people_with_a_few_rows_each_are_followed_but_not_by_chance():
    person = np.repeat(np.arange(500), 3)
    shuffled = np.random.default_rng(0).permutation(person)
    frame = pd.DataFrame({"person": person, "other": shuffled}).astype(str)
    assert clusters(person % 4).compare(frame).followed == ["person"]


def test_one_row_that_is_alone_in_both_is_no_finding():
    labels = np.r_[np.zeros(99, dtype=int), 1]
    effects = clusters(labels).compare(labels.astype(str)).effects
    assert effects["p_value"].item() == pytest.approx(0.01, abs=0.006)
    assert not effects["follows"].item()


@pytest.mark.parametrize("column", [["a"] * 6, list("abcdef"), [np.nan] * 6, [1.5] * 6])
def test_a_column_that_can_show_no_link(column):
    comparison = clusters([0, 0, 0, 1, 1, 1]).compare(pd.DataFrame({"c": column}))
    assert comparison.sentences[0].startswith("No link with c can be measured")
    assert "No link" in comparison._repr_html_()


def test_what_is_refused(people):
    labels, frame = people
    for given, cause in (
        (frame[:10], "300 rows, but the columns to compare have 10"),
        (frame.sort_values("income"), "in another order"),
        (pd.DataFrame({"x": labels}), "no column to compare"),
        (frame[["site", "site"]], "called 'site'"),
    ):
        with pytest.raises(ValueError, match=cause):
            clusters(labels).compare(given)


def test_unrelated_columns_are_not_followed():
    rng = np.random.default_rng(0)
    labels = rng.choice(4, 30, p=[0.5, 0.3, 0.1, 0.1])
    numbers = pd.DataFrame(rng.lognormal(size=(30, 50))).add_prefix("number")
    levels = pd.DataFrame(rng.zipf(2, size=(30, 50))).astype(str).add_prefix("category")
    effects = clusters(labels).compare(numbers.join(levels)).effects
    assert not effects["follows"].any() and (effects["p_value"] < 0.05).mean() < 0.1


@pytest.mark.parametrize("name", ["counts_segfault", "counts_hang"])
def test_counts_of_billions_beside_a_count_of_one(name):
    table = pd.read_csv(FILES / f"{name}.csv")
    auto = AutoCluster(random_state=0).fit(table[["x", "z"]], sample_weight=table["pop"])
    assert auto.n_clusters_ == 2
    description = clusters(auto.labels_, weights=table["pop"].to_numpy(float))
    assert description.compare(table["area"]).effects["p_value"].item() == 1 / 2000


@pytest.mark.parametrize("count", [1e4, 1e7, 1e10, 1e15])
def test_a_lone_row_is_as_surprising_whatever_the_other_counts(count):
    # A hundredth of all rows are in cluster 1, and so is the one row with the level c.
    weights = np.array([0.99 * count, 0.99 * count, 0.01 * count, 0.01 * count, 1]).round()
    effects = clusters([0, 0, 1, 1, 1], weights=weights).compare(list("ababc")).effects
    assert effects["p_value"].item() == pytest.approx(0.01, abs=0.006)


@pytest.mark.parametrize("scale", [1e-300, 1e9])
def test_survey_weights_of_any_size(people, scale):
    labels, frame = people
    weights = np.linspace(0.5, 2, 300)
    usual, extreme = (clusters(labels, weights=weights * c).compare(frame) for c in (1, scale))
    np.testing.assert_allclose(extreme.effects["p_value"], usual.effects["p_value"])


@pytest.mark.parametrize("spread", [0, 1])
@pytest.mark.parametrize("kind", ["numbers", "even levels", "rare levels"])
def test_under_weights_noise_is_significant_one_time_in_twenty(kind, spread):
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1, 2], [300, 270, 30])
    weights = np.where(labels == 2, 4, 0.8) * rng.lognormal(0, spread, 600)
    n_columns = 100 if kind == "rare levels" else 400  # Rare levels are shuffled, which is slow.
    shape = (600, n_columns)
    noise = {
        "numbers": rng.normal(size=shape),
        "even levels": rng.integers(2, size=shape),
        "rare levels": rng.zipf(2, shape).clip(max=10),
    }
    effects = clusters(labels, weights=weights).compare(noise[kind]).effects
    significant = int((effects["p_value"] < 0.05).sum())
    assert stats.binomtest(significant, n_columns, 0.05).pvalue > 0.01
    assert stats.kstest(effects["p_value"], "uniform").pvalue > 0.001


def test_under_weights_a_small_heavy_cluster_can_still_differ():
    labels = np.repeat([0, 1], [570, 30])
    column = np.random.default_rng(0).normal(3.0 * labels)
    comparison = clusters(labels, weights=np.where(labels, 4, 0.8)).compare(column)
    assert comparison.followed == ["other1"]


def test_a_difference_is_given_in_figures_and_not_graded():
    table = pd.read_csv(FILES / "slightly_sixfold.csv")
    labels = (table["x"] > table["x"].mean()).to_numpy(int)
    low, high = (table["died"] == "yes").groupby(labels).mean().sort_values().items()
    (sentence,) = clusters(labels).compare(table["died"]).sentences
    assert sentence.startswith("The clusters differ in died (")
    assert f"it is yes in {high[1]:.0%} of cluster {high[0]}, against {low[1]:.0%} of" in sentence

    ages = np.r_[np.arange(101), np.arange(101) + 12]
    (sentence,) = clusters(np.repeat([0, 1], 101)).compare(ages).sentences
    assert sentence.endswith("its median is 62 in cluster 1, against 50 in cluster 0.")


@pytest.mark.parametrize(
    "cells, levels",
    [
        ([datetime.date(2020, 1, 2), "soon", 3.5], ["2020-01-02", "3.5", "soon"]),
        ([1, "1", "b"], ["1", "b"]),
        ([[1], [2], None], ["[1]", "[2]"]),
    ],
)
def test_a_column_of_mixed_types_is_compared_as_text(cells, levels):
    column = pd.Series(cells * 20, name="seen")
    description = clusters(np.arange(60) % 3)
    comparison = description.compare(column)
    assert list(comparison.levels["seen"]) == levels
    assert comparison.followed == ["seen"]
    assert list(description.against(column))[: len(levels)] == levels
