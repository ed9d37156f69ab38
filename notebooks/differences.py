# %% [markdown]
# # Errata and departures
#
# Could you get the results of the preprint {cite:p}`coraggio2021` by following its text? This page lists the places
# where it has a slip, where it can be read in two ways, and where it is silent. It also lists those where we
# depart from it, and says what we did in each. Every erratum is one in the preprint. The journal's revision
# [may have corrected any of them](../book/index.md#which-version-we-checked).

# %% tags=["parameters", "hide-input"] small="n_resamples=5 n_uniform=2 n_draws=1e3 seed=1"
n_resamples = 100  # bootstrap samples
n_uniform = 10  # samples on which the two kinds of weights are compared
n_draws = 200_000  # rows of Flower2 on which Bayes' rule is measured
seed = 0

# %% tags=["hide-input"]
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from scipy.special import entr, softmax

from quadscore import ClusterParams, datasets, smooth_score
from quadscore._support.words import counted
from quadscore.metrics import adjusted_rand, negative_vi
from quadscore.models import KMeans, ParsimoniousMixture, StudentMixture
from quadscore.models.parsimonious import count_parameters
from quadscore.plots.style import BLUE, GREEN, INK
from quadscore.scores import quadratic_scores
from quadscore.study.book import _pictures, evidence
from quadscore.study.book.chapter import begin, conclude, figure, require, say, table

begin("differences", globals())
require(n_resamples >= 2, "n_resamples must be at least 2")
require(n_uniform >= 1, "n_uniform must be at least 1")

X, regions = datasets.load_olive()
PRINTED = {"VVV": 0.86, "EVE": 0.88}  # the preprint's ARIs on Olive, with eight clusters
STARTS = {"hierarchical": "mclust's start", "kmeans": "k-means", "kmedoids": "k-medoids"}
by_start = pd.DataFrame(
    index=pd.Index(STARTS.values(), name="start"), columns=list(PRINTED), dtype=float
)
for (init, title), covariance in product(STARTS.items(), PRINTED):
    model = ParsimoniousMixture(8, covariance, init=init, random_state=seed)
    by_start.loc[title, covariance] = adjusted_rand(regions, model.fit_predict(X))

say("""
## The answer

**Not from the text alone.** Its bootstrap algorithm [does not give its picks](resampling.ipynb#what-each-bound-rule-picks)
as printed, and [three of its four split points](boundaries.ipynb#the-split-points) do not follow from its definitions. The
other errata are slips that are easy to mend. Some results also hang on a detail that the text leaves to its software, such as
the start of EM.
""")
_, ax = plt.subplots(figsize=(_pictures.WIDTH, 1.9))
for (covariance, printed), colour, marker in zip(PRINTED.items(), (BLUE, GREEN), "os", strict=True):
    ax.plot(by_start[covariance], by_start.index, marker, color=colour, label=covariance)
    ax.axvline(printed, color=colour, ls=":", lw=1)
ax.plot([], [], ":", color=INK, lw=1, label="in the preprint")
ax.set(ylim=(2.5, -0.5), xlabel="ARI against Olive's nine regions")
ax.tick_params(labelsize=9)
_pictures.legend_below(ax)
figure(
    f"Two Gaussian models with eight clusters, fitted to the {len(X)} rows of Olive from each of three starts."
)

# %% [markdown]
# ## Errata in the preprint
#
# The book uses the corrected form of each.

