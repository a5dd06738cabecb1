"""How many threads this process may use."""

import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

import numba


def _read_quota(folder: Path) -> float:
    """Return one control group's CPU quota in cores, from either version of the interface."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
        except (OSError, ValueError):  # No such controller, or the quota is "max".
            continue
        if quota > 0 and period > 0:
            return quota / period
    return math.inf


def _control_groups(membership: Path, mount: Path) -> Iterator[Path]:
    """Yield this process's CPU control groups and their ancestors, whose quotas bind it too."""
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (mount / controllers / folder for folder in (own, *own.parents))


@functools.cache
def cgroup_cores(
    membership: Path = Path("/proc/self/cgroup"), mount: Path = Path("/sys/fs/cgroup")
) -> float:
    """Return the cores that control groups allow, which may be infinite."""
    return min(map(_read_quota, _control_groups(membership, mount)), default=math.inf)


def thread_count(requested: int | None) -> int:
    """Return the threads to use. A request overrides the environment, within numba's pool."""
    limits: list[float] = [numba.config.NUMBA_NUM_THREADS]
    if requested is not None:
        return int(min(requested, *limits))
    limits.append(cgroup_cores())
    if hasattr(os, "sched_getaffinity"):
        limits.append(len(os.sched_getaffinity(0)))
    for name in ("SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS"):
        setting = os.environ.get(name, "").partition(",")[0].strip()
        if setting.isdecimal() and int(setting) > 0:
            limits.append(int(setting))
    return max(1, int(min(limits)))
