"""Whether two evaluations of a statistic agree."""

import numpy as np

from .typing import Array, Value


def same_values(first: Value, second: Value, scale: Array) -> bool:
    """Compare up to rounding. A value near zero is judged by the largest finite ``scale``."""
    noise = 1e-9 * np.max(np.abs(scale), initial=0, where=np.isfinite(scale))
    return np.allclose(first, second, 1e-9, noise, equal_nan=True)
