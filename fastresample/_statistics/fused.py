"""Runs a plan on kernels."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._draws.batches import batches_of
from .._draws.design import Design, Resampler
from .._draws.weighting import Weighting, cannot_weigh, one_fewer_weighting
from .._engine.job import Job
from .._input.samples import Samples
from .._support.typing import Array
from .bound import Bound, batched_job
from .builtin import Builtin
from .plan import Plan
from .repeats import FEWEST_REPEATED_ROWS, Repeats, find_repeats
from .term_jobs import Split, TermJobs, split_terms, term_jobs
from .terms.counting import Counted
from .terms.moments import SumTerm
from .terms.quantiles import Quantiles
from .tiles import FEWEST_TILED_ROWS, Tiles

# NumPy finishes this many values at a time, so that its temporaries stay in cache.
_CACHED_VALUES = 1 << 14
# A jackknife by kinds of row pays while it counts no more than this for each row of the data.
_MOST_COUNTED = 8

# The job of the user's own function.
Fallback: TypeAlias = Callable[[Resampler], Job] | None


def _recompute(plan: Plan, design: Design, replicates: Array) -> Array:
    gather = design.gatherer()
    step = (
        1 if design.sizes is None else 1 + (1 << 18) // (design.draw.rows * len(design.sources[0]))
    )
    pieces = (replicates[low : low + step] for low in range(0, len(replicates), step))
    return np.concatenate([plan.evaluate(gather(piece)) for piece in pieces])


def _one_by_one(compute: Callable[[int], Array], replicates: Array) -> Array:
    return np.concatenate([compute(b) for b in replicates.tolist()])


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


def _finished(plan: Plan, width: int, terms: TermJobs, redo: Callable[[Array], Array]) -> Job:
    """Return the job that finishes the terms, and has ``redo`` compute replicates in doubt."""
    jobs, read, _ = terms
    cost, footprint, grain = 2.0 * width, 0, 1
    for job in jobs:
        cost, footprint, grain = cost + job.cost, footprint + job.width, max(grain, job.grain)
    step = 1 + _CACHED_VALUES // max(width, footprint // 8)

    def finish(start: int, computed: list[Array]) -> Array:
        values, doubtful = read(computed)
        out, exits = plan.rows(values)
        if exits is not None:
            doubtful = exits if doubtful is None else doubtful | exits
        if doubtful is not None:
            out[doubtful] = redo(start + np.flatnonzero(doubtful))
        return out

    def compute(start: int, stop: int, threads: int) -> Array:
        with np.errstate(all="ignore"):
            computed = [job.compute(start, stop, threads) for job in jobs]
            if stop - start <= step:
                return np.ascontiguousarray(finish(start, computed))
            out = np.empty((stop - start, width))
            for low in range(0, len(out), step):
                out[low : low + step] = finish(start + low, [x[low : low + step] for x in computed])
        return out

    return Job(compute, width, cost, footprint, grain)


def _split(plan: Plan, groups: tuple[int, ...]) -> Split | None:
    """Split the terms, unless a column is made of arguments that are drawn apart."""
    for arguments, _ in plan.columns:
        if len(arguments) > 1 and len({groups[argument] for argument in arguments}) > 1:
            return None
    return split_terms(plan.terms, tuple([groups[own.arguments[0]] for own in plan.columns]))


def _is_of_counts(split: Split) -> bool:
    """Tell whether only each row's count matters, and no term has a quicker way of its own."""
    lone_quantiles = split.separate and all(type(term) is Quantiles for _, term in split.reduced)
    return not lone_quantiles and all(
        isinstance(term, Counted) and term.reads_whole_rows(split.groups)
        for _, term in split.reduced
    )


def _repeats(plan: Plan, split: Split, columns: list[Array], design: Design) -> Repeats | None:
    # Moments would be centred on a kind, not on a typical row. Zero times infinity is NaN.
    if any(t.kind == "moment" or not np.isfinite(columns[t.columns[0]]).all() for t in split.sums):
        return None
    used = {c for term in plan.terms for c in term.columns}
    return find_repeats(design, columns, split.groups, used)


def _counts_job(
    plan: Plan, width: int, split: Split, columns: list[Array], design: Design
) -> Job | None:
    """Return the job of an ordinary resample's counts, where those are quicker than its rows."""
    quick: Repeats | Tiles | None = _repeats(plan, split, columns, design)
    if quick is None and len(columns[0]) == 1 and design.draw.rows >= FEWEST_TILED_ROWS:
        counted = [term for _, term in split.reduced if isinstance(term, Counted)]
        quick = Tiles(design, columns, split.groups, counted)
    if quick is None or (terms := term_jobs(split, quick.columns, quick.resampler)) is None:
        return None
    resample = quick.resample
    redo = functools.partial(_one_by_one, lambda b: plan.evaluate(resample(b)))
    return _finished(plan, width, terms, redo)


