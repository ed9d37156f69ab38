"""Figures from results. Each takes `ax`, returns it, and computes nothing heavy."""

from quadscore._moved import offer_moved_names
from quadscore.plots.bounds import best_bounds
from quadscore.plots.clusters import decision_boundary, pairs, scatter
from quadscore.plots.path import score_path
from quadscore.plots.style import STYLE

__all__ = [
    "STYLE",
    "best_bounds",
    "decision_boundary",
    "pairs",
    "scatter",
    "score_path",
]

offer_moved_names(__name__)
