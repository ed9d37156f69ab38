"""Resamples as row weights, the keyed seeds that draw them, and the same resamples as splitters."""

from __future__ import annotations

import numbers
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from quadscore._support.checks import check_count

Scheme = Literal["full", "bootstrap", "fold", "half"]
# A candidate with this share of invalid resamples, or more, is out.
MAX_INVALID = 0.25


@dataclass(frozen=True)
class Seeds:
    """A seed and a path below it. Each path has its own random numbers, whatever else is drawn.

    Parameters
    ----------
    seed : int
        The user's seed.
    path : tuple of int, default=()
        The keys that lead from it to one stream of random numbers; `at` adds to them.

    Examples
    --------
    >>> from quadscore.resampling import Seeds
    >>> first = Seeds(0).at("bootstrap", 7).generator().random()
    >>> again = Seeds(0).at("bootstrap").at(7).generator().random()
    >>> first == again
    True
    """

    seed: int
    path: tuple[int, ...] = ()

    @classmethod
    def from_state(cls, random_state: Any) -> Seeds:
        """Make seeds from whatever scikit-learn accepts as a `random_state`.

        Parameters
        ----------
        random_state : int, Generator, RandomState or None
            A whole number is the seed itself. A generator is asked for one.

        Returns
        -------
        Seeds
            The seed, with an empty path.
        """
        if random_state is None:
            random_state = np.random.default_rng()
        if isinstance(random_state, np.random.Generator | np.random.RandomState):
            return cls(int.from_bytes(random_state.bytes(4), "little"))
        if not isinstance(random_state, numbers.Integral) or random_state < 0:
            raise ValueError(f"the seed must be a whole number, 0 or more; got {random_state!r}")
        return cls(int(random_state))

    def at(self, *keys: int | str) -> Seeds:
        """Go further down the path.

        Parameters
        ----------
        *keys : int or str
            The next steps, such as the name of a scheme and the number of a resample.

        Returns
        -------
        Seeds
            The same seed, with the longer path.
        """
        path = list(self.path)
        for key in keys:
            if isinstance(key, str):
                path.append(zlib.crc32(key.encode()))
            else:
                path.append(int(key))
        return Seeds(self.seed, tuple(path))

    def generator(self) -> np.random.Generator:
        """Start this path's stream of random numbers.

        Returns
        -------
        numpy.random.Generator
            A new generator, which is the same at every call.
        """
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=self.path))

    def some_rows(self, n: int, most: int) -> NDArray[np.intp]:
        """Draw rows without replacement, so that a larger draw holds a smaller one.

        Parameters
        ----------
        n : int
            The number of rows to draw from.
        most : int
            The most rows to draw.

        Returns
        -------
        ndarray of int
            The positions of the rows, in order.
        """
        return np.sort(self.generator().permutation(n)[:most])


def row_weights(
    scheme: Scheme, index: int, count: int, n: int, seeds: Seeds
) -> NDArray[np.float64]:
    """How often each row enters one resample.

    Parameters
    ----------
    scheme : {"full", "bootstrap", "fold", "half"}
        All the rows, a draw with replacement, all but one fold, or a random half.
    index : int
        Which resample it is, from 0.
    count : int
        How many resamples there are. Only folds depend on it, so a short run of the other schemes
        is the start of a longer one.
    n : int
        The number of rows.
    seeds : Seeds
        The seeds of the selection.

    Returns
    -------
    ndarray of shape (n,)
        Whole numbers as floats. A weight of 0 holds a row out.

    Examples
    --------
    >>> from quadscore.resampling import Seeds, row_weights
    >>> weights = row_weights("bootstrap", 0, 100, n=8, seeds=Seeds(0))
    >>> float(weights.sum())
    8.0
    """
    if scheme == "full":
        return np.ones(n)
    if scheme == "fold":
        folds = seeds.at(scheme).generator().permutation(n) % count
        return (folds != index).astype(float)
    rng = seeds.at(scheme, index).generator()
    if scheme == "half":
        halves = rng.permutation(n) % 2
        return (halves == 0).astype(float)
    drawn = rng.integers(n, size=n)
    return np.bincount(drawn, minlength=n).astype(float)


@dataclass
class _Splitter:
    """One scheme's resamples, in the form that scikit-learn takes as `cv`."""

    _scheme: ClassVar[Scheme]

    n_splits: int = 100
    random_state: Any = 0

    def __post_init__(self) -> None:
        check_count("n_splits", self.n_splits, 2 if self._scheme == "fold" else 1)

    def split(
        self, X: Any, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """Generate the rows of each resample, and the rows that it leaves out.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The data, of which only the number of rows is used.
        y, groups : ignored
            They are here because scikit-learn passes them.

        Yields
        ------
        train : ndarray of int
            The positions of the resample's rows. A row that was drawn twice is there twice.
        test : ndarray of int
            The positions of the other rows.
        """
        n_rows = X.shape[0] if hasattr(X, "shape") else len(X)
        needed = self.n_splits if self._scheme == "fold" else 2
        if n_rows < needed:
            raise ValueError(f"{self} needs at least {needed} rows, and there are {n_rows}")
        seeds = Seeds.from_state(self.random_state)
        for index in range(self.n_splits):
            weights = row_weights(self._scheme, index, self.n_splits, n_rows, seeds)
            train = np.repeat(np.arange(n_rows), weights.astype(int))
            yield train, np.flatnonzero(weights == 0)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Count the resamples.

        Parameters
        ----------
        X, y, groups : ignored
            They are here because scikit-learn passes them.

        Returns
        -------
        int
            The value of `n_splits`.
        """
        return self.n_splits


class BootstrapSplit(_Splitter):
    """The bootstrap samples of BQS and OQS, as a scikit-learn splitter.

    Each training set is a draw of as many rows as there are, with replacement. The test set holds
    the *out-of-bag* rows, which were not drawn.

    Parameters
    ----------
    n_splits : int, default=100
        The number of bootstrap samples.
    random_state : int, Generator, RandomState or None, default=0
        `select` with the same whole number draws the same samples.

    Examples
    --------
    >>> from sklearn.mixture import GaussianMixture
    >>> from sklearn.model_selection import cross_val_score
    >>> from quadscore.datasets import load_iris
    >>> from quadscore.resampling import BootstrapSplit
    >>> X, _ = load_iris()
    >>> cross_val_score(GaussianMixture(), X, cv=BootstrapSplit(5)).shape
    (5,)
    """

    _scheme = "bootstrap"


class HalfSplit(_Splitter):
    """The random halves of HQS, as a scikit-learn splitter.

    Parameters
    ----------
    n_splits : int, default=100
        The number of splits.
    random_state : int, Generator, RandomState or None, default=0
        `select` with the same whole number makes the same splits.
    """

    _scheme = "half"


@dataclass
class FoldSplit(_Splitter):
    """The folds of CVQS, as a scikit-learn splitter. Each row is in one test set.

    Parameters
    ----------
    n_splits : int, default=10
        The number of folds.
    random_state : int, Generator, RandomState or None, default=0
        `select` with the same whole number makes the same folds.
    """

    _scheme = "fold"

    n_splits: int = 10
