"""The preprint's empirical claims, each as the comparisons that would bear it out.

A finding is shown beside whatever verdict the results give, so it states measurements and draws no
conclusion of its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quadscore import datasets, metrics
from quadscore.criteria import PAPER
from quadscore.study import boundary, experiments, summary
from quadscore.study.book import evidence, iris_partitions, scorecard, verdicts
from quadscore.study.book.chapter import TITLES, listing
from quadscore.study.book.leads import (
    both_olives,
    by_replicate,
    by_table,
    each_data_set,
    overall,
    sole_support,
)
from quadscore.study.book.verdicts import CLOSE, Measurement, with_error

CROSS_VALIDATED = list(experiments.CROSS_VALIDATED)
BOOTSTRAPPED = list(experiments.BOOTSTRAPPED)
ESTABLISHED = ["AIC", "BIC", "ICL", "CH", "ASW", "FW", "CVLK"]
N_STARTS = 100  # random starts for each mixture on Iris
HARD_ICL = "ICL, hard"  # the name under which picks by mclust's version of ICL may be passed
# The margins of cross-validation that we try. With ten folds, the last is 1.96 standard deviations.
MARGINS = {"δ = 0": 0.0, "δ = 1": 1.0, "δ = 1.96": 1.96, "δ = 6.2": 1.96 * 10**0.5}

# The scorecard's groups of claims, in its order.
CENTRAL = "The central claims"
ON_BOOTSTRAP = "On the bootstrap"
ON_CROSS_VALIDATION = "On cross-validation"
ON_RIVALS = "On the rivals, and data with no clusters"
ON_EXAMPLES = "On the two worked examples"
TOPICS = (CENTRAL, ON_BOOTSTRAP, ON_CROSS_VALIDATION, ON_RIVALS, ON_EXAMPLES)

_SPLIT_TOLERANCE = 0.01  # two of the preprint's split points are printed to two decimals
_REAL_LINK = "scorecard.ipynb#real-data"
_SIMULATED_LINK = "scorecard.ipynb#simulations"


def numbered(tested: list[verdicts.Claim]) -> dict[str, dict[int, verdicts.Claim]]:
    """Group claims by topic, and number them from 1 in the order of `TOPICS`."""
    groups: dict[str, dict[int, verdicts.Claim]] = {topic: {} for topic in TOPICS}
    ordered = sorted(tested, key=lambda claim: TOPICS.index(claim.topic))
    for number, claim in enumerate(ordered, 1):
        groups[claim.topic][number] = claim
    return groups


def real_picks(real: pd.DataFrame) -> pd.DataFrame:
    """Give each criterion's pick at the largest B beside the paper's, with Olive by region."""
    picks = _at_largest_size(scorecard.real(summary.real(real)))
    return picks[picks["criterion"].isin(PAPER) & (picks["data"] != "olive3")]


def _at_largest_size(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["n_resamples"] == table["n_resamples"].max()]


def _by_title(values: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {TITLES[name]: rows for name, rows in each_data_set(values).items()}


def _exceptions(cases: Mapping[str, Measurement]) -> str:
    """Name the cases that are against a claim, and those that are tied."""
    against = [name for name, comparison in cases.items() if comparison.outcome == "against"]
    tied = [name for name, comparison in cases.items() if comparison.outcome == "tie"]
    sentences = []
    if against:
        sentences.append(f"Against the claim: {'; '.join(against)}.")
    if tied:
        sentences.append(f"Not decided: {'; '.join(tied)}.")
    return " ".join(sentences) or "Every case supports it."


def on_boundaries() -> Iterator[verdicts.Claim]:
    """Test the claims of Section 2.3, on the distance at which two groups split."""
    exact = {case: boundary.exact_split(*case) for case in scorecard.PAPER_SPLITS}
    delays = {name: exact[name, "smooth"] - exact[name, "hard"] for name in boundary.PROCESSES}
    link = "boundaries.ipynb#the-split-points"
    yield verdicts.Claim.tested_by(
        (
            Measurement(f"The smooth score's split point − the hard score's, on {name}", delay)
            for name, delay in delays.items()
        ),
        statement="The smooth score keeps overlapping groups together longer than the hard one.",
        place="2.3",
        finding="To split them, it needs a distance that is greater by "
        f"{listing(f'{delay:.2f} on {name}' for name, delay in delays.items())}.",
        link=link,
        topic=ON_EXAMPLES,
    )
    yield verdicts.Claim.tested_by(
        (
            Measurement(
                f"The error of the printed split point, on {process} with the {score} score",
                abs(exact[process, score] - printed),
                below=_SPLIT_TOLERANCE,
            )
            for (process, score), printed in scorecard.PAPER_SPLITS.items()
        ),
        statement=f"Two groups split at the distances {listing(scorecard.PAPER_SPLITS.values())}.",
        place="2.3",
        finding=f"Its definitions give {listing(f'{d:.3f}' for d in exact.values())}. "
        f"We allow an error of {_SPLIT_TOLERANCE}.",
        link=link,
        topic=ON_EXAMPLES,
    )


def on_iris(seed: int) -> Iterator[verdicts.Claim]:
    """Test the claims of Section S2, on mixtures that cut Iris in three."""
    X, species = datasets.load_iris()
    labels = {name: model.fit_predict(X) for name, model in iris_partitions.mixtures(3).items()}
    matched = {name: metrics.agreement(species, labels[name]) for name in labels}
    # Only the Gaussian pair has the start of the preprint's software here.
    yield verdicts.Claim.tested_by(
        [
            Measurement(
                "The share of flowers that the simple and the flexible mixture label differently",
                1 - metrics.agreement(labels["GM-S"], labels["GM-C"]),
            )
        ],
        statement="The method matters even when K is known.",
        place="S2",
        finding=f"At K = 3, a simple Gaussian mixture matches {matched['GM-S']:.0%} of the Iris "
        f"flowers to their species, and a flexible one {matched['GM-C']:.0%}. This is one "
        "comparison on one data set.",
        link="beyond_k.ipynb#eight-methods-one-k",
        topic=ON_EXAMPLES,
    )
    restarted = _agreement_from_random_starts(seed)
    quantity = "Simple mixture − flexible mixture, in agreement with the species"
    yield verdicts.Claim.tested_by(
        [
            Measurement(f"{quantity}: otrimle's start", matched["GM-S"] - matched["GM-C"]),
            Measurement(
                f"{quantity}: Gaussian, random starts", restarted["GM-S"] - restarted["GM-C"]
            ),
            Measurement(f"{quantity}: t, random starts", restarted["TM-S"] - restarted["TM-C"]),
        ],
        statement="On Iris, flexible mixtures do worse than simple ones.",
        place="S2",
        finding=f"From otrimle's start, the flexible Gaussian mixture matches "
        f"{matched['GM-C']:.0%} of the flowers, and the simple one {matched['GM-S']:.0%}. From "
        f"random starts they average {restarted['GM-C'].mean():.0%} and "
        f"{restarted['GM-S'].mean():.0%}.",
        link="beyond_k.ipynb#the-start-matters-too",
        topic=ON_EXAMPLES,
    )


def _agreement_from_random_starts(seed: int) -> pd.DataFrame:
    """Give a row for each start and a column for each mixture. A fit that failed is missing."""
    X, species = datasets.load_iris()
    columns: dict[str, dict[int, float]] = {}
    for name, model in iris_partitions.mixtures(3).items():
        columns[name] = {}
        for start in range(N_STARTS):
            for labels in iris_partitions.from_random_starts(model, X, 1, seed + start):
                columns[name][start] = metrics.agreement(species, labels)
    return pd.DataFrame(columns)


def on_real_data(
    real: pd.DataFrame, restarted: pd.DataFrame | None = None
) -> Iterator[verdicts.Claim]:
    """Test the claims of Section 5.1, on the four real data sets.

    Parameters
    ----------
    real : DataFrame
        The stored `Reseeded` study. With one seed, as in `Real`, a comparison within one data set
        decides nothing.
    restarted : DataFrame, optional
        The stored `Restarted` study. If it is given, the claim that cross-validation does poorly is
        judged with the t families started as in the paper's software.
    """
    real = _at_largest_size(real)
    picks = summary.picks(real)
    ari = by_replicate(picks)
    means = both_olives(by_table(ari))
    by_region = real[real["data"] != "olive3"]
    yield _better_on_real_data(means)
    yield _algorithm_as_printed(by_region)
    yield _too_many_clusters(picks[picks["data"] != "olive3"])
    yield _wider_intervals(by_region)
    yield _close_to_the_best(ari)
    yield _trails_on_real_data(means)
    yield _poor_on_real_data(means, real, restarted)


def _count_classes(name: str) -> int:
    """Count the classes of a real data set, with Olive by region."""
    _, classes = datasets.REAL[name.removesuffix("9")]()
    return len(set(classes))


def _better_on_real_data(means: Mapping[str, pd.DataFrame]) -> verdicts.Claim:
    comparisons = []
    sentences = []
    for way, ari in means.items():
        for name in ESTABLISHED:
            comparisons.append(Measurement(f"BQS − {name}, {way}", ari["BQS"] - ari[name]))
        rival = ari[ESTABLISHED].mean().idxmax()
        sentences.append(
            f"With {way}, its mean ARI is {ari['BQS'].mean():.2f}, and the best of the seven, "
            f"{rival}, has {ari[rival].mean():.2f}. BQS − {rival} is "
            f"{with_error(ari['BQS'] - ari[rival])}."
        )
    return verdicts.Claim.tested_by(
        comparisons,
        statement="On real data, BQS does better overall than all seven established criteria.",
        place="5.1 and 6",
        finding=" ".join(sentences),
        link=_REAL_LINK,
        topic=CENTRAL,
        universal=True,
    )


def _algorithm_as_printed(real: pd.DataFrame) -> verdicts.Claim:
    published = scorecard.published("real").query("criterion == 'BQS'")
    n_resamples = real["n_resamples"].max()
    if n_resamples not in set(published["n_resamples"]):
        n_resamples = published["n_resamples"].max()
    reported = published[published["n_resamples"] == n_resamples].set_index("data")["k"]
    picks = evidence.picks_by_rule(real, "BQS").set_index(["rule", "data", "replicate"])
    same_k = picks["n_clusters"].eq(reported, level="data").unstack("rule").astype(float)
    return verdicts.Claim.tested_by(
        (
            Measurement(
                f"The share of runs with the reported K, on {title}", runs["as printed"], 0.5
            )
            for title, runs in _by_title(same_k).items()
        ),
        statement="Algorithm 2, as printed, gives the reported picks.",
        place="3.2",
        finding=f"It picks the K that the preprint reports for B = {n_resamples} in "
        f"{same_k['as printed'].mean():.0%} of our runs. The bound that the authors' software "
        f"uses does so in {same_k['basic'].mean():.0%}.",
        link="resampling.ipynb#what-each-bound-rule-picks",
        topic=ON_BOOTSTRAP,
    )


def _too_many_clusters(picks: pd.DataFrame) -> verdicts.Claim:
    K = by_replicate(picks, "n_clusters")
    comparisons = []
    for name, runs in each_data_set(K).items():
        for criterion in ("QH", "QS"):
            quantity = f"The K that {criterion} picks on {TITLES[name]}"
            comparisons.append(Measurement(quantity, runs[criterion], above=_count_classes(name)))
    return verdicts.Claim.tested_by(
        comparisons,
        statement="Without resampling, the scores pick too many clusters on every real data set.",
        place="5.1",
        finding=f"QH and QS never pick fewer than {K[['QH', 'QS']].min(axis=None):.0f} clusters.",
        link="real.ipynb#what-each-criterion-picks",
        topic=ON_BOOTSTRAP,
        universal=True,
    )


def _wider_intervals(real: pd.DataFrame) -> verdicts.Claim:
    path = summary.score_path(real).eval("width = upper - lower")
    widths = path.pivot_table("width", ["data", "replicate"], "n_clusters", "median", sort=False)
    growth = {}
    for name, runs in each_data_set(widths).items():
        n_classes = _count_classes(name)
        beyond = runs.loc[:, runs.columns > n_classes].mean(axis=1)
        growth[TITLES[name.removesuffix("9")]] = beyond / runs[n_classes] - 1
    changes = (f"{change.mean():+.0%} on {title}" for title, change in growth.items())
    return verdicts.Claim.tested_by(
        (
            Measurement(f"The relative growth of the interval's median width, on {title}", change)
            for title, change in growth.items()
        ),
        statement="Needless clusters widen the bootstrap interval.",
        place="5.1",
        finding=f"Past the number of classes, its median width changes by {listing(changes)}.",
        link="real.ipynb#how-to-read-a-score-path",
        topic=ON_BOOTSTRAP,
    )


def _close_to_the_best(ari: pd.DataFrame) -> verdicts.Claim:
    cases = {}
    for title, runs in _by_title(ari).items():
        for name in BOOTSTRAPPED:
            quantity = f"The best candidate − {name}, on {title}"
            shortfall = runs["BEST ARI"] - runs[name]
            cases[f"{name} on {title}"] = Measurement(quantity, shortfall, below=CLOSE)
    n_close = sum(comparison.outcome == "for" for comparison in cases.values())
    return verdicts.Claim.tested_by(
        cases.values(),
        statement="On real data, BQH and BQS pick the best candidate, or one close to it.",
        place="5.1",
        finding=f"The pick is shown to be close in {n_close} of {len(cases)} cases. "
        f"{_exceptions(cases)}",
        link=_REAL_LINK,
        topic=ON_BOOTSTRAP,
    )


def _behind_bqs(means: Mapping[str, pd.DataFrame], bar: float) -> list[Measurement]:
    """Compare each cross-validated criterion with BQS, under each way to average the data."""
    return [
        Measurement(f"BQS − {name}, {way}", ari["BQS"] - ari[name], above=bar)
        for way, ari in means.items()
        for name in CROSS_VALIDATED
    ]


def _trails_on_real_data(means: Mapping[str, pd.DataFrame]) -> verdicts.Claim:
    by_region, by_area = means.values()
    rival = by_region[CROSS_VALIDATED].mean().idxmax()
    return verdicts.Claim.tested_by(
        _behind_bqs(means, 0.0),
        statement="On real data, every kind of cross-validation trails the bootstrap.",
        place="5.1",
        finding=f"With Olive by region, the best kind is {rival}. In mean ARI, BQS − {rival} "
        f"is {with_error(by_region['BQS'] - by_region[rival])}, and BQH − {rival} is "
        f"{with_error(by_region['BQH'] - by_region[rival])}. By macro-area, they are "
        f"{with_error(by_area['BQS'] - by_area[rival])} and "
        f"{with_error(by_area['BQH'] - by_area[rival])}.",
        link="evidence.ipynb#cross-validation",
        topic=ON_CROSS_VALIDATION,
        universal=True,
    )


def _poor_on_real_data(
    means: Mapping[str, pd.DataFrame], real: pd.DataFrame, restarted: pd.DataFrame | None
) -> verdicts.Claim:
    ari = means["Olive by region"].mean()
    finding = (
        f"With Olive by region and the same starts, the mean ARI is {ari['BQS']:.2f} for BQS, "
        f"{listing(f'{ari[name]:.2f} for {name}' for name in CROSS_VALIDATED)}."
    )
    if restarted is not None:
        picks = summary.picks(evidence.with_restarts(real, restarted))
        again = both_olives(by_table(by_replicate(picks)))
        means = {way: again[way].assign(BQS=ours["BQS"]) for way, ours in means.items()}
        ari = means["Olive by region"].mean()
        finding += (
            " With the t families from random starts, as in the preprint's software, those three "
            f"get {listing(f'{ari[name]:.2f}' for name in CROSS_VALIDATED)}. "
            "The verdict uses these last figures."
        )
    return verdicts.Claim.tested_by(
        _behind_bqs(means, CLOSE),
        statement="On real data, every kind of cross-validation does poorly.",
        place="5.1",
        finding=finding,
        link="evidence.ipynb#cross-validation",
        topic=ON_CROSS_VALIDATION,
        universal=True,
    )


def on_simulations(
    card: pd.DataFrame, real: pd.DataFrame, picks: pd.DataFrame | None = None
) -> Iterator[verdicts.Claim]:
    """Test the claims of Section 5.2 on the five designs, and those on every setting together.

    Parameters
    ----------
    card : DataFrame
        The simulation's scorecard. Its means alone decide nothing.
    real : DataFrame
        The stored `Reseeded` study.
    picks : DataFrame, optional
        Every replicate's picks. Those of the criterion `HARD_ICL` are judged too, if there are any.
    """
    if picks is None:
        picks = card.assign(data=card["design"], ari=card["ari_mean"], replicate=0)
    ari = by_replicate(picks)
    designs = _by_title(ari)
    real_ari = by_replicate(summary.picks(_at_largest_size(real)))
    settings = _by_title(real_ari) | designs
    yield _better_in_simulation(ari)
    yield _second_best_group(settings)
    yield _smooth_beats_hard(ari)
    yield _trails_in_simulation(ari)
    yield _poor_in_simulation(ari)
    yield _strongest_rival(ari)
    yield _distances_miss(designs["T510D"])
    yield _finds_no_clusters(designs["Uniform"])
    yield _finds_none_more_often(designs["Uniform"])


def _leads_over(ari: pd.DataFrame, leader: str, rivals: list[str]) -> list[Measurement]:
    means = overall(ari)
    return [Measurement(f"{leader} − {name}", means[leader] - means[name]) for name in rivals]


def _narrowest_lead(ari: pd.DataFrame, leader: str, rivals: list[str]) -> tuple[str, str]:
    """Describe a criterion's lead over its best rival, and name any design on which it rests."""
    means = overall(ari)
    rival = means[rivals].mean().idxmax()
    lead = ari[leader] - ari[rival]
    named = rival if len(rivals) == 1 else f"the best of its {len(rivals)} rivals, {rival},"
    finding = (
        f"{leader} has a mean ARI of {means[leader].mean():.2f}, and {named} has "
        f"{means[rival].mean():.2f}. {leader} − {rival} is {with_error(overall(lead))}."
    )
    design = sole_support(lead)
    if not design:
        return finding, ""
    remainder = overall(lead.drop(design, level="data"))
    return f"{finding} Without {TITLES[design]} it is {with_error(remainder)}.", TITLES[design]


