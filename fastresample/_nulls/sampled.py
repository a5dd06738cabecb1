"""Computes a null distribution, and turns it into a result. Every test ends here."""

import contextlib
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._engine.execute import execute, share, stream
from .._engine.job import Job
from .._engine.run import Run
from .._engine.threads import thread_count
from .._input.options import read_integer
from .._kernels.nulls.tails import DEFINED
from .._problem.problem import Problem
from .._support.memory import require_memory
from .._support.typing import Array
from .._support.undefined import blank, count_undefined
from .._support.warnings import warn
from .columns import FEWEST_COLUMNS
from .replay import Narrow, Replay
from .result import Null, ResamplingTestResult
from .stopping import Sequential
from .stopping import read_stop as read_stop
from .tails import FEWEST_FOR_THREADS, Rule, StepDown, add_tally, tally
from .ties.tolerance import Ties

# The most values that a wide null keeps. Those of a Python statistic are dearer to compute again.
_MOST_KEPT, _MOST_KEPT_FROM_PYTHON = 1 << 22, 1 << 24
# More values than this take hours on one machine, and are most likely a mistyped `n_resamples`.
_MOST_STREAMED, _MOST_STREAMED_IN_BATCH = 1 << 38, 1 << 48
# The generator numbers its replicates in 32 bits.
_MOST_REPLICATES = 1 << 32


def read_resamples(n_resamples: float) -> float:
    """Return a positive whole number, or infinity, which asks for an exact test."""
    if isinstance(n_resamples, float | np.floating) and n_resamples == math.inf:
        return math.inf
    return read_integer("n_resamples", n_resamples)


def _count_undefined(count: int, total: int) -> int:
    if count:
        count_undefined((np.arange(total) < count)[None], np.ones(1, bool))
    return count


class _Work(NamedTuple):
    """The arguments of `sampled_null`."""

    job: Job
    size: int
    observed: Array
    ties: Ties | Array
    run: Run
    identity: Mapping[str, object]
    exact: bool | Array
    lengths: Array | None

    def tolerance(self, values: Array | None = None) -> Array:
        """Return the tolerances, or any that serve for these values."""
        if not isinstance(self.ties, Ties):
            return self.ties
        if values is None or len(self.observed) > 1:
            return self.ties.tolerance
        return self.ties.needed_for(np.ascontiguousarray(values))

    def undefined_in(self, start: int, values: Array) -> int:
        """Count the replicates with NaN where a number was expected."""
        missing = np.isnan(values) & ~np.isnan(self.observed)
        if self.lengths is not None:
            missing &= np.arange(start, start + len(values))[:, None] < self.lengths
        return int(np.count_nonzero(missing.any(axis=1)))


def _stored(work: _Work) -> Null:
    job, count, observed, _, run, identity, exact, _ = work
    span = share(range(count), run)
    if len(observed) > 1 or observed[0] != observed[0]:
        defined = observed == observed
        if not defined.any():
            values, zeros = np.broadcast_to(np.nan, (len(span), job.width)), np.zeros(job.width)
            counts, whole = np.zeros((4, job.width)), len(span) == count
            return Null(values, zeros, counts, len(span), exact & whole, len(span))
        values = execute(job, range(count), run, identity)
        values = values if defined.all() else blank(values, defined)
    else:
        values = execute(job, range(count), run, identity)
    threads = 1 if values.size < FEWEST_FOR_THREADS else thread_count(run.threads)
    tolerance, undefined = work.tolerance(values), 0
    counts = tally(values, observed, tolerance, threads)
    if (counts[DEFINED, 0] if len(observed) == 1 else counts[DEFINED].min()) < len(values):
        undefined = _count_undefined(work.undefined_in(span.start, values), len(values))
    # A shard's arrangements are not all of them.
    exact = exact & (len(span) == count)
    return Null(values, tolerance, counts, len(values), exact, undefined, threads=run.threads)


