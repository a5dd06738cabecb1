"""The ordinary bootstrap, and its shortcuts for many rows and for repeated ones."""

import functools
from collections.abc import Sequence

import numpy as np

from .._engine.job import Job
from .._engine.launch import launch
from .._kernels.draws.uniform import PACK_ROWS, draw_uniform
from .._kernels.random.indices import SLACK
from .._kernels.sums.drawn import ADD_ROWS
from .._kernels.sums.shortcuts import sum_packs, sum_segments
from .._support.typing import Array
from .counted import counted_sums
from .design import Design, Draw
from .sums import as_strips, strip_width

# Fixed, because replicates must not depend on the machine.
_UNTILED_ROWS = 4096
_TILE_ROWS = {1: 4096, 2: 2048, 4: 2048, 8: 2048, 32: 1024}
# A binomial draw costs about as much as drawing this many rows.
_ROWS_PER_COUNT = 128
_FEWEST_FOR_COUNTS = 512
_GLANCE, _PROBE = 64, 4096
_REPLICATES_PER_TILE = 16


def uniform_draw(key: int, sizes: Sequence[int], spans: Sequence[int]) -> Draw:
    """Return the draw of ``sizes`` rows from ``spans`` rows, for each group."""
    ints = np.array([n for pair in zip(sizes, spans, strict=True) for n in pair], np.int64)
    rows = sum(sizes)
    return Draw(
        draw_uniform, key, ints, len(sizes), rows, rows + SLACK, 60 * len(sizes) + 0.3 * rows
    )


def _row_hashes(table: Array) -> Array:
    hashes = table[:, 0].view(np.uint64)
    for column in table.T[1:]:
        hashes = (hashes ^ hashes >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
        hashes += column.view(np.uint64)
    return hashes


def _frequent_rows(table: Array) -> tuple[Array, Array, Array] | None:
    """Return the rows that repeat enough to be counted, how often, and the other rows."""
    n = len(table)
    if n < _FEWEST_FOR_COUNTS or table.shape[1] > 8:
        return None
    glance = table[:: n // min(n // 8, max(_GLANCE, n // _PROBE)), 0].tolist()
    if len(set(glance)) > 0.9 * len(glance):
        return None
    # An odd step, so that data with a short period show all of their values.
    step = n // _PROBE | 1
    probe = table[::step]
    hashes, first, seen = np.unique(_row_hashes(probe), return_index=True, return_counts=True)
    frequent = (seen * step >= _ROWS_PER_COUNT) & (seen > 1)
    if seen[frequent].sum() < len(probe) / 2:
        return None
    rows = probe[first[frequent]]
    if not np.isfinite(rows).all():  # Zero draws of such a row would still make a sum NaN.
        return None
    match = np.searchsorted(hashes[frequent][:-1], _row_hashes(table))
    matched = (rows[match] == table).all(axis=1)
    return rows, np.bincount(match[matched], minlength=len(rows)), table[~matched]


def _segmented_sums(key: int, tables: list[Array]) -> Job | None:
    frequent = [_frequent_rows(table) for table in tables]
    if not any(frequent):
        counted = counted_sums(key, tables)
        if counted or max(map(len, tables)) <= _UNTILED_ROWS:
            return counted
    tile = _TILE_ROWS[strip_width(max(table.shape[1] for table in tables))]
    segments, compact, offset, tiled = [], [], 0, 0
    for group, (table, found) in enumerate(zip(tables, frequent, strict=True)):
        rows, weights, rest = found or (table[:0], np.zeros(0, np.int64), table)
        compact.append(np.concatenate([rows, rest]) if found else table)
        tiles = np.diff([*range(0, len(rest), tile), len(rest)]).astype(np.int64)
        spans, weights = np.append(np.ones_like(weights), tiles), np.append(weights, tiles)
        starts = offset + np.cumsum(spans) - spans
        to_end = np.cumsum(weights[::-1])[::-1]
        segments.append(
            np.column_stack([np.full_like(spans, group), starts, spans, weights, to_end])
        )
        offset, tiled = offset + len(compact[-1]), tiled + len(rest)
    listed, strips = np.concatenate(segments), as_strips(compact)
    shape = (len(tables), strips.columns)

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, *shape))
        adding = (ADD_ROWS[strips.width].address, strips.table, strips.width, out)
        launch(sum_segments, start, stop, threads, key, listed, *adding)
        return out

    cost = 60 * len(listed) + tiled * (0.4 + 0.08 * shape[1])
    # Sharing a tile matters less than a prompt Ctrl-C.
    grain = int(max(1, min(_REPLICATES_PER_TILE, 4e8 / cost)))
    return Job(compute, shape[0] * shape[1], cost, grain=grain)


def _packed_sums(draw: Draw, tables: list[Array]) -> Job | None:
    if max([table.shape[1] for table in tables]) > 8:
        return None
    table, width, offsets = as_strips(tables)

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, draw.groups, width))
        adding = (ADD_ROWS[width].address, table[0], width, offsets, out)
        launch(sum_packs, start, stop, threads, draw.key, draw.ints, *adding)
        return out

    return Job(compute, draw.groups * width, 10 * draw.groups + draw.rows * (0.7 + 0.08 * width))


def ordinary_design(
    sources: tuple[Array, ...], groups: tuple[int, ...], sizes: tuple[int, ...], key: int
) -> Design:
    """Return the design that draws ``sizes`` rows with replacement for each group."""
    spans = tuple([sources[groups.index(group)].shape[1] for group in range(len(sizes))])
    draw, ordinary = uniform_draw(key, sizes, spans), spans == sizes
    may_pay = ordinary and max(sizes) >= _FEWEST_FOR_COUNTS
    shortcut = functools.partial(_segmented_sums, key) if may_pay else None
    packed = functools.partial(_packed_sums, draw) if max(sizes) <= PACK_ROWS // 2 else None
    return Design(sources, groups, sizes, draw, packed, shortcut, ordinary)
