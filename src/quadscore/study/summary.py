"""From stored candidates to picks, and from picks to the paper's tables."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from quadscore import criteria
from quadscore._support.checks import SelectionWarning
from quadscore.study import rivals
from quadscore.study.selection import BOOTSTRAPPED

# Each benchmark picks the candidate that is best by one of the stored columns.
BENCHMARKS = {"BEST ARI": "ari", "BEST VIC": "neg_vi"}
ROWS = (*BENCHMARKS, *criteria.PAPER)
ALL_TABLES = "all tables"
_SIMULATED_COLUMNS = [
    *("design", "criterion", "ari_mean", "ari_sd", "neg_vi_mean", "neg_vi_sd", "ari_median"),
    *("neg_vi_median", "k_first", "k_first_share", "k_second", "k_second_share", "n_replicates"),
]


def score_path(
    table: pd.DataFrame, criterion: str = "BQS", interval: str = "basic"
) -> pd.DataFrame:
    """Add the curves of a bootstrap criterion to stored rows.

    Parameters
    ----------
    table : DataFrame
        What `load` returns, or some of its rows.
    criterion : {"BQS", "BQH"}, default="BQS"
        The criterion.
    interval : {"basic", "percentile", "mean", "1se"}, default="basic"
        The kind of bootstrap bound.

    Returns
    -------
    DataFrame
        The rows, with `score`, `in_sample`, `mean`, `lower` and `upper` as in `results_`.
    """
    kind = BOOTSTRAPPED[criterion]
    mean = table[f"{kind}_mean"].to_numpy(float)
    sd = table[f"{kind}_sd"].to_numpy(float)
    low = table[f"{kind}_low"].to_numpy(float)
    high = table[f"{kind}_high"].to_numpy(float)
    lower, upper = criteria.interval_of(mean, sd, low, high, interval)
    in_sample = table[criterion.removeprefix("B")]
    return table.assign(score=lower, in_sample=in_sample, mean=mean, lower=lower, upper=upper)


def setting_keys(table: pd.DataFrame) -> list[str]:
    """Name the columns that tell one setting of a design from another.

    Parameters
    ----------
    table : DataFrame
        What `load` or `picks` returns.

    Returns
    -------
    list of str
        The swept parameters, and then "n_samples" if the study has several sizes.
    """
    swept = table["swept"].dropna().unique() if "swept" in table else []
    keys = dict.fromkeys([*" ".join(swept).split(), "n_samples"])
    return [key for key in keys if key in table]


def _sample_keys(table: pd.DataFrame) -> list[str]:
    """The columns that tell one selection from another."""
    keys = ["data", *setting_keys(table), "n_resamples", "replicate", "swept"]
    return [key for key in keys if key in table]


def _grouped(table: pd.DataFrame, keys: list[str]) -> Any:
    """Groups in the order of the rows. A swept parameter is NaN for a design that lacks it."""
    return table.groupby(keys, sort=False, dropna=False)


def _rivals_answers(table: pd.DataFrame, rival: str) -> pd.DataFrame:
    """A rival's answer on each sample, in the form of a pick."""
    keys = _sample_keys(table)
    fields = {rivals.column(rival, field): field for field in rivals.FIELDS}
    answers = table[[*keys, *fields]].drop_duplicates(keys).rename(columns=fields)
    return answers.assign(family="rival", criterion=rival)


