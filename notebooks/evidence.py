# %% [markdown]
# # Our numbers beside the preprint's
#
# Where do our results differ from those of {cite:t}`coraggio2021`, and why? This page is for a reader who has the
# preprint's tables at hand. It goes through both experiments, and looks for the cause of each difference.
# [The scorecard](scorecard.ipynb) has the verdicts, and [the rule](scorecard.ipynb#the-rule) by which a difference counts.

# %% tags=["parameters", "hide-input"] small="n_replicates=2 n_seeds=1 real_resamples=5"
n_replicates = 100  # of each simulated design
real_resamples = 1000  # in the one long run of the real data
n_seeds = 20  # runs of the real data, each with 100 resamples
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
import pandas as pd

from quadscore._support.words import counted
from quadscore.plots.experiments import gaps
from quadscore.study import Boundary, Real, Reseeded, Restarted, Simulated, summary
from quadscore.study.book import _pictures, _resamples, claims, evidence, leads, scorecard
from quadscore.study.book._paired import on_errors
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
from quadscore.study.book.verdicts import STANDARD_ERRORS, compare, with_error

begin("evidence", globals())

simulated_study = Simulated(seed, n_replicates=n_replicates)
simulated = stored(simulated_study, results, new_results)
real = stored(Real(seed, real_resamples), results, new_results)
reseeded = stored(Reseeded(seed, n_replicates=n_seeds), results, new_results)
restarted = stored(Restarted(seed, n_replicates=n_seeds), results, new_results)
boundary = stored(Boundary(seed, n_replicates=n_replicates), results, new_results)

card = scorecard.simulated(summary.simulated(simulated))
simulated_picks = summary.picks(simulated)
reseeded_picks = summary.picks(reseeded)
replicates = f"{counted(n_replicates, 'replicate')} of 300 rows"
simulated_size = f"Our study has {replicates}, 440 candidates and B = 100"
reseeded_size = f"Our study has {counted(n_seeds, 'seed')}, 440 candidates and B = 100"
real_size = f"Our run has 440 candidates and B = {real_resamples}"


def by_case(frame):
    """Name each row of a table in one column, by its criterion and its data."""
    data = frame.index.droplevel("criterion")
    names = frame.index.get_level_values("criterion") + " on " + data.map(TITLES)
    return frame.set_axis(names.rename("case"))


# %% [markdown]
# ## Simulations
#
# The *gap* is our mean ARI minus the preprint's. Its standard error, or s.e., allows for the randomness of both studies.

# %% tags=["hide-input"]
apart = card[card["gap"].abs() > STANDARD_ERRORS * card["se"]]
say(f"""
There are {len(card)} pairs of a design and a criterion. In {len(card) - len(apart)} of them the gap is within two standard errors, and
in {card["same_k"].sum()} the commonest K is the preprint's.
""")
designs = card.groupby("design", sort=False)
axes = _pictures.panels(map(TITLES.get, card["design"].unique()), height=2.2, sharex=True)
for ax, (_, design) in zip(axes, designs, strict=True):
    gaps(design, ax).set_xlabel("")
for ax in axes[-2:]:
    ax.set_xlabel("gap in mean ARI")
    ax.tick_params(labelbottom=True)
figure(f"Each gap, with two standard errors on each side. {simulated_size}.")

bqs_rows = scorecard.side_by_side(card[card["criterion"] == "BQS"]).droplevel("criterion")
table(bqs_rows.rename(TITLES), "scorecard-bqs", f"BQS beside the preprint's. {simulated_size}.", 3)
conclude(
    """
    **BQS agrees with the preprint on every design**, both in its mean ARI and in its commonest $K$. Among so many pairs,
    a few would differ by chance. The largest gaps fall into three groups: ICL, the three cross-validated criteria, and the
    in-sample scores. The gaps in cross-validation are largely unexplained, and
    [another margin does not close them](scorecard.ipynb#the-margin-in-cross-validation). The next two sections look at the other groups.
    """,
    holds=lambda: [
        apart["criterion"] != "BQS",
        card.query("criterion == 'BQS'")["same_k"],
        apart.loc[apart["gap"].abs() > 0.06, "criterion"].isin(
            ["ICL", "QH", "QS", *claims.CROSS_VALIDATED]
        ),
    ],
)

