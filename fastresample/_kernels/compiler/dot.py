"""The inner product, added in the same order on every CPU."""

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .compile import intrinsic
from .lanes import F64, I64, add_lanes, data_pointer, load
from .types import Builder, Context, Signature, Type, Typed, Typing, Value, Values

_LANES = 16


@intrinsic
def dot(typing_context: Typing, left: Type, right: Type) -> Typed:
    """Return the inner product of two vectors, over the length of the first."""
    vector = ir.VectorType(F64, _LANES)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        a = context.make_array(left)(context, builder, values[0])
        b = data_pointer(context, builder, right, values[1])

        def add_products(total: Value, start: Value, stop: Value, step: int) -> Value:
            kind, place = total.type, cgutils.alloca_once(builder, total.type)
            builder.store(total, place)
            with cgutils.for_range_slice(builder, start, stop, I64(step)) as (i, _):
                term = builder.fmul(load(builder, a.data, i, kind), load(builder, b, i, kind))
                builder.store(builder.fadd(builder.load(place), term), place)
            return builder.load(place)

        whole = builder.and_(a.nitems, I64(-_LANES))
        total = add_products(vector(None), I64(0), whole, _LANES)
        return add_products(add_lanes(builder, total), whole, a.nitems, 1)

    return types.float64(left, right), emit
