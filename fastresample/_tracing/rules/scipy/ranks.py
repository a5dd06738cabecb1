"""Rank tests. Where the library's p-value is exact, the formula's is NaN: see `formula`."""

import functools
from collections.abc import Sequence

import numpy as np

from ...._statistics.terms.classes import Gaps, RankSums, SignedRanks
from ...._statistics.terms.ranks import KolmogorovSmirnov
from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, filled, kept, require
from ...core.reductions import length, reduce
from ..counted import combined, elements, of_rows, unmasked
from ..options import only
from .reading import Result, chi_square_result, formula, pvalue_of_t, read_samples, result


def _pooled(
    kind: type[RankSums] | type[Gaps], samples: Sequence[Traced], size: int
) -> list[Traced]:
    if len(samples) == 1:
        return elements(of_rows(functools.partial(kind, classes=1), samples, None, size))
    masked = any(kept(x) is not None for x in samples)
    masks = [filled(x == x, 0) for x in samples] if masked else []
    term = kind(tuple(range(len(samples) + len(masks))), len(samples))
    return elements(reduce(term, *map(unmasked, samples), *masks, size=size, mixes="apart"))


def rank_sums(samples: Sequence[Traced]) -> list[Traced]:
    """Return the values of `RankSums`."""
    return _pooled(RankSums, samples, 2 * len(samples) + 2)


def _corrected(excess: Array, correction: float, alternative: str) -> Array:
    """Move a statistic half a step against the alternative."""
    way = np.sign(excess) if alternative == "two-sided" else 1 if alternative == "greater" else -1
    return excess - correction * way


def _mann_whitneys_z(values: Array, correction: float, alternative: str, method: str) -> Array:
    ranks, _, n1, n2, squares, cubes = values
    n = n1 + n2
    variance = n1 * n2 / 12 * (n + 1 - (cubes - n) / (n * (n - 1)))
    exact = (method == "exact") | ((method == "auto") & (np.minimum(n1, n2) <= 8) & (squares == n))
    z = _corrected(ranks - n1 * (n + 1) / 2, correction, alternative) / np.sqrt(variance)
    return np.where(exact | (squares == n * n), np.nan, z)


def _mannwhitneyu(
    x: Operand,
    y: Operand,
    use_continuity: bool = True,
    alternative: str = "two-sided",
    axis: int = 0,
    method: str = "auto",
    *,
    nan_policy: str = "propagate",
) -> Result:
    only("method", method, ["auto", "asymptotic", "exact"])
    values = rank_sums(read_samples([x, y], axis, nan_policy))
    z = combined(_mann_whitneys_z, [values], 0.5 * bool(use_continuity), alternative, method)
    statistic = values[0] - values[2] * (values[2] + 1) / 2
    return result(statistic, pvalue_of_t(z, np.inf, alternative))


def _ranksums(
    x: Operand,
    y: Operand,
    alternative: str = "two-sided",
    *,
    axis: int = 0,
    nan_policy: str = "propagate",
) -> Result:
    ranks, _, n1, n2, *_ = rank_sums(read_samples([x, y], axis, nan_policy))
    z = (ranks - n1 * (n1 + n2 + 1) / 2) / np.sqrt(n1 * n2 * (n1 + n2 + 1) / 12)
    return result(z, pvalue_of_t(z, np.inf, alternative))


def _kruskals_h(*values: Array) -> Array:
    k, cubes = len(values) // 2 - 1, values[-1]
    n = sum(values[k : 2 * k])
    pairs = zip(values[:k], values[k : 2 * k], strict=True)
    between = sum((ranks - size * (n + 1) / 2) ** 2 / size for ranks, size in pairs)
    return np.where(values[-2] == n * n, np.nan, 12 * (n - 1) * between / (n**3 - cubes))


def _kruskal(*samples: Operand, nan_policy: str = "propagate", axis: int = 0) -> Result:
    values = rank_sums(read_samples(samples, axis, nan_policy))
    return chi_square_result(formula(_kruskals_h, *values), len(samples) - 1)


def _wilcoxons_z(
    values: Array, n: Array, zeros: str, correction: float, alternative: str, method: str
) -> Array:
    k, (squares, cubes) = len(values) // 2 - 1, values[-2:]
    count = values[k : 2 * k].sum(axis=0)
    left_out = values[5] if zeros == "pratt" else 0.0
    spread = count * (count + 1) * (2 * count + 1) - left_out * (left_out + 1) * (2 * left_out + 1)
    ties = cubes - count - (left_out**3 - left_out)
    z = _corrected((values[0] - values[1]) / 2, correction, alternative)
    plain = (squares == count) & (values[k] + values[k + 1] == n)
    exact = (method == "exact") | ((method == "auto") & ((n <= 13) | (plain & (n <= 50))))
    return np.where(exact, np.nan, z / np.sqrt((spread - ties / 2) / 24))


def _wilcoxon(
    x: Operand,
    y: Operand = None,
    zero_method: str = "wilcox",
    correction: bool = False,
    alternative: str = "two-sided",
    method: str = "auto",
    *,
    axis: int = 0,
    nan_policy: str = "propagate",
) -> Result:
    only("zero_method", zero_method, ["wilcox", "pratt", "zsplit"])
    only("method", method, ["auto", "asymptotic", "approx", "exact"])
    first, *second = read_samples([x] if y is None else [x, y], axis, nan_policy, paired=True)
    gaps, k = first - second[0] if second else first, 2 if zero_method == "wilcox" else 3
    require(gaps == gaps)
    values = elements(of_rows(functools.partial(SignedRanks, classes=k), [gaps], None, 2 * k + 2))
    require(values[k] + values[k + 1] > 0)
    sums = [own + values[2] / 2 if zero_method == "zsplit" else own for own in values[:2]]
    settings = zero_method, 0.5 * bool(correction), alternative, method
    z = combined(_wilcoxons_z, [values, length(gaps)], *settings)
    statistic = as_array(np.minimum(sums[0], sums[1]) if alternative == "two-sided" else sums[0])
    return result(statistic, pvalue_of_t(z, np.inf, alternative))


def _ks_2samp(
    data1: Operand,
    data2: Operand,
    alternative: str = "two-sided",
    method: str = "auto",
    *,
    axis: int = 0,
    nan_policy: str = "propagate",
) -> Result:
    alternatives = ["two-sided", "greater", "less"]
    only("alternative", alternative, alternatives)
    samples = read_samples([data1, data2], axis, nan_policy)
    if alternative == "two-sided" and all(kept(x) is None for x in samples):
        (statistic,) = elements(reduce(KolmogorovSmirnov((0, 1)), *samples, mixes="apart"))
    else:
        statistic = _pooled(Gaps, samples, 3)[alternatives.index(alternative)]
    return Result(statistic, formula(np.multiply, statistic, np.nan), statistic=statistic)


RULES: dict[str, Function] = {
    "mannwhitneyu": _mannwhitneyu,
    "ranksums": _ranksums,
    "kruskal": _kruskal,
    "wilcoxon": _wilcoxon,
    "ks_2samp": _ks_2samp,
}
