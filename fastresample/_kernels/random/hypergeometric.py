"""Hypergeometric draws for several replicates at once, so that their steps overlap."""

import math

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.types import Floats, OutFloats
from .variates import log_factorial

LANES = 16
# Where each quantity's lanes begin in the work array. The caller fills the first four.
UNIFORM, GOOD, BAD, TAKEN, DRAWN, _MODE, _ABOVE, _BELOW, WORK_SIZE = range(0, 9 * LANES, LANES)


@subroutine
def _logged(logs: Floats, k: float) -> float:
    return logs[np.uint32(k)] if k < len(logs) else log_factorial(k)


@subroutine
def draw_hypergeometrics(logs: Floats, work: OutFloats) -> None:
    """Invert each lane's law, searching outwards from its mode (Patefield, 1981).

    ``logs`` are the first log factorials.
    """
    for i in range(LANES):
        good, bad, taken = work[GOOD + i], work[BAD + i], work[TAKEN + i]
        mode = np.floor((taken + 1) * (good + 1) / (good + bad + 2))
        work[_MODE + i] = work[DRAWN + i] = min(good, taken, max(taken - bad, mode))
    for i in range(LANES):
        good, bad, taken, mode = work[GOOD + i], work[BAD + i], work[TAKEN + i], work[_MODE + i]
        margins = (_logged(logs, good) + _logged(logs, bad)) + _logged(logs, taken)
        rest = _logged(logs, good + bad - taken) - _logged(logs, good + bad)
        cells = (_logged(logs, mode) + _logged(logs, good - mode)) + (
            _logged(logs, taken - mode) + _logged(logs, bad - taken + mode)
        )
        work[_ABOVE + i] = margins + rest - cells
    for i in range(LANES):
        work[_ABOVE + i] = work[_BELOW + i] = math.exp(work[_ABOVE + i])
        work[UNIFORM + i] -= work[_ABOVE + i]
    step, searching = 0.0, True
    while searching:
        searching = False
        for i in range(LANES):
            good, taken, u = work[GOOD + i], work[TAKEN + i], work[UNIFORM + i]
            spare, up, down = work[BAD + i] - taken, work[_MODE + i] + step, work[_MODE + i] - step
            # Past either end a factor is zero, so the mass there stays zero.
            above = work[_ABOVE + i] * ((good - up) * (taken - up) / ((up + 1) * (spare + up + 1)))
            below = work[_BELOW + i] * (
                down * (spare + down) / ((good - down + 1) * (taken - down + 1))
            )
            left = u - above - below
            found = up + 1 if u <= above else down - 1
            work[DRAWN + i] = found if (u > 0) & (left <= 0) else work[DRAWN + i]
            # Only rounding leaves any over, and then the mode stands.
            going = (left > 0) & (above + below > 1e-18)
            work[UNIFORM + i] = left if going else 0.0
            work[_ABOVE + i], work[_BELOW + i] = above if going else 0.0, below if going else 0.0
            searching |= going
        step += 1
