"""Metrics of predicted labels, from the confusion matrix or its margins."""

import functools
from collections.abc import Hashable, Sequence

import numpy as np

from ...._statistics import metrics
from ...._statistics.terms.cells import CrossTable, Margins
from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, require, roughly
from ...core.graph import refuse
from ..builtins import as_python
from ..counted import combined, of_rows
from ..options import only
from .reading import Rows, coded, column_of, columns_of, given_labels, labels_in, read_rows

_MOST_IN_MATRIX = 64
_AVERAGES = ["binary", "micro", "macro", "weighted", None]


class Confusion:
    """True and predicted labels, coded by those in the data and then any that an option adds."""

    def __init__(
        self, y_true: Operand, y_pred: Operand, weights: Operand, listed: Sequence[Hashable] = ()
    ) -> None:
        self.rows = read_rows([column_of(y_true), column_of(y_pred)], weights)
        self.found = labels_in(*self.rows.columns)
        binary = all(x.dtype == bool for x in self.rows.columns)
        known: list[Hashable] = [False, True] if binary else self.found
        self.labels = known + [label for label in listed if label not in known]
        self.codes = [coded(x, self.labels) for x in self.rows.columns]

    def places(self, labels: Sequence[Hashable]) -> list[int]:
        """Return where some labels stand."""
        return list(map(self.labels.index, labels))

    def margins(self, rows: Rows | None = None) -> Traced:
        """Return the hits, the true counts and the predicted counts, each by class."""
        rows, k = rows or self.rows, len(self.labels)
        term = functools.partial(Margins, classes=k)
        return of_rows(term, self.codes, rows.weights, 3 * k, whole=True).reshape(3, k)

    def table(self) -> Traced:
        """Return the counts of true labels, down, by predicted ones, across."""
        if (k := len(self.labels)) > _MOST_IN_MATRIX:
            refuse(f"needs a confusion matrix of more than {_MOST_IN_MATRIX} classes")
        term = functools.partial(CrossTable, classes=k)
        return of_rows(term, self.codes, self.rows.weights, k * k, whole=True).reshape(k, k)

    def occurrences(self) -> Traced:
        """Return for each label a count that is zero just where a resample lacks it."""
        margins = self.margins(self.rows.unweighted)
        return margins[1] + margins[2]

    def _present(self) -> Traced:
        return self.margins(Rows(self.rows.columns, None))[1:].sum(axis=0) > 0

    def as_in_the_data(self) -> list[int]:
        """Return the places of the data's labels, and hand over resamples that have others."""
        require(self._present() == np.array([label in self.found for label in self.labels]))
        return self.places(self.found)

    def listed_in_truth(self, labels: Sequence[Hashable]) -> list[int]:
        """Return the labels' places, and hand over resamples whose truth has none of them."""
        places = self.places(labels)
        if not set(self.labels) <= set(labels):
            require(self.margins(Rows(self.rows.columns, None))[1][places].sum() > 0)
        return places

    def positive(self, label: Hashable) -> list[int]:
        """Return a label's place, and hand over resamples with more than one other."""
        others = [place for place, own in enumerate(self.labels) if own != label]
        if len(others) > 1:
            require(self._present()[others].sum() < 2)
        return self.places([label])


def _indicators(
    y_true: Operand, y_pred: Operand, weights: Operand
) -> tuple[Rows, list[tuple[Traced, Traced]]] | None:
    """Return each label's true and predicted marks, where a row may have several labels."""
    if len(truth := columns_of(y_true)) == 1:
        return None
    rows = read_rows([*truth, *columns_of(y_pred)], weights)
    marks = [coded(x, [0, 1]) == 1 for x in rows.columns]
    return rows, list(zip(marks[: len(truth)], marks[len(truth) :], strict=True))


