"""What the calibrated interval keeps of each outer resample's own replicates."""

import math

from ..compiler.compile import lean_kernel
from ..compiler.types import Floats, Floats3, OutFloats3

_EPSILON = math.ulp(1.0)


@lean_kernel
def summarise_inner(
    start: int, stop: int, first: int, values: Floats3, estimates: Floats, out: OutFloats3
) -> None:
    """Write, for ``values[b, element]``, their standard deviation and their share below.

    Below is under the element's estimate, and ties count half. NaN is left out.
    """
    for b in range(start, stop):
        for j in range(len(estimates)):
            row, estimate = values[b, j], estimates[j]
            count, origin, widest = 0, math.nan, 0.0
            for i in range(len(row)):
                origin = row[i]
                if origin == origin:
                    break
            for i in range(len(row)):
                gap = abs(row[i] - origin)
                count += row[i] == row[i]
                widest = gap if gap > widest else widest
            # In units of the widest gap, whose square cannot overflow.
            unit, total, squares = 1 / (widest + 1e-300), 0.0, 0.0
            for i in range(len(row)):
                gap = (row[i] - origin) * unit if row[i] == row[i] else 0.0
                total, squares = total + gap, squares + gap * gap
            error = widest * math.sqrt(abs(squares - total * total / count) / (count - 1))
            tolerance = 8 * _EPSILON * abs(estimate) + 1e-13 * error
            tolerance = tolerance if tolerance < math.inf else 0.0
            balance = 0
            for i in range(len(row)):
                balance += row[i] < estimate - tolerance
                balance -= row[i] > estimate + tolerance
            out[b - first, 0, j] = math.inf if widest == math.inf else error
            out[b - first, 1, j] = (count + balance) / (2 * count)
