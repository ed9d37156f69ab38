# %% [markdown]
# # When two groups become two clusters
#
# How far apart must two groups be before a score calls them two clusters? The answer tells us what
# each score means by a cluster, before sampling noise or a fitting algorithm can blur it. We write
# the population scores as integrals, estimate them by simulation, and find the distance at which
# two clusters overtake one.

# %% tags=["parameters"] small="n_samples=1e3 n_replicates=2 n_points=30 n_draws=1e3 seed=1 data=dgpU proportion=0.3 n_features=3 distances=1,2,3,4"
n_samples = 1_000_000  # draws in each run
n_replicates = 100  # runs
n_points = 500  # in each scatter plot
n_draws = 100_000  # for the estimate made by hand, and in each run of "Other groups"
data = ["dgpG"]  # the processes beside ours in "Other groups", from the paper or as module:name
distances = [0.0, 1.0, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0]  # in that section
proportion = 0.5  # the share of the second group, in that section
n_features = 2  # the number of columns, in that section
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore import plots
from quadscore.plots.experiments import boundary_curves
from quadscore.plots.style import BLUE, GREY, INK, ORANGE
from quadscore.scores import quadratic_partition
from quadscore.study.book import moving, scorecard
from quadscore.study.book.chapter import (
    begin,
    conclude,
    figure,
    locate,
    require,
    say,
    stored,
    table,
)

begin("boundaries", globals())
require(n_samples >= 100, "n_samples must be at least 100")
require(n_replicates >= 2, "n_replicates must be at least 2, to give a standard error")
require(n_points >= 2, "n_points must be at least 2")
require(n_draws >= 500, "n_draws must be at least 500, so that a tenth of them has a covariance")

# %%
import numpy as np

from quadscore import ClusterParams, hard_score, smooth_score
from quadscore.scores import quadratic_scores, smooth_weights
from quadscore.study import Boundary, boundary, load, run

rng = np.random.default_rng(seed)

# %% [markdown]
# ## Two populations and two descriptions
#
# Take two equally likely groups in the plane, one centred at $(0, 0)$ and the other at $(d, 0)$.
# The paper uses two such *data-generating processes*:
#
# - In **dgpG**, each group is a standard Gaussian. Its variance in each coordinate is $v = 1$.
# - In **dgpU**, each group is uniform on a square of side 2, so $v = 1/3$. A square is not
#   elliptical, so this tests the score on groups that it was not designed for.
#
# We describe the population in two ways, each time by its true moments. As two clusters, it has
# sizes $\tfrac12$, the two centres, and scatters $vI$. As one cluster, it has size 1, centre
# $(d/2, 0)$, and a scatter that includes the spread between the groups:
#
# $$
# \Sigma = \begin{pmatrix} v + d^2/4 & 0 \\ 0 & v \end{pmatrix}.
# $$ (eq-one-cluster)


# %%
def configurations(d, v):
    one = ClusterParams([1], [[d / 2, 0]], [np.diag([v + d**2 / 4, v])])
    two = ClusterParams([0.5, 0.5], [[0, 0], [d, 0]], [v * np.eye(2), v * np.eye(2)])
    return {1: one, 2: two}


# %% [markdown]
# ## Pull the groups apart
#
# Move the groups of both populations with the slider. The second panel shows by how much two
# clusters outscore one, with infinitely many rows. A score's *split point* is the distance at which
# its curve crosses zero. The rest of the chapter shows how these curves are computed.
#
# :::{admonition} Question
# :class: exercise
#
# For each population, set the distance at which you would first say that there are two clusters.
# Do the scores agree with you? At which distances do they disagree with each other?
# :::

# %% tags=["hide-input"]
stops = np.arange(10, 61) / 10  # These are the slider's distances.
colours = {"hard": ORANGE, "smooth": BLUE}
heights = {"dgpG": 2, "dgpU": -4}  # Each sample is drawn at its own height in the first panel.
n_shown = 120


def lead_of_two(process, d):
    """Return by how much two clusters outscore one, under each score."""
    two = pd.Series(boundary.exact_scores(process, d, 2))
    one = pd.Series(boundary.exact_scores(process, d, 1))
    return two - one


