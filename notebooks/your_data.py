# %% [markdown]
# # Cluster a table of your own
#
# The quickest way to find the groups in a file is the command:
#
# ```console
# $ quadscore cluster measurements.csv --labels clustered.csv --report report.html
# ```
#
# It needs no settings, and prints how sure it is and what sets each cluster apart. To run the
# paper's method as it is, write `select` in place of `cluster`. `clustered.csv` holds your rows with
# a cluster, numbered from 0, and its probability. `report.html` is one page that you can send on.
#
# This notebook does the same in Python. Unless it is given a file, it takes the
# [Banknote](data.ipynb#banknote-a-class-with-two-parts) data. To run it on yours, open it in Jupyter
# and change `data_path`, or [pass the path to papermill](../book/guide/reruns.md#rerun-a-chapter):
#
# ```console
# $ papermill notebooks/your_data.ipynb mine.ipynb -p data_path measurements.csv
# ```

# %% tags=["parameters"] small="seed=1 n_resamples=5 max_clusters=3 candidates=kmeans"
data_path = "../src/quadscore/datasets/data/banknote.csv"  # the file to cluster
exclude = []  # columns to leave out of the fit, and to compare the clusters with
drop_missing = False  # whether to leave out the rows that have a missing value
standardize = False  # whether the paper's method gets columns of unit variance
candidates = "default"  # the methods that the paper's method chooses among
max_clusters = 10  # the most clusters that it tries
n_resamples = 100  # its bootstrap samples
seed = 0

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from matplotlib import pyplot as plt

from quadscore._support.words import counted
from quadscore.applied.notes import sentence
from quadscore.metrics import adjusted_rand
from quadscore.study.book import scorecard
from quadscore.study.book.chapter import begin, conclude, figure, locate, require, say, table

begin("your_data", globals())
require(max_clusters >= 1, "max_clusters must be at least 1")
require(n_resamples >= 2, "n_resamples must be at least 2")
data_path = locate(data_path)

# %% [markdown]
# ## Read the file
#
# Any numeric DataFrame or array will do. The command's [reader](../book/guide/files.md) also works
# out the file's format, and says what it leaves out. If a column names the rows, we make it the
# index, so that the results mention rows by name.

# %%
from quadscore import AutoCluster, ClusterSelector, io, plots
from quadscore.candidates import make_candidates

file = io.read_table(data_path)
dataset = io.choose_columns(file, exclude=exclude, drop_missing=drop_missing, keep_missing=True)
rows = dataset.X
if dataset.names is not None:
    rows = rows.set_axis(dataset.row_names())

for note in dataset.notes:
    print(note)
print("Used:", ", ".join(rows.columns))
print("Left out:", dataset.left_out)

# %% [markdown]
# ## Get an answer
#
# `AutoCluster` follows [a rule of our own](beyond_paper.ipynb), built on the paper's score. Once it
# is fitted, it shows [its verdict](../book/guide/command.md#the-verdict), any
# [guesses](../book/guide/columns.md#guesses) that it made about the columns, and the clusters in words.

# %%
auto = AutoCluster(random_state=seed)
auto.fit(rows)

# %% [markdown]
# `plot` draws the clusters' profiles on a common scale, beside the rows. A table of more than two
# columns is seen from the direction that separates the clusters most, so it shows them at their best.

# %%
auto.plot()
figure(f"The answer of AutoCluster: {counted(auto.n_clusters_, 'cluster')} of {len(rows)} rows.")

# %% [markdown]
# ## What do the clusters go with?
#
# The clusters differ in the fitted columns by design. A column that took no part is a fairer test.
# `compare` gives each such column an effect size, from 0 for no link to 1, and a p-value.

# %%
spare_columns = [name for name in dataset.left_out if name != dataset.names]
if spare_columns:
    spare = pd.DataFrame({name: dataset.column(name) for name in spare_columns})
    comparison = auto.describe().compare(spare.set_axis(rows.index))
    print(*comparison.sentences, sep="\n")
    comparison.plot()
    figure("The columns that took no part in the fit, by cluster.")
else:
    print("No column was left out, so there is none to compare. Name some in `exclude`.")

# %% [markdown]
# If the clusters follow a column that says what a row is, that is a finding. If it says how the row
# was collected, as a batch or a person does, it is a trap, and
# [the guide has the remedy](../book/guide/command.md#when-the-clusters-follow-a-column).
#
# ## What to report
#
# `measures` gives [the figures that a reviewer asks for](../book/guide/command.md#measures-of-fit),
# for the answer and for any other reading, which is a well supported answer with another number of
# clusters.

# %%
measures = auto.measures()

