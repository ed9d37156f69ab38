# %% [markdown]
# # How AutoCluster chooses
#
# The paper's rule keeps the one candidate with the best score. But the score rewards fit, and the
# groups in a real table are seldom Gaussian, so the best fit often cuts a group into several. The
# groups may also lie along directions that the table's largest variation hides. Can we keep the
# quadratic score, and still find the groups that a person would name?
#
# `AutoCluster`, which `quadscore cluster` runs, is our attempt. **It is no part of the paper.** It looks
# at the table in three small *views*, which are sets of a few coordinates. In each view the candidates
# that score well get a vote, and the answer is the partition that they agree on most. Only where a Gaussian
# mixture really fits the rows can the likelihood overrule that vote.

# %% tags=["parameters", "hide-input"] small="seed=1 n_replicates=1 data=iris,one-flat,thin"
n_replicates = 100
seed = 0
data = ["all"]  # or some tables, kinds and designs, such as iris, one-flat and t52d
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt
from sklearn.metrics import silhouette_score

from quadscore import plots
from quadscore._support.words import counted
from quadscore.plots.style import BLUE, GREEN, GREY, ORANGE
from quadscore.study import Beyond
from quadscore.study.book import _pictures, beyond_tables
from quadscore.study.book._paired import outcomes
from quadscore.study.book.beyond_tables import DESIGNED, HELD_OUT, METHODS, SEVERAL, SINGLE, TUNED
from quadscore.study.book.chapter import (
    TITLES,
    begin,
    conclude,
    figure,
    is_default,
    listing,
    say,
    stored,
    table,
)
from quadscore.study.book.verdicts import with_error

begin("beyond_paper", globals())

study = Beyond(seed, n_replicates, data)
scores = beyond_tables.with_mclust(study, stored(study, results, new_results))
ours = scores[scores["method"] == "AutoCluster"]
groups_run = [
    group for group in (HELD_OUT, TUNED, SEVERAL, DESIGNED) if group in set(ours["group"])
]
leads = {group: beyond_tables.leads(scores, group).dropna(axis=1) for group in groups_run}

if leads:
    say("## The answer")
conclude(
    """
    **In part.** On real tables that it was not tuned on, `AutoCluster` finds the known classes better than BQS does. It also
    leads mclust where that chooses by ICL, but ties with it by BIC, and with k-means. But every method does poorly on those tables, whose
    classes often overlap: the best mean ARI {eq}`eq-ari` is under 0.4, where 1 is a perfect match.
    """,
    holds=lambda: [
        outcomes(leads[HELD_OUT]).tolist() == ["for", "tie", "for", "tie"],
        beyond_tables.means(scores, "group", METHODS).loc[HELD_OUT] < 0.4,
    ],
)
if leads:
    titles = [group.capitalize() for group in leads]
    for ax, lead in zip(_pictures.panels(titles, sharex=True), leads.values(), strict=True):
        _pictures.differences(dict(lead.items()), ax)
        ax.set_xlabel("AutoCluster − rival")
    figure(
        """How far AutoCluster is ahead of each rival, in ARI. A bar reaches two standard errors to each side,
        over the tables or the kinds of generated data, and there is none where only one was run."""
    )

# %% [markdown]
# ## How well it works
#
# The rule and its constants were tuned on generated data, and on a suite of 123 real tables and 36
# synthetic ones that is not part of this project. [The benchmarks](../book/guide/speed.md#results)
# give its results on that suite, and on plain Gaussian mixtures. The study here uses only generated data and
# public packages, so anyone can rerun it.
#
# - A real table is marked as **tuned on** if the suite holds the same data in any form. Its result is
#   optimistic.
# - The other real tables are **held out**, which means that no constant was fitted to them. They are not
#   untouched, though. We knew their results while we designed the rule, and Iris and Wine are examples in the
#   package's tests.
# - The generated tables are samples of **one group** in nine shapes, of **several groups** of 16
#   awkward kinds, and of [the paper's five designs](simulations.ipynb). Other samples of all these
#   kinds were used in the tuning, so their results are optimistic too.
#
# One rival is BQS, the paper's criterion, with [the race](../book/guide/speed.md#racing) that drops poor
# candidates early. Two are the R package mclust 6.0 {cite:p}`scrucca2016`, which chooses among its 14 models
# by BIC or by ICL. The last is k-means on standardised columns, with $K$ from 2 to 10 chosen by the
# silhouette. mclust's answers are stored, so a rerun leaves it out of any sample that it has not seen.
#
# `scores` has a row for each sample and method. Its `value` is the ARI against the classes, or for a single
# group 1 if it was left whole. Every method ran on the first three samples of each kind.

# %%
compared = scores[scores["sample"] < 3]
overall = compared.pivot_table("value", index="group", columns="method", sort=False)
overall = overall.reindex(columns=METHODS).dropna(axis="columns", how="all")


# %% tags=["hide-input"]
def best_of(frame):
    return frame.round(2).eq(frame.round(2).max(axis=1), axis=0)


