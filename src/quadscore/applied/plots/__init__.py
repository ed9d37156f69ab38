"""Figures that describe the clusters of a user's table. `quadscore.plots` offers them too."""
