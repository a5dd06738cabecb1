"""Jobs that apply a reducer kernel to drawn rows."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._draws.design import Design, join_sources
from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.reducers.loop import reduce_drawn_rows
from ..._kernels.reducers.ranking import rank_densely
from ..._support.typing import Array


class Operands(NamedTuple):
    """What a reducer reads: see `_kernels.reducers.loop`."""

    codes: Array
    values: Array
    offsets: list[int]


def plain_operands(columns: Sequence[Array]) -> Operands:
    """Return the columns' values, in their own order."""
    values, offsets = join_sources(columns)
    return Operands(np.empty((len(values), 0), np.uint32), np.ascontiguousarray(values), offsets)


def rank(x: Array) -> tuple[Array, Array]:
    """Return how many values are smaller than each along the last axis, and the sorted values."""
    order = np.argsort(x)
    ordered = np.take_along_axis(x, order, -1)
    firsts = np.zeros(x.shape, np.int64)
    firsts[..., 1:] = (ordered[..., 1:] != ordered[..., :-1]) * np.arange(1, x.shape[-1])
    codes = np.empty(x.shape, np.int64)
    np.put_along_axis(codes, order, np.maximum.accumulate(firsts, axis=-1), -1)
    return codes, ordered


def dense_ranks(x: Array) -> tuple[Array, int]:
    """Return how many distinct values are smaller along the last axis, and a bound on that."""
    rows = np.ascontiguousarray(x).reshape(-1, x.shape[-1])
    in_order = len(rows) == 1 and (rows[0, 1:] >= rows[0, :-1]).all()
    orders = np.arange(x.size)[None] if in_order else np.argsort(rows)
    codes = np.empty(rows.shape, np.int64)
    # Codes may be too large to convert, but they sort as normal floats with the same bits do.
    values = (rows + (1 << 52)).view(float) if rows.dtype.kind == "i" else rows
    return codes.reshape(x.shape), rank_densely(values, orders, codes)


def entries(tables: Array, places: Array) -> Array:
    """Return each slice's entries at its own places."""
    return tables[0].take(places) if len(tables) == 1 else np.take_along_axis(tables, places, 1)


def stored(replicates: Array) -> Job:
    """Return the job that hands out ready ``(values, slices, replicates)``."""
    size = replicates.size // replicates.shape[-1]
    return Job(lambda start, stop, _: replicates.T[start:stop], size, size)


def ranked_operands(columns: Sequence[Array]) -> Operands:
    """Return the columns ranked together."""
    joined, offsets = join_sources(columns)
    codes, ordered = rank(joined)
    return Operands(codes.astype(np.uint32), np.ascontiguousarray(ordered), offsets)


def positions_for(groups: Sequence[int], design: Design) -> int:
    """Return the rows in the group after a design's last, which stays in place, if it is read."""
    return design.sizes[min(groups)] if design.sizes and design.draw.groups in groups else 0


def reducer_job(
    address: Callable[[], int],
    design: Design,
    groups: Sequence[int],
    operands: Operands,
    width: int,
    settings: Sequence[float] = (),
    scratch: int = 0,
) -> Job:
    """Return the job that gives a reducer's ``(replicates, slices, width)`` results."""
    draw, (codes, values, offsets) = design.draw, operands
    layout = np.array(list(zip(groups, offsets, strict=True)), np.int64)
    parameters = np.array(settings, float)
    (slices, size), positions = values.shape, positions_for(groups, design)
    # Two counts for each rank, or else every argument's resample and a square matrix.
    scratch += 2 * size if codes.size else len(groups) * draw.rows + width * len(settings)

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, slices, width))
        reducing = (positions, address(), layout, codes, values, parameters, scratch, out)
        launch(reduce_drawn_rows, start, stop, threads, *draw.arguments, draw.groups, *reducing)
        return out

    return Job(
        compute, slices * width, draw.cost + slices * (40 + draw.rows + 0.5 * codes.shape[1])
    )
