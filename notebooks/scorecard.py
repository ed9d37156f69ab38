# %% [markdown]
# # Do the preprint's claims hold?
#
# The last two chapters repeated the paper's experiments. Do the results bear out what the paper says of them? This
# chapter gives a verdict on each claim of {cite:t}`coraggio2021`. The verdicts are on
# [the preprint, and not the journal's revision of it](../book/index.md#which-version-we-checked).

# %% tags=["parameters", "hide-input"] small="n_replicates=2 n_seeds=1 long_seeds=1 real_resamples=5 margin_replicates=1 tie_resamples=50"
n_replicates = 100  # of each simulated design
real_resamples = 1000  # in the long runs of the real data
n_seeds = 20  # runs of the real data, each with 100 resamples
long_seeds = 10  # runs of the real data with `real_resamples`, on the K that contend
margin_replicates = 30  # for the margin in cross-validation
tie_resamples = 20_000  # for the close look at Iris
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore import criteria, datasets, select
from quadscore._support.words import counted
from quadscore.models import EigenRatioMixture
from quadscore.study import Reseeded, Restarted, Simulated, summary
from quadscore.study.book import (
    _pictures,
    _resamples,
    claims,
    evidence,
    leads,
    scorecard,
    tables,
    verdicts,
)
from quadscore.study.book._paired import leads_of, outcomes
from quadscore.study.book.chapter import (
    TITLES,
    begin,
    conclude,
    figure,
    is_default,
    listing,
    say,
    stored,
    table,
)
from quadscore.study.book.verdicts import compare, with_error

begin("scorecard", globals())

simulated_study = Simulated(seed, n_replicates=n_replicates)
simulated = stored(simulated_study, results, new_results)
reseeded = stored(Reseeded(seed, n_replicates=n_seeds), results, new_results)
restarted = stored(Restarted(seed, n_replicates=n_seeds), results, new_results)
long_runs = _resamples.long_runs(seed, real_resamples, long_seeds)
long_fits = pd.concat([stored(run, results, new_results) for run in long_runs], ignore_index=True)
pairs = _resamples.paired(reseeded, long_fits)

card = scorecard.simulated(summary.simulated(simulated))
simulated_picks = summary.picks(simulated)
reseeded_picks = summary.picks(reseeded)
with_hard_icl = evidence.with_hard_icl(simulated, simulated_study)
hard_icl_picks = summary.picks(with_hard_icl, names=["ICL"]).query("criterion == 'ICL'")
judged_picks = pd.concat([simulated_picks, hard_icl_picks.assign(criterion=claims.HARD_ICL)])
margin_study = Simulated(seed, candidates="default", n_replicates=margin_replicates)
margin_picks = evidence.by_delta(margin_study, claims.MARGINS)
by_topic = claims.numbered(
    [
        *claims.on_real_data(reseeded, restarted),
        _resamples.claim(pairs),
        *claims.on_simulations(card, reseeded, judged_picks),
        *claims.on_margins(margin_picks),
        *claims.on_boundaries(),
        *claims.on_iris(seed),
    ]
)

simulated_size = f"The simulation has {counted(n_replicates, 'replicate')} of 300 rows, 440 candidates and B = 100"
reseeded_size = (
    f"The real data is run under {counted(n_seeds, 'seed')}, with 440 candidates and B = 100"
)
among_all = leads.by_replicate(simulated_picks)
over_icl = among_all["BQS"] - among_all["ICL"]
real_ari = reseeded_picks.pivot_table("ari", "data", "criterion", sort=False)
by_region, by_area = leads.both_olives(leads_of("BQS", real_ari)).values()


def verdict_on(words):
    """Give the verdict on the one claim that has these words."""
    (claim,) = (c for group in by_topic.values() for c in group.values() if words in c.statement)
    return claim.verdict


