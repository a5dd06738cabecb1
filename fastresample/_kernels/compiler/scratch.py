"""Scratch arrays for lean kernels, which must release what they allocate."""

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils

from .compile import intrinsic
from .lanes import I64, call_external, data_pointer
from .types import Builder, Context, Signature, Type, Typed, Typing, Value, Values

_CACHE_LINE = 64
_MOST_ITEMS = 1 << 56


def _origin(builder: Builder, data: Value) -> Value:
    """Return the place, just before an array, that holds what ``malloc`` returned."""
    return builder.gep(builder.bitcast(data, cgutils.voidptr_t.as_pointer()), [I64(-1)])


@intrinsic
def allocate(typing_context: Typing, count: Type, dtype: Type) -> Typed:
    """Return an uninitialised 1-D array that starts on a cache line."""
    kind = types.Array(dtype.instance_type, 1, "C")

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        item = context.get_data_type(kind.dtype)
        item_size = I64(context.get_abi_sizeof(item))
        size = builder.add(builder.mul(values[0], item_size), I64(2 * _CACHE_LINE))
        # A negative or overflowing count must fail, and not get a small block.
        impossible = builder.icmp_unsigned(">", values[0], I64(_MOST_ITEMS))
        size = builder.select(impossible, I64(-1), size)
        memory = call_external(builder, "malloc", cgutils.voidptr_t, size)
        with cgutils.if_unlikely(
            builder, builder.or_(impossible, cgutils.is_null(builder, memory))
        ):
            context.call_conv.return_user_exc(builder, MemoryError, ("No room for scratch space.",))
        if numba.config.BOUNDSCHECK:  # What is read before it is written is NaN, or no index.
            cgutils.memset(builder, memory, size, 0xFF)
        array = context.make_array(kind)(context, builder)
        line = builder.add(builder.ptrtoint(memory, I64), I64(_CACHE_LINE))
        data = builder.inttoptr(builder.and_(line, I64(-_CACHE_LINE)), item.as_pointer())
        builder.store(memory, _origin(builder, data))
        layout = {"shape": [values[0]], "strides": [item_size], "itemsize": item_size}
        context.populate_array(array, data=data, meminfo=None, **layout)
        return array._getvalue()

    return kind(types.int64, dtype), emit


@intrinsic
def release(typing_context: Typing, arrays: Type) -> Typed:
    """Free a tuple of allocated arrays."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        for kind, array in zip(arrays, cgutils.unpack_tuple(builder, values[0]), strict=True):
            memory = builder.load(_origin(builder, data_pointer(context, builder, kind, array)))
            call_external(builder, "free", ir.VoidType(), memory)
        return context.get_dummy_value()

    return types.none(arrays), emit


@intrinsic
def flattened(typing_context: Typing, array: Type) -> Typed:
    """Return a 1-D view of a contiguous array, where `reshape` would count a reference."""
    kind = types.Array(array.dtype, 1, "C")

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        whole = context.make_array(array)(context, builder, values[0])
        view = context.make_array(kind)(context, builder)
        layout = {"shape": [whole.nitems], "strides": [whole.itemsize], "itemsize": whole.itemsize}
        context.populate_array(view, data=whole.data, meminfo=None, **layout)
        return view._getvalue()

    return kind(array), emit
