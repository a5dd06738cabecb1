"""The rounding error of a plan's sums and moments, carried through its arithmetic."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels.nulls.rounding import summarise_rows
from ..._statistics.plan import Column, Plan, flat
from ..._statistics.terms.moments import SumTerm, _typical
from ..._support.typing import Array
from .precision import EPSILON, Precision, errors_of, summing_error

# Slopes are taken between one and two such steps, in errors, so that a jump at the data is missed.
_STEP = 32.0
_STEPS = _STEP * np.array([[1.0], [2.0], [-1.0], [-2.0]])
# Kernels take moments about the pool's centre, and arrangements that mix distant samples have
# moments as large. That is allowed for up to so many spreads, lest it blur real differences.
_FARTHEST_CENTRE = {2: 2e4, 3: 32.0, 4: 32.0}


class _Summary(NamedTuple):
    """What `summarise_rows` finds in each slice."""

    positive: Array
    negative: Array
    largest: Array
    deviation: Array
    farthest: Array


def _summary(x: Array) -> _Summary:
    out = np.empty((5, len(x)))
    summarise_rows(np.ascontiguousarray(x, np.float64), out)
    return _Summary(*out)


def _column_errors(
    column: Column, values: Array, arrays: Sequence[Array], errors: list[Array], unit: float
) -> Array:
    if column.function is None:
        return errors[column.arguments[0]]
    total = errors_of(values, unit)
    for i in column.arguments:
        near, far = (
            column.of([*arrays[:i], arrays[i] + step * errors[i], *arrays[i + 1 :]])
            for step in (_STEP, 2 * _STEP)
        )
        total = np.fmax(total, np.abs(far - near) * (len(column.arguments) / _STEP))
    return total


class _ColumnRounding:
    """The rounding in one column. Replicates draw its values from ``source``."""

    def __init__(
        self, values: Array, errors: Array, source: Array, unit: float, centred: bool
    ) -> None:
        self.n = n = values.shape[1]
        self._own = own = _summary(values)
        pool, error = own if source is values else _summary(source), _summary(errors)
        # A tying arrangement may reach the same sum through larger values that cancel.
        cancelling = np.minimum(pool.positive, pool.negative) * (source.shape[1] / n)
        cancelling = 2 * np.minimum(cancelling, pool.largest)
        # The errors of two arrangements: at the worst, or several standard deviations of them.
        share = min(2.0, 4 / math.sqrt(n))
        self.stored = share * np.sqrt(error.positive) * np.sqrt(error.largest)
        size = own.positive + own.negative
        self._offset = np.abs(own.positive - own.negative - _typical(source)) if centred else 0.0
        summed = (own.deviation + self._offset if centred else size) + cancelling
        self.of_mean = (
            np.minimum(2 * error.positive, self.stored)
            + share * unit * cancelling
            + summing_error(n, summed, own.deviation)
            + EPSILON * size
        )

    def spread(self, order: int) -> Array:
        """Return a bound on the root of the absolute central moment of this order."""
        return self._own.deviation ** (1 / order) * self._own.farthest ** (1 - 1 / order)

    def reach(self, order: int) -> Array:
        """Return the same about the centre that kernels use."""
        spread = self.spread(order)
        return spread + np.minimum(self._offset, _FARTHEST_CENTRE[order] * spread)


def _term_error(term: SumTerm, columns: list[_ColumnRounding]) -> Array:
    n, order = columns[0].n, len(columns)
    if term.kind != "moment":
        return np.asarray(columns[0].of_mean * (n if term.kind == "total" else 1))
    spreads = [column.spread(order) for column in columns]
    reach = np.prod([column.reach(order) for column in columns], axis=0)
    error = (order - 1) * summing_error(n, reach, reach)
    for i, column in enumerate(columns):
        error += math.prod(spreads[:i] + spreads[i + 1 :]) * column.stored
    return error


def error_of_sums(
    plan: Plan, arrays: Sequence[Array], sources: Sequence[Array], precision: Precision
) -> Array | float:
    """Return the flattened error that a plan's sum terms pass on to its value."""
    sums = {i: t for i, t in enumerate(plan.terms) if isinstance(t, SumTerm) and t.kind != "count"}
    if not sums:
        return 0.0
    centred = {c for term in sums.values() if term.kind == "moment" for c in term.columns}
    errors, unit, columns = precision.errors(arrays), precision.unit, {}
    for c in {c for term in sums.values() for c in term.columns}:
        column = plan.columns[c]
        values = column.of(arrays)
        own = _column_errors(column, values, arrays, errors, unit)
        columns[c] = _ColumnRounding(values, own, column.of(sources), unit, c in centred)
    # Each term in turn takes the four steps, as four replicates.
    terms = [
        np.repeat(value, 4 * len(sums), axis=-2) if np.ndim(value) > 1 else value
        for value in plan.term_values([x[None] for x in arrays])
    ]
    for turn, (i, term) in enumerate(sums.items()):
        error = _term_error(term, [columns[c] for c in term.columns])
        terms[i][4 * turn : 4 * turn + 4] += _STEPS * error
    moved = flat(plan.finish(*terms)).reshape(len(sums), 2, 2, -1)
    changes = np.abs(moved[:, :, 1] - moved[:, :, 0])
    return changes.max(axis=1, initial=0.0, where=np.isfinite(changes)).sum(axis=0) / _STEP  # type: ignore[no-any-return]
