"""Terms that come from column sums: counts, totals, means and central moments."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np

from ..._draws.design import Design
from ..._draws.sums import sums_and_rows
from ..._draws.weighting import Weighting
from ..._kernels.reducers.scans import scan_sums
from ..._support.typing import Array, TermValue
from .counting import Scan, Tally

# A product of columns, by their sorted numbers. The empty one is a column of ones.
Monomial: TypeAlias = tuple[int, ...]
Averages: TypeAlias = dict[Monomial, TermValue]

# Where a variance is this small a part of its mean square, rounding has eaten too many digits.
_CANCELLED = {2: 1e-5, 3: 1e-3, 4: 1e-3}
_PROBE = 32


def _number(n: int) -> Array:
    return cast(Array, np.float64(n))  # A scalar broadcasts sooner than a 0-d array.


def deviations(x: Array) -> Array:
    """Return ``x`` minus its mean along the last axis: exactly zero if it is constant."""
    shifted = x - x[..., :1]
    shifted -= np.add.reduce(shifted, axis=-1, keepdims=True) / x.shape[-1]
    return shifted


@dataclass(frozen=True)
class SumTerm:
    """``"count"``, ``"total"``, ``"mean"``, or the ``"moment"`` of a product of deviations."""

    kind: str
    columns: Monomial

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        x, n = columns[0], columns[0].shape[-1]
        if self.kind == "count":
            return _number(n)
        if self.kind == "moment":
            x = first = deviations(x)
            for column in columns[1:]:
                x = x * (first if column is columns[0] else deviations(column))
        total: Array = np.add.reduce(x, axis=-1)
        return total if self.kind == "total" else total / n


def count(column: int) -> SumTerm:
    """Return the term for a column's number of rows."""
    return SumTerm("count", (column,))


def total(column: int) -> SumTerm:
    """Return the term for a column's sum."""
    return SumTerm("total", (column,))


def mean(column: int) -> SumTerm:
    """Return the term for a column's mean."""
    return SumTerm("mean", (column,))


def moment(*columns: int) -> SumTerm:
    """Return the term for a covariance, or a central moment up to the fourth, over n."""
    return SumTerm("moment", tuple(sorted(columns)))


@functools.lru_cache(maxsize=256)
def _layout(
    terms: tuple[SumTerm, ...], groups: tuple[int, ...], group_count: int, counted: bool
) -> tuple[list[dict[Monomial, int]], dict[int, int]]:
    """Return the place of each monomial in its group's table, and each centred column's order."""
    needed: list[set[Monomial]] = [{()} if counted else set() for _ in range(group_count)]
    orders: dict[int, int] = {}
    for term in terms:
        for size in range(1, len(term.columns) + (term.kind != "count")):
            needed[groups[term.columns[0]]].update(itertools.combinations(term.columns, size))
        if term.kind == "moment":
            orders.update({c: max(orders.get(c, 0), term.columns.count(c)) for c in term.columns})
    ordered = [sorted(own, key=lambda monomial: (len(monomial), monomial)) for own in needed]
    return [{monomial: place for place, monomial in enumerate(own)} for own in ordered], orders


