"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), in scalar and in vector form.

The 64-bit key comes from the seed. The counter is ``(position, stream, replicate, attempt)``:
a stream separates the uses within one replicate. Single indices take attempts from 1, the seeds of
`sfc` take 2**31 - 1, and variates those from 2**31.
"""

from llvmlite import ir
from numba import types

from ..compiler.compile import intrinsic
from ..compiler.lanes import I64, splat
from ..compiler.types import Builder, Context, Signature, Type, Typed, Typing, Value, Values

LANES = 16

_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)


class Words:
    """32-bit words in the low halves of 64-bit lanes, where one instruction multiplies them.

    High halves hold leftovers, which each use masks away.
    """

    def __init__(self, builder: Builder, lanes: int) -> None:
        self.builder, self.lanes = builder, lanes

    def every(self, value: int | Value) -> Value:
        """Repeat a scalar in every lane."""
        if isinstance(value, int):
            return I64(value) if self.lanes == 1 else ir.VectorType(I64, self.lanes)(value)
        return value if self.lanes == 1 else splat(self.builder, value, self.lanes)

    def low(self, value: Value) -> Value:
        """Return each lane's low half."""
        return self.builder.and_(value, self.every(0xFFFFFFFF))

    def high(self, value: Value) -> Value:
        """Return each lane's high half."""
        return self.builder.lshr(value, self.every(32))

    def times(self, word: Value, factor: int | Value) -> Value:
        """Return the whole product of words and a 32-bit scalar."""
        return self.builder.mul(self.low(word), self.low(self.every(factor)))

    def join(self, low: Value, high: Value) -> Value:
        """Return the lanes that have these words as halves."""
        return self.builder.or_(self.low(low), self.builder.shl(high, self.every(32)))

    def rounds(self, key: Value, counter: Values) -> list[Value]:
        """Return the four output words for each lane's own counter."""
        builder, words = self.builder, list(counter)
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

    def philox(self, key: Value, *counter: int | Value) -> list[Value]:
        """Return the four output words for a counter and those at the positions after it."""
        words = list(map(self.every, counter))
        if self.lanes > 1:
            words[0] = self.builder.add(words[0], words[0].type(list(range(self.lanes))))
        return self.rounds(key, words)


@intrinsic
def philox(
    typing_context: Typing, key: Type, position: Type, stream: Type, b: Type, attempt: Type
) -> Typed:
    """Return one counter's output as two 64-bit words, the low words first."""
    result = types.UniTuple(types.uint64, 2)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        scalar = Words(builder, 1)
        words = scalar.philox(*values)
        pair = [scalar.join(*words[:2]), scalar.join(*words[2:])]
        return context.make_tuple(builder, result, pair)

    return result(*[types.int64] * 5), emit
