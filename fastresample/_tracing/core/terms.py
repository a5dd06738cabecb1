"""Terms that only traces need: outside weights by position, and the members of drawn clusters."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._draws.leave_out import leave_out_design
from ..._draws.units import Units, over_units
from ..._engine.job import Job
from ..._input.samples import Samples
from ..._kernels.draws.units import OVER_UNITS
from ..._kernels.reducers.positions import reduce_by_position
from ..._statistics.fused import plan_job
from ..._statistics.plan import Column, Plan, Term
from ..._statistics.terms.reducing import plain_operands, reducer_job
from ..._support.typing import Array
from .operations import Table, same


@dataclass(frozen=True)
class ByPosition:
    """For each column, the sum of its products with fixed weights. NaN if their lengths differ."""

    columns: tuple[int, ...]
    weights: tuple[Table, ...]

    reads_order = True

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        return np.array(
            [
                (x * w.values).sum(-1) if x.shape[-1] == len(w.values) else x.sum(-1) * np.nan
                for x, w in zip(columns, self.weights, strict=True)
            ]
        )

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job that gives ``(replicates, slices, columns)``."""
        lengths = {len(w.values) for w in self.weights}
        if design.sizes is None or len(lengths | {design.sizes[group] for group in groups}) > 1:
            return None
        weights = np.concatenate([w.values for w in self.weights], dtype=float).tolist()
        reducing = groups, plain_operands(columns), len(columns), weights
        return reducer_job(lambda: reduce_by_position.address, design, *reducing)


@dataclass(frozen=True)
class OverMembers:
    """A term of all the members of the clusters that one column numbers."""

    columns: tuple[int]
    term: Term
    width: int
    # The term's columns, cluster after cluster, and the size of each cluster.
    tables: tuple[Table, ...]
    sizes: tuple[int, ...]

    def _members(self, picks: Array) -> tuple[list[Array], Array]:
        """Return the term's columns for some clusters, and their sizes."""
        every = np.array(self.sizes)
        own = np.clip(picks.astype(np.intp), -len(every), len(every) - 1)
        sizes, starts = every[own], (np.cumsum(every) - every)[own]
        rows = np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
        return [table.values[rows][None] for table in self.tables], sizes

    @property
    def _plan(self) -> Plan:
        return Plan(tuple([Column((i,)) for i in range(len(self.tables))]), (self.term,), same)

    def direct(self, *columns: Array) -> Array:
        """Compute it for one resample after another."""
        (picks,) = columns
        each = [
            self._plan.direct(self._members(own)[0]) for own in picks.reshape(-1, picks.shape[-1])
        ]
        return np.reshape(np.concatenate(each, axis=1), (self.width, *picks.shape[:-1]))

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job that resamples the members as a cluster bootstrap does."""
        if not (design.draw.groups == len(columns[0]) == 1 and min(self.sizes)):
            return None
        members, sizes = self._members(columns[0][0])
        sources, units = tuple(members), Units(np.repeat(np.arange(len(sizes)), sizes))
        if design.leaves_out is not None:
            samples = Samples(sources, (), True, sources)
            design = leave_out_design(samples, 0, units.codes, len(sizes))
        elif design.sizes is not None and design.draw.kernel in OVER_UNITS:
            picking = design.without_other_rows()._replace(groups=(0,) * len(sources))
            design = over_units(picking, sources, [units], repeats=True)
        else:
            return None
        job = plan_job(self._plan, self.width, design)
        return job.then(lambda values: values[:, None], self.width)
