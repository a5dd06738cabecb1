"""The bootstrap of regression coefficients."""

from typing import Literal

import numpy as np

from .._engine.run import Run
from .._input.options import read_choice, read_flag
from .._intervals.result import BootstrapResult
from .._models.generalized.families import FAMILIES, GAUSSIAN, Family
from .._models.generalized.fitting import Glm, GlmFit, fit_glm
from .._models.inputs import LARGEST
from .._models.linear import OLS
from .._schemes.bayesian import Bayesian
from .._schemes.grouped import Clustered, Stratified
from .._schemes.poisson import Poisson
from .._schemes.scheme import Scheme
from .._schemes.subsample import Subsample
from .._statistics.bound import Bound
from .._support import typing
from .._support.typing import Alternative, Function, Method, NanPolicy, Seed
from .data import Data, column_names, read_data
from .generalized import check_response, generalized_refits, maximise
from .least_squares.noise import WEIGHTS, WildWeights
from .least_squares.projection import Problem, solve
from .linear import Noise, linear_refits
from .request import NO_SCHEMES, Choices, Refits, Request, read_request, refuse_studentized
from .statistic import bind_coefficients, refits_through

_RESAMPLES: Choices = {
    "pairs": (
        (Clustered, Stratified, Bayesian, Poisson, Subsample),
        "None, Clustered, Stratified, Bayesian, Poisson, Subsample or a block scheme",
    ),
    "residuals": NO_SCHEMES,
    "wild": ((Clustered,), "None or Clustered"),
    "parametric": NO_SCHEMES,
}


def regression_bootstrap(
    X: typing.Data,
    y: typing.Data,
    *,
    family: Literal["gaussian", "binomial", "poisson"] | str = "gaussian",
    resample: Literal["pairs", "residuals", "wild", "parametric"] | str = "pairs",
    scheme: Scheme | None = None,
    intercept: bool = True,
    statistic: Function | None = None,
    weights: WildWeights = "rademacher",
    leverage_adjusted: bool = False,
    n_resamples: int = 9999,
    method: Method | None = None,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    run: Run | None = None,
) -> BootstrapResult:
    """Bootstrap the coefficients of a linear, logistic or Poisson fit, or a function of them.

    A resample that does not determine every coefficient, or whose likelihood has no finite maximum
    (separation), is an undefined replicate. Such data are refused.

    Parameters
    ----------
    X : array_like or DataFrame
        A row for each observation. A 1-D input is one column.
    y : array_like
        The response of each row, by position.
    family : {"gaussian", "binomial", "poisson"}
        Least squares; logistic regression of zeros and ones; or log-linear regression of counts.
    resample : {"pairs", "residuals", "wild", "parametric"}
        Draw whole rows; add drawn residuals to the fit; add each row's own residual, times a
        random weight; or draw `y` from the fitted family. Residuals and wild weights are for least
        squares.
    scheme : optional
        From `fastresample.schemes`. Pairs take ``Clustered``, ``Stratified``, ``Bayesian``,
        ``Poisson``, ``Subsample`` or a block scheme. The wild bootstrap takes ``Clustered``, and
        then draws one weight for each cluster.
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
        variance that fitting removes. It applies to residuals and wild weights.
    n_resamples, confidence_level, alternative, rng, run
        As for `bootstrap`.
    method : {"BCa", "BC", "percentile", "basic", "normal", "studentized"}, optional
        The kind of interval. The default is BCa, or the scheme's own. The studentized interval is
        for the coefficients themselves, without blocks or Bayesian weights.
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
    >>> dose, died = [1, 2, 3, 4, 5] * 20, [0] * 15 + [0, 0, 1, 1, 1] * 14 + [1] * 15
    >>> fr.regression_bootstrap(dose, died, family="binomial", rng=0).estimate.round(2)
    array([-2.98,  1.14])
    """
    interval = method, confidence_level, alternative
    request = read_request(resample, _RESAMPLES, scheme, n_resamples, interval, rng, run)
    response = _read_family(family, request.resample)
    noise = _read_noise(request.resample, weights, leverage_adjusted)
    _check_statistic(statistic, request)
    intercept = read_flag("intercept", intercept)
    data, columns = read_data("X", X, y, nan_policy), column_names(X)
    check_response(response, data)
    request.check_scheme(data)
    glm, bound = Glm.of(response, data.X, data.y, intercept), None

    if data.defect:
        shape, backend = ((glm.p,) if statistic is None else ()), "fused"
        if statistic is not None and (bound := _bound_on_finite_rows(statistic, glm)):
            shape, backend = bound.observed.shape, bound.backend
        evidence = request.undefined(shape, backend, data.defect)
    else:
        refits = _refits(glm, data, columns, request, noise)
        if statistic is not None:
            bound = bind_coefficients(statistic, refits.estimate)
            refits = refits_through(bound, refits)
        identity = {"procedure": "regression_bootstrap", "intercept": intercept}
        # Checkpoints of least squares were written without a family.
        identity |= {} if response is GAUSSIAN else {"family": response.name}
        evidence = request.evidence(
            refits, data, identity | noise._asdict() | {"statistic": statistic}
        )
    names = columns and ["intercept"] * intercept + columns if statistic is None else None
    return BootstrapResult(
        evidence._replace(names=bound.names if bound else names), request.options
    )


def _refits(
    glm: Glm, data: Data, names: list[str] | None, request: Request, noise: Noise
) -> Refits:
    threads = request.run.threads
    # For any family, this names dependent columns.
    projection = solve(Problem(OLS(glm.intercept), data.X, data.y, glm.p), names, threads)
    if glm.family is GAUSSIAN and request.scheme._picks_rows:
        return linear_refits(projection, data, request, noise)
    return generalized_refits(maximise(glm, names, threads), data, request)


def _bound_on_finite_rows(statistic: Function, glm: Glm) -> Bound | None:
    """Learn a statistic's shape for data without an estimate, never calling it on NaN."""
    usable = (np.abs(np.column_stack([glm.X, glm.y])) < LARGEST).all(axis=1)
    fit = fit_glm(glm.take(np.flatnonzero(usable)), 1)
    return bind_coefficients(statistic, fit.estimate) if isinstance(fit, GlmFit) else None


def _read_family(name: str, resample: str) -> Family:
    family = FAMILIES[read_choice("family", name, FAMILIES)]
    if family is not GAUSSIAN and resample in ("residuals", "wild"):
        raise ValueError(
            f"resample={resample!r} adds errors to a fit, which gives no valid response for "
            f"`family` {family.name!r}. Pass resample='pairs' or 'parametric'."
        )
    return family


def _read_noise(resample: str, weights: str, leverage_adjusted: bool) -> Noise:
    noise = Noise(
        read_choice("weights", weights, WEIGHTS), read_flag("leverage_adjusted", leverage_adjusted)
    )
    if noise.weights != Noise().weights and resample != "wild":
        raise ValueError("`weights` serves only resample='wild'. Pass that, or drop it.")
    if noise.leverage_adjusted and resample in ("pairs", "parametric"):
        raise ValueError(
            f"`leverage_adjusted` rescales residuals, which resample={resample!r} does not use. "
            "Pass resample='residuals' or 'wild', or drop it."
        )
    return noise


def _check_statistic(statistic: object, request: Request) -> None:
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
    if request.studentized and not request.scheme._picks_rows:
        raise refuse_studentized("Bayesian weights give a posterior, which has none")
