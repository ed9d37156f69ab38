# %% [markdown]
# # The experiment on simulated data
#
# Which criterion finds the true groups most often? One data set can flatter a criterion, so the paper's second
# experiment draws each of [five designs](data.ipynb#the-five-designs) 100 times. We call each draw a
# *replicate*. In every replicate, each of [13 criteria](criteria.ipynb) picks one of the candidates that it can
# judge, and the pick's [ARI](data.ipynb#measuring-agreement) says how close it is to the truth. This chapter
# repeats that experiment, with our own code and our own random numbers.

# %% tags=["parameters", "hide-input"] small="data=t510d,uniform criteria=BQS,ICL,OQS,sklearn.metrics:calinski_harabasz_score n_replicates=2 n_samples=60 candidates=parsimonious max_clusters=3 n_resamples=5 alpha=0.1"
data = ["pentagon5", "t52d", "t510d", "flower2", "uniform"]  # or your own, as module:name
criteria = ["paper"]  # the paper's 13; or any names, and your own as module:name
n_replicates = 100
n_samples = 300  # rows in each replicate
candidates = "paper"  # grids, or your own clusterers as module:name
max_clusters = 10
n_resamples = 100
alpha = 0.05  # one less the level of the bootstrap interval
delta = 1.96  # standard errors that CVQH and CVQS subtract
n_folds = 10
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
from functools import partial

import pandas as pd
from matplotlib import pyplot as plt

from quadscore import datasets
from quadscore._support.words import counted
from quadscore.plots.comparisons import mean_dots
from quadscore.plots.experiments import box_legend, index_boxes, k_frequencies
from quadscore.plots.style import ORANGE
from quadscore.study import Simulated, summary
from quadscore.study.book import _pictures, leads, scorecard, standings, tables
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

begin("simulations", globals())
Ks = list(range(1, max_clusters + 1))
study = Simulated(
    data=data,
    criteria=criteria,
    n_replicates=n_replicates,
    n_samples=n_samples,
    candidates=candidates,
    n_clusters=Ks,
    n_resamples=n_resamples,
    alpha=alpha,
    delta=delta,
    n_folds=n_folds,
    seed=seed,
)
fits = stored(study, results, new_results)
designs = list(map(str, study.data))
names = list(map(str, study.criteria))
size = (
    f"The study has {counted(n_replicates, 'replicate')} of {n_samples} rows,"
    f" {counted(len(fits) // len(study.units()), 'candidate')} and B = {n_resamples}"
)

# The preprint's values are shown only for its own designs, and only under its own settings.
published = scorecard.published("simulated")
has_its_settings = is_default(despite=["data", "criteria", "n_replicates", "seed"])
published = published[published["design"].isin(designs) & has_its_settings]

totals = summary.simulated(fits)
ari = standings.complete_ari(summary.picks(fits))
overall = leads.overall(ari)
our_means = overall.mean().sort_values(ascending=False, kind="stable")
their_means = published.groupby("criterion")["ari_mean"].mean().reindex(our_means.index)

say("## The answer")
if is_default():
    conclude(
        f"""
        **The paper's main result reproduces: BQS has the best mean ARI of the 13 criteria.** We find
        {our_means["BQS"]:.2f} where the preprint has {their_means["BQS"]:.2f}, and the first six places are in the preprint's order. The
        lead of BQS over ICL is small, though, and [rests on one design](scorecard.ipynb#simulations).
        """,
        holds=[
            our_means.index[0] == "BQS",
            scorecard.simulated(totals).query("criterion == 'BQS'").eval("abs(gap) < 2 * se"),
            our_means.index[:6] == their_means.nlargest(6).index,
            our_means["BQS"] - our_means["ICL"] < 0.05,
            leads.sole_support(ari["BQS"] - ari["ICL"]) == "flower2",
        ],
    )
else:
    say(standings.on_the_lead(summary.picks(fits)))

