"""Any model with ``fit`` and ``predict``: a fresh copy for each fold, on the data as given."""

import contextlib
import functools
import operator
import time

import numpy as np

from .._input.arrays import read_floats
from .._input.frames import Table, is_frame, is_series, library_of, take_rows
from .._input.labels import read_labels
from .._models.base import Model
from .._models.copies import fresh_copy, predicts
from .._models.inputs import Target, as_column
from .._support.typing import Array
from .folds import Folds
from .plan import Entry, Estimator, Plan, fold_by_fold

_TASKS = {"regressor": "regression", "classifier": "classification", "density_estimator": "density"}
_WHY_PYTHON = "The model is not built in, so it is refitted for each fold."
# Single precision, with room for sums.
_LINEAR, _ROUNDING = 1e-4, 1e-9


def as_table(name: str, data: Table) -> Table:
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


def _rows_of(table: Table, rows: Array) -> Table:
    return [table[i] for i in rows] if isinstance(table, list) else take_rows(table, rows)


def _tags(model: Estimator) -> object:
    try:
        return model.__sklearn_tags__()
    except (AttributeError, ImportError):
        return None


def declared_task(model: Estimator) -> str | None:
    """Return what a model says that it predicts."""
    if isinstance(model, Model):
        return model._task
    if not predicts(model):
        return "density"
    kind = getattr(_tags(model), "estimator_type", getattr(model, "_estimator_type", None))
    return _TASKS.get(kind or "")


def _fit(model: Estimator, X: Table, y: Table, rows: Array) -> Estimator:
    own, table = fresh_copy(model), _inputs(model, X, rows, rows)
    if y is None:
        own.fit(table)
    else:
        own.fit(table, _rows_of(y, rows))
    return own


def _inputs(model: Estimator, X: Table, rows: Array, training: Array) -> Table:
    """Copy rows of X. Precomputed distances or kernels keep only the training columns."""
    table = _rows_of(X, rows)
    if not getattr(getattr(_tags(model), "input_tags", None), "pairwise", False):
        return table
    return (table.iloc if hasattr(table, "iloc") else table)[:, training]


def _predict(fitted: Estimator, table: Table, count: int, target: Target) -> Array:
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


def _coefficients(fitted: Estimator) -> Array:
    """Return a linear model's intercept and slopes, or nothing."""
    slopes = getattr(fitted, "coef_", None)
    if not isinstance(slopes, np.ndarray) or slopes.shape[:-1] not in ((), (1,)):
        return np.empty(0)
    has_intercept = getattr(fitted, "fit_intercept", getattr(fitted, "intercept", True))
    return np.append(getattr(fitted, "intercept_", []) if has_intercept else [], slopes)


def _centres_its_columns(fitted: Estimator, table: Table, predictions: Array) -> bool:
    """Tell whether predictions are linear, but ``intercept_`` is that of centred columns."""
    found = _coefficients(fitted)
    try:
        columns = read_floats("X", table)
    except (TypeError, ValueError):
        return False
    if columns.shape[1:] != (len(found) - 1,):
        return False
    with np.errstate(all="ignore"):
        gaps = predictions - found[0] - columns @ found[1:]
        noise = np.ptp(gaps) + _ROUNDING * np.abs(predictions).max()
    return bool(np.ptp(gaps) < _LINEAR * np.ptp(predictions) and abs(gaps.mean()) > noise)


class Outside:
    """A model from elsewhere, with its data."""

    def __init__(self, model: Estimator, X: Table, y: Table, n: int) -> None:
        self.model, self._X, self._y, self._everything = model, X, y, np.arange(n)
        self._nanoseconds = 0.0

    @functools.cached_property
    def fitted(self) -> Estimator:
        """A copy fitted to all rows."""
        began = time.perf_counter()
        try:
            fitted = _fit(self.model, self._X, self._y, self._everything)
        except Exception:
            fitted = self._fitted_without_arrow() if library_of(self._X) == "pyarrow" else None
            if fitted is None:
                raise
        self._nanoseconds = 1e9 * (time.perf_counter() - began)
        return fitted

    def _fitted_without_arrow(self) -> Estimator | None:
        """Convert an Arrow table, which even parts of scikit-learn cannot take."""
        for convert in (operator.methodcaller("to_pandas"), np.asarray):
            with contextlib.suppress(Exception):
                table = convert(self._X)
                fitted, self._X = _fit(self.model, table, self._y, self._everything), table
                return fitted
        return None

    def plan(self, target: Target, folds: Folds) -> Plan:
        """Return the work of refitting for every fold."""
        count = len(_coefficients(self.fitted))
        model, X, y, everything = self.model, self._X, self._y, self._everything
        table = _inputs(model, X, everything, everything)
        apparent = _predict(self.fitted, table, len(everything), target)
        regression = bool(count and len(target.values)) and target.classes is None
        centred = regression and _centres_its_columns(self.fitted, table, apparent)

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
            if centred:
                out[-count] = np.mean(out[: len(held)] - read_floats("X", table) @ out[1 - count :])

        job = fold_by_fold(refit, folds.largest + bool(count) + count, self._nanoseconds)
        return Plan(job._replace(why_python=_WHY_PYTHON), [Entry(job.width, apparent)])
