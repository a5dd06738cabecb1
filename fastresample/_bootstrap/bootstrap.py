"""The bootstrap procedure."""

import copy
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine.execute import execute, local_run, share
from .._engine.job import Job, side_by_side
from .._engine.run import Run, read_run
from .._input.options import read_integer
from .._input.samples import Samples
from .._input.seeds import Key, read_key
from .._intervals.acceleration import Acceleration, require_unchanged, statistic_acceleration
from .._intervals.limits import read_interval_options
from .._intervals.result import BootstrapResult, Evidence, as_rows
from .._problem.problem import Problem, bind, read_calling, read_problem
from .._schemes.scheme import Scheme, read_scheme
from .._statistics.bound import Bound
from .._statistics.callables.plain import Calling
from .._support.typing import (
    Alternative,
    Array,
    Data,
    Method,
    NanPolicy,
    Seed,
    Statistic,
)
from .._support.undefined import blank
from .._support.warnings import warn


def bootstrap(
    data: Data,
    statistic: Statistic,
    *,
    n_resamples: int = 9999,
    batch: int | None = None,
    vectorized: bool | None = None,
    paired: bool = False,
    axis: int = 0,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    method: Method | None = None,
    bootstrap_result: Any = None,
    standard_error: Callable[..., Any] | None = None,
    scheme: Scheme | None = None,
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    random_state: Seed = None,
    run: Run | None = None,
) -> BootstrapResult:
    """Bootstrap a statistic: its confidence interval, standard error and bias.

    Parameters
    ----------
    data : sequence of array_like
        The samples, such as ``(x,)`` or ``(x, y)``. A bare 1-D array is one sample, and a bare
        DataFrame is one sample of rows.
    statistic : str or callable
        A name such as ``"mean"``, a value from `fastresample.statistics`, an ``njit`` function, or
        any function of the samples. It may return a number or an array.
    n_resamples : int
        The number of replicates.
    batch : int, optional
        The most resamples in one call of a vectorised statistic. Memory is bounded without it.
    vectorized : bool, optional
        Whether `statistic` takes ``axis`` and reduces along it. The default is whether it has a
        parameter of that name.
    paired : bool
        Whether the samples are columns of the same rows, to be resampled together.
    axis : int
        The axis of each sample that runs over observations. The others broadcast.
    confidence_level : float
        The level of the interval.
    alternative : {"two-sided", "less", "greater"}
        ``"less"`` gives only an upper end, and ``"greater"`` only a lower one.
    method : {"BCa", "BC", "percentile", "basic", "normal", "studentized"}, optional
        The kind of interval. The default is BCa where the scheme allows it, else percentile.
    bootstrap_result : BootstrapResult, optional
        An earlier result whose replicates are extended by `n_resamples`, which may then be 0.
    standard_error : callable, optional
        For the studentized interval: the standard error of `statistic`, from the same arguments.
        Built-in statistics have their own.
    scheme : optional
        A value from `fastresample.schemes`. The default draws rows with replacement.
    nan_policy : {"propagate", "omit", "raise"}
        What to do with missing values. Where samples are paired, whole rows are omitted.
    rng, random_state : int, SeedSequence, Generator or RandomState, optional
        The seed, under either name. The default is fresh entropy.
    run : Run, optional
        Threads, progress, executor and checkpoint.

    Returns
    -------
    BootstrapResult

    Examples
    --------
    >>> import fastresample as fr
    >>> law = fr.datasets.law_school()
    >>> result = fr.bootstrap((law["lsat"], law["gpa"]), "pearson", rng=0)
    >>> print(f"{result.estimate:.3f} with standard error {result.standard_error:.1f}")
    0.776 with standard error 0.1
    """
    scheme, run, calling = read_scheme(scheme), read_run(run), read_calling(vectorized, batch)
    options = read_interval_options(method, confidence_level, alternative, scheme._no_jackknife)
    count = read_integer("n_resamples", n_resamples, 1 if bootstrap_result is None else 0)
    studentized = options.method == "studentized"
    if standard_error is not None and not studentized:
        raise ValueError(
            "`standard_error` serves only method='studentized'. Pass that, or drop it."
        )
    key = read_key(rng, random_state).continuing(getattr(bootstrap_result, "_key", None))
    # A later call for BCa must see the data as they are now.
    late = options.method != "BCa" and scheme._no_jackknife is None
    keep = _own_copy if late else None
    problem = read_problem(
        data, statistic, calling, paired=paired, axis=axis, nan_policy=nan_policy, prepare=keep
    )
    estimate = problem.observed
    earlier = _earlier_replicates(bootstrap_result, estimate, studentized)
    resamplers = [scheme._resampler(part.samples, key) for part in problem.parts]
    problems = [problem]
    if studentized:
        from .studentized import same_rows

        problems.append(_standard_errors(problem, standard_error, scheme, key, calling))
        resamplers = list(map(same_rows, resamplers))
    first = 0 if earlier is None else len(earlier)
    wanted, defined = range(first, first + count), np.isfinite(estimate)
    n_defined = np.count_nonzero(defined)
    width = len(problems) * estimate.size
    if count and n_defined:
        job = side_by_side([own.job(resamplers) for own in problems])
        identity = problem.identity(
            "bootstrap",
            scheme=scheme,
            seed=key.seed,
            method=studentized,
            standard_error=standard_error,
        )
        replicates = execute(job, wanted, run, identity)
    else:
        replicates = np.broadcast_to(
            np.nan, (len(share(wanted, run)) if count else 0, width)
        ).copy()
    if earlier is not None:
        replicates = np.concatenate([earlier, replicates])
    if n_defined < estimate.size:
        warn(problem.why_undefined())
        blank(replicates[:, : estimate.size], defined)
    rows = as_rows(replicates)
    evidence = Evidence(
        estimate,
        rows[: estimate.size],
        problem.backend,
        scheme._no_jackknife
        or functools.partial(_acceleration, problem, scheme, local_run(run), late),
        _population_statistic(problem, scheme, run),
        (problems[1].observed, rows[estimate.size :]) if studentized else None,
        problem.names,
        problem.why_not_traced,
    )
    result = BootstrapResult(evidence, options)
    result._key = key
    return result


