"""Ranks from a sorted order."""

from ..compiler.compile import lean_kernel
from ..compiler.types import Floats2, Ints2, OutInts2


@lean_kernel
def rank_densely(values: Floats2, orders: Ints2, out: OutInts2) -> int:
    """Write how many distinct values are smaller in each row, and return a bound on that.

    NaN, which sorts last, shares the rank of the largest number.
    """
    bound = 1
    for j in range(len(values)):
        x, order, ranks, rank = values[j], orders[j], out[j], 0
        for i in range(len(order)):
            rank += i > 0 and x[order[i]] > x[order[i - 1]]
            ranks[order[i]] = rank
        bound = max(bound, rank + 1)
    return bound
