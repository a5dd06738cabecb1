"""Column sums with each row taken as often as its id's count says."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, errors

from ..compiler.compile import intrinsic, lean_kernel
from ..compiler.lanes import F64, I32, I64, add_pairwise, data_pointer, load, splat, store
from ..compiler.scratch import allocate, release
from ..compiler.types import (
    Builder,
    Context,
    Floats2,
    Ints,
    OutFloats2,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from ..random.keyed import PACK, TILE, call_keyed_counts


@intrinsic
def _add_counted(
    typing_context: Typing,
    width: Type,
    counts: Type,
    rows: Type,
    column: Type,
    out: Type,
) -> Typed:
    """Add ``rows[:, j] @ counts`` to ``out[PACK * j:]``, for a literal number of columns j."""
    if not isinstance(width, types.IntegerLiteral):
        raise errors.RequireLiteralValue("The width must be a literal.")
    vector, columns = ir.VectorType(F64, PACK), range(width.literal_value)
    chains = 4 // len(columns)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        weights = data_pointer(context, builder, counts, values[1])
        table = context.make_array(rows)(context, builder, values[2])
        n, stride = cgutils.unpack_tuple(builder, table.shape)
        source, target = builder.gep(table.data, [values[3]]), values[4]
        sums = [
            [cgutils.alloca_once_value(builder, vector(None)) for _ in range(chains)]
            for _ in columns
        ]

        def add(row: Value, chain: int) -> None:
            whole = load(builder, weights, builder.mul(row, I64(PACK)), ir.VectorType(I32, PACK))
            times, at = builder.sitofp(whole, vector), builder.mul(row, stride)
            for j in columns:
                value = splat(builder, load(builder, source, builder.add(at, I64(j)), F64), PACK)
                total = builder.fadd(builder.load(sums[j][chain]), builder.fmul(times, value))
                builder.store(total, sums[j][chain])

        most = builder.and_(n, I64(-chains))
        with cgutils.for_range_slice(builder, I64(0), most, I64(chains)) as (i, _):
            for chain in range(chains):
                add(builder.add(i, I64(chain)), chain)
        with cgutils.for_range_slice(builder, most, n, I64(1)) as (i, _):
            add(i, 0)
        target = data_pointer(context, builder, out, target)
        for j in columns:
            at = builder.mul(builder.add(values[3], I64(j)), I64(PACK))
            total = add_pairwise(builder, [builder.load(chain) for chain in sums[j]])
            store(builder, builder.fadd(load(builder, target, at, vector), total), target, at)
        return context.get_dummy_value()

    return types.none(width, counts, rows, types.int64, out), emit


@lean_kernel
def sum_keyed_rows(
    start: int,
    stop: int,
    first: int,
    key: int,
    fill_counts: int,
    first_pack: int,
    packs: int,
    edges: Ints,
    origin: int,
    ids: Ints,
    table: Floats2,
    out: OutFloats2,
) -> None:
    """Add the sums ``(columns, PACK)`` of each segment of rows, in each pack, to a row of ``out``.

    Segments lie between ``edges``. If there are no ``ids``, they count up from ``origin``.
    """
    own, counts = allocate(TILE, np.int64), allocate(PACK * TILE, np.uint32)
    width = table.shape[1]
    for item in range(start, stop):
        segment, pack, sums = item // packs, first_pack + item % packs, out[item - first]
        for low in range(edges[segment], edges[segment + 1], TILE):
            high = min(low + TILE, edges[segment + 1])
            rows, given = table[low:high], ids[low:high]
            call_keyed_counts(fill_counts, (key, pack, given, origin + low, len(rows), own, counts))
            for j in range(0, width - 3, 4):
                _add_counted(4, counts, rows, j, sums)
            if width & 2:
                _add_counted(2, counts, rows, width & -4, sums)
            if width & 1:
                _add_counted(1, counts, rows, width - 1, sums)
    release((own, counts))
