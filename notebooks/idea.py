# %% [markdown]
# # The whole idea
#
# Clustering methods disagree, and most must be told how many clusters to find. This chapter builds
# a program of about twenty lines that chooses among their answers. It is the whole method of
# {cite:t}`coraggio2023`. We worked from their preprint {cite:p}`coraggio2021`, so that is the text which
# this book means by *the paper*.
#
# Like every chapter, this one is a notebook, and its first cell holds the parameters that you can
# [change and rerun](../book/guide/reruns.md).

# %% tags=["parameters"] small="n_samples=60 max_clusters=3 n_resamples=5 alpha=0.2 seed=1"
n_samples = 240
max_clusters = 6
n_resamples = 30
alpha = 0.05
seed = 0

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore import ClusterParams, plots
from quadscore.plots.style import GREY, INK
from quadscore.study.book.chapter import begin, conclude, figure, require, say

begin("idea", globals())
require(n_samples >= 30, "n_samples must be at least 30, so that each group has ten rows")
require(2 <= max_clusters <= n_samples / 5, "max_clusters must be from 2 to a fifth of n_samples")
require(n_resamples >= 2, "n_resamples must be at least 2")
require(0 < alpha < 1, "alpha must lie between 0 and 1")

# %% [markdown]
# ## Start from a classifier
#
# Our data has two columns and three groups. For a moment, suppose that we know each row's group.

# %%
import numpy as np
from scipy.special import softmax
from scipy.stats import multivariate_normal
from sklearn.cluster import KMeans
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.mixture import GaussianMixture

rng = np.random.default_rng(seed)
group = np.arange(n_samples) % 3
centres = np.array([[0, 0], [-1.5, 3.5], [4, -2.5]])
stretches = np.array([[[2.2, 1.1], [0, 0.5]], [[0.5, 0], [0, 0.5]], [[1, -0.3], [0, 0.5]]])
X = np.array([centres[k] + rng.standard_normal(2) @ stretches[k] for k in group])

# %% tags=["hide-input"]
_, (left, right) = plt.subplots(1, 2, figsize=(6.4, 2.8), sharex=True, sharey=True)
plots.scatter(X, ax=left, size=7).set_title("as a clustering method sees it")
plots.scatter(X, group, ClusterParams.from_labels(X, group), ax=right, size=7)
right.set_title("with the groups known")
figure(f"""The {len(X)} rows. Each ellipse would hold 95% of a Gaussian with its group's mean and
covariance.""")

# %% [markdown]
# *Quadratic discriminant analysis* (QDA) is a standard way to learn such groups. It describes group
# $k$ by three things: its share of the rows $\pi_k$, its mean $\mu_k$ and its covariance $\Sigma_k$.
# With $\phi$ the Gaussian density, it scores a point $x$ in that group by
#
# $$
# \begin{aligned}
# s_k(x) &= \log \pi_k + \log \phi(x; \mu_k, \Sigma_k) \\
# &= \log \pi_k - \tfrac12 \log\det \Sigma_k \\
# &\quad - \tfrac12 (x - \mu_k)^{\mathsf T} \Sigma_k^{-1} (x - \mu_k) - \text{constant},
# \end{aligned}
# $$ (eq-qda)
#
# and gives the point to the group with the highest score. A point scores well in a group that has
# many rows, is compact, and is near. This is the *quadratic score*, so called because it is a
# quadratic function of the point.


# %%
def quadratic_scores(points, rows, labels):
    """Return a row for each point, and a column for each labelled group."""
    groups = [rows[labels == k] for k in np.unique(labels)]
    shares = np.array([len(g) / len(rows) for g in groups])
    gaussians = [multivariate_normal(g.mean(axis=0), np.cov(g.T)) for g in groups]
    return np.log(shares) + np.column_stack([phi.logpdf(points) for phi in gaussians])


# %% [markdown]
# As a check, we count how often the highest score makes the same choice as scikit-learn's QDA.

# %%
ours = quadratic_scores(X, X, group).argmax(axis=1)
theirs = QuadraticDiscriminantAnalysis().fit(X, group).predict(X)
print(f"the same group for {np.sum(ours == theirs)} of {len(X)} rows")

