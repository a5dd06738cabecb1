"""polars' Series, and a DataFrame's columns and masks, where no value is null or NaN."""

import functools
import sys
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ..._input.frames import Table
from ..._input.samples import Samples
from ..._support.typing import Array, Function
from ..core.arrays import Traced
from ..core.elementwise import require, roughly
from ..core.graph import refuse
from ..core.reductions import length

_OPERATORS = ("add", "sub", "mul", "truediv", "and", "or", "lt", "le", "gt", "ge", "eq", "ne")
# Each with the fewest rows on which polars gives a number, and not None.
_REDUCTIONS: dict[str, tuple[Function, int]] = {
    "sum": (np.sum, 0),
    "mean": (np.mean, 1),
    "median": (np.median, 1),
    "min": (np.min, 1),
    "max": (np.max, 1),
    "var": (lambda x, ddof=1: np.var(x, ddof=ddof), 2),
    "std": (lambda x, ddof=1: np.std(x, ddof=ddof), 2),
}


def _real_values(column: Table) -> Array:
    if column.null_count() or str(column.dtype) not in ("Float64", "Int64", "Boolean", "String"):
        refuse(f"uses a polars column of {column.dtype}, or one with nulls")
    values = column.to_numpy()
    return np.asarray(values.astype(str) if values.dtype == object else values)


class Series:
    """A column. polars orders NaN above all numbers, so a resample with any is handed over."""

    takes_precedence = True
    __array_priority__ = 200

    def __init__(self, data: Traced) -> None:
        require(data == data)
        self._data = data

    _real_type = property(lambda _: sys.modules["polars"].Series)

    def _as_array(self) -> Traced:
        return self._data.copy()

    to_numpy = _as_array

    def _rule_for(self, function: Function) -> Function | None:
        return (
            refuse("passes a polars Series to a ufunc") if isinstance(function, np.ufunc) else None
        )

    def _length(self) -> Traced:
        return length(self._data)

    len = count = _length

    def __bool__(self) -> bool:
        refuse("branches on a whole Series")

    def __invert__(self) -> "Series":
        return Series(~self._data)

    def abs(self) -> "Series":
        """Return the sizes."""
        return Series(np.absolute(self._data))

    def filter(self, predicate: "Series") -> "Series":
        """Keep the rows where a mask is true."""
        return Series(self._data[predicate._data])

    def _reduce(self, function: Function, fewest: int, **options: int) -> Traced:
        if self._data.dtype == bool and function not in (np.sum, np.mean):
            refuse("takes the spread or the order of booleans")
        if fewest:
            require(self._length() >= max(fewest, options.get("ddof", 0) + 1))
        return Traced.of(roughly(function(self._data, **options)).node, python=True)

    def _operate(self, name: str, other: Any) -> "Series":
        operand = other._data if isinstance(other, Series) else other
        kinds = {self._data.dtype.kind, np.dtype(getattr(operand, "dtype", type(operand))).kind}
        if "b" in kinds and name.strip("_") not in ("and", "or", "eq", "ne"):
            refuse("does arithmetic on a polars Series of booleans")
        require(operand == operand)
        return Series(getattr(self._data, name)(operand))


for _name, _row in _REDUCTIONS.items():
    setattr(Series, _name, functools.partialmethod(Series._reduce, *_row))
for _name in (*_OPERATORS, *[f"r{name}" for name in _OPERATORS[:4]]):
    setattr(Series, f"__{_name}__", functools.partialmethod(Series._operate, f"__{_name}__"))


class Frame:
    """Named columns."""

    def __init__(self, read: Callable[[Hashable], Traced], first: Hashable) -> None:
        self._read, self._first = read, first

    _real_type = property(lambda _: sys.modules["polars"].DataFrame)

    def _as_array(self) -> Traced:
        refuse("turns a polars DataFrame into an array")

    def _length(self) -> Traced:
        return length(self._read(self._first))

    height = property(_length)

    def __bool__(self) -> bool:
        refuse("branches on a whole DataFrame")

    def get_column(self, name: str) -> Series:
        """Return a column."""
        return Series(self._read(name)) if isinstance(name, str) else refuse("picks polars rows")

    __getitem__ = get_column

    def filter(self, predicate: Series) -> "Frame":
        """Keep the rows where a mask is true."""
        return Frame(lambda name: self._read(name)[predicate._data], self._first)


def _column(samples: Samples, i: int, pick: Function, name: Hashable = None) -> Traced:
    def of(table: Table) -> Array | None:
        if type(table) is not type(samples.originals[i]) or not (name is None or name in table):
            return None
        return _real_values(table if name is None else table[name])

    return pick(list(map(of, samples.originals)))


ARGUMENTS: dict[str, Function] = {
    "DataFrame": lambda samples, i, pick: Frame(
        functools.partial(_column, samples, i, pick), samples.originals[i].columns[0]
    ),
    "Series": lambda *source: Series(_column(*source)),
}