# %% tags=["hide-input"]
headings = {"n_clusters": "K", "log_likelihood": "log-likelihood", "bic": "BIC"}
hidden = ["unscaled_log_likelihood", "n_parameters", "smallest_share", "n_rows"]
shown = measures.drop(columns=hidden).rename(columns=headings)
shown.insert(1, "maximised", shown.pop("maximised").map({True: "yes", False: "no"}))
caption = (
    "The answer, and then any other readings. The log-likelihood, BIC and entropy of a fit that is "
    "not maximised cannot be compared with another's."
)
table(shown.set_index("K"), "measures", caption)

# %% [markdown]
# | To | Call |
# | --- | --- |
# | write the command's page, which has a paragraph on the method | `auto.report("report.html")` |
# | name each cluster's most typical rows | `auto.describe().typical()` |
# | get each row's probability of every cluster | `auto.predict_proba(rows)` |
# | take another reading, with `K` clusters | `auto.with_clusters(K)` |
# | label new rows | `auto.predict(new_rows)` |
# | keep [a model file](../book/guide/models.md) for next month's data | `auto.save("model.json")` |
#
# If that answer serves, you can stop here.
#
# ## Select by the paper's method
#
# `ClusterSelector` leaves every setting open, and the preparation to you. It needs complete rows.
# Standardise when the columns' units are arbitrary and far apart. The quadratic score ranks
# partitions alike in any units, but k-means and the spherical and eigen-ratio models find different
# partitions.
#
# With `criterion="all"`, the choice is made by BQS, the bootstrap lower bound of the smooth score, and
# the [other twelve criteria](criteria.ipynb) come from the same pass. On a large table, ask for one
# criterion and add `race=True`.

# %%
complete_rows = rows.dropna()
X = complete_rows
if standardize:
    X = (X - X.mean()) / X.std()

Ks = range(1, max_clusters + 1)
selector = ClusterSelector(candidates, "all", Ks, n_resamples, random_state=seed).fit(X)

# %% tags=["hide-input"]
setting = f"n = {len(X)}, {counted(len(selector.results_), 'candidate')}, B = {n_resamples}"
picks = selector.picks_.drop(columns="candidate").rename(columns={"n_clusters": "K"})
caption = f"Each criterion's pick, from selector.picks_. {setting}."
if picks["K"].isna().any():
    caption += " A row is blank if its criterion has a value for none of these candidates."
table(picks, "picks", caption, 3)

n_incomplete = len(rows) - len(complete_rows)
if n_incomplete:
    say(f"This leaves out {counted(n_incomplete, 'row')} with a missing value.")

fewest = picks["K"].min()
most = picks["K"].max()
if fewest == most:
    agreement = "and so does every other criterion that makes a pick."
else:
    agreement = (
        f"and the criteria range from {fewest} to {most}. Such disagreement is usual, since each "
        "has its own idea of a cluster."
    )
say(
    f"BQS chooses **K = {picks.at['BQS', 'K']}**, {agreement} The selector keeps its warnings about "
    f"the data in `notes_`, and here it has {len(selector.notes_) or 'none'}."
)
for note in selector.notes_:
    print(sentence(note))

# %% [markdown]
# ## Is the choice firm?
#
# `firmness` draws again from the stored resamples, and gives the share of those redraws that each
# $K$ wins. A low share for the winner shows a near tie. A high share does not show that another seed
# would agree, because [the redraws centre on this run's own luck](iris.ipynb#how-firm-is-the-choice).

# %%
selector.firmness().round(2).to_dict()

# %% [markdown]
# So test the choice with more resamples, whatever its firmness. A cheap way is to run at most ten of
# the leading candidates again, with ten times as many.

# %%
grid = make_candidates(candidates, Ks)
leaders = selector.results_["rank"].dropna().nsmallest(10).index
finalists = [grid[i].estimator for i in leaders]
longer = ClusterSelector(finalists, n_resamples=10 * n_resamples, random_state=seed).fit(X)

# %% tags=["hide-input"]
bounds_by_run = {
    f"BQS, B = {run.n_resamples}": run.results_.groupby("n_clusters")["BQS"].max()
    for run in (selector, longer)
}
best = pd.DataFrame(bounds_by_run).dropna().rename_axis("K")
bounds = best.assign(firmness=longer.firmness()).fillna(0.0)
caption = "The best bound at each finalist's K, with the winners in bold, and the firmness of the longer run."
table(bounds, "longer-run", caption, 3, bold=best == best.max())

if longer.n_clusters_ == selector.n_clusters_:
    say(f"The longer run also chooses K = {longer.n_clusters_}.")
