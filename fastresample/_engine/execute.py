"""Runs a job as a `Run` asks."""

import contextlib
from collections.abc import Mapping

import numpy as np

from .._support.memory import require_memory
from .._support.typing import Array
from .chunks import CHUNK_SECONDS, Chunks, local_chunks, threads_for
from .job import Job
from .progress import Progress
from .run import Run, SideRun

# Compiled side work that takes less is done before it could be sent.
_SHARED_NANOSECONDS = 1e8


def share(replicates: range, run: Run) -> range:
    """Return the replicates that fall to this run's shard."""
    if run.shard is None:
        return replicates
    index, shards = run.shard
    if shards > len(replicates):
        raise ValueError(
            f"`shard` cuts {len(replicates)} replicates into {shards} shares, so some would be "
            "empty. Use fewer shards."
        )
    return replicates[len(replicates) * index // shards : len(replicates) * (index + 1) // shards]


def _is_plain(run: Run) -> bool:
    return not (run._has_workers or run.progress) and run.checkpoint is None


def local_run(run: Run) -> Run:
    """Return the run for small side work, which is neither stored nor shared out."""
    return run if _is_plain(run) else Run(run.threads, False if run.progress is False else None)


def side_run(run: Run) -> Run:
    """Return the run for side work, such as BCa's jackknife, which is shared out but not stored."""
    local = local_run(run)
    if not run._has_workers:
        return local
    return SideRun(local.threads, local.progress, run.executor, processes=run.processes)


def _shared_chunks(job: Job, ranges: list[range], run: Run) -> Chunks:
    if run.executor is not None:
        from .executor import executor_chunks

        return executor_chunks(job, ranges, run.executor, run.threads)
    from .processes import process_chunks

    return process_chunks(job, ranges, run.processes or 1, run.threads)


def _side_chunks(job: Job, ranges: list[range], run: Run) -> Chunks:
    """Share out side work where that pays, and where the workers still take it."""
    if job.why_python is not None or job.cost * sum(map(len, ranges)) > _SHARED_NANOSECONDS:
        try:
            chunks = _shared_chunks(job, ranges, run)
            first = next(chunks)
        except Exception:  # An error of the job's own comes again below.
            pass
        else:
            with contextlib.closing(chunks):
                yield first
                yield from chunks
            return
    yield from local_chunks(job, ranges, run.threads)


def _chunks(job: Job, ranges: list[range], run: Run) -> Chunks:
    if not (run._has_workers and any(ranges)):
        return local_chunks(job, ranges, run.threads)
    return (_side_chunks if isinstance(run, SideRun) else _shared_chunks)(job, ranges, run)


def stream(job: Job, replicates: range, run: Run, identity: Mapping[str, object]) -> Chunks:
    """Yield ``(start, values)`` until each replicate of this run's `share` has come once.

    They come in any order, and must not be written to. Closing the generator stores what is
    finished. ``identity`` is read only for a checkpoint: see `fingerprint.Fingerprint`.
    """
    span = share(replicates, run)
    missing, checkpoint = [span], None
    with contextlib.ExitStack() as cleanup:
        if run.checkpoint is not None:
            from .checkpoints.folder import Checkpoint

            checkpoint = Checkpoint(run.checkpoint, identity, job)
            missing = yield from checkpoint.restore(span)
            cleanup.callback(checkpoint.flush)
        progress = Progress(job, run, len(span), len(span) - sum(map(len, missing)))
        cleanup.callback(progress.close)
        for start, values in cleanup.enter_context(contextlib.closing(_chunks(job, missing, run))):
            if checkpoint is not None:
                checkpoint.add(start, values)
            progress.advance(len(values))
            yield start, values


def execute(job: Job, replicates: range, run: Run, identity: Mapping[str, object]) -> Array:
    """Return all that `stream` yields, as ``(count, width)``."""
    require_memory((replicates.stop - replicates.start) * job.width, "Lower `n_resamples`.")
    span = share(replicates, run)
    count = len(span)
    if _is_plain(run) and 0 < count <= job.largest_chunk and job.cost * count < CHUNK_SECONDS * 1e9:
        return job.compute(span.start, span.stop, threads_for(job, count, run.threads))
    out = np.empty((count, job.width))
    with contextlib.closing(stream(job, replicates, run, identity)) as chunks:
        for start, values in chunks:
            out[start - span.start :][: len(values)] = values
    return out