if len(our_means):
    _, ax = plt.subplots(figsize=(_pictures.WIDTH, 0.9 + 0.2 * len(our_means)))
    mean_dots(our_means, overall.sem()[our_means.index], ax)
    ax.set_xlabel("mean ARI over the designs")
    ax.tick_params(labelsize=9)
    caption = "Each criterion's mean ARI."
    if set(designs) == set(published["design"]) and their_means.notna().any():
        ax.plot(their_means, range(len(their_means)), "o", ms=7, mfc="none", color=ORANGE)
        caption += " A black dot is ours, and an orange ring is the preprint's."
    errors = on_errors(n_replicates, "A bar spans two standard errors on each side.")
    figure(f"{caption} {errors} {size}.")

# %% [markdown]
# ## All the designs together
#
# The fits take hours, so they are [stored with the book](../book/guide/studies.md), and
# `load(Simulated(), "results")` from `quadscore.study` reads them. The result, `fits`, has a row for each
# design, replicate and candidate. These lines find each criterion's picks, and average them over the replicates.

# %%
picks = summary.picks(fits)  # a row for each design, replicate and criterion

cases = picks.groupby(["criterion", "data"], sort=False)
mean_ari = cases["ari"].mean().unstack(sort=False)
spread = cases["ari"].std().unstack(sort=False)

# %% [markdown]
# As on [the real data](real.ipynb#what-each-criterion-picks), BEST ARI is a benchmark that looks at the truth.
# It shows what a perfect criterion could have found.


# %% tags=["hide-input"]
def show_part(ours, column, name, words, bold=None):
    """Show one part of Table 3, with the preprint's values under ours."""
    caption = f"Table 3, bottom. {words}"
    if bold is not None:
        bold = tables.winners(bold).rename(columns=TITLES)
        caption += " The best of our criteria are in bold."
    theirs = pd.DataFrame()
    if not published.empty:
        theirs = tables.by_design(published, column)
        caption += " The preprint's values, from 100 replicates, are in square brackets."
    cells = tables.over_theirs(ours, theirs).rename(columns=TITLES).rename_axis(columns=None)
    table(cells, f"table-3-bottom-{name}", f"{caption} {size}.", bold=bold)


spreads = on_errors(n_replicates, "Its standard deviation is in round brackets.")
written = mean_ari.map("{:z.2f}".format).where(mean_ari.notna(), "")
written += spread.map(" ({:.2f})".format).where(spread.notna(), "")
show_part(written.drop("BEST VIC"), "mean ARI (sd)", "ari", f"The mean ARI. {spreads}", mean_ari)
say(standings.on_missing_picks(picks, names, len(study.units())))

by_criterion = mean_ari.reindex(names).T
shortfalls = by_criterion.rsub(by_criterion.max(axis="columns"), axis="index")
conclude(
    """
    BQS is the best on only two designs, T52D and T510D. **Its strength is that it is never far behind.** It is
    within 0.1 of the best criterion on every design, and no other criterion is. ICL comes nearest to that, but falls far
    behind on Flower2. The in-sample scores QH and QS do badly on T510D and Uniform. Where our numbers differ from
    the preprint's, [the reference part](evidence.ipynb#simulations) looks for the cause.
    """,
    holds=lambda: [
        list(mean_ari.columns[tables.winners(mean_ari).loc["BQS"]]) == ["t52d", "t510d"],
        shortfalls["BQS"] < 0.1,
        shortfalls.max().drop("BQS") > 0.1,
        shortfalls["ICL"].drop("flower2") < 0.1,
        shortfalls.at["flower2", "ICL"] > 0.2,
        shortfalls.loc[["t510d", "uniform"], ["QH", "QS"]] > 0.3,
    ],
)
say(f"""
These results are for samples of {n_samples} rows only. The order of the criteria can be
[different at another size](breaks.ipynb).
""")

# %% [markdown]
# A mean does not show whether a criterion is always fair, or is usually right and sometimes far off. The boxes
# below show the picks themselves. A good criterion has a short box close to the dashed line, which marks the
# best that any candidate achieves.

# %% tags=["hide-input"]
label_height = 0.06 * max(len(name) for name in names)  # in inches, since the names stand upright
height = (1.66 + label_height) * len(designs) + 0.9
whole, axes = plt.subplots(len(designs), 2, figsize=(8, height), squeeze=False)
for row, design in zip(axes, designs, strict=True):
    for ax, index in zip(row, ("ari", "neg_vi"), strict=True):
        index_boxes(picks[picks["data"] == design], index, ax, names)
        ax.set_title(TITLES[design])