overall = overall.rename_axis(index="data", columns=None)
caption = """Mean ARI, with the highest in bold. For one group, it is the share of samples given one cluster,
which k-means never gives."""
table(overall, "beyond-overall", caption, 2, bold=best_of(overall))

alone = ours.groupby("group")["value"].agg(["mean", "size"])
sentences = {
    SINGLE: ("gives one cluster to {:.0%} of {}", "single group"),
    SEVERAL: ("has a mean ARI of {:.2f} over {} with several groups", "table"),
    DESIGNED: ("has a mean ARI of {:.2f} over {} of the paper's designs", "replicate"),
}
findings = [
    text.format(alone.at[group, "mean"], counted(alone.at[group, "size"], noun))
    for group, (text, noun) in sentences.items()
    if group in alone.index
]
if findings:
    say(f"Over all the generated samples, `AutoCluster` {listing(findings)}.")

real_groups = [group for group in (HELD_OUT, TUNED) if group in leads]
on_real = {
    group: leads[group].join(beyond_tables.leads(scores, group, beyond_tables.TOLD))
    for group in real_groups
}
if on_real:
    with_errors = pd.DataFrame({g: lead.apply(with_error, digits=2) for g, lead in on_real.items()})
    decided = pd.DataFrame({g: lead.mean().abs() > 2 * lead.sem() for g, lead in on_real.items()})
    caption = """AutoCluster − each rival, in ARI, with the standard error over the tables if there are
    several. A difference of more than two errors is in bold. In the last row, both are told the number of
    classes."""
    table(with_errors.rename_axis("rival"), "beyond-leads", caption, bold=decided)

# %% [markdown]
# [The last section](#every-table) has each table's result. First we build the rule by hand, measure what each
# part is worth, and check whether it knows when it is wrong.
#
# ## A view from the neighbours
#
# Our example has three skewed groups, which differ in two hidden traits. Each of its six columns mixes
# those traits with four other causes, which have nothing to do with the groups.

# %%
import numpy as np

rng = np.random.default_rng(seed)
groups = np.tile([0, 1, 2], 150)
traits = rng.gamma(2, size=(450, 2)) + np.array([[0, 0], [9, 1], [3, 9]])[groups]
other_causes = rng.normal(0, 4, size=(450, 4))
X = np.hstack([traits, other_causes]) @ rng.standard_normal((6, 6))

# %% [markdown]
# The *plain view* is the leading principal components of the standardised columns. They follow the
# largest variation, whether or not it parts the groups. We would rather measure each direction
# against the spread *within* the groups, but we do not know the groups yet.
#
# Near neighbours give a way round that, since they are mostly in the same group. Link each row
# $y_i$ to its ten nearest neighbours $N(i)$, and take the scatter of the differences along the links:
#
# $$
# W = \frac{1}{10\,n} \sum_{i=1}^n \sum_{j \in N(i)} (y_j - y_i)(y_j - y_i)^\top .
# $$ (eq-neighbours)
#
# In the *neighbours' metric* we change coordinates so that $W$ is the identity. A direction is then
# long if the rows spread far along it while neighbours stay close, as they do across a gap. The new
# coordinates give better neighbours, so we repeat the step. SAS's
# [ACECLUS](https://support.sas.com/documentation/cdl/en/statug/66103/HTML/default/statug_aceclus_overview.htm)
# also estimates the spread within clusters from close pairs, by a method of Art, Gnanadesikan and
# Kettenring.

# %%
from scipy.spatial import KDTree


def components(Z):
    """Return the principal components of centred rows."""
    directions, lengths, _ = np.linalg.svd(Z, full_matrices=False)
    return directions * lengths


def neighbours(Z, k):
    """Return the positions of each row's k nearest other rows."""
    return KDTree(Z).query(Z, k + 1)[1][:, 1:]


plain = components((X - X.mean(axis=0)) / X.std(axis=0))
Y = plain / np.sqrt(plain.std(axis=0))  # half way to equal variances, for the first neighbours
measured = Y
for _ in range(3):
    differences = (Y[neighbours(measured, 10)] - Y[:, None]).reshape(-1, 6)
    W = differences.T @ differences / len(differences)
    measured = Y @ np.linalg.inv(np.linalg.cholesky(W)).T
views = {"neighbours' metric": components(measured), "plain columns": plain}

# %% tags=["hide-input"]
_, axes = plt.subplots(1, 2, figsize=(8, 3.6))
for ax, (name, view) in zip(axes[::-1], views.items(), strict=True):
    plots.scatter(view[:, :2], groups, ax=ax)
    ax.set(title=name.capitalize(), xlabel="first component", ylabel="second component")
figure("The first two components of each view, coloured by the true groups.")
conclude(
    """
    The plain view blurs the groups with the other causes. The neighbours' metric sets them apart, and it
    was never told what they are.
    """,
    holds=lambda: [
        silhouette_score(plain[:, :2], groups) < 0.2,
        silhouette_score(views["neighbours' metric"][:, :2], groups) > 0.5,
    ],
)

