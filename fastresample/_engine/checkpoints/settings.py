"""Digests all that the user's code can be seen to depend on: flags, text, containers, helpers."""

import datetime
import enum
import functools
import re
import sys
import types

import numpy as np

from ..._input.labels import stable_repr
from .digest import Digest, bytecode
from .references import is_users_file, outer_values, uses

_KNOWN_BY_TEXT = (enum.Enum, range, slice, np.dtype, re.Pattern, datetime.date, datetime.timedelta)
_NAMESPACES = ("SimpleNamespace", "Namespace")
_CONSTRUCTORS = ("__init__", "__post_init__")


def _is_users_class(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    return kind.__module__ == "__main__" or is_users_file(getattr(module, "__file__", None))


def _members(kind: type) -> dict[str, object]:
    """Return the methods and constants that the user wrote for a class."""
    members: dict[str, object] = {}
    for base in filter(_is_users_class, reversed(kind.__mro__)):
        for name, member in vars(base).items():
            member = getattr(member, "fget", None) or getattr(member, "__func__", member)
            if isinstance(member, types.FunctionType) or not name.startswith("_"):
                members[name] = member
    return members


def _lasting(attributes: dict[str, object], kind: type) -> dict[str, object]:
    """Leave out the attributes that a class's methods change, such as counters and caches."""
    changed = {
        chain[1]
        for name, method in _members(kind).items()
        if isinstance(method, types.FunctionType) and name not in _CONSTRUCTORS
        for chain, changes in uses(method.__code__, own_names=True)
        if changes and len(chain) > 1
    }
    return {name: value for name, value in attributes.items() if name not in changed}


class Settings(Digest):
    """A stricter digest, which reads bytecode, and so holds under one version of Python only."""

    def __init__(self, value: object) -> None:
        self._seen: dict[int, object] = {}
        super().__init__(value)

    def _pieces(self, value: object) -> list[object]:
        if isinstance(value, _KNOWN_BY_TEXT):
            return [repr(value)]
        if isinstance(value, set | frozenset):
            return [stable_repr(value)]
        if isinstance(value, dict):
            return [*sorted(value.items(), key=lambda item: stable_repr(item[0]))]
        if isinstance(value, types.ModuleType):
            return [value.__name__]
        kind = value if isinstance(value, type) else type(value)
        if _is_users_class(kind) and not isinstance(value, tuple | list | np.ndarray):
            return self._once(value) or self._object_pieces(value, kind)
        try:
            return super()._pieces(value)
        except Exception:  # An object that only seems to be a frame or a model.
            return [kind.__name__]

    def _once(self, value: object) -> list[object]:
        """Return a stand-in for what has been digested already, or else nothing."""
        self.has_code = True
        if id(value) in self._seen:
            return ["again"]
        self._seen[id(value)] = value
        return []

    def _object_pieces(self, value: object, kind: type) -> list[object]:
        if value is kind:
            return [kind.__name__, _lasting(_members(kind), kind)]
        if hasattr(kind, "get_params"):  # Its other attributes are those of its latest fit.
            return [kind, value.get_params(deep=False)]  # type: ignore[attr-defined]
        slots = [n for n, m in _members(kind).items() if isinstance(m, types.MemberDescriptorType)]
        attributes = {name: getattr(value, name, None) for name in slots}
        return [kind, _lasting(attributes | getattr(value, "__dict__", {}), kind)]

    def _callable_pieces(self, value: object) -> list[object]:
        if isinstance(value, functools.partial | types.MethodType):
            return super()._callable_pieces(value)
        if type(value).__name__ in _NAMESPACES:
            return [vars(value)]
        if isinstance(value, types.FunctionType) and is_users_file(value.__code__.co_filename):
            if again := self._once(value):
                return again
            code = "\n".join(bytecode(value.__code__))
            return [code, value.__defaults__, value.__kwdefaults__, outer_values(value)]
        # Of a library's function, only what the user put into it lasts from release to release.
        own = getattr(value, "__dict__", {})
        inside = [own[name] for name in ("__wrapped__", "pyfunc") if name in own]
        if isinstance(value, types.FunctionType) and "<locals>" in value.__qualname__:
            free = value.__code__.co_freevars
            given = {k: v for k, v in outer_values(value).items() if k.split("'")[1] in free}
            inside.append({k: v for k, v in given.items() if isinstance(v, bool | str | tuple)})
        return [getattr(value, "__name__", type(value).__name__), *inside]
