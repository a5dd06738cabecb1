"""A draw from some of the rows, that stays as close as it can to a draw from all of them."""

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.types import Ints, OutFloats, OutInts, OutRows
from .uniform import call_draw
from .weights import call_fill

# How the rows that are absent are made up for: see `_draws.following`.
SKIP, CYCLE, REFILL, REFILL_DISTINCT = range(4)
HEADER = 7


@subroutine
def draw_following(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Follow a leading draw.

    ``ints``: the leader's address, capacity and count of ints; the way; the room for rows; the
    counts of cells and of entries. Then the leader's ints; each group's first entry, and its end;
    the entries; each cell's first slot; and the slots by cell. A leading row's entry is
    ``cell << 32 | own row``, or -1 if it is absent.
    """
    address, capacity, way, room, cells = ints[0], ints[1], ints[3], ints[4], ints[5]
    leading, rest, groups = ints[HEADER : HEADER + ints[2]], ints[HEADER + ints[2] :], len(ends)
    entries, starts = rest[2 * groups :], rest[2 * groups + ints[6] :]
    slots, led = starts[cells + 1 :], rows[room : room + capacity]
    filled, taken = rows[room + capacity :], rows[room + capacity + cells :]
    for i in range(cells + (ints[6] if way == REFILL_DISTINCT else 0)):
        filled[i] = 0
    count = attempt = 0
    while attempt == 0 or (way >= REFILL and count < room):
        call_draw(address, (key ^ attempt << 20, b, leading, led, ends))
        begin = 0
        for group in range(groups):
            first, end = rest[group], ends[group]
            for at in range(begin, end):
                place = first + led[at]
                if way == CYCLE:
                    if entries[first + at - begin] < 0:
                        continue
                    while entries[place] < 0:
                        place = first + led[begin + place - first]
                entry, slot = entries[np.uint64(place)], count
                if entry < 0:
                    continue
                if way >= REFILL:
                    cell = entry >> 32
                    slot = starts[cell] + filled[cell]
                    if slot == starts[cell + 1] or (way == REFILL_DISTINCT and taken[place]):
                        continue
                    if way == REFILL_DISTINCT:
                        taken[place] = 1
                    filled[cell] += 1
                    slot = slots[slot]
                rows[slot] = entry & 0xFFFFFFFF
                count += 1
                if way >= REFILL and count == room:
                    break
            begin, ends[group] = end, rest[groups + group] if way >= REFILL else count
        attempt += 1


@subroutine
def fill_following(key: int, b: int, ints: Ints, spare: OutRows, out: OutFloats) -> None:
    """Scale a leading fill's weights of the present rows to an average of 1.

    After the groups, ``ints`` has the leader's address, count of weights and count of ints; those;
    and each row's place among the leader's weights.
    """
    own = ints[1 + ints[0] :]
    led, places = spare[: 2 * own[1]].view(np.float64), own[3 + own[2] :]
    call_fill(own[0], (key, b, own[3 : 3 + own[2]], spare[2 * own[1] :], led))
    for group in range(ints[0]):
        low, high, total = ints[group] if group else 0, ints[group + 1], 0.0
        for i in range(low, high):
            total += led[places[i]]
        for i in range(low, high):
            out[i] = led[places[i]] * ((high - low) / total)
