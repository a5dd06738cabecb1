"""Any container as a NumPy array, and anything numeric as float64."""

import decimal
import numbers
import sys

import numpy as np

from .._support.typing import Array
from .frames import Table, columns_of, is_categorical, is_frame, library_of

_KINDS = {
    "c": "complex numbers. Pass the real and imaginary parts as paired samples",
    "m": "durations. Divide them by a unit, such as np.timedelta64(1, 's')",
    "M": "dates. Convert them to numbers, such as days since a start",
}
_REAL = (numbers.Real, decimal.Decimal, np.bool_)


def is_missing(value: object) -> bool:
    """Tell whether one Python object stands for a missing value."""
    pandas = sys.modules.get("pandas")
    if value is None or value is np.ma.masked or (pandas is not None and value is pandas.NA):
        return True
    return not isinstance(value, np.ndarray) and bool(value != value)


def as_array(name: str, values: Table) -> Array:
    """Return values in their own dtype. It may be the caller's own array."""
    library = library_of(values)
    if library == "pyarrow" and is_categorical(values):
        values = values.cast(values.type.value_type)  # Else nulls become the first category.
    elif library == "polars" and str(getattr(values, "dtype", "")).endswith("Int128"):
        values = values.to_list()
    elif library != "pyarrow" and hasattr(values, "to_numpy"):
        values = values.to_numpy()
    try:
        return np.asarray(values)
    except ValueError:
        raise ValueError(f"`{name}` is ragged: give each of its rows the same length.") from None


def _from_objects(name: str, objects: Array) -> Array:
    values = np.empty(objects.size)
    for i, item in enumerate(objects.flat):
        if isinstance(item, _REAL):
            values[i] = float(item)
        elif is_missing(item):
            values[i] = np.nan
        else:
            found = "text" if isinstance(item, str | bytes) else type(item).__name__
            raise TypeError(
                f"`{name}` must hold real numbers, but it holds {found} ({item!r:.40}). "
                "Convert it to numbers first."
            )
    return values.reshape(objects.shape)


def _is_one_block(frame: Table) -> bool:
    """Tell whether pandas can give all of a frame's numbers at once."""
    return library_of(frame) == "pandas" and all(
        isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in set(frame.dtypes.tolist())
    )


def read_floats(name: str, values: Table) -> Array:
    """Return float64 values, with NaN for missing ones. It may be the caller's own array."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, read_floats(name, values.data))
    if is_frame(values):
        if _is_one_block(values):
            return np.asarray(values.to_numpy(np.float64))
        columns = [read_floats(name, column) for column in columns_of(values)]
        return np.array(columns).reshape(len(columns), len(values)).T
    array = as_array(name, values)
    if array.dtype.kind == "O":
        return _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        found = _KINDS.get(array.dtype.kind, "text or records. Convert it to numbers first")
        raise TypeError(f"`{name}` must hold real numbers, but it holds {found}.")
    return array.astype(np.float64, copy=False)


def read_vector(name: str, values: object) -> Array:
    """Return a contiguous, non-empty 1-D array."""
    array = read_floats(name, values)
    if array.ndim != 1 or not array.size:
        raise ValueError(
            f"`{name}` must be a non-empty 1-D sequence of numbers, but its shape is {array.shape}."
        )
    return np.require(array, requirements=["C", "A"])
