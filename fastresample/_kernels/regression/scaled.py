"""Sums of a table's rows, each times a drawn value: a residual, a wild weight or a count."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import intrinsic, lean_kernel, subroutine
from ..compiler.lanes import F64, I32, I64, load, splat, store
from ..compiler.scratch import allocate, release
from ..compiler.types import (
    Builder,
    Context,
    Floats,
    Floats2,
    Ints,
    OutFloats2,
    OutInts,
    OutRows,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from ..draws.uniform import call_draw
from ..random.indices import fill_words
from .products import STRIP, array_starts, count_rows

# Replicates that share each load of a row. Their sums never mix.
_TOGETHER = 4


@subroutine
def draw_two_points(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Draw ``ints[0]`` times: 0 with probability ``ints[1] / 2 ** 32``, and otherwise 1."""
    count, threshold = ints[0], np.uint32(ints[1])
    fill_words(key, b, 0, count, rows)
    for i in range(count):
        rows[i] = rows[i] >= threshold
    ends[0] = count


@intrinsic
def _sum_scaled(
    typing_context: Typing, strip: Type, values: Type, picks: Type, out: Type, n: Type, step: Type
) -> Typed:
    """Store ``values[picks[r * step :][:n]] @ strip`` as row r of ``out``, for `_TOGETHER` rows."""
    vector = ir.VectorType(F64, STRIP)

    def emit(context: Context, builder: Builder, signature: Signature, given: Values) -> Value:
        table, pool, drawn, target = array_starts(context, builder, signature, given)
        count, apart = given[4:]
        starts = [builder.gep(drawn, [builder.mul(apart, I64(r))]) for r in range(_TOGETHER)]
        even, odd = (
            [cgutils.alloca_once_value(builder, vector(None)) for _ in starts] for _ in range(2)
        )

        def add(sums: list[Value], i: Value, places: list[Value]) -> None:
            row = load(builder, table, builder.mul(i, I64(STRIP)), vector)
            for total, place in zip(sums, places, strict=True):
                term = builder.fmul(splat(builder, load(builder, pool, place, F64), STRIP), row)
                builder.store(builder.fadd(builder.load(total), term), total)

        whole = builder.and_(count, I64(-2))
        with cgutils.for_range_slice(builder, I64(0), whole, I64(2)) as (i, _):
            pairs = [load(builder, start, i, I64) for start in starts]
            add(even, i, [builder.and_(pair, I64(0xFFFFFFFF)) for pair in pairs])
            add(odd, builder.add(i, I64(1)), [builder.lshr(pair, I64(32)) for pair in pairs])
        with cgutils.for_range_slice(builder, whole, count, I64(1)) as (i, _):
            add(even, i, [builder.zext(load(builder, start, i, I32), I64) for start in starts])
        for r, halves in enumerate(zip(even, odd, strict=True)):
            store(builder, builder.fadd(*map(builder.load, halves)), target, I64(r * STRIP))
        return context.get_dummy_value()

    return types.none(strip, values, picks, out, types.int64, types.int64), emit


@lean_kernel
def sum_scaled_rows(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    strips: Floats2,
    values: Floats,
    by_count: bool,
    out: OutFloats2,
) -> None:
    """Store ``values[drawn] @ table``, where the draw picks a value for each row of the table.

    With ``by_count`` it picks rows instead, and a row that occurs k times gets ``values[k]``.
    """
    n = strips.shape[1] // STRIP
    step = max(n, capacity)
    # The last part takes the rows that are to be counted.
    picks, ends = allocate((_TOGETHER + by_count) * step, np.uint32), allocate(1, np.int64)
    sums = allocate(_TOGETHER * STRIP, np.float64)
    for low in range(start, stop, _TOGETHER):
        count = min(_TOGETHER, stop - low)
        for r in range(count):
            drawn = picks[(_TOGETHER if by_count else r) * step :]
            call_draw(draw, (key, low + r, ints, drawn, ends))
            if by_count:
                count_rows(drawn[: ends[0]], picks[r * step :][:n])
        for i in range(count * step, _TOGETHER * step):
            picks[i] = 0
        for s in range(len(strips)):
            _sum_scaled(strips[s], values, picks, sums, n, step)
            for r in range(count):
                for j in range(min(STRIP, out.shape[1] - s * STRIP)):
                    out[low + r - first, s * STRIP + j] = sums[r * STRIP + j]
    release((picks, ends, sums))
