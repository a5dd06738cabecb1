"""Describes a job, so that a checkpoint can tell it from any other.

Descriptions are stored, so how a value is digested is part of the checkpoint format.
"""

import contextlib
import dataclasses
import dis
import functools
import hashlib
import numbers
import sys
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..._input.labels import stable_repr
from .parts import Description

# Raise this whenever the same seed and data may give other replicates.
STREAM_VERSION = 2
_OBSERVED_KEPT = 32
_DEEPEST = 12


def _captured(function: types.FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield the outer numbers and functions that a function reads and does not assign."""
    code = function.__code__
    steps = list(dis.get_instructions(code))
    read = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    outer = {name: function.__globals__.get(name) for name in read}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # An empty cell.
            outer[name] = cell.cell_contents
    for name in sorted(outer.keys() - assigned):
        value = getattr(outer[name], "py_func", outer[name])
        is_number = isinstance(value, numbers.Real | np.ndarray) and not isinstance(value, bool)
        is_own = isinstance(value, types.FunctionType) and value.__module__ == function.__module__
        if is_number or (is_own and value is not function):
            yield name, value


def _bytecode(code: types.CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if isinstance(step.argval, types.CodeType):
            yield from _bytecode(step.argval)
        elif isinstance(step.argval, frozenset):
            yield repr(sorted(map(repr, step.argval)))
        else:
            yield f"{step.opname} {step.argval!r}"


class _Digest:
    """Digests a value. Bytecode goes apart, because it changes with Python's version."""

    def __init__(self, value: Any) -> None:
        self.value, self.code = hashlib.sha256(), hashlib.sha256()
        self.has_code = False
        self._add(value, 0)

    def _add(self, value: Any, depth: int) -> None:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if value is None or isinstance(value, numbers.Number | str | bytes):
            self.value.update(f"{value!r};".encode())
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            self.value.update(f"array{value.shape};".encode())
            self.value.update(np.ascontiguousarray(value, "<f8").data)
        elif depth < _DEEPEST:
            self.value.update(b"(")
            for piece in self._pieces(value):
                self._add(piece, depth + 1)
            self.value.update(b")")

    def _pieces(self, value: Any) -> list[Any]:
        kind = type(value).__name__
        if isinstance(value, tuple | list | range):
            return list(value)
        if isinstance(value, np.ndarray):
            return list(map(stable_repr, value.ravel().tolist()))
        if isinstance(value, Mapping):
            return sorted(value.items(), key=lambda item: repr(item[0]))
        if hasattr(value, "columns") and hasattr(value, "to_numpy"):
            return [(str(name), np.asarray(value[name].to_numpy())) for name in value.columns]
        if hasattr(value, "to_numpy"):
            return [np.asarray(value.to_numpy())]
        if isinstance(value, type):
            return [value.__name__]
        if hasattr(value, "_identity"):
            return [value._identity]
        if dataclasses.is_dataclass(value) and not hasattr(value, "get_params"):
            return [kind, {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}]
        self.has_code = True
        if hasattr(value, "get_params"):
            return [kind, value.get_params(deep=False)]
        if hasattr(value, "dist") and hasattr(value, "kwds"):  # A frozen SciPy distribution.
            return [value.dist.name, value.args, value.kwds]
        return self._callable_pieces(getattr(value, "py_func", value))

    def _callable_pieces(self, value: Any) -> list[Any]:
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, types.MethodType):
            return [value.__name__, value.__self__]
        if isinstance(value, types.FunctionType):
            if (value.__module__ or "").partition(".")[0] in ("numpy", "scipy"):
                return [value.__name__]
            self.code.update("\n".join(_bytecode(value.__code__)).encode())
            return [value.__name__, value.__defaults__, value.__kwdefaults__, *_captured(value)]
        settings = {
            name: setting
            for name, setting in getattr(value, "__dict__", {}).items()
            if isinstance(setting, float | str | np.ndarray) and not name.startswith("_")
        }
        return [getattr(value, "__name__", type(value).__name__), settings]


class Fingerprint:
    """A job's identity as JSON values.

    Each entry, such as ``"data"`` or ``"seed"``, is digested under the name that an error would
    use for it. Two are special: ``"observed"``, the statistic of the data, tells apart functions
    whose differences are hidden, and ``"backend"`` is part of the stream's name.
    """

    def __init__(self, identity: Mapping[str, object]) -> None:
        fields = dict(identity)
        observed = np.ravel(np.asarray(fields.pop("observed", ()), float))[:_OBSERVED_KEPT]
        stream = f"{STREAM_VERSION}/{fields.pop('backend', '')}"
        digests = {name: _Digest(value) for name, value in fields.items()}
        self.description = Description(
            stream=stream,
            job={name: digest.value.hexdigest() for name, digest in digests.items()},
            python=sys.implementation.cache_tag,
            code={name: d.code.hexdigest() for name, d in digests.items() if d.has_code},
            observed=[repr(float(value)) for value in observed],
        )

    def differences(self, stored, values) -> list[str]:
        finite = values[np.isfinite(values)]
        return differences(stored, self.description, float(np.ptp(finite)) if finite.size else 0.0)


def differences(stored: dict[str, Any], wanted: dict[str, Any], spread: float) -> list[str]:
    """Name what differs between two descriptions. ``spread`` is the scale of the replicates."""
    if stored["job"].get("procedure") != wanted["job"].get("procedure"):
        return ["procedure"]
    sections = ["job", "code"] if stored["python"] == wanted["python"] else ["job"]
    names = {
        name
        for section in sections
        for name in stored[section].keys() | wanted[section].keys()
        if stored[section].get(name) != wanted[section].get(name)
    }
    if not names and wanted["code"]:
        old, new = (np.array(side["observed"], float) for side in (stored, wanted))
        if old.shape != new.shape or not np.allclose(old, new, 1e-9, 1e-9 * spread, equal_nan=True):
            names.add("statistic")
    return sorted(names)
