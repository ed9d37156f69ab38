# %% [markdown]
# # What the scores reward
#
# We have used the two scores as a yardstick. The paper proves four propositions that say what they
# measure, in the language of
# [mixtures and likelihoods](candidates.ipynb#gaussian-mixtures-and-the-em-algorithm). This chapter
# gives the reason for each in a line or two, and checks it numerically.

# %% tags=["parameters"] small="n_samples=100 seed=1"
n_samples = 200_000  # draws for each numerical check
seed = 0

# %% tags=["hide-input"]
import pandas as pd

from quadscore.study.book.chapter import begin, conclude, require, say, table

begin("propositions", globals())
require(n_samples >= 20, "n_samples must be at least 20, so that a quarter has a covariance")

# %%
import numpy as np
from scipy import stats
from scipy.special import entr, logsumexp, softmax

from quadscore import ClusterParams, datasets, hard_score, smooth_score
from quadscore.scores import quadratic_scores

rng = np.random.default_rng(seed)

# %% [markdown]
# ## When the quadratic partition is the best one
#
# Why should quadratic borders be the right ones? Suppose that a point comes from group $k$ with
# probability $\pi_k$, and that each group has an *elliptical* density,
#
# $$
# f_k(x) = \det(\Sigma_k)^{-1/2}\, g\big(\Delta_k(x)\big),
# $$ (eq-elliptical)
#
# with the same decreasing function $g$ for all groups. The Gaussian is one such density. Another is
# [Student's t](data.ipynb#the-five-designs). Its tails are heavy if it has few *degrees of freedom*
# $\nu$, and it becomes Gaussian as $\nu$ grows.
#
# No partition puts more points in their own group than *Bayes' rule*, which gives $x$ to the group
# with the largest $\pi_k f_k(x)$.
#
# **Proposition 1.** The quadratic partition is Bayes' rule under either of two conditions.
#
# - **C1.** The groups are Gaussian.
# - **C2.** The groups are *balanced*, meaning that $\pi_k \det(\Sigma_k)^{-1/2}$ is the same for all.
#
# The first case is {eq}`eq-gaussian`. In the second, both rules reduce to picking the smallest
# $\Delta_k(x)$. We test both cases by simulation, and add a third that meets neither condition.


# %%
def draw(theta, nu):
    """Draw from t groups. Return the points x, their groups z, and each log(pi_k f_k(x))."""
    scatters = zip(theta.means, theta.covariances, strict=True)
    f = [stats.multivariate_t(mu_k, Sigma_k, nu) for mu_k, Sigma_k in scatters]
    z = rng.choice(len(f), n_samples, p=theta.weights)
    from_every_group = np.array([f_k.rvs(n_samples, rng) for f_k in f])
    x = from_every_group[z, np.arange(n_samples)]
    log_joint = np.log(theta.weights) + np.column_stack([f_k.logpdf(x) for f_k in f])
    return x, z, log_joint


centres = [[0, 0], [2.5, 0]]
unequal = ClusterParams([0.8, 0.2], centres, [np.diag([0.3, 0.3]), np.diag([2, 4])])
balanced = ClusterParams([0.5, 0.5], centres, [np.diag([2, 0.5]), np.diag([0.5, 2])])
cases = {"Gaussian": (unequal, np.inf), "t, balanced": (balanced, 3), "t, unequal": (unequal, 3)}

shares = {}
for name, (theta, nu) in cases.items():
    x, z, log_joint = draw(theta, nu)
    quadratic = quadratic_scores(x, theta).argmax(axis=1)
    bayes = log_joint.argmax(axis=1)
    shares[name] = {
        "quadratic partition right": np.mean(quadratic == z),
        "Bayes' rule right": np.mean(bayes == z),
        "the two differ": np.mean(quadratic != bayes),
    }

# %% tags=["hide-input"]
caption = f"How often each rule puts a point in its own group, in {n_samples:,} draws."
table(pd.DataFrame(shares).T.rename_axis("groups"), "proposition-1", caption, digits=4)

# %% tags=["remove-input"]
third = shares["t, unequal"]
conclude(
    "In the first two rows the rules agree on every point.",
    despite=["n_samples", "seed"],
    holds=[shares[name]["the two differ"] == 0 for name in ("Gaussian", "t, balanced")],
)
say(f"""
In the third row they differ on
{third["the two differ"]:.0%} of the points. There the quadratic partition is right for
{third["quadratic partition right"]:.0%}, and Bayes' rule for {third["Bayes' rule right"]:.0%}.
""")
conclude(
    "So the conditions matter, but the partition is still a useful one when they fail.",
    despite=["seed"],
    holds=lambda: [
        third["the two differ"] > 0.02,
        third["quadratic partition right"] > unequal.weights.max() + 0.05,
        third["quadratic partition right"] > third["Bayes' rule right"] - 0.05,
    ],
)

