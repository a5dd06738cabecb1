"""Scalar options."""

import math
import numbers
from collections.abc import Collection
from typing import cast

import numpy as np

ALTERNATIVES = ("two-sided", "less", "greater")
NAN_POLICIES = ("propagate", "omit", "raise")


def read_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return the choice that ``value`` names in any letter case, or suggest the nearest."""
    hint = ""
    if isinstance(value, str):
        if value in choices:
            return value
        by_lower = {choice.lower(): choice for choice in choices}
        if value.lower() in by_lower:
            return by_lower[value.lower()]
        import difflib

        for nearest in difflib.get_close_matches(value.lower(), by_lower, n=1):
            hint = f" Did you mean {by_lower[nearest]!r}?"
    listed = ", ".join(map(repr, choices))
    raise ValueError(f"`{name}` must be one of {listed}, not {value!r}.{hint}")


def _as_real(value: object) -> float:
    """Return a real number as it is, and NaN for anything else."""
    if type(value) is int or type(value) is float:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return cast(float, value) if real else math.nan


def read_integer(name: str, value: object, minimum: int | None = 1) -> int:
    """Return a whole number, which may be written as a float such as ``1e4``."""
    number = _as_real(value)
    whole = isinstance(number, int) or (math.isfinite(number) and number == int(number))
    if not whole or (minimum is not None and number < minimum):
        kinds = {None: "an integer", 0: "a non-negative integer", 1: "a positive integer"}
        wanted = kinds.get(minimum, f"an integer of at least {minimum}")
        raise ValueError(f"`{name}` must be {wanted}, not {value!r}.")
    return int(number)


def read_real(name: str, value: object, minimum: float = -math.inf) -> float:
    """Return a finite number."""
    number = _as_real(value)
    if not (math.isfinite(number) and number >= minimum):
        bound = f" of at least {minimum:g}" if math.isfinite(minimum) else ""
        raise ValueError(f"`{name}` must be a finite number{bound}, not {value!r}.")
    return float(number)


def read_level(name: str, value: object) -> float:
    """Return a number strictly between 0 and 1."""
    number = _as_real(value)
    if not 0 < number < 1:
        hint = f" For {number:g}%, pass {number / 100:g}." if 1 < number < 100 else ""
        raise ValueError(f"`{name}` must be a number between 0 and 1, not {value!r}.{hint}")
    return float(number)


def read_flag(name: str, value: object) -> bool:
    """Return True or False."""
    if not (isinstance(value, int | np.integer | np.bool_) and value in (0, 1)):
        raise ValueError(f"`{name}` must be True or False, not {value!r}.")
    return bool(value)


def read_batch(batch: object) -> int | None:
    """Return the most resamples that one call of a vectorised statistic may get."""
    return None if batch is None else read_integer("batch", batch)
