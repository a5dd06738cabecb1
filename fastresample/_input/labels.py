"""Labels of any hashable type as integer codes."""

from typing import Any, NamedTuple

import numpy as np

from .._support.typing import Array
from .arrays import is_missing
from .columns import missing_values, own_values

MISSING = -1
_GLANCE = 1 << 14


class Labels(NamedTuple):
    """``levels[codes]`` are the labels. Levels are sorted, if they can be."""

    codes: Array
    levels: Array

    def restored(self) -> Array:
        """Return the labels, with None for those whose code is `MISSING`."""
        if self.codes.size and self.codes.min() == MISSING:
            labels: Array = self.levels.astype(object)[self.codes]
            labels[self.codes == MISSING] = None
            return labels
        return self.levels[self.codes]


def _as_array(name: str, labels: Any) -> Array:
    if hasattr(labels, "to_numpy") or hasattr(labels, "__array__"):
        return own_values(labels)
    if isinstance(labels, str | bytes | set | dict) or not hasattr(labels, "__len__"):
        raise TypeError(f"`{name}` must be a sequence with a label for each row, not {labels!r}.")
    kinds = set(map(type, labels))
    # NumPy would turn 1 and "1" into one label, and tuples into rows.
    if len(kinds) == 1 and issubclass(kinds.pop(), int | float | str | np.generic):
        array = np.asarray(labels)
        if array.dtype.kind != "f" or not isinstance(next(iter(labels)), int):
            return array
    return np.fromiter(labels, object, len(labels))


def stable_repr(value: object) -> str:
    """Return a text for a value that has no address or hash order in it."""
    if isinstance(value, set | frozenset):
        return repr(sorted(map(stable_repr, value)))
    text = repr(value)
    return type(value).__name__ if text.startswith("<") and " at 0x" in text else text


def _code_objects(name: str, labels: Array) -> Labels:
    try:
        levels = list(dict.fromkeys(labels))
    except TypeError as error:
        raise TypeError(f"`{name}` must hold hashable labels, such as tuples: {error}.") from None
    if any(map(is_missing, levels)):
        raise missing_label(name)
    try:
        levels = sorted(levels)
    except TypeError:
        levels.sort(key=lambda level: (type(level).__name__, stable_repr(level)))
    code_of = {level: code for code, level in enumerate(levels)}
    codes = np.fromiter(map(code_of.__getitem__, labels), np.int64, len(labels))
    return Labels(codes, np.fromiter(levels, object, len(levels)))


def missing_label(name: str) -> ValueError:
    """Return the error for a row that is used and has no label."""
    return ValueError(f"`{name}` has missing labels. Drop those rows, or give them a label.")


def read_labels(
    name: str, labels: object, length: int | None = None, *, gaps: bool = False
) -> Labels:
    """Code the labels, of which there must be ``length``.

    With ``gaps``, a missing one gets the code `MISSING`, which `observations.per_group` refuses
    unless its row is omitted.
    """
    array = _as_array(name, labels)
    if array.ndim != 1:
        raise ValueError(f"`{name}` must be 1-D, a label for each row, not of shape {array.shape}.")
    if length is not None and len(array) != length:
        raise ValueError(
            f"`{name}` has {len(array)} labels for {length} observations. Give one label for each."
        )
    try:
        return _code(name, array)
    except ValueError:
        if not gaps or (missing := missing_values(array)).all():
            raise
    codes, (known, levels) = np.full(len(array), MISSING), _code(name, array[~missing])
    codes[~missing] = known
    return Labels(codes, levels)


def used_codes(codes: Array, count: int) -> Array:
    """Mark which of so many codes occur. A glance at many rows mostly shows them all."""
    used = np.zeros(count, bool)
    used[codes[:: len(codes) // _GLANCE | 1]] = True
    if len(codes) >= 2 * _GLANCE and not used.all():
        used[codes] = True
    return used


def _code(name: str, array: Array) -> Labels:
    if array.dtype.kind == "T":
        array = array.astype(object)
    if array.dtype.kind == "O":
        return _code_objects(name, array)
    if array.dtype.kind in "fmM" and np.isnan(array).any():
        raise missing_label(name)
    if array.dtype.kind == "i" and array.size:
        low, high = int(array.min()), int(array.max())
        if high - low < array.size:  # Dense integers need no sort.
            offsets = np.subtract(array, low, dtype=np.int64)
            used = used_codes(offsets, high - low + 1)
            levels = (np.flatnonzero(used) + low).astype(array.dtype)
            return Labels(offsets if used.all() else (np.cumsum(used) - 1)[offsets], levels)
    levels, codes = np.unique(array, return_inverse=True)
    return Labels(codes.astype(np.int64, copy=False), levels)
