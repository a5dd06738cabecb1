"""What the engine runs."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._support.typing import Array

# Numbers that one chunk may hold as working memory.
_CHUNK_NUMBERS = 1 << 19


class Job(NamedTuple):
    """Replicates that can be computed in any order, anywhere.

    ``compute(start, stop, threads)`` returns a float64 array ``(stop - start, width)`` whose bits
    depend on the replicate numbers alone. It may be pickled, so it looks up kernel addresses when
    called, and it may be called from several threads, so it owns no buffers.
    """

    compute: Callable[[int, int, int], Array]
    width: int
    # A guess at the nanoseconds that a replicate takes on one core.
    cost: float
    # Numbers held for each replicate of a chunk, where that is more than `width`.
    footprint: int = 1
    # Replicates that share work: chunks are multiples of this.
    grain: int = 1
    # Set if replicates call the user's Python code: a sentence on why, or "" if none applies.
    why_python: str | None = None

    @property
    def largest_chunk(self) -> int:
        """The most replicates to compute at once."""
        return max(self.grain, 2, _CHUNK_NUMBERS // max(self.width, self.footprint))

    def in_fixed_chunks(self) -> "Job":
        """Return the job whose local chunks do not depend on timing, for code that keeps state."""
        return self._replace(grain=max(2, self.grain), footprint=_CHUNK_NUMBERS)

    def padded(self, count: int) -> "Job":
        """Return the job whose replicates from ``count`` on are NaN."""
        own, width = self.compute, self.width

        def compute(start: int, stop: int, threads: int) -> Array:
            if stop <= count:
                return own(start, stop, threads)
            out = np.full((stop - start, width), np.nan)
            if start < count:
                out[: count - start] = own(start, count, threads)
            return out

        return self._replace(compute=compute)

    def then(self, finish: Callable[[Array], Array], width: int) -> "Job":
        """Return the job that passes each chunk through ``finish``."""
        compute = self.compute
        return self._replace(
            compute=lambda start, stop, threads: finish(compute(start, stop, threads)),
            width=width,
            footprint=max(self.width, self.footprint),
        )


def _why_python(jobs: Sequence[Job]) -> str | None:
    return max(
        [job.why_python for job in jobs if job.why_python is not None], key=bool, default=None
    )


def side_by_side(jobs: Sequence[Job]) -> Job:
    """Return the job whose columns are those of all the jobs, in order."""
    if len(jobs) == 1:
        return jobs[0]
    return Job(
        lambda *chunk: np.concatenate([job.compute(*chunk) for job in jobs], axis=1),
        sum(job.width for job in jobs),
        sum(job.cost for job in jobs),
        max(job.footprint for job in jobs),
        max(job.grain for job in jobs),
        _why_python(jobs),
    )


def one_after_another(jobs: Sequence[Job], counts: Sequence[int]) -> Job:
    """Return the job whose replicates are so many of each job's, in order."""
    if len(jobs) == 1:
        return jobs[0]
    spans = list(itertools.pairwise([0, *itertools.accumulate(counts)]))

    def compute(start: int, stop: int, threads: int) -> Array:
        pieces = [
            job.compute(max(start, low) - low, min(stop, high) - low, threads)
            for job, (low, high) in zip(jobs, spans, strict=True)
            if start < high and low < stop
        ]
        return np.concatenate(pieces)

    return max(jobs, key=lambda job: job.cost)._replace(
        compute=compute, why_python=_why_python(jobs)
    )