def picks(
    table: pd.DataFrame, interval: str = "basic", names: Sequence[str] | None = None
) -> pd.DataFrame:
    """Find the candidate that each criterion picks, in each data set and replicate.

    Two benchmarks come first. They are no criteria, as they look at the known classes: BEST ARI
    picks the best adjusted Rand index, and BEST VIC the least variation of information.

    Parameters
    ----------
    table : DataFrame
        What `load` returns, or some of its rows.
    interval : {"basic", "percentile", "mean", "1se"}, default="basic"
        The kind of bootstrap bound in BQH and BQS.
    names : list of str, optional
        The criteria and rivals. By default they are those that the study was asked for.

    Returns
    -------
    DataFrame
        A row for each pick, with its `criterion`, `model`, `n_clusters`, `ari` and `neg_vi`. A
        criterion that rules out every candidate of a sample has no row for it. A rival's answer
        is a pick too, with its name as the `criterion` and "rival" as the `family`.

    Warns
    -----
    SelectionWarning
        If a criterion makes no pick in any sample.
    """
    rival_names = rivals.names_in(table)
    if names is None:
        names = [*table.attrs.get("criteria", criteria.CRITERIA), *rival_names]
    if "hard_mean" in table:
        bounds = {name: score_path(table, name, interval)["score"] for name in BOOTSTRAPPED}
        table = table.assign(**bounds)
    columns = BENCHMARKS | {name: name for name in names}
    columns = {name: column for name, column in columns.items() if column in table}
    scores = table[list(columns.values())].to_numpy(float)
    priorities = table["priority"].to_numpy(float)

    keys = _sample_keys(table)
    picked_rows = []
    picked_by = []
    samples = _grouped(table, keys).ngroup().to_numpy()
    for rows in table.groupby(samples).indices.values():
        for name, values in zip(columns, scores[rows].T, strict=True):
            best = criteria.choose(values, priorities[rows])
            if best is not None:
                picked_rows.append(rows[best])
                picked_by.append(name)

    picked = table.iloc[picked_rows][[*keys, "family", "model", "n_clusters", "ari", "neg_vi"]]
    picked = picked.assign(criterion=picked_by)
    answers = [_rivals_answers(table, name) for name in names if name in rival_names]
    picked = pd.concat([picked, *answers])
    picked = picked.astype({"n_clusters": int, "ari": float, "neg_vi": float})
    silent = [name for name in columns if name not in {*picked_by, *BENCHMARKS}]
    picked.attrs = table.attrs | {"silent": silent}
    if silent:
        warnings.warn(
            f"no pick was made by {', '.join(silent)} in any sample; a criterion makes none if it "
            "does not apply to the candidates' families, or if it rules them all out",
            SelectionWarning,
            stacklevel=2,
        )
    # The data sets keep the study's order, and the other keys are sorted.
    place = {name: position for position, name in enumerate(table["data"].unique())}
    sort_keys = [picked["data"].map(place)]
    sort_keys += [picked[key].rank(method="dense", na_option="top") for key in keys[1:]]
    return picked.iloc[np.lexsort(sort_keys[::-1])].reset_index(drop=True)


def real(table: pd.DataFrame, interval: str = "basic") -> pd.DataFrame:
    """Summarise a study of real data, as the paper's Table S4 does.

    Parameters
    ----------
    table : DataFrame
        What `load` returns.
    interval : {"basic", "percentile", "mean", "1se"}, default="basic"
        The kind of bootstrap bound in BQH and BQS.

    Returns
    -------
    DataFrame
        A row for each data set, number of resamples and criterion, with its pick.
    """
    picked = picks(table, interval).rename(columns={"n_clusters": "k", "family": "algorithm"})
    configurations = []
    for model, family in zip(picked["model"], picked["algorithm"], strict=True):
        configurations.append(model.removeprefix(family).strip())
    picked["configuration"] = configurations
    return picked[
        ["data", "n_resamples", "criterion", "k", "algorithm", "configuration", "ari", "neg_vi"]
    ]


def _over_replicates(criterion: str, picked: pd.DataFrame) -> dict[str, Any]:
    """A criterion's statistics on one design. A benchmark has only the index that it maximises."""
    row: dict[str, Any] = {"n_replicates": len(picked)}
    indices = [BENCHMARKS[criterion]] if criterion in BENCHMARKS else ["ari", "neg_vi"]
    for index in indices:
        row[f"{index}_mean"] = picked[index].mean()
        row[f"{index}_sd"] = picked[index].std()
        row[f"{index}_median"] = picked[index].median()
    shares = picked["n_clusters"].value_counts(normalize=True).sort_index()
    for place, (K, share) in zip(("first", "second"), shares.nlargest(2).items(), strict=False):
        row[f"k_{place}"] = K
        row[f"k_{place}_share"] = share
    return row


