# %% [markdown]
# # Against the common rules
#
# The paper compares its method with criteria that judge one candidate at a time. It leaves out three rules that
# people often use to choose the number of clusters: the gap statistic, prediction strength, and the likelihood-ratio
# test. Do BQS and our own [LQS](leave_one_out.ipynb) still lead when these rules compete?

# %% tags=["parameters", "hide-input"] small="data=t52d,uniform n_replicates=2 n_samples=40,60 sizes_replicates=2 tables=iris,wine fresh_tables=quadscore.datasets:load_banknote,quadscore.datasets:load_wine rivals=gap separation=3,5 n_features=2 sweep_replicates=2 candidates=parsimonious max_clusters=3 n_resamples=4"
data = ["pentagon5", "t52d", "t510d", "flower2", "uniform"]  # or your own, as module:name
criteria = ["BQS", "LQS", "ICL", "BIC", "CH", "ASW", "DB"]
rivals = ["gap", "prediction-strength", "lrt"]  # or your own, as module:name
n_replicates = 100  # with 300 rows
n_samples = [50, 100, 200, 300, 1000]
sizes_replicates = 20  # at each of these sizes
tables = ["all"]  # or some of the 53 tables; or your own, as file:column
fresh_tables = ["all"]  # or some of the 30 further tables
separation = [2, 3, 4, 5, 6]
n_features = [2, 5, 10, 20]
sweep_replicates = 20
candidates = None  # each study's own; or grids, and your own clusterers as module:name
max_clusters = 10
n_resamples = 100
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input", "verdict"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore._support.words import counted
from quadscore.study import Fresh, Simulated, Sizes, Sweep, Tables, summary
from quadscore.study.book import _pictures, further_tables
from quadscore.study.book._paired import FIRST_FRESH_OF_SIZES, leads_of, on_errors, outcomes
from quadscore.study.book.chapter import (
    TITLES,
    begin,
    conclude,
    figure,
    is_default,
    say,
    stored,
    table,
)
from quadscore.study.book.verdicts import compare, with_error

begin("rivals", globals())
shared = {"criteria": criteria, "rivals": rivals, "n_resamples": n_resamples, "seed": seed}
if candidates is not None:
    shared["candidates"] = candidates
counts = range(1, max_clusters + 1)


def by_rule(frame):
    """Give the rows of a table the rules' full names."""
    return frame.rename(index=_pictures.RULE_NAMES).rename_axis(index="rule")


def some(listed):
    return {} if listed == ["all"] else {"data": listed}


simulated = Simulated(data=data, n_replicates=n_replicates, n_clusters=counts, **shared)
sizes = Sizes(
    data=data, n_samples=n_samples, n_replicates=sizes_replicates, n_clusters=counts, **shared
)
on_tables = {
    "table": Tables(**some(tables), n_clusters=counts, **shared),
    "fresh table": Fresh(**some(fresh_tables), n_clusters=counts, **shared),
}
fits = stored(simulated, results, new_results)
sizes_fits = stored(sizes, results, new_results)
real_fits = {name: stored(study, results, new_results) for name, study in on_tables.items()}

own = list(map(str, simulated.criteria))
common = list(map(str, simulated.rivals or ()))
names = [*own, *common]
first = names[0]
at_sizes = further_tables.ari_of(sizes_fits, names).groupby(["n_samples", "replicate"]).mean()
real_ari = {name: further_tables.ari_of(part, names) for name, part in real_fits.items()}
real_leads = {name: leads_of(first, ari) for name, ari in real_ari.items()}

# The replicates on which LQS was chosen would flatter it, so the figure leaves them out if it can.
first_shown = FIRST_FRESH_OF_SIZES if sizes_replicates > FIRST_FRESH_OF_SIZES + 1 else 0
later = at_sizes.query("replicate >= @first_shown")
later_means = later.groupby("n_samples").mean()
best_common = list(later[common].mean().nlargest(1).index)

