"""Latent classes beside StepMix, on generated questionnaires and on any tables of categories."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from common import cpu, table
from sklearn.metrics import adjusted_rand_score

from quadscore import AutoCluster
from quadscore.applied.datasets import answers

TITLE = "Categories and yes-or-no items, against StepMix with K chosen by BIC"
KINDS = [
    "long_questionnaire",
    "binary_classes",
    "binary_short",
    "overlapping_classes",
    "nominal_classes",
    "mixed_with_gaps",
]
SEEDS = range(3)
MOST_CLASSES = 10


def text_columns(frame):
    return list(frame.select_dtypes(exclude="number"))


def by_quadscore(frame, seed):
    auto = AutoCluster(random_state=seed, n_jobs=1, categories=text_columns(frame))
    return auto.fit(frame).labels_


def stepmix_input(frame):
    """Return the table as numbers, and StepMix's description of its kinds of column."""
    from stepmix.utils import get_mixed_descriptor

    coded = frame.copy()
    kinds = {"binary": [], "categorical": [], "continuous": []}
    for name, column in frame.items():
        if column.nunique() > 2 and name not in text_columns(frame):
            kinds["continuous"].append(name)
            coded[name] = (column - column.mean()) / column.std()
            continue
        kinds["binary" if column.nunique() == 2 else "categorical"].append(name)
        coded[name] = np.where(column.isna(), np.nan, pd.factorize(column)[0])
    suffix = "_nan" if frame.isna().any(axis=None) else ""
    models = {kind + suffix: names for kind, names in kinds.items() if names}
    return get_mixed_descriptor(coded, **models)


def by_stepmix(frame, seed):
    """Return the labels of the best by BIC of StepMix's default fits, one for each K."""
    from stepmix import StepMix

    data, descriptor = stepmix_input(frame)
    fits = []
    for K in range(1, MOST_CLASSES + 1):
        model = StepMix(K, measurement=descriptor, random_state=seed, verbose=0, progress_bar=0)
        fits.append(model.fit(data))
    best = np.nanargmin([fit.bic(data) for fit in fits])
    return fits[best].predict(data)


def compare(name, samples):
    """Return a row of the table, from pairs of a seed and a labelled table."""
    measures = []
    for seed, (frame, groups) in samples:
        their_seconds, theirs = cpu(by_stepmix, frame, seed)
        our_seconds, ours = cpu(by_quadscore, frame, seed)
        their_ari = adjusted_rand_score(groups, theirs)
        our_ari = adjusted_rand_score(groups, ours)
        measures.append([their_ari, our_ari, their_seconds, our_seconds])
    their_ari, our_ari, their_seconds, our_seconds = np.mean(measures, axis=0)
    return [
        name,
        f"{their_ari:.2f} / {our_ari:.2f}",
        f"{their_seconds:.1f} / {our_seconds:.1f}",
        f"**{their_seconds / our_seconds:.0f}×**",
    ]


def from_files(folder):
    """Yield a seed and a labelled table for each CSV file, whose last column is its class."""
    for path in sorted(Path(folder).glob("*.csv")):
        frame = pd.read_csv(path, keep_default_na=False, na_values=[""])
        yield 0, (frame.iloc[:, :-1], frame.iloc[:, -1])


def against_stepmix(folders=()):
    if find_spec("stepmix") is None:
        return f"### {TITLE}\n\nNot run: StepMix is not installed.\n"
    by_quadscore(answers.mixed_with_gaps(0)[0], 0)  # This loads the compiled code.
    rows = []
    for folder in folders:
        rows.append(compare(Path(folder).name, from_files(folder)))
    if not folders:
        for kind in KINDS:
            samples = [(seed, answers.KINDS[kind](seed)) for seed in SEEDS]
            rows.append(compare(kind.replace("_", " "), samples))
    header = ["Data", "Mean ARI, StepMix / ours", "CPU seconds, StepMix / ours", "Ratio"]
    return table(TITLE, header, rows)
