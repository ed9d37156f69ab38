# %% [markdown]
# # LQS: a score from one fit
#
# BQS refits every candidate 100 times, to learn how it does on rows that it has not seen. That takes time,
# and in a short table [the refits may fail](breaks.ipynb#in-a-short-table-the-good-models-fail). Can we
# learn the same from one fit?
#
# The idea is to score each row under the clusters of all the *other* rows. For a given partition this has a closed
# form, and it needs nothing but the labels. We call it *LQS*, the leave-one-out quadratic score. It is our
# own criterion, and not the paper's. This chapter builds it, takes it apart, and tests it.

# %% tags=["parameters", "hide-input"] small="data=t52d,uniform n_replicates=3 first_fresh=1 n_samples=40 sizes_replicates=2 sizes_first_fresh=1 tables=iris,wine fresh_tables=quadscore.datasets:load_banknote,quadscore.datasets:load_wine candidates=parsimonious max_clusters=3 n_resamples=4 n_trials=2"
data = ["pentagon5", "t52d", "t510d", "flower2", "uniform"]  # or your own, as module:name
n_replicates = 100  # with 300 rows
first_fresh = 20  # the first of those replicates that is used
n_samples = [50, 100, 200, 300, 1000]
sizes_replicates = 20  # at each of these sizes
sizes_first_fresh = 12
tables = ["all"]  # or some of the 53 tables; or your own, as file:column
fresh_tables = ["all"]  # or some of the 30 further tables
candidates = None  # each study's own; or grids, and your own clusterers as module:name
max_clusters = 10
n_resamples = 100
n_trials = 10  # samples on which the parts of the score are tried
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt

from quadscore import datasets, leave_one_out_score, select
from quadscore._support.words import counted
from quadscore.metrics import adjusted_rand
from quadscore.models import KMeans
from quadscore.plots.leaders import paired_leads
from quadscore.study import Fresh, Simulated, Sizes, Tables, summary
from quadscore.study.book import _pictures, further_tables, leads
from quadscore.study.book._paired import leads_of, on_errors, outcomes
from quadscore.study.book.chapter import (
    TITLES,
    begin,
    conclude,
    figure,
    is_default,
    require,
    say,
    stored,
    table,
)
from quadscore.study.book.verdicts import compare, with_error

begin("leave_one_out", globals())
require(first_fresh < n_replicates, "first_fresh must be less than n_replicates")
require(
    sizes_first_fresh < sizes_replicates, "sizes_first_fresh must be less than sizes_replicates"
)
require(n_trials >= 1, "n_trials must be at least 1")

names = ["LQS", "BQS", "ICL", "BIC"]
shared = {
    "criteria": names,
    "n_clusters": range(1, max_clusters + 1),
    "n_resamples": n_resamples,
    "seed": seed,
}
if candidates is not None:
    shared["candidates"] = candidates


def some(listed):
    return {} if listed == ["all"] else {"data": listed}


studies = [
    Simulated(data=data, n_replicates=n_replicates, **shared),
    Sizes(data=data, n_samples=n_samples, n_replicates=sizes_replicates, **shared),
    Fresh(**some(fresh_tables), **shared),
    Tables(**some(tables), **shared),
]
simulated, sizes, fresh, seen = (stored(study, results, new_results) for study in studies)

later = simulated.query("replicate >= @first_fresh")
at_300 = further_tables.ari_of(later, names)
every_size = further_tables.ari_of(sizes, names)
at_sizes = every_size.query("replicate >= @sizes_first_fresh")
on_fresh = further_tables.ari_of(fresh, names)
drawn = {
    "the designs,\nwith 300 rows": leads.overall(at_300),
    "the designs,\nat every size": leads.overall(at_sizes),
    counted(len(on_fresh), "fresh\nreal table"): on_fresh,
}

# The failures were found among mclust's models on T510D, so the remedy is tried there too.
gaussian = later.query("data == 't510d' and family == 'parsimonious'")
if len(gaussian):
    among_gaussian = further_tables.ari_of(gaussian, names)
    drawn["T510D, with only\nmclust's models"] = among_gaussian
over_bqs = {title: ari["LQS"] - ari["BQS"] for title, ari in drawn.items()}

