"""Each replicate's sandwich standard errors, by row or by cluster."""

import math

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.dot import dot
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats2
from ..draws.uniform import call_draw
from ..models.blocks import combine_columns
from .products import count_rows


@subroutine
def _sum_squared_scores(edges: Ints, times: Floats, scores: OutFloats) -> float:
    """Total the scores by unit, in place, and sum each total's square so many times."""
    if len(times) < len(scores):
        for unit in range(len(times)):
            total = 0.0
            for i in range(edges[unit], edges[unit + 1]):
                total += scores[np.uint64(i)]
            scores[unit] = total
    for unit in range(len(times)):
        scores[unit] *= scores[unit]
    return dot(times, scores)  # type: ignore[no-any-return]


@lean_kernel
def sandwich_errors(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    columns: Floats2,
    edges: Ints,
    weights: Floats,
    solutions: Floats2,
    outputs: Floats2,
    out: OutFloats2,
) -> None:
    """Store the standard error of each of ``outputs @ solution``.

    ``columns`` are the basis and then the residuals, with each unit's rows between its ``edges``.
    The draw picks one of the wild ``weights`` for each unit. If there are none it picks units, and
    each row of ``solutions`` ends with its inverse, as `algebra.solve_products` stores it.
    """
    p, n, units = len(columns) - 1, columns.shape[1], len(edges) - 1
    picks, ends = allocate(capacity, np.uint32), allocate(1, np.int64)
    counts, times = allocate(units, np.uint32), allocate(units, np.float64)
    residuals, scores = allocate(n, np.float64), allocate(n, np.float64)
    factors = allocate(p, np.float64)
    for b in range(start, stop):
        solution = solutions[b - first]
        call_draw(draw, (key, b, ints, picks, ends))
        combine_columns(columns, solution[:p], residuals)
        if len(weights):
            for unit in range(units):
                times[unit], weight = 1.0, weights[picks[unit]]
                for i in range(edges[unit], edges[unit + 1]):
                    residuals[np.uint64(i)] -= weight * columns[p, np.uint64(i)]
        else:
            count_rows(picks[: ends[0]], counts)
            for unit in range(units):
                times[unit] = counts[unit]
            for i in range(n):
                residuals[i] -= columns[p, i]
        for j in range(len(outputs)):
            for k in range(p):
                factors[k] = (
                    outputs[j, k] if len(weights) else dot(outputs[j], solution[p + k * p :])
                )
            combine_columns(columns, factors, scores)
            for i in range(n):
                scores[i] *= residuals[i]
            out[b - first, j] = math.sqrt(_sum_squared_scores(edges, times, scores))
    release((picks, ends, counts, times, residuals, scores, factors))
