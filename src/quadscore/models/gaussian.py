"""The call into the kernel that both Gaussian families share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import numpy as np

from quadscore._kernels import gaussian
from quadscore._kernels.layout import CHUNK, aligned, mixtures
from quadscore.models.base import Mixture
from quadscore.models.fits import Fits
from quadscore.models.starts import Starts


class GaussianFamily(Mixture):
    def _constraint(self) -> tuple[list[int], float]:
        """The covariance model's code, and its eigen-ratio bound."""
        raise NotImplementedError

    @classmethod
    def _fit_batch(cls, batch: Sequence[Self], starts: Starts) -> Fits:
        lead, sample = batch[0], starts.sample
        K, p = int(lead.n_clusters), sample.p
        codes, gammas = zip(*(estimator._constraint() for estimator in batch), strict=True)
        found = Fits.empty(len(batch), p, K)
        gaussian.fit_gaussians(
            sample.X,
            sample.w,
            lead._start(starts),
            K,
            np.array(codes),
            np.array(gammas, dtype=float),
            sample.frame.floor,
            float(lead.tol),
            int(lead.max_iter),
            sample.stop,
            aligned(K, CHUNK),
            mixtures(gaussian.WORK, p, K),
            aligned(3, p, found.thetas.shape[-1]),
            found.thetas,
            found.likelihoods,
            found.outcomes,
        )
        return found
