"""Designs that take whole clusters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._engine.job import Job
from .._kernels.unit_draws import OVER_UNITS
from .._typing import Array
from .design import Design, Draw, join_ints
from .sums import quickest_sums

# A resample outgrows its buffer with a probability below exp(-70).
_LOG_ODDS = 70


class Units(NamedTuple):
    """Rows listed unit by unit."""

    members: Array
    sizes: Array

    @property
    def starts(self) -> Array:
        """Where each unit's rows begin in `members`."""
        return np.cumsum(self.sizes) - self.sizes  # type: ignore[no-any-return]

    def totals(self, table: Array) -> Array:
        """Return the column sums of each unit."""
        return np.add.reduceat(table.take(self.members, axis=0), self.starts)


def units_of(codes: Array) -> Units:
    """Group rows by their codes, dropping codes that no row has."""
    sizes = np.bincount(codes)
    # NumPy sorts 16-bit keys in linear time.
    keys = codes.astype(np.uint16) if len(sizes) <= 1 << 16 else codes
    return Units(np.argsort(keys, kind="stable"), sizes[sizes > 0])


def _most_rows(sizes: Array, taken: int) -> int:
    """Bound the rows in ``taken`` random units, by Bernstein's inequality."""
    spread = math.sqrt(2 * _LOG_ODDS * taken * sizes.var()) + _LOG_ODDS * 2 / 3 * np.ptp(sizes)
    return int(min(taken * sizes.max(), taken * sizes.mean() + spread + 1))


def over_units(
    picking: Design, sources: tuple[Array, ...], units: Sequence[Units], repeats: bool
) -> Design:
    """Return the design that takes all rows of each unit that ``picking`` takes as a row.

    ``units`` has an entry for each group, and ``repeats`` tells whether one can be taken twice.
    """
    assert picking.sizes is not None
    pick, pairs = picking.draw, list(zip(units, picking.sizes, strict=True))
    room = sum(
        _most_rows(own.sizes, taken) if repeats else len(own.members) for own, taken in pairs
    )
    equal = all(np.ptp(own.sizes) == 0 for own in units)
    sizes = tuple(int(own.sizes[0]) * taken for own, taken in pairs) if equal else None
    firsts = np.cumsum([0, *(len(own.sizes) for own in units)])
    edges = firsts[-1] + 1 + np.cumsum(join_ints(0, *(own.sizes for own in units)))
    members = (own.members for own in units)
    ints = join_ints(room, len(pick.ints), pick.ints, firsts[:-1], edges, *members)
    cost = pick.cost + 4 * pick.rows + 0.3 * sum(own.sizes.mean() * taken for own, taken in pairs)
    draw = Draw(
        OVER_UNITS[pick.kernel], pick.key, ints, pick.groups, room, room + pick.capacity, cost
    )

    def sums_of_totals(tables: list[Array]) -> Job:
        totals = [own.totals(table) for own, table in zip(units, tables, strict=True)]
        return quickest_sums(picking.without_other_rows(), totals)[0]

    return Design(sources, picking.groups, sizes, draw, sums_of_totals)
