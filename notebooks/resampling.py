# %% [markdown]
# # Resampling
#
# A clustering that is scored on the rows that it was fitted to tends to look better than it is. The
# more freedom it had, the more it is flattered. This chapter measures that flattery, and then builds the paper's two
# remedies as plain loops: cross-validation and the bootstrap. The second gives BQS, the criterion
# that the paper recommends.

# %% tags=["parameters"] small="design=flower2 n_samples=80 n_resamples=10 max_clusters=3 n_folds=4 delta=1 alpha=0.2 n_runs=3 seed=1 n_replicates=2"
design = "t52d"
n_samples = 300
n_resamples = 100
max_clusters = 10
n_folds = 10
delta = 1.96
alpha = 0.05
n_runs = 30  # repeats of the whole bootstrap, to see how much a bound varies
seed = 0
study_seed = 0  # of the two stored studies
real_resamples = 1000  # B of the stored real-data study
n_replicates = 100  # of the stored simulation
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore._support.words import counted
from quadscore.plots.style import BLUE, GREEN, GREY, INK, ORANGE, RED
from quadscore.study import Real, Simulated
from quadscore.study.book import evidence, examples, moving, scorecard
from quadscore.study.book.chapter import (
    TITLES,
    begin,
    conclude,
    figure,
    require,
    say,
    stored,
    table,
)

begin("resampling", globals())
require(2 <= max_clusters <= n_samples / 3, "max_clusters must be from 2 to a third of n_samples")
require(n_resamples >= 4, "n_resamples must be at least 4")
require(2 <= n_folds <= n_samples, "n_folds must be from 2 to n_samples")
require(delta >= 0, "delta must not be negative")
require(0 < alpha < 1, "alpha must lie between 0 and 1")
require(n_runs >= 3, "n_runs must be at least 3")
title, draw = examples.design(design)

# These parameters set the worked example, and do not reach the stored studies at the chapter's end.
EXAMPLE = [
    "design",
    "n_samples",
    "n_resamples",
    "max_clusters",
    "n_folds",
    "delta",
    "alpha",
    "n_runs",
    "seed",
]
# And these set only the stored studies.
STUDIES = ["study_seed", "real_resamples", "n_replicates"]

# %%
import numpy as np

from quadscore import bootstrap_score, cross_validated_score, select, smooth_score
from quadscore.models import EigenRatioMixture
from quadscore.resampling import BootstrapSplit, FoldSplit

# %% [markdown]
# ## Why the in-sample score misleads
#
# The simplest criteria fit a candidate to all the rows, and score it on the same rows. They are
# called **QH** with the hard score, and **QS** with the smooth one. With simulated data we can see
# how far they are from the truth, by scoring each fit on a large new sample as well. We draw both
# from a [design](data.ipynb#the-five-designs), and fit one eigen-ratio mixture for each $K$. A fit can
# be [invalid](candidates.ipynb#gaussian-mixtures-and-the-em-algorithm), and then it has no score.

# %%
X, classes = draw(n_samples, random_state=seed)
new_rows, _ = draw(100_000, random_state=seed + 1)


def fit_and_score(model, fit_rows, score_rows):
    try:
        return smooth_score(score_rows, model.fit(fit_rows).params_)
    except ValueError:  # The fit is invalid.
        return np.nan


Ks = range(1, max_clusters + 1)
grid = [EigenRatioMixture(K, gamma=100, init="kmedoids") for K in Ks]
in_sample = pd.Series([fit_and_score(model, X, X) for model in grid], Ks)
on_new_rows = pd.Series([fit_and_score(model, X, new_rows) for model in grid], Ks)

# %% tags=["hide-input"]
setting = f"{title}, n = {n_samples}, eigen-ratio level 100"


def draw_curves(curves):
    _, ax = plt.subplots(figsize=(6, 3.2))
    for name, (values, colour, style) in curves.items():
        ax.plot(Ks, values, style, color=colour, ms=4, label=name)
    ax.set(xlabel="number of clusters K", ylabel="smooth score", xticks=Ks)
    ax.legend()


