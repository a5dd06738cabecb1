"""Range kernels as jobs for the engine."""

import math

import numpy as np

from .._engine.execute import execute
from .._engine.job import Job
from .._engine.launch import launch
from .._engine.run import Run
from .._kernels.compiler.compile import Kernel
from .._kernels.models.blocks import BLOCK
from .._kernels.models.layout import scratch
from .._support.typing import Array

NO_ROWS = np.empty(0, np.int64)


def kernel_job(
    kernel: Kernel[..., None], shape: tuple[int, ...], cost: float, *arguments: Array | float
) -> Job:
    """Return the job of a range kernel that fills its last argument, ``shape`` a replicate."""

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, *shape))
        launch(kernel, start, stop, threads, *arguments, out)
        return out.reshape(stop - start, -1)

    return Job(compute, math.prod(shape), cost)


def evaluate(job: Job, count: int, threads: int | None) -> Array:
    """Compute a job here, in chunks that Ctrl-C can stop."""
    return execute(job, range(count), Run(threads=threads, progress=False), {})


def as_blocks(X: Array) -> Array:
    """Copy rows into the layout that distances are measured on."""
    padded = np.full((-(-len(X) // BLOCK) * BLOCK, X.shape[1]), np.nan)
    padded[: len(X)] = X
    blocks: Array = scratch(padded.size // BLOCK, BLOCK).reshape(-1, X.shape[1], BLOCK)
    blocks[:] = padded.reshape(-1, BLOCK, X.shape[1]).mT
    return blocks
