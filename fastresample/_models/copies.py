"""Copies and descriptions of any model, ours or the user's."""

import copy
from typing import TypeVar, cast

_T = TypeVar("_T")


def predicts(model: object) -> bool:
    """Tell whether a model has ``predict``, which a stacked model hides until it is fitted."""
    hidden = hasattr(type(model), "predict") and not hasattr(model, "score_samples")
    return hidden or hasattr(model, "predict")


def fresh_copy(model: _T) -> _T:
    """Return a copy that shares nothing with the model, unfitted if it has ``get_params``.

    These are the rules of scikit-learn's ``clone``, which need not be installed.
    """
    if isinstance(model, type):
        return model
    if hasattr(model, "__sklearn_clone__"):
        return cast(_T, model.__sklearn_clone__())
    if isinstance(model, dict) and type(model) in (dict,):
        return cast(_T, {name: fresh_copy(value) for name, value in model.items()})
    if isinstance(model, list | tuple) and type(model) in (list, tuple):
        return cast(_T, type(model)(map(fresh_copy, model)))
    if hasattr(model, "get_params"):
        try:
            return type(model)(**fresh_copy(dict(model.get_params(deep=False))))
        except (TypeError, ValueError):  # Its `get_params` is not scikit-learn's.
            pass
    return copy.deepcopy(model)


def settings_of(model: object) -> object:
    """Return what tells a model from others in a checkpoint."""
    return model if hasattr(model, "get_params") else (model, getattr(model, "__dict__", None))
