"""Random words and unbiased random indices.

Fills work in whole vectors: ``out`` needs `SLACK` spare places after ``count``. A longer fill
begins with the shorter one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import intrinsic, subroutine
from ..compiler.lanes import I32, I64, data_pointer, splat, store
from ..compiler.types import (
    Builder,
    Context,
    Ints,
    OutRows,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from .philox import philox
from .sfc import LANES, Bits, pick_lanes, until_filled

# Rows are 32-bit, and some draws number several copies of the data.
MOST_ROWS = (1 << 29) - 1
SLACK = 128
# Up to here a word yields two indices, and at most 3% of vectors are rejected.
DOUBLE_SPAN = 4096

_STEP = 2 * LANES
DOUBLE_STEP = 2 * _STEP
_WORDS, _FLAGS = ir.VectorType(I32, _STEP), ir.IntType(_STEP)
# The order that takes one instruction on x86.
_LOW_HALVES = [0, 2, 8, 10, 4, 6, 12, 14]


class Reader(NamedTuple):
    """What uses indices while they are drawn."""

    # They are stored times this.
    scale: int = 1
    # Emits work into each `DOUBLE_STEP`, from the number of indices that earlier ones stored.
    meanwhile: Callable[[Value], None] | None = None


def _halves(builder: Builder, products: Values, half: int) -> Value:
    first, second = (builder.bitcast(product, _WORDS) for product in products)
    return pick_lanes(builder, first, second, [lane + half for lane in _LOW_HALVES])


def _emit_loop(
    builder: Builder,
    bits: Bits,
    per_word: int,
    span: Value,
    count: Value,
    target: Value,
    reader: Reader,
) -> None:
    """Emit the loop that takes each index from the high half of word * span (Lemire, 2019).

    The low half can yield another (Brackett-Rozinsky and Lemire, 2024). A vector in which some
    last low half shows a bias is overwritten by the next.
    """
    span = builder.trunc(span, I32)
    outcomes = builder.mul(span, span) if per_word == 2 else span
    # Both halves hold the span: LLVM takes three multiplications if the mask is not in the loop.
    factor = builder.bitcast(splat(builder, span, _STEP), ir.VectorType(I64, LANES))
    threshold = splat(builder, builder.urem(builder.neg(outcomes), outcomes), _STEP)
    low = bits.words.low
    with until_filled(builder, count) as filled:
        at, drawn = builder.load(filled), bits.take()
        products = [drawn, bits.words.high(drawn)]
        for _ in range(per_word):
            products = [builder.mul(low(product), low(factor)) for product in products]
            store(
                builder,
                builder.mul(_halves(builder, products, 1), _WORDS(reader.scale)),
                target,
                at,
            )
            at = builder.add(at, I64(_STEP))
        biased = builder.icmp_unsigned("<", _halves(builder, products, 0), threshold)
        with cgutils.if_likely(builder, cgutils.is_null(builder, builder.bitcast(biased, _FLAGS))):
            if reader.meanwhile and per_word == 2:
                reader.meanwhile(builder.load(filled))
            builder.store(at, filled)


def emit_indices(builder: Builder, arguments: Value, target: Value, reader: Reader) -> None:
    """Emit `store_indices`. Beyond `DOUBLE_SPAN` the reader gets no turn."""
    key, b, stream, span, count = cgutils.unpack_tuple(builder, arguments)
    with cgutils.if_likely(builder, builder.icmp_signed(">", span, I64(0))):
        bits = Bits(builder, key, b, stream, I64(0))
        with builder.if_else(builder.icmp_signed(">", span, I64(DOUBLE_SPAN))) as branches:
            for per_word, branch in enumerate(branches, 1):
                with branch:
                    _emit_loop(builder, bits, per_word, span, count, target, reader)


@intrinsic
def store_indices(typing_context: Typing, arguments: Type, out: Type) -> Typed:
    """`fill_indices` in place, which saves the call. Its integers come as a tuple."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        emit_indices(builder, values[0], data_pointer(context, builder, out, values[1]), Reader())
        return context.get_dummy_value()

    return types.none(types.UniTuple(types.int64, 5), out), emit


@intrinsic
def store_words(typing_context: Typing, arguments: Type, out: Type) -> Typed:
    """Fill ``out`` with ``count`` 32-bit words, from ``(key, b, stream, part, count)``."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        *source, count = cgutils.unpack_tuple(builder, values[0])
        target = builder.bitcast(data_pointer(context, builder, out, values[1]), I32.as_pointer())
        bits = Bits(builder, *source)
        with cgutils.for_range_slice(builder, I64(0), count, I64(_STEP)) as (at, _):
            store(builder, bits.take(), target, at)
        return context.get_dummy_value()

    return types.none(types.UniTuple(types.int64, 5), out), emit


@subroutine
def one_index(key: int, b: int, stream: int, position: int, span: int) -> int:
    """Return an index below ``span``, independent of the vector fills."""
    attempt = 1
    while True:
        word = np.int64(philox(key, position, stream, b, attempt)[0]) & 0xFFFFFFFF
        product = word * span
        low = product & 0xFFFFFFFF
        if low >= span or low >= (1 << 32) % span:
            return product >> 32  # type: ignore[return-value]
        attempt += 1


@subroutine
def fill_indices(key: int, b: int, stream: int, span: int, count: int, out: OutRows) -> None:
    """Fill ``out[:count]`` with independent indices below ``span``."""
    store_indices((key, b, stream, span, count), out)


@subroutine
def fill_words(key: int, b: int, stream: int, count: int, out: OutRows) -> None:
    """Fill ``out[:count]`` with random 32-bit words."""
    store_words((key, b, stream, 0, count), out)


@subroutine
def fill_bounded(key: int, b: int, stream: int, spans: Ints, out: OutRows) -> None:
    """Fill each ``out[i]`` with an index below its own ``spans[i]``."""
    fill_words(key, b, stream, len(spans), out)
    doubtful = 0
    for i in range(len(spans)):
        doubtful |= np.uint32(out[i] * np.uint32(spans[i])) < np.uint32(spans[i])  # type: ignore[assignment]
    if not doubtful:
        for i in range(len(spans)):
            out[i] = (np.uint64(out[i]) * np.uint32(spans[i])) >> np.uint64(32)
        return
    for i in range(len(spans)):
        product = np.int64(out[i]) * spans[i]
        low = product & 0xFFFFFFFF
        if low < spans[i] and low < (1 << 32) % spans[i]:
            out[i] = one_index(key, b, stream, i, spans[i])
        else:
            out[i] = product >> 32
