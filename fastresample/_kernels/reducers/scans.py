"""Scans of counts for sums and for statistics of sorted values: see `tally`."""

import math

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.dot import dot
from ..compiler.types import Floats, OutFloats, Rows
from ..draws.weights import add_up
from .ranked import interpolate

_RUN = 32


@subroutine
def scan_cells(
    counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats
) -> None:
    for i in range(len(out)):
        out[i] = counts[i]


@subroutine
def scan_spread(
    counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats
) -> None:
    """``codes``: rounds of a place in ``out`` for each cell's count. One past its end is none."""
    for i in range(len(out)):
        out[i] = 0.0
    for start in range(0, len(codes), len(counts)):
        for cell in range(len(counts)):
            if codes[start + cell] < len(out):
                out[codes[start + cell]] += counts[cell]


@subroutine
def scan_sums(counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats) -> None:
    """``values``: the columns, end to end."""
    for i in range(len(out)):
        out[i] = dot(counts, values[i * len(counts) :])


@subroutine
def _pass(counts: Floats, rank: int, below: float, target: float) -> tuple[int, float]:
    """Advance to the rank whose count takes the total past a target, or else to the last."""
    while rank + _RUN < len(counts):
        run = add_up(counts[rank : rank + _RUN])
        if below + run > target:
            break
        rank, below = rank + _RUN, below + run
    while rank + 1 < len(counts) and below + counts[rank] <= target:
        rank, below = rank + 1, below + counts[rank]
    return rank, below


@subroutine
def scan_quantiles(
    counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats
) -> None:
    """``values``: whether counts are whole; ascending probabilities; each cell's value."""
    whole, ordered, used = values[0], values[1 + len(out) :], len(counts)
    while used and not counts[used - 1]:
        used -= 1
    counts = counts[:used]
    n, rank, below = add_up(counts), 0, 0.0
    for i in range(len(out)):
        exact = values[1 + i] * (n - whole)
        target = np.floor(exact) if whole else exact
        rank, below = _pass(counts, rank, below, target)
        upper = _pass(counts, rank, below, target + 1)[0] if exact > target else rank
        out[i] = interpolate(ordered[rank], ordered[upper], exact - target) if used else np.nan


@subroutine
def scan_trimmed_mean(
    counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats
) -> None:
    """``values``: the proportion cut from each end; each cell's value."""
    n, ordered = add_up(counts), values[1:]
    cut, below, total = np.floor(values[0] * np.rint(n)), 0.0, 0.0
    centre = ordered[_pass(counts, 0, 0.0, n / 2)[0]]
    centre = centre if math.isfinite(centre) else 0.0
    for rank in range(len(counts)):
        kept = min(below + counts[rank], n - cut) - max(below, cut)
        below += counts[rank]
        if kept > 0:
            total += kept * (ordered[rank] - centre)
    out[0] = centre + total / (n - 2 * cut)


@subroutine
def scan_rank_sums(
    counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats
) -> None:
    """``codes``: the number of classes, each of which has a cell for each rank.

    Write each class's rank sum, then its count, then the sums of the squares and of the cubes of
    the sizes of ties, as far as ``out`` reaches. It takes two numbers of scratch space a rank.
    """
    classes: int = np.int64(codes[0])  # type: ignore[assignment]
    ranks = len(counts) // classes
    ties, middles, below = work[:ranks], work[ranks : 2 * ranks], 0.0
    for rank in range(ranks):
        ties[rank] = 0.0
    for c in range(classes):
        own = counts[c * ranks :]
        for rank in range(ranks):
            ties[rank] += own[rank]
    for rank in range(ranks):
        middles[rank] = below + (ties[rank] + 1) / 2
        below += ties[rank]
    for c in range(min(classes, len(out))):
        out[c] = dot(middles, counts[c * ranks :])
    if len(out) > classes:
        for c in range(classes):
            out[classes + c] = add_up(counts[c * ranks : (c + 1) * ranks])
        for rank in range(ranks):
            middles[rank] = ties[rank] * ties[rank]
        out[2 * classes], out[2 * classes + 1] = add_up(middles), dot(middles, ties)


@subroutine
def scan_gaps(counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats) -> None:
    """Write the widest gap between two classes' distribution functions; then each signed one."""
    first, second = counts[: len(counts) // 2], counts[len(counts) // 2 :]
    n1, n2 = add_up(first), add_up(second)
    gap = highest = lowest = 0.0
    for rank in range(len(first)):
        gap += first[rank] * n2 - second[rank] * n1
        highest, lowest = max(highest, gap), min(lowest, gap)
    out[0] = max(highest, -lowest) / (n1 * n2)
    if len(out) > 1:
        out[1], out[2] = highest / (n1 * n2), -lowest / (n1 * n2)


@subroutine
def scan_spearman(
    counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats
) -> None:
    """``codes``: each cell's rank in x, then in y. It takes two numbers of scratch space a cell."""
    size, squares = len(counts), 1.0
    for side in range(2):
        ranks, own = work[side * size : (side + 1) * size], codes[side * size :]
        for rank in range(size):
            ranks[rank] = 0.0
        for i in range(size):
            ranks[own[i]] += counts[i]
        n, below, total = add_up(ranks), 0.0, 0.0
        for rank in range(size):
            tied = ranks[rank]
            ranks[rank] = 2 * below + tied - n
            total += tied * ranks[rank] * ranks[rank]
            below += tied
        squares *= total
    y_codes, y_ranks, products = codes[size:], work[size:], 0.0
    for i in range(size):
        products += counts[i] * work[codes[i]] * y_ranks[y_codes[i]]
    out[0] = products / math.sqrt(squares)
