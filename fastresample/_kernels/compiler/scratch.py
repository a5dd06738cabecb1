"""Scratch arrays for lean kernels, which must release what they allocate."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .compile import intrinsic
from .lanes import I64, data_pointer

_CACHE_LINE = 64


def _origin(builder: Any, data: Any) -> Any:
    """Return the place, just before an array, that holds what ``malloc`` returned."""
    return builder.gep(builder.bitcast(data, cgutils.voidptr_t.as_pointer()), [I64(-1)])


def _libc(builder: Any, name: str, result: Any, argument: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [argument])


@intrinsic
def allocate(typing_context: Any, count: Any, dtype: Any) -> Any:
    """Return an uninitialised 1-D array that starts on a cache line."""
    kind = types.Array(dtype.instance_type, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        item = context.get_data_type(kind.dtype)
        item_size = I64(context.get_abi_sizeof(item))
        size = builder.add(builder.mul(values[0], item_size), I64(2 * _CACHE_LINE))
        memory = _libc(builder, "malloc", cgutils.voidptr_t, size)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, memory)):
            context.call_conv.return_user_exc(builder, MemoryError, ("No room for scratch space.",))
        array = context.make_array(kind)(context, builder)
        line = builder.add(builder.ptrtoint(memory, I64), I64(_CACHE_LINE))
        data = builder.inttoptr(builder.and_(line, I64(-_CACHE_LINE)), item.as_pointer())
        builder.store(memory, _origin(builder, data))
        layout = {"shape": [values[0]], "strides": [item_size], "itemsize": item_size}
        context.populate_array(array, data=data, meminfo=None, **layout)
        return array._getvalue()

    return kind(types.int64, dtype), emit


@intrinsic
def release(typing_context: Any, arrays: Any) -> Any:
    """Free a tuple of allocated arrays."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for kind, array in zip(arrays, cgutils.unpack_tuple(builder, values[0]), strict=True):
            memory = builder.load(_origin(builder, data_pointer(context, builder, kind, array)))
            _libc(builder, "free", ir.VoidType(), memory)
        return context.get_dummy_value()

    return types.none(arrays), emit
