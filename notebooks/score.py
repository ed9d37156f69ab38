# %% [markdown]
# # The quadratic score
#
# How can we compare a k-means partition with a Gaussian mixture, or three clusters with five? Each
# method has its own objective, and those cannot be compared with each other. We need to say what a
# good cluster is without naming a method.
#
# [The first chapter](idea.ipynb) borrowed an answer from quadratic discriminant analysis. Here we
# write it out, as {cite:t}`coraggio2023` do: a score for one point in one cluster, and from it two
# scores for a whole clustering.

# %% tags=["parameters"] small="n_samples=1e3 seed=1"
n_samples = 200_000  # draws for the second exercise
seed = 0

# %% tags=["hide-input"]
from matplotlib import pyplot as plt

from quadscore import plots
from quadscore.plots.style import BLUE, GREEN, INK, ORANGE
from quadscore.study.book.chapter import begin, conclude, figure, require

begin("score", globals())
require(n_samples >= 10, "n_samples must be at least 10")

# %%
import numpy as np
from scipy.special import softmax

from quadscore import ClusterParams, datasets, hard_score, smooth_score

rng = np.random.default_rng(seed)

# %% [markdown]
# ## Size, centre and scatter
#
# The data has $n$ rows $x_1, \dots, x_n$, each a point with $p$ coordinates. We describe cluster
# $k$ by three things:
#
# - its *size* $\pi_k$, the share of the points that belong to it (the room that it takes up is
#   called its *volume*);
# - its *centre* $\mu_k$, a point;
# - its *scatter* $\Sigma_k$, a $p \times p$ covariance matrix.
#
# We write $\theta_k$ for these three, and call the list $\theta = (\theta_1, \dots, \theta_K)$ a
# *configuration*. Any *partition* of the rows into $K$ groups has one, whatever method found it:
# take each group's proportion, mean and covariance.
#
# Our example is the length and width of the petals of the
# [150 iris flowers](beyond_k.ipynb#three-species-of-iris), partitioned by species.

# %%
flowers, species = datasets.load_iris()
X = flowers[:, 2:]

groups = [X[species == k] for k in range(3)]
pi = np.array([len(group) / len(X) for group in groups])
mu = np.array([group.mean(axis=0) for group in groups])
Sigma = np.array([np.cov(group.T) for group in groups])

# %% [markdown]
# ## One point in one cluster
#
# The *quadratic score* of a point $x$ in cluster $k$ is
#
# $$
# \operatorname{qs}(x, \theta_k) = \log \pi_k - \tfrac12 \log\det \Sigma_k - \tfrac12 \Delta_k(x),
# $$ (eq-qs)
#
# where $\Delta_k$ is the squared *Mahalanobis distance* from the centre,
#
# $$
# \Delta_k(x) = (x - \mu_k)^{\mathsf T} \Sigma_k^{-1} (x - \mu_k).
# $$ (eq-mahalanobis)
#
# That distance is measured in the cluster's own standard deviations. So the three terms of
# {eq}`eq-qs` reward a cluster for holding many points, for being compact, and for being near $x$.


# %%
def qs(X, pi, mu, Sigma):
    """Return the quadratic scores, with a row for each point and a column for each cluster."""
    columns = []
    for pi_k, mu_k, Sigma_k in zip(pi, mu, Sigma, strict=True):
        Delta_k = np.sum((X - mu_k) @ np.linalg.inv(Sigma_k) * (X - mu_k), axis=1)
        columns.append(np.log(pi_k) - np.log(np.linalg.det(Sigma_k)) / 2 - Delta_k / 2)
    return np.column_stack(columns)


scores = qs(X, pi, mu, Sigma)
for row in (0, 70):
    print(f"row {row}:", scores[row].round(1).tolist())

