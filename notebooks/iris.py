# %% [markdown]
# # When two answers tie
#
# In [the book's run on Wine](wine.ipynb), one number of clusters won clearly. `select` always
# names a winner, though, even when the data does not. This chapter shows how to recognise a tie,
# where it comes from, and what to report. The book's example is Iris, with its two species that
# touch.

# %% tags=["parameters"] small="data=banknote max_clusters=3 n_resamples=6 seed=1"
data = "iris"  # or banknote, olive, wine, or your own
candidates = "default"
max_clusters = 10
n_resamples = 100
alpha = 0.05
seed = 0

# %% tags=["hide-input"]
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt

from quadscore.plots.style import BLUE, GREY, INK
from quadscore.scores import smooth_weights
from quadscore.study.book import moving, scorecard
from quadscore.study.book.chapter import begin, conclude, figure, listing, require, say, table
from quadscore.study.book.examples import firmness_in_words, labelled_table
from quadscore.study.book.verdicts import with_error

begin("iris", globals())
require(max_clusters >= 2, "max_clusters must be at least 2, so that two answers can be compared")
title, X, classes = labelled_table(data)
require(X.shape[1] >= 2, "the data must have at least two columns, so that it can be drawn")

# %%
from quadscore import plots, select
from quadscore.candidates import make_candidates
from quadscore.metrics import adjusted_rand

# %% [markdown]
# ## How large is the lead?
#
# We run a selection on the rows `X`, and list the best candidate at each of the leading $K$. The
# known classes play no part in the choice. We use them only afterwards, for the
# [ARI](data.ipynb#the-adjusted-rand-index).

# %%
Ks = range(1, max_clusters + 1)
options = {"n_resamples": n_resamples, "alpha": alpha}
choice = select(X, candidates, n_clusters=Ks, random_state=seed, **options)

ranked = choice.results.dropna(subset="BQS").sort_values("rank", kind="stable")
leaders = ranked.drop_duplicates("n_clusters").head(4).copy()
leaders["ARI"] = [adjusted_rand(classes, choice.labels_of(i)) for i in leaders.index]

# %% tags=["hide-input"]
require(len(leaders) >= 2, "only one K has a bound, so nothing can tie; give other candidates")
setting = f"{title}, n = {len(X)}, {len(choice.results)} candidates, B = {n_resamples}"
shown = leaders[["n_clusters", "model", "in_sample", "mean", "BQS", "ARI"]]
shown = shown.rename(columns={"n_clusters": "K", "in_sample": "in sample"})
table(shown, "best-per-k", f"The best candidate at each of the leading K. {setting}.", digits=3)

# %% tags=["remove-input"]
first = leaders.iloc[0]
second = leaders.iloc[1]
say(f"""
BQS chooses **K = {first.n_clusters}**, ahead of K = {second.n_clusters} by {first.BQS - second.BQS:.3f}.
Their ARIs are {first.ARI:z.2f} and {second.ARI:z.2f}.
""")
conclude(
    "The margin is tiny, and yet it decides between two very different answers.",
    holds=lambda: [
        first.BQS - second.BQS < 0.01,
        abs(first.ARI - second.ARI) > 0.3,
    ],
)

# %% [markdown]
# ## Look behind the scores
#
# The first panel has a mark for each candidate's bound. Point at a mark to see that candidate's name
# and its partition. Click or tap the mark to keep it on show, or step along with the slider.
#
# :::{admonition} Question
# :class: exercise
#
# Find the best candidate at each of the two leading $K$. What does one do that the other does not?
# Then look at a candidate of another family with the same $K$. Why is its bound lower?
# :::

# %% tags=["hide-input"]
path = choice.results.sort_values("n_clusters", kind="stable").reset_index(names="candidate")

# The candidates with one K stand side by side around it. Those that found no K stand at zero.
path["K"] = path["n_clusters"].fillna(0).astype(int)
same_K = path.groupby("K")["K"]
place_among_them = (same_K.cumcount() + 0.5) / same_K.transform("size")
path["x"] = path["K"] + 0.7 * (place_among_them - 0.5)
floor = min(path["BQS"].quantile(0.1), path["BQS"].max() - 0.1)
path["y"] = path["BQS"].fillna(floor).clip(floor)

