"""The wild bootstrap from each unit's scores, so that a replicate never visits the rows.

With weights v and an orthonormal basis Q, a response's fit moves by ``c = sum(v[g] * Q[g].T @
e[g])``. Along a direction x, unit g then has the score ``v[g] * x[g] @ e[g] - x[g] @ Q[g] @ c``.
"""

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.dot import dot
from ..compiler.scratch import allocate, release
from ..compiler.types import (
    Floats,
    Floats2,
    Floats3,
    Ints,
    OutFloats2,
    OutFloats3,
    OutInts,
    OutRows,
)
from ..draws.uniform import call_draw
from ..models.blocks import combine_columns


@subroutine
def draw_sign_pattern(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Pick 0 for each of the ``ints[0]`` units whose bit is set in ``b``, and otherwise 1."""
    for i in range(ints[0]):
        rows[i] = ~b >> min(i, 63) & 1
    ends[0] = ints[0]


@lean_kernel
def products_by_unit(left: Floats2, right: Floats2, edges: Ints, out: OutFloats3) -> None:
    """Store the inner product of each pair of rows, between each pair of ``edges``."""
    for j in range(len(left)):
        for k in range(len(right)):
            a, b, totals = left[j], right[k], out[j, k]
            if len(totals) == len(a):
                for i in range(len(a)):
                    totals[i] = a[i] * b[i]
                continue
            for unit in range(len(totals)):
                totals[unit] = dot(a[edges[unit] : edges[unit + 1]], b[edges[unit] :])


@lean_kernel
def wild_moments(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    values: Floats,
    scores: Floats3,
    overlaps: Floats3,
    together: int,
    out: OutFloats2,
) -> None:
    """Store the sandwich covariance and the changes along the directions, packed as `products` are.

    ``scores[response]`` has a row for each column of the basis, and then for each direction.
    ``overlaps[direction]`` has a row for each column. So many responses share one covariance.
    """
    q, p, units = overlaps.shape
    size = together * q
    picks, ends = allocate(capacity, np.uint32), allocate(1, np.int64)
    weights, own = allocate(units, np.float64), allocate(size * units, np.float64)
    change, along = allocate(p, np.float64), allocate(size, np.float64)
    for b in range(start, stop):
        call_draw(draw, (key, b, ints, picks, ends))
        for unit in range(units):
            weights[unit] = values[picks[unit]]
        at = 0
        for response in range(len(scores)):
            for k in range(p):
                change[k] = dot(weights, scores[response, k])
            for j in range(q):
                place, given = response % together * q + j, scores[response, p + j]
                left, along[place] = own[place * units :][:units], dot(weights, given)
                combine_columns(overlaps[j], change, left)
                for unit in range(units):
                    left[unit] = weights[unit] * given[unit] - left[unit]
            if (response + 1) % together:
                continue
            for j in range(size):
                for k in range(j, size):
                    out[b - first, at] = dot(own[j * units :][:units], own[k * units :])
                    at += 1
                out[b - first, at] = along[j]
                at += 1
    release((picks, ends, weights, own, change, along))
