"""Jobs that refit a generalized linear model, starting from its fit to the data."""

import numpy as np

from ..._draws.design import Design
from ..._draws.weighting import Weighting
from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.models.generalized import count_drawn_rows
from ..._kernels.models.newton import CONVERGED, STALLED
from ..._support.typing import Array
from ..least_squares import moved
from .fitting import Errors, Glm, GlmFit, fit_glm


def row_weights(design: Design | Weighting, group: int = 0) -> Job:
    """Return the job of the weight that each replicate gives to each row of a group."""
    n = design.sources[design.groups.index(group)].shape[1]
    if isinstance(design, Weighting):
        weights = design.weights
        return Job(lambda *chunk: np.ascontiguousarray(weights(*chunk)[group]), n, design.cost)
    draw = design.draw

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, n))
        launch(count_drawn_rows, start, stop, threads, *draw.arguments, draw.groups, group, out)
        return out

    return Job(compute, n, draw.cost + draw.rows)


def _afresh(glm: Glm, errors: Errors | None) -> Array | float:
    """Fit one replicate in its own basis, which alone can tell whether it is singular."""
    rows = np.flatnonzero(glm.weights)
    own = fit_glm(glm.take(rows), 1)
    if not isinstance(own, GlmFit):
        return np.nan
    if errors is None:
        return own.estimate
    if len(errors.units):
        errors = Errors(np.unique(errors.units[rows], return_inverse=True)[1].astype(np.int64))
    return np.append(own.estimate, own.standard_errors(errors))


def refit_job(fit: GlmFit, varying: Job, responses: bool, errors: Errors | None = None) -> Job:
    """Return the job of the coefficients, then any standard errors, or NaN without a maximum.

    A replicate of ``varying`` has each row's response, or else its weight.
    """
    glm, estimate, n, p = fit.glm, fit.estimate, len(fit.glm.y), fit.glm.p

    def compute(start: int, stop: int, threads: int) -> Array:
        own = varying.compute(start, stop, threads)
        y, weights = (own, glm.weights[None]) if responses else (glm.y[None], own)
        found = fit.refit(y, weights, errors, threads)
        out, status = found[:, :-1].copy(), found[:, -1]
        out[:, :p] = moved(estimate, found, fit.effects, 1)
        out[status != CONVERGED] = np.nan
        for b in np.flatnonzero(status == STALLED).tolist():
            replicate = glm._replace(y=y[b % len(y)], weights=weights[b % len(weights)])
            out[b] = _afresh(replicate, errors)
        return out

    cost = varying.cost + n * (12 + p + 0.1 * p * p) * (1 + (errors is not None))
    return Job(compute, p * (1 + (errors is not None)), cost, max(n, varying.footprint))
