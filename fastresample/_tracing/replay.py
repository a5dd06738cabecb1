"""The second tier: steps that no kernel has, replayed by NumPy on whole batches of resamples."""

import functools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from .._draws.batches import batches_of
from .._draws.design import Design
from .._engine.job import Job
from .._statistics.bound import batched_job
from .._support.memory import keep_temporaries
from .._support.typing import Array
from .core.graph import DType, Program

# With fewer, threads spend longer handing over the GIL than NumPy spends on a step.
_BATCH_NUMBERS = 1 << 17
# Less work than this does not pay for starting a thread.
_THREAD_NANOSECONDS = 1e6


@dataclass(frozen=True, eq=False)
class Replayed:
    """The term whose values are the outputs of a program of whole columns."""

    columns: tuple[int, ...]
    program: Program
    dtypes: tuple[DType, ...]

    reads_order = True

    def direct(self, *columns: Array) -> Array:
        """Run the program. A resample that it fails on is NaN, and so goes to the real function."""
        out = np.empty((len(self.program.outputs), *columns[0].shape[:-1]))
        given = [x.astype(dtype, copy=False) for x, dtype in zip(columns, self.dtypes, strict=True)]
        try:
            values = self.program(*given)
        except (ValueError, IndexError):
            values = [np.array(np.nan)] * len(out)
        for place, value in enumerate(values):
            out[place] = value
        return out

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job:
        """Return the job that gives ``(replicates, slices, outputs)``."""
        own = design._replace(
            sources=tuple(map(np.ascontiguousarray, columns)), groups=tuple(groups)
        )
        batches = batches_of(own, _BATCH_NUMBERS * len(columns))
        shape = len(columns[0]), len(self.program.outputs)

        def evaluate(batch: list[Array], _: int) -> Array:
            return np.moveaxis(self.direct(*batch), 0, -1).reshape(len(batch[0]), -1)

        cost = batches.numbers / len(columns) * len(self.program.steps)
        job = batched_job(batches, evaluate, shape[0] * shape[1], cost)
        spread = functools.partial(_on_threads, job)
        return job._replace(compute=lambda *chunk: spread(*chunk).reshape(-1, *shape))


def _on_threads(job: Job, start: int, stop: int, threads: int) -> Array:
    """Share a range among Python threads, which run together while NumPy works."""
    keep_temporaries()
    threads = int(min(threads, stop - start, job.cost * (stop - start) / _THREAD_NANOSECONDS))
    if threads < 2:
        return job.compute(start, stop, 1)
    edges = np.linspace(start, stop, threads + 1).astype(int).tolist()
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(job.compute, edges[1:-1], edges[2:], [1] * threads)
        return np.concatenate([job.compute(edges[0], edges[1], 1), *others])
