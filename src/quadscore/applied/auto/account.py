"""What `AutoCluster` tells of its answer: tables, and notes in plain words."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtri

from quadscore._support.checks import Array
from quadscore._support.words import counted, joined
from quadscore.applied.assumptions import (
    NO_LOGARITHMS,
)
from quadscore.applied.auto import item_view, share_view
from quadscore.applied.auto.readings import Reading, Readings
from quadscore.applied.auto.views import least_skewed
from quadscore.applied.auto.vote import Vote, instability
from quadscore.applied.clustering import Clustering, unusable
from quadscore.applied.notes import Argument, Note, among, of_kind, what_was_done
from quadscore.applied.preparation import Rows
from quadscore.applied.preparation.checks import column_names, named_columns
from quadscore.applied.preparation.guesses import (
    guess,
)
from quadscore.applied.thresholds import FALSE_LINK, MATTERS, RESAMPLES

_LEAST_SHARE = 0.001  # of the final vote; a number of clusters with less is not listed


def candidates(vote: Vote) -> pd.DataFrame:
    """Return a table with a row for each candidate. Its ranks are left to `ranked`."""
    polls = vote.polls
    repeats = np.concatenate([poll.resampled_labels for poll in polls], axis=1)
    table = pd.DataFrame(
        {
            "model": [model for poll in polls for model in poll.models],
            "family": [family for poll in polls for family in poll.families],
            "n_clusters": pd.array(vote.n_clusters, dtype="Int64"),
            "logarithms": [polls[view].logarithms for view in vote.view.tolist()],
            "rank": 0,
            "score": vote.score,
            "status": np.where(np.isnan(vote.score), "failed", "ok"),
            "n_resamples": RESAMPLES,
            "view": [polls[view].view for view in vote.view.tolist()],
            "support": vote.support.clip(0, 1),
            "agreement": vote.agreement,
            "instability": instability(vote.labels, repeats),
            "cut": vote.cut,
            "n_parameters": np.concatenate([poll.n_parameters for poll in polls]),
        }
    )
    table.loc[~vote.splits, ["support", "agreement", "instability", "cut"]] = np.nan
    return table


def ranked(results: pd.DataFrame, chosen: int) -> pd.DataFrame:
    """Return the table with ranks: the chosen candidate first, and the rest by their support."""
    has_failed = results["score"].isna().to_numpy()
    support = results["support"].to_numpy()
    order = np.lexsort((-support, has_failed, results.index != chosen))
    ranks = order.argsort() + 1
    return results.assign(rank=pd.arrays.IntegerArray(ranks, has_failed & (ranks > 1)))


def firmness(readings: Readings) -> pd.Series:
    """Return the share of the final vote for each number of clusters, largest first."""
    shares = pd.Series(readings.shares, name="share").rename_axis("n_clusters").sort_index()
    shares = shares[shares >= _LEAST_SHARE].sort_values(ascending=False, kind="stable")
    return shares / shares.sum()


def alternatives(others: Sequence[Reading], answer: Reading) -> pd.DataFrame:
    """Return a table with a row for each of the other readings."""
    kinds = {"n_clusters": int, "support": float, "agreement": float, "supported": bool}
    records = [
        (reading.K, reading.support, reading.agreement(answer), reading.is_supported)
        for reading in others
    ]
    return pd.DataFrame(records, columns=list(kinds)).astype(kinds)


def _ranking(vote: Vote) -> str:
    """Return how the views of this vote rank their candidates."""
    by_score = "by their quadratic score, mostly on the rows that a sample left out"
    if all(poll.view != item_view.NAME for poll in vote.polls):
        return by_score
    by_likelihood = "by the likelihood of unseen rows, less a charge for the number of classes"
    if len(vote.polls) == 1:
        return by_likelihood
    return f"{by_score}, or for latent classes {by_likelihood}"


def method(readings: Readings, answer: Reading, notes: Sequence[str]) -> str:
    """Return what the fit did, in sentences for a paper's section on methods."""
    rows = readings.search.rows
    guesses = of_kind(notes, "guess")
    earlier = [note for note in notes if note in guesses or note in rows.preparation.notes]
    later = [note for note in notes if note not in earlier]
    sentences = what_was_done(earlier)
    # Heavy ties have a note, but those that rounding alone leaves do not.
    if rows.tie_widths.any() and len(rows.few) < rows.X.shape[1]:
        sentences.append("For the fits, rounded values were moved at random within their rounding.")
    sentences.append(_vote_in_words(readings.vote))
    sentences.append(_choice_in_words(readings, answer))
    return " ".join([*sentences, *what_was_done(later)])


def _choice_in_words(readings: Readings, answer: Reading) -> str:
    vote = readings.vote
    chosen_view = vote.polls[vote.view[answer.candidate]].view
    if not answer.fits:
        return f"The model reported was fitted in the view of the {chosen_view}."
    return (
        "The model reported is not the vote's. BIC chose it among Gaussian mixtures with the "
        f"covariance models EEI, EEE and VVV, in the view of the {chosen_view}. It passed Mardia's "
        "test of kurtosis within its clusters, and a test of the length of its tails, each at the "
        f"{FALSE_LINK:.0%} level."
    )


def _vote_in_words(vote: Vote) -> str:
    polls = [poll for poll in vote.polls if poll.weight]
    views = joined([f"the {poll.view}" for poll in polls])
    n_clusters = np.concatenate([poll.n_clusters for poll in polls])
    return (
        f"In {counted(len(polls), 'view')} of the table ({views}), "
        f"{counted(len(n_clusters), 'mixture model')} with up to "
        f"{counted(int(n_clusters.max()), 'cluster')} were fitted to the rows and to "
        f"{RESAMPLES} bootstrap samples. Each view ranked its own models {_ranking(vote)}. "
        "Each partition was judged by its agreement "
        "with the best and most stable models of every view, and by how seldom it parts near "
        "neighbours."
    )


