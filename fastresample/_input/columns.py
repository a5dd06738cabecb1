"""What columns hold, read in the same way from every library: their types, and their gaps."""

import contextlib
import datetime
import functools
import re
from collections.abc import Hashable

import numpy as np

from .._support.typing import Array
from .._support.warnings import warn
from .arrays import as_array, is_missing, read_floats
from .frames import Table, column_names, columns_of, is_categorical, is_frame, library_of

FLOAT, INTEGER, BOOLEAN = np.dtype(np.float64), np.dtype(np.int64), np.dtype(bool)
OTHER = np.dtype(object)
_MOST_INDICATORS = 8
# By the start of a type's name, in any of the libraries.
_DECLARED = {
    r"bool": BOOLEAN,
    r"u?int\d": INTEGER,
    r"float16|halffloat": np.dtype(np.float16),
    r"float32|float($|\[)": np.dtype(np.float32),
    r"float64|double|decimal": FLOAT,
}


@functools.lru_cache(maxsize=64, typed=True)
def _declared(kind: object) -> np.dtype | None:
    """Return the `own_dtype` of any library's type, unless only the values can tell."""
    if not isinstance(kind, np.dtype):
        name = str(kind).lower()
        return next((dtype for start, dtype in _DECLARED.items() if re.match(start, name)), None)
    if kind.kind == "f":
        return np.dtype(f"f{min(kind.itemsize, 8)}")
    return {"b": BOOLEAN, "i": INTEGER, "u": INTEGER, "O": None}.get(kind.kind, OTHER)


def _dtype_of_array(array: Array) -> np.dtype:
    if (declared := _declared(array.dtype)) is not None:
        return declared
    present = [item for item in array.flat if not is_missing(item)]
    types = set(map(type, present))
    for dtype, own in ((BOOLEAN, bool | np.bool_), (INTEGER, int | np.integer)):
        if types and all(issubclass(found, own) for found in types):
            return dtype
    try:
        read_floats("data", array)
    except TypeError:
        return OTHER
    return FLOAT


def own_dtype(values: Table) -> np.dtype:
    """Return what the present values are: bool, int64, a float type, or object for all else."""
    library = library_of(values)
    if library is None:
        return _dtype_of_array(values if type(values) is np.ndarray else as_array("data", values))
    if is_frame(values):
        return np.result_type(BOOLEAN, *own_dtypes(values))
    declared = _declared(values.type if library == "pyarrow" else values.dtype)
    return _dtype_of_array(as_array("data", values)) if declared is None else declared


def own_dtypes(table: Table) -> list[np.dtype]:
    """Return the `own_dtype` of a sample, or those among a frame's columns."""
    if not is_frame(table):
        return [own_dtype(table)]
    declared = list(map(_declared, _types_in(table)))
    known = [dtype for dtype in declared if dtype is not None]
    return known if len(known) == len(declared) else list(map(own_dtype, columns_of(table)))


def _types_in(frame: Table) -> set[object]:
    return set(frame.schema.types if library_of(frame) == "pyarrow" else frame.dtypes)


def own_values(values: Table) -> Array:
    """Return an array that rounds nothing: of objects, where integers or text have gaps."""
    if isinstance(values, np.ma.MaskedArray):
        return np.array(values.tolist(), object) if values.mask.any() else np.asarray(values)
    array = as_array("data", values)
    if array.dtype.kind in "US" and isinstance(values, list | tuple):
        objects = np.array(values, object)  # NumPy spells a NaN among text as "nan".
        return objects if missing_values(objects).any() else array
    library = library_of(values) if array.dtype.kind == "f" and array.ndim == 1 else None
    if library is not None and own_dtype(values) == INTEGER:
        return np.array(values.to_pylist() if library == "pyarrow" else values.to_list(), object)
    return array


