"""Summaries of rows of numbers, without sorting them. Infinities have their place in the order."""

import math

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats2

_EPSILON = math.ulp(1.0)
_SAMPLE = 32
# The generator of pivots wraps round, which only unsigned numbers may do.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_HALF_WORD = np.uint64(32)
# What `ends_of_rows` finds of a row, besides its ends.
ONE_SIDED, ALL_EQUAL = 1, 2


@subroutine
def select(values: OutFloats, rank: int) -> float:
    """Return the value of a rank, and move all of lower rank before it (Hoare, 1961).

    The rank must be an index of ``values``. With NaN among them the result means nothing.
    """
    low, high, state, ties = 0, len(values), np.uint64(0), False
    pivot = 0.0
    while high - low > 1:
        if not ties:
            state = state * _MULTIPLIER + _INCREMENT
            offset = (state >> _HALF_WORD) * np.uint64(high - low) >> _HALF_WORD
            pivot = values[np.uint64(low) + offset]
        moved = np.uint64(low)
        for i in range(np.uint64(low), np.uint64(high)):
            value = values[i]
            values[i], values[moved] = values[moved], value
            moved += np.uint64((value < pivot) | (ties & (value == pivot)))
        edge = int(np.int64(moved))
        if ties and (rank < edge or edge == low):
            break
        # If the pivot is the smallest, the next pass sets aside the values that equal it.
        ties = edge == low
        if rank < edge:
            high = edge
        else:
            low = edge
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


