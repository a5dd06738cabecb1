"""The bootstrap distribution itself, by enumerating multisets."""

import math

import numpy as np

from .._draws.design import Design, Draw, batch_design, ints_by_group, join_ints
from .._engine.execute import execute
from .._engine.job import side_by_side
from .._engine.run import Run, read_run
from .._input.samples import Samples
from .._kernels.draws.rows import draw_multiset
from .._kernels.reducers.values import reduce_multiset_probability
from .._problem.problem import Problem, read_calling, read_problem
from .._statistics.bound import Bound
from .._statistics.callables.quiet import tried
from .._statistics.terms.reducing import plain_operands, reducer_job
from .._support.printing import summary
from .._support.typing import (
    Array,
    Data,
    NanPolicy,
    Statistic,
    Value,
)
from .._support.undefined import blank, count_undefined
from .._support.warnings import warn

# Fourteen distinct values have 20,058,300 multisets.
_MOST_MULTISETS = 21_000_000
_MOST_ROWS_DRAWN = 2e9
_SAME = 1e-13
_REORDERINGS, _RESAMPLES_TRIED = 3, 4


class ExactBootstrapResult:
    """The distribution of a statistic over all resamples.

    Attributes
    ----------
    values : ndarray
        Its distinct values, ascending on the last axis. Those equal up to rounding are merged.
    probabilities : ndarray
        The probability of each, given that the statistic is defined.
    estimate, standard_error, bias : float or ndarray
        The statistic of the data, and the distribution's standard deviation and mean error.
    n_undefined : int
        The multisets on which the statistic is NaN.
    backend : str
        ``"fused"``, ``"numba"`` or ``"python"``: how the statistic was computed.
    why_not_traced : str or None
        Why a Python statistic did not run on the fused kernels.
    """

    def __init__(self, problem: Problem, rows: Array, chances: Array) -> None:
        estimate = problem.observed
        undefined, expected = np.isnan(rows), np.isfinite(estimate).ravel()
        self.n_undefined = count_undefined(undefined, expected)
        kept = ~undefined[expected].any(axis=0)
        rows, chances = rows[:, kept], chances[kept] / chances[kept].sum()
        with np.errstate(all="ignore"):
            changes = rows - estimate.reshape(-1, 1)
            bias = (changes * chances).sum(axis=1)
            # In units of the largest change, whose square neither overflows nor vanishes.
            scale = np.abs(changes).max(axis=1, initial=1e-300)
            variance = (((changes - bias[:, None]) / scale[:, None]) ** 2 * chances).sum(axis=1)
            error = np.where(np.isinf(scale), np.inf, scale * np.sqrt(variance))
            values, self.probabilities = _merge_equal(rows, chances)
        self.values = values.reshape(*estimate.shape, -1)
        self.estimate: Value = estimate[()]
        self.bias: Value = bias.reshape(estimate.shape)[()]
        self.standard_error: Value = error.reshape(estimate.shape)[()]
        self.backend, self.why_not_traced = problem.backend, problem.why_not_traced

    def __repr__(self) -> str:
        title = f"Exact bootstrap: {len(self.probabilities):,} values, {self.backend} backend"
        values = {
            "estimate": self.estimate,
            "standard error": self.standard_error,
            "bias": self.bias,
        }
        return summary(title, values)


