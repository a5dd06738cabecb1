"""Class scores under normal models: log posteriors, up to a constant for each row.

``whiteners[k]`` takes the scatter matrix of class ``k`` to the identity. With one whitener for
several classes, the scatter is pooled. A class with no rows scores minus infinity.
"""

import math

import numpy as np

from ..compiler.compile import kernel, subroutine
from ..compiler.types import Floats, Floats2, Floats3, Ints, OutFloats, OutFloats2, OutFloats3
from .blocks import BLOCK, combine, transform
from .layout import gather, scratch

# Where leaving a row out keeps less of some direction's scatter, only a refit is accurate.
SMALLEST_REMAINDER = 1e-3
# A smaller lead over the second class may be rounding, which a refit would do differently.
_SMALLEST_LEAD = 1e-6


@subroutine
def _whiten(
    X: Floats2,
    rows: Ints,
    means: Floats2,
    whiteners: Floats3,
    block: OutFloats2,
    whitened: OutFloats3,
    distances: OutFloats2,
) -> None:
    """Store each row's whitened deviation from each class mean, and its squared length."""
    for k in range(len(means)):
        gather(X, rows, means[k], 0.0, block)
        transform(whiteners[k % len(whiteners)], block[1:], whitened[k])
        combine(whitened[k], whitened[k], distances[k])


@kernel
def score_rows(
    start: int,
    stop: int,
    first: int,
    X: Floats2,
    means: Floats2,
    whiteners: Floats3,
    freedom: Floats,
    offsets: Floats,
    out: OutFloats2,
) -> None:
    classes, columns = means.shape
    block, whitened = scratch(columns + 1, BLOCK), np.empty((classes, columns, BLOCK))
    distances, rows = np.empty((classes, BLOCK)), np.empty(BLOCK, np.int64)
    for low in range(start, stop, BLOCK):
        count = min(BLOCK, stop - low)
        for lane in range(count):
            rows[lane] = low + lane
        _whiten(X, rows[:count], means, whiteners, block, whitened, distances)
        for lane in range(count):
            for k in range(classes):
                out[low + lane - first, k] = offsets[k] - 0.5 * freedom[k] * distances[k, lane]


@kernel
def score_rows_left_out(
    start: int,
    stop: int,
    first: int,
    X: Floats2,
    codes: Ints,
    rows: Ints,
    means: Floats2,
    whiteners: Floats3,
    freedom: Floats,
    offsets: Floats,
    counts: Ints,
    own_changes: Floats,
    out: OutFloats2,
) -> None:
    """Score ``rows[b]`` as a fit without it would, or store NaN where that needs a refit.

    The scatter loses ``stretch * u u'`` for the row's deviation ``u`` from its class mean, and
    Sherman and Morrison's formula gives the new inverse. ``own_changes`` is what the offset of
    a class gains from having one row fewer.
    """
    classes, columns = means.shape
    pooled = len(whiteners) < classes
    block, whitened = scratch(columns + 1, BLOCK), np.empty((classes, columns, BLOCK))
    distances = np.empty((classes, BLOCK))
    for low in range(start, stop, BLOCK):
        taken = rows[low : min(low + BLOCK, stop)]
        _whiten(X, taken, means, whiteners, block, whitened, distances)
        for lane in range(len(taken)):
            own, scores = codes[taken[lane]], out[low + lane - first]
            stretch = counts[own] / (counts[own] - 1.0)
            left = 1.0 - stretch * distances[own, lane]
            for k in range(classes):
                distance, offset, degrees = distances[k, lane], offsets[k], freedom[k]
                if k == own:
                    distance, degrees = stretch * stretch * distance / left, degrees - 1.0
                    offset += own_changes[k] - (0.0 if pooled else 0.5 * math.log(left))
                elif pooled:
                    overlap = 0.0
                    for j in range(columns):
                        overlap += whitened[own, j, lane] * whitened[k, j, lane]
                    distance, degrees = distance + stretch * overlap * overlap / left, degrees - 1.0
                scores[k] = offset - 0.5 * degrees * distance
            if counts[own] == 1 or not left > SMALLEST_REMAINDER:
                scores[0] = np.nan


@subroutine
def _negative_costs(scores: Floats, cost: Floats2, out: OutFloats) -> None:
    """Store minus the expected cost of each prediction, up to a positive factor."""
    highest = -np.inf
    for k in range(len(scores)):
        highest = max(highest, scores[k])
        out[k] = 0.0 if scores[k] > -np.inf else -np.inf
    for truth in range(len(scores)):
        posterior = math.exp(scores[truth] - highest)
        for k in range(len(scores)):
            out[k] -= cost[k, truth] * posterior


@kernel
def decide(scores: Floats2, cost: Floats2, doubting: bool, out: OutFloats2) -> None:
    """Store the first class of least expected cost. An empty ``cost`` counts errors.

    With ``doubting``, store NaN for a near tie. Costs are then at most 1 in size.
    """
    expected = np.empty(scores.shape[1])
    for i in range(len(scores)):
        if len(cost):
            _negative_costs(scores[i], cost, expected)
        choice, best, second = 0, -np.inf, -np.inf
        for k in range(len(expected)):
            merit = expected[k] if len(cost) else scores[i, k]
            choice = k if merit > best else choice
            second = max(second, min(merit, best))
            best = max(best, merit)
        close = doubting and best - second < _SMALLEST_LEAD * (1.0 + abs(best))
        out[i, 0] = np.nan if close or math.isnan(scores[i, 0]) else choice
