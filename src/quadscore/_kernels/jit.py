"""The decorators that compile kernels.

No compiled function allocates memory: Python passes it whatever room it needs. That lets `compiler`
spare the counting of references to arrays, which costs time in the compiler and in the run.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any, NoReturn

import numba

from quadscore._kernels import DIGEST, stock

# `compiler` uses Numba's private names, which any release may change. Add a release here only
# after `tests/kernels` has passed with it.
TESTED_NUMBAS = ("0.61", "0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68")


def _choose_backend() -> ModuleType:
    """Choose `compiler` where it is known to work, and else `stock`. Both give the same bits."""
    release = ".".join(numba.__version__.split(".")[:2])
    if release in TESTED_NUMBAS:
        with suppress(ImportError, AttributeError):  # Even a patch release may rename something.
            return import_module("quadscore._kernels.compiler")
    return stock


BACKEND = _choose_backend()


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise OSError("quadscore's kernels run only when compiled; unset NUMBA_DISABLE_JIT")


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. It is cached on disk, and releases the GIL."""
    if getattr(numba.config, "DISABLE_JIT", False):
        # The refusal waits for a call, because the scores and the stored studies need no kernel.
        return _refuse
    # Numba's cache misses edits to a callee in another file, so the name carries the digest.
    function.__qualname__ += f"_{DIGEST}"
    return BACKEND.kernel(function)


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call. It stays a call of its own."""
    return BACKEND.part(function, forceinline=False)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like `inner`, but always merged into its caller, so that vectors stay in registers."""
    return BACKEND.part(function, forceinline=True)
