"""The preprint's claim that 100 bootstrap samples give almost the results of 1,000."""

from __future__ import annotations

import pandas as pd

from quadscore.study import summary
from quadscore.study.book import claims, verdicts
from quadscore.study.book.chapter import TITLES
from quadscore.study.experiments import Reseeded

# A long run costs ten short ones, so it tries only the numbers of clusters that short runs pick.
CONTENDERS = {"iris": (2, 3), "banknote": (3, 4, 5), "olive": (7, 8, 9), "wine": (3, 4)}


def long_runs(seed: int, n_resamples: int, n_seeds: int) -> list[Reseeded]:
    """Give the study of each real data set under several seeds, with many resamples."""
    return [
        Reseeded(seed, n_resamples, n_clusters=counts, data=name, n_replicates=n_seeds)
        for name, counts in CONTENDERS.items()
    ]


def paired(short: pd.DataFrame, long: pd.DataFrame) -> pd.DataFrame:
    """Set the picks of BQH and BQS beside those of the same seed with more resamples."""
    keys = ["criterion", "data", "replicate"]
    short_picks = summary.picks(short, names=claims.BOOTSTRAPPED)
    long_picks = summary.picks(long, names=claims.BOOTSTRAPPED)
    pairs = short_picks.merge(long_picks, on=keys, suffixes=("", "_long"), validate="1:1")
    pairs = pairs[pairs["criterion"].isin(claims.BOOTSTRAPPED) & (pairs["data"] != "olive3")]
    return pairs.assign(
        has_same_k=pairs["n_clusters"] == pairs["n_clusters_long"],
        change=(pairs["ari"] - pairs["ari_long"]).abs(),
    )


def claim(pairs: pd.DataFrame) -> verdicts.Claim:
    """Test the claim of Section 4.2 on what `paired` returns."""
    cases = {}
    for (criterion, name), runs in pairs.groupby(["criterion", "data"], sort=False):
        case = f"{criterion} on {TITLES[name.removesuffix('9')]}"
        quantity = f"The size of the change in ARI with more resamples, for {case}"
        cases[case] = verdicts.Measurement(quantity, runs["change"], below=verdicts.CLOSE)
    return verdicts.Claim.tested_by(
        cases.values(),
        statement="On real data, 100 resamples give almost the results of 1,000.",
        place="4.2",
        finding=f"Given the same seed, both pick the same K in {pairs['has_same_k'].sum()} of "
        f"{len(pairs)} runs. {claims._exceptions(cases)}",
        link="scorecard.ipynb#few-resamples-or-many",
        topic=claims.ON_BOOTSTRAP,
    )


def tallied(Ks: pd.Series) -> str:
    """Write each number of clusters with the number of seeds that pick it, as in "2 (6), 3 (4)"."""
    return ", ".join(f"{K} ({count})" for K, count in Ks.value_counts().sort_index().items())
