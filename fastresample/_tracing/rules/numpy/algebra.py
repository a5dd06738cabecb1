"""Matrix products, and linear algebra on the small matrices that they leave."""

import functools
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    as_array,
    as_float,
    dimensions,
    plain_or_traced,
    require,
    roughly,
)
from ...core.graph import FLOAT, INT, graph, refuse
from ...core.operations import stacked
from ...core.ordering import as_cells
from ...core.reductions import solved
from ..options import only
from .fitting import Unknown

# Beyond this, after scaling, rounding decides too many digits of a solution.
_WORST_CONDITION = 1e8
# Eigenvalues this close, relative to the largest, leave their vectors to rounding.
_LEAST_GAP = 1e-6


def _matmul(a: Operand, b: Operand) -> Traced:
    x, y = plain_or_traced(a), plain_or_traced(b)
    shape = dimensions(x), dimensions(y)
    if graph().sliced or max(shape) > 2 or np.result_type(x.dtype, y.dtype).itemsize < 4:
        refuse("takes a matrix product of batches, or of booleans or short integers")
    if min(shape) == 0:
        return as_array(x * y)
    if shape[1] == 1:
        return roughly(np.sum(x * y, axis=-1))
    return roughly(np.sum(x[..., None] * y, axis=-2))


def _outer(ufunc: np.ufunc, a: Operand, b: Operand) -> Any:
    return ufunc(np.ravel(plain_or_traced(a))[:, None], np.ravel(plain_or_traced(b)))


def _norm(x: Operand, ord: Any = None, axis: int | None = None, keepdims: bool = False) -> Any:
    values = as_float(x)
    vector = axis is not None or values.cells.ndim == 1
    only("ord", ord, [None, 2, 1, np.inf] if vector else [None, "fro"])
    if ord in (1, np.inf):
        return (np.sum if ord == 1 else np.max)(abs(values), axis, keepdims=keepdims)
    return roughly(np.sqrt(np.sum(values * values, axis, keepdims=keepdims)))


@dataclass(frozen=True)
class _OfMatrix:
    """A function of a stack of matrices. Its first result is 1 where the others can be trusted."""

    function: Function
    shape: tuple[int, int]

    def __call__(self, *entries: Array) -> Array:
        flat = stacked(*entries).astype(float, copy=False)
        matrices = flat.reshape(*flat.shape[:-1], *self.shape)
        finite = np.isfinite(flat).all(axis=-1)
        sound, *results = self.function(
            np.where(finite[..., None, None], matrices, np.eye(*self.shape))
        )
        parts = [np.reshape(own, (*finite.shape, -1)) for own in (sound & finite, *results)]
        return np.moveaxis(np.concatenate(parts, axis=-1), -1, 0)


def _of_matrix(function: Function, a: Operand) -> Traced:
    x = as_cells(a)
    if x.cells.ndim != 2 or graph().sliced or any(graph().nodes[i].rows for i in x.cells.flat):
        refuse("does linear algebra on something other than one small matrix")
    step = _OfMatrix(function, (len(x.cells), x.cells.shape[1]))
    return solved(step, list(np.ravel(x)), len(step(*np.eye(*step.shape).ravel())) - 1)


def _inverted(matrices: Array) -> tuple[Array, Array]:
    scale = np.sqrt(np.abs(matrices).max(axis=-1))
    diagonal = np.sqrt(np.abs(np.diagonal(matrices, 0, -2, -1)))
    scale = np.where((diagonal > 0).all(axis=-1, keepdims=True), diagonal, scale)
    scales = scale[..., :, None] * scale[..., None, :]
    scaled = matrices / np.where(scales > 0, scales, 1)
    regular = np.linalg.det(scaled) != 0
    inverse = np.linalg.inv(np.where(regular[..., None, None], scaled, np.eye(matrices.shape[-1])))
    condition = np.abs(inverse).max(axis=(-2, -1)) * np.abs(scaled).max(axis=(-2, -1))
    return regular & (condition < _WORST_CONDITION), inverse / scales


def _inv(a: Operand) -> Traced:
    return _of_matrix(_inverted, a).reshape(as_cells(a).cells.shape)


def _pinv(a: Operand) -> Traced:
    x = as_array(a)
    if x.axis is not None:
        return _matmul(_pinv(_matmul(x.T, x)), x.T)
    inverse = _inv(x)
    # The real function drops small singular values, however the columns are scaled.
    require(np.max(abs(x)) * np.max(abs(inverse)) < 1e12)
    return inverse


def _determinant(matrices: Array) -> tuple[Array, Array]:
    return _inverted(matrices)[0], np.linalg.det(matrices)


def _slogdet(a: Operand) -> tuple[Traced, Traced]:
    value = _of_matrix(_determinant, a)[0]
    return np.sign(value), np.log(abs(value))


