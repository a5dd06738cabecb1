"""Calls of a user's function whose warnings and errors are not the user's concern."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from typing import TypeVar, cast

import numpy as np

_T = TypeVar("_T")
_IGNORE_ALL = ("ignore", None, Warning, None, 0)


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """Hide warnings. `warnings.catch_warnings` in two threads can hide them for good."""
    filters = cast(list[object], warnings.filters)
    filters.insert(0, _IGNORE_ALL)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        with contextlib.suppress(ValueError):
            filters.remove(_IGNORE_ALL)


def tried(call: Callable[[], _T]) -> _T | None:
    """Return what a call gives, or None if it raises."""
    with silence(), contextlib.suppress(Exception):
        return call()
    return None