# %% [markdown]
# :::{admonition} The means over the designs, and every pair that differs
# :class: solution dropdown
#
# [Table S5](long_tables.ipynb#the-picks-on-simulated-data) has all the pairs.
# :::

# %% tags=["hide-input", "solution"]
overall = scorecard.overall(card)
shown = overall.dropna(axis="columns").rename(columns={"paper": "preprint"})
table(shown, "scorecard-overall", f"Mean ARI over the five designs. {simulated_size}.", 3)
if len(apart):
    caption = f"The pairs whose gap is over two standard errors. {simulated_size}."
    table(by_case(scorecard.side_by_side(apart)), "scorecard-differences", caption, 3)

# %% [markdown]
# ### ICL: soft or hard assignment
#
# We compute ICL as the preprint defines it, with the entropy of the weights in {eq}`eq-icl`. mclust,
# which the preprint used, puts in each row's most likely cluster instead, and that charges less for
# overlap. For the Gaussian models, the stored results give both versions.


# %% tags=["hide-input"]
def beside_preprint(fits, names):
    """Choose again among these fits, on the two designs that are not elliptical."""
    fits = fits[fits["data"].isin(["flower2", "uniform"])]
    rescored = scorecard.simulated(summary.simulated(fits))
    return scorecard.side_by_side(rescored[rescored["criterion"].isin(names)])


soft = beside_preprint(simulated[simulated["family"] == "parsimonious"], ["ICL"])
hard = beside_preprint(evidence.with_hard_icl(simulated, simulated_study), ["ICL"])
both = pd.concat([soft.rename({"ICL": "soft ICL"}), hard.rename({"ICL": "hard ICL"})])
caption = f"""Our ICL among the 140 parsimonious Gaussian models, over {replicates}. In the preprint, it chose among those and
the 100 t and skew-t models."""
table(by_case(both), "scorecard-icl", caption, digits=3)
on_uniform = card.query("design == 'uniform'").set_index("criterion")["ari_mean"]
over_icl = overall.loc["BQS"] - overall.loc["ICL"]
conclude(
    """
    The preprint's figures are nearer to the hard version's on both designs, which suggests that it used mclust's ICL.
    That is probably why the lead of BQS over ICL is smaller here than there. It also means that the version decides which of
    the two is better at recognising data with no clusters. ICL as defined is ahead of BQS, and ICL as mclust computes it is behind.
    """,
    holds=lambda: [
        hard["gap"].abs() < soft["gap"].abs(),
        over_icl["ours"] < over_icl["paper"],
        hard.at[("uniform", "ICL"), "mean ARI"] < on_uniform["BQS"] < on_uniform["ICL"],
    ],
)

# %% [markdown]
# ### AIC, QH and QS: spurious optima
#
# A *spurious optimum* is a fit in which a component has closed in on a few points that happen to
# line up. It has a high likelihood and a high in-sample score, and it means nothing.

# %% tags=["hide-input"]
greedy = simulated_picks.query("criterion in ['AIC', 'QH', 'QS']")
shares = 100 * pd.crosstab(greedy["criterion"], greedy["family"], normalize="index")
table(shares, "in-sample-winners", f"Per cent of picks from each family. {simulated_size}.", 0)
conclude(
    """
    QH and QS never pick k-means or k-medoids, and AIC cannot. All three reward whichever flexible mixture
    found the most extreme optimum, and that depends on the start and on what the software counts as
    singular. So they choose too many clusters in both studies, but the mean ARIs of QH and QS differ
    between the two.
    """,
    holds=lambda: [
        ~shares.columns.isin(["kmeans", "kmedoids"]),
        apart["criterion"].isin(["QH", "QS"]).any(),
        greedy.groupby("criterion")["n_clusters"].mean() > 6,
    ],
)

# %% [markdown]
# ### Where BQS itself goes wrong
#
# These tables count the picks of BQS on the two designs that are not elliptical.

