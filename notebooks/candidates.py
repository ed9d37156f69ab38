# %% [markdown]
# # Candidates
#
# The quadratic score ranks clusterings, but it does not make them. They come from *candidates*,
# each a clustering method with all its settings. This chapter introduces the six families of methods
# that the paper uses, takes one step of the algorithm that fits most of them, and draws what each
# setting does.

# %% tags=["parameters"] small="candidates=kmeans max_clusters=2 example_clusters=1 example_columns=1 seed=1"
candidates = "paper"
max_clusters = 10
example_clusters = 3  # K for the counts in Table S1
example_columns = 4  # p for the counts in Table S1
seed = 0

# %% tags=["hide-input"]
import warnings

import pandas as pd
from matplotlib import pyplot as plt
from sklearn.exceptions import ConvergenceWarning

from quadscore import plots
from quadscore.candidates import make_candidates
from quadscore.metrics import agreement
from quadscore.study.book import tables
from quadscore.study.book.chapter import begin, conclude, figure, listing, require, say, table
from quadscore.study.book.parameters import written

begin("candidates", globals())
require(max_clusters >= 1, "max_clusters must be at least 1")
require(example_clusters >= 1, "example_clusters must be at least 1")
require(example_columns >= 1, "example_columns must be at least 1")
warnings.simplefilter("ignore", ConvergenceWarning)  # We stop EM early on purpose.

# These parameters reach only the two tables of counts.
COUNTS = ["candidates", "max_clusters", "example_clusters", "example_columns"]


def panel(ax, X, labels, params, title):
    plots.scatter(X, labels, params, ax=ax, size=3).set_title(title, size=9)
    ax.set(xlabel="", ylabel="", xticks=[], yticks=[], aspect="equal")
    ax.spines[:].set(visible=True, color="#cccccc")


# %%
import numpy as np
from scipy import stats

from quadscore import ClusterParams, smooth_score
from quadscore.models import EigenRatioMixture, ParsimoniousMixture

rng = np.random.default_rng(seed)

# %% [markdown]
# ## k-means and k-medoids
#
# The two simplest families give each row to the nearest of $K$ centres. *k-means* looks for the
# centres that minimise
#
# $$
# \sum_{i=1}^n \min_k \lVert x_i - \mu_k \rVert^2 ,
# $$ (eq-kmeans)
#
# by assigning the rows and moving each centre to its rows' mean, in turn {cite:p}`lloyd1982`. We
# keep the best of ten runs. *k-medoids* drops the square, and requires each centre to be one of the
# rows. Its usual algorithm is called PAM {cite:p}`kaufman1990`.
#
# Both draw straight borders, and favour round clusters of similar width. We score their partitions
# by the proportions, means and covariances of the groups.
#
# ## Gaussian mixtures and the EM algorithm
#
# A Gaussian mixture lets each cluster have its own volume and shape. Its parameters are exactly a
# configuration $\theta$, and we fit them by maximising the *log-likelihood*
#
# $$
# \ell(\theta) = \sum_{i=1}^n \log \sum_{k=1}^K \pi_k \phi_k(x_i).
# $$ (eq-likelihood)
#
# There is no formula for the maximum. But if we knew the memberships, the parameters would be
# simple averages, and if we knew the parameters, {eq}`eq-weights` would give the memberships. The
# *EM algorithm* {cite:p}`dempster1977` alternates between the two. Its *E step* computes the
# weights,
#
# $$
# \tau_{ik} = \frac{\pi_k \phi_k(x_i)}{\sum_j \pi_j \phi_j(x_i)},
# $$ (eq-e-step)
#
# and its *M step* takes weighted moments, with $n_k = \sum_i \tau_{ik}$:
#
# $$
# \begin{aligned}
# \pi_k &= \frac{n_k}{n}, \qquad \mu_k = \frac1{n_k} \sum_i \tau_{ik} x_i, \\
# \Sigma_k &= \frac1{n_k} \sum_i \tau_{ik} (x_i - \mu_k)(x_i - \mu_k)^{\mathsf T} .
# \end{aligned}
# $$ (eq-m-step)
#
# :::{prf:algorithm} EM for a Gaussian mixture
# :label: alg-em
#
# **Given** the rows, and a first partition into $K$ groups, called the *start*:
#
# 1. Set $\tau_{ik}$ to 1 if row $i$ is in group $k$, and to 0 if not.
# 2. **M step.** Compute the sizes, centres and scatters by {eq}`eq-m-step`.
# 3. **E step.** Compute the weights by {eq}`eq-e-step`, and the log-likelihood $\ell$.
# 4. If $\ell$ has risen by more than a small tolerance, go back to step 2.
# :::