leads = {
    process: pd.DataFrame([lead_of_two(process, d) for d in stops], stops) for process in heights
}
lead_curves = [moving.line([1, 6], [0, 0], GREY)]
for process, lead in leads.items():
    for score, colour in colours.items():
        name = f"{process}, {score}"
        lead_curves.append(moving.line(stops, lead[score], colour, name, process == "dgpU"))


def preference(lead):
    if abs(lead) < 1e-9:
        return "is tied"
    return "prefers two clusters" if lead > 0 else "prefers one cluster"


def preferences(process, d):
    hard = preference(leads[process]["hard"][d])
    smooth = preference(leads[process]["smooth"][d])
    if hard == smooth:
        return f"On {process}, each score {hard}."
    return f"On {process}, the hard score {hard}, and the smooth score {smooth}."


def frame(d):
    samples = []
    for process, height in heights.items():
        points, _ = boundary.PROCESSES[process](n_shown, d, seed)
        points = (points + [-d / 2, height]).round(2)
        samples.append(moving.dots(points[:, 0], points[:, 1], INK, size=4))
    here = moving.line([d, d], [-1, 2], INK)
    sentence = f"d = {d:.1f}. {preferences('dgpG', d)} {preferences('dgpU', d)}"
    return sentence, [samples, [*lead_curves, here]]


sample_axes = {
    "xlabel": "x1, from the midpoint",
    "ylabel": "",
    "yticks": list(heights.values()),
    "yticklabels": list(heights),
    "xlim": (-6, 6),
    "ylim": (-5.5, 5.5),
    "aspect": "equal",
}
lead_axes = {
    "xlabel": "distance d",
    "ylabel": "lead of two clusters",
    "xlim": (0.9, 6.1),
    "ylim": (-0.7, 1.05),
}
moving.show(
    "distance d between the centres",
    [frame(d) for d in stops],
    [sample_axes, lead_axes],
    f"A sample of {n_shown} points from each population, and the populations' scores. The upright line marks d.",
    start=5,
    still=23,
)

# %% [markdown]
# :::{admonition} Answer
# :class: solution dropdown
#
# There are two groups at every distance. Yet for the Gaussians, both scores wait until a waist
# appears between them. For the squares, the hard score splits as soon as they stop overlapping, and
# the smooth score waits for a gap. The hard score is first both times, because it does not charge
# for the points near the border.
# :::

# %% tags=["remove-input", "solution"]
for process in heights:
    hard_split = boundary.exact_split(process, "hard")
    smooth_split = boundary.exact_split(process, "smooth")
    say(
        f"On {process}, the two scores disagree from d = {hard_split:.2f} to d = {smooth_split:.2f}."
    )

# %% [markdown]
# ## The population scores are integrals
#
# Let $f_d$ be the population's density. With infinitely many rows, the sample means {eq}`eq-hard`
# and {eq}`eq-smooth` become
#
# $$
# H(\theta) = \sum_{k=1}^K \int_{Q_k} \operatorname{qs}(x, \theta_k)\, f_d(x)\, dx,
# $$ (eq-population-hard)
#
# $$
# T(\theta) = \sum_{k=1}^K \int \tau_k(x) \operatorname{qs}(x, \theta_k)\, f_d(x)\, dx,
# $$ (eq-population-smooth)
#
# with the regions $Q_k$ of {eq}`eq-regions` and the weights $\tau_k$ of {eq}`eq-weights`. For one
# cluster the two are equal, and easy. A squared Mahalanobis distance under the true moments has
# mean $p$, which is 2 here, so
#
# $$
# H = T = -\tfrac12 \log\det \Sigma - 1 .
# $$ (eq-one-score)
#
# For two clusters we need a numerical method.
#
# ## A Monte Carlo estimate
#
# An integral against a density is an expectation. The *Monte Carlo* method estimates it by drawing
# $N$ points and averaging their scores $s_1, \dots, s_N$. The estimate's *standard error*, which is
# the typical size of its error, is
#
# $$
# \text{s.e.} = \operatorname{sd}(s_1, \dots, s_N) / \sqrt N .
# $$ (eq-standard-error)
#
# We try it on dgpG at $d = 3.3$. The package can also compute the integrals by *quadrature*, a
# weighted sum over a fixed grid of points that involves no randomness, and that gives us a check.

