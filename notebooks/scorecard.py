# %% [markdown]
# # Ours beside the paper's
#
# The study here shares no code and no random numbers with the paper's. This page computes how close
# the two come, and looks into the places where they part. The seed is the package's default, fixed
# before the study ran, and every replicate is used.

# %% tags=["parameters"]
n_replicates = 100
real_resamples = 1000  # or 100; the paper reports those two
margin_replicates = 30  # for the look at cross-validation
tie_resamples = 20_000  # for the close look at Iris
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore import ClusterSelector, datasets
from quadscore.criteria import PAPER
from quadscore.models import EigenRatioMixture
from quadscore.plots.experiments import gaps
from quadscore.study import Boundary, Real, Simulated, evidence, scorecard, summary
from quadscore.study.chapter import TITLES, begin, figure, listing, say, stored, table

begin()

# %%
real_study = Real(seed, real_resamples)
real = stored(real_study, results, new_results)
simulated_study = Simulated(seed, n_replicates=n_replicates)
simulated = stored(simulated_study, results, new_results)
boundary = stored(Boundary(seed, n_replicates=n_replicates), results, new_results)
card = scorecard.simulated(summary.simulated(simulated))
size = f"{n_replicates} replicates, n = 300, 440 candidates, B = 100"

# %% tags=["remove-input"]
say(f"**{scorecard.headline(card)}**")

# %% [markdown]
# ## Simulations

# %% tags=["hide-input"]
table(
    scorecard.side_by_side(card[card["criterion"] == "BQS"]).droplevel("criterion").rename(TITLES),
    "scorecard-bqs",
    f"BQS beside the paper's. A standard error covers both studies' replicates. {size}.",
    digits=3,
)
table(scorecard.overall(card), "scorecard-overall", f"Mean ARI over the five designs. {size}.", 3)

_, axes = plt.subplots(1, 5, figsize=(9, 3.6), sharex=True, sharey=True)
for ax, (name, own) in zip(axes, card.groupby("design", sort=False), strict=True):
    gaps(own, ax).set_title(TITLES[name])
figure(f"Our mean ARI less the paper's, with two standard errors either side. {size}.")

# %% [markdown]
# These pairs differ by more than three standard errors, or in their commonest $K$:

# %% tags=["hide-input"]
apart = card[(card["gap"].abs() > 3 * card["se"]) | ~card["same_k"]]
table(
    scorecard.side_by_side(apart).rename(TITLES),
    "scorecard-differences",
    f"Where the studies part. The download has all {len(card)} pairs. {size}.",
    digits=3,
    csv=card,
)

# %% [markdown]
# Where the commonest $K$ has a small share in both studies, it is little more than a draw. The other
# differences fall into four groups. No candidate's result depends on another's, so we can test an
# explanation by taking candidates out of the stored study and choosing again.
#
# ### BQH and BQS: the t families

# %% tags=["hide-input"]
winners = summary.picks(simulated).query("criterion == 'BQS' and data in ['flower2', 'uniform']")
counts = pd.crosstab([winners["data"], winners["family"]], winners["n_clusters"]).rename(TITLES)
table(counts.add_prefix("K = "), "bqs-winners", f"Which family BQS picks, at which K. {size}.")


def rescored(fits, criteria, designs=("flower2", "uniform")):
    found = scorecard.simulated(summary.simulated(fits[fits["data"].isin(designs)]))
    return scorecard.side_by_side(found[found["criterion"].isin(criteria)]).rename(TITLES)


table(
    rescored(evidence.without(simulated, ["student", "skew-student"]), ["BQH", "BQS"]),
    "scorecard-without-t",
    f"Our picks without the t families, beside the paper's. {size}, less those 100.",
    digits=3,
)

# %% [markdown]
# BQH and BQS agree with the paper to about two standard errors. BQS's largest shortfall is on Uniform.
# There and on Flower2, the two designs that are not elliptical, most of its picks with too many
# clusters are t mixtures, and without them the shortfall shrinks. A t mixture is scored by its partition, whose pieces are
# compact however much the components overlap, so one that tiles a flat region evenly on most
# resamples scores well. These fits are the least like the paper's: ours begin from the hierarchical
# start where EMMIXskew tries random partitions. We have no EMMIXskew refits of these resamples, so
# that last step of the explanation is untested.
#
# ### ICL: soft or hard assignment
#
# We compute ICL as the paper defines it, with the posterior's entropy. mclust uses the hard
# assignment, which charges less for overlap. For the Gaussian models the stored results give both.

