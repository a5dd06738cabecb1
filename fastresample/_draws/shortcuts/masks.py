"""Sums over the two sides of a random bit mask: see `_kernels.sums.masks`."""

import numpy as np

from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.draws.shortcuts.masks import DENSITY_BITS, WORD_BITS
from ..._kernels.sums.masks import sum_masked
from ..._support.typing import Array
from ..sums import aligned_zeros

_MOST_COLUMNS = 8


def mask_density(n: int, wanted: int) -> int:
    """Return the density to start from for ``wanted`` of n rows, or for any number if negative."""
    return round((0.5 if wanted < 0 else wanted / n) * (1 << DENSITY_BITS))


def masked_sums(
    key: int, n: int, wanted: int, sides: list[tuple[Array | None, Array | None]]
) -> Job | None:
    """Sum, for each group, its first table where a random mask is set and its second elsewhere."""
    columns = max(table.shape[1] for pair in sides for table in pair if table is not None)
    if columns > _MOST_COLUMNS:
        return None
    places, distinct = np.full((len(sides), columns, 2), -1), list[Array]()
    for group, pair in enumerate(sides):
        for side, table in enumerate(pair):
            for j, column in enumerate(() if table is None else table.T):
                # The groups of a split mostly sum the same columns, which then share the cache.
                if not (group and j < len(distinct) and np.array_equal(distinct[j], column)):
                    distinct.append(column)
                    places[group, j, side] = len(distinct) - 1
                else:
                    places[group, j, side] = j
    packed = aligned_zeros(len(distinct), -(-n // WORD_BITS) * WORD_BITS)
    packed[:, :n] = distinct
    flat, density = places.reshape(-1, 2), mask_density(n, wanted)

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, len(flat)))
        launch(sum_masked, start, stop, threads, key, n, density, wanted, packed, flat, out)
        return out.reshape(-1, len(sides), columns)

    return Job(compute, len(flat), 100 + n * (0.05 + 0.1 * len(flat)))
