"""Copies out what replicates draw."""

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, Ints2, OutFloats, OutInts2, Rows
from .uniform import call_draw, part_of


@subroutine
def take(values: Floats, rows: Rows, out: OutFloats) -> None:
    for i in range(len(rows)):
        out[i] = values[rows[i]]


@lean_kernel
def store_drawn_rows(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    out_ends: OutInts2,
    out: OutInts2,
) -> None:
    """Store each replicate's rows and its groups' ends."""
    rows = allocate(capacity, np.uint32)
    for b in range(start, stop):
        ends, target = out_ends[b - first], out[b - first]
        call_draw(draw, (key, b, ints, rows, ends))
        for i in range(ends[-1]):
            target[i] = rows[i]
    release((rows,))


@lean_kernel
def gather_drawn_rows(
    replicates: Ints,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    sources: Floats2,
    layout: Ints2,
    out_ends: OutInts2,
    out: OutFloats,
) -> None:
    """Write each argument's resamples as a block ``(replicates, slices, n)`` of ``out``.

    A row of ``layout`` has an argument's group, and its offsets in ``sources`` and ``out``.
    """
    rows = allocate(capacity, np.uint32)
    for i in range(len(replicates)):
        call_draw(draw, (key, replicates[i], ints, rows, out_ends[i]))
        for argument in range(len(layout)):
            picked = rows[part_of(out_ends[i], layout[argument, 0])]
            for j in range(len(sources)):
                at = layout[argument, 2] + (i * len(sources) + j) * len(picked)
                take(sources[j, layout[argument, 1] :], picked, out[at:])
    release((rows,))
