"""A user's function of the coefficients."""

import numpy as np

from .._draws.design import batch_design
from .._engine.job import Job
from .._input.samples import Samples
from .._problem.problem import bind
from .._statistics.bound import Bound
from .._statistics.callables.plain import Calling
from .._support.typing import Array, Function
from .request import Refits


def bind_coefficients(statistic: Function, coefficients: Array) -> Bound:
    """Evaluate a function of the coefficients, which are to it what a sample is to a statistic."""
    samples = Samples((coefficients[None],), (), False, (coefficients,))
    return bind(statistic, samples, Calling(vectorized=False, trace=False))


def _through(statistic: Bound, coefficients: Job) -> Job:
    """Return the job that passes coefficients to the statistic, unless they are undefined."""
    bind_job, width = statistic.job, statistic.observed.size

    def compute(start: int, stop: int, threads: int) -> Array:
        values = coefficients.compute(start, stop, threads)
        out, defined = np.full((len(values), width), np.nan), ~np.isnan(values[:, 0])
        if count := int(defined.sum()):
            out[defined] = bind_job(batch_design([values[defined, None]])).compute(
                0, count, threads
            )
        return out

    own = bind_job(batch_design([statistic.samples.arrays[0][None]]))
    footprint = max(coefficients.width, coefficients.footprint)
    return Job(compute, width, coefficients.cost + own.cost, footprint, why_python=own.why_python)


def refits_through(statistic: Bound, refits: Refits) -> Refits:
    """Turn the refits of coefficients into those of a statistic of them."""
    return refits._replace(
        estimate=statistic.observed.copy(),
        job=_through(statistic, refits.job),
        jackknife=lambda design: _through(statistic, refits.jackknife(design)),
        backend=statistic.backend,
        statistic=statistic,
    )
