import numpy as np
import pytest
import twins
from numpy.testing import assert_allclose
from scipy.special import softmax

from quadscore import ClusterParams, hard_score, smooth_score
from quadscore.datasets import load_iris
from quadscore.scores import quadratic_partition, quadratic_scores

UNIT = {"weights": [0.5, 0.5], "means": [[0, 0], [3, 0]], "covariances": [np.eye(2)] * 2}


def test_iris_with_its_species():
    X, y = load_iris()
    assert hard_score(X, y) == pytest.approx(2.43823499772, abs=1e-10)
    assert smooth_score(X, y) == pytest.approx(2.41271811194, abs=1e-10)
    assert smooth_score(*load_iris(as_frame=True)) == pytest.approx(smooth_score(X, y))


def test_a_far_point_and_an_identity_covariance():
    expected = np.log(0.5) - 997**2 / 2
    assert hard_score([[1000, 0]], ClusterParams(**UNIT)) == pytest.approx(expected)
    assert smooth_score([[1000, 0]], ClusterParams(**UNIT)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("score", [hard_score, smooth_score])
def test_order_of_rows_and_columns_is_immaterial(blobs, score, seed):
    X, y = blobs(seed, p=4)
    rng = np.random.default_rng(seed)
    rows, columns = rng.permutation(len(X)), rng.permutation(4)
    assert score(X[rows][:, columns], y[rows]) == pytest.approx(score(X, y), abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_identities_s8_and_s9(blobs, seed):
    X, y = blobs(seed, n=30, gap=1)
    params, (n, p) = ClusterParams.from_labels(X, y), X.shape
    joint = twins.gaussian_log_joint(X, params.weights, params.means, params.covariances)
    c = p * np.log(2 * np.pi) / 2
    assert_allclose(quadratic_scores(X, params), joint + c)
    assert (quadratic_partition(X, params) == joint.argmax(axis=1)).all()
    assert_allclose(n * (hard_score(X, params) - c), joint.max(axis=1).sum())
    assert_allclose(n * (smooth_score(X, params) - c), (softmax(joint, axis=1) * joint).sum())


def test_noise_enters_no_moments_but_is_scored(blobs):
    X, y = blobs()
    noisy, labels = np.vstack([X, [[40, 40, 40]]]), np.append(y, -1)
    params = ClusterParams.from_labels(noisy, labels)
    assert_allclose(params.covariances, ClusterParams.from_labels(X, y).covariances)
    assert hard_score(noisy, labels) == hard_score(noisy, params) < hard_score(X, y) - 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weights": [0.5, 0.6]}, "sum to 1"),
        ({"weights": [1.0]}, "shapes"),
        ({"means": [[0, np.nan], [0, 0]]}, "means must be finite"),
        ({"covariances": [np.eye(2), np.ones((2, 2))]}, "cluster 1 is singular"),
        ({"covariances": [np.eye(2), [[1, 0.5], [0, 1]]]}, "symmetric"),
    ],
)
def test_bad_parameters(change, cause):
    with pytest.raises(ValueError, match=cause):
        ClusterParams(**UNIT | change)


@pytest.mark.parametrize(
    ("X", "labels", "cause"),
    [
        ([1, 2, 3], [0, 0, 0], r"shape \(n, p\)"),
        ([[1], [np.inf]], [0, 0], "infinite"),
        ([[1], [2]], [0], "2 rows"),
        ([[1], [2]], [-1, -1], "every row"),
        ([[1], [2]], [0, np.nan], "missing"),
        ([[1], [2], [3]], ["a", "a", "b"], "'b' is singular: it has 1 rows"),
        ([[0.1], [0.1], [0.1]], [0, 0, 0], "constant or collinear"),
        ([[1]], ClusterParams(**UNIT), "1 columns"),
    ],
)
def test_bad_data(X, labels, cause):
    with pytest.raises(ValueError, match=cause):
        hard_score(X, labels)
