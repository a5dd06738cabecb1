"""The choice between models."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from .._engine.run import Run
from .._models.copies import fresh_copy
from .._support.typing import Array, Data, LabelsLike, Seed
from .losses import LossLike
from .plan import Estimator, Fittable
from .result import ModelSelectionResult
from .shortcuts import PLANNERS
from .splits import Splits, Splitting
from .validate import validate

_LONGEST_NAME = 60
_Name = TypeVar("_Name")


def _name(model: Estimator) -> str:
    name = " ".join(repr(model).split())
    if name == object.__repr__(model):
        name = type(model).__name__
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."


def _of_one_kind(models: Sequence[Estimator]) -> bool:
    return len({type(model) for model in models}) == 1


def _varying_setting(models: Sequence[Estimator]) -> tuple[str, Array] | None:
    """Return the one numeric setting that tells the models apart, if there is one."""
    if not (_of_one_kind(models) and hasattr(models[0], "get_params")):
        return None
    settings, found = [model.get_params() for model in models], []
    for name in settings[0]:
        values = [own.get(name) for own in settings]
        numeric = all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in values)
        if numeric and len(set(values)) == len(values) and all(map(math.isfinite, values)):
            found.append((name, np.array(values)))
    return found[0] if len(found) == 1 else None


def _simplest(models: Sequence[Estimator], positions: list[int]) -> int:
    if _of_one_kind(models) and type(models[0]) in PLANNERS:
        return min(positions, key=lambda i: models[i]._flexibility())
    return positions[0]


def select_model(
    models: Iterable[Fittable] | Mapping[_Name, Fittable],
    X: Data,
    y: Data | None = None,
    *,
    cv: Splits = 10,
    loss: LossLike | None = None,
    groups: LabelsLike | None = None,
    stratify: LabelsLike | bool | None = None,
    repeats: int = 1,
    rng: Seed = None,
    run: Run | None = None,
) -> ModelSelectionResult:
    """Cross-validate several models on the same folds, and fit the best to all rows.

    Related built-in models share their work: degrees and penalties one factorisation, numbers
    of neighbours one search, and bandwidths one set of distances.

    Parameters
    ----------
    models : iterable of models, or a dict of them by name
        The candidates. Of equal errors, the first wins. For the one-standard-error choice, list
        the simplest first; built-in models of one kind may come in any order.
    X, y, cv, loss, groups, stratify, repeats, rng, run
        As for `cross_validate`.

    Returns
    -------
    ModelSelectionResult

    Notes
    -----
    The least of many errors is optimistic. To estimate the error of the chosen model, keep
    some rows out of the choice.

    Examples
    --------
    >>> import fastresample as fr
    >>> data = fr.datasets.motorcycle()
    >>> curves = [fr.models.Loess(span) for span in (0.2, 0.35, 0.5, 0.75)]
    >>> choice = fr.select_model(curves, data["time"], data["acceleration"], cv="loo")
    >>> choice.best, choice.one_se
    (Loess(span=0.35, degree=2), Loess(span=0.5, degree=2))
    """
    if hasattr(models, "fit") or isinstance(models, str) or not isinstance(models, Iterable):
        raise TypeError(
            f"`models` must be a list of models, not {models!r:.80}. For one, use cross_validate."
        )
    candidates = list(models.values() if isinstance(models, Mapping) else models)
    if not candidates:
        raise ValueError("`models` is empty. Pass at least one model.")
    splitting = Splitting(cv, groups, stratify, repeats, rng)
    results, outside = validate("models", candidates, X, y, splitting, loss, run)

    errors = np.array([result.error for result in results])
    if np.isnan(errors).all():
        raise ValueError("Every model's error is NaN. Check the predictions, and `loss`.")
    best = int(np.nanargmin(errors))
    limit = np.fmax(errors[best], errors[best] + results[best].standard_error)
    simplest = _simplest(candidates, (errors <= limit).nonzero()[0].tolist())
    fitted = {
        i: outside[i].fitted if i in outside else fresh_copy(candidates[i]).fit(X, y)
        for i in {best, simplest}
    }
    return ModelSelectionResult(
        best=fitted[best],
        best_index=best,
        one_se=fitted[simplest],
        one_se_index=simplest,
        errors=errors,
        standard_errors=np.array([result.standard_error for result in results]),
        apparent_errors=np.array([result.apparent_error for result in results]),
        results=tuple(results),
        names=tuple(map(str, models) if isinstance(models, Mapping) else map(_name, candidates)),
        _setting=None if isinstance(models, Mapping) else _varying_setting(candidates),
    )
