# %% [markdown]
# # Starts and heavy tails
#
# [Candidates](candidates.ipynb) passed over two things: the mixtures whose components are not
# Gaussian, and the partition from which EM starts. Both decide some of the paper's results, so this
# chapter draws them, and then gives their formulas.

# %% tags=["parameters"] small="n_samples=30 seed=1"
n_samples = 300  # the skewed group has ten times as many
seed = 0

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore import plots
from quadscore.metrics import adjusted_rand
from quadscore.plots.style import BLUE, GREY, INK, ORANGE
from quadscore.study.book.chapter import begin, conclude, figure, require, say, table
from quadscore.study.book.verdicts import with_error

begin("starts", globals())
require(n_samples >= 30, "n_samples must be at least 30, so that each group has ten rows")


def panel(ax, X, labels, title):
    plots.scatter(X, labels, ax=ax, size=5).set_title(title)
    ax.set(xlabel="", ylabel="", xticks=[], yticks=[])
    ax.set_aspect("equal", "datalim")
    ax.spines[:].set(visible=True, color="#cccccc")


# %%
import numpy as np

from quadscore.models import (
    EigenRatioMixture,
    ParsimoniousMixture,
    SkewStudentMixture,
    StudentMixture,
)

rng = np.random.default_rng(seed)

# %% [markdown]
# ## Student-t and skew-t mixtures
#
# A Gaussian has thin tails and is symmetric. A Gaussian mixture therefore spends extra components
# on a group's stray points, or on its long side. Two other kinds of component do not have to.
#
# A *Student-t* point is a Gaussian point stretched by a random factor, as in {eq}`eq-t-draw`, so a
# few points land far out. A *skew-t* point first gets a push of random length in one fixed
# direction $\delta$, so its group leans that way. We draw one such group on a line, and fit one
# component of each kind.

# %%
nu = 6
delta = 3
push = delta * np.abs(rng.standard_normal(10 * n_samples))
pushed = rng.standard_normal(len(push)) + push
stretch = np.sqrt(nu / rng.chisquare(nu, len(push)))
x = pushed * stretch

kinds = {"Gaussian": ParsimoniousMixture, "Student-t": StudentMixture, "skew-t": SkewStudentMixture}
fits = {name: kind(1).fit(x[:, None]) for name, kind in kinds.items()}
for name, fit in fits.items():
    print(f"{name:9} log-likelihood per row {fit.log_likelihood_ / len(x):.2f}")

# %% tags=["hide-input"]
_, ax = plt.subplots(figsize=(6.4, 3))
edges = np.linspace(-5, 15, 61)
bin_width = edges[1] - edges[0]
weights = np.full(len(x), 1 / (len(x) * bin_width))
heights, *_ = ax.hist(x, edges, weights=weights, color=GREY, alpha=0.4)
line = np.linspace(-5, 15, 300)[:, None]
looks = ((INK, ":"), (ORANGE, "--"), (BLUE, "-"))
for (name, fit), (colour, style) in zip(fits.items(), looks, strict=True):
    ax.plot(line, np.exp(fit.score_samples(line)), color=colour, ls=style, label=name)
ax.set(xlabel="x", ylabel="density")
ax.legend()
figure(f"One skewed group of {len(x):,} points, and the best single component of each kind.")

# %% tags=["remove-input"]
likeliest = max(fits, key=lambda name: fits[name].log_likelihood_)
say(f"The {likeliest} has the highest likelihood.")
bin_centres = edges[:-1, None] + bin_width / 2
density = {name: np.exp(fit.score_samples(bin_centres)) for name, fit in fits.items()}
misfit = {name: np.abs(density[name] - heights).sum() for name in fits}
conclude(
    """
    The Gaussian must widen to reach the far points, and so misses the peak. The t reaches them with
    its tails, but it is still symmetric. Only the skew-t follows both sides.
    """,
    despite=["seed"],
    holds=lambda: [
        density["Gaussian"].max() < 0.85 * heights.max(),
        density["Student-t"][-1] > 10 * density["Gaussian"][-1],
        misfit["skew-t"] < 0.6 * min(misfit["Gaussian"], misfit["Student-t"]),
    ],
)