first_curves = {
    "in sample, QS": (in_sample, INK, "o--"),
    "on new rows": (on_new_rows, GREEN, "s-"),
}
draw_curves(first_curves)
figure(f"The same fits, scored on their own rows and on {len(new_rows):,} new ones. {setting}.")

# %% tags=["remove-input"]
true_K = len(np.unique(classes))
best_K = on_new_rows.idxmax()
say(f"""
This sample of {title} has {true_K} {"class" if true_K == 1 else "classes"}. The score on new rows is highest
at K = {best_K}, and the in-sample score QS at K = {in_sample.idxmax()}.
""")
flattery = in_sample - on_new_rows
conclude(
    f"""
    After its peak, the score on new rows falls. In sample it stays nearly level instead, so that chance
    decides. The gap between the curves grows from {flattery[best_K]:.2f} at K = {best_K} to
    {flattery[max_clusters]:.2f} at K = {max_clusters}.
    """,
    despite=[*STUDIES, "n_resamples", "n_folds", "delta", "alpha", "n_runs"],
    holds=lambda: [
        on_new_rows.loc[best_K:].diff().dropna() < 0,
        np.ptp(in_sample.loc[best_K:]) < np.ptp(on_new_rows.loc[best_K:]) / 4,
        flattery[max_clusters] > flattery[best_K],
    ],
)

# %% [markdown]
# The in-sample score need not rise with every added cluster. EM maximises the likelihood and not
# the score, and the smooth score charges for overlap. But extra clusters also fit the sample's
# noise, and that gain can hide the fall that new rows would show.
#
# What we want to know is how a *method* scores on new points, on average over the samples that it
# might have been fitted to. With $s(x, \theta)$ one point's hard or smooth score, and $\hat\theta$
# the fit to a random sample, that is
#
# $$
# W = \operatorname{E}_{\hat\theta}\, \operatorname{E}_x\, s(x, \hat\theta).
# $$ (eq-target)
#
# With real data there are no new points, so we must estimate $W$ by reusing the rows that we have.
#
# ## Cross-validation
#
# One way is to keep some rows out of the fit, and let them play the part of new ones.
#
# :::{prf:algorithm} The cross-validated score, which is the paper's Algorithm 1
# :label: alg-cv
#
# **Given** the rows, and a candidate:
#
# 1. Deal the rows at random into $J$ equal *folds*.
# 2. For each fold $j$, fit the candidate to the other folds, and let $S_j$ be that fit's score on
#    fold $j$.
# 3. Take the mean $\bar S$ and the standard deviation $\hat\sigma$ of the $S_j$, and return
#    {eq}`eq-cv`.
# :::
#
# $$
# \text{CV} = \bar S - \delta\, \frac{\hat\sigma}{\sqrt J} .
# $$ (eq-cv)
#
# The paper has $J = 10$ and $\delta = 1.96$, which gives the lower end of a rough 95% interval, so a
# candidate must score well and steadily. The value is called **CVQH** with the hard score, and
# **CVQS** with the smooth one.
#
# Our candidate is the mixture with as many clusters as the sample has classes. We take the folds
# from the package, so that we can compare with it exactly.

# %%
model = EigenRatioMixture(len(np.unique(classes)), gamma=100, init="kmedoids")

J = n_folds
folds = FoldSplit(J, seed).split(X)
S = np.array([fit_and_score(model, X[kept], X[left_out]) for kept, left_out in folds])

S = S[~np.isnan(S)]
require(len(S) > 0.75 * J, "a quarter of the folds gave invalid fits; raise n_samples or n_folds")
CVQS = S.mean() - delta * S.std(ddof=1) / np.sqrt(len(S))

# %% [markdown]
# ## The bootstrap
#
# A tenth of the paper's 300 rows is only 30, so a fold may hold one point of a small cluster, or
# none. The paper argues that the fit and the rows that score it should show the same structure,
# and turns to the *bootstrap* {cite:p}`efron1979`.
#
# It draws $B$ samples of $n$ rows with replacement. It fits the candidate to each one
# from a fresh start, and scores that fit $\hat\theta_b$ on all the *original* rows:
#
# $$
# S^*_b = \frac1n \sum_{i=1}^n s(x_i, \hat\theta_b), \qquad b = 1, \dots, B.
# $$ (eq-bootstrap)
#
# The original rows stand in for the population in {eq}`eq-target`, and the bootstrap samples for
# the samples that we might have had. So the mean $\bar S^*$ of these scores estimates $W$.

