"""Poisson counts for many rows at once, at one random byte a row.

Of a byte's 256 values, each count up to 4 gets as many as its probability covers whole. The few
values left over are escapes, which a further 32-bit word settles.
"""

import numpy as np
from llvmlite import ir
from numba import types

from ..compiler.compile import intrinsic, subroutine
from ..compiler.lanes import I64, data_pointer, load, splat, store
from ..compiler.pointers import caller
from ..compiler.types import (
    Builder,
    Context,
    OutInts,
    OutRows,
    Rows,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from .indices import store_words

# A table holds the byte at which each count from 1 to 4 begins, and the first escape. Then the
# word at which each count from 1 on begins for an escape.
BYTE_CUTS, WORD_CUTS = 5, 16
TILE_ROWS = 4096
SPARE_WORDS = 2 * TILE_ROWS + 16

_I8 = ir.IntType(8)
_BYTES = ir.VectorType(_I8, 64)
_EVEN_BYTES = 0x00FF00FF00FF00FF


@intrinsic
def _count_in_place(typing_context: Typing, words: Type, at: Type, cuts: Type) -> Typed:
    """Turn the 64 bytes from ``words[at]`` on into counts. Return a bit for each escape, left 0."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        pointer = data_pointer(context, builder, words, values[0])
        drawn, counts = load(builder, pointer, values[1], _BYTES), _BYTES(None)
        *reached, escapes = (
            builder.icmp_unsigned(">=", drawn, splat(builder, builder.trunc(cut, _I8), 64))
            for cut in (builder.extract_value(values[2], i) for i in range(BYTE_CUTS))
        )
        for flags in reached:
            counts = builder.add(counts, builder.zext(flags, _BYTES))
        store(builder, builder.select(escapes, _BYTES(None), counts), pointer, values[1])
        return builder.bitcast(escapes, I64)

    return types.uint64(words, types.int64, cuts), emit


@intrinsic
def _lowest_bit(typing_context: Typing, bits: Type) -> Typed:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit


@intrinsic
def _cuts_reached(typing_context: Typing, table: Type, word: Type) -> Typed:
    """Count the table's cuts for an escape that lie below a word."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        pointer = data_pointer(context, builder, table, values[0])
        cuts = load(builder, pointer, I64(BYTE_CUTS), ir.VectorType(values[1].type, WORD_CUTS))
        flags = builder.icmp_unsigned(">", splat(builder, values[1], WORD_CUTS), cuts)
        return builder.ctpop(builder.zext(builder.bitcast(flags, ir.IntType(WORD_CUTS)), I64))

    return types.int64(table, types.uint32), emit


@subroutine
def fill_counts(
    key: int, b: int, stream: int, tile: int, n: int, table: Rows, spare: OutRows, out: OutInts
) -> None:
    """Write a byte to ``out`` for each of a tile's ``n`` rows, then zeros. Add them to ``out[-1]``.

    It uses two streams. ``spare`` has `SPARE_WORDS`.
    """
    padded, whole, words = (n + 63) // 64 * 8, n // 8, spare[TILE_ROWS + 8 :]
    store_words((key, b, stream, tile, 2 * padded), out)
    if whole < padded:
        out[whole] &= (1 << 8 * (n % 8)) - 1
        for i in range(whole + 1, padded):
            out[np.uint64(i)] = 0

    cuts, escapes = (table[0], table[1], table[2], table[3], table[4]), np.uint64(0)
    for at in range(0, padded, 8):
        marks = _count_in_place(out, at, cuts)
        # Listing two, whether or not there are any, avoids a branch that could not be predicted.
        while True:
            for _ in range(2):
                spare[escapes] = 8 * at + _lowest_bit(marks)
                escapes += np.uint64(marks != 0)
                marks &= marks - np.uint64(1)
            if not marks:
                break

    fields = 0
    for i in range(padded):
        fields += (out[i] & _EVEN_BYTES) + (out[i] >> 8 & _EVEN_BYTES)
    fields += fields >> 32
    total = (fields + (fields >> 16)) & 0xFFFF

    store_words((key, b, stream + 1, tile, escapes), words)
    for i in range(escapes):
        count, row = _cuts_reached(table, words[i]), spare[i]
        out[row >> 3] += count << 8 * (row & 7)
        total += count
    out[-1] += total


call_fill_counts = caller(int, int, int, int, int, Rows, OutRows, OutInts)
