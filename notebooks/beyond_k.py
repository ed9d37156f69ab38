# %% [markdown]
# # Why choosing K is not enough
#
# Choosing a clustering is often described as choosing $K$, the number of clusters. The paper starts
# from the observation that this is only part of the problem. Suppose that we knew $K$. Would the rest
# matter? Here we ask eight methods to cut the same flowers into the same number of clusters, and
# compare their answers with the species and with each other.

# %% tags=["parameters"] small="n_clusters=2 n_starts=5 seed=1"
n_clusters = 3  # at least 2
n_starts = 200  # random starts for each mixture
seed = 0

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from matplotlib import pyplot as plt

from quadscore import datasets, plots
from quadscore._support.words import counted
from quadscore.metrics import agreement
from quadscore.study.book import iris_partitions
from quadscore.study.book.chapter import (
    begin,
    conclude,
    figure,
    listing,
    require,
    say,
    table,
)

begin("beyond_k", globals())
require(n_clusters >= 2, "n_clusters must be at least 2, or every method gives the same answer")
require(n_starts >= 1, "n_starts must be at least 1")

# %% [markdown]
# ## Three species of iris
#
# The *Iris* data gives four measurements of each of 150 flowers, 50 from each of three species
# {cite:p}`anderson1935,fisher1936`. The flowers form a small cloud and a long one. The small cloud is
# one species, and is easy to find. The long cloud is two species that lie end to end, and the hard
# question is where to cut it.

# %% tags=["hide-input"]
X, species_names = datasets.load_iris(as_frame=True)
X = X.rename(columns=lambda name: name.replace("_", " "))
_, (left, right) = plt.subplots(1, 2, figsize=(6.4, 2.8), sharex=True, sharey=True)
plots.scatter(X, columns=(2, 3), ax=left, size=8).set_title("as a clustering method sees it")
plots.scatter(X, species_names, columns=(2, 3), ax=right, size=8).set_title("by species")
right.legend(markerscale=1.6)
figure(f"The {len(X)} flowers, in two of their four columns.")

# %% [markdown]
# ## Eight methods, one K
#
# Four of the methods are *mixtures*, which fit one bell-shaped distribution to each cluster. A
# *simple* mixture, marked S, allows only round clusters. A *complex* one, marked C, lets each cluster
# be an ellipse with its own shape and direction. These short names are the paper's.
#
# | name | method |
# | --- | --- |
# | k-means, k-medoids | Each row goes to the nearest of $K$ centres. In k-medoids, the centres must be rows. |
# | GM-S, GM-C | These are mixtures of Gaussian distributions. |
# | TM-S, TM-C | These are mixtures of Student-t distributions, which allow for a few far points. |
# | peaks | The centres are rows in dense places, far from any denser row. Every other row follows its nearest denser row. The method is called density peaks {cite:p}`rodriguez2014`, and CFSFDP in the paper. |
# | DBSCAN | It links rows that have five rows within some radius, and calls the isolated ones noise {cite:p}`ester1996`. Of the radii that give $K$ clusters, we take the one that best matches the species. |
#
# :::{admonition} The mixtures' exact settings
# :class: dropdown
#
# Later chapters explain these terms. GM-S and GM-C have
# [eigen-ratio levels](candidates.ipynb#six-eigen-ratio-levels) of $1$ and $10^6$. They have the
# [trimmed start](starts.ipynb#the-trimmed-start), which is the default of the paper's software. TM-S
# and TM-C have the [covariance models](candidates.ipynb#fourteen-covariance-models) VII and VVV. They
# have the [hierarchical start](starts.ipynb#the-hierarchical-start), which is our choice.
# :::
#
# A method's answer is a *partition*, which puts each row in one cluster. The *agreement* of two
# partitions is the share of rows that they label alike, once their labels are matched in the best way.

# %%
_, species = datasets.load_iris()
partitions = iris_partitions.partitions(X.to_numpy(), species, n_clusters, seed)
agreements = iris_partitions.agreements(partitions)

# %% tags=["hide-input"]
size = f"n = {len(X)}, K = {n_clusters}"
caption = f"Table S3. The agreement of each pair of partitions, in per cent. {size}."
shown = agreements.copy()
if n_clusters == 3:  # the preprint's only value
    shown.insert(1, "preprint", pd.Series(iris_partitions.PAPER_AGREEMENTS))
    caption += " The column called preprint has its values for the column called truth."
