"""A paragraph on the method, for a paper."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from quadscore import __version__, criteria
from quadscore._support.words import counted
from quadscore.applied.explaining.words import translate
from quadscore.applied.notes import among, what_was_done
from quadscore.candidates import cluster_counts

_PAPER = "Coraggio and Coretto (2023)"
REFERENCE = (
    "L. Coraggio and P. Coretto (2023). Selecting the number of clusters, clustering models, and "
    "algorithms. A unifying approach based on the quadratic discriminant score. Journal of "
    "Multivariate Analysis 196, 105181. doi:10.1016/j.jmva.2023.105181"
)


def _opening(estimator: Any) -> str:
    clustering = estimator.clustering_
    rows = counted(len(estimator.labels_), "row")
    columns = counted(clustering.n_features_in_, "column")
    return (
        f"We clustered {rows} and {columns} with {clustering.estimator} from quadscore "
        f"{__version__}, with the seed {estimator._rows.seeds.seed}."
    )


def of_vote(auto: Any, on_reading: Iterable[str] = ()) -> str:
    """Say how an `AutoCluster` came by its answer, given the notes on reading its table."""
    sentences = [
        _opening(auto),
        *what_was_done(on_reading),
        auto.method_,
        f"This rule is quadscore's own, and grew from the quadratic score of {_PAPER}.",
    ]
    if auto.n_clusters is not None:
        counts = among(cluster_counts(auto.n_clusters))
        sentences.append(f"We held the number of clusters to {counts}.")
    if auto.max_clusters is not None:
        sentences.append(f"We allowed at most {counted(auto.max_clusters, 'cluster')}.")
    clusters = counted(auto.n_clusters_, "cluster")
    sentences.append(f'The result has {clusters}, and the verdict "{auto.verdict_}".')
    sentences.append(auto.clustering_.summary)
    return " ".join(sentences)


def _plain_model(model: str) -> str:
    """Say what the selector's model is, without its name if that can be put into words."""
    meaning = translate(model)
    return f"In the chosen model, {meaning}." if meaning else f"The chosen model is {model}."


def of_selection(selector: Any, on_reading: Iterable[str] = ()) -> str:
    """Say how a `ClusterSelector` came by its answer, given the notes on reading its table."""
    results = selector.results_
    criterion = criteria.lookup(selector.criterion_)
    fewest = results["n_clusters"].min()
    most = results["n_clusters"].max()
    counts = counted(most, "cluster") if fewest == most else f"{fewest} to {most} clusters"
    sentences = [
        _opening(selector),
        *what_was_done([*on_reading, *selector.notes_]),
        f"Following {_PAPER}, we ranked {counted(len(results), 'candidate')} with {counts} by "
        f"{selector.criterion_} ({criterion.description}).",
    ]
    if criterion.scheme == "fold":
        sentences.append(f"There were {selector.n_folds} folds.")
    elif criterion.scheme != "full":
        sentences.append(f"There were {selector.n_resamples} resamples.")
    if selector.criterion_ in ("BQS", "BQH"):
        sentences.append(f'The bound was the "{selector.interval}" one, at α = {selector.alpha:g}.')
    if selector.race:
        sentences.append("Candidates that fell far behind were given fewer resamples.")
    if selector.standardize:
        sentences.append("The columns were standardised.")
    sentences.append(f"The result has {counted(selector.n_clusters_, 'cluster')}.")
    sentences.append(_plain_model(results.at[selector.best_index_, "model"]))
    return " ".join(sentences)
