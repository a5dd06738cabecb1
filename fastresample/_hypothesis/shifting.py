"""Subtracts null values from samples, and restores the ties that its rounding broke."""

import functools
from collections.abc import Sequence

import numpy as np

from .._input.samples import Samples
from .._nulls.ties.precision import Precision, errors_of, unit_of
from .._statistics.bound import Bound
from .._statistics.builtin import as_builtin
from .._support.typing import Array, Statistic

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


def _errors(statistic: Statistic, unit: float, *terms: Array | float) -> Array | None:
    """Bound the rounding in a difference of these terms, unless it is none or does not matter."""
    if getattr(as_builtin(statistic), "name", None) in _LINEAR:
        return None
    if all(np.all(term == np.rint(term)) and np.all(np.abs(term) * unit < 1) for term in terms):
        return None
    return sum(errors_of(term, unit) for term in terms)  # type: ignore[return-value]


class Subtraction:
    """Prepares samples by subtracting a null value, and remembers what digits that lost.

    With ``pairs`` it subtracts any second sample too, which leaves one.
    """

    def __init__(self, name: str, shift: float, statistic: Statistic, pairs: bool = False) -> None:
        self._name, self._shift, self._statistic, self._pairs = name, shift, statistic, pairs
        self._found: list[Precision] = []

    def precisions(self, parts: Sequence[Bound]) -> list[Precision]:
        """Return the precision of each part. Any that were prepared were the last to be."""
        return self._found[-len(parts) :] or [Precision(unit_of(own.samples)) for own in parts]

    def __call__(self, samples: Samples) -> Samples:
        """Return the samples with the first one moved."""
        unit, (first, *rest) = unit_of(samples), samples.arrays
        others: list[Array | float] = [self._shift] if self._shift else []
        if self._pairs:
            samples.require_numbers(self._name)
            others, rest = [*rest, *others], []
        self._found.append(Precision(unit, (first, *others) if others else ()))
        if not others:
            return samples
        errors = _errors(self._statistic, unit, first, *others)
        with np.errstate(invalid="ignore"):
            arrays = [functools.reduce(np.subtract, others, first), *rest]
            if errors is not None:
                arrays = _with_ties(arrays, errors, unit)
        return samples.with_values(arrays, self._name)


def _with_ties(arrays: list[Array], errors: Array, unit: float) -> list[Array]:
    """Make values equal where they are so on paper. For one sample: sizes, and zeros too."""
    first, *rest = arrays
    if not rest:
        sizes = np.where(np.abs(first) < errors, 0.0, np.abs(first))
        return [np.copysign(_merged(sizes, errors), first) + 0.0]
    errors = np.concatenate([errors, *(errors_of(x, unit) for x in rest)], axis=1)
    pooled = _merged(np.concatenate(arrays, axis=1), errors)
    edges = np.cumsum([x.shape[1] for x in arrays])[:-1]
    return list(map(np.ascontiguousarray, np.split(pooled, edges, axis=1)))
