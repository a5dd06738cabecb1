"""Kendall's concordant and discordant pairs, in O(n log n).

Pairs are visited in order of x, then y. A tree with eight branches at each node holds the count so
far above each y. Reading it is a load at each level, and adding to it is one vector addition there,
so that nothing branches on the data as in a Fenwick tree.
"""

import numpy as np
from llvmlite import ir
from numba import types

from ..compiler.compile import intrinsic, subroutine
from ..compiler.lanes import F64, data_pointer, load, splat, store
from ..compiler.types import (
    Builder,
    Context,
    Floats,
    Ints,
    Ints2,
    OutFloats,
    OutRows,
    Rows,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from ..draws.uniform import part_of

# Row d marks the branches before branch d.
_BEFORE = np.tri(8, k=-1).ravel()
# Scratch space: so many numbers for each rank, and then so many more.
ROOM_PER_RANK, ROOM = 3, 128


@intrinsic
def _add_scaled(
    typing_context: Typing, out: Type, at: Type, source: Type, start: Type, factor: Type
) -> Typed:
    """Do ``out[at : at + 8] += factor * source[start : start + 8]``."""
    vector = ir.VectorType(F64, 8)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        target = data_pointer(context, builder, out, values[0])
        marks = load(builder, data_pointer(context, builder, source, values[2]), values[3], vector)
        added = builder.fmul(marks, splat(builder, values[4], 8))
        total = builder.fadd(load(builder, target, values[1], vector), added)
        store(builder, total, target, values[1])
        return context.get_dummy_value()

    return types.none(out, types.int64, source, types.int64, types.float64), emit


@subroutine
def _count_pairs(
    counts: Floats, x: Rows, y: Rows, ranks: int, work: OutFloats, out: OutFloats
) -> None:
    """Write concordant less discordant pairs, and those untied in x and in y, of distinct cells."""
    levels, nodes = 1, ranks // 8 * 8 + 8
    while ranks > 1 << 3 * levels:
        nodes += (ranks >> 3 * levels) // 8 * 8 + 8
        levels += 1
    tree, y_ties = work[:nodes], work[nodes : nodes + ranks]
    for i in range(nodes + ranks):
        work[i] = 0.0
    discordant = distinct = x_untied = y_untied = before = smaller = 0.0
    for i in range(len(counts)):
        count, branch, at, above = counts[i], np.int64(y[i]), 0, 0.0
        for level in range(levels):
            above += tree[np.uint64(at + branch)]
            _add_scaled(tree, at + (branch & -8), _BEFORE, 8 * (branch & 7), count)
            at, branch = at + (ranks >> 3 * level) // 8 * 8 + 8, branch >> 3
        smaller = before if x[i] != x[max(i, 1) - 1] else smaller
        discordant += count * above
        x_untied += count * smaller
        distinct += count * before
        y_ties[y[i]] += count
        before += count
    before = 0.0
    for rank in range(ranks):
        y_untied += y_ties[rank] * before
        before += y_ties[rank]
    out[0], out[1], out[2] = x_untied + y_untied - distinct - 2 * discordant, x_untied, y_untied


@subroutine
def scan_kendall(
    counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats
) -> None:
    """``codes``: each cell's rank in x, then in y. ``values``: the number of ranks in y."""
    _count_pairs(counts, codes, codes[len(counts) :], int(values[0]), work, out)


@subroutine
def _sort_by(keys: Rows, others: Rows, places: OutRows, out: OutRows) -> None:
    """Write the keys in order, then the others to match. Ties keep their order."""
    for rank in range(len(places)):
        places[rank] = 0
    for i in range(len(keys)):
        places[keys[i]] += np.uint32(1)
    below, moved = 0, out[len(keys) :]
    for rank in range(len(places)):
        places[rank], below = below, below + places[rank]
    for i in range(len(keys)):
        place = places[keys[i]]
        out[place], moved[place], places[keys[i]] = keys[i], others[i], place + 1


@subroutine
def reduce_kendall(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """For columns that are drawn apart. ``values`` only tells how many ranks there are."""
    x_rows, y_rows = rows[part_of(ends, layout[0, 0])], rows[part_of(ends, layout[1, 0])]
    n, y_codes = len(x_rows), codes[layout[1, 1] :]
    if len(y_rows) != n:
        out[0] = out[1] = out[2] = np.nan
        return
    x, y, by_y, places = counts[:n], counts[n : 2 * n], counts[2 * n :], counts[4 * n :]
    for i in range(n):
        x[i], y[i] = codes[x_rows[i]], y_codes[y_rows[i]]
    _sort_by(y, x, places[: len(values)], by_y)
    _sort_by(by_y[n : 2 * n], by_y[:n], places[: len(values)], counts)
    last, work[0] = 0, 1.0
    for i in range(1, n):
        repeated = (x[i] == x[last]) & (y[i] == y[last])
        count = work[last] if repeated else 0.0
        last += not repeated
        x[last], y[last], work[last] = x[i], y[i], count + 1
    _count_pairs(work[: last + 1], x, y, len(values), work[n:], out)
