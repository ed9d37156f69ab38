# %% [markdown]
# # Candidates and criteria
#
# The paper sets 13 criteria to choose among 440 candidates. The tables on this page are generated
# from the code that runs them.

# %% tags=["parameters"]
candidates = "paper"
max_clusters = 10
example_clusters = 3  # K and p for the counts in Table S1
example_columns = 4
seed = 0

# %% tags=["hide-input"]
import pandas as pd

from quadscore.candidates import make_candidates
from quadscore.criteria import CRITERIA, PAPER
from quadscore.study import tables
from quadscore.study.chapter import begin, table

begin()

# %% [markdown]
# ## The candidates
#
# | family | method | the paper's software | what gets scored |
# | --- | --- | --- | --- |
# | `kmeans` | best of ten runs of Lloyd's algorithm | R's `kmeans` | the partition's moments |
# | `kmedoids` | PAM, on Euclidean distances | cluster | the partition's moments |
# | `parsimonious` | Gaussian mixture, 14 covariance models | mclust | the fitted parameters |
# | `eigenratio` | Gaussian mixture; six bounds $\gamma$ on the ratio of any two eigenvalues, three starts | otrimle | the fitted parameters |
# | `student` | Student-t mixture, five scale models | EMMIXskew | the partition's moments |
# | `skew-student` | restricted skew-t mixture, five scale models | EMMIXskew | the partition's moments |

# %%
Ks = range(1, max_clusters + 1)
counts = {
    str(name): pd.Series([c.family for c in make_candidates(name, Ks)]).value_counts(sort=False)
    for name in (candidates, "default")
}
counts = pd.DataFrame(counts, index=counts[str(candidates)].index).fillna(0).astype(int)
counts.loc["all"] = counts.sum()
table(
    counts.rename_axis("family"),
    "candidates",
    f"Candidates in each grid, for K = 1 to {max_clusters}.",
)

# %% [markdown]
# The `"default"` grid is the quick one, for your own data. It fits each eigen-ratio bound from one
# start: k-medoids up to $\gamma = 100$, and above that a start of our own, `"sphered"`, which finds
# long, thin clusters that the paper's three starts miss.
#
# Mixtures otherwise begin from mclust's hierarchical start. It standardises the columns, takes the
# singular value decomposition $Z = USV^\top$, and works on $ZVS^{-1/2}$, whose mean square is $a$. A
# group of $m$ points with scatter matrix $W$ costs
#
# $$m \log\big(\det(W/m) + (\operatorname{tr} W + a)/m\big),$$
#
# where the determinant counts as zero while $m \le p$. From single points, it always merges the
# pair that raises the total cost least. The sphered start does the same on fully whitened and
# enlarged data, so that the determinant decides.
#
# ## Table S1
#
# A covariance is a volume $\lambda$, a diagonal shape $A$ with determinant 1, and an orientation
# $D$. A subscript $k$ lets a factor differ between clusters. The t and skew-t families use VII, EEI,
# VVI, EEE and VVV.

# %%
table(
    tables.covariance_models(example_clusters, example_columns),
    "table-s1",
    "Table S1. The 14 covariance models. Proportions and means add Kp + K − 1 parameters.",
)

# %% [markdown]
# ## The criteria
#
# Higher is better for every one. With $\ell$ the log-likelihood and $\nu$ the number of parameters,
# AIC is $2\ell - 2\nu$ and BIC is $2\ell - \nu \log n$. ICL is BIC less twice the posterior's entropy,
# summed over rows. FW is minus the share of pairs of rows that one bootstrap fit joins and the next
# separates, or the reverse. CVLK is the mean log-likelihood per held-out row over ten folds.

# %% tags=["hide-input"]
rows = {
    name: {"meaning": criterion.description, "in the paper": "✓" * (name in PAPER)}
    for name, criterion in CRITERIA.items()
}
table(pd.DataFrame(rows).T.rename_axis("criterion"), "criteria", "Every criterion.")

# %% [markdown]
# ## Table S2

# %%
table(
    tables.criterion_classes(), "table-s2", "Table S2. The paper's 13 criteria, by what they need."
)

# %% [markdown]
# ## Table 2

# %%
table(
    tables.applicability(seed),
    "table-2",
    "Table 2. Which criteria give each family a value, found by running them on Iris at K = 2.",
)

# %% [markdown]
# The eigen-ratio bound changes a model's flexibility without changing its number of parameters, so
# AIC, BIC and ICL cannot rank it. CH, ASW and FW need two clusters or more, so they can never answer
# that there is only one.