def _typical(column: Array) -> Array:
    """Return a value near each slice's median: one that neither an offset nor an outlier spoils."""
    probe = column[:, :: column.shape[1] // _PROBE | 1].copy()
    probe.sort()
    middle = probe[:, probe.shape[1] // 2]
    if len(middle) == 1 and math.isfinite(middle[0]):
        return middle
    return np.where(np.isfinite(middle), middle, 0.0)


class Sums:
    """The sum terms of a plan under one design: the job of their sums, and how to read those.

    `rows` makes the design of the rows that were summed. Under a weighting it has `scans` instead.
    """

    def __init__(
        self,
        terms: tuple[SumTerm, ...],
        columns: Sequence[Array],
        groups: tuple[int, ...],
        design: Design | Weighting,
    ) -> None:
        self._terms, self._groups, self._sizes = terms, groups, design.sizes
        self._slices = len(columns[0])
        self._averaged = any(term.kind in ("mean", "moment") for term in terms)
        count = design.draw.groups if isinstance(design, Design) else len(design.sizes)
        self._places, self._orders = _layout(terms, groups, count, self._sizes is None)
        self._centres = {c: _typical(columns[c]) for c in self._orders}
        # Where sizes vary the rows are counted too, but no table holds the ones.
        stored = _layout(terms, groups, count, False)[0] if self._sizes is None else self._places
        tables = [
            self._table(places, columns, design.sources[design.groups.index(group)].shape[1])
            for group, places in enumerate(stored)
        ]
        # Real weights leave out no row, so that no variance is lost beside its mean square.
        self._may_cancel = isinstance(design, Design)
        if isinstance(design, Design):
            self.job, self.rows = sums_and_rows(
                design, tables, self._slices if self._sizes is None else 0
            )
        else:
            self.scans = [self._scan(*own) for own in enumerate(tables) if self._places[own[0]]]

    def _scan(self, group: int, table: Array) -> Scan:
        by_slice = table.reshape(len(table), -1, self._slices).T.reshape(self._slices, -1)
        width = len(self._places[group])
        return Scan(scan_sums, [Tally(group, None)], len(table), width, values=by_slice)

    def from_scans(self, scanned: Array) -> Array:
        """Rearrange the values of `scans` as those of `job`."""
        widths = [len(places) for places in self._places]
        sums = np.zeros((len(scanned), len(widths), max(widths), self._slices))
        for group, (width, end) in enumerate(
            zip(widths, itertools.accumulate(widths), strict=True)
        ):
            sums[:, group, :width] = scanned[:, :, end - width : end].swapaxes(1, 2)
        return sums.reshape(len(sums), len(widths), -1)

    def _table(self, places: dict[Monomial, int], columns: Sequence[Array], rows: int) -> Array:
        if not places:
            return np.zeros((rows, int(self._sizes is not None)))
        if len(places) == 1:
            return columns[next(iter(places))[0]].T
        table = np.empty((rows, len(places), self._slices))
        for monomial, place in places.items():
            if len(monomial) > 1:
                factors = table[:, places[monomial[:-1]]], table[:, places[monomial[-1:]]]
                np.multiply(*factors, out=table[:, place])
            else:
                (c,) = monomial
                np.subtract(columns[c].T, self._centres.get(c, 0.0), out=table[:, place])
        return table.reshape(rows, -1)

    def read(self, sums: Array) -> tuple[list[Array], Array | None]:
        """Return each term's values, and mark any replicates that must be computed directly."""
        m, places, groups, sizes = self._slices, self._places, self._groups, self._sizes
        # For each group: its size, its sums and its averages, each monomial's contiguous.
        read: dict[int, tuple[Array, Array, Averages]] = {}
        values, cancelled = [], None
        for term in self._terms:
            c = term.columns[0]
            if (group := groups[c]) not in read:
                own = places[group]
                totals = (
                    sums[:, group, : len(own) * m].reshape(len(sums), len(own), m).swapaxes(0, 1)
                )
                size = totals[0] if sizes is None else _number(sizes[group])
                shares = np.divide(totals, size, order="C") if self._averaged else ()
                read[group] = size, totals, dict(zip(own, shares, strict=False))
            (size, totals, averages), centre = read[group], self._centres.get(c)
            if term.kind == "count":
                value = size
            elif term.kind == "total":
                value = totals[places[group][(c,)]]
                value = value if centre is None else value + size * centre
            elif term.kind == "mean":
                value = averages[(c,)] if centre is None else averages[(c,)] + centre
            else:
                value = _central_moment(averages, term.columns)
            if term.columns == (c, c) and self._may_cancel:
                lost = value < _CANCELLED[self._orders[c]] * averages[c, c]
                if np.count_nonzero(lost):
                    cancelled = lost if cancelled is None else cancelled | lost
            values.append(value)
        return values, None if cancelled is None else np.logical_or.reduce(cancelled, axis=1)


def _central_moment(averages: Averages, columns: Monomial) -> TermValue:
    c = columns[0]
    shift = averages[(c,)]
    if len(columns) == 2:
        return averages[columns] - shift * averages[columns[1:]]
    if len(columns) == 3:
        return averages[columns] - shift * (3 * averages[c, c] - 2 * shift * shift)
    inner = 4 * averages[c, c, c] - shift * (6 * averages[c, c] - 3 * shift * shift)
    return averages[columns] - shift * inner
