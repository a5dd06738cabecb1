"""Metrics of scores and of probabilities."""

import functools
import itertools
import operator
from collections.abc import Callable

import numpy as np

from ...._statistics import metrics
from ...._statistics.terms.classes import RankSums
from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, filled, require, roughly
from ...core.graph import refuse
from ...core.reductions import reduce
from ..builtins import as_python
from ..counted import combined, unmasked
from ..options import only
from .curves import partial_roc_area, precision_sums, roc_area
from .reading import (
    Rows,
    coded,
    column_of,
    columns_of,
    finite,
    given_labels,
    is_label,
    labels_in,
    read_rows,
    require_every_class,
)


def _average_precision(rows: Rows, positive: Traced, score: Traced) -> Traced:
    return combined(metrics.average_precision, [precision_sums(rows, positive, score)])


def _by_class(truth: list[Traced], count: int, labels: Operand) -> list[Traced]:
    """Return which rows are of each class, from labels or from a table of indicators."""
    if len(truth) > 1:
        marks = [coded(x, [0, 1]) for x in truth]
        for own in marks:
            require_every_class(own, 2)
        return [own == 1 for own in marks]
    known = labels_in(truth[0]) if labels is None else given_labels(labels)
    if len(known) != count:
        refuse("has other classes than columns of scores")
    places = coded(truth[0], sorted(known))  # type: ignore[type-var]
    require_every_class(places, count)
    return [places == place for place in range(count)]


def _averaged(values: list[Traced], weights: list[Traced], average: str | None) -> Traced:
    if average is None:
        return as_array(values)
    if average == "macro":
        return as_python(np.mean(as_array(values)))
    for weight in weights:
        require(weight > 0)
    return as_python(np.sum(as_array(values) * as_array(weights)) / np.sum(as_array(weights)))


def _each_against_the_rest(
    area: Callable[[Rows, Traced, Traced], Traced],
    rows: Rows,
    marks: list[Traced],
    average: str | None,
) -> Traced:
    scores = rows.columns[-len(marks) :]
    areas = [area(rows, *own) for own in zip(marks, scores, strict=True)]
    return _averaged(areas, list(map(rows.total, marks)), average)


def _pooled_roc(rows: Rows, marks: list[Traced]) -> Traced:
    """Return the area of all classes' scores together."""
    k, scores = len(marks), [unmasked(finite(x)) for x in rows.columns[-len(marks) :]]
    masks = [*marks, *[~own for own in marks]]
    masks = [filled(own if rows.weights is None else own * rows.weights, 0) for own in masks]
    term = RankSums(tuple(range(4 * k)), 2 * k)
    values = reduce(term, *scores, *scores, *masks, size=4 * k + 2)
    ranks, _, found, wrong = values[: 4 * k].reshape(4, k).sum(axis=1)
    return as_python((ranks - found * (found + 1) / 2) / (found * wrong))


def _each_against_each(rows: Rows, marks: list[Traced], average: str | None) -> Traced:
    areas, sizes, scores = [], [], rows.columns[1:]
    for pair in itertools.combinations(range(len(marks)), 2):
        both = Rows(rows.columns, marks[pair[0]] | marks[pair[1]])
        first, second = (roc_area(both, marks[c], scores[c]) for c in pair)
        areas.append((first + second) * 0.5)
        sizes.append(rows.total(marks[pair[0]]) + rows.total(marks[pair[1]]))
    return _averaged(areas, sizes, average)


def _roc_auc_score(
    y_true: Operand,
    y_score: Operand,
    *,
    average: str | None = "macro",
    sample_weight: Operand = None,
    max_fpr: float | None = None,
    multi_class: str = "raise",
    labels: Operand = None,
) -> Traced:
    truth, scores = columns_of(y_true), columns_of(y_score)
    rows = read_rows([*truth, *scores], sample_weight)
    if len(scores) == 1:
        known = labels_in(rows.columns[0])
        known = [0, 1] if set(known) <= {0, 1} else known
        own = rows, is_label(rows.columns[0], known[-1], known), rows.columns[1]
        return as_python(
            roc_area(*own) if max_fpr in (None, 1) else partial_roc_area(*own, max_fpr)
        )
    only("max_fpr", max_fpr, [None, 1, 1.0])
    only("average", average, ["macro", "weighted", "micro", None])
    marks = _by_class(rows.columns[: len(truth)], len(scores), labels)
    if multi_class == "ovo" and len(truth) == 1:
        return _each_against_each(rows, marks, average)
    if average == "micro":
        return _pooled_roc(rows, marks)
    return _each_against_the_rest(roc_area, rows, marks, average)


