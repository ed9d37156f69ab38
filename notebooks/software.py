# %% [markdown]
# # Would the authors' software agree?
#
# The paper fits its candidates with three R packages: mclust, otrimle and EMMIXskew. We fit them with code
# of our own, which is much faster. A verdict on the paper is fair only if the two would reach
# it alike, so this chapter makes two tests. First we run whole selections in R and here, on the same
# resamples. Then we undo each of [our departures](differences.ipynb#departures) in turn, and see whether
# the book's main figures move.

# %% tags=["parameters", "hide-input"] small="data=t52d n_samples=40 n_replicates=2 tables=iris,wine max_clusters=2 n_resamples=4"
data = ["pentagon5", "t52d", "t510d", "flower2", "uniform"]
n_samples = [100, 300]
n_replicates = 20
tables = ["all"]  # or some of them, such as iris; or your own, as file:column
max_clusters = 10
n_resamples = 100
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore._support.words import counted
from quadscore.metrics import adjusted_rand
from quadscore.plots.style import FAMILY_COLOURS, GREY
from quadscore.study import Departed, DepartedTables, Sizes, Tables, public_tables
from quadscore.study.book import _against_r, _departures, _pictures
from quadscore.study.book._paired import on_errors
from quadscore.study.book.chapter import (
    TITLES,
    begin,
    conclude,
    figure,
    is_default,
    say,
    stored,
    table,
)
from quadscore.study.book.verdicts import compare, with_error

begin("software", globals())
EVERY_PARAMETER = [
    "data",
    "n_samples",
    "n_replicates",
    "tables",
    "max_clusters",
    "n_resamples",
    "seed",
]

shared = {"seed": seed, "n_resamples": n_resamples, "n_clusters": range(1, max_clusters + 1)}
drawn = {"data": data, "n_samples": n_samples, "n_replicates": n_replicates, **shared}
named = {"data": list(public_tables.TABLES) if tables == ["all"] else tables, **shared}
sizes = Sizes(**drawn)
departed = [
    Departed(**drawn),
    Departed(**drawn | {"n_samples": n_samples[0]}, candidates="skew-student"),
]
fits = stored(sizes, results, new_results)
variants = pd.concat([stored(study, results, new_results) for study in departed])
real_fits = stored(Tables(**named), results, new_results)
real_variants = stored(DepartedTables(**named), results, new_results)

columns_of = {
    str(name): sizes.sample((f"{name}_n={n_samples[0]}", 0))[0].shape[1] for name in sizes.data
}
icl = _departures.hard_icl(fits, fits["n_samples"], fits["data"].map(columns_of))
on_designs = _departures.ari_by_departure(fits, variants, icl)
real_icl = _departures.hard_icl(real_fits, real_fits["n_rows"], real_fits["n_columns"])
settings = {}
for n_rows in n_samples:
    settings[f"{n_rows} rows"] = {
        name: ari.xs(n_rows, level="n_samples").groupby("replicate").mean()
        for name, ari in on_designs.items()
    }
settings["real tables"] = _departures.ari_by_departure(real_fits, real_variants, real_icl)


def measure(quantity):
    """Give a quantity's values in each setting, with each departure undone."""
    values = {}
    for setting, versions in settings.items():
        for name, ari in versions.items():
            values[name, setting] = quantity(ari, versions["as stored"])
    return pd.Series(values, dtype=object)


changes = measure(lambda ari, before: ari["BQS"] - before["BQS"])
changes = changes.drop(["as stored", _departures.HARD_ICL], level=0)
largest = changes.map(lambda change: abs(change.mean())).max()
both = _against_r.side_by_side()
picks = _against_r.picks(both)
has_same_k = picks["K"] == picks["K_r"]
has_same_partition = picks["between"] == 1

say("## The answer")
conclude(
    "**Yes, nearly always.** The main exception is Wine, where our start of the t mixtures is kinder to BQS than the paper's.",
    holds=[
        list(picks.index[~has_same_k]) == ["wine 178 0"],
        picks.at["wine 178 0", "ari"] > picks.at["wine 178 0", "ari_r"],
        largest < 0.02,
    ],
)
say(f"""
Given the same resamples, BQS picks the same $K$ in R as here on {has_same_k.sum()} of {len(picks)} data sets, and the same partition on
{has_same_partition.sum()}. None of the departures that we undo moves its mean ARI by more than {largest:.3f}.
""")

