"""The refits of a linear model under each way to resample."""

from typing import NamedTuple

from .._draws.design import Design
from .._engine.job import Job
from .._schemes.grouped import Clustered
from .._schemes.poisson import Poisson
from .._support.typing import Array
from .data import Data
from .least_squares.leverage import warn_of_leverage
from .least_squares.noise import (
    WEIGHTS,
    classical_errors,
    normal_job,
    residual_job,
    warn_of_few_units,
    wild_job,
)
from .least_squares.pairs import Resampling, jackknife_job, pairs_job
from .least_squares.projection import Projection
from .least_squares.sandwich import independent_units, observed_errors
from .request import Refits, Request


class Noise(NamedTuple):
    """How the residual and the wild bootstrap make errors."""

    weights: str = "rademacher"
    leverage_adjusted: bool = False


def _job_and_errors(
    projection: Projection, data: Data, request: Request, noise: Noise
) -> tuple[Job, Array | None]:
    key, studentized, adjusted = request.key, request.studentized, noise.leverage_adjusted
    if request.resample in ("residuals", "parametric"):
        if request.resample == "residuals":
            job = residual_job(projection, key.bits, adjusted, studentized)
        else:
            job = normal_job(projection, key.bits, studentized)
        return job, classical_errors(projection, projection.squares) if studentized else None
    deletions = request.deletions(data)
    units = independent_units(deletions)
    if request.resample == "wild":
        warn_of_few_units(
            noise.weights, deletions.count, "clusters" if deletions.units is not None else "rows"
        )
        outputs = projection.effects / projection.scales
        cure = "Drop the column that singles it out, or merge that category with another."
        warn_of_leverage(projection.basis, units, outputs, data, cure)
        job = wild_job(projection, units, WEIGHTS[noise.weights], key.bits, adjusted, studentized)
    else:
        rows = picking = request.pairs_design(data, lambda: projection.residuals)
        if deletions.units is not None:
            assert isinstance(request.scheme, Clustered | Poisson)
            picking = request.scheme._picking(data.samples(data.y), key).without_other_rows()
        resampling = Resampling(rows, units, picking)
        job = pairs_job(projection, resampling, studentized, request.run.threads)
    return job, observed_errors(projection, units) if studentized else None


def linear_refits(projection: Projection, data: Data, request: Request, noise: Noise) -> Refits:
    """Return the work that bootstraps a projection's estimate."""
    job, errors = _job_and_errors(projection, data, request, noise)

    def jackknife(design: Design) -> Job:
        return jackknife_job(projection, design.draw, request.deletions(data))

    return Refits(projection.estimate.copy(), job, jackknife, True, standard_errors=errors)
