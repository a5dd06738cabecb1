"""Finds the rows of a table that repeat so often that one binomial count can stand for them."""

from typing import NamedTuple

import numpy as np

from ..._support.typing import Array

FEWEST_FOR_REPEATS = 512
# A binomial draw costs about as much as drawing this many rows.
_ROWS_PER_COUNT = 128
_GLANCE, _PROBE = 64, 4096


class Repeats(NamedTuple):
    """The frequent rows of a table."""

    rows: Array
    # Which of them each row of the table is, or ``len(rows)`` for none.
    kinds: Array


def _row_hashes(table: Array) -> Array:
    hashes = table[:, 0].view(np.uint64)
    for column in table.T[1:]:
        hashes = (hashes ^ hashes >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
        hashes += column.view(np.uint64)
    return hashes


def may_repeat(table: Array) -> bool:
    """Tell at a glance whether `find_repeats` has a chance."""
    n = len(table)
    if n < FEWEST_FOR_REPEATS or table.shape[1] > 8:
        return False
    glance = table[:: n // min(n // 8, max(_GLANCE, n // _PROBE)), 0].tolist()
    return len(set(glance)) <= 0.9 * len(glance)


def find_repeats(table: Array) -> Repeats | None:
    """Return the rows that repeat enough to be counted, if they are most of the table."""
    if not may_repeat(table):
        return None
    # An odd step, so that data with a short period show all of their values.
    step = len(table) // _PROBE | 1
    probe = table[::step]
    hashes, first, seen = np.unique(_row_hashes(probe), return_index=True, return_counts=True)
    frequent = (seen * step >= _ROWS_PER_COUNT) & (seen > 1)
    if seen[frequent].sum() < len(probe) / 2:
        return None
    rows = probe[first[frequent]]
    if not np.isfinite(rows).all():  # Zero draws of such a row would still make a sum NaN.
        return None
    kinds = np.searchsorted(hashes[frequent][:-1], _row_hashes(table))
    kinds[(rows[kinds] != table).any(axis=1)] = len(rows)
    return Repeats(rows, kinds)
