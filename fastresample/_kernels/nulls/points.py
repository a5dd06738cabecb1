"""Nearest-neighbour distances of uniform points in a box."""

import math

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import intrinsic, lean_kernel, subroutine
from ..compiler.lanes import F64, I64, add_lanes, data_pointer, load, splat
from ..compiler.scratch import allocate, release
from ..compiler.types import (
    Builder,
    Context,
    Floats,
    Ints,
    OutFloats,
    OutInts,
    OutRows,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from ..random.indices import SLACK, fill_words

_LANES = 16


@intrinsic
def _sum_nearest(typing: Typing, points: Type, n: Type, dimensions: Type, low: Type) -> Typed:
    """Sum the nearest-neighbour distances of the `_LANES` points from ``low``, below ``n``.

    ``points`` has n values for each dimension, and `_LANES` more at the end.
    """
    vector = ir.VectorType(F64, _LANES)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        array, count, rank, first = values
        data = data_pointer(context, builder, points, array)
        numbers = ir.VectorType(I64, _LANES)(list(range(_LANES)))
        own = builder.add(splat(builder, first, _LANES), numbers)
        best = cgutils.alloca_once_value(builder, vector([math.inf] * _LANES))
        squares = cgutils.alloca_once(builder, vector)
        with cgutils.for_range(builder, count) as other:
            builder.store(vector(None), squares)
            with cgutils.for_range(builder, rank) as axis:
                row = builder.mul(axis.index, count)
                theirs = splat(
                    builder, load(builder, data, builder.add(row, other.index), F64), _LANES
                )
                gap = builder.fsub(load(builder, data, builder.add(row, first), vector), theirs)
                builder.store(builder.fadd(builder.load(squares), builder.fmul(gap, gap)), squares)
            found, nearest = builder.load(squares), builder.load(best)
            distinct = builder.icmp_signed("!=", own, splat(builder, other.index, _LANES))
            closer = builder.select(builder.fcmp_ordered("<", found, nearest), found, nearest)
            builder.store(builder.select(distinct, closer, nearest), best)
        root = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector]), f"llvm.sqrt.v{_LANES}f64"
        )
        real = builder.icmp_signed("<", own, splat(builder, count, _LANES))
        distances = builder.call(root, [builder.load(best)])
        return add_lanes(builder, builder.select(real, distances, vector(None)))

    return types.float64(points, types.int64, types.int64, types.int64), emit


@subroutine
def _sort_into_cells(
    points: Floats,
    n: int,
    sides: Floats,
    cells: Ints,
    homes: OutRows,
    starts: OutRows,
    out: OutFloats,
) -> None:
    """Write the points to ``out``, one after another by cell, and where each cell starts."""
    for i in range(len(starts)):
        starts[i] = 0
    for i in range(n):
        home = 0
        for axis in range(len(sides)):
            home = home * cells[axis] + int(points[axis * n + i] * (cells[axis] / sides[axis]))
        homes[i] = home
        starts[home] += 1
    for i in range(1, len(starts)):
        starts[i] += starts[i - 1]
    for i in range(n):
        starts[homes[i]] -= 1
        for axis in range(len(sides)):
            out[starts[homes[i]] * len(sides) + axis] = points[axis * n + i]


@subroutine
def _nearest_within(
    ordered: Floats,
    i: int,
    reach: float,
    scales: Floats,
    cells: Ints,
    starts: OutRows,
    box: OutInts,
) -> float:
    """Return the least squared distance from point i to the others in cells within ``reach``."""
    rank = len(cells)
    own, low, high, at = ordered[i * rank :], box, box[rank:], box[2 * rank :]
    for axis in range(rank):
        # Clipped as floats, since the reach may be more thin cells than an integer holds.
        at[axis] = low[axis] = int(max(0.0, (own[axis] - reach) * scales[axis]))
        high[axis] = int(min(cells[axis] - 1.0, (own[axis] + reach) * scales[axis]))
    best, last = math.inf, rank - 1
    while True:
        # Cells along the last axis are neighbours in memory too.
        line = 0
        for axis in range(last):
            line = (line + at[axis]) * cells[axis + 1]
        for j in range(starts[line + low[last]], starts[line + high[last] + 1]):
            squares = 0.0
            for axis in range(rank):
                squares += (ordered[np.uint64(j * rank + axis)] - own[np.uint64(axis)]) ** 2
            best = min(best, math.inf if j == i else squares)
        axis = last - 1
        while axis >= 0 and at[axis] == high[axis]:
            at[axis] = low[axis]
            axis -= 1
        if axis < 0:
            return best
        at[axis] += 1


@lean_kernel
def simulate_distances(
    start: int,
    stop: int,
    first: int,
    key: int,
    n: int,
    sides: Floats,
    cells: Ints,
    reach: float,
    out: OutFloats,
) -> None:
    """Write the sum of nearest-neighbour distances of n uniform points in a box.

    With ``cells`` along each side, a search starts within ``reach``. Without, it takes all pairs.
    """
    rank, cell_count = len(sides), 1
    scales = allocate(rank, np.float64)
    for axis in range(len(cells)):
        cell_count *= cells[axis]
        scales[axis] = cells[axis] / sides[axis]
    words, points = allocate(rank * n + SLACK, np.uint32), allocate(rank * n + _LANES, np.float64)
    starts, box = allocate(cell_count + 1, np.uint32), allocate(3 * rank, np.int64)
    ordered = allocate(len(cells) * n, np.float64)
    for i in range(_LANES):
        points[rank * n + i] = 0.0
    for b in range(start, stop):
        fill_words(key, b, 0, rank * n, words)
        for axis in range(rank):
            bits, row, step = words[axis * n :], points[axis * n :], sides[axis] * 2.0**-32
            for i in range(n):
                row[i] = (bits[i] + 0.5) * step
        total = 0.0
        if len(cells):
            _sort_into_cells(points, n, sides, cells, words, starts, ordered)
            for i in range(n):
                radius, nearest = 0.0, math.inf
                while nearest > radius:
                    radius = min(nearest, max(reach, 2 * radius))
                    nearest = math.sqrt(
                        _nearest_within(ordered, i, radius, scales, cells, starts, box)
                    )
                total += nearest
        else:
            for low in range(0, n, _LANES):
                total += _sum_nearest(points, n, rank, low)
        out[b - first] = total
    release((scales, words, points, starts, box, ordered))
