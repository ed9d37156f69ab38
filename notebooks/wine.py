# %% [markdown]
# # A first selection
#
# A laboratory has measured 13 chemical properties of 178 Italian wines {cite:p}`forina1986`. How
# many kinds of wine are there, and which clustering method finds them? This chapter answers both
# questions with one call. The wines are Barolo, Grignolino and Barbera, each made from its own
# variety of grape, or *cultivar*. We hide those from the method, and use them at the end to mark its
# answer.

# %% tags=["parameters"] small="candidates=kmeans max_clusters=4 n_resamples=5 seed=1"
candidates = "default"
max_clusters = 10
n_resamples = 100
alpha = 0.05
seed = 0

# %% tags=["hide-input"]
from itertools import cycle

import numpy as np
from matplotlib import pyplot as plt
from scipy import stats

from quadscore.plots.style import FAMILY_COLOURS, INK
from quadscore.study.book.chapter import begin, conclude, figure, require, say, table
from quadscore.study.book.examples import firmness_in_words

begin("wine", globals())
require(max_clusters >= 1, "max_clusters must be at least 1")

# %% [markdown]
# ## One call
#
# The function `select` carries out {prf:ref}`alg-select`. It takes a list of methods, and tries each
# with every number of clusters $K$ that it is given. The list called `"default"` has k-means and 20
# kinds of Gaussian mixture. `select` refits all these candidates to $B$ bootstrap samples, and keeps the
# one with the highest bound, BQS.

# %%
import pandas as pd

from quadscore import datasets, metrics, plots, select

X, classes = datasets.load_wine(as_frame=True)
Ks = range(1, max_clusters + 1)
options = {"n_resamples": n_resamples, "alpha": alpha}
choice = select(X, candidates, n_clusters=Ks, random_state=seed, **options)
print(choice)

# %% tags=["remove-input"]
conclude(
    """
    The winner is a mixture of three Gaussian distributions. It is called *parsimonious* because it
    restricts their covariances, and `VVE` names the restriction.
    [A later chapter](candidates.ipynb#fourteen-covariance-models) explains these names.
    """,
    holds=lambda: [
        choice.n_clusters == 3,
        choice.results.at[choice.best_index, "model"] == "parsimonious VVE",
    ],
)

# %% [markdown]
# We use the columns in their raw units, as the paper does.
#
# ## How many clusters?
#
# `plots.best_bounds` shows the best candidate at each $K$, and `plots.scatter` shows the clusters
# in any two columns.

# %% tags=["hide-input"]
setting = f"Wine, n = {len(X)}, {len(choice.results)} candidates, B = {n_resamples}"
plots.best_bounds(choice, plt.subplots(figsize=(4.6, 3.3))[1])
figure(f"The best bound at each number of clusters, coloured by the kind of method. {setting}.")

plots.scatter(X, choice.labels, choice.params, (0, 6), plt.subplots(figsize=(4.6, 3.3))[1])
figure("""The winner's clusters in two of the 13 columns, each with the ellipse that should hold 95% of
it.""")

# %% tags=["remove-input"]
best_bound = choice.results.groupby("n_clusters")["BQS"].max()


def is_in_ellipse(k, columns=(0, 6)):
    offsets = (X.to_numpy() - choice.params.means[k])[:, columns]
    scatter = choice.params.covariances[k][np.ix_(columns, columns)]
    distances = np.sum(offsets @ np.linalg.inv(scatter) * offsets, axis=1)
    return distances < stats.chi2.ppf(0.95, 2)


conclude(
    """
    The bound climbs steeply to $K = 3$ and then drops. The ellipses overlap in these two columns, but
    the clustering uses all 13.
    """,
    holds=lambda: [
        best_bound.diff().loc[2:3] > 0.2,
        best_bound.loc[4:] < best_bound[3] - 0.2,
        (sum(map(is_in_ellipse, range(3))) > 1).any(),
    ],
)

# %% [markdown]
# The table `choice.results` has a row for every candidate, so we can read off the leaders.

# %%
ranked = choice.results.dropna(subset="BQS").sort_values("rank", kind="stable")
leaders = ranked.drop_duplicates("n_clusters").head(4)

# %% tags=["hide-input"]
shown = leaders[["n_clusters", "model", "in_sample", "mean", "BQS"]]
shown = shown.rename(columns={"n_clusters": "K", "in_sample": "in sample"})
table(shown, "wine-leaders", f"The best candidate at each of the leading K. {setting}.", digits=3)

# %% tags=["remove-input"]
flattered = choice.results.loc[choice.results["in_sample"].idxmax()]
say(f"""
The *in-sample* column fits and scores on the same rows, which flatters a flexible candidate. By that
score alone we would choose K = {flattered.n_clusters}.
""")
if len(leaders) > 1:
    winner = leaders.iloc[0]
    runner_up = leaders.iloc[1]
    say(f"""
    The winner scores {winner["in_sample"]:z.2f} in sample. The mean of its bootstrap scores is
    {winner["mean"]:z.2f}, and its bound BQS is {winner["BQS"]:z.2f}. By that bound, it leads the best
    candidate of any other K by {winner["BQS"] - runner_up["BQS"]:.2f}.
    """)

