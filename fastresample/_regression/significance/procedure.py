"""The test of least-squares coefficients."""

import math
from typing import Literal

import numpy as np

from ..._engine.run import Run, read_run
from ..._input.columns import own_dtypes
from ..._input.options import ALTERNATIVES, read_choice, read_flag
from ..._input.seeds import read_key
from ..._models.bases import EPSILON
from ..._models.linear import OLS
from ..._nulls.sampled import read_resamples, read_stop
from ..._nulls.tails import Rule
from ..._support import typing
from ..._support.typing import Alternative, LabelsLike, NanPolicy, Numbers, Seed
from ..._support.warnings import warn
from ..data import column_names, read_data
from ..least_squares.noise import WEIGHTS, WildWeights
from ..least_squares.projection import Problem, solve
from .arguments import Tested, read_null_values, read_tested, read_units
from .draws import Draws
from .hypothesis import impose
from .permuted import Permuted
from .result import RegressionTestResult
from .slips import warn_of_slips
from .wild import Wild


def regression_test(
    X: typing.Data,
    y: typing.Data,
    test: Tested,
    *,
    resample: Literal["permutation", "wild"] | str = "permutation",
    clusters: LabelsLike | None = None,
    weights: WildWeights = "rademacher",
    null_value: Numbers = 0.0,
    intercept: bool = True,
    alternative: Alternative = "two-sided",
    n_resamples: float = 9999,
    stop_after: int | None = None,
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    run: Run | None = None,
) -> RegressionTestResult:
    """Test least-squares coefficients, adjusting for the other columns.

    Parameters
    ----------
    X : array_like or DataFrame
        A row for each observation, with the tested columns and the covariates.
    y : array_like or DataFrame
        The response of each row, by position. Several columns are each tested with the same draws.
    test : int, str or a list of them
        A column of `X`, by position or name, or several for a joint test.
    resample : {"permutation", "wild"}
        Both resample the residuals of the model under the null. Freedman and Lane's permutations
        take the errors to be exchangeable, and use the classical t or F. Wild weights allow any
        variances, and use the sandwich t or Wald statistic, with the factor of HC1 or CR1.
    clusters : sequence, optional
        The cluster of each row. The wild test then draws one weight for each cluster.
    weights : {"rademacher", "mammen", "webb"}
        The wild weights. Random signs give G clusters no p-value below ``2 / 2**G``, so prefer
        Webb's six values for about ten or fewer.
    null_value : float or array_like
        The coefficient under the null hypothesis, or a value for each tested one.
    intercept : bool
        Whether to fit a constant term.
    alternative : {"two-sided", "less", "greater"}
        Two-sided counts the replicates whose t is at least as large in size. A joint test has no
        sides.
    n_resamples : int
        If it covers all permutations or sign patterns, those are enumerated and the test is exact.
    stop_after, rng, run
        As for `permutation_test`.
    nan_policy : {"propagate", "omit", "raise"}
        What to do with missing values. A row is omitted for every response, with its label.

    Returns
    -------
    ResamplingTestResult
        It also has the coefficient's ``estimate``, and for one coefficient
        ``interval(confidence_level=0.95)``: the null values that the same draws do not reject.

    Examples
    --------
    >>> import fastresample as fr
    >>> X = [[0, 23], [1, 31], [0, 45], [1, 52], [0, 60], [1, 38], [0, 29]]
    >>> result = fr.regression_test(X, [4.1, 6.9, 6.2, 9.4, 7.7, 7.1, 5.0], test=0)
    >>> print(f"effect {result.estimate:.2f}, p = {result.pvalue:.4f}, exact: {result.exact}")
    effect 1.94, p = 0.0192, exact: True
    """
    resample, weights = _read_resampling(resample, weights, clusters is not None)
    intercept, run = read_flag("intercept", intercept), read_run(run)
    count, stop = read_resamples(n_resamples), read_stop(stop_after, run)
    data, names = read_data("X", X, y, nan_policy, wide=True), column_names(X)
    tested, shape = read_tested(test, names, data.X.shape[1]), data.y.shape[1:]
    rule, q, width = _read_rule(alternative, len(tested)), len(tested), math.prod(shape)
    null_values = read_null_values(null_value, q, width)
    units = read_units(clusters, data, q) if resample == "wild" else None
    draws = Draws(count, read_key(rng), rule, stop, run)

    if data.defect:
        warn(f"The statistic is undefined on the data, so its results are NaN: {data.defect}.")
        observed, estimate = np.full(width, np.nan), np.full((q, width), np.nan)
        title, null, inversion = "Regression test", draws.undefined(observed), None
    else:
        zeros, places = np.zeros(len(data.y)), [j + intercept for j in tested]
        problem = Problem(OLS(intercept), data.X, zeros, data.X.shape[1] + intercept)
        projection, responses = solve(problem, names, run.threads), data.y.reshape(len(zeros), -1)
        hypothesis = impose(projection, places, responses, null_values, _precision(y))
        method = Permuted(hypothesis) if units is None else Wild.of(hypothesis, units, weights)
        title, observed, estimate = method.title, method.observed(), hypothesis.estimate.copy()
        warn_of_slips(hypothesis, observed, data, tested, units)
        identity = {
            "procedure": "regression_test",
            "data": (data.X, data.y),
            "resample": (resample, weights),
            "clusters": None if units is None else (units.members, units.sizes),
            "test": tested,
            "null_value": np.array(null_values),
            "intercept": intercept,
        }
        null, inversion = draws.null(method, observed, identity)
    estimate = estimate.reshape((q, *shape) if q > 1 else shape)
    labels = column_names(y) if shape else None
    return RegressionTestResult(
        title, observed.reshape(shape), null, rule, labels, estimate, inversion
    )


def _read_resampling(resample: str, weights: str, clustered: bool) -> tuple[str, str]:
    resample = read_choice("resample", resample, ("permutation", "wild"))
    weights = read_choice("weights", weights, WEIGHTS)
    if resample == "permutation" and clustered:
        raise ValueError(
            "`clusters` does not combine with resample='permutation', which takes single rows to "
            "be exchangeable. Pass resample='wild'."
        )
    if resample == "permutation" and weights != "rademacher":
        raise ValueError("`weights` serves only resample='wild'. Pass that, or drop it.")
    return resample, weights


def _read_rule(alternative: str, q: int) -> Rule:
    alternative = read_choice("alternative", alternative, ALTERNATIVES)
    if alternative != "two-sided" and q > 1:
        raise ValueError(
            f"`alternative` {alternative!r} needs one coefficient, since a joint test has no "
            "sides. Drop it, or pass a single column as `test`."
        )
    return Rule("absolute" if alternative == "two-sided" else alternative)


def _precision(y: object) -> float:
    """Return the relative rounding of the responses as they were stored."""
    floats = (dtype for dtype in own_dtypes(y) if dtype.kind == "f")
    return max([EPSILON, *(float(np.finfo(dtype).eps) for dtype in floats)])
