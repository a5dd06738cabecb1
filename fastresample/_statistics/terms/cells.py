"""Terms that count rows, or add up their weights, in numbered cells."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._draws.sums import sums_and_rows
from ..._draws.units import Units
from ..._engine.job import Job
from ..._kernels.reducers.scans import scan_cells, scan_spread
from ..._support.typing import Array
from .counting import Counted, Scan, Tally, left_out, tally

# Up to here a row is one vector, and sums of indicators have every shortcut that sums have.
_FEW_CELLS, _MOST_INDICATORS, _MOST_NUMBERS = 8, 32, 1 << 23
_MOST_MATCHED_CLASSES = 64


def _numbered(codes: Array, size: int) -> Array:
    """Return integer codes, with ``size`` for any that is no whole number below that."""
    with np.errstate(invalid="ignore"):
        whole = codes.astype(np.int64)
    return np.where((whole == codes) & (whole.view(np.uint64) < size), whole, size)


class InCells(Counted):
    """A term to which each row adds 1, or the weight in a last column, at a few places."""

    @property
    def width(self) -> int:
        """How many values it has."""
        raise NotImplementedError

    def _places(self, columns: list[Array]) -> tuple[list[Array], Array, Array | None]:
        """Return each row's places, or `width` for none; which rows are undefined; any weights."""
        raise NotImplementedError

    def is_quick_without_cluster(self) -> bool:
        """Tell whether `job` leaves out a cluster in less than a pass over the data."""
        return True

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        if len(set(groups)) > 1:
            return None
        places, undefined, weights = self._places(columns)
        tallies = [tally(groups[0], own, self.width, undefined, weights) for own in places]
        return Scan(scan_cells, tallies, self.width, self.width)

    def totals(self, columns: list[Array], units: Array, count: int) -> Array:
        """Return ``(units, slices, width)`` totals."""
        places, undefined, weights = self._places(columns)
        slices, room = len(undefined), self.width + 1
        starts = (units * slices + np.arange(slices)[:, None]) * room
        flat = None if weights is None else weights.ravel()
        totals = np.zeros(count * slices * room)
        for own in places:
            totals += np.bincount((starts + own).ravel(), flat, len(totals))
        table = totals.reshape(-1, room)
        table[starts[undefined if weights is None else undefined & (weights != 0)] // room] = np.nan
        return table.reshape(count, slices, room)[:, :, :-1]

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        *shape, n = np.broadcast_shapes(*[x.shape for x in columns])
        flat = [np.broadcast_to(x, (*shape, n)).reshape(-1, n) for x in columns]
        return self.totals(flat, np.zeros(1, np.int64).repeat(n), 1).T.reshape(-1, *shape)

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job of a jackknife, or of sums of indicators."""
        if len(set(groups)) > 1:
            return None
        slices, n = columns[0].shape
        if (units := left_out(design, groups[0], n)) is not None:
            return self._without_each(columns, Units(units))
        small = self.width <= _MOST_INDICATORS and self.width * slices * n <= _MOST_NUMBERS
        if not small and (self.width > _FEW_CELLS or design.same_sums is None):
            return None
        tables = [
            self.totals(columns, np.arange(n), n).reshape(n, -1)
            if group == groups[0]
            else np.zeros((design.sources[design.groups.index(group)].shape[1], 1))
            for group in range(design.draw.groups)
        ]
        job, width = sums_and_rows(design.without_other_rows(), tables)[0], slices * self.width
        return job.then(
            lambda sums: sums[:, groups[0], :width].reshape(-1, slices, self.width), width
        )

    def _without_each(self, columns: list[Array], units: Units) -> Job:
        whole, members = self.direct(*columns).T, units.members
        edges = np.append(units.starts, len(members))

        def compute(start: int, stop: int, threads: int) -> Array:
            gone = [x[:, members[edges[start] : edges[stop]]] for x in columns]
            own = np.repeat(np.arange(stop - start), units.sizes[start:stop])
            left: Array = whole - self.totals(gone, own, stop - start)
            return left

        return Job(compute, whole.size, 3 * whole.size + 20 * len(members) / len(units.sizes))


@dataclass(frozen=True)
class Cells(InCells):
    """The count, or total weight, of each code from 0 to ``size - 1``. Others are skipped."""

    columns: tuple[int, ...]
    size: int

    @property
    def width(self) -> int:
        """How many values it has."""
        return self.size

    def _places(self, columns: list[Array]) -> tuple[list[Array], Array, Array | None]:
        codes, *weights = columns
        return [_numbered(codes, self.size)], np.zeros(codes.shape, bool), next(iter(weights), None)


@dataclass(frozen=True)
class CrossTable(InCells):
    """The table of two columns of codes, row by row. Any other value makes it NaN."""

    columns: tuple[int, ...]
    classes: int

    @property
    def width(self) -> int:
        """How many values it has."""
        return self.classes**2

    def _of_pairs(self, first: Array, second: Array) -> list[Array]:
        return [first * self.classes + second]

    def _places(self, columns: list[Array]) -> tuple[list[Array], Array, Array | None]:
        first, second = (_numbered(codes, self.classes) for codes in columns[:2])
        undefined, places = np.maximum(first, second) == self.classes, self._of_pairs(first, second)
        if undefined.any():
            places = [np.where(undefined, self.width, own) for own in places]
        return places, undefined, next(iter(columns[2:]), None)

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        if len(set(groups)) == 1:
            return super().scan(columns, groups, whole)
        k = self.classes
        first, second = (_numbered(codes, k) for codes in columns[:2])
        if len(columns) > 2 or k > _MOST_MATCHED_CLASSES or k in (first.max(), second.max()):
            return None
        places = np.concatenate(self._of_pairs(*np.divmod(np.arange(k * k), k)))[None]
        matched = Tally(groups[0], first * k, None, (groups[1], second))
        return Scan(scan_spread, [matched], k * k, self.width, places, cost=4)


class Margins(CrossTable):
    """Of a `CrossTable`: its diagonal, then its rows' totals, then its columns'."""

    @property
    def width(self) -> int:
        """How many values it has."""
        return 3 * self.classes

    def _of_pairs(self, first: Array, second: Array) -> list[Array]:
        k = self.classes
        return [np.where(first == second, first, 3 * k), first + k, second + 2 * k]
