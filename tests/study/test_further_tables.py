"""The tables and figures of the chapter on other sizes and many real tables."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from quadscore import study
from quadscore.plots.leaders import paired_leads, shortfall_map
from quadscore.study.book import further_tables, standings
from quadscore.study.book.verdicts import compare

WOBBLE = np.tile([0.05, -0.05], 10)


@pytest.fixture
def ari():
    """`near` trails `best` by less than its error, and `far` by more, in one cell of the map."""
    index = pd.MultiIndex.from_product(
        [["t52d"], [50], range(20)], names=["data", "n_samples", "replicate"]
    )
    return pd.DataFrame({"best": 0.8, "near": 0.79 + WOBBLE, "far": 0.7 + WOBBLE}, index)


def test_the_map_frames_the_best_and_its_ties(ari):
    means, is_tied = further_tables.map_of(ari)
    assert means.iloc[0].to_list() == pytest.approx([0.8, 0.79, 0.7])
    assert is_tied.iloc[0].to_list() == [True, True, False]

    ax = shortfall_map(means.T, is_tied.T)
    assert [text.get_text() for text in ax.texts] == ["80", "79", "70"]
    assert len(ax.patches) == 2
    pyplot.close("all")


def test_the_sentence_on_the_leads_follows_their_errors(ari):
    leads = ari[["best", "far"]].sub(ari["near"], axis="index")
    leads["sure"] = 0.3 + WOBBLE
    sentence = standings.against_reference(leads, "near")
    assert "near is ahead of far. It ties with best. It is behind sure." in sentence
    assert standings.against_reference(leads.head(1), "near") == "One table decides nothing."

    ax = paired_leads(leads)
    means = ax.containers[0].lines[0].get_xdata()
    assert list(means) == pytest.approx([0.01, -0.09, 0.3])
    pyplot.close("all")


def test_a_subset_with_no_table_is_left_out():
    ari = pd.DataFrame({"BQS": [0.1, 0.2, 0.9], "ICL": [0.4, 0.7, 0.9]})
    subsets = {"poor": ari["BQS"] < 0.5, "none": ari["BQS"] > 1}
    leads = further_tables.leads_within(ari, subsets, ["ICL"])
    assert leads.to_dict("index") == {"poor": {"tables": 2, "ICL": "0.40 ± 0.10"}}


def test_picks_are_counted_by_whether_they_are_crowded():
    picks = pd.DataFrame(
        {
            "data": ["t510d", "t510d", "t52d"],
            "n_samples": 100,
            "replicate": 0,
            "n_clusters": [10, 5, 6],
            "ari": [0.2, 0.8, 0.9],
        }
    )
    counts = further_tables.by_crowding(study.Sizes(), picks)
    assert counts.loc["crowded"].to_list() == [2, 1, 0.5]
    assert counts.loc["not crowded"].to_list() == [1, 1, 0.9]


def test_a_resampled_fit_counts_each_row_once():
    sizes = further_tables.resampled_sizes(study.Sizes(), ("t52d_n=100", 0), "kmeans", 3)
    drawn = np.random.default_rng(0).integers(100, size=100)
    assert len(sizes) == 3
    assert sizes.sum() == len(set(drawn))


@pytest.mark.parametrize("kind", [study.Real, study.Tables, study.Fresh])
def test_every_study_of_tables_takes_one_of_our_loaders(kind):
    settings = kind(data="quadscore.datasets:load_wine")
    (unit,) = settings.units()
    X, _, _ = settings.sample(unit)
    assert X.shape == (178, 13)


def test_an_erratic_criterion_is_not_framed_below_a_steady_one_that_is_behind():
    ari = pd.DataFrame({"best": 0.8, "steady": 0.77, "erratic": 0.75 + 20 * WOBBLE})
    assert compare(ari["best"] - ari["erratic"]).outcome == "tie"
    assert further_tables.ties_with_best(ari).to_list() == [True, False, False]
    assert further_tables.ties_with_best(ari.assign(steady=0.795)).all()