# %% [markdown]
# ## The vote, by hand
#
# In each view we fit three mixtures at each number of clusters from two to eight. We keep each
# candidate's partition. We also fit it to two {term}`bootstrap samples <Bootstrap sample>`, and
# score those fits by the mean of two smooth scores: on all the rows, and on the
# {term}`out-of-bag <Out of bag>` rows alone. The same two fits give its *stability*, which is the mean
# ARI {eq}`eq-ari` between their partitions of the rows and its own.

# %%
from quadscore import smooth_score
from quadscore.metrics import adjusted_rand
from quadscore.models import EigenRatioMixture, ParsimoniousMixture

resamples = rng.integers(len(X), size=(2, len(X)))
models = []
for K in range(2, 9):
    models.append(ParsimoniousMixture(K, "EEE", init="ward"))
    models.append(EigenRatioMixture(K, 100, init="ward"))
    models.append(EigenRatioMixture(K, 10, init="kmeans", random_state=seed))


def try_out(model, view):
    """Return a candidate's partition, its score and its stability."""
    partition = model.fit_predict(view)
    scores = []
    agreements = []
    for rows in resamples:
        model.fit(view[rows])
        scores.append(smooth_score(view, model.params_))
        scores.append(smooth_score(np.delete(view, rows, axis=0), model.params_))
        agreements.append(adjusted_rand(partition, model.predict(view)))
    return partition, np.mean(scores), np.mean(agreements)


trials = [try_out(model, view) for view in views.values() for model in models]
labels, score, stability = map(np.array, zip(*trials, strict=True))
score = score.reshape(len(views), len(models))
for name, view_scores in zip(views, score, strict=True):
    print(f"{name}: the best score has {models[view_scores.argmax()].n_clusters} clusters")

# %% [markdown]
# No single Gaussian fits a dense corner with long tails, so more clusters than groups may well score
# better. But good candidates draw such extra borders in different places, while all of them draw
# the borders between the true groups. That is what a vote can find.
#
# Scores from different views cannot be compared, because
# [a change of units shifts every score](score.ipynb#exercises). So each view ranks only its own
# candidates. The best has the rank $r_j = 0$, and each gets a weight that falls quickly with its rank.
# The weight also falls with the square of the stability $t_j$, which *can* be compared between views. A
# view that shows no groups gives other partitions in each resample, and so it has little say. A
# partition's *agreement* is its weighted mean ARI with the candidates of all the views:
#
# $$
# A_i = \frac{\sum_j w_j \operatorname{ARI}(i, j)}{\sum_j w_j},
# \qquad w_j = t_j^2\, e^{-r_j / 2.5} .
# $$ (eq-agreement)
#
# {cite:t}`wade2018` choose one partition from a Bayesian posterior in a like way, as the one with
# the least expected distance to the others.

# %%
rank = (-score).argsort(axis=1, kind="stable").argsort(axis=1).ravel()
weight = stability**2 * np.exp(-rank / 2.5)
ari = np.array([[adjusted_rand(a, b) for b in labels] for a in labels])
agreement = ari @ weight / weight.sum()

# %% [markdown]
# Candidates can agree on a border that runs through the thick of the rows. So we also link each row
# to its four nearest neighbours in the neighbours' metric. Let $s$ be the share of those links that
# cross a border, divided by the share of all pairs of rows that do. The *cut* compares it with the
# mean $\bar s$ of blind borders, which are random planes that halve the rows:
#
# $$
# C_i = \frac{s_i}{\bar s + 0.02} .
# $$ (eq-cut)
#
# It is 0 for a border that runs through an empty gap, and near 1 for one that is no better than
# chance. The 0.02 keeps the divisor away from zero. The *support* is the agreement less the cut:
#
# $$
# S_i = A_i - C_i .
# $$ (eq-support)
#
# The best supported partition is our answer, and we check it against the package.

# %%
from quadscore import AutoCluster

near = neighbours(measured, 4)


def crossing(partition):
    parted_links = (partition[near] != partition[:, None]).mean()
    parted_pairs = (partition != partition[:, None]).mean()
    return parted_links / parted_pairs


heights = rng.standard_normal((40, 6)) @ measured.T
blind = np.mean([crossing(height > np.median(height)) for height in heights])
cut = np.array([crossing(partition) for partition in labels]) / (blind + 0.02)
support = np.round(agreement - cut, 9)  # Equal partitions must tie exactly.

chosen = labels[support.argmax()]
auto = AutoCluster(random_state=seed).fit(X)
print(f"by hand:     {chosen.max() + 1} clusters, with support {support.max():.2f}")
print(f"AutoCluster: {auto.n_clusters_} clusters, with support {auto.support_:.2f}")
print(f"ARI between the two: {adjusted_rand(chosen, auto.labels_):.2f}")
print(f"ARI with the true groups: {adjusted_rand(chosen, groups):.2f}")

