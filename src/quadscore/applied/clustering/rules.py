"""How the selector's winner labels a complete row, where its Gaussian pieces do not."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import optimize, sparse
from scipy.special import logsumexp, softmax

from quadscore._kernels import layout
from quadscore._support.checks import Array
from quadscore.candidates import OutsideFit
from quadscore.models import StudentMixture, fits
from quadscore.models.base import Mixture
from quadscore.models.sample import Frame
from quadscore.scores import smooth_weights

# A tie between two planes is broken by a lead of this share of the scores' size. That is well
# above rounding, and far below any real gap.
_TINY_LEAD = 1e-13
_MOST_TILT = 1000  # A plane's coefficients may move by this many such leads.


def _tie_breaking_moves(points: Array, winners: Array, rivals: Array, K: int) -> Array:
    """Return the changes to K planes' coefficients that let each tie's winner lead by 1.

    A linear program finds them. Its unknowns are the changes, and for each tie the amount by
    which its lead falls short. It minimises the sum of those shortfalls.
    """
    n_ties, n_coefficients = points.shape
    n_moves = K * n_coefficients
    signs = np.eye(K)[winners] - np.eye(K)[rivals]
    leads = sparse.hstack([sparse.csr_array(sign[:, None] * points) for sign in signs.T])
    costs = np.concatenate([np.zeros(n_moves), np.ones(n_ties)])
    bounds = np.empty((n_moves + n_ties, 2))
    bounds[:n_moves] = (-_MOST_TILT, _MOST_TILT)
    bounds[n_moves:] = (0, np.inf)
    leads_and_shortfalls = sparse.hstack([leads, sparse.eye_array(n_ties)])
    solution = optimize.linprog(costs, -leads_and_shortfalls, -np.ones(n_ties), bounds=bounds)
    return solution.x[:n_moves].reshape(K, n_coefficients)


@dataclass(frozen=True)
class Planes:
    """The rule of the nearest centre, written as linear scores.

    Cluster k scores `slopes[k] @ (z - origin) + offsets[k]`. The centres themselves are not kept,
    because those of k-medoids are training rows.
    """

    origin: Array
    slopes: Array
    offsets: Array
    weighs: ClassVar[bool] = False
    has_density: ClassVar[bool] = False

    @classmethod
    def of(cls, centres: Array, origin: Array) -> Planes:
        """Return the planes between these centres, for rows that lie around `origin`."""
        slopes = centres - origin
        offsets = -(slopes**2).sum(axis=1) / 2
        # Only the order of the scores matters, so what the clusters share is taken out.
        slopes = slopes - slopes.mean(axis=0)
        offsets = offsets - offsets.mean()
        size = np.abs(slopes).max() or 1.0
        return cls(origin, slopes / size, offsets / size)

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return len(self.offsets)

    def scores(self, Z: Array) -> Array:
        """Return each row's score for each cluster."""
        return (Z - self.origin) @ self.slopes.T + self.offsets

    def predict(self, Z: Array) -> Array:
        """Return the cluster that scores highest for each row."""
        return self.scores(Z).argmax(axis=1)

    def tilted(self, Z: Array, labels: Array) -> Planes:
        """Move the planes very slightly, so that the rows exactly on one fall as in `labels`.

        It is needed on rounded data, where a row is often equally near two medoids.
        """
        K, p = self.slopes.shape
        reach = np.abs(Z - self.origin).max(axis=0)
        lead = _TINY_LEAD * float((np.abs(self.slopes) @ reach).max())

        scores = self.scores(Z)
        label_scores = scores[np.arange(len(Z)), labels, None]
        is_close = scores > label_scores - 10 * _MOST_TILT * lead
        is_rival = np.arange(K) != labels[:, None]
        rows, rivals = np.nonzero(is_close & is_rival)
        if not len(rows):
            return self

        # Each distinct tie is a row's label, its rival, and the row itself.
        ties = np.unique(np.column_stack([labels[rows], rivals, Z[rows]]), axis=0)
        winners = ties[:, 0].astype(int)
        rivals = ties[:, 1].astype(int)
        points = np.column_stack([(ties[:, 2:] - self.origin) / reach, np.ones(len(ties))])
        moves = lead * _tie_breaking_moves(points, winners, rivals, K)
        return Planes(self.origin, self.slopes + moves[:, :p] / reach, self.offsets + moves[:, p])


