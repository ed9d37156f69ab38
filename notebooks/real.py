# %% [markdown]
# # Real data
#
# Every candidate is fitted to the four real data sets, and each criterion picks one. A pick is
# judged against the known classes by the adjusted Rand index (ARI; 1 is perfect) and the negative
# variation of information (−VI, in bits; 0 is perfect). BEST ARI and BEST VIC are the best that any
# candidate achieves, so they show what a criterion could have found.

# %% tags=["parameters"]
data = ["iris", "banknote", "olive", "wine"]
candidates = "paper"
max_clusters = 10
n_resamples = 1000
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
from matplotlib import pyplot as plt

from quadscore import plots
from quadscore.criteria import PAPER
from quadscore.study import Real, summary, tables
from quadscore.study.chapter import TITLES, begin, figure, listing, say, stored, table

begin()

# %%
study = Real(seed, n_resamples, candidates, range(1, max_clusters + 1), data)
fits = stored(study, results, new_results)
picks = summary.real(fits)
groups = dict(list(fits.groupby(["data", "n_resamples"], sort=False)))
sizes = sorted(set(fits["n_resamples"]))  # the first 100 resamples, and all of them
count = f"{len(fits) // len(groups)} candidates"

# %% [markdown]
# ## Figure 3


# %% tags=["hide-input"]
def draw_paths(panels):
    """One score path for each (data set, criterion, B)."""
    _, axes = plt.subplots(len(panels), figsize=(9, 2.3 * len(panels) + 0.4), squeeze=False)
    for ax, (name, criterion, B) in zip(axes.flat, panels, strict=True):
        path = summary.score_path(groups["olive9" if name == "olive" else name, B], criterion)
        plots.score_path(path, ax, legend=ax is axes[-1, 0], name_winner=False)
        best = path.loc[path["score"].idxmax()]
        title = f"{TITLES[name]}, B = {B}: {best.model}, K = {best.n_clusters}, at {best.score:.3f}"
        ax.set_title(title, pad=16)
        ax.set(ylabel=criterion, xlabel=ax.get_xlabel() if ax is axes[-1, 0] else "")


draw_paths([(name, "BQS", n_resamples) for name in study.data])
figure(f"Figure 3. The smooth score of {count}, B = {n_resamples}. Each dot is a lower bound, BQS.")

# %% [markdown]
# Once $K$ passes what the data supports, the in-sample score climbs away from the bootstrap band,
# the band widens, and flexible models begin to fail. The saw teeth within each $K$ run from the most
# restricted model to the freest.
#
# ## Table 3, top

# %%
final = picks[picks["n_resamples"] == n_resamples]
table(
    tables.real_overview(final, TITLES),
    "table-3-top",
    f"Table 3, top. Each criterion's pick among {count}, B = {n_resamples}.",
    csv=final,
)

# %% tags=["remove-input"]
means = final[final["criterion"].isin(PAPER) & (final["data"] != "olive3")]
means = means.groupby("criterion")["ari"].mean().sort_values(ascending=False, kind="stable")
leaders = listing(f"{name} ({value:.2f})" for name, value in means.head(4).items())
in_sample = final.loc[final["criterion"].isin(["QH", "QS"]), "k"]
say(f"""
Averaged over the data sets, with Olive by region, the highest ARIs belong to {leaders}.
The in-sample scores QH and QS never choose fewer than {in_sample.min()} clusters.
[The scorecard](scorecard.ipynb) sets these picks beside the paper's.
""")

# %% [markdown]
# ## Table S4
#
# The number of resamples affects only FW, BQH and BQS, so the other picks are listed once.

# %% tags=["hide-input"]
for name, own in picks.groupby("data", sort=False):
    resampled = own["criterion"].isin(["FW", "BQH", "BQS"])
    shown = own[resampled | (own["n_resamples"] == n_resamples)].assign(
        B=own["n_resamples"].where(resampled).astype("Int64")
    )
    shown = shown.sort_values(
        "criterion", key=lambda names: names.map(summary.ROWS.index), kind="stable"
    )
    shown = shown.rename(columns={"k": "K", "ari": "ARI", "neg_vi": "−VI"})
    columns = ["criterion", "B", "K", "algorithm", "configuration", "ARI", "−VI"]
    table(
        shown[columns],
        f"table-s4-{name}",
        f"Table S4. {TITLES[name]}: the picks among {count}.",
        csv=own,
    )

# %% [markdown]
# ## Figure S8

# %% tags=["hide-input"]
for name in study.data:
    draw_paths([(name, criterion, B) for criterion in ("BQH", "BQS") for B in sizes])
    figure(
        f"Figure S8. {TITLES[name]}: the hard and smooth scores of {count}, at B = {listing(sizes)}."
    )