# %% tags=["hide-input"]
_, axes = plt.subplots(2, 2, figsize=(8, 6), height_ratios=[3, 2])
counts = labels.max(axis=1) + 1
shown = views["neighbours' metric"][:, :2]
plain_score = np.concatenate([np.full(len(models), np.nan), score[1]])
measures = {"score in the plain view": plain_score, "support": support}
for (top, bottom), (name, values) in zip(axes.T, measures.items(), strict=True):
    best = np.nanargmax(values)
    plots.scatter(shown, labels[best], ax=top)
    top.set(title=f"The best {name}", xlabel="first component", ylabel="second component")
    bottom.plot(counts, values, "o", color=BLUE, alpha=0.55)
    bottom.plot(counts[best], values[best], "*", color=ORANGE, markersize=14)
    bottom.set(xlabel="number of clusters", ylabel=name)
figure(
    """Below are the scores of the candidates in the plain view, and the supports of those in both
    views, with a star on the best. Above is that candidate's partition, in the neighbours' metric."""
)
conclude(
    "Left to itself, the plain view would choose four clusters. The support peaks at three.",
    holds=lambda: [
        counts[np.nanargmax(plain_score)] == 4,
        counts[support.argmax()] == 3,
    ],
)

# %% [markdown]
# ## When a mixture fits
#
# The cut distrusts any border that runs through many rows, so the vote tends to join groups that touch. If those
# groups are truly Gaussian, that is a loss, since [BIC](criteria.ipynb) would count them well. But BIC cannot
# simply be believed, because a few Gaussians can imitate almost any shape. Here it is on two columns of 600
# values. One has two Gaussian groups, and the other is a single flat group.

# %%
from scipy.stats import norm

columns = {
    "two groups": rng.normal(3 * rng.integers(2, size=600)),
    "one flat group": rng.uniform(-2, 5, size=600),
}


def bic(mixture):
    return 2 * mixture.log_likelihood_ - mixture.n_parameters_ * np.log(600)


def by_bic(values):
    """Return the weights of the best mixture by BIC, and its Gaussians."""
    fits = [ParsimoniousMixture(K, "EEE", init="ward").fit(values[:, None]) for K in range(1, 7)]
    params = max(fits, key=bic).params_
    return params.weights, norm(params.means.ravel(), np.sqrt(params.covariances.ravel()))


mixtures = {name: by_bic(values) for name, values in columns.items()}

# %% [markdown]
# An imitation gives itself away at the edges. The flat group ends abruptly, while its Gaussians go on. So we ask how many rows
# the mixture expects beyond the least and the greatest value. If it is true, it expects about one at each end,
# and more than 6.6 in all only once in a hundred samples.

# %%
beyond = {}
for name, values in columns.items():
    weights, gaussians = mixtures[name]
    beyond[name] = 600 * weights @ (gaussians.cdf(values.min()) + gaussians.sf(values.max()))
    print(f"{name}: BIC has K = {len(weights)}, and expects {beyond[name]:.1f} rows beyond")

# %% tags=["hide-input"]
line = np.linspace(-4.5, 7.5, 400)
for ax, (name, values) in zip(
    _pictures.panels(map(str.capitalize, columns), 2.6), columns.items(), strict=True
):
    weights, gaussians = mixtures[name]
    density = gaussians.pdf(line[:, None]) @ weights
    is_beyond = (line < values.min()) | (line > values.max())
    ax.hist(values, 24, density=True, color=GREY, alpha=0.4)
    ax.plot(line, density, color=BLUE)
    ax.fill_between(line, density, where=is_beyond, color=ORANGE)
    ax.set(xlabel="value", ylabel="density")
figure("The mixture that BIC chooses for each column. Its tails beyond the data are in orange.")
conclude(
    """
    BIC splits both columns, but only the true mixture passes the test. `AutoCluster` parts the two groups, and
    leaves the flat one whole.
    """,
    holds=lambda: [
        [len(weights) > 1 for weights, _ in mixtures.values()],
        beyond["two groups"] < 6.6 < beyond["one flat group"],
        [AutoCluster().fit(values[:, None]).n_clusters_ for values in columns.values()] == [2, 1],
    ],
)

