"""Turns batches of resampled floats, or of row numbers, into what a Python statistic takes."""

import functools
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from ..._input.columns import FLOAT
from ..._input.frames import Table, library_of, stack_tables, take_rows
from ..._input.samples import Samples
from ..._support.typing import Array

# From a sample's (resamples, n) array to its argument for each resample. For NumPy arguments it
# is an array, and keeps any leading axes.
Converter: TypeAlias = Callable[[Array], Array | Iterable[Table]]


def holds(dtype: np.dtype, values: Array) -> bool:
    """Tell whether a dtype holds all of these values exactly."""
    with np.errstate(all="ignore"):
        return _cast_if_exact(dtype, values) is not values


def _cast_if_exact(dtype: np.dtype, values: Array) -> Array:
    # Noise, or a value from another sample, must not be rounded away.
    cast = values.astype(dtype)
    wrong = cast != values
    return (
        values if np.count_nonzero(wrong & (cast == cast) if dtype.kind == "f" else wrong) else cast
    )


def _cast(dtype: np.dtype, values: Array) -> Array:
    return values.astype(dtype, copy=False)


def _wrapped(wrap: Callable[[Array], Table], cast: Converter, values: Array) -> Iterable[Table]:
    return map(wrap, cast(values))


def _slices_are_independent() -> bool:
    """Tell whether a function may write to a slice of a pandas frame, as if to its own frame."""
    return not sys.modules["pandas"].__version__.startswith(("1.", "2."))


def _pieces(table: Table, rows: Array, renumbered: bool) -> Iterable[Table]:
    """Take a whole batch at once and slice it, which costs far less than a take for each."""
    library, (count, n) = library_of(table), rows.shape
    if library != "pandas":
        taken = take_rows(table, rows.ravel())
        return [taken.slice(i * n, n) for i in range(count)]
    if count > 1 and _slices_are_independent():
        by_position = table.take(rows.ravel()).iloc
        pieces = (by_position[i * n : (i + 1) * n] for i in range(count))
    else:
        pieces = (table.take(own) for own in rows)
    return map(_renumber, pieces) if renumbered else pieces


def _renumber(table: Table) -> Table:
    table.index = sys.modules["pandas"].RangeIndex(len(table))
    return table


class _Rows:
    """Takes rows by their numbers, which run on from one table to the next."""

    def __init__(self, samples: Samples) -> None:
        self._tables, self._renumbered = samples.originals, samples.renumbered
        self._starts = np.cumsum([0, *map(len, self._tables)]).tolist()
        self._pooled: Table | None = None

    def take(self, i: int, numbers: Array) -> Array | Iterable[Table]:
        rows, table, (low, high) = (
            numbers.astype(np.int64),
            self._tables[i],
            self._starts[i : i + 2],
        )
        if len(self._tables) > 1 and rows.size:
            if low <= rows.min() and rows.max() < high:
                rows -= low
            else:
                if self._pooled is None:
                    self._pooled = stack_tables(self._tables)
                table = self._pooled
        if isinstance(table, np.ndarray):
            return table.take(rows, axis=0)
        return _pieces(table, rows, self._renumbered)


def converters(samples: Samples, sources: Sequence[Array] | None = None) -> list[Converter] | None:
    """Return a converter for each sample, or None if the function takes the floats themselves.

    ``sources`` are the values that each sample's resamples are taken from, if they are known.
    """
    if samples.as_rows:
        rows = _Rows(samples)
        return [functools.partial(rows.take, i) for i in range(len(samples.arrays))]
    if samples.dtypes is None and samples.wrappers is None:
        return None
    found: list[Converter] = []
    for i in range(len(samples.arrays)):
        dtype = FLOAT if samples.dtypes is None else samples.dtypes[i]
        cast: Converter = np.asarray
        if dtype != FLOAT and sources is None:
            cast = functools.partial(_cast_if_exact, dtype)
        elif dtype != FLOAT and sources is not None and holds(dtype, sources[i]):
            cast = functools.partial(_cast, dtype)
        wrap = None if samples.wrappers is None else samples.wrappers[i]
        found.append(cast if wrap is None else functools.partial(_wrapped, wrap, cast))
    return found


def takes_batches(samples: Samples) -> bool:
    """Tell whether each argument is an array whose last axis runs over the observations."""
    if samples.as_rows:
        return all(isinstance(t, np.ndarray) and t.ndim == 1 for t in samples.originals)
    return samples.wrappers is None


def row_width(samples: Samples) -> int:
    """Return the most values that one number in the samples' arrays stands for."""
    if not samples.as_rows:
        return 1
    return max(1, *(math.prod(getattr(table, "shape", ())[1:]) for table in samples.originals))
