"""Terms for how well scores put positives above negatives.

Their columns are the truth, as 1 or 0, the score, and optionally a weight.
"""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._engine.job import Job
from ..._kernels.reducers.curves import scan_precision, scan_roc
from ..._support.typing import Array
from .counting import Counted, Scan, Tally, left_out, tally, totals_by
from .reducing import dense_ranks, entries, stored


def _read(columns: list[Array]) -> tuple[Array, Array, Array | None]:
    """Return which rows are positive, which are undefined, and any weights."""
    truth, scores, *weights = columns
    positive = truth == 1
    return positive, (truth != positive) | np.isnan(scores), next(iter(weights), None)


def _tallies(columns: list[Array], groups: list[int], steps: Array, size: int) -> list[Tally]:
    """Return the tally of negatives and positives at ``size`` steps, if there can be one."""
    positive, undefined, weights = _read(columns)
    if len(set(groups)) == 1:
        return [tally(groups[0], steps + size * positive, 2 * size, undefined, weights)]
    if weights is not None or undefined.any():
        return []
    return [Tally(groups[0], size * positive, None, (groups[1], steps))]


def _by_class(columns: list[Array]) -> Array:
    """Return each row's weight as a negative and as a positive: NaN if it is undefined."""
    positive, undefined, weights = _read(columns)
    own = np.where(undefined, np.nan, 1.0)
    if weights is not None:
        own = np.where(weights == 0, 0.0, own * weights)
    return np.array([own * ~positive, own * positive])


def _merged_steps(positive: Array, scores: Array) -> tuple[Array, Array]:
    """Return each row's step, and the share of its negatives that a step's positives outscore.

    A step is a score that both classes have, or a run of negatives and the positives that follow.
    """
    ranks, count = dense_ranks(scores)
    present = np.zeros((len(ranks), 2 * count), bool)
    present.ravel()[ranks + count * (positive + 2 * np.arange(len(ranks))[:, None])] = True
    negatives, positives = present[:, :count], present[:, count:]
    tied, steps = negatives & positives, np.zeros(negatives.shape, np.int64)
    np.cumsum(
        tied[:, 1:] | tied[:, :-1] | positives[:, :-1] & negatives[:, 1:], 1, out=steps[:, 1:]
    )
    shares = np.ones((len(ranks), steps[:, -1].max() + 1))
    shares[np.nonzero(tied)[0], steps[tied]] = 0.5
    return entries(steps, ranks), shares


def _placements(weights: Array, steps: Array, shares: Array) -> Array:
    """Return each row's wins as a positive, or losses as a negative, times its weight."""
    negatives, positives = (totals_by(steps, own, shares.shape[1]) for own in weights)
    below = np.cumsum(negatives, 1) - (1 - shares) * negatives
    above = np.cumsum(positives[:, ::-1], 1)[:, ::-1] - (1 - shares) * positives
    placed = [entries(own, steps) for own in (above, below)]
    return np.asarray(weights * placed)


def _wins_within(units: Array, weights: Array, steps: Array, shares: Array) -> Array:
    """Return each positive's wins over the negatives of its own unit, times its weight."""
    places, count = dense_ranks(units * shares.shape[1] + steps)
    negatives = totals_by(places, weights[0], count)
    upto, own = (entries(x, places) for x in (np.cumsum(negatives, 1), negatives))
    by_unit = totals_by(units, weights[0], units.max() + 1)
    earlier_units = (np.cumsum(by_unit, 1) - by_unit)[:, units]
    wins: Array = weights[1] * (upto - earlier_units - (1 - entries(shares, steps)) * own)
    return wins


@dataclass(frozen=True)
class RocArea(Counted):
    """Pairs in which a positive outscores a negative, ties half; positives; negatives."""

    columns: tuple[int, ...]
    sorted_by = 1

    def is_quick_without_cluster(self) -> bool:
        """Tell whether `job` leaves out a cluster in less than a pass over the data."""
        return True

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        if len(set(groups)) == 1:
            steps, shares = _merged_steps(columns[0] == 1, columns[1])
        else:
            steps, count = dense_ranks(columns[1])
            shares = np.full((1, count), 0.5)
        tallies = _tallies(columns, groups, steps, shares.shape[1])
        return Scan(scan_roc, tallies, 2 * shares.shape[1], 3, values=shares) if tallies else None

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job of a jackknife, from placement values."""
        units = left_out(design, groups[0], columns[0].shape[1])
        if units is None or len(set(groups)) > 1:
            return None
        weights, (steps, shares) = _by_class(columns), _merged_steps(columns[0] == 1, columns[1])
        losses, wins = _placements(weights, steps, shares)
        gone = np.array([losses + wins, weights[1], weights[0]])
        if design.leaves_out is None:
            gone[0] -= _wins_within(units, weights, steps, shares)
            gone = np.array([totals_by(units, own, units.max() + 1) for own in gone])
        whole = np.array([wins.sum(1), *gone[1:].sum(2)])
        return stored(whole[:, :, None] - gone)


def _precision(found: Array, taken: Array) -> Array:
    return np.where(taken > 0, found / taken, 1.0)


@dataclass(frozen=True)
class PrecisionArea(Counted):
    """The sum of the positives' precisions; that by trapezoids; the positives; the negatives."""

    columns: tuple[int, ...]
    sorted_by = 1

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return len(self.columns) == 2

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        steps, count = dense_ranks(-columns[1])
        tallies = _tallies(columns, groups, steps, count)
        return Scan(scan_precision, tallies, 2 * count, 4) if tallies else None

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job of the jackknife of rows whose weights are 0 or 1."""
        if design.leaves_out is None or len(set(groups)) > 1:
            return None
        if len(columns) > 2 and not np.isin(columns[2], (0, 1)).all():
            return None
        weights, (steps, count) = _by_class(columns), dense_ranks(-columns[1])
        negatives, positives = (totals_by(steps, own, count) for own in weights)
        found, taken = np.cumsum(positives, 1), np.cumsum(positives + negatives, 1)
        sums = []
        for before in (False, True):
            hits, rows = found - before * positives, taken - before * (positives + negatives)
            precision = _precision(hits, rows)
            kept = positives * precision
            left = kept.sum(1, keepdims=True) * (1 - weights.sum(0))
            # Steps above the missing row stand. Those below it have one row less above them.
            for label, own in enumerate(weights):
                lowered = _precision(hits - label, rows - 1)
                changed = positives * lowered
                others = np.cumsum(kept - changed, 1) - kept + changed.sum(1, keepdims=True)
                here = (positives - label) * (precision if before else lowered)
                left += own * entries(others + here, steps)
            sums.append(left)
        classes = weights.sum(2, keepdims=True) - weights
        return stored(np.array([sums[0], (sums[0] + sums[1]) / 2, classes[1], classes[0]]))
