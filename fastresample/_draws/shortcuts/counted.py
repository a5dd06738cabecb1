"""The job of column sums by Poisson counts: see `_kernels.sums.counted`."""

import functools
import math

import numpy as np

from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.random.poisson import BYTE_CUTS, WORD_CUTS, fill_counts
from ..._kernels.sums.counted import MOST_COLUMNS, TOGETHER, sum_counted_rows, top_up
from ..._support.typing import Array
from ..sums import tile_grain

# The first two leave only two of a byte's values as escapes.
_RATES = (0.96, 0.98, 0.998)
# Apart from those of any draw. An attempt fails at most 1 time in 30, so 341 of them are enough.
FIRST_STREAM, STREAMS_PER_POOL = 1 << 30, 1 << 10


@functools.cache
def poisson_table(rate: float) -> Array:
    """Return the cuts that `_kernels.random.poisson` takes."""
    counts = range(WORD_CUTS + 1)
    cells = np.array([256 * math.exp(-rate) * rate**k / math.factorial(k) for k in counts])
    whole = np.floor(cells[:BYTE_CUTS])
    cells[:BYTE_CUTS] -= whole
    words = np.round(np.cumsum(cells[:-1]) / (256 - whole.sum()) * 2.0**32) - 1
    return np.append(np.cumsum(whole), words).astype(np.uint32)


def cuts_for(n: int) -> Array:
    """Return the table of the highest rate whose total lies two standard deviations under n."""
    rates = [rate for rate in _RATES if (1 - rate) ** 2 * n >= 4 * rate]
    return poisson_table(max(rates, default=_RATES[0]))


def suits_counts(table: Array) -> bool:
    """Tell whether counts are quicker than gathering, and give the same sums, for a long table."""
    # A row that is taken zero times would still make a sum NaN.
    return table.shape[1] <= MOST_COLUMNS and bool(np.isfinite(table).all())


def counted_sums(key: int, streams: int, table: Array) -> Job:
    """Return the job of one pool's column sums."""
    table, cuts, (n, width) = np.ascontiguousarray(table), cuts_for(len(table)), table.shape

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, width))
        drawing = key, streams, fill_counts.address, top_up.address, cuts
        launch(sum_counted_rows, start, stop, threads, *drawing, table, out)
        return out

    cost = 100 + n * (0.2 + 0.08 * width)
    return Job(compute, width, cost, grain=tile_grain(TOGETHER, cost))
