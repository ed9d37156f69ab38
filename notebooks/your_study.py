# %% [markdown]
# # Test your own criterion
#
# We have seen the method, checked that it reproduces, found [where it is weak](breaks.ipynb), and
# tried [a remedy](leave_one_out.ipynb). Now test your own idea.
#
# Suppose that you have a new criterion, and a kind of data on which you expect it to shine. This
# chapter sets both beside the paper's, in the same [simulation](simulations.ipynb). It asks whether
# your lead is real and how far it extends, and then writes a table and a figure for your paper. The
# study is small, so that it runs in seconds. [Studies](../book/guide/studies.md) has the full rules.

# %% tags=["parameters"] small="data=uniform criteria=ICL,OQS reference=ICL n_replicates=2 n_samples=60 max_clusters=3 n_resamples=4 rivals=lrt distances=4,6"
data = ["t52d"]  # the designs beside ours, from the paper or as module:name
criteria = ["paper"]  # the criteria beside ours
rivals = ["gap", "prediction-strength", "lrt"]  # the whole procedures beside ours
distances = [2.0, 3.0, 4.0, 5.0, 7.0]  # between our design's groups, in the sweep
reference = "BQS"  # the criterion that the others are compared with
n_replicates = 10
n_samples = 150
candidates = ["kmeans", "parsimonious"]
max_clusters = 6
n_resamples = 20
seed = 0
new_results = "../reruns/results"  # where the units are stored

# %% tags=["hide-input"]
from dataclasses import replace

import numpy as np
from matplotlib import pyplot as plt
from scipy.spatial.distance import cdist

from quadscore._support.words import counted
from quadscore.criteria import resolve
from quadscore.models import KMeans
from quadscore.plots.experiments import box_legend, index_boxes
from quadscore.study import Simulated, export, load, run, summary
from quadscore.study.book import standings, tables
from quadscore.study.book.chapter import TITLES, begin, conclude, figure, locate, say, table

begin("your_study", globals())

# %% [markdown]
# ## A design and a criterion
#
# A *design* is a function that draws a sample. It gets a number of rows and a seed, and returns the
# rows with their true classes. Ours has three groups, each with a long tail to the upper right.
# Any further parameter, such as the distance between the groups, can be swept later.


# %%
def skewed(n_samples, random_state, distance=5):
    rng = np.random.default_rng(random_state)
    y = rng.integers(3, size=n_samples)
    corners = distance * np.array([[0, 0], [1, 0], [0, 1]])
    return corners[y] + rng.lognormal(0, 0.6, (n_samples, 2)), y


# %% [markdown]
# A *criterion* is a function of the rows and of one candidate's labels. It returns a number, and
# higher is better. Ours asks how much nearer a row is to the nearest centre than to the next one.
# That means nothing for a single cluster, so it rules such a candidate out by returning minus infinity.


# %%
def margin(X, labels):
    centres = [X[labels == k].mean(axis=0) for k in np.unique(labels)]
    if len(centres) == 1:
        return -np.inf
    distances = np.sort(cdist(X, centres), axis=1)
    return np.mean(1 - distances[:, 0] / distances[:, 1])


# %% [markdown]
# ## A rival
#
# Some rules cannot judge one partition at a time, because they refit the data or compare each K with
# the next. Such a rule enters as a *rival*: a whole procedure that gets the rows and a seed, and
# returns its own labels. [Three are built in](../book/guide/studies.md#rivals). Ours adds clusters to
# k-means for as long as the next one removes a third of the sum of squares.


# %%
def elbow(X, random_state):
    labels = np.zeros(len(X), dtype=int)
    squares = np.sum((X - X.mean(axis=0)) ** 2)
    for K in range(2, max_clusters + 1):
        model = KMeans(K, random_state=random_state).fit(X)
        next_squares = np.sum((X - model.cluster_centers_[model.labels_]) ** 2)
        if next_squares > 2 / 3 * squares:
            break
        labels = model.labels_
        squares = next_squares
    return labels


# %% [markdown]
# ## The study
#
# All three functions go where the built-in names do. `run` computes the replicates that are not stored
# yet. If you edit a function, whatever depends on it is computed again.

# %%
study = Simulated(
    data=[*data, skewed],
    criteria=[*criteria, reference, margin],
    rivals=[*rivals, elbow],
    candidates=candidates,
    n_clusters=range(1, max_clusters + 1),
    n_samples=n_samples,
    n_replicates=n_replicates,
    n_resamples=n_resamples,
    seed=seed,
)
folder = locate(new_results)
run(study, folder)
fits = load(study, folder)  # a row for each replicate and candidate
picks = summary.picks(fits)  # a row for each replicate, and each criterion or rival
methods = [*study.criteria, *study.rivals]

# %% [markdown]
# ## The paper's table and plot
#
# The [adjusted Rand index](data.ipynb#measuring-agreement), or ARI, says how well a pick matches the
# true classes. BEST ARI is not a criterion. It looks at the classes, and shows the best that any
# candidate could do. A rival fits its own models, so it may do even better.

# %% tags=["hide-input"]
size = f"n = {n_samples} and B = {n_resamples}, with {counted(n_replicates, 'replicate')}"
totals = summary.simulated(fits)
has_errors = n_replicates > 1
shown = "The mean ARI and its standard deviation" if has_errors else "The ARI"
table(
    tables.by_design(totals, "mean ARI (sd)").rename(columns=TITLES),
    "your-study",
    f"{shown}, as in the paper's Table 3. {size}.",
)

