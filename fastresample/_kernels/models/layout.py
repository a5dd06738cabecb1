"""Moves rows into blocks and back, a square of numbers at a time."""

import numpy as np
from llvmlite import ir
from numba import types

from ..compiler.compile import intrinsic, kernel, subroutine
from ..compiler.lanes import F64, I32, I64, data_pointer, load, store
from ..compiler.types import (
    Builder,
    Context,
    Floats,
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

_SIDE = 4


@intrinsic
def _transpose(
    typing_context: Typing, source: Type, starts: Type, shift: Type, out: Type, at: Type, step: Type
) -> Typed:
    """Read a row at each of ``starts``, and write the columns from ``at``, ``step`` apart.

    The square has `_SIDE` rows, from which ``shift`` is taken unless it is None. Offsets count
    numbers from the start of each array.
    """
    vector = ir.VectorType(F64, _SIDE)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        def shuffle(a: Value, b: Value, picks: list[int]) -> Value:
            return builder.shuffle_vector(a, b, ir.VectorType(I32, _SIDE)(picks))

        data = data_pointer(context, builder, source, values[0])
        target = data_pointer(context, builder, out, values[3])
        offsets = (builder.extract_value(values[1], i) for i in range(_SIDE))
        rows = [load(builder, data, offset, vector) for offset in offsets]
        if shift != types.none:
            amounts = load(
                builder, data_pointer(context, builder, shift, values[2]), I64(0), vector
            )
            rows = [builder.fsub(row, amounts) for row in rows]
        for j in range(_SIDE):
            pairs = [j % 2 + i for i in (0, 4, 2, 6)]
            halves = [j // 2 * 2 + i for i in (0, 1, 4, 5)]
            top, bottom = shuffle(rows[0], rows[1], pairs), shuffle(rows[2], rows[3], pairs)
            place = builder.add(values[4], builder.mul(values[5], I64(j)))
            store(builder, shuffle(top, bottom, halves), target, place)
        return context.get_dummy_value()

    return types.none(source, starts, shift, out, types.int64, types.int64), emit


@kernel
def scratch(rows: int, lanes: int) -> OutFloats2:
    """Return zeros that start on a cache line: a vector that straddles two takes two loads."""
    room = np.zeros(rows * lanes + 8)
    skip = -(np.int64(room.ctypes.data) >> 3) & 7
    return room[skip : skip + rows * lanes].reshape((rows, lanes))


@subroutine
def gather(X: Floats2, rows: Ints, shift: Floats, constant: float, out: OutFloats2) -> None:
    """Fill lanes with ``[constant, *(X[row] - shift)]``, over the columns that ``shift`` has.

    Lanes beyond the rows are zero.
    """
    count, columns, width, lanes = len(rows), len(shift), X.shape[1], out.shape[1]
    whole = count & -_SIDE if columns >= _SIDE else 0
    for low in range(0, columns, _SIDE):
        j = min(low, columns - _SIDE)
        amounts = shift[j:]
        for lane in range(0, whole, _SIDE):
            i = np.uint64(lane)
            a, b = rows[i] * width + j, rows[i + np.uint64(1)] * width + j
            c, d = rows[i + np.uint64(2)] * width + j, rows[i + np.uint64(3)] * width + j
            _transpose(X, (a, b, c, d), amounts, out, (j + 1) * lanes + lane, lanes)
    for lane in range(whole, count):
        for j in range(columns):
            out[j + 1, lane] = X[rows[lane], j] - shift[j]
    for lane in range(count):
        out[0, lane] = constant
    if count < lanes:
        for j in range(len(out)):
            for lane in range(count, lanes):
                out[j, lane] = 0.0


@subroutine
def scatter(block: Floats2, out: OutFloats2) -> None:
    """Copy the first lanes of a block to the rows of ``out``."""
    (count, columns), lanes = out.shape, block.shape[1]
    whole = count & -_SIDE if columns >= _SIDE else 0
    for lane in range(0, whole, _SIDE):
        for low in range(0, columns, _SIDE):
            j = min(low, columns - _SIDE)
            a = j * lanes + lane
            starts = (a, a + lanes, a + 2 * lanes, a + 3 * lanes)
            _transpose(block, starts, None, out, lane * columns + j, columns)
    for lane in range(whole, count):
        for j in range(columns):
            out[lane, j] = block[j, lane]
