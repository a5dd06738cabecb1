"""Computes a null distribution, and turns it into a result. Every test ends here."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._engine.execute import execute, share
from .._engine.job import Job
from .._engine.run import Run
from .._input.options import read_integer
from .._problem.problem import Problem
from .._support.typing import Array
from .._support.undefined import blank, count_undefined
from .._support.warnings import warn
from .result import Null, ResamplingTestResult
from .tails import Rule, tally
from .ties import Rounding, tolerances


def read_resamples(n_resamples: Any) -> float:
    """Return a positive whole number, or infinity, which asks for an exact test."""
    if isinstance(n_resamples, float | np.floating) and n_resamples == math.inf:
        return math.inf
    return read_integer("n_resamples", n_resamples)


def joined_rounding(parts: Sequence[Rounding]) -> Rounding:
    """Put together the rounding of a problem's parts."""
    if len(parts) == 1:
        return parts[0]
    of_spread = np.concatenate([part.of_spread for part in parts])
    return Rounding(of_spread, parts[0].of_value, any(part.sparse for part in parts))


def sampled_null(
    job: Job,
    count: int,
    observed: Array,
    rounding: Rounding,
    run: Run,
    identity: Mapping[str, object],
    exact: Any = False,
    lengths: Array | None = None,
) -> Null:
    """Run a job. ``lengths`` are the columns' own counts, where NaN pads the shorter ones."""
    observed, span = observed.ravel(), share(range(count), run)
    defined = observed == observed
    if defined.all():
        values = execute(job, range(count), run, identity)
    elif defined.any():
        values = blank(execute(job, range(count), run, identity), defined)
    else:
        values = np.broadcast_to(np.nan, (len(span), len(observed)))
    tolerance = tolerances(values, observed, rounding)
    counts, undefined = tally(values, observed, tolerance), 0
    if counts[3].min() < len(values):
        missing = np.isnan(values.T)
        if lengths is not None:
            missing &= np.arange(span.start, span.stop) < lengths[:, None]
        undefined = count_undefined(missing, defined)
    # A shard's arrangements are not all of them.
    return Null(values, tolerance, counts, len(values), exact & (len(span) == count), undefined)


def conclude(title: str, problem: Problem, null: Null, rule: Rule) -> ResamplingTestResult:
    """Return the result of testing a problem's statistic."""
    observed = problem.observed
    if np.isnan(observed).any():
        warn(problem.why_undefined())
    return ResamplingTestResult(
        title, observed, null, rule, problem.backend, problem.names, problem.why_not_traced
    )