def simulated(table: pd.DataFrame, interval: str = "basic") -> pd.DataFrame:
    """Summarise a simulation, as the paper's Table S5 does.

    Parameters
    ----------
    table : DataFrame
        What `load` returns.
    interval : {"basic", "percentile", "mean", "1se"}, default="basic"
        The kind of bootstrap bound in BQH and BQS.

    Returns
    -------
    DataFrame
        A row for each design and criterion, and for each sample size and swept value. It has the
        mean, deviation and median of both indices, and the two commonest K with their shares.
    """
    settings = setting_keys(table)
    picked = picks(table, interval).rename(columns={"data": "design"})
    keys = ["design", *settings, "criterion"]
    rows = []
    for values, group in _grouped(picked, keys):
        row = dict(zip(keys, values, strict=True))
        rows.append(row | _over_replicates(row["criterion"], group))
    totals = pd.DataFrame(rows, columns=[*_SIMULATED_COLUMNS, *settings])
    return totals.astype({"k_second": "Int64"})


def over_seeds(table: pd.DataFrame, interval: str = "basic") -> pd.DataFrame:
    """Summarise a study of real data under many seeds.

    Parameters
    ----------
    table : DataFrame
        What `load` returns.
    interval : {"basic", "percentile", "mean", "1se"}, default="basic"
        The kind of bootstrap bound in BQH and BQS.

    Returns
    -------
    DataFrame
        A row for each data set and criterion, with the mean ARI over the seeds, its standard
        error, and the commonest K with its share.
    """
    groups = picks(table, interval).groupby(["data", "criterion"], sort=False, as_index=False)
    return groups.agg(
        ari_mean=("ari", "mean"),
        ari_se=("ari", "sem"),
        k_first=("n_clusters", lambda K: K.mode()[0]),
        k_first_share=("n_clusters", lambda K: K.value_counts(normalize=True).max()),
    )


def _every_score(picked: pd.DataFrame) -> pd.DataFrame:
    """The ARI of every criterion on every numbered `sample`, which is 0 if it picked nothing."""
    if "n_resamples" in picked:
        # The real study also reports at fewer resamples, which is no second sample.
        most = picked.groupby("data")["n_resamples"].transform("max")
        picked = picked[picked["n_resamples"] == most]
    keys = _sample_keys(picked)
    picked = picked.assign(sample=_grouped(picked, keys).ngroup())
    samples = picked[["sample", *keys]].drop_duplicates("sample")
    scores = samples.merge(picked[["criterion"]].drop_duplicates(), how="cross")
    ari = picked.groupby(["sample", "criterion"])["ari"].mean()
    scores = scores.join(ari, on=["sample", "criterion"])
    return scores.assign(ari=scores["ari"].fillna(0.0), has_pick=scores["ari"].notna())


def _with_silent(scores: pd.DataFrame, picked: pd.DataFrame) -> pd.DataFrame:
    """Add the criteria that made no pick at all, so that a comparison shows them."""
    silent = [
        name for name in picked.attrs.get("silent", ()) if name not in set(picked["criterion"])
    ]
    samples = scores.drop_duplicates("sample").assign(ari=0.0, has_pick=False)
    added = [samples.assign(criterion=name) for name in silent]
    return pd.concat([scores, *added], ignore_index=True).sort_values("sample", kind="stable")