@dataclass(frozen=True)
class Students:
    """A mixture of Student-t distributions, or of skew-t ones if it has `skews`."""

    weights: Array
    locations: Array
    scales: Array
    dof: Array
    skews: Array | None
    weighs: ClassVar[bool] = True
    has_density: ClassVar[bool] = True

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return len(self.weights)

    def scores(self, Z: Array) -> Array:
        """Return the log of each component's weighted density at each row."""
        K, p = self.locations.shape
        unit = float(np.sqrt(np.median(self.scales.diagonal(0, 1, 2))))
        frame = Frame(self.weights @ self.locations, unit, np.zeros(p))
        # The kernels take all the parameters in one array, in the units of the frame.
        theta = np.zeros((layout.SCALE + p, p, K))
        theta[layout.WEIGHT, 0] = self.weights
        theta[layout.DOF, 0] = self.dof
        theta[layout.MEAN] = frame.inward(self.locations).T
        theta[layout.SCALE :] = self.scales.T / unit**2
        if self.skews is None:
            return fits.log_joint(Z, theta, layout.STUDENT, frame)
        theta[layout.SKEW] = self.skews.T / unit
        return fits.log_joint(Z, theta, layout.SKEW_STUDENT, frame)

    def predict(self, Z: Array) -> Array:
        """Return each row's likeliest component."""
        return self.scores(Z).argmax(axis=1)

    def predict_proba(self, Z: Array) -> Array:
        """Return each row's posterior probability of each component."""
        return softmax(self.scores(Z), axis=1)

    def log_densities(self, Z: Array) -> Array:
        """Return the log of the mixture's density at each row."""
        return logsumexp(self.scores(Z), axis=1)


@dataclass(frozen=True)
class Winner:
    """A fitted candidate's own rule, which is code.

    Attributes
    ----------
    fit : Clusterer or OutsideFit
    stored : Planes, Students or None
        What a model file keeps in its place. It is None for a Gaussian mixture, whose pieces are
        its rule, and for a fit from another library, which cannot be saved.
    moved : int
        The number of training rows to which `stored` gives another label.
    """

    fit: Any
    stored: Planes | Students | None = None
    moved: int = 0

    @classmethod
    def of(cls, fit: Any, Z: Array, labels: Array, origin: Array) -> Winner:
        """Return the rule of a fit that gave `labels` to the rows Z, which lie around `origin`."""
        if isinstance(fit, StudentMixture):
            skews = getattr(fit, "skews_", None)
            return cls(fit, Students(fit.weights_, fit.locations_, fit.scales_, fit.dof_, skews))
        if isinstance(fit, Mixture | OutsideFit):
            return cls(fit)
        planes = Planes.of(fit.cluster_centers_, origin)
        if (planes.predict(Z) == labels).all():
            return cls(fit, planes)
        planes = planes.tilted(Z, labels)
        n_moved = int(np.count_nonzero(planes.predict(Z) != labels))
        return cls(fit, planes, n_moved)

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return self.fit.n_clusters

    @property
    def has_density(self) -> bool:
        """Whether the fit is a mixture."""
        return isinstance(self.fit, Mixture)

    @property
    def weighs(self) -> bool:
        """Whether it can give memberships."""
        return self.has_density or self.fit.params_ is not None

    def count_parameters(self, p: int) -> int | None:
        """Return a mixture's number of free parameters in p columns, where its family has one."""
        if not self.has_density:
            return None
        return self.fit._count_parameters(p)

    def predict(self, Z: Array) -> Array:
        """Return each row's cluster."""
        return self.fit.predict(Z)

    def predict_proba(self, Z: Array) -> Array:
        """Return a mixture's posterior probabilities, or else the smooth weights."""
        if self.has_density:
            return self.fit.predict_proba(Z)
        return smooth_weights(Z, self.fit.params_)

    def log_densities(self, Z: Array) -> Array:
        """Return the log of a mixture's density at each row."""
        return self.fit.score_samples(Z)
