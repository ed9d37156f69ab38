# %% [markdown]
# # Test your own clusterer
#
# Your idea may be a new way to cluster, and not [a new way to choose](your_study.ipynb). The quadratic
# score needs only a partition, so any scikit-learn clusterer can be a candidate, beside the built-in
# families or in place of them. This chapter shows how, and then what the score cannot judge fairly.

# %% tags=["parameters"] small="design=uniform n_samples=40 n_resamples=4 seed=1"
design = "t52d"
n_samples = 300
n_resamples = 40
seed = 0

# %% tags=["hide-input"]
import numpy as np
from matplotlib import pyplot as plt
from sklearn.datasets import make_circles, make_moons

from quadscore import ClusterParams, plots, smooth_score
from quadscore.metrics import adjusted_rand
from quadscore.models import ParsimoniousMixture
from quadscore.models.parsimonious import COVARIANCES
from quadscore.scores import quadratic_partition
from quadscore.study.book import examples
from quadscore.study.book.chapter import begin, conclude, figure, listing, require, say, table

begin("your_clusterer", globals())
require(n_samples >= 40, "n_samples must be at least 40, so that six clusters can be fitted")
title, draw = examples.design(design)

# %%
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.cluster import DBSCAN, AgglomerativeClustering

from quadscore import select

# %% [markdown]
# ## Add it to the candidates
#
# The list of candidates can mix names and clusterers. A name, such as `"kmeans"`, stands for a
# built-in family, and `select` fits it with each number of clusters in `n_clusters`. A clusterer
# keeps the settings that you gave it, so list one copy for each setting that you want to try. A class
# of your own needs a constructor that stores its arguments, and a `fit` that sets `labels_`.


# %%
class Slices(ClusterMixin, BaseEstimator):
    """Equally large slices along the first column."""

    def __init__(self, n_clusters=2):
        self.n_clusters = n_clusters

    def fit(self, X, y=None):
        place_from_left = X[:, 0].argsort(kind="stable").argsort()
        self.labels_ = place_from_left * self.n_clusters // len(X)
        return self


X, classes = draw(n_samples, random_state=seed)  # a sample from the design
mine = [
    *(AgglomerativeClustering(K) for K in (4, 5, 6)),
    DBSCAN(eps=1.5, min_samples=10),
    DBSCAN(eps=0.01, min_samples=10),
    Slices(5),
]
choice = select(
    X, ["kmeans", *mine], n_clusters=[4, 5, 6], n_resamples=n_resamples, random_state=seed
)

# %% tags=["hide-input"]
ranking = choice.results.sort_values("rank", kind="stable")[
    ["model", "n_clusters", "BQS", "reason"]
]
caption = f"The ranking, from choice.results. {title}, n = {n_samples}, B = {n_resamples}."
table(ranking.rename(columns={"n_clusters": "K"}), "own-clusterers", caption, digits=3)

# %% tags=["remove-input"]
conclude(
    """
    Agglomerative clustering and k-means lead, each with the five clusters that the design has. The
    slices have five too, but in the wrong places. DBSCAN with a tiny radius finds no cluster at all.
    """,
    holds=lambda: [
        list(ranking["model"].iloc[:2]) == ["AgglomerativeClustering(n_clusters=5)", "kmeans"],
        ranking["n_clusters"].iloc[:2] == len(set(classes)),
        adjusted_rand(classes, Slices(5).fit_predict(X)) < 0.7,
        DBSCAN(eps=0.01, min_samples=10).fit_predict(X) == -1,
    ],
)

# %% [markdown]
# A candidate that cannot work is listed with the reason, and does not stop the run.
#
# Your clusterer is cloned for each resample, and scored by its partition's proportions, means and
# covariances. So the criteria that need a likelihood, which are AIC, BIC, ICL and CVLK, do not apply.
#
# | If your clusterer | Then |
# | --- | --- |
# | has no `predict` | New rows go by the quadratic partition {eq}`eq-regions`. |
# | has `random_state=None` | Each fit gets a seed derived from that of `select`. |
# | labels rows −1 | Those rows are noise. They count towards no cluster's mean or covariance, but are scored like every other row. They keep −1 in `choice.labels`. |
# | raises an error | That fit is invalid, and the message goes into `choice.results`. Its warnings are silenced. |
# | counts neighbours, as DBSCAN does | A bootstrap sample repeats rows, and the copies can form a tiny, singular cluster. Raise `min_samples`, or use HQS, whose halves repeat nothing. |
#
# ## What the score cannot rank
#
# The score knows a cluster only by its size, centre and scatter, and those describe a ring or a
# crescent poorly.

