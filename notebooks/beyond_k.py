# %% [markdown]
# # Beyond K
#
# Suppose that we knew the number of clusters. Would the rest matter? Here eight methods each cut
# Iris in three.

# %% tags=["parameters"]
n_clusters = 3
n_starts = 200  # random starts for each mixture
seed = 0

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from quadscore import ClusterParams, datasets, plots
from quadscore.metrics import agreement
from quadscore.study import beyond_k
from quadscore.study.chapter import begin, figure, listing, say, table

begin()

# %% [markdown]
# ## Figure S1

# %%
X, species = datasets.load_iris(as_frame=True)
y = datasets.load_iris()[1]
plots.pairs(X)
figure(f"Figure S1 (a). Iris without its labels, n = {len(X)}.")
plots.pairs(X, species, ClusterParams.from_labels(X, species))
figure(f"Figure S1 (b). Iris by species, n = {len(X)}, with 95% ellipses.")

# %% [markdown]
# ## Table S3
#
# Beside k-means and k-medoids there are four mixtures. GM-S and GM-C are Gaussian, with eigen-ratio
# bounds of $1$ and $10^6$; TM-S and TM-C are Student-t, with spherical and with free scale matrices.
# The last two methods follow the density: Rodriguez and Laio's density peaks, which the paper calls
# CFSFDP, and DBSCAN, with the radius that does best among those that give this many clusters.

# %%
found = beyond_k.partitions(X.to_numpy(), y, n_clusters, seed)
agreements = beyond_k.agreements(found)
size = f"n = {len(X)}, K = {n_clusters}"
table(
    agreements,
    "table-s3",
    f"Table S3. The per cent of flowers on which two partitions agree, under the best matching of labels. {size}.",
    1,
)

# %% tags=["remove-input"]
truth = agreements["truth"].dropna()
same = agreements.index[agreements["k-means"] == 100]
say(f"""
With K fixed, agreement with the species runs from {truth.min():.1f}% for {truth.idxmin()} to
{truth.max():.1f}% for {listing(truth.index[truth == truth.max()])}. Unrelated methods can also
coincide: the partition of k-means is that of {listing(same)}.
""")

# %% [markdown]
# ## Figure S2


# %%
def show(label, labels):
    plots.pairs(X, labels)
    figure(
        f"{label}; {size}. It agrees with the species on {agreement(y, labels):.1%} of the flowers."
    )


show("Figure S2 (a). k-means", found["k-means"])
show("Figure S2 (b). Density peaks", found["peaks"])

# %% [markdown]
# ## Figure S3

# %%
show("Figure S3 (a). TM-C", found["TM-C"])
show("Figure S3 (b). GM-C", found["GM-C"])

# %% [markdown]
# ## The start matters too
#
# In the paper, both flexible mixtures miss the species badly. From the hierarchical start, ours do
# not. A flexible mixture has many local optima, and the start decides which one EM reaches.

# %%
reached = {
    name: beyond_k.from_random_starts(model, X.to_numpy(), n_starts, seed)
    for name, model in beyond_k.mixtures(n_clusters).items()
}
rows = {}
for name, runs in reached.items():
    shares = 100 * np.array([agreement(y, labels) for labels in runs])
    rows[name] = {
        "valid fits": len(runs),
        "lowest": shares.min(),
        "median": np.median(shares),
        "highest": shares.max(),
        "% of fits below 80": 100 * np.mean(shares < 80),
    }
table(
    pd.DataFrame.from_dict(rows, orient="index").rename_axis("method"),
    "random-starts",
    f"Per cent agreement with the species from {n_starts} random starts. {size}.",
    1,
)

worst = min(reached["GM-C"], key=lambda labels: agreement(y, labels))
show("GM-C from its worst random start", beyond_k.aligned(worst, y))

# %% [markdown]
# So the model, its restrictions and its start all shape the answer. The selector treats each
# combination as a candidate, and restarts it on every resample, so a method that depends on luck
# pays for that in its lower bound.
