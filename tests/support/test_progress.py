import contextlib
import io

import numpy as np
import pytest
import tqdm

from quadscore import AutoCluster, ClusterSelector
from quadscore._support.progress import progress_of_fit
from quadscore.applied.thresholds import PASS_WORK, RESAMPLES
from quadscore.datasets import load_iris
from quadscore.thresholds import FIRST_ROUND_WORK


def test_the_time_left_leaves_out_what_came_before_the_first_share(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(tqdm.std, "time", lambda: clock[0])
    with contextlib.redirect_stderr(io.StringIO()) as err, progress_of_fit(True) as show:
        for clock[0], share in (60, 0.2), (70, 0.4):
            show(share)
        assert "40% of the fit" in err.getvalue() and "about 00:30 left" in err.getvalue()


@pytest.mark.parametrize(
    ("estimator", "position", "share"),
    [
        (ClusterSelector("kmeans", n_resamples=19), 2, 3 / 20),
        (ClusterSelector("kmeans", n_resamples=19, race=True), 2, FIRST_ROUND_WORK),
        (AutoCluster(), RESAMPLES, PASS_WORK),
    ],
)
def test_the_share_counts_work_and_not_resamples(monkeypatch, estimator, position, share):
    shares = []
    for module in ("quadscore.engine.selecting", AutoCluster.__module__):
        monkeypatch.setattr(
            f"{module}.progress_of_fit", lambda _: contextlib.nullcontext(shares.append)
        )
    estimator.fit(load_iris()[0] + np.random.default_rng(0).normal(0, 0.02, (150, 4)))
    assert shares[position] == pytest.approx(share) and shares[-1] == pytest.approx(1)
    assert shares == sorted(shares)
