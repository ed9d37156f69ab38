"""How the criteria of any study stand, in a table and in sentences that follow the results."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from quadscore.criteria import BENCHMARKS
from quadscore.study.book import leads
from quadscore.study.book.chapter import TITLES, listing
from quadscore.study.book.verdicts import FEW_REPLICATES, compare, with_error


def _code_names(names: Iterable[str]) -> str:
    """List criteria for Markdown, in which a reader's own name might be taken for markup."""
    return listing(name if name.isalnum() else f"`{name}`" for name in names)


def complete_ari(picks: pd.DataFrame) -> pd.DataFrame:
    """Give the ARI in each data set and replicate, for the criteria that made a pick in all."""
    ari = leads.by_replicate(picks).drop(columns=list(BENCHMARKS), errors="ignore")
    return ari.dropna(axis="columns")


def ranking(picks: pd.DataFrame) -> pd.DataFrame:
    """Rank the criteria by their mean ARI over the data sets, with errors paired by replicate.

    A criterion that made no pick in some replicate is left out, since its mean would be over
    other samples than the rest.
    """
    ari = complete_ari(picks)
    means = leads.overall(ari)
    order = means.mean().sort_values(ascending=False, kind="stable").index
    by_data = leads.by_table(ari)
    shortfalls = by_data.rsub(by_data.max(axis="columns"), axis="index")
    rows = {}
    for name in order:
        worst = shortfalls[name].max()
        rows[name] = {
            "mean ARI": means[name].mean(),
            "behind the first by": with_error(means[order[0]] - means[name]),
            "largest shortfall": worst,
            "where": TITLES[shortfalls[name].idxmax()] if round(worst, 3) > 0 else "",
        }
    if rows:
        rows[order[0]]["behind the first by"] = ""
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("criterion")


def on_the_lead(picks: pd.DataFrame) -> str:
    """Say how firm the first criterion's lead over the second is, or nothing if there is one."""
    ari = complete_ari(picks)
    if ari.shape[1] < 2:
        return ""
    first, second = ranking(picks).index[:2]
    lead = ari[first] - ari[second]
    mean_lead = leads.overall(lead)
    opening = (
        f"In mean ARI, {_code_names([first])} − {_code_names([second])} is {with_error(mean_lead)}"
    )
    if len(mean_lead) < 2:
        return f"{opening}, but one replicate decides nothing."
    if compare(mean_lead).outcome != "for":
        return f"{opening}, which is a tie."
    sentence = f"{opening}, which is more than two standard errors."
    if len(mean_lead) < FEW_REPLICATES:
        sentence += f" With only {len(mean_lead)} replicates, that error is itself uncertain."
    support = leads.sole_support(lead)
    if support:
        remainder = leads.overall(lead.drop(support, level="data"))
        sentence += (
            f" The lead rests on {TITLES[support]}: without it, it is {with_error(remainder)}."
        )
    return sentence


def against_reference(leads: pd.DataFrame, reference: str) -> str:
    """Say which criteria are ahead of one of them, from their leads over it in each table."""
    if len(leads) < 2:
        return "One table decides nothing."
    outcomes = leads.apply(lambda lead: compare(lead).outcome)
    clauses = []
    for outcome, verb in ("against", "is ahead of"), ("tie", "ties with"), ("for", "is behind"):
        names = outcomes.index[outcomes == outcome]
        if len(names):
            clauses.append(f"{verb} {_code_names(names)}")
    sentence = f"**Over these {len(leads)} tables, {reference} {'. It '.join(clauses)}.**"
    if len(leads) < FEW_REPLICATES:
        sentence += " With so few tables, the errors are themselves uncertain."
    return sentence


def on_the_extremes(picks: pd.DataFrame) -> str:
    """Name the criteria with the highest and the lowest ARI on one data set, to two decimals."""
    ari = picks.groupby("criterion", sort=False)["ari"].mean().round(2) + 0.0
    measure = "mean ARI" if picks["criterion"].duplicated().any() else "ARI"
    rivals = ari.drop(list(BENCHMARKS), errors="ignore")
    if rivals.empty:
        return "No criterion made a pick here."
    highest = _code_names(rivals.index[rivals == rivals.max()])
    lowest = _code_names(rivals.index[rivals == rivals.min()])
    if highest == lowest:
        sentence = f"The {measure} is {rivals.max():.2f} for {highest}."
    else:
        sentence = (
            f"The highest {measure} is {rivals.max():.2f}, for {highest}, and the lowest is "
            f"{rivals.min():.2f}, for {lowest}."
        )
    return f"{sentence} A perfect criterion would get {ari['BEST ARI']:.2f} from these candidates."


def on_missing_picks(picks: pd.DataFrame, names: Iterable[str], n_cases: int) -> str:
    """Name the criteria that made no pick in some of the `n_cases` samples, or say nothing."""
    counts = picks["criterion"].value_counts()
    missing = [
        f"{n_cases - counts.get(name, 0)} of {n_cases} for {_code_names([name])}"
        for name in names
        if counts.get(name, 0) < n_cases
    ]
    if not missing:
        return ""
    return (
        "A criterion makes no pick if it gives no candidate a value, as when it does not apply to "
        f"their family or all their fits are invalid. The cases with no pick are "
        f"{listing(missing)}."
    )
