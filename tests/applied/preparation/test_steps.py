"""The steps of preparation, apart from any fit."""

import numpy as np
import pytest

from quadscore.applied.preparation import Rows, columns, gaps, prepare, repeats, scaling, ties
from quadscore.resampling import Seeds

RNG = np.random.default_rng(0)
X = np.repeat([[0, 9, -3], [0, 0, 0], [8, 0, 3]], [40, 90, 60], axis=0) + RNG.standard_normal(
    (190, 3)
)


def test_new_rows_replay_what_was_learnt_and_nothing_else():
    table = np.column_stack([np.ones(190), X[:, 0], X[:, 1].round() // 3])
    table[::5, 1] = np.delete(X[:, 0], np.s_[::5]).mean()
    before, steps = table.copy(), [columns.drop_idle, gaps.unfill_means, ties.spread_all]
    rows = prepare(Rows.of(table, Seeds(0), "abc"), steps)
    replayed, notes = rows.preparation.apply(table), rows.preparation.notes
    assert rows.names == ["'b'", "'c'"] and (table == before).all()
    assert np.isnan(replayed[:, 0]).nonzero()[0].tolist() == list(range(0, 190, 5))
    assert (replayed[:, 1] == table[:, 2]).all() and (rows.X[:, 1] != table[:, 2]).all()
    assert all(f"column {name!r}" in note for name, note in zip("abc", notes, strict=True))


def test_a_round_number_at_the_mean_is_no_gap():
    heaped = np.r_[np.arange(0, 101) / 10, np.repeat(np.arange(11.0), 6)]
    assert heaped.mean() == pytest.approx(5) and np.isnan(gaps.filled_in_mean(heaped))
    assert np.isnan(gaps.filled_in_mean(np.repeat([1.0, 2, 3, 4, 5], [10, 20, 150, 20, 10])))


def test_the_jacobian_is_the_transforms_slope():
    data = np.column_stack([np.exp(X[:, 0] / 3), np.sin(X[:, 1]), -np.exp(X[:, 2])])
    own = scaling.logarithms(data, np.zeros(3))
    slopes = (own.apply(data + 1e-7) - own.apply(data - 1e-7)) / 2e-7
    assert own.bent.tolist() == [True, False, True]
    assert own.log_jacobian(data) == pytest.approx(np.log(slopes).sum(axis=1), abs=1e-4)
    assert own.invert(own.apply(data)) == pytest.approx(data)


def test_copies_are_told_from_chance():
    assert len(repeats.without_copies(np.repeat(X, 3, axis=0))) == 190
    assert len(repeats.without_copies(X.round() // 3)) == 190
    huge = np.vstack([X, [[1e30] * 3]])
    assert len(set(repeats.without_copies(huge))) == 191
