"""Newton's method for a generalized linear model with its canonical link.

``columns`` are a basis in which the Hessian is near the identity, and ``state`` has the rows named
below. Both are padded to ``size`` with observations of weight zero.

A finite maximum exists if one exact Newton step moves no linear predictor by as much as 1: the
residuals that the step predicts then keep their signs and are orthogonal to the columns, which is
Stiemke's alternative to a separating direction. So convergence proves that there is a maximum, and
a step that worsens no row's fit proves that there is none.
"""

import math

from ..compiler.compile import subroutine
from ..compiler.dot import dot
from ..compiler.types import Floats2, OutFloats, OutFloats2
from .blocks import TILE, combine_columns
from .exponential import LOG_2, power_of_two
from .triangles import factor_remainder, solve, solve_transposed

GAUSSIAN, BINOMIAL, POISSON = range(3)
CONVERGED, SEPARATED, STALLED = range(3)
# LENGTH is that of the observation in the basis. Residuals and variances include the weights.
PREDICTOR, LENGTH, RESPONSE, WEIGHT, RESIDUAL, VARIANCE, MOVE, SPARE = range(8)
STATE_ROWS = 8

_MOST_STEPS = 200
# A bound on the error that is left in any linear predictor.
_ACCURACY = 1e-10
# The Hessian is reused until the predictors have moved this far, which bounds its relative error.
_STALE = 0.1
# A Newton step that moves no predictor further than this always raises the likelihood.
_SAFE = 1.5
# A predictor beyond this is saturated, so its moves count in proportion to it.
_SATURATED = 40.0
_LARGEST_POWER = 400.0


@subroutine
def evaluate(family: int, size: int, share: float, state: OutFloats2) -> None:
    """Store the residuals and variances after this share of the move."""
    predictor, move, y, weight = state[PREDICTOR], state[MOVE], state[RESPONSE], state[WEIGHT]
    residual, variance = state[RESIDUAL], state[VARIANCE]
    for i in range(size):
        residual[i] = predictor[i] + share * move[i]
    if family == GAUSSIAN:
        for i in range(size):
            residual[i], variance[i] = weight[i] * (y[i] - residual[i]), weight[i]
        return
    for i in range(size):
        power = (-abs(residual[i]) if family == BINOMIAL else residual[i]) * (1 / LOG_2)
        value = power_of_two(power if power < _LARGEST_POWER else _LARGEST_POWER)
        variance[i] = value if power > -_LARGEST_POWER else 0.0
    if family == POISSON:
        for i in range(size):
            residual[i], variance[i] = weight[i] * (y[i] - variance[i]), weight[i] * variance[i]
        return
    for i in range(size):
        likelier = 1.0 / (1.0 + variance[i])
        rarer = variance[i] * likelier
        residual[i] = weight[i] * ((y[i] - 1.0) + rarer if residual[i] > 0.0 else y[i] - rarer)
        variance[i] = weight[i] * rarer * likelier


@subroutine
def factor_hessian(
    columns: Floats2, size: int, floor: float, state: OutFloats2, gram: OutFloats2, out: OutFloats2
) -> bool:
    """Store the Hessian's Cholesky factor, and tell whether every pivot is above ``floor``."""
    p = len(out)
    for j in range(p):
        for k in range(j, p):
            gram[j, k] = 0.0
    for low in range(0, size, TILE):
        weighted, variance = state[SPARE, : min(TILE, size - low)], state[VARIANCE, low:]
        for j in range(p):
            column = columns[j, low:]
            for i in range(len(weighted)):
                weighted[i] = variance[i] * column[i]
            for k in range(j, p):
                gram[j, k] -= dot(weighted, columns[k, low:])
    sound = factor_remainder(gram, 0.0, out)
    for j in range(p):
        sound &= out[j, j] * out[j, j] > floor * max(1.0, -gram[j, j])
    return sound


@subroutine
def _largest_move(size: int, state: OutFloats2) -> float:
    predictor, move, relative, largest = state[PREDICTOR], state[MOVE], state[SPARE], 0.0
    for i in range(size):
        far = abs(predictor[i]) * (1 / _SATURATED)
        relative[i] = abs(move[i]) / (far if far > 1.0 else 1.0)
    for i in range(size):
        largest = relative[i] if relative[i] > largest else largest
    return largest


@subroutine
def _separates(family: int, size: int, noise: float, state: Floats2) -> bool:
    """Tell whether every row either stays, or moves towards a response at the end of its range."""
    for i in range(size):
        move, y = state[MOVE, i], state[RESPONSE, i]
        stays = abs(move) <= noise * state[LENGTH, i]
        if not (stays or (y == 0.0 if move < 0.0 else family == BINOMIAL and y == 1.0)):
            return False
    return True


@subroutine
def maximise(
    family: int,
    columns: Floats2,
    size: int,
    tolerance: float,
    state: OutFloats2,
    gram: OutFloats2,
    factor: OutFloats2,
    step: OutFloats,
    change: OutFloats,
) -> int:
    """Store the change of the coefficients, or a separating direction, and return which it is.

    ``tolerance`` is the cosine below which a row counts as lying in a separating plane. On
    convergence, the last step is still in the state's `MOVE`.
    """
    p, predictor, move = len(step), state[PREDICTOR], state[MOVE, :size]
    residual = state[RESIDUAL, :size]
    for j in range(p):
        change[j] = 0.0
    for i in range(size):
        move[i] = 0.0
    evaluate(family, size, 0.0, state)
    drift = previous = math.inf
    for taken in range(_MOST_STEPS):
        if drift > _STALE:
            if not factor_hessian(columns, size, 1e-3 * tolerance, state, gram, factor):
                break
            drift = 0.0
        for j in range(p):
            step[j] = dot(residual, columns[j])
        solve_transposed(factor, step)
        solve(factor, step)
        length = math.sqrt(dot(step, step))
        if not length < math.inf:
            break
        combine_columns(columns, step, move)
        # Least squares takes one step, and another for the rounding of the normal equations.
        reach = 0.0 if family == GAUSSIAN else _largest_move(size, state)
        done = taken > 0 if family == GAUSSIAN else reach * (reach + drift) < _ACCURACY
        if reach > 0.5 and _separates(family, size, tolerance * length, state):
            for j in range(p):
                change[j] = step[j]
            return SEPARATED
        share = 1.0
        while not done:
            evaluate(family, size, share, state)
            if share * reach <= _SAFE or dot(move, residual) >= 0.0:
                break
            share /= 2
        for j in range(p):
            change[j] += share * step[j]
        if done:
            return CONVERGED
        for i in range(size):
            predictor[i] += share * move[i]
        drift = math.inf if reach > previous / 2 else drift + share * reach
        previous = reach
    return STALLED