say("## The answer")
conclude(
    """
    **In simulation, the preprint's numbers for its method reproduce. But its experiments do not show that
    the method is the best choice.** The method is BQS, the bootstrap lower bound of the smooth score.

    - **On the five simulated designs, BQS has the best mean ARI** of the 13 criteria, as reported. Its
      lead over ICL is small, and [comes from one design](#simulations), Flower2.
    - **On the four real data sets, the evidence decides little.** BQS is just ahead of BIC if Olive is
      counted by region, and level with it if Olive is counted by macro-area. Cross-validating the same
      score does as well as the bootstrap.
    - **Resampling is what makes the score usable.** Without it, the score [picks far too many clusters](real.ipynb#what-each-criterion-picks).
    - **Two things that are printed do not give the preprint's own results.** [These errata](differences.ipynb#errata-in-the-preprint) are Algorithm 2, and three of
      the four distances at which groups split. Neither touches the method as its authors run it.
    """,
    holds=lambda: [
        card.query("criterion == 'BQS'").eval("abs(gap) < 2 * se"),
        verdict_on("On the five designs") == "holds",
        leads.sole_support(over_icl) == "flower2",
        over_icl.mean() < 0.05,
        outcomes(by_region[["BIC", "CVQS"]]) == ["for", "tie"],
        outcomes(by_area[["BIC", "CVQS"]]) == "tie",
        verdict_on("Without resampling") == "holds",
        verdict_on("Algorithm 2") == "fails",
        verdict_on("Two groups split") == "partly",
    ],
)

shown = {
    "simulated\ndesigns": leads_of("BQS", leads.overall(among_all)),
    "real, with Olive\nby region": by_region,
    "real, with Olive\nby macro-area": by_area,
}
whole, axes = plt.subplots(1, 3, figsize=(_pictures.WIDTH, 2.7), sharex=True, sharey=True)
for ax, (title, lead) in zip(axes, shown.items(), strict=True):
    _pictures.differences({f"BQS − {name}": lead[name] for name in claims.ESTABLISHED}, ax)
    ax.set_title(title, size=9)
whole.supxlabel("difference in mean ARI", size=9)
figure(f"""BQS against the seven established criteria. A bar spans two standard errors on each side, so one that
crosses zero decides nothing. {simulated_size}. {reseeded_size}.""")

groups = {topic: list(numbered.values()) for topic, numbered in by_topic.items()}
every_claim = [claim for group in groups.values() for claim in group]
say(verdicts.tally_of(groups | {f"**All {len(every_claim)} claims**": every_claim}))

# %% [markdown]
# Our study shares no code and no random numbers with the preprint's, but it is not a blind test. Where the
# text can be read in more than one way, we often
# [chose the reading that reproduces its results](differences.ipynb#readings-that-we-chose-because-they-reproduce-the-preprint).
# Those results, on Olive and Wine above all, are therefore weaker evidence than the rest.
#
# The verdicts are about simulated samples of 300 rows, and four real tables. [The next chapter](software.ipynb) asks
# whether the authors' software would give the same results, and [the one after it](breaks.ipynb) tries other sizes and many more tables.
#
# ## The rule
#
# One rule gives every verdict. We turn a claim into *comparisons*, and measure both sides of each on the same data.
# Take the claim that BQS does better in simulation than the seven *established* criteria, which are
# [those that were in use before the paper](criteria.ipynb). It needs seven differences to be positive. We write the difference in
# ARI between BQS and ICL as BQS − ICL. Here `simulated` holds the fits of [the last chapter](simulations.ipynb).

# %%
picks = summary.picks(simulated)
ari = picks.pivot_table("ari", "replicate", "criterion")  # a mean over the designs

rows = {}
for rival in ["AIC", "BIC", "ICL", "CH", "ASW", "FW", "CVLK"]:
    lead = ari["BQS"] - ari[rival]  # one value for each replicate
    rows[f"BQS − {rival}"] = {"mean": lead.mean(), "standard error": lead.sem()}

# %% tags=["hide-input"]
worked = pd.DataFrame.from_dict(rows, orient="index").rename_axis("comparison")
worked = worked.dropna(axis="columns")
worked["outcome"] = [compare(ari["BQS"] - ari[name]).outcome for name in claims.ESTABLISHED]
worked["outcome"] = worked["outcome"].replace("tie", "tied")
table(worked, "one-claim", f"The comparisons behind one claim. {simulated_size}.", 3)