# %% [markdown]
# A component of a Student-t mixture {cite:p}`peel2000` has a location $\mu$, a scale matrix
# $\Sigma$, and its own degrees of freedom $\nu$. With $\Delta$ the squared Mahalanobis distance
# {eq}`eq-mahalanobis`, its density is
#
# $$
# t_p(x; \mu, \Sigma, \nu) \propto \det(\Sigma)^{-1/2} \big(1 + \Delta(x)/\nu\big)^{-(\nu + p)/2}.
# $$ (eq-t)
#
# For the skew-t {cite:p}`wang2009`, let $\Omega = \Sigma + \delta\delta^{\mathsf T}$, let $q$ be the
# squared Mahalanobis distance under $\Omega$, and let $F_{\nu}$ be the distribution function of the
# one-dimensional t. The density, in what is called its restricted form, is
#
# $$
# \begin{gathered}
# 2\, t_p(x; \mu, \Omega, \nu)\; F_{\nu + p}\Big(\xi \sqrt{\tfrac{\nu + p}{\nu + q}}\Big), \\
# \xi = \frac{\delta^{\mathsf T}\Omega^{-1}(x - \mu)}{\sqrt{1 - \delta^{\mathsf T}\Omega^{-1}\delta}} .
# \end{gathered}
# $$ (eq-skew-t)
#
# Here $\xi$ says how far $x$ lies in the direction of the push. The factor $2F$ runs from 0 behind
# the location to 2 ahead of it, so it moves mass from one side of a symmetric t to the other. With
# $\delta = 0$ it is 1, which gives back {eq}`eq-t`.
#
# The paper fits both families with the R package EMMIXskew {cite:p}`emmixskew`, under five of the
# [covariance models](candidates.ipynb#fourteen-covariance-models): VII, EEI, VVI, EEE and VVV.
# Their fitted $\mu$ and $\Sigma$ are not a cluster's mean and covariance, so we
# [score their partitions](differences.ipynb#a-t-mixture-is-scored-by-its-partition), as for
# k-means.
#
# ## The hierarchical start
#
# EM climbs to the nearest maximum, so a mixture is only as good as its start. The 14 models and
# the t families use the start of mclust {cite:p}`fraley1998`. It begins with every row alone, and keeps
# merging the two groups that together stay most compact. One run gives a start for every $K$.
#
# What looks compact depends on the axes, so the rows are first given new ones, in two steps.
# *Standardising* gives each column a variance of 1, so that no unit dominates. The *singular value
# decomposition* $Z = USV^{\mathsf T}$ then finds the cloud's principal axes $V$, and its spread $S$
# along each. Dividing by $S$ would make the cloud round, and could squash the very gaps that we are
# looking for. Dividing by $S^{1/2}$ goes half way.

# %%
group = np.arange(n_samples) % 3
X = (rng.standard_normal((n_samples, 2)) + np.outer(group, [6, 0])) @ [[4, 1], [-1, 0.4]]

Z = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
U, S, V_T = np.linalg.svd(Z, full_matrices=False)
half_way = Z @ V_T.T / np.sqrt(S)

# %% tags=["hide-input"]
views = {"raw units": X, "standardised": Z, "half way to round": half_way, "round": U}
_, axes = plt.subplots(2, 2, figsize=(6.4, 4.2))
for ax, (title, view) in zip(axes.flat, views.items(), strict=True):
    panel(ax, view, group, title)
figure(
    f"Three groups, n = {n_samples}, on four sets of axes. The hierarchical start uses the third."
)

