"""Turns the folds' predictions into results."""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._models.inputs import Target
from .._support.typing import Array
from .._support.warnings import warn
from .folds import Folds
from .losses import Loss
from .plan import Entry
from .result import CrossValidationResult

_LISTED = 5


def _listed(items: Sequence[object]) -> str:
    more = f" and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return ", ".join(map(str, items[:_LISTED])) + more


def _mean(values: Array) -> float:
    return float(values.sum()) / len(values)


class Summarizer:
    """What the results of all models share, for the folds in ``span``."""

    def __init__(self, folds: Folds, span: range, target: Target, loss: Loss) -> None:
        self._folds, self._span, self._target, self._loss = folds, span, target, loss
        bounds = folds.bounds[span.start : span.stop + 1]
        rows = folds.rows[bounds[0] : bounds[-1]]
        self._bounds = bounds - bounds[0] if span.start else bounds
        later = folds.rounds[bisect.bisect(folds.rounds, span.start) :]
        self._rounds = [0, *(f - span.start for f in later if f < span.stop), len(span)]
        rounds = len(self._rounds) - 1
        self._shape = (folds.n,) if rounds == 1 else (rounds, folds.n)
        self._complete = len(rows) == rounds * folds.n
        self._in_order = self._complete and rounds == 1 and bool((rows[1:] > rows[:-1]).all())
        self._truth = target.values if self._in_order else target.take(rows).values
        self._places = rows
        if rounds > 1:
            self._places = rows + folds.n * np.arange(rounds).repeat(np.diff(bounds[self._rounds]))
        owners, self._real = self._bounds[:-1], None
        if folds.largest > 1:
            owners, self._sizes = np.arange(len(span)), np.diff(bounds)
            owners = owners.repeat(self._sizes)
            self._real = np.arange(folds.largest) < self._sizes[:, None]
        self._labels = self._by_row(owners, -1)
        self._lost_rank: list[object] = []
        self._losing_folds: set[int] = set()
        self._undefined: list[object] = []

    def _by_row(self, values: Array, missing: float | None) -> Array:
        """Put values of held-out rows, in the order of the folds, where their rows are."""
        if self._in_order:
            return values
        size = math.prod(self._shape)
        if self._complete:
            out = np.empty(size, values.dtype)
        else:
            out = np.full(size, missing, object if missing is None else values.dtype)
        out[self._places] = values
        return out.reshape(self._shape)

    def _reported(self, predictions: Array) -> Array:
        classes = self._target.classes
        if classes is not None:
            return self._by_row(classes[predictions.astype(np.intp)], None)
        return self._by_row(
            predictions if len(self._target.values) else np.exp(predictions), np.nan
        )

    def _standard_error(self, losses: Array, fold_errors: Array) -> float:
        """Return the root mean of the rounds' variances: another round adds no data."""
        variances = []
        for low, high in itertools.pairwise(self._rounds):
            own = losses[self._bounds[low] : self._bounds[high]]
            by_row = high - low in (1, len(own))
            squares = (own if by_row else fold_errors[low:high]) - _mean(own)
            squares *= squares if by_row else squares * self._sizes[low:high]
            if len(squares) > 1:
                variances.append(float(squares.sum()) / len(own) / (len(squares) - 1))
        if not variances and len(losses) > 1:  # Each round holds out a single row.
            return float(losses.std(ddof=1)) / math.sqrt(min(len(losses), self._folds.n))
        return math.sqrt(sum(variances) / len(variances)) if variances else math.nan

    def result(self, model: object, entry: Entry, replicates: Array) -> CrossValidationResult:
        """Summarise one model's columns of the replicates."""
        apparent_error = _mean(self._loss.of(self._target.values, entry.apparent))
        largest = self._folds.largest
        coefficients: Array | Callable[[], Array] | None = None
        if self._real is None:
            predictions = replicates[:, 0].copy()
        else:
            predictions = replicates[:, :largest][self._real]
        if replicates.shape[1] > largest:
            coefficients = replicates[:, largest + 1 :]
            if entry.deferred is not None:
                coefficients = functools.partial(entry.deferred, self._span)
            if replicates[:, largest].any():
                self._lost_rank.append(model)
                self._losing_folds.update(replicates[:, largest].nonzero()[0].tolist())
        losses = self._loss.of(self._truth, predictions)
        with np.errstate(invalid="ignore", over="ignore"):
            if self._real is None:
                fold_errors = losses.copy()
            else:
                fold_errors = np.add.reduceat(losses, self._bounds[:-1]) / self._sizes
            error, standard_error = _mean(losses), self._standard_error(losses, fold_errors)
        if not math.isfinite(error):
            self._undefined.append(model)
        return CrossValidationResult(
            error=error,
            standard_error=standard_error,
            apparent_error=apparent_error,
            predictions=self._reported(predictions),
            losses=self._by_row(losses, np.nan),
            fold_errors=fold_errors,
            folds=self._labels,
            _coefficients=coefficients,
            _loss_name=self._loss.name,
        )

    def warn(self) -> None:
        """Warn, once for each cause, of folds whose errors mean less than they seem to."""
        if self._lost_rank:
            warn(
                f"The training rows lose rank for {_listed(self._lost_rank)} in fold "
                f"{_listed(sorted(self._losing_folds))}: only held-out rows determine some "
                "coefficient, as with leverage 1. Each such fold was refitted with the smallest "
                "slopes, or the lowest degree, that fit best. Consider fewer columns, or Ridge."
            )
        if self._undefined:
            warn(
                f"The error of {_listed(self._undefined)} is not finite, because some held-out "
                "predictions or their losses are not. See `losses`."
            )
        if self._target.classes is not None:
            lacking = self._folds.lacking_a_class(self._target.values).tolist()
            lacking = [fold - self._span.start for fold in lacking if fold in self._span]
            if lacking:
                warn(
                    f"A class is missing from the training rows of fold {_listed(lacking)}, so "
                    "it is never predicted there. Use `stratify`, or merge rare classes."
                )
