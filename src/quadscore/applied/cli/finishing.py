"""What the commands do around a fit: check the outputs first, and write them afterwards."""

from __future__ import annotations

import json
import shlex
import warnings
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from quadscore._support.checks import Array
from quadscore.applied import io
from quadscore.applied.cli.reading import is_built_in
from quadscore.applied.clustering import save
from quadscore.applied.report import as_json, as_text, write_page
from quadscore.applied.report.findings import BaseFindings
from quadscore.applied.report.structured import with_nulls
from quadscore.cli import say
from quadscore.cli.arguments import make_parser

_OUTPUTS = ("labels", "table", "report", "save")
# A value of one of these flags may be a column's name with a comma in it, so each stays whole.
_COLUMN_FLAGS = ("columns", "exclude", "categories", "literal", "compare")


def check_outputs(options: Namespace) -> None:
    """Refuse any output that cannot be written, which should not wait for the fit."""
    if options.probabilities and not (options.labels or options.json):
        raise ValueError("--probabilities adds to --labels or to --json, so give one of those too")
    paths = {f"--{name}": getattr(options, name, None) for name in _OUTPUTS}
    outputs = {flag: path for flag, path in paths.items() if path}
    io.check_outputs(None if is_built_in(options.data) else options.data, outputs)


def _flag_words(name: str, value: Any) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if name in _COLUMN_FLAGS:
        return [f"{flag}={columns}" for columns in value]
    if value is True:
        return [flag]
    if isinstance(value, list):
        return [flag, ",".join(map(str, value))]
    return [flag, str(value)]


def command(options: Namespace) -> str:
    """Return the command that repeats this run. It always gives the seed."""
    defaults = vars(make_parser().parse_args([options.command, "-"]))
    words = ["quadscore", options.command, options.data]
    for name, value in vars(options).items():
        if name == "seed" or (name != "data" and value != defaults[name]):
            words += _flag_words(name, value)
    return shlex.join(words)


def probability_columns(memberships: Array | None) -> dict[str, Array]:
    """Return the columns that --probabilities adds to the file of --labels."""
    if memberships is None:
        return {}
    return {f"probability_{k}": column.round(6) for k, column in enumerate(memberships.T)}


def write_labels(
    path: Path, data: io.Dataset, labels: Array, probabilities: Array, remarks: Array, **more: Array
) -> None:
    """Write the table with its labels. It gets a column of remarks only if there is one to make."""
    has_remarks = (remarks != "").any()
    io.write_labels(
        path, data, labels, probabilities.round(6), remarks=remarks if has_remarks else None, **more
    )


def print_json(content: dict[str, Any], memberships: Array | None) -> None:
    """Print a result as JSON, with every cluster's probabilities if they were asked for."""
    if memberships is not None:
        content["memberships"] = with_nulls(memberships)
    print(json.dumps(content, allow_nan=False))


def _save(options: Namespace, findings: BaseFindings) -> None:
    model = replace(
        findings.estimator.clustering_,
        missing=findings.data.codes,
        drop_missing=options.drop_missing,
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        save(model, options.save)
    for warning in caught:
        say(f"warning: {warning.message}")


def _write_labels(options: Namespace, findings: BaseFindings, memberships: Array | None) -> None:
    more = probability_columns(memberships)
    if getattr(options, "readings", False):
        more |= {f"cluster_of_{other.n_clusters}": other.labels for other in findings.others}
    labels = findings.estimator.labels_
    probabilities = findings.description.certainty["probability"].to_numpy()
    write_labels(options.labels, findings.data, labels, probabilities, findings.remarks(), **more)


def finish(options: Namespace, findings: BaseFindings) -> int:
    """Write the files that were asked for, print the result, and return the exit status."""
    memberships = findings.description.probabilities.to_numpy() if options.probabilities else None
    try:
        if options.save:
            _save(options, findings)
        if options.labels:
            _write_labels(options, findings, memberships)
        if options.table:
            io.write_csv(options.table, findings.table)
        if options.report:
            write_page(options.report, findings)
    finally:  # A file that cannot be written must not cost the result.
        if options.json:
            print_json(as_json(findings), memberships)
        else:
            print(as_text(findings))
    return 0
