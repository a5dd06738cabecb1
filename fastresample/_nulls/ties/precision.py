"""How exactly the data are stored, and how exactly they can be summed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._input.columns import own_dtypes
from ..._input.samples import Samples
from ..._kernels.nulls.rounding import DOUBLE, storage_errors
from ..._support.typing import Array

EPSILON = math.ulp(1.0)
# A tolerance of this share of a standard error could move a p-value.
_NOTICEABLE = 1e-5


def unit_of(samples: Samples) -> float:
    """Return the relative error of the shortest floats that the samples came in."""
    if samples.as_rows:
        short = {own for table in samples.originals for own in own_dtypes(table) if own.kind == "f"}
        return max([DOUBLE, *(float(np.finfo(own).eps) / 2 for own in short)])
    return DOUBLE if samples.stored_epsilons is None else max(samples.epsilons) / 2


def errors_of(x: Array | float, unit: float) -> Array:
    """Return how far each of ``(slices, n)`` values may be from what it is on paper."""
    values = np.ascontiguousarray(np.atleast_2d(x), np.float64)
    out = np.empty(values.shape)
    storage_errors(values, unit, out)
    return out


class Precision(NamedTuple):
    """The rounding in the samples that a statistic gets."""

    unit: float = DOUBLE
    # The values, if any, that the first sample is a difference of. It has their errors too.
    terms: tuple[Array | float, ...] = ()

    def errors(self, arrays: Sequence[Array]) -> list[Array]:
        """Return the error of each value in each sample."""
        errors = [errors_of(x, self.unit) for x in arrays]
        for term in self.terms:
            errors[0] += errors_of(term, self.unit)
        return errors

    def cut(self, slices: slice) -> "Precision":
        """Return the precision of some slices."""
        terms = [term[slices] if isinstance(term, np.ndarray) else term for term in self.terms]
        return Precision(self.unit, tuple(terms))

    @property
    def lost(self) -> float:
        """A bound on what was subtracted."""
        return float(sum([np.abs(term).max() for term in self.terms]))


def summing_error(n: int, magnitude: Array, spread: Array) -> Array:
    """Return the rounding error in a mean of n values of about this magnitude and spread.

    Errors mostly cancel, and grow as the root of n. Those of repeated values do not, which is
    allowed for as far as it cannot move a p-value.
    """
    root, ulp = math.sqrt(n), EPSILON * magnitude
    one_sided = np.minimum(n / 4 * ulp, _NOTICEABLE / root * spread)
    return np.maximum(max(3.0, root / 32) * ulp, one_sided)


def value_error(n: int, observed: Array) -> Array:
    """Return the rounding error of a value that n rows give without cancellation."""
    return (16 + math.sqrt(n)) * EPSILON * np.abs(observed)
