"""A normal distribution for each class, with one covariance or a covariance each."""

from typing import NamedTuple

import numpy as np

from .._engine.job import Job
from .._kernels.models.discriminant import (
    SMALLEST_REMAINDER,
    decide,
    score_rows,
    score_rows_left_out,
)
from .._kernels.models.triangles import invert_triangles
from .._support.typing import Array
from .bases import EPSILON
from .inputs import Target
from .jobs import evaluate, kernel_job
from .least_squares import merged, triangles_of

# A column this close to a combination of the others, relative to its spread, is singular.
_COLLINEAR = 1e-10


class Moments(NamedTuple):
    """Each class's size, its mean, and the R of its centred rows: all zero if it is absent."""

    counts: Array
    means: Array
    triangles: Array

    @classmethod
    def of(cls, X: Array, target: Target, threads: int | None) -> "Moments":
        """Summarise the rows."""
        counts = np.bincount(target.values, minlength=target.n_classes)
        # NumPy sorts narrow integers in linear time.
        rows = target.values.astype(np.min_scalar_type(len(counts))).argsort(kind="stable")
        bounds = np.concatenate([[0], counts.cumsum()])
        present = (counts > 0)[:, None]
        shifts = X[rows[bounds[1:] - 1]] * present
        upper = triangles_of(X, np.empty(0), rows, bounds, shifts, True, threads)
        means = shifts + upper[:, 0, 1:] / np.where(present, upper[:, 0, :1], 1.0)
        return cls(counts, means, np.ascontiguousarray(upper[:, 1:, 1:]))


def _singular(whose: str, rows: int, columns: int, cure: str) -> ValueError:
    return ValueError(
        f"The covariance of `X` {whose} is singular ({rows} rows, {columns} columns): there are "
        f"too few rows, or a column is constant or a combination of others. {cure}"
    )


def whiteners_of(moments: Moments, pooled: bool, classes: Array) -> Array:
    """Return the lower triangles that take each scatter matrix to the identity."""
    counts, means, triangles = moments
    columns = means.shape[1]
    noise = 8 * EPSILON * np.sqrt(counts)[:, None] * np.abs(means)
    if pooled:
        triangles, noise = merged(triangles)[None], noise.max(axis=0)
    elif not counts.all():
        triangles = np.where(counts[:, None, None] > 0, triangles, np.eye(columns))
    whiteners = np.zeros(triangles.shape)
    invert_triangles(triangles, whiteners)
    noise = noise + _COLLINEAR * np.abs(triangles).max(axis=1)
    sizes = np.abs(whiteners).max(axis=1)
    regular = (sizes < 1 / np.maximum(noise, 1e-300)).all(axis=1)
    if regular.all():
        return whiteners
    if pooled:
        raise _singular("within classes", counts.sum(), columns, "Drop such columns.")
    k = int(regular.argmin())
    whose = f"in class {classes.tolist()[k]!r}"
    raise _singular(whose, counts[k], columns, "Drop such columns, or use LDA.")


def decisions(scores: Job, cost: Array, doubting: bool) -> Job:
    """Return the job that turns log posteriors into class codes. A doubted near tie is NaN."""

    def finish(values: Array) -> Array:
        out = np.empty((len(values), 1))
        decide(values, cost, doubting, out)
        return out

    return scores.then(finish, 1)


class GaussianFit(NamedTuple):
    """A fitted discriminant, in the terms of `_kernels.models.discriminant`."""

    counts: Array
    means: Array
    whiteners: Array
    pooled: bool
    # None stands for the classes' shares of the rows.
    priors: Array | None
    cost: Array

    def _terms(self, counts: Array) -> tuple[Array, Array]:
        """Return the degrees of freedom and the offsets of classes of these sizes."""
        with np.errstate(divide="ignore"):
            offsets = np.log(counts if self.priors is None else self.priors * (counts > 0))
        if self.pooled:
            return np.full(len(counts), float(counts.sum() - np.count_nonzero(counts))), offsets
        freedom = np.maximum(counts - 1.0, 1.0)
        log_volumes = np.log(np.abs(self.whiteners.diagonal(0, 1, 2))).sum(axis=1)
        return freedom, offsets + log_volumes + 0.5 * self.means.shape[1] * np.log(freedom)

    @property
    def row_cost(self) -> float:
        """A guess at the nanoseconds that scoring a row takes."""
        return float(self.means.size * (1 + self.means.shape[1] / 16))

    def _scores(self, X: Array) -> Job:
        arguments = (X, self.means, self.whiteners, *self._terms(self.counts))
        return kernel_job(score_rows, self.counts.shape, self.row_cost, *arguments)

    def predict(self, X: Array, threads: int | None, doubting: bool = False) -> Array:
        """Return class codes. With ``doubting``, a near tie is NaN."""
        return evaluate(decisions(self._scores(X), self.cost, doubting), len(X), threads)[:, 0]

    def probabilities(self, X: Array) -> Array:
        """Return posterior probabilities."""
        scores = evaluate(self._scores(X), len(X), None)
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))

    def scores_left_out(self, X: Array, codes: Array, rows: Array) -> Job:
        """Return the job that scores each of these rows without it, or gives NaN."""
        freedom, offsets = self._terms(self.counts)
        fewer = np.maximum(self.counts - 1, 1)
        changes = np.log(fewer / self.counts) * (self.priors is None)
        if not self.pooled:
            changes += 0.5 * X.shape[1] * np.log(np.maximum(freedom - 1, 1) / freedom)
        fit = (self.means, self.whiteners, freedom, offsets, self.counts, changes)
        return kernel_job(
            score_rows_left_out, self.counts.shape, 2 * self.row_cost, X, codes, rows, *fit
        )

    def without(self, held: Moments) -> "GaussianFit | None":
        """Return the fit without some rows, or None where only a refit is accurate."""
        counts = self.counts - held.counts
        if not counts.all():
            return None
        gaps = held.means - self.means
        # The scatter loses that of the held rows, and that between their mean and the others'.
        between = np.sqrt(held.counts * self.counts / counts)[:, None] * gaps
        lost = np.concatenate([held.triangles, between[:, None]], axis=1)
        lost = lost.reshape(len(self.whiteners), -1, gaps.shape[1]) @ self.whiteners.mT
        remainder = np.eye(gaps.shape[1]) - lost.mT @ lost
        if np.linalg.eigvalsh(remainder).min() < SMALLEST_REMAINDER:
            return None
        whiteners = np.linalg.solve(np.linalg.cholesky(remainder), self.whiteners)
        means = self.means - (held.counts / counts)[:, None] * gaps
        return self._replace(counts=counts, means=means, whiteners=np.ascontiguousarray(whiteners))
