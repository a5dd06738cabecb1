"""Tests that resample from a population in which the null hypothesis is true."""

from collections.abc import Callable
from typing import Literal, cast

import numpy as np

from .._draws.design import Design, Resampler
from .._draws.ordinary import ordinary_design
from .._engine.run import Run, read_run
from .._input.options import read_choice, read_integer, read_real
from .._input.samples import Samples
from .._input.seeds import Key, read_key
from .._nulls.request import Request, null_of
from .._nulls.result import ResamplingTestResult
from .._nulls.sampled import conclude, read_stop
from .._nulls.tails import read_rule
from .._nulls.tested import Tested
from .._problem.problem import bind, read_calling, read_problem
from .._schemes.parametric import Parametric
from .._statistics.bound import Bound
from .._statistics.builtin import as_builtin
from .._support.typing import (
    Alternative,
    Array,
    Data,
    NanPolicy,
    Seed,
    Statistic,
    TwoSided,
)
from .centring import centred, null_shifts
from .shifting import Subtraction
from .slips import check_mu, check_null

_NULLS = ("centered", "pooled", "centered_pooled")


def _parametric(
    scheme: Parametric, statistic: Bound, evaluate: Callable[[Samples], Array], mu: float, key: Key
) -> Resampler:
    samples = statistic.samples
    if len(samples.arrays) > 1:
        return scheme._simulation(samples, key, np.concatenate(samples.arrays, axis=1))
    # The distribution is that of x itself. A fitted one is then moved to the null's location.
    simulation = scheme._simulation(Subtraction("`mu`", -mu, "mean")(samples), key, None)
    shifts = None if scheme._family is None else null_shifts(statistic, evaluate)
    shift, generate = mu + (0 if shifts is None else shifts[0][:, None]), simulation.generate
    return simulation._replace(generate=lambda *chunk: [generate(*chunk)[0] - shift])


def _resampler(
    null: str, statistic: Bound, evaluate: Callable[[Samples], Array], key: Key
) -> Resampler:
    samples = statistic.samples
    if null == "pooled" and len(samples.arrays) == 1:
        raise ValueError("null='pooled' needs two or more samples. For one, use 'centered'.")
    return _design(null, samples if null == "pooled" else centred(statistic, evaluate), key)


def _aligned(null: str, parts: list[Bound], alone: list[Design], key: Key) -> list[Resampler]:
    """Make slices that omitted different rows draw the rest together."""
    from .._problem.omitted import all_rows, followers

    own = [part.samples for part in parts]
    whole = all_rows(own)
    return list(followers(own, whole, _design(null, whole, key), alone, "redraw"))


def _design(null: str, samples: Samples, key: Key) -> Design:
    sources = samples.arrays
    if null != "centered":
        sources = (np.concatenate(sources, axis=1),) * len(sources)
    return ordinary_design(sources, samples.groups, samples.sizes, key.bits)


def bootstrap_test(
    data: Data,
    statistic: Statistic,
    *,
    null: Literal["centered", "pooled", "centered_pooled"] | str | Parametric | None = None,
    mu: float = 0.0,
    n_resamples: int = 9999,
    alternative: Alternative | None = None,
    two_sided: TwoSided = "doubled",
    axis: int = 0,
    stop_after: int | None = None,
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    run: Run | None = None,
) -> ResamplingTestResult:
    """Test a hypothesis by resampling data that have been made to satisfy it.

    Parameters
    ----------
    data, statistic
        As for `bootstrap`: one sample, or several independent ones.
    null : {"centered", "pooled", "centered_pooled"} or Parametric, optional
        ``"centered"``, the default, shifts each sample to the null location and resamples it on its
        own. ``"pooled"`` draws every sample from all the data, and ``"centered_pooled"`` does so
        after centring. A `Parametric` scheme is fitted to the pooled data, unless it is frozen.
        Centring uses the statistic's own location, which is solved for if it is a callable.
    mu : float
        The null value of a location, or of a difference. The statistic is taken of the first
        sample minus this.
    n_resamples : int
        The number of resamples.
    alternative, two_sided, stop_after, axis, nan_policy, rng, run
        As for `permutation_test`.

    Returns
    -------
    ResamplingTestResult

    Examples
    --------
    >>> import fastresample as fr
    >>> mice = tuple(fr.datasets.mice().values())
    >>> result = fr.bootstrap_test(mice, "t", null="pooled", alternative="greater", rng=0)
    >>> print(f"t = {result.statistic:.2f}, p = {result.pvalue:.1f}")
    t = 1.12, p = 0.1
    """
    builtin, run, key, mu = as_builtin(statistic), read_run(run), read_key(rng), read_real("mu", mu)
    if builtin is not None and builtin._recipe.paired:
        raise ValueError(f"To test {builtin!r} for independence, use `permutation_test`.")
    if not isinstance(null, Parametric):
        null = read_choice("null", "centered" if null is None else null, _NULLS)
    # Centring puts any one-sample location at zero.
    at_zero = builtin is not None and builtin.name == "quantile"
    rule, count = (
        read_rule(alternative, two_sided, builtin, at_zero),
        read_integer("n_resamples", n_resamples),
    )
    calling = read_calling(None, None, batch_first=True)
    request = Request(count, rule, read_stop(stop_after, run), calling, run)
    prepare = Subtraction("`mu`", mu, statistic)
    problem = read_problem(
        data,
        statistic,
        calling,
        paired=False,
        axis=axis,
        nan_policy=nan_policy,
        prepare=prepare,
        new_values=null != "pooled",
    )

    def evaluate(samples: Samples) -> Array:
        return bind(statistic, samples, calling._replace(trace=False)).observed

    def resampler(part: Bound) -> Resampler:
        if np.isnan(part.observed).all():
            return _design("centered" if isinstance(null, Parametric) else null, part.samples, key)
        if isinstance(null, Parametric):
            return _parametric(null, part, evaluate, mu, key)
        return _resampler(null, part, evaluate, key)

    resamplers = list(map(resampler, problem.parts))
    if len(resamplers) > 1 and not isinstance(null, Parametric):
        resamplers = _aligned(null, problem.parts, cast(list[Design], resamplers), key)
    parts = list(map(Tested, problem.parts, resamplers, prepare.precisions(problem.parts)))
    identity = problem.identity("bootstrap_test", null=null, mu=mu, seed=key.seed)
    if mu:
        check_mu(parts[0])
    values = null_of(problem, parts, request, identity)
    check_null(parts[0], values, rule)
    return conclude("Bootstrap test", problem, values, rule)
