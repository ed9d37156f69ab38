"""The measures of fit agree with mclust and StepMix, or else say that they are not maximised."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from quadscore import AutoCluster, ClusterSelector
from quadscore.applied.datasets import answers
from quadscore.models import ParsimoniousMixture

REFERENCE = Path(__file__).parent / "reference"
STEPMIX = pd.read_csv(REFERENCE / "stepmix.csv")
MCLUST = pd.read_csv(REFERENCE / "mclust.csv")


def read(name):
    table = pd.read_csv(REFERENCE / f"{name}.csv")
    weights = table.pop("w") if "w" in table else None
    return table, weights


def fit(table, weights=None, **settings):
    categories = list(table.select_dtypes(exclude="number"))
    auto = AutoCluster(n_jobs=1, categories=categories, **settings)
    return auto.fit(table, sample_weight=weights)


def assert_agrees(ours, theirs):
    assert ours.maximised
    assert ours.unscaled_log_likelihood == pytest.approx(theirs.log_likelihood, abs=0.1)
    assert ours.n_parameters == theirs.n_parameters
    assert ours.entropy == pytest.approx(theirs.entropy, abs=0.01, nan_ok=True)


@pytest.mark.parametrize("theirs", list(STEPMIX.itertuples()))
def test_latent_classes_agree_with_stepmix(theirs):
    auto = fit(*read(theirs.table), n_clusters=theirs.n_clusters)
    assert_agrees(auto.measures().iloc[0], theirs)


def test_the_bic_of_counts_charges_for_the_people():
    table, counts = read("counts")
    ours = fit(table, counts).measures().iloc[0]
    assert ours.bic == pytest.approx(2 * ours.log_likelihood - 20 * np.log(10_000))


@pytest.mark.parametrize("model", ["EII", "VVV"])
def test_the_selector_s_mixture_agrees_with_mclust(model):
    table, _ = read("gaussians")
    selector = ClusterSelector([ParsimoniousMixture(3, model)], "BIC").fit(table)
    theirs = MCLUST.query("table == 'gaussians' and weights == 'none' and n_clusters == 3")
    assert_agrees(selector.measures().iloc[0], theirs.set_index("model").loc[model])


@pytest.mark.parametrize("kind", ["none", "counts", "survey"])
def test_gaussians_that_lie_apart_agree_with_mclust(kind):
    table, counts = read("gaussians")
    weights = {"none": None, "counts": counts, "survey": counts + 0.5}[kind]
    ours = fit(table, weights).measures().iloc[0]
    theirs = MCLUST.query("table == 'gaussians' and n_clusters == 3")
    theirs = theirs[theirs["weights"] == kind].set_index("n_parameters", drop=False)
    assert_agrees(ours, theirs.loc[ours.n_parameters])


def test_no_fit_below_mclust_s_is_called_maximised():
    table, _ = read("crossing")
    measures = fit(table, n_clusters=range(1, 5)).measures()
    theirs = MCLUST[MCLUST["table"] == "crossing"]
    both = measures.merge(theirs, on=["n_clusters", "n_parameters"], suffixes=("", "_mclust"))
    falls_short = both["unscaled_log_likelihood"] < both["log_likelihood_mclust"] - 0.1
    assert falls_short.any() and both["maximised"].any()
    assert not both.loc[falls_short, "maximised"].any()


def test_a_fit_that_was_cut_short_is_not_maximised():
    table, _ = read("crossing")
    hasty = ParsimoniousMixture(2, "VVV", init="kmeans", tol=0.1)
    assert not ClusterSelector([hasty], "BIC").fit(table).measures()["maximised"].any()


def test_gaussians_with_gaps_are_not_maximised():
    table, _ = read("gaussians")
    table.iloc[::10, 0] = np.nan
    assert not fit(table).measures()["maximised"].any()


def test_classes_with_no_maximum_say_so():
    table, groups = answers.nominal_classes(0)
    amounts = np.random.default_rng(0).normal(groups - 9.0)
    auto = fit(table.assign(amount=np.where(groups == 0, -9.0, amounts)))
    assert adjusted_rand_score(groups, auto.labels_) > 0.95
    assert not auto.measures()["maximised"].iloc[0]


def test_classes_of_dummies_are_not_maximised():
    table, _ = answers.nominal_classes(0)
    assert not fit(pd.get_dummies(table).astype(int)).measures()["maximised"].any()


@pytest.mark.parametrize("name", ["crossing", "overlapping"])
def test_a_range_has_measures_for_each_number(name):
    auto = fit(*read(name), n_clusters=range(2, 6))
    counts = auto.measures()["n_clusters"].tolist()
    first = [auto.n_clusters_, *auto.alternatives_["n_clusters"]]
    assert counts[: len(first)] == first
    assert sorted(counts) == sorted({*first, 2, 3, 4, 5})


def test_the_likelihood_of_classes_rises_with_their_number():
    measures = fit(*read("overlapping"), n_clusters=range(1, 6)).measures()
    assert measures.sort_values("n_clusters")["log_likelihood"].is_monotonic_increasing