def _merge_equal(rows: Array, chances: Array) -> tuple[Array, Array]:
    """Return the distinct columns in lexical order, and the total chance of each."""
    classes = np.zeros(len(chances), np.int64)
    for row in rows:
        order = np.argsort(row)
        ordered = row[order]
        finite = np.where(np.isfinite(ordered), ordered, 0.0)
        # Values near zero have the rounding of those around them, unless they span magnitudes.
        spread = abs(finite[-1 - len(row) // 4] - finite[len(row) // 4])
        gaps, least = np.diff(ordered, prepend=ordered[0]), 1e-15 * np.abs(finite)
        unclear = (gaps > _SAME * spread + least) & (gaps < 1e2 * _SAME * spread)
        small = np.abs(finite) < 1e2 * _SAME * spread
        steps = gaps > least + _SAME * (np.abs(finite) if (unclear & small).any() else spread)
        ranks = np.empty_like(classes)
        ranks[order] = np.cumsum(steps)
        classes = (
            np.unique(classes * len(row) + ranks, return_inverse=True)[1]
            if classes.any()
            else ranks
        )
    representative = np.empty(classes.max() + 1, np.int64)
    representative[classes] = np.arange(len(classes))
    return rows[:, representative], np.bincount(classes, chances)


def _too_many(count: str) -> ValueError:
    return ValueError(
        f"`data` has too many distinct resamples to enumerate: {count}. Use `bootstrap`, which "
        "draws some of them."
    )


def _multiset_design(samples: Samples) -> tuple[Design, int, list[Array]]:
    """Return the design, its number of multisets, and the chance of each group's rows."""
    own, chances, count = [], [], 1
    for group, n in enumerate(samples.sizes):
        table = np.concatenate(
            [x for x, g in zip(samples.arrays, samples.groups, strict=True) if g == group]
        )
        log_least = (
            math.lgamma(n + (seen := len(np.unique(table[0, :64]))))
            - math.lgamma(seen)
            - math.lgamma(n + 1)
        )
        if log_least > math.log(_MOST_MULTISETS):
            raise _too_many(f"more than {_MOST_MULTISETS:,} multisets")
        _, distinct, repeats = np.unique(table, axis=1, return_index=True, return_counts=True)
        ways, earlier = [np.ones(n + 1, np.int64)], count
        while len(ways) < len(distinct) and ways[-1][-1] <= _MOST_MULTISETS:
            ways.append(np.cumsum(ways[-1]))
        count *= int(ways[-1][-1])
        if count > _MOST_MULTISETS or count * sum(samples.sizes) > _MOST_ROWS_DRAWN:
            raise _too_many(f"at least {count:,} multisets of {n:,} rows")
        own.append(join_ints(earlier, n, distinct, *ways))
        chances.append(np.bincount(distinct, repeats / n, n)[None])
    rows = sum(samples.sizes)
    draw = Draw(draw_multiset, 0, ints_by_group(own), len(own), rows, rows, 20 + 5 * rows)
    return Design(samples.arrays, samples.groups, samples.sizes, draw), count, chances


def _changes_when_shuffled(statistic: Bound, factor: float) -> bool:
    """Shuffle the data and a few resamples, and judge changes by how far resamples differ."""
    samples, rng = statistic.samples, np.random.default_rng(0)
    arrays, rows = [x * factor for x in samples.arrays], []
    for n in samples.sizes:
        drawn = np.vstack([np.arange(n), rng.integers(n, size=(_RESAMPLES_TRIED, n))])
        shuffled = [rng.permuted(drawn, axis=1) for _ in range(_REORDERINGS)]
        rows.append(np.concatenate([drawn, drawn[:, ::-1], *shuffled]))
    pairs = zip(arrays, samples.groups, strict=True)
    design = batch_design([x[:, rows[group]].swapaxes(0, 1) for x, group in pairs])
    found = statistic.job(design).compute(0, len(rows[0]), 1)
    # Something that is zero but for rounding is judged on the scale of the data.
    least, blur = 1e-14 * samples.as_rows, 1e-7
    for x, epsilon in zip(arrays, samples.epsilons, strict=True):
        if not samples.as_rows and len(finite := np.unique(x[np.isfinite(x)])) > 1:
            noise = 64 * epsilon * np.abs(finite).max()
            least, blur = max(least, noise), max(blur, min(0.01, noise / np.ptp(finite)))
    with np.errstate(all="ignore"):
        values = np.where(np.isfinite(found), found, np.nan)
        high, low = np.fmax.reduce(values), np.fmin.reduce(values)
        tolerance = blur * (high - low) + 1e-14 * np.maximum(abs(high), abs(low)) + least
        orders = found.reshape(_REORDERINGS + 2, _RESAMPLES_TRIED + 1, -1)
        return bool((np.abs(orders - orders[0]) > tolerance).any())


def _depends_on_order(statistic: Bound) -> bool:
    if statistic.builtin is not None:
        return statistic.builtin._recipe.serial
    if _changes_when_shuffled(statistic, 1.0):
        return True
    # Powers of small values pass for rounding, so those are tried in larger units too.
    size = max(np.abs(x).max(initial=0, where=np.isfinite(x)) for x in statistic.samples.arrays)
    factor = math.ldexp(1.0, min(1000, -math.frexp(size)[1]))
    return size < 0.01 and bool(tried(lambda: _changes_when_shuffled(statistic, factor)))


def exact_bootstrap(
    data: Data,
    statistic: Statistic,
    *,
    paired: bool = False,
    nan_policy: NanPolicy = "propagate",
    run: Run | None = None,
) -> ExactBootstrapResult:
    """Compute the bootstrap distribution exactly, with no Monte Carlo error.

    Each multiset of rows is evaluated once, so the statistic must not depend on their order. The
    limit is 21 million multisets: 14 distinct observations, or many more with ties.

    Parameters
    ----------
    data, statistic, paired, nan_policy
        As for `bootstrap`.
    run : Run, optional
        As for `bootstrap`, but without ``shard``.

    Returns
    -------
    ExactBootstrapResult

    Examples
    --------
    >>> import fastresample as fr
    >>> result = fr.exact_bootstrap([1, 2, 6], "sum")
    >>> result.values
    array([ 3.,  4.,  5.,  6.,  8.,  9., 10., 13., 14., 18.])
    >>> 27 * result.probabilities
    array([1., 3., 3., 1., 3., 6., 3., 3., 3., 1.])
    """
    run, calling = read_run(run), read_calling(None, None)
    if run.shard is not None:
        raise ValueError("`exact_bootstrap` needs every multiset, so `run` cannot have a `shard`.")
    problem = read_problem(data, statistic, calling, paired=paired, nan_policy=nan_policy, fewest=1)
    if len(problem.parts) > 1:
        raise ValueError("The slices of `data` have NaN in different rows. Pass one at a time.")
    (bound,) = problem.parts
    if _depends_on_order(bound):
        raise ValueError("`statistic` depends on the order of rows. Use `bootstrap`.")
    design, count, chances = _multiset_design(bound.samples)
    operands, groups = plain_operands(chances), range(len(chances))
    weights = reducer_job(lambda: reduce_multiset_probability.address, design, groups, operands, 1)
    job = side_by_side([bound.job(design), weights.then(lambda chance: chance[:, 0], 1)])
    table = execute(job, range(count), run, problem.identity("exact_bootstrap"))
    defined = np.isfinite(problem.observed)
    if not defined.all():
        warn(problem.why_undefined())
    return ExactBootstrapResult(problem, blank(table[:, :-1], defined).T, table[:, -1])
