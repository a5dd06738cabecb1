"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), in scalar and in vector form.

The 64-bit key comes from the seed. The counter is ``(position, stream, replicate, attempt)``:
a stream separates the uses within one replicate, and attempt 0 belongs to the vector forms.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from ..compiler.compile import intrinsic
from ..compiler.lanes import I32, I64, data_pointer, splat, store

LANES = 16
BLOCK_WORDS = 4 * LANES
REJECTED = 0xFFFFFFFF

_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)


class _Words:
    """32-bit words in the low halves of 64-bit lanes, where one instruction multiplies them.

    High halves hold leftovers, which each use masks away.
    """

    def __init__(self, builder: Any, lanes: int) -> None:
        self.builder, self.lanes = builder, lanes

    def every(self, value: Any) -> Any:
        scalar = I64(value) if isinstance(value, int) else value
        return scalar if self.lanes == 1 else splat(self.builder, scalar, self.lanes)

    def low(self, value: Any) -> Any:
        return self.builder.and_(value, self.every(0xFFFFFFFF))

    def high(self, value: Any) -> Any:
        return self.builder.lshr(value, self.every(32))

    def times(self, word: Any, factor: Any) -> Any:
        return self.builder.mul(self.low(word), self.low(self.every(factor)))

    def join(self, low: Any, high: Any) -> Any:
        return self.builder.or_(self.low(low), self.builder.shl(high, self.every(32)))

    def philox(self, key: Any, position: Any, *rest: Any) -> list[Any]:
        """Return the four output words for counters ``position, position + 1, ...``."""
        builder = self.builder
        words = [self.every(value) for value in (position, *rest)]
        if self.lanes > 1:
            words[0] = builder.add(words[0], ir.Constant(words[0].type, list(range(self.lanes))))
        keys = [self.every(key), self.every(builder.lshr(key, I64(32)))]
        for _ in range(10):
            left = self.times(words[0], _MULTIPLIERS[0])
            right = self.times(words[2], _MULTIPLIERS[1])
            words = [
                builder.xor(self.high(right), builder.xor(words[1], keys[0])),
                right,
                builder.xor(self.high(left), builder.xor(words[3], keys[1])),
                left,
            ]
            keys = [builder.add(k, self.every(s)) for k, s in zip(keys, _KEY_STEPS, strict=True)]
        return words


@intrinsic
def philox(typing_context: Any, key: Any, position: Any, stream: Any, b: Any, attempt: Any) -> Any:
    """Return one counter's output as two 64-bit words, the low words first."""
    result = types.UniTuple(types.uint64, 2)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        scalar = _Words(builder, 1)
        words = scalar.philox(*values)
        pair = [scalar.join(*words[:2]), scalar.join(*words[2:])]
        return context.make_tuple(builder, result, pair)

    return result(*[types.int64] * 5), emit


@intrinsic
def store_words(
    typing_context: Any, out: Any, at: Any, key: Any, block: Any, stream: Any, b: Any
) -> Any:
    """Write one block of random bits, 256 bytes, from ``out[at]`` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, offset, seed, number, *rest = values
        vector = _Words(builder, LANES)
        words = vector.philox(seed, builder.mul(number, I64(LANES)), *rest, 0)
        start = builder.gep(data_pointer(context, builder, out, array), [offset])
        target = builder.bitcast(start, I64.as_pointer())
        store(builder, vector.join(*words[:2]), target, I64(0))
        store(builder, vector.join(*words[2:]), target, I64(LANES))
        return context.get_dummy_value()

    return types.none(out, *[types.int64] * 5), emit


def _index_store(per_word: int) -> Callable[..., Any]:
    """Make the intrinsic that writes one block of indices below ``span`` to ``out[at:]``.

    An index is the high half of word * span (Lemire, 2019), and the low half can yield a
    second. Where the last low half is below ``threshold`` the indices would be biased: they are
    stored as `REJECTED`, and the intrinsic returns True.
    """

    def store_indices(typing_context: Any, out: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            at, key, block, stream, b, span, threshold = (
                builder.extract_value(values[1], i) for i in range(7)
            )
            vector = _Words(builder, LANES)
            words = vector.philox(key, builder.mul(block, I64(LANES)), stream, b, 0)
            products = [vector.times(word, span) for word in words]
            if per_word == 2:
                pairs = [(product, vector.times(product, span)) for product in products]
            else:
                pairs = [(products[0], products[1]), (products[2], products[3])]
            target = data_pointer(context, builder, out, values[0])
            flags = ir.Constant(ir.VectorType(ir.IntType(1), LANES), None)
            for number, pair in enumerate(pairs):
                rejected = ir.Constant(flags.type, None)
                for product in pair[per_word - 1 :]:
                    biased = builder.icmp_signed("<", vector.low(product), vector.every(threshold))
                    rejected = builder.or_(rejected, biased)
                both = vector.join(vector.high(pair[0]), vector.high(pair[1]))
                marked = builder.select(rejected, vector.every(-1), both)
                indices = builder.bitcast(marked, ir.VectorType(I32, 2 * LANES))
                store(builder, indices, target, builder.add(at, I64(2 * LANES * number)))
                flags = builder.or_(flags, rejected)
            bits = builder.bitcast(flags, ir.IntType(LANES))
            return builder.icmp_unsigned("!=", bits, bits.type(0))

        return types.boolean(out, types.UniTuple(types.int64, 7)), emit

    return intrinsic(store_indices)


store_single_indices = _index_store(1)
store_double_indices = _index_store(2)
