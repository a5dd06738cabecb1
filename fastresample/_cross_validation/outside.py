"""Any model with ``fit`` and ``predict``: a fresh copy for each fold, on the data as given."""

import functools
import time
from typing import Any

import numpy as np

from .._input.arrays import read_floats
from .._input.frames import is_frame, is_series, take_rows
from .._input.labels import read_labels
from .._models.base import Model
from .._models.copies import fresh_copy, predicts
from .._models.inputs import Target, as_column
from .._support.typing import (
    Array,
)
from .folds import Folds
from .plan import Entry, Plan, fold_by_fold

_TASKS = {"regressor": "regression", "classifier": "classification", "density_estimator": "density"}


def as_table(name: str, data: Any) -> Any:
    """Return data in a form whose rows can be taken, changing as little as possible."""
    if is_frame(data) or is_series(data):
        return data
    if hasattr(data, "tocsr"):
        return data.tocsr()
    if isinstance(data, list | tuple | range):
        try:
            array = np.asarray(data)
        except ValueError:
            return list(data)
        return array if array.dtype.kind in "biuf" else list(data)
    if not np.ndim(data):
        raise TypeError(f"`{name}` must have a row for each observation, not {data!r:.80}.")
    return np.asanyarray(data)


def _rows_of(table: Any, rows: Array) -> Any:
    return [table[i] for i in rows] if isinstance(table, list) else take_rows(table, rows)


def _tags(model: Any) -> Any:
    try:
        return model.__sklearn_tags__()
    except (AttributeError, ImportError):
        return None


def declared_task(model: Any) -> str | None:
    """Return what a model says that it predicts."""
    if isinstance(model, Model):
        return model._task
    if not predicts(model):
        return "density"
    kind = getattr(_tags(model), "estimator_type", getattr(model, "_estimator_type", None))
    return _TASKS.get(kind or "")


def _fit(model: Any, X: Any, y: Any, rows: Array) -> Any:
    own, table = fresh_copy(model), _inputs(model, X, rows, rows)
    if y is None:
        own.fit(table)
    else:
        own.fit(table, _rows_of(y, rows))
    return own


def _inputs(model: Any, X: Any, rows: Array, training: Array) -> Any:
    """Copy rows of X. Precomputed distances or kernels keep only the training columns."""
    table = _rows_of(X, rows)
    if not getattr(getattr(_tags(model), "input_tags", None), "pairwise", False):
        return table
    return (table.iloc if hasattr(table, "iloc") else table)[:, training]


def _predict(fitted: Any, table: Any, count: int, target: Target) -> Array:
    """Return predictions as a job holds them."""
    found = fitted.predict(table) if len(target.values) else fitted.score_samples(table)
    shape = getattr(found, "shape", (len(found),) if isinstance(found, list | tuple) else ())
    if tuple(shape) not in ((count,), (count, 1)):
        raise ValueError(
            f"`model` must predict one value for each row, but gave shape {shape} for {count} rows."
        )
    found = as_column(found)
    if target.classes is None:
        return read_floats("model.predict(X)", found)
    codes, levels = read_labels("model.predict(X)", found)
    known = {label: code for code, label in enumerate(target.classes.tolist())}
    try:
        return np.array([known[label] for label in levels.tolist()], float)[codes]
    except KeyError as error:
        raise ValueError(
            f"`model` predicted {error}, which is not a class in `y`. It must predict labels."
        ) from None


def _coefficients(fitted: Any) -> Array:
    """Return a linear model's intercept and slopes, or nothing."""
    slopes = getattr(fitted, "coef_", None)
    if not isinstance(slopes, np.ndarray) or slopes.shape[:-1] not in ((), (1,)):
        return np.empty(0)
    has_intercept = getattr(fitted, "fit_intercept", getattr(fitted, "intercept", True))
    return np.append(getattr(fitted, "intercept_", []) if has_intercept else [], slopes)


class Outside:
    """A model from elsewhere, with its data."""

    def __init__(self, model: Any, X: Any, y: Any, n: int) -> None:
        self.model, self._X, self._y, self._everything = model, X, y, np.arange(n)
        self._nanoseconds = 0.0

    @functools.cached_property
    def fitted(self) -> Any:
        """A copy fitted to all rows."""
        began = time.perf_counter()
        fitted = _fit(self.model, self._X, self._y, self._everything)
        self._nanoseconds = 1e9 * (time.perf_counter() - began)
        return fitted

    def plan(self, target: Target, folds: Folds) -> Plan:
        """Return the work of refitting for every fold."""
        model, X, y, everything = self.model, self._X, self._y, self._everything
        count = len(_coefficients(self.fitted))

        def refit(fold: int, threads: int, out: Array) -> None:
            training, held = folds.training(fold), folds.held(fold)
            try:
                own, table = _fit(model, X, y, training), _inputs(model, X, held, training)
                out[: len(held)] = _predict(own, table, len(held), target)
            except Exception as error:
                error.add_note(f"This happened in fold {fold} of the cross-validation.")
                raise
            if count:
                found = _coefficients(own)
                out[-count:] = found if len(found) == count else np.nan

        table = _inputs(model, X, everything, everything)
        apparent = _predict(self.fitted, table, len(everything), target)
        job = fold_by_fold(refit, folds.largest + bool(count) + count, self._nanoseconds)
        return Plan(job, [Entry(job.width, apparent)])
