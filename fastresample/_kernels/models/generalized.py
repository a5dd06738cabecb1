"""Fits of a generalized linear model to many weightings of its rows, or to many responses."""

import math

import numpy as np

from ..compiler.compile import kernel, lean_kernel, subroutine
from ..compiler.dot import dot
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats2, OutRows, Rows
from ..draws.uniform import call_draw, part_of
from .blocks import combine_columns
from .layout import scratch
from .newton import (
    CONVERGED,
    MOVE,
    RESIDUAL,
    RESPONSE,
    STALLED,
    STATE_ROWS,
    WEIGHT,
    evaluate,
    factor_hessian,
    maximise,
)
from .triangles import solve, solve_transposed

# Rows are padded to a multiple of this, which leaves `dot` no remainder.
_LANES = 16


@lean_kernel
def count_drawn_rows(
    start: int,
    stop: int,
    first: int,
    draw: int,
    key: int,
    ints: Ints,
    capacity: int,
    groups: int,
    group: int,
    out: OutFloats2,
) -> None:
    """Store how often each replicate takes each row of one of its groups."""
    rows, ends = allocate(capacity, np.uint32), allocate(groups, np.int64)
    for b in range(start, stop):
        call_draw(draw, (key, b, ints, rows, ends))
        counts = out[b - first]
        for i in range(len(counts)):
            counts[i] = 0.0
        for row in rows[part_of(ends, group)]:
            counts[row] += 1.0
    release((rows, ends))


@subroutine
def _list_weighted(weights: Floats, rows: OutRows) -> int:
    """List the rows that have weight, without a branch. The list needs a spare place."""
    count = np.uint64(0)
    for i in range(len(weights)):
        rows[count] = i
        count += np.uint64(weights[i] > 0.0)
    return np.int64(count)  # type: ignore[return-value]


@subroutine
def _take(values: Floats, rows: Rows, out: OutFloats) -> None:
    for i in range(len(rows)):
        out[i] = values[rows[i]]
    for i in range(len(rows), len(out)):
        out[i] = 0.0


@subroutine
def _sandwich_variance(rows: Rows, units: Ints, state: Floats2, totals: OutFloats) -> float:
    """Return the variance of the estimate on which each row has the pull in `MOVE`."""
    for unit in range(len(totals)):
        totals[unit] = 0.0
    for i in range(len(rows)):
        # A unit that is drawn twice adds its square twice, not the square of its double.
        totals[units[rows[i]]] += state[MOVE, i] * state[RESIDUAL, i] / math.sqrt(state[WEIGHT, i])
    return dot(totals, totals)  # type: ignore[no-any-return]


@kernel
def fit_weighted(
    start: int,
    stop: int,
    first: int,
    family: int,
    table: Floats2,
    responses: Floats2,
    weights: Floats2,
    tolerance: float,
    units: Ints,
    outputs: Floats2,
    out: OutFloats2,
) -> None:
    """Store each fit's change, the standard errors of ``outputs @ change``, and its status.

    ``table`` has a row for each column of the basis, then the linear predictors and the lengths.
    ``responses`` and ``weights`` have a row for each fit, or one for all. Standard errors are the
    sandwich's over each row's unit, or the model's own if ``units`` is empty.
    """
    p, n = len(table) - 2, table.shape[1]
    work = scratch(p + STATE_ROWS, -(-n // _LANES) * _LANES)
    columns, state = work[:p], work[p:]
    gram, factor, step = np.zeros((p, p)), np.zeros((p, p)), np.empty(p)
    listed, totals = np.empty(n + 1, np.uint32), np.empty(len(units))
    for b in range(start, stop):
        result, own = out[b - first], weights[b % len(weights)]
        rows = listed[: _list_weighted(own, listed)]
        size = -(-len(rows) // _LANES) * _LANES
        for j in range(p + 2):
            _take(table[j], rows, work[j, :size])
        _take(responses[b % len(responses)], rows, state[RESPONSE, :size])
        _take(own, rows, state[WEIGHT, :size])
        status = maximise(family, columns, size, tolerance, state, gram, factor, step, result[:p])
        if len(outputs) and status == CONVERGED:
            evaluate(family, size, 1.0, state)
            if not factor_hessian(columns, size, 0.0, state, gram, factor):
                status = STALLED
        for j in range(len(outputs)):
            for k in range(p):
                step[k] = outputs[j, k]
            solve_transposed(factor, step)
            variance = dot(step, step)
            if len(units):
                solve(factor, step)
                combine_columns(columns, step, state[MOVE, :size])
                variance = _sandwich_variance(rows, units, state, totals)
            result[p + j] = math.sqrt(variance)
        result[-1] = status