say("## The answer")
conclude(
    """
    **On the paper's designs, BQS and LQS have a higher mean ARI than all three rules at every size.** The best of the three
    overall is the gap statistic, and with 100 rows or fewer their lead over it is too small to be sure of. On real tables, the
    likelihood-ratio test does as well as BQS. And like ICL, both scores
    [miss groups that lie close together](#dimension-and-separation).
    """,
    holds=lambda: [
        later_means[["BQS", "LQS"]].min(axis=1) > later_means[common].max(axis=1),
        best_common == ["gap"],
        *(
            outcomes((later[name] - later["gap"]).groupby("n_samples"))
            == ["tie", "tie", "for", "for", "for"]
            for name in ("BQS", "LQS")
        ),
        *(compare(lead["lrt"]).outcome == "tie" for lead in real_leads.values()),
    ],
)
if best_common and not is_default():
    (rival,) = best_common
    lead = (later[first] - later[rival]).groupby("replicate").mean()
    say(f"In mean ARI over the designs and sizes, `{first}` − `{rival}` is {with_error(lead)}.")

drawn = [name for name in own if name in ("BQS", "LQS", "ICL")] or own[:3]
_, ax = plt.subplots(figsize=(_pictures.WIDTH, 3.5))
_pictures.mean_lines(later[drawn + best_common], "n_samples", ax)
_pictures.name_lines(ax, size=11)
n_shown = sizes_replicates - first_shown
ax.set_xlabel("rows in the sample", size=11)
ax.set_ylabel(f"mean ARI{on_errors(n_shown, ' ± one standard error')}", size=11)
ax.tick_params(labelsize=10)
caption = f"""How closely each rule's pick matches the true groups, over {counted(len(simulated.data), "design")}. Each point has
{counted(n_shown, "replicate")} of each design, with B = {n_resamples}."""
if first_shown:
    caption += f" The first {first_shown} replicates are left out, since LQS was chosen on those of the book's study."
if len(common) > 1:
    caption += " Of the common rules, only the one with the best mean over the sizes is drawn."
figure(caption)

# %% [markdown]
# ## The three rules
#
# These rules are whole procedures, which fit their own models and read the whole path over $K$. They matter most
# on data with no clusters, where CH, ASW and FW cannot answer "one".
#
# - The *gap statistic* {cite:p}`tibshirani2001` fits k-means, and measures how much tighter the clusters are than those of
#   uniform noise. It stops at the first $K$ where one more cluster adds little to that.
# - *Prediction strength* {cite:p}`tibshirani2005` fits k-means to two halves of the rows. It takes the largest $K$ at which
#   one half predicts the clusters of the other.
# - The *likelihood-ratio test* fits a Gaussian mixture. It stops at the first $K$ where one more cluster adds no more
#   likelihood than chance would.
#
# [The guide](../book/guide/studies.md#rivals) has their settings, and says how they were checked against R. We also add
# one more index, *DB*, which is that of Davies and Bouldin with its sign changed.
#
# ## On simulated designs
#
# Here `fits` is the stored study of [the simulation](simulations.ipynb), loaded with the rules as its `rivals`.
# A rule's answer then counts as a pick, like that of any criterion.

# %%
picks = summary.picks(fits)
ari = picks.pivot_table("ari", ["data", "replicate"], "criterion", sort=False)
ari = ari.reindex(columns=names).fillna(0)  # No pick counts as an ARI of 0.

by_design = ari.groupby("data", sort=False).mean()
overall = ari.groupby("replicate").mean()

# %% tags=["hide-input"]
behind_first = leads_of(first, overall)
shown = by_design.T.rename(columns=TITLES).assign(mean=overall.mean())
if len(names) > 1:
    shown[f"{first} − this"] = behind_first.agg(with_error)