# %% tags=["hide-input"]
RIGHT_K = {"flower2": 5, "uniform": 1}
bqs_picks = simulated_picks.query("criterion == 'BQS' and data in @RIGHT_K")
for design, picked in bqs_picks.groupby("data"):
    counts = pd.crosstab(picked["family"], picked["n_clusters"]).add_prefix("K = ")
    caption = f"Which family BQS picks on {TITLES[design]}, and at which K, over {replicates}."
    table(counts, f"bqs-winners-{design}", caption)
too_many = bqs_picks[bqs_picks["n_clusters"] > bqs_picks["data"].map(RIGHT_K)]
conclude(
    """
    Most picks with too many clusters are t mixtures. Those are scored by their partitions, whose pieces
    are compact however much the components overlap, so one that tiles a flat region evenly can score well.
    """,
    holds=lambda: [too_many["family"].str.contains("student").mean() > 0.5],
)

# %% [markdown]
# No candidate's result depends on another's, so we can take the t families out of the stored study
# and choose again.

# %% tags=["hide-input"]
without_t = evidence.without(simulated, ["student", "skew-student"])
caption = f"""Our picks among the 340 candidates that are not t or skew-t mixtures, over {replicates}, with B = 100. The
preprint's picks are among all 440."""
table(by_case(beside_preprint(without_t, ["BQH", "BQS"])), "scorecard-without-t", caption, 3)


def share_right(fits, design):
    picked = summary.picks(fits[fits["data"] == design], names=["BQS"]).query("criterion == 'BQS'")
    return (picked["n_clusters"] == RIGHT_K[design]).mean()


conclude(
    "Without them, BQS picks the right $K$ more often on both designs.",
    holds=lambda: [share_right(without_t, name) > share_right(simulated, name) for name in RIGHT_K],
)

# %% [markdown]
# Our t fits are the ones least like the preprint's, since they begin from the hierarchical start
# where its software tries random partitions.
# [The chapter on that software](software.ipynb#do-our-departures-move-the-results) runs the simulations from such starts.
#
# ## Real data
#
# The preprint reports one run with 100 resamples, and one with 1,000. We have a long run too, and repeat the short
# one under other seeds. This table shows how those seeds divide among the numbers of clusters.

# %% tags=["hide-input"]
published = scorecard.published("real")
reported_k = published.set_index(["criterion", "data", "n_resamples"])["k"]
real_picks = summary.real(real).query("n_resamples == @real_resamples")
long_k = real_picks.set_index(["criterion", "data"])["k"]
seeds_k = reseeded_picks.query("data != 'olive3'").groupby(["criterion", "data"], sort=False)
rows = {}
for criterion in claims.BOOTSTRAPPED:
    for name in ("iris", "banknote", "olive9", "wine"):
        Ks = seeds_k.get_group((criterion, name))["n_clusters"]
        rows[f"{criterion} on {TITLES[name.removesuffix('9')]}"] = {
            ("here", "B = 100, by seed"): _resamples.tallied(Ks),
            ("here", f"B = {real_resamples}"): long_k[criterion, name],
            ("in the preprint", "B = 100"): reported_k[criterion, name, 100],
            ("in the preprint", "B = 1000"): reported_k[criterion, name, 1000],
        }
caption = f"The K that BQH and BQS pick, with its number of seeds in brackets. {reseeded_size}."
table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("case"), "real-seeds", caption)


def share_with(name, K):
    """Give the share of the seeds under which BQS picks K clusters of a real data set."""
    return (seeds_k.get_group(("BQS", name))["n_clusters"] == K).mean()


conclude(
    """
    With 100 resamples, our BQS usually picks the preprint's $K$ on Olive and Wine, and usually does not on
    Iris and Banknote. With 1,000 it picks the preprint's $K$ everywhere but on Iris, which is
    [a tie](scorecard.ipynb#iris-is-a-tie).
    """,
    holds=lambda: [
        *(share_with(name, reported_k["BQS", name, 100]) > 0.5 for name in ("olive9", "wine")),
        *(share_with(name, reported_k["BQS", name, 100]) < 0.5 for name in ("iris", "banknote")),
        (long_k["BQS"] == reported_k["BQS", :, 1000][long_k["BQS"].index]).drop("iris"),
        long_k["BQS", "iris"] != reported_k["BQS", "iris", 1000],
    ],
)

