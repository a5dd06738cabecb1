"""pandas, polars and pyarrow, without importing any of them."""

import functools
import sys
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._support.typing import Array

# A frame, a series or an array, whose first axis runs over rows. The libraries share no protocol.
Table: TypeAlias = Any

_FRAMES = {"pandas.DataFrame", "polars.DataFrame", "pyarrow.Table", "pyarrow.RecordBatch"}
_COLUMNS = {"pandas.Series", "polars.Series", "pyarrow.Array", "pyarrow.ChunkedArray"}


def _classify(kind: type) -> tuple[str | None, bool]:
    for base in kind.__mro__:
        library = str(base.__module__).partition(".")[0]
        if (name := f"{library}.{base.__name__}") in _FRAMES or name in _COLUMNS:
            return library, name in _FRAMES
    return None, False


# The library that a container's type is from, and whether it is a frame.
_library_and_form: Callable[[type], tuple[str | None, bool]] = functools.lru_cache(256)(_classify)


def library_of(value: object) -> str | None:
    """Return the library of a frame or a column, and None for anything else."""
    return _library_and_form(type(value))[0]


def is_frame(value: object) -> bool:
    """Tell whether a value is a DataFrame or an Arrow table."""
    return _library_and_form(type(value))[1]


def is_series(value: object) -> bool:
    """Tell whether a value is a pandas or polars Series."""
    library, frame = _library_and_form(type(value))
    return not frame and library in ("pandas", "polars")


def column_names(frame: Table) -> list[Hashable]:
    """Return the names of a frame's columns."""
    return list(frame.schema.names if library_of(frame) == "pyarrow" else frame.columns)


def columns_of(frame: Table) -> list[Table]:
    """Return a frame's columns by position, since pandas allows repeated names."""
    library = library_of(frame)
    if library == "pandas":
        return [column for _, column in frame.items()]
    return list(frame.get_columns() if library == "polars" else frame.columns)


def with_column(frame: Table, position: int, values: Array) -> Table:
    """Return a frame with new values in one column."""
    library, name = library_of(frame), column_names(frame)[position]
    if library == "pandas":
        frame = frame.copy()
        frame.isetitem(position, values)
        return frame
    listed = values.tolist() if values.dtype == object else values
    if library == "polars":
        return frame.with_columns(sys.modules[library].Series(name, listed))
    return frame.set_column(position, name, sys.modules["pyarrow"].array(listed))


def with_index(table: Table, labels: Array | range) -> Table:
    """Return a pandas object under other row labels, and anything else as it is."""
    return table.set_axis(labels, axis=0) if library_of(table) == "pandas" else table


def take_rows(table: Table, rows: Array) -> Table:
    """Return rows by position from a frame, a series or an array."""
    return table.take(rows) if library_of(table) in ("pandas", "pyarrow") else table[rows]


def stack_tables(tables: Sequence[Table]) -> Table:
    """Return the rows of several frames, series or arrays as one."""
    first, library = tables[0], library_of(tables[0])
    layouts = [
        (library_of(t), set(column_names(t)) if is_frame(t) else getattr(t, "shape", ())[1:])
        for t in tables
    ]
    if any(layout != layouts[0] for layout in layouts):
        raise ValueError(
            "Rows move among the samples in `data`, so all must be of one type, with the same "
            "columns. Rename or convert them, or pass permutation_type='pairings'."
        )
    if library is None:
        return np.concatenate(tables)
    module = sys.modules[library]
    if library == "pandas":
        return module.concat(tables)
    if not is_frame(first):
        if library == "pyarrow":
            return module.chunked_array(tables)
        return stack_tables([t.alias(first.name).to_frame() for t in tables]).to_series()
    ordered = [table.select(column_names(first)) for table in tables]
    if library == "polars":
        return module.concat(ordered, how="vertical_relaxed")
    return module.concat_tables(list(map(module.table, ordered)), promote_options="permissive")


def is_categorical(column: object) -> bool:
    """Tell whether a column's type says that it holds categories."""
    kind = getattr(column, "type" if library_of(column) == "pyarrow" else "dtype", "")
    if isinstance(kind, np.dtype):
        return False
    return str(kind).lower().startswith(("categor", "dictionary", "enum"))
