"""Draws and sums of many groups of one size, which lie end to end, each under its own key."""

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.pointers import caller
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats2, OutFloats3, OutInts, OutRows
from ..draws.uniform import draw_uniform

_call_sums = caller(int, int, int, int, Ints, int, Floats, int, Ints, OutFloats3)
_call_quantiles = caller(int, int, int, int, int, Floats, Floats, OutFloats2)


@subroutine
def draw_of_member(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Draw replicate ``first + b % count`` of member ``b // count``.

    ``ints``: first; count; those of `draw_uniform`; each member's key.
    """
    member, own = b // ints[1], ints[2 : 2 + 2 * len(ends)]
    draw_uniform(ints[2 + len(own) + member], ints[0] + b % ints[1], own, rows, ends)
    begin = 0
    for group in range(len(ends)):
        offset, drawn = np.uint32(member * own[2 * group + 1]), rows[begin : ends[group]]
        for i in range(len(drawn)):
            drawn[i] += offset
        begin = ends[group]


@lean_kernel
def sum_members(
    start: int,
    stop: int,
    first: int,
    sum_rows: int,
    ints: Ints,
    add_rows: int,
    table: Floats,
    width: int,
    offsets: Ints,
    out: OutFloats3,
) -> None:
    """Have `sum_uniform_rows`, at the address ``sum_rows``, sum each member's replicates."""
    count, own = ints[1], ints[2 : 2 + 2 * len(offsets)]
    begins = allocate(len(offsets), np.int64)
    for member in range(start // count, (stop - 1) // count + 1):
        for group in range(len(offsets)):
            begins[group] = offsets[group] + member * own[2 * group + 1]
        low, high = max(start, member * count), min(stop, (member + 1) * count)
        shift, key = ints[0] - member * count, ints[2 + len(own) + member]
        adding = (add_rows, table, width, begins, out)
        _call_sums(sum_rows, (low + shift, high + shift, first + shift, key, own, *adding))
    release((begins,))


@lean_kernel
def quantiles_of_members(
    start: int,
    stop: int,
    first: int,
    draw_quantiles: int,
    replicates: Ints,
    keys: Ints,
    group: int,
    ordered: Floats2,
    probabilities: Floats,
    out: OutFloats2,
) -> None:
    """Have `draw_quantiles`, at that address, draw ``replicates`` (first, count) of each member."""
    count = replicates[1]
    for member in range(start // count, (stop - 1) // count + 1):
        low, high = max(start, member * count), min(stop, (member + 1) * count)
        shift = replicates[0] - member * count
        own = (keys[member], group, ordered[member], probabilities, out)
        _call_quantiles(draw_quantiles, (low + shift, high + shift, first + shift, *own))
