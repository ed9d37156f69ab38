"""The paper's six clustering families, as scikit-learn estimators."""

from quadscore.models.centres import KMeans, KMedoids
from quadscore.models.eigenratio import EigenRatioMixture
from quadscore.models.parsimonious import ParsimoniousMixture
from quadscore.models.student import SkewStudentMixture, StudentMixture

__all__ = [
    "EigenRatioMixture",
    "KMeans",
    "KMedoids",
    "ParsimoniousMixture",
    "SkewStudentMixture",
    "StudentMixture",
]
