"""An ordinary resample whose rows come a tile at a time, so that looking them up stays in cache."""

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.types import Ints, OutInts, OutRows
from ..random.indices import DOUBLE_SPAN, fill_indices
from ..random.variates import binomial


@subroutine
def draw_tiled(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Split each group's draws over its tiles by binomial draws. ``ints``: the groups' sizes."""
    end = stream = 0
    for group in range(len(ends)):
        left = n = ints[group]
        for first in range(0, n, DOUBLE_SPAN):
            span = min(DOUBLE_SPAN, n - first)
            count, own = binomial(key, b, stream, 0, left, span / (n - first)), rows[end:]
            fill_indices(key, b, stream, span, count, own)
            for i in range(count):
                own[i] += np.uint32(first)
            end, left, stream = end + count, left - count, stream + 1
        ends[group] = end
