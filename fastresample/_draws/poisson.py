"""Designs that take each row a Poisson(1) number of times, which its id decides."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._engine.job import Job
from .._engine.launch import launch
from .._kernels.draws.keyed import AHEAD, draw_keyed
from .._kernels.random.keyed import MOST_COUNT, PACK, fill_keyed_counts
from .._kernels.sums.keyed import sum_keyed_rows
from .._support.typing import Array
from .design import Design, Draw, ints_by_group, join_ints
from .units import Units

# An int64 for each row. A range saves storing positions.
Ids: TypeAlias = Array | range

# A resample outgrows its buffer with a probability below exp(-70).
_LOG_ODDS = 70
# Values in a segment of a table, which stays in cache for all of a chunk's replicates.
_SEGMENT_NUMBERS, _FEWEST_IN_SEGMENT = 1 << 15, 1 << 12
_NO_IDS = np.empty(0, np.int64)


def _named(ids: Ids) -> tuple[int, Array]:
    """Return the first of consecutive ids, or else all of them."""
    return (ids.start, _NO_IDS) if isinstance(ids, range) else (0, np.ascontiguousarray(ids))


def _finite_sums(key: int, ids: Ids, table: Array, edges: Array) -> Job:
    rows, width = table.shape
    step = max(_FEWEST_IN_SEGMENT, _SEGMENT_NUMBERS // width)
    cuts = np.sort(np.append(edges, np.setdiff1d(np.arange(step, rows, step), edges)))
    # Each part's first segment. An empty part has one too.
    firsts = np.flatnonzero(np.isin(cuts, edges))[:-1]
    named = _named(ids)

    def compute(start: int, stop: int, threads: int) -> Array:
        low, packs = start // PACK, -(-stop // PACK) - start // PACK
        out = np.zeros(((len(cuts) - 1) * packs, width * PACK))
        counting = key, fill_keyed_counts.address, low, packs, cuts, *named
        launch(sum_keyed_rows, 0, len(out), threads, *counting, table, out)
        sums = out.reshape(-1, packs, width, PACK)
        if len(sums) > len(firsts):
            sums = np.add.reduceat(sums, firsts)
        by_replicate = sums.transpose(1, 3, 0, 2).reshape(packs * PACK, len(firsts), width)
        return np.ascontiguousarray(by_replicate[start % PACK :][: stop - start])

    cost = 5 * len(cuts) + rows * (0.35 + 0.05 * width)
    return Job(compute, len(firsts) * width, cost, len(cuts) * width, PACK)


def keyed_sums(key: int, ids: Ids, table: Array, edges: Array | None = None) -> Job:
    """Return the job of ``(replicates, parts, columns)`` sums, for the rows between ``edges``."""
    edges = np.array([0, len(table)]) if edges is None else edges
    table = np.ascontiguousarray(table, np.float64)
    finite = np.isfinite(table)
    if finite.all():
        return _finite_sums(key, ids, table, edges)
    # Zero times an infinite value would be NaN, so these are counted instead.
    odd = np.flatnonzero(~finite.all(axis=0))
    marks = [~(table[:, odd] < np.inf), ~(table[:, odd] > -np.inf)]
    job = _finite_sums(key, ids, np.hstack([np.where(finite, table, 0.0), *marks]), edges)

    def finish(sums: Array) -> Array:
        width = sums.shape[2] - 2 * len(odd)
        out, (above, below) = sums[..., :width].copy(), np.split(sums[..., width:] > 0, 2, axis=2)
        out[..., odd] += np.select([above & below, above, below], [np.nan, np.inf, -np.inf])
        return out

    return job.then(finish, (len(edges) - 1) * table.shape[1])


def poisson_sums(key: int, ids: Sequence[Ids], tables: Sequence[Array]) -> Job:
    """Return the job of each group's column sums, from its table and its rows' ids."""
    jobs = [keyed_sums(key, own, table) for own, table in zip(ids, tables, strict=True)]
    if len(jobs) == 1:
        return jobs[0]
    width = max([job.width for job in jobs])

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, len(jobs), width))
        for group, job in enumerate(jobs):
            out[:, group, : job.width] = job.compute(start, stop, threads)[:, 0]
        return out

    cost, footprint = sum([job.cost for job in jobs]), max([job.footprint for job in jobs])
    return Job(compute, len(jobs) * width, cost, footprint, PACK)


def _most_rows(rows: int, units: Units | None) -> int:
    """Bound the rows in a resample, by Bernstein's inequality."""
    squares, largest = rows, 1
    if units is not None:
        squares, largest = np.square(units.sizes, dtype=float).sum(), units.sizes.max()
    spread = math.sqrt(2 * _LOG_ODDS * squares) + _LOG_ODDS / 3 * largest
    return min(MOST_COUNT * rows, rows + math.ceil(spread))


def _unit_ids(ids: Ids, units: Units | None) -> Ids:
    return ids if units is None else np.asarray(ids)[units.members[units.starts]]


def poisson_design(
    sources: tuple[Array, ...],
    groups: tuple[int, ...],
    key: int,
    ids: Sequence[Ids],
    units: Sequence[Units | None],
) -> Design:
    """Return the design for each group's ids. Rows that share one may be given as ``units``."""
    rooms = [_most_rows(len(own), unit) for own, unit in zip(ids, units, strict=True)]
    ints = [join_ints(room, len(own), *_named(own)) for room, own in zip(rooms, ids, strict=True)]
    rows, cost = sum(rooms), 60 * len(ids) + 4 * sum(map(len, ids))
    draw = Draw(draw_keyed, key, ints_by_group(ints), len(ids), rows, rows + AHEAD, cost)

    def sums(tables: list[Array]) -> Job:
        pairs = zip(tables, units, strict=True)
        totals = [table if own is None else own.totals(table) for table, own in pairs]
        return poisson_sums(key, list(map(_unit_ids, ids, units)), totals)

    return Design(sources, groups, None, draw, sums)
