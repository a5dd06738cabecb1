"""ROC and precision-recall curves. Their areas have kernels, and their points are replayed."""

import functools
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from ...._statistics import metrics
from ...._statistics.terms.curves import PrecisionArea, RocArea
from ...._support.typing import Array, Function
from ...core import ordering
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, as_float, filled, require, roughly
from ...core.graph import FLOAT, INT, graph, refuse
from ...core.operations import Call, alike
from ...core.reductions import extent_of, item_getter, total
from ..builtins import as_python
from ..counted import combined, of_rows
from .reading import Rows, column_of, finite, given_labels, is_label, labels_in, read_rows


def roc_area(rows: Rows, positive: Traced, score: Traced) -> Traced:
    """Return the area under the ROC curve."""
    return combined(
        metrics.roc_area, [of_rows(RocArea, [positive, finite(score)], rows.weights, 3)]
    )


def precision_sums(rows: Rows, positive: Traced, score: Traced) -> Traced:
    """Return the values of `PrecisionArea`."""
    return of_rows(PrecisionArea, [positive, finite(score)], rows.weights, 4)


def _precision_area(rows: Rows, positive: Traced, score: Traced) -> Traced:
    require(rows.total(positive) > 0)
    values = precision_sums(rows, positive, score)
    return values[1] / values[2]


def _to_front(keep: Array, table: Array) -> tuple[Array, Array]:
    """Return a table with the kept places of each of its curves first, and how many those are."""
    order = np.argsort(~keep, kind="stable")
    flat = order + order.shape[-1] * np.arange(order[..., 0].size).reshape(*order.shape[:-1], 1)
    return table.reshape(3, -1).take(flat, axis=1), keep.sum(-1, keepdims=True)


def _counts(positive: Array, score: Array, redundant: Function | None) -> tuple[Array, Array]:
    """Return the false and true positives down to each score, and the scores; and how many.

    A row whose score is minus infinity is not there.
    """
    positive, score = alike(positive, score)
    order = np.argsort(-score)
    table = np.empty((3, *score.shape))
    table[2] = np.take_along_axis(score, order, -1)
    np.cumsum(np.take_along_axis(positive, order, -1), -1, out=table[1])
    table[0] = np.arange(1, score.shape[-1] + 1) - table[1]
    last = table[2] > -np.inf
    last[..., :-1] &= table[2, ..., :-1] != table[2, ..., 1:]
    table, count = _to_front(last, table)
    if redundant is None:
        return table, count
    places = np.arange(score.shape[-1])
    keep = places < count
    keep[..., 1:-1] &= ~redundant(*table[:2]) | (places[1:-1] == count - 1)
    return _to_front(keep, table)


def _on_a_line(wrong: Array, found: Array) -> Array:
    return np.asarray((np.diff(wrong, 2) == 0) & (np.diff(found, 2) == 0))


def _finds_no_more(_: Array, found: Array) -> Array:
    return np.asarray(found[..., :-2] == found[..., 2:])


def _roc_points(positive: Array, score: Array, drop: bool) -> tuple[Array, ...]:
    table, count = _counts(positive, score, _on_a_line if drop else None)
    table = np.concatenate([np.zeros((*table.shape[:-1], 1)), table], axis=-1)
    table[2, ..., 0] = np.inf
    wrong, found = table[:2] / np.take_along_axis(table[:2], count[None], -1)
    return wrong, found, table[2], count[..., 0] + 1


def _precision_points(positive: Array, score: Array, drop: bool) -> tuple[Array, ...]:
    table, count = _counts(positive, score, _finds_no_more if drop else None)
    back = count - 1 - np.arange(table.shape[-1] + 1)
    wrong, found, scores = np.take_along_axis(table, np.maximum(back, 0)[None], -1)
    recall = np.where(found[..., :1] > 0, found / found[..., :1], 1.0)
    precision = np.where(back < 0, 1.0, found / (found + wrong))
    return precision, np.where(back < 0, 0.0, recall), scores, count[..., 0] + 1


