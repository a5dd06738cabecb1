"""The stand-ins that a statistic is called with, and what it returns for them."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._input.frames import Table, library_of
from .._input.samples import Samples
from .._support.typing import Array
from .core.arrays import Traced
from .core.elementwise import as_array, as_float, cast, holds_stand_in, require
from .core.graph import BOOL, FLOAT, INT, DType, graph, refuse
from .core.lookups import entries
from .core.loops import is_turn
from .core.ordering import as_cells
from .core.reductions import sample_extent
from .sandbox.dispatch import table_of

_MOST_MIXED_SLICES = 200


def _numbers(i: int, dtype: DType, shape: tuple[int, ...]) -> Traced:
    record, held = graph(), INT if dtype == INT else FLOAT
    if np.prod(shape) > _MOST_MIXED_SLICES:
        refuse("combines many slices with each other")
    nodes = [record.sample(i, held, j) for j in range(int(np.prod(shape)))]
    x = Traced(np.reshape(nodes, (*shape, 1)), held, -1, sample_extent(i))
    if dtype in (FLOAT, INT):
        return x
    own = cast(x, dtype)
    require((own == x) | (x != x) if dtype != BOOL else own == x)
    return own


def column_of_tables(tables: list[Array | None], starts: list[int], i: int) -> Traced:
    """Return the entries that sample i's row numbers pick. Rows may come from any table alike."""
    own, numbers = tables[i], Traced.of(graph().sample(i, INT), sample_extent(i))
    assert own is not None
    alike = [
        table
        for table in tables
        if table is not None
        and table.shape[1:] == own.shape[1:]
        and (table.dtype == own.dtype or table.dtype.kind == own.dtype.kind == "U")
    ]
    if len(alike) == len(tables):
        return entries(np.concatenate(alike) if len(alike) > 1 else own, numbers)
    require(numbers >= starts[i])
    return entries(own, numbers - starts[i])


def _rows(samples: Samples, i: int) -> object:
    table: Table = samples.originals[i]
    starts = np.cumsum([0, *map(len, samples.originals)]).tolist()
    pick = functools.partial(column_of_tables, starts=starts, i=i)
    if type(table) is np.ndarray:
        return pick([own if type(own) is np.ndarray else None for own in samples.originals])
    make = table_of(library_of(table) or "", "ARGUMENTS").get(type(table).__name__)
    if make is None:
        refuse(f"takes a {library_of(table) or ''} {type(table).__name__}".replace("  ", " "))
    return make(samples, i, pick)


def stand_ins(samples: Samples) -> list[object]:
    """Return what stands for each of the function's arguments."""
    count = len(samples.arrays)
    if not samples.as_rows:
        shape = samples.shape if graph().mixes_slices else ()
        return [_numbers(i, d, shape) for i, d in enumerate(samples.dtypes or [FLOAT] * count)]
    if samples.shape:
        refuse("takes several slices of labels")
    return [_rows(samples, i) for i in range(count)]


def _cells(value: Any) -> Any:
    if isinstance(value, list | tuple) and holds_stand_in(value) and not any(map(is_turn, value)):
        return list(map(_cells, value))
    return as_float(as_cells(value))


def read_result(returned: Any) -> tuple[Array, object]:
    """Return the node of each of a statistic's values, and any labels that they have."""
    labels = getattr(returned, "_labels", None)
    if isinstance(returned, Mapping):
        labels, returned = list(returned), list(returned.values())
    elif hasattr(type(returned), "_as_result"):
        returned = returned._as_result()
    if returned is None:
        refuse("returns None")
    x = as_array(_cells(returned))
    if any(graph().nodes[i].rows for i in x.cells.flat):
        refuse("returns something of one turn of a loop over the observations")
    return x.cells, labels
