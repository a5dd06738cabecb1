"""Results by group: `groupby`, `value_counts` and `crosstab`."""

import functools
import math
import sys
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    as_array,
    as_rows,
    filled,
    on_data,
    require,
    where,
)
from ...core.graph import graph, refuse
from ...core.reductions import cell_totals, codes, levels
from ..options import only
from . import columns
from .frame import Frame
from .labelled import same_labels
from .series import Series

# Other reductions than sums take terms of their own for each group.
_MOST_GROUPS, _MOST_MASKED_GROUPS = 1000, 32


class Groups:
    """The groups that the data have, in the order of their labels, and each row's."""

    def __init__(
        self, labels: Any, keys: Sequence[Any], sort: bool = True, observed: bool | None = None
    ) -> None:
        pandas, names, each, combined = sys.modules["pandas"], [], [], as_array(0.0)
        self.ordered = sort
        for key in keys:
            if isinstance(key, Series):
                same_labels(labels, key.labels)
            if getattr(key, "categorical", False):
                only(
                    "observed", observed or (observed is None and pandas.__version__ >= "3"), [True]
                )
                self.ordered = False  # The categories have an order of their own.
            own = as_rows(key)
            each.append(levels(columns.known(own), _MOST_GROUPS))
            names.append(getattr(key, "name", None) if isinstance(key, Series) else None)
            combined = combined * len(each[-1]) + codes(own, each[-1])
        self.shape = tuple(map(len, each))
        # Keys that are drawn apart may meet in any combination.
        any_may_occur = len(keys) == 1 or not graph().nodes[combined.node].local
        if any_may_occur and math.prod(self.shape) <= _MOST_GROUPS:
            used = np.arange(math.prod(self.shape))
        else:
            used = levels(columns.known(combined), _MOST_GROUPS).astype(int)
        self.codes: Traced = combined if len(keys) == 1 else codes(combined, used)
        parts = [
            known[at] for known, at in zip(each, np.unravel_index(used, self.shape), strict=True)
        ]
        self.labels = (
            pandas.Index(parts[0], name=names[0])
            if len(keys) == 1
            else pandas.MultiIndex.from_arrays(parts, names=names)
        )
        self.sizes = cell_totals(self.codes, len(used))

    def series(self, values: Operand, name: Hashable = None) -> Series:
        """Return a value for each group, leaving out any group that the data themselves lack."""
        found = np.flatnonzero([on_data(size).any() for size in self.sizes])
        lacking = np.delete(np.arange(len(self.labels)), found)
        if len(lacking):
            require(self.sizes[lacking] == 0)
        return Series(
            as_array(values)[found],
            self.labels[found],
            name,
            self.sizes[found] > 0,
            ordered=self.ordered,
        )

    def reduce(self, name: str, values: Any, *more: Any, **options: Any) -> Traced:
        """Return one of pandas' reductions of each group."""
        group, x = aligned([self.codes, as_rows(values)])
        size = len(self.labels)
        if (
            name in ("sum", "mean", "count")
            and not (more or options)
            and (name == "count" or x.dtype.kind in "biuf")
        ):
            group = (
                where(columns.is_missing(x), np.nan, group) if columns.known(x) is not x else group
            )
            counts = cell_totals(group, size)
            if name == "count":
                return counts
            sums = cell_totals(group, size, where(group == group, x, 0))
            return sums if name == "sum" else sums / counts
        if size > _MOST_MASKED_GROUPS or name == "kurtosis":
            refuse(f"takes the {name} of more than {_MOST_MASKED_GROUPS} groups")
        return as_array(
            [columns.reduced(name, x[group == k], *more, **options) for k in range(size)]
        )