def _points(function: Function, positive: Traced, score: Traced, drop: bool) -> list[Traced]:
    """Return a curve's two coordinates and its thresholds, each with a place for every row."""
    record, own = graph(), [filled(positive, 0), filled(as_float(score), -np.inf)]
    curve = record.add("whole", Call(function, (bool(drop),)), [x.node for x in own])
    *columns, count = (
        record.add("whole", item_getter(i), [curve], FLOAT if rows else INT, rows=rows)
        for i, rows in enumerate((True, True, True, False))
    )
    extent = extent_of(columns[0])
    counts = [Traced.of(count)] * 2 + [Traced.of(count) - (function is _precision_points)]
    masks = [(ordering.positions(extent) < own).node for own in counts]
    return [Traced.of(x, extent._replace(mask=m)) for x, m in zip(columns, masks, strict=True)]


class _Opaque:
    """A coordinate of a curve of weighted rows or of clusters, which only `auc` can take."""

    def __init__(self, note: object) -> None:
        self.note = note

    def _as_array(self, *_: object, **__: object) -> NoReturn:
        refuse("uses a curve of weighted rows or of clusters, other than in `auc`")

    __array__ = __getitem__ = __iter__ = __len__ = __getattr__ = __bool__ = __eq__ = _as_array


def _curve(
    points: Function, area: Callable[[Rows, Traced, Traced], Traced], along: int, drops: bool
) -> Function:
    """Make the rule of a curve whose ``area`` is taken ``along`` this coordinate."""

    def rule(
        y_true: Operand,
        y_score: Operand,
        *,
        pos_label: Operand = None,
        sample_weight: Operand = None,
        drop_intermediate: bool = drops,
    ) -> tuple[Operand, ...]:
        rows = read_rows([column_of(y_true), column_of(y_score)], sample_weight)
        (truth, score), (label,) = rows.columns, given_labels(1 if pos_label is None else pos_label)
        positive, score = is_label(truth, label, labels_in(truth)), finite(score)
        own = functools.partial(area, rows, positive, score)
        notes = [(own, place == along) for place in range(2)]
        if rows.weights is not None or score.rows.members or score.dtype != FLOAT:
            return *map(_Opaque, notes), _Opaque(None)
        found = _points(points, positive, score, drop_intermediate)
        graph().notes |= {x.node: (note, x.extent) for x, note in zip(found, notes, strict=False)}
        return tuple(found)

    return rule


def _note(x: Operand) -> Operand:
    if type(x) is _Opaque:
        return x.note
    own = as_array(x)
    note, extent = graph().notes.get(int(own.cells.flat[0]), (None, None))
    return note if own.extent == extent else None


def _auc(x: Operand, y: Operand) -> Traced:
    if (along := _note(x)) and (up := _note(y)) and along == (up[0], True) and not up[1]:
        return as_python(along[0]())
    steps = np.diff(x := as_array(x))
    rising, falling = np.all(steps >= 0), np.all(steps <= 0)
    require((rising | falling) & (graph().call(len, steps) > 0))
    return as_python(np.where(rising, 1, -1) * np.trapezoid(as_array(y), x))


def partial_roc_area(rows: Rows, positive: Traced, score: Traced, limit: float) -> Traced:
    """Return the area up to a false positive rate, standardised as by McClish (1989)."""
    if rows.weights is not None or score.rows.members:
        refuse("passes max_fpr with weights or clusters")
    require((total(positive) > 0) & (total(~positive) > 0))
    wrong, found, _ = _points(_roc_points, positive, finite(score), drop=False)
    (left, right), (low, high) = map(ordering.neighbours, (wrong, found))
    width = np.minimum(right, limit) - np.minimum(left, limit)
    rise = np.where(width > 0, (high - low) * width / (right - left), 0.0)
    area, least = total(width * (low + rise / 2)), limit**2 / 2
    return roughly(0.5 * (1 + (area - least) / (limit - least)))


RULES: dict[str, Function] = {
    "roc_curve": _curve(_roc_points, roc_area, along=0, drops=True),
    "precision_recall_curve": _curve(_precision_points, _precision_area, along=1, drops=False),
    "auc": _auc,
}
