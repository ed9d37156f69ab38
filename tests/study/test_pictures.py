"""The figures of the chapters on results draw the numbers that they are given."""

import pandas as pd
import pytest
from matplotlib import pyplot

from quadscore.study.book import _pictures


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def ari():
    index = pd.MultiIndex.from_product([[50, 100], [0, 1]], names=["n_samples", "replicate"])
    return pd.DataFrame({"BQS": [0.1, 0.3, 0.8, 0.8], "mine": [0.5, 0.5, 0.7, 0.9]}, index)


def test_a_line_has_the_means_and_their_errors(ari):
    _, ax = pyplot.subplots()
    _pictures.mean_lines(ari, "n_samples", ax, n_errors=2)
    line, _, (bars,) = ax.containers[0].lines
    assert list(line.get_ydata()) == pytest.approx([0.2, 0.8])
    assert list(bars.get_segments()[0][:, 1]) == pytest.approx([0.0, 0.4])


def test_lines_that_end_together_have_their_names_apart(ari):
    _, ax = pyplot.subplots()
    _pictures.mean_lines(ari, "n_samples", ax)
    _pictures.name_lines(ax, size=11)
    upper, lower = (text.get_position()[1] for text in ax.texts)
    assert {text.get_text() for text in ax.texts} == {"BQS", "mine"}
    assert upper - lower > 0.05


def test_a_familys_path_follows_its_best_candidate_at_each_k():
    bounds = pd.Series([1.0, 2.0, 4.0, 3.0, None, None])
    path = pd.DataFrame({"family": "parsimonious", "n_clusters": [1, 1, 2, 2, 3, 3]})
    path = path.assign(
        score=bounds, lower=bounds, mean=bounds + 1, upper=bounds + 2, in_sample=bounds + 3
    )
    _pictures.family_paths(path)
    (ax,) = pyplot.gcf().axes
    by_marker = {line.get_marker(): line.get_xydata().tolist() for line in ax.lines}
    assert by_marker["o"] == [[1, 2], [2, 4]]
    assert by_marker["*"] == [[2, 4]]
    assert len(by_marker["x"]) == 2