# %% [markdown]
# A group of $m$ points, with the matrix $W$ of sums of squares and products about its mean, costs
#
# $$
# m \log\Big(\det\frac Wm + \frac{\operatorname{tr} W + a}{m}\Big).
# $$ (eq-hierarchy)
#
# The determinant is small if the group fills a small ellipse. It is zero while $m \le p$, so the
# trace, which measures plain spread, decides the first merges. The constant $a$ gives a lone point
# a finite cost.
#
# :::{prf:algorithm} The hierarchical start
# :label: alg-hierarchy
#
# **Given** the rows, and $K$:
#
# 1. Standardise the columns to get $Z = USV^{\mathsf T}$, and replace the rows by $ZVS^{-1/2}$.
# 2. Let $a$ be the mean square of that matrix's entries, and make each row a group.
# 3. Merge the two groups whose union raises the total cost {eq}`eq-hierarchy` least.
# 4. If more than $K$ groups are left, go back to step 3.
# :::
#
# ## The trimmed start
#
# The paper fits the eigen-ratio family with otrimle {cite:p}`otrimle`, which has a start of its own.
# It is called `InitClust` there, and `"trimmed"` here. Stray rows are the last to be merged, so a
# hierarchy tends to leave them as clusters of one row. This start sets them aside first.
#
# :::{prf:algorithm} The trimmed start
# :label: alg-trimmed
#
# **Given** the rows, and $K$:
#
# 1. Find each row's distance to its third nearest neighbour. Set aside the rows for which it is
#    above the median.
# 2. Merge the other rows into $K$ groups by the cost {eq}`eq-hierarchy`, in the data's own units.
# 3. If otrimle would [refuse](candidates.ipynb#fits-that-are-refused) one of those groups, merge by
#    *average linkage* instead, which joins the two groups whose rows are nearest on average. Its
#    distance is the sum of the absolute differences. If that is refused too, try up to ten random
#    partitions.
# 4. Take EM's first sizes, centres and scatters from these groups. From then on, EM uses every row.
# :::
#
# We take the first step by hand, on the same three groups.

# %%
from scipy.spatial import KDTree

distances, _ = KDTree(X).query(X, k=4)  # A row's nearest neighbour is itself.
is_kept = distances[:, 3] <= np.median(distances[:, 3])

trimmed = EigenRatioMixture(3, 1000, init="trimmed").fit(X)
print(f"{is_kept.sum()} of {len(X)} rows are kept")
print(f"the fit has an ARI of {adjusted_rand(group, trimmed.labels_):z.2f} with the groups")

# %% tags=["hide-input"]
_, (left, right) = plt.subplots(1, 2, figsize=(6.4, 2.2))
panel(left, X[is_kept], None, "the rows that are kept, in black")
left.scatter(*X[~is_kept].T, s=5, color=GREY, alpha=0.4, lw=0, zorder=0)
panel(right, X, trimmed.labels_, "the end of EM")
figure(f"The trimmed start, and the eigen-ratio mixture that it leads to. n = {len(X)}, γ = 1,000.")

# %% [markdown]
# ## Starts in a short bootstrap sample
#
# A bootstrap sample holds several copies of some rows. Copies are as close as rows can be, so in a
# short table a start may make a cluster of little else. The fit is then singular, or it is refused. We
# count the invalid fits of a few of the paper's candidates, on samples of
# [T510D](data.ipynb#the-five-designs) with 100 rows.

# %%
from quadscore import datasets, select

models = {
    "EII, hierarchical": ParsimoniousMixture(5, "EII", refusals="mclust"),
    "VVI, hierarchical": ParsimoniousMixture(5, "VVI", refusals="mclust"),
}
for gamma in (1, 100, 10_000):
    for init in ("trimmed", "kmedoids"):
        models[f"γ = {gamma:,}, {init}"] = EigenRatioMixture(
            5, gamma, init=init, refusals="otrimle"
        )

invalid_shares = []
for replicate in range(10):
    short, _ = datasets.t510d(100, random_state=seed + replicate)
    choice = select(short, list(models.values()), random_state=seed)
    invalid_shares.append(choice.results["invalid_share"].to_numpy())