# %% [markdown]
# ## The whole rule
#
# The package does the same with a third view and more clusters, and adds a few steps at the end.
#
# :::{prf:algorithm} The rule of `AutoCluster`
# :label: alg-vote
#
# **Given** the [prepared rows](../book/guide/hard_data.md#what-autocluster-does):
#
# 1. Take the logarithm of each column that this makes clearly less skewed. Set aside the columns
#    that look like noise, because they go with no other column and have a single peak.
# 2. Make three views: eight components of those columns in the neighbours' metric
#    {eq}`eq-neighbours`; three of their principal components; and eight principal components of all
#    the columns, with no logarithms. A table of up to three columns goes without the second.
# 3. Fit the three mixtures in each view, at each $K$ up to ten. Unless a split with few clusters wins
#    clearly, add some values of $K$ up to 30, and then those around the winner, up to 100.
# 4. Give each candidate with $K \ge 2$ its support {eq}`eq-support`.
# 5. Hold a *runoff*. Among the candidates whose support is within a few hundredths of the best,
#    take the one that agrees most with the others.
# 6. Answer "one group" unless that split has $S + 6G > 0.05$.
# 7. Fit Gaussian mixtures to the standardised columns, or to eight components of them. Take the best by BIC
#    that leads all with fewer clusters by 10. If it *fits*, and has more peaks than the vote has clusters,
#    it is the answer. To split what the vote left whole, it also needs 250 rows.
# 8. Add any small, well separated group that lies among the rows that score worst.
# :::
#
# Step 6 is needed because one group has no border, and so no ARI with anything. The *gain* $G$ is
# the best split's score less the best score of one cluster, in the neighbours' metric. It is divided
# by the root of the number of components, and held within ±0.04. The bar of 0.05 was set to leave about nine
# in ten generated single groups whole. The views of a single column agree on any way to slice it, so there a
# split also needs a positive gain, or a valley in the column. Step 8 is needed because a rare group hardly moves an ARI.
#
# The clusters of step 7 share one covariance, which may be diagonal, or each has its own. A mixture *fits* if it has
# five rows for each parameter and 20 in each cluster, and passes two tests at the 1% level. One is our test of the tails, along the
# columns and along their principal components. The other is Mardia's test, which asks whether the rows' distances from
# their own clusters have a Gaussian's kurtosis. Its clusters count as *peaks* if every two centres are over two
# deviations apart, which keeps the core and the tails of one group from counting twice. A mixture that fits also wins if it has as many
# clusters as the vote, but draws quite other borders. With any other number it is offered as [another reading](#other-readings).
#
# The package refines two things that we did by hand. It first weighs each column by the differences
# between neighbours, and shrinks $W$ a little towards a sphere. And in one or two columns, where any
# border parts few short links, the cut takes up to 30 neighbours.
#
# ### Views for other kinds of column
#
# Since a view ranks only its own candidates, any family of models can have one.
#
# - **Categories and yes-or-no items** get a view whose candidates are *latent classes* {cite:p}`goodman1974`. Each class
#   has its own chance of each answer, and answers are independent within a class. They are
#   ranked by the likelihood of the out-of-bag rows, less a charge that grows with $\log K$, because real
#   answers are seldom that independent. If shuffling each item shows that the items go with no other
#   column, this view offers no split. If one hidden scale predicts the answers as well as any classes
#   do, the verdict is weak.
# - **Counts or shares of one whole,** such as the taxa in a sample, also get a view of the square roots
#   of each row's shares, which {cite:t}`legendre2001` recommend for species.
#
# [The guide](../book/guide/columns.md#categories) says when each is used, and
# [the benchmarks](../book/guide/speed.md#results) compare the first with StepMix {cite:p}`morin2025`. The study in this chapter has
# only numeric columns.
#
# ## What each ingredient is worth
#
# An *ablation* takes one ingredient of {prf:ref}`alg-vote` out, and measures what changes.
#
# | Without | The rule |
# | --- | --- |
# | logarithms | takes every column as it is, in step 1. |
# | screening | keeps the columns that look like noise, in step 1. |
# | metric | makes the first view from ordinary principal components. |
# | plain view, short view | goes without the view of all the columns, or the one of three components. |
# | stability | weighs each voter by its rank alone. |
# | cut | takes the agreement alone as the support. |
# | likelihood | keeps the vote's answer, and skips step 7. |
# | one group | always answers with a split, and skips step 6. |

# %% tags=["hide-input"]
ablation = beyond_tables.ablation(scores)
caption = """The whole rule, measured as in the first table, and then the rule without each ingredient − the whole rule.
A loss of 0.02 or more is in bold."""
table(ablation, "beyond-ablation", caption, 2, bold=ablation.round(2) <= -0.02)


def losses(group):
    """Return what each table or kind of a group loses without each ingredient."""
    without = [method for method in scores["method"].unique() if method.startswith("no ")]
    return beyond_tables.leads(scores, group, ["AutoCluster", *without])


