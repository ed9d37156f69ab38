import numpy as np
import pytest
from matplotlib import pyplot

from quadscore import ClusterSelector, datasets, plots

X, _ = datasets.pentagon5(150, 0)


@pytest.fixture(scope="module")
def selector():
    yield ClusterSelector(
        criterion=["BQS", "BIC", "CVQH", "HQS"], n_clusters=range(1, 6), n_resamples=15
    ).fit(X)
    pyplot.close("all")


@pytest.mark.parametrize("criterion", ["BQS", "BIC", "CVQH", "HQS"])
def test_the_path_stars_the_winner_and_ignores_a_huge_bound(selector, criterion):
    table = selector.rerank(criterion).results_
    plain = plots.score_path(table)
    star = next(line for line in plain.lines if line.get_marker() == "*")
    assert star.get_ydata()[0] == pytest.approx(table["score"].max())
    spoilt = table.assign(score=table["score"].mask(table.index == table["score"].idxmin(), -1e9))
    assert np.ptp(plots.score_path(spoilt).get_ylim()) < 2 * np.ptp(plain.get_ylim())


def test_pairs_has_a_panel_per_pair_and_an_ellipse_per_cluster(blobs):
    data, y = blobs(p=4)
    from quadscore import ClusterParams

    params = ClusterParams.from_labels(data, y)
    figure = plots.pairs(data, y, params)
    assert [len(ax.lines) for ax in figure.axes] == [3] * 6
    gap = figure.axes[0].lines[1].get_xydata() - params.means[1, :2]
    squared = np.einsum("ij,jl,il->i", gap, np.linalg.inv(params.covariances[1, :2, :2]), gap)
    assert squared == pytest.approx(5.9915, abs=1e-4)  # the 95% point of chi-squared(2)


def test_decision_boundary(selector):
    for model in (selector, selector.params_):
        assert len(plots.decision_boundary(model, X).collections) == 3 * selector.n_clusters_
    with pytest.raises(ValueError, match="two columns"):
        plots.decision_boundary(selector, np.ones((4, 3)))