# %% [markdown]
# ## Turn it round
#
# Now forget the groups. A clustering method supplies labels of its own, and QDA can learn those
# just as well. If the clusters are compact and apart, every point has one high score. If they are
# loose, or cut through a group, the scores are lower. So the mean score of the points *judges the
# clustering*, whichever method made it.
#
# Two more steps make that a fair contest between *candidates*, each of which is a method with all
# of its settings.
#
# - **Charge for overlap.** A point near a border belongs partly to a cluster in which it scores
#   less. We average each point's scores, weighted by the probabilities that QDA gives its clusters.
# - **Charge for luck.** Many small clusters can fit the accidents of one sample. So we refit each
#   candidate to many *bootstrap samples*, which are drawn from the rows at random with replacement,
#   and rank it by a cautious summary of its scores.
#
# :::{prf:algorithm} Selection by the bootstrap quadratic score
# :label: alg-select
#
# **Given** the rows, some candidates, and $B$ bootstrap samples of the rows:
#
# 1. Fit each candidate to each bootstrap sample.
# 2. Describe each cluster of that fit by its share, mean and covariance.
# 3. Score the *original* rows under that description, and take the mean. Each candidate now has $B$
#    scores.
# 4. Take the mean of those scores, and subtract the distance from there up to their $1 - \alpha/2$
#    quantile. This is the candidate's *bound*. The paper has $\alpha = 0.05$, which gives the 97.5%
#    quantile.
# 5. Choose the candidate with the highest bound, and fit it to all the rows.
# :::
#
# With the function above, this is the complete method.


# %%
def smooth_score(candidate, sample, X):
    labels = candidate.fit_predict(sample)
    n_distinct = [len(np.unique(sample[labels == k], axis=0)) for k in set(labels)]
    if min(n_distinct) <= X.shape[1]:
        return np.nan  # A cluster has too few distinct rows for a covariance.
    scores = quadratic_scores(X, sample, labels)
    return np.mean(np.sum(softmax(scores, axis=1) * scores, axis=1))


def bound(candidate, samples, X):
    S = np.array([smooth_score(candidate, sample, X) for sample in samples])
    if np.isnan(S).mean() >= 0.25:
        return np.nan  # A candidate that fails this often is ruled out.
    mean = np.nanmean(S)
    return mean - (np.nanquantile(S, 1 - alpha / 2) - mean)


def choose(candidates, samples, X):
    bounds = np.array([bound(candidate, samples, X) for candidate in candidates])
    return candidates[np.nanargmax(bounds)].fit(X), bounds


# %% [markdown]
# ## Try it
#
# We offer two of scikit-learn's methods, each with several numbers of clusters $K$. *k-means* looks
# for round clusters, and a *Gaussian mixture* for elliptical ones.
#
# A bootstrap sample is just `X[rng.integers(len(X), size=len(X))]`. Here we let the quadscore
# package draw them, so that we can compare with it exactly.

# %%
from quadscore.resampling import BootstrapSplit

Ks = range(1, max_clusters + 1)
candidates = [KMeans(K, random_state=seed) for K in Ks]
candidates += [GaussianMixture(K, random_state=seed) for K in Ks]

samples = [X[drawn] for drawn, _ in BootstrapSplit(n_resamples, seed).split(X)]

winner, bounds = choose(candidates, samples, X)
print(winner)

# %% tags=["hide-input"]
methods = ["k-means", "mixture"]
names = pd.MultiIndex.from_product([methods, Ks])
candidate_named = dict(zip(names, candidates, strict=True))
bound_of = pd.Series(bounds, names)

best_method, best_K = bound_of.idxmax()
(other_method,) = set(methods) - {best_method}
if best_K > 1:
    shown = {"fewer clusters": (best_method, best_K - 1)}
else:
    shown = {"more clusters": (best_method, best_K + 1)}
shown["another method"] = (other_method, best_K)
shown["chosen"] = (best_method, best_K)

_, axes = plt.subplots(2, 2, figsize=(6.4, 4.8))
*cluster_axes, bound_ax = axes.flat
for ax, (title, (method, K)) in zip(cluster_axes, shown.items(), strict=True):
    labels = candidate_named[method, K].fit_predict(X)
    has_covariances = np.bincount(labels).min() > X.shape[1]
    params = ClusterParams.from_labels(X, labels) if has_covariances else None
    plots.scatter(X, labels, params, ax=ax, size=7)
    ax.set(xlabel="", ylabel="", xticks=[], yticks=[], xlim=(-7, 7.5), ylim=(-6.8, 7.2))
    ax.set_title(f"{title}: {method}, K = {K}")

