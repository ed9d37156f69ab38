# %% [markdown]
# # Cluster boundaries
#
# How far apart must two groups be before a score calls them two? Take two equally likely groups in
# the plane, with centres $d$ apart: standard Gaussians in **dgpG**, and uniform squares of side 2 in
# **dgpU**. Describe the population once as a single cluster and once as two, each time by its true
# moments, and compare the scores.

# %% tags=["parameters"]
n_samples = 1_000_000  # draws in each run
n_replicates = 100  # runs
n_points = 500  # in each scatter plot
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
from matplotlib import pyplot as plt

from quadscore import plots
from quadscore.plots.experiments import boundary_curves
from quadscore.scores import quadratic_partition
from quadscore.study import Boundary, boundary, scorecard
from quadscore.study.chapter import begin, figure, say, stored, table

begin()

# %% [markdown]
# ## Figure 1
#
# The population scores $H$ and $T$ are integrals. We estimate them by Monte Carlo, as the paper
# does, and also compute them by quadrature. Runs are independent; within a run the same draws serve
# every $d$, so each run gives its own split point.

# %%
runs = stored(Boundary(seed, n_samples, n_replicates), results, new_results)
curves = boundary.curves(runs)
splits = boundary.splits(runs).set_index(["data", "score"])
size = f"{n_replicates} runs of {n_samples:,} draws"

# %% tags=["hide-input"]
_, axes = plt.subplots(2, 2, figsize=(8.5, 5.5), sharex=True)
for ax, ((process, score), own) in zip(axes.T.flat, curves.groupby(["data", "score"]), strict=True):
    boundary_curves(own, splits["exact"][process, score], ax)
    ax.set(title=f"{process}, {score} score", ylabel="H" if score == "hard" else "T")
figure(f"""Figure 1. The score of one cluster and of two. Lines are quadrature; markers are Monte Carlo
means over {size}, with error bars too small to see.""")

# %% tags=["remove-input"]
errors = ((curves["mean"] - curves["exact"]) / curves["se"]).abs()
say(f"""
The standard errors lie between {curves["se"].min():.1e} and {curves["se"].max():.1e}. Over all
{len(curves)} points, Monte Carlo and quadrature differ by at most {errors.max():.1f} standard errors.
""")

# %% [markdown]
# One cluster loses score as its variance grows with $d$. Two clusters pay a fixed $\log 2$ for their
# sizes. Where they overlap, the hard score rises, because each point takes the better of two scores.
# The smooth score gives that gain back as entropy, so it splits later.
#
# ## The split points

# %%
splits["paper"] = scorecard.PAPER_SPLITS
table(splits, "split-points", f"The distance past which two clusters outscore one. {size}.", 5)

# %% [markdown]
# Only the smooth score on dgpG matches the paper. The other three follow from its own definitions,
# by two methods that agree with each other. Two of the four can be checked by hand:
#
# - **dgpG, smooth.** Two clusters score $-\log 2 - 1$ at every $d$, and one scores
#   $-\frac12 \log(1 + d^2/4) - 1$. They meet at $d = \sqrt{12}$.
# - **dgpU, hard.** At $d = 2$ the squares touch. Two clusters have covariance $I/3$ and one has
#   $\operatorname{diag}(4/3, 1/3)$, so both score $\log(3/2) - 1$.
#
# We know of no rescaling of the squares that gives both printed dgpU values.
#
# ## Figure 2

# %% tags=["hide-input"]
_, axes = plt.subplots(4, 3, figsize=(8.5, 6.6), sharex="row", sharey="row")
for row, ((process, score), split) in zip(axes, splits["exact"].items(), strict=True):
    for ax, d, verdict in zip(
        row, (split - 1, split, split + 1), ("one", "a tie", "two"), strict=True
    ):
        X, _ = boundary.PROCESSES[process](n_points, d, seed)
        theta = boundary.configuration(process, d, 1 if verdict == "one" else 2)
        plots.scatter(
            X, None if verdict == "a tie" else quadratic_partition(X, theta), ax=ax, size=4
        )
        ax.set(title=f"{process}, {score}, d = {d:.2f}: {verdict}", aspect="equal")
        ax.set(xlabel="", ylabel="")
figure(
    f"Figure 2. Samples of {n_points} points before, at and after each split, coloured by the winning configuration."
)

# %% [markdown]
# The data always has two components, yet both scores prefer one cluster until the groups have
# drawn apart. The hard score splits dgpU the moment that the squares touch, and a uniform slab ties
# with its own two halves. That is why BQH cuts up uniform data in
# [the simulations](simulations.ipynb), and BQS seldom does.
