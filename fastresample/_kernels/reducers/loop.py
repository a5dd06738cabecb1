"""The form of a reducer, and the loop that applies one to drawn rows.

A reducer is ``reduce(rows, ends, layout, codes, values, settings, counts, work, out)``, for one
slice of one replicate. A row of ``layout`` has an argument's group and its offset in ``codes``, or
in ``values`` if there are no codes. ``counts`` and ``work`` are scratch space.
"""

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.pointers import caller
from ..compiler.scratch import allocate, release
from ..compiler.types import (
    Floats,
    Floats2,
    Ints,
    Ints2,
    OutFloats,
    OutFloats3,
    OutInts,
    OutRows,
    Rows,
    Rows2,
)
from ..draws.gather import take
from ..draws.uniform import call_draw, part_of

REDUCER_ANNOTATIONS = (Rows, Ints, Ints2, Rows, Floats, Floats, OutRows, OutFloats, OutFloats)
_call_reducer = caller(*REDUCER_ANNOTATIONS)


@subroutine
def add_positions(count: int, rows: OutRows, ends: OutInts) -> None:
    """Make the last group, which no draw has, the rows 0 to ``count - 1``."""
    own, ends[-1] = rows[ends[-2] :], ends[-2] + count
    for i in range(count):
        own[i] = i


@lean_kernel
def reduce_drawn_rows(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    groups: int,
    positions: int,
    reducer: int,
    layout: Ints2,
    codes: Rows2,
    values: Floats2,
    settings: Floats,
    scratch: int,
    out: OutFloats3,
) -> None:
    """Write the reducer's results to ``out[replicate, slice]``: NaN if it has no rows to read."""
    rows, ends = allocate(capacity + positions, np.uint32), allocate(groups + 1, np.int64)
    counts, work = allocate(scratch, np.uint32), allocate(scratch, np.float64)
    for b in range(start, stop):
        call_draw(draw, (key, b, ints, rows, ends[:groups]))
        add_positions(positions, rows, ends)
        empty = False
        for argument in range(len(layout)):
            empty |= not len(rows[part_of(ends, layout[argument, 0])])
        for j in range(len(values)):
            if empty:
                for i in range(out.shape[2]):
                    out[b - first, j, i] = np.nan
                continue
            arguments = (rows, ends, layout, codes[j], values[j], settings, counts, work)
            _call_reducer(reducer, (*arguments, out[b - first, j]))
    release((rows, ends, counts, work))


@subroutine
def gather_argument(
    rows: Rows, ends: Ints, layout: Ints2, argument: int, values: Floats, work: OutFloats
) -> int:
    """Write an argument's resample to the beginning of ``work``, and return its length."""
    picked = rows[part_of(ends, layout[argument, 0])]
    take(values[layout[argument, 1] :], picked, work)
    return len(picked)
