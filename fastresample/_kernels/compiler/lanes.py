"""Explicit SIMD for intrinsics.

The lane count is part of an algorithm, not of the machine: LLVM splits a vector into whatever
registers there are, so sums are added in the same order on every CPU.
"""

from typing import Any

from llvmlite import ir

I32, I64, F64 = ir.IntType(32), ir.IntType(64), ir.DoubleType()


def splat(builder: Any, value: Any, lanes: int) -> Any:
    """Repeat a scalar in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, value, I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(I32, lanes), None))


def data_pointer(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """Return the pointer to an array's first element."""
    return context.make_array(kind)(context, builder, array).data


def load(builder: Any, pointer: Any, offset: Any, vector_type: Any) -> Any:
    """Load a vector from ``pointer[offset:]``, at any alignment."""
    place = builder.bitcast(builder.gep(pointer, [offset]), vector_type.as_pointer())
    return builder.load(place, align=1)


def store(builder: Any, vector: Any, pointer: Any, offset: Any) -> None:
    """Store a vector at ``pointer[offset:]``, at any alignment."""
    place = builder.bitcast(builder.gep(pointer, [offset]), vector.type.as_pointer())
    builder.store(vector, place, align=1)


def prefetch(builder: Any, pointer: Any, offset: Any) -> None:
    """Start to fetch the cache line of ``pointer[offset]``, which need not exist."""
    place = builder.bitcast(builder.gep(pointer, [offset]), ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [place.type, I32, I32, I32])
    function = builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind)
    builder.call(function, [place, I32(0), I32(2), I32(1)])


def add_pairwise(builder: Any, terms: list[Any]) -> Any:
    """Add a power-of-two number of floats or vectors as a balanced tree."""
    while len(terms) > 1:
        terms = [builder.fadd(a, b) for a, b in zip(terms[::2], terms[1::2], strict=True)]
    return terms[0]


def add_lanes(builder: Any, vector: Any) -> Any:
    """Add a vector's lanes, by halving it."""
    while (half := vector.type.count // 2) >= 1:
        low, high = (
            builder.shuffle_vector(vector, vector, ir.VectorType(I32, half)(list(lanes)))
            for lanes in (range(half), range(half, 2 * half))
        )
        vector = builder.fadd(low, high)
    return builder.extract_element(vector, I32(0))
