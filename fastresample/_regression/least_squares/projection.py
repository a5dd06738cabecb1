"""A least-squares fit in its orthonormal basis, where every refit is a small correction.

A replicate solves for its *change* to the fit in that basis. The system is close to the identity
however the original columns are scaled, shifted or correlated.
"""

from typing import NamedTuple

import numpy as np

from ..._engine.job import Job
from ..._models.bases import EPSILON
from ..._models.least_squares import Factored, LinearFit, moved, plainly_singular
from ..._models.linear import LinearModel
from ..._support.typing import Array

# Normal equations lose as many digits as their inverse has. Beyond this, the rows are refitted.
_LARGEST_INVERSE = 1e6
_MOST_NAMED = 10


class Problem(NamedTuple):
    """A model of p coefficients and its data. It reports them, or its curve on a ``grid``."""

    model: LinearModel
    X: Array
    y: Array
    p: int
    grid: Array | None = None

    def factor(self, rows: Array | slice, threads: int | None) -> Factored:
        """Factor some of the rows."""
        return self.model._factor([self.model], self.X[rows], self.y[rows], threads)


class Projection(NamedTuple):
    """A problem, solved."""

    problem: Problem
    # A row for each observation: its p values in the basis, and then its residual.
    table: Array
    estimate: Array
    # The estimate moves by `change @ effects`.
    effects: Array
    # The size of inverse at which rounding could be hiding a singular system.
    limit: float

    @property
    def basis(self) -> Array:
        """The orthonormal columns."""
        return self.table[:, :-1]

    @property
    def residuals(self) -> Array:
        """The response minus the fit."""
        return self.table[:, -1]

    @property
    def squares(self) -> Array:
        """The residual sum of squares."""
        return np.asarray(np.square(self.residuals).sum())

    @property
    def slack(self) -> Array:
        """One minus each row's leverage, or NaN where the fit may pass through the row."""
        slack = 1 - np.einsum("ij,ij->i", self.basis, self.basis)
        return np.where(slack * self.limit > 1, slack, np.nan)

    @property
    def scales(self) -> Array:
        """The length of each column of `effects`, whose squares may be out of range."""
        return np.asarray(np.hypot.reduce(self.effects, axis=0, initial=0.0))

    def estimates(self, changes: Array, threads: int) -> Array:
        """Return the estimate after the change that begins each row."""
        return moved(self.estimate, changes, self.effects, threads)

    def job(self, changes: Job) -> Job:
        """Turn a job of changes into the job of the estimates."""
        width = len(self.estimate)
        return Job(
            lambda start, stop, threads: self.estimates(
                changes.compute(start, stop, threads), threads
            ),
            width,
            changes.cost + self.effects.size,
            max(changes.width, changes.footprint),
        )


def project(problem: Problem, fit: LinearFit, threads: int | None) -> Projection:
    """Express all rows by a fit of full rank, to all or to some of them."""
    table = fit.in_basis(problem.X, threads)
    np.subtract(problem.y, table[:, -1], out=table[:, -1])
    if problem.grid is None:
        estimate, effects = fit.original(fit.weights), fit.effects
    else:
        on_grid = fit.in_basis(problem.grid[:, None], threads)
        estimate, effects = on_grid[:, -1].copy(), on_grid[:, :-1].T
    limit = min(_LARGEST_INVERSE, 1 / (16 * EPSILON * fit.condition))
    return Projection(problem, table, estimate, effects.copy(), limit)


def project_rows(problem: Problem, rows: Array) -> Projection | None:
    """Fit these rows afresh, or return None if they are singular. Other rows become zero."""
    X = problem.X[rows]
    if plainly_singular(X, bool(problem.model.intercept)):
        return None
    fit = problem.model._solve(problem.factor(rows, 1))
    if fit.rank < problem.p:
        return None
    with np.errstate(all="ignore"):
        projection = project(problem, fit, 1)
    projection.table[np.bincount(rows, minlength=len(problem.y)) == 0] = 0.0
    return projection._replace(limit=np.inf)


def _dependent_columns(factored: Factored, rank: int) -> Array:
    """Return the columns that take part in a dependence. The intercept is column -1."""
    first = int(not factored.intercept)
    triangle = factored.triangle[1:-1, 1:-1]
    norms = np.linalg.norm(triangle, axis=0)
    scales = np.where(norms > 0, norms, 1.0)
    null = np.linalg.svd(triangle / scales)[2][rank - 1 + first :]
    columns = np.flatnonzero(np.linalg.norm(null, axis=0) > 1e-6)
    # A combination that is constant but not zero needs the intercept to cancel it.
    means = factored.columns[:, columns].mean(axis=0) / scales[columns]
    noise = 1e-6 * (np.abs(means).max() + len(factored.columns) ** -0.5)
    constant = factored.intercept and np.abs(null[:, columns] @ means).max() > noise
    return np.append(-1, columns) if constant else columns


def _rank_error(factored: Factored, rank: int, names: list[str] | None) -> ValueError:
    columns = _dependent_columns(factored, rank).tolist()
    labels = [
        "the intercept" if j < 0 else f"column {repr(names[j]) if names else j}" for j in columns
    ]
    if len(labels) > _MOST_NAMED:
        labels[_MOST_NAMED:] = [f"{len(labels) - _MOST_NAMED} more"]
    found = f"{', '.join(labels[:-1])} and {labels[-1]} are linearly dependent. Drop one of them"
    if len(labels) == 1:
        found = f"{labels[0]} is zero. Drop it"
    if columns[0] < 0:
        found += ", or pass intercept=False"
    return ValueError(f"`X` is rank-deficient: {found}.")


def solve(problem: Problem, names: list[str] | None, threads: int | None) -> Projection:
    """Fit all rows, which must determine the coefficients and leave something to resample."""
    if len(problem.y) <= problem.p:
        raise ValueError(
            f"`y` has {len(problem.y)} rows for {problem.p} coefficients, so no residuals are left "
            "to show the error. Use more rows or fewer coefficients."
        )
    factored = problem.factor(slice(None), threads)
    fit = problem.model._solve(factored)
    if fit.rank == problem.p:
        return project(problem, fit, threads)
    if problem.grid is not None:
        raise ValueError(
            f"`x` varies too little to determine the {problem.p} coefficients of "
            f"{problem.model!r}. Use a simpler `model`."
        )
    raise _rank_error(factored, fit.rank, names)
