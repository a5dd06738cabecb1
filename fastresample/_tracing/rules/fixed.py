"""Terms of counts that read arrays from outside the function, which no resample moves."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._draws.leave_out import leave_out_design
from ..._draws.units import Units, over_units
from ..._engine.job import Job
from ..._input.samples import Samples
from ..._kernels.draws.uniform import draw_uniform
from ..._statistics.plan import ReducedTerm
from ..._statistics.terms.counting import Counted, scanning_job, totals_by
from ..._support.typing import Array
from ..core.operations import Table

_NUMBERS_AT_ONCE = 1 << 18


def _job_of(
    term: ReducedTerm, columns: list[Array], groups: list[int], design: Design
) -> Job | None:
    job = term.job(columns, groups, design)
    scan = term.scan(columns, groups, True) if job is None and isinstance(term, Counted) else None
    return job if scan is None else scanning_job([scan], len(columns[0]), design)


@dataclass(frozen=True)
class Positioned:
    """A term of two columns, of which the one at ``place`` stays as it is while the other moves."""

    columns: tuple[int]
    term: ReducedTerm
    place: int
    fixed: Table

    reads_order = True

    def _both(self, x: Array) -> list[Array]:
        n = x.shape[-1]
        # Sources may hold several copies of the rows. Any other length ends in a side exit.
        fixed = np.broadcast_to(np.resize(self.fixed.values, n), x.shape).astype(float, order="C")
        return [x, fixed] if self.place else [fixed, x]

    def direct(self, *columns: Array) -> Array:
        """Compute it as its term does."""
        return self.term.direct(*self._both(columns[0]))

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return its term's job, in which a group after the last is the rows' positions."""
        n = self.fixed.values.size
        if design.sizes is None or not design.sizes[groups[0]] == n <= columns[0].shape[1]:
            return None
        both = [groups[0], design.draw.groups][:: 1 if self.place else -1]
        plain = Design(design.sources, design.groups, design.sizes, design.draw)
        return _job_of(self.term, self._both(columns[0]), both, plain)


@dataclass(frozen=True)
class OverMembers:
    """A term of the members of the clusters whose numbers are a column.

    The tables are its own columns, cluster after cluster, and the last is a weight.
    """

    columns: tuple[int]
    term: ReducedTerm
    tables: tuple[Table, ...]
    sizes: tuple[int, ...]

    def _clusters(self, numbers: Array) -> Array:
        return np.nan_to_num(numbers).astype(np.int64) % len(self.sizes)

    def direct(self, *columns: Array) -> Array:
        """Weigh each member by how often its cluster is there."""
        picks = self._clusters(columns[0]).reshape(-1, columns[0].shape[-1])
        *values, weights = (table.values for table in self.tables)
        found, step = [], 1 + _NUMBERS_AT_ONCE // len(weights)
        for low in range(0, len(picks), step):
            counts = np.repeat(
                totals_by(picks[low : low + step], None, len(self.sizes)), self.sizes, 1
            )
            found.append(self.term.direct(*np.broadcast_arrays(*values, counts * weights)))
        return np.concatenate(found, axis=1).reshape(-1, *columns[0].shape[:-1])

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return its term's job under the design that takes whole clusters."""
        picks, sizes = self._clusters(columns[0][0]), np.array(self.sizes)
        if len(columns[0]) > 1 or design.draw.groups > 1 or not sizes.all():
            return None
        units = Units(np.repeat(np.arange(len(picks)), sizes[picks]))
        rows = (
            np.arange(len(units.codes))
            + ((np.cumsum(sizes) - sizes)[picks] - units.starts)[units.codes]
        )
        own = tuple([table.values[rows][None] for table in self.tables])
        if design.leaves_out is not None:
            design = leave_out_design(Samples(own, (), True, own), 0, units.codes, len(picks))
        elif design.draw.kernel is draw_uniform:
            design = over_units(design.without_other_rows(), own[:1], [units], repeats=True)
        else:
            return None
        return _job_of(
            self.term,
            list(own),
            [0] * len(own),
            design._replace(sources=own, groups=(0,) * len(own)),
        )
