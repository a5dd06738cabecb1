"""Reducers of ranked data. They count ranks, and never sort a resample.

``values`` are the sorted data, and a row's code is the first place there that holds its value.
"""

import math

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.types import Floats, Ints, Ints2, OutFloats, OutRows, Rows
from ..draws.uniform import part_of

# Counts are summed in runs of this many, in a loop that vectorises.
_RUN = 64


@subroutine
def _count_ranks(
    rows: Rows, ends: Ints, layout: Ints2, argument: int, codes: Rows, counts: OutRows
) -> int:
    picked, own = rows[part_of(ends, layout[argument, 0])], codes[layout[argument, 1] :]
    for i in range(len(counts)):
        counts[i] = 0
    for i in range(len(picked)):
        counts[own[picked[i]]] += np.uint32(1)
    return len(picked)


@subroutine
def _drew_nan(values: Floats, counts: Rows) -> bool:
    for rank in range(len(values) - 1, -1, -1):
        if not math.isnan(values[rank]):
            break
        if counts[rank]:
            return True
    return False


@subroutine
def _skip_to(counts: Rows, rank: int, below: int, position: int) -> tuple[int, int]:
    """Advance to the rank at a sorted position, keeping the count below that rank."""
    while rank + _RUN < len(counts):
        run, total = counts[rank : rank + _RUN], np.uint32(0)
        for i in range(_RUN):
            total = np.uint32(total + run[i])
        if below + total > position:
            break
        rank, below = rank + _RUN, below + int(total)
    while below + counts[rank] <= position:
        rank, below = rank + 1, below + counts[rank]
    return rank, below


@subroutine
def interpolate(low: float, high: float, fraction: float) -> float:
    """Interpolate between order statistics, as `_statistics.terms.quantiles.interpolate` does."""
    if fraction == 0 or low == high:
        return low
    return (1 - fraction) * low + fraction * high


@subroutine
def reduce_quantiles(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """``settings``: the probabilities, ascending."""
    counts = counts[: len(values)]
    n = _count_ranks(rows, ends, layout, 0, codes, counts)
    undefined = _drew_nan(values, counts)
    rank = below = 0
    for i in range(len(settings)):
        position = int(settings[i] * (n - 1))
        fraction = settings[i] * (n - 1) - position
        rank, below = _skip_to(counts, rank, below, position)
        upper = _skip_to(counts, rank, below, position + 1)[0] if fraction else rank
        out[i] = np.nan if undefined else interpolate(values[rank], values[upper], fraction)


@subroutine
def reduce_trimmed_mean(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """``settings``: the proportion cut from each end."""
    counts = counts[: len(values)]
    n = _count_ranks(rows, ends, layout, 0, codes, counts)
    cut = int(settings[0] * n)
    undefined = _drew_nan(values, counts)
    low, below_low = _skip_to(counts, 0, 0, cut)
    high, below_high = _skip_to(counts, low, below_low, n - cut - 1)
    counts[high] = n - cut - below_high
    counts[low] -= cut - below_low
    weights, kept = counts[low : high + 1], values[low : high + 1]
    centre = kept[len(kept) // 2]
    even = odd = 0.0
    for i in range(len(kept)):
        even, odd = odd, even + weights[i] * (kept[i] - centre)
    # An infinite end decides the mean, and would turn the sum above into NaN.
    extremes = kept[0] + kept[-1]
    mean = centre + (even + odd) / (n - 2 * cut) if math.isfinite(extremes) else extremes
    out[0] = np.nan if undefined else mean


@subroutine
def reduce_rank_sum(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    first, second = counts[: len(values)], counts[len(values) : 2 * len(values)]
    n = _count_ranks(rows, ends, layout, 0, codes, first)
    _count_ranks(rows, ends, layout, 1, codes, second)
    doubled = below = 0
    for rank in range(len(values)):
        doubled += first[rank] * (2 * below + second[rank])
        below += second[rank]
    out[0] = (doubled + n * (n + 1)) / 2


@subroutine
def reduce_ks(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    first, second = counts[: len(values)], counts[len(values) : 2 * len(values)]
    n1 = _count_ranks(rows, ends, layout, 0, codes, first)
    n2 = _count_ranks(rows, ends, layout, 1, codes, second)
    gap = widest = 0
    for rank in range(len(values)):
        gap += first[rank] * n2 - second[rank] * n1
        widest = max(widest, abs(gap))
    out[0] = widest / (n1 * n2)


@subroutine
def _centre_ranks(counts: Rows, n: int, out: OutFloats) -> float:
    """Write twice each centred mid-rank, and return their sum of squares in the resample."""
    below, squares = 0, 0.0
    for rank in range(len(counts)):
        out[rank] = 2 * below + counts[rank] - n
        squares += counts[rank] * out[rank] * out[rank]
        below += counts[rank]
    return squares


@subroutine
def reduce_spearman(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """Each argument is ranked on its own, and ``values`` only tells how many ranks there are."""
    size = len(values)
    counts, squares = counts[:size], 1.0
    for argument in range(2):
        n = _count_ranks(rows, ends, layout, argument, codes, counts)
        squares *= _centre_ranks(counts, n, work[argument * size :])
    x_rows, y_rows = rows[part_of(ends, layout[0, 0])], rows[part_of(ends, layout[1, 0])]
    y_codes, y_ranks = codes[layout[1, 1] :], work[size:]
    products = 0.0 if len(x_rows) == len(y_rows) else np.nan
    for i in range(min(len(x_rows), len(y_rows))):
        products += work[codes[x_rows[i]]] * y_ranks[y_codes[y_rows[i]]]
    out[0] = products / math.sqrt(squares)
