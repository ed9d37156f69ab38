"""The decorators that compile kernels."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

njit: Any = numba.njit  # its stubs omit the options below

_SOURCES = sorted(
    path for path in Path(__file__).parent.iterdir() if path.suffix in (".py", ".txt")
)
DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]

# Reference counts and Python wrappers cost run time and compile time; only `kernel` needs them.
_BARE = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls: cached on disk, and free of the GIL."""
    # Numba's cache misses edits to a callee in another file, so the name carries them.
    function.__qualname__ += f"_{DIGEST}"
    return njit(function, cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call, and that allocates nothing."""
    return njit(function, **_BARE)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like `inner`, but always merged into its caller, so that vectors stay in registers."""
    return njit(function, forceinline=True, **_BARE)
