"""Where Dask computes, and how its tasks report progress and learn that they are not wanted."""

import concurrent.futures
import contextlib
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dask
import dask.multiprocessing
from dask.delayed import Delayed, delayed

from .._engine.progress import Progress
from .._engine.run import Executor, Run
from .._engine.threads import thread_count


class Scheduler:
    """Computes on the run's executor, or else on Dask's default: a Client, or threads."""

    def __init__(self, run: Run) -> None:
        executor = getattr(run.executor, "_client", run.executor)
        self._cores = thread_count(run.threads)
        self._options: dict[str, object] = {"num_workers": self._cores}
        if executor is None:
            self._local = dask.base.get_scheduler() in (None, dask.threaded.get)
            return
        self._local = False
        if isinstance(executor, concurrent.futures.ThreadPoolExecutor):
            self._options = {"scheduler": "threads", "pool": executor}
        elif hasattr(executor, "scheduler_info"):
            self._options = {"scheduler": executor}
        else:
            pool = _Pool(executor, getattr(executor, "_max_workers", self._cores))
            self._options = {"scheduler": functools.partial(dask.multiprocessing.get, pool=pool)}

    def threads_each(self, tasks: int) -> int:
        """Return the threads for each task's kernels: several only if tasks are too few."""
        return self._cores if self._local and tasks == 1 else 1

    def compute(self, tasks: object) -> Any:
        """Return the results of tasks, in the same containers."""
        return dask.compute(tasks, **self._options)[0]

    @staticmethod
    def tree(merge: Callable[..., object], tasks: Sequence[Delayed], width: int = 4) -> Delayed:
        """Return the task that merges results, in an order that their timing cannot change."""
        merging = delayed(merge, name="merge", pure=False)
        while len(tasks) > 1:
            tasks = [merging(*tasks[low : low + width]) for low in range(0, len(tasks), width)]
        return tasks[0]


class _Pool:
    """Any executor, with the attribute that Dask reads its size from."""

    def __init__(self, executor: Executor, workers: int) -> None:
        self.submit, self._max_workers = executor.submit, workers


class Watch:
    """The link from a pass's tasks to its caller. In another process it does nothing."""

    def __init__(self, advance: Callable[[float], None] | None = None) -> None:
        self._advance, self._abandoned = advance, False

    def __reduce__(self) -> tuple[type["Watch"], tuple[()]]:
        return Watch, ()

    def passed(self, share: float) -> None:
        """Count a share of the pass as done, and stop the task if nobody waits for it any more."""
        if self._abandoned:
            raise concurrent.futures.CancelledError
        if self._advance is not None:
            self._advance(share)


@contextlib.contextmanager
def watched(progress: Progress, replicates: int) -> Iterator[Watch]:
    """Show a pass as so many replicates, and stop its threads on an error or Ctrl-C."""
    lock, done = threading.Lock(), 0.0

    def advance(share: float) -> None:
        nonlocal done
        with lock:
            before, done = done, min(replicates, done + share * replicates)
            progress.advance(int(done) - int(before))

    watch = Watch(advance)
    try:
        yield watch
        advance(1.0)
    finally:
        watch._abandoned = True