box_legend(whole, names)
boxes = """A box holds the middle half of the replicates, and its whiskers reach up to 1.5 box lengths further.
It shrinks to a line where most picks have the same value."""
if n_replicates == 1:
    boxes = "With one replicate, each box is a single line."
figure(f"Figure 5. The ARI and the −VI of each criterion's picks. {boxes} {size}.")

by_design = totals.pivot(index="design", columns="criterion")
conclude(
    """
    The variation of information, on the right, tells much the same story as the ARI. It is harder on needless
    clusters, so AIC, QH and QS fall further back, even on Flower2, where their ARI was respectable.
    """,
    holds=lambda: [
        by_design["neg_vi_mean"][names].mean().idxmax() in ("BQS", "ICL"),
        shortfalls.loc["flower2", ["AIC", "QH", "QS"]] < 0.12,
        by_design["neg_vi_mean"].loc["flower2", names].rank(ascending=False)[["AIC", "QH", "QS"]]
        >= 9,
    ],
)

# %% [markdown]
# :::{admonition} The rest of Table 3, and the ranking with its errors
# :class: solution dropdown
#
# [Table S5](long_tables.ipynb#the-picks-on-simulated-data) adds the medians, and the second commonest number of clusters.
# :::

# %% tags=["hide-input", "solution"]
column = "mean −VI (sd)"
mean_vi = by_design["neg_vi_mean"].T
show_part(tables.by_design(totals, column), column, "vi", f"The mean −VI. {spreads}", mean_vi)
column = "commonest K"
words = "The commonest K, with its share of the picks."
show_part(tables.by_design(totals, column), column, "k", words)

ranking = standings.ranking(picks)
if len(ranking) > 1:
    errors = on_errors(n_replicates, "The standard errors are paired by replicate.")
    caption = f"""The criteria that made a pick in every replicate, by their mean ARI over the designs. {errors}
    A shortfall is the distance from the best of these criteria on one design. {size}."""
    table(ranking, "ranking", caption, digits=3)

# %% [markdown]
# ## One design at a time
#
# Each design asks a different question of a criterion. Its figure shows how often each number of clusters is
# picked, and how good the picks are.

# %% tags=["hide-input"]
conclude(
    """
    On every design, BQH and BQS pick one $K$ in at least two thirds of the replicates. AIC, CVLK and the in-sample
    scores either scatter more widely, or run to the largest $K$ on offer.
    """,
    holds=lambda: [
        by_design["k_first_share"][["BQH", "BQS"]] >= 2 / 3,
        ((by_design["k_first_share"] < 2 / 3) | (by_design["k_first"] == 10))[
            ["AIC", "CVLK", "QH", "QS"]
        ],
    ],
)

# A design's results do not depend on which other designs are run.
on_design = partial(conclude, despite=["data"])
concluded = [name for name in designs if name in datasets.DESIGNS and is_default(despite=["data"])]


def show_picks(design, about=""):
    """Open a design's section, with its Figure S9."""
    say(f"### {TITLES[design]}\n\n{about}")
    its_picks = picks[picks["data"] == design]
    height = 4.3 + 2 * label_height
    whole, axes = plt.subplot_mosaic([["K", "ari"], ["K", "neg_vi"]], figsize=(8, height))
    k_frequencies(its_picks, Ks, axes["K"]).set_title("per cent of the picks")
    for index in ("ari", "neg_vi"):
        index_boxes(its_picks, index, axes[index], names)
    box_legend(whole, names)
    figure(f"Figure S9, {TITLES[design]}. The picks of each criterion. {size}.")
    if design not in concluded:
        say(standings.on_the_extremes(its_picks))


def shares_of(design, K):
    """Give the share of a design's replicates in which each criterion picks K clusters."""
    its_picks = picks[picks["data"] == design]
    return (its_picks["n_clusters"] == K).groupby(its_picks["criterion"]).sum() / n_replicates


# %% tags=["hide-input"]
design = "pentagon5"
if design in designs:
    about = "Five Gaussian components make three visible clusters. Which of those numbers does a criterion report?"
    show_picks(design, about)
