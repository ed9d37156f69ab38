from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

matplotlib.use("Agg")


@pytest.fixture
def blobs():
    """Makes K overlapping, correlated clusters: `X, y = blobs(seed, n, p, K)`."""

    def make(seed=0, n=120, p=3, K=3, gap=3.0):
        rng = np.random.default_rng(seed)
        y = np.arange(n) % K
        mixing = np.eye(p) + 0.25 * rng.standard_normal((K, p, p))
        noise = np.einsum("ijl,il->ij", mixing[y], rng.standard_normal((n, p)))
        return gap * rng.standard_normal((K, p))[y] + noise, y

    return make


@pytest.fixture
def case():
    """Reads a generated table of tests/applied/data: `X, y = case("thin")`."""

    def read(name):
        table = pd.read_csv(Path(__file__).parent / "applied" / "data" / f"{name}.csv")
        return table.drop(columns="truth"), table["truth"].to_numpy()

    return read
