"""Statistics and replicates that have no value."""

import numpy as np

from .typing import Array
from .warnings import warn


def blank(replicates: Array, defined: Array) -> Array:
    """Set to NaN, in place, the columns whose observed statistic is not ``defined``."""
    replicates[:, ~defined.ravel()] = np.nan
    return replicates


def count_undefined(undefined: Array, expected: Array) -> int:
    """Count, and warn of, the columns that are marked in a row that was ``expected`` defined."""
    total: int = undefined.shape[1]
    if not expected.any():
        return total
    count = int(undefined[expected].any(axis=0).sum())
    if count:
        warn(
            f"{count:,} of {total:,} replicates are undefined, and are left out of the summaries. "
            "`n_undefined` counts them."
        )
    return count
