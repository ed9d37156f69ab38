"""`quadscore cluster`."""

from __future__ import annotations

from argparse import Namespace

from quadscore.applied.auto import AutoCluster
from quadscore.applied.cli.finishing import check_outputs, command, finish
from quadscore.applied.cli.flags import errors_with_flags, flag, say_notes
from quadscore.applied.cli.reading import estimator_arguments, read
from quadscore.applied.report import AutoFindings, rows
from quadscore.cli import announce_compiling


@errors_with_flags()
def run(options: Namespace) -> int:
    """Fit an `AutoCluster` to the table, and give its result."""
    if options.readings and not options.labels:
        raise ValueError("--readings adds columns to the file of --labels, so give that too")
    check_outputs(options)
    data = read(options, keep_missing=True)
    say_notes("note", data.notes)
    announce_compiling()
    auto = AutoCluster(
        options.max_clusters,
        options.seed,
        options.jobs,
        n_clusters=options.clusters,
        verbose=True,
        **estimator_arguments(options, data),
    )
    auto.fit(rows.named(data), sample_weight=data.weights)
    return finish(options, AutoFindings(auto, data, command(options), spell=flag))