table(shown, "table-s3", caption, 1)

missing = [name for name in iris_partitions.PAPER_AGREEMENTS if name not in partitions]
if missing:
    say(f"No valid partition into {n_clusters} clusters came from {listing(missing)}.")
with_species = agreements["truth"].dropna()
lowest = with_species.index[with_species == with_species.min()]
highest = with_species.index[with_species == with_species.max()]
is_as_printed = (with_species - pd.Series(iris_partitions.PAPER_AGREEMENTS)).abs() < 0.05
say(f"""
The column called truth compares each method with the species. Although K is fixed, the agreement runs from
{with_species.min():.1f}% for {listing(lowest)} to {with_species.max():.1f}% for {listing(highest)}.
""")
conclude(
    """
    Different methods can also give the same answer. Here k-means, k-medoids, GM-S and TM-S find one
    and the same partition, since all of them look for round clusters.

    The numbers for those four methods and for density peaks are the preprint's. Those for GM-C and
    TM-C are not, as we discuss below. Nor is DBSCAN's, but the preprint does not give its radius or
    its number of neighbours, so the two runs need not be the same.
    """,
    despite=["n_starts"],
    holds=lambda: [
        agreements.loc[["k-medoids", "GM-S", "TM-S"], "k-means"] == 100,
        is_as_printed[["k-means", "k-medoids", "GM-S", "TM-S", "peaks"]],
        ~is_as_printed[["GM-C", "TM-C", "DBSCAN"]],
    ],
)


# %% tags=["hide-input"]
def show(ax, title, labels):
    plots.scatter(X, labels, columns=(2, 3), ax=ax, size=8)
    ax.set_title(f"{title}: {agreement(species, labels):.1%}")


titles = {"k-means": "k-means", "peaks": "density peaks", "GM-C": "GM-C", "TM-C": "TM-C"}
_, axes = plt.subplots(2, 2, figsize=(6.4, 4.8))
for ax, name in zip(axes.flat, titles, strict=True):
    if name in partitions:
        show(ax, titles[name], partitions[name])
    else:
        ax.remove()
figure(f"Some of the partitions, each with its agreement with the species. {size}.")
conclude(
    """
    ## Round clusters and dense clusters

    k-means and density peaks give almost the same picture, although the methods have nothing in
    common. Both cut straight across the long cloud. The border between the species runs at a slant,
    so some virginica flowers land on the wrong side.
    {ref}`Figures S2 and S3 <figure-s2>` show every pair of columns.

    ## The two complex mixtures

    A complex mixture can follow the slant, and TM-C does: it is the best of the eight. But GM-C, which
    is just as free, does worse than every simple method. In the preprint both go wrong, and each agrees
    with the species on only 66.7% of the flowers. So freedom makes a failure possible, but something
    else decides whether it happens.
    """,
    despite=["n_starts"],
    holds=lambda: [
        agreements.loc["k-means", "peaks"] > 98,
        [(partitions[name][species == 2] == 1).sum() > 10 for name in ("k-means", "peaks")],
        with_species["GM-C"] < with_species[["k-means", "k-medoids", "GM-S", "TM-S"]],
        with_species["TM-C"] == with_species.max(),
    ],
)

# %% [markdown]
# ## The start matters too
#
# A mixture is fitted step by step. It begins from a first guess at the partition, called its *start*,
# and improves that until no small change helps. From another start it may end somewhere else. The
# preprint does not name its start for this example, so we fit GM-C from each of four standard ones.
# The first is the one that we used above.

# %%
from quadscore.models import EigenRatioMixture

by_start = {}
for init in ("trimmed", "kmeans", "kmedoids", "hierarchical"):
    try:
        labels = EigenRatioMixture(n_clusters, 1e6, init=init, random_state=seed).fit_predict(X)
    except ValueError:
        print(f"{init:12} gives no valid fit")
        continue
    by_start[init] = 100 * agreement(species, labels)
    print(f"{init:12} {by_start[init]:.1f}% agreement with the species")

# %% tags=["remove-input"]
conclude(
    """
    Only the trimmed start leads to the failure. From the other three, GM-C does as well as TM-C.
    """,
    despite=["n_starts"],
    holds=lambda: [
        by_start["trimmed"] < with_species["GM-S"],
        np.isclose(pd.Series(by_start).drop("trimmed"), with_species["TM-C"]),
    ],
)

# %% [markdown]
# How rare is a poor start? We fit each mixture from random starts. For each, we pick $K$ rows at random,
# and give every row to the nearest of them.

