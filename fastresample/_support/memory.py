"""Refuses sizes that cannot fit, and spares batches their page faults."""

import functools
import os

import numpy as np

from .control_groups import cgroup_bytes


@functools.cache
def _allowed_bytes() -> float:
    try:
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows refuses a huge allocation by itself.
        return 1 << 40
    return min(installed, cgroup_bytes())


def require_memory(numbers: int, cure: str) -> None:
    """Raise if this many 8-byte numbers exceed the memory of the machine, container or job."""
    if 8 * numbers > _allowed_bytes():
        raise ValueError(
            f"The result would take {min(8 * numbers, 10**300) / 1e9:.3g} GB, and this process "
            f"may use {_allowed_bytes() / 1e9:.3g} GB of memory. {cure}"
        )


@functools.cache
def keep_temporaries() -> None:
    """Free one large block, untouched, so that a batch's temporaries are reused.

    glibc gives back to the system whatever exceeds twice the largest block that it has seen freed.
    In a young process each batch would then fault its pages in anew, and take over twice as long.
    """
    np.empty(1 << 20)
