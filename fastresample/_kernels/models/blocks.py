"""Arithmetic on blocks: `BLOCK` rows stored a column at a time, so that each row is a lane.

Lanes never mix, so a row's result does not depend on the block that it falls in.
"""

from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import intrinsic, subroutine
from ..compiler.lanes import F64, I64, data_pointer, load, splat, store
from ..compiler.types import (
    Builder,
    Context,
    Floats,
    Floats2,
    OutFloats,
    OutFloats2,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)

BLOCK = 32
# Rows of a long column that stay in cache.
TILE = 512


def _over_columns(term: Callable[[Builder, Value, Value], Value]) -> Callable[..., None]:
    """Make ``f(left, block, out)``, which sums ``term(left[j], block[j])`` in registers.

    ``left`` is a vector, whose numbers apply to every lane, or another block.
    """
    vector = ir.VectorType(F64, BLOCK)

    def define(typing_context: Typing, left: Type, block: Type, out: Type) -> Typed:
        def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
            given = context.make_array(left)(context, builder, values[0])
            columns = data_pointer(context, builder, block, values[1])
            total = cgutils.alloca_once_value(builder, vector(None))
            with cgutils.for_range(builder, builder.extract_value(given.shape, 0)) as loop:
                offset = builder.mul(loop.index, I64(BLOCK))
                if left.ndim == 1:
                    factor = splat(builder, load(builder, given.data, loop.index, F64), BLOCK)
                else:
                    factor = load(builder, given.data, offset, vector)
                value = term(builder, factor, load(builder, columns, offset, vector))
                builder.store(builder.fadd(builder.load(total), value), total)
            target = data_pointer(context, builder, out, values[2])
            store(builder, builder.load(total), target, I64(0))
            return context.get_dummy_value()

        return types.none(left, block, out), emit

    return intrinsic(define)


@intrinsic
def rescale(typing_context: Typing, values: Type, factors: Type, amount: Type) -> Typed:
    """Replace a column of a block by ``amount - values * factors``."""

    def emit(context: Context, builder: Builder, signature: Signature, given: Values) -> Value:
        places = [
            data_pointer(context, builder, *pair)
            for pair in zip((values, factors), given[:2], strict=True)
        ]
        product = builder.fmul(
            *(load(builder, p, I64(0), ir.VectorType(F64, BLOCK)) for p in places)
        )
        store(builder, builder.fsub(splat(builder, given[2], BLOCK), product), places[0], I64(0))
        return context.get_dummy_value()

    return types.none(values, factors, types.float64), emit


def _squared_difference(builder: Builder, a: Value, b: Value) -> Value:
    difference = builder.fsub(a, b)
    return builder.fmul(difference, difference)


# combine(weights, block, out): each row's inner product with the weights, or with its
# counterpart in another block.
combine = _over_columns(lambda builder, weight, column: builder.fmul(weight, column))
# squared_distances(point, block, out): each row's squared distance from the point.
squared_distances = _over_columns(_squared_difference)


@subroutine
def transform(matrix: Floats2, block: Floats2, out: OutFloats2) -> None:
    """Multiply each row of a block by a matrix."""
    for k in range(len(matrix)):
        combine(matrix[k], block, out[k])


@subroutine
def combine_columns(columns: Floats2, factors: Floats, out: OutFloats) -> None:
    """Store the sum of the leading columns, each times its factor."""
    for low in range(0, len(out), TILE):
        part = out[low : low + TILE]
        for i in range(len(part)):
            part[i] = 0.0
        for k in range(len(factors)):
            column, factor = columns[k, low:], factors[k]
            for i in range(len(part)):
                part[i] += factor * column[i]
