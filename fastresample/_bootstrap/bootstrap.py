"""The bootstrap procedure."""

from .._engine.run import Run, read_run
from .._input.options import read_integer
from .._input.seeds import read_key
from .._intervals.limits import WITH_CALIBRATED, read_interval_options
from .._intervals.result import BootstrapResult
from .._problem.problem import read_calling
from .._schemes.poisson import Poisson
from .._schemes.scheme import Scheme, read_scheme
from .._support.typing import (
    Alternative,
    Data,
    Function,
    LabelsLike,
    Method,
    NanPolicy,
    Seed,
    Statistic,
)
from . import earlier
from .request import Request, read_method_options
from .study import read_study, resample


def bootstrap(
    data: Data,
    statistic: Statistic,
    *,
    n_resamples: int = 9999,
    batch: int | None = None,
    vectorized: bool | None = None,
    paired: bool = False,
    axis: int = 0,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    method: Method | None = None,
    bootstrap_result: earlier.HasReplicates | None = None,
    standard_error: Function | None = None,
    n_inner: int | None = None,
    by: LabelsLike | None = None,
    scheme: Scheme | None = None,
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    random_state: Seed = None,
    run: Run | None = None,
) -> BootstrapResult:
    """Bootstrap a statistic: its confidence interval, standard error and bias.

    Parameters
    ----------
    data : sequence of array_like
        The samples, such as ``(x,)`` or ``(x, y)``. A bare 1-D array is one sample, and a bare
        DataFrame is one sample of rows. Under the ``Poisson`` scheme they may be Dask collections.
    statistic : str or callable
        A name such as ``"mean"``, a value from `fastresample.statistics`, an ``njit`` function, or
        any function of the samples. It may return a number or an array.
    n_resamples : int
        The number of replicates.
    batch : int, optional
        The most resamples in one call of a vectorised statistic. Memory is bounded without it.
    vectorized : bool, optional
        Whether `statistic` takes ``axis`` and reduces along it. The default is whether it has a
        parameter of that name.
    paired : bool
        Whether the samples are columns of the same rows, to be resampled together.
    axis : int
        The axis of each sample that runs over observations. The others broadcast.
    confidence_level : float
        The level of the interval.
    alternative : {"two-sided", "less", "greater"}
        ``"less"`` gives only an upper end, and ``"greater"`` only a lower one.
    method : {"BCa", "BC", "percentile", "basic", "normal", "studentized", "calibrated"}, optional
        The kind of interval. The default is BCa, unless the scheme has its own. "calibrated" is
        the double bootstrap, which covers best in small samples.
    bootstrap_result : BootstrapResult, optional
        An earlier result whose replicates are extended by `n_resamples`, which may then be 0.
    standard_error : callable, optional
        For the studentized interval: the standard error of `statistic`, from the same arguments.
        Built-in statistics have their own.
    n_inner : int, optional
        For the calibrated interval: the resamples of each resample. The default is 400.
    by : sequence, optional
        A label for each observation, samples in order. Each group is bootstrapped on its own, and
        results gain a last axis over their ``groups``. A group that is too small gives NaN.
    scheme : optional
        A value from `fastresample.schemes`. The default draws rows with replacement.
    nan_policy : {"propagate", "omit", "raise"}
        What to do with missing values. Where samples are paired, whole rows are omitted.
    rng, random_state : int, SeedSequence, Generator or RandomState, optional
        The seed, under either name. The default is fresh entropy.
    run : Run, optional
        Threads, progress, executor and checkpoint.

    Returns
    -------
    BootstrapResult

    Examples
    --------
    >>> import fastresample as fr
    >>> law = fr.datasets.law_school()
    >>> result = fr.bootstrap((law["lsat"], law["gpa"]), "pearson", rng=0)
    >>> print(f"{result.estimate:.3f} with standard error {result.standard_error:.1f}")
    0.776 with standard error 0.1
    """
    scheme, run, calling = read_scheme(scheme), read_run(run), read_calling(vectorized, batch)
    options = read_interval_options(
        method,
        confidence_level,
        alternative,
        scheme._no_jackknife,
        scheme._default_method,
        WITH_CALIBRATED,
    )
    method, first = options.method, earlier.count_of(bootstrap_result)
    count = read_integer("n_resamples", n_resamples, 1 if bootstrap_result is None else 0)
    n_inner = read_method_options(method, scheme, standard_error, n_inner)
    key = read_key(rng, random_state).continuing(getattr(bootstrap_result, "_key", None))
    request = Request(
        paired, axis, nan_policy, scheme, key, calling, method, standard_error, n_inner, run
    )
    wanted = range(first, first + count)
    if isinstance(scheme, Poisson) and scheme._is_partitioned(data, by):
        from .partitioned import resample_partitioned

        evidence = resample_partitioned(data, statistic, by, request, wanted)
        before = earlier.layers_of(bootstrap_result, evidence, method)
    else:
        if by is None:
            study = read_study(data, statistic, request, count)
        else:
            from .groups.study import read_groups

            study = read_groups(data, statistic, by, request, count)
        before = earlier.layers_of(bootstrap_result, study.evidence, method)
        evidence = resample(study, wanted, request)
    if before is not None:
        evidence = earlier.extended(evidence, before, n_inner)
    result = BootstrapResult(evidence, options)
    result._key = key
    return result
