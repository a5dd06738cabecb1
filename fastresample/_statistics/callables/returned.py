"""Checks what a user's statistic returns."""

from typing import Any

import numpy as np

from ..._input.arrays import read_floats
from ..._support.typing import Array


def read_returned(value: Any) -> Array:
    """Return a statistic's result as float64."""
    if isinstance(value, float):
        return np.array(value)
    try:
        return read_floats("statistic", value)
    except (TypeError, ValueError):
        raise TypeError(
            f"`statistic` must return a real number or an array of them, not {value!r:.80}."
        ) from None


def read_observed(value: Any) -> Array:
    """Return a statistic's result for the data, in an array of its own."""
    observed = None if value is None else np.array(read_returned(value))
    if observed is None or not observed.size:
        raise TypeError(f"`statistic` must return a number or an array of them, not {value!r}.")
    return observed


def changed_shape(found: tuple[int, ...], wanted: tuple[int, ...]) -> ValueError:
    """Return the error for a statistic whose shape depends on the resample."""
    return ValueError(
        f"`statistic` returned shape {found} for a resample, but {wanted} for the data. It must "
        "always return the same shape."
    )