# %% tags=["remove-input"]
conclude(
    """
    The first flower scores far higher in the first cluster than in the others. The second one, row
    70, has two scores that are close, so it lies near a border.
    """,
    despite=["n_samples", "seed"],
    holds=[scores[0, 0] > scores[0, 1:] + 10, abs(scores[70, 1] - scores[70, 2]) < 2],
)

# %% [markdown]
# Up to a constant, {eq}`eq-qs` is the score by which quadratic discriminant analysis classifies a
# point {cite:p}`hastie2009`.
# With $\phi_k$ the density of the Gaussian that has mean $\mu_k$ and covariance $\Sigma_k$,
#
# $$
# \operatorname{qs}(x, \theta_k) = \log\big(\pi_k \phi_k(x)\big) + c, \qquad c = \tfrac p2 \log 2\pi .
# $$ (eq-gaussian)
#
# We do not assume that the data is Gaussian. The formula serves only as a yardstick.
#
# ## The quadratic partition
#
# Give every point of the space to the cluster in which it scores highest. Cluster $k$ then owns the
# region
#
# $$
# Q_k = \big\{x : \operatorname{qs}(x, \theta_k) \ge \operatorname{qs}(x, \theta_j) \text{ for all } j \big\}.
# $$ (eq-regions)
#
# These regions form the *quadratic partition*. In code, it is one `argmax`.

# %%
region = scores.argmax(axis=1)
print(f"{np.sum(region == species)} of {len(X)} flowers lie in the region of their own species")

# %% tags=["hide-input"]
_, ax = plt.subplots(figsize=(6.5, 3.8))
plots.decision_boundary(ClusterParams(pi, mu, Sigma), X, ax)
ax.set(xlabel="petal length, cm", ylabel="petal width, cm")
figure(f"""The quadratic partition of the Iris petals, n = {len(X)}. Each ellipse would hold 95% of a
Gaussian with that species' mean and covariance.""")

# %% [markdown]
# A border is where two quadratic functions are equal, so it is a curve such as an ellipse or a
# hyperbola. It is a straight line if the two scatters are the same. This is the method's idea of a
# cluster: a compact group that such borders can separate from the rest. Borders alone are not
# enough. A circle separates a ring from the points inside it, but a ring is far from its own centre,
# so it [scores poorly](your_clusterer.ipynb#what-the-score-cannot-rank).
#
# ## The hard and smooth scores
#
# To score a whole configuration, we average over the points. The *hard score* counts each point in
# its best cluster only:
#
# $$
# H_n(\theta) = \frac1n \sum_{i=1}^n \max_k \operatorname{qs}(x_i, \theta_k).
# $$ (eq-hard)
#
# The *smooth score* lets a point belong partly to every cluster. Its weights are the *softmax* of
# its scores, which makes them positive with a sum of 1:
#
# $$
# \tau_k(x) = \frac{\exp \operatorname{qs}(x, \theta_k)}{\sum_{j=1}^K \exp \operatorname{qs}(x, \theta_j)} .
# $$ (eq-weights)
#
# By {eq}`eq-gaussian`, $\tau_k(x)$ is the probability that $x$ came from cluster $k$, if the
# clusters are Gaussian. The smooth score is the mean of the weighted scores:
#
# $$
# T_n(\theta) = \frac1n \sum_{i=1}^n \sum_{k=1}^K \tau_k(x_i) \operatorname{qs}(x_i, \theta_k).
# $$ (eq-smooth)
#
# Higher is better for both. We compute them, and compare with the package, which takes either
# labels or a configuration.

# %%
tau = np.exp(scores - scores.max(axis=1, keepdims=True))  # The shift cancels, and avoids 0 / 0.
tau /= tau.sum(axis=1, keepdims=True)

H_n = scores.max(axis=1).mean()
T_n = (tau * scores).sum(axis=1).mean()
print(f"by hand: H = {H_n:.8f}, T = {T_n:.8f}")
print(f"package: H = {hard_score(X, species):.8f}, T = {smooth_score(X, species):.8f}")

