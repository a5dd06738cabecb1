"""Refuses sizes that cannot fit, before anything is allocated."""

import functools
import os


@functools.cache
def _installed_bytes() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows refuses a huge allocation by itself.
        return 1 << 40


def require_memory(numbers: int, cure: str) -> None:
    """Raise if this many 8-byte numbers exceed the machine's memory."""
    if 8 * numbers > _installed_bytes():
        raise ValueError(
            f"The result would take {min(8 * numbers, 10**300) / 1e9:.3g} GB, and this machine "
            f"has {_installed_bytes() / 1e9:.3g} GB of memory. {cure}"
        )