say("## The answer")
conclude(
    """
    **Yes. From one fit, LQS chooses about as well as BQS does from 101.** The two tie on the paper's designs and on real
    tables, so LQS is not shown to be better in general. It is far ahead where a poor start spoils the refits of BQS, and a little behind
    with 1,000 rows.
    """,
    holds=lambda: [
        [compare(lead).outcome for lead in over_bqs.values()] == ["tie", "tie", "tie", "for"],
        among_gaussian.eval("LQS - BQS").mean() > 0.2,
        outcomes(further_tables.at_each_size(at_sizes.eval("LQS - BQS")))[1000] == "against",
    ],
)
if not is_default():
    with_300, every, on_tables, *_ = map(with_error, over_bqs.values())
    say(f"""
    In mean ARI, LQS − BQS is {with_300} on the designs with 300 rows, and {every} over the sizes. On
    {counted(len(on_fresh), "fresh table")} it is {on_tables}.
    """)
_, ax = plt.subplots(figsize=(_pictures.WIDTH, 0.7 + 0.45 * len(drawn)))
_pictures.differences(over_bqs, ax)
ax.set_xlabel("LQS − BQS, in mean ARI")
errors = on_errors(
    max(map(len, over_bqs.values())), "A bar spans two standard errors on each side."
)
figure(f"LQS against BQS, with B = {n_resamples}. To the right of the line, LQS is ahead. {errors}")

# %% [markdown]
# ## The definition
#
# :::{prf:algorithm} The leave-one-out quadratic score
# :label: alg-lqs
#
# **Given** $n$ rows in $p$ standardised columns, and a partition of them into $K$ clusters, do this for each row:
#
# 1. Leave the row out. From the others take each cluster's count $m$, its mean, and its *scatter* $W$, which is
#    the sum of the outer products of its rows' deviations from that mean.
# 2. Give the cluster the covariance
#
#    $$
#    \Sigma = \Big(1 + \frac1m\Big) \frac{W + \nu T}{m - 1 + \nu}.
#    $$ (eq-borrow)
#
#    So it borrows $\nu$ rows' worth from a *target* $T$, which all the clusters share.
# 3. Compute the row's [quadratic score](score.ipynb) in each cluster, with the proportion $m / (n - 1)$.
# 4. The row's value is its score in its own cluster, less the entropy of the softmax of its scores.
#
# LQS is the mean value of the rows, under the best of four settings. $\nu$ is $2p$, or else infinite, which
# gives $T$ itself. $T$ is the pooled covariance of the other rows, or else the diagonal of that of all the rows.
# Either has 0.001 added to its diagonal.
# :::
#
# The factor $1 + 1/m$ is there because the mean is itself an estimate, and a new row lies that much farther from
# it. Here is the algorithm in code. The three arguments after `labels` let us switch its parts off.

# %%
import numpy as np
from scipy.special import entr, softmax


def moments(rows, labels):
    groups = [rows[labels == k] for k in range(labels.max() + 1)]
    counts = np.array([len(group) for group in groups])
    means = np.array([group.mean(axis=0) for group in groups])
    deviations = [group - group.mean(axis=0) for group in groups]
    return counts, means, np.array([d.T @ d for d in deviations])


def lqs(X, labels, leaves_out=True, borrows=True, charge=1.0):
    if np.bincount(labels).min() < 2:
        return -np.inf
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    (n, p), K = Z.shape, labels.max() + 1
    ridge = 0.001 * np.eye(p)
    diagonal = moments(Z, labels)[2].sum(axis=0) / (n - K) * np.eye(p)
    nu = 2 * p if borrows else 0.001
    values = []
    for i in range(n):
        is_used = (np.arange(n) != i) | (not leaves_out)
        counts, means, W = moments(Z[is_used], labels[is_used])
        m = counts[:, None, None]
        targets = [W.sum(axis=0) / (counts.sum() - K) + ridge, diagonal + ridge]
        settings = [(W + nu * T) / (m - 1 + nu) for T in targets]
        if borrows:
            settings += [np.broadcast_to(T, W.shape) for T in targets]
        covariances = (1 + 1 / m) * np.array(settings)

        gaps = (Z[i] - means)[..., None]
        distances = (gaps * np.linalg.solve(covariances, gaps)).sum(axis=(2, 3))
        log_volumes = np.linalg.slogdet(covariances).logabsdet
        scores = np.log(counts / counts.sum()) - (log_volumes + distances) / 2
        entropies = entr(softmax(scores, axis=1)).sum(axis=1)
        values.append(scores[:, labels[i]] - charge * entropies)
    return np.mean(values, axis=0).max()


X, species = datasets.load_iris()
by_hand = lqs(X, species)
print(f"by hand {by_hand:.6f}, in the package {leave_one_out_score(X, species):.6f}")

