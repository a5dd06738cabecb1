"""Random subsets, as a bit for each row."""

import numpy as np
from numba import types

from ...compiler.compile import intrinsic, subroutine
from ...compiler.lanes import I64
from ...compiler.types import (
    Builder,
    Context,
    Ints,
    OutInts,
    OutRows,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from ...random.indices import SLACK, store_words
from ..permutations import draw_shuffled

WORD_BITS = 32
# A mask starts with a density that is a multiple of 2 ** -DENSITY_BITS.
DENSITY_BITS = 6
# Words for correcting its count: those that come with the mask, and those of each further fill.
_FIRST_PICKS, _MORE_PICKS = 40, 256
# What `fill_mask` needs beyond `DENSITY_BITS` times the mask's words.
MASK_SCRATCH = _MORE_PICKS + SLACK


@intrinsic
def _count_bits(typing_context: Typing, word: Type) -> Typed:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        return builder.zext(builder.ctpop(values[0]), I64)

    return types.int64(types.uint32), emit


@subroutine
def fill_mask(key: int, b: int, n: int, density: int, wanted: int, out: OutRows) -> None:
    """Set each of n bits with probability ``density / 2 ** DENSITY_BITS``.

    Then, unless ``wanted`` is negative, flip random bits until so many are set. By symmetry all
    such masks are equally likely.
    """
    words, planes = (n + WORD_BITS - 1) // WORD_BITS, DENSITY_BITS
    while planes > 1 and density % 2 == 0:
        planes, density = planes - 1, density // 2
    at, end = planes * words, planes * words + (_FIRST_PICKS if wanted >= 0 else 0)
    store_words((key, b, 0, 0, end), out)
    if wanted < 0:
        return
    if not density:
        for i in range(words):
            out[i] = 0
    # Each further binary digit halves the chance of a clear bit, or of a set one.
    for plane in range(1, planes):
        fresh, setting = out[plane * words :], np.uint32(-(density >> plane & 1))
        for i in range(words):
            out[i] = (out[i] & fresh[i]) | ((out[i] | fresh[i]) & setting)
    out[words - 1] &= (2 << (n - 1) % WORD_BITS) - 1
    excess = -wanted
    for i in range(words):
        excess += _count_bits(out[i])
    spared, flips, part = np.int64(excess < 0), abs(excess), 0
    while flips:
        if at == end:
            at, end, part = words, words + _MORE_PICKS, part + 1
            store_words((key, b, 0, part, _MORE_PICKS), out[words:])
        product = np.int64(out[np.uint64(at)]) * n
        at += 1
        low = product & 0xFFFFFFFF
        if low >= n or low >= (1 << 32) % n:
            word, bit = np.uint64(product >> 37), product >> 32 & 31
            flip = (np.int64(out[word]) >> bit & 1) ^ spared
            out[word] ^= flip << bit
            flips -= flip  # type: ignore[assignment]


@subroutine
def draw_masked(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Split the rows in two by a mask, and deal each side to its group by a shuffle.

    ``ints``: the shuffle's key; the mask's density; the group that it marks; the shuffle, of places
    within each group.
    """
    draw_shuffled(ints[0], b, ints[3:], rows, ends)
    n, marked = ends[1], ints[2]
    listed, mask = rows[n:], rows[2 * n :]
    fill_mask(key, b, n, ints[1], n - ends[0] if marked else ends[0], mask)
    first, second = 0, ends[0]
    for row in range(n):
        in_first = (np.int64(mask[row >> 5]) >> (row & 31) & 1) ^ marked
        listed[first if in_first else second] = row
        first, second = first + in_first, second + 1 - in_first
    for i in range(n):
        rows[i] = listed[rows[i]]
