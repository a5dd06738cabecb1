"""``data`` as the samples that procedures work on."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._kernels.random.indices import MOST_ROWS
from .._support.memory import require_memory
from .._support.typing import Array
from .arrays import read_floats
from .frames import incomplete_rows, is_frame, is_series, take_rows
from .options import read_integer


class Samples(NamedTuple):
    """Clean samples. Each array is ``(slices, n)``, C-contiguous float64, and never written to."""

    arrays: tuple[Array, ...]
    # The broadcast shape of the other axes, which `slices` flattens.
    shape: tuple[int, ...]
    paired: bool
    # What the user gave. With `as_rows`, an array only numbers the rows of its original.
    originals: tuple[Any, ...]
    as_rows: bool = False
    # For each sample, which of the given observations `nan_policy` kept.
    kept: tuple[Array, ...] | None = None

    @property
    def groups(self) -> tuple[int, ...]:
        """For each sample, the group of rows that it is resampled by."""
        return (0,) * len(self.arrays) if self.paired else tuple(range(len(self.arrays)))

    @property
    def sizes(self) -> tuple[int, ...]:
        """The rows in each group."""
        return tuple([x.shape[1] for x in (self.arrays[:1] if self.paired else self.arrays)])

    @property
    def given_sizes(self) -> tuple[int, ...]:
        """The rows in each group before any were omitted."""
        return self.sizes if self.kept is None else tuple(map(len, self.kept[: len(self.sizes)]))

    @property
    def identity(self) -> object:
        """What a checkpoint records."""
        return (self.originals if self.as_rows else self.arrays), self.paired

    def with_values(self, arrays: Sequence[Array], why: str) -> "Samples":
        """Return these samples with changed values, which only numbers can have."""
        self.require_numbers(why)
        return self._replace(arrays=tuple(arrays), originals=(None,) * len(arrays))

    def require_numbers(self, why: str) -> None:
        """Raise if the samples are rows of DataFrames."""
        if self.as_rows:
            raise TypeError(
                f"{why} needs numeric samples, not rows of a DataFrame. Pass its columns as `data`."
            )


class NotSamplesError(TypeError, ValueError):
    """Of both types, since SciPy's functions differ in which they raise."""


def list_samples(data: Any) -> Sequence[Any]:
    """Tell a sequence of samples from one bare sample."""
    if type(data) is not tuple:
        if is_frame(data) or is_series(data) or getattr(data, "ndim", None) == 1:
            holds_arrays = type(data) is np.ndarray and data.dtype == object and len(data)
            if not (holds_arrays and np.ndim(data[0])):
                return (data,)
        elif isinstance(data, str | bytes | dict | set) or not np.iterable(data):
            raise NotSamplesError(
                f"`data` must be a sequence of samples, such as (x,), not {type(data).__name__}."
            )
        data = data if type(data) is list else tuple(data)
    if not data:
        raise ValueError("`data` is empty. Pass a sequence of samples, such as (x,).")
    if (
        hasattr(data[0], "__len__")
        and not isinstance(data[0], str)
        and getattr(data[0], "ndim", 1) > 0
    ):
        return data  # type: ignore[no-any-return]
    return (data,)


def _broadcast(arrays: list[Array], axis: int) -> tuple[list[Array], tuple[int, ...]]:
    dimensions = max(1, *(x.ndim for x in arrays))
    if not -dimensions <= axis < dimensions:
        raise np.exceptions.AxisError(
            f"`axis` is {axis}, but `data` has {dimensions} dimension(s). Pass the axis that "
            "runs over observations."
        )
    moved = [
        np.moveaxis(x.reshape((1,) * (dimensions - x.ndim) + x.shape), axis, -1) for x in arrays
    ]
    try:
        shape = np.broadcast_shapes(*(x.shape[:-1] for x in moved))
    except ValueError:
        shapes = ", ".join(str(x.shape) for x in arrays)
        raise ValueError(
            f"The samples in `data` have shapes {shapes}, which must broadcast on every axis "
            f"but `axis` ({axis})."
        ) from None
    if 0 in shape:
        raise ValueError(f"`data` is empty: its other axes have shape {shape}.")
    require_memory(math.prod(shape) * sum(x.shape[-1] for x in moved), "Pass less `data`.")
    wide = (np.broadcast_to(x, (*shape, x.shape[-1])) for x in moved)
    return [x.reshape(math.prod(shape), x.shape[-1]) for x in wide], shape


