"""Least squares on a fixed design with new errors: resampled residuals, normal or wild ones."""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..._draws.design import Draw
from ..._draws.ordinary import uniform_draw
from ..._draws.sums import drawn_sums
from ..._draws.units import Units
from ..._engine.job import Job, side_by_side
from ..._engine.launch import launch
from ..._kernels.random.simulate import add_normals
from ..._kernels.regression.scaled import draw_two_points
from ..._models.least_squares import product
from ..._support.typing import Array
from ..._support.warnings import warn
from .projection import Projection
from .sandwich import Sandwich, unit_scores
from .scores import Scoring, packed_diagonal
from .sums import scaled_sums

_GOLDEN = (1 + math.sqrt(5)) / 2
# Each unit's products of columns may take this many times the memory of the rows.
_MOST_OVERLAPS = 2


class Weights(NamedTuple):
    """A distribution of wild weights, with mean 0 and variance 1."""

    values: Array
    # With fewer units, there are under about a thousand distinct replicates up to sign.
    fewest_units: int
    # The probability of the first of two values, unless all are equally likely.
    first_chance: float | None = None

    def draw(self, key: int, units: int) -> Draw:
        """Return the draw that picks a value for each unit."""
        draw = uniform_draw(key, [units], [len(self.values)])
        if self.first_chance is None:
            return draw
        ints = np.array([units, round(self.first_chance * 2**32)], np.int64)
        return draw._replace(kernel=draw_two_points, ints=ints)


WildWeights: TypeAlias = Literal["rademacher", "mammen", "webb"] | str
WEIGHTS = {
    "rademacher": Weights(np.array([-1.0, 1.0]), 11),
    "mammen": Weights(np.array([1 - _GOLDEN, _GOLDEN]), 11, _GOLDEN / math.sqrt(5)),
    "webb": Weights(np.sqrt([1.5, 1, 0.5, 0.5, 1, 1.5]) * [-1, -1, -1, 1, 1, 1], 4),
}


def warn_of_few_units(weights: str, count: int, kind: str) -> None:
    """Warn if so many units of this ``kind`` leave too few distinct wild replicates."""
    if count >= WEIGHTS[weights].fewest_units:
        return
    if weights == "webb":
        found, cure = f"{6**count} weight vectors", f"It needs more {kind}."
    else:
        found, cure = f"{2**count:,} sign vectors", f"weights='webb' gives {6**count:,}: Webb's "
        cure += "weights take six values."
    warn(
        f"With {count} {kind}, only {found} exist, too few for a reliable interval. {cure} The "
        "`interval` of `regression_test` keeps its level better."
    )


def classical_errors(projection: Projection, squares: Array) -> Array:
    """Return the standard errors for equal variances, from residual sums of ``squares``."""
    n, p = projection.basis.shape
    return np.asarray(np.sqrt(squares / (n - p))[..., None] * projection.scales)


def residual_job(projection: Projection, key: int, adjusted: bool, studentized: bool) -> Job:
    """Return the job of the estimates from the fit plus resampled residuals."""
    pool = projection.residuals
    if adjusted:
        # A row that the fit passes through tells nothing of the errors.
        pool = pool / np.sqrt(projection.slack)
        pool = pool[~np.isnan(pool)]
    pool = pool - pool.mean()
    draw = uniform_draw(key, [len(projection.table)], [len(pool)])
    changes = scaled_sums(projection.basis, pool, draw)
    if not studentized:
        return projection.job(changes)
    squares = drawn_sums(draw, [np.square(pool)[:, None]])

    def compute(start: int, stop: int, threads: int) -> Array:
        moved, total = changes.compute(start, stop, threads), squares.compute(start, stop, threads)
        left = total.ravel() - np.square(moved).sum(axis=1)
        # What is left of a perfect fit is rounding, of either sign.
        left[left < 1e-13 * total.ravel()] = 0.0
        return np.hstack([projection.estimates(moved, threads), classical_errors(projection, left)])

    return Job(compute, 2 * changes.width, changes.cost + squares.cost)


def normal_job(projection: Projection, key: int, studentized: bool) -> Job:
    """Return the job of the estimates from the fit plus normal errors.

    Such errors are normal in any orthonormal basis, so p of them move the fit, and the other n - p
    are the residuals.
    """
    n, p = projection.basis.shape
    spread = np.sqrt(projection.squares / (n - p)).reshape(1)

    def normals(stream: int, count: int) -> Job:
        def compute(start: int, stop: int, threads: int) -> Array:
            out = np.zeros((stop - start, 1, count))
            launch(add_normals, start, stop, threads, key, stream, spread, out)
            return out[:, 0]

        return Job(compute, count, 50 + 3 * count)

    estimates = projection.job(normals(0, p))
    if not studentized:
        return estimates
    errors = normals(1, n - p).then(
        lambda left: classical_errors(projection, np.square(left).sum(axis=1)), estimates.width
    )
    return side_by_side([estimates, errors])


def _adjusted_by_unit(projection: Projection, units: Units) -> Array:
    """Return each unit's residuals times ``(I - H) ** -0.5``, for its block H of the hat matrix."""
    if len(units.sizes) == len(units.members):
        return np.nan_to_num(projection.residuals / np.sqrt(projection.slack))
    adjusted, starts = projection.residuals.copy(), units.starts
    for size in np.unique(units.sizes):
        rows = units.members[starts[units.sizes == size, None] + np.arange(size)]
        directions, lengths, _ = np.linalg.svd(projection.basis[rows], full_matrices=False)
        slack = 1 - lengths**2
        # Residuals have no part in a direction that the unit alone determines.
        stretch = np.where(slack * projection.limit > 1, slack, 1.0) ** -0.5 - 1
        parts = np.einsum("gik,gi->gk", directions, adjusted[rows])
        adjusted[rows] += np.einsum("gik,gk->gi", directions, stretch * parts)
    return adjusted


def _errors_by_unit(projection: Projection, units: Units, draw: Draw, weights: Weights) -> Job:
    """Return the job of the wild replicates' standard errors, from the units' scores alone."""
    scales = projection.scales
    directions = product(projection.table, projection.effects / scales)
    scoring = Scoring.of(projection.basis, directions, units)
    job = scoring.job(scoring.scores(projection.residuals[:, None]), draw, weights.values)
    variances = packed_diagonal(len(scales))
    return job.then(lambda moments: np.sqrt(moments[:, variances]) * scales, len(scales))


def wild_job(
    projection: Projection,
    units: Units,
    weights: Weights,
    key: int,
    adjusted: bool,
    studentized: bool,
) -> Job:
    """Return the job of the estimates from the fit plus each unit's residuals times a weight."""
    if adjusted:
        table = np.column_stack([projection.basis, _adjusted_by_unit(projection, units)])
        projection = projection._replace(table=table)
    draw = weights.draw(key, len(units.sizes))
    scores = unit_scores(projection.basis, projection.residuals, units)
    changes = scaled_sums(scores, weights.values, draw)
    if not studentized:
        return projection.job(changes)
    if len(units.sizes) * changes.width <= _MOST_OVERLAPS * len(units.members):
        return side_by_side(
            [projection.job(changes), _errors_by_unit(projection, units, draw, weights)]
        )
    sandwich = Sandwich.of(projection, units, draw, weights.values)

    def compute(start: int, stop: int, threads: int) -> Array:
        moved = changes.compute(start, stop, threads)
        errors = sandwich.errors(start, moved, threads)
        return np.hstack([projection.estimates(moved, threads), errors])

    return Job(compute, 2 * changes.width, changes.cost + sandwich.cost)
