"""The rule for verdicts, and the studies of the real data that it rests on."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from quadscore import study
from quadscore.cli import main
from quadscore.study import summary
from quadscore.study.book import claims, evidence, leads, scorecard
from quadscore.study.book.verdicts import Claim, Measurement, compare, with_error

RESULTS = Path(__file__).parents[2] / "results"
FOR, AGAINST, TIE = pd.Series([1.0, 1.2]), pd.Series([-1.0, -1.2]), pd.Series([1.0, -0.2])


@pytest.fixture(scope="module")
def reseeded():
    return study.load(study.Reseeded(n_replicates=4), RESULTS)


def test_a_lead_must_pass_two_standard_errors():
    noise = pd.Series([-1.0, 1.0])  # its standard error is 1
    outcomes = [compare(noise + lead).outcome for lead in (-2.1, -1.9, 1.9, 2.1)]
    assert outcomes == ["against", "tie", "tie", "for"]
    assert compare(0.001) == (0.001, 0, "for")
    assert compare(pd.Series([1e-8, 1e-8])).outcome == compare(pd.Series([5.0])).outcome == "tie"


@pytest.mark.parametrize(
    ("leads", "verdict"),
    [
        ([FOR, FOR], "holds"),
        ([FOR, TIE], "holds where decided"),
        ([FOR, TIE, AGAINST], "partly"),
        ([AGAINST, TIE], "fails where decided"),
        ([AGAINST], "fails"),
        ([TIE, TIE], "undecided"),
    ],
)
def test_a_tie_decides_nothing(leads, verdict):
    assert Claim("", "", dict(enumerate(leads)), "", "").verdict == verdict


@pytest.mark.parametrize(
    ("leads", "verdict"),
    [([FOR, FOR], "holds"), ([FOR, FOR, TIE], "undecided"), ([FOR, FOR, AGAINST], "fails")],
)
def test_a_claim_about_every_case_needs_every_case(leads, verdict):
    assert Claim("", "", dict(enumerate(leads)), "", "", universal=True).verdict == verdict


def test_a_comparison_is_shown_as_it_was_measured():
    rare = Measurement("share", pd.Series([0.0, 0.0, 0.0, 0.4]), below=0.5)
    assert list(rare.in_words().values()) == ["share", "0.100 ± 0.100", "below 0.5", "for"]
    assert Measurement("share", rare.values, above=0.5).outcome == "against"
    assert with_error(pd.Series([0.25])) == "0.250"


def test_a_lead_that_needs_one_data_set_names_it():
    def lead(**by_data):
        runs = {name: pd.Series([value - 0.01, value + 0.01]) for name, value in by_data.items()}
        return pd.concat(runs, names=["data", "replicate"])

    assert leads.sole_support(lead(a=0.0, b=0.6, c=-0.1)) == "b"
    assert leads.sole_support(lead(a=0.3, b=0.6, c=-0.1)) == ""
    assert leads.sole_support(lead(a=-0.9, b=0.6)) == ""


def test_a_verdict_follows_the_results(reseeded):
    def verdict(**values):
        tested = claims.on_real_data(reseeded.assign(**values))
        return next(claim.verdict for claim in tested if "does poorly" in claim.statement)

    best = dict.fromkeys(claims.CROSS_VALIDATED, reseeded["ari"])
    worst = dict.fromkeys(claims.CROSS_VALIDATED, -reseeded["ari"])
    assert verdict(**best) == "fails"
    assert verdict(**worst) == "holds"
    assert verdict(**worst | {"CVQH": best["CVQH"]}) == "fails"


def test_a_mean_over_real_data_is_paired_by_table_and_counts_olive_both_ways(reseeded):
    ari = summary.picks(reseeded).groupby(["criterion", "data"])["ari"].mean()
    lead = ari["BQS"] - ari["BIC"]
    comparisons = next(claims.on_real_data(reseeded)).comparisons
    for way, other in (("region", "olive3"), ("macro-area", "olive9")):
        row = comparisons.loc[f"BQS − BIC, Olive by {way}"]
        assert row["lead"] == pytest.approx(lead.drop(other).mean())
        assert row["s.e."] == pytest.approx(lead.drop(other).std() / 2)


def test_one_run_decides_nothing_that_needs_replicates():
    real = study.load(study.Real(), RESULTS)
    simulated = study.load(study.Simulated(n_replicates=1), RESULTS)
    card = scorecard.simulated(summary.simulated(simulated))
    assert {claim.verdict for claim in claims.on_simulations(card, real)} == {"undecided"}
    assert card["se"].notna().all()
    assert scorecard.overall(card)["standard error"].isna().all()


def test_two_replicates_that_agree_do_not_pass_for_certainty():
    simulated = study.load(study.Simulated(n_replicates=2, data="uniform"), RESULTS)
    row = scorecard.simulated(summary.simulated(simulated)).set_index("criterion").loc["ICL"]
    assert row["ari_sd"] == 0
    assert row["se"] > row["ari_sd_paper"] / np.sqrt(2)


@pytest.mark.parametrize(("best", "verdict"), [("δ = 1.96", "holds"), ("δ = 0", "fails")])
def test_the_claim_on_the_margin_follows_the_results(best, verdict):
    cases = [["CVQH", "CVQS"], list(claims.MARGINS), ["t52d"], [0, 1]]
    index = pd.MultiIndex.from_product(cases, names=["criterion", "margin", "data", "replicate"])
    picks = index.to_frame(index=False)
    picks["ari"] = 1 - (picks["margin"].map(claims.MARGINS) - claims.MARGINS[best]).abs() / 10
    assert next(claims.on_margins(picks)).verdict == verdict


def test_every_published_pick_is_one_of_our_candidates(reseeded):
    published = scorecard.published("real")
    names = map(scorecard.candidate_name, published["algorithm"], published["configuration"])
    assert set(names) <= set(reseeded["model"])


def test_the_first_seed_is_the_real_study_and_the_others_differ(reseeded):
    first, second = (reseeded[reseeded["replicate"] == r].reset_index(drop=True) for r in (0, 1))
    real = study.load(study.Real(), RESULTS).query("n_resamples == 100").reset_index(drop=True)
    assert_frame_equal(first[real.columns], real)
    assert not np.allclose(first["smooth_mean"], second["smooth_mean"], equal_nan=True)


@pytest.mark.parametrize("kind", [study.Reseeded, study.Restarted])
def test_a_stored_seed_is_recomputed_and_summarised(kind, capsys):
    assert study.verify(kind(data="iris"), RESULTS, n_units=1, n_rows=3) > 0
    assert (
        main(["study", "summary", kind.name, "--replicates", "2", "--results", str(RESULTS)]) == 0
    )
    assert "\nwine,CVQS,0." in capsys.readouterr().out


def test_restarts_replace_only_the_t_families_on_the_same_folds(reseeded):
    mixed = evidence.with_restarts(reseeded, study.load(study.Restarted(n_replicates=1), RESULTS))
    both = mixed.merge(reseeded, on=["data", "replicate", "family", "model", "n_clusters"])
    same = np.isclose(both["CVLK_x"], both["CVLK_y"], atol=1e-3, equal_nan=True)
    restarted, single = both["family"].str.contains("student"), both["n_clusters"] == 1
    assert len(both) == len(mixed) == 5 * 440
    assert same[~restarted | single].all() and same[restarted & ~single].mean() < 0.5
