"""A cache of compiled kernels that copes with a full or read-only folder.

It uses Numba's private names, so only `compiler` imports it.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching

from quadscore._kernels import DIGEST
from quadscore._kernels.stock import advise_on_cache


def _read_only(locator: Any) -> Any:
    """Make one of Numba's cache locators accept a folder that has our kernels, writable or not."""

    def ensure_cache_path(self: Any) -> None:
        if not any(Path(self.get_cache_path()).glob(f"*_{DIGEST}-*.nbi")):
            raise FileNotFoundError(self.get_cache_path())

    return type(locator.__name__, (locator,), {"ensure_cache_path": ensure_cache_path})


class _Cache(caching.FunctionCache):
    """Numba's cache, except that a full or forbidden folder does not stop the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except OSError:
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            advise_on_cache()


class _ReadOnlyCache(_Cache):
    """The cache of kernels whose folder became read-only after they were compiled."""

    class _impl_class(caching.CompileResultCacheImpl):
        _locator_classes = list(map(_read_only, caching.CacheImpl._locator_classes))


def cache_for(function: Callable[..., Any]) -> Any:
    """Return a writable cache if there is one, or else a read-only one, or else none."""
    for kind in (_Cache, _ReadOnlyCache):
        try:
            return kind(function)
        except (RuntimeError, OSError):  # Numba found no such folder.
            advise_on_cache()
    return caching.NullCache()