# %% [markdown]
# A comparison is **for** the claim if it comes out the claim's way by more than two standard errors, and **against**
# it if it comes out that far the other way. Otherwise it is **tied**, and decides nothing. A single replicate has no
# standard error, so it is always tied. In this book, a figure after ± is one standard error.
#
# | Verdict | A claim that needs *every* case, rival or part | Any other claim |
# | --- | --- | --- |
# | Holds | Every comparison is for it. | Some are for it, and none is against. If others are tied, we add "where decided". |
# | Partly | This verdict is never given. | Some are for it, and some against. |
# | Undecided | None is against it, but some are tied. | All are tied. |
# | Fails | At least one is against it. | Some are against it, and none is for. |
#
# **What the errors mean.** Each replicate of a design is a new sample, so in simulation the errors
# are over replicates, and the verdicts are about those five designs. We say that a lead *rests on*
# a design if there is no decided lead without that design.
#
# A real data set has no replicates, so we run it again under other seeds, each with its own
# resamples, folds and random starts. Those runs have $B = 100$, a tenth of the preprint's main
# setting. Seeds say nothing about other data. So a comparison within one data set has its error
# over seeds, but a mean over the data sets has its error over the four of them. Olive has two sets
# of classes, three macro-areas and nine regions, and we take each such mean both ways.
#
# **Close and poor.** The preprint gives no number for these words, but its Section 5.1 calls picks
# close that fall up to 0.08 short of the best ARI. So *close* means within 0.1 here, and *poor*
# means more than 0.1 behind BQS.
#
# Two standard errors are a low bar when there are few values, and we make no allowance for the
# number of comparisons. Nor are the comparisons independent, so their count is no measure of the
# evidence.
#
# ## The claims
#
# The claims are in our words, each with its section in the preprint.

# %% tags=["hide-input"]
for topic, numbered in by_topic.items():
    say(f"### {topic}\n\n{verdicts.table_of(numbered)}")

# %% [markdown]
# The four propositions, of Sections 2.1, 2.2 and S3, need no experiment. Their statements stand, although
# [two of the proofs have slips](propositions.ipynb#two-slips-in-the-proofs).
#
# :::{admonition} Every comparison behind the verdicts
# :class: solution dropdown
#
# A difference between two criteria is in ARI, unless its row says otherwise. An exact computation has no standard
# error, and a result that no seed changes has one of zero.
# :::

# %% tags=["hide-input", "solution"]
rows = []
for numbered in by_topic.values():
    for number, claim in numbered.items():
        rows += [{"claim": number} | comparison.in_words() for comparison in claim.measured]
table(pd.DataFrame(rows), "comparisons", f"{simulated_size}. {reseeded_size}.")

# %% [markdown]
# ## The central claims, close up
#
# This section shows what the first three verdicts rest on. [The reference part](evidence.ipynb) sets our numbers
# beside the preprint's, and looks into each place where they differ.
#
# ### Simulations
#
# A mean over the designs can hide where a lead comes from, so this table takes it apart. BQS
# chooses among all 440 candidates, but ICL [can judge only 240](criteria.ipynb#what-each-criterion-can-judge),
# so the second column holds BQS to those 240 too.

# %% tags=["hide-input"]
open_to_icl = evidence.without(simulated, ["kmeans", "kmedoids", "eigenratio"])
among_240 = leads.by_replicate(summary.picks(open_to_icl, names=["BQS", "ICL"]))
held = among_240["BQS"] - among_240["ICL"]
differences = {
    "BQS − ICL": over_icl,
    "BQS − ICL, among 240": held,
    "BQS − CVQS": among_all["BQS"] - among_all["CVQS"],
}
columns = {}
for title, lead in differences.items():
    column = lead.groupby("data", sort=False).agg(with_error).rename(TITLES)
    if n_replicates > 1:
        column["all five, error over replicates"] = with_error(leads.overall(lead))
    column["all five, error over designs"] = with_error(leads.by_table(lead))
    columns[title] = column