def _average_precision_score(
    y_true: Operand,
    y_score: Operand,
    *,
    average: str | None = "macro",
    pos_label: Operand = 1,
    sample_weight: Operand = None,
) -> Traced:
    truth, scores = columns_of(y_true), columns_of(y_score)
    rows = read_rows([*truth, *scores], sample_weight)
    if len(scores) == 1:
        positive = is_label(rows.columns[0], given_labels(pos_label)[0], labels_in(rows.columns[0]))
        return as_python(_average_precision(rows, positive, rows.columns[1]))
    only("average", average, ["macro", "weighted", None])
    marks = _by_class(rows.columns[: len(truth)], len(scores), None)
    return _each_against_the_rest(_average_precision, rows, marks, average)


def _probabilities(y_true: Operand, y_proba: Operand, sample_weight: Operand) -> Rows:
    rows = read_rows([column_of(y_true), *columns_of(y_proba)], sample_weight)
    for x in rows.columns[1:]:
        require((x >= 0) & (x <= 1))
    return rows._replace(columns=[rows.columns[0], *map(finite, rows.columns[1:])])


def _classes(truth: Traced, count: int, labels: Operand) -> list[Traced]:
    if labels is None:
        return _by_class([truth], count, None)
    places = coded(truth, sorted(given_labels(labels)))  # type: ignore[type-var]
    return [places == place for place in range(count)]


def _brier_score_loss(
    y_true: Operand,
    y_proba: Operand,
    *,
    sample_weight: Operand = None,
    pos_label: Operand = None,
    labels: Operand = None,
    scale_by_half: bool | str = "auto",
) -> Traced:
    rows = _probabilities(y_true, y_proba, sample_weight)
    truth, *chances = rows.columns
    if len(chances) > 1:
        marks = _classes(truth, len(chances), labels)
    else:
        known = labels_in(truth)
        usual = set(known) <= {0, 1} or set(known) <= {-1, 1}
        label = given_labels(pos_label)[0] if pos_label is not None else 1 if usual else known[-1]
        marks = [is_label(truth, label, known)]
        if pos_label is None and not usual:  # Otherwise the only label would be the positive one.
            require(rows.unweighted.total(marks[0]) > 0)
    errors = [rows.mean(np.square(own - p)) for own, p in zip(marks, chances, strict=True)]
    halved = len(chances) < 3 if scale_by_half == "auto" else bool(scale_by_half)
    factor = (2 if len(chances) == 1 else 1) / (2 if halved else 1)
    return as_python(roughly(factor * functools.reduce(operator.add, errors)))


def _log_loss(
    y_true: Operand,
    y_proba: Operand = None,
    *,
    y_pred: Operand = None,
    normalize: bool = True,
    sample_weight: Operand = None,
    labels: Operand = None,
) -> Traced:
    rows = _probabilities(y_true, y_pred if y_proba is None else y_proba, sample_weight)
    truth, *chances = rows.columns
    chances = chances if len(chances) > 1 else [-chances[0] + 1, chances[0]]
    marks, least = _classes(truth, len(chances), labels), np.finfo(chances[0].dtype).eps
    own = functools.reduce(operator.add, map(operator.mul, marks, chances))
    losses = -np.log(np.clip(own, least, 1 - least))
    return as_python(roughly(rows.mean(losses) if normalize else rows.total(losses)))


RULES: dict[str, Function] = {
    "roc_auc_score": _roc_auc_score,
    "average_precision_score": _average_precision_score,
    "brier_score_loss": _brier_score_loss,
    "log_loss": _log_loss,
}
