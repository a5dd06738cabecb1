"""A null hypothesis about coefficients, in a basis that separates them from the others."""

from typing import NamedTuple

import numpy as np

from ..._models.bases import EPSILON, typical_row
from ..._models.least_squares import product
from ..._support.typing import Array
from ..least_squares.projection import Projection

# Responses are worked on in blocks of this many numbers, which stay in cache.
_BLOCK_NUMBERS = 1 << 15


def column_blocks(count: int, numbers_each: int) -> list[slice]:
    """Cut columns into blocks that stay in cache."""
    step = max(1, _BLOCK_NUMBERS // numbers_each)
    return [slice(low, min(count, low + step)) for low in range(0, count, step)]


def lengths(columns: Array) -> Array:
    """Return the length of each column."""
    return np.asarray(np.sqrt(np.einsum("ij,ij->j", columns, columns)))


class Hypothesis(NamedTuple):
    """Responses in units of the length of their residuals under the null.

    Those residuals are ``free + tested @ gaps``. They are zero where nothing can be tested.
    """

    # Orthonormal. Any constant column is first, and the q tested directions are last.
    basis: Array
    intercept: bool
    # The residuals of the whole model (n, responses), and (q, responses).
    free: Array
    gaps: Array
    estimate: Array
    # For one coefficient: how far it moves when its gap grows by 1.
    scales: Array
    # The relative size of each response's rounding, times the root of n.
    rounding: Array

    @property
    def q(self) -> int:
        """The number of tested coefficients."""
        return len(self.gaps)

    @property
    def tested(self) -> Array:
        """The directions that the tested columns add to the others."""
        return self.basis[:, -self.q :]

    @property
    def freedom(self) -> int:
        """The residual degrees of freedom."""
        return len(self.basis) - int(self.basis.shape[1])

    def residuals(self, columns: Array | slice) -> Array:
        """Return some responses' residuals under the null."""
        return np.asarray(self.free[:, columns] + product(self.tested, self.gaps[:, columns]))


def _tested_last(projection: Projection, tested: list[int]) -> tuple[Array, Array]:
    """Return the basis, and the triangle that takes its last coordinates to the coefficients."""
    first, q = int(projection.problem.model.intercept), len(tested)
    # Collinear columns leave the basis a little short of orthonormal.
    lower = np.linalg.cholesky(product(projection.basis.T, projection.basis))
    inverse = np.linalg.inv(lower)
    scales = projection.scales[tested]
    effects = product(inverse, projection.effects[:, tested] / scales)
    rotation, triangle = np.linalg.qr(effects[first:], mode="complete")
    signs = np.sign(triangle.diagonal())
    turn = np.eye(len(lower))
    turn[first:, first:] = np.hstack([rotation[:, q:], rotation[:, :q] * signs])
    return product(projection.table, product(inverse.T, turn)), signs[:, None] * triangle[
        :q
    ] * scales


def impose(
    projection: Projection, tested: list[int], y: Array, null_values: Array, precision: float
) -> Hypothesis:
    """Fit each column of ``y``, whose values have this relative ``precision``.

    ``null_values`` has a row for each tested coefficient, and a column for each response.
    """
    basis, triangle = _tested_last(projection, tested)
    X, intercept = projection.problem.X, bool(projection.problem.model.intercept)
    across, (n, count), q = np.ascontiguousarray(basis.T), y.shape, len(tested)
    free, along, sizes = np.empty(y.shape), np.empty((q, count)), np.empty(count)
    with np.errstate(all="ignore"):
        for block in column_blocks(count, n):
            own = y[:, block]
            largest = np.maximum(own.max(axis=0), -own.min(axis=0))
            # A power of two keeps squares in range, and rounds nothing.
            sizes[block] = np.ldexp(0.5, np.frexp(largest)[1])
            left = (own - typical_row(own) if intercept else own) / sizes[block]
            along[:, block] = 0.0
            # The second pass removes the rounding of a fit that dwarfs its residuals.
            for _ in range(2):
                coordinates = product(across, left)
                left -= product(basis, coordinates)
                along[:, block] += coordinates[-q:]
            free[:, block] = left
        gaps = along - product(np.linalg.inv(triangle).T, null_values) / sizes
        noise = lengths(free)
        spread = np.hypot(noise, np.hypot.reduce(gaps, axis=0, initial=0.0))
        # What the responses and the columns have lost to rounding, offsets included.
        floor = 16 * EPSILON * n**0.5
        columns = (projection.scales[intercept:] * lengths(X)).sum() / n**0.5
        rounding = floor * (1 + columns + max(1, precision / EPSILON / 8) / spread)
        usable = spread > floor
        units = np.where(usable, 1 / spread, 0.0)
        free *= units * (noise > floor)
        free[:, ~usable], gaps = 0.0, np.where(usable, gaps * units, 0.0)
        estimate = product(triangle.T, along) * sizes
        scales = triangle[0, 0] * sizes * spread
    return Hypothesis(basis, intercept, free, gaps, estimate, scales, rounding)
