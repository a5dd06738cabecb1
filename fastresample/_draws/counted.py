"""The job of column sums by Poisson counts: see `_kernels.sums.counted`."""

import functools
import math

import numpy as np

from .._engine.job import Job
from .._engine.launch import launch
from .._kernels.random.poisson import BYTE_CUTS, WORD_CUTS, fill_counts
from .._kernels.sums.counted import TOGETHER, sum_counted_rows, top_up
from .._support.typing import Array

# Beyond these, gathering whole rows is quicker.
_MOST_COLUMNS, _ROWS_PER_COLUMN = 8, 480
# The first four leave only two of a byte's values as escapes.
_RATES = (0.92, 0.94, 0.96, 0.98, 0.998)
# Apart from those of any draw. An attempt fails at most 1 time in 30, so 341 of them are enough.
_FIRST_STREAM, _STREAMS_PER_GROUP = 1 << 30, 1 << 10


@functools.cache
def poisson_table(rate: float) -> Array:
    """Return the cuts that `_kernels.random.poisson` takes."""
    counts = range(WORD_CUTS + 1)
    cells = np.array([256 * math.exp(-rate) * rate**k / math.factorial(k) for k in counts])
    whole = np.floor(cells[:BYTE_CUTS])
    cells[:BYTE_CUTS] -= whole
    words = np.round(np.cumsum(cells[:-1]) / (256 - whole.sum()) * 2.0**32) - 1
    return np.append(np.cumsum(whole), words).astype(np.uint32)


def _rate(n: int) -> float:
    """Return the highest rate whose total lies two standard deviations under n."""
    return max([rate for rate in _RATES if (1 - rate) ** 2 * n >= 4 * rate], default=_RATES[0])


def counted_sums(key: int, tables: list[Array]) -> Job | None:
    """Return the job of each group's column sums, or None for tables that it does not suit."""
    width = max([table.shape[1] for table in tables])
    if width > _MOST_COLUMNS or min(map(len, tables)) < _ROWS_PER_COLUMN * width:
        return None
    # A row that is taken zero times would still make a sum NaN.
    if not all(np.isfinite(table).all() for table in tables):
        return None
    tables = list(map(np.ascontiguousarray, tables))
    cuts = [poisson_table(_rate(len(table))) for table in tables]

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, len(tables), width))
        for group, table in enumerate(tables):
            sums = np.empty((stop - start, table.shape[1]))
            streams = _FIRST_STREAM + group * _STREAMS_PER_GROUP
            drawing = key, streams, fill_counts.address, top_up.address, cuts[group]
            launch(sum_counted_rows, start, stop, threads, *drawing, table, sums)
            out[:, group, : table.shape[1]] = sums
        return out

    cost = sum([100 + len(table) * (0.2 + 0.08 * table.shape[1]) for table in tables])
    # Sharing a tile matters less than a prompt Ctrl-C.
    return Job(compute, len(tables) * width, cost, grain=int(max(1, min(TOGETHER, 4e8 / cost))))
