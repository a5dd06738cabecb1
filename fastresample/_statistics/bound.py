"""What procedures see of a statistic."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._draws.batches import Batches
from .._draws.design import Resampler
from .._engine.job import Job
from .._input.samples import Samples
from .._support.typing import Array
from .builtin import Builtin
from .plan import Plan


class Bound(NamedTuple):
    """A statistic that has been evaluated on its samples."""

    samples: Samples
    observed: Array
    backend: str
    # The job whose replicates are the flattened statistic.
    job: Callable[[Resampler], Job]
    builtin: Builtin | None = None
    # Whether leaving out a row, or a cluster, takes less than a pass over the data.
    quick_without_row: bool = False
    quick_without_cluster: bool = False
    names: Sequence[str] | None = None
    # For a Python statistic: its flattened values on a batch, and why it stayed in Python.
    evaluate: Callable[[list[Array]], Array] | None = None
    why_not_traced: str | None = None
    plan: Plan | None = None


def batched_job(
    batches: Batches, evaluate: Callable[[list[Array], int], Array], width: int, cost: float
) -> Job:
    """Return the job that calls ``evaluate(batch, threads)``, at ``cost`` for each replicate."""

    def compute(start: int, stop: int, threads: int) -> Array:
        out, done = np.empty((stop - start, width)), 0
        for batch in batches.iterate(start, stop, threads):
            with np.errstate(all="ignore"):  # Undefined replicates are warned of once, later.
                out[done : done + len(batch[0])] = evaluate(batch, threads)
            done += len(batch[0])
        return out

    return Job(compute, width, batches.cost + cost, grain=batches.grain)
