"""The boundary study away from the paper's settings."""

import numpy as np
import pytest
from computing import computed

from quadscore import datasets, study
from quadscore.cli import main
from quadscore.study import boundary, store
from quadscore.study.runner import RunError

SMALL = {"n_samples": 4000, "n_replicates": 12, "distances": [0, 1.5, 2, 2.5, 3, 3.5, 4]}


def gaussians(n_samples, random_state, separation, proportion=0.5):
    return datasets.dgp_g(n_samples, separation, random_state, proportion=proportion)


@pytest.mark.parametrize("w", [0.001, 0.1, 0.5, 0.8])
def test_the_smooth_split_of_unequal_gaussians_is_its_formula(w):
    entropy = -w * np.log(w) - (1 - w) * np.log(1 - w)
    expected = np.sqrt((np.exp(2 * entropy) - 1) / (w * (1 - w)))
    assert boundary.exact_split("dgpG", "smooth", w) == pytest.approx(expected, abs=1e-6)


def test_draws_agree_with_quadrature_at_any_proportion_and_dimension(tmp_path):
    settings = study.Boundary(**SMALL, proportion=0.2, n_features=5)
    curves = boundary.curves(computed(settings, tmp_path))
    assert sorted(set(curves["d"])) == SMALL["distances"]
    assert ((curves["mean"] - curves["exact"]).abs() < 4 * curves["se"]).all()
    assert study.verify(settings, tmp_path) > 0


def test_a_users_design_splits_where_the_built_in_one_does(tmp_path):
    settings = study.Boundary(**SMALL, data=["dgpG", gaussians], proportion=0.3)
    splits = boundary.splits(computed(settings, tmp_path)).set_index(["data", "score"])
    own = splits.loc["gaussians"]
    assert own["exact"].isna().all()
    assert ((own["monte_carlo"] - splits.loc["dgpG", "exact"]).abs() < 4 * own["se"]).all()


def test_the_papers_settings_keep_their_folder():
    settings = study.Boundary(distances=boundary.DISTANCES[::-1], proportion=0.5, n_features=2)
    assert store.folder(settings, "").name == "seed=0_n=1000000"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"distances": [3]}, "distances must be two or more"),
        ({"distances": [-1, 3]}, "none negative"),
        ({"proportion": 1}, "proportion must be between 0 and 1"),
        ({"n_features": 0}, "n_features must be"),
        ({"data": "quadscore.datasets:t52d"}, "must take the distance"),
        ({"data": gaussians, "n_features": 3}, "the design gaussians does not take it"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(ValueError, match=cause):
        study.Boundary(**settings)


def test_a_design_needs_two_classes(tmp_path):
    with pytest.raises(RunError, match="must give two classes, and gave 3"):
        study.run(study.Boundary(**SMALL, data=datasets.triangle), tmp_path)


def test_the_command_leaves_a_split_blank_if_the_curves_do_not_cross(tmp_path, capsys):
    flags = "boundary --data dgpG --distances 1,1.5,2 --proportion 0.1 --features 3 --samples 500"
    flags += f" --replicates 2 --results {tmp_path}"
    assert main(f"study run {flags}".split()) == 0
    capsys.readouterr()
    assert main(f"study summary {flags}".split()) == 0
    *_, smooth = capsys.readouterr().out.splitlines()
    assert smooth == f"dgpG,smooth,,,{boundary.exact_split('dgpG', 'smooth', 0.1):.6f}"
