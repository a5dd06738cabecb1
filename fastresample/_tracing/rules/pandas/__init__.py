"""pandas' Series and DataFrames, with its own ``ddof`` and its skipping of NaN."""

import functools
import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from ...._input.frames import Table, library_of
from ...._input.samples import Samples
from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, plain_or_traced
from ...core.graph import graph, refuse
from ...core.lookups import Cluster, members_of
from ...sandbox.outside import indexable
from ..options import only, takes_constants
from .columns import Travelling, is_missing, real_values
from .frame import Frame
from .groups import crosstab
from .labelled import Labelled
from .series import Series


def labelled(values: Operand, names: Sequence[Hashable]) -> Series:
    """Return a Series of results."""
    return Series(as_array(values), sys.modules["pandas"].Index(names))


def _columns_of(table: Table, read: Callable[[Hashable], Operand]) -> dict[Hashable, Function]:
    if not table.columns.is_unique or table.columns.nlevels > 1:
        refuse("takes a DataFrame with repeated or nested column names")
    return {name: functools.cache(functools.partial(read, name)) for name in table.columns}


def _index_of(samples: Samples, i: int) -> Travelling:
    """Return a token that samples share where pandas has no need to align their resamples."""
    own, tables = samples.originals[i].index, samples.originals
    if samples.renumbered:
        return Travelling("numbered")
    if graph().alignment != "together":
        return Travelling(i)
    same = (k for k, t in enumerate(tables) if library_of(t) == "pandas" and t.index.equals(own))
    return Travelling(next(same))


def _column(samples: Samples, i: int, pick: Function, name: Hashable | None = None) -> Traced:
    def of(table: Table) -> Array | None:
        if type(table) is not type(samples.originals[i]) or (table.ndim > 1 and name not in table):
            return None
        return real_values(table[name] if table.ndim > 1 else table)

    return pick(list(map(of, samples.originals)))


def _categorical(table: Table) -> set[Hashable]:
    return {name for name, dtype in table.dtypes.items() if dtype.name == "category"}


def _frame_argument(samples: Samples, i: int, pick: Function) -> Frame:
    table = samples.originals[i]
    columns = _columns_of(table, functools.partial(_column, samples, i, pick))
    return Frame(columns, _index_of(samples, i), _categorical(table))


def _series_argument(samples: Samples, i: int, pick: Function) -> Series:
    table = samples.originals[i]
    values, categorical = _column(samples, i, pick), table.dtype.name == "category"
    return Series(values, _index_of(samples, i), table.name, categorical=categorical)


def _outside_frame(table: Table) -> Frame:
    columns = _columns_of(table, lambda name: indexable(real_values(table[name])))
    return Frame(columns, table.index, _categorical(table), frozen=True)


def _outside_series(table: Table) -> Series:
    values = indexable(real_values(table))
    return Series(values, table.index, table.name, categorical=table.dtype.name == "category")


def _fresh_index(values: Any, index: Any = None) -> Any:
    if isinstance(values, Traced) and values.axis is not None:
        only("index", index, [None])
        return Travelling("numbered" if values.rows.mask is None else values.rows)
    return sys.modules["pandas"].Index(range(len(values)) if index is None else index)


@takes_constants
def _new_series(data: Any, index: Any = None, name: Hashable = None) -> Series:
    if isinstance(data, Mapping | Series):
        only("index", index, [None])
        return (
            data.copy() if isinstance(data, Series) else labelled(list(data.values()), list(data))
        )
    values = plain_or_traced(data)
    return Series(indexable(values.copy()), _fresh_index(values, index), name)


@takes_constants
def _new_frame(data: Any, columns: Sequence[Hashable] | None = None) -> Frame:
    if not isinstance(data, Mapping):
        table = (
            plain_or_traced(data) if not isinstance(data, Labelled) else refuse("copies a frame")
        )
        table = table if table.ndim > 1 else table[:, None]
        data = dict(zip(columns or range(table.shape[1]), table.T, strict=True))
    elif columns is not None:
        refuse("picks a new DataFrame's columns")
    first = next((x for x in data.values() if isinstance(x, Series)), None)
    frame = Frame(
        {},
        first.labels
        if first is not None
        else _fresh_index(plain_or_traced(next(iter(data.values())))),
    )
    for name, values in data.items():
        frame[name] = values
    return frame


def _concat(objs: Sequence[Any], ignore_index: bool = False) -> Frame:
    """Join the frames of drawn clusters."""
    if not all(type(x) is Cluster and type(x.tables[0]) is Frame for x in objs):
        refuse("joins frames that are not those of drawn clusters")
    first = objs[0].tables[0]
    if any(own._fields != first._fields for x in objs for own in x.tables):
        refuse("joins frames with different columns")

    def column(name: Hashable) -> Traced:
        return members_of([Cluster([own[name].data for own in x.tables], x.position) for x in objs])

    read: dict[Hashable, Function] = {
        name: functools.cache(functools.partial(column, name)) for name in first
    }
    return Frame(read, Travelling(object()), first._categories)


def _isna(value: Any) -> Any:
    return value.isna() if isinstance(value, Labelled) else is_missing(as_array(value))


ARGUMENTS: dict[str, Function] = {"DataFrame": _frame_argument, "Series": _series_argument}
OUTSIDE: dict[str, Function] = {"DataFrame": _outside_frame, "Series": _outside_series}
RULES: dict[str, Function] = {
    "pandas.Series": _new_series,
    "pandas.DataFrame": _new_frame,
    "pandas.concat": _concat,
    "pandas.crosstab": crosstab,
    "pandas.isna": _isna,
    "pandas.notna": lambda value: ~_isna(value),
}