def missing_values(values: Table) -> Array:
    """Mark what is missing in a column or an array: NaN, NaT, None, NA, null or masked."""
    if isinstance(values, np.ma.MaskedArray):
        return np.asarray(np.ma.getmaskarray(values) | missing_values(values.data))
    library = library_of(values)
    if library is not None and _declared(getattr(values, "dtype", None)) is None:
        # Text is slow to convert, and its library knows what it lacks.
        kind = str(values.type if library == "pyarrow" else values.dtype).lower()
        if kind.startswith(("str", "large_str", "list", "enum")):
            return np.asarray(values.isna() if library == "pandas" else values.is_null())
    array = as_array("data", values)
    if array.dtype.kind in "OT":
        marks = np.fromiter(map(is_missing, array.flat), bool, array.size)
        return marks.reshape(array.shape)
    return np.asarray(array != array)


def incomplete_rows(table: Table) -> Array:
    """Mark the rows of a frame, a series or an array that have a missing value."""
    missing = np.zeros(len(table), bool)
    for column in columns_of(table) if is_frame(table) else [table]:
        marks = missing_values(column)
        missing |= marks.any(axis=tuple(range(1, marks.ndim)))
    return missing


def numeric_columns(table: Table) -> list[Array]:
    """Return a table's series as floats, with NaN for gaps: numbers, durations and text alike.

    Text counts as an indicator for each of its commonest values. Dates only tell the time.
    """
    if is_frame(table):
        return [series for column in columns_of(table) for series in numeric_columns(column)]
    array = table if isinstance(table, np.ndarray) else as_array("data", table)
    if array.dtype.names:
        return [series for name in array.dtype.names for series in numeric_columns(array[name])]
    if array.ndim > 1:
        return [series for own in array.reshape(len(array), -1).T for series in _as_series(own)]
    return _as_series(array)


def _as_series(column: Array) -> list[Array]:
    kind = column.dtype.kind
    if kind == "c":
        return [column.real.astype(float), column.imag.astype(float)]
    if kind == "m":
        return [np.where(np.isnat(column), np.nan, column.astype(float))]
    with contextlib.suppress(TypeError):
        return [read_floats("data", column)]
    missing = missing_values(column)
    present = column[~missing]
    if kind == "M" or not len(present) or isinstance(present[0], datetime.date | datetime.time):
        return []
    if isinstance(present[0], datetime.timedelta):
        return [np.array([x.total_seconds() if x is not None else np.nan for x in column])]
    if not isinstance(present[0], str | bytes):
        if not type(present[0]).__name__.startswith("Period"):
            warn(
                f"A column of `data` holds {type(present[0]).__name__} objects, so it has no say "
                "in the block length. Convert it to numbers, or pass `length`."
            )
        return []
    levels, counts = np.unique(present.astype(str), return_counts=True)
    commonest = [k for k in np.argsort(-counts, kind="stable")[:_MOST_INDICATORS] if counts[k] > 1]
    text = np.where(missing, "", column).astype(str)
    return [np.where(missing, np.nan, text == levels[k]) for k in commonest if len(levels) > 1]


def categorical_columns(table: object) -> list[Hashable]:
    """Return the names of the columns that hold three or more categories, coded as numbers."""
    if library_of(table) is None:
        return []
    frame = is_frame(table)
    if (
        all(_declared(k) is not None for k in _types_in(table))
        if frame
        else not is_categorical(table)
    ):
        return []
    names = column_names(table) if frame else [getattr(table, "name", None)]
    return [
        name
        for name, column in zip(names, columns_of(table) if frame else [table], strict=True)
        if is_categorical(column) and own_dtype(column) != OTHER and _levels(column) > 2
    ]


def _levels(column: Table) -> int:
    values = read_floats("data", column)
    return len(np.unique(values[~np.isnan(values)]))


def warn_of_categories(name: str, table: object) -> None:
    """Warn if categories are about to be read as the numbers that label them."""
    if found := categorical_columns(table):
        which = "is" if found == [None] else f"has {', '.join(map(repr, found))} as"
        warn(
            f"`{name}` {which} categorical, but its labels are read as numbers. For an effect of "
            "each category, pass indicators, as from pandas.get_dummies(..., drop_first=True). "
            "If they are quantities, convert them with astype(float)."
        )
