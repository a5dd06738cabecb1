"""Loess curves of resamples."""

import numpy as np

from ..compiler.compile import kernel
from ..compiler.types import Floats, Ints, OutFloats2
from ..draws.uniform import call_draw
from ..models.loess import WORK_ROWS, loess_curve


@kernel
def resample_loess(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    levels: Floats,
    codes: Ints,
    y: Floats,
    noise: Floats,
    span: float,
    degree: int,
    grid: Floats,
    out: OutFloats2,
) -> None:
    """Store each replicate's curve. The draw picks rows, or else ``noise`` to add to each y.

    x is ``levels[codes]``, with the levels sorted. Rows that share one are fitted as their mean.
    """
    rows, ends = np.empty(capacity, np.uint32), np.empty(1, np.int64)
    x, means, counts = np.empty(len(levels)), np.empty(len(levels)), np.empty(len(levels), np.int64)
    work = np.empty((WORK_ROWS, max(len(levels), capacity)))
    for b in range(start, stop):
        call_draw(draw, (key, b, ints, rows, ends))
        means[:], counts[:], size = 0.0, 0, 0
        for i in range(ends[0]):
            row = i if len(noise) else np.int64(rows[i])
            means[codes[row]] += y[row] + noise[rows[i]] if len(noise) else y[row]
            counts[codes[row]] += 1
        for i in range(len(levels)):
            x[size], means[size], counts[size] = levels[i], means[i] / max(counts[i], 1), counts[i]
            size += counts[size] > 0
        loess_curve(x[:size], means[:size], counts[:size], span, degree, grid, work, out[b - first])