conclude(
    """
    The neighbours' metric helps on real tables, on single groups and on several groups, and the logarithms
    keep skewed single groups whole. But few of these changes are firm. A change of 0.04 for one group is one sample
    in 27, and on the held-out tables no ingredient gains two standard errors. The plain view, the short view and
    the stability were chosen on the tuning suite, which this book cannot rerun.

    The likelihood gains little here, since few of these tables are Gaussian groups that touch.
    [The benchmarks](../book/guide/speed.md#results) show its gain on those. One skewed group can pass its tests,
    above all in a short table, which is why step 7 asks for 250 rows. With that limit, it splits none of these 27.

    The rule's main trade lies in the cut and in step 6. Without that step every table is split, and without the cut
    nearly every split passes its bar. Both changes ruin the single groups. The first helps on the real tables,
    since a cloud of two overlapping sexes looks much like one skewed group. We chose
    not to invent clusters. If you know that there are some, `n_clusters=range(2, 11)` makes the other choice.
    """,
    holds=lambda: [
        ablation.loc["no metric", [TUNED, HELD_OUT, SINGLE, SEVERAL]] < -0.01,
        losses(SINGLE)["no logarithms"][["one-lognormal", "one-gamma", "one-skewed"]].sum() > 0,
        (scores.query("method == 'no metric'")["group"] == SINGLE).sum() == 27,
        outcomes(losses(HELD_OUT)) != "for",
        ablation.loc["no likelihood", groups_run].abs() < 0.02,
        losses(SINGLE)["no likelihood"] == 0,
        scores.query("method == 'no one_group'")["n_clusters"] > 1,
        np.mean(scores.query("method == 'no cut'")["n_clusters"] > 1) > 0.95,
        ablation.loc[["no cut", "no one group"], SINGLE] < -0.7,
        ablation.loc["no one group", [TUNED, HELD_OUT]] > 0.02,
    ],
)

# %% [markdown]
# ## Does it know when it is wrong?
#
# Every answer comes with a [verdict](../book/guide/command.md#the-verdict), and `reason_` says what
# lies behind it. The *margin* is how far a split passes the bar of step 6. For one group, the margin
# and the support are both how far the best split falls short of it.
#
# | Verdict | A split needs | One group needs |
# | --- | --- | --- |
# | clear | a support and a margin of 0.55, a cut of at most 0.25 (less in proportion, below 250 rows), a runoff that is all but unanimous, and the same partition from a whole search with another seed | a margin of 0.55, the same answer with another seed, and no split with a support of 0.25 in its own view |
# | likely | a support and a margin of 0.25, and a runoff that mostly agrees; or to be the mixture of step 7 | a margin of 0.25, no such split, and no mixture that fits |
#
# Any other answer is *weak*, and so is a number of clusters that is forced. An answer is never clear if
# a mixture that fits divides the rows quite otherwise.

# %% tags=["hide-input"]
real = ours[ours["group"].isin([HELD_OUT, TUNED])]
with_groups = ours[~ours["group"].isin([HELD_OUT, TUNED]) & (ours["classes"] > 1)]
_, (left, right) = plt.subplots(1, 2, figsize=(8, 3.6), sharex=True, sharey=True)
styles = zip(beyond_tables.VERDICTS, (BLUE, GREEN, ORANGE), "os^", strict=True)
for verdict, colour, marker in styles:
    for ax, answers, area in (left, real, 30), (right, with_groups, 7):
        answers = answers[answers["verdict"] == verdict]
        faces = np.where(answers["group"] == TUNED, "white", colour)
        style = {"marker": marker, "edgecolors": colour, "alpha": 0.8}
        ax.scatter(answers["support"], answers["ari"], area, faces, **style)
    right.scatter([], [], 30, colour, marker=marker, label=verdict)
left.set(title="Real tables", xlabel="support", ylabel="ARI against the classes")
right.set(title="Generated tables with several groups", xlabel="support", xlim=(-0.03, 1.03))
right.legend(loc="lower right")
figure(
    """Each answer's support against its ARI, by verdict. On the left, a hollow mark is a table that
    took part in the tuning."""
)

# %% tags=["hide-input"]
parts = {group: real[real["group"] == group] for group in real_groups}
if len(with_groups):
    parts["generated"] = with_groups
if parts:
    by_verdict = {name: beyond_tables.verdicts(answers) for name, answers in parts.items()}
    caption = """The answers by verdict. The real tables, and up to three samples of each generated kind,
    were run again with a third seed, which had no part in the verdict."""
    table(pd.concat(by_verdict, names=["data"]), "beyond-verdicts", caption)

single = ours[ours["classes"] == 1]
wrongly_split = single.loc[single["n_clusters"] > 1, "verdict"].value_counts()
if len(single):
    tally = listing(f"{wrongly_split.get(word, 0)} {word}" for word in beyond_tables.VERDICTS)
    say(f"""
    Of {counted(len(single), "generated table")} with one group, counting any from the paper's Uniform design,
    the rule wrongly split {wrongly_split.sum()}. The verdicts on those splits were {tally}.
    """)
conclude(
    """
    Clear answers are the best on average, and weak ones the worst, though few real tables are called clear.
    A clear answer has already been found with two seeds, so it is no surprise that a third mostly agrees.
    The better test of the verdict is the ARI against the classes, which it never sees.
    """,
    holds=lambda: [
        [
            list(rows["mean ARI"].sort_values().index) == ["weak", "likely", "clear"]
            for rows in by_verdict.values()
        ],
        np.mean(real["verdict"] == "clear") < 0.25,
        [rows.at["clear", "same K"] > 0.7 for rows in by_verdict.values()],
    ],
)