# %% tags=["hide-input"]
X, y = datasets.load_iris()
fit = ParsimoniousMixture(3, "VEV").fit(X)
posterior = fit.predict_proba(X)
best = quadratic_scores(X, fit.params_).max(axis=1)
constant = np.mean(best - np.log(posterior.max(axis=1)) - fit.score_samples(X))
counts = {model: count_parameters(model, 3, 4) for model in ("VII", "EVE", "VEE")}
say(f"""
- **Algorithm 2** (§3.2) subtracts the mean from the scores before it takes their quantile.
  Its results come from [another bound](#the-bound-is-the-basic-one).
- **The smooth weights** (§2.2) have a denominator that sums over points, where it
  [should sum over clusters](#the-smooth-weights-are-a-softmax-over-clusters).
- **Three of the four split points** (§2.3) are not what its definitions give.
  [We compute them in two ways](boundaries.ipynb#the-split-points).
- **The standard deviation** in {{eq}}`eq-cv` is printed without its square root (Algorithm 1).
- **The constant** c in {{eq}}`eq-gaussian` is printed at half its value, in [the proofs of Propositions 2 and S1](propositions.ipynb#two-slips-in-the-proofs). On Iris it measures {constant:.4f}, and
  our formula gives {2 * np.log(2 * np.pi):.4f}.
- **A factor n** is missing from the last step in the proof of Proposition S1 (§S3).
- **[Table S1](candidates.ipynb#fourteen-covariance-models)** gives VII p volumes where it has K, and swaps the counts
  of EVE and VEE. At K = 3 and p = 4, the totals for those three are {counts["VII"]}, {counts["EVE"]} and {counts["VEE"]}, as in mclust.
- **ICL** is defined so that it equals {{eq}}`eq-icl`, which subtracts twice the *summed* entropy. The text then says
  that it subtracts the mean entropy (§S1.2). For VEV with K = 3 on Iris, the penalty is {2 * entr(posterior).sum():.2f}. mclust's
  ICL uses the hard assignment, and would charge {-2 * np.log(posterior.max(axis=1)).sum():.2f}.
- **The ARI** is said to lie between 0 and 1 (§4.3), but it can be negative. Dealing the sorted Iris rows into three
  groups in turn gives {adjusted_rand(y, np.arange(len(y)) % 3):.3f}.
- **T52D** has equal proportions in Table 1, and unequal ones in §S4.2. We follow the latter.
- **The figures in brackets** in Tables 3 and S5 are called standard errors. Their values are those of standard
  deviations over replicates.
- **Two figures are numbered S8.** We call the second S9.
""")

# %% [markdown]
# ## Readings that we chose because they reproduce the preprint
#
# Each of these can be read in more than one way, and we use the reading that gives the preprint's
# results. So our agreement with those results is in part by construction, and does not confirm
# them independently.
#
# | Reading | Chosen to match | Other support |
# | --- | --- | --- |
# | The basic bound | The picks on the real data | The authors' R package uses it |
# | The plain softmax | One cluster on Uniform | The text names it |
# | A t mixture is scored by its partition | The winner on Wine | None |
# | mclust's start, and raw units | The ARIs on Olive | They are mclust's defaults |
# | mclust's start for t and skew-t too | The partition of Wine | None |
#
# ### The bound is the basic one
#
# As printed, the preprint's bootstrap algorithm subtracts the mean from the scores before it takes
# their lower quantile. Its text calls that the percentile method, which would be
# {eq}`eq-percentile`. Version 1.2.1 of the authors' R package, qcluster {cite:p}`qcluster`, does
# neither, and ranks by the basic bound
# {eq}`eq-basic`. So do we. [The chapter on resampling](resampling.ipynb#what-each-bound-rule-picks) shows what
# each rule picks.
#
# ### The smooth weights are a softmax over clusters
#
# In the preprint's version of {eq}`eq-weights`, the denominator sums over points. A point's weights
# would then not add up to one, so we sum over clusters. Version 1.2.1 of qcluster does too, but it
# takes the softmax of $2\operatorname{qs}$, which sharpens the weights towards those of the hard
# score. To see whether that matters, we let one cluster compete with ten on data that has none.


# %%
def softmax_score(fit, X, factor):
    qs = quadratic_scores(X, fit.params_)
    return (softmax(factor * qs, axis=1) * qs).sum(axis=1).mean()


