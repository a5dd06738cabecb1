"""The term behind Kendall's tau."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._engine.job import Job
from ..._kernels.reducers.kendall import ROOM, ROOM_PER_RANK, reduce_kendall, scan_kendall
from ..._kernels.reducers.rank_jackknife import concordances
from ..._support.typing import Array
from .counting import Counted, Scan, tally, totals_by
from .reducing import Operands, dense_ranks, reducer_job, stored


@dataclass(frozen=True)
class Concordance(Counted):
    """Concordant less discordant pairs of two columns; the pairs untied in each.

    A third column weighs the rows.
    """

    columns: tuple[int, ...]

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return len(self.columns) == 2

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan, whose cells are the distinct pairs in order."""
        if len(set(groups)) > 1:
            return None
        (x, _), (y, ranks) = map(dense_ranks, columns[:2])
        cells, size = dense_ranks(x * ranks + y)
        codes = np.zeros((len(x), 2 * size), np.int64)
        np.put_along_axis(codes, cells, x, 1)
        np.put_along_axis(codes, cells + size, y, 1)
        undefined = np.isnan(columns[0]) | np.isnan(columns[1])
        tallies, room = (
            [tally(groups[0], cells, size, undefined, *columns[2:])],
            ROOM_PER_RANK * ranks,
        )
        return Scan(scan_kendall, tallies, size, 3, codes, np.array([[ranks]]), room + ROOM, 8)

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job of the jackknife of rows, or of columns that are drawn apart."""
        apart = groups[0] != groups[1]
        if len(columns) > 2 or apart == (design.leaves_out is not None):
            return None
        (x, x_ranks), (y, y_ranks) = map(dense_ranks, columns)
        undefined, ranks = (
            np.isnan(np.maximum(*columns).max(axis=1, keepdims=True)),
            max(x_ranks, y_ranks),
        )
        if apart:
            if undefined.any():
                return None
            codes = np.concatenate([x, y], axis=1).astype(np.uint32)
            operands = Operands(codes, np.empty((len(x), ranks)), [0, x.shape[1]])
            room = 4 * design.draw.rows + ROOM_PER_RANK * ranks + ROOM
            job = reducer_job(lambda: reduce_kendall.address, design, groups, operands, 3, (), room)
            return job._replace(cost=job.cost + 12 * x.size)
        gone = np.zeros((3, *x.shape), np.int64)
        concordances(x, y, np.argsort(x), gone[0])
        for own, codes in zip(gone[1:], (x, y), strict=True):
            own[:] = x.shape[1] - np.take_along_axis(totals_by(codes, None, ranks), codes, 1)
        left = gone.sum(axis=2, keepdims=True) // 2 - gone
        return stored(np.where(undefined, np.nan, left))
