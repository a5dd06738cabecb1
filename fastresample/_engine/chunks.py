"""Cuts ranges of replicates into chunks of bounded time and memory, and computes them here."""

import time
from collections import deque
from collections.abc import Generator, Iterable
from typing import TypeAlias

from .._support.typing import Array
from .job import Job
from .threads import thread_count

# Replicates in arrays, each with the number of its first.
Chunks: TypeAlias = Generator[tuple[int, Array], None, None]

# Ctrl-C waits for one chunk.
CHUNK_SECONDS = 0.1
# Below this, waking threads costs more than it saves.
_PARALLEL_NANOSECONDS = 100_000
_GROWTH = 8


class Chunker:
    """Hands out chunks, sized by how long earlier ones took."""

    def __init__(self, job: Job, ranges: Iterable[range], seconds: float, smallest: int) -> None:
        self._ranges = deque(span for span in ranges if span)
        self._seconds, self._smallest, self._grain = seconds, smallest, job.grain
        self._size = seconds * 1e9 / max(job.cost, 1.0)
        self.remaining = sum(map(len, self._ranges))

    @property
    def size(self) -> int:
        """The replicates that take the intended time."""
        return int(self._size)

    def take(self, most: int) -> range:
        """Return the next chunk."""
        span = self._ranges.popleft()
        size = max(self._smallest, min(self.size, most))
        size = max(self._grain, size - size % self._grain)
        if size < len(span):
            self._ranges.appendleft(span[size:])
        self.remaining -= len(span[:size])
        return span[:size]

    def record(self, size: int, seconds: float) -> None:
        """Learn from a finished chunk."""
        self._size = min(size * self._seconds / max(seconds, 1e-9), _GROWTH * max(size, self._size))


def threads_for(job: Job, count: int, requested: int | None) -> int:
    """Return the threads worth using for ``count`` replicates."""
    return 1 if job.cost * count < _PARALLEL_NANOSECONDS else thread_count(requested)


def local_chunks(job: Job, ranges: Iterable[range], requested_threads: int | None) -> Chunks:
    """Yield ``(start, replicates)`` for consecutive chunks."""
    ranges = list(ranges)
    threads = threads_for(job, sum(map(len, ranges)), requested_threads)
    chunker = Chunker(job, ranges, CHUNK_SECONDS, threads)
    while chunker.remaining:
        chunk = chunker.take(job.largest_chunk)
        began = time.perf_counter()
        values = job.compute(chunk.start, chunk.stop, threads)
        chunker.record(len(chunk), time.perf_counter() - began)
        yield chunk.start, values
