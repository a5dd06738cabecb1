"""Least-squares models."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from .._input.options import read_flag, read_integer, read_real
from .._support.typing import Array
from .base import Regressor, require_one_column
from .bases import Basis, PlainBasis, PolynomialBasis, RowSpaceBasis
from .inputs import Target
from .least_squares import Factored, LinearFit


class LinearModel(Regressor):
    """A model whose relatives can all be solved from one factorisation."""

    intercept = True

    @classmethod
    def _basis(cls, models: Sequence[Self], X: Array) -> Basis:
        wide = X.shape[1] > len(X)
        return RowSpaceBasis.of(X, bool(models[0].intercept)) if wide else PlainBasis()

    @classmethod
    def _factor(cls, models: Sequence[Self], X: Array, y: Array, threads: int | None) -> Factored:
        return Factored.of(cls._basis(models, X), X, y, bool(models[0].intercept), threads)

    def _solve(self, factored: Factored) -> LinearFit:
        return factored.solve()

    def _fit_arrays(self, X: Array, target: Target, threads: int | None) -> LinearFit:
        return self._solve(self._factor([self], X, target.values, threads))

    def _coefficients(self) -> Array:
        fit: LinearFit = self._fitted()
        return np.concatenate([[] if fit.intercept else [0.0], fit.original(fit.weights)])

    @property
    def coef_(self) -> Array:
        """The fitted coefficients, without the intercept."""
        return self._coefficients()[1:]

    @property
    def intercept_(self) -> float:
        """The fitted intercept, or 0."""
        return float(self._coefficients()[0])


class OLS(LinearModel):
    """Ordinary least squares.

    With collinear columns, the fit is the one whose slopes have the least sum of squares.

    Parameters
    ----------
    intercept : bool, default True
        Whether to fit a constant term.

    Examples
    --------
    >>> import fastresample as fr
    >>> data = fr.datasets.hormone()
    >>> line = fr.models.OLS().fit(data["hours"], data["amount"])
    >>> round(line.intercept_, 3), line.coef_.round(4)
    (34.168, array([-0.0574]))
    """

    _parameters = ("intercept",)

    def __init__(self, intercept: bool = True) -> None:
        self.intercept = intercept
        self._check()

    def _check(self) -> None:
        read_flag("intercept", self.intercept)


class Ridge(LinearModel):
    """Least squares with a penalty on the slopes.

    It minimises the sum of squared residuals plus `alpha` times the sum of squared slopes. The
    intercept is not penalised, and the columns are not standardised.

    Parameters
    ----------
    alpha : float
        The penalty, at least 0.
    intercept : bool, default True
        Whether to fit a constant term.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.models.Ridge(2.0).fit([-1, 0, 1], [-1, 0, 1]).coef_.round(3)
    array([0.5])
    """

    _parameters = ("alpha", "intercept")

    def __init__(self, alpha: float, intercept: bool = True) -> None:
        self.alpha, self.intercept = alpha, intercept
        self._check()

    def _check(self) -> None:
        read_real("alpha", self.alpha, 0.0)
        read_flag("intercept", self.intercept)

    def _solve(self, factored: Factored) -> LinearFit:
        return factored.solve(penalty=float(self.alpha))

    def _flexibility(self) -> float:
        return -float(self.alpha)


class Polynomial(LinearModel):
    """A polynomial in one variable, by least squares.

    It is fitted and evaluated in orthogonal polynomials, so a high degree is accurate at any
    offset and scale. ``coef_`` is for the powers of x, lowest first; far from zero those terms
    cancel, so evaluate with `predict`.

    Parameters
    ----------
    degree : int
        The highest power, at least 0 and below the number of distinct values of x.

    Examples
    --------
    >>> import fastresample as fr
    >>> curve = fr.models.Polynomial(2).fit([2001, 2002, 2003, 2004], [1, 4, 9, 16])
    >>> curve.predict([2005]).round(6)
    array([25.])
    """

    _parameters = ("degree",)

    def __init__(self, degree: int) -> None:
        self.degree = degree
        self._check()

    def _check(self) -> None:
        read_integer("degree", self.degree, 0)

    def _check_data(self, X: Array, target: Target, rows: int) -> None:
        require_one_column(self, X)
        # The first rows nearly always settle it, without a sort of them all.
        if len(np.unique(X[:256])) <= self.degree and len(np.unique(X)) <= self.degree:
            raise ValueError(
                f"`degree` is {self.degree}, but `X` has only {len(np.unique(X))} distinct "
                "values. Use a degree below that number."
            )

    @classmethod
    def _basis(cls, models: Sequence[Self], X: Array) -> Basis:
        return PolynomialBasis.of(X[:, 0], max(int(model.degree) for model in models))

    def _solve(self, factored: Factored) -> LinearFit:
        return factored.solve(count=int(self.degree))

    def _flexibility(self) -> float:
        return float(self.degree)
