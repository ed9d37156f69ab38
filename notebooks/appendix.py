# %% [markdown]
# # The supplement's plots
#
# These figures of the paper's supplement are for looking things up. Each section links to the
# chapter that reads them, and [The paper's figures and tables](../book/items.md) lists all 22 items.

# %% tags=["parameters", "hide-input"] small="data=iris candidates=parsimonious max_clusters=3 n_resamples=5 n_clusters=2 alpha=0.1"
data = ["iris", "banknote", "olive", "wine"]  # or your own, as FILE:COLUMN or module:name
candidates = "paper"  # grids, or your own clusterers as module:name
max_clusters = 10
n_resamples = 1000
alpha = 0.05  # the share that the bootstrap interval leaves out
n_clusters = 3  # for Figures S2 and S3
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
from itertools import product

from quadscore import ClusterParams, datasets, plots
from quadscore.metrics import agreement
from quadscore.study import Real
from quadscore.study.book import iris_partitions
from quadscore.study.book.chapter import begin, conclude, figure, path_figure, say, stored

begin("appendix", globals())
study = Real(
    data=data,
    candidates=candidates,
    n_clusters=range(1, max_clusters + 1),
    n_resamples=n_resamples,
    alpha=alpha,
    seed=seed,
)

# %% tags=["hide-input"]
if "iris" in study.data:
    say("""
    ## Iris, and four ways to cut it

    [Why choosing K is not enough](beyond_k.ipynb) compares these partitions.
    """)
    X, species = datasets.load_iris(as_frame=True)
    plots.pairs(X)
    figure(f"Figure S1 (a). Iris without its labels, n = {len(X)}.")
    plots.pairs(X, species, ClusterParams.from_labels(X, species))
    figure(f"Figure S1 (b). Iris by species, n = {len(X)}, with 95% ellipses.")

# %% tags=["hide-input"]
labels = {
    "k-means": "Figure S2 (a). k-means",
    "peaks": "Figure S2 (b). Density peaks",
    "TM-C": "Figure S3 (a). The t mixture with free scales, TM-C",
    "GM-C": "Figure S3 (b). The Gaussian mixture with free covariances, GM-C",
}
if "iris" in study.data:
    partitions = iris_partitions.partitions(*datasets.load_iris(), n_clusters, seed)
    for name, label in labels.items():
        if name not in partitions:
            say(f"{label}, has no valid fit with K = {n_clusters}.")
            continue
        plots.pairs(X, partitions[name])
        share = agreement(partitions["truth"], partitions[name])
        caption = (
            f"{label}; K = {n_clusters}. It agrees with the species on {share:.1%} of the flowers"
        )
        if n_clusters == 3:  # the preprint's only value
            caption += f", and the preprint's on {iris_partitions.PAPER_AGREEMENTS[name]}%"
        figure(f"{caption}.")
    conclude(
        """
        **Figure S3 agrees with the preprint's only in part.** There both fits failed. Here the Gaussian
        mixture fails too, with another partition, but the t mixture has another start and does well.
        [The start makes the difference](beyond_k.ipynb#the-start-matters-too) between such fits.
        """,
        despite=["data", "candidates", "max_clusters", "n_resamples", "alpha"],
        holds=lambda: [
            0.7 < agreement(partitions["truth"], partitions["GM-C"]) < 0.85,
            agreement(partitions["truth"], partitions["TM-C"]) > 0.9,
        ],
    )

# %% tags=["hide-input"]
short_names = {
    "alcalinity_of_ash": "alkalinity",
    "total_phenols": "phenols",
    "nonflavanoid_phenols": "other phenols",
    "proanthocyanins": "proanth.",
    "color_intensity": "colour",
    "od280/od315_of_diluted_wines": "OD ratio",
}
pictured = {}
if "iris" in study.data:
    pictured["Figure S4 (a). Iris"] = datasets.load_iris(as_frame=True)
if "banknote" in study.data:
    pictured["Figure S4 (b). Banknote"] = datasets.load_banknote(as_frame=True)
if "olive" in study.data:
    pictured["Figure S5 (a). Olive by macro-area"] = datasets.load_olive(3, as_frame=True)
    pictured["Figure S5 (b). Olive by region"] = datasets.load_olive(9, as_frame=True)
if "wine" in study.data:
    X, cultivars = datasets.load_wine(as_frame=True)
    X = X.rename(columns=short_names)
    pictured["Figure S6. Wine, with short names"] = (X, cultivars.map(datasets.WINE_CULTIVARS))

if pictured:
    say("""
    ## The real data in every pair of columns

    [Data with known answers](data.ipynb#the-real-data) describes each data set.
    """)
for label, (X, classes) in pictured.items():
    plots.pairs(X.rename(columns=lambda name: name.replace("_", " ")), classes)
    counts = ", ".join(f"{name} {n}" for name, n in classes.value_counts(sort=False).items())
    figure(f"{label}, in every pair of columns. The classes of the {len(X)} rows: {counts}.")

# %% [markdown]
# ## The score paths, candidate by candidate
#
# {ref}`figure-3` follows the best candidate of each family. Here every candidate has its own place on
# the axis, as in the preprint. There is a path for the hard score and one for the smooth score. If
# there are more than 100 resamples, each is drawn for the first 100 too.
#
# The candidates run by family, then by $K$, and within each $K$ from the most restricted model to the
# freest. That order gives the lines their saw teeth. A dot is a candidate's bound, the solid line is the
# mean of its bootstrap scores, and the band is their interval. The dashed line is its in-sample score.
# The last panel keeps only the best bound at each $K$.

# %% tags=["hide-input"]
fits = stored(study, results, new_results)
for name, _ in study.units():
    for criterion, B in product(("BQH", "BQS"), sorted(set(fits["n_resamples"]))):
        is_in_main_text = (criterion, B) == ("BQS", n_resamples)
        label = "The preprint's layout of Figure 3" if is_in_main_text else "Figure S8"
        path_figure(label, fits, name, criterion, B)
