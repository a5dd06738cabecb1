"""The modules that released pickles name, and that have moved since."""

import functools
import importlib
import sys
import types

_PACKAGE = __name__.partition(".")[0]
_NEW_HOMES = {
    "_bootstrap.acceleration": "_intervals.acceleration",
    "_bootstrap.intervals": "_intervals.limits",
    "_bootstrap.result": "_intervals.result",
    "_hypothesis.result": "_nulls.result",
    "_hypothesis.tails": "_nulls.tails",
    "_validation": "_cross_validation",
    "_validation.result": "_cross_validation.result",
}


def _look_up(home: str, name: str) -> object:
    if name.startswith("__"):  # Tools that walk `sys.modules` must not meet a module twice.
        raise AttributeError(name)
    return getattr(importlib.import_module(f"{_PACKAGE}.{home}"), name)


def keep_old_names() -> None:
    """Let pickle find each moved module's classes under their old names."""
    for old, home in _NEW_HOMES.items():
        alias = types.ModuleType(f"{_PACKAGE}.{old}")
        vars(alias).update(__getattr__=functools.partial(_look_up, home), __path__=[])
        sys.modules[alias.__name__] = alias
