"""Anything numeric as float64."""

import decimal
import numbers
from typing import Any

import numpy as np

from .._support.typing import Array
from .frames import columns_of, is_frame, is_missing

_KINDS = {
    "c": "complex numbers. Pass the real and imaginary parts as paired samples",
    "m": "durations. Divide them by a unit, such as np.timedelta64(1, 's')",
    "M": "dates. Convert them to numbers, such as days since a start",
}


def _from_objects(name: str, objects: Array) -> Array:
    values = np.empty(objects.size)
    for i, item in enumerate(objects.flat):
        if isinstance(item, numbers.Real | decimal.Decimal | np.bool_):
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


def read_floats(name: str, values: Any) -> Array:
    """Return float64 values, with NaN for missing ones. It may be the caller's own array."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, read_floats(name, values.data))
    if is_frame(values):
        columns = [read_floats(name, column) for column in columns_of(values)]
        return np.array(columns).reshape(len(columns), len(values)).T
    try:
        array = np.asarray(values.to_numpy() if hasattr(values, "to_numpy") else values)
    except ValueError:
        raise ValueError(f"`{name}` is ragged: give each of its rows the same length.") from None
    if array.dtype.kind == "O":
        return _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        found = _KINDS.get(array.dtype.kind, "text or records. Convert it to numbers first")
        raise TypeError(f"`{name}` must hold real numbers, but it holds {found}.")
    return array.astype(np.float64, copy=False)


def read_vector(name: str, values: Any) -> Array:
    """Return a contiguous, non-empty 1-D array."""
    array = read_floats(name, values)
    if array.ndim != 1 or not array.size:
        raise ValueError(
            f"`{name}` must be a non-empty 1-D sequence of numbers, but its shape is {array.shape}."
        )
    return np.require(array, requirements=["C", "A"])
