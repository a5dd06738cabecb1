"""Which rows each fold holds out, and random ways to choose them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._support.memory import require_memory
from .._support.typing import Array

_DISORDER = 1.5
# Added to each share, so that of folds that lack a group's strata the emptiest gets it.
_TOWARD_SMALL_FOLDS = 1e-12


class Folds(NamedTuple):
    """Fold ``f`` holds out ``rows[bounds[f] : bounds[f + 1]]`` of ``n`` rows.

    It trains on all the others, in order, unless ``given_training`` says otherwise. ``rounds``
    has the first fold of each run of folds that hold out no row twice.
    """

    n: int
    rows: Array
    bounds: Array
    rounds: list[int]
    given_training: Mapping[int, Array]
    largest: int

    @classmethod
    def single_rows(cls, n: int) -> "Folds":
        """Leave out each row in turn."""
        bounds = np.arange(n + 1)
        return cls(n, bounds[:-1], bounds, [0], {}, 1)

    @classmethod
    def labelled(cls, labelings: Sequence[Array]) -> "Folds":
        """Make a round of each array of fold numbers, in which -1 is never held out."""
        rows, sizes, rounds = [], [], [0]
        for labels in labelings:
            kept, *held = np.bincount(labels + 1)
            # NumPy sorts narrow integers in linear time.
            narrow = (labels + 1).astype(np.min_scalar_type(len(held)))
            rows.append(narrow.argsort(kind="stable")[kept:])
            sizes += held
            rounds.append(len(sizes))
        bounds = np.cumsum([0, *sizes])
        n = len(labelings[0])
        return cls(n, np.concatenate(rows), bounds, rounds[:-1], {}, int(max(sizes)))

    @property
    def total(self) -> int:
        """The number of folds."""
        return len(self.bounds) - 1

    @property
    def one_at_a_time(self) -> bool:
        """Whether each fold holds out one row, and trains on all the others."""
        return self.largest == 1 and not self.given_training

    def held(self, fold: int) -> Array:
        """Return the rows that a fold holds out."""
        return self.rows[self.bounds[fold] : self.bounds[fold + 1]]

    def training(self, fold: int) -> Array:
        """Return the rows that a fold trains on."""
        if fold in self.given_training:
            return self.given_training[fold]
        kept = np.ones(self.n, bool)
        kept[self.held(fold)] = False
        return kept.nonzero()[0]

    @property
    def fewest_training(self) -> int:
        """The size of the smallest training set."""
        return min([self.n - self.largest, *map(len, self.given_training.values())])

    def lacking_a_class(self, codes: Array) -> Array:
        """Return the folds whose training rows lack some class."""
        counts = np.bincount(codes)
        lacking = [
            fold for fold, rows in self.given_training.items()
            if len(np.unique(codes[rows])) < len(counts)
        ]  # fmt: skip
        if counts.min() <= self.largest:
            owners = np.arange(self.total).repeat(np.diff(self.bounds))
            pairs, held = np.unique(owners * len(counts) + codes[self.rows], return_counts=True)
            lacking += (pairs[held == counts[pairs % len(counts)]] // len(counts)).tolist()
        return np.unique(lacking) if lacking else np.empty(0, np.int64)


class Units(NamedTuple):
    """What is assigned to folds whole: groups if there are any, else rows."""

    total: int
    groups: Array | None
    strata: Array | None
    # Where some group has several strata: each group's share of each stratum's rows.
    shares: Array | None = None

    @classmethod
    def of(cls, n: int, groups: Array | None, strata: Array | None) -> "Units":
        """Describe the units. A group belongs to the stratum that it has the largest share of."""
        if groups is None:
            return cls(n, None, strata)
        total = int(groups.max()) + 1
        if strata is None:
            return cls(total, groups, None)
        own = np.empty(total, np.int64)
        own[groups] = strata
        if (own[groups] == strata).all():
            return cls(total, groups, own)
        kinds = int(strata.max()) + 1
        require_memory(2 * total * kinds, "Give `stratify` fewer labels.")
        counts = np.bincount(groups * kinds + strata, minlength=total * kinds).reshape(total, kinds)
        shares = counts / counts.sum(axis=0)
        return cls(total, groups, shares.argmax(axis=1), shares)

    def _balanced(self, shares: Array, count: int, rng: np.random.Generator) -> Array:
        """Give each group, weightiest first, to the fold that has least of its strata."""
        # Some chance in the order, or repeats would all be alike.
        order = np.argsort(-shares.max(axis=1) * rng.uniform(1, _DISORDER, self.total))
        held, folds = np.zeros((count, shares.shape[1])), np.empty(self.total, np.int64)
        for i, own in enumerate(shares[order] + _TOWARD_SMALL_FOLDS):
            folds[i] = fold = (held * own).sum(axis=1).argmin()
            held[fold] += own
        return self._by_row(order, rng.permutation(count)[folds])

    def _shuffled(self, rng: np.random.Generator) -> Array:
        order = rng.permutation(self.total)
        return order if self.strata is None else order[self.strata[order].argsort(kind="stable")]

    def _by_row(self, order: Array, folds: Array) -> Array:
        labels = np.empty(self.total, np.int64)
        labels[order] = folds
        return labels if self.groups is None else labels[self.groups]

    def deal(self, count: int, rng: np.random.Generator) -> Array:
        """Return a fold for each row. Folds differ by at most one unit, within a stratum too.

        Groups that mix strata are dealt so as to even out the rows of each stratum instead.
        """
        if self.shares is not None:
            return self._balanced(self.shares, count, rng)
        order, folds = self._shuffled(rng), np.arange(self.total) % count
        if self.groups is not None and self.strata is None:
            # Each fold gets one of the largest groups, one of the next largest, and so on.
            order = order[np.argsort(-np.bincount(self.groups)[order], kind="stable")]
            hands = np.tile(np.arange(count), (-(-self.total // count), 1))
            folds = rng.permuted(hands, axis=1).ravel()[: self.total]
        return self._by_row(order, folds)

    def held_count(self, fraction: float) -> int:
        """Return how many units make up a fraction, rounded up."""
        return max(1, math.ceil(round(fraction * self.total, 9)))

    def hold_out(self, fraction: float, rng: np.random.Generator) -> Array:
        """Return 0 for the rows held out and -1 for the rest, in proportion within strata."""
        count = self.held_count(fraction)
        folds = np.full(self.total, -1)
        folds[(np.arange(count) * self.total + rng.integers(self.total)) // count] = 0
        return self._by_row(self._shuffled(rng), folds)
