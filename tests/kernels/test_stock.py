"""With a Numba that has changed its private names, everything still runs."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from quadscore._kernels import jit

ROOT = Path(__file__).parents[2]
EVERY_KERNEL = Path(__file__).with_name("every_kernel.py").read_text(encoding="utf-8")
# The true version stays in the name, so that no other release of Numba reads this one's cache.
UNTESTED = "import numba; numba.__version__ = '9' + numba.__version__"
BACKEND = "from quadscore._kernels import jit; print(jit.BACKEND.__name__)"

needs_private_names = pytest.mark.skipif(
    not numba.__version__.startswith(jit.TESTED_NUMBAS), reason="this Numba is used as it is"
)


def python(*lines, **variables):
    command = [sys.executable, "-c", "\n".join(lines)]
    output = subprocess.check_output(command, cwd=ROOT, env=os.environ | variables, text=True)
    return output.splitlines()


def test_the_pinned_and_the_lowest_numba_are_among_those_tested():
    for name in ("constraints.txt", "pyproject.toml"):
        text = (ROOT / name).read_text(encoding="utf-8")
        assert re.search(r"numba[>=]=(\d+\.\d+)", text)[1] in jit.TESTED_NUMBAS


@needs_private_names
def test_stock_numba_gives_the_same_bits(cache):
    # Stock Numba takes over a minute to compile them all, so its cache outlives the test.
    folder = str(cache.mkdir("stock-numba"))
    backend, *bits = python(BACKEND, EVERY_KERNEL)
    stock_backend, *stock_bits = python(UNTESTED, BACKEND, EVERY_KERNEL, NUMBA_CACHE_DIR=folder)
    assert (backend, stock_backend) == ("quadscore._kernels.compiler", "quadscore._kernels.stock")
    assert stock_bits == bits


@needs_private_names
@pytest.mark.parametrize("name", ["codegen.JITCodeLibrary", "caching.CompileResultCacheImpl"])
def test_a_renamed_private_name_stops_no_import_and_no_stored_result(name, tmp_path):
    lines = python(
        f"from numba.core import caching, codegen; del {name}",
        "from quadscore import ClusterSelector, metrics, study",
        BACKEND,
        "print(len(study.load(study.Boundary())) > 0)",
        "print(metrics.average_silhouette([[0], [0], [1], [1]], [0, 0, 1, 1]))",
        NUMBA_CACHE_DIR=str(tmp_path),
    )
    assert lines == ["quadscore._kernels.stock", "True", "1.0"]
