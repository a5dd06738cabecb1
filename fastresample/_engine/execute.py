"""Runs a job as a `Run` asks."""

import contextlib
from collections.abc import Generator, Mapping

import numpy as np

from .._support.memory import require_memory
from .._support.typing import Array
from .chunks import CHUNK_SECONDS, local_chunks, threads_for
from .job import Job
from .progress import Progress
from .run import Run, SideRun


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
    return run.executor is run.checkpoint is run.processes is None and not run.progress


def local_run(run: Run) -> Run:
    """Return the run for small side work, which is neither stored nor shared out."""
    return run if _is_plain(run) else Run(run.threads, False if run.progress is False else None)


def side_run(run: Run) -> Run:
    """Return the run for side work, such as BCa's jackknife, which is shared out but not stored."""
    local = local_run(run)
    if not run._has_workers:
        return local
    return SideRun(local.threads, local.progress, run.executor, processes=run.processes)


def _chunks(job: Job, ranges: list[range], run: Run) -> Generator[tuple[int, Array], None, None]:
    if run.executor is None:
        yield from local_chunks(job, ranges, run.threads)
    else:
        from .executor import remote_chunks

        yield from remote_chunks(job, ranges, run.executor, run.threads)


def execute(job: Job, replicates: range, run: Run, identity: Mapping[str, object]) -> Array:
    """Return this run's `share` of the replicates, as ``(count, width)``.

    ``identity`` is read only for a checkpoint: see `fingerprint.describe`.
    """
    require_memory((replicates.stop - replicates.start) * job.width, "Lower `n_resamples`.")
    span = share(replicates, run)
    count = len(span)
    if _is_plain(run) and 0 < count <= job.largest_chunk and job.cost * count < CHUNK_SECONDS * 1e9:
        return job.compute(span.start, span.stop, threads_for(job, count, run.threads))

    out = np.empty((count, job.width))
    missing, checkpoint = [span], None
    with contextlib.ExitStack() as cleanup:
        if run.checkpoint is not None:
            from .checkpoints.folder import Checkpoint

            checkpoint = Checkpoint(run.checkpoint, identity, job, span, out)
            missing = checkpoint.restore()
            cleanup.callback(checkpoint.flush)
        progress = Progress(count, count - sum(map(len, missing)), run.progress)
        cleanup.callback(progress.close)
        chunks = _chunks(job, missing, run)
        cleanup.callback(chunks.close)
        for start, values in chunks:
            out[start - span.start :][: len(values)] = values
            if checkpoint is not None:
                checkpoint.add(range(start, start + len(values)))
            progress.advance(len(values))
    return out
