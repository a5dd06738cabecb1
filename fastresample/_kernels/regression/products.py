"""Sums of the products that normal equations are made of.

A table's rows are ``[q, residual]``, with p values in q. Its products are packed: for each j below
p, column j times columns j to p.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import intrinsic, lean_kernel, subroutine
from ..compiler.lanes import F64, I32, I64, data_pointer, load, splat, store
from ..compiler.scratch import allocate, release
from ..compiler.types import (
    Builder,
    Context,
    Floats2,
    Ints,
    OutFloats,
    OutFloats2,
    OutRows,
    Rows,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from ..draws.uniform import call_draw

# The columns in a strip of `_draws.sums.as_strips`, and the side of a square of products.
STRIP = 8
# Rows whose strips stay in cache while every square is summed.
_TILE = 256


def array_starts(
    context: Context, builder: Builder, signature: Signature, values: Values
) -> list[Value]:
    """Return a pointer to the data of each of an intrinsic's arguments that is an array."""
    pairs = zip(signature.args, values, strict=True)
    return [
        data_pointer(context, builder, *own) for own in pairs if isinstance(own[0], types.Array)
    ]


@intrinsic
def _add_square(
    typing_context: Typing, left: Type, right: Type, rows: Type, counts: Type, out: Type, step: Type
) -> Typed:
    """Add ``left[rows].T @ (counts * right[rows])``, for two strips, to rows ``step`` apart."""
    vector = ir.VectorType(F64, STRIP)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        a, b, picks, times, target = array_starts(context, builder, signature, values)
        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(STRIP)]
        taken = context.make_array(rows)(context, builder, values[2]).nitems
        with cgutils.for_range(builder, taken) as loop:
            at = builder.mul(builder.zext(load(builder, picks, loop.index, I32), I64), I64(STRIP))
            count = splat(builder, load(builder, times, loop.index, F64), STRIP)
            weighted = builder.fmul(count, load(builder, b, at, vector))
            for j, total in enumerate(sums):
                factor = splat(builder, load(builder, a, builder.add(at, I64(j)), F64), STRIP)
                term = builder.fmul(factor, weighted)
                builder.store(builder.fadd(builder.load(total), term), total)
        for j, total in enumerate(sums):
            at = builder.mul(values[5], I64(j))
            before = load(builder, target, at, vector)
            store(builder, builder.fadd(before, builder.load(total)), target, at)
        return context.get_dummy_value()

    return types.none(left, right, rows, counts, out, types.int64), emit


@subroutine
def count_rows(rows: Rows, counts: OutRows) -> None:
    """Store how often each row occurs."""
    for i in range(len(counts)):
        counts[i] = 0
    for i in range(len(rows)):
        counts[rows[i]] += 1


@subroutine
def _list_counted(counts: Rows, rows: OutRows, times: OutFloats) -> int:
    """List the rows that occur and how often, without a branch. Both lists need a spare place."""
    size = np.uint64(0)
    for i in range(len(counts)):
        rows[size], times[size] = i, counts[i]
        size += np.uint64(counts[i] > 0)
    return np.int64(size)  # type: ignore[return-value]


@lean_kernel
def sum_drawn_products(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    strips: Floats2,
    p: int,
    out: OutFloats2,
) -> None:
    """Store the products summed over each replicate's rows, visiting each distinct row once."""
    n, side = strips.shape[1] // STRIP, len(strips) * STRIP
    rows, ends = allocate(max(capacity, n + 1), np.uint32), allocate(1, np.int64)
    counts, times = allocate(n, np.uint32), allocate(n + 1, np.float64)
    square = allocate(side * side, np.float64)
    for b in range(start, stop):
        call_draw(draw, (key, b, ints, rows, ends))
        count_rows(rows[: ends[0]], counts)
        distinct = _list_counted(counts, rows, times)
        for i in range(len(square)):
            square[i] = 0.0
        for low in range(0, distinct, _TILE):
            tile = rows[low : min(low + _TILE, distinct)]
            for s in range(len(strips)):
                for t in range(s, len(strips)):
                    corner = square[(s * side + t) * STRIP :]
                    _add_square(strips[s], strips[t], tile, times[low:], corner, side)
        at = 0
        for j in range(p):
            for k in range(j, p + 1):
                out[b - first, at] = square[j * side + k]
                at += 1
    release((rows, ends, counts, times, square))


@lean_kernel
def sum_unit_products(
    start: int, stop: int, first: int, table: Floats2, members: Ints, edges: Ints, out: OutFloats2
) -> None:
    """Store the products summed over the rows ``members[edges[u] : edges[u + 1]]`` of unit u."""
    p = table.shape[1] - 1
    for unit in range(start, stop):
        sums = out[unit - first]
        for i in range(len(sums)):
            sums[i] = 0.0
        for place in range(edges[unit], edges[unit + 1]):
            row, at = table[members[place]], np.uint64(0)
            for j in range(p):
                for k in range(j, p + 1):
                    sums[at] += row[j] * row[np.uint64(k)]
                    at += np.uint64(1)
