"""The limits that Linux's control groups put on this process, in either version of them."""

import functools
import math
from collections.abc import Iterator
from pathlib import Path

_MEMBERSHIP, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _folders(controller: str, membership: Path, mount: Path) -> Iterator[Path]:
    """Yield where this process's groups may be, and their ancestors, whose limits bind it too."""
    try:
        lines = membership.read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        names = controllers.split(",")
        if controllers and controller not in names:
            continue
        # Version 1 may mount controllers in another order than it lists them, with a link for each.
        roots = {controllers, ",".join(sorted(names)), controller} if controllers else {""}
        own = Path(path.lstrip("/"))
        yield from (mount / root / folder for root in roots for folder in (own, *own.parents))


def _positive_numbers(folder: Path, *names: str) -> list[int]:
    """Return the numbers in these files, or none where there is no limit or no such file."""
    try:
        numbers = [int(word) for name in names for word in (folder / name).read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


@functools.cache
def cgroup_cores(membership: Path = _MEMBERSHIP, mount: Path = _MOUNT) -> float:
    """Return the cores that control groups allow, which may be infinite."""
    quotas = [
        _positive_numbers(folder, *names)
        for folder in _folders("cpu", membership, mount)
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
    ]
    return min((quota[0] / quota[1] for quota in quotas if len(quota) == 2), default=math.inf)


def cgroup_bytes(membership: Path = _MEMBERSHIP, mount: Path = _MOUNT) -> float:
    """Return the memory that control groups allow, which may be infinite."""
    limits = [
        limit
        for folder in _folders("memory", membership, mount)
        for name in ("memory.max", "memory.limit_in_bytes")
        for limit in _positive_numbers(folder, name)
    ]
    return min(limits, default=math.inf)