# %% [markdown]
# ## Why one fit is enough
#
# That loop starts afresh for each row, but it need not. Let a row deviate by $d$ from the mean of its cluster,
# which has $n_k$ rows. Without the row, the mean is $fd$ away from it, where $f = n_k / (n_k - 1)$, and the
# scatter is $W - f d d^{\mathsf T}$. The pooled scatter loses the same term. So every matrix in {eq}`eq-borrow` has
# the form $A - s\, d d^{\mathsf T}$, where $s$ is a number, and $A$ is the same for every row. Two lemmas of
# linear algebra then give all that the score needs:
#
# $$
# \begin{aligned}
# \det(A - s\, d d^{\mathsf T}) &= r \det A, \qquad r = 1 - s\, d^{\mathsf T} A^{-1} d, \\
# e^{\mathsf T} (A - s\, d d^{\mathsf T})^{-1} e &= e^{\mathsf T} A^{-1} e + \frac{s}{r}\,(e^{\mathsf T} A^{-1} d)^2.
# \end{aligned}
# $$ (eq-downdate)
#
# Here $e$ is the row's deviation from a cluster's mean. So one factorisation of $A$ for each cluster and setting
# serves every row, and the cost grows only in proportion to $n$. We check both lines on the first Iris flower.

# %%
setosa = X[species == 0]
W = 50 * np.cov(setosa.T, bias=True)
W_without = 49 * np.cov(setosa[1:].T, bias=True)
d = setosa[0] - setosa.mean(axis=0)
e = setosa[0] - setosa[1:].mean(axis=0)
s = 50 / 49
r = 1 - s * d @ np.linalg.solve(W, d)

afresh = [np.linalg.det(W_without), e @ np.linalg.solve(W_without, e)]
by_lemma = [
    r * np.linalg.det(W),
    e @ np.linalg.solve(W, e) + s / r * (e @ np.linalg.solve(W, d)) ** 2,
]
print(
    f"afresh        {afresh[0]:.6f} {afresh[1]:.6f}\nby the lemmas {by_lemma[0]:.6f} {by_lemma[1]:.6f}"
)

# %% tags=["remove-input"]
conclude(
    """
    They agree, and so do the loop and the package, whose `leave_one_out_score` uses the lemmas. It is the criterion
    `"LQS"` of `select`, of `ClusterSelector` and of the studies.
    [The benchmarks](../book/guide/speed.md#results) set its cost beside that of BQS.
    """,
    holds=[np.allclose(afresh, by_lemma), np.isclose(by_hand, leave_one_out_score(X, species))],
)

# %% [markdown]
# None of the ingredients is new. {cite:t}`friedman1989` shrinks each class's covariance towards a pooled one,
# and {cite:t}`hoffbeck1996` choose such a blend by the leave-one-out likelihood. The exact ICL of
# {cite:t}`bertoletti2015` also judges a partition by its labels alone.
#
# ## What each part does
#
# We switch one part off at a time, and let the score choose among the k-means partitions of short samples.

# %%
variants = {
    "the whole score": {},
    "no row is left out": {"leaves_out": False},
    "no cluster borrows": {"borrows": False},
    "no charge for entropy": {"charge": 0},
}
rows = []
for design in ("t52d", "t510d", "uniform"):
    for trial in range(n_trials):
        X, y = datasets.DESIGNS[design](60, random_state=seed + trial)
        partitions = [KMeans(K).fit_predict(X) for K in (1, 2, 3, 5, 7, 10)]
        for name, switches in variants.items():
            scores = [lqs(X, labels, **switches) for labels in partitions]
            best = partitions[np.argmax(scores)]
            rows.append([name, TITLES[design], adjusted_rand(y, best), best.max() + 1])
trials = pd.DataFrame(rows, columns=["variant", "design", "ari", "K"])

# %% tags=["hide-input"]
cases = trials.groupby(["variant", "design"], sort=False)
cells = cases["ari"].agg(with_error, digits=2) + cases["K"].mean().map(" ({:.1f})".format)
table(
    cells.unstack().reindex(variants).rename_axis(columns=None),
    "lqs-parts",
    f"The mean ARI of the pick over {counted(n_trials, 'sample')} of 60 rows, with its mean K in brackets.",
)
mean = cases[["ari", "K"]].mean()
conclude(
    """
    Each part guards against one fault. If no row is left out, the score memorises, and cuts Uniform into many
    pieces. If no cluster borrows, a small cluster has no usable covariance, and T510D is left whole. Without the
    charge for entropy, Uniform is split more often.
    """,
    holds=lambda: [
        mean.loc["the whole score", "ari"] > 0.8,
        mean.at[("no row is left out", "Uniform"), "K"] > 7,
        mean.at[("no cluster borrows", "T510D"), "K"] == 1,
        mean.at[("no charge for entropy", "Uniform"), "ari"]
        < mean.at[("the whole score", "Uniform"), "ari"] - 0.2,
    ],
)

