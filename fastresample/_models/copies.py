"""Copies and descriptions of any model, ours or the user's."""

import copy
import sys
from typing import Any


def predicts(model: Any) -> bool:
    """Tell whether a model has ``predict``, which a stacked model hides until it is fitted."""
    hidden = hasattr(type(model), "predict") and not hasattr(model, "score_samples")
    return hidden or hasattr(model, "predict")


def fresh_copy(model: Any) -> Any:
    """Return a copy that shares nothing with the model, unfitted if it follows scikit-learn."""
    base = sys.modules.get("sklearn.base")
    if base is not None and isinstance(model, base.BaseEstimator):
        return base.clone(model)
    return copy.deepcopy(model)


def settings_of(model: Any) -> Any:
    """Return what tells a model from others in a checkpoint."""
    return model if hasattr(model, "get_params") else (model, getattr(model, "__dict__", None))
