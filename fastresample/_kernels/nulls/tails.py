"""Counts of null values at least as extreme as the observed one, and exact laws of sums."""

import math

import numpy as np

from ..compiler.compile import lean_kernel
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats2, OutInts, Rows

# The rows of a tally, which also name the sides of a test.
BELOW, ABOVE, BEYOND, DEFINED = range(4)
_TILE = 256
RUN = 128


@lean_kernel
def count_tails(
    start: int,
    stop: int,
    first: int,
    null: Floats2,
    observed: Floats,
    tolerance: Floats,
    out: OutFloats2,
) -> None:
    """Add, for some columns, the values <=, >=, at least as large in size, and not NaN."""
    if null.shape[1] == 1:
        upper, lower = observed[0] + tolerance[0], observed[0] - tolerance[0]
        size = abs(observed[0]) - tolerance[0]
        below = above = beyond = defined = 0
        for b in range(len(null)):
            value = null[b, 0]
            below += value <= upper
            above += value >= lower
            beyond += abs(value) >= size
            defined += value == value
        out[BELOW, 0] += below
        out[ABOVE, 0] += above
        out[BEYOND, 0] += beyond
        out[DEFINED, 0] += defined
        return
    for low in range(start, stop, _TILE):
        for b in range(len(null)):
            for j in range(np.uint64(low), np.uint64(min(stop, low + _TILE))):
                value, own, slack = null[b, j], observed[j], tolerance[j]
                out[BELOW, j] += value <= own + slack
                out[ABOVE, j] += value >= own - slack
                out[BEYOND, j] += abs(value) >= abs(own) - slack
                out[DEFINED, j] += value == value


@lean_kernel
def count_until_stopped(
    null: Floats2,
    start: int,
    columns: Ints,
    observed: Floats,
    tolerance: Floats,
    sides: Ints,
    wanted: Floats,
    limits: OutInts,
    out: OutFloats2,
    undefined: OutInts,
) -> None:
    """Tally replicates from ``start`` in order, for the ``columns`` that ``null`` holds.

    A column counts replicates below its limit, which is lowered once both ``sides`` have the
    ``wanted`` count. Rows with NaN in a column that still counts are marked in ``undefined``.
    """
    for b in range(len(null)):
        for i in range(len(columns)):
            j = np.uint64(columns[i])
            if start + b < limits[j]:
                value, own, slack = null[b, i], observed[j], tolerance[j]
                out[BELOW, j] += value <= own + slack
                out[ABOVE, j] += value >= own - slack
                out[BEYOND, j] += abs(value) >= abs(own) - slack
                out[DEFINED, j] += value == value
                undefined[b] |= value != value
                if min(out[sides[0], j], out[sides[1], j]) >= wanted[j]:
                    limits[j] = start + b + 1


@lean_kernel
def count_step_down(
    start: int,
    stop: int,
    first: int,
    null: Floats2,
    side: int,
    order: Rows,
    runs: Rows,
    thresholds: Floats,
    out: OutFloats2,
) -> None:
    """Count the rows whose running maximum over the columns in ``order`` reaches each threshold.

    Thresholds ascend, so each new maximum reaches a stretch of them. A row of ``out`` takes one
    share of the rows, and holds the steps between its counts, with one more at the end.

    New maxima are rare after the first `RUN` columns. So one pass in memory order finds the top of
    each later run, which ``runs`` names for each column, and only a few are read in their order.
    """
    sign = -1.0 if side == BELOW else 1.0
    mirror = -1.0 if side == BEYOND else sign
    tops = allocate(len(order) // RUN + 1, np.float64)
    for share in range(start, stop):
        steps = out[share - first]
        for b in range(len(null) * share // len(out), len(null) * (share + 1) // len(out)):
            row, largest, reached = null[b], -math.inf, 0
            for run in range(len(tops)):
                tops[run] = -math.inf
            for run in range(len(tops)):
                if run == 1:
                    for j in range(len(row)):
                        if (sign * row[j] > largest) | (mirror * row[j] > largest):
                            tops[runs[j]] = max(tops[runs[j]], sign * row[j], mirror * row[j])
                if run and tops[run] <= largest:
                    continue
                for i in range(run * RUN, min(len(order), (run + 1) * RUN)):
                    value = row[order[i]]
                    if (sign * value > largest) | (mirror * value > largest):
                        largest = max(sign * value, mirror * value)
                        reached, high = max(i, reached), len(order)
                        steps[reached] += 1
                        while reached < high:
                            middle = (reached + high) // 2
                            if thresholds[middle] <= largest:
                                reached = middle + 1
                            else:
                                high = middle
                        steps[reached] -= 1
    release((tops,))


@lean_kernel
def admit_to_subsets(ordered: Ints, totals: Ints, seen: int, law: OutFloats2) -> None:
    """Extend ``law[k, s]``, the chance that k of the first ``seen`` values sum to s, by one value.

    Values ascend from zero, and ``totals`` are their prefix sums. Only the sizes that can still
    grow into the last row are kept up to date.
    """
    wanted, value, n = len(law) - 1, ordered[seen], seen + 1
    for k in range(min(n, wanted), max(0, wanted - (len(ordered) - seen)), -1):
        low, high = totals[k], totals[n] - totals[n - k] + 1
        row, left_out = law[k, low:high], (n - k) / n
        for s in range(len(row)):
            row[s] *= left_out
        low = totals[k - 1]
        smaller, row, taken = law[k - 1, low : high - value], law[k, low + value :], k / n
        for s in range(len(smaller)):
            row[s] += taken * smaller[s]
