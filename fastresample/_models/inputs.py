"""Checks the data and settings that models take."""

from typing import NamedTuple

import numpy as np

from .._input.arrays import read_floats
from .._input.frames import columns_of, is_frame
from .._input.labels import read_labels
from .._support.typing import Array, Data

# Sums of squares would overflow, or lose their digits, beyond these.
LARGEST, _SMALLEST = 1e145, 1e-125


class Target(NamedTuple):
    """What is predicted: numbers, or codes into ``classes``. A density has no values."""

    values: Array
    classes: Array | None = None

    def take(self, rows: Array) -> "Target":
        """Return the target of some rows."""
        return Target(self.values[rows], self.classes) if len(self.values) else self

    @property
    def n_classes(self) -> int:
        """The number of classes, or 0."""
        return 0 if self.classes is None else len(self.classes)


def _checked(name: str, values: Array) -> Array:
    size = max(-values.min(), values.max())
    if 0 < size < _SMALLEST:
        raise ValueError(f"`{name}` is at most {size:g} in size, too small to square. Rescale it.")
    if size < LARGEST:
        return np.require(values, requirements=["C", "A"])
    place = tuple(np.argwhere(~(np.abs(values) < LARGEST))[0])
    if np.isfinite(values[place]):
        raise ValueError(f"`{name}` holds {values[place]:g}, too large to square. Rescale it.")
    found = "NaN or missing" if np.isnan(values[place]) else "infinite"
    raise ValueError(
        f"`{name}` has {found} values, first in row {place[0]}. Drop those rows or fill them in."
    )


def read_design(X: Data) -> Array:
    """Return finite, contiguous rows. A 1-D input is one column."""
    if hasattr(X, "toarray"):
        raise TypeError("`X` is sparse, and the built-in models are dense. Pass `X.toarray()`.")
    values = read_floats("X", X)
    if values.ndim not in (1, 2) or not values.size:
        raise ValueError(
            f"`X` must be a non-empty table of shape (rows, columns), or one column, but its "
            f"shape is {values.shape}."
        )
    return _checked("X", values.reshape(len(values), -1))


def as_column(values: Data) -> Data:
    """Return a table of one column as 1-D, and anything else as it is."""
    if tuple(getattr(values, "shape", ()))[1:] != (1,):
        return values
    column: Data = columns_of(values)[0] if is_frame(values) else np.asanyarray(values)[:, 0]
    return column


def read_target(y: Data | None, task: str, rows: int) -> Target:
    """Read ``y`` for a task: ``"regression"``, ``"classification"`` or ``"density"``."""
    if task == "density":
        return Target(np.empty(0))
    if y is None:
        raise ValueError("`y` is missing. Pass the value or the class to predict for each row.")
    y = as_column(y)
    if task == "classification":
        return Target(*read_labels("y", y, rows))
    values = read_floats("y", y)
    if values.shape != (rows,):
        raise ValueError(
            f"`y` must have one number for each of the {rows} rows of `X`, but its shape is "
            f"{values.shape}."
        )
    return Target(_checked("y", values))


def require_class_order(name: str, values: object) -> None:
    """Refuse a pandas object whose labels would be read as other classes."""
    if not all(labels.is_monotonic_increasing for labels in getattr(values, "axes", ())):
        raise ValueError(
            f"`{name}` is read by position, with the classes in sorted order, and its labels are "
            "not sorted. Call `sort_index` on each axis, or pass a plain array."
        )


def read_cost(name: str, cost: Data, classes: int | None = None) -> Array:
    """Return a square matrix of costs, of the given size."""
    require_class_order(name, cost)
    matrix = read_floats(name, cost)
    size = len(np.atleast_1d(matrix)) if classes is None else classes
    if matrix.shape != (size, size) or not size or not np.isfinite(matrix).all():
        shape = "square" if classes is None else f"{size} by {size}"
        raise ValueError(
            f"`{name}` must be a {shape} matrix of finite costs, with a row for each predicted "
            f"class and a column for each true one. Its shape is {matrix.shape}."
        )
    return np.array(matrix, order="C")