def _better_in_simulation(ari: pd.DataFrame) -> verdicts.Claim:
    finding, design = _narrowest_lead(ari, "BQS", ESTABLISHED)
    return verdicts.Claim.tested_by(
        _leads_over(ari, "BQS", ESTABLISHED),
        statement="On the five designs, with 300 rows, BQS does better overall than all seven "
        "established criteria.",
        place="5.2 and 6",
        finding=finding,
        link=_SIMULATED_LINK,
        topic=CENTRAL,
        universal=True,
        rests_on=design,
    )


def _smooth_beats_hard(ari: pd.DataFrame) -> verdicts.Claim:
    finding, design = _narrowest_lead(ari, "BQS", ["BQH"])
    return verdicts.Claim.tested_by(
        _leads_over(ari, "BQS", ["BQH"]),
        statement="In simulation, BQS does better overall than BQH.",
        place="5.2",
        finding=finding,
        link="simulations.ipynb#all-the-designs-together",
        topic=ON_BOOTSTRAP,
        rests_on=design,
    )


def _trails_in_simulation(ari: pd.DataFrame) -> verdicts.Claim:
    finding, design = _narrowest_lead(ari, "BQS", CROSS_VALIDATED)
    return verdicts.Claim.tested_by(
        _leads_over(ari, "BQS", CROSS_VALIDATED),
        statement="In simulation, all three kinds of cross-validation trail the bootstrap.",
        place="5.2",
        finding=finding,
        link=_SIMULATED_LINK,
        topic=ON_CROSS_VALIDATION,
        universal=True,
        rests_on=design,
    )


