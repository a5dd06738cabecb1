"""BCa's acceleration, from the totals less each row or unit, in one more reading of the data."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._support.typing import Array
from .blocks import Block, Place, Reader, run_starts
from .passes import Outcome, Passes
from .rows import Rows
from .tables import Finisher, Totals

_STEP_NUMBERS = 1 << 17


class _Influence(NamedTuple):
    finisher: Finisher
    totals: Sequence[Totals]
    # (labels, elements), and a unit for the changes in which their cubes cannot overflow.
    estimate: Array
    scale: Array

    def powers(self, group: int, codes: Array, table: Array) -> Array:
        """Sum the powers 0 to 3 of the changes from leaving out each row of a table."""
        sums = np.zeros((4, *self.estimate.shape))
        step = 1 + _STEP_NUMBERS // table[0].size
        for low in range(0, len(table), step):
            own = codes[low : low + step]
            left = [whole.sums[0, own] for whole in self.totals]
            with np.errstate(all="ignore"):
                left[group] -= table[low : low + step]
                values = self.finisher(left, [whole.centres[own] for whole in self.totals])[0]
                changes = (self.estimate[own] - values) / self.scale[own]
            defined = np.isfinite(changes)
            changes = np.where(defined, changes, 0.0)
            squares = changes * changes
            for total, power in zip(
                sums, (defined, changes, squares, squares * changes), strict=True
            ):
                for j, column in enumerate(power.T):
                    total[:, j] += np.bincount(own, column, len(total))
        return sums


def _blocks(reader: Reader, totals: Sequence[Totals], place: Place, rows: Rows) -> Iterator[Block]:
    for slab in reader.slabs(place, rows):
        yield from slab.blocks(totals[rows.group].centres, 1)


def _row_powers(reader: Reader, influence: _Influence, place: Place, rows: Rows) -> Array:
    blocks = _blocks(reader, influence.totals, place, rows)
    return _added(*(influence.powers(rows.group, own.codes, own.table) for own in blocks))


def _added(*parts: Array) -> Array:
    return np.asarray(np.sum(parts, axis=0))


class _UnitTotals(NamedTuple):
    codes: Array
    ids: Array
    table: Array


def _joined(*parts: _UnitTotals) -> _UnitTotals:
    codes, ids, table = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((ids, codes))
    starts = run_starts(codes[order], ids[order])
    with np.errstate(all="ignore"):
        table = np.add.reduceat(table[order], starts)
    return _UnitTotals(codes[order[starts]], ids[order[starts]], table)


def _unit_totals(reader: Reader, totals: Sequence[Totals], place: Place, rows: Rows) -> _UnitTotals:
    blocks = _blocks(reader, totals, place, rows)
    return _joined(*(_UnitTotals(own.codes, np.asarray(own.ids), own.table) for own in blocks))


def _unit_powers(passes: Passes, influence: _Influence) -> list[Array]:
    """A unit's rows may lie anywhere, so this holds the sums of every unit."""
    read = functools.partial(_unit_totals, passes.reader, influence.totals)
    groups = passes.over_pieces(read, [_joined] * len(influence.totals))
    if groups[1:] and len(_joined(*(own._replace(table=own.ids) for own in groups)).ids) < sum(
        len(own.ids) for own in groups
    ):
        raise ValueError(
            "`units` has a unit with rows in more than one sample, which `method` 'BCa' cannot "
            "leave out. Use another method, or pair the samples."
        )
    return [influence.powers(g, own.codes, own.table) for g, own in enumerate(groups)]


def acceleration(passes: Passes, outcome: Outcome, by_unit: bool) -> Array:
    """Return the acceleration of each element and label (Efron, 1987)."""
    estimate = outcome.values[0].T
    with np.errstate(all="ignore"):
        spread = np.fmax.reduce(np.abs(outcome.values - outcome.values[0]), axis=0).T
        scale = np.where(np.isfinite(spread) & (spread > 0), spread, 1.0)
    influence = _Influence(passes.finisher, outcome.totals, estimate, scale)
    if by_unit:
        groups = _unit_powers(passes, influence)
    else:
        read = functools.partial(_row_powers, passes.reader, influence)
        groups = passes.over_pieces(read, [_added] * len(outcome.totals))
    n, first, second, third = np.stack(groups, axis=1)
    with np.errstate(all="ignore"):
        mean, shrink = first / n, 1 - 1 / n
        squares = second - mean * first
        cubes = np.nansum((third - mean * (2 * squares + second)) * shrink**3, axis=0)
        squares = np.nansum(squares * shrink**2, axis=0)
        # Differences at the level of rounding have a skewness too, but it means nothing.
        real = np.sqrt(squares / n.sum(axis=0)) * scale > 8 * math.ulp(1.0) * np.abs(estimate)
        return np.where(real, cubes / (6 * squares**1.5), 0.0).T.ravel()
