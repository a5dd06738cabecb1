"""Quicker ways to an ordinary resample's sums and quantiles, each exact in distribution."""

import numpy as np

from ..compiler.compile import lean_kernel
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, Ints2, OutFloats2, OutFloats3
from ..draws.uniform import PACK_ROWS
from ..random.indices import SLACK, fill_indices
from ..random.variates import binomial, uniform_order_statistic
from ..reducers.ranked import interpolate
from .drawn import call_add_rows

# Streams from here on belong to segments, and so never repeat those of a group's own draw.
_SEGMENT_STREAMS = 1 << 31


@lean_kernel
def sum_packs(
    start: int,
    stop: int,
    first: int,
    key: int,
    ints: Ints,
    add_rows: int,
    table: Floats,
    width: int,
    offsets: Ints,
    out: OutFloats3,
) -> None:
    """Add the column sums of `draw_uniform`'s small resamples, drawing each pack only once."""
    rows = allocate(PACK_ROWS + SLACK, np.uint32)
    for group in range(len(offsets)):
        count, span, source = ints[2 * group], ints[2 * group + 1], table[offsets[group] * width :]
        members = PACK_ROWS // count
        for pack in range(start // members, (stop - 1) // members + 1):
            fill_indices(key, pack, group, span, PACK_ROWS, rows)
            for b in range(max(start, pack * members), min(stop, (pack + 1) * members)):
                at = (b - pack * members) * count
                call_add_rows(add_rows, (source, rows[at : at + count], out[b - first, group]))
    release((rows,))


@lean_kernel
def sum_segments(
    start: int,
    stop: int,
    first: int,
    key: int,
    segments: Ints2,
    add_rows: int,
    table: Floats2,
    width: int,
    out: OutFloats3,
) -> None:
    """Add column sums to ``out[replicate, group]``, splitting a group's draws over its segments.

    A segment is (group, first row in the table, rows there, rows of data that they stand for, rows
    of data from here to the group's end). It is a tile, which all replicates use while it is in
    cache, or one row that stands for many equal ones.
    """
    left = allocate(stop - start, np.int64)
    rows = allocate(0, np.uint32)
    for s in range(len(segments)):
        group, offset, span = segments[s, 0], segments[s, 1], segments[s, 2]
        chance, stream = segments[s, 3] / segments[s, 4], _SEGMENT_STREAMS + s
        if s == 0 or group != segments[s - 1, 0]:
            for i in range(len(left)):
                left[i] = segments[s, 4]
        for strip in range(len(table)):
            source = table[strip, offset * width :]
            for b in range(start, stop):
                count = binomial(key, b, stream, 0, left[b - start], chance)
                target = out[b - first, group, strip * width :]
                if span == 1:
                    for column in range(width):
                        target[column] += count * source[column]
                else:
                    if count + SLACK > len(rows):
                        release((rows,))
                        rows = allocate(2 * count + SLACK, np.uint32)
                    fill_indices(key, b, stream, span, count, rows)
                    call_add_rows(add_rows, (source, rows[:count], target))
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
