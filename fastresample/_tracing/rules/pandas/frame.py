"""The twin of a DataFrame, whose columns are traced when they are first used."""

import contextlib
import functools
import operator
import sys
from collections.abc import Collection, Hashable, Iterator
from typing import Any, Self

import numpy as np

from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import aligned, as_array, as_rows, holds_stand_in, plain_or_traced, require
from ...core.graph import Untraceable, graph, refuse
from ...core.lookups import Cluster, ClusterMask
from ...sandbox.outside import indexable
from ..options import only
from . import columns
from .columns import Travelling
from .labelled import Indexer, Labelled, plain, same_labels
from .query import evaluate
from .series import Series, is_one, key_of, picked_labels


def _ready(value: object) -> Function:
    return lambda: value


def _index(labels: Collection[Hashable]) -> Any:
    return sys.modules["pandas"].Index(list(labels))


class Frame(Labelled):
    """Named columns under one index. One that is ``frozen`` lies outside the function."""

    ndim = 2

    def __init__(
        self,
        read: dict[Hashable, Function],
        labels: Any,
        categories: Collection[Hashable] = (),
        frozen: bool = False,
    ) -> None:
        self._read, self.labels, self._categories, self._frozen = read, labels, categories, frozen

    @classmethod
    def of(cls, data: dict[Hashable, Any], labels: Any) -> Self:
        """Return the frame of ready columns."""
        return cls({name: _ready(values) for name, values in data.items()}, labels)

    @property
    def _real_type(self) -> type:
        return sys.modules["pandas"].DataFrame

    @property
    def _fields(self) -> list[Hashable]:
        return list(self._read)

    @property
    def _labels(self) -> object:
        return None if isinstance(self.labels, Travelling) else self.labels.tolist(), self._fields

    @property
    def columns(self) -> Any:
        """The names of the columns."""
        return _index(self._read)

    @property
    def index(self) -> Any:
        """The labels of the rows."""
        return refuse("reads the index") if isinstance(self.labels, Travelling) else self.labels

    def _series(self, name: Hashable) -> Series:
        return Series(self._read[name](), self.labels, name, categorical=name in self._categories)

    def _as_array(self) -> Any:
        arrays = [read() for read in self._read.values()]
        if len({x.dtype.kind in "iuf" or x.dtype.kind for x in arrays}) > 1:
            refuse("turns columns of several kinds into one array of objects")
        return indexable(np.column_stack(arrays))

    def _each(self, function: Function, *operands: Any) -> Self:
        def part(operand: Any, j: int, name: Hashable) -> Any:
            if isinstance(operand, Frame):
                same_labels(self.labels, operand.labels)
                same_labels(self.columns, operand.columns)
                return operand._read[name]()
            if isinstance(operand, Series):
                same_labels(self.columns, operand.labels)
            own = plain(operand)
            return own[..., j] if np.ndim(own) else own

        if self._categories:
            refuse("computes with a frame that has categories")
        each = {
            name: function(*[part(x, j, name) for x in operands])
            for j, name in enumerate(self._read)
        }
        return self.of(each, self.labels)

    def _any_column(self) -> Any:
        for read in self._read.values():
            with contextlib.suppress(Untraceable):  # Another may be of a kind that traces.
                return read()
        refuse("takes a DataFrame with no column of numbers or text")

    def _length(self) -> Any:
        return graph().call(len, self._any_column())

    @property
    def shape(self) -> tuple[Any, int]:
        """The numbers of rows and of columns."""
        return self._length(), len(self._read)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fields)

    def __contains__(self, name: Hashable) -> bool:
        return name in self._read

    def __getattr__(self, name: str) -> Series:
        if name.startswith("_") or name not in self._read or hasattr(self._real_type, name):
            raise AttributeError(f"a traced DataFrame has no {name}")
        return self._series(name)

    def _select(self, key: Any) -> Any:
        if isinstance(key, slice):
            only("columns", key, [slice(None)])
            return self
        if isinstance(key, list | np.ndarray) or hasattr(key, "get_loc"):
            names = list(key)
            if len(set(names)) < len(names) or any(
                isinstance(name, bool | np.bool_) for name in names
            ):
                refuse("picks a column twice, or by a mask")
            return Frame(
                {name: self._read[name] for name in names},
                self.labels,
                set(names) & set(self._categories),
            )
        return self._series(key)

    def take(self, indices: Any) -> Any:
        """Pick rows by position."""
        if type(indices) is Cluster and self._frozen:
            return indices.each(self.take)
        key = indices._as_array() if isinstance(indices, Series) else indices
        if isinstance(key, slice) and key == slice(None):
            return self
        if is_one(key):
            return Series(self._as_array()[key], self.columns)
        rows: dict[Hashable, Function] = {
            name: functools.cache(lambda read=read: read()[key])
            for name, read in self._read.items()
        }
        return Frame(rows, picked_labels(self.labels, key), self._categories)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return self.take(key)
        if type(key) is ClusterMask and self._frozen:
            return key.each(self.take)
        is_mask = (
            isinstance(key, Series | Traced | np.ndarray) and plain_or_traced(key).dtype == bool
        )
        return self.take(key_of(self.labels, key)) if is_mask else self._select(key)

    def _by_label(self, key: Any) -> Any:
        if not isinstance(key, tuple):
            return self.take(key_of(self.labels, key))
        return self._select(key[1]).loc[key[0]]

    def _by_position(self, key: Any) -> Any:
        if not isinstance(key, tuple):
            return self.take(key)
        return self._select(self.columns[key[1]]).iloc[key[0]]

    def _assign_where(self, key: Any, value: Any) -> None:
        mask, name = key
        if isinstance(value, Labelled) or np.ndim(value) or not isinstance(mask, Series):
            refuse("assigns several values through loc")
        self[name] = self._series(name).mask(mask, value)

    loc = at = property(lambda self: Indexer(self._by_label, self._assign_where))
    iloc = iat = property(lambda self: Indexer(self._by_position))

    def __setitem__(self, name: Hashable, value: Any) -> None:
        if self._frozen or not isinstance(name, str | int):
            refuse("changes a DataFrame outside itself, or several columns at once")
        if isinstance(value, Series):
            same_labels(self.labels, value.labels)
        values = plain(value)
        first = self._any_column() if self._read else values
        if not np.ndim(values):
            values = np.full_like(
                first, values, np.asarray(values).dtype if np.isscalar(values) else values.dtype
            )
        elif getattr(first, "axis", None) or getattr(values, "axis", None):
            values = aligned([as_rows(first), as_rows(values)])[1]
        self._read = self._read | {name: _ready(values.copy())}
        self._categories = set(self._categories) - {name} | (
            {name} if getattr(value, "categorical", False) else set()
        )

    def copy(self, deep: bool = True) -> Self:
        """Return a copy."""
        return type(self)(dict(self._read), self.labels, self._categories)

    def assign(self, **new: Any) -> Self:
        """Return a copy with more columns."""
        frame = self.copy()
        for name, value in new.items():
            frame[name] = value(frame) if callable(value) else value
        return frame

    def drop(self, labels: Any = None, *, axis: Any = 0, columns: Any = None) -> Any:
        """Drop columns."""
        only("axis", axis if columns is None else 1, [1, "columns"])
        gone = labels if columns is None else columns
        return self._select(
            [
                name
                for name in self._read
                if name not in (gone if isinstance(gone, list) else [gone])
            ]
        )

    def dropna(self, *, subset: Any = None) -> Any:
        """Drop the rows that have a missing value."""
        names = self._fields if subset is None else [subset] if isinstance(subset, str) else subset
        return self[functools.reduce(operator.and_, [self._series(name).notna() for name in names])]

    def reset_index(self, drop: bool = False) -> "Frame":
        """Number the rows anew."""
        labels = Series(self._any_column(), self.labels).reset_index(drop).labels
        return Frame(self._read, labels, self._categories)

    def sort_values(self, by: str, *, ascending: bool = True) -> Any:
        """Sort the rows by one column, with ties as pandas leaves them."""
        only("by", type(by), [str])
        key = as_rows(self._series(by)._as_array())
        if by in self._categories or key.dtype.kind not in "if":
            refuse("sorts a DataFrame by something other than numbers")
        require(key == key)
        if ascending:
            return self.take(np.argsort(key))
        return self.take((self._length() - 1 - np.argsort(key[::-1]))[::-1])

    def head(self, n: int = 5) -> Any:
        """Return the first rows."""
        return self.take(slice(n))

    def query(self, expr: str) -> Any:
        """Pick the rows where an expression in the columns' names is true."""
        return self[evaluate(expr, self._series)]

    def _reduce(
        self, name: str, *more: Any, axis: Any = 0, numeric_only: bool = False, **options: Any
    ) -> Any:
        if name != "quantile" and more:
            (axis,), more = more, ()
        frame = (
            self._select(
                [
                    n
                    for n, read in self._read.items()
                    if read().dtype.kind in "biuf" and n not in self._categories
                ]
            )
            if numeric_only
            else self
        )
        if axis in (0, "index"):
            each = [frame._series(own)._reduce(name, *more, **options) for own in frame._read]
            if isinstance(each[0], Series):
                return self.of(
                    {own: x.data for own, x in zip(frame._read, each, strict=True)}, each[0].labels
                )
            return Series(as_array(each), frame.columns)
        only("axis", axis, [1, "columns", *[None] * (name == "mean")])
        only(
            "reduction along rows",
            name,
            ["sum", "mean", "min", "max", "median", "std", "var", "any", "all"],
        )
        function = getattr(np, name if name in ("any", "all") else f"nan{name}")
        settings = {"ddof": options.pop("ddof", 1)} if name in ("std", "var") else {}
        only("options", options, [{}])
        found = function(frame._as_array(), axis=None if axis is None else 1, **settings)
        return found if axis is None else Series(found, self.labels)

    def _pairwise(self, function: Function) -> "Frame":
        data = {name: read() for name, read in self._read.items()}
        return self.of(
            {name: as_array([function(x, y) for x in data.values()]) for name, y in data.items()},
            self.columns,
        )

    def corr(self, method: str = "pearson") -> "Frame":
        """Return the correlations of the columns."""
        only("method", method, ["pearson", "spearman"])
        return self._pairwise(functools.partial(columns.correlated, method=method))

    def cov(self) -> "Frame":
        """Return the covariances of the columns."""
        return self._pairwise(columns.covaried)

    def pivot_table(self, values: str, index: str, columns: str, aggfunc: str = "mean") -> Any:
        """Reduce a column by two others."""
        only("aggfunc", aggfunc, ["mean", "sum", "median", "count"])
        table = self.groupby([index, columns])[values].agg(aggfunc).unstack()
        # pandas drops a row or a column that has nothing but NaN.
        require(table.notna().any(axis=0))
        require(table.notna().any(axis=1))
        return table

    def groupby(self, by: Any, **options: Any) -> Any:
        """Group the rows."""
        from .groups import Grouped, Groups

        keys = by if isinstance(by, list) else [by]
        named = [key for key in keys if not holds_stand_in(key) and not isinstance(key, np.ndarray)]
        series = [self._series(key) if any(key is own for own in named) else key for key in keys]
        return Grouped(self, Groups(self.labels, series, **options), named, isinstance(by, list))


for _name in columns.REDUCTIONS:
    setattr(Frame, _name, functools.partialmethod(Frame._reduce, _name))