# The families are in black and grey, so that a colour always means a cluster.
looks = cycle([(INK, "X"), (GREY, "o"), (INK, "D"), (GREY, "P"), (INK, "*"), (GREY, "s")])
marks = []
for family, members in path.groupby("family", sort=False):
    colour, marker = next(looks)
    trace = moving.dots(members["x"], members["y"], colour, family, size=6, marker=marker)
    marks.append(trace | {"customdata": list(members.index)})

across, up = X.columns[-2:]


def frame(row):
    if row.reason:
        labels = np.zeros(len(X), dtype=int)
        outcome = f"ruled out, because {row.reason}"
    else:
        labels = choice.labels_of(row.candidate)
        outcome = f"BQS {row.BQS:.3f}, rank {row.rank}, ARI {adjusted_rand(classes, labels):z.2f}"
    sentence = f"{row.model}, K = {row.K}: {outcome}."
    bounds_panel = [*marks, moving.ring(row.x, row.y)]
    clusters_panel = [moving.clusters(X[across], X[up], labels)]
    return sentence, [bounds_panel, clusters_panel]


bounds_axes = {
    "xlabel": "number of clusters K",
    "ylabel": "BQS",
    "xticks": path["K"].unique(),
    "xlim": moving.limits(path["x"]),
    "ylim": moving.limits(path["y"]),
}
clusters_axes = {
    "xlabel": str(across).replace("_", " "),
    "ylabel": str(up).replace("_", " "),
    "xlim": moving.limits(X[across]),
    "ylim": moving.limits(X[up]),
}
winning_frame = path["candidate"].tolist().index(choice.best_index)
moving.show(
    "candidate",
    [frame(row) for row in path.itertuples()],
    [bounds_axes, clusters_axes],
    f"""Every candidate's bound, and the ringed candidate's clusters in two of the columns, with a colour
    for each cluster. The lowest bounds, and any candidates that are ruled out, lie along the bottom.
    {setting}.""",
    start=winning_frame,
    still=winning_frame,
)

# %% [markdown]
# :::{admonition} Answer
# :class: solution dropdown
#
# A bound is high if the clusters are compact, overlap little, and come out alike in every resample.
# Look for the one of these that the lower candidate lacks.
# :::


# %% tags=["remove-input", "solution"]
def sets_setosa_apart(candidate):
    labels = choice.labels_of(candidate)
    return np.array_equal(labels == labels[0], classes == "setosa")


def kmeans_at_three():
    return choice.results.query("family == 'kmeans' and n_clusters == 3").iloc[0]


conclude(
    """
    Here both leaders are eigen-ratio mixtures that set the small cloud apart. The one with $K = 3$ also
    divides the long cloud, near the border between its two species. k-means with $K = 3$ looks for round
    clusters, so it cuts that cloud in another place, and its bound is lower.
    """,
    holds=lambda: [
        leaders["family"].iloc[:2] == "eigenratio",
        list(leaders["n_clusters"].iloc[:2]) == [2, 3],
        [sets_setosa_apart(candidate) for candidate in leaders.index[:2]],
        kmeans_at_three()["BQS"] < second.BQS,
        adjusted_rand(classes, choice.labels_of(kmeans_at_three().name)) < second.ARI - 0.1,
    ],
)

# %% [markdown]
# ## How firm is the choice?
#
# A bound is computed from $B$ random resamples, so it has a *Monte Carlo error*: another seed would
# give a slightly different number. `firmness` looks for the effect without a refit. It draws $B$ of
# the stored resamples with replacement, picks the winner from those, and repeats that 1,000 times. If
# the winner often loses, its lead is within the Monte Carlo error, and the choice is a near tie.

# %%
firmness = choice.firmness()
print(firmness.round(3).to_dict())

# %% tags=["remove-input"]
say(firmness_in_words(firmness, n_resamples))

# %% [markdown]
# A winner that seldom loses may still be in a tie. The redraws centre on this run's own lead, so if that
# lead was lucky, they share the luck. Only other seeds can show it. We run the two leaders with twenty seeds, and note
# each run's lead and its firmness.

# %%
grid = make_candidates(candidates, Ks)
finalists = [grid[i].estimator for i in leaders.index[:2]]