def _mattering(Z: Array, labels: Array) -> Array:
    """Return whether the clusters differ beyond chance in each column, in level or in spread."""
    measures = np.hstack([Z, np.abs(Z - np.median(Z, axis=0))])
    measures = (measures - measures.mean(axis=0)) / measures.std(axis=0).clip(1e-12)
    membership = np.eye(labels.max() + 1)[labels]
    sizes = membership.sum(axis=0).clip(1)
    between_clusters = ((measures.T @ membership) ** 2 / sizes).sum(axis=1)
    by_chance = chdtri(len(sizes) - 1, FALSE_LINK / len(between_clusters))
    differs = between_clusters > max(by_chance, MATTERS * len(Z))
    return differs.reshape(2, -1).any(axis=0)


def _on_columns(answer: Reading, rows: Rows) -> list[Note]:
    """Return a note on the numeric columns that matter, unless all do."""
    clustering = answer.clustering
    notes = []
    is_gaussian = clustering.preparation is rows.preparation and not clustering.items
    if is_gaussian and answer.K > 1:
        sources = rows.preparation.sources
        differs = _mattering(clustering.scaling.apply(rows.X), answer.labels)
        matters = np.isin(sources, sources[differs])
        if matters.any() and not matters.all():
            fact = (
                f"the clusters differ in {named_columns(rows.names, matters)}, and hardly at all "
                f"in {named_columns(rows.names, ~matters)}"
            )
            notes.append(Note("result", fact))
    return notes


def _on_logarithms(readings: Readings, clustering: Clustering) -> list[Note]:
    """Return a note on the columns that the answer, or a view that voted, has on a log scale."""
    rows = readings.search.rows
    scaling = clustering.scaling
    if scaling.bent.any():
        every_name = column_names(clustering.names, clustering.n_features_in_)
        names = [every_name[j] for j in scaling.select(clustering.preparation.sources)]
        skewed = named_columns(names, scaling.bent)
        fact = f"the clusters were fitted on a log scale in the skewed {skewed}"
    elif any(poll.logarithms for poll in readings.vote.polls):
        skewed = named_columns(rows.names, least_skewed(rows.X, rows.tie_widths).bent)
        fact = (
            f"some views that voted had the skewed {skewed} on a log scale, though the model "
            "reported does not"
        )
    else:
        return []
    return [guess(fact, "to take no logarithm", Argument("assume", NO_LOGARITHMS))]


def _on_preparation(readings: Readings, clustering: Clustering) -> list[str]:
    """Return the notes of the steps behind the answer, and every guess behind the vote."""
    rows = readings.search.rows
    notes = clustering.preparation.notes
    notes += [note for note in of_kind(rows.preparation.notes, "guess") if note not in notes]
    if any(poll.view == share_view.NAME for poll in readings.vote.polls):
        notes += share_view.notes(rows, clustering)
    notes += _on_logarithms(readings, clustering)
    notes += unusable.notes(clustering.preparation, clustering.items, rows.table, is_training=True)
    return notes


def _on_unlabelled(answer: Reading, rows: Rows, labels: Array) -> list[Note]:
    """Return notes on the rows that are labelled -1."""
    unlabelled = rows.table[labels < 0]
    if not len(unlabelled):
        return []
    is_empty = answer.clustering.assign(unlabelled).gaps.all(axis=1)
    n_strays = int((~is_empty).sum())
    n_zeros = 0
    if answer.clustering.shares is not None:
        n_zeros = int((unlabelled[is_empty][:, answer.clustering.shares] == 0).any(axis=1).sum())
    n_empty = int(is_empty.sum()) - n_zeros
    notes = []
    if n_strays:
        strays = counted(n_strays, "stray row")
        notes.append(Note("result", f"-1 marks {strays}, far from every cluster"))
    if n_zeros:
        zeros = counted(n_zeros, "row")
        notes.append(Note("result", f"-1 marks {zeros} whose parts add up to zero"))
    if n_empty:
        notes.append(Note("result", f"-1 marks {counted(n_empty, 'row')} with no values"))
    return notes


def _on_count(best: Reading, answer: Reading, wanted: Collection[int]) -> list[Note]:
    """Return a note on the number of clusters, if it is one or if it was not the vote's."""
    if answer is best:
        if answer.K > 1:
            return []
        fact = "no split has enough support: any groups overlap too much to be told apart"
        return [Note("result", fact)]
    clusters = counted(answer.K, "cluster")
    if answer.K not in wanted:
        what = f"could not fill {answer.K + answer.n_empty} clusters, and gives {answer.K}"
    elif len(wanted) > 1 and answer.K == max(wanted) < best.K:
        what = f"stopped at {clusters}"
    elif len(wanted) > 1:
        what = f"was held to {among(wanted)} clusters, and chose {answer.K}"
    else:
        what = f"was held to {clusters}"
    return [Note("result", f"the search {what}; left free, it finds {best.K}")]


def notes(readings: Readings, answer: Reading, wanted: Collection[int], labels: Array) -> list[str]:
    """Return what was done to the table, and what a user should know of the answer."""
    rows = readings.search.rows
    rare = []
    if answer.n_rare:
        added = counted(answer.n_rare, "cluster")
        rare = [Note("step", f"a search for small, distinct groups added {added}")]
    return [
        *_on_preparation(readings, answer.clustering),
        *item_view.notes(rows, answer.clustering),
        *_on_columns(answer, rows),
        *rare,
        *_on_unlabelled(answer, rows, labels),
        *_on_count(readings.best, answer, wanted),
    ]
