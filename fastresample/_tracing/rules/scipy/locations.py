"""Tests of means, and of spreads as means of deviations."""

import numpy as np

from ...._statistics.recipes import f_ratio
from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, require
from ...core.graph import refuse
from ...core.reductions import length, mean, moment, quantile
from ..numpy.reducing import variance
from ..options import only
from .reading import Result, formula, pvalue_of_t, read_samples, result


def _t_test(gap: Traced, squared_error: Traced, df: Operand, alternative: str) -> Result:
    t = formula(np.divide, gap, np.sqrt(squared_error))
    return result(t, pvalue_of_t(t, df, alternative), df=df)


def _ttest_1samp(
    a: Operand,
    popmean: Operand,
    axis: int = 0,
    nan_policy: str = "propagate",
    alternative: str = "two-sided",
) -> Result:
    (x,), centre = read_samples([a], axis, nan_policy), as_array(popmean)
    if centre.cells.ndim:
        refuse("tests against several means")
    return _t_test(mean(x) - centre, variance(x, 1) / length(x), length(x) - 1, alternative)


def _ttest_rel(
    a: Operand,
    b: Operand,
    axis: int = 0,
    nan_policy: str = "propagate",
    alternative: str = "two-sided",
) -> Result:
    x, y = read_samples([a, b], axis, nan_policy, paired=True)
    return _ttest_1samp(x - y, 0.0, axis, alternative=alternative)


def _ttest_ind(
    a: Operand,
    b: Operand,
    *,
    axis: int = 0,
    equal_var: bool = True,
    nan_policy: str = "propagate",
    alternative: str = "two-sided",
    trim: float = 0,
    method: None = None,
) -> Result:
    only("trim", trim, [0, 0.0])
    only("method", method, [None])
    x, y = read_samples([a, b], axis, nan_policy)
    n1, n2 = length(x), length(y)
    if equal_var:
        df = n1 + n2 - 2
        pooled = np.divide(n1 * moment(x, x) + n2 * moment(y, y), df)
        squared_error = pooled * np.divide(n1 + n2, n1 * n2)
    else:
        first, second = variance(x, 1) / n1, variance(y, 1) / n2
        squared_error = first + second
        df = squared_error**2 / (first**2 / (n1 - 1) + second**2 / (n2 - 1))
    return _t_test(mean(x) - mean(y), squared_error, df, alternative)


def _of_f(f: Array, between: Array, within: Array) -> Array:
    from scipy.special import fdtrc

    # Near zero, the p-value moves with the square root of a rounding error.
    return np.where(np.isfinite(f) & (f > 1e-9), fdtrc(between, within, f), np.nan)


def _f_oneway(
    *samples: Operand, axis: int = 0, equal_var: bool = True, nan_policy: str = "propagate"
) -> Result:
    only("equal_var", equal_var, [True])
    groups = read_samples(samples, axis, nan_policy)
    f = formula(f_ratio, *[own for x in groups for own in (length(x), mean(x), moment(x, x))])
    within = sum([length(x) - 1 for x in groups])
    return result(f, formula(_of_f, f, len(groups) - 1, within))


def _levene(
    *samples: Operand, center: str = "median", axis: int = 0, nan_policy: str = "propagate"
) -> Result:
    only("center", center, ["median", "mean"])
    groups = read_samples(samples, axis, nan_policy)
    sizes = [abs(x - (mean(x) if center == "mean" else quantile(x, 0.5))) for x in groups]
    # Deviations that are equal on paper differ by rounding, which would decide the ratio.
    require(sum([moment(x, x) > 1e-9 * mean(x) ** 2 for x in sizes]) > 0)
    return _f_oneway(*sizes, axis=axis)


RULES: dict[str, Function] = {
    "ttest_1samp": _ttest_1samp,
    "ttest_rel": _ttest_rel,
    "ttest_ind": _ttest_ind,
    "f_oneway": _f_oneway,
    "levene": _levene,
}