# %% [markdown]
# ## The hard score is a penalised fit
#
# As $n$ grows, the two scores settle to the expectations $H$ and $T$ of {eq}`eq-population-hard` and
# {eq}`eq-population-smooth`. Let $k(x)$ be the cluster whose region holds $x$. If we
# knew the true densities {eq}`eq-elliptical`, we would judge a partition by $L$ below. The score
# uses Gaussians instead, and $\Lambda$ is the difference that this makes:
#
# $$
# \begin{aligned}
# L &= \operatorname{E} \log \big(\pi_{k(x)} f_{k(x)}(x)\big), \\
# \Lambda &= \operatorname{E} \log \big(f_{k(x)}(x) / \phi_{k(x)}(x)\big).
# \end{aligned}
# $$ (eq-fit-and-penalty)
#
# **Proposition 2.** The hard score is the fit minus a penalty for not being Gaussian:
#
# $$
# H = c + L - \Lambda .
# $$ (eq-penalised)
#
# To see this, subtract $\Lambda$ from $L$, which cancels $f$, and apply {eq}`eq-gaussian`. We
# estimate each term for t groups whose tails get lighter from row to row.

# %%
c = np.log(2 * np.pi)  # The constant is (p / 2) log 2 pi, and p is 2.
terms = {}
errors = {}
for nu in (5, 10, 30, np.inf):
    x, _, log_joint = draw(balanced, nu)
    log_gaussian = quadratic_scores(x, balanced) - c
    in_own_region = np.arange(n_samples), log_gaussian.argmax(axis=1)
    L = log_joint[in_own_region].mean()
    log_ratios = (log_joint - log_gaussian)[in_own_region]
    Lambda = log_ratios.mean()
    errors[nu] = stats.sem(log_ratios)
    terms[f"{nu:g}"] = L, Lambda, c + L - Lambda, hard_score(x, balanced)

# %% tags=["hide-input"]
shown = pd.DataFrame(terms, ["L", "Λ", "c + L − Λ", "H, by the package"]).T
shown = shown.rename(index={"inf": "∞"}).rename_axis("ν")
table(shown, "proposition-2", f"The hard score and its parts, from {n_samples:,} draws.", digits=4)

# %% tags=["remove-input"]
penalty = shown["Λ"]
conclude(
    "The last two columns agree, and the penalty is zero for Gaussian groups.",
    despite=["n_samples", "seed"],
    holds=[np.isclose(shown["c + L − Λ"], shown["H, by the package"]), abs(penalty["∞"]) < 1e-9],
)

# %% [markdown]
# The identity always holds, but $\Lambda$ deserves the name of a penalty only if it is not negative.
# The paper makes sure of that by assuming a third condition.
#
# - **C3.** For every configuration that is compared, and in each of its regions $Q_k$, the true
#   density fits at least as well as the Gaussian does:
#
# $$
# \int_{Q_k} \log f_k(x)\, dF(x) \ge \int_{Q_k} \log \phi_k(x)\, dF(x),
# $$ (eq-c3)
#
# where $F$ is the distribution of the data. The left side minus the right is region $k$'s part of
# $\Lambda$, so C3 gives $\Lambda \ge 0$. It sounds as if it must hold, since no density fits a group
# better than its own. But a region is not a group. It cuts off the group's tail on one side, and takes in
# points of its neighbours.

# %% tags=["remove-input"]
conclude(
    f"""
    In the table, the penalty fades as the tails get lighter, and C3 fails narrowly for nearly Gaussian
    groups. At ν = 30, Λ is {penalty["30"]:.4f} with a standard error of {errors[30]:.4f}.
    """,
    holds=[penalty["5"] > penalty["10"] > abs(penalty["30"]), penalty["30"] < -2 * errors[30]],
)

