"""The rows behind the sums of `_kernels.sums.shortcuts.sum_segments` and `_kernels.sums.counted`.

A pool is a sample or a stratum, which draws as many rows as it has. It is cut into segments, each
a row of a table with the fields below.
"""

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.scratch import allocate, release
from ..compiler.types import Ints, OutInts, OutRows
from ..random.indices import SLACK, fill_indices
from ..random.poisson import BYTE_CUTS, SPARE_WORDS, TILE_ROWS, WORD_CUTS, fill_counts
from ..random.variates import binomial
from .permutations import draw_shuffled

# Its group; its first row in the table of sums, and its rows there; the rows of data that they
# stand for, and those from here to the pool's end; its random stream. A whole pool with a span of
# 0 is drawn by Poisson counts, and its offset is that of their cuts.
GROUP, OFFSET, SPAN, WEIGHT, TO_END, STREAM, FIELDS = range(7)


@subroutine
def _list_counted(key: int, b: int, stream: int, n: int, cuts: Ints, out: OutRows) -> None:
    counts = allocate(TILE_ROWS // 8 + 1, np.int64)
    table, spare = allocate(BYTE_CUTS + WORD_CUTS, np.uint32), allocate(SPARE_WORDS, np.uint32)
    for i in range(len(table)):
        table[i] = cuts[i]
    while True:
        filled = counts[-1] = 0
        for low in range(0, n, TILE_ROWS):
            rows = min(TILE_ROWS, n - low)
            fill_counts(key, b, stream, low // TILE_ROWS, rows, table, spare, counts)
            if counts[-1] > n:
                break
            for row in range(rows):
                for _ in range(counts[row >> 3] >> 8 * (row & 7) & 0xFF):
                    out[filled] = low + row
                    filled += 1
        if counts[-1] <= n:
            break
        stream += 3
    fill_indices(key, b, stream + 2, n, n - filled, out[filled:])
    release((counts, table, spare))


@subroutine
def draw_pooled(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """List each pool's rows, and deal them to its positions by a shuffle.

    ``ints``: the shuffle's key; where it, the segments and the members end; the shuffle, of places
    in the list; the segments; the rows of data, segment by segment; the cuts.
    """
    segments, members, cuts = ints[ints[1] : ints[2]], ints[ints[2] : ints[3]], ints[ints[3] :]
    draw_shuffled(ints[0], b, ints[4 : ints[1]], rows, ends)
    total = len(members)
    listed = rows[total : 2 * total + SLACK]
    begin = filled = 0
    for at in range(0, len(segments), FIELDS):
        weight, to_end, stream = segments[at + WEIGHT], segments[at + TO_END], segments[at + STREAM]
        count, own = weight, listed[filled:]
        if segments[at + SPAN]:
            count = binomial(key, b, stream, 0, begin + to_end - filled, weight / to_end)
            fill_indices(key, b, stream, weight, count, own)
        else:
            _list_counted(key, b, stream, weight, cuts[segments[at + OFFSET] :], own)
        for i in range(count):
            own[i] = members[begin + own[i]]
        begin, filled = begin + weight, filled + count
    for i in range(total):
        rows[i] = listed[rows[i]]
