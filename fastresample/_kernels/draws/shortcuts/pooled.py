"""The rows behind the sums of `_kernels.sums.shortcuts.sum_segments`.

A pool is a sample or a stratum, which draws as many rows as it has. It is cut into segments, each
a row of a table with the fields below.
"""

from ...compiler.compile import subroutine
from ...compiler.types import Ints, OutInts, OutRows
from ...random.indices import SLACK, fill_indices
from ...random.variates import binomial
from ..permutations import draw_shuffled
from ..rows import SEGMENT_STREAMS

# Its group; its first row in the table of sums, and its rows there; the rows of data that they
# stand for, and those from here to the pool's end. Its stream is `SEGMENT_STREAMS` plus its number.
GROUP, OFFSET, SPAN, WEIGHT, TO_END, FIELDS = range(6)


@subroutine
def draw_pooled(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """List each pool's rows, and deal them to its positions by a shuffle.

    ``ints``: the shuffle's key; where it and the segments end; the shuffle, of places in the list;
    the segments; the rows of data, segment by segment.
    """
    segments, members = ints[ints[1] : ints[2]], ints[ints[2] :]
    draw_shuffled(ints[0], b, ints[3 : ints[1]], rows, ends)
    total = len(members)
    listed = rows[total : 2 * total + SLACK]
    begin = filled = 0
    for at in range(0, len(segments), FIELDS):
        weight, to_end = segments[at + WEIGHT], segments[at + TO_END]
        stream, own = SEGMENT_STREAMS + at // FIELDS, listed[filled:]
        count = binomial(key, b, stream, 0, begin + to_end - filled, weight / to_end)
        fill_indices(key, b, stream, weight, count, own)
        for i in range(count):
            own[i] = members[begin + own[i]]
        begin, filled = begin + weight, filled + count
    for i in range(total):
        rows[i] = listed[rows[i]]
