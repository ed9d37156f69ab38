"""What an estimator shows of itself: its plot, its page, its measures and its notebook display."""

import copy

import numpy as np
import pandas as pd
import pytest
import sklearn
from matplotlib import pyplot
from scipy.special import entr
from sklearn.exceptions import NotFittedError
from sklearn.metrics import silhouette_score

from quadscore import AutoCluster, ClusterSelector
from quadscore.applied import io, report
from quadscore.applied.report.figures import Figures

pytestmark = pytest.mark.filterwarnings("ignore::quadscore.selection.SelectionWarning")


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    kind = np.arange(120) % 2
    X = rng.normal(size=(120, 3)) + 7 * kind[:, None]
    names = [f"<u>{number}" for number in range(120)]
    return pd.DataFrame(X, names, ["a", "b", "<c>"]).assign(kind=np.where(kind, "odd", "even"))


@pytest.fixture(scope="module", params=[AutoCluster(3), ClusterSelector("parsimonious", "BIC", 2)])
def fitted(request, table):
    return request.param.fit(table.drop(columns="kind"))


def test_the_display_leads_with_the_verdict_and_the_clusters(fitted):
    html = fitted._repr_mimebundle_()["text/html"]
    assert html == fitted._repr_html_() and "<u>" not in html and "<c>" not in html
    assert html.index("2 clusters") < html.index("Cluster 0 has 60 rows") < html.index("Settings")
    assert "Most typical: &lt;u&gt;" in html
    with sklearn.config_context(display="text"):
        assert list(fitted._repr_mimebundle_()) == ["text/plain"]


def test_an_unfitted_estimator_has_only_its_diagram(tmp_path):
    assert "Not fitted" in AutoCluster()._repr_mimebundle_()["text/html"]
    with pytest.raises(NotFittedError):
        AutoCluster().plot()
    with pytest.raises(NotFittedError):
        ClusterSelector().report(tmp_path / "r.html")


def test_the_plot_has_the_profiles_and_the_rows(fitted):
    figure = fitted.plot()
    profiles, rows = figure.axes
    assert [label.get_text() for label in profiles.get_yticklabels()] == ["a", "b", "<c>"]
    assert [len(cloud.get_offsets()) for cloud in rows.collections] == [60, 60]
    pyplot.close(figure)


def test_the_report_is_the_commands_page(fitted, table, tmp_path):
    fitted.report(str(tmp_path / "r.html"), compare=table)
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<h1>2 clusters in the table" in html and "The clusters follow kind" in html
    assert "<u>" not in html and f"{type(fitted).__name__}(" in html
    with pytest.raises(ValueError, match="folder that does not exist"):
        fitted.report(tmp_path / "absent" / "r.html")


@pytest.mark.parametrize("columns", [1, 2])
def test_a_narrow_table_is_plotted_as_it_is(table, columns):
    figure = ClusterSelector("kmeans", "CH", 2).fit(table.iloc[:, :columns]).plot()
    assert figure.axes[1].get_xlabel() == "a"
    pyplot.close(figure)


def test_the_measures_are_those_of_the_chosen_mixture(blobs):
    X, _ = blobs(gap=1.5)
    selector = ClusterSelector("parsimonious", "BIC", 3).fit(X)
    (measures,) = selector.measures().itertuples()
    assert measures.log_likelihood == pytest.approx(selector.best_estimator_.log_likelihood_)
    assert measures.bic == pytest.approx(selector.results_["BIC"].max())
    entropy = entr(selector.predict_proba(X)).sum() / (len(X) * np.log(3))
    assert measures.entropy == pytest.approx(1 - entropy) and entropy > 0.01
    assert measures.silhouette == pytest.approx(silhouette_score(X, selector.labels_))
    assert measures.smallest == np.bincount(selector.labels_).min()
    assert measures.space == "3 columns"


def test_a_copy_has_its_own_output_setting(table):
    X = table[["a", "b"]]
    selector = ClusterSelector("kmeans", "QS", 2).set_output(transform="default").fit(X)
    other = copy.copy(selector).set_output(transform="pandas")
    assert isinstance(other.transform(X), pd.DataFrame)
    assert isinstance(selector.transform(X), np.ndarray)


def test_findings_can_be_made_as_in_the_first_release(table, tmp_path):
    data = io.choose_columns(io.table_from_frame(table.reset_index(drop=True), "t"), truth="kind")
    X = (data.X - data.X.mean()) / data.X.std()
    selector = ClusterSelector("kmeans", "QS", 2).fit(X)
    findings = report.Findings(selector, data, X, True, ["A note."], "quadscore select t")
    assert findings.ari(selector.labels_) == 1 and findings.sizes.tolist() == [60, 60]
    assert findings.selector is selector and findings.memberships().min() > 0.99
    assert report.as_json(findings)["notes"] == ["A note."]
    assert "3 columns, standardised" in report.as_text(findings)
    report.write_page(tmp_path / "r.html", findings)
    assert "A note." in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert isinstance(report.SelectorFindings(selector, data, ""), report.Findings)


def test_equal_ratings_do_not_hide_each_other():
    rng = np.random.default_rng(0)
    ratings = rng.normal(np.repeat([2, 4], 60)[:, None], 0.7, (120, 3)).round().clip(1, 5)
    drawn = Figures(AutoCluster(n_jobs=1).fit(ratings)._findings()).X.to_numpy()
    assert len(np.unique(drawn[:, 0])) == 120 and (drawn.round() == ratings).all()


def test_a_table_of_frequencies_is_drawn_as_the_rows_that_it_counts():
    patterns = np.indices((2, 2, 2, 2)).reshape(4, -1).T
    counts = np.r_[200, 0, np.full(13, 5), 100]
    figures = Figures(AutoCluster(n_jobs=1).fit(patterns, sample_weight=counts)._findings())
    assert np.bincount(figures.rows).tolist() == counts.tolist()
