"""Terms of one column's order statistics: quantiles and trimmed means."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.reducers.ranked import reduce_quantiles, reduce_trimmed_mean
from ..._kernels.reducers.scans import scan_quantiles, scan_trimmed_mean
from ..._kernels.reducers.summaries import order_statistics
from ..._kernels.reducers.values import reduce_extremes
from ..._kernels.sums.shortcuts import draw_quantiles
from ..._support.typing import Array
from .counting import Counted, Scan, Tally, tally
from .reducing import plain_operands, rank, ranked_operands, reducer_job

# With fewer rows, counting ranks is as quick as drawing order statistics.
_FEWEST_FOR_ORDER_STATISTICS = 32
# Beyond these, sorting is quicker than selecting.
_MOST_SELECTED, _FEWEST_TO_SELECT_FROM = 6, 256


def interpolate(low: Array, high: Array, fraction: Array) -> Array:
    """Interpolate between order statistics. Equal ones give that value, even if it is infinite."""
    return np.where((fraction == 0) | (low == high), low, (1 - fraction) * low + fraction * high)


def _unless_nan(ordered: Array, values: Array) -> Array:
    return np.where(np.isnan(ordered[..., -1:]), np.nan, values)


def _at_ranks(x: Array, ranks: Array) -> Array:
    """Return order statistics along the last axis: NaN where there is any."""
    if len(ranks) > _MOST_SELECTED or x.shape[-1] < _FEWEST_TO_SELECT_FROM:
        ordered = np.sort(x)
        return _unless_nan(ordered, ordered[..., ranks])
    rows, descending = np.ascontiguousarray(x).reshape(-1, x.shape[-1]), np.argsort(-ranks)
    out = np.empty((len(rows), len(ranks)))
    order_statistics(rows, ranks[descending], out)
    return out[:, np.argsort(descending)].reshape(*x.shape[:-1], -1)


def _values_first(values: Array) -> Array:
    return values.transpose(-1, *range(values.ndim - 1))


def _by_value(columns: list[Array], group: int, *settings: float) -> tuple[list[Tally], Array]:
    """Return the tally with a cell for each sorted place, and the settings before those values."""
    x, *mask = columns
    codes, ordered = rank(x)
    values = np.concatenate([np.broadcast_to(settings, (len(x), len(settings))), ordered], axis=1)
    return [tally(group, codes, x.shape[1], np.isnan(x), *mask)], values


def _quantiles_without_each(x: Array, pairs: Array, fraction: Array) -> Job:
    """``pairs`` holds the lower and upper order statistics, each with the one that follows it."""

    def compute(start: int, stop: int, threads: int) -> Array:
        gone = x.T[start:stop, :, None]
        # Order statistics at or above the missing value move up by one.
        ends = [np.where(gone <= own, following, own) for own, following in pairs]
        return interpolate(ends[0], ends[1], fraction)

    return Job(compute, pairs[0, 0].size, 10 * pairs[0, 0].size)


@dataclass(frozen=True)
class Quantiles(Counted):
    """Quantiles by linear interpolation, NumPy's default. The probabilities ascend.

    Under real weights they are those of the weighted distribution.
    """

    columns: tuple[int]
    probabilities: tuple[float, ...]

    def _positions(self, n: int) -> tuple[Array, Array, Array]:
        exact = np.array(self.probabilities) * (n - 1)
        low = exact.astype(np.int64)
        return low, np.minimum(low + 1, n - 1), exact - low

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        low, high, fraction = self._positions(columns[0].shape[-1])
        found = _at_ranks(columns[0], np.concatenate([low, high]))
        return _values_first(interpolate(found[..., : len(low)], found[..., len(low) :], fraction))

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan:
        """Return its scan."""
        tallies, values = _by_value(columns, groups[0], whole, *self.probabilities)
        size, width = columns[0].shape[1], len(self.probabilities)
        return Scan(scan_quantiles, tallies, size, width, values=values)

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job:
        """Return the job that gives ``(replicates, slices, quantiles)``."""
        x, width = columns[0], len(self.probabilities)
        if design.leaves_out == groups[0]:
            return self._leave_one_out(x)
        if design.ordinary and len(x) == 1 and x.size >= _FEWEST_FOR_ORDER_STATISTICS:
            ordered = np.sort(x[0])
            if not np.isnan(ordered[-1]):
                return self._from_order_statistics(ordered, design.draw.key, groups[0])
        if set(self.probabilities) <= {0.0, 1.0} and not np.isnan(x).any():
            extremes = plain_operands(columns), width, self.probabilities
            return reducer_job(lambda: reduce_extremes.address, design, groups, *extremes)
        operands = ranked_operands(columns)
        return reducer_job(
            lambda: reduce_quantiles.address, design, groups, operands, width, self.probabilities
        )

    def _from_order_statistics(self, ordered: Array, key: int, group: int) -> Job:
        probabilities = np.array(self.probabilities)

        def compute(start: int, stop: int, threads: int) -> Array:
            out = np.empty((stop - start, len(probabilities)))
            launch(draw_quantiles, start, stop, threads, key, group, ordered, probabilities, out)
            return out[:, None]

        return Job(compute, len(probabilities), 120 * len(probabilities))

    def _leave_one_out(self, x: Array) -> Job:
        low, high, fraction = self._positions(x.shape[1] - 1)
        ranks = np.concatenate([low, low + 1, high, high + 1])
        pairs = _at_ranks(x, ranks).reshape(len(x), 2, 2, -1).transpose(1, 2, 0, 3)
        return _quantiles_without_each(x, pairs, fraction)


@dataclass(frozen=True)
class NanQuantiles(Counted):
    """`Quantiles` of the values that are not NaN, and NaN if there are none."""

    columns: tuple[int]
    probabilities: tuple[float, ...]

    def _positions(self, x: Array, fewer: int) -> tuple[Array, Array, Array]:
        last = np.maximum(np.count_nonzero(x == x, axis=-1, keepdims=True) - 1 - fewer, 0)
        exact = np.array(self.probabilities) * last
        low = exact.astype(np.int64)
        return low, np.minimum(low + 1, last), exact - low

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        ordered, (*ranks, fraction) = np.sort(columns[0]), self._positions(columns[0], 0)
        low, high = (np.take_along_axis(ordered, own, -1) for own in ranks)
        return _values_first(interpolate(low, high, fraction))

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan:
        """Return its scan."""
        scan = Quantiles(self.columns, self.probabilities).scan(columns, groups, whole)
        cells = scan.tallies[0].cells
        assert cells is not None
        return scan._replace(tallies=[Tally(groups[0], np.minimum(cells, scan.size))])

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the jackknife's job."""
        if design.leaves_out != groups[0]:
            return None
        x = columns[0]
        ordered, (*ranks, fraction) = np.sort(x), self._positions(x, 1)
        pairs = [[np.take_along_axis(ordered, own + up, 1) for up in (0, 1)] for own in ranks]
        job, whole = _quantiles_without_each(x, np.array(pairs), fraction), self.direct(x).T
        return job._replace(
            compute=lambda start, stop, threads: np.where(
                np.isnan(x.T[start:stop, :, None]), whole, job.compute(start, stop, threads)
            )
        )


