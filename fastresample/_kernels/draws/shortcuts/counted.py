"""The rows behind the sums of `_kernels.sums.counted`."""

import numpy as np

from ...compiler.scratch import allocate, release
from ...compiler.types import Ints, OutRows
from ...random.indices import fill_indices, one_index
from ...random.poisson import SPARE_WORDS, TILE_ROWS, fill_counts
from ..uniform import each_group

# Apart from those of any other draw. An attempt takes three streams and fails at most 1 time in 30,
# so a group has enough.
FIRST_STREAM, STREAMS_PER_GROUP = 1 << 30, 1 << 10


@each_group
def draw_counted(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """List each row as often as it was counted, and shuffle. ``ints``: n; the table of cuts."""
    n, stream = ints[0], FIRST_STREAM + STREAMS_PER_GROUP * group
    counts, spare = allocate(TILE_ROWS // 8 + 1, np.int64), allocate(SPARE_WORDS, np.uint32)
    cuts = allocate(len(ints) - 1, np.uint32)
    for i in range(len(cuts)):
        cuts[i] = ints[1 + i]
    while True:
        filled = counts[-1] = 0
        for low in range(0, n, TILE_ROWS):
            size = min(TILE_ROWS, n - low)
            fill_counts(key, b, stream, low // TILE_ROWS, size, cuts, spare, counts)
            if counts[-1] > n:
                break
            for row in range(size):
                for _ in range(counts[row >> 3] >> 8 * (row & 7) & 0xFF):
                    rows[filled] = low + row
                    filled += 1
        if counts[-1] <= n:
            break
        stream += 3
    fill_indices(key, b, stream + 2, n, n - filled, rows[filled:])
    for i in range(1, n):
        other = one_index(key, b, group, i, i + 1)
        rows[i], rows[other] = rows[other], rows[i]
    release((counts, spare, cuts))
    return n  # type: ignore[no-any-return]