def _own_copy(samples: Samples) -> Samples:
    if samples.as_rows:
        return samples._replace(originals=tuple(map(copy.deepcopy, samples.originals)))
    return samples._replace(arrays=tuple([x.copy() for x in samples.arrays]))


def _earlier_replicates(result: Any, estimate: Array, studentized: bool) -> Array | None:
    """Return the replicates of ``bootstrap_result``, which may be SciPy's, as a job gives them."""
    if result is None:
        return None
    if not hasattr(result, "bootstrap_distribution"):
        raise ValueError("`bootstrap_result` must be the result of an earlier call to bootstrap.")
    rows = np.asarray(result.bootstrap_distribution, float)
    if rows.shape[:-1] != estimate.shape or not rows.size or not rows.ndim:
        raise ValueError(
            f"`bootstrap_result` has replicates of shape {rows.shape}, and the statistic has shape "
            f"{estimate.shape}. Pass a result for the same data and statistic."
        )
    rows, before = rows.reshape(estimate.size, -1), getattr(result, "estimate", estimate)
    noise = 1e-9 * np.max(np.abs(rows), initial=0, where=np.isfinite(rows))
    if not np.allclose(before, estimate, 1e-9, noise, equal_nan=True):
        raise ValueError(
            "`bootstrap_result` has another estimate than this call. Pass a result for the same "
            "data and statistic."
        )
    if not studentized:
        return rows.T
    if getattr(result, "method", None) != "studentized":
        raise ValueError(
            "`bootstrap_result` lacks the standard errors that method='studentized' needs. "
            "Make it with that method too."
        )
    return np.concatenate([rows, result._evidence.standard_errors[1]]).T


def _standard_errors(
    problem: Problem, given: Any, scheme: Scheme, key: Key, calling: Calling
) -> Problem:
    from .studentized import builtin_standard_error

    parts = [
        builtin_standard_error(part, scheme, key)
        if given is None
        else bind(given, part.samples, calling._replace(vectorized=None), "standard_error")
        for part in problem.parts
    ]
    errors = problem._replace(parts=parts)
    if errors.observed.shape != problem.observed.shape or (errors.observed < 0).any():
        raise ValueError(
            "`standard_error` must return a non-negative value for each element of the statistic, "
            f"shape {problem.observed.shape}, but it returned {errors.observed!r:.80}."
        )
    return errors


def _acceleration(problem: Problem, scheme: Scheme, run: Run, late: bool) -> Acceleration:
    for part in problem.parts if late else ():
        require_unchanged(part)
    if not np.count_nonzero(np.isfinite(problem.observed)):
        return Acceleration([0.0] * problem.observed.size)
    parts = [statistic_acceleration(p, scheme._deletions(p.samples), run) for p in problem.parts]
    if len(parts) == 1:
        return parts[0]
    groups = max(part.groups or 0 for part in parts)
    return Acceleration(np.transpose([p.values for p in parts]).ravel().tolist(), groups or None)


def _population_statistic(problem: Problem, scheme: Scheme, run: Run) -> Array | None:
    def mean_over(part: Bound, population: Any) -> Array:
        if population is None:
            return part.observed
        job: Job = part.job(population[0])
        values = execute(job, range(population[1]), local_run(run), {})
        defined = np.isfinite(values)
        with np.errstate(all="ignore"):
            return (values.sum(axis=0, where=defined) / defined.sum(axis=0)).reshape(  # type: ignore[no-any-return]
                part.observed.shape
            )

    populations = [scheme._population(part.samples) for part in problem.parts]
    if not any(populations):
        return None
    return problem.combine(list(map(mean_over, problem.parts, populations)))
