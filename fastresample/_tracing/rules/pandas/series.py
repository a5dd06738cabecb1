"""The twin of a Series: of a resample's rows, of results, or of an outside table."""

import functools
import sys
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, Self

import numpy as np

from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, as_rows, holds_stand_in, require
from ...core.graph import graph, refuse
from ...core.lookups import entries
from ...core.reductions import codes
from ..options import only
from . import columns
from .columns import Travelling
from .labelled import Indexer, Labelled, plain, same_labels


def picked_labels(labels: Any, key: Any) -> Any:
    """Return the index of the rows that a mask, a slice or positions pick."""
    if isinstance(labels, Travelling) and (
        getattr(key, "dtype", None) == np.bool_ and type(key) is Traced
    ):
        return labels  # The mask is part of the values' extent.
    if isinstance(labels, Travelling) or holds_stand_in(key):
        own = (
            as_array(key).cells.tobytes()
            if holds_stand_in(key)
            else repr(np.asarray(key, object).tolist())
        )
        return Travelling((labels if isinstance(labels, Travelling) else id(labels), own))
    return labels[np.asarray(key) if isinstance(key, list | np.ndarray) else key]


def key_of(labels: Any, key: Any) -> Any:
    """Return the positions or the mask that a key of ``loc`` stands for."""
    if isinstance(key, Series):
        if key.data.dtype == bool:
            same_labels(labels, key.labels)
        key = key._as_array()
    if getattr(key, "dtype", None) == np.bool_ or (isinstance(key, slice) and key == slice(None)):
        return key
    if isinstance(labels, Travelling) or isinstance(key, slice) or not labels.is_unique:
        refuse("picks observations by their labels")
    if holds_stand_in(key):
        places = codes(key, labels.to_numpy())
        require(places == places)
        return np.nan_to_num(places).astype(int)
    found = [labels.get_loc(own) for own in (key if isinstance(key, list | np.ndarray) else [key])]
    if not all(isinstance(place, int | np.integer) for place in found):
        refuse("picks by a part of a label")
    return found if isinstance(key, list | np.ndarray) else found[0]


def is_one(key: Any) -> bool:
    """Tell whether a positional key picks a single row."""
    return not isinstance(key, slice | list) and np.ndim(key) == 0


