"""Turns a piece's rows into tables of what each row or unit adds, a bounded block at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._draws.poisson import Ids, keyed_sums
from .._draws.units import Units
from .._support.typing import Array
from .binding import Evaluator
from .pieces import changed_size
from .rows import Rows
from .scheduling import Watch
from .tables import Layout, Totals, merged

# Rows that are bound at once, and numbers in a block's table.
_SLAB_ROWS, _BLOCK_NUMBERS = 1 << 21, 1 << 19
# Nanoseconds between chances to stop.
_BLOCK_TIME = 2e8
_PROBE = 15
_IDS = np.iinfo(np.int64)


class Place(NamedTuple):
    """Where a piece's kept rows lie among all."""

    first: int
    size: int


class Block(NamedTuple):
    """Rows or units, sorted by their label of `by`."""

    # The labels that it has, and where the rows of each begin and the last one's end.
    labels: Array
    edges: Array
    ids: Ids
    table: Array

    @property
    def codes(self) -> Array:
        """The label of each row."""
        return np.repeat(self.labels, np.diff(self.edges))


def run_starts(*keys: Array) -> Array:
    """Return where runs of equal keys begin."""
    changes = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return np.flatnonzero(np.append(True, changes))


class Slab:
    """Consecutive rows, as a plan's columns, sorted by label and unit."""

    def __init__(self, reader: "Reader", rows: Rows, first: int) -> None:
        self._layout, self._slices = reader.layouts[rows.group], reader.slices
        self._columns, self.size = reader.evaluator.columns(rows), rows.size
        self._first, self._count, self._absent = first, reader.labels, rows.absent
        codes, units = rows.codes_among(reader.levels), rows.unit_ids()
        order = None if units is None else Units(units.codes).members
        if codes is not None:
            order = Units(codes).members if order is None else order[Units(codes[order]).members]
        self._order = order
        self._codes = None if codes is None else codes[order]
        self._ids = None if units is None else units.levels[units.codes[order]]

    def centres(self) -> Array:
        """Return values near each label's medians, which no offset or outlier spoils."""
        centred = self._layout.centred
        centres = np.zeros((self._count, self._slices, len(centred)))
        sizes = np.array([self.size]) if self._codes is None else np.bincount(self._codes)
        labels = np.flatnonzero(sizes)
        steps = (sizes[labels, None] * (np.arange(_PROBE) + 0.5) / _PROBE).astype(np.int64)
        rows = (np.cumsum(sizes) - sizes)[labels, None] + steps
        rows = rows if self._order is None else self._order[rows]
        for j, c in enumerate(centred):
            centres[labels, :, j] = np.sort(self._columns[c][:, rows])[..., _PROBE // 2].T
        return np.where(np.isfinite(centres), centres, 0.0)

    def blocks(self, centres: Array, replicates: int) -> Iterator[Block]:
        """Yield tables of sums about these centres, each quick to resample so many times."""
        width = self._slices * self._layout.width
        quick = _BLOCK_TIME / (replicates * (0.35 + 0.05 * width))
        step = max(256, int(min(_BLOCK_NUMBERS // width, quick)))
        for low in range(0, self.size, step):
            high = min(self.size, low + step)
            rows = slice(low, high) if self._order is None else self._order[low:high]
            codes = np.zeros(1, np.int64) if self._codes is None else self._codes[low:high]
            columns = {c: x[:, rows] for c, x in self._columns.items()}
            with np.errstate(all="ignore"):
                table = self._layout.table(columns, centres[codes], (self._slices, high - low))
                if self._absent is not None:
                    table[self._absent[rows]] = 0.0
                ids: Ids
                if self._ids is not None:
                    ids = self._ids[low:high]
                    starts = run_starts(ids) if self._codes is None else run_starts(ids, codes)
                    ids, table = ids[starts], np.add.reduceat(table, starts)
                    codes = codes if self._codes is None else codes[starts]
                elif isinstance(rows, slice):
                    ids = range(self._first + low, self._first + high)
                else:
                    ids = self._first + rows
            starts = run_starts(codes)
            yield Block(codes[starts], np.append(starts, len(table)), ids, table)


class Reader(NamedTuple):
    """All that a task needs to know of the problem."""

    evaluator: Evaluator
    layouts: Sequence[Layout]
    slices: int
    levels: Array | None
    nan_policy: str
    key: int
    # Rows in all, and the threads for a task's kernels.
    rows: int
    threads: int

    @property
    def labels(self) -> int:
        """How many labels `by` has, or one."""
        return 1 if self.levels is None else len(self.levels)

    def kept(self, place: Place, given: Rows) -> Rows:
        """Return the rows that `nan_policy` keeps, if they are as many as before."""
        rows = given.under(self.nan_policy)
        if rows.size != place.size:
            raise changed_size(place.size, rows.size)
        return rows

    def slabs(self, place: Place, given: Rows) -> Iterator[Slab]:
        """Yield a piece's rows in bounded parts."""
        rows, step = self.kept(place, given), max(1 << 12, _SLAB_ROWS // self.slices)
        for low in range(0, place.size, step):
            yield Slab(self, rows.at(slice(low, low + step)), place.first + low)

    def _of_slab(self, slab: Slab, layout: Layout, replicates: range, watch: Watch) -> Totals:
        centres, shape = slab.centres(), (self.slices, layout.width)
        sums = np.zeros((1 + len(replicates), self.labels, *shape))
        ends = np.repeat([[_IDS.max], [_IDS.min]], self.labels, axis=1)
        for labels, edges, ids, table in slab.blocks(centres, 1 + len(replicates)):
            # A slice is far quicker than a list of labels.
            gapless = labels[-1] - labels[0] < len(labels)
            own = slice(labels[0], labels[-1] + 1) if gapless else labels
            with np.errstate(all="ignore"):
                sums[0, own] += (once := np.add.reduceat(table, edges[:-1]))
                if replicates:
                    job = keyed_sums(self.key, ids, table.reshape(len(table), -1), edges)
                    drawn = job.compute(replicates.start, replicates.stop, self.threads)
                    sums[1:, own] += drawn.reshape(len(drawn), -1, *shape)
            for end, choose in zip(ends, (np.minimum, np.maximum), strict=True):
                is_range = isinstance(ids, range)
                found = choose(ids[0], ids[-1]) if is_range else choose.reduceat(ids, edges[:-1])
                end[own] = choose(end[own], found)
            watch.passed(once[:, 0, 0].sum() / self.rows)
        return Totals(sums, centres, ends)

    def totals(self, replicates: range, watch: Watch, place: Place, given: Rows) -> Totals:
        """Return a piece's sums, of its rows once and in each replicate."""
        layout, found = self.layouts[given.group], None
        for slab in self.slabs(place, given):
            own = self._of_slab(slab, layout, replicates, watch)
            found = own if found is None else merged(layout, found, own)
        assert found is not None
        return found
