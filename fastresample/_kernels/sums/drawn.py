"""Column sums over drawn rows: the hot loop of most statistics.

A table is cut into strips of equal width, each stored row by row, so that a drawn row is one
vector load. With many strips this is the product of the count matrix and the data, a cached strip
at a time.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import intrinsic, lean_kernel, subroutine
from ..compiler.lanes import F64, I64, add_pairwise, data_pointer, load, prefetch, store
from ..compiler.pointers import caller
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats2, OutFloats3, Rows
from ..draws.uniform import call_draw


@intrinsic
def _add_rows(typing_context: Any, width: Any, table: Any, rows: Any, out: Any) -> Any:
    """Add ``table[rows].sum(axis=0)`` to ``out``, for a flat table of a literal width."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    lanes = width.literal_value
    vector = ir.VectorType(F64, lanes)
    # Enough independent sums to hide the latency of an addition.
    chains = min(8, max(2, 32 // lanes))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = data_pointer(context, builder, table, values[1])
        picks = context.make_array(rows)(context, builder, values[2])
        target = data_pointer(context, builder, out, values[3])
        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(chains)]

        def add(total: Any, row: Any) -> None:
            term = load(builder, source, builder.mul(row, I64(lanes)), vector)
            builder.store(builder.fadd(builder.load(total), term), total)

        # The next strip's sums are far from those of other replicates, and so not in cache.
        for ahead in range(lanes, 2 * lanes, 8) if lanes > 8 else ():
            prefetch(builder, target, I64(ahead))
        whole = builder.and_(picks.nitems, I64(-chains))
        with cgutils.for_range_slice(builder, I64(0), whole, I64(chains)) as (i, _):
            for chain in range(0, chains, 2):
                # Loads are the bottleneck, so one fetches two row numbers.
                pair = load(builder, picks.data, builder.add(i, I64(chain)), I64)
                add(sums[chain], builder.and_(pair, I64(0xFFFFFFFF)))
                add(sums[chain + 1], builder.lshr(pair, I64(32)))
        with cgutils.for_range_slice(builder, whole, picks.nitems, I64(1)) as (i, _):
            add(sums[0], builder.zext(builder.load(builder.gep(picks.data, [i])), I64))
        total = add_pairwise(builder, [builder.load(chain) for chain in sums])
        store(builder, builder.fadd(load(builder, target, I64(0), vector), total), target, I64(0))
        return context.get_dummy_value()

    return types.none(width, table, rows, out), emit


@subroutine
def add_rows_1(table: Floats, rows: Rows, out: OutFloats) -> None:
    _add_rows(1, table, rows, out)


@subroutine
def add_rows_2(table: Floats, rows: Rows, out: OutFloats) -> None:
    _add_rows(2, table, rows, out)


@subroutine
def add_rows_4(table: Floats, rows: Rows, out: OutFloats) -> None:
    _add_rows(4, table, rows, out)


@subroutine
def add_rows_8(table: Floats, rows: Rows, out: OutFloats) -> None:
    _add_rows(8, table, rows, out)


@subroutine
def add_rows_32(table: Floats, rows: Rows, out: OutFloats) -> None:
    _add_rows(32, table, rows, out)


ADD_ROWS = {1: add_rows_1, 2: add_rows_2, 4: add_rows_4, 8: add_rows_8, 32: add_rows_32}
call_add_rows = caller(Floats, Rows, OutFloats)


@lean_kernel
def sum_drawn_rows(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    add_rows: int,
    table: Floats2,
    width: int,
    offsets: Ints,
    out: OutFloats3,
) -> None:
    """Add each group's column sums to ``out[replicate, group]``.

    ``table`` has a flat strip in each row, and a group's rows start at its ``offsets``.
    """
    strips, groups = len(table), len(offsets)
    # Several replicates share a strip while it is in cache.
    together = 1 if strips == 1 else 1 + min(63, 65536 // capacity)
    rows, ends = allocate(together * capacity, np.uint32), allocate(together * groups, np.int64)
    for low in range(start, stop, together):
        count = min(together, stop - low)
        for i in range(count):
            own_ends = ends[i * groups : (i + 1) * groups]
            call_draw(draw, (key, low + i, ints, rows[i * capacity :], own_ends))
        for strip in range(strips):
            for i in range(count):
                begin = i * capacity
                for group in range(groups):
                    end = i * capacity + ends[i * groups + group]
                    source = table[strip, offsets[group] * width :]
                    target = out[low + i - first, group, strip * width :]
                    call_add_rows(add_rows, (source, rows[begin:end], target))
                    begin = end
    release((rows, ends))


@lean_kernel
def total_in_two_parts(table: Floats2, out: OutFloats2) -> None:
    """Add column totals to ``out[0]`` and their rounding errors to ``out[1]`` (Knuth's two-sum)."""
    for i in range(len(table)):
        for j in range(table.shape[1]):
            total = out[0, j] + table[i, j]
            added = total - out[0, j]
            out[1, j] += (out[0, j] - (total - added)) + (table[i, j] - added)
            out[0, j] = total
