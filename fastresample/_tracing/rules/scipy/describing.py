"""Statistics that describe one sample, or each column of a table."""

import functools
from collections.abc import Callable

import numpy as np

from ...._statistics.terms.quantiles import TrimmedMean
from ...._statistics.terms.ranks import mid_ranks
from ...._support.typing import Array, Function
from ...core import ordering
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    as_array,
    as_float,
    as_rows,
    filled,
    require,
    roughly,
    where,
)
from ...core.graph import FLOAT, refuse
from ...core.lookups import entries
from ...core.reductions import (
    cell_totals,
    codes,
    each_column,
    length,
    levels,
    mean,
    moment,
    quantile,
    total,
)
from ..counted import dimensions, elements, of_rows
from ..numpy.reducing import variance
from ..numpy.shaping import from_the_end
from ..options import only
from .reading import Result, chi_square_result, formula, read_samples

_MOST_LEVELS = 64
# The interquartile range of the standard normal law, and its median absolute deviation.
_NORMAL_IQR = 1.3489795003921634
_NORMAL_MAD = _NORMAL_IQR / 2


def _each(
    describe: Callable[[Traced], Traced], a: Operand, axis: int | None, nan_policy: str
) -> Traced:
    if axis is None or dimensions(a) == 1:
        return roughly(describe(*read_samples([a], axis, nan_policy)))
    table = as_rows(a, from_the_end(axis, dimensions(a)))
    return each_column(lambda x: _each(describe, x, -1, nan_policy), table)


def _standardized(
    higher: Array, second: Array, centre: Array, n: Array, order: int, bias: bool
) -> Array:
    # The library takes a variance within rounding of the mean for zero.
    found = np.where(second > (1e-14 * centre) ** 2, higher / second ** (order / 2), np.nan)
    if bias:
        return found
    if order == 3:
        return np.where(n > 2, np.sqrt(n * (n - 1)) / (n - 2) * found, found)
    corrected = ((n * n - 1) * found - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3)) + 3
    return np.where(n > 3, corrected, found)


def _shape(x: Traced, order: int, bias: bool = True) -> Traced:
    moments = moment(*[x] * order), moment(x, x), mean(x), length(x)
    return formula(_standardized, *moments, settings=(order, bool(bias)))


def _skew(a: Operand, axis: int = 0, bias: bool = True, nan_policy: str = "propagate") -> Traced:
    return _each(lambda x: _shape(x, 3, bias), a, axis, nan_policy)


def _kurtosis(
    a: Operand, axis: int = 0, fisher: bool = True, bias: bool = True, nan_policy: str = "propagate"
) -> Traced:
    return _each(lambda x: _shape(x, 4, bias) - 3 * bool(fisher), a, axis, nan_policy)


def _jarque_bera(x: Operand, *, axis: int | None = None, nan_policy: str = "propagate") -> Result:
    (own,) = read_samples([x], axis, nan_policy)
    statistic = length(own) / 6 * (_shape(own, 3) ** 2 + (_shape(own, 4) - 3) ** 2 / 4)
    return chi_square_result(statistic, 2)


def _moment(a: Operand, order: int, axis: int = 0, nan_policy: str = "propagate") -> Traced:
    only("order", order, [2, 3, 4])
    return _each(lambda x: moment(*[x] * order), a, axis, nan_policy)


def _sem(a: Operand, axis: int = 0, ddof: int = 1, nan_policy: str = "propagate") -> Traced:
    def describe(x: Traced) -> Traced:
        require(length(x) > max(ddof, 1))
        return np.sqrt(variance(x, ddof) / length(x))

    return _each(describe, a, axis, nan_policy)


def _variation(a: Operand, axis: int = 0, nan_policy: str = "propagate", ddof: int = 0) -> Traced:
    return _each(lambda x: np.sqrt(variance(x, ddof)) / mean(x), a, axis, nan_policy)


def _scale(scale: float | str, normal: float) -> float:
    return normal if str(scale).lower() == "normal" else float(scale)


def _iqr(
    x: Operand,
    axis: int | None = None,
    rng: tuple[float, float] = (25, 75),
    scale: float | str = 1.0,
    nan_policy: str = "propagate",
    interpolation: str = "linear",
) -> Traced:
    only("interpolation", interpolation, ["linear"])
    low, high = sorted(float(end) / 100 for end in rng)
    width = _each(lambda own: quantile(own, high) - quantile(own, low), x, axis, nan_policy)
    return width * (1 / _scale(scale, _NORMAL_IQR))


def _median_abs_deviation(
    x: Operand, axis: int = 0, *, scale: float | str = 1.0, nan_policy: str = "propagate"
) -> Traced:
    width = _each(lambda own: quantile(abs(own - quantile(own, 0.5)), 0.5), x, axis, nan_policy)
    return width * (1 / _scale(scale, _NORMAL_MAD))


def _trim_mean(
    a: Operand, proportiontocut: float, axis: int = 0, *, nan_policy: str = "propagate"
) -> Traced:
    if not 0 <= float(proportiontocut) < 0.5:
        refuse("trims half of the values or more")

    term = functools.partial(TrimmedMean, proportion=float(proportiontocut))
    return _each(lambda x: elements(of_rows(term, [x], None, 1))[0], a, axis, nan_policy)


