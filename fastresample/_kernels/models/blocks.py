"""Arithmetic on blocks: `BLOCK` rows stored a column at a time, so that each row is a lane.

Lanes never mix, so a row's result does not depend on the block that it falls in.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compile import intrinsic, subroutine
from ..lanes import F64, I32, I64, data_pointer, load, splat, store
from ..types import Floats2, OutFloats2

BLOCK = 32
_DOT_LANES = 16


def _add_lanes(builder: Any, vector: Any) -> Any:
    """Emit the sum of a power-of-two number of lanes, by halves."""
    while vector.type.count > 2:
        half = vector.type.count // 2
        picks = (ir.VectorType(I32, half)(list(range(k, k + half))) for k in (0, half))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, pick) for pick in picks))
    return builder.fadd(*(builder.extract_element(vector, I32(lane)) for lane in range(2)))


@intrinsic
def dot(typing_context: Any, left: Any, right: Any) -> Any:
    """Return the inner product of two vectors, over the length of the first."""
    vector = ir.VectorType(F64, _DOT_LANES)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a = context.make_array(left)(context, builder, values[0])
        b = data_pointer(context, builder, right, values[1])

        def add_products(total: Any, start: Any, stop: Any, step: int) -> Any:
            kind, place = total.type, cgutils.alloca_once(builder, total.type)
            builder.store(total, place)
            with cgutils.for_range_slice(builder, start, stop, I64(step)) as (i, _):
                term = builder.fmul(load(builder, a.data, i, kind), load(builder, b, i, kind))
                builder.store(builder.fadd(builder.load(place), term), place)
            return builder.load(place)

        whole = builder.and_(a.nitems, I64(-_DOT_LANES))
        total = add_products(vector(None), I64(0), whole, _DOT_LANES)
        return add_products(_add_lanes(builder, total), whole, a.nitems, 1)

    return types.float64(left, right), emit


def _over_columns(term: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    """Make ``f(left, block, out)``, which sums ``term(left[j], block[j])`` in registers.

    ``left`` is a vector, whose numbers apply to every lane, or another block.
    """
    vector = ir.VectorType(F64, BLOCK)

    def define(typing_context: Any, left: Any, block: Any, out: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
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
def rescale(typing_context: Any, values: Any, factors: Any, amount: Any) -> Any:
    """Replace a column of a block by ``amount - values * factors``."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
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


def _squared_difference(builder: Any, a: Any, b: Any) -> Any:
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
