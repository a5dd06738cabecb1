"""Quicker ways to an ordinary resample's sums and quantiles, each exact in distribution."""

import numpy as np

from ..compiler.compile import lean_kernel
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints2, OutFloats2, OutFloats3
from ..draws.rows import SEGMENT_STREAMS
from ..draws.shortcuts.pooled import GROUP, OFFSET, SPAN, TO_END, WEIGHT
from ..random.indices import SLACK
from ..random.variates import binomial, uniform_order_statistic
from ..reducers.ranked import interpolate
from .adders import call_add_drawn


@lean_kernel
def sum_segments(
    start: int,
    stop: int,
    first: int,
    key: int,
    segments: Ints2,
    add_drawn: int,
    table: Floats2,
    width: int,
    out: OutFloats3,
) -> None:
    """Add column sums to ``out[replicate, group]``, splitting a pool's draws over its segments.

    A segment is a tile, which all replicates use while it is in cache, or one row that stands for
    many equal ones: see `draws.shortcuts.pooled`.
    """
    left = allocate(stop - start, np.int64)
    rows = allocate(0, np.uint32)
    for s in range(len(segments)):
        group, offset, span = segments[s, GROUP], segments[s, OFFSET], segments[s, SPAN]
        weight, to_end, stream = segments[s, WEIGHT], segments[s, TO_END], SEGMENT_STREAMS + s
        if s == 0 or segments[s - 1, WEIGHT] == segments[s - 1, TO_END]:
            for i in range(len(left)):
                left[i] = to_end
        for strip in range(len(table)):
            source = table[strip, offset * width :]
            for b in range(start, stop):
                count, target = left[b - start], out[b - first, group, strip * width :]
                if weight < to_end:
                    count = binomial(key, b, stream, 0, count, weight / to_end)
                if span < weight:
                    for column in range(width):
                        target[column] += count * source[column]
                else:
                    if count + SLACK > len(rows):
                        release((rows,))
                        rows = allocate(2 * count + SLACK, np.uint32)
                    call_add_drawn(add_drawn, (key, b, stream, span, count, source, rows, target))
                if strip == len(table) - 1:
                    left[b - start] -= count
    release((left, rows))


@lean_kernel
def draw_quantiles(
    start: int,
    stop: int,
    first: int,
    key: int,
    group: int,
    ordered: Floats,
    probabilities: Floats,
    out: OutFloats2,
) -> None:
    """Write a resample's quantiles, for ascending probabilities, in O(1) each.

    A resample is the sorted data at n uniforms, and given one order statistic of those, the ones
    above it are order statistics of fewer uniforms on what is left of the interval.
    """
    n = len(ordered)
    for b in range(start, stop):
        drawn, u = 0, 0.0
        before = latest = 0.0
        for i in range(len(probabilities)):
            position = int(probabilities[i] * (n - 1))
            fraction = probabilities[i] * (n - 1) - position
            for k in range(max(drawn, position) + 1, position + 2 + (fraction > 0)):
                u += (1 - u) * uniform_order_statistic(key, b, group, k, k - drawn, n - drawn)
                drawn, before, latest = k, latest, ordered[min(n - 1, int(n * u))]
            out[b - first, i] = interpolate(before, latest, fraction) if fraction else latest