def _poor_in_simulation(ari: pd.DataFrame) -> verdicts.Claim:
    means = overall(ari)
    gaps = (f"{name} by {(means['BQS'] - means[name]).mean():.2f}" for name in CROSS_VALIDATED)
    return verdicts.Claim.tested_by(
        _behind_bqs({"over the designs": means}, CLOSE),
        statement="In simulation, every kind of cross-validation does poorly.",
        place="5.2",
        finding=f"In mean ARI, BQS leads {listing(gaps)}. We call a criterion poor if that lead "
        f"is above {CLOSE}.",
        link=_SIMULATED_LINK,
        topic=ON_CROSS_VALIDATION,
        universal=True,
    )


def _strongest_rival(ari: pd.DataFrame) -> verdicts.Claim:
    others = [name for name in PAPER if name not in (*BOOTSTRAPPED, "ICL")]
    finding, design = _narrowest_lead(ari, "ICL", others)
    return verdicts.Claim.tested_by(
        _leads_over(ari, "ICL", others),
        statement="In simulation, ICL is a stronger rival to the bootstrap than all the others.",
        place="5.2",
        finding=finding,
        link=_SIMULATED_LINK,
        topic=ON_RIVALS,
        universal=True,
        rests_on=design,
    )


def _distances_miss(noisy: pd.DataFrame) -> verdicts.Claim:
    return verdicts.Claim.tested_by(
        (
            Measurement(f"BQS − {name}, on T510D", noisy["BQS"] - noisy[name], CLOSE)
            for name in ("CH", "ASW")
        ),
        statement="The distance-based indices sometimes miss the clusters.",
        place="5.2",
        finding=f"On T510D, the mean ARI is {noisy['CH'].mean():.2f} for CH, "
        f"{noisy['ASW'].mean():.2f} for ASW, and {noisy['BQS'].mean():.2f} for BQS.",
        link="simulations.ipynb#t510d",
        topic=ON_RIVALS,
    )