def _apart(values: Array, least: float) -> Array:
    """Tell whether eigenvalues are clear of zero, which rounding blurs, and ``least`` apart."""
    ordered, largest = np.sort(values), np.abs(values).max(axis=-1, keepdims=True)
    clear = (np.abs(values) > largest / _WORST_CONDITION).all(axis=-1)
    return clear & (np.diff(ordered) >= least * largest).all(axis=-1)


def _symmetric_values(matrices: Array) -> tuple[Array, Array]:
    values = np.linalg.eigvalsh(matrices)
    return _apart(values, 0), values


def _symmetric_pairs(matrices: Array) -> tuple[Array, Array, Array]:
    values, vectors = np.linalg.eigh(matrices)
    return _apart(values, _LEAST_GAP) & _signs_are_stable(matrices, vectors), values, vectors


def _signs_are_stable(matrices: Array, vectors: Array) -> Array:
    """LAPACK's signs turn on those of entries, and on ties between them."""
    sizes = np.abs(matrices)
    clear = sizes.min(axis=(-2, -1)) > _LEAST_GAP * sizes.max(axis=(-2, -1))
    return clear & _apart(np.diagonal(sizes, 0, -2, -1), _LEAST_GAP)


def _general_values(matrices: Array) -> tuple[Array, Array]:
    values = np.linalg.eigvals(matrices)
    real = (values.imag == 0).all(axis=-1)
    return real & _apart(values.real, _LEAST_GAP) & _signs_are_stable(
        matrices, matrices
    ), values.real


def _singular_values(matrices: Array) -> tuple[Array, Array]:
    values = np.linalg.svd(matrices, compute_uv=False)
    return _apart(values, 0), values


def _eigh(a: Operand) -> Any:
    found, k = _of_matrix(_symmetric_pairs, a), len(as_cells(a).cells)
    return type(np.linalg.eigh(np.eye(1)))(found[:k], np.reshape(found[k:], (k, k)))


def _svd(a: Operand, full_matrices: bool = True, compute_uv: bool = True) -> Any:
    if compute_uv:
        return Unknown(), _svd(a, compute_uv=False), Unknown()
    x = as_array(a)
    if x.axis is None:
        return _of_matrix(_singular_values, x)
    return np.sqrt(_of_matrix(_singular_values, _matmul(x.rows_first.T, x.rows_first)))


def _einsum(subscripts: str, *operands: Operand, optimize: object = False) -> Traced:
    """Multiply the operands along all their letters, and add up those that the result lacks."""
    given, arrow, result = subscripts.replace(" ", "").replace("...", "").partition("->")
    each = given.split(",")
    if not arrow or any(len(set(own)) < len(own) for own in each) or graph().sliced:
        refuse("uses np.einsum without `->`, on a diagonal or on batches")
    letters, factors = list(dict.fromkeys(result + "".join(each))), []
    for own, operand in zip(each, operands, strict=True):
        x = plain_or_traced(operand)
        if dimensions(x) != len(own) or x.dtype not in (FLOAT, INT):
            refuse("uses np.einsum on batches, on booleans or on short numbers")
        x = np.transpose(x, [own.index(letter) for letter in letters if letter in own])
        factors.append(
            np.expand_dims(x, [k for k, letter in enumerate(letters) if letter not in own])
        )
    found = functools.reduce(operator.mul, factors)
    for _ in letters[len(result) :]:
        found = np.sum(found, axis=-1)
    return roughly(found)


def _triangle(part: Function) -> Function:
    def rule(m: Operand, k: int = 0) -> Traced:
        x = as_cells(m)
        return as_array(np.where(part(np.ones(x.cells.shape, bool), k), x, x.dtype.type(0)))

    return rule


RULES: dict[str, Function] = {
    "matmul": _matmul,
    "dot": _matmul,
    "inner": lambda a, b: _matmul(a, np.transpose(plain_or_traced(b))),
    "outer": lambda a, b: _outer(np.multiply, a, b),
    "ufunc.outer": _outer,
    "trace": lambda a: np.sum(np.diagonal(as_cells(a))),
    "linalg.norm": _norm,
    "linalg.inv": _inv,
    "linalg.pinv": _pinv,
    "linalg.solve": lambda a, b: _matmul(_inv(a), b),
    "linalg.det": lambda a: _of_matrix(_determinant, a)[0],
    "linalg.slogdet": _slogdet,
    "linalg.eigvalsh": lambda a: _of_matrix(_symmetric_values, a),
    "linalg.eigvals": lambda a: _of_matrix(_general_values, a),
    "linalg.eig": lambda a: (_of_matrix(_general_values, a), Unknown()),
    "einsum": _einsum,
    "triu": _triangle(np.triu),
    "tril": _triangle(np.tril),
    "linalg.eigh": _eigh,
    "linalg.svd": _svd,
}
