"""Traces a statistic, and trusts the plan only if it matches the real function."""

import contextlib
import functools
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from .._draws.design import Design, Resampler
from .._draws.weighting import Weighting
from .._engine.job import Job
from .._input.samples import Samples
from .._statistics.bound import Bound
from .._statistics.callables.arguments import takes_batches
from .._statistics.callables.plain import Calling, is_vectorized
from .._statistics.callables.quiet import silence
from .._statistics.fused import bind_plan, plan_job
from .._statistics.plan import Column
from .._support.typing import Function
from .arguments import stand_ins
from .checking import check, suits
from .core.graph import ACTIVE, Graph, Untraceable, refuse
from .exploring import Merged, explore, merge
from .planning import Blueprint, column_of
from .sandbox.dispatch import call
from .sandbox.isolate import Sandbox, surroundings_key

_MOST_REMEMBERED = 256
# Traces that read nothing that can change, and never looked at the data.
_remembered: dict[Hashable, Blueprint] = {}


class _Assumed(NamedTuple):
    """What a trace took for granted of each row, and the plan for rows that may be otherwise."""

    conditions: list[Column]
    guarded: Callable[[], Blueprint]

    def hold(self, samples: Samples, resampler: Resampler) -> bool:
        if not isinstance(resampler, Design | Weighting):
            return False
        sources, groups = resampler.sources, resampler.groups
        if any(len({groups[i] for i in own.arguments}) > 1 for own in self.conditions):
            return False
        if all(own is x for own, x in zip(sources, samples.arrays, strict=True)):
            return True
        with np.errstate(all="ignore"):
            return all(condition.of(sources).all() for condition in self.conditions)

    def job(self, fused: Bound, plain: Bound, resampler: Resampler) -> Job:
        if self.hold(plain.samples, resampler):
            return fused.job(resampler)
        return _job_of(self.guarded(), plain, resampler)


def _variant(record: Graph, make: Callable[[], Merged]) -> Blueprint:
    token = ACTIVE.set(record)
    try:
        with np.errstate(all="ignore"):
            return make().blueprint()
    finally:
        ACTIVE.reset(token)


def _job_of(blueprint: Blueprint, plain: Bound, resampler: Resampler) -> Job:
    assert plain.evaluate is not None
    plan = blueprint.plan(plain.evaluate, plain.observed)
    return plan_job(plan, plain.observed.size, resampler, plain.job)


def _drawn_or_weighed(
    fused: Bound, weighed: Callable[[], Blueprint], plain: Bound, resampler: Resampler
) -> Job:
    if isinstance(resampler, Weighting):
        return _job_of(weighed(), plain, resampler)
    return fused.job(resampler)


def _bound(blueprint: Blueprint, plain: Bound) -> Bound:
    assert plain.evaluate is not None
    plan = blueprint.plan(plain.evaluate, plain.observed)
    fused = bind_plan(plan, plain.samples, None, plain.observed, plain.job)
    return fused if plain.names is None else fused._replace(names=plain.names)


def _checked(record: Graph, merged: Merged, plain: Bound) -> tuple[Blueprint, Bound]:
    slices = () if record.mixes_slices else plain.samples.shape
    if plain.observed.shape != (*merged.outputs.shape, *slices):
        refuse("arranges its results in a way that tracing cannot follow")
    blueprint = merged.blueprint()
    fused = _bound(blueprint, plain)
    assert fused.plan is not None
    check(fused.plan, plain, record.epsilon, record.fixes_length)
    if record.assumptions:
        conditions = [column_of(record, i) for i in record.assumptions]
        assumed = _Assumed(conditions, functools.partial(_variant, record, merged.guarded))
        fused = fused._replace(job=functools.partial(assumed.job, fused, plain))
    if merged.count_thresholds():
        record.looked_at_data = True
        weighed = functools.partial(_variant, record, merged.weighed)
        fused = fused._replace(job=functools.partial(_drawn_or_weighed, fused, weighed, plain))
    # Others take a plan to treat each slice on its own.
    return blueprint, fused._replace(plan=None) if record.mixes_slices else fused


def _trace(
    function: Function, plain: Bound, record: Graph, options: dict[str, int], rearranged: bool
) -> tuple[Blueprint, Bound]:
    token = ACTIVE.set(record)
    try:
        copy = Sandbox().isolated(function)
        traces = explore(lambda: copy(*stand_ins(plain.samples), **options), rearranged)
        if len(traces.branches) > 1:
            # Another branch may not be defined on the data, or not match.
            with contextlib.suppress(Untraceable, Exception):
                return _checked(record, merge(traces), plain)
            traces = traces._replace(branches=traces.branches[:1], complete=False)
        return _checked(record, merge(traces), plain)
    finally:
        ACTIVE.reset(token)


def _fused(function: Function, plain: Bound, calling: Calling) -> Bound:
    samples = plain.samples
    alignment = "matched" if calling.reordered else "together" if samples.paired else "apart"
    options = {"axis": -takes_batches(samples)} if is_vectorized(function, calling) else {}
    sliced = bool(options and samples.shape)
    try:
        form = alignment, len(samples.arrays), samples.dtypes, bool(options), sliced
        key = None if samples.as_rows else (surroundings_key(function), form)
    except (LookupError, ValueError):
        key = None
    if (known := _remembered.get(key)) is not None:
        fused = _bound(known, plain)
        if fused.plan is not None and suits(fused.plan, plain):
            return fused
    record = Graph(samples.arrays, alignment, call, sliced)
    with silence():
        try:
            blueprint, fused = _trace(function, plain, record, options, calling.batch_first)
        except (Untraceable, Exception):
            if not sliced:
                raise
            record = Graph(samples.arrays, alignment, call, mixes_slices=True)
            return _trace(function, plain, record, options, calling.batch_first)[1]
    if key is not None and not record.looked_at_data and record.epsilon < 1e-15:
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = blueprint
    return fused


def traced(function: Function, plain: Bound, calling: Calling) -> Bound:
    """Return a Python statistic bound to fused kernels, or as it is, with the reason."""
    try:
        with np.errstate(all="ignore"):
            return _fused(function, plain, calling)
    except Untraceable as refusal:
        reason = str(refusal)
    except Exception as error:  # The function already ran on the data, so the fault is not its own.
        reason = f"does something that tracing cannot follow ({type(error).__name__}: {error})"
    return plain._replace(why_not_traced=f"The statistic {reason}.")
