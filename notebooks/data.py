# %% [markdown]
# # Data with known answers
#
# To learn whether a way of choosing clusters works, we try it where the answer is known. This
# chapter introduces the paper's four real data sets and five simulated designs, and two measures of
# how close a clustering comes to the known *classes*. All the data comes with the package, and
# works offline.

# %% tags=["parameters"] small="n_samples=20 seed=1"
n_samples = 300
seed = 0

# %% tags=["hide-input"]
from matplotlib import pyplot as plt

from quadscore import plots
from quadscore.study.book import tables
from quadscore.study.book.chapter import TITLES, begin, figure, require, table
from quadscore.study.book.examples import labelled_table

begin("data", globals())
require(n_samples >= 2, "n_samples must be at least 2")

# %%
import numpy as np

from quadscore import datasets, metrics

rng = np.random.default_rng(seed)

# %% [markdown]
# ## Nine test problems

# %% tags=["hide-input"]
overview = tables.data_sets(n_samples).rename(TITLES)
table(overview, "table-1", "Table 1. The data, with n rows and p columns.")

# %% [markdown]
# In the paper all nine are small, with a few hundred rows and at most 13 columns, so its experiments
# say little about large or wide tables. The classes of the real data were given by the people who
# collected it. Our copies of Iris and Wine are from scikit-learn, Banknote from the R package mclust,
# and Olive from the R package dslabs. We leave them in their raw units, as the paper does.
#
# ## The real data
#
# The figure shows each data set in two of its columns.
# {ref}`Figures S4 to S6 <figure-s4>` have every pair.

# %% tags=["hide-input"]
columns_shown = {"iris": (2, 3), "banknote": (3, 5), "olive": (4, 7), "wine": (0, 6)}
_, axes = plt.subplots(2, 2, figsize=(6.8, 6.8))
for ax, (name, columns) in zip(axes.flat, columns_shown.items(), strict=True):
    title, X, classes = labelled_table(name)
    X = X.rename(columns=lambda column: column.replace("_", " "))
    plots.scatter(X, classes, columns=columns, ax=ax, size=8).set_title(title)
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.45, -0.2),
        ncols=2 if name == "olive" else 3,
        markerscale=1.8,
        columnspacing=0.8,
        handletextpad=0.1,
    )
figure("The four real data sets, coloured by class. Olive is coloured by region.")

# %% [markdown]
# ### Iris: two species that touch
#
# We have [met these flowers](beyond_k.ipynb#three-species-of-iris) already. {cite:t}`anderson1935`
# measured their sepals and petals, and {cite:t}`fisher1936` published the numbers. Setosa stands well
# apart. Versicolor and virginica touch, so without the colours one could see two clusters or three.
#
# ### Banknote: a class with two parts
#
# {cite:t}`flury1988` give six lengths for each of 200 Swiss banknotes, half of them counterfeit.
# The diagonal and the bottom margin together separate the two classes. A small group of
# counterfeits stands apart from the rest, with a short diagonal and a narrow bottom margin. It
# invites a third cluster, which the classes will count as a mistake.
#
# ### Olive: two right answers
#
# {cite:t}`forina1983` measured eight fatty acids in Italian olive oils. The oils come from three
# macro-areas, which divide into nine regions, so there are two sets of classes. A macro-area is not
# one elliptical cloud, but several. The regions are closer to ellipses, though the southern ones
# overlap. Outside the south, eicosenoic acid takes only a few small values, as the bottom of the
# panel shows. Those regions therefore lie close to a plane, which strains any model that estimates
# a full covariance.
#
# ### Wine: many columns for its rows
#
# The wines, described by {cite:t}`forina1986`, are Barolo, Grignolino and Barbera, each from its
# own cultivar of grape. No pair of columns separates them fully, though several come close. A
# covariance matrix for 13 columns has 91 free entries, and the smallest class has 48 wines, so a
# flexible model can easily fit noise. The scales differ too: proline exceeds a thousand, while hue
# stays below 2.
#
# ## The five designs
#
# A *design* is a recipe for drawing data. Each of these is a *mixture*: to draw a point, first pick
# a *component* $k$ with probability $\pi_k$, and then draw from that component's density $f_k$. The
# population's density is
#
# $$
# f(x) = \sum_k \pi_k f_k(x),
# $$ (eq-design)
#
# and a point's class is the component that drew it.
#
# **Pentagon5** has five Gaussian components, each with the identity as its covariance.
#
# | $k$ | 1 | 2 | 3 | 4 | 5 |
# | --- | --- | --- | --- | --- | --- |
# | $\pi_k$ | 0.2 | 0.35 | 0.35 | 0.05 | 0.05 |
# | $\mu_k$ | $(0, 5)$ | $(-4.5, -0.5)$ | $(4.5, -0.5)$ | $(3, -2.5)$ | $(-3, -2.5)$ |
#
# **T52D** has five *Student-t* components in two dimensions. A t is like a Gaussian with heavier
# tails, and the fewer *degrees of freedom* $\nu_k$ it has, the heavier they are.
#
# | $k$ | $\pi_k$ | $\nu_k$ | mean | variances | covariance |
# | --- | --- | --- | --- | --- | --- |
# | 1 | 0.15 | 10 | $(0, 3)$ | 1, 1 | 0.5 |
# | 2 | 0.40 | 12 | $(7, 1)$ | 2, 2 | −1.5 |
# | 3 | 0.05 | 14 | $(5, 9)$ | 2, 2 | 1.3 |
# | 4 | 0.15 | 16 | $(-11, 11)$ | 0.5, 0.5 | 0 |
# | 5 | 0.25 | 18 | $(-7, 5)$ | 2.5, 2.5 | 0 |
#
# A t point is a Gaussian point stretched by a random factor. If $u$ is Gaussian with mean 0 and
# covariance $\Sigma$, and $w$ is chi-squared with $\nu$ degrees of freedom, then
#
# $$
# x = \mu + u \sqrt{(\nu - 2)/w}
# $$ (eq-t-draw)
#
# is a t point with mean $\mu$ and covariance $\Sigma$. We draw the second component that way, and
# compare it with the package's.