rows = []
for other_seed in range(seed, seed + 20):
    run = select(X, finalists, random_state=other_seed, **options)
    first_bound, second_bound = run.results["BQS"]
    share = run.firmness().get(run.n_clusters, 0.0)
    rows.append((run.n_clusters, first_bound - second_bound, share))
runs = pd.DataFrame(rows, columns=["K", "lead", "firmness"])
print(runs["K"].tolist())

# %% tags=["hide-input"]
lead_name = f"BQS at K = {first.n_clusters} − BQS at K = {second.n_clusters}"
_, ax = plt.subplots(figsize=(4.6, 3))
ax.plot(runs["lead"], runs["firmness"], "o", color=BLUE, ms=5, clip_on=False)
ax.axvline(0, color=GREY, lw=1)
ax.axhline(0.9, color=GREY, lw=1, ls=":")
ax.set(xlabel=lead_name, ylabel="firmness of the run's winner", ylim=(0, 1.02))
figure(f"""The two leaders under {len(runs)} seeds, with a dot for each. K = {first.n_clusters} wins to the right of the
upright line. The dotted line marks a firmness of 0.9. {title}, B = {n_resamples}.""")


# %% tags=["remove-input"]
def tally(Ks):
    wins = Ks.value_counts().sort_index()
    return listing(f"K = {K} wins {count}" for K, count in wins.items())


looks_firm = runs.loc[runs["firmness"] >= 0.9, "K"]
if runs["K"].nunique() == 1:
    say(f"Between these two candidates, all {len(runs)} seeds choose K = {runs['K'][0]}.")
else:
    say(f"The seed matters. Of the {len(runs)} runs, {tally(runs['K'])}.")
    own_firmness = firmness.get(choice.n_clusters, 0.0)
    share_that_agree = (runs["K"] == choice.n_clusters).mean()
    if own_firmness >= 0.9 and share_that_agree < 0.8:
        say(
            f"So our own run's firmness of {own_firmness:.3f} made its choice look safer than it is."
        )
if runs["lead"].notna().any():
    say(f"""
    Over the seeds, the lead of K = {first.n_clusters} over K = {second.n_clusters} has a mean and standard error
    of {with_error(runs["lead"])}.
    """)
if looks_firm.nunique() > 1:
    say(f"""
    **A high firmness does not show that another seed agrees.** It is 0.9 or more in {len(looks_firm)} of the
    {len(runs)} runs, and among those {tally(looks_firm)}.
    """)
reported = scorecard.published("real").query("data == 'iris' and criterion == 'BQS'")
conclude(
    """
    The paper reports three clusters for BQS, and our default seed gives two, but neither result
    contradicts the other. The mean lead is smaller than its change from one seed to the next. Even with
    the paper's 1,000 resamples, [a run can go either way](scorecard.ipynb#iris-is-a-tie).
    """,
    holds=[
        reported["k"] == 3,
        choice.n_clusters == 2,
        set(runs["K"]) == {2, 3},
        abs(runs["lead"].mean()) < runs["lead"].std() / 2,
    ],
)

# %% [markdown]
# ## What the overlap costs
#
# The same fits also give the hard score, so `rerank` can choose by BQH at no cost.

# %%
hard = choice.rerank("BQH")
bounds = hard.results.loc[leaders.index[:2], ["n_clusters", "BQH", "BQS"]]

# %% tags=["hide-input"]
shown = bounds.assign(difference=bounds["BQH"] - bounds["BQS"]).rename(columns={"n_clusters": "K"})
table(shown, "hard-and-smooth", f"The two leaders' hard and smooth bounds. {setting}.", digits=3)

# %% tags=["remove-input"]
say(f"""
BQH chooses **K = {hard.n_clusters}**, with an ARI of {adjusted_rand(classes, hard.labels):z.2f}. The last
column is how much the charge for overlap lowers each bound.
""")
hard_bound = shown.set_index("K")["BQH"]
charge = shown.set_index("K")["difference"]
conclude(
    """
    Two clusters pay almost nothing, and three pay almost exactly what the third cluster gains. That is
    where the tie comes from.
    """,
    holds=lambda: [
        charge[2] < 0.001,
        abs(charge[3] - (hard_bound[3] - hard_bound[2])) < 0.2 * charge[3],
    ],
)

