"""Store AutoCluster's answers with three seeds, or mclust's, for `auto_targets.py` to compare.

It uses only released names, so with `PYTHONPATH` set to an older release it measures that one.
A table whose runs are in the store is passed over, so that a measurement can be taken up again.
"""

import argparse
import pickle
import subprocess
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import textbook

from quadscore import AutoCluster
from quadscore.datasets import awkward

SEEDS = range(3)
SAMPLES = 20  # of each plain kind
MIXTURES = 60
SINGLES = 10  # samples of each kind of single group
RANDOM = "random Gaussian mixtures"
SINGLE = "generated single groups"
MCLUST_COUNTS = (*range(1, 11), 12, 15, 19, 24, 30)
# It goes without EVE and VVE, which take most of its time, and are true of none of these mixtures.
MCLUST = (
    "suppressMessages(library(mclust)); set.seed(0); X <- read.csv(file('stdin')); "
    "models <- if (ncol(X) > 1) setdiff(mclust.options('emModelNames'), c('EVE', 'VVE')); "
    "cat(Mclust(X, c{counts}, models, verbose = FALSE)$classification)"
)


def generated(purpose):
    """Yield the group, the name, the rows and the classes of each generated table."""
    for kind, draw in textbook.KINDS.items():
        for index in range(MIXTURES if kind == RANDOM else SAMPLES):
            yield kind, index, *draw(textbook.generator(purpose, kind, index))
    for kind in awkward.KINDS:
        if kind.startswith("one-"):
            for index in range(SINGLES):
                rng = textbook.generator(purpose, kind, index)
                yield SINGLE, f"{kind}-{index}", *awkward.awkward(kind, rng)


def from_files(folders):
    """Yield the same for each CSV file, whose last column is its class."""
    for folder in folders:
        for path in sorted(Path(folder).glob("*.csv")):
            frame = pd.read_csv(path, keep_default_na=False, na_values=[""])
            y, _ = pd.factorize(frame.iloc[:, -1])
            yield path.parent.name, path.stem, frame.iloc[:, :-1], y


def run(X, y, seed):
    """Return one fit's answer. Only the first seed is also told the number of classes."""
    texts = list(pd.DataFrame(X).select_dtypes(exclude="number"))
    auto = AutoCluster(random_state=seed, n_jobs=1, categories=texts or None)
    start = time.process_time()
    auto.fit(X)
    seconds = time.process_time() - start
    n_classes = len(set(y))
    return {
        "labels": auto.labels_,
        "n_clusters": auto.n_clusters_,
        "verdict": auto.verdict_,
        "reason": auto.reason_,
        "seconds": seconds,
        "given": auto.with_clusters(n_classes).labels_ if seed == 0 else None,
    }


def _mclust_run(X, y):
    n_classes = len(set(y))
    # Every number up to 40 would take hours, so it gets some below the truth and all close to it.
    below = [K for K in MCLUST_COUNTS if n_classes > K]
    counts = sorted({*below, *range(max(n_classes - 2, 1), n_classes + 3)})
    printed = subprocess.run(
        ["Rscript", "-e", MCLUST.format(counts=tuple(counts))],
        input=pd.DataFrame(X).to_csv(index=False),
        capture_output=True,
        text=True,
        check=True,
    )
    labels = np.array(printed.stdout.split(), dtype=int)
    return {"labels": labels, "n_clusters": len(set(labels))}


def load(store):
    """Yield the group, the name, the classes and the runs of each table in a store."""
    for path in sorted(Path(store).glob("*.pickle")):
        yield pickle.loads(path.read_bytes())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", type=Path, help="the folder to write to")
    parser.add_argument("tables", nargs="*", help="folders of CSV files, with the class last")
    parser.add_argument("--mclust", action="store_true", help="run mclust on the random mixtures")
    options = parser.parse_args()
    options.store.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    AutoCluster(n_jobs=1).fit(np.random.default_rng(0).random((300, 4)))  # This loads the kernels.
    for group, name, X, y in [*generated("measuring"), *from_files(options.tables)]:
        path = options.store / f"{group}-{name}.pickle"
        if path.exists() or (options.mclust and group != RANDOM):
            continue
        if options.mclust:
            runs = [_mclust_run(X, y)]
        else:
            runs = [run(X, y, seed) for seed in SEEDS]
        path.write_bytes(pickle.dumps((group, name, y, runs)))


if __name__ == "__main__":
    main()
