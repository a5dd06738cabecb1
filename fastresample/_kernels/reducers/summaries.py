"""Summaries of rows of numbers, without sorting them. Infinities have their place in the order."""

import math

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.pointers import caller
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats2

_EPSILON = math.ulp(1.0)
_SAMPLE = 32
_ROOT_HALF, _ROOT_TAU = math.sqrt(0.5), math.sqrt(math.tau)
# The generator of pivots wraps round, which only unsigned numbers may do.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_HALF_WORD = np.uint64(32)
# What `ends_of_rows` finds of a row, besides its ends.
ONE_SIDED, ALL_EQUAL = 1, 2

# A first result waits for `ends_of_rows` to compile. So that calls its parts by address, which
# compiles each only once, and they do without `min`, `max` and `int`, which compile helpers.
_call_select = caller(OutFloats, int)
_call_part = caller(int, Floats, OutFloats, OutFloats)


@subroutine
def select(values: OutFloats, rank: int) -> None:
    """Put the value of a rank in its place, and all of lower rank before it (Hoare, 1961).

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
        edge: int = np.int64(moved)  # type: ignore[assignment]
        if ties and (rank < edge or edge == low):
            break
        # If the pivot is the smallest, the next pass sets aside the values that equal it.
        ties = edge == low
        if rank < edge:
            high = edge
        else:
            low = edge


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
            if not undefined:
                select(scratch[:end], ranks[k])
            out[j, k] = math.nan if undefined else scratch[ranks[k]]
            end = ranks[k] + 1
    release((scratch,))


@subroutine
def survey(selecting: int, row: Floats, scratch: OutFloats, out: OutFloats) -> None:
    """Given a centre in ``out[0]``, write the share below it, and the row's count and flags.

    Values that differ from the centre by rounding alone count half.
    """
    centre, some, taken = out[0], math.nan, 0
    for i in range(len(row)):
        some = some if some == some else row[i]
        scratch[taken] = abs(row[i] - centre)
        taken += scratch[taken] < math.inf
        if taken == _SAMPLE:
            break
    tolerance = least = 8 * _EPSILON * abs(centre) if abs(centre) < math.inf else 0.0
    if taken:  # A centre near zero has the rounding error of the values around it.
        _call_select(selecting, (scratch[:taken], 3 * taken >> 2))
        tolerance += 1e-11 * scratch[3 * taken >> 2]
    while True:
        defined = equal = below = not_above = near = 0
        for i in range(len(row)):
            value = row[i]
            defined, equal = defined + (value == value), equal + (value == some)
            below += value < centre - tolerance
            not_above += value <= centre + tolerance
            near += abs(value - centre) <= 1e3 * tolerance
        # Ties stand apart from the other values. If they do not, the differences are real.
        if tolerance == least or near <= not_above - below or not_above == below:
            break
        tolerance = least
    out[0] = (below + not_above + (not_above == 0) - (below == defined)) / (2.0 * defined)
    out[2] = defined
    one_sided = (not_above == 0) | (below == defined)
    out[3] = (defined > 0) * (ALL_EQUAL * (equal == defined) + ONE_SIDED * one_sided)


@subroutine
def _corrected(share: float, probability: float, acceleration: float) -> float:
    """Return BCa's probability for a nominal one, where a ``share`` is below the estimate."""
    bias = shifted = 0.0
    for p in (probability, share):
        # The normal quantile, by Newton's method on the logarithm of the smaller tail.
        tail = (p if p < 0.5 else 1 - p) + 1e-300
        z, step = math.sqrt(-2 * math.log(2 * tail)), 1.0
        while abs(step) > 1e-9:
            beyond = 0.5 * math.erfc(z * _ROOT_HALF)
            step = math.log(beyond / tail) * beyond * _ROOT_TAU * math.exp(z * z / 2)
            z += step
        bias = z if p > 0.5 else -z
        shifted += bias
    stretch = 1 - acceleration * shifted
    if stretch <= 0:  # Past the pole of Efron's transformation, the end is the last replicate.
        return 1.0 if shifted > 0 else 0.0
    return 0.5 * math.erfc(-(bias + shifted / stretch) * _ROOT_HALF)


@subroutine
def quantile(selecting: int, row: Floats, scratch: OutFloats, out: OutFloats) -> None:
    """Replace the probability ``out[0]`` by that quantile of the ``out[-2]`` values that are known.

    Only the nearer tail is searched, up to a bound that a sample suggests, or else infinity.
    """
    sign = 1.0 if out[0] <= 0.5 else -1.0
    position = (out[0] if sign > 0 else 1 - out[0]) * (out[-2] - 1)
    rank, taken, bound = math.floor(position), 0, math.inf
    step = 32 if len(row) > 2048 else 16
    for i in range(0, len(row), step):
        scratch[taken] = sign * row[i]
        taken += row[i] == row[i]
    guess = math.floor(position / step + 2 + 2 * math.sqrt(position / step))
    if guess < taken:
        _call_select(selecting, (scratch[:taken], guess))
        bound = scratch[guess]
    while True:
        found = np.uint64(0)
        for i in range(len(row)):
            value = scratch[found] = sign * row[i]
            found += np.uint64(value <= bound)
        if found > rank + 1 or bound == math.inf:
            break
        bound = math.inf
    following = rank + (found > rank + 1)
    _call_select(selecting, (scratch[:found], following))
    low, high, fraction = -math.inf, scratch[following], position - rank
    for i in range(rank + 1):
        low = scratch[i] if scratch[i] > low else low
    if high - low < math.inf:
        low += fraction * (high - low)
    elif fraction > 0 and low > -math.inf:
        low = (1 - fraction) * low + fraction * high
    out[0] = sign * low + 0.0


@lean_kernel
def ends_of_rows(
    start: int,
    stop: int,
    first: int,
    selecting: int,
    surveying: int,
    interpolating: int,
    rows: Floats2,
    probabilities: Floats2,
    centres: Floats,
    accelerations: Floats,
    out: OutFloats2,
) -> None:
    """Write two quantiles of each row, its count of values that are not NaN, and its flags.

    It takes the addresses of `select`, `survey` and `quantile`. ``probabilities`` has a pair for
    each row, or one for all. They get BCa's correction, unless ``accelerations`` is empty, and
    then `ONE_SIDED` means nothing.
    """
    scratch, corrected = allocate(rows.shape[1] + 1, np.float64), len(accelerations) > 0
    for j in range(start, stop):
        row, own = rows[j], out[j - first]
        own[0] = centres[j] if corrected else 0.0
        _call_part(surveying, (selecting, row, scratch, own))
        share = own[0]
        for side in range(2):
            p = probabilities[j if len(probabilities) > 1 else 0, side]
            own[side] = p = _corrected(share, p, accelerations[j]) if corrected else p
            if own[2] > 0 and p >= 0 and p <= 1:
                _call_part(interpolating, (selecting, row, scratch, own[side:]))
            else:
                own[side] = math.nan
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
