"""What the clusters are, in words and in the table's own units."""

from quadscore.applied.explaining.comparison import Comparison
from quadscore.applied.explaining.description import Description

__all__ = ["Comparison", "Description"]
