"""Exact tests with more arrangements than are worth storing."""

import math
from collections.abc import Mapping

import numpy as np

from .._engine.chunks import local_chunks
from .._engine.execute import execute, local_run
from .._engine.job import Job
from .._engine.run import Run
from .._support.typing import Array
from .._support.warnings import warn
from .result import Null
from .tails import add_tally

MOST_STORED = 1 << 22
_MOST_ARRANGEMENTS = 1 << 40
# Core seconds that a call may take, and one that is spread out or resumable.
_MOST_SECONDS, _MOST_BATCH_SECONDS = 2e3, 2e6
_BLOCK = 1 << 14
_SAMPLE = 99_999


def too_many(count: float, cure: str = "") -> ValueError:
    """Return the refusal of an exact test."""
    shown = (
        "more than 1e299" if count == math.inf else f"{count:,}" if count < 1e18 else f"{count:.3g}"
    )
    return ValueError(
        f"An exact test has {shown} arrangements here, too many to go through. Pass a smaller, "
        f"finite `n_resamples`, such as 99_999, for a Monte Carlo test{cure}."
    )


def tallied_null(
    every: Job,
    random: Job,
    count: int,
    observed: Array,
    tolerance: Array,
    run: Run,
    identity: Mapping[str, object],
) -> Null:
    """Count the tails over ``every`` arrangement, and keep only a ``random`` sample of them."""
    observed = observed.ravel()
    tolerance = np.resize(tolerance, observed.shape)
    size = max(999, min(_SAMPLE, MOST_STORED // len(observed)))
    sample = execute(random, range(size), local_run(run), {})

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, 4, len(observed)))
        for block in range(start, stop):
            span = range(block * _BLOCK, min(count, (block + 1) * _BLOCK))
            for _, values in local_chunks(every, [span], threads):
                add_tally(values, observed, tolerance, out[block - start])
        return out.reshape(stop - start, -1)

    job = Job(compute, 4 * len(observed), every.cost * _BLOCK, why_python=every.why_python)
    counts = execute(job, range(-(-count // _BLOCK)), run, identity).sum(axis=0).reshape(4, -1)
    counts[3, np.isnan(observed)] = 0
    if run.shard is not None:
        return Null(sample, tolerance, counts, int(counts[3].max()), False)
    undefined = count - int(counts[3].min(initial=count, where=~np.isnan(observed)))
    if undefined:
        warn(f"{undefined:,} of {count:,} arrangements are undefined, and are left out.")
    return Null(sample, tolerance, counts, count, True, undefined)


def is_feasible(count: float, cost: float, run: Run) -> bool:
    """Tell whether so many arrangements, at ``cost`` nanoseconds each, can be gone through."""
    in_batch = run._has_workers or run.checkpoint is not None
    seconds = _MOST_BATCH_SECONDS if in_batch else _MOST_SECONDS
    return count <= _MOST_ARRANGEMENTS and count * cost <= 1e9 * seconds