errors = on_errors(n_replicates, "The errors are paired by replicate.")
caption = f"Mean ARI over {counted(n_replicates, 'replicate')} of 300 rows, with B = {n_resamples}. {errors}"
table(by_rule(shown), "rivals-designs", caption)
conclude(
    """
    **With 300 rows, BQS leads all three rules, and DB.** The three are much stronger rivals than the paper's CH and ASW, though. The
    gap statistic leaves Uniform whole even more often than BQS does, and it is as good on T510D. It loses on Flower2,
    where it finds no clusters. LQS ties with BQS.
    """,
    holds=lambda: [
        outcomes(behind_first[[*rivals, "DB"]]) == "for",
        overall[rivals].mean() > overall[["CH", "ASW"]].mean().max() + 0.1,
        compare((ari["gap"] - ari["BQS"])["uniform"]).outcome == "for",
        compare((ari["gap"] - ari["BQS"])["t510d"]).outcome == "tie",
        by_design.at["flower2", "gap"] < 0.01,
        compare(behind_first["LQS"]).outcome == "tie",
    ],
)

# %% [markdown]
# The next table has every rule at the other sizes, from all the replicates.

# %% tags=["hide-input"]
by_size = at_sizes.groupby("n_samples").mean().T
caption = f"Mean ARI over the designs, by the number of rows, from {counted(sizes_replicates, 'replicate')} with B = {n_resamples}."
table(by_rule(by_size), "rivals-sizes", caption)
conclude(
    """
    Prediction strength is the best of the three rules with 200 and 300 rows, but it falls back with 1,000, where it often
    splits Uniform.

    This table differs from the figure at the top in two ways. LQS looks better here, because it was
    [chosen on the first twelve of these replicates](leave_one_out.ipynb#how-well-it-chooses). And BQS ties with ICL at 200 rows, where the
    figure's eight replicates put it ahead. For any rule but LQS, the table is the better guide.
    """,
    holds=lambda: [
        (by_size.loc[rivals].idxmax() == "prediction-strength")
        == [False, False, True, True, False],
        sizes_fits.query("data == 'uniform' and n_samples == 1000")[
            "prediction-strength:ari"
        ].mean()
        < 0.5,
        (at_sizes["LQS"] - at_sizes["BQS"]).mean() > (later["LQS"] - later["BQS"]).mean() + 0.01,
        compare(at_sizes.loc[200].eval("BQS - ICL")).outcome == "tie",
        later_means.at[200, "BQS"] > later_means.at[200, "ICL"] + 0.03,
    ],
)

# %% [markdown]
# ## On real tables
#
# We rank the rules on each table by their ARI, so that no one table can decide the mean. The book's
# [53 tables](breaks.ipynb#many-real-tables) helped to choose LQS, and its
# [30 fresh ones](leave_one_out.ipynb#how-well-it-chooses) did not.

# %% tags=["hide-input"]
columns = {}
ranks = {}
for name, part in real_fits.items():
    ranked = ranks[name] = summary.ranks(summary.picks(part)).set_index("criterion")
    title = counted(len(real_ari[name]), name)
    errors = ranked["rank_error"].map(" ± {:.1f}".format).where(ranked["rank_error"].notna(), "")
    columns[title, "mean rank"] = ranked["rank"].map("{:.1f}".format) + errors
    columns[title, "mean ARI"] = ranked["ari"]
    if len(names) > 1:
        columns[title, f"{first} − this"] = real_leads[name].agg(with_error, digits=2)
errors = on_errors(max(map(len, real_ari.values())), "The errors are over the tables.")
table(
    by_rule(pd.DataFrame(columns).reindex(names)),
    "rivals-tables",
    f"Rank 1 is the best. {errors} Each table has one seed, and B = {n_resamples}.",
)
conclude(
    """
    On real tables, BQS ties with the likelihood-ratio test. The gap statistic has the worst mean rank in both sets.
    LQS has the best, but in ARI it ties with BQS. On the fresh tables, every rule ties with BQS in ARI.
    """,
    holds=lambda: [
        [ranked["rank"].idxmax() == "gap" for ranked in ranks.values()],
        [ranked["rank"].idxmin() == "LQS" for ranked in ranks.values()],
        outcomes(real_leads["table"][["lrt", "LQS"]]) == "tie",
        outcomes(real_leads["fresh table"]) == "tie",
    ],
)

