"""Numba kernels on plain arrays.

Read `layout`, which describes the arrays, and `simd`, which defines the vector type, before the
rest. The order of the arithmetic is part of the results, because some fits amplify rounding.

Only `compiler` and `cache` use Numba's private names, and `jit` decides whether they are loaded.
"""

import hashlib
from pathlib import Path

_SOURCES = sorted(
    path for path in Path(__file__).parent.iterdir() if path.suffix in (".py", ".txt")
)
DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]