n_designs = len(study.data)
whole, axes = plt.subplots(n_designs, figsize=(8, 2.0 * n_designs + 1.6), squeeze=False)
for ax, design in zip(axes.flat, study.data, strict=True):
    index_boxes(picks[picks["data"] == design], "ari", ax, methods)
    ax.set_title(TITLES[design])
    ax.label_outer()
box_legend(whole, study.criteria)
figure(f"The ARI of each criterion's and rival's picks, as in the paper's Figure 5. {size}.")
say(standings.on_missing_picks(picks, study.criteria, len(study.units())))

# %% [markdown]
# ## Is the difference real?
#
# All the criteria choose on the same samples, and a hard sample is hard for all of them. So we take
# the difference between two criteria in each replicate, and then its mean and standard error. This
# *paired* error is the one to judge a lead by.

# %%
ours = study.criteria[-1]
(baseline,) = resolve(reference)  # its name in the results
can_compare = baseline in set(picks["criterion"])
leads = summary.paired(picks, baseline) if can_compare else None


# %% tags=["hide-input"]
def show_leads(others):
    cells = others["lead"].map("{:+z.3f}".format)
    caption = f"Each method − {baseline}, in mean ARI"
    if has_errors:
        cells += others["error"].map(" ± {:.3f}".format)
        caption += ", with the paired standard error"
    by_design = others.assign(cell=cells).pivot_table(
        "cell", "criterion", "data", "first", sort=False
    )
    table(
        by_design.rename(columns=TITLES),
        "your-study-paired",
        f"{caption}. A replicate with no pick counts as an ARI of 0. {size}.",
    )


def verdict(row):
    opening = f"On {TITLES[row.data]}, `{ours}`"
    if abs(row.lead) <= 2 * row.error:
        return f"{opening} and `{baseline}` are within two standard errors, which is a tie."
    side = "ahead of" if row.lead > 0 else "behind"
    return f"{opening} is {side} `{baseline}` by more than two standard errors."


if can_compare:
    others = leads[leads["criterion"].isin(methods) & (leads["criterion"] != baseline)]
    show_leads(others)
    ours_leads = others[others["criterion"] == ours]
    if has_errors:
        say(" ".join(verdict(row) for row in ours_leads.itertuples()))
    else:
        say("One replicate gives no standard error, so none of these differences can be judged.")
    if 1 < n_replicates < 20:
        say(f"With only {n_replicates} replicates, these errors are themselves uncertain.")
else:
    say(f"""`{baseline}` can judge none of these candidates, so there is nothing to compare with. Another
    `reference` reuses the units that are now stored.""")
conclude(
    """
    Two leads do not yet make a better criterion. We made one of the designs ourselves. And this small
    study has fewer rows than the paper's, and lacks its eigen-ratio and Student-t candidates.
    The next step is the book's stored study, with 100 replicates of all five designs. A criterion like
    this one needs no resamples, so it can
    [join that study](../book/guide/studies.md#adding-a-criterion-to-a-stored-study) in a few minutes.
    """,
    despite=["rivals", "distances"],
    holds=lambda: [
        len(ours_leads) == 2,
        ours_leads["lead"] > 2 * ours_leads["error"],
        n_samples < Simulated().n_samples,
        ~fits["family"].isin(["eigenratio", "student"]),
    ],
)

# %% [markdown]
# ## Sweep a parameter
#
# A criterion that wins on one design may lose on a slightly different one. `vary` draws a design at
# each value of a parameter, which becomes a column of the results. We keep our design alone, and
# move its groups apart.

# %%
sweep = replace(study, data=[skewed], criteria=[reference, margin], vary={"distance": distances})
run(sweep, folder)
swept_picks = summary.picks(load(sweep, folder))
ranks = summary.ranks(swept_picks)

# %% tags=["hide-input"]
export.draw(swept_picks, plt.figure())
on_bars = " The bars span two standard errors." if has_errors else ""
figure(f"The mean ARI at each distance.{on_bars} {size}.")
names = {
    "rank": "mean rank",
    "rank_error": "error of the rank",
    "ari": "mean ARI",
    "ari_error": "error of the ARI",
}
by_method = ranks.set_index("criterion")[list(names)].dropna(axis="columns", how="all")
caption = "The methods over the whole sweep. The highest ARI on a sample has rank 1."
if "rank_error" in by_method:
    caption += " The standard errors come from the spread between the distances."
table(by_method.rename(columns=names), "your-study-ranks", caption)

# %% [markdown]
# ## For a paper
#
# `export` writes that figure as a PDF file, and its numbers as a table in LaTeX. Here both go
# into the folder of the study's results. The best value in each row is bold, and standard errors are in brackets.

# %%
export.to_pdf(swept_picks, folder / "sweep.pdf")
print(export.to_latex(swept_picks, folder / "sweep.tex"))

# %% [markdown]
# ## What to remember
#
# - A design, a criterion and a rival are each one function, and go wherever a built-in name does.
# - Judge a lead by its paired standard error, and look for the settings at which it disappears.
# - If you tuned your idea on some samples, test it on others. [The chapter on LQS](leave_one_out.ipynb)
#   does that for ours.
#
# ## Exercises
#
# :::{admonition} Exercise 1: find where it fails
# :class: exercise
#
# We tested `margin` on data that suits it. Name one of [the paper's designs](data.ipynb#the-five-designs)
# on which it must lose, and [rerun this chapter](../book/guide/reruns.md) there.
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# Uniform has one class, and `margin` rules out a single cluster. So its ARI there is always 0, and any
# criterion that sometimes finds one cluster will beat it.
#
# ```console
# $ make rerun CHAPTER=your_study SET="data=uniform"
# ```
# :::
