# %% [markdown]
# # The quadratic score
#
# To compare clusterings from different methods, we need to say what a cluster is without naming a
# method. Coraggio and Coretto describe cluster $k$ by a size $\pi_k$, a centre $\mu_k$ and a scatter
# matrix $\Sigma_k$. Any partition has these: its proportions, means and covariances.

# %% tags=["parameters"]
n_samples = 200_000  # draws for each numerical check
seed = 0

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from scipy import stats
from scipy.special import entr, logsumexp, softmax

from quadscore import ClusterParams, datasets, hard_score, plots, smooth_score
from quadscore.scores import quadratic_partition, smooth_weights
from quadscore.study.chapter import begin, figure, say, table

begin()
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The cluster concept
#
# How well a point $x$ fits cluster $k$ is its quadratic score,
#
# $$
# \operatorname{qs}(x, \theta_k) = \log \pi_k - \tfrac12 \log\det \Sigma_k
#   - \tfrac12 (x - \mu_k)^\top \Sigma_k^{-1} (x - \mu_k).
# $$
#
# Giving each point to the cluster where it scores highest cuts the space into regions $Q_k$ with
# quadratic borders: the *quadratic partition*. The method looks for groups that such borders can
# separate.

# %%
X, y = datasets.t52d(300, random_state=seed)
plots.decision_boundary(ClusterParams.from_labels(X, y), X, plt.subplots(figsize=(6, 4))[1])
figure(f"The quadratic partition of five groups, from their moments. T52D, n = {len(X)}.")

# %% [markdown]
# ## Two scores
#
# The *hard* score is the mean over points of the best quadratic score. The *smooth* score lets each
# point belong partly to every cluster:
#
# $$
# H_n = \frac1n \sum_i \max_k \operatorname{qs}(x_i, \theta_k), \qquad
# T_n = \frac1n \sum_i \sum_k \tau_k(x_i) \operatorname{qs}(x_i, \theta_k).
# $$
#
# The weights $\tau_k(x)$ are the softmax of $\operatorname{qs}(x, \theta_k)$ over the clusters.
# Higher is better. $T_n$ never exceeds $H_n$, and the gap grows with the overlap.

# %%
iris, species = datasets.load_iris()
print(f"Iris by species: hard {hard_score(iris, species):.8f}")
print(f"                 smooth {smooth_score(iris, species):.8f}")

# %% [markdown]
# ## Proposition 1: when the quadratic partition is the best one
#
# Let each group have an elliptical density that falls with the Mahalanobis distance. If the groups
# are Gaussian (C1), or if $\pi_k \det(\Sigma_k)^{-1/2}$ is the same for all (C2), then no partition
# puts more points in their own group than the quadratic partition does.
#
# The best possible partition is Bayes' rule, so we compare the two. The third case meets neither
# condition.


# %%
def draw(theta, nu):
    """Points from t groups with `nu` degrees of freedom; their groups; and log(pi_k f_k)."""
    groups = [
        stats.multivariate_t(m, S, nu) for m, S in zip(theta.means, theta.covariances, strict=True)
    ]
    z = rng.choice(theta.n_clusters, n_samples, p=theta.weights)
    x = np.array([g.rvs(n_samples, rng) for g in groups])[z, np.arange(n_samples)]
    return x, z, np.log(theta.weights) + np.column_stack([g.logpdf(x) for g in groups])


centres = [[0, 0], [2.5, 0]]
unequal = ClusterParams([0.8, 0.2], centres, [np.diag([0.3, 0.3]), np.diag([2, 4])])
balanced = ClusterParams([0.5, 0.5], centres, [np.diag([2, 0.5]), np.diag([0.5, 2])])
cases = {"Gaussian (C1)": (unequal, np.inf), "t (C2)": (balanced, 3), "t, neither": (unequal, 3)}

rows = {}
for name, (theta, nu) in cases.items():
    x, z, log_joint = draw(theta, nu)
    quadratic, bayes = quadratic_partition(x, theta), log_joint.argmax(axis=1)
    rows[name] = [np.mean(quadratic == z), np.mean(bayes == z), np.mean(quadratic != bayes)]
shares = pd.DataFrame(rows, ["quadratic partition", "Bayes' rule", "the two differ"]).T
table(
    shares.rename_axis("groups"),
    "proposition-1",
    f"The share of points put in their own group. {n_samples:,} draws.",
    4,
)

