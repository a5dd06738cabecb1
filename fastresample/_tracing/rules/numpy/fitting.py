"""Least squares, from sums of products."""

import functools
import itertools
from typing import Any

import numpy as np

from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    apply,
    as_array,
    as_float,
    as_rows,
    dimensions,
    doubt,
    kept,
    on_data,
    plain_or_traced,
    require,
    roughly,
)
from ...core.graph import FLOAT, graph, refuse
from ...core.operations import Among, Call
from ...core.reductions import CANCELLED, FIRST_ROWS, length, solved, total
from ...switch import EXAMPLE_ROWS
from ..options import only

# The products are near those of orthonormal columns, so a smaller pivot means a singular resample.
_LEAST_PIVOT = 1e-6
_WORST_CONDITION = 1e9
_REPRESENTATIVE = 30
_MOST_COLUMNS = 40


def _combination(*operands: Any) -> Any:
    *columns, factors = operands
    return sum(x * factor for x, factor in zip(columns, factors, strict=False) if factor)


def _swept(*operands: Any) -> Array:
    """Sweep the upper triangle of ``[G, v]``. Return a flag, the solution, and G's inverse."""
    *entries, p = operands
    shape = np.broadcast_shapes(*map(np.shape, entries))
    table = np.zeros((p + 1, p + 1, *shape))
    for (i, j), entry in zip(zip(*np.triu_indices(p, m=p + 1), strict=True), entries, strict=True):
        table[i, j] = table[j, i] = entry
    sound, largest = np.ones(shape, bool), np.max([table[k, k] for k in range(p)], axis=0)
    for k in range(p):
        sound &= table[k, k] > _LEAST_PIVOT * largest
        reciprocal = 1 / table[k, k]
        row = table[k] * reciprocal
        for other in range(p):
            if other != k:
                factor = table[other, k].copy()
                table[other] -= factor * row
                table[other, k] = -factor * reciprocal
        table[k] = row
        table[k, k] = reciprocal
    return np.concatenate([sound[None], table[:p, p], table[:p, :p].reshape(p * p, *shape)])


class LeastSquares:
    """The fit of a column on a table of rows. Singular resamples go to the real function.

    The sums are of columns that are orthonormal on the data, so that they lose few digits. With
    ``scaled``, the real function is taken to be indifferent to the columns' units.
    """

    def __init__(self, X: Operand, y: Operand, scaled: bool = False) -> None:
        table = as_rows(X, -2)
        if graph().sliced or table.cells.ndim != 2 or table.cells.size > _MOST_COLUMNS:
            refuse(f"fits batches, or more than {_MOST_COLUMNS} coefficients")
        given = [Traced.of(i, table.extent) for i in table.cells.ravel().tolist()]
        *columns, response = map(as_float, aligned([*given, as_rows(y)]))
        self._effects, start, size = _conditioned(columns, response, scaled)
        combined = functools.partial(_combined, columns)
        basis = list(map(combined, self._effects.T))
        self._residuals = response - combined(start) if start.any() else response
        p, vectors = len(basis), [*basis, self._residuals]
        self._sums = [
            total(vectors[i] * vectors[j])
            for i, j in zip(*np.triu_indices(p, m=p + 1), strict=True)
        ]
        found = solved(Call(_swept, (p,)), self._sums, p + p * p)
        self._change = apply(Among(size), found[:p], dtype=FLOAT, exact=False)
        self._inverse, self._basis = np.reshape(found[p:], (p, p)), basis
        self.coefficients: Traced = start + self._effects @ self._change

    @property
    def residual_squares(self) -> Traced:
        """The sum of the squared residuals."""
        before = total(self._residuals * self._residuals)
        moved = as_array([total(x * self._residuals) for x in self._basis])
        left = before - moved @ self._change
        doubt(left <= CANCELLED * before)
        return left

    @property
    def inverse(self) -> Traced:
        """The inverse of ``X.T @ X``."""
        return self._effects @ self._inverse @ self._effects.T


def _combined(columns: list[Traced], factors: Array) -> Traced:
    used = np.flatnonzero(factors)
    step = Call(_combination, (tuple(factors[used].tolist()),))
    return apply(step, *[columns[i] for i in used], dtype=FLOAT)


def _triangle(table: Array) -> Array:
    return np.asarray(np.linalg.qr(table, mode="r"))


