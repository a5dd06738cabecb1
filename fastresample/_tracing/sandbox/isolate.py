"""Copies a function so that it can reach nothing with state.

The copy sees numbers, read-only containers, twins of library functions, and copies of the functions
that it calls. So calling it once tells what every call would do, and leaves no mark. No module of
the user's is touched.
"""

import builtins
import collections
import dis
import enum
import functools
import inspect
import itertools
import math
import operator
import sys
import types
from collections.abc import Hashable
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..core.elementwise import holds_stand_in
from ..core.graph import refuse
from ..core.loops import marked
from .dispatch import LIBRARIES, call, is_pure_numpy, library_of, name_of, rule_of, table_of
from .outside import FrozenDict, FrozenList, Outside, indexable

_WRITES = {"STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "DELETE_ATTR", "DELETE_DEREF"}
# Ways to randomness and files, and out of a read-only view.
_STATEFUL = {"random", "rvs", "sample", "tofile", "dump", "setflags", "base", "ctypes", "resize"}
_DEEPEST = 6
_PLAIN = {type(None), bool, int, float, str, range, slice, type(...)}
_IMMUTABLE = int, float, str, np.generic, np.dtype, enum.Enum
_HARMLESS = {
    id(value)
    for value in (
        abs,
        dict,
        list,
        tuple,
        str,
        reversed,
        slice,
        pow,
        operator,
        functools.partial,
        functools.reduce,
        collections.defaultdict,
        collections.OrderedDict,
        itertools.chain,
        itertools.combinations,
        itertools.product,
        np.ndarray,
        np.newaxis,
    )
}
_HARMLESS |= {
    id(value) for name, value in vars(operator).items() if name[:2] != "__" and callable(value)
}
_HARMLESS -= {id(operator), id(operator.attrgetter), id(operator.methodcaller), id(np.ndarray)}


class _Record(NamedTuple):
    field: object


@functools.lru_cache(maxsize=1024)
def _inspected(
    code: types.CodeType, outer_cells: frozenset[str]
) -> tuple[types.CodeType, tuple[str, ...], str]:
    """Return code without its handlers, the globals that it reads, and what rules out tracing.

    An exception then ends the trace, where a handler would take it down a branch that no real
    resample takes. Real exceptions come from resamples that the rules hand over.
    """
    names, reason, constants = dict[str, None](), "", list(code.co_consts)
    for step in dis.get_instructions(code):
        if step.opname in _WRITES or (step.opname == "STORE_DEREF" and step.argval in outer_cells):
            reason = f"keeps state in {step.argval}"
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            if step.argval in _STATEFUL or step.argval.startswith("__"):
                reason = f"uses {step.argval}, which has state"
        elif step.opname == "LOAD_GLOBAL":
            names[step.argval] = None
    for place, inner in enumerate(constants):
        if isinstance(inner, types.CodeType):
            constants[place], more, why = _inspected(
                inner, outer_cells.intersection(inner.co_freevars)
            )
            names, reason = names | dict.fromkeys(more), reason or why
    return code.replace(co_exceptiontable=b"", co_consts=tuple(constants)), tuple(names), reason


def _surroundings(
    function: types.FunctionType, names: tuple[str, ...]
) -> tuple[dict[str, object], list[object]]:
    """Return the globals and the cells that a function reads."""
    scope, fallback = function.__globals__, vars(builtins)
    outer = {
        name: scope[name] if name in scope else fallback[name]
        for name in names
        if name in scope or name in fallback
    }
    return outer, [cell.cell_contents for cell in function.__closure__ or ()]


def _is_record(kind: type) -> bool:
    """Tell whether a class is a named tuple with no code of its own."""
    model = vars(_Record)
    own = [value for name, value in vars(kind).items() if name not in model]
    return (
        kind.__bases__ == (tuple,)
        and "_fields" in vars(kind)
        and all(type(value) is type(model["field"]) for value in own)
    )


class Twin:
    """A library's module, function, class or object. Calling it goes by the library's rules."""

    def __init__(self, real: Any, sandbox: "Sandbox") -> None:
        self._real, self._sandbox = real, sandbox

    def __getattr__(self, name: str) -> Any:
        if name == "dtype" and isinstance(self._real, type):  # As in `astype(float)`.
            return np.dtype(self._real)
        if name.startswith("_"):
            raise AttributeError(name)
        return self._sandbox.isolated(getattr(self._real, name))

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        """Apply the rule, or the real function where no argument is traced."""
        rule, arguments = rule_of(real := self._real), tuple(map(marked, arguments))
        traced = holds_stand_in(arguments) or holds_stand_in(tuple(options.values()))
        if traced or getattr(rule, "takes_constants", False) or not (rule or is_pure_numpy(real)):
            return call(real, *arguments, **options)
        return indexable(
            real(*map(real_of, arguments), **{k: real_of(v) for k, v in options.items()})
        )

    def __getitem__(self, key: object) -> Any:
        return Twin(self._real.__getitem__, self._sandbox)(key)

    def __bool__(self) -> NoReturn:
        refuse(f"uses {name_of(self._real)}, which tracing cannot see into")


def real_of(value: Any) -> Any:
    """Return the class that a twin stands for, and any other value as it is."""
    return (
        value._real if isinstance(value, Twin | Sealed) and isinstance(value._real, type) else value
    )


class Sealed:
    """Any other module or object, whose attributes can be read, and whose methods are copied."""

    def __init__(self, real: Any, sandbox: "Sandbox") -> None:
        self._real, self._sandbox = real, sandbox

    def _refuse(self, *_: object) -> NoReturn:
        name = getattr(self._real, "__name__", f"a {type(self._real).__name__}")
        refuse(f"uses {name}, which tracing cannot see into")

    __bool__ = __eq__ = __ne__ = __iter__ = __getitem__ = __len__ = __str__ = __enter__ = _refuse
    __exit__ = __array__ = _refuse
    __hash__ = None  # type: ignore[assignment]

    def __getattr__(self, name: str) -> Any:
        real, isolated = self._real, self._sandbox.isolated
        found = inspect.getattr_static(real, name)
        if name in getattr(real, "__dict__", ()) and not isinstance(real, type):
            return isolated(found)
        if isinstance(found, types.FunctionType):
            return (
                isolated(found)
                if isinstance(real, type)
                else functools.partial(isolated(found), self)
            )
        if isinstance(found, property) and not isinstance(real, type):
            return isolated(found.fget)(self)
        if isinstance(found, staticmethod | types.MemberDescriptorType):
            return isolated(getattr(real, name))
        return self._refuse() if hasattr(type(found), "__get__") else isolated(found)

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        """Call a copy of an object's ``__call__``."""
        if not isinstance(inspect.getattr_static(type(self._real), "__call__"), types.FunctionType):
            self._refuse()
        return self.__getattr__("__call__")(*arguments, **options)


class Sandbox:
    """The isolated forms of all that one trace has reached."""

    def __init__(self) -> None:
        # Each is kept with its original, so that no id is used twice.
        self._known: dict[int, tuple[object, object]] = {}

    def _import(
        self, name: str, _: object = None, __: object = None, names: object = (), level: int = 0
    ) -> Any:
        if level or name not in sys.modules:
            refuse(f"imports {name}")
        return self.isolated(sys.modules[name if names else name.partition(".")[0]])

    def _copy(self, function: types.FunctionType) -> types.FunctionType:
        code, names, reason = _inspected(
            function.__code__, frozenset(function.__code__.co_freevars)
        )
        if reason:
            refuse(reason)
        outer, cells = _surroundings(function, names)
        seen = {name: self.isolated(value) for name, value in outer.items()}
        seen["__builtins__"] = {"__import__": self._import}
        closure = tuple([types.CellType(self.isolated(value)) for value in cells])
        copy = types.FunctionType(code, seen, None, self.isolated(function.__defaults__), closure)
        copy.__kwdefaults__ = function.__kwdefaults__ and dict(
            self.isolated(function.__kwdefaults__)
        )
        return copy

    def _fresh(self, value: Any) -> Any:
        kind, isolated = type(value), self.isolated
        if kind is list:
            return FrozenList(value if set(map(type, value)) <= _PLAIN else map(isolated, value))
        if isinstance(value, tuple):
            return (value._make if hasattr(value, "_make") else tuple)(map(isolated, value))
        if isinstance(value, dict) and kind.__module__ in ("builtins", "collections"):
            return FrozenDict({key: isolated(item) for key, item in value.items()})
        if kind in (set, frozenset) and all(isinstance(x, _IMMUTABLE) for x in value):
            return frozenset(value)
        if kind is np.ndarray and (value.dtype != object or set(map(type, value.flat)) <= _PLAIN):
            return np.broadcast_to(value, value.shape).view(Outside) if value.ndim else value[()]
        if kind is np.ndarray and value.ndim == 1:
            return FrozenList(map(isolated, value))
        if kind is functools.partial:
            return functools.partial(
                isolated(value.func), *isolated(value.args), **isolated(value.keywords)
            )
        if isinstance(value, type) and (issubclass(value, BaseException) or _is_record(value)):
            return value
        if (library := library_of(value)) in LIBRARIES and not (
            library == "builtins" and not callable(value)
        ):
            wrap = table_of(library, "OUTSIDE").get(kind.__name__)
            return Twin(value, self) if wrap is None else wrap(value)
        if kind is types.MethodType:
            return functools.partial(isolated(value.__func__), isolated(value.__self__))
        if kind is types.FunctionType:
            copy = functools.cache(functools.partial(self._copy, value))
            return lambda *arguments, **options: copy()(*arguments, **options)
        return Sealed(value, self)

    def isolated(self, value: Any) -> Any:
        """Return a form of a value through which nothing can be changed."""
        if type(value) in _PLAIN or id(value) in _HARMLESS or isinstance(value, _IMMUTABLE):
            return value
        if id(value) not in self._known:
            self._known[id(value)] = value, self._fresh(value)
        return self._known[id(value)][1]


def surroundings_key(value: Any, depth: int = 0) -> Hashable:
    """Return what tells a function from any that could act otherwise, or raise LookupError.

    Only code, numbers and the functions of NumPy and Python qualify, none of which can change.
    """
    kind = type(value)
    if kind is types.FunctionType and depth < _DEEPEST and library_of(value) not in LIBRARIES:
        code = value.__code__
        outer, cells = _surroundings(value, _inspected(code, frozenset(code.co_freevars))[1])
        keywords = itertools.chain(*(value.__kwdefaults__ or {}).items())
        parts = *(value.__defaults__ or ()), *keywords, *outer.values(), *cells
        attributes = [
            map(vars(own).get, code.co_names) for own in parts if own is np or own is math
        ]
        known = map(id, itertools.chain(*attributes))
        return code, *known, *[surroundings_key(part, depth + 1) for part in parts]
    if value is np or value is math or kind is np.ufunc or id(value) in _HARMLESS:
        return value
    if kind in _PLAIN or isinstance(value, np.number):
        return id(kind), repr(value)
    if is_pure_numpy(value) or (kind in (type, types.BuiltinFunctionType) and rule_of(value)):
        return value
    if depth >= _DEEPEST or kind not in (tuple, functools.partial):
        raise LookupError
    parts = value if kind is tuple else (value.func, value.args, tuple(value.keywords.items()))
    return id(kind), *[surroundings_key(part, depth + 1) for part in parts]
