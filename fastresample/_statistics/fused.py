"""Runs a plan on kernels."""

import functools
from typing import Any, NamedTuple, cast

import numpy as np

from .._draws.batches import batches_of
from .._draws.design import Design, Resampler
from .._engine.job import Job
from .._input.samples import Samples
from .._support.typing import Array
from .bound import Bound, batched_job
from .builtin import Builtin
from .plan import Plan, ReducedTerm, Term
from .terms.moments import Sums, SumTerm
from .terms.quantiles import Quantiles, TrimmedMean
from .terms.ranks import KolmogorovSmirnov, RankSum, Spearman
from .terms.serial import MatchedCovariance

# NumPy finishes this many values at a time, so that its temporaries stay in cache.
_CACHED_VALUES = 1 << 14


class _Split(NamedTuple):
    """A plan's terms by how they are computed, each with its place in the plan."""

    sums: tuple[SumTerm, ...]
    sum_places: list[int]
    reduced: list[tuple[int, ReducedTerm]]
    # Whether no group is read twice, so that it cannot matter which rows a reader took.
    separate: bool


@functools.lru_cache(maxsize=256)
def _split(terms: tuple[Term, ...], groups: tuple[int, ...]) -> _Split:
    sums, reduced = {}, []
    read: list[int] = []
    for place, term in enumerate(terms):
        own = {groups[c] for c in term.columns}
        if isinstance(term, SumTerm) and len(own) == 1:
            sums[place] = term
        else:
            other = MatchedCovariance(term.columns) if isinstance(term, SumTerm) else term
            reduced.append((place, cast(ReducedTerm, other)))
            read += own
    read += {groups[term.columns[0]] for term in sums.values() if term.kind != "count"}
    return _Split(tuple(sums.values()), list(sums), reduced, len(read) == len(set(read)))


def _reduced_job(term: ReducedTerm, columns: list[Array], groups: list[int], design: Design) -> Job:
    if design.leaves_out is None or design.leaves_out in groups:
        return term.job(columns, groups, design)
    whole = term.direct(*columns).T
    return Job(
        lambda start, stop, _: np.broadcast_to(whole, (stop - start, *whole.shape)), whole.size, 1
    )


def _recompute(plan: Plan, design: Design, replicates: Array) -> Array:
    gather = design.gatherer()
    step = (
        1 if design.sizes is None else 1 + (1 << 18) // (design.draw.rows * len(design.sources[0]))
    )
    pieces = (replicates[low : low + step] for low in range(0, len(replicates), step))
    return np.concatenate([plan.evaluate(gather(piece)) for piece in pieces])


def _columns(plan: Plan, sources: tuple[Array, ...]) -> list[Array]:
    """Evaluate the columns. The same function of the same source gives the same object."""
    known: dict[tuple[int, ...], Array] = {}
    columns = []
    for column in plan.columns:
        name = (id(column.function), *[id(sources[argument]) for argument in column.arguments])
        if name not in known:
            known[name] = column.of(sources)
        columns.append(known[name])
    return columns


def _design_job(plan: Plan, width: int, design: Design) -> Job:
    groups = tuple([design.groups[column.arguments[0]] for column in plan.columns])
    split = _split(plan.terms, groups)
    if plan.side_exit or (split.reduced and not (split.separate and design.ordinary)):
        design = design.without_other_rows()
    sums, jobs = None, []
    with np.errstate(all="ignore"):
        columns = _columns(plan, design.sources)
        for _, term in split.reduced:
            own = [columns[c] for c in term.columns], [groups[c] for c in term.columns]
            jobs.append(_reduced_job(term, *own, design))
        if split.sums:
            sums = Sums(split.sums, columns, groups, design)
            jobs.append(sums.job)

    def finish(start: int, computed: list[Array]) -> Array:
        values: list[Any] = [None] * len(plan.terms)
        doubtful = None
        for (place, term), own in zip(split.reduced, computed, strict=False):
            value = own.transpose(2, 0, 1)
            values[place] = value[0] if isinstance(term, MatchedCovariance) else value
        if sums is not None:
            summed, doubtful = sums.read(computed[-1])
            for place, value in zip(split.sum_places, summed, strict=True):
                values[place] = value
        out, exits = plan.rows(values)
        if exits is not None:
            doubtful = exits if doubtful is None else doubtful | exits
        if doubtful is not None:
            out[doubtful] = _recompute(plan, design, start + np.flatnonzero(doubtful))
        return out

    def compute(start: int, stop: int, threads: int) -> Array:
        with np.errstate(all="ignore"):
            computed = [job.compute(start, stop, threads) for job in jobs]
            step = 1 + _CACHED_VALUES // width
            if stop - start <= step:
                return np.ascontiguousarray(finish(start, computed))
            out = np.empty((stop - start, width))
            for low in range(0, len(out), step):
                out[low : low + step] = finish(start + low, [x[low : low + step] for x in computed])
        return out

    cost, footprint, grain = 2.0 * width, 0, 1
    for job in jobs:
        cost, footprint, grain = cost + job.cost, footprint + job.width, max(grain, job.grain)
    return Job(compute, width, cost, footprint, grain)


def plan_job(plan: Plan, width: int, resampler: Resampler) -> Job:
    """Return the job of a plan whose statistic has ``width`` values in all."""
    if isinstance(resampler, Design):
        return _design_job(plan, width, resampler)
    batches = batches_of(resampler)
    cost = batches.numbers * len(plan.terms)
    return batched_job(batches, lambda batch, _: plan.evaluate(batch), width, cost)


def _is_quick_without_row(term: Term, paired: bool) -> bool:
    if isinstance(term, RankSum | KolmogorovSmirnov):
        return not paired
    return isinstance(term, SumTerm | Quantiles | TrimmedMean | Spearman)


def bind_plan(
    plan: Plan, samples: Samples, builtin: Builtin | None = None, observed: Array | None = None
) -> Bound:
    """Evaluate a plan on its samples, unless the value is known."""
    if observed is None:
        with np.errstate(all="ignore"):
            values = plan.direct(samples.arrays)
        observed = values.reshape((*values.shape[:-1], *samples.shape))
    job = functools.partial(plan_job, plan, observed.size)
    only_sums = all(type(term) is SumTerm for term in plan.terms)
    quick = only_sums or all(_is_quick_without_row(term, samples.paired) for term in plan.terms)
    return Bound(samples, observed, "fused", job, builtin, quick, only_sums)
