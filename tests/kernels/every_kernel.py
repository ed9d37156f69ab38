"""A program that runs every kernel, and prints a digest of the bits of each result."""

import hashlib
import sys
from dataclasses import asdict

import numpy as np

from quadscore import datasets, metrics, models
from quadscore._kernels import DIGEST, partitions
from quadscore.candidates import make_candidates
from quadscore.engine.passes import evaluate
from quadscore.resampling import Seeds


def show(name, values):
    print(name, hashlib.sha256(np.ascontiguousarray(values)).hexdigest())


X, species = datasets.load_iris()
X = np.asarray(X)
# These are all the paper's models. Its skew-t fits amplify a difference in any last bit.
candidates = make_candidates("paper", [3])
records, _ = evaluate(X, candidates, {"bootstrap": 2}, Seeds(0), extras=["FW"])
for scheme, trials in records.trials.items():
    for name, values in asdict(trials).items():
        show(f"{scheme} {name}", values)
show("labels", records.labels)

for family in (models.ParsimoniousMixture, models.SkewStudentMixture):
    show(family.__name__, family(3, random_state=0).fit(X).predict_proba(X))

show("silhouette", metrics.average_silhouette(X, species))
labels = records.labels.clip(0)
indices = np.empty((len(labels), len(labels)))
partitions.adjusted_rands(labels, labels, indices)
show("adjusted Rand", indices)

for module_name, module in list(sys.modules.items()):
    if module_name.startswith("quadscore._kernels."):
        for name, function in vars(module).items():
            is_kernel = getattr(function, "__qualname__", "").endswith(DIGEST)
            assert not is_kernel or function.signatures, f"{name} was not run"
