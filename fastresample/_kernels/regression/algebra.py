"""Solves each replicate's normal equations. Unlike LAPACK, it rounds alike in any batch."""

import numpy as np

from ..compiler.compile import kernel, subroutine
from ..compiler.types import Floats2, OutFloats2
from ..models.blocks import BLOCK
from ..models.layout import scratch


@subroutine
def _place(p: int, j: int, k: int) -> int:
    """Return where the product of two columns is packed."""
    low, high = min(j, k), max(j, k)
    return low * (2 * p + 1 - low) // 2 + high


@subroutine
def _sweep(p: int, packed: OutFloats2, work: OutFloats2) -> None:
    """Turn each lane's ``[G, v]`` into ``[-inverse(G), inverse(G) @ v]`` (Goodnight, 1979).

    ``work[p + 1]`` ends as a measure of the inverse's size, which a vanishing pivot makes huge.
    """
    size, reciprocal, ratio = work[p + 1], work[p + 2], work[p + 3]
    for lane in range(BLOCK):
        size[lane] = 0.0
    for pivot in range(p):
        for j in range(p + 1):
            source = packed[_place(p, j, pivot)]
            for lane in range(BLOCK):
                work[j, lane] = source[lane]
        for lane in range(BLOCK):
            reciprocal[lane] = 1.0 / work[pivot, lane]
            size[lane] += abs(reciprocal[lane])
        for j in range(p):
            for lane in range(BLOCK):
                ratio[lane] = work[j, lane] * reciprocal[lane]
            for k in range(j, p + 1):
                target, other = packed[_place(p, j, k)], work[k]
                for lane in range(BLOCK):
                    target[lane] -= ratio[lane] * other[lane]
        for j in range(p + 1):
            target = packed[_place(p, j, pivot)]
            for lane in range(BLOCK):
                target[lane] = (-1.0 if j == pivot else work[j, lane]) * reciprocal[lane]
    for j in range(p):
        for lane in range(BLOCK):
            size[lane] += abs(packed[_place(p, j, j), lane])


@kernel
def solve_products(
    start: int, stop: int, first: int, sums: Floats2, p: int, limit: float, out: OutFloats2
) -> None:
    """Solve the normal equations in each row of `products`, and store the inverse after that.

    The inverse is left out where ``out`` has no room. Where its size passes ``limit``, the solution
    is NaN.
    """
    packed, work = scratch(p * (p + 3) // 2, BLOCK), scratch(p + 4, BLOCK)
    for low in range(start, stop, BLOCK):
        count = min(BLOCK, stop - low)
        for lane in range(BLOCK):
            row = low + min(lane, count - 1)
            for at in range(len(packed)):
                packed[at, lane] = sums[row, at]
        _sweep(p, packed, work)
        for j in range(p):
            at = _place(p, j, p)
            for lane in range(count):
                sound = work[p + 1, lane] < limit
                out[low + lane - first, j] = packed[at, lane] if sound else np.nan
        for j in range(out.shape[1] - p):
            at = _place(p, j // p, j % p)
            for lane in range(count):
                out[low + lane - first, p + j] = -packed[at, lane]