def _without_each_kind(
    plan: Plan, width: int, split: Split, columns: list[Array], design: Design, group: int
) -> Job | None:
    """Return the jackknife that computes a replicate for each kind of row, if none is in doubt."""
    if (repeats := _repeats(plan, split, columns, design)) is None:
        return None
    terms = term_jobs(split, repeats.columns, one_fewer_weighting(repeats.resampler, group))
    kinds, doubts = repeats.kinds[group], list[Array]()
    if terms is None or (kinds.max() + 1) * repeats.resampler.ends[-1] > _MOST_COUNTED * len(kinds):
        return None

    def note(replicates: Array) -> Array:
        doubts.append(replicates)
        return np.full(width, np.nan)

    table = _finished(plan, width, terms, note).compute(0, kinds.max() + 1, 1)
    job = Job(lambda start, stop, _: table.take(kinds[start:stop], axis=0), width, width)
    return None if doubts else job


def _design_job(plan: Plan, width: int, split: Split, design: Design) -> Job | None:
    columns, job = _columns(plan, design.sources), None
    if split.reduced and design.draw.rows >= FEWEST_REPEATED_ROWS and _is_of_counts(split):
        if design.ordinary:
            job = _counts_job(plan, width, split, columns, design)
        elif design.leaves_out is not None:
            job = _without_each_kind(plan, width, split, columns, design, design.leaves_out)
        if job:
            return job
    if split.reduced and (plan.side_exit or not (split.separate and design.ordinary)):
        design = design.without_other_rows()
    if (terms := term_jobs(split, columns, design)) is None:
        return None
    rows = terms.rows
    made: list[Design] = []

    def redo(replicates: Array) -> Array:
        if not made:
            made.append(rows() if rows else design)
        return _recompute(plan, made[0], replicates)

    return _finished(plan, width, terms, redo)


def _weighted_job(
    plan: Plan, width: int, split: Split | None, weighting: Weighting, fallback: Fallback
) -> Job:
    terms = split and term_jobs(split, _columns(plan, weighting.sources), weighting)
    if not terms:
        if fallback is None:
            raise cannot_weigh("A `statistic` that depends on the order of the rows")
        return fallback(weighting)

    def by_function(replicates: Array) -> Array:
        if fallback is None:
            raise cannot_weigh("A branch of `statistic` that was not traced")
        job = fallback(weighting)
        return _one_by_one(lambda b: job.compute(b, b + 1, 1), replicates)

    return _finished(plan, width, terms, by_function)


def plan_job(plan: Plan, width: int, resampler: Resampler, fallback: Fallback = None) -> Job:
    """Return the job of a plan whose statistic has ``width`` values in all."""
    with np.errstate(all="ignore"):
        if isinstance(resampler, Weighting):
            return _weighted_job(plan, width, _split(plan, resampler.groups), resampler, fallback)
        if isinstance(resampler, Design):
            split = _split(plan, resampler.groups)
            if split and (job := _design_job(plan, width, split, resampler)):
                return job
        else:
            from .simulated import moments_job

            if job := moments_job(plan, width, resampler):
                return job
    batches = batches_of(resampler)
    cost = batches.numbers * len(plan.terms)
    return batched_job(batches, lambda batch, _: plan.evaluate(batch), width, cost)


def bind_plan(
    plan: Plan,
    samples: Samples,
    builtin: Builtin | None = None,
    observed: Array | None = None,
    fallback: Fallback = None,
) -> Bound:
    """Evaluate a plan on its samples, unless the value is known.

    ``fallback`` serves weighted rows where the plan cannot.
    """
    if observed is None:
        with np.errstate(all="ignore"):
            values = plan.direct(samples.arrays)
        observed = values.reshape((*values.shape[:-1], *samples.shape))
    job = functools.partial(plan_job, plan, observed.size, fallback=fallback)
    by_row = by_cluster = True
    for term in plan.terms:
        if type(term) is not SumTerm:
            counted = term if isinstance(term, Counted) else None
            by_row &= counted is not None and counted.is_quick_without_row(samples.paired)
            by_cluster &= counted is not None and counted.is_quick_without_cluster()
    return Bound(samples, observed, "fused", job, builtin, by_row, by_cluster, plan=plan)
