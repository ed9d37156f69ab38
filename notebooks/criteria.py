# %% [markdown]
# # The paper's other criteria
#
# A *criterion* gives each candidate a number, and picks the highest. We have met six that use the
# quadratic score: QH and QS in sample, CVQH and CVQS by cross-validation, and BQH and BQS by the
# bootstrap. The paper sets them against seven established criteria. This chapter defines each,
# computes it by hand for one fit, and says what it can and cannot judge.

# %% tags=["parameters"] small="n_clusters=2 n_resamples=5 seed=1"
n_clusters = 3  # of the fit that is judged by hand; at least 2
n_resamples = 20  # bootstrap samples
seed = 0

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore.candidates import make_candidates
from quadscore.plots.style import BLUE, INK
from quadscore.study.book import tables
from quadscore.study.book.chapter import begin, conclude, figure, require, say, table

begin("criteria", globals())
require(n_clusters >= 2, "n_clusters must be at least 2, since CH, ASW and FW need two clusters")

# %%
import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import entr

from quadscore import datasets, select
from quadscore.models import ParsimoniousMixture
from quadscore.resampling import Seeds, row_weights

# %% [markdown]
# Our example is a Gaussian mixture on Iris, with one covariance shared by all clusters (EEE). We
# collect our values in `by_hand`, and compare them with the package at the end. Every criterion is
# signed so that higher is better.

# %%
X, _ = datasets.load_iris()
n, p = X.shape
K = n_clusters


def fit(weights=None):
    return ParsimoniousMixture(K, "EEE").fit(X, sample_weight=weights)


model = fit()
by_hand = {}

# %% [markdown]
# ## Penalised likelihoods: AIC, BIC and ICL
#
# The log-likelihood $\ell$ of {eq}`eq-likelihood` flatters a model with many parameters, just as
# the in-sample score does. *Information criteria* subtract a price for each of the $r$ free
# parameters. Those of {cite:t}`akaike1974` and {cite:t}`schwarz1978` are
#
# $$
# \text{AIC} = 2\ell - 2r, \qquad \text{BIC} = 2\ell - r \log n .
# $$ (eq-bic)
#
# BIC's price is the higher one, once $n \ge 8$. Both look for a good *density*, so they will spend
# several components on one cluster that is not Gaussian. The integrated complete-data likelihood of
# {cite:t}`biernacki2000` looks for *clusters*, by also charging for the entropy of the weights
# {eq}`eq-e-step`:
#
# $$
# \text{ICL} = \text{BIC} + 2 \sum_{i=1}^n \sum_{k=1}^K \tau_{ik} \log \tau_{ik} .
# $$ (eq-icl)
#
# By {eq}`eq-trade`, that is the smooth score's own trade between fit and overlap. ICL counts
# parameters where BQS resamples, and so the two are close relatives.

# %%
ell = model.score_samples(X).sum()
tau = model.predict_proba(X)
r = (K - 1) + K * p + p * (p + 1) // 2  # the sizes, the centres and one scatter

by_hand["AIC"] = 2 * ell - 2 * r
by_hand["BIC"] = 2 * ell - r * np.log(n)
by_hand["ICL"] = by_hand["BIC"] - 2 * entr(tau).sum()  # entr(t) is -t log t

# %% [markdown]
# ## Distances: CH and ASW
#
# Two older indices need only the labels, and the Euclidean distances between rows. Let
# $\text{SS}_W$ be the sum of squared distances from the rows to their clusters' means, and
# $\text{SS}_T$ the same sum to the overall mean. The index of {cite:t}`calinski1974` compares the
# spread between clusters with the spread within them:
#
# $$
# \text{CH} = \frac{(\text{SS}_T - \text{SS}_W)/(K - 1)}{\text{SS}_W/(n - K)} .
# $$ (eq-ch)
#
# The *average silhouette width* of {cite:t}`rousseeuw1987` asks each row whether it is nearer to
# its own cluster than to the next. Let $a_i$ be row $i$'s mean distance to the rest of its cluster,
# and $b_i$ its mean distance to the nearest other cluster. Then
#
# $$
# \text{ASW} = \frac1n \sum_{i=1}^n \frac{b_i - a_i}{\max(a_i, b_i)} .
# $$ (eq-asw)
#
# Both favour round clusters, and both depend on the columns' units.