# %%
B = n_resamples
draws = BootstrapSplit(B, seed).split(X)
S_star = np.array([fit_and_score(model, X[drawn], X) for drawn, _ in draws])

S_star = S_star[~np.isnan(S_star)]
require(len(S_star) > 0.75 * B, "a quarter of the resamples gave invalid fits; raise n_samples")

# %% [markdown]
# ## From scores to a bound
#
# As before, we want a cautious estimate and not the mean. Let $q_a$ be the *quantile* of the scores
# that has a share $a$ of them below it, and let $\alpha$ be a small share, 0.05 in the paper. There are
# two standard lower bounds {cite:p}`davison1997`. The *percentile* bound reads off the lower
# tail:
#
# $$
# L_{\text{percentile}} = q_{\alpha/2} .
# $$ (eq-percentile)
#
# The *basic*, or *reflected*, bound reasons differently. The bootstrap scores seldom exceed their
# mean by more than $q_{1-\alpha/2} - \bar S^*$. If our estimate errs in the same way, it seldom
# exceeds the truth by more than that, so we subtract that much:
#
# $$
# L_{\text{basic}} = \bar S^* - (q_{1-\alpha/2} - \bar S^*) = 2 \bar S^* - q_{1-\alpha/2} .
# $$ (eq-basic)
#
# **BQH** and **BQS** are the basic bound of the hard and the smooth score.
#
# :::{prf:algorithm} The bootstrap bound, which is our reading of the paper's Algorithm 2
# :label: alg-bootstrap
#
# **Given** the rows, a candidate, and $B$:
#
# 1. Draw $B$ samples of $n$ rows with replacement.
# 2. Fit the candidate to each sample, from a fresh start.
# 3. Score each valid fit on the original rows, by {eq}`eq-bootstrap`.
# 4. If a quarter or more of the fits are invalid, rule the candidate out. Otherwise, return the
#    basic bound {eq}`eq-basic` of the scores.
# :::
#
# We compute it. The package has a function for each of the two algorithms, so we can check both of
# our loops.

# %%
low, high = np.quantile(S_star, [alpha / 2, 1 - alpha / 2])
BQS = 2 * S_star.mean() - high

print(f"by hand: CVQS {CVQS:.4f}, BQS {BQS:.4f}")

package_CVQS = cross_validated_score(X, model, J, delta=delta, random_state=seed)
package_BQS = bootstrap_score(X, model, B, alpha=alpha, random_state=seed)
print(f"package: CVQS {package_CVQS:.4f}, BQS {package_BQS:.4f}")

# %% tags=["hide-input"]
_, ax = plt.subplots(figsize=(6.8, 3.4))
ax.hist(S_star, 40, color=GREY, alpha=0.55)
marks = {
    "percentile bound": (low, ORANGE, "-"),
    "basic bound, BQS": (BQS, BLUE, "-"),
    "mean": (S_star.mean(), INK, "-"),
    f"{100 - 50 * alpha:g}% quantile": (high, BLUE, ":"),
    "in sample, QS": (fit_and_score(model, X, X), RED, "--"),
}
for name, (value, colour, style) in marks.items():
    ax.axvline(value, color=colour, ls=style, label=f"{name}: {value:.3f}")
arrow = {"arrowstyle": "->", "color": BLUE}
for end in (BQS, high):
    ax.annotate("", (end, 0.95), (S_star.mean(), 0.95), ax.get_xaxis_transform(), arrowprops=arrow)
ax.set(xlabel="smooth score on the original rows", ylabel="bootstrap samples")
ax.legend(loc="upper left", frameon=True, framealpha=1, edgecolor="white")
figure(f"""The {len(S_star)} bootstrap scores of one candidate. The two arrows have the same length: the basic
bound is the upper quantile, reflected in the mean. {setting}, K = {model.n_clusters}.""")