# %% [markdown]
# ## The smooth score trades fit against overlap
#
# A configuration also defines a density, the *Gaussian mixture* $\psi(x) = \sum_k \pi_k \phi_k(x)$.
# Two numbers describe how well it serves. The *Kullback–Leibler divergence* from the data's true
# density $f_0$ is zero for a perfect fit, and positive otherwise. The *entropy* of the weights is
# zero if every point clearly belongs to one cluster, and grows with overlap:
#
# $$
# \begin{aligned}
# \text{divergence} &= \operatorname{E} \log \big(f_0(x) / \psi(x)\big), \\
# \text{entropy} &= -\operatorname{E} \sum_k \tau_k(x) \log \tau_k(x).
# \end{aligned}
# $$ (eq-entropy)
#
# **Proposition 3.** The configuration with the highest smooth score has the lowest sum of the two,
# because
#
# $$
# T + \text{divergence} + \text{entropy} = c + \operatorname{E} \log f_0(x),
# $$ (eq-trade)
#
# and the right side does not depend on $\theta$. The proof is one step:
# $\operatorname{qs}(x, \theta_k) = c + \log \psi(x) + \log \tau_k(x)$, so average both sides with
# the weights $\tau_k$.
#
# We draw from two overlapping Gaussians. The true configuration competes with three others, which
# cut the points into equally large vertical slices.

# %%
x, _, log_joint = draw(balanced, np.inf)
log_f0 = logsumexp(log_joint, axis=1)

