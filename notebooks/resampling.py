# %% [markdown]
# # Resampling
#
# A clustering that is scored on the rows that it was fitted to looks better than it is, and more so
# the more freedom it had. The paper offers two ways to take that advantage away.

# %% tags=["parameters"]
design = "t52d"
n_samples = 300
n_resamples = 100
max_clusters = 10
seed = 0
real_resamples = 1000  # B of the stored real-data study
n_replicates = 100  # of the stored simulation
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore import ClusterSelector, datasets, smooth_score
from quadscore.models import EigenRatioMixture
from quadscore.plots.style import BLUE, GREEN, INK, ORANGE
from quadscore.study import Real, Simulated, evidence
from quadscore.study.chapter import TITLES, begin, figure, say, stored, table

begin()

# %% [markdown]
# ## Two algorithms
#
# **Cross-validation** (the paper's Algorithm 1) splits the rows into $k = 10$ folds. It fits on all
# but one fold and scores that fold, for each in turn. With $\bar S$ and $\hat\sigma$ the mean and
# standard deviation of the $k$ scores, the criteria CVQH and CVQS are
#
# $$\bar S - \delta\,\hat\sigma / \sqrt k, \qquad \delta = 1.96 .$$
#
# **The bootstrap** (Algorithm 2) draws $B$ samples of $n$ rows with replacement. It fits each one
# from a fresh start, and scores the fit on the *original* rows. With $\bar S^*$ the mean of those
# scores and $q_{1-\alpha/2}$ their upper quantile, BQH and BQS are
#
# $$2 \bar S^* - q_{1-\alpha/2}, \qquad \alpha = 0.05 .$$
#
# A candidate is out if its fit to the full data is invalid, or if a quarter or more of its
# resampled fits are.
#
# ## Why in-sample scores overfit
#
# With simulated data we can see the truth, by scoring each fit on a large new sample.

# %%
X, _ = datasets.DESIGNS[design](n_samples, random_state=seed)
new_rows, _ = datasets.DESIGNS[design](100_000, random_state=seed + 1)
grid = [EigenRatioMixture(K, gamma=100, init="kmedoids") for K in range(1, max_clusters + 1)]

criteria = ["BQS", "QS", "CVQS", "HQS", "OQS"]
selector = ClusterSelector(grid, criteria, n_resamples=n_resamples, random_state=seed).fit(X)
scores = selector.results_.set_index("n_clusters")[criteria]
scores["new data"] = [smooth_score(new_rows, model.fit(X).params_) for model in grid]

# %% tags=["hide-input"]
size = f"{TITLES[design]}, n = {n_samples}, B = {n_resamples}, eigen-ratio bound 100"
_, ax = plt.subplots(figsize=(7, 3.5))
for name, colour, line in [
    ("QS", INK, "o--"),
    ("new data", GREEN, "s-"),
    ("BQS", BLUE, "^-"),
    ("CVQS", ORANGE, "v-"),
]:
    ax.plot(scores.index.to_numpy(int), scores[name], line, color=colour, ms=4, label=name)
ax.set(xlabel="number of clusters K", ylabel="smooth score", xticks=range(1, max_clusters + 1))
ax.legend()
figure(f"The in-sample score QS, the score on new data, and the two lower bounds. {size}.")
table(scores, "overfitting", f"The same numbers, with two more criteria. {size}.", 3)

# %% tags=["remove-input"]
optimism, peak = scores["QS"] - scores["new data"], scores.idxmax()
say(f"""
The in-sample score exceeds the score on new data by {optimism[peak["new data"]]:.2f} at
K = {peak["new data"]}, where the new data peaks, and by {optimism.iloc[-1]:.2f} at K = {max_clusters}.
QS peaks at K = {peak["QS"]}, CVQS at K = {peak["CVQS"]}, and BQS at K = {peak["BQS"]}.
""")

# %% [markdown]
# Two of the table's criteria go beyond the paper, and follow its authors' R package. **HQS** fits on a
# random half of the rows and scores the other half, $B$ times. **OQS** scores each bootstrap fit on
# the rows that its sample missed. Both rank by the mean, and HQH and OQH are their hard versions.
#
# ## What each bound rule picks
#
# There is more than one way to turn $B$ scores into a lower bound:
#
# | `interval` | bound |
# | --- | --- |
# | `"basic"`, the default | $2\bar S^* - q_{1-\alpha/2}$ |
# | `"percentile"` | $q_{\alpha/2}$ |
# | `"mean"` | $\bar S^*$ |
# | `"1se"` | $\bar S^*$ less one standard deviation |
# | Algorithm 2 as printed; not offered | $q_{\alpha/2} - \bar S^*$ |
#
# The stored studies keep enough to re-rank all 440 candidates under each.

# %%
real = stored(Real(seed, real_resamples), results, new_results)
real = real[(real["n_resamples"] == real_resamples) & (real["data"] != "olive3")]
picks = pd.concat(evidence.picks_by_rule(real, name) for name in ("BQH", "BQS"))

# %% tags=["hide-input"]
picks["cell"] = [f"K = {r.n_clusters}, ARI {r.ari:.2f}" for r in picks.itertuples()]
cells = picks.pivot_table("cell", ["criterion", "rule"], "data", "first", sort=False)
table(
    cells.rename(columns=TITLES),
    "rules-real",
    f"The pick under each rule. 440 candidates, B = {real_resamples}.",
)

simulated = stored(Simulated(seed, n_replicates=n_replicates), results, new_results)
picks = evidence.picks_by_rule(simulated, "BQS")
means = picks.pivot_table("ari", "rule", "data", sort=False).rename(columns=TITLES)
means["mean"] = means.mean(axis=1)
table(
    means,
    "rules-simulated",
    f"BQS's mean ARI under each rule. {n_replicates} replicates, n = 300, 440 candidates, B = 100.",
)

# %% [markdown]
# The printed rule centres the scores, so it rewards only a small spread and ignores how good the
# fit is. The paper's text names the percentile method, but its authors' package ranks by the basic
# bound, and that is the default here.
