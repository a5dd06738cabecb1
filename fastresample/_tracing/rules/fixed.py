"""A term of counts that reads an array from outside the function, which no resample moves."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._engine.job import Job
from ..._statistics.plan import ReducedTerm
from ..._statistics.terms.counting import Counted, scanning_job
from ..._support.typing import Array
from ..core.operations import Table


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
