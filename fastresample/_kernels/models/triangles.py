"""Triangular factors. Householder reflections never square a design's condition number."""

import math

import numpy as np

from ..compiler.compile import kernel, subroutine
from ..compiler.dot import dot
from ..compiler.types import Floats, Floats2, Floats3, Ints, OutFloats, OutFloats2, OutFloats3
from .layout import gather, scratch

# Rows that are reflected together, while they are in cache.
_TILE = 128
# A smaller sum of squares is rounding noise whose reciprocal would overflow.
_NEGLIGIBLE = 1e-290


@subroutine
def _absorb(tile: OutFloats2, triangle: OutFloats2) -> None:
    """Update the R of a QR factorisation with more rows, which are destroyed."""
    for j in range(len(triangle)):
        column = tile[j]
        squares = dot(column, column)
        if squares < _NEGLIGIBLE:
            continue
        pivot = triangle[j, j]
        norm = math.copysign(math.sqrt(pivot * pivot + squares), pivot)
        head = pivot + norm
        scale = 1.0 / (norm * head)
        triangle[j, j] = -norm
        for k in range(j + 1, len(triangle)):
            other = tile[k]
            amount = (head * triangle[j, k] + dot(column, other)) * scale
            triangle[j, k] -= amount * head
            for i in range(len(other)):
                other[i] -= amount * column[i]


@kernel
def factor_segments(
    start: int,
    stop: int,
    first: int,
    X: Floats2,
    y: Floats,
    rows: Ints,
    bounds: Ints,
    shifts: Floats2,
    constant: float,
    out: OutFloats3,
) -> None:
    """Store the R of ``[constant, X, y]`` over ``rows[bounds[s] : bounds[s + 1]]``.

    ``shifts[s]`` is first taken from the columns. ``y`` may be empty.
    """
    tile = scratch(out.shape[1], _TILE)
    columns = X.shape[1]
    for segment in range(start, stop):
        out[segment - first] = 0.0
        shift, end = shifts[segment], bounds[segment + 1]
        for low in range(bounds[segment], end, _TILE):
            taken = rows[low : min(low + _TILE, end)]
            gather(X, taken, shift[:columns], constant, tile)
            if len(y):
                last, level = tile[columns + 1], shift[columns]
                for lane in range(len(taken)):
                    last[lane] = y[np.uint64(taken[lane])] - level
            _absorb(tile, out[segment - first])


@kernel
def merge_triangles(triangles: Floats3, out: OutFloats2) -> None:
    """Store, in zeros, the R of all the rows behind several Rs."""
    tile = np.empty(out.shape)
    for triangle in triangles:
        for i in range(len(out)):
            for j in range(len(out)):
                tile[j, i] = triangle[i, j]
        _absorb(tile, out)


@subroutine
def solve_transposed(triangle: Floats2, values: OutFloats) -> None:
    """Replace ``values`` by the x of ``triangle.T @ x = values``, for an upper triangle."""
    for j in range(len(values)):
        values[j] /= triangle[j, j]
        for k in range(j + 1, len(values)):
            values[k] -= triangle[j, k] * values[j]


@subroutine
def solve(triangle: Floats2, values: OutFloats) -> None:
    """Replace ``values`` by the x of ``triangle @ x = values``, for an upper triangle."""
    for j in range(len(values) - 1, -1, -1):
        values[j] = (values[j] - dot(values[j + 1 :], triangle[j, j + 1 :])) / triangle[j, j]


@kernel
def invert_triangles(triangles: Floats3, out: OutFloats3) -> None:
    """Store, in zeros, each triangle's transposed inverse. It is not finite for a singular one."""
    for k in range(len(triangles)):
        for j in range(out.shape[1]):
            out[k, j, j] = 1.0
            solve(triangles[k], out[k, j, : j + 1])


@subroutine
def factor_remainder(gram: Floats2, whole: float, out: OutFloats2) -> bool:
    """Store the Cholesky factor of ``whole * I - gram``, or return False if there is none.

    Only upper triangles are read and written.
    """
    size = len(gram)
    for j in range(size):
        for k in range(j, size):
            out[j, k] = -gram[j, k]
        out[j, j] += whole
        for i in range(j):
            for k in range(j, size):
                out[j, k] -= out[i, j] * out[i, k]
        if not out[j, j] > 0.0:
            return False
        pivot = math.sqrt(out[j, j])
        for k in range(j, size):
            out[j, k] /= pivot
    return True