def _margins(
    y_true: Operand,
    y_pred: Operand,
    average: str | None,
    labels: Operand,
    pos_label: Operand,
    weights: Operand,
) -> tuple[Traced, Traced | None]:
    """Return `Confusion.margins` of the classes that are asked for, and any `occurrences`."""
    if (several := _indicators(y_true, y_pred, weights)) is not None:
        only("labels", labels, [None])
        rows, pairs = several
        return as_array([list(map(rows.total, (y & p, y, p))) for y, p in pairs]).T, None
    listed = given_labels(pos_label if average == "binary" else [] if labels is None else labels)
    own = Confusion(y_true, y_pred, weights, listed)
    if average == "binary":
        return own.margins()[:, own.positive(listed[0])], None
    if labels is None and average is not None:
        return own.margins(), own.occurrences()
    return own.margins()[:, own.as_in_the_data() if labels is None else own.places(listed)], None


def _set_wise(
    scores: Sequence[float | str],
    y_true: Operand,
    y_pred: Operand,
    average: str | None,
    labels: Operand,
    pos_label: Operand,
    sample_weight: Operand,
    zero_division: str | float,
) -> list[Traced | None]:
    """Return F scores with these betas, or Jaccard's, and then any support."""
    only("average", average, _AVERAGES)
    margins, counted = _margins(y_true, y_pred, average, labels, pos_label, sample_weight)
    classes, undefined = margins.cells.shape[1], 0.0 if zero_division == "warn" else zero_division
    arrays = margins, np.ones(classes) if counted is None else counted
    shape = (classes,) if average is None else ()
    found = [
        combined(metrics.averaged_score, arrays, score, average, float(undefined), shape=shape)
        for score in scores
    ]
    return [*found, margins[1]] if average is None else [*map(as_python, found), None]


def _set_score(score: float | str) -> Function:
    def rule(
        y_true: Operand,
        y_pred: Operand,
        *,
        labels: Operand = None,
        pos_label: Operand = 1,
        average: str | None = "binary",
        sample_weight: Operand = None,
        zero_division: str | float = "warn",
    ) -> Traced | None:
        given = labels, pos_label, sample_weight, zero_division
        return _set_wise([score], y_true, y_pred, average, *given)[0]

    return rule


def _fbeta(y_true: Operand, y_pred: Operand, *, beta: float, **options: Operand) -> Traced:
    return _set_score(float(beta))(y_true, y_pred, **options)


def _with_support(
    y_true: Operand,
    y_pred: Operand,
    *,
    beta: float = 1.0,
    labels: Operand = None,
    pos_label: Operand = 1,
    average: str | None = None,
    warn_for: object = (),
    sample_weight: Operand = None,
    zero_division: str | float = "warn",
) -> tuple[Traced | None, ...]:
    given = labels, pos_label, sample_weight, zero_division
    return tuple(_set_wise([0.0, np.inf, float(beta)], y_true, y_pred, average, *given))


def _report(
    y_true: Operand,
    y_pred: Operand,
    *,
    target_names: Sequence[str] | None = None,
    digits: int = 2,
    output_dict: bool = False,
    **options: Operand,
) -> dict[str, Operand]:
    only("output_dict", output_dict, [True])
    only("labels", options.get("labels"), [None])
    fields, weights = ("precision", "recall", "f1-score", "support"), options.get("sample_weight")
    own = Confusion(y_true, y_pred, weights)
    *scores, support = map(as_array, _with_support(y_true, y_pred, **options))
    names = map(str, own.found) if target_names is None else target_names
    found: dict[str, Operand] = {
        name: {
            field: as_python(x[i] + 0.0)
            for field, x in zip(fields, (*scores, support), strict=True)
        }
        for i, name in enumerate(names)
    }
    found["accuracy"] = _share_of(right=True)(y_true, y_pred, sample_weight=weights)
    for average in "macro", "weighted":
        means = _with_support(y_true, y_pred, average=average, **options)[:3]
        found[f"{average} avg"] = dict(
            zip(fields, (*means, as_python(support.sum() + 0.0)), strict=True)
        )
    return found


def _hits_and_rows(
    y_true: Operand, y_pred: Operand, weights: Operand, by_label: bool
) -> tuple[Traced, Traced]:
    if (several := _indicators(y_true, y_pred, weights)) is not None:
        rows, pairs = several
        same = as_array([y == p for y, p in pairs])
        marks = same.mean(axis=0) if by_label else same.all(axis=0)
        return rows.total(marks), rows.total(marks >= 0)
    own = Confusion(y_true, y_pred, weights)
    if len(own.labels) > metrics.MOST_TABLED_CLASSES:
        return own.rows.total(own.codes[0] == own.codes[1]), own.rows.total(own.codes[0] >= 0)
    hits, every = own.margins()[:2].sum(axis=1)
    return hits, every


