"""scikit-learn's least squares and principal components, where the statistic makes the model."""

import copy
from typing import Self

import numpy as np

from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    as_array,
    as_float,
    as_rows,
    dimensions,
    plain_or_traced,
    require,
)
from ...core.graph import refuse
from ...core.reductions import length, moment
from ..numpy.fitting import LeastSquares
from ..options import only, takes_constants

# scikit-learn drops singular values below a millionth of the largest.
_WORST_CONDITION = 1e4
_MOST_COMPONENTS = 20


def _checked(table: Operand, ndim: int) -> Traced:
    given = plain_or_traced(table)
    if dimensions(given) != ndim or given.dtype == np.float32:
        refuse("fits a model to float32, or scores several responses")
    rows = as_float(as_rows(given, -ndim))
    require(np.isfinite(rows))
    return rows


class _LinearRegression:
    def __init__(self, *, fit_intercept: bool = True) -> None:
        self._has_intercept = bool(fit_intercept)

    def fit(self, X: Operand, y: Operand) -> Self:
        if dimensions(given := plain_or_traced(y)) == 2:
            each = [copy.copy(self).fit(X, own) for own in as_rows(given, -2).T]
            self.coef_: Traced = as_array([own.coef_ for own in each])
            self.intercept_: Operand = (
                as_array([own.intercept_ for own in each]) if self._has_intercept else 0.0
            )
            return self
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
        return given @ self.coef_.T + self.intercept_

    def score(self, X: Operand, y: Operand) -> Traced:
        response = _checked(y, 1)
        spread = np.var(response)
        require(spread > 0)
        return 1 - np.mean((response - self.predict(X)) ** 2) / spread


class _PrincipalComponents:
    """The variances along the components, whose directions have no rule."""

    def __init__(self, n_components: int | None = None, *, random_state: int | None = None) -> None:
        only("n_components", type(n_components), [int, type(None)])
        self._count = n_components

    def fit(self, X: Operand) -> Self:
        table = _checked(X, 2)
        # With more columns than this, the library's solver may be a random one.
        only("columns", table.cells.size <= _MOST_COMPONENTS, [True])
        variances = np.linalg.eigvalsh(np.cov(table.T))[::-1]
        self.explained_variance_ = variances[: self._count]
        self.explained_variance_ratio_ = self.explained_variance_ / np.sum(variances)
        return self


RULES: dict[str, Function] = {
    "sklearn.linear_model.LinearRegression": takes_constants(_LinearRegression),
    "sklearn.decomposition.PCA": takes_constants(_PrincipalComponents),
}
