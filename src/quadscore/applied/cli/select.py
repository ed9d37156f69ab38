"""`quadscore select`."""

from __future__ import annotations

import os
import warnings
from argparse import Namespace

from quadscore import criteria
from quadscore._support import plugins, sources
from quadscore.applied.cli.finishing import check_outputs, command, finish
from quadscore.applied.cli.flags import errors_with_flags, flag, say_notes
from quadscore.applied.cli.reading import estimator_arguments, read
from quadscore.applied.report import SelectorFindings, rows
from quadscore.applied.selection import ClusterSelector, SelectionWarning
from quadscore.candidates import make_candidates
from quadscore.cli import announce_compiling


@errors_with_flags()
def run(options: Namespace) -> int:
    """Fit a `ClusterSelector` to the table, and give its result."""
    # Mistakes in the flags should not wait for the file.
    make_candidates(options.candidates, 1)
    criteria.resolve(options.criterion)
    check_outputs(options)

    data = read(options)
    say_notes("note", data.notes)
    selector = ClusterSelector(
        options.candidates,
        options.criterion,
        options.clusters,
        options.resamples,
        options.interval,
        options.seed,
        options.jobs,
        alpha=options.alpha,
        ties="keep" if options.keep_ties else "spread",
        outliers="keep" if options.keep_outliers else "set-aside",
        verbose=True,
        race=options.race,
        standardize=options.standardize,
        **estimator_arguments(options, data),
    )
    announce_compiling()
    # A user's function may import a module from the working folder only once it is called.
    has_own = any(map(plugins.is_reference, [*options.criterion, *options.candidates]))
    with warnings.catch_warnings(), sources.on_path([os.getcwd()] if has_own else []):
        warnings.simplefilter("ignore", SelectionWarning)
        selector.fit(rows.named(data), sample_weight=data.weights)
    say_notes("warning", selector.notes_)
    return finish(options, SelectorFindings(selector, data, command(options), spell=flag))
