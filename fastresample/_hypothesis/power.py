"""The power of a test, by simulation."""

import functools
import time
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from .._draws.batches import batches_of
from .._draws.design import Simulation
from .._engine.execute import execute
from .._engine.job import Job, side_by_side
from .._engine.run import Run, read_run
from .._input.arrays import read_floats
from .._input.options import read_integer
from .._input.seeds import read_key
from .._problem.problem import read_calling
from .._statistics.bound import batched_job
from .._statistics.callables.plain import Calling, is_vectorized, takes_keyword
from .._support.printing import number
from .._support.typing import Array, Function, Numbers, Seed, Value
from .._support.undefined import count_undefined
from .simulators import Simulator, list_simulators, simulation_of

F = TypeVar("F")


class PowerResult:
    """The power of a test.

    Attributes
    ----------
    power : float or ndarray
        The share of defined p-values that are below the significance level.
    pvalues : ndarray
        The simulated p-values, on the last axis.
    standard_error : float or ndarray
        The Monte Carlo error of `power`.
    n_undefined : int
        The simulations with a p-value that is NaN.
    """

    def __init__(self, pvalues: Array, significance: Array) -> None:
        undefined = np.isnan(pvalues)
        rows = undefined.reshape(-1, pvalues.shape[-1])
        self.n_undefined = count_undefined(rows, np.ones(len(rows), bool))
        levels = significance.reshape(significance.shape + (1,) * pvalues.ndim)
        defined = np.where(undefined.all(axis=-1), np.nan, (~undefined).sum(axis=-1))
        self.pvalues = pvalues
        self.power: Value = ((pvalues < levels).sum(axis=-1) / defined)[()]
        self.standard_error: Value = np.sqrt(self.power * (1 - self.power) / defined)

    def __repr__(self) -> str:
        return (
            f"Power: {self.pvalues.shape[-1]:,} simulations\n  power           {number(self.power)}"
            f"\n  standard error  {number(self.standard_error)}"
        )


def _pvalues(test: Function, vectorized: bool, batch: list[Array]) -> Array:
    """Return a batch's p-values, with the data sets first."""
    samples = [x[:, 0] for x in batch]
    results = [test(*samples, axis=-1)] if vectorized else list(map(test, *samples))
    values = read_floats("test", [getattr(result, "pvalue", result) for result in results])
    if not vectorized:
        return values
    if values.ndim < 2 or values.shape[-1] != len(samples[0]):
        raise ValueError(
            "`test` must return a p-value for each data set, on the last axis. Make it reduce "
            "along `axis` only, or pass `vectorized=False`."
        )
    return np.moveaxis(values[0], -1, 0)  # type: ignore[no-any-return]


def _with_keywords(function: F, keywords: Mapping[str, object]) -> F | Function:
    """Give a function the keywords that it names."""
    if not callable(function):
        return function
    own = {k: v for k, v in keywords.items() if takes_keyword(function, k)}
    return functools.partial(function, **own) if own else function


def _setting_job(
    test: Function, simulation: Simulation, count: int, calling: Calling
) -> tuple[Job, tuple[int, ...]]:
    """Return the job of the p-values at one setting, and the shape of those of one data set."""
    vectorized, opening = is_vectorized(test, calling), min(count, simulation.block)
    # The first call shows that shape. Its block is kept, since `rvs` may be unable to repeat it.
    first, done = simulation.generate(0, opening, 1), min(opening, calling.batch or opening)
    done = done if vectorized else 1
    began = time.perf_counter()
    known = _pvalues(test, vectorized, [x[:done] for x in first])
    cost = 1e9 * (time.perf_counter() - began) / done

    def generate(start: int, stop: int, threads: int) -> list[Array]:
        if stop <= opening:
            return [x[start:stop].copy() for x in first]
        return simulation.generate(start, stop, threads)

    def evaluate(batch: list[Array], threads: int) -> Array:
        return _pvalues(test, vectorized, batch).reshape(len(batch[0]), -1)

    batches = batches_of(simulation._replace(generate=generate), most=calling.batch)
    rest = batched_job(batches, evaluate, known[0].size, cost)

    def compute(start: int, stop: int, threads: int) -> Array:
        later = [rest.compute(max(start, done), stop, threads)] if stop > done else []
        return np.concatenate([known.reshape(done, -1)[start:stop], *later])

    return rest._replace(compute=compute, why_python="`test` is a Python function."), known.shape[
        1:
    ]


