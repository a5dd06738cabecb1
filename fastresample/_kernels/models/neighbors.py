"""Exact nearest neighbours, and their votes.

``points`` is ``(blocks, columns, BLOCK)``, padded with NaN. A NaN distance is never near.
"""

import numpy as np

from ..compile import kernel, subroutine
from ..types import Floats, Floats2, Floats3, Ints, OutFloats, OutFloats2, OutInts
from .blocks import BLOCK, squared_distances


@subroutine
def measure(points: Floats3, query: Floats, left_out: int, out: OutFloats) -> None:
    """Store the squared distance to every point. ``left_out`` is a point's number, or -1."""
    for b in range(len(points)):
        squared_distances(query, points[b], out[b * BLOCK :])
    if left_out >= 0:
        out[left_out] = np.nan


@subroutine
def strided_minima(values: Floats, out: OutFloats) -> None:
    """Store the least of ``values[i :: len(out)]`` at ``out[i]``."""
    for i in range(len(out)):
        out[i] = np.inf
    for low in range(0, len(values), len(out)):
        part = values[low : low + len(out)]
        for i in range(len(part)):
            out[i] = part[i] if part[i] < out[i] else out[i]


@subroutine
def _bound(minima: Floats, count: int) -> float:
    """Return the ``count``-th smallest, by counting, which needs no unpredictable branch."""
    bound = np.inf
    for candidate in minima:
        within = 0
        for i in range(len(minima)):
            within += minima[i] <= candidate
        bound = min(bound, candidate if within >= count else np.inf)
    return bound


@subroutine
def _nearest(distances: Floats, minima: OutFloats, candidates: OutInts, out: OutInts) -> None:
    """Store the nearest points in order, the earlier of two that tie coming first."""
    # As many points as are wanted lie within this bound, and few more do.
    strided_minima(distances, minima)
    bound = _bound(minima, len(out))
    found = 0
    for i in range(len(distances)):
        candidates[np.uint64(found)] = i
        found += distances[i] <= bound
    kept, best = 0, minima
    for point in candidates[:found]:
        distance = distances[point]
        if kept < len(out):
            kept += 1
        elif distance >= best[kept - 1]:
            continue
        place, one = np.uint64(kept - 1), np.uint64(1)
        while place and best[place - one] > distance:
            best[place], out[place] = best[place - one], out[place - one]
            place -= one
        best[place], out[place] = distance, point


@kernel
def neighbor_classes(
    start: int,
    stop: int,
    first: int,
    points: Floats3,
    codes: Ints,
    queries: Floats2,
    left_out: Ints,
    out: OutFloats2,
) -> None:
    """Store the classes of each query's nearest points. ``left_out`` may be empty."""
    count = out.shape[1]
    distances, minima = np.empty(len(points) * BLOCK), np.empty((2 * count + 31) // 32 * 32)
    candidates, nearest = np.empty(len(distances), np.int64), np.zeros(count, np.int64)
    for i in range(start, stop):
        measure(points, queries[i], left_out[i] if len(left_out) else -1, distances)
        _nearest(distances, minima, candidates, nearest)
        for j in range(count):
            out[i - first, j] = codes[nearest[j]]


@kernel
def vote(neighbors: Floats2, classes: int, sizes: Ints, out: OutFloats2) -> None:
    """Store the commonest class among the first ``sizes[c]`` neighbours, or the first such."""
    votes, leaders = np.zeros(classes, np.int64), np.empty(neighbors.shape[1])
    for i in range(len(neighbors)):
        # Votes in the high bits and the class reversed in the low ones: the largest key leads.
        leading = 0
        for j in range(len(leaders)):
            code = np.uint32(neighbors[i, j])
            votes[code] += 1
            leading = max(leading, votes[code] << 32 | 0xFFFFFFFF - np.int64(code))
            leaders[j] = 0xFFFFFFFF - (leading & 0xFFFFFFFF)
        for j in range(len(leaders)):
            votes[np.uint32(neighbors[i, j])] = 0
        for c in range(len(sizes)):
            out[i, c] = leaders[sizes[c] - 1]
