"""Column sums over drawn rows: the hot loop of most statistics.

A table is cut into strips of equal width, each stored row by row, so that a drawn row is one
vector load. With many strips this is the product of the count matrix and the data, a cached strip
at a time.
"""

import numpy as np

from ..compiler.compile import lean_kernel
from ..compiler.scratch import allocate, flattened, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats2, OutFloats3
from ..draws.uniform import PACK_ROWS, call_draw
from ..random.indices import SLACK, store_indices
from .adders import call_add_drawn, call_add_rows


@lean_kernel
def sum_uniform_rows(
    start: int,
    stop: int,
    first: int,
    key: int,
    ints: Ints,
    add_rows: int,
    table: Floats,
    width: int,
    offsets: Ints,
    out: OutFloats3,
) -> None:
    """Add the column sums of `draw_uniform`'s resamples, drawing each pack only once."""
    columns, stride, sums = out.shape[2], out.shape[1] * out.shape[2], flattened(out)
    for group in range(len(offsets)):
        count, span, source = ints[2 * group], ints[2 * group + 1], table[offsets[group] * width :]
        members = max(1, PACK_ROWS // count)
        rows = allocate(members * count + SLACK, np.uint32)
        for pack in range(start // members, (stop - 1) // members + 1):
            store_indices((key, pack, group, span, members * count), rows)
            low, high = max(start, pack * members), min(stop, (pack + 1) * members)
            at = (low - pack * members) * count
            target = sums[(low - first) * stride + group * columns :]
            taken = rows[at : at + (high - low) * count]
            call_add_rows(add_rows, (source, taken, count, stride, target))
        release((rows,))


@lean_kernel
def sum_unpacked_rows(
    start: int,
    stop: int,
    first: int,
    key: int,
    ints: Ints,
    add_drawn: int,
    table: Floats,
    width: int,
    offsets: Ints,
    by_column: bool,
    out: OutFloats3,
) -> None:
    """Write the sums of resamples too long to share a pack, to ``out[replicate, group, column]``.

    With ``by_column``, the replicate is the last index.
    """
    for group in range(len(offsets)):
        count, span, source = ints[2 * group], ints[2 * group + 1], table[offsets[group] * width :]
        rows, sums = allocate(count + SLACK, np.uint32), allocate(width, np.float64)
        for b in range(start, stop):
            for j in range(width):
                sums[j] = 0.0
            call_add_drawn(add_drawn, (key, b, group, span, count, source, rows, sums))
            if by_column:
                for j in range(out.shape[1]):
                    out[group, j, b - first] = sums[j]
            else:
                for j in range(out.shape[2]):
                    out[b - first, group, j] = sums[j]
        release((rows, sums))


@lean_kernel
def sum_drawn_rows(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    add_rows: int,
    table: Floats2,
    width: int,
    offsets: Ints,
    out: OutFloats3,
) -> None:
    """Add each group's column sums to ``out[replicate, group]``.

    ``table`` has a flat strip in each row, and a group's rows start at its ``offsets``.
    """
    strips, groups = len(table), len(offsets)
    # Several replicates share a strip while it is in cache.
    together = 1 if strips == 1 else 1 + min(63, 65536 // capacity)
    rows, ends = allocate(together * capacity, np.uint32), allocate(together * groups, np.int64)
    for low in range(start, stop, together):
        count = min(together, stop - low)
        for i in range(count):
            own_ends = ends[i * groups : (i + 1) * groups]
            call_draw(draw, (key, low + i, ints, rows[i * capacity :], own_ends))
        for strip in range(strips):
            for i in range(count):
                begin = i * capacity
                for group in range(groups):
                    end = i * capacity + ends[i * groups + group]
                    source = table[strip, offsets[group] * width :]
                    target = out[low + i - first, group, strip * width :]
                    call_add_rows(add_rows, (source, rows[begin:end], end - begin, 0, target))
                    begin = end
    release((rows, ends))


@lean_kernel
def total_in_two_parts(table: Floats2, out: OutFloats2) -> None:
    """Add column totals to ``out[0]`` and their rounding errors to ``out[1]`` (Knuth's two-sum)."""
    for i in range(len(table)):
        for j in range(table.shape[1]):
            total = out[0, j] + table[i, j]
            added = total - out[0, j]
            out[1, j] += (out[0, j] - (total - added)) + (table[i, j] - added)
            out[0, j] = total