class Series(Labelled):
    """Values under an index.

    Results by group have NaN for a group that is not ``present``, and that pandas leaves out. If
    they are not ``ordered``, their order differs from one resample to the next.
    """

    def __init__(
        self,
        data: Any,
        labels: Any,
        name: Hashable = None,
        present: Traced | None = None,
        *,
        ordered: bool = True,
        categorical: bool = False,
    ) -> None:
        self.data, self.labels, self.name = data, labels, name
        self.present, self.ordered, self.categorical = present, ordered, categorical

    @property
    def _real_type(self) -> type:
        return sys.modules["pandas"].Series

    @property
    def _labels(self) -> object:
        return None if isinstance(self.labels, Travelling) else self.labels.tolist()

    def _as_result(self) -> Any:
        return self.data if self.present is None else np.where(self.present, self.data, np.nan)

    def _complete(self) -> Self:
        if self.present is not None:
            require(self.present)
        return type(self)(
            self.data, self.labels, self.name, ordered=self.ordered, categorical=self.categorical
        )

    def _in_order(self) -> Self:
        return self._complete() if self.ordered else refuse("goes by the order of value counts")

    def _as_array(self) -> Any:
        return self._in_order().data

    def _each(self, function: Function, *operands: Any) -> Self:
        present, ordered = self.present, self.ordered
        for other in operands:
            if isinstance(other, Series):
                same_labels(self.labels, other.labels)
                ordered &= other.ordered
                if other.present is not None and (
                    present is None or not np.array_equal(other.present.cells, present.cells)
                ):
                    return self._complete()._each(
                        function, *[x._complete() if isinstance(x, Series) else x for x in operands]
                    )
            elif np.ndim(other):
                self._in_order()
        found = function(*[x.data if isinstance(x, Series) else plain(x) for x in operands])
        return type(self)(found, self.labels, self.name, present, ordered=ordered)

    def _values_present(self) -> Any:
        return self.data if self.present is None else self.data[self.present]

    def _length(self) -> Any:
        return graph().call(len, self._values_present())

    size = property(_length)

    @property
    def shape(self) -> tuple[Any]:
        """The number of rows."""
        return (self._length(),)

    @property
    def index(self) -> Any:
        """The labels."""
        return (
            refuse("reads the index")
            if isinstance(self.labels, Travelling)
            else self._in_order().labels
        )

    def _reduce(self, name: str, *more: Any, axis: Any = None, **options: Any) -> Any:
        only("axis", axis, [None, 0, "index"])
        if self.categorical and name not in ("count", "nunique"):
            refuse("reduces categories")
        if name != "quantile" and more not in ((), (0,), (None,)):
            refuse(f"passes settings to {name} by position")
        found = columns.reduced(
            name, self._values_present(), *more[: name == "quantile" and len(more)], **options
        )
        levels: Any = (*more, options.get("q"))[0] if name == "quantile" else None
        return Series(found, sys.modules["pandas"].Index(levels)) if np.ndim(levels) else found

    def agg(self, func: Any) -> Any:
        """Reduce by name."""
        if isinstance(func, str):
            return self._reduce(func)
        return Series(as_array(list(map(self._reduce, func))), sys.modules["pandas"].Index(func))

    def describe(self) -> "Series":
        """Summarise numbers."""
        only("dtype", self.data.dtype.kind, "if")
        found = {name: self._reduce(name) for name in ("count", "mean", "std", "min")}
        found |= {f"{q}%": self._reduce("quantile", q / 100) for q in (25, 50, 75)}
        found["max"] = self._reduce("max")
        return Series(as_array(list(found.values())), sys.modules["pandas"].Index(list(found)))

    def _take(self, key: Any) -> Any:
        if isinstance(key, Series):
            key = key._as_array()
        found = self._as_array()[key]
        return (
            found
            if is_one(key)
            else Series(
                found, picked_labels(self.labels, key), self.name, categorical=self.categorical
            )
        )

    def _look_up(self, key: Any) -> Any:
        place = key_of(self.labels, key)
        if self.present is not None and not holds_stand_in(place) and is_one(place):
            require(self.present[place])
            return self.data[place]
        if isinstance(key, Series) and not self.ordered:
            return Series(
                self.data[place],
                picked_labels(self.labels, place),
                present=None if self.present is None else self.present[place],
                ordered=False,
            )
        return Series(
            self.data, self.labels, self.name, self.present, categorical=self.categorical
        )._take(place)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return self._take(key)
        return self._look_up(key)

    iloc = iat = property(lambda self: Indexer(self._take))
    loc = at = property(lambda self: Indexer(self._look_up))

    def take(self, indices: Any) -> Any:
        """Pick rows by position."""
        return self._take(indices)

    def get(self, key: Hashable, default: Operand = None) -> Any:
        """Return a label's value, or a default where it is missing."""
        if isinstance(self.labels, Travelling) or key not in self.labels or default is None:
            return self._look_up(key)
        place = key_of(self.labels, key)
        return (
            self.data[place]
            if self.present is None
            else np.where(self.present[place], self.data[place], default)
        )

    def __iter__(self) -> Iterator[Any]:
        return iter(self._as_array().tolist())

    def __contains__(self, key: Hashable) -> bool:
        return key in self._complete().index

    def tolist(self) -> list[Any]:
        """Return the values."""
        return list(self)

    def to_dict(self) -> dict[Hashable, Any]:
        """Return the values by label."""
        return dict(zip(self.index, self, strict=True))

    def item(self) -> Any:
        """Return the only value."""
        return self._as_array().item()

    def dropna(self) -> Any:
        """Drop missing values."""
        return self[self.notna()]

    def reset_index(self, drop: bool = False) -> "Series":
        """Number the rows anew."""
        only("drop", drop, [True])
        rows = as_rows(self._as_array())
        return Series(
            rows, Travelling("numbered" if rows.rows.mask is None else rows.rows), self.name
        )

    def sort_index(self) -> "Series":
        """Order results by their labels."""
        order = Series(self.data, self.labels).index.argsort()
        return Series(
            self.data[order],
            self.labels[order],
            self.name,
            None if self.present is None else self.present[order],
        )

    def sort_values(self, ascending: bool = True) -> "Series":
        """Sort the values, with any missing ones last."""
        values = as_rows(self._values_present())
        found = as_array(np.sort(values) if ascending else -np.sort(-(values + 0.0)))
        return Series(found, Travelling((found.node, "sorted")), self.name)

    def head(self, n: int = 5) -> Any:
        """Return the first rows."""
        return self._take(slice(n))

    def between(self, left: Operand, right: Operand) -> Any:
        """Mark the values within two bounds."""
        return (self >= left) & (self <= right)

    def unique(self) -> Any:
        """Return the distinct values, which can be counted."""
        require(self.notna())
        return graph().call(set, self._values_present())

    def map(self, arg: Any) -> "Series":
        """Look each value up, or pass it to a function."""
        if not isinstance(arg, Mapping):
            return Series(as_array([arg(x) for x in self]), self.labels, self.name)
        places = np.nan_to_num(codes(self.data, list(arg)), nan=len(arg)).astype(int)
        return Series(
            entries(np.array([*map(float, arg.values()), np.nan]), places),
            self.labels,
            self.name,
            self.present,
        )

    apply = map

    def corr(self, other: "Series", method: str = "pearson") -> Traced:
        """Return the correlation with another Series."""
        same_labels(self.labels, other.labels)
        return columns.correlated(self._as_array(), other._as_array(), method)

    def cov(self, other: "Series", ddof: int = 1) -> Traced:
        """Return the covariance with another Series."""
        same_labels(self.labels, other.labels)
        return columns.covaried(self._as_array(), other._as_array(), ddof)

    def autocorr(self, lag: int = 1) -> Traced:
        """Return the correlation with itself some rows back."""
        return self.corr(self.shift(lag))

    def groupby(self, by: Any, **options: Any) -> Any:
        """Group the values."""
        from .groups import Grouped, Groups

        return Grouped(self, Groups(self.labels, by if isinstance(by, list) else [by], **options))

    def value_counts(self, normalize: bool = False) -> "Series":
        """Count each value."""
        from .groups import value_counts

        return value_counts(self, normalize)

    def unstack(self, fill_value: Operand = np.nan) -> Any:
        """Turn the second level of the labels into columns."""
        from .groups import unstacked

        return unstacked(self, fill_value)


for _name in columns.REDUCTIONS:
    setattr(Series, _name, functools.partialmethod(Series._reduce, _name))
