"""A race makes fewer fits, but the same ones, and is truthful about the rest."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from sklearn.cluster import KMeans

from quadscore import ClusterSelector, criteria, datasets
from quadscore._kernels.layout import NOT_RUN
from quadscore.applied.selection import SelectionWarning
from quadscore.engine import racing, subsampling
from quadscore.metrics import adjusted_rand
from quadscore.records import Records, Trials

pytestmark = pytest.mark.filterwarnings("ignore::quadscore.selection.SelectionWarning")

RESAMPLED = [name for name, c in criteria.CRITERIA.items() if c.scheme != "full"]
X, Y = datasets.pentagon5(150, 0)


def select(data=X, **options):
    return ClusterSelector(**{"n_clusters": range(1, 6), "n_resamples": 40, **options}).fit(data)


@pytest.fixture(scope="module")
def whole():
    return select(criterion=RESAMPLED)


@pytest.mark.parametrize("name", RESAMPLED)
def test_the_same_fits_and_partition_for_less(whole, name):
    raced, whole = select(criterion=name, race=True), whole.rerank(name)
    table, scheme = raced.results_, criteria.CRITERIA[name].scheme
    own, full = raced.records_.trials[scheme], whole.records_.trials[scheme]
    assert np.array_equal(own.smooth[own.ran], full.smooth[own.ran], equal_nan=True)
    assert adjusted_rand(raced.labels_, whole.labels_) == 1
    assert (table["n_resamples"] == own.ran.sum(axis=0)).all()
    assert table["n_resamples"].sum() < 0.7 * whole.results_["n_resamples"].sum()

    done = table["n_resamples"] == len(own.status)
    assert done[raced.best_index_] and table["rank"][raced.best_index_] == 1
    assert table["score"][done].equals(whole.results_["score"][done])
    early = table["status"] == "left early"
    assert (early == (~done & table["score"].notna())).all()
    assert table["rank"][early].min() > table["rank"][done].max()


def test_workers_change_nothing():
    options = {"candidates": ["default", KMeans(3)], "criterion": ["BQS", "FW"], "race": True}
    one, two = (select(n_jobs=jobs, **options).results_ for jobs in (1, 2))
    assert_frame_equal(one, two, check_exact=True)


def test_every_criterion_asked_for_keeps_its_own_contenders(whole):
    raced = select(criterion=["BQS", "BQH", "HQS", "BIC"], race=True)
    assert not raced.notes_
    for name in raced.picks_.index:
        assert adjusted_rand(raced.rerank(name).labels_, whole.rerank(name).labels_) == 1


def test_rerank_says_when_the_race_was_run_for_another_criterion():
    raced = select(datasets.uniform(200, 0)[0], race=True)
    with pytest.warns(SelectionWarning, match="left the race early might have won under BQH"):
        other = raced.rerank("BQH")
    assert other.results_["n_resamples"][other.best_index_] == 40


def test_firmness_counts_those_that_left_late():
    iris = datasets.load_iris()[0]
    raced, whole = (select(iris, n_resamples=100, race=race).firmness() for race in (True, False))
    assert raced[[2, 3]].to_numpy() == pytest.approx(whole[[2, 3]].to_numpy(), abs=0.1)


def replay(scores):
    """How many resamples a race gives each candidate, if these are their scores."""
    B, M = scores.shape
    trials = {"full": Trials.empty(1, M), "bootstrap": Trials.empty(B, M, NOT_RUN)}
    labels = np.tri(M, M + 1, dtype=np.int8)  # all different
    records = Records([None] * M, M + 1, trials, labels, np.ones(M), np.ones(M))
    for heats in racing.race([criteria.CRITERIA["BQS"]], criteria.Rule(), np.zeros(M), records):
        scheme, rows, members = heats[-1]
        cells = np.ix_(rows, members)
        trials[scheme].smooth[cells], trials[scheme].status[cells] = scores[cells], 0
    return trials["bootstrap"].ran.sum(axis=0).tolist()


def test_a_candidate_catches_up_when_the_leader_falls():
    scores = np.random.default_rng(0).normal([1, 0, -99], 0.01, (50, 3))
    assert replay(scores) == [50, 2, 2]
    scores[45, 0] = -100
    assert replay(scores) == [50, 50, 2]


@pytest.fixture
def short_subsamples(monkeypatch):
    monkeypatch.setattr(subsampling, "RACE_ROWS", 200)


@pytest.mark.parametrize("family", ["default", "kmeans", "kmedoids", "student", [KMeans(3)]])
def test_a_long_table_is_chosen_on_a_subsample_and_fitted_whole(short_subsamples, family):
    y = np.arange(6000) % 3
    data = np.array([[0, 0], [9, 0], [4, 9]])[y] + np.random.default_rng(0).normal(size=(6000, 2))
    with pytest.warns(SelectionWarning, match="subsample of .* of the 6,000 rows"):
        raced = select(data, candidates=family, race=True, n_resamples=20)
    assert len(raced.subsample_) == raced.records_.n_samples <= 1800
    assert adjusted_rand(raced.labels_, y) > 0.97 and (raced.predict(data) == raced.labels_).all()
    shares = np.bincount(raced.labels_) / 6000
    assert raced.params_.weights == pytest.approx(shares, abs=2e-3)
    assert len(raced.labels_of(raced.results_["rank"].idxmax())) == 6000
    assert len(raced.rerank("QS").labels_) == 6000


def test_the_subsample_grows_until_a_rare_group_is_well_known(short_subsamples):
    rng = np.random.default_rng(0)
    y = rng.choice(3, 8000, p=[0.5, 0.47, 0.03])
    data = np.array([[0, 0], [8, 0], [4, 20]])[y] + rng.standard_normal((8000, 2))
    raced = select(data, race=True, n_resamples=20)
    assert len(raced.subsample_) > 1700 and adjusted_rand(raced.labels_, y) > 0.99
    gone = raced.results_.query("n_resamples == 0")
    assert len(gone) and gone["reason"].str.contains("smaller subsample").all()
    assert (gone["status"] == "left early").all()


def test_an_in_sample_criterion_sees_every_row(short_subsamples):
    assert select(datasets.t52d(900, 0)[0], criterion="BIC", race=True).subsample_ is None


@pytest.mark.parametrize("family", ["default", "kmedoids"])
def test_a_group_too_rare_for_the_subsample_is_found(short_subsamples, family):
    data, y = datasets.t52d(10_000, 0)
    data[:50], y[:50] = np.random.default_rng(0).normal([-3, -12], 1, (50, 2)), 5
    options = {"candidates": family, "race": True, "n_resamples": 10}
    raced = select(data, n_clusters=[4, 5, 6], **options)
    assert ((raced.labels_ == raced.labels_[0]) == (y == 5)).all()
    assert raced.n_clusters_ == raced.params_.n_clusters == 6
    assert any("too rare" in note for note in raced.notes_)
    assert select(data, n_clusters=[4, 5], **options).n_clusters_ == 5