class Grouped:
    """A Series or a DataFrame, grouped."""

    def __init__(
        self,
        table: Series | Frame,
        groups: Groups,
        keys: Sequence[Hashable] = (),
        listed: bool = False,
    ) -> None:
        self._table, self._groups, self._keys, self._listed = table, groups, keys, listed

    def __getitem__(self, names: Any) -> "Grouped":
        return Grouped(self._table[names], self._groups)

    def __getattr__(self, name: str) -> Any:
        if name in columns.REDUCTIONS:
            return functools.partial(self._reduce, name)
        if isinstance(self._table, Series) or name not in self._table or name.startswith("_"):
            raise AttributeError(f"a traced groupby has no {name}")
        return self[name]

    def _frame(self, results: dict[Hashable, Series]) -> Frame:
        first = next(iter(results.values()))
        return Frame.of({name: own._as_array() for name, own in results.items()}, first.labels)

    def _reduce(self, name: str, *more: Any, **options: Any) -> Any:
        table = self._table
        if isinstance(table, Frame):
            return self._frame(
                {
                    own: self[own]._reduce(name, *more, **options)
                    for own in table
                    if own not in self._keys
                }
            )
        if table.categorical or (more and (name != "quantile" or np.ndim(more[0]))):
            refuse(f"takes the {name} of groups in a way that has no rule")
        return self._groups.series(
            self._groups.reduce(name, table._as_array(), *more, **options), table.name
        )

    def transform(self, func: str) -> Series:
        """Give each row its group's result."""
        table, groups = self._table, self._groups
        if not isinstance(table, Series) or len(groups.labels) > _MOST_MASKED_GROUPS:
            refuse(f"transforms several columns, or more than {_MOST_MASKED_GROUPS} groups")
        results = groups.reduce(func, table._as_array())
        found = np.select(
            [groups.codes == k for k in range(len(groups.labels))], list(results), np.nan
        )
        return Series(found, table.labels, table.name)

    def size(self) -> Series:
        """Count each group's rows."""
        return self._groups.series(self._groups.sizes)

    def agg(self, func: Any = None, **named: Any) -> Any:
        """Reduce by name, or by several."""
        if isinstance(func, str):
            return self.size() if func == "size" else self._reduce(func)
        if isinstance(self._table, Series):
            if callable(func):
                return self.apply(func)
            return self._frame(
                {
                    name: self.agg(how)
                    for name, how in (named or dict(zip(func, func, strict=True))).items()
                }
            )
        pairs = named or {name: (name, how) for name, how in func.items()}
        return self._frame({name: self[column].agg(how) for name, (column, how) in pairs.items()})

    aggregate = agg

    def __iter__(self) -> Iterator[tuple[Hashable, Any]]:
        groups, sizes = self._groups, self.size()._in_order()
        if len(groups.labels) > _MOST_MASKED_GROUPS or (self._listed and len(groups.shape) == 1):
            refuse(f"loops over more than {_MOST_MASKED_GROUPS} groups, or over a list of one key")
        for label in sizes.labels:
            yield label, self._table[groups.codes == groups.labels.get_loc(label)]

    def apply(self, func: Function, include_groups: bool = False) -> Series:
        """Call a function that gives one number on each group."""
        parts = [own.drop(columns=list(self._keys)) if self._keys else own for _, own in self]
        return Series(
            as_array([Traced.of(as_array(func(own)).node) for own in parts]), self.size().labels
        )


def value_counts(column: Series, normalize: bool) -> Series:
    """Count each value. The data's own order is kept, for a result that is aligned by label."""
    if column.categorical:
        refuse("counts categories")
    groups = Groups(column.labels, [column])
    found = groups.series(groups.sizes / np.sum(groups.sizes) if normalize else groups.sizes)
    seen = on_data(filled(groups.codes, np.nan))[0]
    order = sys.modules["pandas"].Series(seen).value_counts().index.to_numpy().astype(int)
    order = found.labels.get_indexer(groups.labels[order])
    assert found.present is not None
    return Series(
        found.data[order], found.labels[order], present=found.present[order], ordered=False
    )


def unstacked(counts: Series, fill_value: Operand) -> Frame:
    """Turn results by two keys into a table."""
    if counts.labels.nlevels != 2 or not counts.ordered:
        refuse("unstacks something other than results by two keys")
    rows, names = (counts.labels.unique(level).sort_values() for level in range(2))
    place_of = {label: k for k, label in enumerate(counts.labels)}
    present = np.ones(len(place_of), bool) if counts.present is None else counts.present

    def table(values: Any, filler: Operand) -> Traced:
        return as_array(
            [
                [values[place_of[a, b]] if (a, b) in place_of else filler for b in names]
                for a in rows
            ]
        )

    there = table(present, False)
    require(np.any(there, axis=0))
    require(np.any(there, axis=1))
    cells = np.where(there, table(counts.data, fill_value), fill_value)
    return Frame.of({name: cells[:, j] for j, name in enumerate(names)}, rows)


def crosstab(index: Any, columns: Any, normalize: Any = False) -> Frame:
    """Count the rows by two labels."""
    only("normalize", normalize, [False, True, "all", "index", "columns"])
    labels = next((key.labels for key in (index, columns) if isinstance(key, Series)), None)
    groups = Groups(labels, [index, columns])
    table = unstacked(groups.series(groups.sizes), 0)
    if normalize is False:
        return table
    axis = {"index": 1, "columns": 0}.get(normalize)
    return table / np.broadcast_to(np.sum(table.values, axis, keepdims=True), table.shape)
