"""pandas and polars, without importing either."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._support.typing import Array


def _is_a(value: object, library: str, kind: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(value, getattr(module, kind))


def is_frame(value: object) -> bool:
    """Tell whether a value is a DataFrame."""
    return _is_a(value, "pandas", "DataFrame") or _is_a(value, "polars", "DataFrame")


def is_series(value: object) -> bool:
    """Tell whether a value is a Series."""
    return _is_a(value, "pandas", "Series") or _is_a(value, "polars", "Series")


def is_missing(value: object) -> bool:
    """Tell whether one Python object stands for a missing value."""
    pandas = sys.modules.get("pandas")
    if value is None or value is np.ma.masked or (pandas is not None and value is pandas.NA):
        return True
    return not isinstance(value, np.ndarray) and bool(value != value)


def columns_of(frame: Any) -> list[Any]:
    """Return a frame's columns by position, since pandas allows repeated names."""
    if hasattr(frame, "iloc"):
        return [frame.iloc[:, j] for j in range(frame.shape[1])]
    return list(frame.get_columns())


def take_rows(table: Any, rows: Array) -> Any:
    """Return rows by position from a frame, a series or an array."""
    return table.take(rows) if hasattr(table, "iloc") else table[rows]


def stack_frames(frames: Sequence[Any]) -> Any:
    """Return the rows of several frames as one."""
    if hasattr(frames[0], "iloc"):
        return sys.modules["pandas"].concat(frames)
    return sys.modules["polars"].concat(frames, how="vertical_relaxed")


def incomplete_rows(frame: Any) -> Array:
    """Mark the rows of a frame that have a missing value."""
    if hasattr(frame, "iloc"):
        return np.asarray(frame.isna().any(axis=1))
    missing = np.zeros(len(frame), bool)
    for column in frame.get_columns():
        known = column.fill_nan(None) if column.dtype.is_float() else column
        missing |= known.is_null().to_numpy()
    return missing


def numeric_columns(table: Any) -> list[Array]:
    """Return the columns of a frame, or of an array of rows, that hold numbers."""
    columns = columns_of(table) if is_frame(table) else table.reshape(len(table), -1).T
    arrays = map(np.asarray, columns)
    return [column.astype(float) for column in arrays if column.dtype.kind in "biuf"]
