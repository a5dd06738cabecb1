"""A 64-bit id for a label that is the same in any container, dtype and process."""

import datetime
import hashlib
import numbers
import struct

import numpy as np

from .._support.typing import Array

# Keep the ids of fractions, times and durations apart from those of small integers.
_TAGS = {"f": 0x1E3779B97F4A7C15, "M": 0x3F58476D1CE4E5B9, "m": 0x14D049BB133111EB}
_TICKS_PER_DAY = 0x2545F4914F6CDD1D


def _digest(kind: bytes, content: bytes) -> int:
    digest = hashlib.blake2b(kind + content, digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def _of_floats(values: Array) -> Array:
    """Give whole numbers the ids of integers, since a missing value turns those into floats."""
    values = values.astype(np.float64)
    whole = (values == np.rint(values)) & (np.abs(values) < 2.0**63)
    return np.where(
        whole, np.where(whole, values, 0).astype(np.int64), values.view(np.int64) ^ _TAGS["f"]
    )


def _of_times(values: Array) -> Array:
    """Go by days and nanoseconds, whatever the array's own unit."""
    kind = values.dtype.kind
    days = values.astype(f"{kind}8[D]")
    rest = (values - days).astype("m8[ns]")
    ids: Array = (days.view(np.int64) * _TICKS_PER_DAY + rest.view(np.int64)) ^ _TAGS[kind]
    return ids


def _as_numpy_time(label: datetime.date | datetime.timedelta) -> object:
    for method in ("to_datetime64", "to_timedelta64"):  # pandas keeps nanoseconds.
        if hasattr(label, method):
            return getattr(label, method)()
    if isinstance(label, datetime.timedelta):
        return np.timedelta64(label)
    if isinstance(label, datetime.datetime) and label.tzinfo is not None:
        label = label.astimezone(datetime.UTC).replace(tzinfo=None)
    return np.datetime64(label)


def _of_object(label: object) -> int:
    if isinstance(label, str):
        return _digest(b"s", label.encode(errors="surrogatepass"))
    if isinstance(label, bytes):
        return _digest(b"b", label)
    if isinstance(label, datetime.date | datetime.timedelta):
        label = _as_numpy_time(label)
    if isinstance(label, np.generic) and label.dtype.kind in "biufmM":
        return int(stable_ids(np.array([label]))[0])
    if isinstance(label, numbers.Number) and not isinstance(label, complex):
        for kind in (int, float):
            number = kind(label) if abs(label) < 2**64 else None  # type: ignore[arg-type, call-overload]
            if number == label and (array := np.array([number])).dtype.kind != "O":
                return int(stable_ids(array)[0])
    if isinstance(label, tuple | frozenset):
        parts = [_of_object(part) for part in label]
        parts = parts if isinstance(label, tuple) else sorted(parts)
        return _digest(b"t", struct.pack(f"<{len(parts)}q", *parts))
    text = repr(label)
    if " at 0x" in text:
        raise TypeError(
            f"`units` holds {type(label).__name__} objects, which have no stable hash. Label the "
            "units by numbers, text, times or tuples of those."
        )
    return _digest(b"r", text.encode())


def stable_ids(labels: Array) -> Array:
    """Return an int64 for each label. An integer is its own id."""
    kind = labels.dtype.kind
    if kind in "biu":
        return labels.astype(np.int64, copy=False)
    if kind == "f":
        return _of_floats(labels)
    if kind in "mM":
        return _of_times(labels)
    return np.fromiter(map(_of_object, labels.tolist()), np.int64, len(labels))
