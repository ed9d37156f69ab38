# %% [markdown]
# # A first selection
#
# How many kinds of flower are in the Iris measurements, and which method finds them? This chapter
# asks both questions in one call, and then asks how far to trust the answer.

# %% tags=["parameters"]
data = "iris"  # or banknote, olive, wine
candidates = "default"
max_clusters = 10
n_resamples = 100
seed = 0

# %% tags=["hide-input"]
from quadscore import ClusterSelector, datasets, plots
from quadscore.metrics import adjusted_rand
from quadscore.study.chapter import TITLES, begin, figure, say, table

begin()

# %% [markdown]
# ## Fit and choose
#
# A *candidate* is a method with all its settings, the number of clusters $K$ included. The selector
# refits each candidate on bootstrap samples, scores every refit on the original rows, and keeps the
# candidate whose smooth score has the highest lower bound. That criterion is called BQS. The
# species play no part in it.

# %%
X, species = datasets.REAL[data](as_frame=True)
selector = ClusterSelector(
    candidates, n_clusters=range(1, max_clusters + 1), n_resamples=n_resamples, random_state=seed
).fit(X)

best_per_k = selector.results_.sort_values("rank").drop_duplicates("n_clusters").head(4)
best_per_k["ARI"] = [adjusted_rand(species, selector.labels_of(i)) for i in best_per_k.index]
size = f"{TITLES[data]}, n = {len(X)}, {len(selector.results_)} candidates, B = {n_resamples}"
table(
    best_per_k[["n_clusters", "model", "in_sample", "mean", "BQS", "ARI"]],
    "best-per-k",
    f"The best candidate at the leading K, and its agreement with the known classes. {size}.",
    digits=3,
)

# %% [markdown]
# ## The score path

# %%
plots.score_path(selector)
figure(f"Every candidate's smooth score, by family, then K, then flexibility. {size}.")

# %% [markdown]
# The dashed in-sample score keeps rising with $K$, since more clusters always fit the rows at hand
# better. The bootstrap mean does not follow it, and the interval widens, so the lower bound turns
# down.
#
# ## How firm is the choice?
#
# The bound comes from random resamples. Redrawing the stored scores shows whether another seed
# could change $K$, and re-ranking shows what the hard score would choose. Neither needs a refit.

# %%
shares = selector.firmness()
hard = selector.rerank("BQH")

# %% tags=["remove-input"]
first, second = (row for _, row in best_per_k.head(2).iterrows())
say(f"""
BQS chooses **K = {selector.n_clusters_}**, ahead of K = {second.n_clusters} by
{first.BQS - second.BQS:.3f}. In the redraws, K = {first.n_clusters} wins
{shares.get(first.n_clusters, 0):.0%} of the time and K = {second.n_clusters} wins
{shares.get(second.n_clusters, 0):.0%}. The hard score, BQH, chooses **K = {hard.n_clusters_}**,
with an adjusted Rand index (ARI) of {adjusted_rand(species, hard.labels_):.2f} against the classes.
""")

# %%
plots.pairs(X, hard.labels_, hard.params_)
figure(f"The clustering that BQH chooses, with each cluster's 95% ellipse. {size}.")

# %% [markdown]
# On Iris, two of the three species touch. The hard score splits them. The smooth score also charges
# for the doubt about the flowers between them, and that charge is almost exactly what the split
# gains: for BQS, two clusters and three are a tie, which the seed decides. The paper reports three;
# [the scorecard](scorecard.ipynb#iris-is-a-tie) measures the tie.
