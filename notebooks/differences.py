# %% [markdown]
# # Differences and errata
#
# In a few places the paper as printed does not give its own results, and in others it is silent.
# This page says how we read each one, with the evidence. It refers to the preprint. Where our results
# then differ, [the scorecard](scorecard.ipynb) says why.

# %% tags=["parameters"]
n_resamples = 100
n_uniform = 10  # samples
n_draws = 200_000
seed = 0

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy.special import entr, softmax

from quadscore import ClusterParams, datasets, smooth_score
from quadscore.metrics import adjusted_rand, negative_vi
from quadscore.models import KMeans, ParsimoniousMixture, StudentMixture
from quadscore.models.parsimonious import count_parameters
from quadscore.scores import quadratic_scores
from quadscore.study import evidence
from quadscore.study.chapter import begin, say, table

begin()

# %% [markdown]
# ## Readings that decide the results
#
# ### The bound is the basic one
#
# Algorithm 2 as printed maximises a quantile of *centred* scores, and the text calls that the
# percentile method. The authors' R package, qcluster, ranks by the basic, or reflected, bound, and so
# do we. [Resampling](resampling.ipynb#what-each-bound-rule-picks) shows what each rule picks.
#
# ### The smooth weights are a softmax over clusters
#
# The printed denominator sums over points, which would not give weights that add up to one for a
# point. Version 1.2.1 of qcluster takes the softmax of $2\operatorname{qs}$. That sharpens the
# weights towards the hard score, and takes away most of a single cluster's lead on unclustered data.


# %%
def with_factor(factor):
    def score(fit):
        qs = quadratic_scores(X, fit.params_)
        return (softmax(factor * qs, axis=1) * qs).sum(axis=1).mean()

    return score


scorers = {"softmax of qs": with_factor(1), "softmax of 2 qs": with_factor(2)}
leads = []
for sample in range(n_uniform):
    X, _ = datasets.uniform(300, random_state=seed + sample)
    one, ten = (
        pd.Series(evidence.bounds(KMeans(K), X, scorers, n_resamples, seed)) for K in (1, 10)
    )
    leads.append(one - ten)
leads = pd.DataFrame(leads)
table(
    pd.DataFrame(
        {"mean lead of K = 1": leads.mean(), "samples won by K = 10": (leads < 0).sum()}
    ).rename_axis("weights"),
    "softmax",
    f"The bootstrap bound of k-means, one cluster against ten. {n_uniform} Uniform samples, n = 300, B = {n_resamples}.",
    digits=3,
)

