"""The null values that a resampled t test does not reject.

Where the null value makes the data's t equal u, a replicate's t is
``(a + b u) / sqrt(A + 2 B u + C u**2)``. ``terms`` has the rows a, b, A, B and C.
"""

import math

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.types import Floats, Floats2

# Replicates that equal the data, such as the identity, do so to this share of u.
_TIE = 1e-10
_HALVINGS = 48


@subroutine
def _as_extreme(terms: Floats2, absolute: bool, u: float) -> int:
    a, b, constant, linear, square = terms[0], terms[1], terms[2], terms[3], terms[4]
    level, count = u - _TIE * (1.0 + abs(u)), 0
    level *= abs(level)
    for i in range(len(a)):
        top = a[i] + b[i] * u
        variance = constant[i] + u * (2.0 * linear[i] + u * square[i])
        count += top * (top if absolute else abs(top)) >= level * variance
    return count


@lean_kernel
def largest_accepted(terms: Floats2, absolute: bool, needed: int, grid: Floats) -> float:
    """Return the largest u that so many replicates reach, looking down a descending ``grid``."""
    for i in range(len(grid)):
        if _as_extreme(terms, absolute, grid[i]) < needed:
            continue
        if i == 0:
            return math.inf
        accepted, rejected = float(grid[i]), float(grid[i - 1])
        for _ in range(_HALVINGS):
            middle = (accepted + rejected) / 2
            enough = _as_extreme(terms, absolute, middle) >= needed
            accepted, rejected = (middle, rejected) if enough else (accepted, middle)
        return accepted
    return -math.inf
