"""Confidence intervals from the replicates of one number."""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from .._input.options import ALTERNATIVES, read_choice, read_level
from .._typing import Array, Value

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
    alternative: str = "two-sided"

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


def sorted_defined(values: Array) -> Array:
    """Return the finite values in ascending order."""
    ordered = values.copy()
    ordered.sort()
    if math.isfinite(ordered[0]) and math.isfinite(ordered[-1]):
        return ordered
    return ordered[np.isfinite(ordered)]


def quantile(ordered: Array, probability: float) -> float:
    """Return a quantile of sorted values by linear interpolation."""
    position = probability * (len(ordered) - 1)
    below = int(position)
    low, high = ordered.item(below), ordered.item(min(below + 1, len(ordered) - 1))
    return float(low + (position - below) * (high - low))


def standard_deviation(ordered: Array) -> float:
    """Return the standard deviation of sorted values, with ddof 1, at any magnitude."""
    if len(ordered) < 2:
        return math.nan
    spread = ordered.item(-1) - ordered.item(0)
    if not spread:
        return 0.0
    scaled = (ordered - ordered.item(len(ordered) // 2)) / spread
    scaled -= np.add.reduce(scaled) / len(scaled)
    return float(spread * math.sqrt(np.add.reduce(scaled * scaled) / (len(scaled) - 1)))


def share_below(ordered: Array, centre: float) -> float:
    """Return the share of replicates below a value. Ties, up to rounding, count half."""
    quarter = len(ordered) // 4
    spread = ordered.item(-1 - quarter) - ordered.item(quarter)
    tolerance = 8 * _EPSILON * abs(centre) + 1e-11 * spread
    below = ordered.searchsorted(centre - tolerance)
    return int(below + ordered.searchsorted(centre + tolerance, "right")) / (2 * len(ordered))


def _corrected_probability(probability: float, bias: float, acceleration: float) -> float:
    shifted = bias + _normal_quantile(probability)
    stretch = 1 - acceleration * shifted
    if stretch <= 0:  # Past the pole of Efron's transformation, the end is the last replicate.
        return float(shifted > 0)
    return 0.5 * math.erfc(-(bias + shifted / stretch) / math.sqrt(2))


def interval_ends(
    options: IntervalOptions, ordered: Array, centre: float, extra: float
) -> tuple[float, float, bool]:
    """Return both ends, and whether the replicates were too degenerate for the method.

    ``extra`` is the acceleration for BCa. For the studentized interval it is the data's standard
    error, and ``ordered`` holds the t ratios.
    """
    if not len(ordered):
        return math.nan, math.nan, False
    method, lower, upper, degenerate = options.method, options.tail, 1 - options.tail, False
    if method == "normal":
        margin = -_normal_quantile(lower) * standard_deviation(ordered)
        low, high = centre - margin, centre + margin
    elif method == "basic":
        low, high = 2 * centre - quantile(ordered, upper), 2 * centre - quantile(ordered, lower)
    elif method == "studentized":
        low, high = (centre - extra * quantile(ordered, p) for p in (upper, lower))
    else:
        if method != "percentile":
            share, least = share_below(ordered, centre), 0.5 / len(ordered)
            degenerate = share in (0, 1) or ordered.item(0) == ordered.item(-1)
            bias = _normal_quantile(min(max(share, least), 1 - least))
            lower = _corrected_probability(lower, bias, extra)
            upper = _corrected_probability(min(upper, 1 - _EPSILON), bias, extra)
        low, high = quantile(ordered, lower), quantile(ordered, upper)
    side = options.alternative
    return -math.inf if side == "less" else low, math.inf if side == "greater" else high, degenerate
