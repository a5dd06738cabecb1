"""Reads what a user's statistic returns: into an array of our own, and by label if it has any."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._input.arrays import is_missing, read_floats
from ..._input.columns import OTHER, own_dtype, own_dtypes, own_values
from ..._input.frames import Table, column_names, columns_of, is_frame, library_of
from ..._support.typing import Array

# Immutable, so they need no copy.
NUMBER_TYPES = frozenset({float, int, bool, np.float64, np.float32, np.int64, np.bool_})


class Returned(NamedTuple):
    """A statistic's values, and the labels along each of their first axes that has any."""

    values: Array
    labels: tuple[list[Hashable] | None, ...] = ()
    # Whether the first axis has just pandas' default numbers for labels.
    numbered: bool = False

    @property
    def names(self) -> list[str] | None:
        """A name for each value, if they lie along one labelled axis."""
        if self.values.ndim != 1 or not self.labels or self.labels[0] is None:
            return None
        return list(map(str, self.labels[0]))

    def by_position(self) -> "Returned":
        """Return this without the labels of its first axis."""
        return self._replace(labels=(None, *self.labels[1:]))


def read_returned(value: object) -> Array:
    """Return a statistic's result as float64, in an array of its own."""
    if isinstance(value, float):
        return np.array(value)
    try:
        return np.array(read_floats("statistic", value))
    except (TypeError, ValueError):
        raise TypeError(
            f"`statistic` must return a real number or an array of them, not {value!r:.80}."
        ) from None


def _is_numbered(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and index.name is None and index.start == 0


def _read_frame(frame: Table) -> Returned:
    """Read a frame whose rows are labelled by its columns of text, or else by its index."""
    names = column_names(frame)
    if not any(dtype == OTHER for dtype in own_dtypes(frame)):
        if library_of(frame) != "pandas":
            return Returned(read_returned(frame), (None, names))
        labels = frame.index.tolist(), names
        return Returned(read_returned(frame), labels, _is_numbered(frame.index))
    columns = columns_of(frame)
    keys = [j for j, column in enumerate(columns) if own_dtype(column) == OTHER]
    others = [j for j in range(len(columns)) if j not in keys]
    if not others:
        return Returned(read_returned(frame))
    parts = [own_values(columns[j]).tolist() for j in keys]
    rows = parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))
    values = np.array([read_returned(columns[j]) for j in others]).T
    if len(others) == 1:
        return Returned(values[:, 0], (rows,))
    return Returned(values, (rows, [names[j] for j in others]))


def read_labelled(value: Any) -> Returned:
    """Return a statistic's result with its labels."""
    if type(value) in NUMBER_TYPES:
        return Returned(np.array(value, float))
    if isinstance(value, Returned):
        return value
    if isinstance(value, Mapping):
        return Returned(read_returned(list(value.values())), (list(value),))
    if is_frame(value):
        return _read_frame(value)
    if library_of(value) == "pandas":
        return Returned(read_returned(value), (value.index.tolist(),), _is_numbered(value.index))
    return Returned(read_returned(value))


def read_observed(value: object) -> Returned:
    """Return a statistic's result for the data."""
    observed = None if value is None else read_labelled(value)
    if observed is None or not observed.values.size:
        raise TypeError(f"`statistic` must return a number or an array of them, not {value!r}.")
    return observed


def _comparable(labels: Sequence[Hashable]) -> list[Hashable]:
    return [None if is_missing(label) else label for label in labels]


def _is_bin(label: Hashable) -> bool:
    parts = label if isinstance(label, tuple) else (label,)
    return any(type(part).__name__ == "Interval" for part in parts)


def _bins_by_rank(own: list[Any], wanted: list[Any]) -> list[Hashable]:
    """Rename bins whose edges follow the resample, as those of ``qcut`` do, to the data's."""
    if len(own) != len(wanted) or set(own) <= set(wanted) or not all(map(_is_bin, own + wanted)):
        return own
    return list(map(dict(zip(sorted(own), sorted(wanted), strict=True)).__getitem__, own))


def aligned(found: Returned, wanted: Returned) -> Array:
    """Return values in the places of the wanted labels, with NaN for those that they lack."""
    values = found.values
    for axis, (own, labels) in enumerate(zip(found.labels, wanted.labels, strict=False)):
        if own is None or labels is None or (not axis and found.numbered and wanted.numbered):
            continue
        try:
            if own == labels:
                continue
        except TypeError:  # pandas' NA is neither equal nor unequal.
            pass
        labels = _comparable(labels)
        place_of = {label: i for i, label in enumerate(_bins_by_rank(_comparable(own), labels))}
        if len(place_of) == len(own) and len(set(labels)) == len(labels):
            gap = np.full((*values.shape[:axis], 1, *values.shape[axis + 1 :]), np.nan)
            places = [place_of.get(label, len(own)) for label in labels]
            values = np.concatenate([values, gap], axis).take(places, axis)
    return values


def with_all_labels(results: Sequence[Returned]) -> Returned:
    """Return the first of several slices' results, with the labels that only others have."""
    first = results[0]
    if len(results) == 1 or first.numbered or first.names is None:
        return first
    labels = list(dict.fromkeys(x for r in results if r.labels for x in r.labels[0] or ()))
    if len(labels) <= len(first.values):
        return first
    wider = first._replace(labels=(labels,))
    return wider._replace(values=aligned(first, wider))


def read_like(observed: Returned, value: object) -> Array:
    """Return a resample's result in the layout of the data's."""
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        values = value.astype(float)
    else:
        values = aligned(read_labelled(value), observed)
    if values.shape == observed.values.shape:
        return values
    if not values.ndim and np.isnan(values):  # The whole resample is undefined.
        return np.full(observed.values.shape, np.nan)
    raise ValueError(
        f"`statistic` returned shape {values.shape} for a resample, but {observed.values.shape} "
        "for the data. It must always return the same shape, or label its values, as a dict or a "
        "Series does."
    )
