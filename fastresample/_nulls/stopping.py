"""Besag and Clifford's rule: each element stops once enough null values are as extreme as it."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from .._engine.chunks import CHUNK_SECONDS, threads_for
from .._engine.execute import stream
from .._engine.job import Job
from .._engine.progress import Progress
from .._engine.run import Run
from .._input.options import read_integer
from .._kernels.nulls.tails import count_until_stopped
from .._support.typing import Array
from .replay import Narrow, padded_columns
from .tails import Rule, tail_count

# A round takes at least this long, here and on workers, so that starting it costs little.
_ROUND_NANOSECONDS, _REMOTE_ROUND_NANOSECONDS = 5e4, 5e7
# Making a job for fewer columns costs about so many of its replicates, if it is compiled.
_SETTING_UP = 64


def read_stop(stop_after: int | None, run: Run) -> int | None:
    """Check ``stop_after``."""
    if stop_after is None:
        return None
    wanted = read_integer("stop_after", stop_after)
    if run.shard is not None:
        raise ValueError(
            "`stop_after` counts replicates in order from the first, so they cannot be cut into "
            "a `shard`. Drop one of the two, or share the work out with an `executor`."
        )
    return wanted


def _in_order(
    job: Job, span: range, run: Run, identity: Mapping[str, object]
) -> Iterator[tuple[int, Array]]:
    count = len(span)
    is_small = count <= job.largest_chunk and job.cost * count < 1e9 * CHUNK_SECONDS
    if is_small and run.checkpoint is None and not run._has_workers:
        yield span.start, job.compute(span.start, span.stop, threads_for(job, count, run.threads))
        return
    early, due = {}, span.start
    quiet = dataclasses.replace(run, progress=False)
    with contextlib.closing(stream(job, span, quiet, identity)) as chunks:
        for start, values in chunks:
            early[start] = values
            while due in early:
                values = early.pop(due)
                yield due, values
                due += len(values)


class Sequential:
    """Tallies replicates in order, in growing rounds, until every column has stopped."""

    def __init__(self, observed: Array, rule: Rule, wanted: Array, limits: Array) -> None:
        self._observed, self._rule, self._wanted = observed, rule, wanted
        self._sides = np.array([rule.sides[0], rule.sides[-1]])
        # The replicates that each column counts: at most, and in the end.
        self.limits = limits
        self.counts = np.zeros((4, len(observed)))
        self.undefined = 0

    @property
    def stopped(self) -> Array:
        """Which columns have the count that they wanted."""
        return tail_count(self.counts, self._rule) >= self._wanted

    def _add(self, start: int, values: Array, columns: Array, tolerance: Array) -> None:
        undefined = np.zeros(len(values), np.int64)
        judging = self._observed, tolerance, self._sides, self._wanted, self.limits
        null = np.ascontiguousarray(values)
        count_until_stopped(null, start, columns, *judging, self.counts, undefined)
        self.undefined += int(np.count_nonzero(undefined))

    def chunks(
        self,
        job: Job,
        narrow: Narrow | None,
        fewest: int,
        tolerance: Callable[[Array], Array],
        run: Run,
        identity: Mapping[str, object],
    ) -> Iterator[tuple[int, Array, Array]]:
        """Count, and yield ``(start, columns, values)`` for each chunk that was counted."""
        width, done, last = job.width, 0, int(self.limits.max())
        columns, first = np.arange(width), len(self._sides) * int(min(last, self._wanted.min()))
        shortest = _REMOTE_ROUND_NANOSECONDS if run._has_workers else _ROUND_NANOSECONDS
        with contextlib.closing(Progress(job, run, last, 0)) as progress:
            while done < last:
                size = max(first, done // 2, int(shortest / job.cost))
                # A checkpoint holds whole replicates, so that it serves any `stop_after`.
                if narrow is not None and run.checkpoint is None:
                    live = padded_columns(np.flatnonzero(self.limits > done), width, fewest)
                    setting_up = _SETTING_UP if job.why_python is None else 1
                    if (len(columns) - len(live)) * size > setting_up * len(live):
                        columns, job = live, narrow(live)
                span = range(done, min(last, done + size))
                for start, values in _in_order(job, span, run, identity):
                    self._add(start, values, columns, tolerance(values))
                    yield start, columns, values
                    progress.advance(len(values))
                    done, last = start + len(values), int(self.limits.max())
                    # Leaving tasks unfinished would cost a pool its processes.
                    if done >= last and not run._has_workers:
                        break
