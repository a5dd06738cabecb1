"""Terms that depend only on how often each row was drawn: see `_kernels.reducers.tally`."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._draws.design import Design, batch_design
from ..._draws.weighting import Weighting
from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.compiler.compile import Kernel
from ..._kernels.reducers.tally import scan_counts
from ..._support.typing import Array
from .reducing import positions_for

_NOTHING = np.empty((1, 0))


class Tally(NamedTuple):
    """How one group's rows add to a scan's cells. Arrays are ``(slices, rows)``."""

    group: int
    # None: each row is a cell.
    cells: Array | None
    # What a row adds each time that it is drawn. None is 1.
    factors: Array | None = None
    # A group whose rows are matched with these by position, and what they add to the cell number.
    matched: tuple[int, Array] | None = None


class Scan(NamedTuple):
    """A scan kernel and all that it reads. A table has a row for each slice, or one for all."""

    kernel: Kernel[..., None]
    tallies: Sequence[Tally]
    size: int
    width: int
    codes: Array = _NOTHING
    values: Array = _NOTHING
    scratch: int = 0
    # Nanoseconds for each cell.
    cost: float = 1.0


def tally(
    group: int, cells: Array, size: int, undefined: Array, factors: Array | None = None
) -> Tally:
    """Return the tally in which a row marked ``undefined`` makes the scan NaN, unless masked."""
    if undefined.any():
        cells = np.where(undefined, size + 1, cells)
    if factors is None:
        return Tally(group, cells)
    masked = factors == 0
    return Tally(
        group, np.where(masked, size, cells), None if (masked | (factors == 1)).all() else factors
    )


def totals_by(codes: Array, weights: Array | None, size: int) -> Array:
    """Return the ``(slices, size)`` counts of codes, or the totals of their weights."""
    slices = len(codes if weights is None else weights)
    places = (codes + size * np.arange(slices)[:, None]).ravel()
    totals = np.bincount(places, None if weights is None else weights.ravel(), slices * size)
    return totals.reshape(slices, size).astype(float, copy=False)


def left_out(design: Design, group: int, rows: int) -> Array | None:
    """Return each row's unit, if the design leaves out this group's units in turn."""
    if (units := design.leaves_out_units) is not None and units[0] == group:
        return units[1]
    return np.arange(rows) if design.leaves_out == group else None


class _Table:
    """Arrays laid side by side."""

    def __init__(self) -> None:
        self._pieces: list[Array] = []
        self._edges = [0]

    def add(self, piece: Array) -> list[int]:
        self._pieces.append(piece)
        self._edges.append(self._edges[-1] + piece.shape[1])
        return self._edges[-2:]

    def joined(self, slices: int, dtype: type) -> Array:
        table: Array = np.empty((slices, self._edges[-1]), dtype)
        for piece, (low, high) in zip(self._pieces, itertools.pairwise(self._edges), strict=True):
            table[:, low:high] = piece
        return table


def scanning_job(scans: Sequence[Scan], slices: int, resampler: Design | Weighting) -> Job:
    """Return the job that draws once, and gives ``(replicates, slices, every scan's values)``."""
    if isinstance(resampler, Weighting):
        weighed = rows = resampler.ends[-1]
        groups, positions = len(resampler.sizes), 0
    else:
        weighed, rows, groups = 0, resampler.draw.rows, resampler.draw.groups
        pairs = [(own.group, own.matched[0]) for s in scans for own in s.tallies if own.matched]
        positions = max([positions_for(pair, resampler) for pair in pairs], default=0)
    source = resampler if isinstance(resampler, Weighting) else resampler.draw
    codes, values, listed, tallies, width, cost = _Table(), _Table(), [], [], 0, 0.0
    for scan in scans:
        for group, cells, factors, matched in scan.tallies:
            if cells is None and not weighed:
                cells = np.arange(scan.size)[None]
            at = -1 if cells is None else codes.add(cells)[0]
            other = (-1, 0) if matched is None else (matched[0], codes.add(matched[1])[0])
            tallies.append(
                [group, at, *([0, 0] if factors is None else values.add(factors)), *other]
            )
        own = [len(tallies) - len(scan.tallies), len(tallies), *codes.add(scan.codes)]
        listed.append([0, scan.size, *own, *values.add(scan.values), width, width + scan.width])
        width, cost = width + scan.width, cost + 30 + 0.7 * rows + scan.cost * scan.size
    layout, kernels = np.array(listed, np.int64).reshape(-1, 10), [scan.kernel for scan in scans]
    parts = np.array(tallies, np.int64).reshape(-1, 6)
    tables = parts, codes.joined(slices, np.uint32), values.joined(slices, float)
    scratch = max([scan.size + 9 + scan.scratch for scan in scans], default=0)

    def compute(start: int, stop: int, threads: int) -> Array:
        out, addressed = np.empty((stop - start, slices, width)), layout.copy()
        addressed[:, 0] = [kernel.address for kernel in kernels]
        scanning = groups, positions, weighed, addressed, *tables, scratch, out
        launch(scan_counts, start, stop, threads, *source.arguments, *scanning)
        return out

    return Job(compute, slices * width, source.cost + slices * cost)


class Counted:
    """A term that a scan computes under any scheme. Its values have a first axis of their own."""

    columns: tuple[int, ...]
    # The column whose order its cells follow.
    sorted_by = 0

    @property
    def own_groups(self) -> list[int]:
        """Which of its columns are of the same rows: groups, from 0 in order."""
        return [0] * len(self.columns)

    def reads_whole_rows(self, groups: Sequence[int]) -> bool:
        """Tell whether the columns that it matches row by row are drawn together."""
        own = self.own_groups
        return len(set(zip(own, [groups[c] for c in self.columns], strict=True))) == len(set(own))

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan, or None if it has none for columns that are drawn apart.

        ``whole`` tells whether the counts are whole numbers.
        """
        raise NotImplementedError

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return any quicker job than the scan's that gives ``(replicates, slices, values)``."""
        return None

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return True

    def is_quick_without_cluster(self) -> bool:
        """Tell the same of a cluster."""
        return False

    def direct(self, *columns: Array) -> Array:
        """Compute it by counting each row once."""
        shape = np.broadcast_shapes(*[x.shape[:-1] for x in columns])
        flat = [
            np.broadcast_to(x, (*shape, x.shape[-1]))
            .reshape(-1, x.shape[-1])
            .astype(float, copy=False)
            for x in columns
        ]
        groups = self.own_groups
        scan = self.scan(flat, groups, True)
        assert scan is not None
        once = batch_design([x[None] for x in flat[: max(groups) + 1]])
        values = scanning_job([scan], len(flat[0]), once).compute(0, 1, 1)
        return values[0].T.reshape(scan.width, *shape)  # type: ignore[no-any-return]