# %% [markdown]
# ### Why the reflected bound
#
# For symmetric scores the two bounds would be the same, but bootstrap scores tend to be lopsided. A
# refit seldom beats the fit to the original rows, so the scores pile up under a ceiling near the
# in-sample score. There is no floor: a sample that misses most of a small cluster can give a very
# bad fit.
#
# The percentile bound sits in that long, thin tail. With $\alpha = 0.05$, two or three unlucky samples
# out of a hundred decide it. The reflected bound uses the crowded side, and the bad fits count through
# the mean. So we expect it to change less from one seed to the next. We test that by repeating the
# whole bootstrap many times. `select` does that quickly, and keeps every score.


# %%
def both_bounds(runs):
    """Return the two bounds of each run, whose scores are in one row."""
    low, high = np.nanquantile(runs, [alpha / 2, 1 - alpha / 2], axis=-1)
    return {"basic": 2 * np.nanmean(runs, axis=-1) - high, "percentile": low}


many = select(X, [model], n_resamples=n_runs * B, random_state=seed)
runs = many.records.trials["bootstrap"].smooth.reshape(n_runs, B)

deviations = {name: bounds.std() for name, bounds in both_bounds(runs).items()}
for name, deviation in deviations.items():
    print(f"the {name} bound has a standard deviation over runs of {deviation:.3f}")

# %% tags=["remove-input"]
steadier = min(deviations, key=deviations.get)
say(f"""
In these {n_runs} runs, the {steadier} bound is the steadier of the two. The basic bound is our default
because the authors' own R package, qcluster {{cite:p}}`qcluster`, ranks by it in version 1.2.1. [Below](#what-each-bound-rule-picks) we count how many of
the paper's picks each bound gives.
""")

# %% [markdown]
# ### How many resamples?
#
# The figure divides those scores among three independent runs. As you raise $B$, each run's two
# bounds are computed again from its first $B$ scores.
#
# :::{admonition} Question
# :class: exercise
#
# From which $B$ onwards do the three runs stay within 0.03 of each other under the basic bound? And
# under the percentile bound? What makes a percentile line jump?
# :::

# %% tags=["hide-input"]
run_length = runs.size // 3
three_runs = runs.ravel()[: 3 * run_length].reshape(3, run_length)
Bs = np.unique(np.geomspace(min(10, run_length), run_length, 25).round().astype(int))
bounds_by_B = [both_bounds(three_runs[:, :b]) for b in Bs]

colours = {"basic": BLUE, "percentile": ORANGE}
# Each path has a row for each B, and a column for each run.
paths = {name: np.array([bounds[name] for bounds in bounds_by_B]) for name in colours}
spread = {name: np.ptp(path, axis=1) for name, path in paths.items()}
lowest_bound = min(path.min() for path in paths.values())
score_limits = (lowest_bound - 0.05, np.nanmax(three_runs) + 0.02)
edges = np.linspace(*score_limits, 31)


def frame(i):
    counts, _ = np.histogram(three_runs[0, : Bs[i]].clip(*score_limits), edges)
    outline = [0, *np.repeat(counts / Bs[i], 2), 0]
    histogram = [moving.line(np.repeat(edges, 2), outline, GREY)]
    lines = []
    for name, path in paths.items():
        look = {"colour": colours[name], "dashed": name == "percentile"}
        histogram.append(moving.line(np.full(2, path[i, 0]), [0, 1], name=name, **look))
        lines += [moving.line(Bs[: i + 1], run, **look) for run in path[: i + 1].T]
        lines.append(moving.dots(np.full(3, Bs[i]), path[i], colours[name], name, size=7))
    sentence = (
        f"B = {Bs[i]}. The runs differ by {spread['basic'][i]:.3f} under the basic bound, "
        f"and by {spread['percentile'][i]:.3f} under the percentile bound."
    )
    return sentence, [histogram, lines]