# %% tags=["hide-input"]
hard = evidence.with_hard_icl(simulated, simulated_study)
soft = simulated[simulated["family"] == "parsimonious"]
both = {"entropy": rescored(soft, ["ICL"]), "hard": rescored(hard, ["ICL"])}
table(
    pd.concat(both, names=["ICL by"]).droplevel("criterion"),
    "scorecard-icl",
    f"ICL among the 140 Gaussian models. {n_replicates} replicates, n = 300.",
    digits=3,
)

# %% [markdown]
# The paper's figures are nearer the hard version's on both designs, which suggests that its ICL was
# its software's. As defined, ICL is a stronger rival to BQS than the paper found.
#
# ### Cross-validation: partly explained
#
# On T52D our cross-validated criteria do better than the paper's, and on T510D a little worse. A
# wider margin, with the standard deviation in place of the standard error, makes the picks noisier.

# %% tags=["hide-input"]
margins = {"standard error": 1.96, "standard deviation": 1.96 * 10**0.5}
rows = {}
for name in ("t52d", "t510d"):
    small = Simulated(seed, candidates="default", n_replicates=margin_replicates, data=name)
    found = evidence.by_delta(small, margins).pivot_table("ari", "criterion", "margin", sort=False)
    published = card[card["design"] == name].set_index("criterion")["ari_mean_paper"]
    rows[TITLES[name]] = found.assign(paper=published)
table(
    pd.concat(rows, names=["design"]),
    "scorecard-margins",
    f"Mean ARI under each margin. {margin_replicates} replicates, n = 300, the 210 default candidates.",
)

# %% [markdown]
# That moves most of the means towards the paper's, but only part of the way, and it is a guess about
# code that we have not seen. Nor does it account for CVLK, which has no margin and differs too.
# Our three criteria equal their definitions, computed fit by fit, in the tests.
#
# ### AIC, QH and QS: spurious optima

# %% tags=["hide-input"]
winners = summary.picks(simulated).query("criterion in ['AIC', 'QH', 'QS']")
shares = 100 * pd.crosstab(winners["criterion"], winners["family"], normalize="index")
table(shares, "in-sample-winners", f"Per cent of picks from each family. {size}.", 0)

# %% [markdown]
# These three reward whichever flexible fit found the most extreme optimum, and that depends on the
# start and on what counts as singular. Their habit of choosing too many clusters repeats, but not
# each mean.
#
# ## Real data
#
# One data set has no replicates, so the Monte Carlo error lies in the resamples. The last column
# gives the share of redraws of them in which our $K$ wins, among the best candidates of the three
# leading $K$.

# %% tags=["hide-input"]
picks = scorecard.real(summary.real(real))
picks = picks[picks["criterion"].isin(PAPER) & (picks["n_resamples"] == picks["n_resamples"].max())]
bqs = picks[picks["criterion"] == "BQS"].set_index("data")
firmness = {
    name: evidence.contenders(real_study, real, name).firmness() for name in real_study.data
}
bqs["firmness"] = [firmness[name.rstrip("39")].get(K, 0.0) for name, K in bqs["k"].items()]
bqs["our pick"] = bqs["algorithm"] + " " + bqs["configuration"]
names = {"k": "K", "k_paper": "K, paper", "ari": "ARI", "ari_paper": "ARI, paper"}
real_size = f"440 candidates, B = {real_resamples}"
table(
    bqs[["our pick", *names, "firmness"]].rename(index=TITLES, columns=names),
    "scorecard-real",
    f"BQS beside the paper's. {real_size}.",
)

picks["cell"] = [
    f"{r.k} / {r.k_paper}\n{r.ari:.2f} / {r.ari_paper:.2f}" for r in picks.itertuples()
]
cells = picks.pivot_table("cell", "criterion", "data", "first", sort=False).rename(columns=TITLES)
table(
    cells,
    "scorecard-real-all",
    f"K, and below it ARI, as ours / the paper's. {real_size}.",
    csv=picks.drop(columns="cell"),
)

# %% tags=["remove-input"]
distinct = picks[picks["data"] != "olive3"]
same = distinct.groupby("criterion", sort=False)["same_k"].sum()
say(f"""
Counting Olive once, {distinct["same_k"].sum()} of the {len(distinct)} picks have the paper's K. It
agrees on all four data sets for {listing(same.index[same == 4])}, and on at most one for
{listing(same.index[same <= 1])}.
""")

