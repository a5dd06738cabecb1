"""New responses from a fitted mean for each row."""

import math

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, OutFloats2
from ..random.indices import SLACK, fill_words
from ..random.variates import log_factorial, uniforms

_LARGEST_INVERTED = 20.0
# From here on, the log of a probability is a small difference of large numbers.
_LARGEST_PLAIN = 1e6


@subroutine
def _log_mass(k: float, mean: float) -> float:
    if min(k, mean) < _LARGEST_PLAIN:
        return k * math.log(mean) - mean - log_factorial(k)
    deviance = k * math.log1p((k - mean) / mean) - (k - mean)
    return -deviance - 0.5 * math.log(2 * math.pi * k) - 1 / (12 * k)


@subroutine
def _poisson_by_rejection(key: int, b: int, row: int, mean: float) -> float:
    """Hörmann's (1993) transformed rejection, PTRS, for a mean of at least 10."""
    slope = 0.931 + 2.53 * math.sqrt(mean)
    bend, attempt = -0.059 + 0.02483 * slope, 0
    while True:
        u, v = uniforms(key, b, 0, row, attempt)
        attempt += 1
        edge = 0.5 - abs(u - 0.5)
        k: float = np.floor((2 * bend / edge + slope) * (u - 0.5) + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (slope - 2):
            return k
        height = v * (1.1239 + 1.1328 / (slope - 3.4)) / (bend / edge**2 + slope)
        if k >= 0 and math.log(height) <= _log_mass(k, mean):
            return k


@lean_kernel
def draw_responses(
    start: int,
    stop: int,
    first: int,
    key: int,
    counts: bool,
    means: Floats,
    zero_chances: Floats,
    out: OutFloats2,
) -> None:
    """Store Poisson ``counts``, or else zeros and ones."""
    words = allocate(2 * len(means) + SLACK, np.uint32)
    for b in range(start, stop):
        fill_words(key, b, 0, 2 * len(means), words)
        y = out[b - first]
        for i in range(len(means)):
            y[i] = (words[2 * i] + (words[2 * i + 1] >> 12) * 2.0**-20) * 2.0**-32
        if not counts:
            for i in range(len(means)):
                y[i] = y[i] >= zero_chances[i]
            continue
        for i in range(len(means)):
            if means[i] > _LARGEST_INVERTED:
                y[i] = _poisson_by_rejection(key, b, i, means[i])
                continue
            left, mass, k = y[i], zero_chances[i], 0.0
            while left >= mass > 0:
                left -= mass
                k += 1.0
                mass *= means[i] / k
            y[i] = k
    release((words,))
