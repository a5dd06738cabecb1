"""Terms of the ranks of several classes among them all."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._engine.job import Job
from ..._kernels.reducers.scans import scan_gaps, scan_rank_sums
from ..._support.typing import Array
from .counting import Counted, Scan, Tally, tally, totals_by
from .reducing import dense_ranks


@dataclass(frozen=True)
class _Pooled(Counted):
    """A column for each class, and optionally a mask for each after those."""

    columns: tuple[int, ...]
    classes: int

    @property
    def own_groups(self) -> list[int]:
        """Which of its columns are of the same rows."""
        return [i % self.classes for i in range(len(self.columns))]

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return False

    def _tallies(self, columns: list[Array], groups: list[int]) -> tuple[list[Tally], int]:
        """Return any tallies with a cell for each class and rank, and how many ranks there are."""
        k = self.classes
        codes, ranks = dense_ranks(np.concatenate(columns[:k], axis=1))
        pieces = np.split(codes, np.cumsum([x.shape[1] for x in columns[: k - 1]], dtype=int), 1)
        tallies = [
            tally(groups[i], own + i * ranks, k * ranks, np.isnan(columns[i]), *columns[k + i :: k])
            for i, own in enumerate(pieces)
        ]
        return tallies if groups[k:] in ([], groups[:k]) else [], ranks


class RankSums(_Pooled):
    """Each class's rank sum; each one's count; the sums of the squared and cubed sizes of ties."""

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return self.classes == 1 or (not paired and len(self.columns) == self.classes)

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        (tallies, ranks), k = self._tallies(columns, groups), self.classes
        scan = Scan(scan_rank_sums, tallies, k * ranks, 2 * k + 2, np.array([[k]]))
        return scan._replace(scratch=2 * ranks) if tallies else None

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job of the jackknife of rows that are each in one class at most."""
        if design.leaves_out is None:
            return None
        (tallies, ranks), k = self._tallies(columns, groups), self.classes
        own = [t.cells for t in tallies if t.group == design.leaves_out and t.cells is not None]
        if len(own) != 1 or any(t.factors is not None for t in tallies):
            return None
        counts = sum(
            totals_by(t.cells, None, k * ranks + 2) for t in tallies if t.cells is not None
        )
        by_class = np.asarray(counts)[:, : k * ranks].reshape(-1, k, ranks)
        # What each class's rank sum loses when a row of each rank goes.
        lost = (np.cumsum(by_class[..., ::-1], 2)[..., ::-1] - by_class / 2).swapaxes(1, 2)
        ties, whole = by_class.sum(axis=1), self.direct(*columns).T
        middles, each = np.cumsum(ties, 1) - ties / 2, np.arange(len(ties))

        def compute(start: int, stop: int, threads: int) -> Array:
            label, rank = np.divmod(own[0].T[start:stop], ranks)
            marks, tied = label[..., None] == np.arange(k), ties[each, rank, None]
            sums = lost[each, rank] + marks * middles[each, rank, None]
            gone = np.concatenate([sums, marks, 2 * tied - 1, 3 * tied * (tied - 1) + 1], axis=2)
            left: Array = whole - gone * marks.any(axis=2, keepdims=True)
            return left

        return Job(compute, whole.size, 10 * whole.size)


@dataclass(frozen=True)
class SignedRanks(RankSums):
    """`RankSums` of a column's sizes, in classes for positive, negative and any zero values.

    With two classes zeros are skipped. A second column is a mask.
    """

    @property
    def own_groups(self) -> list[int]:
        """Which of its columns are of the same rows."""
        return [0] * len(self.columns)

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return True

    def _tallies(self, columns: list[Array], groups: list[int]) -> tuple[list[Tally], int]:
        x, (codes, ranks) = columns[0], dense_ranks(np.abs(columns[0]))
        size = self.classes * ranks
        cells = np.minimum(codes + ranks * ((x < 0) + 2 * (x == 0)), size)
        return [tally(groups[0], cells, size, np.isnan(x), *columns[1:])], ranks


class Gaps(_Pooled):
    """The widest gap between two distribution functions; the first's widest lead; the second's."""

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        tallies, ranks = self._tallies(columns, groups)
        return Scan(scan_gaps, tallies, 2 * ranks, 3) if tallies else None