r_size = f"Each data set has {len(_against_r.grid())} candidates and B = {_against_r.N_RESAMPLES}"
best_in_r = both.groupby("unit")["BQS_r"].transform("max")
both["behind"] = best_in_r - both["BQS"]
both["behind_r"] = best_in_r - both["BQS_r"]
both["family"] = both["model"].str.split().str[0]

axes = _pictures.panels(["BQS − R's best", "invalid bootstrap fits"], height=2.2)
for family, members in both.groupby("family", sort=False):
    look = {"s": 9, "color": FAMILY_COLOURS[family], "alpha": 0.6, "lw": 0}
    axes[0].scatter(-members["behind_r"], -members["behind"], label=family, **look)
    axes[1].scatter(members["n_invalid_r"], members["n_invalid"], **look)
axes[0].set(xlim=(-2, 0.4), ylim=(-2, 0.4), ylabel="here")
for ax in axes:
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8, zorder=0)
    ax.set_xlabel("in R")
plt.gcf().legend(loc="outside lower center", ncols=3, markerscale=2, fontsize=9)
figure(f"""Each dot is one candidate on one data set, and it lies on the diagonal if R and we agree. The left panel has
those that are valid on both sides, and within 2 of R's best score on that data set. {r_size}.""")

# %% [markdown]
# ## The same selections in R
#
# R is too slow for the whole study, so this test has eleven small data sets and a part of the paper's grid.
# It has five of mclust's models, three eigen-ratio limits from two starts each, and two t models. Both sides
# get the very same bootstrap samples. R's results are stored, so this section depends on no parameter.
# `benchmarks/r_selections.py` computes them again.
#
# `both` has a row for each data set and candidate, in which the names of R's columns end in `_r`. We find
# each side's winner, and compare their partitions.

# %%
rows = {}
for unit, fitted in both.groupby("unit", sort=False):
    in_r = fitted.loc[fitted["BQS_r"].idxmax()]
    here = fitted.loc[fitted["BQS"].round(5).idxmax()]  # R's bounds have five places.
    rows[unit] = {
        "ARI between the picks": adjusted_rand(here["labels"], in_r["labels_r"]),
        "K in R": in_r["n_clusters"],
        "K here": here["n_clusters"],
        "ARI in R": adjusted_rand(in_r["truth"], in_r["labels_r"]),
        "ARI here": adjusted_rand(here["truth"], here["labels"]),
        "model in R": in_r["model"],
        "model here": "the same" if here["model"] == in_r["model"] else here["model"],
    }

# %% tags=["hide-input"]
shown = pd.DataFrame.from_dict(rows, orient="index").rename(_against_r.title).rename_axis("data")
caption = f"The pick of BQS, in R and here. An ARI of 1 between the picks means the same partition. {r_size}."
table(shown, "against-r-picks", caption)

by_name = both.set_index(["unit", "model", "n_clusters"], drop=False)
stopped_early = by_name.loc["t510d 100 1", "parsimonious EII", 10]
gaussian_picks = _against_r.picks(both[both["family"] != "student"])
on_wine = by_name.loc["wine 178 0", "student EEI", 3]
conclude(
    f"""
    Two partitions differ, and we know the cause of each.

    - **The second sample of T510D** has the same winner on both sides, but EM stops at another step. mclust's
      tolerance is a share of the log-likelihood, and with that tolerance our fit gives its partition.
    - **On Wine** the cause is the start of the t mixtures. From its random starts, R gives our winner a bound of
      {on_wine["BQS_r"]:.2f} where we have {on_wine["BQS"]:.2f}, and two clusters then win narrowly. Without the t mixtures, both sides
      pick the same partition. So on Wine our start is kinder to BQS than the paper's.

    **The poor picks on short samples of T510D are R's too.** This part of the grid has no k-means start, and on
    both sides BQS then picks ten equal spheres with 100 rows, and one cluster with 50.
    [The next chapter](breaks.ipynb#in-a-short-table-the-good-models-fail) says why.
    """,
    despite=EVERY_PARAMETER,
    holds=[
        list(picks.index[~has_same_partition]) == ["t510d 100 1", "wine 178 0"],
        picks.at["t510d 100 1", "model"] == picks.at["t510d 100 1", "model_r"],
        adjusted_rand(_against_r.stopped_as_mclust(stopped_early), stopped_early["labels_r"]) == 1,
        on_wine["BQS"] > on_wine["BQS_r"],
        0 < on_wine["behind_r"] < 0.01,
        gaussian_picks.at["wine 178 0", "between"] == 1,
        picks.at["wine 178 0", "ari"] > picks.at["wine 178 0", "ari_r"],
        picks.loc[picks.index.str.startswith("t510d 100"), ["K", "K_r"]] == 10,
        picks.loc["t510d 50 0", ["K", "K_r"]] == 1,
    ],
)

