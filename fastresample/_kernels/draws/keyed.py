"""The draw that takes each row as often as its id's count says."""

import numpy as np

from ..compiler.scratch import allocate, release
from ..compiler.types import Ints, OutRows
from ..random.keyed import PACK, TILE, fill_keyed_counts
from .uniform import each_group

# Copies of a row that are written whatever its count, to avoid a branch that is hard to predict.
AHEAD = 4


@each_group
def draw_keyed(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """``ints``: room for rows, short of `AHEAD`; their number; the first id, or else all ids."""
    room, n, origin, ids = ints[0], ints[1], ints[2], ints[3:]
    tile, counts, end = allocate(TILE, np.int64), allocate(PACK * TILE, np.uint32), 0
    for low in range(0, n, TILE):
        size = min(TILE, n - low)
        fill_keyed_counts(key, b // PACK, ids[low : low + size], origin + low, size, tile, counts)
        own = counts[b % PACK :]
        for i in range(size):
            count = np.int64(own[np.uint64(PACK * i)])
            if end + count > room:
                release((tile, counts))
                raise OverflowError("A Poisson resample outgrew its buffer.")
            for copy in range(AHEAD):
                rows[np.uint64(end + copy)] = low + i
            for copy in range(AHEAD, count):
                rows[np.uint64(end + copy)] = low + i
            end += count  # type: ignore[assignment]
    release((tile, counts))
    return end
