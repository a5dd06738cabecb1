"""The t or F of many responses under each permutation: a matrix product, finished in cache."""

import math

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import intrinsic, lean_kernel, subroutine
from ..compiler.lanes import F64, I64, load, splat, store
from ..compiler.scratch import allocate, release
from ..compiler.types import (
    Builder,
    Context,
    Floats2,
    Floats3,
    OutFloats,
    OutFloats2,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from .products import STRIP, array_starts

# Replicates that share each load of a strip. With AVX2, their sums fill 12 of 16 registers.
TOGETHER = 6
# A smaller share of a response's sum of squares is rounding.
NOTHING_LEFT = 1e-13
# Responses that stay in cache while every replicate passes over them, in numbers.
_PANEL = 1 << 14
_SQUARE = TOGETHER * STRIP


@intrinsic
def _multiply(typing_context: Typing, moved: Type, strip: Type, out: Type, n: Type) -> Typed:
    """Store ``moved.T @ strip``, for n rows of `TOGETHER` and of `STRIP` numbers."""
    vector = ir.VectorType(F64, STRIP)

    def emit(context: Context, builder: Builder, signature: Signature, given: Values) -> Value:
        left, right, target = array_starts(context, builder, signature, given)
        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(TOGETHER)]
        with cgutils.for_range(builder, given[3]) as loop:
            row = load(builder, right, builder.mul(loop.index, I64(STRIP)), vector)
            at = builder.mul(loop.index, I64(TOGETHER))
            for r, total in enumerate(sums):
                factor = splat(builder, load(builder, left, builder.add(at, I64(r)), F64), STRIP)
                builder.store(builder.fadd(builder.load(total), builder.fmul(factor, row)), total)
        for r, total in enumerate(sums):
            store(builder, builder.load(total), target, I64(r * STRIP))
        return context.get_dummy_value()

    return types.none(moved, strip, out, types.int64), emit


@subroutine
def _finish(q: int, freedom: float, tested: OutFloats, others: OutFloats) -> None:
    """Turn the tested coordinate, or the squares of several, into the statistic."""
    for i in range(len(tested)):
        squares = tested[i] * tested[i] if q == 1 else tested[i]
        left = 1.0 - others[i] - squares
        # Nothing explained of nothing left is undefined, and anything more is infinite.
        tested[i] = tested[i] if max(left, squares) > NOTHING_LEFT else 0.0
        others[i] = left if left > NOTHING_LEFT else 0.0
    if q == 1:
        for i in range(len(tested)):
            tested[i] *= math.sqrt(freedom / others[i])
    else:
        for i in range(len(tested)):
            tested[i] *= freedom / (q * others[i])


@lean_kernel
def permuted_ratios(
    start: int,
    stop: int,
    first: int,
    strips: Floats2,
    moved: Floats3,
    q: int,
    freedom: float,
    out: OutFloats2,
) -> None:
    """Fill the columns of ``out`` that belong to the strips ``start:stop`` of unit responses.

    ``moved[group, k]`` is column k of the basis under `TOGETHER` permutations, row by row. The
    last q columns are tested.
    """
    n, p, step = strips.shape[1] // STRIP, moved.shape[1], 1 + _PANEL // strips.shape[1]
    room = allocate(3 * _SQUARE, np.float64)
    products, tested, others = room[:_SQUARE], room[_SQUARE : 2 * _SQUARE], room[2 * _SQUARE :]
    for low in range(start, stop, step):
        for group in range(len(moved)):
            for s in range(low, min(low + step, stop)):
                for i in range(_SQUARE):
                    tested[i] = others[i] = 0.0
                for k in range(p):
                    _multiply(moved[group, k], strips[s], products, n)
                    squares = others if k < p - q else tested
                    for i in range(_SQUARE):
                        squares[i] += products[i] * products[i]
                result = products if q == 1 else tested
                _finish(q, freedom, result, others)
                for r in range(min(TOGETHER, len(out) - group * TOGETHER)):
                    source, row = result[r * STRIP :], out[group * TOGETHER + r, s * STRIP :]
                    for j in range(min(STRIP, len(row))):
                        row[j] = source[j]
    release((room,))