if design in concluded:
    three, five = shares_of(design, 3), shares_of(design, 5)
    on_design(
        f"""
        BQS reports the three clusters in {three["BQS"]:.0%} of the replicates, and ICL, CH, ASW and FW nearly
        always do too. BIC looks for the density, and finds all five components in {five["BIC"]:.0%}. It has the best
        ARI, because the true classes are the components. BQS has {mean_ari.at["BQS", design]:.2f}, which is
        [what a perfect answer with three clusters earns](data.ipynb#exercises). Neither is wrong, since
        they answer different questions.
        """,
        holds=[
            three[["BQS", "ICL", "CH", "ASW", "FW"]] > 0.9,
            five["BIC"] > 0.4,
            shortfalls.at[design, "BIC"] == 0,
            abs(mean_ari.at["BQS", design] - mean_ari.at["CH", design]) < 0.01,
        ],
    )

# %% tags=["hide-input"]
design = "t52d"
if design in designs:
    about = "Five well-separated clusters have heavy tails and unequal sizes. The score was designed for this case."
    show_picks(design, about)
if design in concluded:
    two, five = shares_of(design, 2), shares_of(design, 5)
    on_design(
        f"""
        BQS finds five clusters in {five["BQS"]:.0%} of the replicates. BIC does so in {five["BIC"]:.0%}, and its ARI is nearly
        as good, as are those of ICL and CVQS. FW prefers two clusters in {two["FW"]:.0%}, because a cut between the left and
        right groups is even more repeatable than the right answer. CH wants round clusters of one volume, so it
        picks too many.
        """,
        holds=[
            five[["BQS", "BIC"]] > 0.8,
            shortfalls.loc[design, ["BIC", "ICL", "CVQS", "BQS"]] < 0.02,
            two["FW"] > 0.5,
            by_design["k_first"].at[design, "CH"] > 5,
        ],
    )

# %% tags=["hide-input"]
design = "t510d"
if design in designs:
    show_picks(design, "The five clusters of T52D come with eight more columns of noise.")
if design in concluded:
    two, five, ten = shares_of(design, 2), shares_of(design, 5), shares_of(design, 10)
    on_design(
        f"""
        The noise separates the criteria. CH and ASW see only two groups, because the noise adds to every distance. QS
        runs to ten clusters in {ten["QS"]:.0%} of the replicates, as there is now much more room to overfit. BQS still
        finds five in {five["BQS"]:.0%}, and ICL in {five["ICL"]:.0%}. In ARI, BQH and ICL come next after BQS.
        """,
        holds=[
            two[["CH", "ASW"]] > 0.95,
            ten["QS"] > 0.8,
            five[["BQS", "ICL"]] > 0.6,
            set(shortfalls.loc[design].nsmallest(3).index) == {"BQS", "BQH", "ICL"},
            shortfalls.at[design, "BQS"] == 0,
        ],
    )
    conclude(
        f"""
        This is the design on which the bootstrap most clearly beats cross-validation. BQS has a mean ARI of
        {mean_ari.at["BQS", design]:.2f}, and CVQS has {mean_ari.at["CVQS", design]:.2f}.
        """,
        holds=(mean_ari.loc["BQS"] - mean_ari.loc["CVQS"]).idxmax() == design,
    )

# %% tags=["hide-input"]
design = "flower2"
if design in designs:
    about = "Four petals overlap a centre, and two of them are rectangles. The score's idea of a cluster does not fit them well."
    show_picks(design, about)
if design in concluded:
    two, five = shares_of(design, 2), shares_of(design, 5)
    families = picks.query("data == 'flower2' and criterion == 'BQS'")["family"]
    on_design(
        f"""
        BQS picks five clusters in {five["BQS"]:.0%} of the replicates, and ASW and FW do so more often still. But every
        criterion is well below the dashed line, so the right number does not bring the right clusters. BQS usually takes a
        k-means or k-medoids partition here, whose compact pieces overlap less than the true components do. BIC and ICL
        cannot judge those two families at all, and they mostly pick two clusters.
        """,
        holds=[
            five[["ASW", "FW"]] > five["BQS"],
            by_criterion.loc[design] < mean_ari.at["BEST ARI", design] - 0.1,
            families.isin(["kmeans", "kmedoids"]).mean() > 0.5,
            two[["BIC", "ICL"]] > 0.5,
        ],
    )