# %% [markdown]
# The picks that differ are mostly those of the in-sample and cross-validated criteria, as in the
# simulations. Here the latter also rest on a single random division into folds.
#
# ### Iris is a tie
#
# The paper's BQS picks three clusters on Iris: the eigen-ratio mixture with $\gamma = 100$ from the
# PAM start. Its rival is the same model with two. Many resamples settle how they compare.

# %%
pair = [EigenRatioMixture(K, 100, init="kmedoids") for K in (2, 3)]
tie = ClusterSelector(pair, ["BQS", "BQH"], n_resamples=tie_resamples, random_state=seed)
tie = tie.fit(datasets.load_iris()[0])

# %% tags=["hide-input"]
rows = {}
for name in ("BQH", "BQS"):
    rates = evidence.win_rates(tie, (100, 1000), name)
    rows[name] = dict(zip(("bound, K = 2", "bound, K = 3"), tie.results_[name], strict=True))
    rows[name] |= {f"K = 3 wins at B = {B}": f"{rate:.0%}" for B, rate in rates.items()}
table(
    pd.DataFrame.from_dict(rows, orient="index").rename_axis("criterion"),
    "iris-tie",
    f"The two bounds from {tie_resamples:,} resamples of Iris, and who wins in separate runs of B of them.",
    3,
)

# %% [markdown]
# The hard score prefers three clusters clearly. Under the smooth score the bounds are closer than
# their Monte Carlo error at either of the paper's sizes, so a run can go either way. The paper's
# went to three, and ours to two.
#
# ### Banknote's tie depends on the start

# %% tags=["remove-input"]
notes = summary.score_path(
    real[(real["data"] == "banknote") & (real["n_resamples"] == real_resamples)]
)
with_it, without_it = (
    rows.groupby("n_clusters")["score"].max()
    for rows in (notes, notes[~notes["model"].str.contains("init=kmeans")])
)
say(f"""
The paper's BQS picks four clusters at B = 100 and three at B = 1000. At B = {real_resamples}, our best
bounds are {with_it[3]:.3f} for three and {with_it[4]:.3f} for four. The lead belongs to the k-means
start, which here is the best of ten runs. Without it they are {without_it[3]:.3f} and {without_it[4]:.3f}.
""")

# %% [markdown]
# ### Olive turns on the failure rule

# %% tags=["hide-input"]
olive = summary.score_path(
    real[(real["data"] == "olive9") & (real["n_resamples"] == real_resamples)]
)
leaders = olive.nlargest(4, "score").assign(
    invalid=lambda t: (t["n_failed"] + t["n_unscorable"]) / real_resamples
)
names = {
    "model": "model",
    "n_clusters": "K",
    "score": "BQS",
    "ari": "ARI",
    "invalid": "share of invalid fits",
}
table(
    leaders[list(names)].rename(columns=names).astype({"BQS": float, "ARI": float}),
    "olive-leaders",
    f"The leading candidates on Olive. {real_size}.",
    3,
)

# %% [markdown]
# Our winner is a t mixture with the paper's $K$, and it recovers the regions a little better than
# the paper's winner, VVV with eight clusters. Among the Gaussian models alone, VVV with *nine* would
# win. It fails on almost a quarter of the resamples, so a run with a few more failures rules it out
# and leaves the paper's pick.
#
# ### R agrees on the same resamples
#
# Here mclust refits the same bootstrap samples, from PAM's start on Iris and from its own on Olive.
# It ranks the rivals as we do, and fails as often. On Iris it checks the start and the EM path, since
# mclust has no eigen-ratio bound; the tests check the bound against otrimle's log-likelihoods.

# %%
table(
    evidence.against_r().rename(TITLES),
    "against-r",
    "VVV mixtures, fitted by R and by us. B = 100, seed 0.",
    3,
)

# %% [markdown]
# ## What it cost

# %% tags=["remove-input"]
hours = {
    name: t.attrs["cpu_seconds"] / 3600
    for name, t in zip(("boundary", "real", "simulated"), (boundary, real, simulated), strict=True)
}
say(f"""
The three studies took **{sum(hours.values()):.1f} CPU hours**, as recorded in each stored unit:
{listing(f"{value:.2f} for `{name}`" for name, value in hours.items())}. The simulation is
{len(simulated) * 111 / 1e6:.1f} million fits. [Speed](../book/guide/speed.md) names the machine.
""")