# %%
d = 3.3
x = rng.standard_normal((n_draws, 2))
x[:, 0] += d * rng.integers(2, size=n_draws)  # About half the points move to the second centre.

estimates = {}
for K, theta in configurations(d, v=1).items():
    qs = quadratic_scores(x, theta)
    tau = smooth_weights(x, theta)
    point_scores = {"hard": qs.max(axis=1), "smooth": (tau * qs).sum(axis=1)}
    for score, s in point_scores.items():
        estimates[score, K] = {
            "Monte Carlo": s.mean(),
            "standard error": s.std(ddof=1) / np.sqrt(n_draws),
            "quadrature": boundary.exact_scores("dgpG", d, K)[score],
        }

# %% tags=["hide-input"]
by_hand = pd.DataFrame(estimates).T.sort_index().rename_axis(["score", "K"])
table(by_hand, "monte-carlo", f"dgpG at d = {d}, from {n_draws:,} draws.", digits=4)

# %% tags=["remove-input"]
errors = (by_hand["Monte Carlo"] - by_hand["quadrature"]).abs() / by_hand["standard error"]
say(f"""
Every estimate is within {np.ceil(10 * errors.max()) / 10:.1f} standard errors of the quadrature. The
quadrature shows that the two scores disagree at this distance: the hard score prefers two clusters, and
the smooth score prefers one.
""")

# %% [markdown]
# ## The scores at every distance
#
# By {eq}`eq-standard-error`, one more correct digit costs a hundred times the draws. The paper
# averages 100 runs of a million draws at each distance. That takes minutes, so the runs are
# stored, and this chapter computes only those that are missing. The runs are independent. Within a
# run the same draws serve every $d$, so each run gives its own estimate of where the curves cross.

# %%
runs = stored(Boundary(seed, n_samples, n_replicates), results, new_results)
curves = boundary.curves(runs)
splits = boundary.splits(runs).set_index(["data", "score"])

# %% tags=["hide-input"]
setting = f"{n_replicates} runs of {n_samples:,} draws"
_, axes = plt.subplots(2, 2, figsize=(8, 5.5), sharex=True)
panels = curves.groupby(["data", "score"])
for ax, ((process, score), panel_curves) in zip(axes.T.flat, panels, strict=True):
    boundary_curves(panel_curves, splits["exact"][process, score], ax)
    ax.set(title=f"{process}, {score} score", ylabel="H" if score == "hard" else "T")
figure(f"""Figure 1. The score of one cluster and of two. Lines are quadrature, and markers are Monte
Carlo means over {setting}. The dashed line marks the crossing.""")

# %% tags=["remove-input"]
gaps = (curves["mean"] - curves["exact"]).abs()
if n_replicates < 10:
    agreement = f"With only {n_replicates} runs, those errors are themselves uncertain."
else:
    largest_error = np.ceil(10 * (gaps / curves["se"]).max()) / 10
    agreement = f"No point is more than {largest_error:.1f} standard errors from the quadrature."
say(f"""
Over all {len(curves)} points, the two methods differ by at most {gaps.max():.5f}. The standard errors lie
between {curves["se"].min():.5f} and {curves["se"].max():.5f}. {agreement}
""")
conclude(
    """
    The error bars are too small to see, though they are larger than the preprint states. It gives
    less than 0.00001 for the same number of draws.
    """,
    despite=["n_points", "n_draws", "seed", "data", "distances", "proportion", "n_features"],
    holds=[curves["se"] > 0.00001, 2 * curves["se"] < np.ptp(curves["mean"]) / 1000],
)

# %% [markdown]
# One cluster loses score steadily, because its variance {eq}`eq-one-cluster` grows with $d$. Two
# clusters stay compact, but each has size $\tfrac12$, which costs a fixed $\log 2$. So the curves
# must cross.
#
# Look at the two-cluster curves where the groups overlap. The hard score has a bump, because a
# point that strays from its own centre can take the other cluster's better score. The smooth score
# charges for that doubt, so its curve is flat for dgpG and nearly flat for dgpU. As a result it
# splits later.
#
# ## The split points
#
# Here are the four distances past which two clusters outscore one.