leads = []
for sample in range(n_uniform):
    X, _ = datasets.uniform(300, random_state=seed + sample)
    scorers = {
        "softmax of qs": partial(softmax_score, X=X, factor=1),
        "softmax of 2 qs": partial(softmax_score, X=X, factor=2),
    }
    one = evidence.bounds(KMeans(1), X, scorers, n_resamples, seed)
    ten = evidence.bounds(KMeans(10), X, scorers, n_resamples, seed)
    leads.append({name: one[name] - ten[name] for name in scorers})

# %% tags=["hide-input"]
leads = pd.DataFrame(leads)
shown = pd.DataFrame(
    {"mean lead of K = 1": leads.mean(), "samples won by K = 10": (leads < 0).sum()}
)
table(
    shown.rename_axis("weights"),
    "softmax",
    f"The bootstrap bound of k-means with one cluster, against that with ten, on {counted(n_uniform, 'sample')} of Uniform with 300 rows and B = {n_resamples}.",
    digits=3,
)
conclude(
    """
    With the factor of 2, the single cluster loses its whole lead. The preprint reports that BQS
    finds one cluster in such data, so its results go with the plain softmax.
    """,
    despite=["n_draws"],
    holds=[leads["softmax of qs"].mean() > 0, leads["softmax of 2 qs"].mean() <= 0.002],
)

# %% [markdown]
# ### A t mixture is scored by its partition
#
# The preprint does not say which scatter stands for a t cluster: the fitted scale matrix of
# {eq}`eq-t`, or the covariance of the rows that the cluster gets. Its winner on Wine is a t mixture
# with a shared diagonal scale, so we score that candidate both ways.

# %%
X, _ = datasets.load_wine()
scorers = {
    "partition": lambda fit: smooth_score(X, fit.params_),
    "scales": lambda fit: smooth_score(X, ClusterParams(fit.weights_, fit.locations_, fit.scales_)),
}
t = evidence.bounds(StudentMixture(3, "EEI"), X, scorers, n_resamples, seed)
gaussian = evidence.bounds(
    ParsimoniousMixture(3, "VVE"), X, {"fit": scorers["partition"]}, n_resamples, seed
)

# %% tags=["remove-input"]
say(f"""
With K = 3 and B = {n_resamples}, its bound is {t["partition"]:.2f} from the partition and {t["scales"]:.2f} from the
scales. The bound of VVE, which BIC picks there, is {gaussian["fit"]:.2f}.
""")
conclude(
    "So only the partition makes it a contender.",
    despite=["n_uniform", "n_draws"],
    holds=[t["partition"] > gaussian["fit"] - 0.1, t["scales"] < gaussian["fit"] - 1],
)

# %% [markdown]
# We score the partition. A t mixture still assigns points, and computes likelihoods, with its own
# density.
#
# ### The hierarchical start is mclust's, and the data is not scaled
#
# On Olive with eight clusters, the preprint prints ARIs of 0.86 for VVV and 0.88 for EVE. The figure at the top of this
# page fits both to the raw units, from each of [the three starts](starts.ipynb#the-hierarchical-start). Here are its numbers.

# %% tags=["hide-input"]
table(by_start, "starts", "The ARI against Olive's nine regions, with K = 8.")
conclude(
    "Only mclust's hierarchical start gives the preprint's two values, and the others are far worse.",
    despite=["n_resamples", "n_uniform", "n_draws"],
    holds=[by_start.iloc[0].round(2) == list(PRINTED.values()), by_start.iloc[1:] < 0.75],
)

