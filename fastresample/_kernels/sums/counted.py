"""Column sums of an ordinary resample, from how often it takes each row.

Independent Poisson counts, given their total, are those of that many draws with replacement. So
counts at a rate just under 1, drawn anew if they total over n and else topped up with single rows,
are exactly a resample. That takes half the random bits of n indices, and no gathering.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import Intrinsic, intrinsic, lean_kernel, subroutine
from ..compiler.lanes import F64, I64, add_lanes, add_pairwise, data_pointer, load, store
from ..compiler.pointers import caller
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
from ..random.indices import SLACK, fill_indices
from ..random.poisson import SPARE_WORDS, TILE_ROWS, call_fill_counts

# Replicates that share a tile while it is in cache.
TOGETHER = 32
# With more, gathering whole rows is quicker.
MOST_COLUMNS = 2
_STEP = 32
# Columns lie a little over a tile apart, so that they do not compete for the same cache sets.
_STRIDE = TILE_ROWS + 8 * _STEP + 8
# Values that stay in the first-level cache.
_CACHED = 2048


def _weigher(width: int) -> Intrinsic:
    """Make the intrinsic that adds to ``out`` the products of byte counts with so many columns."""
    vector, chains = ir.VectorType(F64, 8), 4 // width

    @intrinsic
    def weigh(typing_context: Typing, counts: Type, columns: Type, rows: Type, out: Type) -> Typed:
        def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
            weights, source, target = (
                data_pointer(context, builder, kind, values[i])
                for kind, i in ((counts, 0), (columns, 1), (out, 3))
            )
            weights = builder.bitcast(weights, ir.IntType(8).as_pointer())
            sums = [
                [cgutils.alloca_once_value(builder, vector(None)) for _ in range(chains)]
                for _ in range(width)
            ]
            with cgutils.for_range_slice(builder, I64(0), values[2], I64(8 * chains)) as (i, _):
                for chain in range(chains):
                    row = builder.add(i, I64(8 * chain))
                    times = builder.uitofp(
                        load(builder, weights, row, ir.VectorType(ir.IntType(8), 8)), vector
                    )
                    for j, own in enumerate(sums):
                        column = load(builder, source, builder.add(row, I64(j * _STRIDE)), vector)
                        total = builder.fadd(builder.load(own[chain]), builder.fmul(times, column))
                        builder.store(total, own[chain])
            for j, own in enumerate(sums):
                total = add_lanes(builder, add_pairwise(builder, [builder.load(s) for s in own]))
                store(
                    builder, builder.fadd(load(builder, target, I64(j), F64), total), target, I64(j)
                )
            return context.get_dummy_value()

        return types.none(counts, columns, types.int64, out), emit

    return weigh


_weigh_one, _weigh_two = _weigher(1), _weigher(2)


@subroutine
def _add_weighted(counts: Ints, columns: OutFloats, rows: int, out: OutFloats) -> None:
    if len(out) == 1:
        _weigh_one(counts, columns, rows, out)
    else:
        _weigh_two(counts, columns, rows, out)


@subroutine
def _load_tile(table: Floats2, tile: int, columns: OutFloats) -> None:
    """Copy a tile's rows column by column, and pad them with zeros."""
    rows = table[tile * TILE_ROWS : (tile + 1) * TILE_ROWS]
    for j in range(table.shape[1]):
        column = columns[j * _STRIDE :]
        for i in range(len(rows)):
            column[i] = rows[i, j]
        for i in range(_STEP):
            column[len(rows) + i] = 0.0


@subroutine
def top_up(
    key: int, b: int, stream: int, count: int, table: Floats2, spare: OutRows, out: OutFloats
) -> None:
    fill_indices(key, b, stream, len(table), count, spare)
    rows = spare[:count]
    for j in range(len(out)):
        even = odd = 0.0
        for i in range(len(rows) // 2):
            even += table[rows[2 * i], j]
            odd += table[rows[2 * i + 1], j]
        out[j] += even + odd + (table[rows[-1], j] if len(rows) % 2 else 0.0)


_call_top_up = caller(int, int, int, int, Floats2, OutRows, OutFloats)


@lean_kernel
def sum_counted_rows(
    start: int,
    stop: int,
    first: int,
    key: int,
    streams: int,
    fill_counts: int,
    add_rest: int,
    poisson: Rows,
    table: Floats2,
    out: OutFloats2,
) -> None:
    """Write each replicate's column sums. An attempt takes three streams, from ``streams`` on.

    Calling `poisson.fill_counts` and `top_up` by address saves compiling them twice.
    """
    n, width = table.shape
    words = TILE_ROWS // 8 + 8
    columns, counts = allocate(width * _STRIDE, np.float64), allocate(TOGETHER * words, np.int64)
    pending, spare = allocate(TOGETHER, np.int64), allocate(SPARE_WORDS, np.uint32)
    step, loaded = _CACHED // width // _STEP * _STEP, -1
    for low in range(start, stop, TOGETHER):
        left, stream = min(TOGETHER, stop - low), streams
        for i in range(left):
            pending[i] = low + i
        while left:
            for i in range(left):
                counts[(i + 1) * words - 1] = 0
                for j in range(width):
                    out[pending[i] - first, j] = 0.0
            for tile in range((n + TILE_ROWS - 1) // TILE_ROWS):
                if tile != loaded:
                    _load_tile(table, tile, columns)
                loaded, rows = tile, min(TILE_ROWS, n - tile * TILE_ROWS)
                for i in range(left):
                    own = counts[i * words : (i + 1) * words]
                    arguments = key, pending[i], stream, tile, rows, poisson, spare, own
                    call_fill_counts(fill_counts, arguments)
                for at in range(0, rows, step):
                    for i in range(left):
                        own, target = counts[i * words + at // 8 :], out[pending[i] - first, :width]
                        _add_weighted(own, columns[at:], min(step, rows - at), target)
            tried, left = left, 0
            for i in range(tried):
                b, missing = pending[i], n - counts[(i + 1) * words - 1]
                if missing < 0:
                    pending[left] = b
                    left += 1
                    continue
                if missing + SLACK > len(spare):
                    release((spare,))
                    spare = allocate(2 * missing + SLACK, np.uint32)
                target = out[b - first, :width]
                _call_top_up(add_rest, (key, b, stream + 2, missing, table, spare, target))
            stream += 3
    release((columns, counts, spare, pending))
