"""Loess curves of resamples. ``x`` is sorted, and ``places`` is where each row went in it."""

import numpy as np

from ..compile import kernel
from ..draws import call_draw
from ..models.loess import WORK_ROWS, loess_curve
from ..types import Floats, Ints, OutFloats2


@kernel
def resample_loess(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    x: Floats,
    y: Floats,
    places: Ints,
    noise: Floats,
    span: float,
    degree: int,
    grid: Floats,
    out: OutFloats2,
) -> None:
    """Store each replicate's curve. The draw picks rows, or else ``noise`` to add to each y."""
    n = len(x)
    rows, ends = np.empty(capacity, np.uint32), np.empty(1, np.int64)
    own_x, own_y, counts = x.copy(), y.copy(), np.ones(n, np.int64)
    work = np.empty((WORK_ROWS, max(n, capacity)))
    for b in range(start, stop):
        call_draw(draw, (key, b, ints, rows, ends))
        if len(noise):
            size = n
            for i in range(n):
                own_y[places[i]] = y[places[i]] + noise[rows[i]]
        else:
            size, counts[:] = 0, 0
            for i in range(ends[0]):
                counts[places[rows[i]]] += 1
            for i in range(n):
                own_x[size], own_y[size], counts[size] = x[i], y[i], counts[i]
                size += counts[size] > 0
        taken = own_x[:size], own_y[:size], counts[:size]
        loess_curve(*taken, span, degree, grid, work, out[b - first])
