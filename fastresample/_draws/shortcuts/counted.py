"""The job of column sums by Poisson counts: see `_kernels.sums.counted`."""

import functools
import math

import numpy as np

from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.draws.shortcuts.counted import FIRST_STREAM, STREAMS_PER_GROUP, draw_counted
from ..._kernels.random.indices import SLACK
from ..._kernels.random.poisson import BYTE_CUTS, WORD_CUTS, fill_counts
from ..._kernels.sums.counted import MOST_COLUMNS, TOGETHER, sum_counted_rows, top_up
from ..._support.typing import Array
from ..design import Draw, OtherSums, ints_by_group, join_ints
from ..sums import UNTILED_ROWS, tile_grain
from .repeats import may_repeat

# The first two leave only two of a byte's values as escapes.
_RATES = (0.96, 0.98, 0.998)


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


def _suits(table: Array) -> bool:
    if len(table) <= UNTILED_ROWS or table.shape[1] > MOST_COLUMNS:
        return False
    # A row that is taken zero times would still make a sum NaN.
    return math.isfinite(table.sum()) and not may_repeat(table)


def _rows(key: int, sizes: list[int]) -> Draw:
    ints, rows = ints_by_group([join_ints(n, cuts_for(n)) for n in sizes]), sum(sizes)
    return Draw(draw_counted, key, ints, len(sizes), rows, rows + SLACK, 20.0 * rows)


def counted_sums(key: int, tables: list[Array]) -> OtherSums | None:
    """Return the sums of ordinary resamples, where counting is quicker than gathering."""
    if not all(map(_suits, tables)):
        return None
    tables, sizes = list(map(np.ascontiguousarray, tables)), list(map(len, tables))
    width = max(table.shape[1] for table in tables)

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((len(tables), stop - start, width))
        for group, table in enumerate(tables):
            streams, cuts = FIRST_STREAM + STREAMS_PER_GROUP * group, cuts_for(len(table))
            drawing = key, streams, fill_counts.address, top_up.address, cuts
            launch(sum_counted_rows, start, stop, threads, *drawing, table, out[group])
        return out.swapaxes(0, 1)

    cost = sum(100 + n * (0.15 + 0.08 * width) for n in sizes)
    job = Job(compute, len(tables) * width, cost, grain=tile_grain(TOGETHER, cost))
    return OtherSums(job, functools.partial(_rows, key, sizes))
