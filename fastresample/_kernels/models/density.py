"""Gaussian kernel density estimates, on points laid out as in `neighbors`."""

import math
from typing import Any

import numpy as np
from numba import types

from ..compiler.compile import intrinsic, kernel, subroutine
from ..compiler.dot import dot
from ..compiler.lanes import F64, I64
from ..compiler.types import Floats, Floats2, Floats3, Ints, OutFloats, OutFloats2
from .blocks import BLOCK
from .layout import scratch
from .neighbors import measure, strided_minima

# Adding this rounds a float to a whole number, which is left in its low bits.
_ROUNDER = 1.5 * 2.0**52
_LOG_2 = math.log(2.0)
# The series of 2**x, highest power first: exact to rounding for |x| <= 1/2.
_SERIES = tuple(_LOG_2**k / math.factorial(k) for k in range(12, -1, -1))
_LOWEST_POWER = -1000.0


@intrinsic
def _power_of_two(typing_context: Any, rounded: Any) -> Any:
    """Return ``2 ** (rounded - _ROUNDER)``."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        exponent = builder.add(builder.bitcast(values[0], I64), I64(1023))
        return builder.bitcast(builder.shl(exponent, I64(52)), F64)

    return types.float64(types.float64), emit


@subroutine
def _decay(distances: Floats, nearest: float, rate: float, out: OutFloats) -> None:
    """Store ``exp(rate * (nearest - distances))``. Unlike a call to ``exp``, this vectorises."""
    rate /= _LOG_2
    for i in range(len(out)):
        power = (nearest - distances[i]) * rate
        power = power if power > _LOWEST_POWER else _LOWEST_POWER
        rounded = power + _ROUNDER
        rest, value = power - (rounded - _ROUNDER), 0.0
        for term in _SERIES:
            value = value * rest + term
        out[i] = value * _power_of_two(rounded)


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