# %% [markdown]
# ## Proposition 2: the hard score is a penalised fit
#
# Let $f$ be the groups' true density, $\phi$ the Gaussian one, and $c = \frac p2 \log 2\pi$. Then
#
# $$
# H = c + L - \Lambda, \qquad
# L = \sum_k \int_{Q_k} \log (\pi_k f_k) \, dF, \qquad
# \Lambda = \sum_k \int_{Q_k} \log \frac{f_k}{\phi_k} \, dF .
# $$
#
# $L$ says how well the partition fits. $\Lambda$ is a penalty for not being Gaussian, provided that
# $f$ fits each region at least as well as $\phi$ does (C3). The identity holds either way; where
# $\Lambda$ dips below zero in the table, (C3) has failed.


# %%
def gaussian_log_joint(x, theta):
    parts = zip(theta.means, theta.covariances, strict=True)
    return np.log(theta.weights) + np.column_stack(
        [stats.multivariate_normal(m, S).logpdf(x) for m, S in parts]
    )


c = np.log(2 * np.pi)  # p = 2
rows = {}
for nu in (5, 10, 30, np.inf):
    x, _, log_joint = draw(balanced, nu)
    own = np.arange(n_samples), quadratic_partition(x, balanced)
    L, Lambda = log_joint[own].mean(), (log_joint - gaussian_log_joint(x, balanced))[own].mean()
    rows[f"{nu:g}"] = {
        "L": L,
        "Λ": Lambda,
        "c + L − Λ": c + L - Lambda,
        "H": hard_score(x, balanced),
    }
table(
    pd.DataFrame(rows).T.rename_axis("degrees of freedom"),
    "proposition-2",
    f"Both sides, for t groups. {n_samples:,} draws.",
    4,
)

# %% [markdown]
# ## Proposition 3: the smooth score trades fit against overlap
#
# Let $\psi$ be the Gaussian mixture with parameters $\theta$, and $f_0$ the data's density.
# Maximising $T$ is the same as minimising
#
# $$
# d_{\mathrm{KL}}(f_0 \,\|\, \psi) + \operatorname{E}\Big[-\sum_k \tau_k \log \tau_k\Big],
# $$
#
# because the two add up to a constant. A richer mixture shrinks the divergence, but overlapping
# components raise the entropy. Here the data are two Gaussians, and the rivals cut them into slices.

# %%
x, z, log_joint = draw(balanced, np.inf)
rivals = {"the true groups": balanced}
for K in (1, 2, 4):
    slices = pd.qcut(x[:, 0], K, labels=False)
    rivals[f"{K} slice{'s' * (K > 1)}"] = ClusterParams.from_labels(x, slices)

rows = {}
for name, theta in rivals.items():
    kl = np.mean(logsumexp(log_joint, axis=1) - logsumexp(gaussian_log_joint(x, theta), axis=1))
    entropy, T = entr(smooth_weights(x, theta)).sum(axis=1).mean(), smooth_score(x, theta)
    rows[name] = {
        "divergence": kl,
        "entropy": entropy,
        "T": T,
        "sum of the three": kl + entropy + T,
    }
terms = pd.DataFrame(rows).T.rename_axis("configuration")
table(terms, "proposition-3", f"The sum is the same in every row. {n_samples:,} draws.", 4)

# %% tags=["remove-input"]
say(f"""
The highest T, {terms["T"].max():.3f}, belongs to {terms["T"].idxmax()}. The score looks for
separated clusters, which need not be the components that made the data.
""")

# %% [markdown]
# ## Proposition S1: both scores are complete-data likelihoods
#
# The complete-data log-likelihood of a Gaussian mixture is
# $\sum_i \sum_k Z_{ik} \log(\pi_k \phi_k(x_i))$, where $Z$ holds the memberships. Its maximum over
# $Z$ is $n(H_n - c)$, which is (S8), and its expectation given the data is $n(T_n - c)$, which is
# (S9). So each score ranks configurations as that likelihood does.

# %%
theta = ClusterParams.from_labels(iris, species)
log_joint = gaussian_log_joint(iris, theta)
n, c = len(iris), iris.shape[1] / 2 * np.log(2 * np.pi)
expected = (softmax(log_joint, axis=1) * log_joint).sum()
print(f"(S8) {log_joint.max(axis=1).sum():.6f} = {n * (hard_score(iris, theta) - c):.6f}")
print(f"(S9) {expected:.6f} = {n * (smooth_score(iris, theta) - c):.6f}")
