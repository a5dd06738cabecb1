"""Wild replicates whose cost goes by the number of units, and not of rows."""

from typing import NamedTuple

import numpy as np

from ..._draws.design import Draw
from ..._draws.units import Units
from ..._engine.job import Job
from ..._kernels.regression.wild import products_by_unit, wild_moments
from ..._support.typing import Array
from .sandwich import edges_of
from .sums import drawing_job


def _by_unit(left: Array, right: Array, edges: Array) -> Array:
    out = np.empty((len(left), len(right), len(edges) - 1))
    products_by_unit(left, right, edges, out)
    return out


def packed_diagonal(size: int) -> Array:
    """Return where the variances lie in a packed covariance."""
    j = np.arange(size)
    return j * (2 * size + 3 - j) // 2


class Scoring(NamedTuple):
    """An orthonormal basis and some directions in it, arranged by unit."""

    members: Array
    edges: Array
    # A row for each column of the basis, and then for each direction.
    columns: Array
    overlaps: Array

    @classmethod
    def of(cls, basis: Array, directions: Array, units: Units) -> "Scoring":
        """Arrange the rows of both tables."""
        columns = np.concatenate([own.T.take(units.members, axis=1) for own in (basis, directions)])
        edges, p = edges_of(units), basis.shape[1]
        return cls(units.members, edges, columns, _by_unit(columns[p:], columns[:p], edges))

    def scores(self, residuals: Array) -> Array:
        """Return each unit's part in the products of each column of residuals with `columns`."""
        return _by_unit(residuals.T.take(self.members, axis=1), self.columns, self.edges)

    def job(self, scores: Array, draw: Draw, values: Array, together: int = 1) -> Job:
        """Return the job of what `wild_moments` stores."""
        size = together * len(self.overlaps)
        width = len(scores) // together * size * (size + 3) // 2
        cost = len(scores) * (50 + 0.15 * (scores[0].size + 2 * self.overlaps.size))
        arguments = values, scores, self.overlaps, together
        return drawing_job(wild_moments, draw, width, cost, *arguments)