def _streamed(work: _Work, rule: Rule, narrow: Narrow | None) -> Null:
    job, count, observed, _, run, identity, exact, _ = work
    in_batch = run._has_workers or run.checkpoint is not None
    most = _MOST_STREAMED_IN_BATCH if in_batch else _MOST_STREAMED
    if count > min(_MOST_REPLICATES, most // job.width):
        raise ValueError(
            f"{count:,} resamples of {job.width:,} elements are too many to go through. Lower "
            "`n_resamples`, or pass `stop_after`."
        )
    span, tolerance, threads = share(range(count), run), work.tolerance(), thread_count(run.threads)
    counts, steps = np.zeros((4, job.width)), StepDown(observed, tolerance, rule, threads)
    defined, undefined, seen, first = observed == observed, 0, 0.0, observed
    with contextlib.closing(stream(job, range(count), run, identity)) as chunks:
        for start, values in chunks:
            add_tally(values, observed, tolerance, counts, threads)
            steps.add(values)
            seen, before = counts[DEFINED] @ defined, seen
            if seen - before < len(values) * np.count_nonzero(defined):
                undefined += work.undefined_in(start, values)
            if start == span.start:
                first = values[0].copy()
    counts[:, ~defined] = 0
    return Null(
        np.empty((0, job.width)),
        tolerance,
        counts,
        len(span),
        exact & (len(span) == count),
        _count_undefined(undefined, len(span)),
        replay=Replay(job, narrow, span, run, first),
        step_down=steps.hits(),
    )


def _stopped(work: _Work, rule: Rule, stop_after: int, narrow: Narrow | None, keep: bool) -> Null:
    job, count, observed, _, run, identity, exact, lengths = work
    # An enumeration is in no random order, so it runs to its end.
    wanted = np.where(exact, np.inf, np.full(job.width, float(min(stop_after, 2**62))))
    limits = (observed == observed) * (min(count, _MOST_REPLICATES) if lengths is None else lengths)
    counter = Sequential(observed, rule, wanted, limits.astype(np.int64))
    fewest = getattr(narrow, "fewest", FEWEST_COLUMNS)
    chunks = counter.chunks(job, narrow, fewest, work.tolerance, run, identity)
    pieces = []
    for start, columns, piece in chunks:
        if keep or not start:
            require_memory(2 * start * job.width, "Lower `n_resamples`.")
            pieces.append((start, columns, piece))
    used, replay = counter.limits, None
    size = int(used.max())
    if keep:
        values = np.empty((size, job.width))
        for start, columns, piece in pieces:
            values[start : start + len(piece), columns] = piece[: max(0, size - start)]
        if job.width > 1:
            values[np.arange(size)[:, None] >= used] = np.nan
    else:
        values, first = np.empty((0, job.width)), np.full(job.width, np.nan)
        first[pieces[0][1]] = pieces[0][2][0]
        replay = Replay(job, narrow, range(size), run, first)
    return Null(
        values,
        np.zeros(job.width),
        counter.counts,
        size,
        exact,
        _count_undefined(counter.undefined, size),
        replay=replay,
        stopped=counter.stopped,
        used=used,
    )


def sampled_null(
    job: Job,
    count: int,
    observed: Array,
    tolerance: Ties | Array,
    run: Run,
    identity: Mapping[str, object],
    exact: bool | Array = False,
    lengths: Array | None = None,
    *,
    rule: Rule | None = None,
    stop_after: int | None = None,
    narrow: Narrow | None = None,
    repeatable: bool = True,
) -> Null:
    """Run a job, and count its values against the observed ones.

    ``lengths`` are the columns' own counts, where NaN pads the shorter ones. Given the ``rule``,
    a job can stop early, and a wide one that is ``repeatable`` is counted without being kept.
    """
    observed = observed.ravel()
    if not isinstance(tolerance, Ties):
        tolerance = np.nan_to_num(np.resize(tolerance, observed.shape).astype(float), posinf=0.0)
    work = _Work(job, count, observed, tolerance, run, identity, exact, lengths)
    most = _MOST_KEPT if job.why_python is None else _MOST_KEPT_FROM_PYTHON
    keep = job.width < FEWEST_COLUMNS or count * job.width <= most or not repeatable
    stops = stop_after is not None and not (exact if type(exact) is bool else np.all(exact))
    if rule is None or (keep and not stops) or np.isnan(observed).all():
        return _stored(work)
    if stop_after is not None and stops:
        return _stopped(work, rule, stop_after, narrow, keep)
    return _streamed(work, rule, narrow)


def conclude(title: str, problem: Problem, null: Null, rule: Rule) -> ResamplingTestResult:
    """Return the result of testing a problem's statistic."""
    if len(problem.parts) == 1:
        (part,) = problem.parts
        observed, backend, why = np.asarray(part.observed), part.backend, part.why_not_traced
    else:
        observed, backend, why = problem.observed, problem.backend, problem.why_not_traced
    names = problem.names if observed.ndim else None
    if np.isnan(observed).any() if observed.ndim else math.isnan(observed):
        warn(problem.why_undefined())
    return ResamplingTestResult(title, observed, null, rule, backend, names, why)
