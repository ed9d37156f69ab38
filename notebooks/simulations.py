# %% [markdown]
# # Simulations
#
# One data set can flatter a criterion. Here each design is drawn many times over, and every
# criterion chooses among all the candidates each time.

# %% tags=["parameters"]
data = ["pentagon5", "t52d", "t510d", "flower2", "uniform"]
n_replicates = 100
n_samples = 300
candidates = "paper"
max_clusters = 10
n_resamples = 100
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
from matplotlib import pyplot as plt

from quadscore.criteria import PAPER
from quadscore.plots.experiments import index_boxes, k_frequencies
from quadscore.study import Simulated, summary, tables
from quadscore.study.chapter import TITLES, begin, figure, listing, say, stored, table

begin()

# %%
Ks = list(range(1, max_clusters + 1))
study = Simulated(seed, n_resamples, candidates, Ks, n_samples, n_replicates, data)
fits = stored(study, results, new_results)
picks, totals = summary.picks(fits), summary.simulated(fits)
count = len(fits) // len(study.units())
size = f"{n_replicates} replicates, n = {n_samples}, {count} candidates, B = {n_resamples}"

# %% [markdown]
# ## Figure 5

# %% tags=["hide-input"]
_, axes = plt.subplots(len(study.data), 2, figsize=(9, 1.9 * len(study.data) + 0.5), squeeze=False)
for row, name in zip(axes, study.data, strict=True):
    for ax, index in zip(row, ("ari", "neg_vi"), strict=True):
        index_boxes(picks[picks["data"] == name], index, ax).set_title(TITLES[name])
figure(f"""Figure 5. The quality of each criterion's pick. The dashed line and its band are the mean and
quartiles of the best candidate. {size}.""")

# %% [markdown]
# ## Table 3, bottom

# %%
table(
    tables.simulated_overview(totals, TITLES),
    "table-3-bottom",
    f"Table 3, bottom. The commonest K with its share, and means with standard deviations. {size}.",
    csv=totals,
)

# %% tags=["remove-input"]
lines = []
for name, own in totals[totals["criterion"].isin(PAPER)].groupby("design", sort=False):
    own = own.set_index("criterion")
    bqs, top = own.loc["BQS"], own["ari_mean"].max()
    leaders = own.index[own["ari_mean"].round(2) == round(top, 2)]
    lines.append(
        f"- **{TITLES[name]}.** BQS picks K = {bqs.k_first} in {bqs.k_first_share:.0%} of the replicates, "
        f"with a mean ARI of {bqs.ari_mean:.2f}. The highest mean is {top:.2f}, for {listing(leaders)}."
    )
say("\n".join(lines))

# %% [markdown]
# BQS is rarely far from the best criterion, and every other criterion has a design on which it does
# badly. QH and QS overshoot $K$. The distance-based CH and ASW lose the clusters among T510D's noise
# columns. BIC models the density, so it tiles the uniform square, and BQH does the same for the
# reason found in [Cluster boundaries](boundaries.ipynb).
#
# ## Table S5

# %% tags=["hide-input"]
for name, own in totals.groupby("design", sort=False):
    table(
        tables.simulated_design(own),
        f"table-s5-{name}",
        f"Table S5. {TITLES[name]}. {size}.",
        csv=own,
    )

# %% [markdown]
# ## Figure S9
#
# The supplement numbers two figures S8. This is the second.

# %% tags=["hide-input"]
for name in study.data:
    own = picks[picks["data"] == name]
    _, axes = plt.subplot_mosaic([["K", "ari"], ["K", "neg_vi"]], figsize=(9, 4))
    k_frequencies(own, Ks, axes["K"]).set_title(f"{TITLES[name]}: per cent of replicates")
    for index in ("ari", "neg_vi"):
        index_boxes(own, index, axes[index])
    figure(
        f"Figure S9. {TITLES[name]}: how often each K is picked, and how good the picks are. {size}."
    )

# %% [markdown]
# ## Fits that did not work
#
# A fit *fails* if a cluster is empty or has a singular covariance. It is *unscorable* if the fit is
# sound but a cluster of its partition is singular, which rules out only the quadratic criteria. A
# fit that reaches the iteration limit is used.

# %% tags=["hide-input"]
kinds = {"n_failed": "failed", "n_unscorable": "unscorable", "n_at_limit": "at the iteration limit"}
shares = fits.groupby("family", sort=False)[list(kinds)].mean() * 100 / n_resamples
table(
    shares.rename(columns=kinds),
    "invalid-fits",
    f"Per cent of bootstrap fits, over all designs and K. {size}.",
)
