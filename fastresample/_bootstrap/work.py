"""From a bound statistic and a scheme to the job of its replicates."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._draws.ordinary import ordinary_design
from .._engine.execute import execute, side_run
from .._engine.job import Job, side_by_side
from .._engine.run import Run
from .._input.samples import Samples
from .._intervals.acceleration import Acceleration, accelerations, require_unchanged
from .._problem.problem import Problem
from .._schemes.scheme import ORDINARY, Scheme
from .._support.typing import Array
from .request import LAYERS, Request

_TRIAL_RESAMPLES = 16


class Work(NamedTuple):
    """A job of `LAYERS` of the flattened statistic, and the rest that `Evidence` needs."""

    job: Job | None
    centre: Array | None = None
    standard_errors: Array | None = None
    rescaling: Array | None = None


def own_copy(samples: Samples) -> Samples:
    """Return samples that later changes to the user's data cannot reach."""
    if samples.as_rows:
        return samples._replace(originals=tuple(map(copy.deepcopy, samples.originals)))
    return samples._replace(arrays=tuple([x.copy() for x in samples.arrays]))


def ordered(problem: Problem, estimate: Array) -> Array:
    """Mark the elements that are worth resampling: infinite ones too, if the data are finite."""
    finite = all(np.isfinite(x).all() for part in problem.parts for x in part.samples.arrays)
    return ~np.isnan(estimate) if finite else np.isfinite(estimate)


def work_of(problem: Problem, request: Request, needed: bool = True) -> Work:
    """Check that a request suits a problem, and make its job if that is ``needed``."""
    scheme, key, method = request.scheme, request.key, request.method
    resamplers = problem.resamplers(scheme, key)
    errors = job = None
    if method in LAYERS:
        from .studentized import same_rows, standard_errors

        resamplers = list(map(same_rows, resamplers))
    if needed:
        job = problem.job(resamplers)
    if method == "studentized":
        second = standard_errors(problem, request.standard_error, scheme, key, request.calling)
        job = job and side_by_side([job, second.job(resamplers)])
        errors = _over_population(second, scheme, request.run)
        errors = second.observed if errors is None else errors
    elif job and request.n_inner:
        from .calibrated import calibrating_job

        job = calibrating_job(problem, scheme, key, request.n_inner, job)
    if scheme is ORDINARY:
        return Work(job, None, errors)
    centre = _over_population(problem, scheme, request.run)
    return Work(job, centre, errors, _scales(problem, scheme))


def _scales(problem: Problem, scheme: Scheme) -> Array | None:
    """Return the scheme's two factors for each element."""
    factors = [scheme._rescaling(part.samples) for part in problem.parts]
    if factors[0] is None:
        return None
    return np.tile(np.transpose(factors), problem.parts[0].observed.size)  # type: ignore[arg-type]


def _over_population(problem: Problem, scheme: Scheme, run: Run) -> Array | None:
    """Return the statistic of the population that a scheme draws from, unless it is the data."""
    populations = [scheme._population(part.samples) for part in problem.parts]
    if not any(populations):
        return None
    means = [part.observed for part in problem.parts]
    for i, (part, population) in enumerate(zip(problem.parts, populations, strict=True)):
        if population is not None:
            values = execute(part.job(population[0]), range(population[1]), side_run(run), {})
            defined = np.isfinite(values)
            with np.errstate(all="ignore"):
                mean = values.sum(axis=0, where=defined) / defined.sum(axis=0)
            means[i] = mean.reshape(part.observed.shape)
    return problem.combine(means)


def acceleration_of_each(
    pairs: Sequence[tuple[Problem, Scheme]], run: Run, late: bool
) -> list[Acceleration]:
    """Return each problem's acceleration. ``late`` is after the call that resampled it."""
    jackknives = []
    for problem, scheme in pairs:
        for part in problem.parts:
            if late:
                require_unchanged(part)
            jackknives.append((part, scheme._deletions(part.samples)))
    found = accelerations(jackknives, run)
    if len(found) == len(pairs):
        return found
    remaining, joined = iter(found), []
    for problem, _ in pairs:
        own = [next(remaining) for _ in problem.parts]
        groups = max(part.groups or 0 for part in own) or None
        joined.append(Acceleration(np.transpose([part.values for part in own]).ravel(), groups))
    return joined


def _all_equal(rows: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool((np.abs(rows - rows[:, :1]) <= 1e-14 * np.abs(rows[:, :1])).all())


def why_constant(problem: Problem, scheme: Scheme, rows: Array) -> str | None:
    """Say how the scheme keeps the replicates from varying, if it does."""
    first = problem.parts[0]
    if reason := scheme._why_constant(first.samples):
        return reason
    if rows.shape[1] < _TRIAL_RESAMPLES or not (_all_equal(rows[:, :4]) and _all_equal(rows)):
        return None
    arrays, groups, sizes = first.samples.arrays, first.samples.groups, first.samples.sizes
    try:
        trial = first.job(ordinary_design(arrays, groups, sizes, 0))
        varied = trial.compute(0, _TRIAL_RESAMPLES, 1)
    except Exception:  # The function need not work on resamples of another scheme.
        return None
    return None if _all_equal(varied.T) else scheme._holds_fixed
