"""Reducers that read the drawn values themselves, and need no ranks."""

import math

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.dot import dot
from ..compiler.types import Floats, Ints, Ints2, OutFloats, OutRows, Rows
from ..draws.uniform import part_of
from .loop import gather_argument

# A pivot this small, relative to its column's sum of squares, is rounding error.
_SINGULAR = 1e-13


@subroutine
def _centre(x: OutFloats) -> None:
    origin = x[0]  # Subtracted first, so that a constant series centres to exactly zero.
    for i in range(len(x)):
        x[i] -= origin
    a = b = c = d = 0.0
    for i in range(len(x)):
        a, b, c, d = b, c, d, a + x[i]
    mean = ((a + b) + (c + d)) / len(x)
    for i in range(len(x)):
        x[i] -= mean


@subroutine
def reduce_products(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """``settings``: whether to give two arguments' covariance, or their sum of products."""
    x = work[: gather_argument(rows, ends, layout, 0, values, work)]
    y = work[len(x) : 2 * len(x)]
    if gather_argument(rows, ends, layout, 1, values, work[len(x) :]) != len(x):
        out[0] = np.nan
        return
    if settings[0]:
        _centre(x)
        _centre(y)
    out[0] = dot(x, y) / (len(x) if settings[0] else 1)


@subroutine
def reduce_autocorrelation(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """``settings``: the lags."""
    x = work[: gather_argument(rows, ends, layout, 0, values, work)]
    _centre(x)
    squares = dot(x, x)
    for i in range(len(settings)):
        lag = int(settings[i])
        out[i] = dot(x[lag:], x) / squares if lag < len(x) else np.nan


@subroutine
def _solve_normal_equations(gram: OutFloats, out: OutFloats) -> None:
    """Solve by Cholesky, from a lower triangle and a right side in ``out``. Singular is NaN."""
    p = len(out)
    for i in range(p):
        row = gram[i * p :]
        for j in range(i + 1):
            left = row[j] - dot(row[:j], gram[j * p :])
            if j < i:
                row[j] = left / gram[j * p + j]
            else:
                row[j] = math.sqrt(left) if left > _SINGULAR * row[j] else np.nan
        out[i] = (out[i] - dot(row[:i], out)) / row[i]
    for i in range(p - 1, -1, -1):
        for j in range(i + 1, p):
            out[i] -= gram[j * p + i] * out[j]
        out[i] /= gram[i * p + i]


@subroutine
def reduce_ar_coefficients(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """Least squares of the centred series on its ``len(out)`` lags."""
    x = work[: gather_argument(rows, ends, layout, 0, values, work)]
    _centre(x)
    n, p = len(x), len(out)
    gram = work[n:]
    for i in range(p):
        lagged = x[p - 1 - i : max(0, n - 1 - i)]
        out[i] = dot(lagged, x[p:])
        for j in range(i + 1):
            gram[i * p + j] = dot(lagged, x[p - 1 - j :])
    _solve_normal_equations(gram, out)


@subroutine
def reduce_multiset_probability(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """The multinomial probability of sorted rows, where ``values`` are the rows' own."""
    fraction, exponent = 1.0, 0
    for argument in range(len(layout)):
        picked, chances = rows[part_of(ends, layout[argument, 0])], values[layout[argument, 1] :]
        repeats = 0
        for i in range(len(picked)):
            repeats = repeats + 1 if i and picked[i] == picked[i - 1] else 1
            fraction *= chances[picked[i]] * (i + 1) / repeats
            if not 1e-100 < fraction < 1e100:  # It may leave the range of floats on the way.
                fraction, shift = math.frexp(fraction)
                exponent += shift
    out[0] = math.ldexp(fraction, exponent)


@subroutine
def reduce_extremes(
    rows: Rows,
    ends: Ints,
    layout: Ints2,
    codes: Rows,
    values: Floats,
    settings: Floats,
    counts: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """``settings``: 0 for the minimum and 1 for the maximum. No value is NaN."""
    picked, own = rows[part_of(ends, layout[0, 0])], values[layout[0, 1] :]
    for j in range(len(settings)):
        sign = 2 * settings[j] - 1
        even = odd = sign * own[picked[-1]]
        for i in range(len(picked) // 2):
            even = max(even, sign * own[picked[2 * i]])
            odd = max(odd, sign * own[picked[2 * i + 1]])
        out[j] = sign * max(even, odd)
