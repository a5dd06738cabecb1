"""The counts primitive: add up how often each row was drawn by cell, then scan the cells.

A scan is ``scan(counts, codes, values, work, out)``, for one slice of one replicate. ``counts`` may
be real. ``codes`` and ``values`` are its own tables, and ``work`` is scratch space. Two more cells
follow those that it sees: one for rows that are skipped, and one for rows that make it NaN.
"""

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.pointers import caller
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, Ints2, OutFloats, OutFloats3, Rows, Rows2
from ..draws.uniform import call_draw, part_of
from ..draws.weights import call_fill
from .loop import add_positions

_call_scan = caller(Floats, Rows, Floats, OutFloats, OutFloats)


@subroutine
def _tally_rows(rows: Rows, cells: Rows, factors: Floats, counts: OutFloats) -> None:
    if len(factors):
        for i in range(len(rows)):
            counts[cells[rows[i]]] += factors[rows[i]]
    else:
        for i in range(len(rows)):
            counts[cells[rows[i]]] += 1.0


@subroutine
def _tally_weights(weights: Floats, cells: Rows, factors: Floats, counts: OutFloats) -> None:
    for i in range(len(weights)):
        if weights[i]:  # A factor may be NaN.
            counts[cells[i]] += weights[i] * factors[i] if len(factors) else weights[i]


@lean_kernel
def scan_counts(
    start: int,
    stop: int,
    first: int,
    source: int,
    key: int,
    ints: Ints,
    capacity: int,
    groups: int,
    positions: int,
    weighed: int,
    scans: Ints2,
    tallies: Ints2,
    codes: Rows2,
    values: Floats2,
    scratch: int,
    out: OutFloats3,
) -> None:
    """Draw each replicate once, and write every scan's results to ``out[replicate, slice]``.

    ``source`` is a draw, or the fill of ``weighed`` weights. A row of ``scans`` has an address, the
    number of cells, and ranges of ``tallies``, ``codes``, ``values`` and ``out``. A row of
    ``tallies`` has a group, where its rows' cells begin in ``codes`` (negative: its weights are the
    counts), the range of their factors in ``values``, and the group and cells of any matched rows.
    """
    rows, ends = allocate(capacity + positions, np.uint32), allocate(groups + 1, np.int64)
    weights, work = allocate(weighed, np.float64), allocate(scratch, np.float64)
    for group in range(groups if weighed else 0):
        ends[group] = ints[1 + group]
    for b in range(start, stop):
        if weighed:
            call_fill(source, (key, b, ints, rows, weights))
        else:
            call_draw(source, (key, b, ints, rows, ends[:groups]))
            add_positions(positions, rows, ends)
        for j in range(len(codes)):
            for s in range(len(scans)):
                scan, size = scans[s], scans[s, 1]
                counts, target = work[: size + 2], out[b - first, j, scan[8] : scan[9]]
                seen, undefined = counts[:size], False
                if tallies[scan[2], 1] < 0:
                    seen = weights[part_of(ends, tallies[scan[2], 0])]
                else:
                    for i in range(len(counts)):
                        counts[i] = 0.0
                    for t in range(scan[2], scan[3]):
                        own, cells = part_of(ends, tallies[t, 0]), codes[j, tallies[t, 1] :]
                        factors = values[j, tallies[t, 2] : tallies[t, 3]]
                        if weighed:
                            _tally_weights(weights[own], cells, factors, counts)
                        elif tallies[t, 4] < 0:
                            _tally_rows(rows[own], cells, factors, counts)
                        else:
                            left, right = rows[own], rows[part_of(ends, tallies[t, 4])]
                            more = codes[j, tallies[t, 5] :]
                            counts[size + 1] += len(left) != len(right)
                            for i in range(min(len(left), len(right))):
                                counts[np.uint32(cells[left[i]] + more[right[i]])] += 1.0
                    undefined = counts[size + 1] != 0
                tables = codes[j, scan[4] : scan[5]], values[j, scan[6] : scan[7]]
                aligned = work[(size + 9) & -8 :]
                _call_scan(scan[0], (seen, *tables, aligned, target))
                for i in range(len(target) if undefined else 0):
                    target[i] = np.nan
    release((rows, ends, weights, work))