# %% [markdown]
# ### BQS against BIC, run by run
#
# This table follows one comparison through both studies.


# %% tags=["hide-input"]
def ari_by_data(picks):
    """Give a row for each data set, and a column for each criterion's mean ARI."""
    return picks.pivot_table("ari", "data", "criterion", sort=False)


real_ari = ari_by_data(reseeded_picks)
published_ari = {B: ari_by_data(picks) for B, picks in published.groupby("n_resamples")}
runs = {
    "our seeds, B = 100": real_ari,
    "the preprint, B = 100": published_ari[100],
    f"our one run, B = {real_resamples}": ari_by_data(real_picks),
    "the preprint, B = 1000": published_ari[1000],
}
over_bic = {title: ari["BQS"] - ari["BIC"] for title, ari in runs.items()}
columns = {}
for title, lead in over_bic.items():
    means = {f"mean, {way}": with_error(part) for way, part in leads.both_olives(lead).items()}
    columns[title] = lead.rename(TITLES).to_dict() | means
caption = "BQS − BIC, in ARI. The errors are over the four data sets."
table(pd.DataFrame(columns).rename_axis("data"), "bqs-against-bic", caption, 3)
parts = [part for lead in over_bic.values() for part in leads.both_olives(lead).values()]
conclude(
    """
    Only one mean is two standard errors above zero, and only just. It is ours over the seeds, with Olive by
    region. None of the preprint's own means is. Over our seeds, the lead comes
    from Iris, where BQS picks three clusters about a third of the time, and from Olive's regions. In our
    long run it comes from Olive's regions alone, and our start was chosen to match the preprint on Olive.
    """,
    holds=lambda: [
        [compare(part).outcome for part in parts] == ["for"] + ["tie"] * 7,
        list(real_ari.index[over_bic["our seeds, B = 100"] > 0.05]) == ["iris", "olive9"],
        over_bic["our one run, B = 1000"].drop("olive9") < 0.05,
        0.25 < share_with("iris", 3) < 0.45,
    ],
)

# %% [markdown]
# ### Cross-validation
#
# The preprint finds every kind of cross-validation poor on real data. This table sets each kind
# against BQS, in its study and in ours.

# %% tags=["hide-input"]
rows = {}
for name in claims.CROSS_VALIDATED:
    row = rows[f"BQS − {name}"] = {}
    for study, ari in {"here": real_ari, "in the preprint": published_ari[100]}.items():
        for way, part in leads.both_olives(ari).items():
            row[study, way] = with_error(part["BQS"] - part[name])
caption = f"Differences in mean ARI, with errors over the four data sets. {reseeded_size}."
table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("difference"), "real-means", caption)


def by_seed(picks):
    """Give each seed's mean ARI over the data sets, with Olive by region."""
    return leads.overall(leads.by_replicate(picks.query("data != 'olive3'")))


our_starts = by_seed(reseeded_picks)
their_means = published_ari[100].drop("olive3").mean()
conclude(
    f"""
    Our CVQH and CVQS do much better than the preprint's. With Olive by region, as in the rest of this
    section, its CVQS has a mean ARI of {their_means["CVQS"]:.2f}. Over our seeds the same mean runs from
    {our_starts["CVQS"].min():.2f} to {our_starts["CVQS"].max():.2f}, so an unlucky division into folds is an unlikely cause.
    """,
    holds=lambda: [
        our_starts[["CVQH", "CVQS"]].mean() > their_means[["CVQH", "CVQS"]] + 0.1,
        our_starts["CVQS"].min() > their_means["CVQS"],
    ],
)

# %% [markdown]
# **The starts.** Seven of the preprint's 12 cross-validated picks depend on a start that is in doubt. Five
# have otrimle's first start, and two are a t mixture. So we look up all 12 among our own candidates.

