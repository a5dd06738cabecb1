"""Column sums of tables over drawn rows."""

import math
from typing import NamedTuple

import numpy as np

from .._engine.job import Job
from .._engine.launch import launch
from .._kernels.sums.drawn import ADD_ROWS, sum_drawn_rows
from .._support.typing import Array
from .design import Design, Draw

_CACHE_LINE = 8
_CACHED_NUMBERS, _REPLICATES_PER_PASS, _MOST_SUMS = 1 << 16, 64, 3 << 20
_FIRST_ROW = np.zeros(1, np.int64)


class Strips(NamedTuple):
    """Tables one below another, in the form that `_kernels.sums.drawn` takes."""

    table: Array
    width: int
    # Where each group's rows begin.
    offsets: Array

    @property
    def columns(self) -> int:
        """The columns, with padding."""
        return len(self.table) * self.width


def strip_width(columns: int) -> int:
    """Return the width of the strips that hold this many columns."""
    return 32 if columns > 24 else min(8, 1 << (columns - 1).bit_length())


def aligned_zeros(*shape: int) -> Array:
    """Return zeros that start on a cache line, if they are enough for that to matter."""
    size = math.prod(shape)
    if size <= 512:
        return np.zeros(shape)
    block = np.zeros(size + _CACHE_LINE)
    return block[-block.ctypes.data // 8 % _CACHE_LINE :][:size].reshape(shape)


def as_strips(tables: list[Array]) -> Strips:
    """Pack a table for each group."""
    if len(tables) == 1 and tables[0].shape[1] <= 2:
        return Strips(
            np.ascontiguousarray(tables[0]).reshape(1, -1), tables[0].shape[1], _FIRST_ROW
        )
    columns = max([table.shape[1] for table in tables])
    width, offsets = strip_width(columns), [0]
    for table in tables:
        offsets.append(offsets[-1] + len(table))
    strips, rows = -(-columns // width), offsets.pop()
    packed = aligned_zeros(strips, rows, width)
    for table, offset in zip(tables, offsets, strict=True):
        for strip in range(strips):
            part = table[:, strip * width : (strip + 1) * width]
            packed[strip, offset : offset + len(table), : part.shape[1]] = part
    return Strips(packed.reshape(strips, -1), width, np.array(offsets))


def drawn_sums(draw: Draw, tables: list[Array]) -> Job:
    """Return the job that adds up every drawn row."""
    large = tables[0].size > _CACHED_NUMBERS
    shared = large and all(np.array_equal(tables[0], other) for other in tables[1:])
    table, width, offsets = strips = as_strips(tables[:1] if shared else tables)
    offsets = np.zeros(len(tables), np.int64) if shared else offsets
    shape = (draw.groups, strips.columns)

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, *shape))
        adding = (ADD_ROWS[width].address, table, width, offsets, out)
        launch(sum_drawn_rows, start, stop, threads, *draw.arguments, *adding)
        return out

    numbers, cost = shape[0] * shape[1], draw.cost + draw.rows * (0.15 + 0.08 * shape[1])
    # A large table comes from memory once for all the replicates of a chunk.
    grain = min(_REPLICATES_PER_PASS, _MOST_SUMS // numbers, int(2e8 / cost)) if large else 1
    return Job(compute, numbers, cost, grain=max(1, grain))


def quickest_sums(design: Design, tables: list[Array]) -> tuple[Job, bool]:
    """Return the job for a design's sums, and whether it uses the rows of the design's draw."""
    if design.other_sums is not None and (job := design.other_sums(tables)):
        return job, False
    job = None if design.same_sums is None else design.same_sums(tables)
    return job or drawn_sums(design.draw, tables), True