rivals = {"the two true groups": balanced}
place_from_left = x[:, 0].argsort().argsort()
for name, K in {"one slice": 1, "two slices": 2, "four slices": 4}.items():
    rivals[name] = ClusterParams.from_labels(x, place_from_left * K // n_samples)

terms = {}
for name, theta in rivals.items():
    scores = quadratic_scores(x, theta)
    divergence = np.mean(log_f0 - logsumexp(scores - c, axis=1))
    entropy = entr(softmax(scores, axis=1)).sum(axis=1).mean()
    terms[name] = divergence, entropy, smooth_score(x, theta)

# %% tags=["hide-input"]
shown = pd.DataFrame(terms, ["divergence", "entropy", "T"]).T.rename_axis("configuration")
shown["sum"] = shown.sum(axis=1)
caption = f"The smooth score and its parts, from {n_samples:,} draws."
table(shown, "proposition-3", caption, digits=4)

# %% tags=["remove-input"]
true_groups = shown.loc["the two true groups"]
conclude(
    "The sum is the same in every row, and the true groups have no divergence.",
    despite=["n_samples", "seed"],
    holds=[np.isclose(shown["sum"], true_groups["sum"]), abs(true_groups["divergence"]) < 1e-9],
)
say(f"The highest T belongs to *{shown['T'].idxmax()}*.")
more_slices = shown.loc["four slices"] - shown.loc["two slices"]
second_slice = shown.loc["two slices"] - shown.loc["one slice"]
conclude(
    f"""
    The true groups overlap too much to win. Going from one slice to two cuts the divergence by
    {-second_slice["divergence"]:.2f}, and costs {second_slice["entropy"]:.2f} in entropy. Four slices are
    worse than two on both counts, since more clusters improve the fit only if they are well placed.
    """,
    despite=["seed"],
    holds=lambda: [
        true_groups["T"] < shown["T"].max(),
        second_slice["divergence"] < 0 < second_slice["entropy"],
        more_slices[["divergence", "entropy"]] > 0,
    ],
)

# %% [markdown]
# By {eq}`eq-trade`, the smooth score looks for *separated clusters*, which need not be the groups that made the
# data. [An earlier chapter](boundaries.ipynb) measured how much separation it asks for.
#
# ## Both scores are likelihoods
#
# EM treats the memberships as missing data. Let $Z_{ik}$ be 1 if row $i$ is in cluster $k$, and 0 if
# not. If we knew these, a Gaussian mixture would have the *complete-data log-likelihood*
#
# $$
# \ell_c = \sum_{i=1}^n \sum_{k=1}^K Z_{ik} \log\big(\pi_k \phi_k(x_i)\big).
# $$ (eq-complete)
#
# We do not know them, but there are two natural stand-ins: the memberships that maximise $\ell_c$,
# and their expected values, which are the weights $\tau_k(x_i)$ of the E step {eq}`eq-e-step`.
#
# **Proposition S1**, from the paper's supplement. The first gives $\ell_c = n(H_n - c)$, and the
# second gives $\ell_c = n(T_n - c)$. So the configuration with the highest score also has the highest
# likelihood of that kind.
#
# To derive it, use {eq}`eq-gaussian` to replace each logarithm in {eq}`eq-complete` by
# $\operatorname{qs}(x_i, \theta_k) - c$. Each row's memberships sum to 1, so the constants add up to $nc$:
#
# $$
# \ell_c = \sum_{i=1}^n \sum_{k=1}^K Z_{ik} \operatorname{qs}(x_i, \theta_k) - nc .
# $$ (eq-complete-scores)
#
# This is highest if every row has its 1 in the cluster where it scores best. The double sum is then
# the sum of the rows' best scores, which is $nH_n$ by {eq}`eq-hard`. And $\ell_c$ is linear in the
# $Z_{ik}$, so its expected value has $\tau_k(x_i)$ in their place. The double sum is then $nT_n$, by
# {eq}`eq-smooth`.
#
# We check both on the Iris petals, with SciPy's Gaussian density.

# %%
flowers, species = datasets.load_iris()
X = flowers[:, 2:]
theta = ClusterParams.from_labels(X, species)
pi = theta.weights
mu = theta.means
Sigma = theta.covariances
n = len(X)
H_n = hard_score(X, theta)
T_n = smooth_score(X, theta)

phi = [stats.multivariate_normal(mu[k], Sigma[k]) for k in range(3)]
log_joint = np.log(pi) + np.column_stack([phi_k.logpdf(X) for phi_k in phi])
Z = np.eye(3)[log_joint.argmax(axis=1)]
tau = softmax(log_joint, axis=1)
print(f"best memberships:     {np.sum(Z * log_joint):.6f} = {n * (H_n - c):.6f}")
print(f"expected memberships: {np.sum(tau * log_joint):.6f} = {n * (T_n - c):.6f}")

# %% [markdown]
# ## Two slips in the proofs
#
# The preprint {cite:p}`coraggio2021` has two slips in these proofs. We have not seen the journal's
# version.
#
# - **The constant.** The proofs of Propositions 2 and S1 give $c$ as $p \log(\sqrt{2\pi})/2$. That is
#   half of the $\tfrac p2 \log 2\pi$ that {eq}`eq-gaussian` needs, because it takes the square root and
#   also divides by two.
# - **A factor $n$.** The proof of Proposition S1 ends with $\ell_c = H_n - nc$ and $\ell_c = T_n - nc$.
#   But $\ell_c$ is a sum over the rows, and the scores are means. So these must be $nH_n - nc$ and
#   $nT_n - nc$.
#
# We try each on the Iris petals.

# %%
printed_c = X.shape[1] * np.log(np.sqrt(2 * np.pi)) / 2
measured_c = np.mean(quadratic_scores(X, theta) - log_joint)
ell_c = np.sum(Z * log_joint)
print(f"c:     measured {measured_c:.4f}, ours {c:.4f}, as printed {printed_c:.4f}")
print(f"ell_c: measured {ell_c:.1f}, ours {n * H_n - n * c:.1f}, without n {H_n - n * c:.1f}")

# %% tags=["remove-input"]
conclude(
    "Our forms give the measured values, and the printed ones do not.",
    despite=["n_samples", "seed"],
    holds=[
        np.isclose(measured_c, [c, 2 * printed_c]),
        np.isclose(ell_c, n * H_n - n * c),
        not np.isclose(ell_c, H_n - n * c),
    ],
)

# %% [markdown]
# **Both statements stand.** Proposition 2 says only that $c$ is a positive constant. Proposition S1,
# as the preprint states it, says only that a score and its likelihood are highest for the same
# configuration, and $n$ and $c$ are the same for every configuration. Neither slip touches a
# criterion or a result.
#
# ## What to remember
#
# - Quadratic borders are the best ones for Gaussian groups, and for balanced elliptical groups.
# - The smooth score is a mixture's fit minus its overlap. It looks for separated groups, and not for
#   the best density.
# - Both scores are complete-data likelihoods, with a different stand-in for the memberships.
#
# ## Exercises
#
# :::{admonition} Exercise 1: a cluster and its copy
# :class: exercise
#
# Replace the first of the three Iris clusters by two identical copies, each of half the size. The
# mixture density $\psi$ is unchanged. What happens to the smooth score, and which term of
# {eq}`eq-trade` explains it?
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# A point of that cluster now has half its weight in each copy, which adds $\log 2$ to its entropy.
# The divergence is unchanged. A third of the points belong to the cluster, so the score falls by
# $\tfrac13 \log 2$. A likelihood could not tell the two configurations apart.
# :::

# %% tags=["solution"]
twice = [0, 0, 1, 2]
copied = ClusterParams(pi[twice] * [0.5, 0.5, 1, 1], mu[twice], Sigma[twice])
print(f"{T_n - smooth_score(X, copied):.4f} against {np.log(2) / 3:.4f}")
