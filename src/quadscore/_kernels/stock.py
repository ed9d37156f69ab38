"""Compile kernels through Numba's public interface alone."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable
from typing import Any

import numba

njit: Any = numba.njit  # Its stubs omit some options.

OPTIONS = {"error_model": "numpy"}  # Division by zero gives inf or NaN.


@functools.cache
def advise_on_cache() -> None:
    """Say, once, that compiled kernels cannot be kept."""
    # This is logged, because a warning would stop the import wherever warnings are errors.
    logging.getLogger("quadscore").warning(
        "quadscore: the cache of compiled kernels cannot be written, so those that it lacks are "
        "compiled in every run; set NUMBA_CACHE_DIR to a writable folder"
    )


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls."""
    try:
        return njit(function, nogil=True, cache=True, **OPTIONS)
    except RuntimeError:  # Numba found no writable folder.
        advise_on_cache()
        return njit(function, nogil=True, **OPTIONS)


def part(function: Callable[..., Any], forceinline: bool) -> Callable[..., Any]:
    """Compile a function that only kernels call."""
    return njit(function, forceinline=forceinline, **OPTIONS)
