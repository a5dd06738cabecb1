"""scikit-learn's least squares, for a model that the statistic makes itself."""

from typing import Self

import numpy as np

from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    as_float,
    as_rows,
    dimensions,
    plain_or_traced,
    require,
)
from ...core.graph import refuse
from ...core.reductions import length, moment
from ..numpy.fitting import LeastSquares
from ..options import takes_constants

# scikit-learn drops singular values below a millionth of the largest.
_WORST_CONDITION = 1e4


def _checked(table: Operand, ndim: int) -> Traced:
    given = plain_or_traced(table)
    if dimensions(given) != ndim or given.dtype == np.float32:
        refuse("fits a LinearRegression to float32, or to several responses")
    rows = as_float(as_rows(given, -ndim))
    require(np.isfinite(rows))
    return rows


class _LinearRegression:
    def __init__(self, *, fit_intercept: bool = True) -> None:
        self._has_intercept = bool(fit_intercept)

    def fit(self, X: Operand, y: Operand) -> Self:
        table, response = _checked(X, 2), _checked(y, 1)
        *columns, response = aligned([*table.T, response])
        ones = [np.ones_like(columns[0])] * self._has_intercept
        fit = LeastSquares(np.column_stack(ones + columns), response, scaled=True)
        squares = sum(moment(x, x) * length(x) if ones else x @ x for x in columns)
        inverse = np.sum(np.diagonal(fit.inverse)[len(ones) :])
        require(squares * inverse < _WORST_CONDITION**2)
        self.coef_ = fit.coefficients[len(ones) :]
        self.intercept_ = fit.coefficients[0] if ones else 0.0
        return self

    def predict(self, X: Operand) -> Traced:
        given = plain_or_traced(X)
        require(np.isfinite(given))
        return given @ self.coef_ + self.intercept_

    def score(self, X: Operand, y: Operand) -> Traced:
        response = _checked(y, 1)
        spread = np.var(response)
        require(spread > 0)
        return 1 - np.mean((response - self.predict(X)) ** 2) / spread


RULES: dict[str, Function] = {
    "sklearn.linear_model.LinearRegression": takes_constants(_LinearRegression)
}
