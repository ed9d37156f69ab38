"""What `compiler` changes in Numba, on tiny kernels."""

import subprocess
import sys

import numba
import numpy as np
import pytest

from quadscore._kernels import jit, stock
from quadscore._kernels.jit import inline, inner

if jit.BACKEND is stock:
    pytest.skip("`compiler` is not used with this Numba", allow_module_level=True)


def uncached_kernel(function):
    return numba.njit(function, pipeline_class=jit.BACKEND.KernelCompiler, _nrt=False)


@inline
def times(x, factor):
    return x * factor


@inner
def add_multiple(values, factor):
    values[0] += times(values[1], factor)


def test_a_kernel_reaches_parts_at_any_depth_and_compiles_each_once():
    @uncached_kernel
    def run(values):
        add_multiple(values, 2)
        add_multiple(values, factor=3)

    values = np.array([1.0, 10.0])
    run(values)
    assert values[0] == 51
    assert len(add_multiple.overloads) == 1


def test_numba_is_left_as_it_was():
    from numba.core.types.functions import BaseFunction

    before = BaseFunction.get_call_type
    assert uncached_kernel(lambda x: times(x, x))(3.0) == 9
    assert BaseFunction.get_call_type is before
    assert numba.njit(lambda n: np.array([i + 1 for i in range(n)]).sum())(3) == 6


def test_other_numba_code_never_calls_a_kernels_own_copy_of_a_function():
    # The kernel's copy has lost its unused arguments, so such a call could crash the process.
    program = """
import numba
import numpy as np
from quadscore._kernels.compiler import KernelCompiler
from quadscore._kernels.jit import inner

@inner
def add(unused, values, amount):
    values[0] += amount

def run(values):
    add(values[1], values, 2.0)

values = np.zeros(2)
numba.njit(run, pipeline_class=KernelCompiler, _nrt=False)(values)
numba.njit(lambda values: add(0.0, values, 5.0))(values)
print(values[0])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "7.0\n"


def test_scoring_gaussians_compiles_no_student_code(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    program = """
import numpy as np
from quadscore._kernels import layout, moments, student_density
from quadscore.models import fits
from quadscore.models.sample import Frame

X = np.array([[0.0], [1.0]])
fits.log_joint(X, np.ones((layout.SCALE + 1, 1, 1)), layout.GAUSSIAN, Frame.of(X))
parts = moments.mahalanobis, student_density.prepare, student_density.skew_point
print(*(len(part.overloads) for part in parts))
"""
    times_compiled = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert times_compiled == "1 0 0\n"
