"""What cross-validation and model choice return."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._support.plotting import axes_or_new
from .._support.printing import number, summary
from .._support.tables import Table, to_frame
from .._support.typing import Array, Axes
from .plan import Estimator

# An axis of positive values that span more than this ratio is logarithmic.
_LOG_RATIO = 30


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidationResult:
    """The prediction error of one model.

    `predictions`, `losses` and `folds` follow the rows of the data. Where rows are held out
    more than once, they have shape ``(repeats, rows)``. A row that is not held out has fold -1,
    and NaN for its loss and prediction (None for a class).

    Attributes
    ----------
    error : float
        The mean loss of a held-out row.
    standard_error : float
        The standard error of `error`, from the spread between folds, or between rows for a
        single fold. It is a rough guide: folds share training rows.
    apparent_error : float
        The mean loss of the fit to all rows, on those same rows.
    predictions, losses : ndarray
        Each row's prediction and loss while it was held out.
    fold_errors : ndarray
        The mean loss in each fold.
    folds : ndarray
        The fold that held out each row, as an index into `fold_errors` and `coefficients`.
    coefficients : ndarray or None
        For a linear model, a row for each fold, with any intercept first.

    Examples
    --------
    >>> import fastresample as fr
    >>> result = fr.cross_validate(fr.models.Polynomial(0), [1, 2, 3], [1, 2, 6], cv="loo")
    >>> result.predictions.round(6)
    array([4. , 3.5, 1.5])
    """

    error: float
    standard_error: float
    apparent_error: float
    predictions: Array
    losses: Array
    fold_errors: Array
    folds: Array
    _coefficients: Array | Callable[[], Array] | None
    _loss_name: str

    @functools.cached_property
    def coefficients(self) -> Array | None:
        """For a linear model, a row for each fold, with any intercept first."""
        return self._coefficients() if callable(self._coefficients) else self._coefficients

    def _title(self) -> str:
        count = len(self.fold_errors)
        return f"{self._loss_name}, {count:,} fold{'s' * (count != 1)}"

    def __repr__(self) -> str:
        values = {
            "error": self.error,
            "standard error": self.standard_error,
            "apparent error": self.apparent_error,
        }
        return summary(f"Cross-validation ({self._title()})", values)

    def to_frame(self) -> Table:
        """Return one row of a pandas table, with the three errors as columns."""
        columns = ("error", "standard_error", "apparent_error")
        return to_frame({name: getattr(self, name) for name in columns})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot each fold's error beside the overall and apparent errors, and return the axes."""
        ax = axes_or_new(ax)
        ax.plot(self.fold_errors, "o", color="0.45", markersize=4, label="folds")
        ax.axhline(self.error, color="C0", label="cross-validated")
        ax.axhline(self.apparent_error, color="C1", linestyle="--", label="apparent")
        ax.locator_params(axis="x", integer=True)
        ax.set(xlabel="fold", ylabel=self._loss_name)
        ax.legend()
        return ax


@dataclass(frozen=True, eq=False, repr=False)
class ModelSelectionResult:
    """The prediction errors of several models on the same folds. Printing it gives a table.

    Attributes
    ----------
    best, best_index : model, int
        A copy of the model with the least error, fitted to all rows, and its position.
    one_se, one_se_index : model, int
        Likewise, the simplest model whose error is within one standard error of the least.
    errors, standard_errors, apparent_errors : ndarray
        A value for each model, in the order given.
    results : tuple of CrossValidationResult
        Each model's full result.
    names : tuple of str
        Each model's name in the table.

    Examples
    --------
    >>> import fastresample as fr
    >>> models = [fr.models.KernelDensity(h) for h in (0.1, 1.0, 10.0)]
    >>> fr.select_model(models, [1.0, 1.5, 2.5, 4.0], cv="loo").best
    KernelDensity(bandwidth=1.0)
    """

    best: Estimator
    best_index: int
    one_se: Estimator
    one_se_index: int
    errors: Array
    standard_errors: Array
    apparent_errors: Array
    results: tuple[CrossValidationResult, ...]
    names: tuple[str, ...]
    # The one numeric setting that the models differ in, and its values.
    _setting: tuple[str, Array] | None

    def __repr__(self) -> str:
        rows = [["model", "error", "standard error", "apparent error", ""]]
        choices = {"best": self.best_index, "one SE": self.one_se_index}
        for i, name in enumerate(self.names):
            values = (self.errors[i], self.standard_errors[i], self.apparent_errors[i])
            marks = ", ".join(mark for mark, index in choices.items() if index == i)
            rows.append([name, *map(number, values), marks])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [f"Model selection ({self.results[0]._title()})"]
        for name, *cells, marks in rows:
            aligned = [name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), marks]
            lines.append(f"  {'  '.join(aligned)}".rstrip())
        return "\n".join(lines)

    def to_frame(self) -> Table:
        """Return a pandas table with a row for each model, indexed by name."""
        positions = np.arange(len(self.names))
        columns = {
            "error": self.errors,
            "standard_error": self.standard_errors,
            "apparent_error": self.apparent_errors,
            "best": positions == self.best_index,
            "one_se": positions == self.one_se_index,
        }
        return to_frame(columns, self.names)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the cross-validated and apparent errors of the models, and return the axes."""
        ax = axes_or_new(ax)
        label, x = self._setting or ("", np.arange(len(self.names)))
        order = np.argsort(x)
        errors, bars = self.errors[order], self.standard_errors[order]
        ax.errorbar(x[order], errors, bars, fmt="o-", markersize=4, label="cross-validated")
        ax.plot(x[order], self.apparent_errors[order], "s--", markersize=4, label="apparent")
        for name, i, style in (("best", self.best_index, "-"), ("one SE", self.one_se_index, ":")):
            ax.axvline(x[i], color="0.45", linestyle=style, linewidth=1, zorder=1, label=name)
        if self._setting is None:
            ax.set_xticks(x, self.names, rotation=30, horizontalalignment="right")
        elif x.min() > 0 and x.max() > _LOG_RATIO * x.min():
            ax.set_xscale("log")
        elif x.dtype.kind == "i":
            ax.locator_params(axis="x", integer=True)
        ax.set(xlabel=label, ylabel=self.results[0]._loss_name)
        ax.legend()
        return ax