# %% tags=["hide-input"]
plots.pairs(X, hard.labels, hard.params)
figure(f"The clustering that BQH chooses, with each cluster's 95% ellipse. {setting}.")

# %% tags=["remove-input"]
conclude(
    """
    One cluster is far from the rest, and the other two meet. They are near the
    [split point](boundaries.ipynb#the-split-points) of the smooth score. The honest report is that
    Iris has two well-separated groups, one of which divides into two that touch.
    """,
    holds=lambda: [
        hard.n_clusters == 3,
        sets_setosa_apart(hard.best_index),
        smooth_weights(X, hard.params)[classes == "setosa"].max(axis=1) > 0.999,
        smooth_weights(X, hard.params)[classes != "setosa"].max(axis=1).min() < 0.8,
        abs(runs["lead"].mean()) < 0.01,
    ],
)

# %% [markdown]
# ## What to remember
#
# - A winner is not always a clear winner. Check the best bound at each $K$, and `firmness`.
# - A low firmness shows a near tie. A high one does not rule it out, so try other seeds too.
# - More resamples shrink the Monte Carlo error. They cannot separate two bounds that are really
#   equal.
# - In a tie, report both clusterings. Do not try seeds until you get the answer that you hoped for.
#
# The next three chapters take a closer look at [the theory](propositions.ipynb),
# [the starts](starts.ipynb) and [the other criteria](criteria.ipynb). If you would rather see how
# well the method works, go on to [the experiments](real.ipynb).
#
# ## Exercises
#
# :::{admonition} Exercise 1: other rules
# :class: exercise
#
# Rank the same fits by each [bound rule](resampling.ipynb#what-each-bound-rule-picks). Do the
# rules agree, and if not, why not?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The rules differ in how much they charge for the spread of a candidate's scores. They can disagree
# when one candidate has the higher mean and another the narrower spread.
# :::

# %% tags=["solution"]
K_by_rule = {}
for rule in ("mean", "1se", "basic", "percentile"):
    K_by_rule[rule] = choice.rerank(interval=rule).n_clusters
    print(f"{rule:10} K = {K_by_rule[rule]}")

# %% tags=["remove-input", "solution"]
percentile_bounds = choice.rerank(interval="percentile").results.loc[leaders.index[:2], "BQS"]
conclude(
    """
    Here three clusters have the higher mean score, but also the wider spread. So the rules with no margin
    or a narrow one choose three. The two 95% bounds charge enough for spread to make it a tie, and with
    this seed they fall on opposite sides of it.
    """,
    holds=lambda: [
        second["mean"] > first["mean"],
        second["upper"] - second["lower"] > first["upper"] - first["lower"],
        K_by_rule == {"mean": 3, "1se": 3, "basic": 2, "percentile": 3},
        abs(np.subtract(*percentile_bounds)) < 0.02,
    ],
)

# %% [markdown]
# :::{admonition} Exercise 2: are the two answers in conflict?
# :class: exercise
#
# Count the rows by their cluster under each of the two leaders. How are the two clusterings
# related?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# They are *nested* if each cluster of the larger answer lies within one cluster of the smaller. A
# tie of that kind is about how finely to cut, and both answers can be reported in one sentence.
# :::

# %% tags=["solution"]
winner = choice.labels_of(leaders.index[0])
runner_up = choice.labels_of(leaders.index[1])
counts = pd.crosstab(winner, runner_up, rownames=["winner"], colnames=["runner-up"])
print(counts)

# %% tags=["remove-input", "solution"]
axis_of_smaller_answer = 0 if counts.shape[0] <= counts.shape[1] else 1
n_crossing = len(X) - counts.max(axis=axis_of_smaller_answer).sum()
if n_crossing == 0:
    say("These two are nested.")
else:
    say(f"These two are not nested: of the {len(X)} rows, {n_crossing} would have to move.")
conclude(
    "One cluster is the same in both, and the larger answer only divides the other.",
    holds=lambda: [
        n_crossing == 0,
        sorted((counts > 0).sum(axis=1)) == [1, 2],
    ],
)
