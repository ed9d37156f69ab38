"""Kernels run whatever the state of Numba's cache. One tiny kernel stands for them all."""

import os
import subprocess
import sys

import pytest

from quadscore._kernels import jit, stock

needs_our_cache = pytest.mark.skipif(jit.BACKEND is stock, reason="Numba's own cache is in use")

TINY = """
from quadscore._kernels.jit import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def triple(x):
    return 3 * x
"""
# Modes do not bind the superuser, so this makes the calls fail that a read-only disk would.
FORBID = """
import builtins, errno, tempfile

def refuse(*_, **__):
    raise OSError(errno.EROFS, "Read-only file system")

def forbid_writing(open=open):
    tempfile.TemporaryFile = refuse
    builtins.open = lambda f, mode="r", *a, **k: (refuse if "w" in mode else open)(f, mode, *a, **k)
"""
USE = "print(tiny.double(2), tiny.triple(2), len(tiny.double.stats.cache_hits))"


@pytest.fixture
def python(tmp_path):
    (tmp_path / "tiny.py").write_text(TINY)
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}

    def run(*lines, **variables):
        command = [sys.executable, "-c", "\n".join([FORBID, *lines])]
        return subprocess.run(
            command, cwd=tmp_path, env=environment | variables, capture_output=True, text=True
        )

    return run


def advised_once(done):
    return done.stderr.count("NUMBA_CACHE_DIR") == done.stderr.count("\n") == 1


@pytest.mark.parametrize("setting", ["", "import numba; numba.__version__ = '90.1.0'"])
def test_with_no_cache_folder_kernels_are_compiled_in_memory(python, setting):
    done = python(setting, "forbid_writing()", "import tiny", USE)
    assert done.stdout == "4 6 0\n" and advised_once(done)


@needs_our_cache
def test_a_warm_cache_is_read_after_it_becomes_read_only(python):
    first = python("import tiny", "print(tiny.double(2))")
    assert (first.stdout, first.stderr) == ("4\n", "")
    done = python("forbid_writing()", "import tiny", USE)
    assert done.stdout == "4 6 1\n" and advised_once(done)


@needs_our_cache
def test_a_cache_that_fails_after_import_does_not_stop_the_run(python):
    done = python("import tiny", "forbid_writing()", USE)
    assert done.stdout == "4 6 0\n" and advised_once(done)


def test_without_the_compiler_a_fit_names_the_variable(python):
    done = python(
        "from quadscore import datasets, hard_score",
        "from quadscore.cli import main",
        "X, y = datasets.load_iris()",
        "print(hard_score(X, y) > hard_score(X, 0 * y))",
        "print(main(['select', 'iris']))",
        NUMBA_DISABLE_JIT="1",
    )
    assert done.stdout == "True\n2\n"
    assert "unset NUMBA_DISABLE_JIT" in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
