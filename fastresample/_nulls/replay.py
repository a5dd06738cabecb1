"""A null distribution that is too large to keep, and is computed again when it is asked for."""

import functools
import pickle
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._engine.execute import execute
from .._engine.job import Job
from .._engine.run import Run
from .._support.memory import require_memory
from .._support.typing import Array
from .._support.warnings import warn
from .columns import FEWEST_COLUMNS

# From some elements of a statistic, ascending, to the job of those alone.
Narrow: TypeAlias = Callable[[Array], Job]


def _some_of(job: Job, columns: Array) -> Job:
    if len(columns) == job.width:
        return job
    return job.then(lambda values: values.take(columns, axis=1), len(columns))


def padded_columns(columns: Array, width: int, fewest: int) -> Array:
    """Add the first columns, if these are too few."""
    if len(columns) >= fewest:
        return columns
    return np.union1d(columns, np.arange(min(width, fewest)))


class Replay:
    """A job, as it was when it ran, and the replicates that it ran."""

    def __init__(self, job: Job, narrow: Narrow | None, span: range, run: Run, first: Array):
        import cloudpickle

        self._width, self._span, self._first = job.width, span, first
        self._threads, self.by_columns = run.threads, narrow is not None
        self._live = narrow or functools.partial(_some_of, job)
        # A copy of all that it reads, which the user may go on to change.
        buffers: list[pickle.PickleBuffer] = []
        try:
            self._pickled = cloudpickle.dumps(self._live, 5, buffers.append)
        except Exception:  # A statistic may hold a lock or a file.
            return
        self._buffers = [bytearray(buffer.raw()) for buffer in buffers]
        del self._live

    @property
    def is_portable(self) -> bool:
        """Whether it can be pickled."""
        return not hasattr(self, "_live")

    def values(self, columns: Array, rows: int) -> Array:
        """Return the first rows of some columns, which ascend."""
        require_memory(rows * len(columns), "Test fewer columns, or lower `n_resamples`.")
        narrow = (
            pickle.loads(self._pickled, buffers=self._buffers) if self.is_portable else self._live
        )
        computed = padded_columns(columns, self._width, FEWEST_COLUMNS)
        job = _some_of(narrow(computed), np.searchsorted(computed, columns))
        values = execute(job, self._span[:rows], Run(self._threads), {})
        first = self._first[columns]
        slack = 1e-6 * np.abs(values[:64]).max(0, initial=0, where=np.isfinite(values[:64]))
        if not np.isclose(values[0], first, 1e-6, slack, equal_nan=True).all():
            warn(
                "`statistic` no longer gives the values that it gave in the test, so this is not "
                "the null distribution behind the p-values. Keep what it reads unchanged."
            )
        return values if values.flags.writeable else values.copy()
