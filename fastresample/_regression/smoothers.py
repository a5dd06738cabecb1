"""The refits of curves that are not linear models: a compiled loess, and any other model."""

import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from .._draws.design import Design, Draw
from .._draws.ordinary import uniform_draw
from .._engine.job import Job
from .._input.arrays import read_floats
from .._input.frames import Table
from .._kernels.regression.curves import resample_loess
from .._models.copies import fresh_copy
from .._models.inputs import Target, as_column
from .._models.loess import Loess
from .._support.typing import Array
from .data import Data
from .least_squares.sums import drawing_job
from .request import Refits, Request

_NO_NOISE = np.empty(0)


class Predictor(Protocol):
    """A model in scikit-learn's manner."""

    def fit(self, X: Table, y: Array, /) -> object:
        """Learn from the rows."""

    def predict(self, X: Table, /) -> Table:
        """Return a value for each row."""


class Smoother(NamedTuple):
    """A model that has been fitted to the data."""

    predict: Callable[[Array], Array]
    # `job(draw, y, noise)`: the draw picks rows, or else the noise to add to each y.
    job: Callable[[Draw, Array, Array], Job]
    backend: str


def loess_smoother(model: Loess, data: Data, grid: Array, threads: int | None) -> Smoother:
    """Return the smoother that refits inside a kernel."""
    fit = model._fit_arrays(data.X, Target(data.y), threads)
    span, degree = float(model.span), int(model.degree)
    levels, codes = np.unique(data.X[:, 0], return_inverse=True)

    def job(draw: Draw, y: Array, noise: Array) -> Job:
        arguments = (levels, codes.astype(np.int64), y, noise, span, degree, grid)
        cost = 5 * len(y) + len(grid) * (100 + 2 * len(levels) * min(span, 1.0))
        return drawing_job(resample_loess, draw, len(grid), cost, *arguments)

    return Smoother(lambda x: fit.predict(x, threads), job, "fused")


def outside_smoother(
    model: Predictor, data: Data, grid: Array, as_table: Callable[[Array], Table]
) -> Smoother:
    """Return the smoother that fits a fresh copy of the model to each resample."""
    x = data.X[:, 0]

    def fitted(rows: Array | slice, y: Array) -> Predictor:
        own: Predictor = fresh_copy(model)
        own.fit(as_table(x[rows]), y)
        return own

    def predict(own: Predictor, at: Array) -> Array:
        values = read_floats("model.predict(x)", as_column(own.predict(as_table(at))))
        if values.shape != at.shape:
            raise ValueError(
                f"`model` must predict one value for each row, but gave shape {values.shape} for "
                f"{len(at)} rows."
            )
        return values

    began = time.perf_counter()
    whole = fitted(slice(None), data.y.copy())
    cost = 1e9 * (time.perf_counter() - began)

    def job(draw: Draw, y: Array, noise: Array) -> Job:
        def compute(start: int, stop: int, threads: int) -> Array:
            out, room = np.empty((stop - start, len(grid))), np.empty((1, draw.rows), np.int64)
            for b in range(start, stop):
                drawn = room[0, : draw.store(b, b + 1, 1, room).item()]
                resample = (slice(None), y + noise[drawn]) if len(noise) else (drawn, y[drawn])
                try:
                    out[b - start] = predict(fitted(*resample), grid)
                except Exception as error:
                    error.add_note("This happened in a resample, which may lack some values of x.")
                    raise
            return out

        return Job(compute, len(grid), cost, why_python="The model is refitted in Python.")

    return Smoother(lambda at: predict(whole, at), job, "python")


def smoother_refits(smoother: Smoother, data: Data, grid: Array, request: Request) -> Refits:
    """Return the work that bootstraps a smoother's curve."""
    estimate, x, y = smoother.predict(grid).copy(), data.X[:, 0], data.y

    def on_rows(design: Design) -> Job:
        return smoother.job(design.draw, y, _NO_NOISE)

    def fitted_values() -> Array:
        values = smoother.predict(x)
        if not np.isfinite(values).all():
            raise ValueError(
                "`model` predicts NaN or infinity at some `x`, so it has no residuals there. "
                "Resample pairs, with a `length` for any blocks."
            )
        return values

    if request.resample == "pairs":
        job = on_rows(request.pairs_design(data, lambda: y - fitted_values()))
    else:
        fitted = fitted_values()
        draw = uniform_draw(request.key.bits, [len(y)], [len(y)])
        job = smoother.job(draw, fitted, y - fitted - np.mean(y - fitted))

    return Refits(estimate, job, on_rows, backend=smoother.backend)
