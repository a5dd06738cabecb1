"""Exact nulls of statistics that are functions of one sum of whole numbers."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._kernels.nulls.tails import admit_to_subsets
from .._statistics.terms.ranks import mid_ranks
from .._support.typing import Array
from .result import Null

_MOST_DECIMALS = 6
_MOST_CELLS, _MOST_STEPS = 1 << 27, 3e10

OF_A_SPLIT = ("mean_difference", "t", "rank_sum")
OF_SIGNS = ("mean", "sum")


class _Law(NamedTuple):
    """The distribution of a sum, as the chances of 0, 1, 2, ... and the data's own sum."""

    chances: Array
    observed: int


def _on_grid(x: Array, magnitude: float) -> tuple[Array, float] | None:
    """Return integers without a common factor and their unit, if the values are short decimals."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled, error = x * 10.0**decimals, 4 * math.ulp(magnitude) * 10.0**decimals
        whole = np.rint(scaled)
        if not np.abs(whole).max() < 2**53 or (decimals and error > 0.01):
            return None
        if np.abs(scaled - whole).max() <= (error if error <= 0.01 else 0):
            integers = whole.astype(np.int64)
            factor = int(np.gcd.reduce(integers)) or 1
            return integers // factor, factor / 10.0**decimals
    return None


def _subset_law(values: Array, size: int) -> Array | None:
    """Return the chances of each sum of ``size`` of the values, which are not negative."""
    ordered, n = np.sort(values), len(values)
    if 2 * size > n:
        others = _subset_law(values, n - size)
        return (
            None
            if others is None
            else np.pad(others[::-1], (int(values.sum()) + 1 - len(others), 0))
        )
    cells = (size + 1) * (float(ordered[n - size :].sum(dtype=float)) + 1)
    if cells > _MOST_CELLS or cells * n / 3 > _MOST_STEPS:
        return None
    totals = np.concatenate([[0], np.cumsum(ordered)])
    law = np.zeros((size + 1, totals[n] - totals[n - size] + 1))
    law[0, 0] = 1.0
    for seen in range(n):
        admit_to_subsets(ordered, totals, seen, law)
    return law[size].copy()  # type: ignore[no-any-return]


def _split_law(integers: Array, first: int, strata: Array) -> tuple[_Law, int] | None:
    """Return the law of the first sample's sum, less a constant, and that constant."""
    chances, base, steps = np.ones(1), 0, 0.0
    order = np.argsort(strata, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(strata[order])) + 1):
        values, size = integers[rows], int((rows < first).sum())
        own = _subset_law(values - values.min(), size)
        if own is None:
            return None
        skipped = int(np.flatnonzero(own)[0])
        steps += len(chances) * len(own[skipped:])
        if steps > _MOST_STEPS:
            return None
        chances, base = (
            np.convolve(chances, own[skipped:]),
            base + size * int(values.min()) + skipped,
        )
    return _Law(chances, int(integers[:first].sum()) - base), base


def _null(law: _Law, scores: Array, values: Array, count: int, observed: float) -> Null:
    """Compare sums by ``scores``, which are exact and have the statistic's sign and order."""
    own, chances = scores[law.observed], law.chances
    tails = scores <= own, scores >= own, np.abs(scores) >= abs(own), np.ones(len(scores), bool)
    values[law.observed] = observed
    possible = chances > 0
    counts = np.array([[chances[tail].sum()] for tail in tails])
    return Null(values[possible, None], np.zeros(1), counts, count, True, weights=chances[possible])


def split_null(
    name: str, x: Array, y: Array, magnitude: float, strata: Array | None, observed: float
) -> Null | None:
    """Return the null of a statistic in `OF_A_SPLIT` over all splits, if that is feasible."""
    pooled, n1, n2, n = np.concatenate([x, y]), len(x), len(y), len(x) + len(y)
    if name == "rank_sum":
        pooled, magnitude = mid_ranks(pooled), n
    lowest = pooled.min()
    grid = _on_grid(pooled - lowest, magnitude)
    strata = np.zeros(n, np.int64) if strata is None else strata
    if grid is None or n * float(grid[0].sum(dtype=float)) > 2**62:
        return None
    (integers, unit), found = grid, _split_law(grid[0], n1, strata)
    if found is None:
        return None
    law, base = found
    sums, total = base + np.arange(len(law.chances)), int(integers.sum())
    scores = n * sums - n1 * total
    if name == "rank_sum":
        values = sums * unit + n1 * lowest
    elif name == "mean_difference":
        values = scores * (unit / (n1 * n2))
    else:
        between = scores.astype(float) ** 2 / (n * n1 * n2)
        within = np.maximum(n * integers.var() - between, 0)
        with np.errstate(all="ignore"):
            values = np.sign(scores) * np.sqrt((n - 2) * between / within)
    ways = map(math.comb, np.bincount(strata).tolist(), np.bincount(strata[:n1]).tolist())
    return _null(law, scores, values, math.prod(ways), observed)


def _with_either_sign(chances: Array, size: int) -> Array:
    extended = np.zeros(len(chances) + size)
    extended[: len(chances)] = chances
    extended[size:] += chances
    return extended / 2


def sign_null(totals: Array, magnitude: float, divisor: int, observed: float) -> Null | None:
    """Return the null of the sum of ``totals`` over ``divisor`` under all signs, if feasible."""
    grid = _on_grid(totals, magnitude)
    if grid is None:
        return None
    (integers, unit), sizes = grid, np.sort(np.abs(grid[0]))
    if sizes.sum(dtype=float) > _MOST_CELLS / 8 or 5 * np.cumsum(sizes).sum() > _MOST_STEPS:
        return None
    chances = functools.reduce(_with_either_sign, sizes.tolist(), np.ones(1))
    scores = 2 * np.arange(len(chances)) - sizes.sum()
    law = _Law(chances, int(integers[integers > 0].sum()))
    return _null(law, scores, scores * (unit / divisor), 2 ** len(sizes), observed)
