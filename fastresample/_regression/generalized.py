"""The refits of a logistic or Poisson model, and of least squares under real weights."""

import numpy as np

from .._draws.design import Design
from .._draws.units import Units
from .._engine.job import Job
from .._engine.launch import launch
from .._kernels.regression.responses import draw_responses
from .._models.generalized.families import POISSON, Family
from .._models.generalized.fitting import Errors, Glm, GlmFit, fit_glm
from .._models.generalized.refits import refit_job, row_weights
from .._models.least_squares import moved
from .._support.typing import Array
from .data import Data
from .least_squares.sandwich import independent_units, unit_scores
from .request import Refits, Request

# With more units, each has so little pull that one step serves for BCa's acceleration.
_MOST_REFITTED = 2000
_LEAST_SLACK = 1e-6


def check_response(family: Family, data: Data) -> None:
    """Raise if a finite response is outside the family's range."""
    wrong = ~family.takes(data.y) & np.isfinite(data.y)
    if wrong.any():
        row = int(wrong.argmax())
        raise ValueError(
            f"With family={family.name!r}, each `y` must be {family.values}, but row "
            f"{data.given_row(row)} has {data.y[row]:.15g}. Recode `y`, or choose another `family`."
        )


def maximise(glm: Glm, names: list[str] | None, threads: int | None) -> GlmFit:
    """Fit all rows, which must have a finite maximum."""
    fit = fit_glm(glm, threads)
    if not isinstance(fit, GlmFit):
        raise ValueError(fit.explain(glm, names))
    return fit


def _simulated_responses(fit: GlmFit, key: int) -> Job:
    means, counts = fit.means, fit.glm.family.code == POISSON.code
    zero_chances = np.exp(-means) if counts else 1 - means

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, len(means)))
        launch(draw_responses, start, stop, threads, key, counts, means, zero_chances, out)
        return out

    return Job(compute, len(means), len(means) * (20 if counts else 2))


def _one_step_jackknife(fit: GlmFit, units: Units) -> Job:
    """Return the job of the estimate after one Newton step without each unit's rows."""
    basis, estimate = fit.table[:-2].T, fit.estimate
    slack = 1 - fit.glm.family.variance(fit.table[-2]) * fit.table[-1] ** 2
    pulls = (fit.means - fit.glm.y) / np.where(slack > _LEAST_SLACK, slack, np.nan)
    changes = np.ascontiguousarray(unit_scores(basis, pulls, units))
    return Job(
        lambda start, stop, threads: moved(estimate, changes[start:stop], fit.effects, threads),
        len(estimate),
        fit.effects.size,
    )


def generalized_refits(fit: GlmFit, data: Data, request: Request) -> Refits:
    """Return the work that bootstraps a fit's coefficients."""
    parametric, deletions = request.resample == "parametric", request.deletions(data)
    if parametric:
        varying, errors = _simulated_responses(fit, request.key.bits), Errors()
    else:
        varying = row_weights(request.pairs_resampler(data, lambda: data.y - fit.means))
        units = np.arange(len(data.y)) if deletions.units is None else deletions.units
        errors = Errors(np.ascontiguousarray(units, np.int64))

    quick = deletions.count > _MOST_REFITTED

    def jackknife(design: Design) -> Job:
        if quick:
            return _one_step_jackknife(fit, independent_units(deletions))
        return refit_job(fit, row_weights(design), responses=False)

    job = refit_job(fit, varying, parametric, errors if request.studentized else None)
    observed = fit.standard_errors(errors) if request.studentized else None
    return Refits(fit.estimate, job, jackknife, quick, standard_errors=observed)
