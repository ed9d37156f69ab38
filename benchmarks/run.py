"""Run the benchmarks named, or all. Each rewrites its table in results.md, which the book shows."""

import argparse
import os
import platform
import re
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path

import auto
import auto_targets
import items
import one_fit
import races
import reading
import rivals
import scaling
from threadpoolctl import threadpool_limits

BENCHMARKS = {
    function.__name__: function
    for function in (
        auto.answers,
        auto_targets.against_release,
        auto_targets.firmness,
        auto.cost,
        auto.growth,
        auto.hard_tables,
        items.against_stepmix,
        one_fit.against_bootstrap,
        one_fit.longer_tables,
        races.on_tables,
        races.long_and_wide,
        rivals.against_mclust,
        rivals.against_sklearn,
        scaling.whole_grid,
        scaling.two_cores,
        scaling.more_rows,
        scaling.wide_starts,
        scaling.against_blas,
        scaling.whole_runs,
        reading.against_pandas,
    )
}


def machine():
    from llvmlite.binding import get_host_cpu_name

    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scikit-learn"))
    return (
        f"Each table was measured in one run, on {os.cpu_count()} cores ({platform.machine()}, "
        f"{get_host_cpu_name()}), with Python {platform.python_version()}, {libraries}.\n"
    )


def record(new_part, path):
    """Put a table in the file of results, in the place of any table with the same title."""
    _, *old_parts = re.split(r"\n(?=### )", path.read_text(encoding="utf-8"))
    by_title = {part.partition("\n")[0]: part for part in [*old_parts, new_part]}
    path.write_text("\n".join([machine(), *by_title.values()]), encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument(
        "--tables",
        nargs="+",
        default=[],
        metavar="FOLDER",
        help="CSV files, each with its class in the last column, in place of the built-in data",
    )
    options = parser.parse_args()
    unknown = set(options.names) - set(BENCHMARKS)
    if unknown:
        parser.error(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    warnings.simplefilter("ignore")  # fits are stopped at a fixed iteration on purpose
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for R
    benchmarks = BENCHMARKS | {
        name: partial(BENCHMARKS[name], options.tables) for name in ("answers", "cost", "on_tables")
    }
    path = Path(__file__).with_name("results.md")
    if not options.names:
        path.write_text("", encoding="utf-8")
    with threadpool_limits(1):
        for name in options.names or benchmarks:
            part = benchmarks[name]()
            print(part, flush=True)
            record(part, path)


if __name__ == "__main__":
    main()