# %% [markdown]
# Three kinds of input have a rule of their own. A constant column is left out. A partition with a cluster of one
# row is ruled out, since that row has no cluster once it is left out. A row that is labelled as noise enters no
# cluster, and is scored in the one that it fits best.
#
# ## How well it chooses
#
# **LQS was chosen from about a hundred variants.** They were compared on the first twelve replicates of
# [the study of other sizes](breaks.ipynb), on that chapter's 53 tables, and on 79 tables that are not in this book.
# Those data would flatter it, so the book tests it on others, with its definition frozen:
#
# - The later replicates of the paper's designs are new samples, although the designs themselves were seen.
# - Thirty *fresh* public tables played no part. They were chosen by a rule that we wrote down first, and that runs
#   no clustering. `study/fresh_tables.py` has it, and says which of its steps a language model judged.
#   The plainest tables of measurements were already among the 53, so
#   many of these come from economics and medicine, and their classes are often not clusters.
#
# `simulated`, `sizes`, `fresh` and `seen` are the four stored studies, loaded with LQS among their criteria. We keep
# the later replicates, and take the mean ARI of each criterion's picks in each replicate, or on each table.


# %%
def ari_by(key, fits):
    picks = summary.picks(fits)
    ari = picks.pivot_table("ari", [*summary.setting_keys(fits), "data", "replicate"], "criterion")
    return ari.reindex(columns=names).fillna(0).groupby(key).mean()


tests = {
    "the designs, with 300 rows": ari_by("replicate", simulated).loc[first_fresh:],
    "the designs, at every size": ari_by("replicate", sizes).loc[sizes_first_fresh:],
    "the fresh tables": ari_by("data", fresh),
    "the other tables": ari_by("data", seen),
}


# %% tags=["hide-input"]
def compared(aris, title="data"):
    """Give a row of mean ARIs, and of the paired leads of LQS, for each set of samples."""
    rows = {}
    for name, ari in aris.items():
        rows[name] = ari[["LQS", "BQS", "ICL"]].mean().to_dict()
        for rival in ("BQS", "ICL"):
            rows[name][f"LQS − {rival}"] = with_error(ari["LQS"] - ari[rival])
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(title)


shown = compared(tests)
shown.insert(0, "replicates or tables", [len(ari) for ari in tests.values()])
caption = f"Mean ARI, with B = {n_resamples}. The differences are paired, by replicate or by table."
if tables == ["all"]:
    caption += " The other tables are those on which LQS was chosen."
table(shown, "lqs-tests", caption, 3)
conclude(
    """
    **LQS ties with BQS in all four tests.** It leads ICL on the designs with 300 rows, and ties with it
    elsewhere. On the fresh tables every criterion is poor, so they are a weak test. Most of LQS − BQS there comes from one table.
    """,
    holds=lambda: [
        [compare(ari.eval("LQS - BQS")).outcome for ari in tests.values()] == ["tie"] * 4,
        [compare(ari.eval("LQS - ICL")).outcome for ari in tests.values()] == ["for"] + ["tie"] * 3,
        on_fresh.mean() < 0.2,
        on_fresh.eval("LQS - BQS").max() > on_fresh.eval("LQS - BQS").sum() / 2,
    ],
)

# %% tags=["hide-input"]
_, ax = plt.subplots(figsize=(_pictures.WIDTH, 1.7))
paired_leads(leads_of("LQS", on_fresh).add_prefix("LQS − "), ax).set_xlabel("difference in ARI")
errors = on_errors(len(on_fresh), "Its bar spans two standard errors on each side.")
figure(f"""LQS against three criteria, on {counted(len(on_fresh), "fresh table")}. A grey dot is one table, and a blue dot is
the mean. {errors}""")

# %% [markdown]
# ## Does it cure the weakness?
#
# BQS was weakest [among mclust's models on T510D](breaks.ipynb#in-a-short-table-the-good-models-fail), whose start
# does badly on the bootstrap samples. LQS has no bootstrap samples, so it should not suffer there. We also look at each size,
# with all the candidates.

# %% tags=["hide-input"]
cases = {}
if len(gaussian):
    cases["T510D, 300 rows, only mclust's models"] = among_gaussian
for n_rows, ari in further_tables.at_each_size(at_sizes):
    cases[f"the designs, {n_rows} rows"] = ari
caption = f"Mean ARI. Each size has {counted(sizes_replicates - sizes_first_fresh, 'replicate')} of each design."
if len(gaussian):
    caption += f" The first row has {counted(len(among_gaussian), 'replicate')}."
