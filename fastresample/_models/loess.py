"""Local regression."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._engine.job import Job, side_by_side
from .._input.options import read_integer, read_real
from .._kernels.models.loess import SPAN_SLACK, loess_values
from .._support.typing import Array
from .base import Regressor, require_one_column
from .inputs import Target
from .jobs import kernel_job
from .local import LocalModel, predict_all


class LoessFit(NamedTuple):
    """Rows sorted by x, the place of each original row, and each model's span and degree."""

    x: Array
    y: Array
    places: Array
    settings: list[tuple[float, int]]

    def job(self, queries: Array, left_out: Array) -> Job:
        """Return the job that gives every model's curve at a query."""
        jobs = []
        points = (queries.reshape(-1), self.places[left_out])
        for span, degree in self.settings:
            cost = 100 + 2 * len(self.x) * min(span, 1.0)
            jobs.append(kernel_job(loess_values, (), cost, self.x, self.y, span, degree, *points))
        return side_by_side(jobs)

    def predict(self, X: Array, threads: int | None) -> Array:
        """Return the curve at each row."""
        return np.asarray(predict_all(self, X, threads)[0])


class Loess(LocalModel, Regressor):
    """A smooth curve in one variable, by local polynomials with tricube weights.

    Every point is fitted directly, as by R's ``loess(surface = "direct")``. A neighbourhood with
    too few distinct values of x gets the highest degree that they support.

    Parameters
    ----------
    span : float, default 0.75
        The share of the rows in each neighbourhood. Above 1, the weights keep widening.
    degree : {0, 1, 2}, default 2
        The degree of the local polynomials.

    Examples
    --------
    >>> import fastresample as fr
    >>> data = fr.datasets.motorcycle()
    >>> curve = fr.models.Loess(span=1 / 3).fit(data["time"], data["acceleration"])
    >>> curve.predict([20, 30]).round(2)
    array([-111.46,   29.44])
    """

    _parameters = ("span", "degree")

    def __init__(self, span: float = 0.75, degree: int = 2) -> None:
        self.span, self.degree = span, degree
        self._check()

    def _check(self) -> None:
        if read_real("span", self.span) <= 0:
            raise ValueError(f"`span` must be a positive share of the rows, not {self.span!r}.")
        if read_integer("degree", self.degree, None) not in (0, 1, 2):
            raise ValueError(f"`degree` must be 0, 1 or 2, not {self.degree!r}.")

    def _check_data(self, X: Array, target: Target, rows: int) -> None:
        require_one_column(self, X)
        neighbors = int(min(rows * self.span + SPAN_SLACK, rows))
        if neighbors <= self.degree:
            raise ValueError(
                f"`span` {self.span:g} covers {neighbors} of {rows} training rows, too few for "
                f"degree {self.degree}. Raise `span` or lower `degree`."
            )

    @classmethod
    def _fit_together(cls, models: Sequence[Self], X: Array, target: Target) -> LoessFit:
        order = np.argsort(X[:, 0], kind="stable")
        places = np.empty(len(X), np.int64)
        places[order] = np.arange(len(X))
        settings = [(float(model.span), int(model.degree)) for model in models]
        return LoessFit(X[order, 0], target.values[order], places, settings)

    def _flexibility(self) -> float:
        # Close to proportional to the equivalent number of parameters.
        return float((self.degree + 1) / self.span)
