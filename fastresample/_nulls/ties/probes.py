"""The rounding error of any statistic, found by calling it near the data."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._input.columns import numeric_columns
from ..._input.samples import Samples
from ..._kernels.nulls.rounding import DOUBLE
from ..._statistics.callables.quiet import silence
from ..._support.typing import Array
from ..tested import Tested
from .precision import EPSILON, summing_error

_PROBED_ROWS = 64
_DIRECTIONS, _COARSE_DIRECTIONS = 4, 16
_SWAPS, _MORE_SWAPS = (1,) * 8, (2, 4, 8, 16)
_LARGEST_LABEL = 4096


def _low_quantile(values: Array, share: float) -> Array:
    """Return a quantile of each row's positive, finite values, or zero if there are none."""
    usable = (values > 0) & (values < np.inf)
    ordered, counts = np.sort(np.where(usable, values, np.inf)), usable.sum(axis=1)
    found = ordered[np.arange(len(values)), (counts * share).astype(int)]
    return np.where(counts > 0, found, 0.0)


def _probe(arrays: Sequence[Array]) -> Array:
    return np.concatenate([x[:, :: 1 + x.shape[1] // _PROBED_ROWS] for x in arrays], axis=1)


def _gap(arrays: Sequence[Array]) -> Array:
    """Return a small distance between distinct values, for each slice."""
    ordered = np.sort(_probe(arrays))
    return _low_quantile(np.diff(ordered, prepend=ordered[:, :1]), 0.25)


def inexact_samples(samples: Samples) -> list[int]:
    """Tell which samples hold measurements. Small whole numbers may be labels or counts."""
    arrays = samples.arrays
    if samples.as_rows:
        return []
    return [
        i for i, x in enumerate(arrays) if ((x != np.rint(x)) | (np.abs(x) > _LARGEST_LABEL)).any()
    ]


def response_to_errors(tested: Tested, nudged: Sequence[int]) -> Array:
    """Return how far the statistic moves when the values of some samples move by their errors.

    The slope is taken between two points off the data, where ties among the values are broken
    alike, and far enough apart to be clear of the statistic's own rounding.
    """
    arrays, rng = tested.statistic.samples.arrays, np.random.default_rng(0)
    errors, gap = tested.precision.errors(arrays), _gap([arrays[i] for i in nudged])[:, None]
    # An error in summing a sample acts as one that all its values share.
    shared = {}
    for i in nudged:
        size = np.where(np.isfinite(arrays[i]), np.abs(arrays[i]), 0.0)
        spread = _PROBED_ROWS * gap
        shared[i] = np.copysign(summing_error(size.shape[1], size, spread), arrays[i])
    typical = _low_quantile(_probe([errors[i] + np.abs(shared[i]) for i in nudged]), 0.5)[:, None]
    step = np.clip(np.nan_to_num(gap / typical / 16), 4.0, 2.0**20)
    count = _DIRECTIONS if tested.precision.unit == DOUBLE else _COARSE_DIRECTIONS

    def datasets() -> Iterator[list[Array]]:
        for turn in range(count):
            moves = {
                i: errors[i] * (4 * rng.standard_normal(arrays[i].shape[1]))
                + shared[i] * (-1) ** (turn * i)
                for i in nudged
            }
            for times in (step, 2 * step):
                yield [x + times * moves[i] if i in moves else x for i, x in enumerate(arrays)]

    values = tested.values_on(datasets())
    changes = np.nan_to_num(np.abs(values[1::2] - values[::2]), posinf=0.0)
    root_mean_square = np.hypot.reduce(changes) / math.sqrt(count)
    return root_mean_square / np.resize(step, values.shape[1])  # type: ignore[no-any-return]


def _condition(arrays: Sequence[Array], unit: float, n: int) -> Array:
    """Return the error of a statistic of these values, as a share of what one swap does to it."""
    size, gap = _low_quantile(np.abs(_probe(arrays)), 0.5), _gap(arrays)
    share = 4 * (n * EPSILON + math.sqrt(n) * unit) * size / np.where(gap > 0, gap, np.inf)
    return np.minimum(share, 0.01)


def _unprobed_columns(samples: Samples, nudged: Sequence[int]) -> list[list[Array]]:
    """Return the numbers that could not be nudged, with like columns together."""
    if not samples.as_rows:
        others = [x for i, x in enumerate(samples.arrays) if i not in nudged]
        return [others] if others else []
    with silence():
        tables = [[own[None] for own in numeric_columns(table)] for table in samples.originals]
    return [[own[j] for own in tables if j < len(own)] for j in range(max(map(len, tables)))]


def share_of_a_swap(tested: Tested, nudged: Sequence[int], known: Array) -> Array:
    """Return the error that nudging cannot show, such as that in a difference of two proportions.

    It is a tiny share of what a swap of two rows does. ``known`` is the error found so far.
    """
    samples, observed = tested.statistic.samples, tested.statistic.observed.ravel()
    n, others = sum(x.shape[1] for x in samples.arrays), _unprobed_columns(samples, nudged)
    share = np.full(len(samples.arrays[0]), 128 * n * EPSILON)
    for columns in others:
        unit = tested.precision.unit if samples.as_rows else DOUBLE
        share = np.fmax(share, _condition(columns, unit, n))
    share = np.resize(share, len(observed))
    step = np.zeros(len(observed))
    for swaps in (_SWAPS, _MORE_SWAPS):
        gaps = np.abs(tested.values_on(tested.neighbours(samples.arrays, swaps)) - observed).T
        # Some swaps tie on paper, which may be plain only beside the others.
        noise = np.minimum(share * _low_quantile(gaps, 0.7), 1e-3 * np.abs(observed))
        gaps[gaps <= (known + noise * bool(others))[:, None]] = 0.0
        step = np.where(step > 0, step, _low_quantile(gaps, 0.25))
        if step.all():
            break
    return share * step  # type: ignore[no-any-return]
