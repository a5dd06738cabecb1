"""Least squares: one pass over the rows, then any number of penalties or leading columns."""

from typing import NamedTuple

import numpy as np

from .._engine.launch import launch
from .._kernels.models.linear import map_rows, predict_rows
from .._kernels.models.triangles import factor_segments, merge_triangles
from .._support.typing import Array
from .bases import EPSILON, Basis, typical_row
from .jobs import evaluate, kernel_job

_SEGMENT_ROWS = 2048


def merged(triangles: Array) -> Array:
    """Return the R of all the rows behind several Rs."""
    if len(triangles) == 1:
        return np.asarray(triangles[0])
    out = np.zeros(triangles.shape[1:])
    merge_triangles(np.ascontiguousarray(triangles), out)
    return out


def triangles_of(
    X: Array,
    y: Array,
    rows: Array,
    bounds: Array,
    shifts: Array,
    intercept: bool,
    threads: int | None,
) -> Array:
    """Return what `factor_segments` stores: an R for each segment of the rows."""
    segments, size = len(bounds) - 1, shifts.shape[1] + 1
    cost = len(rows) / segments * size * (1 + size / 8)
    arguments = (X, y, rows, bounds, shifts, float(intercept))
    job = kernel_job(factor_segments, (size, size), cost, *arguments)
    return evaluate(job, segments, threads).reshape(segments, size, size)


def triangle_of(X: Array, y: Array, shift: Array, intercept: bool, threads: int | None) -> Array:
    """Return the R of ``[intercept, X, y] - shift`` over all rows. ``y`` may be empty."""
    segments = max(1, len(X) // max(_SEGMENT_ROWS, 32 * len(shift)))
    bounds = np.arange(segments + 1) * len(X) // segments
    shifts = shift[None].repeat(segments, axis=0)
    return merged(triangles_of(X, y, np.arange(len(X)), bounds, shifts, intercept, threads))


class LinearFit(NamedTuple):
    """A fitted linear model, in the terms of `_kernels.models.linear`."""

    basis: Basis
    shift: Array
    weights: Array
    whitener: Array
    intercept: bool
    condition: float

    @property
    def rank(self) -> int:
        """The number of directions that the fit determines."""
        return len(self.whitener) - (not self.intercept)

    def original(self, weights: Array) -> Array:
        """Turn weights, along the first axis, into reported coefficients."""
        unshifted = np.concatenate([weights[:1] - self.shift @ weights[1:], weights[1:]])
        return np.ascontiguousarray(self.basis.original(unshifted)[int(not self.intercept) :])

    def predict_columns(self, columns: Array, threads: int | None) -> Array:
        """Predict from rows that are already in the basis."""
        job = kernel_job(predict_rows, (), len(self.weights), columns, self.shift, self.weights)
        return evaluate(job, len(columns), threads)[:, 0]

    def predict(self, X: Array, threads: int | None) -> Array:
        """Return the fitted value of each row."""
        return self.predict_columns(self.basis.columns(X), threads)

    @property
    def effects(self) -> Array:
        """The matrix that takes a change in the whitened basis to that of the coefficients."""
        return self.original(self.whitener.T).T[int(not self.intercept) :].copy()

    def in_basis(self, X: Array, threads: int | None) -> Array:
        """Return each row in the whitened basis, followed by its fitted value."""
        weights = np.concatenate([self.whitener[int(not self.intercept) :], self.weights[None]])
        weights = weights.T.copy()
        arguments = (self.basis.columns(X), self.shift, weights[1:], weights[0])
        job = kernel_job(map_rows, weights.shape[1:], weights.size, *arguments)
        return evaluate(job, len(X), threads)


def moved(origin: Array, changes: Array, effects: Array, threads: int) -> Array:
    """Return ``origin + change @ effects``, for the change that begins each row."""
    out, no_shift = np.empty((len(changes), len(origin))), np.zeros(len(effects))
    launch(map_rows, 0, len(changes), threads, changes, no_shift, effects, origin, out)
    return out


def product(left: Array, right: Array) -> Array:
    """Return ``left[:, : len(right)] @ right``, rounded alike whatever threads BLAS has."""
    left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
    return moved(np.zeros(right.shape[1]), left, right, 1)


def plainly_singular(X: Array, intercept: bool) -> bool:
    """Tell whether there are too few rows or an idle column, as when a category is not drawn."""
    return len(X) < X.shape[1] + intercept or not (X[0] * intercept != X).any(axis=0).all()


def _pseudo_inverse(matrix: Array, scales: Array, noise: Array) -> tuple[Array, Array, float]:
    """Return ``inverse, left, condition``, with ``matrix @ inverse`` the orthonormal ``left``.

    Rank is judged on scaled columns, against the rounding ``noise`` in each, so units do not
    matter. Of all solutions, the inverse gives the shortest in the original units.
    """
    if not len(scales):
        return matrix, matrix, 1.0
    left, sizes, right = np.linalg.svd(matrix / scales, full_matrices=False)
    kept = sizes > np.abs(right) @ (noise / scales)
    inverse = (right[kept] / scales).T / sizes[kept]
    condition = float(np.max(1 / sizes[kept], initial=1.0))
    if not kept.all():
        lost = right[~kept]
        # Scales would magnify the rounding in columns that take no part in a dependence.
        lost[np.abs(lost) < min(16 * EPSILON * condition, 1e-8)] = 0.0
        null = np.linalg.qr((lost / scales).T)[0]
        inverse -= null @ (null.T @ inverse)
    return inverse, left[:, kept], condition


class Factored(NamedTuple):
    """The R of ``[1, columns, y] - shift``. Without an intercept, its first row is zero."""

    basis: Basis
    columns: Array
    shift: Array
    triangle: Array
    intercept: bool

    @classmethod
    def of(
        cls, basis: Basis, X: Array, y: Array, intercept: bool, threads: int | None
    ) -> "Factored":
        """Factor the rows."""
        columns = basis.columns(X)
        shift = np.concatenate([typical_row(columns), typical_row(y[:, None])]) * intercept
        triangle = triangle_of(columns, y, shift, intercept, threads)
        return cls(basis, columns, shift, triangle, intercept)

    def solve(self, penalty: float = 0.0, count: int | None = None) -> LinearFit:
        """Fit the first ``count`` columns, with a penalty on their squared slopes."""
        n, used = self.columns[:, :count].shape
        shift, upper = self.shift[:used], self.triangle[: used + 1]
        matrix = upper[1:, 1 : used + 1]
        if penalty:
            matrix = np.concatenate([matrix, np.sqrt(penalty) * np.eye(used)])
        norms = np.sqrt(np.square(upper[:, 1 : used + 1]).sum(axis=0) + penalty)
        scales = np.where(norms > 0, norms, 1.0)
        # What the factorisation rounds, and what was rounded when the data were stored.
        noise = EPSILON * (8 * (n + used) ** 0.5 * scales + n**0.5 * np.abs(shift) * (norms > 0))
        inverse, left, condition = _pseudo_inverse(matrix, scales, noise)
        slopes = inverse @ (upper[1:, -1] @ left[:used])

        whitener = np.zeros((inverse.shape[1] + 1, used + 1))
        whitener[1:, 1:] = inverse.T
        weights = np.concatenate([[0.0], slopes])
        if self.intercept:
            means = upper[0, 1:] / upper[0, 0]
            whitener[0, 0], whitener[1:, 0] = n**-0.5, -means[:used] @ inverse
            weights[0] = self.shift[-1] + (means[-1] - means[:used] @ slopes)
        return LinearFit(self.basis, shift, weights, whitener, self.intercept, condition)