# %%
reached = {
    name: iris_partitions.from_random_starts(model, X.to_numpy(), n_starts, seed)
    for name, model in iris_partitions.mixtures(n_clusters).items()
}

# %% tags=["hide-input"]
rows = {}
for name, runs in reached.items():
    per_cent = pd.Series([100 * agreement(species, labels) for labels in runs], dtype=float)
    rows[name] = {
        "valid fits": len(runs),
        "lowest": per_cent.min(),
        "median": per_cent.median(),
        "highest": per_cent.max(),
        "% of fits below 80": 100 * (per_cent < 80).mean(),
    }
starts = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
caption = (
    f"The agreement with the species in per cent, over {counted(n_starts, 'random start')}. {size}."
)
table(starts, "random-starts", caption, 1)
poor = starts["% of fits below 80"]
conclude(
    f"""
    The complex mixtures reach the best answers, and also go wrong most often. GM-C ends below 80% from
    {poor["GM-C"]:.0f}% of its starts, where GM-S does so from {poor["GM-S"]:.0f}%. So a failure like the preprint's is
    easy to get, but it is the work of freedom and a poor start together.
    """,
    holds=lambda: [
        starts.loc[["GM-C", "TM-C"], "highest"].min() > starts.loc[["GM-S", "TM-S"], "highest"],
        poor[["GM-C", "TM-C"]].min() > poor[["GM-S", "TM-S"]],
        poor["GM-C"] > 20,
    ],
)

# %% tags=["hide-input"]
if reached["GM-C"]:
    worst = min(reached["GM-C"], key=lambda labels: agreement(species, labels))
    _, ax = plt.subplots(figsize=(4.2, 3))
    show(ax, "GM-C", iris_partitions.aligned(worst, species))
    figure(f"GM-C from its worst random start, with its agreement. {size}.")
conclude(
    """
    This fit has merged the two species of the long cloud, and divided the small cloud instead. It has
    the right number of clusters, and the wrong clusters.
    """,
    holds=lambda: [
        len(set(worst[species > 0])) == 1,
        len(set(worst[species == 0]) - set(worst[species > 0])) == 2,
    ],
)

# %% [markdown]
# This is why the paper chooses among *candidates*, and not among numbers of clusters. Each
# combination of a method, its restrictions, its start and $K$ is one candidate. Every candidate is
# started afresh on every bootstrap sample, so one that depends on luck pays for that in its bound.
# [The next chapter](wine.ipynb) lets a few hundred of them compete.
#
# ## What to remember
#
# - Methods that are given the same $K$ can find very different clusters.
# - More freedom lets a method find better clusters, and also worse ones. Its start may decide which.
# - So a rule for choosing must be able to compare any two candidates, whatever their methods.
#
# ## Exercises
#
# :::{admonition} Exercise 1: choose without the species
# :class: exercise
#
# We judged the methods by the species, which a real user would not have. Use `bootstrap_score` from
# [the first chapter](idea.ipynb#check-it-against-the-package) to rank the four mixtures, and GM-C from
# the k-medoids start. Does the highest bound go to a good partition?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The bound sees only the measurements. We print the agreement beside it, to mark its answer. A
# bound of minus infinity means that a candidate fails too often, and is ruled out.
# :::

# %% tags=["solution"]
from quadscore import bootstrap_score

mixtures = iris_partitions.mixtures(n_clusters)
mixtures["GM-C from k-medoids"] = EigenRatioMixture(n_clusters, 1e6, init="kmedoids")

rows = {}
for name, model in mixtures.items():
    try:
        bound = bootstrap_score(X, model, random_state=seed)
    except ValueError:  # It has no valid fit to these flowers.
        continue
    rows[name] = {"BQS": bound, "agreement": 100 * agreement(species, model.fit_predict(X))}
ranking = pd.DataFrame(rows).T.sort_values("BQS", ascending=False)
print(ranking.round(2))

# %% tags=["remove-input", "solution"]
conclude(
    """
    It does: the winner matches the species as well as any of the eight methods did. Lower down, the
    two columns do not rise and fall together. The bound asks for clusters that are compact and apart in
    every resample, and those need not be the species.
    """,
    despite=["n_starts"],
    holds=lambda: [
        np.isclose(ranking["agreement"].iloc[0], with_species.max()),
        not ranking["agreement"].is_monotonic_decreasing,
    ],
)