# %% tags=["hide-input"]
design = "uniform"
if design in designs:
    about = (
        "There are no clusters. The ARI is 1 for a pick that keeps all the rows together, and 0 for any"
        " other, so its mean is the share of right answers."
    )
    show_picks(design, about)
if design in concluded:
    one, ten = shares_of(design, 1), shares_of(design, 10)
    on_design(
        f"""
        Only three criteria usually answer that there is one cluster, and all three charge for overlap. ICL does so in
        {one["ICL"]:.0%} of the replicates, BQS in {one["BQS"]:.0%}, and CVQS in {one["CVQS"]:.0%}. That is ICL as the paper defines it, and
        [mclust's version does worse](evidence.ipynb#icl-soft-or-hard-assignment). BIC tiles the square with a few
        Gaussians, and CH, ASW and FW cannot pick one cluster at all.

        BQH picks ten clusters in {ten["BQH"]:.0%} of the replicates. [Slicing a flat square](boundaries.ipynb#exercises) costs the
        hard score nothing, so chance clumps decide. **This design is the main reason to prefer the smooth score.** When BQS
        does err, it errs badly: it picks ten clusters in {ten["BQS"]:.0%} of the replicates.
        """,
        holds=[
            set(by_criterion.columns[by_criterion.loc[design] > 0.5]) == {"ICL", "BQS", "CVQS"},
            one[["BIC", "CH", "ASW", "FW"]] == 0,
            ten["BQH"] > 0.5,
            ten["BQS"] > (1 - one["BQS"]) / 2,
        ],
    )

# %% tags=["remove-input"]
for design in designs:
    if design not in set(scorecard.published("simulated")["design"]):  # the reader's own
        show_picks(design)

# %% [markdown]
# ## Fits that did not work
#
# A fit *fails* if it gives no usable partition, as when a cluster is empty or has a singular
# covariance, or if its start [is refused](candidates.ipynb#fits-that-are-refused). It is *unscorable* if the fit is
# sound but a cluster of its partition is singular, which rules out only the quadratic criteria. A
# fit that reaches the iteration limit is used.

# %% tags=["hide-input"]
kinds = {"n_failed": "failed", "n_unscorable": "unscorable", "n_at_limit": "at the limit"}
shares = fits.groupby("family", sort=False)[list(kinds)].mean() * 100 / n_resamples
caption = f"Per cent of the bootstrap fits, over every design and K. {size}."
table(shares.rename(columns=kinds), "invalid-fits", caption)
conclude(
    """
    The eigen-ratio family fails least of the mixtures, since its limit keeps a covariance from becoming singular.
    The families that are scored by their partitions lose more fits to clusters with too few rows. Almost no fit
    runs out of iterations.
    """,
    holds=lambda: [
        shares["n_failed"].drop(["kmeans", "kmedoids"]).idxmin() == "eigenratio",
        shares["n_unscorable"].drop(["parsimonious", "eigenratio"]) > 5,
        shares["n_at_limit"] < 0.1,
    ],
)

# %% [markdown]
# ## Exercises
#
# :::{admonition} Exercise 1: how many replicates are enough?
# :class: exercise
#
# [Rerun this chapter](../book/guide/reruns.md) with ten replicates. They are stored, so it takes seconds. Could a study
# of that size tell BQS from ICL? Could it tell BQS from BIC?
#
# ```console
# $ make rerun CHAPTER=simulations SET="n_replicates=10 criteria=BQS,ICL,BIC"
# ```
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# A standard error shrinks with the square root of the number of replicates. So ten replicates give about three times
# the error that 100 do.
# :::

# %% tags=["hide-input", "solution"]
if is_default():
    first_ten = overall.head(10)
    over_icl = first_ten["BQS"] - first_ten["ICL"]
    over_bic = first_ten["BQS"] - first_ten["BIC"]
    conclude(
        f"""
        With ten, BQS − ICL is {with_error(over_icl)}. That is within two standard errors of zero, so it decides
        nothing. BQS − BIC is {with_error(over_bic)}, which is already beyond doubt.
        """,
        holds=[compare(over_icl).outcome == "tie", over_bic.mean() > 5 * over_bic.sem()],
    )
