"""The vote's arithmetic, on polls small enough to check by hand."""

from dataclasses import replace

import numpy as np
import pytest

from quadscore.applied.auto import vote
from quadscore.applied.auto.polls import Poll
from quadscore.applied.auto.recipe import Recipe
from quadscore.metrics import adjusted_rand

ROWS = np.arange(60)
HALVES = ROWS // 30
THIRDS = ROWS // 20
ODD = ROWS % 2


def poll(partitions, scores=None, **changes):
    """Return a poll of these partitions, which score best first unless `scores` says otherwise."""
    labels = np.array(partitions)
    count = len(labels)
    plain = Poll(
        view="test",
        families=["test"] * count,
        models=["test"] * count,
        n_clusters=labels.max(axis=1) + 1,
        n_parameters=np.zeros(count),
        labels=labels,
        resampled_labels=labels[None],
        score=-np.arange(count, dtype=float) if scores is None else np.array(scores, float),
        cut=np.zeros(count),
        gain=None,
        clustering=labels.__getitem__,
    )
    return replace(plain, **changes)


def winning_count(*polls):
    result = vote.Vote(polls, Recipe())
    winner, _ = result.runoff(result.eligible)
    return result.n_clusters[winner]


@pytest.mark.parametrize(("n", "K"), [(5, 2), (63, 3), (64, 10), (65, 1), (700, 4), (2000, 100)])
def test_rands_are_adjusted_rand_indices(n, K):
    rng = np.random.default_rng(n)
    a = rng.integers(K, size=(4, n))
    b = np.where(rng.random((3, n)) < 0.6, a[:3], rng.integers(K + 1, size=(3, n)))
    expected = [[adjusted_rand(one, other) for other in b] for one in a]
    assert vote.rands(a, b) == pytest.approx(np.array(expected))


def test_a_lone_top_scorer_is_outvoted():
    result = vote.Vote([poll([ODD, *[HALVES] * 29])], Recipe())
    assert result.runoff(result.eligible) == (1, pytest.approx(1))


def test_poor_scorers_have_no_say():
    result = vote.Vote([poll([*[THIRDS] * 12, *[HALVES] * 60])], Recipe())
    assert result.agreement[[0, -1]] == pytest.approx([1, adjusted_rand(THIRDS, HALVES)])


def test_each_view_has_one_say_whatever_its_scores_and_its_candidates():
    loud = poll([THIRDS] * 50, 1e6 - np.arange(50))
    quiet = poll([HALVES] * 3)
    assert winning_count(loud, quiet, quiet) == 2
    assert winning_count(replace(loud, weight=3), quiet, quiet) == 3


def test_a_view_whose_resamples_disagree_has_little_say():
    lucky = poll([HALVES], resampled_labels=np.array([[ROWS // 15 % 2]]))
    assert winning_count(poll([HALVES]), poll([HALVES]), poll([THIRDS])) == 2
    assert winning_count(lucky, lucky, poll([THIRDS])) == 3


def test_a_thick_border_lowers_the_support_and_the_margin_alike():
    recipe = Recipe()
    result = vote.Vote([poll([HALVES], cut=np.array([0.3]))], recipe)
    assert result.support[0] == pytest.approx(0.7)
    assert result.margin[0] == pytest.approx(0.7 - recipe.bar)


@pytest.mark.parametrize(("gain", "passes"), [(-0.01, False), (0.01, True)])
def test_a_vote_that_needs_a_gain_takes_no_split_without_one(gain, passes):
    result = vote.Vote([poll([HALVES], gain=gain)], Recipe(), needs_gain=True)
    assert (result.margin[0] > 0) == passes


def test_a_poll_with_no_say_neither_votes_nor_wins():
    result = vote.Vote([poll([HALVES]), poll([THIRDS], weight=0.0)], Recipe())
    assert result.agreement == pytest.approx([1, adjusted_rand(HALVES, THIRDS)])
    assert result.eligible.tolist() == [True, False]


def test_the_cut_can_decide():
    partitions = [HALVES, THIRDS] * 10
    assert winning_count(poll(partitions)) == 2
    assert winning_count(poll(partitions, cut=np.array([0.3, 0] * 10))) == 3


def test_only_scored_splits_with_enough_rows_can_win():
    sliver = np.where(ROWS < 2, 1, 0)
    partitions = [np.zeros(60, int), HALVES, THIRDS, sliver]
    result = vote.Vote([poll(partitions, [0, 0, np.nan, 0])], Recipe())
    assert result.eligible.tolist() == [False, True, False, False]


def test_a_view_without_a_gain_leaves_it_to_the_others():
    result = vote.Vote([poll([HALVES], gain=-0.05), poll([HALVES])], Recipe(gain=4, bar=0.1))
    assert result.margin == pytest.approx([0.7, 0.7])


def test_joined_polls_find_each_candidates_result():
    joined = poll([HALVES, ODD]).joined(poll([THIRDS]))
    assert joined.n_clusters.tolist() == [2, 2, 3]
    assert (joined.clustering(1) == ODD).all() and (joined.clustering(2) == THIRDS).all()


def test_stability_is_each_clusters_best_jaccard_index():
    repeats = np.array([2 - THIRDS, THIRDS.clip(0, 1)])
    assert vote.stability(THIRDS, repeats, 3) == pytest.approx([1, 0.75, 0.75])
