"""Replicates that give each row a weight, and draw none.

A fill is ``fill(key, b, ints, spare, out)``. It writes replicate ``b``'s weights, one group after
another. ``ints`` are the number of groups, where each ends, and then its own parameters.
"""

import math

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.pointers import caller
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Ints, OutFloats, OutFloats2, OutRows
from ..random.indices import fill_words
from ..random.variates import binomial

call_fill = caller(int, int, Ints, OutRows, OutFloats)

_LOG_2 = math.log(2)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@subroutine
def add_up(x: Floats) -> float:
    """Return the sum, added in the same order on every CPU."""
    a = b = c = d = 0.0
    for i in range(len(x) // 4):
        a, b, c, d = a + x[4 * i], b + x[4 * i + 1], c + x[4 * i + 2], d + x[4 * i + 3]
    for value in x[len(x) // 4 * 4 :]:
        a += value
    return (a + c) + (b + d)


@subroutine
def fill_dirichlet(key: int, b: int, ints: Ints, spare: OutRows, out: OutFloats) -> None:
    """Scale exponential variates to an average of 1. ``spare`` has room for a group's words."""
    for group in range(ints[0]):
        own = out[ints[group] if group else 0 : ints[group + 1]]
        fill_words(key, b, group, len(own), spare)
        for i in range(len(own)):
            # The logarithm by its series in (m - 1) / (m + 1), which vectorises as libm's cannot.
            bits = np.float64((spare[i] + 0.5) * 2.0**-32).view(np.int64)
            exponent = (bits - _ROOT_HALF_BITS) >> 52
            m = np.int64(bits - exponent * (1 << 52)).view(np.float64)
            s = (m - 1) / (m + 1)
            z = s * s
            series = 2 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9 + z * (2 / 11)))))
            own[i] = -(np.int32(exponent) * _LOG_2 + s * series)
        scale = len(own) / add_up(own)
        for i in range(len(own)):
            own[i] *= scale


@subroutine
def fill_multinomial(key: int, b: int, ints: Ints, spare: OutRows, out: OutFloats) -> None:
    """Count an ordinary resample by kind of row. ``ints``: how many rows are of each kind."""
    sizes = ints[1 + ints[0] :]
    for group in range(ints[0]):
        kinds, left = range(ints[group] if group else 0, ints[group + 1]), 0
        for kind in kinds:
            left += sizes[kind]
        rows = left
        for kind in kinds:
            count = binomial(key, b, group, kind, left, sizes[kind] / rows)
            out[kind], left, rows = count, left - count, rows - sizes[kind]


@subroutine
def fill_one_fewer(key: int, b: int, ints: Ints, spare: OutRows, out: OutFloats) -> None:
    """Count the data less a row of kind ``key + b``. ``ints``: how many rows are of each kind."""
    for kind in range(len(out)):
        out[kind] = ints[1 + ints[0] + kind] - (kind == key + b)


@lean_kernel
def store_weights(
    start: int,
    stop: int,
    first: int,
    fill: int,
    key: int,
    ints: Ints,
    capacity: int,
    out: OutFloats2,
) -> None:
    """Store each replicate's weights."""
    spare = allocate(capacity, np.uint32)
    for b in range(start, stop):
        call_fill(fill, (key, b, ints, spare, out[b - first]))
    release((spare,))