# %% tags=["hide-input"]
refitted = evidence.reported_picks(reseeded, claims.CROSS_VALIDATED)
caption = f"The preprint's cross-validated picks, refitted, with their median rank under the same criterion. {reseeded_size}."
table(by_case(refitted), "reported-picks", caption)
mixed = evidence.with_restarts(reseeded, restarted)
if is_default():
    is_same = (refitted["ARI here"] - refitted["ARI, preprint"]).abs() <= 0.005
    from_random = evidence.reported_picks(mixed, ["CVQS"]).loc[("olive9", "CVQS"), "ARI here"]
    conclude(
        f"""
        The five picks among mclust's models have the preprint's ARI to both decimals. The five from otrimle's start do
        not, but [a form of that start without its trimming](software.ipynb#which-first-start-did-the-paper-use) gives
        them all. The t mixture on Olive depends on its start too: from random starts, its mean ARI falls to
        {from_random:.2f}. Here none of the 12 has a median rank better than {refitted["rank here"].min()}.
        """,
        holds=[
            is_same.sum() == 5,
            is_same == refitted["candidate"].str.startswith("parsimonious"),
            from_random < refitted.at[("olive9", "CVQS"), "ARI here"] - 0.2,
        ],
    )

# %% [markdown]
# The next table has all 100 t and skew-t candidates fitted as EMMIXskew's manual describes, from the
# best of ten random partitions, on the same folds. We did not repeat the bootstraps from such starts, since
# that takes ten times the fits.

# %% tags=["hide-input"]
random_starts = by_seed(summary.picks(mixed))
rows = {
    name: {
        "our starts": our_starts[name].mean(),
        "random starts": random_starts[name].mean(),
        "change": with_error(random_starts[name] - our_starts[name], 2),
        "preprint": their_means[name],
    }
    for name in claims.CROSS_VALIDATED
}
by_start = pd.DataFrame.from_dict(rows, orient="index").rename_axis("criterion")
errors = on_errors(n_seeds, "The errors are over the seeds.")
caption = (
    f"Mean ARI with Olive by region, by the start of the t families. {errors} {reseeded_size}."
)
table(by_start, "restarted", caption)
fall = by_start["our starts"] - by_start["random starts"]
explained = fall / (by_start["our starts"] - by_start["preprint"])
conclude(
    f"""
    So the starts explain a part. Random starts take CVLK below the preprint's figure, and they close
    {explained["CVQH"]:.0%} of our difference from it for CVQH, and {explained["CVQS"]:.0%} for CVQS. The rest is unexplained.
    """,
    holds=lambda: [explained["CVLK"] > 1, explained[["CVQH", "CVQS"]].between(0.1, 0.9)],
)

# %% [markdown]
# **The authors' later practice.** Version 3.0.0 of their R package {cite:p}`qcluster` scores on
# held-out halves by default. Our bootstrap fits give another held-out score, OQS, which is the mean
# smooth score of the rows that each resample leaves out.

# %% tags=["hide-input"]
by_region = real_ari.drop("olive3")
oqs_on_olive = reseeded_picks.query("criterion == 'OQS' and data == 'olive9'")["n_clusters"]
say(f"""
With Olive by region, the mean ARI of OQS is {by_region["OQS"].mean():.2f}, and BQS − OQS is
{with_error(by_region["BQS"] - by_region["OQS"])} over the four data sets. On Olive, OQS most often picks K = {oqs_on_olive.mode()[0]}.
""")

# %% [markdown]
# ### Banknote depends on the start
#
# The preprint's BQS picks four clusters at $B = 100$, and three at $B = 1000$. Its winner with three
# has the k-means start, which here is the best of ten runs. The package's default grid lacks that
# start, so we compare the bounds with it and without.