@dataclass(frozen=True)
class WeightedQuantiles(Counted):
    """Quantiles, without interpolation, of a column whose rows a second one weighs."""

    columns: tuple[int, ...]
    probabilities: tuple[float, ...]

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return False

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        plain = Quantiles((0,), self.probabilities)
        return plain.scan(columns, groups, False) if len(set(groups)) == 1 else None


@dataclass(frozen=True)
class TrimmedMean(Counted):
    """The mean without ``int(proportion * n)`` values at each end. A second column is a mask."""

    columns: tuple[int, ...]
    proportion: float

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return len(self.columns) == 1

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        if len(columns) > 1:
            return super().direct(*columns)
        ordered, n = np.sort(columns[0]), columns[0].shape[-1]
        cut = int(self.proportion * n)
        return _values_first(
            _unless_nan(ordered, ordered[..., cut : n - cut].mean(-1, keepdims=True))
        )

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        if len(set(groups)) > 1:
            return None
        tallies, values = _by_value(columns, groups[0], self.proportion)
        return Scan(scan_trimmed_mean, tallies, columns[0].shape[1], 1, values=values)

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job that gives ``(replicates, slices, 1)``."""
        if len(columns) > 1:
            return None
        if design.leaves_out == groups[0]:
            return self._leave_one_out(columns[0])
        operands = ranked_operands(columns)
        return reducer_job(
            lambda: reduce_trimmed_mean.address, design, groups, operands, 1, [self.proportion]
        )

    def _leave_one_out(self, x: Array) -> Job:
        n = x.shape[1]
        cut = int(self.proportion * (n - 1))
        # What is left is this window less one value: the missing one, or the end nearer to it.
        window = np.sort(x)[:, cut : n - cut]
        low, high, inner = window[:, 0], window[:, -1], window[:, 1:-1].sum(axis=1)

        def compute(start: int, stop: int, threads: int) -> Array:
            gone = x.T[start:stop]
            ends = np.where(gone <= low, high, np.where(gone >= high, low, low + high - gone))
            return ((inner + ends) / (window.shape[1] - 1))[:, :, None]  # type: ignore[no-any-return]

        return Job(compute, len(x), 10 * len(x))
