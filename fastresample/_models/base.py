"""What the built-in models share: scikit-learn's estimator protocol, without scikit-learn."""

from collections.abc import Hashable
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from .._input.frames import column_names, is_frame
from .._support.typing import Array, Data
from .inputs import Target, read_design, read_target


class Fit(Protocol):
    """A model fitted to clean arrays."""

    def predict(self, X: Array, threads: int | None) -> Array:
        """Return float64 values, class codes or log densities."""


class NotFittedError(ValueError, AttributeError):
    """An AttributeError too, so that ``hasattr(model, "coef_")`` is False before a fit."""


def _column_names(X: Data) -> list[Hashable] | None:
    return column_names(X) if is_frame(X) else None


class Model:
    """A model whose settings are stored as given, and checked again whenever it is fitted."""

    _task: ClassVar[str]
    _parameters: ClassVar[tuple[str, ...]]

    def _check(self) -> None:
        """Raise if a setting is invalid."""
        raise NotImplementedError

    def _check_data(self, X: Array, target: Target, rows: int) -> None:
        """Raise if the model does not suit the data, or a training set of only ``rows`` rows."""

    def _fit_arrays(self, X: Array, target: Target, threads: int | None) -> Fit:
        raise NotImplementedError

    def _flexibility(self) -> float:
        """Return what orders models of one kind from the simplest up."""
        return 0.0

    def fit(self, X: Data, y: Data | None = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array_like or DataFrame
            A row for each observation. A 1-D input is one column.
        y : array_like, optional
            The value or class of each row. A density needs none.

        Returns
        -------
        self
        """
        self._check()
        design = read_design(X)
        target = read_target(y, self._task, len(design))
        self._check_data(design, target, len(design))
        self._fit = self._fit_arrays(design, target, None)
        self._columns = _column_names(X)
        self.n_features_in_ = design.shape[1]
        if target.classes is not None:
            self.classes_ = target.classes
        return self

    def predict(self, X: Data) -> Array:
        """Return a prediction for each row of ``X``."""
        design = self._read_queries(X)
        return self._fit.predict(design, None)

    def _fitted(self) -> Any:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"{self!r} has not been fitted. Call `fit` first.")
        return self._fit

    def _read_queries(self, X: Data) -> Array:
        self._fitted()
        design, names = read_design(X), _column_names(X)
        if design.shape[1] != self.n_features_in_:
            raise ValueError(
                f"`X` has {design.shape[1]} columns, and the model was fitted to "
                f"{self.n_features_in_}. Pass the same columns, and a single row as `[row]`."
            )
        if names and self._columns and names != self._columns:
            raise ValueError(
                f"`X` has the columns {names}, and the model was fitted to {self._columns}. "
                "Pass the same columns in the same order."
            )
        return design

    def get_params(self, deep: bool = True) -> dict[str, object]:
        """Return the settings by name."""
        return {name: getattr(self, name) for name in self._parameters}

    def set_params(self, **settings: object) -> Self:
        """Change settings for the next fit."""
        for name, value in settings.items():
            if name not in self._parameters:
                raise ValueError(
                    f"{type(self).__name__} has no setting `{name}`. It has "
                    f"{' and '.join(self._parameters)}."
                )
            setattr(self, name, value)
        return self

    def __repr__(self) -> str:
        settings = (
            f"{name}={value.tolist() if hasattr(value, 'tolist') else value!r}"
            for name, value in self.get_params().items()
            if value is not None and value is not True
        )
        return f"{type(self).__name__}({', '.join(settings)})"

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fit")

    def __sklearn_tags__(self) -> object:
        from sklearn.utils import ClassifierTags, RegressorTags, Tags, TargetTags

        kinds = {"regression": "regressor", "classification": "classifier"}
        kind = kinds.get(self._task, "density_estimator")
        return Tags(
            estimator_type=kind,
            target_tags=TargetTags(required=self._task in kinds),
            classifier_tags=ClassifierTags() if kind == "classifier" else None,
            regressor_tags=RegressorTags() if kind == "regressor" else None,
        )


class Regressor(Model):
    """A model that predicts numbers."""

    _task = "regression"

    def score(self, X: Data, y: Data) -> float:
        """Return R², which scikit-learn maximises by default. It is NaN for a constant ``y``."""
        predictions = self.predict(X)
        values = read_target(y, self._task, len(predictions)).values
        return float(1 - np.mean((values - predictions) ** 2) / (values.var() or np.nan))


class Classifier(Model):
    """A model that predicts classes."""

    _task = "classification"

    def predict(self, X: Data) -> Array:
        """Return the class predicted for each row of ``X``."""
        codes = super().predict(X).astype(np.intp)
        return self.classes_[codes]

    def predict_proba(self, X: Data) -> Array:
        """Return each row's class probabilities, in the order of ``classes_``."""
        return np.asarray(self._fitted().probabilities(self._read_queries(X)))

    def score(self, X: Data, y: Data) -> float:
        """Return the share of rows that are classified correctly."""
        predictions = self.predict(X)
        codes, classes = read_target(y, self._task, len(predictions))
        return float(np.mean(predictions == np.asarray(classes)[codes]))


def require_one_column(model: Model, X: Array) -> None:
    """Raise unless ``X`` is a single variable."""
    if X.shape[1] != 1:
        raise ValueError(
            f"{type(model).__name__} takes one variable, but `X` has {X.shape[1]} columns. "
            "Pass one of them."
        )
