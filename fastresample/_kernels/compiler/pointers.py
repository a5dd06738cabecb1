"""Calls by machine address.

A function passed as an argument makes numba compile the caller anew and defeats its cache.
An address is only an integer, so any draw combines with any reduction at run time, and each
is compiled once.
"""

from collections.abc import Sequence

from numba import types
from numba.core import cgutils
from numba.core.callconv import Status

from .compile import Intrinsic, intrinsic
from .types import Builder, Context, Signature, Type, Typed, Typing, Value, Values, numba_type


def emit_call(
    context: Context, builder: Builder, address: Value, kinds: Sequence[Type], values: Values
) -> Status:
    """Emit a call to a compiled function that returns None, and return its status."""
    function_type = context.call_conv.get_function_type(types.none, kinds)
    function = builder.inttoptr(address, function_type.as_pointer())
    return context.call_conv.call_function(builder, function, types.none, kinds, values)[0]


def caller(*annotations: object) -> Intrinsic:
    """Make ``call(address, arguments)`` for kernels with these annotations that return None."""
    kinds = [numba_type(annotation) for annotation in annotations]

    def call(typing_context: Typing, address: Type, arguments: Type) -> Typed:
        def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
            given = zip(cgutils.unpack_tuple(builder, values[1]), arguments, kinds, strict=True)
            cast = [context.cast(builder, value, old, new) for value, old, new in given]
            status = emit_call(context, builder, values[0], kinds, cast)
            with cgutils.if_unlikely(builder, status.is_error):
                context.call_conv.return_status_propagate(builder, status)
            return context.get_dummy_value()

        return types.none(types.int64, arguments), emit

    return intrinsic(call)
