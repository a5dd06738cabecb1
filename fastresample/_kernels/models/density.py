"""Gaussian kernel density estimates, on points laid out as in `neighbors`."""

import math

import numpy as np

from ..compiler.compile import kernel, subroutine
from ..compiler.dot import dot
from ..compiler.types import Floats, Floats2, Floats3, Ints, OutFloats, OutFloats2
from .blocks import BLOCK
from .exponential import LOG_2, power_of_two
from .layout import scratch
from .neighbors import measure, strided_minima

_LOWEST_POWER = -1000.0


@subroutine
def _decay(distances: Floats, nearest: float, rate: float, out: OutFloats) -> None:
    """Store ``exp(rate * (nearest - distances))``."""
    rate /= LOG_2
    for i in range(len(out)):
        power = (nearest - distances[i]) * rate
        out[i] = power_of_two(power if power > _LOWEST_POWER else _LOWEST_POWER)


@kernel
def log_densities(
    start: int,
    stop: int,
    first: int,
    points: Floats3,
    counts: Floats,
    bandwidths: Floats,
    queries: Floats2,
    left_out: Ints,
    out: OutFloats2,
) -> None:
    """Store each query's log density for each bandwidth.

    Point ``j`` stands for ``counts[j]`` rows. Unless ``left_out`` is empty, query ``i`` is
    point ``left_out[i]``, and one of its rows is not counted.
    """
    distances, terms = scratch(1, len(points) * BLOCK)[0], scratch(1, len(counts))[0]
    minima = np.empty(2 * BLOCK)
    rows = -1.0 if len(left_out) else 0.0
    for count in counts:
        rows += count
    for i in range(start, stop):
        own = left_out[i] if len(left_out) else -1
        twins = counts[own] - 1.0 if own >= 0 else 0.0
        measure(points, queries[i], own, distances)
        # Terms are taken relative to the nearest point's, so a far query does not underflow.
        strided_minima(distances, minima)
        nearest = 0.0 if twins else np.inf
        for distance in minima:
            nearest = min(nearest, distance)
        for c in range(len(bandwidths)):
            variance = bandwidths[c] * bandwidths[c]
            _decay(distances, nearest, 0.5 / variance, terms)
            scale = nearest / variance + queries.shape[1] * math.log(2.0 * math.pi * variance)
            out[i - first, c] = math.log((dot(terms, counts) + twins) / rows) - 0.5 * scale
