"""Finds a library function's rule.

The tables of a library are the modules of `rules` whose names begin with its own. They are imported
when a statistic first uses that library, which the user has then imported already.
"""

import functools
import importlib
import pkgutil
import re
import sys
import types
from typing import Any

import numpy as np

from ..._support.typing import Function
from .. import rules
from ..core.arrays import Traced
from ..core.graph import refuse

LIBRARIES = {
    "builtins",
    "math",
    "numpy",
    "pandas",
    "scipy",
    "sklearn",
    "statistics",
    "statsmodels",
    "warnings",
}
_METHODS = (
    types.MethodDescriptorType,
    types.WrapperDescriptorType,
    types.MethodType,
    types.BuiltinMethodType,
)
# NumPy's ways to files, the clock and its own settings.
_STATEFUL = re.compile(r"load|save|set[_eb]|from|genfrom|memmap|datetime|show|info|test|print")


def _package_of(module: object) -> str:
    # From Python 3.14 on, `warnings` is written in `_py_warnings`.
    return str(module).partition(".")[0].removeprefix("_py_")


def library_of(value: object) -> str:
    """Return the top-level package that a function, class, module or other object comes from."""
    if type(value) is types.FunctionType:  # A wrapper may borrow another's `__module__`.
        return _package_of(value.__globals__.get("__name__"))
    owner = getattr(value, "__objclass__", None) or getattr(value, "__self__", None)
    if isinstance(value, _METHODS) and owner is not None:
        return library_of(owner)
    if isinstance(value, types.ModuleType):
        module = value.__name__
    else:
        module = (value if isinstance(value, type) else type(value)).__module__
    return _package_of(module)


@functools.cache
def table_of(library: str, name: str = "RULES") -> dict[str, Any]:
    """Return the rows of one of a library's tables."""
    found: dict[str, Any] = {}
    for module in pkgutil.iter_modules(rules.__path__):
        if module.name.partition("_")[0] == library:
            found |= getattr(importlib.import_module(f"{rules.__name__}.{module.name}"), name, {})
    return found


@functools.cache
def _by_last_name(library: str) -> dict[str, list[str]]:
    paths: dict[str, list[str]] = {}
    for path in table_of(library):
        paths.setdefault(path.rpartition(".")[2], []).append(path)
    return paths


def _resolved(path: str) -> object:
    """Return what a dotted name stands for now, without importing anything."""
    module, names = path, []
    while module and module not in sys.modules:
        module, _, name = module.rpartition(".")
        names.append(name)
    value: object = sys.modules.get(module)
    for name in reversed(names):
        value = getattr(value, name, None)
    return value


_found: dict[int, tuple[object, Function]] = {}


def rule_of(function: Any) -> Function | None:
    """Return the rule of a library's function, class or method."""
    if id(function) in _found:
        return _found[id(function)][1]
    library, owner = library_of(function), getattr(function, "__self__", None)
    if library not in LIBRARIES:
        return None
    name = getattr(function, "__name__", "")
    for path in _by_last_name(library).get(name, ()):
        if (listed := _resolved(path)) is function:
            _found[id(function)] = function, table_of(library)[path]
            return _found[id(function)][1]
        kind, rule = _resolved(path.rpartition(".")[0]), table_of(library)[path]
        if listed is not None and owner is kind:  # A class method.
            return rule
        # A method's rule is listed under a class of its instance, and gets the instance first.
        if isinstance(kind, type) and isinstance(owner, kind):
            return functools.update_wrapper(functools.partial(rule, owner), rule)
    if isinstance(function, np.ufunc):
        _found[id(function)] = (
            function,
            functools.partial(table_of("numpy")["numpy.ufunc.__call__"], function),
        )
        return _found[id(function)][1]
    return None


def is_pure_numpy(function: object) -> bool:
    """Tell whether this is one of NumPy's functions or types that keep no state."""
    name = getattr(function, "__name__", "")
    listed = vars(np).get(name) is function or vars(np.linalg).get(name) is function
    return listed and not _STATEFUL.match(name)


def name_of(function: object) -> str:
    """Return a function's name for a message."""
    library = library_of(function)
    prefix = {"numpy": "np.", "builtins": ""}.get(
        library, f"{library}'s " if library in LIBRARIES else ""
    )
    return prefix + getattr(function, "__name__", type(function).__name__)


def call(function: Function, /, *arguments: Any, **options: Any) -> Any:
    """Apply a library's function to stand-ins."""
    for operand in arguments:
        # As pandas' objects do, a library's twin may take NumPy's functions over.
        if hasattr(type(operand), "_rule_for") and (own := operand._rule_for(function)):
            return own(*arguments, **options)
    if (rule := rule_of(function)) is None:
        stand_ins = [x for x in arguments if type(x) is Traced]
        if stand_ins and is_pure_numpy(function) and all(x.is_constant for x in stand_ins):
            return function(
                *[np.asarray(x) if type(x) is Traced else x for x in arguments], **options
            )
        refuse(f"calls {name_of(function)}, which has no rule")
    try:
        return rule(*arguments, **options)
    except TypeError as error:
        if error.__traceback__ is not None and error.__traceback__.tb_next is None:
            detail = str(error).partition(") ")[2]
            refuse(f"calls {name_of(function)} in a way that has no rule ({detail})")
        raise
