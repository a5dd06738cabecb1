"""Confidence intervals from replicates."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .._engine.launch import launch
from .._engine.threads import thread_count
from .._input.options import ALTERNATIVES, read_choice, read_level
from .._kernels.reducers.summaries import ends_of_rows, quantile, select, survey
from .._support.typing import (
    Alternative,
    Array,
    Value,
)

METHODS = ("BCa", "BC", "percentile", "basic", "normal", "studentized")
WITH_CALIBRATED = (*METHODS, "calibrated")

_normal_quantile = NormalDist().inv_cdf
_TINIEST = math.ulp(0.0)
_NONE = np.empty(0)
_CACHED_NUMBERS, _FEWEST_FOR_THREADS = 1 << 15, 1 << 19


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
    method: object,
    confidence_level: object,
    alternative: object,
    no_jackknife: str | None,
    default: str | None = None,
    methods: tuple[str, ...] = METHODS,
) -> IntervalOptions:
    """Check a request for an interval. ``no_jackknife`` is the reason against BCa, if any."""
    if method is None:
        method = default or ("BCa" if no_jackknife is None else "percentile")
    if method == "calibrated" and method not in methods:
        raise ValueError(
            "`method` 'calibrated' is offered by `bootstrap` only. Use 'studentized' or 'BCa'."
        )
    chosen = read_choice("method", method, methods)
    if chosen == "BCa" and no_jackknife is not None:
        raise ValueError(
            f"`method` 'BCa' is not valid with this scheme, because it rests on the jackknife, and "
            f"{no_jackknife}. Use 'percentile', 'basic' or 'BC'."
        )
    level = read_level("confidence_level", confidence_level)
    return IntervalOptions(chosen, level, read_choice("alternative", alternative, ALTERNATIVES))


def standard_deviations(rows: Array) -> Array:
    """Return each row's standard deviation, with ddof 1 and without NaN, at any magnitude."""
    step = 1 + _CACHED_NUMBERS // rows.shape[1]
    if len(rows) > step:
        pieces = (rows[low : low + step] for low in range(0, len(rows), step))
        return np.concatenate(list(map(standard_deviations, pieces)))
    with np.errstate(all="ignore"):
        scaled = rows - rows[:, :1]
        spread = np.maximum.reduce(np.abs(scaled), axis=1, keepdims=True)
        scaled /= np.maximum(spread, _TINIEST)
        scaled -= np.add.reduce(scaled, axis=1, keepdims=True) / rows.shape[1]
        scaled *= scaled
        found: Array = spread[:, 0] * np.sqrt(np.add.reduce(scaled, axis=1) / (rows.shape[1] - 1))
    for j in np.flatnonzero(np.isnan(found)):
        values = rows[j, ~np.isnan(rows[j])]
        if len(values) > 1 and np.isinf(values).any():
            found[j] = math.inf
        elif len(values) > 1:  # Halved, so that differences cannot overflow.
            found[j] = 2 * standard_deviations(values[None] / 2)[0]
    return found


class Ends(NamedTuple):
    """The intervals of all elements."""

    # (elements, 2)
    values: Array
    # Whether any element's replicates are too degenerate for the method, or partly undefined.
    degenerate: bool
    incomplete: bool


def quantiles(
    rows: Array, probabilities: Array, centres: Array = _NONE, accelerations: Array = _NONE
) -> Array:
    """Return, for each row, what `ends_of_rows` writes."""
    out = np.empty((len(rows), 4))
    threads = thread_count(None) if rows.size > _FEWEST_FOR_THREADS and len(rows) > 1 else 1
    parts = select.address, survey.address, quantile.address
    arrays = rows, probabilities, centres, accelerations, out
    launch(ends_of_rows, 0, len(rows), threads, *parts, *arrays)
    return out


def with_open_side(ends: Array, options: IntervalOptions, defined: Array) -> Array:
    """Make one side infinite, in place, if the interval is one-sided and has any replicates."""
    if options.alternative != "two-sided":
        side, bound = (0, -math.inf) if options.alternative == "less" else (1, math.inf)
        ends[defined > 0, side] = bound
    return ends


def interval_ends(options: IntervalOptions, rows: Array, centres: Array, extras: Array) -> Ends:
    """Return the interval from each row of replicates.

    ``extras`` are the accelerations for BCa. For the studentized interval they are the data's
    standard errors, and ``rows`` hold the t ratios.
    """
    method, tail = options.method, options.tail
    corrected = method in ("BCa", "BC")
    found = quantiles(rows, np.array([(tail, 1 - tail)]), centres, extras if corrected else _NONE)
    ends = found[:, :2]
    if not corrected and method != "percentile":
        with np.errstate(all="ignore"):
            if method == "normal":
                margins = _normal_quantile(tail) * standard_deviations(rows)
                ends = centres[:, None] + margins[:, None] * [1, -1]
            elif method == "basic":
                ends = 2 * centres[:, None] - ends[:, ::-1]
            else:
                ends = centres[:, None] - extras[:, None] * ends[:, ::-1]
    with_open_side(ends, options, found[:, 2])
    defined, flags = found[:, 2:].T.tolist()
    return Ends(ends, corrected and any(flags), min(defined) < rows.shape[1])