round_Bs = [b for b in (10, 30, 100, 300, 1000, 3000, 10_000) if b <= Bs[-1]] or list(Bs)
histogram_axes = {
    "xlabel": "scores of the first run",
    "ylabel": "share",
    "xlim": score_limits,
    "ylim": (0, 0.5),
}
path_axes = {
    "xlabel": "resamples B",
    "ylabel": "bound",
    "xscale": "log",
    "xticks": round_Bs,
    "xticklabels": round_Bs,
    "xlim": (0.85 * Bs[0], 1.4 * Bs[-1]),
    "ylim": score_limits,
}
moving.show(
    "resamples B",
    [frame(i) for i in range(len(Bs))],
    [histogram_axes, path_axes],
    f"The bounds of three runs, as resamples are added. {setting}, K = {model.n_clusters}.",
    start=len(Bs) // 4,
    still=-1,
)

# %% [markdown]
# :::{admonition} Answer
# :class: solution dropdown
#
# A percentile line jumps when one or two bad fits join the thin tail. The basic bound feels them
# only through the mean. Where the scores are lopsided, the two bounds settle at different values,
# however many resamples there are.
# :::

# %% tags=["remove-input", "solution"]
for name, gaps in spread.items():
    widest_from_here_on = np.maximum.accumulate(gaps[::-1])[::-1]
    settled = Bs[widest_from_here_on <= 0.03]
    if len(settled):
        say(f"Under the {name} bound, the runs stay that close from B = {settled[0]}.")
    else:
        say(f"Under the {name} bound, the runs are not that close even at B = {Bs[-1]}.")

# %% [markdown]
# ### What a bound is not
#
# Neither bound is a true confidence limit for $W$. Most of the scored rows were also in the fit, so
# some flattery remains, as the first exercise shows. Think of a bound as a score with a penalty for
# instability.
#
# The paper supports its bootstrap by experiments. The authors' later paper {cite:p}`coraggio2024` adds
# the theory, and shows that the bootstrap's estimate of the score converges to a counterpart in the
# population. That is a result about the limit, so it does not say how much flattery is left in a small
# sample.
#
# ## Choosing K
#
# `select` runs these loops for every candidate, on the same resamples. It rules a candidate out
# if its fit to the full data is invalid, or if a quarter or more of its resampled fits are.

# %%
criteria = ["BQS", "CVQS", "HQS", "OQS"]
options = {"n_resamples": B, "alpha": alpha, "n_folds": J, "delta": delta}
choice = select(X, grid, criteria, random_state=seed, **options)
scores = choice.results.set_index("n_clusters")[criteria]

# %% tags=["hide-input"]
bound_curves = {"BQS": (scores["BQS"], BLUE, "^-"), "CVQS": (scores["CVQS"], ORANGE, "v-")}
draw_curves(first_curves | bound_curves)
figure(f"The two lower bounds, beside the curves of the first figure. {setting}, B = {B}.")


# %% tags=["remove-input"]
def peak_of(criterion):
    if scores[criterion].isna().all():
        return f"{criterion} rules out every K"
    return f"{criterion} is highest at K = {scores[criterion].idxmax()}"


say(f"On new rows the best K is {best_K}. {peak_of('BQS')}, and {peak_of('CVQS')}.")
conclude(
    "So both bounds turn down where the score on new rows does, without having seen a new row.",
    despite=[*STUDIES, "n_runs"],
    holds=lambda: [
        scores[["BQS", "CVQS"]].idxmax() == best_K,
    ],
)

# %% [markdown]
# The package has two more criteria, which follow qcluster and not the paper: its version 3.0.0
# scores on held-out halves, and its version 1.2.1 can score out of bag.
# **HQS** fits to a random half of the rows and scores the other half, $B$ times. **OQS** scores
# each bootstrap fit only on the rows that its sample missed, which are called *out of bag*. Both
# rank by the mean, and HQH and OQH are their hard versions.

# %% tags=["hide-input"]
shown = scores.rename_axis("K")
shown["QS"] = in_sample.to_numpy()
shown["new rows"] = on_new_rows.to_numpy()
caption = f"""Every estimate of the smooth score, with each column's highest in bold. {setting},
B = {B}."""
table(shown, "overfitting", caption, digits=3, bold=shown == shown.max())

