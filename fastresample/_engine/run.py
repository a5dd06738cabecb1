"""The options that say where and how work is done."""

import numbers
import os
from dataclasses import dataclass
from typing import Any


def _is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


@dataclass(frozen=True)
class Run:
    """Where and how a procedure does its work. It never changes a replicate.

    Parameters
    ----------
    threads : int, optional
        The most threads to use. The default is the cores this process may use, or one thread
        for each task of an `executor`.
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

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.Run(threads=1, progress=False).threads
    1
    """

    threads: int | None = None
    progress: bool | None = None
    executor: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    shard: tuple[int, int] | None = None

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

    def _check_shard(self, shard: Any) -> None:
        is_pair = isinstance(shard, tuple | list) and len(shard) == 2
        if not (is_pair and all(map(_is_integer, shard)) and 0 <= shard[0] < shard[1]):
            raise ValueError(f"`shard` must be integers (i, k) with 0 <= i < k, not {shard!r}.")
        if self.checkpoint is None:
            raise ValueError("`shard` needs `checkpoint`, the folder that all shards write to.")
        object.__setattr__(self, "shard", (int(shard[0]), int(shard[1])))


_DEFAULT = Run()


def read_run(run: Run | None) -> Run:
    """Check a procedure's ``run`` argument."""
    if run is None:
        return _DEFAULT
    if not isinstance(run, Run):
        raise TypeError(f"`run` must be a fastresample.Run, such as Run(threads=1), not {run!r}.")
    return run