# %% tags=["hide-input"]
splits["preprint"] = scorecard.PAPER_SPLITS
names = {"monte_carlo": "Monte Carlo", "se": "standard error", "exact": "quadrature"}
shown = splits.rename(columns=names).astype({"preprint": str})
caption = f"The split points, beside those printed in the preprint. {setting}."
table(shown, "split-points", caption, digits=4)

# %% tags=["remove-input"]
largest_gap = (splits["monte_carlo"] - splits["exact"]).abs().max()
say(f"Monte Carlo and quadrature differ by at most {largest_gap:.4f}.")

# %% [markdown]
# The quadrature matches the preprint only for the smooth score on dgpG. The preprint's other three
# distances are not what its own definitions give. For dgpU the difference is large, and we know of
# no rescaling of the squares that gives both printed values. Two of our four values can be confirmed
# with pencil and paper.
#
# **dgpG, smooth score.** The two clusters are the true Gaussians, so $\tau_k(x)$ is the true
# probability that $x$ came from group $k$. Weighting by it is the same, on average, as scoring each
# point in its own group, and that gives $T = -\log 2 - 1$ at every $d$. By {eq}`eq-one-score`, one
# cluster scores $-\frac12 \log(1 + d^2/4) - 1$. The two are equal at $d = \sqrt{12} \approx 3.464$.
#
# **dgpU, hard score.** At $d = 2$ the squares touch, and each is exactly its own region. Two
# clusters score $-\log 2 + \log 3 - 1$. One cluster has variances $4/3$ and $1/3$, so it scores
# $\log(3/2) - 1$, which is the same.
#
# ## What a split looks like

# %% tags=["hide-input"]
_, axes = plt.subplots(4, 3, figsize=(8, 6.2), sharex="row", sharey="row")
for row, ((process, score), split) in zip(axes, splits["exact"].items(), strict=True):
    distance_of = {"one": split - 1, "a tie": split, "two": split + 1}
    for ax, (verdict, d) in zip(row, distance_of.items(), strict=True):
        X, _ = boundary.PROCESSES[process](n_points, d, seed)
        if verdict == "a tie":
            labels = None
        else:
            K = 1 if verdict == "one" else 2
            labels = quadratic_partition(X, boundary.configuration(process, d, K))
        plots.scatter(X, labels, ax=ax, size=4).set(aspect="equal", xlabel="", ylabel="")
        ax.set_title(f"{process}, {score}, d = {d:.2f}: {verdict}", size=9)
figure(f"""Figure 2. Samples of {n_points} points before, at and after each split, coloured by the winning
configuration. At a tie they are black.""")

# %% [markdown]
# Every panel was drawn from two groups, yet both scores prefer one cluster until the groups have
# drawn apart. For Gaussians, that is about when a waist appears between them. For the squares, the
# smooth score waits for a gap. The hard score does not: in the third row, a flat slab ties
# with its own two halves. The first exercise shows where that leads.
#
# ## Other groups
#
# The same study takes other distances, unequal groups, more columns, and a design of your own. Such
# a design is a function that returns the rows and their two groups. Ours has Student-t groups with
# five degrees of freedom, scaled to a variance of 1, so it differs from dgpG only in its shape. There
# is no quadrature for it, and its clusters get the moments of each sample.


# %%
def heavy_tailed(n_samples, random_state, d, proportion=0.5, n_features=2):
    rng = np.random.default_rng(random_state)
    y = (rng.random(n_samples) < proportion).astype(int)
    X = rng.standard_normal((n_samples, n_features)) * np.sqrt(3 / rng.chisquare(5, (n_samples, 1)))
    X[:, 0] += d * y
    return X, y


others = Boundary(
    seed,
    n_samples=n_draws,
    n_replicates=5,
    data=[*data, heavy_tailed],
    distances=distances,
    proportion=proportion,
    n_features=n_features,
)
run(others, locate(new_results))
other_runs = load(others, locate(new_results))
other_splits = boundary.splits(other_runs).set_index(["data", "score"])

