"""Spearman's correlation without each row in turn, in O(n log n).

Leaving row i out moves row j's centred rank by -sign(x[j] - x[i]) / 2. So the sum of products
changes by two signed sums and by row i's concordance with the others, which a Fenwick tree counts.
"""

import math

import numpy as np

from ..compiler.compile import kernel, subroutine
from ..compiler.types import Ints, Ints2, OutFloats2, OutInts, OutInts2


@subroutine
def _count_below(tree: Ints, code: int) -> int:
    count = 0
    while code > 0:
        count += tree[code]
        code &= code - 1
    return count


@subroutine
def _add_concordance(x: Ints, y: Ints, order: Ints, sign: int, tree: OutInts, out: OutInts) -> None:
    """Add ``sign * sum(sign(y[i] - y[j]))`` over the rows j strictly before i in x's order."""
    n, entered = len(x), 0
    for i in order:
        while x[order[entered]] != x[i]:
            node = y[order[entered]] + 1
            while node <= n:
                tree[node] += 1
                node += node & -node
            entered += 1
        out[i] += sign * (_count_below(tree, y[i]) + _count_below(tree, y[i] + 1) - entered)


@kernel
def concordances(x_codes: Ints2, y_codes: Ints2, orders: Ints2, out: OutInts2) -> None:
    """Add how many more rows are concordant with each than discordant. ``orders`` sort by x."""
    for s in range(len(out)):
        x, y, n = x_codes[s], y_codes[s], out.shape[1]
        _add_concordance(x, y, orders[s], 1, np.zeros(n + 1, np.int64), out[s])
        _add_concordance(x, y, orders[s, ::-1].copy(), -1, np.zeros(n + 1, np.int64), out[s])


@kernel
def spearman_without_each(x_codes: Ints2, y_codes: Ints2, orders: Ints2, out: OutFloats2) -> None:
    """Write ``out[row, slice]``. Codes count the smaller values, and ``orders`` sort by x."""
    slices, n = x_codes.shape
    concordant = np.zeros((slices, n), np.int64)
    concordances(x_codes, y_codes, orders, concordant)
    for s in range(slices):
        x, y, concordance = x_codes[s], y_codes[s], concordant[s]
        x_ties, y_ties = np.zeros(n), np.zeros(n)
        for i in range(n):
            x_ties[x[i]] += 1
            y_ties[y[i]] += 1
        # Twice the centred ranks, and the other variable's summed by code and then accumulated.
        a, b = np.empty(n), np.empty(n)
        b_by_x, a_by_y = np.zeros(n + 1), np.zeros(n + 1)
        products = a_squares = b_squares = 0.0
        for i in range(n):
            a[i], b[i] = 2 * x[i] + x_ties[x[i]] - n, 2 * y[i] + y_ties[y[i]] - n
            b_by_x[x[i] + 1] += b[i]
            a_by_y[y[i] + 1] += a[i]
            products += a[i] * b[i]
            a_squares += a[i] * a[i]
            b_squares += b[i] * b[i]
        for code in range(n):
            b_by_x[code + 1] += b_by_x[code]
            a_by_y[code + 1] += a_by_y[code]
        for i in range(n):
            signed = b_by_x[x[i]] + b_by_x[x[i] + 1] + a_by_y[y[i]] + a_by_y[y[i] + 1]
            a_left = a_squares - n * (n - 1.0) + x_ties[x[i]] * (x_ties[x[i]] - 1)
            b_left = b_squares - n * (n - 1.0) + y_ties[y[i]] * (y_ties[y[i]] - 1)
            left = products + signed + concordance[i] - a[i] * b[i]
            out[i, s] = left / math.sqrt(a_left * b_left)
