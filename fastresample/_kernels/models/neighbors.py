"""Exact nearest neighbours, and their votes.

``points`` is ``(blocks, columns, BLOCK)``, padded with NaN. A NaN distance is never near.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros

from ..compiler.compile import intrinsic, kernel, subroutine
from ..compiler.lanes import F64, I64, data_pointer, load, splat
from ..compiler.types import (
    Builder,
    Context,
    Floats,
    Floats2,
    Floats3,
    Ints,
    OutFloats,
    OutFloats2,
    OutInts,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from .blocks import BLOCK, squared_distances
from .layout import scratch

# Ranking by counting is quadratic, so a longer list is sorted.
_MOST_COUNTED = 512


@intrinsic
def _within(typing_context: Typing, numbers: Type, low: Type, bound: Type) -> Typed:
    """Return a bit for each of ``numbers[low : low + BLOCK]``, set if it is at most the bound."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        data = data_pointer(context, builder, numbers, values[0])
        block = load(builder, data, values[1], ir.VectorType(F64, BLOCK))
        bits = builder.fcmp_ordered("<=", block, splat(builder, values[2], BLOCK))
        return builder.zext(builder.bitcast(bits, ir.IntType(BLOCK)), I64)

    return types.int64(numbers, types.int64, types.float64), emit


@intrinsic
def _ones(typing_context: Typing, mask: Type) -> Typed:
    """Count the bits that are set."""
    return types.int64(types.int64), lambda context, builder, _, values: builder.ctpop(values[0])


@subroutine
def measure(points: Floats3, query: Floats, left_out: int, out: OutFloats) -> None:
    """Store the squared distance to every point. ``left_out`` is a point's number, or -1."""
    for b in range(len(points)):
        squared_distances(query, points[b], out[b * BLOCK :])
    if left_out >= 0:
        out[left_out] = np.nan


@subroutine
def strided_minima(values: Floats, out: OutFloats) -> None:
    """Store the least of ``values[i :: len(out)]`` at ``out[i]``."""
    for i in range(len(out)):
        out[i] = np.inf
    for low in range(0, len(values), len(out)):
        part = values[low : low + len(out)]
        for i in range(len(part)):
            out[i] = part[i] if part[i] < out[i] else out[i]


@subroutine
def _count_within(values: Floats, bound: float) -> int:
    count = 0
    for low in range(0, len(values), BLOCK):
        count += _ones(_within(values, low, bound))
    return count


@subroutine
def _shortlist(
    distances: Floats, wanted: int, minima: OutFloats, points: OutInts, near: OutFloats
) -> int:
    """Store, in order, a few points that include the nearest, and return how many."""
    # The minima are of different points, so enough points lie within the `wanted`-th smallest.
    strided_minima(distances, minima)
    too_low, bound = -1.0, np.inf
    for least in minima:
        if (too_low < least) & (least < bound):
            enough = _count_within(minima, least) >= wanted
            too_low, bound = (too_low, least) if enough else (least, bound)
    found = on_bound = 0
    for low in range(0, len(distances), BLOCK):
        mask = _within(distances, low, bound)
        while mask:
            point = low + trailing_zeros(mask)
            mask &= mask - 1
            points[found], near[found] = point, distances[point]
            tied = distances[point] == bound
            on_bound += tied
            found += not (tied & (on_bound > wanted))
    return found


@subroutine
def _rank(near: OutFloats, found: int, ties: OutInts, places: OutInts) -> None:
    """Store each distance's place in a stable sort. Counting needs no unpredictable branch."""
    padded = near[: -(-found // BLOCK) * BLOCK]
    for i in range(found, len(padded)):
        padded[i] = np.nan
    for i in range(found):
        ties[i] = 0
    for i in range(found - 1, -1, -1):
        last = _count_within(padded, near[i]) - 1
        places[i] = last - ties[last]
        ties[last] += 1


@kernel
def neighbor_classes(
    start: int,
    stop: int,
    first: int,
    points: Floats3,
    codes: Ints,
    queries: Floats2,
    left_out: Ints,
    out: OutFloats2,
) -> None:
    """Store the classes of each query's nearest points. ``left_out`` may be empty."""
    wanted, size = out.shape[1], len(points) * BLOCK
    floats, ints = scratch(2, size), np.empty((3, size), np.int64)
    distances, near, listed, ties, places = floats[0], floats[1], ints[0], ints[1], ints[2]
    minima = scratch(1, -(-2 * wanted // BLOCK) * BLOCK)[0]
    for i in range(start, stop):
        measure(points, queries[i], left_out[i] if len(left_out) else -1, distances)
        found = _shortlist(distances, wanted, minima, listed, near)
        if found <= _MOST_COUNTED:
            _rank(near, found, ties, places)
        else:
            for place, j in enumerate(np.argsort(near[:found], kind="mergesort")):
                places[j] = place
        for j in range(found):
            near[places[j]] = codes[listed[j]]
        for j in range(wanted):
            out[i - first, j] = near[j]


@kernel
def vote(neighbors: Floats2, classes: int, sizes: Ints, out: OutFloats2) -> None:
    """Store the commonest class among the first ``sizes[c]`` neighbours, or the first such."""
    votes, leaders = np.zeros(classes, np.int64), np.empty(neighbors.shape[1])
    for i in range(len(neighbors)):
        # Votes in the high bits and the class reversed in the low ones: the largest key leads.
        leading = 0
        for j in range(len(leaders)):
            code = np.uint32(neighbors[i, j])
            votes[code] += 1
            leading = max(leading, votes[code] << 32 | 0xFFFFFFFF - np.int64(code))
            leaders[j] = 0xFFFFFFFF - (leading & 0xFFFFFFFF)
        for j in range(len(leaders)):
            votes[np.uint32(neighbors[i, j])] = 0
        for c in range(len(sizes)):
            out[i, c] = leaders[sizes[c] - 1]