# %% [markdown]
# ### A t mixture is scored by its partition
#
# The paper does not say which scatter stands for a t cluster. Its winner on Wine is a t mixture with
# a shared diagonal scale. That candidate is a contender when scored by the covariances of its
# partition, and far behind when scored by its fitted scales. It still assigns points, and computes
# likelihoods, with its own density.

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
With K = 3 and B = {n_resamples}, its bound is {t["partition"]:.2f} from the partition and
{t["scales"]:.2f} from the scales. The Gaussian VVE mixture has {gaussian["fit"]:.2f}.
""")

# %% [markdown]
# ### The hierarchical start is mclust's, and the data is not scaled
#
# With [that start](candidates.ipynb#the-candidates) and raw units, we get the paper's Olive fits. It
# prints ARIs of 0.86 for VVV and 0.88 for EVE. EVE's shared orientation has no closed form, and our
# plane rotations can settle on another optimum than mclust's method does.

# %%
X, y = datasets.load_olive()
rows = {
    init: {
        m: adjusted_rand(y, ParsimoniousMixture(8, m, init=init, random_state=seed).fit_predict(X))
        for m in ("VVV", "EVE")
    }
    for init in ("hierarchical", "kmeans", "kmedoids")
}
table(
    pd.DataFrame(rows).T.rename_axis("start"),
    "starts",
    f"ARI against Olive's nine regions. n = {len(X)}, K = 8.",
)

# %% [markdown]
# ### Three of the four split points differ
#
# [Cluster boundaries](boundaries.ipynb#the-split-points) computes them in two ways. Its standard
# errors are also about ten times those that the paper states for the same number of draws.
#
# ## Our choices
#
# | matter | here | the paper, or its software |
# | --- | --- | --- |
# | Invalid fit | A cluster is empty, or its covariance is singular. A partition that cannot be scored still counts for CH, ASW, FW and the likelihood criteria. | Each package has its own tests. |
# | Iteration limit | The fit is used, and flagged. The limit is 1,000. | The paper counts non-convergence as invalid. |
# | When EM stops | The log-likelihood gains less than $10^{-5}$ per row and column, or $10^{-6}$ for the eigen-ratio family. | mclust uses a *relative* change of $10^{-5}$, which depends on the data's units. |
# | k-means | The best of ten runs of Lloyd's algorithm from k-means++ seeds. | Hartigan and Wong's algorithm. |
# | The eigen-ratio family's hierarchical start | mclust's. | otrimle first trims half the points. |
# | The start of t and skew-t | mclust's. | EMMIXskew tries ten random partitions. |
# | Fitting t and skew-t | Accelerated EM; each component has 1 to 200 degrees of freedom; a collapsed component is invalid. | Plain EM, with its own regularisation. |
# | Their five scale models | EEE, EEI, VVV, VVI, VII. | EMMIXskew's `ncov` 1 to 5. The first often fails to converge there. |
# | FW's pairs | Each bootstrap fit with the next, and the last with the first. | Independent pairs, which cost twice the fits. |
# | TM-S in [Beyond K](beyond_k.ipynb) | Spherical, with a volume for each cluster. | Described as equal and spherical, which is none of the five models. |
#
# The skew-t is the restricted one. With $\Omega = \Sigma + \delta\delta^\top$, $q$ the squared
# Mahalanobis distance under $\Omega$, and
# $\xi = \delta^\top\Omega^{-1}(x - \mu) / \sqrt{1 - \delta^\top\Omega^{-1}\delta}$, its density is
#
# $$2\, t_p(x; \mu, \Omega, \nu)\; T_{\nu + p}\Big(\xi \sqrt{(\nu + p)/(\nu + q)}\Big).$$
#
# ## Slips

# %% tags=["hide-input"]
X, y = datasets.load_iris()
fit = ParsimoniousMixture(3, "VEV").fit(X)
posterior = fit.predict_proba(X)
constant = np.mean(
    quadratic_scores(X, fit.params_).max(axis=1)
    - np.log(posterior.max(axis=1))
    - fit.score_samples(X)
)
counts = {model: count_parameters(model, 3, 4) for model in ("VII", "EVE", "VEE")}
t_sample, component = datasets.t52d(n_draws, random_state=seed)
say(f"""
- **Algorithm 1** omits the square root in the standard deviation.
- **The constant** between qs and the Gaussian log density is (p/2) log 2π, twice the printed one. On
  Iris it measures {constant:.4f}, and 2 log 2π is {2 * np.log(2 * np.pi):.4f}.
- **Table S1** gives VII p volumes where it has K, and swaps the counts of EVE and VEE. At K = 3 and
  p = 4 the totals are {counts["VII"]}, {counts["EVE"]} and {counts["VEE"]}, as in mclust.
- **ICL** by (S5) is BIC less twice the *summed* entropy; the text says the mean entropy, once. For
  VEV with K = 3 on Iris the penalty is {2 * entr(posterior).sum():.2f}. mclust's ICL uses the hard
  assignment, and would charge {-2 * np.log(posterior.max(axis=1)).sum():.2f}.
- **VIC** is in bits: setosa against the rest of Iris gives {negative_vi(y, y == 0):.3f}.
- **ARI** can be negative. Dealing the sorted Iris rows out in turn gives
  {adjusted_rand(y, np.arange(len(y)) % 3):.3f}.
- **CH** by (S3), with plain distances, is not the usual index. We use the usual one, with squares.
- **T52D** has the supplement's unequal proportions, not Table 1's equal ones. Its matrices are
  covariances, so the t scale is Σ(ν − 2)/ν, as for T510D and Flower2. In {n_draws:,} draws, the second
  component's first variance is {t_sample[component == 1, 0].var():.2f}, for a stated 2. Each component
  of T510D is one ten-dimensional t.
- **Flower2** is rotated about the origin, centres included, which gives four petals. Bayes' rule then
  has an ARI of {evidence.flower2_bayes_ari(n_draws, seed):.2f} in {n_draws:,} draws, in keeping with the
  paper's best fitted 0.68.
- **The figures in brackets** in Tables 3 and S5 are standard deviations over replicates, not
  standard errors.
- **Two figures are numbered S8.** We call the second S9.
""")