def _pmean(
    a: Operand,
    p: float,
    *,
    axis: int = 0,
    dtype: None = None,
    weights: Operand = None,
    nan_policy: str = "propagate",
) -> Traced:
    only("dtype", dtype, [None])

    def describe(x: Traced, w: Traced | None = None) -> Traced:
        require(x >= 0)
        # A zero decides the mean, and its infinite logarithm or power would spoil every sum.
        zero, positive = np.any(x == 0, -1) if p <= 0 else False, np.where(x == 0, float(p <= 0), x)
        powers = positive ** float(p) if p else np.log(positive)
        if w is not None:
            require((w > 0) & np.isfinite(w))
        average = np.average(powers, -1, w)
        return where(zero, 0.0, average ** (1 / p) if p else np.exp(average))

    if weights is None:
        return _each(describe, a, axis, nan_policy)
    return roughly(describe(*read_samples([a, weights], axis, nan_policy, paired=True)))


def _mean_of_power(p: float) -> Function:
    def rule(
        a: Operand,
        axis: int = 0,
        dtype: None = None,
        weights: Operand = None,
        *,
        nan_policy: str = "propagate",
    ) -> Traced:
        return _pmean(a, p, axis=axis, dtype=dtype, weights=weights, nan_policy=nan_policy)

    return rule


def _zscore(a: Operand, axis: int = 0, ddof: int = 0) -> Traced:
    (x,) = read_samples([a], axis, "propagate")
    require(variance(x) > 0)
    return roughly((x - mean(x)) / np.sqrt(variance(x, ddof)))


def _rankdata(a: Operand, method: str = "average", *, axis: int | None = None) -> Traced:
    only("method", method, ["average"])
    (x,) = read_samples([a], axis, "propagate")
    require(x < np.inf)  # Rows that a mask has dropped are ranked last.
    return Traced.of(ordering.along_rows(mid_ranks, filled(x, np.inf), dtype=FLOAT).node, x.extent)


def _entropy(pk: Operand, qk: Operand = None, base: float | None = None, axis: int = 0) -> Traced:
    from scipy.special import entr, rel_entr

    given = [own for own in (pk, qk) if own is not None]
    if any(dimensions(own) != 1 for own in given):
        refuse("takes the entropy of a table")
    from_the_end(axis, 1)
    shares = [x / np.sum(x, -1) for x in aligned(list(map(as_array, given)))]
    found = np.sum(entr(*shares) if qk is None else rel_entr(*shares), -1)
    return roughly(found if base is None else found / np.log(base))


def _gstd(a: Operand, axis: int = 0, ddof: int = 1) -> Traced:
    def describe(x: Traced) -> Traced:
        require((x > 0) & np.isfinite(x))
        return np.exp(np.sqrt(variance(np.log(x), ddof)))

    return _each(describe, a, axis, "propagate")


def log_sum_exp(a: Operand, axis: int | None = None) -> Traced:
    """Return `scipy.special.logsumexp` of values whose exponentials are of ordinary size."""
    require(abs(x := as_float(a)) < 600)
    return roughly(np.log(np.sum(np.exp(x), axis)))


def _mode(a: Operand, axis: int | None = 0, keepdims: bool = False) -> Result:
    read_samples([a], axis, "propagate")
    x = as_rows(a)
    values = levels(x, _MOST_LEVELS)
    counts = cell_totals(codes(x, values), len(values))
    found, count = entries(values.astype(x.dtype), np.argmax(counts)), np.max(counts)
    found, count = (found[None], count[None]) if keepdims else (found, count)
    return Result(found, count, mode=found, count=count)


def _percentile_of_score(a: Operand, score: float, kind: str = "rank") -> Traced:
    only("kind", kind, ["rank", "weak", "strict", "mean"])
    (x,), limit = read_samples([a], None, "propagate"), as_array(score)
    require(Traced.of(limit.node) == limit)
    below, up_to = total(x < limit), total(x <= limit)
    doubled = {"strict": 2 * below, "weak": 2 * up_to, "mean": below + up_to}
    return roughly(doubled.get(kind, below + up_to + (below < up_to)) * 50.0 / length(x))


RULES: dict[str, Function] = {
    "skew": _skew,
    "kurtosis": _kurtosis,
    "jarque_bera": _jarque_bera,
    "moment": _moment,
    "sem": _sem,
    "variation": _variation,
    "iqr": _iqr,
    "median_abs_deviation": _median_abs_deviation,
    "trim_mean": _trim_mean,
    "pmean": _pmean,
    "gmean": _mean_of_power(0),
    "hmean": _mean_of_power(-1),
    "zscore": _zscore,
    "rankdata": _rankdata,
    "entropy": _entropy,
    "gstd": _gstd,
    "tmean": lambda a: _each(mean, a, None, "propagate"),
    "mode": _mode,
    "percentileofscore": _percentile_of_score,
    "scoreatpercentile": lambda a, per: _each(lambda x: quantile(x, per / 100), a, None, "raise"),
}
