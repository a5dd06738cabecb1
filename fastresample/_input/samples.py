"""``data`` as the samples that procedures work on."""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._kernels.random.indices import MOST_ROWS
from .._support.memory import require_memory
from .._support.typing import Array
from .arrays import read_floats
from .columns import incomplete_rows, own_dtypes, own_values
from .frames import Table, is_frame, library_of, take_rows
from .options import read_integer

_EPSILON = math.ulp(1.0)


class Samples(NamedTuple):
    """Clean samples. Each array is ``(slices, n)``, C-contiguous float64, and never written to."""

    arrays: tuple[Array, ...]
    # The broadcast shape of the other axes, which `slices` flattens.
    shape: tuple[int, ...]
    paired: bool
    # What the user gave. With `as_rows`, an array only numbers the rows of its original.
    # Row numbers run on from one table to the next.
    originals: tuple[Table, ...]
    as_rows: bool = False
    # For each sample, which of the given observations `nan_policy` kept.
    kept: tuple[Array, ...] | None = None
    # For each sample of numbers, the dtype that a Python function sees it in. None: all float64.
    dtypes: tuple[np.dtype, ...] | None = None
    # For each sample of numbers, what wraps it in a Series for the function. None: nothing does.
    wrappers: tuple[Callable[[Array], Table] | None, ...] | None = None
    # For each sample, the machine epsilon of the floats that it came in. None: all of float64.
    stored_epsilons: tuple[float, ...] | None = None
    # With `as_rows`: whether pandas rows are labelled 0, 1, ... anew in each resample.
    renumbered: bool = False

    @property
    def epsilons(self) -> tuple[float, ...]:
        """For each sample, the relative spacing of its values as the user stored them."""
        return self.stored_epsilons or (_EPSILON,) * len(self.arrays)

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
        count, epsilons = len(arrays), self.stored_epsilons
        changed = self._replace(arrays=tuple(arrays), originals=(None,) * count)
        if epsilons is not None and count != len(epsilons):
            return changed._replace(stored_epsilons=(max(epsilons),) * count)
        return changed

    def require_numbers(self, why: str) -> None:
        """Raise if the samples are rows of tables."""
        if self.as_rows:
            raise TypeError(
                f"{why} needs numeric samples, not rows of a DataFrame, a matrix or labels. Pass "
                "columns of floats as `data`."
            )


class NotSamplesError(TypeError, ValueError):
    """Of both types, since SciPy's functions differ in which they raise."""


def list_samples(data: Any) -> Sequence[Any]:
    """Tell a sequence of samples from one bare sample."""
    if type(data) is not tuple:
        if library_of(data) is not None or getattr(data, "ndim", None) == 1:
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
        and not isinstance(data[0], str | bytes)
        and getattr(data[0], "ndim", 1) > 0
    ):
        return data  # type: ignore[no-any-return]
    return (data,)


def _unlisted(sample: Table) -> Table:
    try:
        array = np.asarray(sample)
    except ValueError:
        return sample
    return array if array.dtype.kind in "biuf" else sample


def with_arrays_for_lists(given: Sequence[Table]) -> Sequence[Table]:
    """Convert lists of numbers once, since each look at their type would convert them again."""
    return [_unlisted(x) if type(x) is list else x for x in given]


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


def _laid_out(arrays: list[Array], axis: int) -> tuple[tuple[Array, ...], tuple[int, ...]]:
    """Return each array as ``(slices, n)``, and the shape that the slices flatten."""
    shape: tuple[int, ...] = ()
    if -1 <= axis <= 0 and all(x.ndim == 1 for x in arrays):
        arrays = [x[None] for x in arrays]
    else:
        arrays, shape = _broadcast(arrays, axis)
    for i, x in enumerate(arrays):
        if x.shape[1] > MOST_ROWS:
            raise ValueError(f"A sample in `data` may have at most {MOST_ROWS:,} observations.")
        flags = x.flags
        if not (flags.c_contiguous and flags.aligned):
            arrays[i] = np.array(x, order="C")
    return tuple(arrays), shape


