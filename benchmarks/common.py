"""What the benchmarks share."""

import time

import numpy as np

from quadscore import engine
from quadscore.candidates import make_candidates
from quadscore.datasets import DESIGNS
from quadscore.resampling import Seeds

SEEDS = Seeds(0)


def sample(design, n=300):
    return DESIGNS[design](n, random_state=0)


def timed(work, repeats=3):
    """The median seconds of `repeats` calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def per_bootstrap_sample(X, candidates, count):
    """Seconds to start, fit and score the candidates on one bootstrap sample; and the trials.

    The pass also fits the full data, which is larger; its time is charged to the samples.
    """
    candidates = make_candidates(candidates)
    engine.evaluate(X, candidates, {}, SEEDS)  # warm up
    seconds, (records, _) = timed(
        lambda: engine.evaluate(X, candidates, {"bootstrap": count}, SEEDS), 1
    )
    return seconds / count, records


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