# %% tags=["hide-input"]
other_setting = f"""The second group holds {100 * proportion:g}% of the points. p = {n_features}, with
{others.n_replicates} runs of {n_draws:,} draws"""
n_others = len(others.data)
_, axes = plt.subplots(2, n_others, figsize=(4 * n_others, 5.5), sharex=True, squeeze=False)
panels = boundary.curves(other_runs).groupby(["data", "score"])
for ax, ((process, score), panel_curves) in zip(axes.T.flat, panels, strict=True):
    boundary_curves(panel_curves, other_splits["monte_carlo"][process, score], ax)
    ax.set(title=f"{process}, {score} score", ylabel="H" if score == "hard" else "T")
figure(f"The score of one cluster and of two, with the Monte Carlo crossing. {other_setting}.")
table(
    other_splits.rename(columns=names),
    "other-split-points",
    f"""The split points. A Monte Carlo value is read from a spline through the distances, and is blank
    if the curves of some run do not cross among them. {other_setting}.""",
    digits=3,
)
found = other_splits["monte_carlo"]
conclude(
    """
    Both scores split the heavy-tailed groups a little sooner than the Gaussians, and the hard score
    is still first. With the same variance, a Student-t group has more of its points near its centre.
    """,
    despite=["n_samples", "n_replicates", "n_points", "seed"],
    holds=lambda: [
        (found["dgpG"] - found["heavy_tailed"]).between(0.05, 0.3),
        found["heavy_tailed", "hard"] < found["heavy_tailed", "smooth"],
    ],
)

# %% [markdown]
# For dgpG and dgpU, more columns leave every split point where it is. A further column has the same
# variance in one cluster as in two, so it adds the same amount to both scores. More columns do
# make it harder to estimate the moments from a short sample, but a population needs no estimate.
#
# ## What to remember
#
# - A population score is an integral, and Monte Carlo estimates it with an error that shrinks as
#   $1/\sqrt N$.
# - Two equal Gaussians count as two clusters once their centres are a little over three standard
#   deviations apart. Closer groups are one cluster, however much data there is.
# - The smooth score asks for more separation than the hard score, which will cut through a flat
#   region.
#
# ## Exercises
#
# :::{admonition} Exercise 1: slicing a flat square
# :class: exercise
#
# Cut the uniform distribution on the unit square into $K$ equal strips, and describe each by its
# true moments. Show that the hard score is the same for every $K$. What do you expect of the smooth
# score? Which would you use on data that may have no clusters?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# A strip has size $1/K$, and variances $1/(12K^2)$ and $1/12$. Its compactness gains $\log K$,
# which is exactly what its size loses, so $H = \log 12 - 1$ for every $K$. In a finite sample,
# chance clumps break this tie in favour of many clusters. The smooth score pays for every border,
# so it prefers one cluster. [The simulations](simulations.ipynb#uniform) bear this out.
# :::

# %% tags=["solution"]
x = rng.random((n_draws, 2))
for K in (1, 2, 5, 10):
    strips = (K * x[:, 0]).astype(int)
    print(f"K = {K:2}: H = {hard_score(x, strips):.3f}, T = {smooth_score(x, strips):.3f}")
print(f"log 12 - 1 = {np.log(12) - 1:.3f}")

# %% [markdown]
# :::{admonition} Exercise 2: groups of unequal size
# :class: exercise
#
# In dgpG, let the second group hold a share $w$ of the points. Find the split point of the smooth
# score, and check it by simulation for $w = 0.1$.
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# Let $h = -w \log w - (1 - w)\log(1 - w)$. By the argument above, two clusters score $-h - 1$. One
# cluster has the variance $1 + w(1 - w)d^2$ along the first axis, so the scores are equal at
# $d^2 = (e^{2h} - 1) / (w(1 - w))$. A group with a tenth of the points splits off a little sooner
# than one with half of them.
# :::

# %% tags=["solution"]
w = 0.1
h = -w * np.log(w) - (1 - w) * np.log(1 - w)
d = np.sqrt((np.exp(2 * h) - 1) / (w * (1 - w)))

z = (rng.random(n_draws) < w).astype(int)
x = rng.standard_normal((n_draws, 2)) + np.outer(z, [d, 0])
as_one = smooth_score(x, np.zeros_like(z))
as_two = smooth_score(x, z)
print(f"d = {d:.3f}: one cluster {as_one:z.3f}, two {as_two:.3f}")