def _share_of(right: bool, by_label: bool = False) -> Function:
    def rule(
        y_true: Operand, y_pred: Operand, *, normalize: bool = True, sample_weight: Operand = None
    ) -> Traced:
        hits, rows = _hits_and_rows(y_true, y_pred, sample_weight, by_label)
        counted = hits if right else rows - hits
        if not normalize:
            return as_python(counted + 0.0)
        return as_python(counted / rows if right else roughly(counted / rows))

    return rule


def _balanced_accuracy(
    y_true: Operand, y_pred: Operand, *, sample_weight: Operand = None, adjusted: bool = False
) -> Traced:
    margins = Confusion(y_true, y_pred, sample_weight).margins()
    return as_python(combined(metrics.balanced_accuracy, list(margins), bool(adjusted)))


def _matthews(y_true: Operand, y_pred: Operand, *, sample_weight: Operand = None) -> Traced:
    margins = Confusion(y_true, y_pred, sample_weight).margins()
    if margins.dtype.kind == "f":  # The library's test for a single class is lost in rounding.
        require(margins[1:].max(axis=1) < (1 - 1e-3) * margins[1].sum())
    return as_python(combined(metrics.matthews, list(margins)))


def _kappa(
    y1: Operand,
    y2: Operand,
    *,
    labels: Operand = None,
    weights: str | None = None,
    sample_weight: Operand = None,
    replace_undefined_by: float = np.nan,
) -> Traced:
    only("weights", weights, [None, "linear", "quadratic"])
    listed, undefined = [] if labels is None else given_labels(labels), float(replace_undefined_by)
    own, power = (
        Confusion(y1, y2, sample_weight, listed),
        [None, "linear", "quadratic"].index(weights),
    )
    if labels is None and weights is None:
        return as_python(combined(metrics.kappa, list(own.margins()), undefined))
    if labels is None:
        arrays = own.table(), own.occurrences()
    else:
        places = own.listed_in_truth(listed)
        arrays = own.table()[places][:, places], as_array(np.ones(len(places)))
    return as_python(combined(metrics.weighted_kappa, arrays, power, undefined))


def _confusion_matrix(
    y_true: Operand,
    y_pred: Operand,
    *,
    labels: Operand = None,
    sample_weight: Operand = None,
    normalize: str | None = None,
) -> Traced:
    only("normalize", normalize, [None, "true", "pred", "all"])
    listed = [] if labels is None else given_labels(labels)
    own = Confusion(y_true, y_pred, sample_weight, listed)
    places = own.as_in_the_data() if labels is None else own.listed_in_truth(listed)
    table: Traced = own.table()[places][:, places]
    if normalize is None:
        return table
    axes = {"true": (1,), "pred": (0,), "all": (0, 1)}[normalize]
    return combined(metrics.shares, [table], axes, shape=table.cells.shape)


def label_binarize(y: Operand, *, classes: Operand) -> Traced:
    """Return a column of indicators for each class."""
    x, listed = column_of(y), given_labels(classes, "classes")
    places = coded(x, listed)
    if len(listed) < 3:
        refuse("makes indicators of fewer than three classes")
    return as_array([places == place for place in range(len(listed))]).astype(np.int64).T


RULES: dict[str, Function] = {
    "accuracy_score": _share_of(right=True),
    "zero_one_loss": _share_of(right=False),
    "hamming_loss": _share_of(right=False, by_label=True),
    "balanced_accuracy_score": _balanced_accuracy,
    "precision_score": _set_score(0.0),
    "recall_score": _set_score(np.inf),
    "f1_score": _set_score(1.0),
    "fbeta_score": _fbeta,
    "jaccard_score": _set_score("jaccard"),
    "precision_recall_fscore_support": _with_support,
    "classification_report": _report,
    "matthews_corrcoef": _matthews,
    "cohen_kappa_score": _kappa,
    "confusion_matrix": _confusion_matrix,
}
