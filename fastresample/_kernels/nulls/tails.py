"""Counts of null values at least as extreme as the observed one, and exact laws of sums."""

import math

from ..compiler.compile import lean_kernel
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats2


@lean_kernel
def count_tails(null: Floats2, observed: Floats, tolerance: Floats, out: OutFloats2) -> None:
    """Add, for each column, the values <=, >=, and at least as large in size, and those not NaN."""
    below, above, beyond, defined = out[0], out[1], out[2], out[3]
    for row in null:
        for j in range(len(row)):
            below[j] += row[j] <= observed[j] + tolerance[j]
            above[j] += row[j] >= observed[j] - tolerance[j]
            beyond[j] += abs(row[j]) >= abs(observed[j]) - tolerance[j]
            defined[j] += row[j] == row[j]


@lean_kernel
def count_step_down(scores: Floats2, order: Ints, thresholds: Floats, out: OutFloats) -> None:
    """Count the rows whose running maximum over the columns in ``order`` reaches each threshold."""
    for row in scores:
        largest = -math.inf
        for i in range(len(order)):
            if row[order[i]] > largest:
                largest = row[order[i]]
            out[i] += largest >= thresholds[i]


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