else:
    say(
        f"**The longer run chooses K = {longer.n_clusters_}, where the first chose "
        f"K = {selector.n_clusters_}.** Firmness cannot rule that out, because it only redraws "
        "the resamples that it has."
    )
short_bounds, long_bounds = bounds_by_run.values()
reported = scorecard.published("real").query("data == 'banknote' and criterion == 'BQS'")
conclude(
    """
    The bounds of three and four clusters end up almost equal: the first 100 resamples happened to be kind
    to three. The paper, too, finds three at one $B$ and four at another. So on this grid Banknote is
    [a tie](iris.ipynb), and neither run is the final word.
    [A closer look](evidence.ipynb#banknote-depends-on-the-start) tries the paper's larger grid.
    """,
    holds=lambda: [
        (selector.n_clusters_, longer.n_clusters_) == (3, 4),
        short_bounds[3] - short_bounds[4] > 0.04,
        abs(long_bounds[3] - long_bounds[4]) < 0.02,
        set(reported["k"]) == {3, 4},
    ],
)

# %% [markdown]
# The number of clusters alone does not show how far two runs agree, so count the rows that their
# clusters share. Report with confidence only what both runs find.

# %% tags=["hide-input"]
crossed = pd.crosstab(selector.labels_, longer.labels_)
crossed = crossed.add_prefix("longer run: ").rename_axis("first run")
table(crossed, "two-answers", "The number of rows in each cluster of the two runs.")
conclude(
    """
    Both runs find the genuine notes and the small group of odd counterfeits. They differ only on whether
    to divide the main body of counterfeits.
    """,
    holds=lambda: [
        adjusted_rand(selector.labels_ == 0, dataset.column("status")) > 0.95,
        list((crossed > 0).sum(axis=1)) == [1, 1, 2],
        (crossed > 0).sum(axis=0) == 1,
        crossed.iloc[1].sum() < 20,
    ],
)

# %% [markdown]
# ## Look at the clusters
#
# We go on with the first run. The selector has `plot`, `report`, `describe` and `measures` too. Two
# more plots suit it: `plots.score_path` draws every candidate, and `plots.pairs` draws the chosen
# clusters with their ellipses.

# %%
_, ax = plt.subplots(figsize=(8.4, 3.8))
plots.score_path(selector, ax, name_winner=False)
figure(f"Every candidate's smooth score. {setting}.")

# %% [markdown]
# Check that the star is not at the largest $K$ that you tried, and see how many other dots come
# near its line. [The experiment on real data](real.ipynb#how-to-read-a-score-path)
# explains the other marks.

# %%
plots.pairs(X, selector.labels_, selector.params_, columns=range(min(X.shape[1], 6)))
figure(f"The chosen clusters, in at most the first six columns. {setting}.")

# %% [markdown]
# In a panel of two columns, each cluster should fill its ellipse. It should also stand apart from
# any other cluster in at least one panel.
# Curved or very lopsided clouds are a sign that
# [the score does not suit the data](your_clusterer.ipynb#what-the-score-cannot-rank). The clusters'
# means help to name them.

# %%
centres = complete_rows.groupby(selector.labels_).mean()

# %% tags=["hide-input"]
centres = centres.T.add_prefix("cluster ").rename_axis("column")
table(centres, "centres", f"Each cluster's mean, in the file's units. {setting}.")
conclude(
    """
    Cluster 0 has the long diagonal of the genuine notes. Clusters 1 and 2 are counterfeits, which differ
    most in their bottom margin.
    """,
    holds=lambda: [
        centres.loc["diagonal"].idxmax() == "cluster 0",
        np.mean(np.asarray(dataset.column("status"))[selector.labels_ > 0] == "counterfeit") > 0.95,
        (centres["cluster 1"] - centres["cluster 2"]).abs().idxmax() == "bottom",
    ],
)

# %% [markdown]
# ## Assign new rows
#
# `selector.predict(X_new)` assigns new rows, and `selector.predict_proba(X_new)` gives their
# probabilities. The selector gives a new row the cluster of the region that it falls in, however far
# it is from the data. With two columns, `plots.decision_boundary` can draw those regions.

# %% tags=["hide-input"]
if X.shape[1] >= 2:
    last_two = X.iloc[:, -2:]
    in_plane = ClusterSelector(candidates, "BQS", Ks, n_resamples, random_state=seed).fit(last_two)
    _, ax = plt.subplots(figsize=(6, 4))
    plots.decision_boundary(in_plane, last_two, ax)
    figure(
        f"A new selection, on the last two columns: K = {in_plane.n_clusters_}. "
        f"n = {len(last_two)}, B = {n_resamples}."
    )
    if in_plane.n_clusters_ < selector.n_clusters_:
        say("Fewer columns can show fewer clusters, as they do here.")
