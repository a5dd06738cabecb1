"""Summaries of rows of numbers, without sorting them."""

import math

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats2

_EPSILON = math.ulp(1.0)
_SAMPLE = 32


@subroutine
def _move_below(values: OutFloats, low: int, high: int, pivot: float) -> int:
    """Move the values under ``pivot`` to the front of ``values[low:high]``, without branching."""
    edge = np.uint64(low)
    for i in range(np.uint64(low), np.uint64(high)):
        value = values[i]
        values[i], values[edge] = values[edge], value
        edge += np.uint64(value < pivot)
    return np.int64(edge)  # type: ignore[return-value]


@subroutine
def select(values: OutFloats, rank: int) -> float:
    """Return the value of a rank, and move all of lower rank before it (Hoare, 1961)."""
    low, high, state = 0, len(values), 0
    while high - low > 1:
        state = state * 6364136223846793005 + 1442695040888963407
        pivot = values[low + ((state >> 32 & 0x7FFFFFFF) * (high - low) >> 31)]
        edge = _move_below(values, low, high, pivot)
        if rank < edge:
            high = edge
        elif edge > low:
            low = edge
        elif pivot == math.inf:
            break
        else:  # The pivot is the smallest, and perhaps tied.
            low = _move_below(values, low, high, np.nextafter(pivot, math.inf))
            if rank < low:
                break
    return values[rank]  # type: ignore[no-any-return]


@lean_kernel
def order_statistics(rows: Floats2, ranks: Ints, out: OutFloats2) -> None:
    """Write each row's values at descending ranks, or NaN if the row has any."""
    scratch = allocate(rows.shape[1], np.float64)
    for j in range(len(rows)):
        undefined, end = False, len(scratch)
        for i in range(end):
            scratch[i] = rows[j, i]
            undefined |= math.isnan(rows[j, i])
        for k in range(len(ranks)):
            out[j, k] = math.nan if undefined else select(scratch[:end], ranks[k])
            end = ranks[k] + 1
    release((scratch,))


@lean_kernel
def survey_rows(rows: Floats2, centres: Floats, out: OutFloats2) -> None:
    """Write each row's count of finite values, those below its centre, and those not above it.

    Values that differ from the centre by rounding alone are neither above nor below. Last comes
    the count of values that equal the first finite one.
    """
    sample = allocate(_SAMPLE, np.float64)
    for j in range(len(rows)):
        row, centre, taken, first = rows[j], centres[j], 0, math.nan
        for i in range(len(row)):
            if taken == _SAMPLE:
                break
            if abs(row[i] - centre) < math.inf:
                sample[taken], first = abs(row[i] - centre), first if taken else row[i]
                taken += 1
        spread = select(sample[:taken], 3 * taken // 4) if taken else 0.0
        tolerance = 8 * _EPSILON * abs(centre) + 1e-11 * spread
        finite = below = not_above = equal = 0
        for i in range(len(row)):
            defined = abs(row[i]) < math.inf
            finite += defined
            below += defined & (row[i] < centre - tolerance)
            not_above += defined & (row[i] <= centre + tolerance)
            equal += row[i] == first
        out[j, 0], out[j, 1], out[j, 2], out[j, 3] = finite, below, not_above, equal
    release((sample,))


@subroutine
def _tail_quantile(row: Floats, sign: float, position: float, scratch: OutFloats) -> float:
    """Interpolate at a position among the finite values of ``sign * row``, in ascending order.

    Only values up to a bound are searched: one that a sample suggests, or else infinity.
    """
    rank, taken, bound = int(position), 0, math.inf
    for i in range(0, len(row), 32):
        scratch[taken] = sign * row[i]
        taken += abs(row[i]) < math.inf
    guess = rank // 32 + 3 + int(2.5 * math.sqrt(rank / 32))
    if guess < taken:
        bound = select(scratch[:taken], guess)
    while True:
        kept = np.uint64(0)
        for i in range(len(row)):
            value = scratch[kept] = sign * row[i]
            kept += np.uint64((value <= bound) & (abs(value) < math.inf))
        if kept > rank + 1 or bound == math.inf:
            break
        bound = math.inf
    high: float = select(scratch[:kept], rank + (kept > rank + 1))  # type: ignore[arg-type]
    low: float = select(scratch[: rank + 1], rank)
    return low + (position - rank) * (high - low)


@lean_kernel
def quantiles_of_rows(rows: Floats2, counts: Floats2, probabilities: OutFloats2) -> None:
    """Replace each row's probabilities by the quantiles of its ``counts[:, 0]`` finite values."""
    scratch = allocate(rows.shape[1] + 1, np.float64)
    for j in range(len(rows)):
        last = counts[j, 0] - 1
        for i in range(probabilities.shape[1]):
            position = probabilities[j, i] * last
            if last < 0 or math.isnan(position):
                probabilities[j, i] = math.nan
            else:
                sign = 1.0 if 2 * position <= last else -1.0
                found = _tail_quantile(rows[j], sign, min(position, last - position), scratch)
                probabilities[j, i] = sign * found + 0.0
    release((scratch,))


@lean_kernel
def add_powers(values: Floats2, out: OutFloats2) -> None:
    """Add to ``out[2:]`` the first three powers of ``(out[0] - values) / out[1]``, by column.

    If ``out[1]`` is still zero, the columns' means and ranges are written first.
    """
    for j in range(values.shape[1]):
        if out[1, j] == 0:
            total = widest = 0.0
            for i in range(len(values)):
                gap = values[i, j] - values[0, j]
                total, widest = total + gap, abs(gap) if abs(gap) > widest else widest
            out[0, j] = values[0, j] + total / len(values)
            out[1, j] = widest + _EPSILON * abs(out[0, j]) + 1e-300
        first = second = third = 0.0
        for i in range(len(values)):
            effect = (out[0, j] - values[i, j]) / out[1, j]
            square = effect * effect
            first, second, third = first + effect, second + square, third + square * effect
        out[2, j] += first
        out[3, j] += second
        out[4, j] += third
