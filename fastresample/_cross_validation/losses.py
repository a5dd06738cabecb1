"""The loss of each prediction."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .._input.arrays import read_floats
from .._input.options import read_choice
from .._models.discriminant import Discriminant
from .._models.inputs import Target, read_cost
from .._support.typing import Array, Data, Numbers

_NUMERIC = {
    "squared": lambda y, fitted: (y - fitted) ** 2,
    "absolute": lambda y, fitted: abs(y - fitted),
}
_NAMES = (*_NUMERIC, "misclassification")

LossLike: TypeAlias = (
    Literal["squared", "absolute", "misclassification"]
    | str
    | Data
    | Callable[[Array, Array], Numbers]
)


class Loss(NamedTuple):
    """``of(truth, predictions)`` takes values as a `Target` and a job hold them."""

    name: str
    of: Callable[[Array, Array], Array]


def compares_classes(loss: Any) -> bool:
    """Tell whether a given loss is one for classes only."""
    return loss.lower() == "misclassification" if isinstance(loss, str) else np.ndim(loss) > 0


def _natural_loss(models: Sequence[object], task: str) -> Any:
    if task == "regression":
        return "squared"
    costs: list[Any] = [model.cost if isinstance(model, Discriminant) else None for model in models]
    if not all(np.array_equal(cost, costs[0]) for cost in costs[1:]):
        raise ValueError(
            "The `models` have different cost matrices, so their errors cannot be compared. "
            "Pass one `loss` for them all."
        )
    return "misclassification" if costs[0] is None else costs[0]


def _on_values(loss: Loss, levels: Array | None) -> Loss:
    """Make a loss of what class codes stand for."""
    if levels is None:
        return loss
    return Loss(loss.name, lambda y, codes: loss.of(levels[y], levels[codes.astype(np.intp)]))


def _users_loss(function: Callable[[Array, Array], object]) -> Loss:
    def of(truth: Array, predictions: Array) -> Array:
        losses = read_floats("loss", function(truth.copy(), predictions.copy()))
        if losses.shape != truth.shape:
            raise ValueError(
                f"`loss` must return a loss for each of the {len(truth)} rows, as "
                f"`lambda y, predicted: abs(y - predicted)` does, not shape {losses.shape}."
            )
        return losses

    return Loss(f"{getattr(function, '__name__', 'custom').strip('<>')} loss", of)


def read_loss(loss: Any, models: Sequence[object], task: str, target: Target) -> Loss:
    """Return the loss that is asked for, or the models' natural one."""
    if task == "density":
        if loss is not None:
            raise ValueError("A density's loss is its negative log. Leave `loss` out.")
        return Loss("negative log density", lambda _, log_densities: -log_densities)
    if loss is None:
        loss = _natural_loss(models, task)
    if callable(loss):
        return _on_values(_users_loss(loss), target.classes)
    if isinstance(loss, str) or not np.ndim(loss):
        loss = read_choice("loss", loss, _NAMES)
    if not compares_classes(loss):
        levels = None if target.classes is None else read_floats("y", target.classes)
        return _on_values(Loss(f"{loss} error", _NUMERIC[loss]), levels)
    if target.classes is None:
        raise ValueError(
            "This `loss` compares classes, but the model predicts numbers. Use 'squared', "
            "'absolute' or a function."
        )
    if isinstance(loss, str):
        return Loss(loss, lambda y, codes: (y != codes).astype(float))
    cost = read_cost("loss", loss, target.n_classes)
    return Loss("cost", lambda y, codes: cost[codes.astype(np.intp), y])