def _conditioned(
    columns: list[Traced], response: Traced, scaled: bool
) -> tuple[Array, Array, float]:
    """Return a matrix that makes the columns orthonormal, a first fit, and the response's norm."""
    values = [np.atleast_2d(on_data(x))[0] for x in (*columns, response)]
    table, mask = np.transpose(values), kept(response)
    usable = np.isfinite(table).all(axis=1) & (mask is None or np.atleast_2d(on_data(mask))[0])
    table, usable = table[: EXAMPLE_ROWS.get()], usable[: EXAMPLE_ROWS.get()]
    p, triangle = len(columns), _triangle(table[usable])
    square = triangle[:p, :p]
    norms = np.linalg.norm(square, axis=0) if scaled else 1.0
    if (
        len(triangle) < p
        or not np.all(norms)
        or not np.linalg.cond(square / norms) < _WORST_CONDITION
    ):
        refuse("fits columns that are nearly dependent")
    first = _triangle(table[:FIRST_ROWS][usable[:FIRST_ROWS]])
    if len(first) > p and np.linalg.cond(first[:p, :p] @ np.linalg.inv(square)) < _REPRESENTATIVE:
        triangle, square = first, first[:p, :p]
    effects = np.triu(np.linalg.inv(square))
    together = graph().nodes[(response + _combined(columns, np.ones(p))).node].local
    return effects, effects @ triangle[:p, p] * together, float(np.linalg.norm(triangle[:, p]))


class Unknown:
    """A result that has no rule, and may be ignored."""

    def _as_array(self, *_: object) -> Traced:
        refuse("uses a result of a fit or a factorisation that has no rule")

    __getitem__ = __iter__ = __bool__ = __eq__ = __len__ = _as_array


def _each_response(X: Operand, y: Operand, scaled: bool) -> tuple[list[LeastSquares], Traced]:
    given = plain_or_traced(y)
    if dimensions(given) == 1:
        fit = LeastSquares(X, given, scaled)
        return [fit], fit.coefficients
    fits = [LeastSquares(X, column, scaled) for column in as_rows(given, -2).T]
    return fits, as_array([fit.coefficients for fit in fits]).T


class _Residuals:
    def __init__(self, fits: list[LeastSquares]) -> None:
        self._fits = fits

    def _as_array(self) -> Traced:
        return as_array([fit.residual_squares for fit in self._fits])

    def __getitem__(self, key: object) -> Any:
        return self._as_array()[key]

    def __bool__(self) -> bool:
        return bool(self._as_array())


def _lstsq(a: Operand, b: Operand, rcond: float | None = None) -> tuple[Any, ...]:
    only("rcond", rcond, [None, -1])
    fits, coefficients = _each_response(a, b, scaled=False)
    return coefficients, _Residuals(fits), len(coefficients.cells), Unknown()


def _vander(x: Operand, N: int, increasing: bool = False) -> Traced:
    column = as_float(as_rows(x))
    powers = [np.ones_like(column), *itertools.accumulate([column] * (N - 1), np.multiply)]
    return as_array(powers if increasing else powers[::-1]).T


def _polyfit(
    x: Operand, y: Operand, deg: int, *, full: bool = False, w: Operand = None, cov: bool = False
) -> Any:
    table = _vander(x, deg + 1)
    if w is not None:
        table, y = table * as_rows(w)[:, None], as_rows(y) * as_rows(w)
    fits, coefficients = _each_response(table, y, scaled=True)
    if full:
        return coefficients, _Residuals(fits), deg + 1, Unknown(), Unknown()
    if not cov:
        return coefficients
    only("cov", cov, [True] * (coefficients.cells.ndim == 1))
    require((spare := length(table) - (deg + 1)) > 0)
    return coefficients, fits[0].inverse * (fits[0].residual_squares / spare)


def _polyval(p: Operand, x: Operand) -> Traced:
    at = plain_or_traced(x)
    return roughly(functools.reduce(lambda found, factor: found * at + factor, as_array(p)))


class _Polynomial:
    """What `np.poly1d` makes, which can be evaluated."""

    def __init__(self, c_or_r: Operand) -> None:
        self._coefficients = as_array(c_or_r)

    def __call__(self, x: Operand) -> Traced:
        return _polyval(self._coefficients, x)

    __bool__ = __eq__ = Unknown._as_array


RULES: dict[str, Function] = {
    "linalg.lstsq": _lstsq,
    "polyfit": _polyfit,
    "polyval": _polyval,
    "poly1d": _Polynomial,
    "polynomial.polynomial.polyfit": lambda x, y, deg: _polyfit(x, y, deg)[::-1],
    "vander": _vander,
}
