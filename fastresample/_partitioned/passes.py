"""Readings of all pieces, each of which gives the estimate and a range of replicates."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from .._draws.poisson import poisson_design
from .._draws.units import Units
from .._statistics.plan import Plan
from .._support.typing import Array
from .blocks import Place, Reader
from .pieces import Piece
from .rows import OMIT_BY_SLICE, Rows
from .scheduling import Scheduler, Watch
from .tables import Finisher, Totals, merged

T = TypeVar("T")

# Labels with up to so many rows between them are fetched, where sums do not settle a replicate.
_MOST_FETCHED = 1 << 20
# Doubtful replicates that lie this close are computed in one call.
_NEAR = 64


class _Fetched(NamedTuple):
    rows: Rows
    codes: Array
    ids: Array


def _fetch(reader: Reader, labels: Array, place: Place, given: Rows) -> list[_Fetched]:
    rows = reader.kept(place, given)
    codes = rows.codes_among(reader.levels)
    codes = np.zeros(rows.size, np.int64) if codes is None else codes
    if not len(chosen := np.flatnonzero(np.isin(codes, labels))):
        return []
    units = (rows := rows.at(chosen)).unit_ids()
    ids = place.first + chosen if units is None else units.levels[units.codes]
    return [_Fetched(rows._replace(by=None, units=None), codes[chosen], ids)]


def _chained(*parts: Iterable[T]) -> list[T]:
    return list(itertools.chain(*parts))


class Outcome(NamedTuple):
    """What a pass found."""

    # (the estimate and then each replicate, elements, labels)
    values: Array
    # For each group of samples, without the replicates.
    totals: Sequence[Totals]

    @property
    def too_small(self) -> Array:
        """Mark the labels that have under two rows or units in some sample."""
        return np.asarray(np.any([own.ends[0] >= own.ends[1] for own in self.totals], axis=0))

    @property
    def finite(self) -> Array:
        """Mark the labels whose sums are finite."""
        return np.asarray(np.all([np.isfinite(t.sums[0]).all((1, 2)) for t in self.totals], 0))

    @property
    def undefined(self) -> Array:
        """Mark the estimates that have no replicates. Infinite ones do, if the data are finite."""
        return np.asarray(np.isnan(self.values[0]) | np.isinf(self.values[0]) & ~self.finite)


class Passes(NamedTuple):
    """A statistic bound to pieces that have rows."""

    reader: Reader
    finisher: Finisher
    pieces: Sequence[tuple[Piece, Place]]
    scheduler: Scheduler

    def over_pieces(
        self, read: Callable[[Place, Rows], T], merges: Sequence[Callable[..., T]]
    ) -> list[T]:
        """Apply a function to each piece, and merge the results within each group of samples."""
        tasks = [
            [p.task(functools.partial(read, place)) for p, place in self.pieces if p.group == g]
            for g in range(len(merges))
        ]
        trees = [self.scheduler.tree(*own) for own in zip(merges, tasks, strict=True)]
        return list(self.scheduler.compute(trees))

    def run(self, replicates: range, watch: Watch) -> Outcome:
        """Read the data once, or twice if sums leave some replicates in doubt."""
        reader, count = self.reader, 1 + len(replicates)
        merges = [functools.partial(merged, layout) for layout in reader.layouts]
        totals = self.over_pieces(functools.partial(reader.totals, replicates, watch), merges)
        rows, doubtful = self.finisher(
            [own.sums.reshape(-1, *own.sums.shape[2:]) for own in totals],
            [np.tile(own.centres, (count, 1, 1)) for own in totals],
        )
        values = rows.reshape(count, reader.labels, -1).swapaxes(1, 2).copy()
        outcome = Outcome(values, [own._replace(sums=own.sums[:1].copy()) for own in totals])
        small = outcome.too_small
        values[..., small] = np.nan
        doubtful = doubtful.reshape(count, -1) & ~small & (reader.nan_policy != OMIT_BY_SLICE)
        sizes = np.sum([own.sizes.max(axis=1) for own in totals], axis=0)
        # Which labels can be fetched must not depend on the other replicates of the pass.
        labels = np.flatnonzero(doubtful.any(axis=0) & (sizes <= _MOST_FETCHED))
        batches = np.cumsum(sizes[labels]) // _MOST_FETCHED
        for batch in np.unique(batches):
            self._settle(labels[batches == batch], replicates, doubtful, values)
        return outcome

    def _settle(self, labels: Array, replicates: range, doubtful: Array, values: Array) -> None:
        """Compute the doubtful values of some labels from their rows, as in memory."""
        reader, evaluator = self.reader, self.reader.evaluator
        fetch = functools.partial(_fetch, reader, labels)
        groups: list[list[_Fetched]] = self.over_pieces(fetch, [_chained] * len(reader.layouts))
        bound = evaluator.bind([part.rows for group in groups for part in group])
        assert isinstance(bound.plan, Plan)
        codes = [np.concatenate([part.codes for part in group]) for group in groups]
        ids = [np.concatenate([part.ids for part in group]) for group in groups]
        for label in labels.tolist():
            rows = [np.flatnonzero(own == label) for own in codes]
            sources = tuple(
                x.take(evaluator.skipped(i) + rows[group], axis=1)
                for i, (x, group) in enumerate(
                    zip(bound.samples.arrays, evaluator.groups, strict=True)
                )
            )
            own = [whole[at] for whole, at in zip(ids, rows, strict=True)]
            units = [Units(np.unique(x, return_inverse=True)[1]) for x in own]
            job = bound.job(poisson_design(sources, evaluator.groups, reader.key, own, units))
            if doubtful[0, label]:
                with np.errstate(all="ignore"):
                    values[0, :, label] = bound.plan.evaluate([x[None] for x in sources])[0]
            wanted = np.flatnonzero(doubtful[1:, label])
            for run in (
                np.split(wanted, np.flatnonzero(np.diff(wanted) > _NEAR) + 1) if len(wanted) else ()
            ):
                first, last = replicates[run[0]], replicates[run[-1]]
                values[1 + run, :, label] = job.compute(first, last + 1, 1)[run - run[0]]
