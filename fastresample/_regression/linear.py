"""The refits of a linear model under each way to resample, and of a function of them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._draws.design import batch_design
from .._engine.job import Job
from .._engine.run import Run
from .._input.samples import Samples
from .._intervals.acceleration import Acceleration, acceleration_of, require_unchanged
from .._problem.problem import bind
from .._schemes.grouped import Clustered
from .._statistics.bound import Bound
from .._statistics.callables.plain import Calling
from .._support.typing import Array
from .data import Data
from .noise import WEIGHTS, classical_errors, residual_job, wild_job
from .pairs import Resampling, jackknife_job, pairs_job
from .projection import Projection
from .request import Refits, Request
from .sandwich import independent_units, observed_errors

# A replicate's standard error that is a smaller share of the data's is a rounded zero.
_ROUNDED_ZERO = 1e-11


class Noise(NamedTuple):
    """How the residual and the wild bootstrap make errors."""

    weights: str = "rademacher"
    leverage_adjusted: bool = False


def bind_coefficients(statistic: Callable[..., Any], coefficients: Array) -> Bound:
    """Evaluate a function of the coefficients, which are to it what a sample is to a statistic."""
    samples = Samples((coefficients[None],), (), False, (coefficients,))
    return bind(statistic, samples, Calling(vectorized=False, trace=False))


def _through(statistic: Bound | None, coefficients: Job) -> Job:
    """Return the job that passes coefficients to the statistic, unless they are undefined."""
    if statistic is None:
        return coefficients
    bind_job, width = statistic.job, statistic.observed.size

    def compute(start: int, stop: int, threads: int) -> Array:
        values = coefficients.compute(start, stop, threads)
        out, defined = np.full((len(values), width), np.nan), ~np.isnan(values[:, 0])
        if count := int(defined.sum()):
            out[defined] = bind_job(batch_design([values[defined, None]])).compute(
                0, count, threads
            )
        return out

    cost = coefficients.cost + bind_job(batch_design([statistic.samples.arrays[0][None]])).cost
    return Job(compute, width, cost, max(coefficients.width, coefficients.footprint))


def _job_and_errors(
    projection: Projection, data: Data, request: Request, noise: Noise
) -> tuple[Job, Array | None]:
    key, studentized, adjusted = request.key, request.studentized, noise.leverage_adjusted
    if request.resample == "residuals":
        job = residual_job(projection, key.bits, adjusted, studentized)
        squares = np.square(projection.residuals).sum()
        return job, classical_errors(projection, squares) if studentized else None
    units = independent_units(request.deletions(data))
    if request.resample == "wild":
        job = wild_job(projection, units, WEIGHTS[noise.weights], key.bits, adjusted, studentized)
    else:
        rows = picking = request.pairs_design(data, lambda: projection.residuals)
        if isinstance(request.scheme, Clustered):
            picking = request.scheme._picking(data.samples(data.y), key).without_other_rows()
        resampling = Resampling(rows, units, picking)
        job = pairs_job(projection, resampling, studentized, request.run.threads)
    return job, observed_errors(projection, units) if studentized else None


def _without_rounded_zeros(job: Job, errors: Array) -> Job:
    def finish(values: Array) -> Array:
        resampled = values[:, len(errors) :]
        resampled[resampled < _ROUNDED_ZERO * errors] = 0.0
        return values

    return job.then(finish, job.width)


def linear_refits(
    projection: Projection,
    data: Data,
    request: Request,
    noise: Noise,
    statistic: Bound | None = None,
) -> Refits:
    """Return the work that bootstraps a projection's estimate, or a statistic of it."""
    job, errors = _job_and_errors(projection, data, request, noise)
    if errors is not None:
        job = _without_rounded_zeros(job, errors)
    estimate = projection.estimate if statistic is None else statistic.observed

    def acceleration(run: Run) -> Acceleration:
        if statistic is not None and request.options.method != "BCa":
            require_unchanged(statistic)
        deletions = request.deletions(data)
        jackknife = _through(statistic, jackknife_job(projection, data.samples(data.y), deletions))
        return Acceleration(acceleration_of([(jackknife, deletions)], estimate, run))

    backend = "fused" if statistic is None else statistic.backend
    return Refits(estimate.copy(), _through(statistic, job), acceleration, backend, errors)
