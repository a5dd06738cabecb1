"""Metrics of scores and of probabilities."""

import functools
import itertools
import operator
from collections.abc import Callable, Hashable
from typing import NoReturn

import numpy as np

from ...._statistics import metrics
from ...._statistics.terms.classes import RankSums
from ...._statistics.terms.curves import PrecisionArea, RocArea
from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, filled, require, roughly
from ...core.graph import refuse
from ...core.reductions import reduce
from ..builtins import as_python
from ..counted import combined, of_rows, unmasked
from ..options import only
from .reading import (
    Rows,
    coded,
    column_of,
    columns_of,
    finite,
    given_labels,
    labels_in,
    read_rows,
    require_every_class,
)


def _roc(rows: Rows, positive: Traced, score: Traced) -> Traced:
    values = of_rows(RocArea, [positive, finite(score)], rows.weights, 3)
    return combined(metrics.roc_area, [values])


def _precisions(rows: Rows, positive: Traced, score: Traced) -> Traced:
    return of_rows(PrecisionArea, [positive, finite(score)], rows.weights, 4)


def _average_precision(rows: Rows, positive: Traced, score: Traced) -> Traced:
    return combined(metrics.average_precision, [_precisions(rows, positive, score)])


def _is_label(truth: Traced, label: Hashable, known: list[Hashable]) -> Traced:
    known = known if label in known else [*known, label]
    return coded(truth, known) == known.index(label)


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
        first, second = (_roc(both, marks[c], scores[c]) for c in pair)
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
    only("max_fpr", max_fpr, [None, 1, 1.0])
    truth, scores = columns_of(y_true), columns_of(y_score)
    rows = read_rows([*truth, *scores], sample_weight)
    if len(scores) == 1:
        known = labels_in(rows.columns[0])
        known = [0, 1] if set(known) <= {0, 1} else known
        return as_python(_roc(rows, _is_label(rows.columns[0], known[-1], known), rows.columns[1]))
    only("average", average, ["macro", "weighted", "micro", None])
    marks = _by_class(rows.columns[: len(truth)], len(scores), labels)
    if multi_class == "ovo" and len(truth) == 1:
        return _each_against_each(rows, marks, average)
    if average == "micro":
        return _pooled_roc(rows, marks)
    return _each_against_the_rest(_roc, rows, marks, average)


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
        positive = _is_label(
            rows.columns[0], given_labels(pos_label)[0], labels_in(rows.columns[0])
        )
        return as_python(_average_precision(rows, positive, rows.columns[1]))
    only("average", average, ["macro", "weighted", None])
    marks = _by_class(rows.columns[: len(truth)], len(scores), None)
    return _each_against_the_rest(_average_precision, rows, marks, average)


class _Coordinate:
    """One of a curve's arrays, whose length varies, so that only `auc` can take it."""

    def __init__(self, name: str, area: Callable[[], Traced]) -> None:
        self.name, self.area = name, area

    def _as_array(self, *_: object, **__: object) -> NoReturn:
        refuse(f"uses a curve's {self.name}, other than in `auc`")

    __array__ = __getitem__ = __iter__ = __len__ = __getattr__ = _as_array
    __add__ = __sub__ = __rsub__ = __mul__ = __lt__ = __le__ = __gt__ = __ge__ = _as_array


def _trapezoids(rows: Rows, positive: Traced, score: Traced) -> Traced:
    require(rows.total(positive) > 0)
    values = _precisions(rows, positive, score)
    return values[1] / values[2]


def _curve(area: Callable[[Rows, Traced, Traced], Traced], *names: str) -> Function:
    def rule(
        y_true: Operand,
        y_score: Operand,
        *,
        pos_label: Operand = None,
        sample_weight: Operand = None,
        drop_intermediate: bool = True,
    ) -> tuple[_Coordinate, ...]:
        rows = read_rows([column_of(y_true), column_of(y_score)], sample_weight)
        (truth, score), (label,) = rows.columns, given_labels(1 if pos_label is None else pos_label)
        own = functools.partial(
            area, rows, _is_label(truth, label, labels_in(truth)), finite(score)
        )
        return tuple([_Coordinate(name, own) for name in (*names, "thresholds")])

    return rule


def _auc(x: object, y: object) -> Traced:
    if not (isinstance(x, _Coordinate) and isinstance(y, _Coordinate) and x.area is y.area):
        refuse("takes `auc` of something other than the two coordinates of one curve")
    if (x.name, y.name) not in (("fpr", "tpr"), ("recall", "precision")):
        refuse(f"takes `auc` of {y.name} against {x.name}")
    return as_python(x.area())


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
        marks = [_is_label(truth, label, known)]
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
    "roc_curve": _curve(_roc, "fpr", "tpr"),
    "precision_recall_curve": _curve(_trapezoids, "precision", "recall"),
    "auc": _auc,
    "brier_score_loss": _brier_score_loss,
    "log_loss": _log_loss,
}