# %%
labels = model.labels_
means = np.array([X[labels == k].mean(axis=0) for k in range(K)])
SS_W = np.sum((X - means[labels]) ** 2)
SS_T = np.sum((X - X.mean(axis=0)) ** 2)
by_hand["CH"] = ((SS_T - SS_W) / (K - 1)) / (SS_W / (n - K))

widths = np.zeros(n)  # a row that is alone in its cluster keeps a width of zero
for i, distances in enumerate(cdist(X, X)):
    same_cluster = labels == labels[i]
    if same_cluster.sum() > 1:
        a = distances[same_cluster].sum() / (same_cluster.sum() - 1)
        b = min(distances[labels == k].mean() for k in range(K) if k != labels[i])
        widths[i] = (b - a) / max(a, b)
by_hand["ASW"] = widths.mean()

# %% [markdown]
# ## Stability: FW
#
# {cite:t}`fang2012` prefer the candidate whose answer changes least between bootstrap samples. Each
# fit labels the original rows. Let $C^b_{ij}$ be 1 if fit $b$ puts rows $i$ and $j$ together, and 0
# if not. The criterion is minus the share of pairs on which two fits disagree:
#
# $$
# \text{FW} = -\frac1B \sum_{b=1}^B \frac1{n^2} \sum_{i, j} \big\lvert C^b_{ij} - C^{b+1}_{ij} \big\rvert .
# $$ (eq-fw)
#
# We pair each fit with the next, and the last with the first, where the paper draws
# [a new pair each time](differences.ipynb#departures). FW does not ask whether the clusters
# are good, only whether they repeat.

# %%
C = []
for index in range(n_resamples):
    weights = row_weights("bootstrap", index, n_resamples, n, Seeds(seed))
    refitted = fit(weights).predict(X)
    C.append(refitted[:, None] == refitted)
by_hand["FW"] = -np.mean(np.array(C) != np.roll(C, -1, axis=0))

# %% [markdown]
# ## Held-out likelihood: CVLK
#
# {cite:t}`smyth2000` replaces the price on parameters with
# [cross-validation](resampling.ipynb#cross-validation). With $\psi_{-j}$ the mixture density fitted
# without fold $j$, and $n_j$ the rows in that fold,
#
# $$
# \text{CVLK} = \frac1J \sum_{j=1}^J \frac1{n_j} \sum_{i \in \text{fold } j} \log \psi_{-j}(x_i) .
# $$ (eq-cvlk)
#
# Like AIC, it looks for the best density.

# %%
held_out = []
for j in range(10):
    weights = row_weights("fold", j, 10, n, Seeds(seed))  # zero for the rows of fold j
    held_out.append(fit(weights).score_samples(X[weights == 0]).mean())
by_hand["CVLK"] = np.mean(held_out)

# %% [markdown]
# ## The check
#
# With `criterion="all"`, `select` computes all 13 criteria in one pass.

# %%
check = select(X, [model], "all", n_resamples=n_resamples, random_state=seed)
package = check.results.loc[0, list(by_hand)]

# %% tags=["hide-input"]
both = pd.DataFrame({"by hand": by_hand, "package": package}).astype(float).rename_axis("criterion")
table(both, "criteria", f"The seven criteria, for EEE with K = {K} on Iris. B = {n_resamples}.", 4)
agrees = np.isclose(both["by hand"], both["package"], atol=1e-6)
say(f"The two columns agree on {agrees.sum()} of the {len(both)} criteria.")

