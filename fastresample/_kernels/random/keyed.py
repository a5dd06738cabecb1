"""Poisson(1) counts that depend on the key, the replicate and a 64-bit id, and on nothing else.

One counter of the generator gives an id 16 bits in each of a pack of 8 replicates. Each small count
gets as many of the 65,536 values as its probability covers whole. The few left over are escapes,
which a further word settles.
"""

import math

import numpy as np
from llvmlite import ir
from numba import types

from ..compiler.compile import intrinsic, subroutine
from ..compiler.lanes import I32, I64, data_pointer, load, store
from ..compiler.pointers import caller
from ..compiler.types import (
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
from .philox import LANES, Words, philox

PACK = 8
# Ids whose counts are made at once: a multiple of `LANES`.
TILE = 256
# Larger counts are less likely than 2 ** -64.
MOST_COUNT = 20
# The counter's last word, which no other draw uses.
PACK_ATTEMPT, ESCAPE_ATTEMPT = 1 << 30, (1 << 30) + 1

_CELLS = np.array([65536 * math.exp(-1) / math.factorial(k) for k in range(MOST_COUNT + 1)])
_WHOLE = np.where(np.arange(MOST_COUNT + 1) < 7, np.floor(_CELLS), 0)
# The values at which the counts from 1 on begin, and then the escapes.
CUTS = np.cumsum(_WHOLE[:7]).astype(np.int64)
# The chance that an escape stands for more than each count.
_BEYOND = np.append(np.cumsum((_CELLS - _WHOLE)[:0:-1])[::-1] / (65536 - CUTS[-1]), 0.0)
_ESCAPE = 0xFFFF


@intrinsic
def _store_counts(typing_context: Typing, out: Type, ids: Type, arguments: Type) -> Typed:
    """Write a pack's counts for `LANES` ids from ``ids[at]`` on. Tell whether any is an escape."""
    shorts = ir.VectorType(ir.IntType(16), PACK * LANES)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        at, key, pack = (builder.extract_value(values[2], i) for i in range(3))
        vector, source = Words(builder, LANES), data_pointer(context, builder, ids, values[1])
        own = load(builder, source, at, ir.VectorType(I64, LANES))
        counter = [own, vector.high(own), vector.every(pack), vector.every(PACK_ATTEMPT)]
        words = vector.rounds(key, counter)
        by_id = ir.VectorType(I32, 2 * LANES)([i // 2 + i % 2 * LANES for i in range(2 * LANES)])
        bits = builder.shuffle_vector(vector.join(*words[:2]), vector.join(*words[2:]), by_id)
        # Read as signed, which x86 compares in one instruction.
        *reached, escapes = (
            builder.icmp_signed(">=", builder.bitcast(bits, shorts), shorts(cut - 32768))
            for cut in CUTS.tolist()
        )
        counts = shorts(None)
        for flags in reached:
            counts = builder.add(counts, builder.zext(flags, shorts))
        marked = builder.or_(counts, builder.sext(escapes, shorts))
        target = data_pointer(context, builder, out, values[0])
        wide = builder.zext(marked, ir.VectorType(I32, shorts.count))
        store(builder, wide, target, builder.mul(at, I64(PACK)))
        found = builder.bitcast(escapes, ir.IntType(shorts.count))
        return builder.icmp_unsigned("!=", found, found.type(0))

    return types.boolean(out, ids, types.UniTuple(types.int64, 3)), emit


@subroutine
def fill_keyed_counts(
    key: int, pack: int, given: Ints, origin: int, n: int, ids: OutInts, out: OutRows
) -> None:
    """Write the count of id i in replicate ``PACK * pack + r`` to ``out[PACK * i + r]``.

    If no ids are ``given``, they count up from ``origin``. ``ids`` and ``out`` hold a `TILE`.
    """
    for i in range((n + LANES - 1) // LANES * LANES):
        ids[i] = origin + i
    for i in range(len(given)):
        ids[i] = given[i]
    for at in range(0, n, LANES):
        if not _store_counts(out, ids, (at, key, pack)):
            continue
        for place in range(PACK * at, PACK * (at + LANES)):
            if out[place] == _ESCAPE:
                own, b = ids[place // PACK], PACK * pack + place % PACK
                word = philox(key, own & 0xFFFFFFFF, own >> 32, b, ESCAPE_ATTEMPT)[0]
                u, count = (word + 0.5) * 2.0**-64, 0
                while u < _BEYOND[count]:
                    count += 1
                out[place] = count


call_keyed_counts = caller(int, int, Ints, int, int, OutInts, OutRows)
