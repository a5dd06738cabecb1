"""Column sums of tables over drawn rows."""

import functools
import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._engine.job import Job
from .._engine.launch import launch
from .._kernels.compiler.compile import Kernel
from .._kernels.draws.uniform import PACK_ROWS, draw_uniform
from .._kernels.sums.adders import ADD_DRAWN, ADD_ROWS, MOST_DRAWN_SPAN
from .._kernels.sums.drawn import sum_drawn_rows, sum_uniform_rows, sum_unpacked_rows
from .._support.typing import Array
from .design import Design, Draw, OtherSums

# Up to here a sample's sums are those of its design's own draw, unless its rows repeat.
UNTILED_ROWS = 4096
_CACHE_LINE = 8
_CACHED_NUMBERS, _REPLICATES_PER_PASS, _MOST_SUMS = 1 << 16, 64, 3 << 20
_FIRST_ROW = np.zeros(1, np.int64)

Found = TypeVar("Found", Job, OtherSums)


class Strips(NamedTuple):
    """Tables one below another, in the form that `_kernels.sums.drawn` takes."""

    table: Array
    width: int
    # Where each group's rows begin.
    offsets: Array
    # The sums, with padding.
    columns: int
    adder: Kernel[..., None]


def _strip_width(columns: int) -> int:
    """Return the width of the fewest and narrowest strips that hold this many columns."""
    if columns <= 2 or columns > 128:
        return min(columns, 32)
    strips = -(-columns // 32)
    return -(-columns // (4 * strips)) * 4


def tile_grain(most: int, cost: float) -> int:
    """Return the replicates that share data in cache, which matters less than a prompt Ctrl-C."""
    return max(1, min(most, int(3e8 / cost)))


def aligned_zeros(*shape: int) -> Array:
    """Return zeros that start on a cache line, if they are enough for that to matter."""
    size = math.prod(shape)
    if size <= 512:
        return np.zeros(shape)
    block = np.zeros(size + _CACHE_LINE)
    return block[-block.ctypes.data // 8 % _CACHE_LINE :][:size].reshape(shape)


def as_strips(tables: list[Array], may_multiply: bool = False) -> Strips:
    """Pack a table for each group."""
    if len(tables) == 1 and (width := tables[0].shape[1]) <= 2:
        table = np.ascontiguousarray(tables[0]).reshape(1, -1)
        return Strips(table, width, _FIRST_ROW, width, ADD_ROWS[width])
    columns = max([table.shape[1] for table in tables])
    width, offsets = _strip_width(columns), [0]
    for table in tables:
        offsets.append(offsets[-1] + len(table))
    strips, rows = -(-columns // width), offsets.pop()
    if columns == 1:
        flat = np.concatenate(tables).reshape(1, -1)
        return Strips(flat, 1, np.array(offsets), 1, ADD_ROWS[1])
    packed = aligned_zeros(strips, rows, width)
    for table, offset in zip(tables, offsets, strict=True):
        for strip in range(strips):
            part = table[:, strip * width : (strip + 1) * width]
            packed[strip, offset : offset + len(table), : part.shape[1]] = part
    return Strips(
        packed.reshape(strips, -1), width, np.array(offsets), strips * width, ADD_ROWS[width]
    )


def _unpacked_sums(draw: Draw, strips: Strips, columns: int) -> Callable[[int, int, int], Array]:
    # NumPy finishes a statistic sooner from contiguous columns. It would add more in another order.
    by_column = columns < 8

    def compute(start: int, stop: int, threads: int) -> Array:
        count = stop - start
        out = np.empty(
            (draw.groups, columns, count) if by_column else (count, draw.groups, columns)
        )
        adding = ADD_DRAWN[strips.width].address, strips.table[0], strips.width, strips.offsets
        launch(
            sum_unpacked_rows, start, stop, threads, draw.key, draw.ints, *adding, by_column, out
        )
        return out.transpose(2, 0, 1) if by_column else out

    return compute


def _is_unpacked(draw: Draw) -> bool:
    counts, spans = draw.ints.reshape(-1, 2).T.tolist()
    return bool(2 * min(counts) > PACK_ROWS and max(spans) <= MOST_DRAWN_SPAN)


def drawn_sums(draw: Draw, tables: list[Array]) -> Job:
    """Return the job that adds up every drawn row."""
    large = tables[0].size > _CACHED_NUMBERS
    shared = large and all(np.array_equal(tables[0], other) for other in tables[1:])
    table, width, offsets, columns, adder = strips = as_strips(tables[:1] if shared else tables)
    offsets = np.zeros(len(tables), np.int64) if shared else offsets
    uniform = draw.kernel is draw_uniform and len(table) == 1

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, draw.groups, columns))
        if uniform:
            adding = (adder.address, table[0], width, offsets, out)
            launch(sum_uniform_rows, start, stop, threads, draw.key, draw.ints, *adding)
        else:
            adding = (adder.address, table, width, offsets, out)
            launch(sum_drawn_rows, start, stop, threads, *draw.arguments, *adding)
        return out

    numbers = draw.groups * columns
    drawing = 10 * draw.groups + 0.2 * draw.rows if uniform else draw.cost
    cost = drawing + draw.rows * (0.15 + 0.08 * columns)
    # A large table comes from memory once for all the replicates of a chunk.
    grain = tile_grain(min(_REPLICATES_PER_PASS, _MOST_SUMS // numbers), cost) if large else 1
    if uniform and 2 * draw.rows > PACK_ROWS and _is_unpacked(draw):
        used = max([own.shape[1] for own in tables])
        unpacked = _unpacked_sums(draw, strips._replace(offsets=offsets), used)
        return Job(unpacked, draw.groups * used, cost, grain=grain)
    return Job(compute, numbers, cost, grain=grain)


def after_ones(table: Array, ones: int) -> Array:
    """Return the table after so many columns of ones."""
    if not ones:
        return table
    wider = np.empty((len(table), ones + table.shape[1]))
    wider[:, :ones], wider[:, ones:] = 1.0, table
    return wider


class OfTotals(Generic[Found]):
    """A shortcut that first totals each unit, and so counts rows without a column of ones."""

    def __init__(self, sums: Callable[[list[Array], int], Found]) -> None:
        # From the tables, and the columns of ones to go before them.
        self.sums: Callable[[list[Array], int], Found] = sums

    def __call__(self, tables: list[Array]) -> Found:
        """Return the sums of the tables alone."""
        return self.sums(tables, 0)


def _of_draw(design: Design, draw: Callable[[], Draw]) -> Design:
    return Design(design.sources, design.groups, design.sizes, draw())


def sums_and_rows(
    design: Design, tables: list[Array], ones: int = 0
) -> tuple[Job, Callable[[], Design]]:
    """Return the quickest job for a design's sums, and what makes the design of the rows summed.

    The first ``ones`` sums are then the number of rows, and the tables' follow.
    """
    found: Job | OtherSums | None
    if isinstance(shortcut := design.other_sums or design.same_sums, OfTotals):
        found = shortcut.sums(tables, ones)
    else:
        tables = [after_ones(table, ones) for table in tables] if ones else tables
        found = None if design.other_sums is None else design.other_sums(tables)
        if found is None and design.same_sums is not None:
            found = design.same_sums(tables)
    if isinstance(found, OtherSums):
        return found.job, functools.partial(_of_draw, design, found.draw)
    return found or drawn_sums(design.draw, tables), lambda: design