# %% [markdown]
# The verdict is about the groups in the rows, and not about your classes. A table may be well divided
# by something else, which would put its point at the lower right of the plot.
#
# ## Other readings
#
# Often two answers are both right, at different levels of detail. So the vote also keeps its best
# partition at each $K$, and offers up to three that are well supported and really differ, meaning that
# their ARI with the answer and with each other is under 0.8. `with_clusters` takes one with no new
# search. `stability_` says how well the fits to the resamples find each cluster again, by the mean
# Jaccard index of {cite:t}`hennig2007`, which is the rows that two clusters share over the rows in either.

# %%
from quadscore.datasets import load_iris

flowers, species = load_iris()
iris = AutoCluster(random_state=seed).fit(flowers)
for reading in (iris, *map(iris.with_clusters, iris.alternatives_["n_clusters"])):
    print(
        f"{reading.n_clusters_} clusters: {reading.verdict_}, support {reading.support_:.2f},",
        f"sizes {np.bincount(reading.labels_[reading.labels_ >= 0])},",
        f"stability {reading.stability_.round(2)}",
    )

# %% tags=["remove-input"]
conclude(
    """
    One species of iris stands apart, and the other two touch. So the vote prefers two clusters, and offers
    the three species as another reading.
    """,
    despite=["data", "n_replicates"],
    holds=lambda: [
        adjusted_rand(iris.labels_, species == 0) == 1,
        3 in list(iris.alternatives_["n_clusters"])
        and adjusted_rand(iris.with_clusters(3).labels_, species) > 0.85,
    ],
)

# %% [markdown]
# ## Where it fails
#
# Here are four tables that are hard for the rule, each with two groups.

# %% tags=["hide-input"]
halves = np.arange(600) % 2
noise = rng.standard_normal((600, 2))
angles = rng.uniform(0, 2 * np.pi, 600)
circle = np.column_stack([np.cos(angles), np.sin(angles)])
peaks = np.where(halves, np.arange(600) % 4 - 2, 0)
hard = {
    "Two deviations apart": noise + np.outer(halves, [2, 0]),
    "A group with two peaks": noise + np.outer(peaks, [8, 0]),
    "Rings": circle * (6 + 10 * halves[:, None]) + 0.7 * noise,
    "Groups that cross": noise * np.where(halves[:, None], [8, 1], [1, 8]),
}
on_hard = [AutoCluster(random_state=seed).fit(rows) for rows in hard.values()]
for ax, rows, fit in zip(_pictures.panels(hard, 2.8), hard.values(), on_hard, strict=True):
    plots.scatter(rows, fit.labels_, ax=ax)
    ax.set(xlabel=f"{counted(fit.n_clusters_, 'cluster')}, {fit.verdict_}", ylabel="")
figure("AutoCluster's clusters and verdict on four tables, each of which was made from two groups.")

close, two_peaked, rings, crossed = on_hard
any_data = ["data", "n_replicates"]
conclude(
    """
    - **Groups that overlap heavily** become one cluster. They make a single peak, as one group would.
    - **A group with two real peaks** becomes two clusters. No rule that sees only the measurements can know that
      they share a name.
    - **Rings** are not found, since each cluster is one Gaussian. A method that follows the density suits them better.
    - **Thin groups that cross** are cut into arms, since their border parts many neighbours. The two groups are a
      mixture that fits, so they are among the other readings.
    """,
    despite=any_data,
    holds=lambda: [
        close.n_clusters_ == 1,
        two_peaked.n_clusters_ == 3,
        adjusted_rand(rings.labels_, halves) < 0.7,
        crossed.n_clusters_ > 2,
        2 in list(crossed.alternatives_["n_clusters"]),
        adjusted_rand(crossed.with_clusters(2).labels_, halves) > 0.6,
    ],
)
not_clear = ours[ours["verdict"] != "clear"].dropna(subset="next_n_clusters")
conclude(
    """
    The study shows two more faults. **A single group is sometimes split,** because candidates agree on how to cut a
    flat or skewed group, and a chance gap looks like a border. And **an answer that is not clear may change with the seed.**
    """,
    holds=lambda: [
        wrongly_split.sum() > 0,
        np.any(not_clear["n_clusters"] != not_clear["next_n_clusters"]),
    ],
)

# %% [markdown]
# ## What to remember
#
# - Differences between near neighbours show the spread within groups before any group is known.
# - Within each view, the score says which candidates deserve a vote, and their stability says how much
#   it counts. The answer is the partition that the views agree on, if its borders run through thin places.
# - BIC counts Gaussian groups well, but only a mixture that passes a test of its fit should be believed.
# - Read the verdict first, and the other readings next.
# - A rule looks better on the data that it was tuned on. Judge it by the held-out tables.
#
# ## Exercises
#
# :::{admonition} Exercise 1: which term does the work?
# :class: exercise
#
# In the vote by hand, choose by the agreement alone, and then by the cut alone. How many clusters does
# each rule give? Why can we not drop the agreement?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The top scorers agree with themselves, so the agreement alone may keep their extra border. The cut
# alone cannot tell how many groups to part: joining two true groups cuts as few links as parting them.
# :::

