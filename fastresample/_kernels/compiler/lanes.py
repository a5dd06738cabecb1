"""Explicit SIMD for intrinsics.

The lane count is part of an algorithm, not of the machine: LLVM splits a vector into whatever
registers there are, so sums are added in the same order on every CPU.
"""

import numba
from llvmlite import ir
from numba.core import cgutils

from .bounds import check_access
from .types import Builder, Context, Type, Value, Values

I32, I64, F64 = ir.IntType(32), ir.IntType(64), ir.DoubleType()


def splat(builder: Builder, value: Value, lanes: int) -> Value:
    """Repeat a scalar in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, value, I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(I32, lanes), None))


def data_pointer(context: Context, builder: Builder, kind: Type, array: Value) -> Value:
    """Return the pointer to an array's first element."""
    return context.make_array(kind)(context, builder, array).data


def call_external(builder: Builder, name: str, result: ir.Type, *arguments: Value) -> Value:
    """Call a function of the C library or of Python, or an LLVM intrinsic, by its name."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _place(builder: Builder, pointer: Value, offset: Value, kind: ir.Type) -> Value:
    place = builder.bitcast(builder.gep(pointer, [offset]), kind.as_pointer())
    if numba.config.BOUNDSCHECK:
        check_access(builder, place, kind)
    return place


def load(builder: Builder, pointer: Value, offset: Value, vector_type: ir.Type) -> Value:
    """Load a vector from ``pointer[offset:]``, at any alignment."""
    return builder.load(_place(builder, pointer, offset, vector_type), align=1)


def store(builder: Builder, vector: Value, pointer: Value, offset: Value) -> None:
    """Store a vector at ``pointer[offset:]``, at any alignment."""
    builder.store(vector, _place(builder, pointer, offset, vector.type), align=1)


def prefetch(builder: Builder, pointer: Value, offset: Value) -> None:
    """Start to fetch the cache line of ``pointer[offset]``, which need not exist."""
    place = builder.bitcast(builder.gep(pointer, [offset]), ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [place.type, I32, I32, I32])
    function = builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind)
    builder.call(function, [place, I32(0), I32(2), I32(1)])


def add_pairwise(builder: Builder, terms: Values) -> Value:
    """Add a power-of-two number of floats or vectors as a balanced tree."""
    while len(terms) > 1:
        terms = [builder.fadd(a, b) for a, b in zip(terms[::2], terms[1::2], strict=True)]
    return terms[0]


def add_lanes(builder: Builder, vector: Value) -> Value:
    """Add a vector's lanes, by halving it."""
    while (half := vector.type.count // 2) >= 1:
        low, high = (
            builder.shuffle_vector(vector, vector, ir.VectorType(I32, half)(list(lanes)))
            for lanes in (range(half), range(half, 2 * half))
        )
        vector = builder.fadd(low, high)
    return builder.extract_element(vector, I32(0))
