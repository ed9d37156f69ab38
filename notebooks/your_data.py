# %% [markdown]
# # Your own data
#
# The quickest way is the command:
#
# ```console
# $ quadscore select measurements.csv --labels clustered.csv --report report.html
# ```
#
# It prints the choice and the columns that it used. `clustered.csv` holds your rows with a cluster,
# numbered from 0, and a membership probability. `report.html` is one page that you can send on.
#
# This notebook does the same in Python. To run it on your file:
#
# ```console
# $ make rerun CHAPTER=your_data SET="data_path=measurements.csv"
# ```

# %% tags=["parameters"]
data_path = "../src/quadscore/datasets/data/banknote.csv"
exclude = []  # columns to leave out
drop_missing = False
standardize = False
candidates = "default"
max_clusters = 10
n_resamples = 100
seed = 0

# %% tags=["hide-input"]
from matplotlib import pyplot as plt

from quadscore import ClusterSelector, io, plots
from quadscore.study.chapter import begin, figure, listing, say, table

begin()

# %% [markdown]
# ## Read the file
#
# Any numeric DataFrame or array will do. The command's [reader](../book/guide/files.md) also works
# out the file's format, and says what it leaves out.

# %%
dataset = io.choose_columns(io.read_table(data_path), exclude=exclude, drop_missing=drop_missing)
X = (dataset.X - dataset.X.mean()) / dataset.X.std() if standardize else dataset.X
print(*dataset.notes, f"Used: {', '.join(X.columns)}", f"Left out: {dataset.left_out}", sep="\n")

# %% [markdown]
# Standardise when the columns' units are arbitrary and far apart. The quadratic score ranks
# partitions alike in any units, but k-means and the spherical and eigen-ratio models find different
# partitions.
#
# ## Select

# %%
selector = ClusterSelector(
    candidates,
    criterion="all",  # BQS chooses; the other twelve come from the same pass
    n_clusters=range(1, max_clusters + 1),
    n_resamples=n_resamples,
    random_state=seed,
).fit(X)
size = f"n = {len(X)}, {len(selector.results_)} candidates, B = {n_resamples}"
table(selector.picks_.drop(columns="candidate"), "picks", f"Each criterion's pick. {size}.", 3)

# %% tags=["remove-input"]
shares = listing(
    f"K = {K} in {share:.0%}" for K, share in selector.firmness().items() if share >= 0.005
)
say(f"""
BQS chooses **K = {selector.n_clusters_}**. In redraws of the resamples, `selector.firmness()`, the
winner has {shares}. Warnings about the data, `selector.notes_`: {listing(selector.notes_)}.
""")

# %% [markdown]
# If no $K$ wins nearly every redraw, raise `n_resamples`. If that does not settle it, the data
# supports both answers about equally, and you should look at both.
#
# ## Look

# %%
plots.score_path(selector)
figure(f"Every candidate's smooth score. {size}.")
plots.pairs(X, selector.labels_, selector.params_, columns=range(min(X.shape[1], 6)))
figure(f"The chosen clusters, in at most the first six columns. {size}.")

# %%
centres = dataset.X.groupby(selector.labels_).mean().T.rename_axis("column")
table(centres, "centres", f"Each cluster's mean, in the file's units. {size}.")

# %% [markdown]
# `selector.predict(X_new)` assigns new rows, and `selector.predict_proba(X_new)` gives their
# memberships. With two columns, the assignment can be drawn:

# %%
if X.shape[1] >= 2:
    two = X.iloc[:, -2:]
    flat = ClusterSelector(n_resamples=n_resamples, random_state=seed).fit(two)
    plots.decision_boundary(flat, two, plt.subplots(figsize=(6, 4))[1])
    figure(
        f"A selection on the last two columns alone: K = {flat.n_clusters_}. n = {len(two)}, B = {n_resamples}."
    )