# %%
mu = [7, 1]
Sigma = [[2, -1.5], [-1.5, 2]]
nu = 12
N = 200_000

u = rng.multivariate_normal([0, 0], Sigma, N, method="cholesky")
w = rng.chisquare(nu, (N, 1))
by_hand = mu + u * np.sqrt((nu - 2) / w)

X, z = datasets.t52d(N, random_state=seed)
for name, x in {"by hand": by_hand, "package": X[z == 1]}.items():
    print(f"{name}: mean {x.mean(axis=0).round(1)}, covariance {np.cov(x.T).round(1).tolist()}")

# %% [markdown]
# **T510D** is T52D with eight more columns. In every component they have mean 0 and variance 1, and
# are uncorrelated with all the others, so they say nothing of the classes. Each component is one
# ten-dimensional t.
#
# **Flower2** has five equally likely components. The centre is a standard Gaussian. Two petals are
# uniform on the rectangle $[-1, 1] \times [1, 10]$, turned about the origin by 45° to either side.
# The other two are t components with $\nu = 9$, mean $(0, 5)$ and variances 1 and 10, turned about
# the origin by 135° to either side.
#
# **Uniform** is the uniform distribution on the unit square. It has one class.


# %% tags=["hide-input"]
def draw_designs(coloured):
    panels = [(name, (0, 1)) for name in ("pentagon5", "t52d", "flower2", "uniform")]
    panels += [("t510d", columns) for columns in ((0, 1), (0, 2), (1, 2), (2, 3))]
    _, axes = plt.subplots(2, 4, figsize=(8.4, 4.4))
    for ax, (name, columns) in zip(axes.flat, panels, strict=True):
        X, y = datasets.DESIGNS[name](n_samples, random_state=seed)
        plots.scatter(X, y if coloured else None, columns=columns, ax=ax, size=5)
        ax.set_title(TITLES[name])


draw_designs(coloured=False)
figure(
    f"Figure 4 and Figure S7 (a). One sample of each design, n = {n_samples}, as a method sees it."
)
draw_designs(coloured=True)
figure(f"Figure S7 (b). The same samples, n = {n_samples}, coloured by component.")

# %% [markdown]
# Each design sets a different trap.
#
# - **Pentagon5** looks like three clusters. Each small component is only 2.5 standard deviations
#   from a large one, which is closer than the [split points](boundaries.ipynb#the-split-points) of
#   either score.
# - **T52D** is well separated, but its smallest component has a twentieth of the points. That is
#   about 15 of the paper's 300, and a resample can lose most of them.
# - **T510D** hides the same clusters among noise. Those few points must now support a covariance in
#   ten dimensions.
# - **Flower2** has petals that overlap its centre, and two of them are not elliptical. No method
#   can label it perfectly.
# - **Uniform** has nothing to find, though any sample has chance clumps.
#
# ## Measuring agreement
#
# A clustering's labels are arbitrary, and it may have more clusters than there are classes, so we
# cannot just count matching labels. Both of our measures start from the table of counts $n_{jk}$,
# the number of rows in class $j$ and cluster $k$. As an example, we cut Iris in three by petal
# length alone.