def means(picked: pd.DataFrame) -> pd.DataFrame:
    """Average each criterion's ARI over the replicates of each data set.

    Parameters
    ----------
    picked : DataFrame
        What `picks` returns.

    Returns
    -------
    DataFrame
        A row for each data set, setting and criterion, with the mean `ari` and its standard
        `error`. A sample on which a criterion picks nothing counts as an ARI of 0, and `n_picks`
        counts the others.
    """
    scores = _with_silent(_every_score(picked), picked)
    groups = _grouped(scores, ["data", *setting_keys(picked), "criterion"])
    totals = groups.agg(ari=("ari", "mean"), error=("ari", "sem"), n_picks=("has_pick", "sum"))
    return totals.reset_index()


def ranks(picked: pd.DataFrame) -> pd.DataFrame:
    """Rank the criteria and rivals on each sample, and average across the data sets.

    The highest ARI on a sample has rank 1, and ties share their ranks. Every data set, at every
    setting, has the same weight. The errors come from the spread between them, so they say how the
    result would move with other data sets of the kind.

    Parameters
    ----------
    picked : DataFrame
        What `picks` returns. The two benchmarks are left out.

    Returns
    -------
    DataFrame
        A row for each criterion, with the best first. It has the mean `rank` and `ari`, their
        standard errors as `rank_error` and `ari_error`, and `n_tables`. A sample on which a
        criterion picks nothing counts as an ARI of 0.
    """
    scores = _with_silent(_every_score(picked), picked)
    scores = scores[~scores["criterion"].isin(BENCHMARKS)]
    scores = scores.assign(rank=scores.groupby("sample")["ari"].rank(ascending=False))
    by_table = _grouped(scores, ["data", *setting_keys(picked), "criterion"])[
        ["rank", "ari"]
    ].mean()
    totals = by_table.groupby("criterion", sort=False).agg(
        rank=("rank", "mean"),
        rank_error=("rank", "sem"),
        ari=("ari", "mean"),
        ari_error=("ari", "sem"),
        n_tables=("ari", "size"),
    )
    return totals.sort_values("rank", kind="stable").reset_index()


def paired(picked: pd.DataFrame, reference: str = "BQS") -> pd.DataFrame:
    """Compare each criterion with one of them, on the same samples.

    All criteria choose on the same samples, so the error of their difference is far smaller than
    their own errors would suggest.

    Parameters
    ----------
    picked : DataFrame
        What `picks` returns.
    reference : str, default="BQS"
        The criterion or rival to compare with.

    Returns
    -------
    DataFrame
        A row for each data set, setting and criterion. It has the mean `ari`, the mean `lead` in
        ARI over the reference, and the standard `error` of that lead. A sample on which a criterion
        picks nothing counts as an ARI of 0. A real table has no replicates and so no error. Several
        of them are followed by rows for "all tables", whose error is across the tables.
    """
    if reference not in set(picked["criterion"]):
        raise ValueError(f"{reference} made no pick, so there is nothing to compare with")
    scores = _every_score(picked)
    of_reference = scores[scores["criterion"] == reference].set_index("sample")["ari"]
    scores["lead"] = scores["ari"] - scores["sample"].map(of_reference)
    if picked.attrs.get("real") and scores["data"].nunique() > 1:
        scores = pd.concat([scores, scores.assign(data=ALL_TABLES)])
    groups = _grouped(scores, ["data", *setting_keys(picked), "criterion"])
    totals = groups.agg(ari=("ari", "mean"), lead=("lead", "mean"), error=("lead", "sem"))
    return totals.reset_index()


def path_of(table: pd.DataFrame, name: str, criterion: str, n_resamples: int) -> pd.DataFrame:
    """Find one real data set's score path.

    Parameters
    ----------
    table : DataFrame
        What `load` returns.
    name : str
        The data set. Olive's path is the same under both sets of classes.
    criterion : {"BQS", "BQH"}
        The criterion.
    n_resamples : int
        One of the numbers of resamples at which the study reports.

    Returns
    -------
    DataFrame
        A row for each candidate, as `score_path` gives it.
    """
    if name == "olive":
        name = "olive9"
    is_wanted = (table["data"] == name) & (table["n_resamples"] == n_resamples)
    return score_path(table[is_wanted], criterion)