# The methods are in black and grey, so that a colour always means a cluster.
bound_ax.plot(Ks, bound_of["k-means"], "s--", color=GREY, ms=4, label="k-means")
bound_ax.plot(Ks, bound_of["mixture"], "o-", color=INK, ms=4, label="mixture")
bound_ax.plot(best_K, bound_of.max(), "*", color="white", mec=INK, ms=14)
bound_ax.set(xlabel="number of clusters K", xticks=Ks, title="the candidates' bounds")
bound_ax.legend()
figure(f"""Three of the {len(candidates)} candidates, with the ellipses that should hold 95% of their
clusters, and the bound of every candidate that was not ruled out. The star is the winner. n = {len(X)}, B = {n_resamples}.""")

# %% tags=["remove-input"]
if best_K == 1:
    say("One cluster wins. With one cluster, the two methods are the same.")
else:
    method = "the mixture" if best_method == "mixture" else "k-means"
    say(f"One ranking has settled two questions. The method is {method}, and K is {best_K}.")


def kept_together(method, K):
    """Return the largest share of each group that one cluster holds."""
    labels = candidate_named[method, K].fit_predict(X)
    return pd.crosstab(group, labels, normalize="index").max(axis=1)


def volumes(K):
    covariances = candidate_named["mixture", K].fit(X).covariances_
    return np.sqrt(np.linalg.det(covariances))


conclude(
    """
    Two clusters are too few, because they are loose. k-means with three has the right number and
    the wrong shape, as it cuts an end off the long group. Beyond three, the mixture divides a real
    group, and its bound is lower.
    """,
    holds=lambda: [
        (best_method, best_K) == ("mixture", 3),
        volumes(2).min() > volumes(3).max(),
        0.5 < kept_together("k-means", 3)[0] < 0.95,
        [kept_together("mixture", K).min() < 0.9 for K in Ks[3:]],
    ],
)

# %% [markdown]
# ## Check it against the package
#
# The bound is called **BQS**: **b**ootstrap, **q**uadratic, and **s**mooth, after the weighted
# average. The package computes it with `bootstrap_score`, for any scikit-learn clusterer. Its scores
# leave out the constant of the Gaussian density, as the paper's do, so with two columns they are
# higher than ours by $\log 2\pi$.

# %%
from quadscore import bootstrap_score

BQS = [bootstrap_score(X, c, n_resamples, alpha=alpha, random_state=seed) for c in candidates]
same = np.isclose(BQS, bounds + np.log(2 * np.pi), rtol=0, atol=1e-8)

# %% tags=["remove-input"]
has_bound = ~np.isnan(bounds)
say(f"""
The package's bound equals ours, to eight decimal places, for {same.sum()} of the {has_bound.sum()}
candidates that have one.
""")

# %% [markdown]
# The package also has hundreds of candidates that are quick to fit. Why should we want so many?
# [The next chapter](beyond_k.ipynb) shows how far methods can disagree, even when they are all told
# the right number of clusters.
#
# ## What to remember
#
# - QDA scores a point in a known group. The same score judges a clustering, if its clusters stand
#   in for the groups.
# - The score needs only each cluster's share, mean and covariance, so it can compare any two
#   methods and any two numbers of clusters.
# - Refitting on bootstrap samples, and ranking by a lower bound, makes it hard for a candidate to
#   win by luck.
#
# ## Exercises
#
# :::{admonition} Exercise 1: nothing to find
# :class: exercise
#
# Keep only the rows of the first group, and let the mixtures compete. How many clusters should win?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# One should, because any cut through a single Gaussian makes clusters that overlap. Only chance
# clumps in the sample can outweigh that. Many other rules cannot give this answer at all, because
# they need two clusters to compare.
# :::

# %% tags=["solution"]
first_group = X[group == 0]
n_rows = len(first_group)
draws = [first_group[rng.integers(n_rows, size=n_rows)] for _ in range(n_resamples)]
mixtures = [GaussianMixture(K, random_state=seed) for K in (1, 2, 3)]
best_mixture, _ = choose(mixtures, draws, first_group)
print("K =", best_mixture.n_components)
