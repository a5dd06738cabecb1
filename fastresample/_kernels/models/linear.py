"""Held-out predictions of a linear model, from its fit to all rows.

A row is ``z = [1, *(x - shift)]``. ``whitener @ z`` are its coordinates ``q`` in a basis that
makes the penalised normal equations the identity, so ``q @ q`` is its leverage. Leaving rows out
moves the fit by some ``step`` in that basis, and the reported coefficients by ``effects @ step``.

A fold's output is its predictions, one number left for the caller, then its coefficients. Where
less than ``floor`` of some direction would remain, the first prediction is NaN: refit that fold.
"""

import numpy as np

from ..compiler.compile import kernel, lean_kernel, subroutine
from ..compiler.dot import dot
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats2
from .blocks import BLOCK, combine, rescale, transform
from .layout import gather, scatter, scratch
from .triangles import factor_remainder, solve, solve_transposed


@lean_kernel
def map_rows(
    start: int,
    stop: int,
    first: int,
    X: Floats2,
    shift: Floats,
    matrix: Floats2,
    offset: Floats,
    out: OutFloats2,
) -> None:
    """Store ``(X - shift) @ matrix + offset``, over the columns that ``shift`` has."""
    for i in range(start, stop):
        row = out[i - first]
        for j in range(len(offset)):
            row[j] = 0.0
        for k in range(len(shift)):
            value = X[i, k] - shift[k]
            for j in range(len(offset)):
                row[j] += value * matrix[k, j]
        for j in range(len(offset)):
            row[j] += offset[j]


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
    start: int, stop: int, first: int, X: Floats2, shift: Floats, weights: Floats, out: OutFloats
) -> None:
    block, rows = scratch(len(weights), BLOCK), np.arange(BLOCK)
    for low in range(start, stop, BLOCK):
        _predict(X[low:], rows[: stop - low], shift, weights, block, out[low - first :])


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
    block, whitened = scratch(len(weights), BLOCK), scratch(len(whitener), BLOCK)
    results, residuals, leverage = scratch(out.shape[1], BLOCK), np.zeros(BLOCK), np.empty(BLOCK)
    predictions = results[0]
    for low in range(start, stop, BLOCK):
        taken = rows[low : min(low + BLOCK, stop)]
        gather(X, taken, shift, 1.0, block)
        combine(weights, block, predictions)
        transform(whitener, block, whitened)
        transform(effects, whitened, results[2:])
        combine(whitened, whitened, leverage)
        for lane in range(len(taken)):
            residuals[lane] = y[np.uint64(taken[lane])]
        for lane in range(len(residuals)):
            left = 1.0 - leverage[lane]
            residual = (residuals[lane] - predictions[lane]) / left
            residuals[lane] = residual if left > floor else np.nan
            predictions[lane] -= leverage[lane] * residuals[lane]
        for j in range(len(coefficients)):
            rescale(results[j + 2], residuals, coefficients[j])
        scatter(results, out[low - first : low - first + len(taken)])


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
    block, whitened = scratch(len(weights), BLOCK), scratch(rank, BLOCK)
    residuals, factor = np.empty(BLOCK), np.empty((rank, rank))
    for fold in range(start, stop):
        held, result = rows[bounds[fold] : bounds[fold + 1]], out[fold - first]
        result[:] = 0.0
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