# %% [markdown]
# The values are on different scales, so only a criterion's ranking of the candidates means
# anything.
#
# ## One data set, eight opinions
#
# To see how the rankings differ, we let these seven and BQS judge the same model at each $K$, on a
# sample of [Pentagon5](data.ipynb#the-five-designs). Its five components make three visible
# clusters.

# %% tags=["hide-input"]
pentagon, _ = datasets.pentagon5(600, random_state=seed)
names = [*by_hand, "BQS"]
spheres = [ParsimoniousMixture(k, "EII") for k in range(1, 9)]
judged = select(pentagon, spheres, names, n_resamples=n_resamples, random_state=seed)
values = judged.results.set_index("n_clusters")
_, axes = plt.subplots(2, 4, figsize=(6.8, 3.6))
for ax, name in zip(axes.flat, names, strict=True):
    peak = values[name].idxmax()
    ax.plot(values.index, values[name], "o-", color=BLUE, ms=3)
    ax.plot(peak, values[name][peak], "*", color=INK, ms=11)
    ax.set(title=f"{name}: K = {peak}", xticks=[1, 3, 5, 7], yticks=[], xlim=(0.5, 8.5))
    ax.margins(y=0.12)
figure(f"""Each criterion against K, on its own scale, with its pick starred. Mixtures of equal spheres (EII) on
Pentagon5, n = {len(pentagon)}, B = {n_resamples}.""")
peaks = values[names].idxmax()
conclude(
    """
    The criteria that look for a density stay high past three, and pick the five components. Those
    that look for separated or repeatable clusters peak at three.
    """,
    despite=["n_clusters"],
    holds=lambda: [
        peaks[["AIC", "BIC", "CVLK"]] == 5,
        [values.loc[4:, name] > values.loc[2, name] for name in ("AIC", "BIC", "CVLK")],
        peaks[["ICL", "CH", "ASW", "FW", "BQS"]] == 3,
    ],
)

# %% [markdown]
# ## What each criterion can judge

# %% tags=["hide-input"]
caption = "Table S2. The paper's 13 criteria, by what they need."
table(tables.criterion_classes(), "table-s2", caption)

# %% [markdown]
# The criteria on the right need a model of the density, which k-means and k-medoids do not have.
# Those in the lower row cost many refits. To see the consequence, we run every family under every
# criterion, and mark where a value comes out.

# %% tags=["hide-input"]
caption = (
    "Table 2. Which criteria give each family a value, found by running them on Iris at K = 2."
)
applicability = tables.applicability(seed)
table(applicability, "table-2", caption)

# %% tags=["remove-input"]
has_value = applicability != ""
families = pd.Series([candidate.family for candidate in make_candidates("paper", range(1, 11))])
n_judged = has_value[families].sum(axis=1)
judges_all = set(n_judged.index[n_judged == len(families)])
conclude(
    f"""
    AIC, BIC and ICL also miss the eigen-ratio family, because its level $\\gamma$ changes a model's
    flexibility without changing its number of parameters. So those three choose among {n_judged["BIC"]} of the
    paper's {len(families)} candidates. The table hides one more limit: CH, ASW and FW need two clusters or more,
    so they can never answer that there is only one. The six quadratic criteria are the only ones that
    can rank every candidate.
    """,
    despite=["n_clusters", "n_resamples", "seed"],
    holds=[
        ~has_value.loc[["AIC", "BIC", "ICL"], "eigenratio"],
        n_judged[["AIC", "ICL"]] == n_judged["BIC"],
        values.loc[1, ["CH", "ASW", "FW"]].isna(),
        judges_all - {"CH", "ASW", "FW"} == {"QH", "QS", "CVQH", "CVQS", "BQH", "BQS"},
    ],
)

