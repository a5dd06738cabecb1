"""How a family of models is cross-validated: a job with a replicate for each fold."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from .._engine.job import Job
from .._models.base import Model
from .._models.inputs import Target
from .._support.typing import Array
from .folds import Folds

# BLAS uses threads, which may change its rounding, only on matrices wider than this.
_THREADED_COLUMNS = 48
_PYTHON_NANOSECONDS = 50_000


# A model inside the procedure, or in a result: callers use whatever their own models have.
Estimator: TypeAlias = Any


class Fittable(Protocol):
    """A model with ``fit``, and ``predict`` or, for a density, ``score_samples``."""

    @property
    def fit(self) -> Callable[..., object]:
        """Fit it to ``X`` and perhaps ``y``."""


class Problem(NamedTuple):
    """The clean data and the folds."""

    X: Array
    target: Target
    folds: Folds

    def training(self, fold: int) -> tuple[Array, Target]:
        """Return a fold's training data."""
        rows = self.folds.training(fold)
        return self.X.take(rows, axis=0), self.target.take(rows)

    def held(self, fold: int) -> Array:
        """Return the rows of X that a fold holds out."""
        return self.X.take(self.folds.held(fold), axis=0)

    @contextlib.contextmanager
    def fitting(self, fold: int, model: Model) -> Iterator[None]:
        """Give a fold's fit the same rounding here as on a worker, and name it in an error."""
        from .._engine.worker import blas_threads

        wide = self.X.shape[1] > _THREADED_COLUMNS
        try:
            with blas_threads(1) if wide else contextlib.nullcontext():
                yield
        except ValueError as error:
            raise ValueError(f"{model!r} cannot be fitted without fold {fold}. {error}") from None


class Entry(NamedTuple):
    """One model's part in a `Plan`.

    Its ``width`` columns of a replicate start with the fold's predictions, padded to the largest
    fold. A linear model follows them with 1 if the fold lost rank, and then its coefficients,
    unless ``deferred(span)`` computes those on request.
    """

    width: int
    apparent: Array
    deferred: Callable[[range], Array] | None = None


class Plan(NamedTuple):
    """The work for some models, whose columns are side by side."""

    job: Job
    entries: Sequence[Entry]


# fill(fold, threads, out) writes one replicate into zeros.
Fill = Callable[[int, int, Array], None]


def fold_by_fold(fill: Fill, width: int, cost: float) -> Job:
    """Return the job that calls ``fill`` for every fold."""

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, width))
        for fold, row in enumerate(out, start):
            fill(fold, threads, row)
        return out

    return Job(compute, width, cost + _PYTHON_NANOSECONDS)


def with_refits(shortcut: Job, refit: Fill) -> Job:
    """Return the job that refits each fold whose first number the shortcut left NaN."""

    def compute(start: int, stop: int, threads: int) -> Array:
        out = shortcut.compute(start, stop, threads)
        for i in np.isnan(out[:, 0]).nonzero()[0]:
            out[i] = 0.0
            refit(start + int(i), threads, out[i])
        return out

    return shortcut._replace(compute=compute)
