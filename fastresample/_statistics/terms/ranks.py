"""Terms that depend on ranks alone."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._engine.job import Job
from ..._kernels.reducers.rank_jackknife import spearman_without_each
from ..._kernels.reducers.ranked import reduce_ks, reduce_rank_sum, reduce_spearman
from ..._kernels.reducers.scans import scan_spearman
from ..._support.typing import Array
from .classes import Gaps, RankSums
from .counting import Counted, Scan, tally
from .reducing import Operands, rank, ranked_operands, reducer_job, stored


def mid_ranks(x: Array) -> Array:
    """Return ranks from 1 along the last axis, with ties averaged. NaN stays NaN."""
    smaller, larger = rank(x)[0], rank(-x)[0]
    return np.where(np.isnan(x), np.nan, (smaller + 1 + x.shape[-1] - larger) / 2)


@dataclass(frozen=True)
class _OfTwoSamples(Counted):
    columns: tuple[int, int]

    @property
    def own_groups(self) -> list[int]:
        """Which of its columns are of the same rows."""
        return [0, 1]

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return not paired


class RankSum(_OfTwoSamples):
    """The sum of the first column's ranks among both."""

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        ranks = mid_ranks(np.concatenate(columns, axis=-1))
        return np.asarray(ranks[..., : columns[0].shape[-1]].sum(-1) + 0 * ranks.sum(-1))[None]

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        scan = RankSums(self.columns, 2).scan(columns, groups, whole)
        return scan and scan._replace(width=1)

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job:
        """Return the job that gives ``(replicates, slices, 1)``."""
        if design.leaves_out is None or groups[0] == groups[1]:
            return reducer_job(
                lambda: reduce_rank_sum.address, design, groups, ranked_operands(columns), 1
            )
        n = columns[0].shape[1]
        ranks = mid_ranks(np.concatenate(columns, axis=1))
        whole = ranks[:, :n].sum(axis=1, keepdims=True)
        # A row takes its own rank away, and one from each row of the first sample above it.
        if design.leaves_out == groups[0]:
            return stored((whole - ranks[:, :n] - (n - mid_ranks(columns[0])))[None])
        return stored((whole - (n - (ranks[:, n:] - mid_ranks(columns[1]))))[None])


def _cumulative_counts(own: Array, other: Array) -> tuple[Array, Array, Array, Array]:
    """Return both samples' counts up to each pooled position, where ties end, and own codes."""
    pooled = np.concatenate([own, other], axis=-1)
    codes, ordered = rank(pooled)
    own_counts = np.cumsum(np.argsort(pooled) < own.shape[-1], axis=-1)
    last_of_ties = np.ones(pooled.shape, bool)
    last_of_ties[..., :-1] = ordered[..., 1:] != ordered[..., :-1]
    other_counts = np.arange(1, pooled.shape[-1] + 1) - own_counts
    return own_counts, other_counts, last_of_ties, codes[..., : own.shape[-1]]


class KolmogorovSmirnov(_OfTwoSamples):
    """The largest gap between two empirical distribution functions."""

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        (x, y), (n1, n2) = columns, (column.shape[-1] for column in columns)
        first, second, counted, _ = _cumulative_counts(x, y)
        gap = (np.abs(first * n2 - second * n1) * counted).max(-1) / (n1 * n2)
        return np.where(np.isnan(x).any(-1) | np.isnan(y).any(-1), np.nan, gap)[None]

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        scan = Gaps(self.columns, 2).scan(columns, groups, whole)
        return scan and scan._replace(width=1)

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job:
        """Return the job that gives ``(replicates, slices, 1)``."""
        if design.leaves_out is None or groups[0] == groups[1]:
            return reducer_job(
                lambda: reduce_ks.address, design, groups, ranked_operands(columns), 1
            )
        own, other = columns if design.leaves_out == groups[0] else columns[::-1]
        left, n = own.shape[1] - 1, other.shape[1]
        own_counts, other_counts, counted, codes = _cumulative_counts(own, other)
        # Below the missing row its sample's counts stand, and from there on they are one less.
        gaps = own_counts * n - other_counts * left
        below = np.zeros_like(gaps)
        below[:, 1:] = np.maximum.accumulate(np.abs(gaps) * counted, axis=1)[:, :-1]
        onward = np.maximum.accumulate((np.abs(gaps - n) * counted)[:, ::-1], axis=1)[:, ::-1]
        return stored(np.take_along_axis(np.maximum(below, onward), codes, 1)[None] / (left * n))


@dataclass(frozen=True)
class Spearman(Counted):
    """The correlation of two columns' ranks. A third column is a mask."""

    columns: tuple[int, ...]

    def is_quick_without_row(self, paired: bool) -> bool:
        """Tell whether `job` leaves out a row in less than a pass over the data."""
        return len(self.columns) == 2

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        if len(columns) > 2:
            return super().direct(*columns)
        a, b = (mid_ranks(x) - (x.shape[-1] + 1) / 2 for x in columns)
        return np.asarray((a * b).sum(-1) / np.sqrt((a * a).sum(-1) * (b * b).sum(-1)))[None]

    def scan(self, columns: list[Array], groups: list[int], whole: bool) -> Scan | None:
        """Return its scan."""
        if len(set(groups)) > 1:
            return None
        n, codes = columns[0].shape[1], np.concatenate([rank(x)[0] for x in columns[:2]], axis=1)
        undefined = np.isnan(columns[0]) | np.isnan(columns[1])
        own = tally(groups[0], np.arange(n)[None], n, undefined, *columns[2:])
        return Scan(scan_spearman, [own], n, 1, codes, scratch=2 * n, cost=5)

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job that gives ``(replicates, slices, 1)``."""
        if len(columns) > 2 or (groups[0] != groups[1] and design.leaves_out is not None):
            return None
        (x_codes, ordered), (y_codes, _) = map(rank, columns)
        if design.leaves_out is not None:
            out = np.empty(x_codes.shape[::-1])
            spearman_without_each(x_codes, y_codes, np.argsort(x_codes), out)
            return stored(out.T[None])
        codes = np.concatenate([x_codes, y_codes], axis=1).astype(np.uint32)
        operands = Operands(codes, np.ascontiguousarray(ordered), [0, x_codes.shape[1]])
        return reducer_job(lambda: reduce_spearman.address, design, groups, operands, 1)
