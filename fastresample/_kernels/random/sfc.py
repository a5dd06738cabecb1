"""Runs of random bits: four lanes of Doty-Humphrey's SFC64, which is also in NumPy.

Philox makes the whole state from ``(key, b, stream, part)``, so a run is as free of other runs as
Philox's own output, and needs no warming up. Its bits then cost a quarter of Philox's.
"""

import contextlib
from collections.abc import Iterator

from llvmlite import ir
from numba.core import cgutils

from ..compiler.lanes import I32, I64
from ..compiler.types import Builder, Value
from .philox import Words

LANES = 4
SEED_ATTEMPT = (1 << 31) - 1


def pick_lanes(builder: Builder, first: Value, second: Value, lanes: list[int]) -> Value:
    """Return these lanes of two vectors laid end to end."""
    return builder.shuffle_vector(first, second, ir.VectorType(I32, len(lanes))(lanes))


class Bits:
    """Emits one run."""

    def __init__(self, builder: Builder, key: Value, b: Value, stream: Value, part: Value) -> None:
        self._builder, self.words = builder, Words(builder, LANES)
        seeds = Words(builder, 2 * LANES)
        made = seeds.philox(key, builder.mul(part, I64(2 * LANES)), stream, b, SEED_ATTEMPT)
        self._state = [
            cgutils.alloca_once_value(builder, pick_lanes(builder, both, both, list(half)))
            for both in (seeds.join(*made[:2]), seeds.join(*made[2:]))
            for half in (range(LANES), range(LANES, 2 * LANES))
        ]

    def take(self) -> Value:
        """Return the next 64 bits of each lane."""
        builder, every = self._builder, self.words.every
        a, b, c, counter = map(builder.load, self._state)
        output = builder.add(builder.add(a, counter), b)
        rotated = builder.or_(builder.shl(c, every(24)), builder.lshr(c, every(40)))
        state = (
            builder.xor(b, builder.lshr(b, every(11))),
            builder.add(c, builder.shl(c, every(3))),
            builder.add(rotated, output),
            builder.add(counter, every(1)),
        )
        for value, place in zip(state, self._state, strict=True):
            builder.store(value, place)
        return output


@contextlib.contextmanager
def until_filled(builder: Builder, count: Value) -> Iterator[Value]:
    """Emit a loop that runs while a number, which it yields the place of, is below ``count``."""
    filled = cgutils.alloca_once_value(builder, I64(0))
    test, body, done = map(builder.append_basic_block, ("test", "fill", "filled"))
    builder.branch(test)
    builder.position_at_end(test)
    builder.cbranch(builder.icmp_signed("<", builder.load(filled), count), body, done)
    builder.position_at_end(body)
    yield filled
    builder.branch(test)
    builder.position_at_end(done)