# %%
def e_step(X, pi, mu, Sigma):
    """Return the weights, and the log-likelihood."""
    gaussians = map(stats.multivariate_normal, mu, Sigma)
    joint = pi * np.column_stack([phi_k.pdf(X) for phi_k in gaussians])
    density = joint.sum(axis=1)
    return joint / density[:, None], np.log(density).sum()


def m_step(X, tau):
    """Return the sizes, centres and scatters."""
    n_k = tau.sum(axis=0)
    mu = tau.T @ X / n_k[:, None]
    Sigma = [np.cov(X.T, aweights=tau_k, bias=True) for tau_k in tau.T]
    return n_k / len(X), mu, np.array(Sigma)


# %% [markdown]
# To watch EM work, we draw three groups that differ in volume, shape and direction, and start from a
# poor partition into vertical slices. The start gives the first parameters. One E step and one M step
# then improve them, and we compare the result with the package's, stopped at the same place.

# %%
means = [[0, 0], [6, 4], [7, -3]]
covariances = [[[5, 3.6], [3.6, 3.4]], [[0.7, 0], [0, 0.3]], [[3, -1], [-1, 1.4]]]
groups = [
    rng.multivariate_normal(mean, covariance, 100, method="cholesky")
    for mean, covariance in zip(means, covariances, strict=True)
]
X = np.vstack(groups)
start = np.digitize(X[:, 0], [3, 6.5])

first = m_step(X, np.eye(3)[start])
tau, before = e_step(X, *first)
second = m_step(X, tau)
_, after = e_step(X, *second)

stopped = ParsimoniousMixture(3, "VVV", init=start, max_iter=2).fit(X)
final = ParsimoniousMixture(3, "VVV", init=start).fit(X)
print(f"by hand: {before:.4f} at the start, {after:.4f} after one step")
print(f"package: {stopped.log_likelihood_:.4f}")

# %% tags=["hide-input"]
_, axes = plt.subplots(1, 3, figsize=(8, 2.8), sharex=True, sharey=True)
panel(axes[0], X, start, ClusterParams(*first), f"the start: ℓ = {before:.0f}")
panel(axes[1], X, stopped.labels_, stopped.params_, f"one step: ℓ = {after:.0f}")
panel(axes[2], X, final.labels_, final.params_, f"the end: ℓ = {final.log_likelihood_:.0f}")
figure(f"EM on {len(X)} points, with each component's 95% ellipse.")

# %% tags=["remove-input"]
true_group = np.repeat([0, 1, 2], 100)
n_right = round(len(X) * agreement(true_group, final.labels_))
say(f"""
No step can lower the likelihood, so we repeat until it stops rising. Here EM ends with {n_right} of the
{len(X)} points in their own group. In general it reaches a *local* maximum, and another start may lead
to a better one.
""")

