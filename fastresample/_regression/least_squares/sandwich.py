"""Standard errors that allow for unequal variances, and for dependence within clusters."""

from typing import NamedTuple

import numpy as np

from ..._draws.design import Draw
from ..._draws.units import Units
from ..._engine.launch import launch
from ..._kernels.regression.sandwich import sandwich_errors
from ..._models.least_squares import triangles_of
from ..._schemes.scheme import Deletions
from ..._support.typing import Array
from .projection import Projection

NO_WEIGHTS = np.empty(0)


def independent_units(deletions: Deletions) -> Units:
    """Return the rows of each cluster, or each row as a unit of its own."""
    return Units(np.arange(deletions.count) if deletions.units is None else deletions.units)


def edges_of(units: Units) -> Array:
    """Return where each unit's rows begin, and where the last one's end."""
    return np.append(units.starts, len(units.members))


def unit_scores(basis: Array, residuals: Array, units: Units) -> Array:
    """Return the change that each unit's residuals make to a fit."""
    scores = basis * residuals[:, None]
    return scores[units.members] if len(units.sizes) == len(basis) else units.totals(scores)


def observed_errors(projection: Projection, units: Units) -> Array:
    """Return the data's own standard errors. A small-sample factor would cancel from t ratios."""
    scores = unit_scores(projection.basis, projection.residuals, units)
    scales = projection.scales
    return np.asarray(scales * np.linalg.norm(scores @ (projection.effects / scales), axis=0))


class Sandwich(NamedTuple):
    """What `sandwich_errors` takes."""

    # It picks units, or else one of the `weights` for each unit.
    draw: Draw
    columns: Array
    edges: Array
    weights: Array
    # Each element's effects, as a row of length one, and their true length.
    outputs: Array
    scales: Array

    @classmethod
    def of(cls, projection: Projection, units: Units, draw: Draw, weights: Array) -> "Sandwich":
        """Arrange a projection's rows by unit."""
        table, edges, scales = projection.table, edges_of(units), projection.scales
        count, width = len(units.sizes), table.shape[1]
        if len(table) > 2 * count * width:
            # A unit's R has the inner products of its rows, and nothing else of them is used.
            shifts = np.zeros((count, width))
            upper = triangles_of(table, np.empty(0), units.members, edges, shifts, False, 1)
            rows, edges = upper[:, 1:, 1:].reshape(-1, width), width * np.arange(count + 1)
        else:
            rows = table[units.members]
        outputs = (projection.effects / scales).T.copy()
        return cls(draw, rows.T.copy(), edges, weights, outputs, scales)

    @property
    def cost(self) -> float:
        """The nanoseconds for one replicate."""
        return 0.2 * self.columns.size * len(self.columns)

    def errors(self, start: int, solutions: Array, threads: int) -> Array:
        """Return the standard errors of the replicates from ``start`` on."""
        out = np.empty((len(solutions), len(self.outputs)))
        arguments = (self.columns, self.edges, self.weights, solutions, self.outputs, out)
        launch(sandwich_errors, start, start + len(out), threads, *self.draw.arguments, *arguments)
        return out * self.scales