def _finds_no_clusters(uniform: pd.DataFrame) -> verdicts.Claim:
    # With one class, the ARI is 1 if K = 1 and otherwise 0, so its mean is a share of samples.
    return verdicts.Claim.tested_by(
        [
            Measurement("The share of samples in which BQS picks K = 1", uniform["BQS"], above=0.5),
            Measurement("The share of samples in which BQH picks K = 1", uniform["BQH"], below=0.5),
        ],
        statement="BQS recognises data with no clusters, and BQH does not.",
        place="5.2",
        finding=f"On Uniform, the only such design, BQS picks K = 1 in {uniform['BQS'].mean():.0%} "
        f"of the samples, and BQH in {uniform['BQH'].mean():.0%}.",
        link="simulations.ipynb#uniform",
        topic=ON_RIVALS,
        universal=True,
    )


def _finds_none_more_often(uniform: pd.DataFrame) -> verdicts.Claim:
    names = {"CVQS": "CVQS", "ICL": "ICL as defined", HARD_ICL: "ICL as mclust computes it"}
    shares = (f"{uniform[name].mean():.0%} for {names[name]}" for name in names if name in uniform)
    # The preprint's ICL came from mclust, so that is the one to judge its claim by.
    rivals = ["CVQS", HARD_ICL if HARD_ICL in uniform else "ICL"]
    return verdicts.Claim.tested_by(
        (
            Measurement(
                f"BQS − {names[name]}, in the share of K = 1", uniform["BQS"] - uniform[name]
            )
            for name in rivals
        ),
        statement="BQS recognises such data more often than CVQS and ICL do.",
        place="5.2",
        finding=f"The share of samples that are left whole is {uniform['BQS'].mean():.0%} for BQS, "
        f"{listing(shares)}. "
        f"The verdict uses CVQS and {names[rivals[1]]}.",
        link="evidence.ipynb#icl-soft-or-hard-assignment",
        topic=ON_RIVALS,
    )


