"""Confidence intervals by inverting a permutation test."""

import math

import numpy as np

from .._engine.execute import execute
from .._engine.run import Run, read_run
from .._input.options import read_flag, read_level
from .._input.samples import Samples, list_samples
from .._input.seeds import read_key
from .._intervals.limits import ConfidenceInterval
from .._nulls.enumeration import too_many
from .._nulls.sampled import read_resamples
from .._nulls.tails import Rule, read_rule
from .._problem.problem import bind, read_calling, read_problem
from .._support.typing import (
    Alternative,
    Array,
    Data,
    NanPolicy,
    Seed,
    TwoSided,
)
from .._support.warnings import warn
from . import exchange

_MOST_STORED = 1 << 25


def _with_unit_shift(samples: Samples) -> Samples:
    """Add a last slice that holds what a shift of one adds to the data."""
    arrays = [
        np.vstack([x, np.full(x.shape[1], float(i == 0))]) for i, x in enumerate(samples.arrays)
    ]
    return samples._replace(arrays=tuple(arrays), shape=(len(arrays[0]),))


def _ends(
    estimate: float, values: Array, slopes: Array, rule: Rule, alpha: float, own: int
) -> tuple[float, float]:
    """Return the extreme shifts whose p-value exceeds alpha.

    Under a shift d the data give ``estimate - d`` and an arrangement ``value - d * slope``, so it
    is at least as extreme on one side of the shift where those meet.
    """
    with np.errstate(all="ignore"):
        meets = np.where(slopes > 1 - 1e-10, np.nan, (estimate - values) / (1 - slopes))
        lower = upper = meets
        if rule.name == "absolute":
            mirrored = np.where(slopes < 1e-10 - 1, np.nan, (estimate + values) / (1 + slopes))
            lower, upper = np.minimum(meets, mirrored), np.maximum(meets, mirrored)
    tail = alpha / 2 if rule.name == "doubled" else alpha
    # An arrangement that never meets the data ties with them at every shift.
    always = np.isnan(lower)
    needed = math.floor(tail * (len(values) + own) * (1 + 1e-12)) + 1 - own - int(always.sum())
    if needed <= 0:
        return -math.inf, math.inf
    low = -math.inf if rule.name == "less" else np.sort(lower[~always])[needed - 1]
    return low, math.inf if rule.name == "greater" else np.sort(upper[~always])[-needed]


def permutation_interval(
    data: Data,
    *,
    paired: bool = False,
    confidence_level: float = 0.95,
    n_resamples: float = 9999,
    alternative: Alternative = "two-sided",
    two_sided: TwoSided = "doubled",
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    run: Run | None = None,
) -> ConfidenceInterval:
    """Return the shifts that a permutation test of means does not reject.

    Two samples invert `permutation_test` of the mean difference. One sample, or pairs, invert
    `sign_flip_test` of the mean. All shifts share the same arrangements, and the ends are solved
    for, not searched for. They are infinite if too few arrangements exist to reject anything.

    Parameters
    ----------
    data : sequence of array_like
        One sample, or two.
    paired : bool
        Whether two samples are pairs.
    confidence_level : float
        One minus the test's significance level.
    n_resamples, alternative, two_sided, nan_policy, rng, run
        As for `permutation_test`.

    Returns
    -------
    ConfidenceInterval
        ``low`` and ``high``, for the first sample minus the second.

    Examples
    --------
    >>> import fastresample as fr
    >>> interval = fr.permutation_interval(([5, 6, 7, 9], [1, 2, 3, 4]))
    >>> round(float(interval.low), 6), round(float(interval.high), 6)
    (1.0, 8.0)
    """
    given, run, key = list_samples(data), read_run(run), read_key(rng)
    if len(given) > 2 or (read_flag("paired", paired) and len(given) != 2):
        raise ValueError(
            f"`data` must be two samples, or one that is not `paired`, not {len(given)}."
        )
    alpha = 1 - read_level("confidence_level", confidence_level)
    rule, wanted = read_rule(alternative, two_sided, None), read_resamples(n_resamples)
    flips, calling = paired or len(given) == 1, read_calling(None, None)
    name = "mean" if flips else "mean_difference"

    def differences(samples: Samples) -> Samples:
        return samples.with_values([np.subtract(*samples.arrays)], "") if paired else samples

    problem = read_problem(
        given, name, calling, paired=paired, nan_policy=nan_policy, fewest=1, prepare=differences
    )
    if len(problem.parts) > 1:
        raise ValueError("The slices of `data` have NaN in different rows. Pass one at a time.")
    samples, estimate = _with_unit_shift(problem.parts[0].samples), problem.observed
    own = (
        exchange.within_rows(samples, None) if flips else exchange.independent(samples, None, None)
    )
    exact = own.ways <= wanted
    if exact and own.ways > _MOST_STORED:
        raise too_many(own.ways)
    job = bind(name, samples, calling).job(own.design(None if exact else key.bits))
    identity = problem.identity("permutation_interval", exactness=exact)
    table = execute(
        job,
        range(int(min(own.ways, wanted))),
        run,
        identity | ({} if exact else {"seed": key.seed}),
    )
    if not np.isfinite(estimate).all():
        warn(problem.why_undefined())
    ends = [
        _ends(value, column, table[:, -1], rule, alpha, not exact)
        if math.isfinite(value)
        else (math.nan, math.nan)
        for value, column in zip(estimate.ravel(), table.T, strict=False)
    ]
    return ConfidenceInterval(*(end.reshape(estimate.shape)[()] for end in np.array(ends).T))
