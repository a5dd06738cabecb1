"""The form of a draw, and draws with replacement.

A draw is ``draw(key, b, ints, floats, rows, ends)``. It writes the rows that replicate ``b``
takes, one group after another, and where each group ends. ``ints`` and ``floats`` are its own
parameters, and ``rows`` may be longer, as scratch space.
"""

from .compile import subroutine
from .indices import fill_indices
from .pointers import caller
from .types import Floats, Ints, OutInts, OutRows

call_draw = caller(int, int, Ints, Floats, OutRows, OutInts)


@subroutine
def draw_uniform(
    key: int, b: int, ints: Ints, floats: Floats, rows: OutRows, ends: OutInts
) -> None:
    """Draw with replacement. ``ints`` holds (rows to draw, rows to draw from) for each group."""
    end = 0
    for group in range(len(ends)):
        fill_indices(key, b, group, ints[2 * group + 1], ints[2 * group], rows[end:])
        end += ints[2 * group]
        ends[group] = end
