"""The draw of rows without replacement, in time that does not depend on the rows left behind."""

import numpy as np

from ..compiler.types import Ints, OutRows
from ..random.indices import SLACK, fill_words, one_index
from .uniform import each_group

_EMPTY = 0xFFFFFFFF


@each_group
def draw_distinct(key: int, b: int, group: int, ints: Ints, rows: OutRows) -> int:
    """``ints``: m rows to draw, in random order, and the n to draw from.

    It runs the first m steps of Fisher and Yates's shuffle. Scratch space holds the n rows, or if
    they are many, a hash table of the places that have changed.
    """
    m: int = ints[0]
    n, places = ints[1], rows[m + SLACK :]
    slots = 2
    while slots < 2 * m:
        slots *= 2
    hashed = 2 * slots < n
    for i in range(slots if hashed else n):
        places[i] = _EMPTY if hashed else i
    moved = places[slots:] if hashed else places
    fill_words(key, b, group, m, rows)
    for i in range(m):
        span = n - i
        product = np.int64(rows[i]) * span
        low, chosen = product & 0xFFFFFFFF, product >> 32
        if low < span and low < (1 << 32) % span:
            chosen = one_index(key, b, group, i, span)
        # The last of the rows that are left fills the gap.
        taken, last = chosen, span - 1
        if hashed:
            taken, last = chosen & (slots - 1), last & (slots - 1)
            while places[taken] != _EMPTY and places[taken] != chosen:
                taken = (taken + 1) & (slots - 1)
            while places[last] != _EMPTY and places[last] != span - 1:
                last = (last + 1) & (slots - 1)
            filler = span - 1 if places[last] == _EMPTY else np.int64(moved[last])
            rows[i] = chosen if places[taken] == _EMPTY else np.int64(moved[taken])
            places[taken], moved[taken] = chosen, filler
        else:
            rows[i], places[taken] = places[taken], places[last]
    return m
