"""Sums over random subsets, a bit for each row."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import intrinsic, lean_kernel, subroutine
from ..compiler.lanes import F64, I32, I64, add_lanes, data_pointer, load
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats2, Ints2, OutFloats2, OutRows
from ..random.indices import SLACK, fill_indices, fill_words

WORD_BITS = 32
# A mask starts with a density that is a multiple of 2 ** -DENSITY_BITS.
DENSITY_BITS = 6
_PICKS = 128


@intrinsic
def _count_bits(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.ctpop(values[0]), I64)

    return types.int64(types.uint32), emit


@intrinsic
def _sum_chosen(typing_context: Any, mask: Any, if_set: Any, if_clear: Any) -> Any:
    """Sum ``if_set`` where the mask has a bit and ``if_clear`` elsewhere. One may be None."""
    vector = ir.VectorType(F64, WORD_BITS)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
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


@subroutine
def _fill_mask(key: int, b: int, density: int, words: int, scratch: OutRows) -> None:
    """Set each bit of ``scratch[:words]`` with probability ``density / 2 ** DENSITY_BITS``."""
    planes = DENSITY_BITS
    while planes and density % 2 == 0:
        planes, density = planes - 1, density // 2
    fill_words(key, b, 0, planes * words, scratch)
    if not planes:
        for i in range(words):
            scratch[i] = 0
    # Each further binary digit halves the chance of a clear bit, or of a set one.
    for plane in range(1, planes):
        fresh = scratch[plane * words :]
        for i in range(words):
            scratch[i] = scratch[i] | fresh[i] if density >> plane & 1 else scratch[i] & fresh[i]


@subroutine
def _correct_count(key: int, b: int, n: int, wanted: int, mask: OutRows, picks: OutRows) -> None:
    """Flip random bits until ``wanted`` are set. By symmetry all such masks are equally likely."""
    if n % WORD_BITS:
        mask[-1] &= (1 << n % WORD_BITS) - 1
    excess = -wanted
    for i in range(len(mask)):
        excess += _count_bits(mask[i])
    spared, flips, stream = int(excess < 0), abs(excess), 0
    while flips:
        stream += 1
        fill_indices(key, b, stream, n, _PICKS, picks)
        for i in range(_PICKS):
            word, bit = np.uint32(picks[i] >> 5), np.int64(picks[i]) & 31
            flip = (np.int64(mask[word]) >> bit & 1) ^ spared
            mask[word] ^= flip << bit
            flips -= flip  # type: ignore[assignment]
            if not flips:
                break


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
    scratch = allocate(DENSITY_BITS * words + SLACK, np.uint32)
    mask, picks = scratch[:words], allocate(_PICKS + SLACK, np.uint32)
    for b in range(start, stop):
        _fill_mask(key, b, density, words, scratch)
        if wanted >= 0:
            _correct_count(key, b, n, wanted, mask, picks)
        for j in range(len(sides)):
            if_set, if_clear = columns[sides[j, 0]], columns[sides[j, 1]]
            if sides[j, 0] < 0:
                out[b - first, j] = _sum_chosen(mask, None, if_clear) if sides[j, 1] >= 0 else 0.0
            elif sides[j, 1] < 0:
                out[b - first, j] = _sum_chosen(mask, if_set, None)
            else:
                out[b - first, j] = _sum_chosen(mask, if_set, if_clear)
    release((scratch, picks))
