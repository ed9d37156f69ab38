"""Numba kernels on plain arrays. `layout` describes the arrays, `simd` the vector type."""