def _epsilons(given: Sequence[Table]) -> tuple[float, ...] | None:
    found = [max(map(_epsilon, own_dtypes(sample)), default=_EPSILON) for sample in given]
    return tuple(found) if max(found) > _EPSILON else None


@functools.cache
def _epsilon(dtype: np.dtype) -> float:
    return float(np.finfo(dtype).eps) if dtype.kind == "f" else _EPSILON


def _as_numbers(given: Sequence[Table], paired: bool, axis: int) -> Samples:
    floats = [read_floats("data", sample) for sample in given]
    epsilons = None if all(map(operator.is_, floats, given)) else _epsilons(given)
    return Samples(*_laid_out(floats, axis), paired, tuple(given), stored_epsilons=epsilons)


def _as_rows(
    tables: Sequence[Table], paired: bool, kept: tuple[Array, ...] | None = None
) -> Samples:
    starts = np.cumsum([0, *map(len, tables)], dtype=float)
    numbers = [np.arange(starts[i], starts[i + 1])[None] for i in range(len(tables))]
    return Samples(tuple(numbers), (), paired, tuple(tables), True, kept)


def _as_elements(given: Sequence[Table], paired: bool, axis: int) -> Samples:
    """Lay out any values as numbers are laid out. The originals are the flattened arrays."""
    arrays = list(map(own_values, given))
    flat = _as_rows([x.ravel() for x in arrays], paired)
    places = [own.reshape(x.shape) for own, x in zip(flat.arrays, arrays, strict=True)]
    numbers, shape = _laid_out(places, axis)
    return flat._replace(arrays=numbers, shape=shape)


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
    marks = np.concatenate(list(map(incomplete_rows, samples.originals)))
    return [marks[x.astype(np.int64)] for x in samples.arrays]


def _omit(samples: Samples, missing: list[Array]) -> list[Samples]:
    if samples.paired:
        missing = [np.logical_or.reduce(missing)] * len(missing)
    by_rows = any(map(is_frame, samples.originals)) or all((m == m[0]).all() for m in missing)
    if by_rows:
        kept: tuple[Any, ...] = tuple(~m.any(axis=0) for m in missing)
        if samples.as_rows and not samples.shape:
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


def _as_table(sample: Table) -> Table:
    if library_of(sample) is not None:
        return sample
    if isinstance(sample, np.ma.MaskedArray) and sample.dtype.kind in "biuf":
        return read_floats("data", sample)
    return own_values(sample)


def read_samples(
    given: Sequence[Table],
    *,
    paired: bool,
    axis: int = 0,
    nan_policy: str = "propagate",
    as_rows: bool = False,
    as_elements: bool = False,
    fewest: int = 2,
) -> tuple[list[Samples], tuple[int, ...]]:
    """Return the samples and the shape of their other axes.

    They are numbers, unless ``as_rows`` keeps each a table, or ``as_elements`` an array of any
    dtype. The list has one entry, unless omitting NaN leaves each slice with its own rows.
    """
    if type(axis) is not int:
        axis = read_integer("axis", axis, None)
    if as_rows:
        tables = list(map(_as_table, given))
        if axis != 0 and (axis != -1 or any(len(getattr(t, "shape", "1")) > 1 for t in tables)):
            raise ValueError("`axis` must be 0 for a DataFrame, whose rows are the observations.")
        whole = _as_rows(tables, paired)
    else:
        whole = (_as_elements if as_elements else _as_numbers)(given, paired, axis)
    _check_sizes(whole, fewest)
    if nan_policy == "propagate" or not has_missing(whole):
        return [whole], whole.shape
    if nan_policy == "raise":
        raise ValueError("`data` contains NaN. Remove it, or pass nan_policy='omit'.")
    return [_check_sizes(part, fewest) for part in _omit(whole, _missing(whole))], whole.shape
