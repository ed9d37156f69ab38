"""`quadscore predict`."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace

from quadscore.applied import io
from quadscore.applied.cli.finishing import (
    check_outputs,
    print_json,
    probability_columns,
    write_labels,
)
from quadscore.applied.cli.flags import errors_with_flags, flag, say_notes
from quadscore.applied.cli.reading import read_for_model
from quadscore.applied.clustering import Clustering, load, unusable
from quadscore.applied.notes import Note
from quadscore.applied.preparation.guesses import (
    checked_assumptions,
)
from quadscore.applied.report.prediction import Prediction
from quadscore.cli import announce_compiling


def _without_gaps(data: io.Dataset) -> io.Dataset:
    kept = data.X.notna().all(axis=1).to_numpy()
    if kept.all():
        return data
    if not kept.any():
        raise ValueError("every row has a missing value, and such rows are to be dropped")
    truth = None if data.truth is None else data.truth[kept]
    weights = None if data.weights is None else data.weights[kept]
    return replace(data, X=data.X[kept], truth=truth, kept=kept, weights=weights)


def _predict(model: Clustering, data: io.Dataset) -> Prediction:
    """Label the rows, with 5% read as 0.05 if the model is plainly in fractions.

    It is so if it was fitted on a frame that pandas read from a workbook, or by release 0.2.0 on
    the workbook itself. The model file does not say, but in the wrong unit most rows are far.
    """
    as_read = Prediction(model, data, model.assign(data.X))
    far_share = as_read.assigned.far.mean()
    if not data.percentages or far_share <= 0.5:
        return as_read
    fractions = data.X.assign(**{name: data.X[name] / 100 for name in data.percentages})
    assigned = model.assign(fractions)
    if assigned.far.mean() >= far_share / 2:
        return as_read
    names = ", ".join(map(repr, data.percentages))
    note = Note("reading", f"Read 5% as 0.05 in {names}, since only so do the rows fit the model.")
    return Prediction(model, replace(data, X=fractions, notes=[*data.notes, note]), assigned)


@errors_with_flags()
@unusable.named_elsewhere()
def run(options: Namespace) -> int:
    """Label the table's rows with a saved model, and give the result."""
    if options.labels:  # It must overwrite neither the model nor the table.
        io.check_outputs(options.model, {"--labels": options.labels})
    check_outputs(options)
    assumed = checked_assumptions(options.assume)
    model = load(options.model)
    data = read_for_model(options, model)
    if options.drop_missing or model.drop_missing:
        data = _without_gaps(data)
    announce_compiling()
    prediction = replace(_predict(model, data), spell=flag, assumed=assumed)
    say_notes("note", prediction.notes)
    memberships = prediction.all_probabilities() if options.probabilities else None
    try:
        if options.labels:
            write_labels(
                options.labels,
                data,
                prediction.assigned.labels,
                prediction.assigned.probabilities,
                prediction.remarks(),
                **probability_columns(memberships),
            )
    finally:  # A file that cannot be written must not cost the result.
        if options.json:
            print_json(prediction.as_json(), memberships)
        else:
            print(prediction.as_text())
    return 0