# %% [markdown]
# ## Related work
#
# Three lines of work lie close to the quadratic score.
#
# **Classification likelihoods.** ICL brought the charge for overlap into the choice of a mixture.
# {cite:t}`baudry2015` studies the log-likelihood minus the entropy in its own right, and fits
# mixtures by maximising it. For Gaussian clusters, that quantity per row is the smooth score minus a
# constant, by {eq}`eq-trade`. The paper notes this link. Its own step is to use the quantity only
# as a judge, of partitions that any method has made.
# {cite:t}`baudry2010` and {cite:t}`hennig2010` take another way round the same problem: fit
# a good density, and then merge the components that overlap.
#
# **Resampling.** Besides FW and CVLK, the *prediction strength* of {cite:t}`tibshirani2005` asks
# whether clusters found in half of the rows predict those in the other half. {cite:t}`hennig2007`
# uses the bootstrap to tell which single clusters are stable. These ask whether an answer repeats,
# whereas BQS resamples a measure of how good it is.
#
# **Comparison with no clusters.** The *gap statistic* of {cite:t}`tibshirani2001` compares the
# spread within clusters with that in simulated data that has none, so it too can answer $K = 1$.
# {cite:t}`akhanli2020` calibrate several indices against random clusterings, and let the user weigh
# them by what a cluster should be.
#
# Of the methods in this section, the paper's experiments include only ICL, FW and CVLK.
# [A later chapter](rivals.ipynb) adds the gap statistic and prediction strength.
#
# ## What to remember
#
# - AIC, BIC and CVLK look for a good density. ICL also charges for overlap, which makes it the
#   closest rival to BQS.
# - CH and ASW look for round, distant clusters, and FW looks for repeatable ones. None of the three
#   can choose $K = 1$.
# - Each criterion has its own idea of a cluster, so they can disagree without any being
#   miscomputed.
#
# Which of them finds the known classes most often? [The next chapters](real.ipynb) repeat the paper's
# experiments to find out.
#
# ## Exercises
#
# :::{admonition} Exercise 1: ICL and the smooth score
# :class: exercise
#
# For a Gaussian mixture, show that $\text{ICL} = 2n(T_n - c) - r \log n$, where $T_n$ is the
# in-sample smooth score. Check it on the example.
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The complete-data log-likelihood {eq}`eq-complete`, with the weights as memberships, is
# $\ell + \sum_{i,k} \tau_{ik} \log \tau_{ik}$. Proposition S1 says that it equals $n(T_n - c)$. Put
# that into {eq}`eq-icl`.
# :::

# %% tags=["solution"]
T_n = check.results["QS"][0]
c = p / 2 * np.log(2 * np.pi)
print(f"{2 * n * (T_n - c) - r * np.log(n):.4f} against {by_hand['ICL']:.4f}")

# %% [markdown]
# :::{admonition} Exercise 2: nothing to find
# :class: exercise
#
# Draw one sample of the Uniform design, and let all 13 criteria choose among the Gaussian mixtures.
# Before you run it, predict which can answer that there is one cluster.
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# Only a criterion that allows $K = 1$ and charges for overlap has a good chance: ICL, and the
# smooth score once it is resampled. The others usually tile the square, though one may be right by
# luck. One sample can mislead, so [the simulations](simulations.ipynb#uniform) repeat this a
# hundred times.
# :::

# %% tags=["solution"]
square, _ = datasets.uniform(300, random_state=seed)
flat = select(square, "parsimonious", "all", n_resamples=n_resamples, random_state=seed)
for K, picks in flat.picks.groupby("n_clusters"):
    print(f"K = {K:2}:", *picks.index)

# %% tags=["remove-input", "solution"]
says_one = set(flat.picks.query("n_clusters == 1").index)
conclude(
    "In this sample, ICL, BQS and CVQS find one cluster, and so does CVQH. The rest tile the square.",
    despite=["n_clusters"],
    holds=says_one == {"ICL", "BQS", "CVQS", "CVQH"},
)
