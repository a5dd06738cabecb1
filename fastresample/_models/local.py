"""Models that keep their rows, and so leave one out by skipping it."""

from collections.abc import Sequence
from typing import Protocol, Self

from .._engine.job import Job
from .._support.typing import Array
from .base import Model
from .inputs import Target
from .jobs import NO_ROWS, evaluate


class LocalFit(Protocol):
    """Several models of one kind, fitted to the same rows."""

    def job(self, queries: Array, left_out: Array) -> Job:
        """Return the job that gives a query's prediction by each model.

        Unless ``left_out`` is empty, query ``i`` is row ``left_out[i]``, which is not used.
        """

    def predict(self, X: Array, threads: int | None) -> Array:
        """Return the first model's predictions."""


def predict_all(fit: LocalFit, X: Array, threads: int | None) -> Array:
    """Return a row of predictions for each model."""
    return evaluate(fit.job(X, NO_ROWS), len(X), threads).T


class LocalModel(Model):
    """A model whose relatives share the search for nearby rows."""

    @classmethod
    def _fit_together(cls, models: Sequence[Self], X: Array, target: Target) -> LocalFit:
        raise NotImplementedError

    def _fit_arrays(self, X: Array, target: Target, threads: int | None) -> LocalFit:
        return self._fit_together([self], X, target)
