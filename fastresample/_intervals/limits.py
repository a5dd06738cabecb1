"""Confidence intervals from replicates."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from .._input.options import ALTERNATIVES, read_choice, read_level
from .._kernels.reducers.summaries import quantiles_of_rows, survey_rows
from .._support.typing import (
    Alternative,
    Array,
    Value,
)

METHODS = ("BCa", "BC", "percentile", "basic", "normal", "studentized")

_normal_quantile = NormalDist().inv_cdf
_EPSILON = math.ulp(1.0)


class ConfidenceInterval(NamedTuple):
    """An interval's ends, each with the shape of the statistic."""

    low: Value
    high: Value


class IntervalOptions(NamedTuple):
    """Which interval to compute."""

    method: str
    level: float
    alternative: Alternative = "two-sided"

    @property
    def tail(self) -> float:
        """The probability beyond each finite end."""
        return (1 - self.level) / (2 if self.alternative == "two-sided" else 1)


def read_interval_options(
    method: Any, confidence_level: Any, alternative: Any, no_jackknife: str | None
) -> IntervalOptions:
    """Check a request for an interval. ``no_jackknife`` is the reason against BCa, if any."""
    if method is None:
        method = "BCa" if no_jackknife is None else "percentile"
    method = read_choice("method", method, METHODS)
    if method == "BCa" and no_jackknife is not None:
        raise ValueError(
            f"`method` 'BCa' is not valid with this scheme, because it rests on the jackknife, and "
            f"{no_jackknife}. Use 'percentile', 'basic' or 'BC'."
        )
    level = read_level("confidence_level", confidence_level)
    return IntervalOptions(method, level, read_choice("alternative", alternative, ALTERNATIVES))


def standard_deviation(row: Array) -> float:
    """Return the standard deviation of the finite values, with ddof 1, at any magnitude."""
    values = row if np.isfinite(row).all() else row[np.isfinite(row)]
    if len(values) < 2:
        return math.nan
    scaled = values - values[0]
    spread = np.maximum.reduce(np.abs(scaled))
    if not spread:
        return 0.0
    scaled /= spread
    scaled -= np.add.reduce(scaled) / len(scaled)
    return float(spread * math.sqrt(np.add.reduce(scaled * scaled) / (len(scaled) - 1)))


def _corrected_probability(probability: float, bias: float, acceleration: float) -> float:
    shifted = bias + _normal_quantile(probability)
    stretch = 1 - acceleration * shifted
    if stretch <= 0:  # Past the pole of Efron's transformation, the end is the last replicate.
        return float(shifted > 0)
    return 0.5 * math.erfc(-(bias + shifted / stretch) / math.sqrt(2))


def _corrected_tails(
    tail: float, counts: Sequence[float], acceleration: float
) -> tuple[float, float, bool]:
    """Return BCa's two probabilities, and whether the replicates are degenerate."""
    defined, below, not_above, equal = counts
    if not defined:
        return math.nan, math.nan, False
    # Ties count half.
    share, least = (below + not_above) / (2 * defined), 0.5 / defined
    bias = _normal_quantile(min(max(share, least), 1 - least))
    return (
        _corrected_probability(tail, bias, acceleration),
        _corrected_probability(min(1 - tail, 1 - _EPSILON), bias, acceleration),
        share in (0, 1) or equal == defined,
    )


class Ends(NamedTuple):
    """The intervals of all elements."""

    # (elements, 2)
    values: Array
    # Whether any element's replicates are too degenerate for the method, or partly undefined.
    degenerate: bool
    incomplete: bool


def interval_ends(
    options: IntervalOptions, rows: Array, centres: Array, extras: Sequence[float]
) -> Ends:
    """Return the interval from each row of replicates.

    ``extras`` are the accelerations for BCa. For the studentized interval they are the data's
    standard errors, and ``rows`` hold the t ratios.
    """
    method, tail, degenerate = options.method, options.tail, False
    counts = np.empty((len(rows), 4))
    survey_rows(rows, centres, counts)
    listed = counts.tolist()
    if method == "normal":
        margins = _normal_quantile(tail) * np.array(list(map(standard_deviation, rows)))
        ends = centres[:, None] + margins[:, None] * [1, -1]
    elif method in ("BCa", "BC"):
        tails = [_corrected_tails(tail, *pair) for pair in zip(listed, extras, strict=True)]
        ends, degenerate = np.array([own[:2] for own in tails]), any(own[2] for own in tails)
        quantiles_of_rows(rows, counts, ends)
    else:
        ends = np.array([(tail, 1 - tail)] * len(rows))
        quantiles_of_rows(rows, counts, ends)
        if method == "basic":
            ends = 2 * centres[:, None] - ends[:, ::-1]
        elif method == "studentized":
            ends = centres[:, None] - np.array(extras)[:, None] * ends[:, ::-1]
    if options.alternative != "two-sided":
        side, bound = (0, -math.inf) if options.alternative == "less" else (1, math.inf)
        ends[counts[:, 0] > 0, side] = bound
    return Ends(ends, degenerate, min([own[0] for own in listed]) < rows.shape[1])
