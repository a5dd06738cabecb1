"""Which sums a plan needs of a group of rows, how they merge, and its terms' values from them."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._statistics.plan import Plan
from .._statistics.terms.cells import InCells
from .._statistics.terms.moments import Monomial, SumTerm
from .._support.typing import Array

# Where a variance is this small a part of its mean square, rounding has eaten many digits, or all.
_DOUBTFUL, _CANCELLED = 1e-5, 1e-13


def _groups_of(plan: Plan, columns: Sequence[int], groups: Sequence[int]) -> set[int]:
    return {groups[i] for c in columns for i in plan.columns[c].arguments}


def is_sum(plan: Plan, groups: Sequence[int]) -> list[bool]:
    """Tell of each term whether it follows from sums over the rows of one group."""
    return [
        isinstance(term, SumTerm | InCells) and len(_groups_of(plan, term.columns, groups)) == 1
        for term in plan.terms
    ]


class Layout:
    """One group's sums: products of columns, about a centre where they make moments, then cells.

    Arrays of sums end with the axes ``(slices, width)``, and centres with ``(slices, centred)``.
    """

    def __init__(self, plan: Plan, groups: Sequence[int], group: int) -> None:
        self._terms = {
            place: term
            for place, term in enumerate(plan.terms)
            if _groups_of(plan, term.columns, groups) == {group}
        }
        sums = [t for t in self._terms.values() if isinstance(t, SumTerm) and t.kind != "count"]
        products = {
            monomial
            for term in sums
            for size in range(len(term.columns))
            for monomial in itertools.combinations(sorted(term.columns), size + 1)
        }
        ordered = sorted({(), *products}, key=lambda monomial: (len(monomial), monomial))
        self._places = {monomial: place for place, monomial in enumerate(ordered)}
        self.centred = sorted({c for term in sums if term.kind == "moment" for c in term.columns})
        self._cells: dict[InCells, slice] = {}
        self.width = len(ordered)
        for term in self._terms.values():
            if isinstance(term, InCells):
                self._cells[term] = slice(self.width, self.width + term.width)
                self.width += term.width

    def table(self, columns: Mapping[int, Array], centres: Array, shape: tuple[int, int]) -> Array:
        """Return what each row adds, for columns of the ``shape`` (slices, rows)."""
        table = np.empty((shape[1], shape[0], self.width))
        table[..., 0] = 1.0
        for monomial, place in itertools.islice(self._places.items(), 1, None):
            c = monomial[-1]
            if len(monomial) > 1:
                first, last = self._places[monomial[:-1]], self._places[c,]
                np.multiply(table[..., first], table[..., last], out=table[..., place])
            elif c in self.centred:
                np.subtract(
                    columns[c].T, centres[..., self.centred.index(c)], out=table[..., place]
                )
            else:
                table[..., place] = columns[c].T
        for term, places in self._cells.items():
            own = [columns[c] for c in term.columns]
            table[..., places] = term.totals(own, np.arange(len(table)), len(table))
        return table

    def _product_about(self, sums: Array, steps: Array, monomial: Monomial) -> Array:
        """Return the sum of a product of deviations from centres that lie ``steps`` further."""
        total = sums[..., self._places[monomial]]
        for taken in itertools.product((False, True), repeat=len(monomial)):
            if not all(taken):
                term = sums[..., self._places[tuple(itertools.compress(monomial, taken))]]
                for c in itertools.compress(monomial, np.logical_not(taken)):
                    term = term * -steps[..., self.centred.index(c)]
                total = total + term
        return total

    def moved(self, sums: Array, steps: Array) -> Array:
        """Return the sums about centres that lie ``steps`` further."""
        if not steps.any():
            return sums
        moved = sums.copy()
        for monomial, place in self._places.items():
            if monomial and monomial[0] in self.centred:
                moved[..., place] = self._product_about(sums, steps, monomial)
        return moved

    def values(self, sums: Array, centres: Array) -> tuple[dict[int, Array], Array]:
        """Return each term's values by its place in the plan, and where a variance is in doubt."""
        n, doubtful = sums[..., 0], np.zeros(sums.shape[:-1], bool)
        means = sums[..., [self._places[c,] for c in self.centred]] / n[..., None]
        values = {}
        for place, term in self._terms.items():
            c = term.columns[0]
            if not isinstance(term, SumTerm):
                assert isinstance(term, InCells)
                value = np.moveaxis(sums[..., self._cells[term]], -1, 0)
            elif term.kind == "count":
                value = n
            elif term.kind == "moment":
                value = self._product_about(sums, means, tuple(sorted(term.columns))) / n
            else:
                value = sums[..., self._places[c,]] / (n if term.kind == "mean" else 1)
                if c in self.centred:
                    centre = centres[..., self.centred.index(c)]
                    value = value + (centre if term.kind == "mean" else n * centre)
            if isinstance(term, SumTerm) and term.columns == (c, c):
                square = sums[..., self._places[c, c]] / n
                doubtful |= value < _DOUBTFUL * square
                value = np.where(value < _CANCELLED * square, 0.0, value)
            values[place] = value
        return values, doubtful


class Totals(NamedTuple):
    """The sums of some rows of one group of samples, for each label of `by`."""

    # (replicates, labels, slices, width). The first takes each row once.
    sums: Array
    centres: Array
    # The least and the greatest id, which tell whether there are several units.
    ends: Array

    @property
    def sizes(self) -> Array:
        """The rows of each label and slice."""
        return self.sums[0, :, :, 0]


def merged(layout: Layout, *parts: Totals) -> Totals:
    """Add sums, about the centres of whichever part has most rows."""
    largest = np.argmax([part.sizes for part in parts], axis=0)
    stacked = np.stack([part.centres for part in parts])
    centres = np.take_along_axis(stacked, largest[None, ..., None], 0)[0]
    with np.errstate(all="ignore"):
        sums = np.zeros_like(parts[0].sums)
        for part in parts:
            steps = np.where(part.sizes[..., None] > 0, centres - part.centres, 0.0)
            sums += layout.moved(part.sums, steps)
    lows, highs = np.stack([part.ends for part in parts], axis=1)
    return Totals(sums, centres, np.stack([lows.min(axis=0), highs.max(axis=0)]))


class Finisher(NamedTuple):
    """A plan's arithmetic, without the example rows that its columns may hold."""

    plan: Plan
    layouts: Sequence[Layout]

    def __call__(self, sums: Sequence[Array], centres: Sequence[Array]) -> tuple[Array, Array]:
        """Return a row of the statistic for each row of every group's sums, and any doubts.

        In a row that the plan cannot vouch for, what is finite becomes NaN.
        """
        values: dict[int, Array] = {}
        doubtful = np.zeros(len(sums[0]), bool)
        with np.errstate(all="ignore"):
            for layout, own, about in zip(self.layouts, sums, centres, strict=True):
                found, doubts = layout.values(own, about)
                values |= found
                doubtful |= doubts.any(axis=1)
            out, exits = self.plan.rows([values[place] for place in range(len(values))])
        if exits is None:
            return out, doubtful
        return np.where(exits[:, None] & np.isfinite(out), np.nan, out), doubtful | exits
