"""The columns that a linear model is fitted in.

``columns(X)`` builds them, and ``original(weights)`` turns a constant and their slopes, along
the first axis, into the intercept and the coefficients that users know.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.typing import Array

EPSILON = float(np.finfo(float).eps)


def typical_row(X: Array) -> Array:
    """Return central values that occur in the columns, so that a constant one shifts to zero."""
    sample = np.sort(X[:: max(1, len(X) // 15)], axis=0)
    return np.asarray(sample[len(sample) // 2])


class PlainBasis(NamedTuple):
    """The columns as they are."""

    def columns(self, X: Array) -> Array:
        """Return the design."""
        return X

    def original(self, weights: Array) -> Array:
        """Return the intercept and slopes."""
        return weights


class RowSpaceBasis(NamedTuple):
    """The directions in which rows differ: few, for a table with more columns than rows."""

    origin: Array
    directions: Array

    @classmethod
    def of(cls, X: Array, intercept: bool) -> "RowSpaceBasis":
        """Find the basis for these rows."""
        origin = X[0].copy() if intercept else np.zeros(X.shape[1])
        _, sizes, directions = np.linalg.svd(X - origin, full_matrices=False)
        rank = np.count_nonzero(sizes > EPSILON * max(X.shape) * sizes[0])
        return cls(origin, directions[: max(rank, 1)].T)

    def columns(self, X: Array) -> Array:
        """Return the design."""
        return np.asarray((X - self.origin) @ self.directions)

    def original(self, weights: Array) -> Array:
        """Return the intercept and a slope for each original column."""
        slopes = self.directions @ weights[1:]
        return np.concatenate([weights[:1] - self.origin @ slopes, slopes])


class PolynomialBasis(NamedTuple):
    """Polynomials of degree 1 and up that are orthogonal over a sample.

    With ``t = (x - center) / scale``, polynomial ``k + 1`` is ``t`` times polynomial ``k``, less
    ``recurrence[k, : k + 1]`` times the earlier ones, divided by ``recurrence[k, k + 1]``.
    """

    center: float
    scale: float
    recurrence: Array

    @classmethod
    def of(cls, x: Array, degree: int) -> "PolynomialBasis":
        """Find the basis by Arnoldi's method. It stops below the number of distinct values."""
        degree = min(degree, len(np.unique(x)) - 1)
        center, scale = float(typical_row(x)), float(np.ptp(x)) or 1.0
        t = (x - center) / scale
        values, recurrence = np.ones((degree + 1, len(x))), np.zeros((degree, degree + 1))
        for k in range(degree):
            new = t * values[k]
            for j in range(k, -1, -1):
                recurrence[k, j] = np.mean(new * values[j])
                new -= recurrence[k, j] * values[j]
            recurrence[k, k + 1] = np.sqrt(np.mean(new * new)) or 1.0
            values[k + 1] = new / recurrence[k, k + 1]
        return cls(center, scale, recurrence)

    def _run(self, one: Array, times_t: Callable[[Array], Array]) -> Array:
        values = np.empty((len(self.recurrence) + 1, len(one)))
        values[0] = one
        for k, steps in enumerate(self.recurrence):
            new = times_t(values[k])
            for j in range(k, -1, -1):
                new -= steps[j] * values[j]
            values[k + 1] = new / steps[k + 1]
        return values

    def columns(self, X: Array) -> Array:
        """Return the design, without its constant column."""
        t = (X.reshape(-1) - self.center) / self.scale
        return np.ascontiguousarray(self._run(np.ones(len(t)), lambda values: t * values)[1:].T)

    def original(self, weights: Array) -> Array:
        """Return the coefficients of the powers of x, lowest first."""
        size = len(weights)
        # The powers of an x in extreme units may overflow, though the fit is sound.
        with np.errstate(over="ignore", invalid="ignore"):
            powers = self._run(
                np.eye(len(self.recurrence) + 1)[0],
                lambda c: (np.concatenate([[0.0], c[:-1]]) - self.center * c) / self.scale,
            )
            return np.asarray(powers[:size, :size].T @ weights)


Basis = PlainBasis | RowSpaceBasis | PolynomialBasis