# %% [markdown]
# The dots in the figure above leave the diagonal for three reasons. The t mixtures have other starts, and so does the
# trimmed start wherever it draws a random partition. Copies of a row merge in another order. And we count
# a fit as invalid if one of its clusters gets no row, where the R packages return it.
#
# ## Which first start did the paper use?
#
# The eigen-ratio family has three starts. The paper names the first as otrimle's `InitClust`, and gives no settings for it. Ours is that of otrimle 2.0 at its
# defaults, which [sets half of the rows aside](starts.ipynb#the-trimmed-start) and merges the rest in their own
# units. But the function can also keep every row, and it leaves the merging to mclust, whose own start merges
# in other coordinates. The preprint prints the ARIs of some fits from this start, so we can try both forms.

# %% tags=["hide-input"]
refits = _departures.by_first_start()
caption = """The ARI of each such fit. The trimmed start is the default form, and the other form merges every row, in
mclust's coordinates."""
table(refits.rename(TITLES), "first-start", caption)
is_as_printed = refits[["trimmed", "every row"]].round(2).eq(refits["preprint"], axis="index")
conclude(
    f"""
    The default form gives {is_as_printed["trimmed"].sum()} of the {len(refits)} printed values, and **the other form gives them all.** So the
    paper's runs probably set no row aside. We cannot confirm that without the authors' scripts, and our grid
    keeps the documented default. The next section treats that as one more departure.
    """,
    despite=EVERY_PARAMETER,
    holds=[is_as_printed["every row"], not is_as_printed["trimmed"].all()],
)

# %% [markdown]
# ## Do our departures move the results?
#
# Six departures could change what BQS or ICL picks. For each, we fit the candidates that it touches more
# nearly as R does, put those in the place of ours, and choose again on the same samples.
#
# | Departure | Here | Undone |
# | --- | --- | --- |
# | The start of t | mclust's start | The best of ten random partitions, as in EMMIXskew. At the first size, this adds the skew-t mixtures from such starts too. |
# | The runs of k-means | The best of ten | One, which is R's default |
# | The order of ties | The copies of a row are merged in the order of the data | In a random order, as in a bootstrap sample in R |
# | The stopping rule | The eigen-ratio family stops at a gain of $10^{-6}$ for each row and column | At $10^{-6}$ in all, as in otrimle, and a fit that needs over 500 steps is invalid |
# | The trimming | otrimle's first start at its defaults | On every row, in mclust's coordinates, with the same refusals and the same fallbacks |
# | The assignment in ICL | By the weights, as the paper defines it | By the likeliest cluster, as mclust computes it, and among its 140 models alone |
#
# The book tries them on the paper's designs, and on [the real tables of the next chapter](breaks.ipynb#many-real-tables). A blank means
# that a departure was not undone there.

# %% tags=["hide-input"]
n_tables = len(named["data"])
size = f"The study has {counted(n_replicates, 'replicate')} of each design, {counted(n_tables, 'real table')} and B = {n_resamples}"
in_bold = on_errors(
    max(n_replicates, n_tables),
    "A value in bold is more than two standard errors from zero, over the replicates or over the tables.",
)