def _as_numbers(given: Sequence[Any], paired: bool, axis: int) -> Samples:
    arrays = [read_floats("data", sample) for sample in given]
    shape: tuple[int, ...] = ()
    if -1 <= axis <= 0 and all(x.ndim == 1 for x in arrays):
        arrays = [x[None] for x in arrays]
    else:
        arrays, shape = _broadcast(arrays, axis)
    if max([x.shape[1] for x in arrays]) > MOST_ROWS:
        raise ValueError(f"A sample in `data` may have at most {MOST_ROWS:,} observations.")
    clean = [
        x if x.flags.c_contiguous and x.flags.aligned else np.array(x, order="C") for x in arrays
    ]
    return Samples(tuple(clean), shape, paired, tuple(given))


def _as_rows(tables: Sequence[Any], paired: bool, kept: tuple[Array, ...] | None = None) -> Samples:
    starts = np.cumsum([0, *map(len, tables)], dtype=float)
    numbers = [np.arange(starts[i], starts[i + 1])[None] for i in range(len(tables))]
    return Samples(tuple(numbers), (), paired, tuple(tables), True, kept)


def _check_sizes(samples: Samples, fewest: int) -> Samples:
    sizes = [x.shape[1] for x in samples.arrays]
    if min(sizes) < fewest:
        after = "" if samples.kept is None else " once NaN is omitted"
        raise ValueError(
            f"Each sample in `data` needs at least {fewest} observation(s) along `axis`, but one "
            f"has {min(sizes) or 'none: it is empty'}{after}."
        )
    if samples.paired and min(sizes) != max(sizes):
        raise ValueError(
            f"The samples in `data` are paired, so they need the same length, not {sizes}."
        )
    return samples


def _missing(samples: Samples) -> list[Array]:
    if not samples.as_rows:
        return [np.isnan(x) for x in samples.arrays]
    return [
        incomplete_rows(table)[None]
        if is_frame(table)
        else (table != table).reshape(len(table), -1).any(axis=1)[None]
        for table in samples.originals
    ]


def _omit(samples: Samples, missing: list[Array]) -> list[Samples]:
    if samples.paired:
        missing = [np.logical_or.reduce(missing)] * len(missing)
    by_rows = any(map(is_frame, samples.originals)) or all((m == m[0]).all() for m in missing)
    if by_rows:
        kept: tuple[Any, ...] = tuple(~m.any(axis=0) for m in missing)
        if samples.as_rows:
            rows = map(np.flatnonzero, kept)
            return [_as_rows(list(map(take_rows, samples.originals, rows)), samples.paired, kept)]
        arrays = tuple(x.compress(k, axis=1) for x, k in zip(samples.arrays, kept, strict=True))
        return [samples._replace(arrays=arrays, kept=kept)]
    parts = []
    for j in range(len(missing[0])):
        kept = tuple(~m[j] for m in missing)
        arrays = tuple(x[j, k][None] for x, k in zip(samples.arrays, kept, strict=True))
        parts.append(samples._replace(arrays=arrays, shape=(), kept=kept))
    return parts


def has_missing(samples: Samples) -> bool:
    """Tell whether any value is missing."""
    return any(m.any() for m in _missing(samples))


def _as_table(sample: Any) -> Any:
    if is_frame(sample):
        return sample
    return read_floats("data", sample) if hasattr(sample, "_mask") else np.asarray(sample)


def read_samples(
    given: Sequence[Any],
    *,
    paired: bool,
    axis: Any = 0,
    nan_policy: str = "propagate",
    as_rows: bool = False,
    fewest: int = 2,
) -> tuple[list[Samples], tuple[int, ...]]:
    """Return the samples and the shape of their other axes.

    The list has one entry, unless omitting NaN leaves each slice with its own rows.
    """
    axis = read_integer("axis", axis, None)
    if as_rows and axis != 0:
        raise ValueError("`axis` must be 0 for a DataFrame, whose rows are the observations.")
    whole = (
        _as_rows(list(map(_as_table, given)), paired)
        if as_rows
        else _as_numbers(given, paired, axis)
    )
    _check_sizes(whole, fewest)
    if nan_policy == "propagate" or not has_missing(whole):
        return [whole], whole.shape
    if nan_policy == "raise":
        raise ValueError("`data` contains NaN. Remove it, or pass nan_policy='omit'.")
    return [_check_sizes(part, fewest) for part in _omit(whole, _missing(whole))], whole.shape
