"""What is done to a table before the fits. Each estimator lists the steps that it takes."""

from quadscore.applied.preparation.steps import Learner, Preparation, Rows, Step, prepare

__all__ = ["Learner", "Preparation", "Rows", "Step", "prepare"]