# %% [markdown]
# There is a worse danger. If a component shrinks onto $p$ points or fewer, its covariance becomes
# *singular*, with a determinant of zero, and the likelihood grows without limit. We call a fit
# *invalid* if it has a singular or empty cluster. The next two families restrain the covariances,
# which makes that less likely. The first does so by leaving fewer numbers to estimate. The second
# keeps them all, and limits their range.
#
# ## Fourteen covariance models
#
# Any covariance matrix can be written as
#
# $$
# \Sigma_k = \lambda_k D_k A_k D_k^{\mathsf T} .
# $$ (eq-decomposition)
#
# The number $\lambda_k$ sets the ellipse's *volume*. The diagonal matrix $A_k$, with determinant 1,
# sets its *shape*. The rotation $D_k$ sets its *orientation*. {cite:t}`celeux1995` get a family of
# *parsimonious* models by restricting these factors, and the R package mclust {cite:p}`scrucca2016`
# names each model with three letters, for volume, shape and orientation in that order:
#
# - **E**: the factor is *equal* in all clusters;
# - **V**: it *varies* between clusters;
# - **I**: it is the *identity*, so the shape is a sphere, or the ellipse lies along the axes.
#
# We fit all 14 to the same points.

# %%
names = "EII VII EEI VEI EVI VVI EEE VEE EVE VVE EEV VEV EVV VVV"
fits = {name: ParsimoniousMixture(3, name, init=final.labels_).fit(X) for name in names.split()}

# %% tags=["hide-input"]
_, axes = plt.subplots(4, 4, figsize=(8, 7.4), sharex=True, sharey=True)
for ax in axes[0, 2:]:
    ax.remove()
used_axes = [*axes[0, :2], *axes[1:].flat]
for ax, (name, fit) in zip(used_axes, fits.items(), strict=True):
    panel(ax, X, fit.labels_, fit.params_, name)
figure("""The 14 covariance models, fitted to one sample. From the top, the rows have spheres, ellipses
along the axes, one shared orientation, and free orientations.""")

# %% [markdown]
# In the first column all three ellipses have the same volume and shape. In the last they may
# differ in both. Only VVV is free to follow every group, and it pays for that in parameters:

# %% tags=["hide-input"]
counted = tables.covariance_models(example_clusters, example_columns)
table(
    counted,
    "table-s1",
    """Table S1. The 14 covariance models. A subscript k lets a factor differ between
clusters. The last column includes the Kp + K − 1 proportions and means.""",
)

# %% [markdown]
# The count grows with $p^2$ once ellipses may turn, and with $Kp^2$ once each may turn separately.
# With many columns and few rows, a restricted model often wins even though its restriction is
# false.
#
# ## Six eigen-ratio levels
#
# The *eigenvalues* of a covariance are the variances along its ellipse's axes. The *eigen-ratio*
# family {cite:p}`coretto2017`, which the paper fits with the R package otrimle {cite:p}`otrimle`,
# leaves every factor of {eq}`eq-decomposition` free. It only limits how
# unequal those variances may be, over all axes of all clusters:
#
# $$
# \frac{\text{largest eigenvalue of any } \Sigma_k}{\text{smallest eigenvalue of any } \Sigma_k} \le \gamma .
# $$ (eq-ratio)
#
# No cluster can then collapse on its own. The paper uses the six levels $\gamma = 1$, 5, 10, 100,
# 1,000 and 10,000. To tell them apart, we need groups with very unequal variances, so we flatten
# the last group into a thin line.

# %%
thin = X.copy()
thin[200:, 1] = -5 + rng.normal(0, 0.03, 100)

levels = {}
ratios = {}
for gamma in (1, 5, 10, 100, 1000, 10_000):
    levels[gamma] = EigenRatioMixture(3, gamma, init="kmedoids").fit(thin)
    eigenvalues = np.linalg.eigvalsh(levels[gamma].params_.covariances)
    ratios[gamma] = eigenvalues.max() / eigenvalues.min()
    print(f"gamma = {gamma:5}: the fit's ratio is {ratios[gamma]:.0f}")

# %% tags=["hide-input"]
_, axes = plt.subplots(2, 3, figsize=(8, 5.3), sharex=True, sharey=True)
for ax, (gamma, fit) in zip(axes.flat, levels.items(), strict=True):
    panel(ax, thin, fit.labels_, fit.params_, f"γ = {gamma:,}")
figure("The six eigen-ratio levels, fitted to one sample.")

