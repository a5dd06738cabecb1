"""Draws of single rows: by stratum, by weight, and those that involve no chance."""

import numpy as np

from ..compiler.compile import kernel
from ..compiler.types import Floats, Ints, OutInts, OutRows
from ..random.indices import SLACK, fill_bounded, fill_indices, fill_words
from .uniform import each_group

# Streams from here on belong to strata and segments, and so never repeat those of a group.
SEGMENT_STREAMS = 1 << 31


@each_group
def draw_stratified(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """``ints``: each row's stratum size; where its stratum starts; the rows, by stratum.

    Or, to draw strata one by one: minus their number; the strata of earlier groups; their sizes;
    the rows, by stratum. That takes scratch space for as many rows again.
    """
    if ints[0] < 0:
        sizes, members = ints[2 : 2 - ints[0]], ints[2 - ints[0] :]
        picks, begin = rows[len(members) :], 0
        for stratum in range(len(sizes)):
            size, own = sizes[stratum], members[begin:]
            fill_indices(key, b, SEGMENT_STREAMS + ints[1] + stratum, size, size, picks)
            for i in range(size):
                rows[np.uint64(own[i])] = own[picks[i]]
            begin += size
        return begin
    n = len(ints) // 3
    starts, members = ints[n : 2 * n], ints[2 * n :]
    fill_bounded(key, b, group, ints[:n], rows)
    for i in range(n):
        rows[i] = members[np.uint64(starts[i] + rows[i])]
    return n


@each_group
def draw_weighted(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """``ints``: the alias table. Takes scratch space for as many rows again."""
    n = len(ints)
    fill_indices(key, b, 2 * group, n, n, rows)
    words = rows[n + SLACK :]
    fill_words(key, b, 2 * group + 1, n, words)
    for i in range(n):
        row = np.int64(rows[i])
        entry = ints[rows[i]]
        # Arithmetic, because a branch here would be mispredicted half of the time.
        redirected = np.int64(words[i] >= (entry & 0xFFFFFFFF))
        rows[i] = row + redirected * ((entry >> 32) - row)
    return n


@kernel
def build_alias_table(probabilities: Floats, out: OutInts) -> None:
    """Write ``alias << 32 | threshold`` for each row (Walker, 1977; Vose, 1991).

    A row keeps itself if a random word is below its threshold, else it gives way to its alias.
    """
    n = len(probabilities)
    mass = probabilities * n
    light, heavy = np.empty(n, np.int64), np.empty(n, np.int64)
    lights = heavies = 0
    likeliest = np.argmax(probabilities)
    for row in range(n):
        # Rounding can leave rows unpaired. They keep themselves, unless they are impossible.
        out[row] = (row if mass[row] > 0 else likeliest) << 32
        if mass[row] < 1:
            light[lights] = row
            lights += 1
        else:
            heavy[heavies] = row
            heavies += 1
    while lights and heavies:
        row, donor = light[lights - 1], heavy[heavies - 1]
        out[row] = donor << 32 | min(int(mass[row] * 2.0**32 + 0.5), 0xFFFFFFFF)
        mass[donor] = (mass[donor] + mass[row]) - 1
        if mass[donor] < 1:
            light[lights - 1] = donor
            heavies -= 1
        else:
            lights -= 1


@each_group
def draw_consecutive(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """Take the ``b``-th run of ``ints[0]`` rows, from a batch of samples laid end to end."""
    n: int = ints[0]
    for i in range(n):
        rows[i] = b * n + i
    return n


@each_group
def draw_all_but_one(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """``ints``: the rows; whether to leave unit ``b`` out; optionally each row's unit."""
    n, units = ints[0], ints[2:]
    left_out = b if ints[1] else -1
    count = 0
    for row in range(n):
        rows[count] = row
        count += (units[row] if len(units) else row) != left_out
    return count


@each_group
def draw_multiset(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """Take the multiset of rows that has rank ``b``, in ascending order of row.

    ``ints``: the multisets of earlier groups; n; the d distinct rows; then ``ways[j, r]``, the
    number of multisets of size ``r`` from ``j + 1`` kinds.
    """
    n: int = ints[1]
    kinds = (len(ints) - 2) // (n + 2)
    distinct, ways = ints[2 : 2 + kinds], ints[2 + kinds :]
    rank = b // ints[0] % ways[-1]
    kind = 0
    for i in range(n):
        while rank >= ways[(kinds - 1 - kind) * (n + 1) + n - 1 - i]:
            rank -= ways[(kinds - 1 - kind) * (n + 1) + n - 1 - i]
            kind += 1
        rows[i] = distinct[kind]
    return n
