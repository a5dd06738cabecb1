"""The options that say where and how work is done."""

import numbers
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol


class Executor(Protocol):
    """A ``concurrent.futures`` executor or a Dask client, whose futures differ in type."""

    @property
    def submit(self) -> Callable[..., Any]:
        """Start a call, and return its future."""


def _is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


@dataclass(frozen=True)
class Run:
    """Where and how a procedure does its work. It never changes a replicate.

    Parameters
    ----------
    threads : int, optional
        The most threads to use. The default is the cores this process may use, or one thread
        for each task of `processes` or an `executor`.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after two seconds, in a terminal
        or a notebook only.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers that compute the replicates.
    checkpoint : path, optional
        A folder that stores finished replicates, so that the same call resumes. Random
        resampling then needs an explicit `rng`.
    shard : (int, int), optional
        ``(i, k)`` computes only share ``i`` of ``k``, counted from 0, into `checkpoint`.
    processes : int, optional
        How many worker processes compute the replicates, or -1 for all allowed cores. This is
        what spreads a Python statistic over cores. The workers are reused between calls.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.Run(threads=1, progress=False).threads
    1
    """

    threads: int | None = None
    progress: bool | None = None
    executor: Executor | None = None
    checkpoint: str | os.PathLike[str] | None = None
    shard: tuple[int, int] | None = None
    processes: int | None = None

    def __post_init__(self) -> None:
        if self.threads is not None and not (_is_integer(self.threads) and self.threads >= 1):
            raise ValueError(f"`threads` must be a positive integer or None, not {self.threads!r}.")
        if self.progress not in (None, True, False):
            raise ValueError(f"`progress` must be True, False or None, not {self.progress!r}.")
        if self.executor is not None and (
            isinstance(self.executor, type) or not hasattr(self.executor, "submit")
        ):
            raise TypeError(
                "`executor` must be a running concurrent.futures.Executor or Dask Client, "
                f"not {self.executor!r}."
            )
        if self.checkpoint is not None and (
            not isinstance(self.checkpoint, str | os.PathLike) or self.checkpoint == ""
        ):
            raise TypeError(f"`checkpoint` must be the path of a folder, not {self.checkpoint!r}.")
        if self.shard is not None:
            self._check_shard(self.shard)
        if self.processes is not None:
            self._check_processes(self.processes)

    def _check_shard(self, shard: object) -> None:
        pair = shard if isinstance(shard, tuple | list) else ()
        if not (len(pair) == 2 and all(map(_is_integer, pair)) and 0 <= pair[0] < pair[1]):
            raise ValueError(f"`shard` must be integers (i, k) with 0 <= i < k, not {shard!r}.")
        if self.checkpoint is None:
            raise ValueError("`shard` needs `checkpoint`, the folder that all shards write to.")
        object.__setattr__(self, "shard", (int(pair[0]), int(pair[1])))

    def _check_processes(self, processes: int) -> None:
        if not (_is_integer(processes) and (processes >= 1 or processes == -1)):
            raise ValueError(
                "`processes` must be a positive integer, -1 for all allowed cores, or None, "
                f"not {processes!r}."
            )
        if self.executor is not None:
            raise ValueError("`processes` and `executor` each name the workers. Pass only one.")

    @property
    def _has_workers(self) -> bool:
        """Whether replicates may be computed out of order, by copies of the user's code."""
        return self.executor is not None or self.processes is not None


class SideRun(Run):
    """The run for side work, such as BCa's jackknife. Its workers are an offer, not a demand.

    A result may keep it, and so use it after its executor has closed, or be pickled with it.
    """

    def __reduce__(self) -> tuple[type[Run], tuple[int | None, bool | None]]:
        return Run, (self.threads, self.progress)


_DEFAULT = Run()


def read_run(run: Run | None) -> Run:
    """Check a procedure's ``run`` argument."""
    if run is None:
        return _DEFAULT
    if not isinstance(run, Run):
        raise TypeError(f"`run` must be a fastresample.Run, such as Run(threads=1), not {run!r}.")
    return run