# %% tags=["remove-input"]
say(f"{peak_of('HQS')}, and {peak_of('OQS')}.")
fall = scores.max() - scores.iloc[-1]
conclude(
    """
    So all four resampled criteria find the peak. After it, HQS and OQS fall much faster than BQS, as
    CVQS does.
    """,
    despite=[*STUDIES, "n_runs"],
    holds=lambda: [
        scores.idxmax() == best_K,
        fall[["HQS", "OQS", "CVQS"]] > 1.5 * fall["BQS"],
    ],
)

# %% [markdown]
# HQS, OQS and CVQS score only rows that the fit has not seen, so a fit gains nothing by memorising.
# [A later chapter](breaks.ipynb#does-out-of-bag-scoring-help) measures whether that helps OQS when
# a table has few rows for its number of columns.
#
# ## What each bound rule picks
#
# The `interval` argument of `select` chooses the rule. The last one below is Algorithm 2 as it is
# printed in the preprint, which subtracts the mean from the scores before it takes their quantile.
#
# | `interval` | bound |
# | --- | --- |
# | `"basic"`, the default | $2\bar S^* - q_{1-\alpha/2}$ |
# | `"percentile"` | $q_{\alpha/2}$ |
# | `"mean"` | $\bar S^*$ |
# | `"1se"` | $\bar S^*$ minus one standard deviation of the scores |
# | as printed; not offered | $q_{\alpha/2} - \bar S^*$ |
#
# Which of them did the paper use? We look ahead to its experiments on [real](real.ipynb) and
# [simulated](simulations.ipynb) data. Their stored results let us rank the paper's 440 candidates under
# each rule, with the paper's $\alpha = 0.05$.

# %% tags=["hide-input"]
real = stored(Real(study_seed, real_resamples), results, new_results)
real = real[(real["n_resamples"] == real_resamples) & (real["data"] != "olive3")]
picks = pd.concat(evidence.picks_by_rule(real, name) for name in ("BQH", "BQS"))
picks["cell"] = [f"{pick.n_clusters} ({pick.ari:z.2f})" for pick in picks.itertuples()]
cells = picks.pivot_table("cell", ["criterion", "rule"], "data", "first", sort=False)
caption = f"The K that each rule picks on the real data, with its ARI. B = {real_resamples}."
table(cells.rename(columns=TITLES), "rules-real", caption)

# %% tags=["remove-input"]
reported = scorecard.published("real").query("n_resamples == 1000").set_index(["data", "criterion"])
beside_paper = picks.join(reported["k"], ["data", "criterion"])
beside_paper["same"] = beside_paper["n_clusters"] == beside_paper["k"]
n_same = beside_paper.groupby("rule")["same"].sum()
say(f"""
With B = 1000, the paper reports 3, 3, 8 and 3 clusters for both criteria. Of those eight picks, the basic
bound gives {n_same["basic"]}, the `"1se"` rule {n_same["1se"]}, the mean {n_same["mean"]}, the percentile bound
{n_same["percentile"]}, and the printed rule {n_same["as printed"]}.
""")
missed = beside_paper[~beside_paper["same"]]
conclude(
    """
    The basic bound misses only BQS on Iris, which is [a tie](iris.ipynb), so these picks cannot choose
    between it and `"1se"`. They do rule out the printed rule. It ignores how good a fit is and rewards
    only a small spread, so it picks one cluster.
    """,
    despite=[*EXAMPLE, "n_replicates"],
    holds=lambda: [
        list(missed.query("rule == 'basic'")[["data", "criterion"]].itertuples(index=False))
        == [("iris", "BQS")],
        n_same["1se"] >= n_same["basic"],
        beside_paper.query("rule == 'as printed'")["n_clusters"] == 1,
    ],
)