# %% tags=["remove-input"]
thinnest = [np.linalg.eigvalsh(fit.params_.covariances).min() ** 0.5 for fit in levels.values()]
slack = [f"{gamma:,}" for gamma, ratio in ratios.items() if ratio < 0.999 * gamma]
if slack:
    say(f"The limit decides the fit's ratio at every level but {listing(slack)}.")
else:
    say("The limit decides the fit's ratio at every level.")
conclude(
    "Each higher level lets the thin cluster get thinner, until it has its own width.",
    despite=COUNTS,
    holds=[np.diff(thinnest) < 0, np.isclose(thinnest[-1], thin[200:, 1].std(), rtol=0.05)],
)

# %% [markdown]
# At $\gamma = 1$ the clusters are equal spheres. An axis's length is the square root of its
# eigenvalue, so $\gamma = 100$ allows lengths that differ tenfold. The limit compares variances
# across columns, so it depends on their units.
#
# ## The other families, and the starts
#
# Two more families replace the Gaussian by a component with heavier tails, the *Student-t*, or by
# one that can also lean to one side, the *skew-t*.
#
# The 14 models and the t families start from a *hierarchical* partition, which is made by merging
# the rows step by step. In the paper, the eigen-ratio family has three other starts, and each makes
# a separate candidate. They are the k-means partition, the k-medoids partition, and otrimle's own
# *trimmed* start, which merges only the denser half of the rows.
# [Starts and heavy tails](starts.ipynb) has the details, which the next chapters do not need.
#
# ## Fits that are refused
#
# An eigen-ratio limit keeps a cluster from collapsing, but a loose limit still lets it sit tightly
# on one row. That row then scores very well, although the fit has only memorised it. A bootstrap
# sample invites this, because it holds several copies of some rows. So a fit may be *refused*, which
# makes it invalid. The argument `refusals` says when. With its default, `"none"`, no fit is refused.
#
# | `refusals` | Family | The fit is refused if |
# | --- | --- | --- |
# | `"start"` | eigen-ratio | a cluster of its start has fewer than two distinct rows. |
# | `"otrimle"` | eigen-ratio | a cluster of its start is several copies of one row, or some row is so far from all the start's clusters that its density is too small for a computer's numbers. |
# | `"mclust"` | the 14 models | the model is VEE, EVE or VVE, and a cluster's own scatter is singular. |
#
# The last two are where the paper's R packages fail. The manual of otrimle asks for two distinct rows
# in every cluster, but version 2.0 also accepts a single row that has no copy. To see the difference,
# we add a stray row to our sample, once or twice, and start it in a cluster of its own.


# %%
def outcome(n_copies, refusals):
    with_stray = np.vstack([X, [[-6, 8]] * n_copies])
    first_labels = np.append(final.labels_, [3] * n_copies)
    try:
        EigenRatioMixture(4, 10_000, init=first_labels, refusals=refusals).fit(with_stray)
    except ValueError:
        return "refused"
    return "fitted"


outcomes = {rule: [outcome(1, rule), outcome(2, rule)] for rule in ("none", "start", "otrimle")}

# %% tags=["hide-input"]
shown = pd.DataFrame(outcomes, ["one row", "two copies of one row"]).T.rename_axis("refusals")
table(shown, "refusals", "What becomes of a start with a lone cluster, at γ = 10,000.")

# %% [markdown]
# Refusals matter, because a candidate is ruled out if a quarter of its resampled fits are invalid.
# [On a short table](starts.ipynb#starts-in-a-short-bootstrap-sample) they decide which candidates
# compete. The authors' R package, qcluster {cite:p}`qcluster`, offers a stricter guard in version
# 3.0.0. Its function `mset_screen` drops a candidate whose fit to all the rows has a cluster of fewer
# than $p + 1$ rows, unless it is given another limit.
#
# ## The grids
#
# A *grid* is a list of methods, each tried at every $K$.

