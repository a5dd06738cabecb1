"""Draws without replacement: random and enumerated arrangements, and swaps within pairs.

An arrangement moves ``items`` (rows) among ``slots`` (places in ``rows``) within strata. Both are
listed stratum by stratum, and ``ints`` begins with the groups' ends.
"""

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.types import Ints, OutInts, OutRows
from ..random.indices import SLACK, fill_bounded, fill_words


@subroutine
def _copy_ends(ints: Ints, ends: OutInts) -> int:
    for group in range(len(ends)):
        ends[group] = ints[group]
    total: int = ends[-1]
    return total


@subroutine
def draw_shuffled(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Then: items; how many items of its stratum come up to each; slots, unless in order."""
    total = _copy_ends(ints, ends)
    rest = ints[len(ends) :]
    items, spans, slots = rest[:total], rest[total : 2 * total], rest[2 * total :]
    picks = rows[total:]
    shuffled = rows[2 * total + SLACK :] if len(slots) else rows
    fill_bounded(key, b, 0, spans, picks)
    # Fisher and Yates's shuffle, inside out, so that it needs no copy first.
    for i in range(total):
        other = np.uint64(i - picks[i])
        shuffled[i] = shuffled[other]
        shuffled[other] = items[i]
    for i in range(len(slots)):
        rows[np.uint64(slots[i])] = shuffled[i]


@subroutine
def draw_arrangement(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Take the arrangement of rank ``b``, where slots of one label are interchangeable.

    Then: items; slots, by label within a stratum; and for each stratum its arrangements, items,
    labels, and the slots of each label.
    """
    total = _copy_ends(ints, ends)
    rest = ints[len(ends) :]
    items, slots, strata = rest[:total], rest[total : 2 * total], rest[2 * total :]
    free, cursor = rows[total:], rows[2 * total :]
    at = item = 0
    while item < total:
        ways, size, labels = strata[at], strata[at + 1], strata[at + 2]
        rank = b % ways
        b //= ways
        slot = item
        for label in range(labels):
            free[label] = strata[at + 3 + label]
            cursor[label] = slot
            slot += free[label]
        for remaining in range(size, 0, -1):
            # Of the ways left, a share free / remaining gives this item to a label.
            label = 0
            scaled_rank, below = rank * remaining, 0
            while scaled_rank >= below + ways * free[label]:
                below += ways * free[label]
                label += 1
            # Whole quotients, which floats find sooner. Rounding keeps them right beyond 2**53.
            rank -= int(below / remaining + 0.5)
            ways = int(ways * free[label] / remaining + 0.5)
            rows[slots[cursor[label]]] = items[item]
            cursor[label] += 1
            free[label] -= 1
            item += 1
        at += 3 + labels


@subroutine
def draw_swapped(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Take either row i or row n + i.

    Then: whether the bits of ``b`` decide, and not random ones.
    """
    n = _copy_ends(ints, ends)
    words = rows[n:]
    if ints[-1]:
        words[0], words[1] = ~b & 0xFFFFFFFF, ~b >> 32
    else:
        fill_words(key, b, 0, (n + 31) // 32, words)
    for low in range(0, n, 32):
        word, part = np.int64(words[low // 32]), rows[low : min(n, low + 32)]
        for i in range(len(part)):
            part[i] = low + i + n * (~word >> i & 1)