def show(values, name, caption):
    """Show such values in a table, and return whether each is "for", "against" or a "tie"."""
    rows = values.index.unique(0)
    text = values.map(with_error).unstack().reindex(index=rows, columns=list(settings))
    outcomes = values.map(lambda lead: compare(lead).outcome).unstack().reindex_like(text)
    is_decided = outcomes.isin(["for", "against"])
    table(text.rename_axis("undone"), name, f"{caption} {in_bold} {size}.", bold=is_decided)
    return outcomes


moved = show(changes, "departures-bqs", "The change in the mean ARI of BQS.")
conclude(
    """
    **Our departures hardly move BQS.** Only one change is decided: our ten runs of
    k-means are a little kinder to BQS than a single run.
    """,
    holds=lambda: [
        largest < 0.02,
        moved.isin(["for", "against"]).sum(axis=None) == 1,
        moved.at["runs of k-means", "300 rows"] == "against",
    ],
)

# %% tags=["hide-input"]
over_icl = measure(lambda ari, _: ari["BQS"] - ari["ICL"])
against_icl = show(over_icl, "departures-icl", "BQS − ICL, in mean ARI.")
conclude(
    """
    With 100 rows our BQS is behind ICL, but **that is no verdict on the paper.** It becomes a tie if both t families compete, with
    the starts of EMMIXskew, and also if ICL is computed as in mclust. With 300 rows BQS is ahead in every version, although
    these 20 replicates do not always decide it. On the real tables every version is a tie.
    """,
    holds=lambda: [
        against_icl.at["as stored", "100 rows"] == "against",
        against_icl.loc[["start of t", _departures.HARD_ICL], "100 rows"] == "tie",
        over_icl.xs("300 rows", level=1).map(pd.Series.mean) > 0.02,
        against_icl["real tables"].dropna() == "tie",
    ],
)

# %% tags=["hide-input"]
over_cvqs = measure(lambda ari, _: ari["BQS"] - ari["CVQS"]).drop(_departures.HARD_ICL, level=0)
against_cvqs = show(over_cvqs, "departures-cvqs", "BQS − CVQS, in mean ARI.")
conclude(
    """
    With 300 rows, cross-validation trails the bootstrap in every version, by less than the 0.1 that
    [the scorecard](scorecard.ipynb#the-rule) calls poor.

    These tests have limits. We undid the departures one at a time, and not with 1,000 rows. Two more departures are
    tested only by the comparison with R above: EMMIXskew's own EM, and our rule on a cluster that gets no
    row. One is not tested at all, and that is the way in which we find the shared axes of VVE.
    """,
    holds=lambda: [
        against_cvqs["300 rows"] == "for",
        over_cvqs.xs("300 rows", level=1).map(pd.Series.mean) < 0.1,
    ],
)

# %% [markdown]
# ## Exercises
#
# :::{admonition} Exercise 1: where does the version of ICL matter?
# :class: exercise
#
# In the book's run, the assignment in ICL changes BQS − ICL more than any other departure. On which design would you expect a smaller
# charge for overlap to hurt ICL? [Rerun this chapter](../book/guide/reruns.md) without that design, and see what is left of the effect.
#
# ```console
# $ make rerun CHAPTER=software SET="data=pentagon5,t52d,t510d,flower2"
# ```
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# Tiles of a flat square overlap along every border, so it is the charge for overlap that keeps Uniform whole.
# :::

# %% tags=["hide-input", "solution"]
if is_default():
    loss = on_designs["as stored"]["ICL"] - on_designs[_departures.HARD_ICL]["ICL"]
    loss = loss.xs(300, level="n_samples")
    with_uniform = loss.groupby("replicate").mean()
    without = loss.drop("uniform", level="data").groupby("replicate").mean()
    conclude(
        f"""
        With 300 rows, mclust's version costs ICL {with_error(with_uniform)} in mean ARI over the five designs. Without
        Uniform it costs {with_error(without)}. Remember that this version also has fewer candidates.
        """,
        holds=[
            loss.groupby("data").mean().idxmax() == "uniform",
            without.mean() < with_uniform.mean() / 2,
        ],
    )
