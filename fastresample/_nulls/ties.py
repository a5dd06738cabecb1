"""How close a null value must be to the observed one to count as equal.

Two arrangements that tie on paper differ by rounding, in the data and in the statistic. Each
value is off by up to eps times its magnitude. Exchanging n values of a given spread moves the
statistic by the null's spread, so the same n errors move it by at most about

    eps * (magnitude / spread) * sqrt(n) * (the null's spread).

That holds in any units, at any offset and for any smooth statistic.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._statistics.bound import Bound
from .._support.typing import Array

_EPSILON = math.ulp(1.0)
_PROBE, _NUMBERS_AT_ONCE = 256, 1 << 18
# A tolerance of this share of the null's spread could move a p-value.
_NOTICEABLE = 1e-4
# Rounding in the statistic's last steps, relative to its value.
_BUILTIN_ULPS, _CALLABLE_ULPS = 16, 100


class Rounding(NamedTuple):
    """Tolerances as multiples of the null's spread, for each slice, and of the statistic."""

    of_spread: Array
    of_value: float = _BUILTIN_ULPS * _EPSILON
    # Whether most values are equal, so that most of the null may be one value too.
    sparse: bool = False


def own_rounding(n: int) -> Rounding:
    """Return the rounding of a sum of n terms that are computed from exact data."""
    return Rounding(np.array([2 * _EPSILON * math.sqrt(n)]))


def data_rounding(
    statistic: Bound, variations: Sequence[Array], magnitudes: Sequence[Array], fixed: bool = True
) -> Rounding:
    """Return the rounding of a statistic.

    ``variations`` are the ``(slices, n)`` differences that resampling moves about, and
    ``magnitudes`` the values that each came from. With ``fixed``, resamples hold only those
    values, so that if nothing varies everything ties.
    """
    builtin, n = statistic.builtin, sum([x.shape[1] for x in statistic.samples.arrays])
    invariances = () if builtin is None else builtin._recipe.invariances
    if "order" in invariances:
        return own_rounding(n)
    condition, sparse = 0.0, False
    for varying, values in zip(variations, magnitudes, strict=True):
        sizes = np.abs(varying)
        widest, largest = np.fmax.reduce(sizes, axis=1), np.fmax.reduce(np.abs(values), axis=1)
        if not np.isfinite(largest).all():
            sizes = np.where(np.isfinite(sizes), sizes, 0.0)
            widest, largest = (
                sizes.max(axis=1),
                np.abs(values).max(1, initial=0, where=np.isfinite(values)),
            )
        if "shift" in invariances:  # Whole numbers are exact, and such a built-in keeps them so.
            largest = np.where(
                (values == np.rint(values)).all(axis=1) & (largest < 2**53), widest, largest
            )
        varies = widest > 2 * _EPSILON * largest
        scaled = sizes / np.where(varies, widest, np.inf)[:, None]
        spread = widest * np.sqrt(np.add.reduce(scaled * scaled, axis=1) / sizes.shape[1])
        condition = np.maximum(condition, largest / np.where(varies, spread, np.inf))
        sparse = sparse or _is_mostly_one_value(varying)
    factor = 2 * _EPSILON * math.sqrt(n) * (1 if builtin is not None else max(1, n**0.25 / 2))
    of_spread = np.where(condition > 0, factor * condition, np.inf if fixed else factor)
    ulps = _CALLABLE_ULPS if builtin is None else _BUILTIN_ULPS
    return Rounding(of_spread, ulps * _EPSILON, sparse)


def _is_mostly_one_value(x: Array) -> bool:
    probe = np.sort(x[:, :: x.shape[1] // _PROBE | 1])
    quarter = probe.shape[1] // 4
    return bool((probe[:, quarter] == probe[:, -1 - quarter]).any())


def _narrowed(gaps: Array, tolerance: float) -> float:
    """Shrink a worst-case tolerance while the null runs on across its edge.

    Values that tie on paper stand apart from all others. Those of continuous data do not.
    """
    for _ in range(4):
        within = np.count_nonzero(gaps <= tolerance)
        just_beyond = np.count_nonzero(gaps <= 2 * tolerance) - within
        if just_beyond < max(3.0, within / 4):
            break
        tolerance /= 8
    return tolerance


def tolerances(null: Array, observed: Array, rounding: Rounding) -> Array:
    """Return the tolerance of each column of ``null``."""
    probe = null[:: len(null) // _PROBE | 1].T
    finite = np.isfinite(observed)
    anchor = np.where(finite, observed, 0.0)
    gaps = np.abs(probe - anchor[:, None])
    gaps[~np.isfinite(gaps)] = 0.0
    gaps.sort()
    # A high quantile and not the maximum, which a ratio can make huge.
    spread = gaps[:, 9 * (gaps.shape[1] - 1) // 10 + (gaps.shape[1] > 1)]
    if rounding.sparse:
        widest, step = np.zeros(len(anchor)), 1 + _NUMBERS_AT_ONCE // len(anchor)
        for low in range(0, len(null), step):
            gaps = np.abs(null[low : low + step] - anchor)
            widest = np.maximum(widest, gaps.max(axis=0, initial=0, where=np.isfinite(gaps)))
        spread = np.where(spread <= 1e-8 * widest, widest, spread)
    of_spread = (
        np.resize(rounding.of_spread, len(observed)) if len(observed) > 1 else rounding.of_spread
    )
    tolerance = np.where(np.isinf(of_spread), np.inf, np.minimum(of_spread, 1) * spread)
    if of_spread.max() > _NOTICEABLE:
        for j in np.flatnonzero((of_spread > _NOTICEABLE) & np.isfinite(tolerance)):
            tolerance[j] = _narrowed(np.abs(null[:, j] - anchor[j]), tolerance[j])
    return np.where(finite, tolerance + rounding.of_value * np.abs(anchor), 0.0)