def power(
    test: Function,
    rvs: Simulator | Sequence[Simulator],
    n_observations: Numbers,
    *,
    significance: Numbers = 0.01,
    vectorized: bool | None = None,
    n_resamples: int = 10000,
    batch: int | None = None,
    kwargs: Mapping[str, object] | None = None,
    rng: Seed = None,
    random_state: Seed = None,
    run: Run | None = None,
) -> PowerResult:
    """Simulate the power of a test under an alternative.

    Parameters
    ----------
    test : callable
        Takes the samples, and returns a p-value or a result with a ``pvalue``.
    rvs : callable or scipy.stats distribution, or a sequence of them
        Each sample's distribution, as for `monte_carlo_test`.
    n_observations : int or array_like, or a sequence of them
        The size of each sample. Arrays broadcast with each other and with `kwargs`.
    significance : float or array_like
        The significance level. Its shape comes first in the result's.
    vectorized, batch, run
        As for `bootstrap`.
    n_resamples : int
        The number of simulated data sets at each setting.
    kwargs : dict, optional
        Keywords for whichever of `test` and `rvs` name them. Arrays give several settings.
    rng, random_state
        As for `monte_carlo_test`.

    Returns
    -------
    PowerResult

    Examples
    --------
    >>> import fastresample as fr
    >>> from scipy import stats
    >>> arms = stats.norm(1), stats.norm(0)
    >>> result = fr.power(stats.ttest_ind, arms, (17, 17), significance=0.05, rng=0)
    >>> round(float(result.power), 1)
    0.8
    """
    if not callable(test):
        raise TypeError(f"`test` must be a callable that returns a p-value, not {test!r}.")
    if not (kwargs is None or isinstance(kwargs, Mapping)):
        raise TypeError(
            f"`kwargs` must be a dictionary of keywords and their values, not {kwargs!r}."
        )
    simulators, run, key = list_simulators(rvs), read_run(run), read_key(rng, random_state)
    sizes = n_observations if simulators is rvs else [n_observations]
    if not isinstance(sizes, Sequence | np.ndarray) or len(sizes) != len(simulators):
        raise ValueError("`n_observations` must have an entry for each simulator in `rvs`.")
    levels = np.asarray(significance)
    if levels.dtype.kind != "f" or not ((levels >= 0) & (levels <= 1)).all():
        raise ValueError(f"`significance` must be a float from 0 to 1, not {significance!r}.")
    count, calling = read_integer("n_resamples", n_resamples), read_calling(vectorized, batch)
    keywords = dict(kwargs or {})
    try:
        settings = np.broadcast_arrays(*sizes, *map(np.asarray, keywords.values()))
    except ValueError:
        raise ValueError(
            "`n_observations` and the values in `kwargs` must broadcast together."
        ) from None
    jobs = []
    for place, setting in enumerate(zip(*(x.ravel().tolist() for x in settings), strict=True)):
        own_sizes = [read_integer("n_observations", n) for n in setting[: len(sizes)]]
        own = dict(zip(keywords, setting[len(sizes) :], strict=True))
        own_simulators = [_with_keywords(each, own) for each in simulators]
        simulation = simulation_of(own_simulators, (), own_sizes, key, run, place * len(sizes))
        job, shape = _setting_job(_with_keywords(test, own), simulation, count, calling)
        jobs.append(job)
    if not jobs:
        raise ValueError(
            "`n_observations` or a value in `kwargs` is empty. Give at least one setting."
        )
    identity = {
        "procedure": "power",
        "test": test,
        "rvs": simulators,
        "settings": (settings, list(keywords)),
        "seed": key.seed,
    }
    pvalues = execute(side_by_side(jobs).in_fixed_chunks(), range(count), run, identity)
    return PowerResult(pvalues.T.reshape(*settings[0].shape, *shape, -1), levels)