table(compared(cases), "lqs-sizes", caption, 3)
by_size = outcomes(further_tables.at_each_size(at_sizes.eval("LQS - BQS")))
longest = at_sizes.eval("LQS - BQS").loc[lambda lead: lead.index.isin([1000], level="n_samples")]
conclude(
    """
    **Among mclust's models on T510D, LQS cures the weakness.** It makes up all that BQS loses to ICL there. That is one design,
    which we chose because BQS does badly on it.

    With the whole grid BQS loses less in the first place, and these few replicates cannot tell the two apart in short samples.
    With 1,000 rows LQS is a little behind, mostly on Flower2. That is one decided difference among five sizes.
    """,
    holds=lambda: [
        compare(among_gaussian.eval("LQS - BQS")).outcome == "for",
        compare(among_gaussian.eval("LQS - ICL")).outcome != "against",
        by_size == ["tie", "tie", "tie", "tie", "against"],
        longest.mean() > -0.05,
        longest["flower2"].sum() < longest.sum() / 2,
    ],
)

# %% [markdown]
# ## Where it fails
#
# A mean over the designs hides those on which LQS loses, so here is each one.

# %% tags=["hide-input"]
by_design = {TITLES[name]: ari for name, ari in leads.each_data_set(at_300).items()}
caption = f"Mean ARI over {counted(n_replicates - first_fresh, 'replicate')} of 300 rows."
table(compared(by_design, "design"), "lqs-designs", caption, 3)
conclude(
    """
    LQS gains on BQS mostly by leaving Uniform whole more often. It is furthest behind on Flower2, although within
    two standard errors. Its lead over ICL rests on Flower2, as that of BQS does.
    """,
    holds=lambda: [
        leads.by_table(at_300["LQS"] - at_300["BQS"]).agg(["idxmax", "idxmin"])
        == ["uniform", "flower2"],
        compare(by_design["Flower2"].eval("LQS - BQS")).outcome == "tie",
        leads.sole_support(at_300["LQS"] - at_300["ICL"]) == "flower2",
    ],
)

# %% [markdown]
# The score also takes clusters to be roughly Gaussian. We give it one skewed group, where the right answer is one cluster.

# %%
found = []
for trial in range(n_trials):
    skewed = np.random.default_rng(seed + trial).lognormal(sigma=0.7, size=(200, 2))
    choice = select(skewed, "parsimonious", ["LQS", "ICL"], range(1, 6))
    found.append(choice.picks["n_clusters"])
times_split = (pd.DataFrame(found) > 1).sum()

# %% tags=["remove-input"]
say(f"""
LQS splits the group in {times_split["LQS"]} of {counted(n_trials, "such sample")}, and ICL in {times_split["ICL"]}.
""")
conclude(
    """
    So both cut a skewed group into pieces. Like ICL, LQS also
    [leaves close groups whole](rivals.ipynb#dimension-and-separation). And it leaves a row out of the clusters'
    moments, but not out of the fit that found the partition, so it does not allow for that choice.
    """,
    holds=times_split > n_trials / 2,
)

# %% [markdown]
# ## Exercises
#
# :::{admonition} Exercise 1: how much does choosing flatter?
# :class: exercise
#
# The book leaves out the replicates on which LQS was chosen. [Rerun this chapter](../book/guide/reruns.md) on only
# those. What would you have concluded about short samples?
#
# ```console
# $ make rerun CHAPTER=leave_one_out \
#       SET="sizes_replicates=12 sizes_first_fresh=0"
# ```
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The best of a hundred variants is partly the luckiest, and its luck does not carry over to new samples.
# :::

# %% tags=["hide-input", "solution"]
if is_default():
    lead = every_size.eval("LQS - BQS").xs(100, level="n_samples").groupby("replicate").mean()
    chosen_on, unseen = lead.iloc[:sizes_first_fresh], lead.iloc[sizes_first_fresh:]
    conclude(
        f"""
        With 100 rows, LQS − BQS is {with_error(chosen_on)} on those replicates, which looks like a clear win. On the
        later ones it is {with_error(unseen)}, which is a tie.
        """,
        holds=[compare(chosen_on).outcome == "for", compare(unseen).outcome == "tie"],
    )

# %% [markdown]
# :::{admonition} Exercise 2: half the charge
# :class: exercise
#
# Add a variant with `charge=0.5` to the table of parts, and run the chapter again. What happens on Uniform? If
# you prefer your variant, on what data could you fairly test it?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# Cutting a flat region into tiles costs little but the entropy at their borders, so a smaller charge splits
# Uniform more readily. A variant is a new criterion. Any data that helped you to choose it would flatter it, so
# test it on samples from another seed, and on tables that you have not looked at.
# :::
