"""Standard errors of built-in statistics, for the studentized interval."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._draws.design import Design, Resampler
from .._draws.units import Units
from .._engine.job import Job
from .._input.samples import Samples
from .._input.seeds import Key
from .._intervals.acceleration import influence, leave_out_job
from .._problem.problem import Problem, bind
from .._schemes.grouped import Clustered, Stratified
from .._schemes.poisson import Poisson
from .._schemes.scheme import ORDINARY, Deletions, Scheme
from .._statistics.bound import Bound
from .._statistics.builtin import Builtin
from .._statistics.callables.plain import Calling, bind_plain
from .._statistics.fused import bind_plan
from .._statistics.plan import Column, Plan
from .._statistics.terms.moments import count, moment, total
from .._support.typing import Array, Function, TermValue, Value

_PROBABILITIES = {"median": 0.5, "median_difference": 0.5, "min": 0.0, "max": 1.0}


def _of_means(*values: TermValue) -> Value:
    return np.sqrt(sum(v / (n - 1) for n, v in zip(values[::2], values[1::2], strict=True)))


def _of_quantiles(q: float | Sequence[float], *samples: Array, axis: int) -> Array:
    """Maritz and Jarrett's (1978) estimate, since the jackknife is inconsistent for quantiles."""
    from scipy.special import betainc

    variances = []
    for x in samples:
        n, ordered = x.shape[-1], np.sort(x)
        ranks = np.clip((n + 1) * np.atleast_1d(q), 1, n)[:, None]
        own = []
        for weights in np.diff(betainc(ranks, n + 1 - ranks, np.arange(n + 1) / n)):
            gaps = ordered - ordered[..., [weights.argmax()]]
            own.append((weights * gaps**2).sum(-1) - (weights * gaps).sum(-1) ** 2)
        variances.append(own if np.ndim(q) else own[0])
    return np.sqrt(np.sum(variances, axis=0))  # type: ignore[no-any-return]


def _by_jackknife(
    builtin: Builtin,
    paired: bool,
    deletions: Sequence[Deletions] | None,
    *samples: Array,
    axis: int,
) -> Array:
    """Jackknife every slice at once, by default over its rows, however many they are."""
    arrays = tuple(np.ascontiguousarray(x).reshape(-1, x.shape[-1]) for x in samples)
    wide = Samples(arrays, samples[0].shape[:-1], paired, arrays)
    if min(wide.sizes) < 2:
        return np.array(math.nan) * builtin(*samples, axis=-1)  # type: ignore[no-any-return]
    statistic = bind_plan(builtin._plan(arrays), wide, builtin)
    variance = 0.0
    for own in deletions or ORDINARY._deletions(wide):
        effects = influence(leave_out_job(statistic, own).compute(0, own.count, 1), own)
        units = own.count if own.strata is None else np.bincount(own.strata)[own.strata, None]
        # Summed along the last axis, whose order of addition does not depend on the batch.
        terms = effects**2 * units / np.maximum(units - 1, 1)
        variance = variance + np.ascontiguousarray(terms.T).sum(axis=1)
    return np.sqrt(variance).reshape(statistic.observed.shape)  # type: ignore[no-any-return]


def _by_clusters(statistic: Bound, builtin: Builtin, scheme: Clustered, key: Key) -> Bound:
    """Jackknife each resample over the clusters that it drew."""
    samples, deletions = statistic.samples, scheme._deletions(statistic.samples)
    jackknife = functools.partial(_by_jackknife, builtin, samples.paired)
    sizes = [Units(own.units).sizes for own in deletions if own.units is not None]
    picks = scheme._picking(samples, key).draw

    def job(design: Resampler) -> Job:
        assert isinstance(design, Design)
        gather = design.gatherer()

        def replicate(b: int) -> Array:
            rows = np.empty((1, picks.rows), np.int64)
            ends = picks.store(b, b + 1, 1, rows)
            drawn = [
                own._replace(units=np.repeat(np.arange(own.count), size[picked]))
                for own, size, picked in zip(
                    deletions, sizes, np.split(rows[0], ends[0]), strict=False
                )
            ]
            return jackknife(drawn, *[x[0] for x in gather(np.array([b]))], axis=-1).ravel()

        cost = 2e5 + 20 * design.draw.rows
        return Job(
            lambda start, stop, _: np.array(list(map(replicate, range(start, stop)))),
            statistic.observed.size,
            cost,
        )

    observed = jackknife(deletions, *samples.arrays, axis=-1).reshape(statistic.observed.shape)
    return Bound(samples, observed, "fused", job)


def _builtin_standard_error(statistic: Bound, scheme: Scheme, key: Key) -> Bound:
    """Return the statistic that estimates a built-in's standard error from one resample."""
    builtin, samples = statistic.builtin, statistic.samples
    if builtin is None or scheme._serial or getattr(scheme, "units", None) is not None:
        lacking = "a statistic that is not built in" if builtin is None else "dependent rows"
        raise ValueError(
            f"`method` 'studentized' needs `standard_error` for {lacking}: a callable that takes "
            "the samples, like `statistic`, and returns its standard error."
        )
    q = builtin.parameters[0] if builtin.name == "quantile" else _PROBABILITIES.get(builtin.name)
    if q is not None:
        return bind_plain(functools.partial(_of_quantiles, q), samples, Calling(True))
    if isinstance(scheme, Clustered):
        return _by_clusters(statistic, builtin, scheme, key)
    stratified, arity = isinstance(scheme, Stratified), len(samples.arrays)
    if builtin.name == "sum" and isinstance(scheme, Poisson):  # Its number of rows varies too.
        return bind_plan(Plan((Column((0,), np.square),), (total(0),), np.sqrt), samples)
    # A constant factor, such as a sum's n, cancels from the interval.
    if (
        builtin.name in ("mean", "sum", "mean_difference")
        and not stratified
        and len(samples.sizes) == arity
    ):
        columns = tuple(Column((i,)) for i in range(arity))
        terms = tuple(term for i in range(arity) for term in (count(i), moment(i, i)))
        return bind_plan(Plan(columns, terms, _of_means), samples)
    deletions = scheme._deletions(samples) if stratified else None
    jackknife = functools.partial(_by_jackknife, builtin, samples.paired, deletions)
    return bind_plain(jackknife, samples, Calling(True))


def standard_errors(
    problem: Problem, given: Function | None, scheme: Scheme, key: Key, calling: Calling
) -> Problem:
    """Return the problem whose statistic is the standard error of this one's."""
    parts = [
        _builtin_standard_error(part, scheme, key)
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


def same_rows(resampler: Resampler) -> Resampler:
    """Return a resampler that gives a statistic and its standard error the same resamples."""
    return getattr(resampler, "without_other_rows", lambda: resampler)()
