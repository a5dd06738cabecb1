"""Copies a function so that it can reach nothing with state.

The copy sees NumPy, numbers, read-only containers and copies of the functions that it calls. So
calling it once tells what every call would do, and leaves no trace. It also sees a ``len``, a
``float`` and a ``math`` that accept stand-ins.
"""

import builtins
import dis
import functools
import itertools
import math
import operator
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from .functions import size
from .graph import refuse
from .stand_ins import Reduced, Rows, apply

_WRITES = {"STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "DELETE_ATTR", "DELETE_DEREF"}
# NumPy's ways to randomness, files, the clock and its own settings.
_STATEFUL = {"random", "load", "loadtxt", "fromfile", "genfromtxt", "save", "savetxt", "savez"}
_STATEFUL |= {"tofile", "memmap", "empty", "datetime64", "seterr", "testing", "lib"}
_DEEPEST = 8


@functools.lru_cache(maxsize=1024)
def _outer_names(code: types.CodeType, outer_cells: frozenset[str]) -> frozenset[str] | str:
    """Return the globals that code reads, or what it does that rules out tracing."""
    steps, names = list(dis.get_instructions(code)), set()
    for step, following in itertools.pairwise(steps):
        if step.opname in _WRITES or (step.opname == "STORE_DEREF" and step.argval in outer_cells):
            return f"keeps state in {step.argval}"
        if step.opname == "IMPORT_NAME":
            return f"imports {step.argval}"
        if step.opname == "PUSH_EXC_INFO" and following.opname != "WITH_EXCEPT_START":
            return "catches exceptions"
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in _STATEFUL:
            return f"uses {step.argval}, which has state"
        if step.opname == "LOAD_GLOBAL":
            names.add(step.argval)
        if isinstance(step.argval, types.CodeType):
            inner = _outer_names(step.argval, outer_cells.intersection(step.argval.co_freevars))
            if isinstance(inner, str):
                return inner
            names |= inner
    return frozenset(names)


class _Float:
    """``float``, as a conversion that lets a result through and as a dtype."""

    dtype = np.dtype(float)

    def __call__(self, value: Any = 0.0) -> Any:
        return value if isinstance(value, Reduced) else float(value)


def _on_results(real: Callable[..., Any], twin: Any) -> Callable[..., Any]:
    def call(*operands: Any) -> Any:
        if any(isinstance(x, Reduced) for x in operands):
            return (
                apply(twin, *operands)
                if len(operands) == twin.nin
                else refuse(f"uses {real.__name__} with other arguments")
            )
        return real(*operands)

    return call


_MATH = {
    name: _on_results(getattr(math, name), getattr(np, name))
    for name in ("sqrt", "exp", "log", "log2", "log10", "log1p", "fabs", "hypot", "tanh")
}
_MATH["atanh"] = _on_results(math.atanh, np.arctanh)
_HARMLESS = "abs bool dict enumerate int list map max min pow range reversed round sum tuple zip"
_REPLACEMENTS: dict[int, Any] = {
    **{id(value): value for value in (np, operator, np.errstate, np.float64, np.int64)},
    **{id(getattr(builtins, name)): getattr(builtins, name) for name in _HARMLESS.split()},
    **{id(getattr(math, name)): twin for name, twin in _MATH.items()},
    id(math): types.SimpleNamespace(**vars(math) | _MATH),
    id(float): _Float(),
    id(len): lambda value: size(value) if isinstance(value, Rows) else len(value),
}


def _copy_function(function: types.FunctionType, depth: int) -> types.FunctionType:
    code = function.__code__
    names = _outer_names(code, frozenset(code.co_freevars))
    if isinstance(names, str):
        refuse(names)
    scope, fallback = function.__globals__, vars(builtins)
    seen = {
        name: isolated(scope[name] if name in scope else fallback[name], name, depth)
        for name in names
    }
    outer = zip(code.co_freevars, function.__closure__ or (), strict=True)
    cells = tuple(
        [types.CellType(isolated(cell.cell_contents, name, depth)) for name, cell in outer]
    )
    defaults = isolated(function.__defaults__, "a default argument", depth)
    copy = types.FunctionType(code, seen, None, defaults, cells)
    if function.__kwdefaults__:
        copy.__kwdefaults__ = dict(isolated(function.__kwdefaults__, "a default argument", depth))
    return copy


def isolated(value: Any, name: str, depth: int = 0) -> Any:
    """Return a form of a value that cannot be changed, or refuse."""
    if value is None or isinstance(value, int | float | str | np.number | np.bool_ | np.ufunc):
        return value
    if id(value) in _REPLACEMENTS:
        return _REPLACEMENTS[id(value)]
    kind, depth = type(value), depth + 1
    if depth > _DEEPEST:
        refuse(f"nests too deeply at {name}")
    if kind in (tuple, list) and len(value) <= 1000:
        return tuple([isolated(item, name, depth) for item in value])
    if kind is dict:
        return types.MappingProxyType({k: isolated(item, name, depth) for k, item in value.items()})
    if kind is np.ndarray and value.dtype.kind in "biuf":
        return np.broadcast_to(value, value.shape)
    if kind is functools.partial:
        function, arguments, options = isolated(
            (value.func, value.args, value.keywords), name, depth
        )
        return functools.partial(function, *arguments, **options)
    module, own_name = getattr(value, "__module__", None), getattr(value, "__name__", "")
    if module == "numpy" and getattr(np, own_name, None) is value and own_name not in _STATEFUL:
        return value
    if kind is types.FunctionType and not str(module).startswith(("scipy", "numpy")):
        return _copy_function(value, depth)
    return refuse(f"uses {name}, a {kind.__name__} that tracing cannot see into")
