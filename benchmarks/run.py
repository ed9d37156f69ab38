"""Run the benchmarks. With no names, run all and rewrite results.md, which the book shows."""

import os
import platform
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

import rivals
import scaling
from threadpoolctl import threadpool_limits

BENCHMARKS = {
    function.__name__: function
    for function in (
        rivals.against_mclust,
        rivals.against_sklearn,
        scaling.whole_grid,
        scaling.two_cores,
        scaling.more_rows,
        scaling.whole_runs,
    )
}


def machine():
    from llvmlite.binding import get_host_cpu_name

    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scikit-learn"))
    return (
        f"Measured in one run on {os.cpu_count()} cores ({platform.machine()}, "
        f"{get_host_cpu_name()}), with Python {platform.python_version()}, {libraries}.\n"
    )


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    warnings.simplefilter("ignore")  # fits are stopped at a fixed iteration on purpose
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for R
    parts = [machine()]
    with threadpool_limits(1):
        for name in names or BENCHMARKS:
            parts.append(BENCHMARKS[name]())
            print(parts[-1], flush=True)
    if not names:
        Path(__file__).with_name("results.md").write_text("\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
