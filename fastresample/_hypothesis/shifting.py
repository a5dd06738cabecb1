"""Subtracts null values from samples, and restores the ties that its rounding broke."""

import math
from typing import Any

import numpy as np

from .._input.samples import Samples
from .._statistics.builtin import as_builtin
from .._support.typing import Array

_ERROR = 2 * math.ulp(1.0)
# The tolerance of the null's ties covers these, since rounding moves them only a little.
_LINEAR = ("mean", "sum", "mean_difference")


def _merged(values: Array, errors: Array) -> Array:
    """Give one value to each run of a row that lies within the errors of its two ends."""
    order = np.argsort(values)
    ordered, errors = (np.take_along_axis(x, order, 1).ravel() for x in (values, errors))
    apart = ~(np.diff(ordered) <= errors[1:] + errors[:-1]) | ~np.isfinite(
        ordered[1:] + ordered[:-1]
    )
    apart[values.shape[1] - 1 :: values.shape[1]] = True
    run = np.append(0, np.cumsum(apart))
    firsts = np.flatnonzero(np.append(True, apart))
    lasts = np.append(firsts[1:], len(run)) - 1
    tight = ordered[lasts] - ordered[firsts] <= 2 * np.maximum.reduceat(errors, firsts)
    merged = np.empty_like(values)
    found = np.where(tight[run], ordered[firsts][run], ordered)
    np.put_along_axis(merged, order, found.reshape(values.shape), 1)
    return merged


def _errors(statistic: Any, *terms: Any) -> Array | None:
    """Bound the rounding in a difference of these terms, unless it is none or does not matter."""
    if getattr(as_builtin(statistic), "name", None) in _LINEAR:
        return None
    if all(np.all(term == np.rint(term)) and np.all(np.abs(term) < 2**51) for term in terms):
        return None
    return _ERROR * sum(map(np.abs, terms))  # type: ignore[return-value]


def differences(statistic: Any, first: Array, *others: Array | float) -> Array:
    """Return ``first`` minus the others, with sizes equal or zero where they are so on paper."""
    with np.errstate(invalid="ignore"):
        values = first
        for other in others:
            values = values - other
        errors = _errors(statistic, first, *others) if others else None
        if errors is None:
            return values
        sizes = np.where(np.abs(values) < errors, 0.0, np.abs(values))
        return np.copysign(_merged(sizes, errors), values) + 0.0


def shift_first(name: str, shift: float, statistic: Any, samples: Samples) -> Samples:
    """Subtract the null value from the first sample."""
    if not shift:
        return samples
    first, *rest = samples.arrays
    if not rest:
        return samples.with_values([differences(statistic, first, shift)], f"`{name}`")
    arrays, errors = [first - shift, *rest], _errors(statistic, first, shift)
    if errors is not None:
        pooled = np.concatenate(arrays, axis=1)
        with np.errstate(invalid="ignore"):
            pooled = _merged(pooled, np.concatenate([errors, *map(np.zeros_like, rest)], axis=1))
        edges = np.cumsum([x.shape[1] for x in arrays])[:-1]
        arrays = list(map(np.ascontiguousarray, np.split(pooled, edges, axis=1)))
    return samples.with_values(arrays, f"`{name}`")
