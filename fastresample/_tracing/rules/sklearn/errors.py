"""Errors of predicted numbers."""

import functools
from collections.abc import Callable

import numpy as np

from ...._statistics.terms.quantiles import WeightedQuantiles
from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, always, as_array, require, roughly, where
from ...core.reductions import moment, quantile, solved, total
from ..builtins import as_python
from ..counted import of_rows
from ..options import only
from .reading import Rows, column_of, columns_of, finite, read_rows

_SLIVER = 1e-11


def _read(
    y_true: Operand, y_pred: Operand, sample_weight: Operand, multioutput: str
) -> tuple[Rows, Traced, Traced]:
    only("multioutput", multioutput, ["uniform_average", "variance_weighted"])
    rows = read_rows([column_of(y_true), column_of(y_pred)], sample_weight)
    given = [x.dtype for x in rows.columns if x.dtype.kind == "f"]
    truth, prediction = (
        finite(x).astype(np.result_type(*given or [np.dtype(float)])) for x in rows.columns
    )
    return rows, truth, prediction


def _mean_of(error: Callable[[Traced, Traced], Traced], root: bool = False) -> Function:
    def rule(
        y_true: Operand,
        y_pred: Operand,
        *,
        sample_weight: Operand = None,
        multioutput: str = "uniform_average",
        squared: bool = not root,
    ) -> Traced:
        rows, truth, prediction = _read(y_true, y_pred, sample_weight, multioutput)
        found = rows.mean(error(truth, prediction))
        return as_python(roughly(found if squared else np.sqrt(found)))

    return rule


def _squared(truth: Traced, prediction: Traced) -> Traced:
    return np.square(truth - prediction)


def _squared_log(truth: Traced, prediction: Traced) -> Traced:
    require(truth > -1)
    require(prediction > -1)
    return _squared(np.log1p(truth), np.log1p(prediction))


def _relative(truth: Traced, prediction: Traced) -> Traced:
    return abs(prediction - truth) / np.maximum(abs(truth), np.finfo(float).eps)


def _pinball(y_true: Operand, y_pred: Operand, *, alpha: float = 0.5, **options: Operand) -> Traced:
    rule = _mean_of(lambda y, p: where(y >= p, alpha, alpha - 1) * (y - p))
    return rule(y_true, y_pred, **options)


def _if_equal(low: Array, high: Array) -> Array:
    return np.array([low == high, low])


def _weighted_median(x: Traced, weights: Traced) -> Traced:
    """Average the values on either side of half of the weight."""
    term = functools.partial(WeightedQuantiles, probabilities=(0.5 - _SLIVER, 0.5 + _SLIVER))
    low, high = of_rows(term, [x], weights, 2)
    # Only whole weights split in half exactly. With others, rounding decides whether they do.
    if always(weights == np.rint(weights)):
        require(total(weights) < 0.1 / _SLIVER)
    else:
        return solved(_if_equal, [low, high], 1)[0]
    return (low + high) / 2


def _quantile_of(probability: float) -> Function:
    def rule(
        y_true: Operand,
        y_pred: Operand,
        *,
        sample_weight: Operand = None,
        multioutput: str = "uniform_average",
    ) -> Traced:
        rows, truth, prediction = _read(y_true, y_pred, sample_weight, multioutput)
        if rows.weights is not None:
            return as_python(_weighted_median(abs(truth - prediction), rows.weights))
        return as_python(quantile(abs(truth - prediction), probability))

    return rule


def _variance(rows: Rows, x: Traced) -> Traced:
    return moment(x, x) if rows.weights is None else rows.mean(np.square(x - rows.mean(x)))


def _share_explained(unexplained: Callable[[Rows, Traced], Traced]) -> Function:
    def rule(
        y_true: Operand,
        y_pred: Operand,
        *,
        sample_weight: Operand = None,
        multioutput: str = "uniform_average",
        force_finite: bool = True,
    ) -> Traced:
        rows, truth, prediction = _read(y_true, y_pred, sample_weight, multioutput)
        variance = _variance(rows, truth)
        require(variance > 0)
        return as_python(1 - unexplained(rows, truth - prediction) / variance)

    return rule


def _of_each_output(rule: Function) -> Function:
    def averaged(y_true: Operand, y_pred: Operand, **options: Operand) -> Traced:
        truths, multioutput = columns_of(y_true), options.get("multioutput", "uniform_average")
        if len(truths) == 1:
            return rule(y_true, y_pred, **options)
        only("multioutput", multioutput, ["uniform_average", "raw_values"])
        options.pop("multioutput", None)
        pairs = zip(truths, columns_of(y_pred), strict=True)
        each = as_array([rule(*own, **options) for own in pairs])
        return each if multioutput == "raw_values" else as_python(np.mean(each))

    return averaged


_OF_ONE_OUTPUT: dict[str, Function] = {
    "mean_absolute_error": _mean_of(lambda truth, prediction: abs(truth - prediction)),
    "mean_squared_error": _mean_of(_squared),
    "root_mean_squared_error": _mean_of(_squared, root=True),
    "mean_squared_log_error": _mean_of(_squared_log),
    "root_mean_squared_log_error": _mean_of(_squared_log, root=True),
    "mean_absolute_percentage_error": _mean_of(_relative),
    "mean_pinball_loss": _pinball,
    "median_absolute_error": _quantile_of(0.5),
    "max_error": _quantile_of(1.0),
    "r2_score": _share_explained(lambda rows, errors: rows.mean(np.square(errors))),
    "explained_variance_score": _share_explained(_variance),
}
RULES = {name: _of_each_output(rule) for name, rule in _OF_ONE_OUTPUT.items()}