@subroutine
def _share_below(row: Floats, centre: float, scratch: OutFloats) -> float:
    """Return how many values are below the centre. Those that differ by rounding count half."""
    taken = 0
    for i in range(len(row)):
        if taken == _SAMPLE:
            break
        scratch[taken] = abs(row[i] - centre)
        taken += scratch[taken] < math.inf
    least = 8 * _EPSILON * abs(centre) if abs(centre) < math.inf else 0.0
    # A centre near zero has the rounding error of the values around it.
    tolerance = least + (1e-11 * select(scratch[:taken], 3 * taken // 4) if taken else 0.0)
    while True:
        below = not_above = near = 0
        for i in range(len(row)):
            below += row[i] < centre - tolerance
            not_above += row[i] <= centre + tolerance
            near += abs(row[i] - centre) <= 1e3 * tolerance
        # Ties stand apart from the other values. If they do not, the differences are real.
        if tolerance == least or near <= not_above - below or not_above == below:
            return (below + not_above) / 2
        tolerance = least


@subroutine
def _corrected(share: float, probability: float, acceleration: float) -> float:
    """Return BCa's probability for a nominal one, where a ``share`` is below the estimate."""
    bias = shifted = 0.0
    for p in (probability, share):
        # The normal quantile, by Newton's method on the logarithm of the smaller tail.
        tail = max(min(p, 1 - p), 1e-300)
        z, step = math.sqrt(-2 * math.log(2 * tail)), 1.0
        while abs(step) > 1e-9:
            beyond = 0.5 * math.erfc(z / math.sqrt(2))
            step = math.log(beyond / tail) * beyond * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
            z += step
        bias = z if p > 0.5 else -z
        shifted += bias
    stretch = 1 - acceleration * shifted
    if stretch <= 0:  # Past the pole of Efron's transformation, the end is the last replicate.
        return 1.0 if shifted > 0 else 0.0
    return 0.5 * math.erfc(-(bias + shifted / stretch) / math.sqrt(2))


@subroutine
def _tail_quantile(row: Floats, sign: float, position: float, scratch: OutFloats) -> float:
    """Interpolate at a position among the values of ``sign * row`` that are not NaN, ascending.

    Only values up to a bound are searched: one that a sample suggests, or else infinity.
    """
    rank, taken, bound = int(position), 0, math.inf
    step = 32 if len(row) > 2048 else 16
    for i in range(0, len(row), step):
        scratch[taken] = sign * row[i]
        taken += row[i] == row[i]
    guess = rank // step + 2 + int(2 * math.sqrt(rank / step))
    if guess < taken:
        bound = select(scratch[:taken], guess)
    while True:
        found = np.uint64(0)
        for i in range(len(row)):
            value = scratch[found] = sign * row[i]
            found += np.uint64(value <= bound)
        kept = int(np.int64(found))
        if kept > rank + 1 or bound == math.inf:
            break
        bound = math.inf
    high: float = select(scratch[:kept], rank + (kept > rank + 1))
    low = -math.inf
    for i in range(rank + 1):
        low = scratch[i] if scratch[i] > low else low
    fraction = position - rank
    if high - low < math.inf:
        return low + fraction * (high - low)
    return low if fraction == 0 or low == -math.inf else (1 - fraction) * low + fraction * high


@lean_kernel
def ends_of_rows(
    start: int,
    stop: int,
    first: int,
    rows: Floats2,
    probabilities: Floats2,
    centres: Floats,
    accelerations: Floats,
    out: OutFloats2,
) -> None:
    """Write two quantiles of each row, its count of values that are not NaN, and its flags.

    ``probabilities`` has a pair for each row, or one for all. They get BCa's correction, unless
    ``accelerations`` is empty.
    """
    scratch = allocate(rows.shape[1] + 1, np.float64)
    for j in range(start, stop):
        row, own, some = rows[j], out[j - first], math.nan
        for i in range(len(row)):
            some = row[i]
            if some == some:
                break
        defined = equal = 0
        for i in range(len(row)):
            defined += row[i] == row[i]
            equal += row[i] == some
        flags, share = ALL_EQUAL * (0 < defined == equal), 0.5
        if len(accelerations) and defined:
            below = _share_below(row, centres[j], scratch)
            flags += ONE_SIDED * (below == 0 or below == defined)
            share = min(max(below, 0.5), defined - 0.5) / defined
        for side in range(2):
            p = probabilities[min(j, len(probabilities) - 1), side]
            if len(accelerations):
                p = _corrected(share, p, accelerations[j])
            own[side] = math.nan
            if defined and 0 <= p <= 1:
                sign, position = 1.0 if p <= 0.5 else -1.0, min(p, 1 - p) * (defined - 1)
                own[side] = sign * _tail_quantile(row, sign, position, scratch) + 0.0
        own[2], own[3] = defined, flags
    release((scratch,))


@lean_kernel
def add_powers(values: Floats2, before: int, out: OutFloats2) -> None:
    """Take in a block of leave-out replicates, of which ``before`` came earlier, by column.

    ``out[:3]`` become a scale, and the sums of the squares and cubes of influences in units of it:
    NaN if a replicate is not finite, or a later block is on quite another scale. ``out[3:]`` keep
    the first block's mean, the sums of three powers about it, and their unit.
    """
    count = before + len(values)
    for j in range(values.shape[1]):
        centre, scale = out[3, j], out[7, j]
        if not before:
            total = widest = 0.0
            for i in range(len(values)):
                gap = values[i, j] - values[0, j]
                total, widest = total + gap, abs(gap) if abs(gap) > widest else widest
            centre = values[0, j] + total / count
            scale = widest + _EPSILON * abs(centre) + 1e-300
        first = second = third = 0.0
        for i in range(len(values)):
            effect = (centre - values[i, j]) / scale
            square = effect * effect
            first, second, third = first + effect, second + square, third + square * effect
        first, second, third = first + out[4, j], second + out[5, j], third + out[6, j]
        out[3, j], out[4, j], out[5, j], out[6, j], out[7, j] = centre, first, second, third, scale
        shift = first / count
        squares = second - shift * first
        out[0, j], out[1, j] = scale * (1 - 1 / count), squares if squares > 0 else 0.0
        out[2, j] = third - shift * (2 * squares + second) if second <= 1e6 * count else math.nan
