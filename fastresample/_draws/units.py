"""Designs that take whole clusters."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._engine.job import Job
from .._input.observations import without_gaps
from .._kernels.draws.units import OVER_UNITS
from .._kernels.sums.grouping import add_by_unit, list_members
from .._support.lazy import lazy
from .._support.typing import Array
from .design import DeferredDraw, Design, Draw, OtherSums, join_ints
from .sums import UNTILED_ROWS, OfTotals, sums_and_rows

# A resample outgrows its buffer with a probability below exp(-70).
_LOG_ODDS = 70


class Units:
    """Rows grouped by their codes. Codes that no row has are dropped."""

    def __init__(self, codes: Array) -> None:
        sizes = np.bincount(codes)
        self.sizes: Array = sizes[sizes > 0]
        gapless = codes if len(self.sizes) == len(sizes) else without_gaps(codes)
        self.codes: Array = np.ascontiguousarray(gapless, np.int64)

    @property
    def starts(self) -> Array:
        """Where each unit's rows begin in `members`."""
        return np.cumsum(self.sizes) - self.sizes  # type: ignore[no-any-return]

    @lazy
    def members(self) -> Array:
        """The rows, listed unit by unit."""
        members = np.empty_like(self.codes)
        list_members(self.codes, self.starts, members)
        return members

    def totals(self, table: Array, ones: int = 0) -> Array:
        """Return the column sums of each unit, after those of so many columns of ones."""
        totals = np.zeros((len(self.sizes), table.shape[1]))
        add_by_unit(self.codes, np.ascontiguousarray(table, np.float64), totals)
        return np.column_stack([*[self.sizes] * ones, totals]) if ones else totals


def _most_rows(sizes: Array, taken: int) -> int:
    """Bound the rows in ``taken`` random units, by Bernstein's inequality."""
    spread = math.sqrt(2 * _LOG_ODDS * taken * sizes.var()) + _LOG_ODDS * 2 / 3 * np.ptp(sizes)
    return int(min(taken * sizes.max(), taken * sizes.mean() + spread + 1))


def _unit_ints(pick: Draw, units: Sequence[Units], room: int) -> Array:
    firsts = np.cumsum([0, *(len(own.sizes) for own in units)])
    edges = firsts[-1] + 1 + np.cumsum(join_ints(0, *(own.sizes for own in units)))
    members = (own.members for own in units)
    return join_ints(room, len(pick.ints), pick.ints, firsts[:-1], edges, *members)


def over_units(
    picking: Design, sources: tuple[Array, ...], units: Sequence[Units], repeats: bool
) -> Design:
    """Return the design that takes all rows of each unit that ``picking`` takes as a row.

    ``units`` has an entry for each group, and ``repeats`` tells whether one can be taken twice.
    """
    assert picking.sizes is not None
    pairs = list(zip(units, picking.sizes, strict=True))
    room = sum(_most_rows(own.sizes, taken) if repeats else len(own.codes) for own, taken in pairs)
    equal = all(np.ptp(own.sizes) == 0 for own in units)
    sizes = tuple(int(own.sizes[0]) * taken for own, taken in pairs) if equal else None
    copying = 0.3 * sum(own.sizes.mean() * taken for own, taken in pairs)

    def rows_of(pick: Draw) -> Draw:
        kernel, ints = OVER_UNITS[pick.kernel], functools.partial(_unit_ints, pick, units, room)
        capacity, cost = room + pick.capacity, pick.cost + 4 * pick.rows + copying
        return DeferredDraw.of(kernel, pick.key, ints, pick.groups, room, capacity, cost)

    def totals(tables: list[Array], ones: int) -> list[Array]:
        return [own.totals(table, ones) for own, table in zip(units, tables, strict=True)]

    def same_sums(tables: list[Array], ones: int) -> Job:
        return sums_and_rows(picking.without_other_rows(), totals(tables, ones))[0]

    def other_sums(tables: list[Array], ones: int) -> OtherSums:
        job, picked = sums_and_rows(picking, totals(tables, ones))
        return OtherSums(job, lambda: rows_of(picked().draw))

    many = picking.ordinary and max(picking.sizes) > UNTILED_ROWS
    draw, other = rows_of(picking.draw), OfTotals(other_sums) if many else None
    return Design(sources, picking.groups, sizes, draw, OfTotals(same_sums), other)
