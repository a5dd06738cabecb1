"""Held-out predictions of a linear model, from its fit to all rows.

A row is ``z = [1, *(x - shift)]``. ``whitener @ z`` are its coordinates ``q`` in a basis that
makes the penalised normal equations the identity, so ``q @ q`` is its leverage. Leaving rows out
moves the fit by some ``step`` in that basis, and the reported coefficients by ``effects @ step``.

A fold's output is its predictions, one number left for the caller, then its coefficients. Where
less than ``floor`` of some direction would remain, the first prediction is NaN: refit that fold.
"""

import numpy as np

from ..compile import kernel, subroutine
from ..types import Floats, Floats2, Ints, OutFloats, OutFloats2
from .blocks import BLOCK, combine, dot, gather, inner_products, transform
from .triangles import factor_remainder, solve, solve_transposed


@subroutine
def _predict(
    X: Floats2, rows: Ints, shift: Floats, weights: Floats, block: OutFloats2, out: OutFloats
) -> None:
    for low in range(0, len(rows), BLOCK):
        taken = rows[low : low + BLOCK]
        gather(X, taken, shift, 1.0, block)
        combine(weights, block, block[0])
        for lane in range(len(taken)):
            out[low + lane] = block[0, lane]


@kernel
def predict_rows(
    start: int, stop: int, first: int, X: Floats2, shift: Floats, weights: Floats, out: OutFloats2
) -> None:
    slopes = weights[1:]
    for i in range(start, stop):
        total = 0.0
        for j in range(len(shift)):
            total += (X[i, j] - shift[j]) * slopes[j]
        out[i - first, 0] = weights[0] + total


@kernel
def leave_rows_out(
    start: int,
    stop: int,
    first: int,
    X: Floats2,
    y: Floats,
    rows: Ints,
    shift: Floats,
    weights: Floats,
    whitener: Floats2,
    coefficients: Floats,
    effects: Floats2,
    floor: float,
    out: OutFloats2,
) -> None:
    """Leave out ``rows[b]`` for each fold ``b``: the residual grows by ``1 / (1 - leverage)``."""
    block, whitened = np.empty((len(weights), BLOCK)), np.empty((len(whitener), BLOCK))
    moves = np.empty((len(effects), BLOCK))
    fitted, leverage = np.empty(BLOCK), np.empty(BLOCK)
    for low in range(start, stop, BLOCK):
        taken = rows[low : min(low + BLOCK, stop)]
        gather(X, taken, shift, 1.0, block)
        combine(weights, block, fitted)
        transform(whitener, block, whitened)
        transform(effects, whitened, moves)
        inner_products(whitened, whitened, leverage)
        for lane in range(len(taken)):
            fold, left = low + lane - first, 1.0 - leverage[lane]
            residual = (y[taken[lane]] - fitted[lane]) / left if left > floor else np.nan
            out[fold, 0] = fitted[lane] - leverage[lane] * residual
            out[fold, 1] = 0.0
            for j in range(len(coefficients)):
                out[fold, j + 2] = coefficients[j] - moves[j, lane] * residual


@kernel
def leave_folds_out(
    start: int,
    stop: int,
    first: int,
    X: Floats2,
    y: Floats,
    rows: Ints,
    bounds: Ints,
    shift: Floats,
    weights: Floats,
    whitener: Floats2,
    coefficients: Floats,
    effects: Floats2,
    floor: float,
    out: OutFloats2,
) -> None:
    """Leave out ``rows[bounds[b] : bounds[b + 1]]``, by downdating the normal equations."""
    rank = len(whitener)
    block, whitened = np.empty((len(weights), BLOCK)), np.empty((rank, BLOCK))
    residuals, factor = np.empty(BLOCK), np.empty((rank, rank))
    for fold in range(start, stop):
        held, result = rows[bounds[fold] : bounds[fold + 1]], out[fold - first]
        gram, step = np.zeros((rank, rank)), np.zeros(rank)
        for low in range(0, len(held), BLOCK):
            taken = held[low : low + BLOCK]
            gather(X, taken, shift, 1.0, block)
            combine(weights, block, residuals)
            transform(whitener, block, whitened)
            for lane in range(len(taken)):
                residuals[lane] = y[taken[lane]] - residuals[lane]
            for j in range(rank):
                step[j] += dot(whitened[j], residuals)
                for k in range(j, rank):
                    gram[j, k] += dot(whitened[j], whitened[k])
        # Pivots can hide a small eigenvalue, but this factor exists only if there is none.
        if not factor_remainder(gram, 1.0 - floor, factor):
            result[0] = np.nan
            continue
        factor_remainder(gram, 1.0, factor)
        solve_transposed(factor, step)
        solve(factor, step)
        refitted = weights.copy()
        for k in range(rank):
            for j in range(len(weights)):
                refitted[j] -= whitener[k, j] * step[k]
        _predict(X, held, shift, refitted, block, result)
        for j in range(len(coefficients)):
            result[len(result) - len(coefficients) + j] = coefficients[j] - dot(effects[j], step)
