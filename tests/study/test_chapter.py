"""What a chapter shows under its own parameters and under others."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from quadscore import ClusterSelector, datasets
from quadscore.models import EigenRatioMixture
from quadscore.study.book import chapter, examples, moving, parameters, tables
from quadscore.study.book._drawn import drawn


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(chapter, "display", lambda output, **_: outputs.append(output.data))
    monkeypatch.setattr(chapter, "_changed", set())
    with pyplot.rc_context():
        yield outputs


def begin(name, **values):
    namespace = parameters.defaults(name) | values
    chapter.begin(name, namespace)
    return namespace


def test_the_books_values_give_no_notice_and_every_conclusion(shown):
    namespace = begin("boundaries", n_samples=1e6, results="elsewhere", new_results="too")
    chapter.conclude("It holds.")
    assert shown == ["It holds."]
    assert type(namespace["n_samples"]) is int


def test_other_values_give_a_notice_and_only_what_stays_true(shown):
    begin("boundaries", n_points="1e2")
    chapter.say("Computed.")
    chapter.say("")
    chapter.conclude("Fixed.")
    chapter.conclude("About the seed.", despite=["seed"])
    chapter.conclude("Whatever the points.", despite=["n_points"])
    notice, *rest = shown
    assert "`n_points` is `100`, where the book has `500`" in notice
    assert "seed" not in notice
    assert rest == ["Computed.", "Whatever the points."]


@pytest.mark.parametrize(
    "holds", [False, [True, np.array([True, False])], lambda: [np.ones(0) > 0]]
)
def test_a_failed_check_stops_the_book_and_silences_a_rerun(holds, shown):
    begin("iris")
    with pytest.raises(AssertionError, match="no longer bear out.*It is a tie"):
        chapter.conclude("It is a tie.", holds=holds)
    begin("iris", seed=1)
    chapter.conclude("It is a tie.", despite=["seed"], holds=holds)
    assert "It is a tie." not in shown


def test_a_check_must_be_a_truth_and_waits_for_the_books_parameters(shown):
    begin("iris")
    with pytest.raises(TypeError, match="check 2"):
        chapter.conclude("It is high.", holds=[True, 0.3])
    begin("iris", seed=1)
    chapter.conclude("It is high.", holds=lambda: 1 / 0)
    assert "It is high." not in shown


def test_running_the_cell_again_forgets_earlier_values(shown):
    begin("iris", seed=1)
    assert not chapter.is_default()
    begin("iris")
    assert chapter.is_default()
    begin("iris", seed=1)
    chapter.begin()
    assert chapter.is_default()


def test_a_readers_own_objects_are_named(shown):
    def skewed(n_samples, random_state): ...

    begin("simulations", data=["t52d", skewed])
    begin("iris", data=(np.zeros((5, 2)), np.zeros(5)))
    assert "`data` is `t52d,skewed`" in shown[0]
    assert "shape (5, 2)" in shown[1]
    assert chapter.TITLES["skewed"] == "skewed"
    assert chapter.TITLES["t52d"] == "T52D"


@pytest.mark.parametrize(
    ("value", "default", "converted"),
    [
        (1e5, 1, 100_000),
        (2**60 + 1, 0, 2**60 + 1),
        (np.int64(3), 1, 3),
        (1, 1.96, 1.0),
        ("false", True, False),
        ("t52d", ["a"], ["t52d"]),
        ("a, mine:b", [], ["a", "mine:b"]),
        ("5e1,100", [1], [50, 100]),
        (range(2), [1], [0, 1]),
        ({"mine": len}, ["a"], {"mine": len}),
        (["kmeans"], "paper", ["kmeans"]),
    ],
)
def test_a_value_takes_the_type_of_its_default(value, default, converted):
    assert repr(parameters.convert("x", value, default)) == repr(converted)


@pytest.mark.parametrize(
    ("value", "default"), [(1.5, 1), ("many", 1), (True, 1), ("inf", 1), ("nan", 0.5), (2, True)]
)
def test_a_value_of_the_wrong_kind_is_refused_by_name(value, default):
    with pytest.raises(ValueError, match="^n_things must be"):
        parameters.convert("n_things", value, default)


def test_a_negative_seed_is_refused_by_name(shown):
    with pytest.raises(ValueError, match="seed must be a whole number of at least 0"):
        begin("idea", seed=-1)


@pytest.mark.parametrize(
    ("shares", "n_resamples", "ending"),
    [
        ({3: 1.0}, 100, "so another seed could differ."),
        ({3: 1.0}, 6, "how much the seed matters."),
        ({3: 0.97, 2: 0.03}, 100, "so another seed could differ."),
        ({3: 0.86, 2: 0.14}, 200, "favours K = 3, but another seed could differ."),
        ({2: 0.55, 3: 0.45}, 100, "the toss of a coin."),
        ({2: 0.5, 3: 0.3, 4: 0.2}, 100, "no number of clusters is a firm choice."),
    ],
)
def test_firmness_is_worded_by_its_shares(shares, n_resamples, ending):
    assert examples.firmness_in_words(pd.Series(shares), n_resamples).endswith(ending)


@pytest.mark.filterwarnings("ignore:the winner has K = 3, the top of the range")
def test_a_high_firmness_is_not_worded_as_a_settled_answer():
    """On Iris these two seeds are each nearly unanimous, and for different K."""
    X, _ = datasets.load_iris()
    rivals = [EigenRatioMixture(K, 100, init="kmedoids") for K in (2, 3)]
    runs = [ClusterSelector(rivals, random_state=seed).fit(X).firmness() for seed in (10, 1)]
    assert [firmness.index[0] for firmness in runs] == [2, 3]
    for firmness in runs:
        words = examples.firmness_in_words(firmness, 100)
        assert firmness.iloc[0] > 0.9
        assert "another seed could differ" in words
        assert "doubt" not in words


def test_the_text_of_a_figure_follows_its_titles_and_its_points(shown):
    def text(title, height):
        chapter.begin()
        figure, ax = pyplot.subplots()
        ax.plot([0, 1], [0, height])
        ax.set(title=title, ylim=(0, 3))
        pyplot.close(figure)
        return drawn(figure)

    assert text("K = 2", 1) == text("K = 2", 1 + 1e-12)
    assert text("K = 2", 1) != text("K = 3", 1)
    assert text("K = 2", 1) != text("K = 2", 1.1)


def test_a_moving_figure_stores_every_frame_and_no_rounding_noise(shown, monkeypatch):
    monkeypatch.setattr(moving, "display", chapter.display)

    def stored(last_height, noise):
        shown.clear()
        frames = [("", [[moving.line([0, 1], [0, y + noise], "black")]]) for y in (1, last_height)]
        axes = [{"xlim": (0, 1), "ylim": (np.float64(noise), 1 / 3 + noise)}]
        moving.show("step", frames, axes, "caption", start=0, still=0)
        return re.search(r"json\">(.*)</script>", shown[0])[1]

    assert stored(2, 0.0) == stored(2, 1e-13) == stored(2, -1e-13)
    assert stored(2, 0.0) != stored(2.1, 0.0)
    assert json.loads(stored(2, 0.0))["axes"] == [{"xlim": [0, 1], "ylim": [0, 0.333]}]


def test_a_table_stresses_the_best_criteria_and_no_benchmark(shown):
    values = pd.DataFrame({"ARI": [1.0, 0.904, 0.896, 0.5]}, ["BEST ARI", "BIC", "BQS", "CH"])
    values.index.name = "criterion"
    chapter.table(values, "name", "caption", bold=tables.winners(values))
    assert re.findall(r">(\w+)</td><td><strong>", shown[0]) == ["BIC", "BQS"]


def test_a_readers_design_is_drawn_by_its_seed():
    def blob(n_samples, random_state):
        return np.random.default_rng(random_state).random((n_samples, 3)), np.zeros(n_samples)

    title, draw = examples.design(blob)
    first, again, other = (draw(5, random_state=seed)[0] for seed in (0, 0, 1))
    assert (title, first.shape) == ("blob", (5, 3))
    assert (first == again).all()
    assert (first != other).all()


def test_a_chapter_on_one_example_refuses_two():
    with pytest.raises(ValueError, match="takes one design"):
        examples.design(["t52d", "uniform"])
    with pytest.raises(ValueError, match="takes one data set"):
        examples.labelled_table(["iris", "wine"])


def test_a_download_gives_the_preprints_values_a_column_of_their_own(shown):
    ours = pd.DataFrame({("Iris", "K"): [2, 3], ("Iris", "ARI"): [0.568, -0.001]}, ["BQS", "ICL"])
    theirs = pd.DataFrame({("Iris", "ARI"): [0.9]}, ["BQS"])
    chapter.table(tables.over_theirs(ours, theirs).rename_axis("criterion"), "name", "caption")
    content = re.search(r'base64,([^"]*)', shown[0])[1]
    assert base64.b64decode(content).decode("utf-8-sig").splitlines() == [
        'criterion,"Iris, K","Iris, ARI","Iris, ARI, in the preprint"',
        "BQS,2,0.57,0.90",
        "ICL,3,0.00,",
    ]
