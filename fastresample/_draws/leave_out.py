"""The jackknife's design: replicate b is the data without unit b of one group."""

import functools

import numpy as np

from .._engine.job import Job
from .._input.samples import Samples
from .._kernels.draws.rows import draw_all_but_one
from .._kernels.sums.drawn import total_in_two_parts
from .._support.typing import Array
from .design import DeferredDraw, Design, Draw, ints_by_group, join_ints
from .sums import OfTotals, after_ones
from .units import Units


def _totals_minus_each(group: int, units: Units | None, tables: list[Array], ones: int) -> Job:
    tables = [
        units.totals(table, ones) if units and own == group else after_ones(table, ones)
        for own, table in enumerate(tables)
    ]
    each = np.ascontiguousarray(tables[group])
    parts = np.zeros((2, each.shape[1]))
    # The second part holds what an outlier rounded away, and restores it when the outlier leaves.
    total_in_two_parts(each, parts)
    if len(tables) == 1:
        return Job(
            lambda start, stop, _: parts[0] - each[start:stop, None] + parts[1], parts[0].size, 2
        )
    totals = np.zeros((len(tables), max(table.shape[1] for table in tables)))
    for other, table in enumerate(tables):
        totals[other, : table.shape[1]] = table.sum(axis=0)

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.tile(totals, (stop - start, 1, 1))
        out[:, group, : each.shape[1]] = parts[0] - each[start:stop] + parts[1]
        return out

    return Job(compute, totals.size, 2 * totals.size)


@functools.lru_cache(maxsize=64)
def _row_ints(sizes: tuple[int, ...], group: int) -> Array:
    return ints_by_group([np.array([n, g == group]) for g, n in enumerate(sizes)])


def _unit_ints(sizes: tuple[int, ...], group: int, units: Array) -> Array:
    return ints_by_group(
        [join_ints(n, 1, units) if g == group else join_ints(n, 0) for g, n in enumerate(sizes)]
    )


def leave_out_design(
    samples: Samples, group: int, units: Array | None = None, count: int = 0
) -> Design:
    """Leave out rows, or the first ``count`` of the ``units``, which are codes without gaps."""
    full, rows = samples.sizes, sum(samples.sizes)
    if units is None:
        draw = Draw(draw_all_but_one, 0, _row_ints(full, group), len(full), rows, rows + 1, rows)
        grouped, fewer = None, 1
    else:
        ints = functools.partial(_unit_ints, full, group, units)
        draw = DeferredDraw.of(draw_all_but_one, 0, ints, len(full), rows, rows + 1, rows)
        grouped = Units(units)
        fewer = 0 if np.ptp(grouped.sizes[:count]) else int(grouped.sizes[0])
    sizes = (*full[:group], full[group] - fewer, *full[group + 1 :]) if fewer else None
    shortcut = OfTotals(functools.partial(_totals_minus_each, group, grouped))
    left_out = (group, None) if units is None else (None, (group, units))
    return Design(samples.arrays, samples.groups, sizes, draw, shortcut, None, False, *left_out)
