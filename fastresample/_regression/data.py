"""Checks the rows of a regression."""

from typing import NamedTuple

import numpy as np

from .._input import frames
from .._input.arrays import read_floats
from .._input.columns import warn_of_categories
from .._input.frames import is_frame, is_series
from .._input.options import NAN_POLICIES, read_choice
from .._input.samples import Samples
from .._kernels.random.indices import MOST_ROWS
from .._models.inputs import as_column, read_design, read_target
from .._schemes.poisson import is_dask
from .._support.typing import Array, NanPolicy
from .._support.typing import Data as Given


class Data(NamedTuple):
    """Contiguous copies of the rows, which a later call for BCa finds unchanged."""

    X: Array
    y: Array
    # Which of the given rows `nan_policy` kept, unless it kept them all.
    kept: Array | None = None
    # Why nothing can be fitted, if the values are not all finite.
    defect: str | None = None

    def samples(self, series: Array) -> Samples:
        """Return the rows as a scheme takes them. It would choose a block length by ``series``."""
        kept = None if self.kept is None else (self.kept,)
        return Samples((series[None],), (), True, (None,), kept=kept)

    def given_row(self, row: int) -> int:
        """Return where a row stood before any were omitted."""
        return row if self.kept is None else int(np.flatnonzero(self.kept)[row])


def column_names(X: Given) -> list[str] | None:
    """Return the names of a DataFrame's columns, or of a named Series."""
    if is_frame(X):
        return list(map(str, frames.column_names(X)))
    name = getattr(X, "name", None) if is_series(X) else None
    return None if name in (None, "") else [str(name)]


def _read_tables(name: str, X: Given, y: Given, wide: bool) -> tuple[Array, Array]:
    if is_dask(X) or is_dask(y):
        raise TypeError(
            f"`{name}` and `y` must be in memory, since a regression does not take Dask "
            "collections. Call their `compute`."
        )
    if hasattr(X, "toarray"):
        raise TypeError(f"`{name}` is sparse, and the fit is dense. Pass `{name}.toarray()`.")
    warn_of_categories(name, X)
    table, values = read_floats(name, X), read_floats("y", y if wide else as_column(y))
    if table.ndim not in (1, 2) or not table.size or len(table) > MOST_ROWS:
        raise ValueError(
            f"`{name}` must be a column or a table with a row for each observation, from 2 to "
            f"{MOST_ROWS:,} of them, but its shape is {table.shape}."
        )
    if values.shape[:1] != table.shape[:1] or values.ndim > 1 + wide or not values.size:
        raise ValueError(
            f"`y` must have one number{' or one row' * wide} for each of the {len(table)} rows of "
            f"`{name}`, but its shape is {values.shape}."
        )
    return np.array(table.reshape(len(table), -1), order="C"), values if wide else values.copy()


def _argument_with(test: np.ufunc, name: str, X: Array, y: Array) -> str | None:
    """Return the name of the first argument that has a value for which ``test`` holds."""
    return next((label for label, values in ((name, X), ("y", y)) if test(values).any()), None)


def read_data(name: str, X: Given, y: Given, nan_policy: NanPolicy, wide: bool = False) -> Data:
    """Check the predictors, whose argument has this ``name``, and the response.

    A ``wide`` response may have columns, and is not copied. A defect of it is the caller's to find.
    """
    nan_policy = read_choice("nan_policy", nan_policy, NAN_POLICIES)
    (X, y), kept = _read_tables(name, X, y, wide), None
    missing = _argument_with(np.isnan, name, X, y)
    if missing and nan_policy == "raise":
        raise ValueError(f"`{missing}` contains NaN. Remove it, or pass nan_policy='omit'.")
    if missing and nan_policy == "omit":
        kept = np.asarray(~(np.isnan(X).any(axis=1) | np.isnan(y).reshape(len(y), -1).any(axis=1)))
        X, y, missing = X[kept], y[kept], None
    if len(y) < 2:
        after = "" if kept is None else " once NaN is omitted"
        raise ValueError(f"`{name}` and `y` need at least 2 rows, but have {len(y)}{after}.")
    if wide and np.isfinite(X).all():
        return Data(read_design(X), y, kept)
    if missing:
        return Data(X, y, kept, f"`{missing}` contains NaN. Pass nan_policy='omit' to leave it out")
    if infinite := _argument_with(np.isinf, name, X, y):
        return Data(X, y, kept, f"`{infinite}` contains infinite values")
    return Data(read_design(X), read_target(y, "regression", len(y)).values, kept)
