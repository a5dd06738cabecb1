"""Local polynomial regression with tricube weights, on rows sorted by x.

Row ``i`` counts ``counts[i]`` times, so a resample or a fold needs no new sort.
"""

import math

import numpy as np

from ..compiler.compile import kernel, subroutine
from ..compiler.dot import dot
from ..compiler.types import Floats, Ints, OutFloats, OutFloats2

# Scratch space is ``(WORK_ROWS, max(len(x), counts.sum()))``.
WORK_ROWS = 5
# Keeps a product such as 0.29 * 100 from rounding down to 28 rows.
SPAN_SLACK = 1e-5
# A term with less of the previous one's sum of squares is rounding noise.
_NOISE = 1e-24


@subroutine
def _count_below(x: Floats, value: float) -> int:
    low, high = 0, len(x)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if x[middle] < value else (low, middle)
    return low


@subroutine
def _radius(repeated: Floats, left_out: int, span: float, at: float) -> float:
    """Return how far the neighbourhood of ``at`` reaches, without ``left_out`` rows at ``at``."""
    rows = len(repeated) - left_out
    size = max(1, int(min(rows * span + SPAN_SLACK, rows))) + left_out
    low, high = 0, len(repeated) - size
    while low < high:
        middle = (low + high) >> 1
        nearer_right = at - repeated[middle] > repeated[middle + size] - at
        low, high = (middle + 1, high) if nearer_right else (low, middle)
    reach: float = max(at - repeated[low], repeated[low + size - 1] - at)
    # A span above 1 scales squared distances, as in R.
    return reach * math.sqrt(max(span, 1.0))


@subroutine
def _mean_on_rim(x: Floats, y: Floats, counts: Ints, at: float, radius: float) -> float:
    total, rows = 0.0, 0
    low = _count_below(x, at)
    while low and at - x[low - 1] <= radius:
        low -= 1
    for i in range(low, len(x)):
        if x[i] - at > radius:
            break
        total += counts[i] * y[i]
        rows += counts[i]
    return total / rows


@subroutine
def _local_fit(
    x: Floats, y: Floats, counts: Ints, degree: int, at: float, radius: float, work: OutFloats2
) -> float:
    """Fit by polynomials orthogonal under the weights, up to the degree that the x support."""
    low, high = _count_below(x, at - radius), _count_below(x, at + radius)
    while high < len(x) and x[high] - at < radius:
        high += 1
    near_x, near_y, near_counts, size = x[low:high], y[low:high], counts[low:high], high - low
    weight, term, rest, weighted = work[0, :size], work[1, :size], work[2, :size], work[3, :size]
    for i in range(size):
        term[i] = (near_x[i] - at) / radius
        taper = 1.0 - abs(term[i]) ** 3
        weight[i] = near_counts[i] * taper**3 if taper > 0.0 else 0.0
        rest[i] = 1.0
    total = dot(weight, rest)
    if not total > 0.0:
        return _mean_on_rim(x, y, counts, at, radius)
    value: float = dot(weight, near_y) / total
    if degree == 0:
        return value

    center = dot(weight, term) / total
    for i in range(size):
        term[i] -= center
        rest[i] = near_y[i] - value
        weighted[i] = weight[i] * term[i]
    spread = dot(weighted, term)
    if not spread > _NOISE * total:
        return value
    slope = dot(weighted, rest) / spread
    value -= float(slope * center)
    if degree == 1:
        return value

    for i in range(size):
        rest[i] -= slope * term[i]
        weighted[i] *= term[i]
    skew, variance = dot(weighted, term) / spread, spread / total
    for i in range(size):
        term[i] = (term[i] - skew) * term[i] - variance
        weighted[i] = weight[i] * term[i]
    bend = dot(weighted, term)
    if not bend > _NOISE * spread:
        return value
    return float(value + dot(weighted, rest) / bend * ((center + skew) * center - variance))


@subroutine
def loess_curve(
    x: Floats,
    y: Floats,
    counts: Ints,
    span: float,
    degree: int,
    grid: Floats,
    work: OutFloats2,
    out: OutFloats,
) -> None:
    """Store the curve at each point of ``grid``, in any order. Some count must be positive."""
    repeated, rows = work[WORK_ROWS - 1], 0
    for i in range(len(x)):
        for _ in range(counts[i]):
            repeated[rows] = x[i]
            rows += 1
    for i in range(len(grid)):
        radius = _radius(repeated[:rows], 0, span, grid[i])
        out[i] = _local_fit(x, y, counts, degree, grid[i], radius, work)


@kernel
def loess_values(
    start: int,
    stop: int,
    first: int,
    x: Floats,
    y: Floats,
    span: float,
    degree: int,
    queries: Floats,
    left_out: Ints,
    out: OutFloats,
) -> None:
    """Store the curve at each query.

    Unless ``left_out`` is empty, query ``i`` is row ``left_out[i]``, which is not counted.
    """
    counts, work = np.ones(len(x), np.int64), np.empty((WORK_ROWS, len(x)))
    if not len(left_out):
        loess_curve(x, y, counts, span, degree, queries[start:stop], work, out[start - first :])
        return
    for i in range(start, stop):
        counts[left_out[i]] = 0
        radius = _radius(x, 1, span, queries[i])
        out[i - first] = _local_fit(x, y, counts, degree, queries[i], radius, work)
        counts[left_out[i]] = 1