# %% [markdown]
# ## Could another seed change the answer?
#
# The bootstrap samples are random, so a lead might be luck. `firmness` is a first test, which needs
# no new fit. It redraws the stored scores many times, and gives the share of redraws that each
# $K$ wins. A low share for the winner shows a near tie. A high share is weaker evidence, because
# all the redraws come from the same run.

# %%
firmness = choice.firmness()
print(firmness.round(3).to_dict())

# %% tags=["remove-input"]
say(firmness_in_words(firmness, n_resamples))

# %% [markdown]
# To find out, we run the leaders again, with five other seeds.

# %%
from quadscore.candidates import make_candidates

grid = make_candidates(candidates, Ks)
finalists = [grid[i].estimator for i in leaders.index]
winners = []
for other_seed in range(seed + 1, seed + 6):
    winners.append(select(X, finalists, random_state=other_seed, **options).n_clusters)
print(winners)

# %% tags=["remove-input"]
say(f"""
K = {choice.n_clusters} wins with {winners.count(choice.n_clusters)} of the {len(winners)} other seeds.
[When two answers tie](iris.ipynb) shows what to do when the seeds disagree.
""")

# %% [markdown]
# ## Are the clusters the cultivars?
#
# Now we bring back the cultivars. The *adjusted Rand index* (ARI) measures how well two groupings
# agree. It is 1 if they are the same, and near 0 if they are unrelated.

# %%
cultivar = classes.map(datasets.WINE_CULTIVARS)
counts = pd.crosstab(cultivar, choice.labels)
print(f"ARI {metrics.adjusted_rand(cultivar, choice.labels):z.2f}")

# %% tags=["hide-input"]
table(counts.add_prefix("cluster "), "wine-cultivars", f"Wines by cultivar and cluster. {setting}.")

# %% tags=["remove-input"]
n_matched = round(len(X) * metrics.agreement(cultivar, choice.labels))
say(f"""
The clusters' numbers are arbitrary, so a good answer has one large count in each row, in a column of
its own. If we pair clusters with cultivars as well as we can, the method has put {n_matched} of the
{len(X)} wines with their own cultivar, without seeing a label.
""")

# %% [markdown]
# ## Which method?
#
# The methods come in *families*. In the default list these are k-means, the parsimonious mixtures,
# and the *eigen-ratio* mixtures, which limit how much the clusters' variances may differ. We draw the
# best bound of each family at each $K$.

# %% tags=["hide-input"]
results = choice.results
best_of_family = results.pivot_table("BQS", "n_clusters", "family", "max", sort=False).sort_index()
best_in_sample = results.groupby("n_clusters")["in_sample"].max()

_, ax = plt.subplots(figsize=(4.6, 3.6))
ax.plot(best_in_sample, "--", color=INK, lw=1, label="the best in-sample score")
for (family, bounds), marker in zip(best_of_family.items(), cycle("os^Dv")):
    ax.plot(bounds.astype(float), marker=marker, ms=4, color=FAMILY_COLOURS[family], label=family)
ax.plot(choice.n_clusters, best_bound.max(), "*", color="white", mec=INK, ms=14)
ax.set(xlabel="number of clusters K", ylabel="BQS", xticks=Ks)
ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2)
figure(f"""The best bound of each family. The star is the winner. A family has no mark at a K where all
its candidates were ruled out. {setting}.""")

# %% tags=["remove-input"]
ruled_out = results[results["BQS"].isna()]
conclude(
    f"""
    The in-sample score tends to rise with $K$, while the best bound stops rising at three. Of the
    {len(results)} candidates, {len(ruled_out)} were ruled out because their fits failed too often. With many
    clusters, most models leave some cluster with too few wines to give it a covariance.

    The eigen-ratio family does badly here, because Wine's columns differ in scale by more than
    its limits allow. We did not have to know that in advance, since the score ranks every
    family on one scale.
    """,
    holds=lambda: [
        best_in_sample.reset_index().corr().iloc[0, 1] > 0.8,
        best_bound.idxmax() == 3,
        ruled_out["reason"].str.contains("singular|distinct rows|empty"),
        results.query("n_clusters >= 8")["BQS"].isna().mean() > 0.5,
        best_of_family["eigenratio"].max() < best_bound[3] - 1,
        X.std().max() > 1000 * X.std().min(),
    ],
)

# %% [markdown]
# ## What to remember
#
# - One criterion chooses the number of clusters, the model and the algorithm together.
# - It ranks candidates by a lower bound on their bootstrap scores, not by how well they fit the
#   rows at hand.
# - Before you trust the winner, look at the best bound for each $K$, and try other seeds. `firmness`
#   can reveal a tie, but it cannot rule one out.
#
# The next chapters look at each step in turn, beginning with
# [the quadratic score](score.ipynb). If you have a file to cluster now, go to
# [Cluster a table of your own](your_data.ipynb).
