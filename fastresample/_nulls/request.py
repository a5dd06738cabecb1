"""What every test of a statistic is asked, and the null that answers it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._draws.design import Design
from .._engine.job import Job
from .._engine.run import Run
from .._problem.problem import Problem
from .._statistics.callables.plain import Calling
from .._support.typing import Array
from .columns import FunctionColumns, PartColumns, fused_columns
from .replay import Narrow
from .result import Null
from .sampled import sampled_null
from .tails import Rule
from .tested import Tested
from .ties.tolerance import Ties


class Request(NamedTuple):
    """The checked options of a test."""

    n_resamples: float
    rule: Rule
    stop_after: int | None
    calling: Calling
    run: Run


def _jobs(
    problem: Problem, parts: Sequence[Tested], request: Request, lengths: Sequence[int] | None
) -> tuple[Job, Narrow | None]:
    """Return the job, and a way to compute only some of its elements."""
    if len(parts) > 1:
        jobs = [part.statistic.job(part.resampler) for part in parts]
        jobs = jobs if lengths is None else list(map(Job.padded, jobs, lengths))
        return problem.combine_jobs(jobs), PartColumns(jobs)
    bound, resampler = parts[0][:2]
    if not bound.samples.shape or not isinstance(resampler, Design):
        return bound.job(resampler), None
    shape, narrow = bound.samples.shape, fused_columns(parts[0])
    every = np.arange(bound.observed.size)
    if narrow is not None and bound.builtin is not None:
        return narrow(every), narrow
    in_python = bound.backend != "fused" and bound.observed.shape[-len(shape) :] == shape
    if narrow is None and not (in_python and request.stop_after is not None):
        return bound.job(resampler), None
    rebound = FunctionColumns(problem.statistic, request.calling, bound, resampler)
    return bound.job(resampler) if in_python else rebound(every), rebound


def null_of(
    problem: Problem,
    parts: Sequence[Tested],
    request: Request,
    identity: Mapping[str, object],
    ways: Sequence[float] | None = None,
    repeatable: bool = True,
) -> Null:
    """Return the null of a problem. Parts with no more ``ways`` than resamples are enumerated.

    Random designs of several parts must draw their rows together.
    """
    observed, count = problem.observed, request.n_resamples
    exact: bool | Array = False
    own = lengths = None
    if ways is not None and len(parts) == 1:
        exact, count = ways[0] <= count, min(ways[0], count)
    elif ways is not None and min(ways) <= count:
        own = [int(min(each, count)) for each in ways]
        exact = np.resize([each <= count for each in ways], observed.size)
        count, lengths = max(own), np.resize(own, observed.size)
    job, narrow = _jobs(problem, parts, request, own)
    null = sampled_null(
        job if repeatable or len(parts) == 1 else job.in_fixed_chunks(),
        int(count),
        observed,
        Ties(problem, parts),
        request.run,
        identity,
        exact,
        lengths,
        rule=request.rule,
        stop_after=request.stop_after,
        narrow=narrow if repeatable else None,
        repeatable=repeatable,
    )
    if len(parts) > 1 and not (
        lengths is None and all(isinstance(p.resampler, Design) for p in parts)
    ):
        return null._replace(joint=False)
    return null