# %% tags=["hide-input"]
simulated = stored(Simulated(study_seed, n_replicates=n_replicates), results, new_results)
picks = evidence.picks_by_rule(simulated, "BQS")
mean_ari = picks.pivot_table("ari", "rule", "data", sort=False).rename(columns=TITLES)
mean_ari["mean"] = mean_ari.mean(axis=1)
caption = f"""The mean ARI of BQS under each rule, over {counted(n_replicates, "sample")} of each design,
with n = 300 and B = 100."""
table(mean_ari, "rules-simulated", caption)

# %% tags=["remove-input"]
on_uniform = scorecard.published("simulated").query("design == 'uniform' and criterion == 'BQS'")
conclude(
    """
    On the simulated designs, the basic and percentile bounds do equally well. What matters is to have
    a margin at all: the mean alone does much worse on T510D and Uniform. The `"1se"` rule has a narrower
    margin, which costs it on Uniform. There the paper reports 0.96, which suggests that it used a 95% bound.
    """,
    despite=[*EXAMPLE, "real_resamples"],
    holds=lambda: [
        abs(mean_ari.loc["basic", "mean"] - mean_ari.loc["percentile", "mean"]) < 0.02,
        (mean_ari.loc["basic"] - mean_ari.loc["mean"])[["T510D", "Uniform"]] > 0.1,
        mean_ari.loc["1se", "Uniform"] < mean_ari.loc["basic", "Uniform"] - 0.05,
        on_uniform["ari_mean"] == 0.96,
        mean_ari.loc[["basic", "percentile"], "Uniform"] > 0.85,
    ],
)

# %% [markdown]
# ## What to remember
#
# - The in-sample score flatters flexible candidates, so it tends to choose too many clusters.
# - Cross-validation {eq}`eq-cv` scores rows that were left out. The bootstrap {eq}`eq-bootstrap`
#   refits on resamples, and scores the original rows.
# - BQS is the reflected bound {eq}`eq-basic` of the bootstrap's smooth scores. It prefers a
#   candidate that is both good and stable.
#
# The method is now complete. [The next chapter](iris.ipynb) shows how to read its answer when two
# candidates are close.
#
# ## Exercises
#
# :::{admonition} Exercise 1: how much flattery is left?
# :class: exercise
#
# What share of the original rows does a bootstrap sample contain, on average? Work it out for large
# $n$, and check it. Then compare the bootstrap mean with the mean over out-of-bag rows, for the
# largest $K$.
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# A row is missed with probability $(1 - 1/n)^n \approx 1/e$, so a sample holds about 63.2% of the
# rows. The bootstrap mean therefore mixes rows that were fitted with rows that were not, and tends
# to lie between the in-sample score and OQS. {cite:t}`efron1997` build an estimate of prediction
# error on the same proportion.
# :::

# %% tags=["solution"]
held = np.mean([len(set(drawn)) / len(X) for drawn, _ in BootstrapSplit(B, seed).split(X)])
print(f"share held {held:.3f}, against 1 - 1/e = {1 - np.exp(-1):.3f}")

last = choice.results.iloc[-1]
print(f"QS {last['in_sample']:.2f}, bootstrap mean {last['mean']:.2f}, OQS {last['OQS']:.2f}")

# %% [markdown]
# :::{admonition} Exercise 2: one disastrous resample
# :class: exercise
#
# Replace the lowest of the bootstrap scores by $-100$. What happens to each bound? Which one would
# you trust on data with a gross outlier?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# With $B = 100$ and $\alpha = 0.05$, the percentile bound does not move, because one score in a hundred
# lies below its quantile whatever its value. The mean falls by the change divided by $B$, and the
# reflected bound by twice that. So its steadiness has a limit: one very bad fit can sink a candidate.
# A gross outlier causes such fits, which is why `ClusterSelector`, our tool for messy tables,
# [sets it aside](../book/guide/hard_data.md) before it calls `select`.
# :::

# %% tags=["solution"]
spoilt = np.append(np.sort(S_star)[1:], -100)
for name, S in {"before": S_star, "after": spoilt}.items():
    bounds = both_bounds(S)
    print(f"{name:6}: percentile {bounds['percentile']:.2f}, basic {bounds['basic']:.2f}")