# %% tags=["solution"]
rules = {"agreement alone": agreement, "cut alone": -cut, "both": support}
for name, values in rules.items():
    print(f"{name}: {counts[values.argmax()]} clusters")

# %% [markdown]
# :::{admonition} Exercise 2: why not one ranking?
# :class: exercise
#
# Score the true groups in each of the two views, and in the plain view multiplied by ten. Which
# candidates would vote, if all were ranked together?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The partition is the same each time, yet the scores differ. Multiplying six coordinates by ten takes
# $6 \log 10 \approx 13.8$ from every score. In one ranking, the view with the smallest numbers would cast all the
# votes, whatever its clusters were like.
# :::

# %% tags=["solution"]
for name, view in {**views, "plain columns, times ten": 10 * plain}.items():
    print(f"{name}: {smooth_score(view, groups):.1f}")

# %% [markdown]
# :::{admonition} Exercise 3: what does the likelihood buy?
# :class: exercise
#
# [Rerun this chapter](../book/guide/reruns.md) on fresh samples of overlapping Gaussian groups and of one flat
# group. In the table of ingredients, where does leaving out the likelihood change anything?
#
# ```console
# $ make rerun CHAPTER=beyond_paper \
#       SET="seed=1 n_replicates=30 data=overlapping,one-flat"
# ```
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# It can help only where the groups are Gaussian and the vote has joined some of them, and with three samples
# that may not happen at all. A flat group should fail the tests, and so stay as the vote left it. Here are the
# same two kinds with the book's seed.
# :::

# %% tags=["hide-input", "solution"]
if is_default():
    two_kinds = scores[scores["data"].isin(["overlapping", "one-flat"])]
    print(beyond_tables.means(two_kinds, "data", ["AutoCluster", "no likelihood"]).round(2))

# %% [markdown]
# ## Every table


# %% tags=["hide-input"]
def show_real(group, name, caption):
    cells, is_best = beyond_tables.real(scores, group)
    sizes = cells["rows"].astype(str) + " × " + cells["columns"].astype(str)
    about = cells["what"] + "\n" + sizes + ", " + cells["classes"].astype(str) + " classes"
    cells = cells.assign(what=about).drop(columns=["rows", "columns", "classes"])
    headings = {column: column.replace(" ", "\n") for column in cells}
    table(cells.rename(columns=headings), name, caption, bold=is_best.rename(columns=headings))


if real_groups:
    say("""
    ### Real tables

    The real tables are those on which we [tested the paper's criteria](breaks.ipynb#many-real-tables). They were chosen for having a column of classes, and not for having clusters. Those classes
    were given by the people who collected them. Rows with a missing value were dropped for every method.
    """)
form = "ARI, with the number of clusters in brackets and the highest in bold."
if HELD_OUT in real_groups:
    show_real(HELD_OUT, "beyond-held-out", f"The held-out real tables: {form}")
if TUNED in real_groups:
    show_real(TUNED, "beyond-tuned", f"The real tables that took part in the tuning: {form}")

# %% tags=["hide-input"]
generated = scores[~scores["group"].isin([HELD_OUT, TUNED])]
if len(generated):
    say("""
    ### Generated data

    `quadscore.datasets.awkward` draws each table's size and layout at random, from 60 to 1,200 rows.
    A kind is named after its groups' shape, such as *heavy* tails or *flat* tops, or after its
    trouble. *Noisy* has columns of noise in unlike units, *rare* has a group of at most 15 rows,
    *wide* has 90 rows for up to 24 columns, and *many* has 12 to 24 groups. *Bodies* has positive
    measures that all grow with one skewed size.
    """)
    kinds = beyond_tables.means(generated, "data", METHODS)
    kinds.index = [TITLES[name].replace("one-", "one group, ") for name in kinds.index]
    caption = """Up to three samples of each kind: the share given one cluster where there is one group,
    and otherwise the mean ARI. The highest is in bold. mclust tried up to 30 clusters for the kind with
    many, and 10 elsewhere."""
    table(kinds.rename_axis("kind"), "beyond-generated", caption, bold=best_of(kinds))
conclude(
    """
    On plain Gaussian groups, every method does well. The differences come with skew and zeros, and above
    all with a single group that is not Gaussian, which mclust usually cuts up. Three samples are few, so read a difference of a third in a share as noise.
    """,
    holds=lambda: [
        kinds.loc["gaussian"] > 0.9,
        kinds.loc[["skewed", "zeros"]].agg(np.ptp, axis=1) > 0.25,
        kinds.filter(regex="one group, (?!gaussian)", axis=0).filter(like="mclust").mean() < 0.5,
    ],
)
