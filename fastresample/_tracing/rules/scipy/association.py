"""Correlations, the regression line and tables of counts."""

import numpy as np

from ...._statistics import metrics
from ...._statistics.recipes import correlation
from ...._statistics.terms.kendall import Concordance
from ...._statistics.terms.ranks import Spearman
from ...._statistics.terms.serial import MatchedCovariance
from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, as_float, as_rows, kept, require, roughly
from ...core.graph import graph, refuse
from ...core.reductions import length, mean, moment
from ..counted import combined, elements, of_rows
from ..numpy.shaping import from_the_end
from ..options import only
from .ranks import rank_sums
from .reading import Result, chi_square_result, formula, pvalue_of_t, read_samples, result


def _covariance(x: Traced, y: Traced) -> Traced:
    if x.rows[1:] == (None, None) and graph().is_fixed(x.node) != graph().is_fixed(y.node):
        return elements(of_rows(MatchedCovariance, [x, y], None, 1))[0]
    return moment(x, y)


def _pearson(x: Traced, y: Traced) -> Traced:
    return formula(correlation, _covariance(x, y), moment(x, x), moment(y, y))


def _unexplained(r: Array) -> Array:
    """Return 1 - r ** 2, unless rounding decides it."""
    left = (1 - r) * (1 + r)
    return np.where(left > 1e-6, left, np.nan)


def _correlation(r: Traced, n: Traced, alternative: str) -> Result:
    t = r * np.sqrt((n - 2.0) / formula(_unexplained, r))
    return result(r, pvalue_of_t(t, n - 2, alternative), correlation=r)


def _pearsonr(
    x: Operand, y: Operand, *, alternative: str = "two-sided", method: None = None, axis: int = 0
) -> Result:
    only("method", method, [None])
    a, b = read_samples([x, y], axis, "propagate", paired=True)
    require(length(a) > 1)
    return _correlation(_pearson(a, b), length(a), alternative)


def _spearmanr(
    a: Operand,
    b: Operand = None,
    axis: int = 0,
    nan_policy: str = "propagate",
    alternative: str = "two-sided",
) -> Result:
    if b is None:
        table = as_rows(a, from_the_end(axis, 2))
        if table.cells.size != 2:
            refuse("takes Spearman's correlations among more than two columns")
        (a, b), axis = [Traced.of(number, table.extent) for number in table.cells.flat], 0
    x, y = read_samples([a, b], axis, nan_policy, paired=True)
    if nan_policy == "omit":
        require(length(x) > 2)
    return _correlation(elements(of_rows(Spearman, [x, y], None, 1))[0], length(x), alternative)


def _kendalls_z(balance: Array, n: Array, ties: Array, method: str) -> Array:
    """Return the z score, unless the library's p-value is exact.

    ``ties`` has the sums of the squared and the cubed sizes of ties, in x and in y.
    """
    squares, cubes = ties[:, 0], ties[:, 1]
    pairs, triples, ordered = squares - n, cubes - 3 * squares + 2 * n, n * (n - 1)
    spread = ordered * (2 * n + 5) - (2 * cubes + 3 * squares - 5 * n).sum(axis=0)
    variance = (
        spread / 18 + (pairs.prod(axis=0) / 2 + triples.prod(axis=0) / (9 * (n - 2))) / ordered
    )
    extreme = np.abs(balance) >= ordered / 2 - 2
    exact = (method == "auto") & ~pairs.any(axis=0) & ((n <= 33) | extreme)
    constant = (squares == n * n).any(axis=0)
    return np.where(exact | constant, np.nan, balance / np.sqrt(variance))


def _kendalltau(
    x: Operand,
    y: Operand,
    *,
    nan_policy: str = "propagate",
    method: str = "auto",
    variant: str = "b",
    alternative: str = "two-sided",
    axis: int | None = None,
) -> Result:
    only("method", method, ["auto", "asymptotic"])
    only("variant", variant, ["b"])
    a, b = read_samples([x, y], axis, nan_policy, paired=True)
    if method == "asymptotic" or kept(a) is not None:
        require(length(a) > 2)
    pairs, ties = (
        elements(of_rows(Concordance, [a, b], None, 3)),
        [rank_sums([own])[2:] for own in (a, b)],
    )
    tau, z = (
        combined(metrics.kendall, [pairs]),
        combined(_kendalls_z, [pairs[0], length(a), ties], method),
    )
    return result(tau, pvalue_of_t(z, np.inf, alternative), correlation=tau)


def _linregress(
    x: Operand,
    y: Operand,
    alternative: str = "two-sided",
    *,
    axis: int = 0,
    nan_policy: str = "propagate",
) -> Result:
    a, b = read_samples([x, y], axis, nan_policy, paired=True)
    spread, n = moment(a, a), length(a)
    require(spread > 0)
    slope, (r, pvalue) = _covariance(a, b) / spread, _correlation(_pearson(a, b), n, alternative)
    stderr = np.sqrt(formula(_unexplained, r) * moment(b, b) / spread / (n - 2))
    fields = {"slope": slope, "intercept": mean(b) - slope * mean(a), "rvalue": r}
    fields |= {"pvalue": pvalue, "stderr": stderr}
    return Result(
        *fields.values(), **fields, intercept_stderr=stderr * np.sqrt(spread + mean(a) ** 2)
    )


def _counts(value: Operand, axes: int) -> Traced:
    table = as_array(value)
    if table.axis is not None or table.cells.ndim != axes:
        refuse("takes a chi-squared statistic of something other than a few counts")
    return as_float(table)


def _chi2_contingency(observed: Operand, correction: bool = True) -> Result:
    table = _counts(observed, 2)
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    for needed in (table >= 0, rows > 0, columns > 0):
        require(needed)
    expected, dof = rows[:, None] * columns / rows.sum(), (len(rows) - 1) * (len(columns) - 1)
    gaps = np.maximum(abs(table - expected) - (0.5 if correction and dof == 1 else 0.0), 0.0)
    statistic, pvalue = chi_square_result(roughly(np.sum(gaps**2 / expected)), dof)
    fields = {"statistic": statistic, "pvalue": pvalue, "dof": dof, "expected_freq": expected}
    return Result(*fields.values(), **fields)


def _chisquare(f_obs: Operand, f_exp: Operand = None, ddof: int = 0) -> Result:
    counts = _counts(f_obs, 1)
    expected = counts.mean() if f_exp is None else _counts(f_exp, 1)
    if f_exp is not None:
        require(abs(counts.sum() - expected.sum()) < 1e-9 * counts.sum())
    statistic = roughly(np.sum((counts - expected) ** 2 / expected))
    return chi_square_result(statistic, len(counts) - 1 - ddof)


RULES: dict[str, Function] = {
    "pearsonr": _pearsonr,
    "pointbiserialr": _pearsonr,
    "spearmanr": _spearmanr,
    "kendalltau": _kendalltau,
    "linregress": _linregress,
    "chi2_contingency": _chi2_contingency,
    "chisquare": _chisquare,
}
