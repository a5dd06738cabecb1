"""Sums over random subsets, a bit for each row."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import intrinsic, lean_kernel
from ..compiler.lanes import F64, I32, I64, add_lanes, data_pointer, load
from ..compiler.scratch import allocate, release
from ..compiler.types import (
    Builder,
    Context,
    Floats2,
    Ints2,
    OutFloats2,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from ..draws.shortcuts.masks import DENSITY_BITS, MASK_SCRATCH, WORD_BITS, fill_mask


@intrinsic
def _sum_chosen(typing_context: Typing, mask: Type, if_set: Type, if_clear: Type) -> Typed:
    """Sum ``if_set`` where the mask has a bit and ``if_clear`` elsewhere. One may be None."""
    vector = ir.VectorType(F64, WORD_BITS)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        words = context.make_array(mask)(context, builder, values[0])
        sides = [
            None if kind == types.none else data_pointer(context, builder, kind, array)
            for kind, array in zip((if_set, if_clear), values[1:], strict=True)
        ]
        total = cgutils.alloca_once_value(builder, vector(None))
        with cgutils.for_range(builder, words.nitems) as loop:
            word = load(builder, words.data, loop.index, I32)
            bits = builder.bitcast(word, ir.VectorType(ir.IntType(1), WORD_BITS))
            at = builder.mul(loop.index, I64(WORD_BITS))
            # Adding minus zero changes nothing, so the compiler may mask the addition instead.
            terms = [
                load(builder, s, at, vector) if s else vector([-0.0] * WORD_BITS) for s in sides
            ]
            builder.store(builder.fadd(builder.load(total), builder.select(bits, *terms)), total)
        return add_lanes(builder, builder.load(total))

    return types.float64(mask, if_set, if_clear), emit


@lean_kernel
def sum_masked(
    start: int,
    stop: int,
    first: int,
    key: int,
    n: int,
    density: int,
    wanted: int,
    columns: Floats2,
    sides: Ints2,
    out: OutFloats2,
) -> None:
    """Sum column ``sides[j, 0]`` over a random subset of n rows, and ``[j, 1]`` over the rest.

    Column -1 is none. The subset has ``wanted`` rows, unless that is negative. Columns are
    zero-padded to whole words.
    """
    words = columns.shape[1] // WORD_BITS
    scratch = allocate(DENSITY_BITS * words + MASK_SCRATCH, np.uint32)
    mask = scratch[:words]
    for b in range(start, stop):
        fill_mask(key, b, n, density, wanted, scratch)
        for j in range(len(sides)):
            if_set, if_clear = columns[sides[j, 0]], columns[sides[j, 1]]
            if sides[j, 0] < 0:
                out[b - first, j] = _sum_chosen(mask, None, if_clear) if sides[j, 1] >= 0 else 0.0
            elif sides[j, 1] < 0:
                out[b - first, j] = _sum_chosen(mask, if_set, None)
            else:
                out[b - first, j] = _sum_chosen(mask, if_set, if_clear)
    release((scratch,))
