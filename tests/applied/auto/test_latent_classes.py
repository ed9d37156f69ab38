"""Latent classes where they are easy to get wrong: overlap, repeats, dummies and rare classes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score as ari

from quadscore import AutoCluster, load
from quadscore.applied.datasets import answers
from quadscore.applied.notes import of_kind

DATA = Path(__file__).parents[1] / "data"


def fit(frame, sample_weight=None, **settings):
    settings.setdefault("categories", list(frame.select_dtypes(exclude="number")))
    return AutoCluster(n_jobs=1, **settings).fit(frame, sample_weight=sample_weight)


def guesses(auto):
    return " ".join(of_kind(auto.notes_, "guess"))


@pytest.mark.parametrize("seed", range(3))
def test_two_overlapping_classes_end_at_the_maximum(seed):
    auto = fit(pd.read_csv(DATA / "lca_two_overlapping.csv"), random_state=seed)
    measures = auto.measures().iloc[0]
    assert auto.n_clusters_ == 2
    assert measures.log_likelihood == pytest.approx(-2648.7, abs=0.05)
    assert measures.entropy == pytest.approx(0.522, abs=0.001)  # as StepMix 3.0.0 has it


def test_overlapping_classes_get_the_right_number_nine_times_in_ten():
    counts = [fit(answers.overlapping_classes(seed)[0]).n_clusters_ for seed in range(10)]
    assert counts.count(2) >= 9


@pytest.mark.parametrize(("n_items", "most"), [(3, 2), (4, 3), (5, 5)])
def test_no_candidate_has_more_parameters_than_the_patterns_allow(n_items, most):
    frame = answers.binary_short(0)[0].iloc[:, :n_items]
    auto = fit(frame)
    assert auto.results_["n_clusters"].max() == most
    with pytest.raises(ValueError, match=f"only {2**n_items} possible patterns"):
        auto.with_clusters(most + 1)


def test_two_small_categories_cannot_show_classes_and_say_so():
    frame = answers.binary_short(0)[0].iloc[:, :2]
    auto = fit(frame, categories="all")
    assert (auto.n_clusters_, auto.verdict_) == (1, "weak")
    assert "only 4 possible patterns" in auto.reason_


def test_items_that_nearly_repeat_make_no_classes():
    frame = pd.read_csv(DATA / "dependent_items.csv")
    groups = frame.pop("label")
    auto = fit(frame)
    assert auto.n_clusters_ == 2 and ari(groups, auto.labels_) > 0.8
    assert "'x1' and 'x9', 'x2' and 'x10'" in guesses(auto)
    as_written = fit(frame, literal=["x9", "x10"])
    assert as_written.clustering_.columns == list(frame) and not guesses(as_written)


def test_of_a_repeated_category_the_fuller_one_stays():
    frame, _ = answers.mixed_with_gaps(0)
    frame = frame.assign(again=frame["choice1"].str.upper())
    frame.loc[::20, "choice1"] = np.nan
    columns = fit(frame.iloc[:, ::-1].drop(columns="x3")).clustering_.columns
    assert "again" in columns and "choice1" not in columns


def test_classes_that_lie_far_apart_are_neither_repeats_nor_a_scale():
    frame = pd.read_csv(DATA / "two_classes.csv")
    groups = frame.pop("truth")
    auto = fit(frame, categories="all")
    assert ari(groups, auto.labels_) == 1 and auto.verdict_ == "clear"
    assert not guesses(auto)


def test_bands_of_a_long_steep_scale_are_still_weak():
    rng = np.random.default_rng(0)
    leanings = 4 * rng.normal(size=(400, 1)) + rng.normal(size=(400, 60))
    auto = fit(pd.DataFrame((leanings > rng.normal(0, 0.7, 60)).astype(int)))
    assert auto.verdict_ == "weak" and "One scale" in auto.reason_


def test_unrelated_categories_as_dummies_stay_whole():
    frame = pd.read_csv(DATA / "onehot.csv")
    auto = fit(frame)
    assert auto.n_clusters_ == 1
    assert "'a_0' to 'a_3', 'b_0' to 'b_3'" in guesses(auto)
    assert fit(frame.drop(columns=["a_0", "b_0"])).n_clusters_ == 1
    assert fit(frame, literal="all").n_clusters_ > 1
    frame.loc[0, "a_0"] = 1  # This slip gives the row two levels.
    assert fit(frame).n_clusters_ == 1


@pytest.mark.parametrize("drop_first", [False, True])
def test_dummies_give_the_classes_of_their_categories(drop_first, tmp_path):
    frame, _ = answers.nominal_classes(0)
    dummies = pd.get_dummies(frame, drop_first=drop_first).astype(int)
    auto = fit(dummies)
    assert auto.n_clusters_ == 4 and ari(auto.labels_, fit(frame).labels_) > 0.9
    auto.save(tmp_path / "m.json")
    assert (load(tmp_path / "m.json").predict(dummies) == auto.labels_).all()


def test_a_dummy_whose_only_one_is_a_slip_can_be_saved(tmp_path):
    frame = pd.read_csv(DATA / "onehot.csv")
    frame["b_4"] = (frame.index == 0).astype(int)
    auto = fit(frame)
    auto.save(tmp_path / "m.json")
    assert (load(tmp_path / "m.json").predict(frame) == 0).all()


def test_rare_items_that_happen_not_to_meet_are_no_dummies():
    symptoms = np.random.default_rng(0).random((200, 30)) < 0.04
    assert not guesses(fit(pd.DataFrame(symptoms.astype(int))))


def test_a_table_of_counts_is_fitted_as_its_people():
    frame = pd.read_csv(DATA / "freq_one_zero_cell.csv")
    counts = frame.pop("Freq")
    counted = fit(frame, counts)
    written_out = fit(frame.loc[frame.index.repeat(counts)])
    assert counted.n_clusters_ == written_out.n_clusters_ == 2
    assert counted.predict_proba(frame) == pytest.approx(written_out.predict_proba(frame), abs=1e-3)
    columns = ["log_likelihood", "bic", "entropy"]
    expected = written_out.measures().loc[0, columns].tolist()
    assert counted.measures().loc[0, columns].tolist() == pytest.approx(expected, abs=1e-3)


def with_rare_rows(n_rows, n_groups, sizes):
    """Draw classes that answer a, b or c, and then small ones that mostly have their own level."""
    rng = np.random.default_rng(0)
    groups = np.concatenate([rng.integers(n_groups, size=n_rows), np.repeat([3, 4], sizes)])
    is_usual = rng.random((len(groups), 10)) < np.where(groups < 3, 0.7, 0.9)[:, None]
    levels = np.where(is_usual, groups[:, None], rng.integers(3, size=is_usual.shape))
    return pd.DataFrame(np.array(list("abcyz"))[levels]).add_prefix("q"), groups


@pytest.mark.parametrize(
    ("n_rows", "n_groups", "sizes"),
    [(20_000, 3, [60, 0]), (6000, 3, [30, 20]), (1000, 3, [10, 0]), (6000, 1, [20, 0])],
)
def test_a_rare_class_with_its_own_levels_is_a_cluster(n_rows, n_groups, sizes):
    frame, groups = with_rare_rows(n_rows, n_groups, sizes)
    auto = fit(frame)
    assert auto.n_clusters_ == len(np.unique(groups))
    for rare in np.unique(groups[groups >= 3]):
        (label,) = np.unique(auto.labels_[groups == rare])
        assert (auto.labels_ == label).sum() == (groups == rare).sum()


def test_a_few_odd_rows_are_no_class():
    frame, _ = with_rare_rows(3000, 3, [2, 2])
    assert fit(frame).n_clusters_ == 3
