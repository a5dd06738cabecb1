"""Sums of ordinary and stratified resamples: see `_kernels.draws.shortcuts.pooled`."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.draws.shortcuts.pooled import SPAN, TO_END, WEIGHT, draw_pooled
from ..._kernels.sums.adders import ADD_DRAWN, MOST_DRAWN_SPAN
from ..._kernels.sums.shortcuts import sum_segments
from ..._support.typing import Array
from ..design import Draw, OtherSums, join_ints
from ..permutations import Arrangements, shuffling_key
from ..sums import UNTILED_ROWS, as_strips, tile_grain
from ..units import Units
from .repeats import FEWEST_FOR_REPEATS, Repeats, find_repeats, may_repeat

_REPLICATES_PER_TILE = 16


class _Part(NamedTuple):
    """Consecutive rows of a group, listed pool by pool: whole pools, or one that is cut up."""

    group: int
    table: Array
    # For each segment.
    spans: Array
    weights: Array
    to_end: Array
    # Each row's segment, where the rows of a segment are not consecutive.
    kinds: Array | None = None


def _cut_up(group: int, table: Array, repeats: Repeats | None) -> _Part:
    weights, kinds = np.zeros(0, np.int64), None
    if repeats is not None:
        rows, kinds = repeats
        weights = np.bincount(kinds)[: len(rows)]
        table = np.concatenate([rows, table[kinds == len(rows)]])
    # Fixed, because replicates must not depend on the machine.
    tile = 1024 if table.shape[1] in (3, 4) or table.shape[1] > 16 else 2048
    rest = len(table) - len(weights)
    tiles = np.minimum(tile, np.arange(rest, 0, -tile))
    spans, weights = np.append(np.ones_like(weights), tiles), np.append(weights, tiles)
    return _Part(group, table, spans, weights, np.cumsum(weights[::-1])[::-1], kinds)


def _parts(group: int, table: Array, sizes: Array, cutting: bool) -> Iterator[_Part]:
    """Cut up the pools that are long or repeat themselves, and leave the others whole."""
    edges, done = [0, *np.cumsum(sizes).tolist()], 0

    def whole_pools(stop: int) -> Iterator[_Part]:
        if len(own := sizes[done:stop]):
            yield _Part(group, table[edges[done] : edges[stop]], own, own, own)

    for pool in np.flatnonzero(sizes >= FEWEST_FOR_REPEATS).tolist() if cutting else ():
        rows = table[edges[pool] : edges[pool + 1]]
        if (repeats := find_repeats(rows)) is not None or len(rows) > UNTILED_ROWS:
            yield from whole_pools(pool)
            yield _cut_up(group, rows, repeats)
            done = pool + 1
    yield from whole_pools(len(sizes))


def _segments(parts: list[_Part]) -> Array:
    groups = np.repeat([part.group for part in parts], [len(part.spans) for part in parts])
    spans, weights, to_end = (np.concatenate([part[i] for part in parts]) for i in (2, 3, 4))
    return np.column_stack([groups, np.cumsum(spans) - spans, spans, weights, to_end])


def _job(key: int, parts: list[_Part]) -> Job:
    segments, strips = _segments(parts), as_strips([part.table for part in parts])
    groups, columns = parts[-1].group + 1, strips.columns

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, groups, columns))
        adding = (ADD_DRAWN[strips.width].address, strips.table, strips.width, out)
        launch(sum_segments, start, stop, threads, key, segments, *adding)
        return out

    cost = 60 * len(segments) + int(segments[:, SPAN].sum()) * (0.25 + 0.08 * columns)
    return Job(compute, groups * columns, cost, grain=tile_grain(_REPLICATES_PER_TILE, cost))


def _rows(
    key: int, parts: list[_Part], sizes: tuple[int, ...], strata: Sequence[Units] | None
) -> Draw:
    """Return the draw of the rows that `_job` sums."""
    total, segments = sum(sizes), _segments(parts)
    members = join_ints(*(map(np.arange, sizes) if strata is None else (s.members for s in strata)))
    slots = members + np.repeat(np.cumsum(sizes) - sizes, sizes)
    last = segments[:, WEIGHT] == segments[:, TO_END]
    places, pools = np.empty((2, total), np.int64)
    places[slots], pools[slots] = (
        np.arange(total),
        np.repeat(last.cumsum() - last, segments[:, WEIGHT]),
    )
    shuffle = Arrangements(sizes, places, strata=pools).shuffled(shuffling_key(key))
    at = 0
    for part in parts:
        own = members[at : (at := at + int(part.weights.sum()))]
        if part.kinds is not None:
            own[:] = own[np.argsort(part.kinds, kind="stable")]
    ends = 3 + np.cumsum([shuffle.ints.size, segments.size])
    ints = join_ints(shuffle.key, ends, shuffle.ints, segments, members)
    return shuffle._replace(kernel=draw_pooled, key=key, ints=ints, cost=3 * shuffle.cost)


def _all_parts(strata: Sequence[Units] | None, tables: list[Array], cutting: bool) -> list[_Part]:
    parts: list[_Part] = []
    for group, table in enumerate(tables):
        if strata is None:
            parts += _parts(group, table, np.array([len(table)]), cutting)
        else:
            listed = table.take(strata[group].members, axis=0)
            parts += _parts(group, listed, strata[group].sizes, cutting)
    return parts


def stratum_sums(key: int, strata: Sequence[Units], tables: list[Array]) -> Job | None:
    """Return the job of the sums over the rows that `draw_stratified` takes stratum by stratum."""
    if max(map(len, tables)) > MOST_DRAWN_SPAN:
        return None
    return _job(key, _all_parts(strata, tables, cutting=False))


def pooled_sums(key: int, strata: Sequence[Units] | None, tables: list[Array]) -> OtherSums | None:
    """Return sums that count repeated rows and keep long pools in cache, if there are any."""
    sizes = tuple(map(len, tables))
    short = max(sizes) <= UNTILED_ROWS
    if short and not any(map(may_repeat, tables)):
        return None
    parts = _all_parts(strata, tables, cutting=True)
    if short and all(part.kinds is None for part in parts):
        return None
    return OtherSums(_job(key, parts), functools.partial(_rows, key, parts, sizes, strata))