# %% [markdown]
# ## Dimension and separation
#
# Only one of the paper's designs has more than two columns. So we sweep a design of our own, which has three round
# Gaussian clusters at the corners of a triangle. Their *separation* is the distance between their centres, in standard
# deviations. The book's candidates for it are k-means and the 14 Gaussian models, with up to six clusters.

# %%
sweep = Sweep(
    vary={"separation": separation, "n_features": n_features},
    n_replicates=sweep_replicates,
    n_clusters=range(1, min(max_clusters, 6) + 1),
    **shared,
)
swept = summary.picks(stored(sweep, results, new_results))
swept_ari = swept.pivot_table("ari", ["n_features", "separation", "replicate"], "criterion")
swept_ari = swept_ari.reindex(columns=names).fillna(0)

# %% tags=["hide-input"]
drawn = [name for name in names if name not in ("CH", "ASW", "DB")] or names
widths = swept_ari.index.unique("n_features")
axes = _pictures.panels([counted(int(width), "column") for width in widths], 1.8, sharey=True)
for ax, width in zip(axes, widths, strict=True):
    _pictures.mean_lines(swept_ari.loc[width, drawn], "separation", ax)
    ax.set_xlabel("separation")
for ax in axes[::2]:
    ax.set_ylabel("mean ARI")
_pictures.legend_below(axes[0], n_columns=3)
errors = on_errors(sweep_replicates, "A bar spans one standard error on each side.")
left_out = 'The indices that cannot answer "one" are left out.' if drawn != names else ""
figure(f"""Mean ARI by the separation, over {counted(sweep_replicates, "replicate")} of 300 rows, with B = {n_resamples}.
{errors} {left_out}""")
cells = swept_ari.groupby(["separation", "n_features"]).mean()
table(
    by_rule(cells.groupby("separation").mean().T),
    "rivals-sweep",
    "The mean ARI of every rule, by the separation alone. Each value is a mean over the numbers of columns.",
)
conclude(
    """
    **BQS, LQS and ICL all charge for overlap, so they miss most groups that are three deviations apart.** BIC finds
    those. From four deviations all four do well, with one exception: in 20 columns BQS falls behind the other three.
    In two columns, the gap statistic and the likelihood-ratio test need a wider separation than the rest. All of this
    rests on one design of round clusters, and on a grid without the paper's eigen-ratio and t families.
    """,
    holds=lambda: [
        cells.loc[3, ["BQS", "LQS", "ICL"]].mean() < 0.25,
        cells.loc[3, "BIC"] > 0.6,
        cells.loc[[4, 5, 6], ["LQS", "ICL", "BIC"]] > 0.8,
        cells.loc[[4, 5, 6], "BQS"].drop(20, level="n_features") > 0.8,
        cells.loc[[(4, 20), (5, 20)], "BQS"] < 0.75,
        cells.loc[[(4, 2), (5, 2)], ["gap", "lrt"]] < 0.7,
    ],
)

# %% [markdown]
# That is as far as our own tests go. [The next chapter](your_study.ipynb) shows how to put an idea of yours through them.
#
# ## Exercises
#
# :::{admonition} Exercise 1: a rule of your own
# :class: exercise
#
# Write the laziest rule that there is, in a file `rules.py`. It always answers that there is one cluster.
#
# ```python
# def lazy(X, random_state):
#     return [0] * len(X)
# ```
#
# [Rerun this chapter](../book/guide/reruns.md) with it. What mean ARI will it get on the five designs? Which stored
# results does the rerun use again, and which must it compute?
#
# ```console
# $ make rerun CHAPTER=rivals SET="rivals=gap,rules:lazy"
# ```
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# It gets 1 on Uniform and 0 on the other four, so its mean is 0.2. That is how much one design is worth, and
# CH, ASW and DB forfeit all of it.
#
# A rule reads none of the candidates' fits. So the rerun reads the criteria and the gap statistic from the
# store, and calls only your function, once for each sample.
# :::
