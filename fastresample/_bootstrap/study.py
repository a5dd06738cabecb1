"""A bootstrap that is ready to run, and running it."""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .._engine.execute import execute, share, side_run
from .._engine.job import Job
from .._engine.run import Run
from .._intervals.acceleration import Acceleration
from .._intervals.result import Evidence, as_rows
from .._problem.problem import Problem
from .._schemes.scheme import ORDINARY, Scheme
from .._support.typing import Array, Data, Statistic
from .._support.undefined import blank
from .._support.warnings import warn
from .request import LAYERS, Request, announce, bounds_of
from .work import acceleration_of_each, ordered, own_copy, why_constant, work_of

NO_ROWS = np.empty((0, 0))


class Study(NamedTuple):
    """All of a bootstrap but its replicates."""

    # Without rows of replicates.
    evidence: Evidence
    # Of `LAYERS` of the flattened statistic. None if nothing is worth resampling.
    job: Job | None
    identity: Mapping[str, object]
    # The elements that are worth resampling, and a warning about any that are not finite.
    ordered: Array
    warning: str | None = None
    # From the rows of replicates, how the scheme keeps them from varying.
    why_constant: Callable[[Array], str | None] | None = None


def _acceleration(problem: Problem, scheme: Scheme, run: Run, late: bool) -> Acceleration:
    return acceleration_of_each([(problem, scheme)], run, late)[0]


def why_not_finite(problem: Problem, worth_resampling: Array) -> str:
    """Return the warning for a statistic that is not finite on the data."""
    if not worth_resampling.all():
        return problem.why_undefined()
    return (
        "The statistic is infinite on the data: it divides by zero or overflows. Quantiles of the "
        "replicates still stand, but the bias is undefined."
    )


def read_study(data: Data, statistic: Statistic, request: Request, count: int) -> Study:
    """Prepare the bootstrap of data that are not in groups."""
    scheme, late = request.scheme, request.is_late
    # A later call for BCa must see the data as they are now.
    problem = request.read(data, statistic, own_copy if late else None)
    estimate, warning = problem.observed, None
    defined = np.isfinite(estimate)
    if (n_defined := np.count_nonzero(defined)) < estimate.size:
        defined = ordered(problem, estimate)
        n_defined, warning = np.count_nonzero(defined), why_not_finite(problem, defined)
    job, centre, errors, rescaling = work_of(problem, request, bool(count and n_defined))
    evidence = Evidence(
        estimate,
        NO_ROWS,
        problem.backend,
        scheme._no_jackknife
        or functools.partial(_acceleration, problem, scheme, side_run(request.run), late),
        centre,
        None if errors is None else (errors, NO_ROWS),
        problem.names,
        problem.why_not_traced,
        rescaling=rescaling,
        bounds=bounds_of(problem) if request.n_inner else None,
    )
    constant = None
    if scheme is not ORDINARY or request.n_inner:
        announce(problem, request, count if job else 0)
    if scheme is not ORDINARY:
        constant = functools.partial(why_constant, problem, scheme)
    stored = request.run.checkpoint is not None
    identity = problem.identity("bootstrap", **request.identity) if stored else {}
    return Study(evidence, job, identity, defined, warning, constant)


def with_layers(evidence: Evidence, rows: Array, n_inner: int | None) -> Evidence:
    """Return evidence that holds these `LAYERS` of rows."""
    size, errors = evidence.estimate.size, evidence.standard_errors
    if len(rows) == size:
        return Evidence(evidence[0], rows, *evidence[2:])
    return evidence._replace(
        replicates=rows[:size],
        standard_errors=None if errors is None else (errors[0], rows[size:]),
        inner=(rows[size : 2 * size], rows[2 * size :], n_inner) if n_inner else None,
    )


def resample(study: Study, wanted: range, request: Request) -> Evidence:
    """Compute the replicates."""
    size = study.evidence.estimate.size
    if study.job is not None:
        replicates = execute(study.job, wanted, request.run, study.identity)
    else:
        count = len(share(wanted, request.run)) if wanted else 0
        replicates = np.full((count, size * LAYERS.get(request.method, 1)), np.nan)
    if study.warning is not None:
        warn(study.warning)
        blank(replicates[:, :size], study.ordered)
    evidence = with_layers(study.evidence, as_rows(replicates), request.n_inner)
    if study.why_constant is not None and study.job is not None:
        return evidence._replace(why_constant=study.why_constant(evidence.replicates))
    return evidence