# %%
X, species = datasets.load_iris()
labels = np.digitize(X[:, 2], [2.5, 4.8])

n_jk = np.zeros((3, 3), dtype=int)
np.add.at(n_jk, (species, labels), 1)
print(n_jk)

# %% [markdown]
# ### The adjusted Rand index
#
# The adjusted Rand index (ARI) of {cite:t}`hubert1985` counts pairs of rows. Let $a$ be the number
# of pairs that share a class, $b$ the number that share a cluster, and $m$ the number that share
# both. If the clusters were dealt out at random, $m$ would average $e = ab / \binom n2$. The index
# rescales $m$ so that chance gives 0 and perfect agreement gives 1:
#
# $$
# \text{ARI} = \frac{m - e}{(a + b)/2 - e}.
# $$ (eq-ari)
#
# It is negative for agreement that is worse than chance.


# %%
def pairs(counts):
    return np.sum(counts * (counts - 1) / 2)


a = pairs(n_jk.sum(axis=1))
b = pairs(n_jk.sum(axis=0))
m = pairs(n_jk)
e = a * b / pairs(n_jk.sum())
print(f"by hand: {(m - e) / ((a + b) / 2 - e):.6f}")
print(f"package: {metrics.adjusted_rand(species, labels):.6f}")

# %% [markdown]
# ### The variation of information
#
# The variation of information (VI) of {cite:t}`meila2007` asks how many bits it takes to name a
# row's class once we know its cluster, and adds the bits for the reverse. With $n_{j\cdot}$ and
# $n_{\cdot k}$ the totals of the table's rows and columns,
#
# $$
# \text{VI} = -\sum_{j, k} \frac{n_{jk}}{n} \left(\log_2 \frac{n_{jk}}{n_{\cdot k}} + \log_2 \frac{n_{jk}}{n_{j\cdot}}\right),
# $$ (eq-vi)
#
# where empty cells add nothing. It is 0 for equal partitions. We report −VI, so that higher is
# better for both measures. The paper calls that number VIC.

# %%
j, k = np.nonzero(n_jk)
cells = n_jk[j, k]
bits = np.log2(cells / n_jk.sum(axis=0)[k]) + np.log2(cells / n_jk.sum(axis=1)[j])
print(f"by hand: {np.sum(cells * bits) / len(X):.6f}")
print(f"package: {metrics.negative_vi(species, labels):.6f}")

# %% [markdown]
# ## What to remember
#
# - Known classes are a yardstick, and not always the only sensible clustering. Pentagon5, Banknote
#   and Olive each have a second one.
# - The ARI {eq}`eq-ari` is 1 at best, and near 0 by chance. The negative VI {eq}`eq-vi` is 0 at
#   best.
# - Neither measure is used to choose a clustering, since on new data there are no classes.
#
# ## Exercises
#
# :::{admonition} Exercise 1: the price of seeing three clusters
# :class: exercise
#
# Suppose that a method labels Pentagon5 perfectly, except that it merges each small component with
# its large neighbour. What ARI does it get?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# The merged labels are wrong for a tenth of the points, and get the index below. Keep that number
# in mind for [the simulations](simulations.ipynb#pentagon5), where a criterion with an ARI near it
# has found the three visible clusters almost without error.
# :::

# %% tags=["solution"]
_, z = datasets.pentagon5(100_000, random_state=seed)
cluster_of_component = np.array([0, 1, 2, 2, 1])
print(f"{metrics.adjusted_rand(z, cluster_of_component[z]):.3f}")

# %% [markdown]
# :::{admonition} Exercise 2: one class
# :class: exercise
#
# Uniform has one class. Work out the ARI and the VI of a clustering into $K$ equal parts. What does
# a *mean* ARI over many samples then tell you?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# Every pair shares a class, so $m = b = e$, and the ARI is 0 for any $K > 1$. For $K = 1$ the
# partitions are equal, and the index is defined to be 1. The mean ARI is therefore the share of
# samples in which one cluster was chosen. The VI is $\log_2 K$, so it also tells a small mistake
# from a large one.
# :::

# %% tags=["solution"]
one_class = np.zeros(240)
for K in (1, 2, 8):
    parts = np.arange(240) % K
    ari = metrics.adjusted_rand(one_class, parts)
    vi = abs(metrics.negative_vi(one_class, parts))
    print(f"K = {K}: ARI {ari:.0f}, VI {vi:.0f}")