# %% [markdown]
# A weighted mean cannot exceed a maximum, so $T_n \le H_n$. To see where the gap comes from, take
# two clusters on a line.

# %% tags=["hide-input"]
line = np.linspace(-2, 5, 400)
on_line = qs(line[:, None], [0.5, 0.5], [[0], [3]], [[[1]], [[1]]])
weights = softmax(on_line, axis=1)
_, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.1))
for k, colour in enumerate((BLUE, ORANGE)):
    left.plot(line, on_line[:, k], ":", color=colour, label=f"qs in cluster {k + 1}")
    right.plot(line, weights[:, k], color=colour, label=f"cluster {k + 1}")
left.plot(line, on_line.max(axis=1), color=INK, lw=1, label="hard")
left.plot(line, (weights * on_line).sum(axis=1), color=GREEN, lw=2, label="smooth")
left.set(xlabel="x", ylabel="score of the point x", ylim=(-3.4, -0.5))
right.set(xlabel="x", ylabel="weight τ")
left.legend(loc="lower center", ncols=2, frameon=True, edgecolor="white", framealpha=1)
right.legend()
figure(
    "Two clusters of equal size and unit variance, centred at 0 and 3: their scores and their weights."
)

# %% [markdown]
# Away from the middle, one weight is nearly 1, and the two scores coincide. Near the middle, the
# smooth score mixes in the worse cluster, and falls below the hard one, except at the one point
# where the clusters tie. So the smooth score charges for overlap, and the hard score does not.
# [The next chapter](boundaries.ipynb) measures how much separation each score asks for.
#
# ## What to remember
#
# - A cluster is a size, a centre and a scatter. Every partition has those, so the scores can
#   compare any two methods.
# - The hard score {eq}`eq-hard` counts each point in its best cluster. The smooth score
#   {eq}`eq-smooth` shares it out, and so charges for overlap.
# - The scores look for compact, separated groups with quadratic borders.
#   [What the scores reward](propositions.ipynb) makes that exact, once we have met mixtures.
#
# ## Exercises
#
# :::{admonition} Exercise 1: a change of units
# :class: exercise
#
# Multiply every row by an invertible matrix $A$, and keep the partition. What happens to the two
# scores? Can they tell you which units to use?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The sizes and the Mahalanobis distances do not change, and each $\det \Sigma_k$ is multiplied by
# $\det(A)^2$. So every quadratic score falls by $\log \lvert\det A\rvert$, the weights stay as they
# were, and both scores fall by that same amount. All partitions move together, so their ranking is
# the same in any units. But a score in one set of units cannot be compared with a score in another.
# :::

# %% tags=["solution"]
A = np.array([[10, 3], [0, 2]])
print(f"hard falls by   {H_n - hard_score(X @ A.T, species):.6f}")
print(f"smooth falls by {T_n - smooth_score(X @ A.T, species):.6f}")
print(f"log det A is    {np.log(np.linalg.det(A)):.6f}")

# %% [markdown]
# :::{admonition} Exercise 2: the charge for overlap
# :class: exercise
#
# Draw points from the two clusters on a line, with their centres $d$ apart. How large is
# $H_n - T_n$ when $d$ is 0, and when it is large? Where is it largest?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# At $d = 0$ the two clusters give every point the same score, so any weights give the same
# average. At a large $d$ each point has nearly all its weight in one cluster. The gap vanishes in both
# cases, and is largest in between, where many points give real weight to a worse cluster.
# :::

# %% tags=["solution"]
for d in (0, 1, 2, 4, 8):
    x = rng.standard_normal((n_samples, 1)) + d * rng.integers(2, size=(n_samples, 1))
    theta = ClusterParams([0.5, 0.5], [[0], [d]], [[[1]], [[1]]])
    gap = hard_score(x, theta) - smooth_score(x, theta)
    print(f"d = {d}: H - T = {gap:z.3f}")