def on_margins(picks: pd.DataFrame) -> Iterator[verdicts.Claim]:
    """Test the claim of Section 3.1, on the margin in cross-validation.

    Parameters
    ----------
    picks : DataFrame
        What `evidence.by_delta` returns for `MARGINS`.
    """
    comparisons = []
    sentences = []
    recommended = "δ = 1.96"
    smaller = ["δ = 1", "δ = 0"]
    for criterion, rows in picks.groupby("criterion"):
        means = overall(by_replicate(rows.assign(criterion=rows["margin"])))
        gains = {margin: means[recommended] - means[margin] for margin in smaller}
        for margin, gain in gains.items():
            quantity = f"{criterion} with {recommended} − {criterion} with {margin}"
            comparisons.append(Measurement(quantity, gain))
        written = (f"{with_error(gain)} from {margin}" for margin, gain in gains.items())
        sentences.append(f"For {criterion}, the change is {listing(written)}.")
    yield verdicts.Claim.tested_by(
        comparisons,
        statement="A margin of δ = 1.96 standard errors does better than a margin of 1 or none.",
        place="3.1",
        finding=f"We measure how the mean ARI on the five designs changes when δ is raised to "
        f"1.96. {' '.join(sentences)}",
        link="scorecard.ipynb#the-margin-in-cross-validation",
        topic=ON_CROSS_VALIDATION,
    )


