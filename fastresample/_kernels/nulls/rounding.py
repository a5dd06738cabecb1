"""Sizes of rounding errors, from which ties are judged."""

import math

import numpy as np

from ..compiler.compile import lean_kernel
from ..compiler.types import Floats2, OutFloats2

# The relative error of a float64 that has been through a few operations.
DOUBLE = 2.0**-51
# Whole numbers are exact. This covers what a statistic makes of them, such as their thirds.
_WHOLE = 2.0**-16
_COMPARED, _SLACK = 12, 4096.0


@lean_kernel
def may_nearly_tie(
    null: Floats2, observed: float, x: Floats2, y: Floats2, unit: float, lost: float
) -> bool:
    """Tell whether any null value is close to the observed one, or its negative, but not equal.

    Close is thousands of times any tolerance for samples ``x`` and ``y`` of one slice, whose
    relative error is ``unit``, and which had values up to ``lost`` subtracted.
    """
    largest, gap, widest = 0.0, math.inf, 0.0
    for a in (x, y):
        for i in range(a.shape[1]):
            largest = max(largest, abs(a[0, i]))
        for i in range(min(_COMPARED, a.shape[1])):
            for b in (x, y):
                for j in range(min(_COMPARED, b.shape[1])):
                    if 0 < abs(a[0, i] - b[0, j]) < gap:
                        gap = abs(a[0, i] - b[0, j])
    for i in range(min(64, len(null))):
        if widest < abs(null[i, 0] - observed) < math.inf:
            widest = abs(null[i, 0] - observed)
    largest += lost
    window = largest / gap * (widest + abs(observed)) + max(1.0, largest)
    window *= _SLACK * unit * math.sqrt(x.shape[1] + y.shape[1])
    near = 0
    for i in range(len(null)):
        apart, mirrored = abs(null[i, 0] - observed), abs(null[i, 0] + observed)
        near += (apart > 0) & (apart <= window) | (mirrored > 0) & (mirrored <= window)
    return near > 0 or not (gap < math.inf and window < math.inf)


@lean_kernel
def storage_errors(x: Floats2, unit: float, out: OutFloats2) -> None:
    """Write how far each value may be from the one on paper. ``unit`` is for those that fit it."""
    for j in range(len(x)):
        for i in range(x.shape[1]):
            size = abs(x[j, i])
            own = unit if np.float32(size) == size else DOUBLE
            if size == np.floor(size) and size * own < 1:
                out[j, i] = min(DOUBLE * size, _WHOLE)
            else:
                out[j, i] = own * size if size < math.inf else 0.0


@lean_kernel
def summarise_rows(x: Floats2, out: OutFloats2) -> None:
    """Write five summaries of each row's finite values, as a column of ``out``.

    They are the means of the positive and negative parts, the largest size, and the mean and the
    largest distance from the mean.
    """
    n = x.shape[1]
    for j in range(len(x)):
        up = down = largest = total = farthest = 0.0
        for i in range(n):
            value = x[j, i] if abs(x[j, i]) < math.inf else 0.0
            up += max(value, 0.0)
            down -= min(value, 0.0)
            largest = max(largest, abs(value))
        mean = (up - down) / n
        for i in range(n):
            distance = abs(x[j, i] - mean) if abs(x[j, i]) < math.inf else 0.0
            total += distance
            farthest = max(farthest, distance)
        out[0, j], out[1, j], out[2, j] = up / n, down / n, largest
        out[3, j], out[4, j] = total / n, farthest
