"""Keeps columns aligned when each lacks rows of its own.

One design leads, and draws from all rows. Each column follows it on the rows that it has, so the
columns' replicates vary together, while each keeps the law that it would have alone.
"""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from .._kernels.draws import following as kernels
from .._support.typing import Array
from .design import Design, Draw, join_ints
from .weighting import Weighting

# What takes the place of an absent row:
# "skip": nothing, where rows come in clusters or blocks, so that sizes vary.
# "swap": nothing, where each row is flipped or swapped in its place.
# "redraw", "redraw distinct": a further draw from its group and stratum, with or without repeats.
# "shift": the next row of the pooled samples' shuffle, so each sample keeps its size.
# "cycle": the row that the absent one's place got, in a shuffle whose places matter.
Way: TypeAlias = Literal["skip", "swap", "redraw", "redraw distinct", "shift", "cycle"]
_CODES = {
    "skip": kernels.SKIP,
    "swap": kernels.SKIP,
    "redraw": kernels.REFILL,
    "redraw distinct": kernels.REFILL_DISTINCT,
    "shift": kernels.REFILL,
    "cycle": kernels.CYCLE,
}


class _FollowingDraw(Draw):
    """A draw whose ints begin with the address of the leader's, which differs by process."""

    leader: Draw

    @property
    def arguments(self) -> tuple[int, int, Array, int]:
        ints = self.ints.copy()
        ints[0] = self.leader.kernel.address
        return self.kernel.address, self.key, ints, self.capacity


def _cells(
    way: Way, present: Sequence[Array], strata: Sequence[Array] | None, sizes: Sequence[int]
) -> tuple[list[Array], Array]:
    """Return the cell of each group's leading rows, and that of each of the follower's slots."""
    if way == "shift":
        cells = np.zeros(len(present[0]), np.int64) if strata is None else strata[0]
        return [cells] * len(present), cells[present[0]]
    if strata is None:
        by_row = [np.full(len(own), group) for group, own in enumerate(present)]
        return by_row, np.repeat(np.arange(len(sizes)), sizes)
    firsts = np.cumsum([0, *(own.max() + 1 for own in strata)])
    by_row = [own + first for own, first in zip(strata, firsts, strict=False)]
    return by_row, np.concatenate([c[own] for c, own in zip(by_row, present, strict=True)])


def following(
    leader: Design,
    alone: Design,
    present: Sequence[Array],
    way: Way,
    strata: Sequence[Array] | None = None,
) -> Design:
    """Return the design that follows ``leader``, in place of the one that a column has ``alone``.

    For each group, ``present`` marks which of the leader's source rows the column has, and
    ``strata`` gives their strata. A shuffle of pooled samples has one array of strata for all.
    """
    lead, sizes = leader.draw, alone.sizes
    if all(own.all() for own in present):
        return Design(alone.sources, alone.groups, leader.sizes, lead)
    entries = [np.where(own, np.cumsum(own) - 1, -1) for own in present]
    room, by_cell, counts = lead.rows, np.empty(0, np.int64), np.empty(0, np.int64)
    if _CODES[way] >= kernels.REFILL:
        assert sizes is not None
        cells, slots = _cells(way, present, strata, sizes)
        entries = [np.where(e < 0, -1, c << 32 | e) for e, c in zip(entries, cells, strict=True)]
        room, by_cell = sum(sizes), np.argsort(slots, kind="stable")
        counts = np.bincount(slots)
    elif way == "skip":
        sizes = None
    total = sum(map(len, entries))
    header = 0, lead.capacity, len(lead.ints), _CODES[way], room, len(counts), total
    firsts, ends = np.cumsum([0, *map(len, entries)])[:-1], np.cumsum(sizes or [0] * len(present))
    ints = join_ints(header, lead.ints, firsts, ends, *entries, 0, np.cumsum(counts), by_cell)
    capacity = room + lead.capacity + len(counts) + total * (way == "redraw distinct")
    rows = room if sizes is None else sum(sizes)
    cost = 2 * lead.cost + 2.5 * lead.rows
    draw = _FollowingDraw(kernels.draw_following, lead.key, ints, lead.groups, rows, capacity, cost)
    draw.leader = lead
    return Design(alone.sources, alone.groups, sizes, draw)


class _FollowingWeighting(Weighting):
    leader: Weighting

    @property
    def arguments(self) -> tuple[int, int, Array, int]:
        ints = self.ints.copy()
        ints[1 + len(self.sizes)] = self.leader.kernel.address
        return self.kernel.address, self.key, ints, self.capacity


def following_weights(leader: Weighting, alone: Weighting, present: Sequence[Array]) -> Weighting:
    """Return the leader's weights of the present rows, which are Dirichlet if the leader's are."""
    total, places = leader.ends[-1], np.flatnonzero(np.concatenate(present))
    ints = join_ints(len(alone.sizes), alone.ends, 0, total, len(leader.ints), leader.ints, places)
    capacity, cost = 2 * total + leader.capacity, leader.cost + 2.0 * total
    own = alone._replace(kernel=kernels.fill_following, ints=ints, capacity=capacity, cost=cost)
    weighting = _FollowingWeighting(*own)
    weighting.leader = leader
    return weighting
