"""Tests against a null distribution that is simulated."""

import functools
from collections.abc import Callable, Sequence
from typing import ParamSpec, cast

import numpy as np

from .._engine.run import Run, read_run
from .._input.arrays import read_floats
from .._input.options import read_integer, read_level
from .._input.seeds import read_key
from .._nulls.request import Request, null_of
from .._nulls.result import ResamplingTestResult
from .._nulls.sampled import conclude, read_stop
from .._nulls.tails import read_rule
from .._nulls.tested import Tested
from .._nulls.ties.precision import Precision, unit_of
from .._problem.problem import read_calling, read_problem
from .._statistics.builtin import as_builtin
from .._support.typing import (
    Alternative,
    Array,
    Data,
    NanPolicy,
    Numbers,
    Seed,
    Statistic,
    TwoSided,
    Value,
)
from .simulators import Simulator, list_simulators, simulation_of
from .slips import check_null

P = ParamSpec("P")


def _data_or_sample(test: Callable[P, ResamplingTestResult]) -> Callable[P, ResamplingTestResult]:
    """Accept ``sample``, SciPy's older name for ``data``."""

    @functools.wraps(test)
    def either(*args: P.args, **kwargs: P.kwargs) -> ResamplingTestResult:
        if "sample" in kwargs and "data" not in kwargs:
            kwargs["data"] = kwargs.pop("sample")
        return test(*args, **kwargs)

    return either


@_data_or_sample
def monte_carlo_test(
    data: Data,
    rvs: Simulator | Sequence[Simulator],
    statistic: Statistic,
    *,
    vectorized: bool | None = None,
    n_resamples: int = 9999,
    batch: int | None = None,
    alternative: Alternative | None = None,
    axis: int = 0,
    two_sided: TwoSided = "doubled",
    stop_after: int | None = None,
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    random_state: Seed = None,
    run: Run | None = None,
) -> ResamplingTestResult:
    """Test whether samples come from given distributions, by simulating those.

    Parameters
    ----------
    data : array_like, or a sequence of them
        One sample, or as many as there are simulators.
    rvs : callable or scipy.stats distribution, or a sequence of them
        Each sample's distribution under the null hypothesis. A callable takes ``size``.
    statistic, vectorized, batch, axis, nan_policy, run
        As for `bootstrap`.
    n_resamples : int
        The number of simulated data sets.
    alternative, two_sided, stop_after
        As for `permutation_test`.
    rng, random_state : int, SeedSequence, Generator or RandomState, optional
        The seed. It controls distributions, their ``rvs`` and ``sample`` methods, and callables
        with an ``rng`` or ``random_state`` parameter. Without it, ``rvs`` methods follow their
        distribution's own stream. Any other callable keeps its own random state.

    Returns
    -------
    ResamplingTestResult

    Examples
    --------
    >>> import fastresample as fr
    >>> from scipy import stats
    >>> result = fr.monte_carlo_test(fr.datasets.ozone(), stats.norm(), "skew", rng=0)
    >>> bool(result.pvalue < 0.001)
    True
    """
    simulators, run, key = list_simulators(rvs), read_run(run), read_key(rng, random_state)
    rule = read_rule(alternative, two_sided, as_builtin(statistic))
    count, calling = read_integer("n_resamples", n_resamples), read_calling(vectorized, batch, True)
    request = Request(count, rule, read_stop(stop_after, run), calling, run)
    if not isinstance(rvs, Sequence):
        wrapped = type(data) is tuple and len(data) == 1 and np.ndim(cast(Array, data[0])) == 1
        single = np.isscalar(data) or getattr(data, "ndim", 1) == 0
        data = data if wrapped else (np.atleast_1d(cast(Array, data)) if single else data,)
    problem = read_problem(
        data,
        statistic,
        calling,
        paired=False,
        axis=axis,
        nan_policy=nan_policy,
        fewest=1,
        new_values=True,
    )
    parts = []
    for part in problem.parts:
        arrays = part.samples.arrays
        part.samples.require_numbers("A Monte Carlo test")
        if len(arrays) != len(simulators):
            raise ValueError(
                f"`rvs` has {len(simulators)} simulator(s) and `data` has {len(arrays)} sample(s). "
                "Give one simulator for each sample."
            )
        sizes = [x.shape[1] for x in arrays]
        simulation = simulation_of(simulators, part.samples.shape, sizes, key, run)
        precision = Precision(unit_of(part.samples))
        parts.append(Tested(part, simulation, precision, batch=calling.batch))
    identity = problem.identity("monte_carlo_test", rvs=simulators, seed=key.seed)
    # A simulator may keep its own random state.
    null = null_of(problem, parts, request, identity, repeatable=False)
    check_null(parts[0], null, rule)
    return conclude("Monte Carlo test", problem, null, rule)


def rejection_probability(pvalue: Numbers, n_resamples: int, alpha: float = 0.05) -> Value:
    """Return the chance that a Monte Carlo test rejects, given its exact one-sided p-value.

    The test rejects when ``(1 + count) / (1 + n_resamples)`` is at most `alpha`.

    Parameters
    ----------
    pvalue : float or array_like
        The p-value that endless resamples would give.
    n_resamples : int
        The number of resamples.
    alpha : float
        The significance level.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.rejection_probability([0.01, 0.05, 0.10], 99).round(3)
    array([0.997, 0.445, 0.025])
    """
    from scipy.special import betainc

    p, count = read_floats("pvalue", pvalue), read_integer("n_resamples", n_resamples)
    if not ((p >= 0) & (p <= 1)).all():
        raise ValueError(f"`pvalue` must lie between 0 and 1, not {pvalue!r:.80}.")
    most = min(count, int(read_level("alpha", alpha) * (count + 1) * (1 + 1e-12))) - 1
    return (np.zeros_like(p) if most < 0 else betainc(count - most, most + 1, 1 - p))[()]