# %% tags=["hide-input"]
shapes = {
    "crescents": make_moons(n_samples, noise=0.06, random_state=seed),
    "rings": make_circles(n_samples, noise=0.05, factor=0.5, random_state=seed),
}
_, axes = plt.subplots(1, 2, figsize=(6.8, 3.2))
comparisons = []
n_pieces = {}
gains = {}
for ax, (name, (X, y)) in zip(axes, shapes.items(), strict=True):
    chosen = select(X, n_resamples=n_resamples, random_state=seed)
    plots.scatter(X, chosen.labels, chosen.params, ax=ax).set_title(name)
    n_pieces[name] = chosen.n_clusters
    gains[name] = smooth_score(X, chosen.params) - smooth_score(X, y)
    comparisons.append(
        f"The two true {name} have a smooth score of {smooth_score(X, y):z.2f}, and the "
        f"chosen partition, with K = {chosen.n_clusters}, scores {smooth_score(X, chosen.params):z.2f}."
    )
figure(f"What BQS chooses, with n = {n_samples} and B = {n_resamples}. {' '.join(comparisons)}")

# %% tags=["remove-input"]
X, ring = shapes["rings"]
region = quadratic_partition(X, ClusterParams.from_labels(X, ring))
say(f"""
The quadratic partition of the two true rings puts {(region == ring).sum()} of the {len(X)} points in
their own ring.
""")
conclude(
    """
    So the borders are not the trouble. BQS still cuts both shapes into compact pieces. Adding a clusterer
    that finds the true shapes would not help, because the pieces score far higher.
    """,
    despite=["design"],
    holds=lambda: [
        np.mean(region == ring) > 0.99,
        min(n_pieces.values()) > 4,
        min(gains.values()) > 1,
    ],
)

# %% [markdown]
# The score cannot rank these either:
#
# - **Fits to different data.** Scores depend on the columns and their units. Fits to raw and to
#   transformed columns, for example, can be compared only after a correction for how the
#   transformation stretches space. `select` makes none.
# - **Cells that are not numbers.** The score needs a number in every cell. The
#   [tool for tables](your_data.ipynb) deals with categories and gaps before it scores anything.
# - **Clusters with no more distinct rows than there are columns.** Their covariance is singular, so
#   a partition that has one gets no score.
#
# A [restricted Gaussian mixture](candidates.ipynb#fourteen-covariance-models) is scored by its fitted
# parameters, so it may still have a score in that last case.


# %% tags=["hide-input"]
def has_score(model):
    with_stray = np.vstack([X, [[50, 50]]])
    start = np.arange(len(with_stray)) == len(X)
    try:
        fit = ParsimoniousMixture(2, model, init=start.astype(int)).fit(with_stray)
    except ValueError:  # The fit is invalid.
        return False
    return np.isfinite(smooth_score(with_stray, fit.params_))


scored = [model for model in COVARIANCES if has_score(model)]
say(f"""
We add one far row to the rings, as a cluster of its own. Of the {len(COVARIANCES)} covariance models,
{listing(scored)} still have a score.
""")
conclude(
    """
    Those are the models whose clusters share one volume and one shape, so that the lone row borrows
    them from the rest.
    """,
    despite=["design", "n_samples", "n_resamples", "seed"],
    holds=set(scored) == {model for model in COVARIANCES if "V" not in model[:2]},
)

# %% [markdown]
# ## What to remember
#
# - Any clusterer that labels the rows can be a candidate, and one that fails does not stop the run.
# - The score judges a cluster by its size, centre and scatter. It is the wrong judge for a method that
#   is meant to find rings or chains.
# - To test a clusterer on many samples, put it among the `candidates` of
#   [your own study](your_study.ipynb#the-study).
