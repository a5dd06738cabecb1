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
_REORDERINGS = 3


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
        The multisets on which the statistic is NaN or infinite.
    backend : str
        ``"fused"``, ``"numba"`` or ``"python"``: how the statistic was computed.
    why_not_traced : str or None
        Why a Python statistic did not run on the fused kernels.
    """

    def __init__(self, problem: Problem, rows: Array, chances: Array) -> None:
        estimate = problem.observed
        undefined, expected = ~np.isfinite(rows), np.isfinite(estimate).ravel()
        self.n_undefined = count_undefined(undefined, expected)
        kept = ~undefined[expected].any(axis=0)
        rows, chances = rows[:, kept], chances[kept] / chances[kept].sum()
        changes = rows - estimate.reshape(-1, 1)
        bias = (changes * chances).sum(axis=1)
        variance = ((changes - bias[:, None]) ** 2 * chances).sum(axis=1)
        values, self.probabilities = _merge_equal(rows, chances)
        self.values = values.reshape(*estimate.shape, -1)
        self.estimate: Value = estimate[()]
        self.bias: Value = bias.reshape(estimate.shape)[()]
        self.standard_error: Value = np.sqrt(variance).reshape(estimate.shape)[()]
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
        spread = ordered[-1 - len(row) // 4] - ordered[len(row) // 4]
        steps = np.diff(ordered, prepend=ordered[0]) > _SAME * spread + 1e-15 * np.abs(ordered)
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


def _depends_on_order(statistic: Bound) -> bool:
    if statistic.backend == "fused":
        return statistic.builtin is not None and statistic.builtin._recipe.serial
    samples, rng = statistic.samples, np.random.default_rng(0)
    orders = [np.argsort(rng.random((_REORDERINGS, n))) for n in samples.sizes]
    pairs = zip(samples.arrays, samples.groups, strict=True)
    design = batch_design([x[:, orders[group]].swapaxes(0, 1) for x, group in pairs])
    found, observed = statistic.job(design).compute(0, _REORDERINGS, 1), statistic.observed.ravel()
    # A value near zero is judged on the scale of the data.
    scale = max(np.abs(x).max(initial=0, where=np.isfinite(x)) for x in samples.arrays)
    return not np.allclose(found, observed, 1e-6, 1e-9 * max(1, scale, scale * scale), True)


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