# %% tags=["hide-input"]
banknote = summary.path_of(real, "banknote", "BQS", real_resamples)
other_starts = banknote[~banknote["model"].str.contains("init=kmeans")]
best_at_each_k = {
    "all": banknote.groupby("n_clusters")["score"].max(),
    "all but those with the k-means start": other_starts.groupby("n_clusters")["score"].max(),
}
shown = pd.DataFrame(best_at_each_k).T[[2, 3, 4, 5]].add_prefix("K = ").rename_axis("candidates")
table(shown, "banknote-starts", f"The best bound of BQS at each K on Banknote. {real_size}.", 3)
conclude(
    "The lead of three clusters belongs to that start. Without it, three, four and five clusters are nearly level, and four win.",
    holds=lambda: [
        shown.idxmax(axis="columns") == ["K = 3", "K = 4"],
        shown.iloc[1, 1:].std() < 0.02,
    ],
)

# %% [markdown]
# ### Olive and the failure rule
#
# A candidate is ruled out if a quarter or more of its bootstrap fits are invalid.

# %% tags=["hide-input"]
leaders = summary.path_of(real, "olive", "BQS", real_resamples).nlargest(4, "score")
shown = pd.DataFrame(
    {
        "model": leaders["model"],
        "K": leaders["n_clusters"],
        "BQS": leaders["score"].astype(float),
        "ARI by region": leaders["ari"].astype(float),
        "share of invalid fits": (leaders["n_failed"] + leaders["n_unscorable"]) / real_resamples,
    }
)
table(shown, "olive-leaders", f"The leading candidates on Olive. {real_size}.", 3)
gaussian = shown[~shown["model"].str.contains("student")]
conclude(
    """
    Our winner is a t mixture with the preprint's $K$, and it recovers the regions a little better than
    the preprint's winner, VVV with eight clusters. Among the Gaussian models alone, VVV with *nine*
    would win. It fails on almost a quarter of the resamples, so a run with a few more failures would
    rule it out and leave the preprint's pick.
    """,
    holds=lambda: [
        list(shown.iloc[0][["model", "K"]]) == ["student VVI", 8],
        gaussian["model"].head(2) == "parsimonious VVV",
        gaussian["K"].head(2) == [9, 8],
        shown["ARI by region"].iloc[0] > gaussian["ARI by region"].iloc[1],
        gaussian["share of invalid fits"].iloc[0] > 0.22,
    ],
)

# %% [markdown]
# ### R agrees on the same resamples
#
# Could the near ties on Iris and Olive be faults in our fitting? To find out, we compare with
# mclust's fits to the same bootstrap samples, from the k-medoids start on Iris and from its own
# start on Olive. R's results are stored, so this table depends on none of the page's parameters.

# %% tags=["hide-input"]
in_r = evidence.against_r()
cases = pd.Index([f"{TITLES[name]}, K = {K}" for name, K in in_r.index], name="case")
caption = "VVV mixtures, fitted by R and by us, with B = 100 and seed 0."
table(in_r.set_axis(cases), "against-r", caption, 3)
rises = in_r.groupby("data")[["BQS, R", "BQS, ours"]].diff().dropna()
conclude(
    """
    R ranks the rivals as we do, and fails on as many resamples. So these close calls belong to the data and the
    method, and not to our code. [The chapter on the authors' software](software.ipynb) compares whole selections.
    """,
    despite=["n_replicates", "real_resamples", "n_seeds", "seed"],
    holds=[rises.prod(axis="columns") > 0, in_r["failed, R"] == in_r["failed, ours"]],
)

# %% [markdown]
# ## What it cost

# %% tags=["hide-input"]
studies = {"boundary": boundary, "real": real, "simulated": simulated}
hours = {name: fits.attrs["cpu_seconds"] / 3600 for name, fits in studies.items()}
say(f"""
At the sizes on this page, the preprint's three studies took **{sum(hours.values()):.2f} CPU hours**, as recorded
with their results: {listing(f"{value:.2f} for `{name}`" for name, value in hours.items())}. The simulation fits each
candidate to each replicate, its ten folds and its 100 resamples, which makes {len(simulated) * 111 / 1e6:.1f} million fits.
The runs of the real data with 100 resamples took {reseeded.attrs["cpu_seconds"] / 60:.1f} CPU minutes, and those from
random starts took {restarted.attrs["cpu_seconds"] / 60:.1f}.
""")
