"""statsmodels' models and their least squares. Singular resamples go to the real fit."""

import functools
from collections.abc import Hashable

import numpy as np

from ..._support.typing import Function
from ..core.arrays import Traced
from ..core.elementwise import (
    Operand,
    aligned,
    always,
    as_float,
    as_rows,
    doubt,
    kept,
    on_data,
    plain_or_traced,
    require,
    roughly,
)
from ..core.graph import graph, refuse
from ..core.reductions import length, moment
from .numpy.fitting import LeastSquares
from .options import only
from .pandas import labelled
from .pandas.frame import Frame
from .pandas.labelled import same_labels
from .pandas.series import Series


def _columns(table: Operand) -> list[Traced]:
    """Return the columns of a table of rows, or a lone one."""
    x = plain_or_traced(table)
    if graph().sliced:
        refuse("fits batches")
    return [as_rows(x)] if x.ndim == 1 else list(as_rows(x, -2).T)


def _values(column: Traced) -> np.ndarray:
    """Return a column's values on the rows of the data that it has."""
    values, mask = np.atleast_2d(on_data(column))[0], kept(column)
    return values if mask is None else values[np.atleast_2d(on_data(mask))[0]]


def _is_constant(column: Traced) -> bool:
    """Tell whether a column has one value, other than zero. If not, require that it varies."""
    first = _values(as_float(column))[0]
    if first and always(column == first):
        return True
    require(moment(as_float(column), as_float(column)) > 0)
    return False


def _add_constant(data: Operand, prepend: bool = True, has_constant: str = "skip") -> Operand:
    only("has_constant", has_constant, ["skip", "add"])
    if isinstance(data, Series):
        data = Frame.of({0 if data.name is None else data.name: data._as_array()}, data.labels)
    columns = _columns(data)
    skip = has_constant == "skip" and any(map(_is_constant, columns))
    ones = [] if skip else [np.ones_like(columns[0], dtype=float)]
    if not isinstance(data, Frame):
        return np.column_stack([*ones, *columns] if prepend else [*columns, *ones])
    if ones and "const" in data:
        refuse("adds a second column named 'const'")
    own, added = (
        {name: data[name]._as_array() for name in data},
        dict(zip(["const"], ones, strict=False)),
    )
    return Frame.of(added | own if prepend else own | added, data.labels)


class Model:
    """A response and a design, with the names that statsmodels gives to results."""

    def __init__(self, endog: Operand, exog: Operand, missing: str = "none") -> None:
        only("missing", missing, ["none", "raise", "drop"])
        if isinstance(endog, Series | Frame) and isinstance(exog, Series | Frame):
            same_labels(endog.labels, exog.labels)
        responses = _columns(endog)
        if len(responses) > 1:
            refuse("fits a response of several columns")
        self._y, *self._design = map(as_float, aligned([*responses, *_columns(exog)]))
        if missing == "drop":
            complete = ~functools.reduce(np.logical_or, map(np.isnan, [self._y, *self._design]))
            if not always(complete):
                self._y, *self._design = [x[complete] for x in (self._y, *self._design)]
        for column in (self._y, *self._design):
            require(np.isfinite(column))
        labels = [own.labels for own in (exog, endog) if isinstance(own, Series | Frame)]
        self._row_labels = labels[0] if labels else None
        self._names: list[Hashable] | None = None
        if isinstance(exog, Frame):
            self._names = list(exog)
        elif isinstance(exog, Series) and exog.name:
            self._names = [exog.name]
        elif isinstance(exog, Series) or isinstance(endog, Series | Frame):
            constants = [_is_constant(x) for x in self._design]
            if sum(constants) > 1:
                refuse("fits two constant columns")
            numbers = np.cumsum(np.logical_not(constants))
            self._names = [
                "const" if c else f"x{j}" for c, j in zip(constants, numbers, strict=True)
            ]

    def _named(self, values: Traced) -> Operand:
        return values if self._names is None else labelled(values, self._names)

    @property
    def nobs(self) -> Traced:
        """The number of rows."""
        return as_float(length(self._y))

    @property
    def df_resid(self) -> Traced:
        """The residual degrees of freedom."""
        return self.nobs - len(self._design)