caption = f"BQS against two rivals, in mean ARI. {simulated_size}."
table(pd.DataFrame(columns).rename_axis("design"), "leads-by-design", caption)
conclude(
    """
    BQS is far ahead of ICL on Flower2, and behind it on Uniform. Held to the same candidates, it falls behind overall, and
    that rests on T510D. The second column measures the start as much as the criterion. All 240 candidates have
    mclust's start here, which [does badly on bootstrap samples](breaks.ipynb#in-a-short-table-the-good-models-fail),
    and ICL needs no resample.

    The last row's error says what another choice of five designs could change. By that error, neither difference
    from ICL is decided.
    """,
    holds=lambda: [
        compare(over_icl["flower2"] - 0.1).outcome == "for",
        compare(over_icl["uniform"]).outcome == "against",
        leads.sole_support(-held) == "t510d",
        all(compare(leads.by_table(lead)).outcome == "tie" for lead in (over_icl, held)),
    ],
)

# %% [markdown]
# ### Real data
#
# This table gives each criterion's mean ARI over our seeds. Under it, in square brackets, is the one
# run that the preprint reports for the same $B$.


# %% tags=["hide-input"]
def with_both_means(ari):
    """Give a row for each criterion, and add its mean under each way to count Olive."""
    means = {f"mean, {way}": part.mean() for way, part in leads.both_olives(ari).items()}
    return ari.T.assign(**means).rename(columns=TITLES)


published = scorecard.published("real").query("n_resamples == 100")
published_ari = published.pivot_table("ari", "data", "criterion", sort=False)
ours = with_both_means(real_ari[["BEST ARI", *criteria.PAPER]])
table(
    tables.over_theirs(ours, with_both_means(published_ari)),
    "scorecard-real-all",
    f"Mean ARI, with the best of our criteria in bold. {reseeded_size}.",
    bold=tables.winners(ours),
)
conclude(
    """
    BQH has the best mean, whichever way Olive is counted. But the criteria change places from one data set to the next.
    So a mean over only four has a wide error, and most of the differences from BQS are ties.
    """,
    holds=lambda: [
        ours.drop("BEST ARI").filter(like="mean").idxmax() == "BQH",
        *(
            (outcomes(part[claims.ESTABLISHED]) == "tie").mean() > 0.5
            for part in (by_region, by_area)
        ),
    ],
)

# %% [markdown]
# ### Best or second best
#
# The preprint says that BQS is best or second best in every setting. It does not mean a strict
# rank: on Banknote it calls BQS second best, behind a group of three. So in our verdict, the
# criteria that are close to the best share first place, and BQS must be no worse than close to the best
# of the rest. That is an easy test, and this table says more.


# %% tags=["hide-input"]
def standing(real_means, simulated_column):
    """Count the criteria that are ahead of BQS in each setting, and say how far the best is."""
    designs = card.pivot_table(simulated_column, "design", "criterion", sort=False)
    ari = pd.concat([real_means, designs])[list(criteria.PAPER)].round(2)
    return pd.DataFrame(
        {
            "criteria ahead": ari.gt(ari["BQS"], axis=0).sum(axis=1),
            "best − BQS": ari.max(axis=1) - ari["BQS"],
        }
    )


standings = {
    "here": standing(real_ari, "ari_mean"),
    "in the preprint": standing(published_ari, "ari_mean_paper"),
}
caption = "Where BQS stands among the 13 criteria, by mean ARI to two decimals. Both studies have B = 100."
table(pd.concat(standings, axis=1).rename(TITLES).rename_axis("setting"), "standing", caption)
conclude(
    """
    In both studies, there are settings in which several criteria are ahead of BQS. Here it is more than
    0.1 behind the best in three of the ten. On Iris it is torn between two clusters and three. On
    Banknote it finds a third group, and it divides Olive's macro-areas into regions.
    """,
    holds=lambda: [
        all((both["criteria ahead"] >= 3).any() for both in standings.values()),
        list(standings["here"].query("`best − BQS` > 0.1").index) == ["iris", "banknote", "olive3"],
    ],
)

