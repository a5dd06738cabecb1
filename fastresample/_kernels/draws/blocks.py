"""Draws of blocks from a series of n rows.

With ``edges`` set, a draw writes two rows for each block and not the block itself. They index a
table of 2n + 1 prefix sums of the series taken twice, followed by the same sums negated. Fixed
blocks need only one row each: their table has the sums of n whole blocks, then of n last ones.
"""

import math

from ..compiler.compile import subroutine
from ..compiler.types import Ints, OutRows
from ..random.indices import SLACK, fill_indices, fill_words, one_index
from .uniform import each_group

# A mean block length travels as an integer, in these parts of a row.
LENGTH_PARTS = 1 << 24


@subroutine
def _write_block(start: int, length: int, n: int, edges: int, rows: OutRows, count: int) -> int:
    if edges:
        rows[count] = start + length
        rows[count + 1] = 2 * n + 1 + start
        return count + 2
    block = rows[count : count + length]
    for i in range(length):
        block[i] = start + i - (n if start + i >= n else 0)
    return count + length


@each_group
def draw_fixed_blocks(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """``ints``: edges; n; block length; the number of possible starts."""
    edges, n, length, choices = ints[0], ints[1], ints[2], ints[3]
    blocks = (n + length - 1) // length
    starts = rows[0 if edges else n :]
    fill_indices(key, b, group, choices, blocks, starts)
    if edges:
        rows[blocks - 1] += n
        return blocks  # type: ignore[no-any-return]
    count = 0
    for block in range(blocks):
        size = min(length, n - block * length)
        count = _write_block(starts[block], size, n, 0, rows, count)
    return count


@each_group
def draw_partition_blocks(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """``ints``: edges; n; block length. The series is cut up once, and its last block is short."""
    edges, n, length = ints[0], ints[1], ints[2]
    choices = (n + length - 1) // length
    picks = rows[2 * n :]
    fill_indices(key, b, group, choices, choices, picks)
    count = filled = block = 0
    while filled < n:
        pick = picks[block] if block < choices else one_index(key, b, group, block, choices)
        size = min(length, n - filled, n - pick * length)
        count = _write_block(pick * length, size, n, edges, rows, count)
        filled += size
        block += 1
    return count


@each_group
def draw_stationary_blocks(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """``ints``: edges; n; mean block length. Lengths are geometric (Politis and Romano, 1994)."""
    edges, n = ints[0], ints[1]
    restart = LENGTH_PARTS / ints[2]
    scale = 1 / math.log1p(-restart)
    ready = min(n, int(1.2 * n * restart) + 16)
    starts, words = rows[2 * n :], rows[3 * n + SLACK :]
    fill_indices(key, b, 2 * group, n, ready, starts)
    fill_words(key, b, 2 * group + 1, ready, words)
    count = filled = block = 0
    while filled < n:
        if block < ready:
            start, bits = int(starts[block]), int(words[block]) >> 1
        else:
            start = one_index(key, b, 2 * group, block, n)
            bits = one_index(key, b, 2 * group + 1, block, 1 << 31)
        length = min(n - filled, 1 + int(scale * math.log((bits + 0.5) * 2.0**-31)))
        count = _write_block(start, length, n, edges, rows, count)
        filled += length
        block += 1
    return count