# %% tags=["hide-input"]
Ks = range(1, max_clusters + 1)
grids = {}
for grid in (candidates, "paper", "default"):
    families = pd.Series([candidate.family for candidate in make_candidates(grid, Ks)])
    grids[written(grid)] = families.value_counts(sort=False)
counts = pd.concat(grids, axis=1).fillna(0).astype(int)
counts.loc["all"] = counts.sum()
software = {
    "kmeans": ("the partition", "R's kmeans"),
    "kmedoids": ("the partition", "cluster"),
    "parsimonious": ("the fitted parameters", "mclust"),
    "eigenratio": ("the fitted parameters", "otrimle"),
    "student": ("the partition", "EMMIXskew"),
    "skew-student": ("the partition", "EMMIXskew"),
}
notes = pd.DataFrame(software, ["what is scored", "the paper's software"]).T
caption = f"The number of candidates in each grid, with K up to {max_clusters}."
table(counts.join(notes).rename_axis("family"), "candidates", caption)

# %% [markdown]
# The paper's experiments use the `"paper"` grid. It fits each eigen-ratio level from the paper's
# three starts, and has the refusals `"otrimle"` and `"mclust"`. Its t families take the hierarchical
# start, which is [a choice of ours](differences.ipynb#departures).
#
# The `"default"` grid is a quicker one, which `select` uses unless it is told otherwise. It leaves out the k-medoids family and the
# slow t families, and fits each eigen-ratio level from one start. That is k-medoids up to
# $\gamma = 100$, and above that a start of our own, `"sphered"`, which helps with
# [long, thin clusters](starts.ipynb#a-start-for-thin-clusters). Its eigen-ratio family has the
# refusals `"start"`, and its 14 models have none.
#
# ## What to remember
#
# - A candidate is a family, a restriction, a start and a number of clusters. Its refusals say which
#   fits count as invalid.
# - EM alternates {eq}`eq-e-step` and {eq}`eq-m-step`. It climbs to a local maximum that depends on
#   its start.
# - Restrictions on the covariances trade flexibility for stability. The bound makes that
#   trade for you.
#
# ## Exercises
#
# :::{admonition} Exercise 1: EM to the end
# :class: exercise
#
# Repeat the two steps from the sliced start until the log-likelihood gains less than $10^{-8}$.
# Check that it never falls, and that you end where the package does.
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The package's default tolerance is looser than this, so we tighten it for the comparison.
# :::

# %% tags=["solution"]
tau = np.eye(3)[start]
history = []
while len(history) < 2 or history[-1] - history[-2] > 1e-8:
    tau, likelihood = e_step(X, *m_step(X, tau))
    history.append(likelihood)

tight = ParsimoniousMixture(3, "VVV", init=start, tol=1e-12).fit(X)
print(f"never falls: {np.all(np.diff(history) > -1e-10)}")  # This allows for rounding.
print(f"by hand {history[-1]:.4f}, package {tight.log_likelihood_:.4f}")

# %% [markdown]
# :::{admonition} Exercise 2: a cluster of one point
# :class: exercise
#
# Add a fourth component to the fitted mixture: a tiny sphere of variance $\varepsilon$, centred on
# the first row, with size $1/n$. What happens to the smooth score as $\varepsilon$ shrinks? What
# happens on the other rows alone?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# By {eq}`eq-qs`, the first row's score grows as $-\log \varepsilon$, so the mean score grows
# without limit. The other rows gain nothing. A score computed on the rows that were fitted can be
# fooled in this way, which is why [the next chapter](resampling.ipynb) resamples.
# :::

# %% tags=["solution"]
theta = final.params_
n = len(X)
for epsilon in (1e-4, 1e-16, 1e-64):
    spiked = ClusterParams(
        [*theta.weights * (1 - 1 / n), 1 / n],
        [*theta.means, X[0]],
        [*theta.covariances, epsilon * np.eye(2)],
    )
    everyone = smooth_score(X, spiked)
    others = smooth_score(X[1:], spiked)
    print(f"epsilon = {epsilon:.0e}: all rows {everyone:.3f}, the others {others:.3f}")