invalid = pd.DataFrame(invalid_shares, columns=list(models))

# %% tags=["hide-input"]
too_many = (invalid >= 0.25).sum()
shown = pd.DataFrame(
    {
        "share of invalid fits": invalid.apply(with_error, digits=2),
        "samples with too many": too_many,
    }
)
caption = f"""Invalid fits among 100 resamples, with K = 5. The share is a mean over {len(invalid)} samples of
T510D with 100 rows, with its standard error. A quarter is too many, and rules the candidate out."""
table(shown.rename_axis("model and start"), "invalid-fits", caption)
conclude(
    """
    The models whose clusters are equal spheres, EII and γ = 1, are seldom ruled out. VVI lets each
    cluster have its own variances, and from the hierarchical start it is ruled out in every sample.
    From the trimmed start, γ = 100 and γ = 10,000 are ruled out in most. So on this design, with so few
    rows, the starts and the refusals decide who competes before any score is compared.
    [A later chapter](breaks.ipynb#in-a-short-table-the-good-models-fail) shows what that costs.
    """,
    despite=["n_samples", "seed"],
    holds=[
        too_many[["EII, hierarchical", "γ = 1, trimmed", "γ = 1, kmedoids"]] <= 2,
        too_many["VVI, hierarchical"] == len(invalid),
        too_many[["γ = 100, trimmed", "γ = 10,000, trimmed"]] > len(invalid) / 2,
    ],
)

# %% [markdown]
# ## A start for thin clusters
#
# On the axes of the hierarchical start, the trace in {eq}`eq-hierarchy` usually outweighs the
# determinant. So that start prefers round groups, as k-means and k-medoids do, and may cut across long,
# thin clusters. The default grid therefore has one start of our own, `"sphered"`. It makes the cloud
# round and then enlarges it, so that the determinant decides.


# %%
def stripes():
    upright = rng.standard_normal((n_samples, 2)) * [5, 0.1] + np.outer(group, [0, 1])
    return upright @ [[0.8, 0.6], [-0.6, 0.8]]


def final_labels(X, init):
    try:
        return ParsimoniousMixture(3, init=init, random_state=seed).fit_predict(X)
    except ValueError:  # An invalid fit has found no groups.
        return np.zeros(len(X), dtype=int)


samples = [stripes() for _ in range(20)]
ends = {
    init: [final_labels(X, init) for X in samples]
    for init in ("kmeans", "kmedoids", "hierarchical", "sphered")
}

# %% tags=["hide-input"]
_, axes = plt.subplots(2, 2, figsize=(6.4, 4.6))
n_right = {}
for ax, (init, runs) in zip(axes.flat, ends.items(), strict=True):
    ari = np.array([adjusted_rand(group, labels) for labels in runs])
    n_right[init] = np.count_nonzero(ari > 0.9)
    worst = ari.round(9).argmin()
    panel(ax, samples[worst], runs[worst], f"{init}: right in {n_right[init]} of {len(runs)}")
figure(f"""The same Gaussian mixture from four starts, on {len(samples)} samples of three stripes, n = {n_samples}. Each
panel shows that start's worst result. Right means an ARI above 0.9, and an invalid fit counts as one
cluster.""")

# %% tags=["remove-input"]
best_of_the_rest = max(count for init, count in n_right.items() if init != "sphered")
say(f"""
The sphered start is right in {n_right["sphered"]} of the {len(samples)} samples, and the best of the other
three in {best_of_the_rest}. The model is the same in every panel, so any difference is due to the start alone.
No start is best on all data, which is why each start makes a candidate of its own.
""")

# %% [markdown]
# ## What to remember
#
# - A t component has heavy tails, and a skew-t also leans. Either can cover a group that would take
#   several Gaussians.
# - The hierarchical start merges rows by compactness, on axes that are half way to making the data
#   round. The trimmed start merges only the denser half of the rows, in their own units.
# - The start is part of the method. With few rows, it also decides which candidates are ruled out.
