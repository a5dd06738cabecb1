"""The bootstrap of least-squares coefficients."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine.run import Run
from .._input.options import read_choice, read_flag
from .._intervals.result import BootstrapResult
from .._models.linear import OLS
from .._schemes.scheme import Scheme
from .._support.typing import (
    Alternative,
    Method,
    NanPolicy,
    Seed,
)
from .data import column_names, read_data
from .linear import Noise, bind_coefficients, linear_refits
from .noise import WEIGHTS, warn_of_few_units
from .projection import Problem, solve
from .request import Request, read_request, refuse_studentized

_RESAMPLES = ("pairs", "residuals", "wild")


def regression_bootstrap(
    X: Any,
    y: Any,
    *,
    resample: str = "pairs",
    scheme: Scheme | None = None,
    intercept: bool = True,
    statistic: Callable[..., Any] | None = None,
    weights: str = "rademacher",
    leverage_adjusted: bool = False,
    n_resamples: int = 9999,
    method: Method | None = None,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    run: Run | None = None,
) -> BootstrapResult:
    """Bootstrap the coefficients of a least-squares fit, or a function of them.

    A resample that does not determine every coefficient is an undefined replicate.

    Parameters
    ----------
    X : array_like or DataFrame
        A row for each observation. A 1-D input is one column.
    y : array_like
        The response of each row, by position.
    resample : {"pairs", "residuals", "wild"}
        Draw whole rows; add drawn residuals to the fit; or add each row's own residual, times a
        random weight.
    scheme : optional
        From `fastresample.schemes`. Pairs take ``Clustered``, ``Stratified`` or a block scheme.
        The wild bootstrap takes ``Clustered``, and then draws one weight for each cluster.
    intercept : bool
        Whether to fit a constant term, which is the first coefficient.
    statistic : callable, optional
        A function of the 1-D coefficients, to bootstrap in their place. It may return a number or
        an array, and may be an ``njit`` function.
    weights : {"rademacher", "mammen", "webb"}
        The wild weights: random signs; two values that keep the skewness of the residuals; or six
        values, for few clusters.
    leverage_adjusted : bool
        Whether to divide each residual by ``sqrt(1 - leverage)`` first, which restores the
        variance that fitting removes. It does not apply to pairs.
    n_resamples, confidence_level, alternative, rng, run
        As for `bootstrap`.
    method : {"BCa", "BC", "percentile", "basic", "normal", "studentized"}, optional
        The kind of interval. The default is BCa, or percentile with blocks. The studentized
        interval is for the coefficients themselves, without blocks.
    nan_policy : {"propagate", "omit", "raise"}
        What to do with missing values. Whole rows are omitted, with their labels.

    Returns
    -------
    BootstrapResult
        Its ``names`` are ``"intercept"`` and the columns, where `X` has names.

    Examples
    --------
    >>> import fastresample as fr
    >>> law = fr.datasets.law_school()
    >>> result = fr.regression_bootstrap(law["lsat"], law["gpa"], resample="residuals", rng=0)
    >>> print(f"slope {result.estimate[1]:.4f}, standard error {result.standard_error[1]:.3f}")
    slope 0.0045, standard error 0.001
    """
    interval = method, confidence_level, alternative
    request = read_request(resample, _RESAMPLES, scheme, n_resamples, interval, rng, run)
    noise = _read_noise(request.resample, weights, leverage_adjusted)
    _check_statistic(statistic, request)
    intercept = read_flag("intercept", intercept)
    data, columns = read_data("X", X, y, nan_policy), column_names(X)
    request.check_scheme(data)
    problem = Problem(OLS(intercept), data.X, data.y, data.X.shape[1] + intercept)
    projection = None if data.defect else solve(problem, columns, request.run.threads)
    coefficients = np.full(problem.p, np.nan) if projection is None else projection.estimate
    bound = None if statistic is None else bind_coefficients(statistic, coefficients)

    if projection is None:
        shape, backend = (bound.observed.shape, bound.backend) if bound else ((problem.p,), "fused")
        evidence = request.undefined(shape, backend, str(data.defect))
    else:
        if request.resample == "wild":
            kind = "rows" if scheme is None else "clusters"
            warn_of_few_units(noise.weights, request.deletions(data).count, kind)
        identity = {"procedure": "regression_bootstrap", "intercept": intercept}
        refits = linear_refits(projection, data, request, noise, bound)
        evidence = request.evidence(
            refits, data, identity | noise._asdict() | {"statistic": statistic}
        )
    names = bound.names if bound else columns and ["intercept"] * intercept + columns
    return BootstrapResult(evidence._replace(names=names), request.options)


def _read_noise(resample: str, weights: Any, leverage_adjusted: Any) -> Noise:
    noise = Noise(
        read_choice("weights", weights, WEIGHTS), read_flag("leverage_adjusted", leverage_adjusted)
    )
    if noise.weights != Noise().weights and resample != "wild":
        raise ValueError("`weights` serves only resample='wild'. Pass that, or drop it.")
    if noise.leverage_adjusted and resample == "pairs":
        raise ValueError(
            "`leverage_adjusted` rescales residuals, which resample='pairs' does not use. Pass "
            "resample='residuals' or 'wild', or drop it."
        )
    return noise


def _check_statistic(statistic: Any, request: Request) -> None:
    """Raise unless the statistic is a function, and has standard errors where they are needed."""
    if statistic is not None and not callable(statistic):
        raise TypeError(
            "`statistic` must be None or a function of the coefficients, such as "
            f"`lambda b: b[1] / b[0]`, not {statistic!r:.80}."
        )
    if request.studentized and statistic is not None:
        raise refuse_studentized("only the coefficients have one, not a `statistic` of them")
    if request.studentized and request.scheme._serial:
        raise refuse_studentized("the sandwich formula ignores the dependence within blocks")