# %% [markdown]
# The match with mclust need not be exact on other data: EVE's shared orientation has no closed form, and our way of
# finding it can settle on another optimum than mclust's does.
#
# ## Departures
#
# Here the preprint says what it did, or names the software that did it, and we do something else.
# [The chapter on the authors' software](software.ipynb) measures those that could change a pick of BQS or ICL.
#
# | Matter | The preprint | Here |
# | --- | --- | --- |
# | The pairs of fits in FW, {eq}`eq-fw` | Independent pairs (Algorithm S1). | Each bootstrap fit with the next, and the last with the first, which halves the cost. |
# | A fit that does not converge | It is invalid (§S5.1). | It is used, and flagged. The limit is 1,000 iterations, and [few fits reach it](simulations.ipynb#fits-that-did-not-work). |
# | CH | Plain Euclidean distances (§S1.2). | The usual index, {eq}`eq-ch`, which squares them. |
# | k-means | Hartigan and Wong's algorithm (§S1.1). | The best of ten runs of Lloyd's algorithm from k-means++ seeds. |
# | The order of ties in a hierarchical start | The copies of a row merge in the random order of R's bootstrap sample. | They merge in the order of the data. In two columns, that can change the groups. |
# | The eigen-ratio family's first start | otrimle's `InitClust` (§S5.1). Its printed results [suggest that no row was set aside](software.ipynb#which-first-start-did-the-paper-use). | That start at its documented defaults, which set half of the rows aside. |
# | Rows that tie at the median, in the trimmed start | otrimle's rounding decides which are kept. | All are kept. |
# | The start of t and skew-t | Not stated. EMMIXskew's default is the best of ten random partitions. | mclust's. This [changes some fits greatly](evidence.ipynb#cross-validation). |
# | Fitting t and skew-t | EMMIXskew's EM, with its own regularisation (§S1.1). | Accelerated EM. Each component has 1 to 200 degrees of freedom, and a collapsed component is invalid. |
# | The shared axes of VVE | mclust's iterations. | Rotations of our own, which often reach a higher likelihood. |
# | The model TM-S, [fitted to Iris](beyond_k.ipynb) | Equal and spherical (§S2), which is none of EMMIXskew's five models. | Spherical, with a volume for each cluster. |
#
# ## Where the preprint is silent
#
# | Matter | Here |
# | --- | --- |
# | What counts as singular | Each R package has its own test, and we have ours. A fit is also invalid if one of its clusters gets no row. A partition that cannot be scored still counts for CH, ASW, FW and the likelihood criteria. |
# | When EM stops | When the log-likelihood gains less than $10^{-5}$ per row and column, or $10^{-6}$ for the eigen-ratio family. mclust uses a *relative* change, which depends on the data's units, and otrimle a change of $10^{-6}$ in the whole sum. |
# | The unit of VIC | The bit, as in {eq}`eq-vi`. |
# | The centre of Flower2's rotations | The origin, which gives four petals. |
#
# Most of these departures and choices affect only which local maximum a flexible model reaches, or
# whether a nearly singular fit counts. That may be why AIC, QH and QS, which favour such fits, agree
# less well with the preprint than BQS does. The unit of VIC and the centre of the rotations were
# also chosen to match the preprint, as follows.

# %% tags=["hide-input"]
X, y = datasets.load_iris()
say(f"""
In bits, setosa against the rest of Iris gives {negative_vi(y, y == 0):.2f}, which is the preprint's value for that partition. On
our Flower2, Bayes' rule has an ARI of {evidence.flower2_bayes_ari(n_draws, seed):.2f} in {n_draws:,} draws. The preprint's
best fitted candidates average 0.68, and a fitted rule should fall somewhat short of Bayes' rule.
""")

# %% [markdown]
# ## Exercises
#
# :::{admonition} Exercise 1: which results hang on the seed?
# :class: exercise
#
# A reading that matched the preprint under only one seed would be no evidence. [Rerun this page](../book/guide/reruns.md)
# with another. Which rows of the table on Olive can change, and which cannot?
#
# ```console
# $ make rerun CHAPTER=differences SET="seed=1"
# ```
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The k-means start draws its first centres at random, so its row can change. On a table of this size, mclust's start draws no random
# number at all. Its match with the preprint is therefore the same under every seed.
# :::

# %% tags=["solution"]
X, regions = datasets.load_olive()
for other_seed in (1, 2, 3):
    model = ParsimoniousMixture(8, "VVV", init="hierarchical", random_state=other_seed)
    print(f"seed {other_seed}: ARI {adjusted_rand(regions, model.fit_predict(X)):.4f}")