# %% [markdown]
# ## Three questions that need more runs
#
# ### Few resamples or many
#
# The preprint says that 100 resamples give almost the results of 1,000. We test that seed by seed. A long
# run begins with the resamples of the short run that has its seed. To save time it tries every model, but
# only at the numbers of clusters that contend.

# %% tags=["hide-input"]
cases = pairs["criterion"] + " on " + pairs["data"].str.removesuffix("9").map(TITLES)
by_case = pairs.groupby(cases.rename("case")).agg(
    **{
        "K with B = 100": ("n_clusters", _resamples.tallied),
        f"K with B = {real_resamples}, in the long run": ("n_clusters_long", _resamples.tallied),
        "seeds with the same K": ("has_same_k", "sum"),
        "size of the change in ARI": ("change", lambda change: with_error(change, 2)),
    }
)
tried = listing(
    f"{min(Ks)} to {max(Ks)} on {TITLES[name]}" for name, Ks in _resamples.CONTENDERS.items()
)
caption = f"""The picks under {counted(pairs["replicate"].nunique(), "seed")}. Each K has its number of seeds in
brackets. The long runs try K = {tried}."""
table(by_case, "few-or-many", caption)
is_tie = (pairs["criterion"] == "BQS") & (pairs["data"] == "iris")
short_picks = reseeded_picks.query("criterion in ['BQH', 'BQS']")
contenders_of = short_picks["data"].str.rstrip("39").map(_resamples.CONTENDERS)
conclude(
    f"""
    **The claim holds, except where two answers tie.** Apart from BQS on Iris, both runs pick the same $K$ in
    {pairs.loc[~is_tie, "has_same_k"].sum()} of {(~is_tie).sum()} cases. On Iris, more resamples do not settle the choice. The long runs
    try every $K$ that a short run picked, under any of its {n_seeds} seeds.
    """,
    holds=lambda: [
        pairs.loc[~is_tie, "has_same_k"].mean() > 0.85,
        pairs.loc[is_tie, "n_clusters_long"].nunique() == 2,
        verdict_on("100 resamples").startswith("holds"),
        all(K in Ks for K, Ks in zip(short_picks["n_clusters"], contenders_of, strict=True)),
    ],
)

# %% [markdown]
# ### Iris is a tie
#
# The preprint's BQS picks three clusters on Iris, with the eigen-ratio mixture that has $\gamma = 100$ and the
# k-medoids start. [An earlier chapter](iris.ipynb) explains why two clusters come so close. Could that pick be
# reproduced with enough resamples? We give many of them to that one model, with two clusters and with three.

# %%
X, _ = datasets.load_iris()
pair = [EigenRatioMixture(K, 100, init="kmedoids") for K in (2, 3)]
tie = select(X, pair, ["BQS", "BQH"], n_resamples=tie_resamples, random_state=seed)

# %% tags=["hide-input"]
rates = {}
rows = {}
for name in claims.BOOTSTRAPPED:
    with_two, with_three = tie.results[name]
    rates[name] = pd.Series(evidence.win_rates(tie, scorecard.PAPER_RESAMPLES, name))
    rows[name] = {"bound, K = 2": with_two, "bound, K = 3": with_three}
    for B, rate in rates[name].items():
        rows[name][f"K = 3 wins at B = {B}"] = f"{rate:.0%} of {tie_resamples // B}"
caption = f"The two bounds from {tie_resamples:,} resamples of Iris."
if tie_resamples >= min(scorecard.PAPER_RESAMPLES):
    caption += (
        " The columns after them say how often three clusters win, in separate runs of B resamples."
    )
table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("criterion"), "iris-tie", caption, 3)
conclude(
    """
    The hard score clearly prefers three clusters. Under the smooth score the bounds are closer than their
    Monte Carlo error at either of the preprint's values of $B$, so a run can go either way. The preprint's
    went to three, and our default seed goes to two.
    """,
    holds=lambda: [
        rates["BQH"] > 0.9,
        rates["BQS"].between(0.1, 0.9),
        pairs.loc[is_tie & (pairs["replicate"] == 0), "n_clusters_long"] == 2,
    ],
)

