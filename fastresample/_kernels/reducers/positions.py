"""The reducer of values that meet fixed weights by position."""

from ..compiler.compile import subroutine
from ..compiler.dot import dot
from ..compiler.types import Floats, Ints, Ints2, OutFloats, OutRows, Rows
from .loop import gather_argument


@subroutine
def reduce_by_position(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """``settings``: for each argument, a weight for each position. Resamples have that length."""
    for argument in range(len(layout)):
        n = gather_argument(rows, ends, layout, argument, values, work)
        out[argument] = dot(work[:n], settings[argument * n :])
