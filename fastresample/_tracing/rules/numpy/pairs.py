"""Every pair of two columns' rows, as in ``x[:, None] > y``. Their sums follow from ranks."""

import functools
from typing import Any, NoReturn

import numpy as np

from ...._support.typing import Array, Function
from ...core import ordering
from ...core.arrays import OPERATORS, REFLECTED, Traced
from ...core.elementwise import Operand, as_float, holds_stand_in, require, roughly, vouched
from ...core.graph import FLOAT, INT, graph, refuse
from ...core.reductions import length, total
from ..options import only

COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}
# The signs of x - y, in the order of `Pairs.values`.
_SIGNS = np.array([-1, 0, 1])


def are_crossed(x: Operand, y: Operand) -> bool:
    """Tell whether the rows of two columns run along the two axes of a table."""
    if not all(type(own) is Traced and own.cells.size == 1 for own in (x, y)):
        return False
    return {x.axis, y.axis} == {-1, -2} and max(x.cells.ndim, y.cells.ndim) == 2


def _refuse(*_: object, **__: object) -> NoReturn:
    refuse("pairs each observation with every other, for more than a count or a mean distance")


def distances_within(x: Traced) -> Traced:
    """Return the sum of the distances between a column's rows, each pair taken once."""
    ordered = ordering.ordered(as_float(x))
    earlier, later = ordering.neighbours(ordered)
    below = Traced.of(ordering.positions(later.rows).node, later.extent) + (x.rows.mask is None)
    return total((later - earlier) * (below * (length(x) - below)))


def distances_between(x: Traced, y: Traced) -> Traced:
    """Return the sum of the distances from each row of one column to each of another."""
    if x.node == y.node and x.extent == y.extent:
        return distances_within(x) * 2
    both = distances_within(ordering.concatenated([x, y]))
    return roughly(both - distances_within(x) - distances_within(y))


class Pairs:
    """A table with ``values`` where x is below, at and above y, times any ``distance``."""

    takes_precedence = True
    __hash__ = None  # type: ignore[assignment]
    _as_array = __bool__ = __iter__ = __getitem__ = _refuse

    def __init__(self, columns: list[Traced], values: Array, distance: bool) -> None:
        # The column that runs down the table, and the one that runs across.
        self._columns, self._values, self._distance = columns, values, distance

    @classmethod
    def of(cls, ufunc: np.ufunc, first: Traced, second: Traced) -> "Pairs":
        """Return a comparison of crossed columns, or their difference."""
        way = 1 if first.axis == -2 else -1
        columns = [Traced.of(own.node, own.extent) for own in (first, second)[::way]]
        plain = all(own.dtype in (INT, FLOAT) for own in columns)
        if graph().sliced or not plain or ufunc not in {np.subtract, *COMPARISONS}:
            _refuse()
        for own in columns:
            require(abs(own) < (2**52 if own.dtype == INT else np.inf))
        return cls(columns, ufunc(way * _SIGNS, 0), ufunc is np.subtract)

    def _elementwise(self, function: Function, *operands: Any) -> "Pairs":
        tables = [own for own in operands if type(own) is Pairs]
        others = [own for own in operands if type(own) is not Pairs]
        layouts = {tuple([(x.node, x.extent) for x in own._columns]) for own in tables}
        if len(layouts) > 1 or holds_stand_in(others) or any(map(np.ndim, others)):
            _refuse()
        distance = any(own._distance for own in tables)
        by_sign = function is np.sign or (function in COMPARISONS and others == [0])
        if distance and not (by_sign or function is np.absolute):
            _refuse()
        values = function(*[own._values if type(own) is Pairs else own for own in operands])
        return Pairs(self._columns, values, distance and not by_sign)

    @property
    def size(self) -> Traced:
        """The number of pairs."""
        return length(self._columns[0]) * length(self._columns[1])

    def sum(self, axis: None = None) -> Traced:
        """Add up all pairs."""
        only("axis", axis, [None])
        below, at, above = self._values.astype(float)
        require(self.size > 0)
        if self._distance:
            return distances_between(*self._columns) if below == above else _refuse()
        wins, ties = _wins_and_ties(self._columns, count_ties=below + above != 2 * at)
        found = below * (self.size - wins) + above * wins + (at - (below + above) / 2) * ties
        if self._values.dtype.kind != "f":
            return found.astype(INT)
        return found if (4 * self._values % 1 == 0).all() else roughly(found)

    def mean(self, axis: None = None) -> Traced:
        """Average all pairs."""
        return self.sum(axis) / self.size

    def astype(self, dtype: Any) -> "Pairs":
        """Convert the values."""
        return self._elementwise(lambda values: values.astype(np.dtype(dtype)), self)

    def _rule_for(self, function: Function) -> Function:
        if isinstance(function, np.ufunc) or function is np.where:
            return functools.partial(self._elementwise, function)
        if function is np.count_nonzero:
            return lambda pairs: (pairs != 0).sum()
        return Pairs.sum if function is np.sum else Pairs.mean if function is np.mean else _refuse


def _wins_and_ties(columns: list[Traced], count_ties: bool) -> tuple[Traced, Traced | int]:
    """Return the pairs in which the first column is larger, with ties as halves, and any ties."""
    from ..scipy.ranks import rank_sums

    if not all(graph().nodes[own.node].exact for own in columns):
        refuse("compares pairs of values that rounding could reorder")
    x, y = map(as_float, columns)
    ranks, _, n, _, squares, _ = rank_sums([x, y])
    # Sums of ranks are halves, and so exact.
    wins = vouched(ranks - n * (n + 1) / 2)
    if not count_ties:
        return wins, 0
    return wins, vouched((squares - rank_sums([x])[-2] - rank_sums([y])[-2]) * 0.5)


def _operator(function: Function, way: int) -> Function:
    return lambda self, *other: self._elementwise(function, *(self, *other)[::way])


for _name, _function in OPERATORS.items():
    setattr(Pairs, f"__{_name}__", _operator(_function, 1))
for _name, _function in REFLECTED.items():
    setattr(Pairs, f"__r{_name}__", _operator(_function, -1))