# %% [markdown]
# ### The margin in cross-validation
#
# CVQH and CVQS subtract $\delta$ standard errors in {eq}`eq-cv`. The preprint recommends 1.96 over 0 and 1.
# We try all three, and also 6.2, which is what 1.96 would amount to with the standard deviation in
# place of the standard error. Such a slip could explain why our cross-validated results differ from the preprint's.

# %% tags=["hide-input"]
by_margin = margin_picks.pivot_table("ari", ["criterion", "data"], "margin", sort=False)
by_margin["preprint"] = card.set_index(["criterion", "design"])["ari_mean_paper"]
shown = by_margin.sort_index(level="criterion", sort_remaining=False)
shown.index = pd.Index([f"{name} on {TITLES[design]}" for name, design in shown.index], name="case")
caption = f"""Mean ARI under each margin, over {counted(margin_replicates, "replicate")} of 300 rows. We choose among the 210
default candidates, where the preprint has 440."""
table(shown, "scorecard-margins", caption)
off = by_margin.sub(by_margin["preprint"], axis="index").abs().sort_index()
conclude(
    """
    Between 0 and 1.96 the margin hardly matters, and no difference is decided. On T52D our cross-validated
    criteria do better than the preprint's, and on T510D our CVQH does worse. The widest margin brings CVQH
    nearer to the preprint's figures, but on Uniform it takes CVQS far below them. Nor can it account for
    CVLK, which has no margin and differs too. So the difference between the studies is largely unexplained.
    Our criteria do equal their definitions, as the loops for [CVQH and CVQS](resampling.ipynb#cross-validation)
    and for [CVLK](criteria.ipynb#held-out-likelihood-cvlk) show.
    """,
    holds=lambda: [
        verdict_on("A margin of") == "undecided",
        by_margin.xs("t52d", level="data").eval("`δ = 1.96` > preprint"),
        by_margin.loc[("CVQH", "t510d"), "δ = 1.96"] < by_margin.loc[("CVQH", "t510d"), "preprint"],
        off.loc["CVQH", "δ = 6.2"].mean() < off.loc["CVQH", "δ = 1.96"].mean(),
        off.loc[("CVQS", "uniform"), "δ = 6.2"] > 0.15,
        card.query("criterion == 'CVLK'").eval("abs(gap) > 2 * se").any(),
    ],
)

# %% [markdown]
# ## Exercises
#
# :::{admonition} Exercise 1: would more seeds settle the first claim?
# :class: exercise
#
# The first claim is about the real data. [Rerun this chapter](../book/guide/reruns.md) with five seeds in place of the book's 20,
# and look at BQS − BIC in that claim's row. More seeds seem to help. Would a thousand of them decide the claim?
#
# ```console
# $ make rerun CHAPTER=scorecard SET="n_seeds=5 long_seeds=5"
# ```
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# Seeds remove only the luck of a run. The four data sets also really differ, and no number of seeds removes that. Only more
# data sets could decide the claim, so [a later chapter](breaks.ipynb#many-real-tables) tries 53.
# :::

# %% tags=["hide-input", "solution"]
if is_default():
    runs = leads.by_replicate(reseeded_picks.query("data != 'olive3'")).eval("BQS - BIC")
    with_five = leads.by_table(runs[runs.index.get_level_values("replicate") < 5])
    from_seeds = leads.overall(runs).sem()
    conclude(
        f"""
        With Olive by region, BQS − BIC is {with_error(with_five)} under five seeds, and {with_error(by_region["BIC"])} under 20.
        By then the seeds alone give an error of only {from_seeds:.3f}, so most of what is left comes from the data sets.
        """,
        holds=[with_five.sem() > by_region["BIC"].sem(), from_seeds < by_region["BIC"].sem() / 2],
    )
