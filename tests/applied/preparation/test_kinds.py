"""Weights, categories, clocks and detection limits, as single steps."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from quadscore.applied.cli import flags
from quadscore.applied.preparation import Rows, categories, clocks, hints, limits, weights
from quadscore.applied.preparation.legend import Legend
from quadscore.resampling import Seeds


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def rows_of(table, w=None, **kinds):
    frame = pd.DataFrame(table)
    legend = Legend.of(frame, **kinds)
    values = legend.numbers(frame).to_numpy(float)
    rows = Rows.of(values, Seeds(0), map(str, frame.columns)).knowing(legend)
    return replace(rows, weights=weights.checked_weights(w, len(frame)))


def test_survey_weights_draw_no_row_twice_whatever_their_scale_or_order(rng):
    X, w = rng.normal(size=(900, 3)), np.repeat([0, 1.5, 4.5], 300)
    kept = weights.draw(rows_of(X, w)).positions
    assert len(set(kept)) == len(kept) and kept.min() >= 300
    assert (kept >= 600).mean() == pytest.approx(0.75, abs=0.04)
    for factor in (1e-9, 1000, 1e200):
        assert weights.draw(rows_of(X, w * factor)).positions.tolist() == kept.tolist()
    assert sorted(899 - weights.draw(rows_of(X[::-1], w[::-1])).positions) == kept.tolist()


def test_one_huge_weight_leaves_the_other_rows(rng):
    w = np.r_[1e6, np.full(199, 0.5)]
    assert len(weights.draw(rows_of(rng.normal(size=(200, 2)), w)).X) == 200


def test_counts_repeat_rows_only_where_chance_would(rng):
    grid, counts = np.indices((5, 5)).reshape(2, -1).T, rng.integers(2, 40, 25)
    rows = weights.draw(rows_of(grid, counts))
    assert (np.repeat(grid, counts, axis=0) == rows.X).all()
    assert "count rows" in rows.preparation.notes[0]
    assert len(weights.draw(rows_of(grid, counts * 10**6)).X) == 10_000
    fine = weights.draw(rows_of(rng.normal(size=(400, 2)).round(2), rng.geometric(0.3, 400)))
    assert np.bincount(fine.positions).max() == 1


@pytest.mark.parametrize(
    ("w", "cause"),
    [
        ([1, -1, 1], "negative in row 1"),
        ([1, 1, np.nan], "missing or infinite in row 2"),
        ([0, 0, 0], "all zero"),
        ([1, 1], "each of the 3 rows"),
        (2.0, "each of the 3 rows"),
    ],
)
def test_bad_weights(w, cause):
    with pytest.raises(ValueError, match=cause):
        weights.checked_weights(w, 3)


@pytest.mark.parametrize(
    ("name", "low", "high", "flag"),
    [
        ("sampling_weight", 50, 900, "--weights sampling_weight"),
        ("WTMEC2YR", 5000, 90_000, "--weights WTMEC2YR"),
        ("weight", 0.2, 1.8, "--weights weight"),
        ("weight", 50, 110, None),
        ("birth_wt", 2, 4.5, None),
        ("pickupHour", 0, 24, "--cyclic pickupHour=24"),
        ("wind dir", -180, 180, "--cyclic 'wind dir'=360"),
        ("hours", 0, 24, None),
        ("hour", 8, 17, None),
        ("price per hour", 20, 44, None),
    ],
)
def test_suspect_columns(name, low, high, flag):
    notes = hints.name_suspects(rows_of({name: np.linspace(low, high, 50)})).preparation.notes
    assert [flag in note.worded(flags.flag) for note in notes] == [True] * bool(flag)


def test_a_circle_is_cut_away_from_its_groups(rng):
    hours = rng.normal(np.repeat([0, 7], 100), 1) % 24
    rows = clocks.unroll(rows_of({"hour": hours}, cyclic={"hour": 24}))
    assert 13 < rows.legend.clocks[0][1] < 18 and rows.X[:100].std() < 1.2
    assert np.ptp(rows.preparation.apply(np.array([[-1.0], [23], [47]]))) < 1e-9
    with pytest.raises(ValueError, match="more than its period of 12"):
        clocks.unroll(rows_of({"hour": hours}, cyclic={"hour": 12}))


def test_times_of_day_are_read():
    rows = rows_of({"at": ["23:15", "0:30:00", None]}, cyclic={"at": 24})
    np.testing.assert_array_equal(rows.X[:, 0], [23.25, 0.5, np.nan])


def test_only_categories_that_go_with_a_column_take_part(rng):
    y = rng.integers(2, size=300)
    shop = np.where(y, rng.choice(["a", "b"], 300), rng.choice(["c", "d"], 300))
    table = {"luck": rng.choice(list("xyz"), 300), "shop": shop, "size": rng.normal(3 * y)}
    rows = categories.place(rows_of(table, categories=["luck", "shop"]))
    assert rows.preparation.sources.tolist() == [1, 2] and "'luck'" in rows.preparation.notes[0]
    points = pd.Series(rows.everyone()[:, 0]).groupby(shop).first()
    assert abs(points["a"] - points["b"]) < 0.2 < 0.7 < abs(points["a"] - points["c"])


def test_a_level_is_the_same_however_it_is_stored():
    legend = Legend.of(pd.DataFrame({"c": ["1", "2", "5+", "TRUE"]}), "c")
    once = legend.numbers(pd.DataFrame({"c": [2.0, " 5+", True, None]}))
    np.testing.assert_array_equal(once["c"], [*legend.codes(0)[1:], np.nan])
    assert legend.numbers(once).equals(once)


@pytest.mark.parametrize(
    ("kinds", "cause"),
    [
        ({"categories": ["id"]}, "70 levels, and a category may have 60"),
        ({"categories": ["nope"]}, "categories names 'nope'"),
        ({"cyclic": {"x": 0}}, "positive number"),
        ({"cyclic": ["x"]}, "periods by column"),
        ({"cyclic": {"id": 24}}, "'p0' in row 0"),
        ({"categories": "x", "cyclic": {1: 7}}, "both"),
    ],
)
def test_bad_kinds(kinds, cause):
    with pytest.raises(ValueError, match=cause):
        rows_of({"id": [f"p{i}" for i in range(70)], "x": np.arange(70) % 7}, **kinds)


def test_values_past_a_limit_are_drawn_as_the_other_columns_suggest(rng):
    true = np.exp(rng.multivariate_normal([1, 1], [[0.25, 0.2], [0.2, 0.25]], 2000))
    x = true[:, 0]
    text = np.where(x < 2, "<2", np.where(x > 5, "> 5", x.astype(str)))
    rows = limits.draw_past(rows_of({"a": text, "b": true[:, 1]}), piles=False)
    assert rows.legend.limits == {0: (2, 5)}
    for X in (rows.X, rows.everyone(), rows.preparation.apply(rows.table, rng)):
        assert (X[x < 2, 0] < 2).all() and (X[x > 5, 0] > 5).all()
        np.testing.assert_array_equal(X[(x >= 2) & (x <= 5), 1], true[(x >= 2) & (x <= 5), 1])
        np.testing.assert_allclose(np.cov(np.log(X.T)), np.cov(np.log(true.T)), atol=0.03)


def test_of_several_limits_the_innermost_common_one_holds():
    cells = ["<1"] * 10 + ["<2"] * 10 + ["<50"] + ["3"] * 79
    assert Legend.of(pd.DataFrame({"a": cells})).limits == {0: (2, np.inf)}


def test_a_pile_below_a_gap_is_a_limit_and_a_true_zero_is_not(rng):
    x = rng.lognormal(2, 0.5, 600)
    edge = x[x >= 6].min()
    for pile in (0, 3, 6 / 2**0.5):
        assert limits.limit_above_pile(np.where(x < 6, pile, x)) == edge
    zeros = np.where(rng.random(600) < 0.3, 0, x)
    for other in (x, zeros, rng.poisson(3, 600), rng.geometric(0.15, 600), np.maximum(x, 6)):
        assert limits.limit_above_pile(other.astype(float)) == -np.inf
