# %% [markdown]
# # The long tables
#
# The paper's supplement has two long tables, which give every pick of its two experiments in full. Here
# are ours, for looking things up. The chapters on [real data](real.ipynb) and on
# [simulated data](simulations.ipynb) explain the experiments, and say what they show.
#
# In both tables, BEST ARI and BEST VIC are benchmarks. They look at the known classes, and pick the
# candidate with the best [ARI or −VI](data.ipynb#measuring-agreement).

# %% tags=["parameters", "hide-input"] small="real_data=wine designs=t52d criteria=BQS,BIC candidates=parsimonious max_clusters=3 real_resamples=5 n_resamples=5 n_replicates=1 n_samples=60"
real_data = ["iris", "banknote", "olive", "wine"]  # or your own, as FILE:COLUMN or module:name
designs = ["pentagon5", "t52d", "t510d", "flower2", "uniform"]  # or your own, as module:name
criteria = ["paper"]  # the paper's 13; or any names, and your own as module:name
candidates = "paper"  # grids, or your own clusterers as module:name
max_clusters = 10
real_resamples = 1000  # for the real data
n_resamples = 100  # for the designs
n_replicates = 100
n_samples = 300  # rows in each replicate
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
from itertools import product

import pandas as pd

from quadscore._support.words import counted
from quadscore.study import Real, Simulated, summary
from quadscore.study.book import scorecard, tables
from quadscore.study.book.chapter import (
    TITLES,
    begin,
    conclude,
    is_default,
    listing,
    say,
    stored,
    table,
)

begin("long_tables", globals())
shared = {
    "criteria": criteria,
    "candidates": candidates,
    "n_clusters": range(1, max_clusters + 1),
    "seed": seed,
}
real_study = Real(data=real_data, n_resamples=real_resamples, **shared)
simulated_study = Simulated(
    data=designs, n_resamples=n_resamples, n_replicates=n_replicates, n_samples=n_samples, **shared
)
real_fits = stored(real_study, results, new_results)
simulated_fits = stored(simulated_study, results, new_results)
grid = counted(len(real_study.grid(real_study.n_clusters)), "candidate")

# %% [markdown]
# ## The picks on real data
#
# These tables name the candidate behind each pick. Where several candidates find the same partition,
# a criterion that sees only labels has a tie, and the name shown is a seeded draw among them.

# %% tags=["hide-input"]
picks = summary.real(real_fits)
sizes = sorted(set(real_fits["n_resamples"]))  # the first 100 resamples, and all of them

# The preprint's picks are shown only under its own settings.
published = scorecard.published("real")
if not (candidates == "paper" and max_clusters == 10):
    published = published.head(0)
published = published[published["n_resamples"].isin(sizes)]


def laid_out(rows, names):
    """Give Table S4's columns for these picks and the names of their candidates."""
    columns = {"K": rows["k"].astype("Int64"), "candidate": names}
    columns |= {"ARI": rows["ari"], "−VI": rows["neg_vi"]}
    return pd.DataFrame(columns).set_index([rows["criterion"], rows["n_resamples"].rename("B")])


for name, rows in picks.groupby("data", sort=False):
    say(f"### {TITLES[name]}")
    caption = f"Table S4. The picks on {TITLES[name]} among {grid}, with B = {listing(sizes)}."
    our_names = rows["algorithm"].replace("other", "") + " " + rows["configuration"]
    shown = laid_out(rows, our_names.str.strip())
    theirs = published[published["data"] == name]
    if not theirs.empty:
        their_names = map(scorecard.candidate_name, theirs["algorithm"], theirs["configuration"])
        theirs = laid_out(theirs, list(their_names)).reindex(shown.index)
        shown = pd.concat({"here": shown, "in the preprint": theirs}, axis=1)
        caption += " The preprint's candidates go by our names for them."
    table(tables.by_resamples(shown), f"table-s4-{name}", caption)

# %% [markdown]
# ## Hard or smooth, few resamples or many
#
# The paper draws each score path for both scores, and for the first 100 of its resamples as well as for all.
# [The supplement's plots](appendix.ipynb) have those figures, and this table sums them up.

# %% tags=["hide-input"]
versions = list(product(("BQH", "BQS"), sizes))
rows = {version: {} for version in versions}
for name, (criterion, B) in product(map(str, real_study.data), versions):
    path = summary.path_of(real_fits, name, criterion, B).dropna(subset="score")
    best = path.groupby("n_clusters")["score"].max().nlargest(2)
    cell = str(best.index[0]) if len(best) else "none"
    if len(best) == 2:
        cell += f" ({best.iloc[0] - best.iloc[1]:.3f})"
    rows[criterion, B][TITLES[name]] = cell
table(
    pd.DataFrame(rows).T.rename_axis(["criterion", "B"]),
    "real-versions",
    "The K with the highest bound. In brackets is its lead over the best candidate of any other K, if there is one.",
)
bootstrapped = picks.query("criterion in ['BQH', 'BQS']")
Ks = bootstrapped.pivot_table("k", "data", ["criterion", "n_resamples"])
conclude(
    """
    With this seed, ten times the resamples change no $K$, and the two scores differ only on Iris. Where
    the lead is narrow, though, [another seed can change the pick](scorecard.ipynb#few-resamples-or-many).
    """,
    despite=["designs", "n_resamples", "n_replicates", "n_samples"],
    holds=lambda: [Ks.drop("iris").nunique(axis="columns") == 1, Ks.loc["iris"] == [3, 3, 2, 2]],
)

# %% [markdown]
# ## The picks on simulated data
#
# Each table sums up one design over its replicates. A number of clusters has its share of the picks in brackets.

# %% tags=["hide-input"]
totals = summary.simulated(simulated_fits)
published = scorecard.published("simulated")
if not is_default(
    despite=["real_data", "real_resamples", "designs", "criteria", "n_replicates", "seed"]
):
    published = published.head(0)

size = f"The study has {counted(n_replicates, 'replicate')} of {n_samples} rows, {grid} and B = {n_resamples}"
for design, its_totals in totals.groupby("design", sort=False):
    say(f"### {TITLES[design]}")
    caption = f"Table S5, {TITLES[design]}. {size}."
    theirs = tables.simulated_design(published[published["design"] == design])
    if not theirs.empty:
        caption += " The preprint's values, from 100 replicates, are in square brackets."
    cells = tables.over_theirs(tables.simulated_design(its_totals), theirs)
    if n_replicates == 1:
        cells = cells.rename(columns=lambda title: title.removesuffix(" (sd)"))
    table(cells, f"table-s5-{design}", caption)