def _rivals_by_rank(runs: pd.DataFrame) -> pd.Series:
    """Give the mean ARIs of the twelve criteria other than BQS, highest first."""
    return runs[list(PAPER)].mean().drop("BQS").sort_values(ascending=False, kind="stable")


def _second_best_group(settings: Mapping[str, pd.DataFrame]) -> verdicts.Claim:
    """The preprint calls a whole group of criteria second best, and this is that reading."""
    cases = {}
    for title, runs in settings.items():
        rivals = _rivals_by_rank(runs)
        behind = rivals[rivals < runs[list(PAPER)].mean().max() - CLOSE]
        second = behind.index[0] if len(behind) else rivals.index[-1]
        quantity = f"{second} − BQS on {title}, where {second} leads the second group"
        cases[title] = Measurement(quantity, runs[second] - runs["BQS"], below=CLOSE)
    return verdicts.Claim.tested_by(
        cases.values(),
        statement="BQS is best or second best in every setting, if close criteria share a place.",
        place="5.2 and 6",
        finding=f"The preprint itself counts places in this way. {_exceptions(cases)}",
        link="scorecard.ipynb#best-or-second-best",
        topic=CENTRAL,
        universal=True,
    )


@dataclass(frozen=True)
class CountedClaim:
    """A claim as release 0.2.0 offered it, judged by counting its true cases.

    It is kept for programs that make one. The book's claims are `verdicts.Claim`.
    """

    statement: str
    cases: Iterable[bool]
    finding: str
    link: str

    @property
    def verdict(self) -> str:
        """It holds if every case is true, and holds partly if at least half are."""
        share = np.mean(list(self.cases))
        if share == 1:
            return "holds"
        return "partly" if share >= 0.5 else "fails"


Claim = CountedClaim  # This is its released name.
