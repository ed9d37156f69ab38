"""The paper's three experiments, their store, and the published values to compare with."""

from quadscore.study.boundary import Boundary
from quadscore.study.experiments import Real, Simulated
from quadscore.study.runner import run
from quadscore.study.store import StoreError, load
from quadscore.study.verification import verify

STUDIES = {study.name: study for study in (Boundary, Real, Simulated)}

__all__ = ["STUDIES", "Boundary", "Real", "Simulated", "StoreError", "load", "run", "verify"]