class Results:
    """What every fit reports."""

    def __init__(self, model: Model, coefficients: Traced) -> None:
        self._model, self._coefficients = model, roughly(coefficients)

    def _errors(self) -> Traced:
        raise NotImplementedError

    params = property(lambda self: self._model._named(self._coefficients.copy()))
    bse = property(lambda self: self._model._named(self._errors()))
    tvalues = property(lambda self: self._model._named(self._coefficients / self._errors()))
    nobs = property(lambda self: self._model.nobs)
    df_resid = property(lambda self: self._model.df_resid)


class _LinearResults(Results):
    def __init__(self, model: Model, cov_type: str) -> None:
        self._cov_type = cov_type
        self._table = np.column_stack(model._design)
        self._fit = LeastSquares(self._table, model._y)
        super().__init__(model, self._fit.coefficients)

    @functools.cached_property
    def _has_constant(self) -> bool:
        """Whether the columns span a constant, about which R² is then taken."""
        if isinstance(self._model, _Weighted):
            refuse("reads the R² of a weighted fit")
        design = self._model._design
        table = np.transpose([_values(x) for x in design])
        factors = np.linalg.lstsq(table, np.ones(len(table)))[0]
        if always(abs(self._table @ factors - 1) < 1e-9):
            return True
        require(LeastSquares(self._table, np.ones_like(design[0])).residual_squares > 0)
        return False

    @property
    def ssr(self) -> Traced:
        return roughly(self._fit.residual_squares)

    @property
    def mse_resid(self) -> Traced:
        doubt(self.df_resid == 0)
        return self.ssr / self.df_resid

    scale = mse_resid

    def _errors(self) -> Traced:
        only("cov_type", self._cov_type, ["nonrobust"])
        return np.sqrt(self.mse_resid * np.diag(self._fit.inverse))

    def _of_rows(self, values: Traced) -> Operand:
        if isinstance(self._model, _Weighted):
            refuse("reads the residuals of a weighted fit")
        labels = self._model._row_labels
        return values if labels is None else Series(values, labels)

    @property
    def fittedvalues(self) -> Operand:
        return self._of_rows(self._table @ self._coefficients)

    @property
    def resid(self) -> Operand:
        return self._of_rows(self._model._y - self._table @ self._coefficients)

    def predict(self, exog: Operand = None) -> Operand:
        if isinstance(exog, Series | Frame | dict) or self._model._names is not None:
            refuse("predicts from a fit to pandas objects")
        if exog is None:
            return self.fittedvalues
        return np.atleast_1d(plain_or_traced(exog) @ self._coefficients)

    @property
    def fvalue(self) -> Traced:
        only("cov_type", self._cov_type, ["nonrobust"])
        share, slopes = self.rsquared, len(self._model._design) - self._has_constant
        return share / (1 - share) * self.df_resid / slopes

    @property
    def rsquared(self) -> Traced:
        y = self._model._y
        return 1 - self.ssr / (self.nobs * moment(y, y) if self._has_constant else np.sum(y * y))

    @property
    def rsquared_adj(self) -> Traced:
        return 1 - (self.nobs - self._has_constant) / self.df_resid * (1 - self.rsquared)

    @property
    def pvalues(self) -> Operand:
        from scipy.special import stdtr

        ratios = self._coefficients / self._errors()
        return self._model._named(2 * stdtr(self.df_resid, -abs(ratios)))


class _Linear(Model):
    def fit(self, method: str = "pinv", cov_type: str = "nonrobust") -> _LinearResults:
        only("method", method, ["pinv", "qr"])
        only("cov_type", cov_type, ["nonrobust", "HC0", "HC1", "HC2", "HC3"])
        return _LinearResults(self, cov_type)


class _Weighted(_Linear):
    def __init__(self, endog: Operand, exog: Operand, weights: Operand) -> None:
        super().__init__(endog, exog)
        own = aligned([self._y, as_float(as_rows(weights))])[1]
        require((own > 0) & np.isfinite(own))
        self._y, *self._design = [x * np.sqrt(own) for x in (self._y, *self._design)]


RULES: dict[str, Function] = {
    "statsmodels.tools.tools.add_constant": _add_constant,
    "statsmodels.regression.linear_model.OLS": _Linear,
    "statsmodels.regression.linear_model.WLS": _Weighted,
}
