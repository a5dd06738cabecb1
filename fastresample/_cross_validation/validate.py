"""Cross-validates any number of models on the same folds."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from .._engine.execute import execute, share
from .._engine.job import side_by_side
from .._engine.run import Run, read_run
from .._engine.threads import thread_count
from .._input.columns import BOOLEAN, OTHER, own_dtype, warn_of_categories
from .._models.copies import predicts, settings_of
from .._models.inputs import read_design, read_target
from .._support.memory import require_memory
from .._support.typing import Data
from .folds import Folds
from .losses import LossLike, compares_classes, read_loss
from .outside import Outside, as_table, declared_task
from .plan import Estimator, Problem
from .result import CrossValidationResult
from .shortcuts import PLANNERS, family_of
from .splits import Splitting, read_folds
from .summary import Summarizer


def _check_model(name: str, model: Estimator) -> None:
    if type(model) in PLANNERS:
        model._check()
    elif isinstance(model, type):
        raise TypeError(f"`{name}` needs an instance, {model.__name__}(...), not the class.")
    elif not (hasattr(model, "fit") and (predicts(model) or hasattr(model, "score_samples"))):
        raise TypeError(
            f"`{name}` needs a model with `fit` and `predict`, such as fr.models.OLS(), not "
            f"{model!r:.80}."
        )


def _is_numeric(y: Data | None) -> bool:
    return own_dtype(y) not in (BOOLEAN, OTHER)


def _task_of(
    models: Sequence[Estimator],
    outside: Mapping[int, Outside],
    y: Data | None,
    loss: LossLike | None,
) -> str:
    """Return what the models predict: as they declare, else as the loss, y or a fit suggests."""
    tasks = sorted({task for task in map(declared_task, models) if task is not None})
    if len(tasks) > 1:
        raise ValueError(f"`models` mixes {' and '.join(tasks)}. Compare models of one kind.")
    if tasks:
        return tasks[0]
    if y is None:
        return "regression"
    if compares_classes(loss) or not _is_numeric(y) or hasattr(outside[0].fitted, "classes_"):
        return "classification"
    return "regression"


def _identity(models: Sequence[Estimator], data: Data, folds: Folds) -> dict[str, object]:
    return {
        "procedure": "cross-validation",
        "data": data,
        "model": [settings_of(model) for model in models],
        "folds": (folds.rows, folds.bounds, folds.given_training),
    }


def validate(
    name: str,
    models: Sequence[Estimator],
    X: Data,
    y: Data | None,
    splitting: Splitting,
    loss: LossLike | None,
    run: Run | None,
) -> tuple[list[CrossValidationResult], dict[int, Outside]]:
    """Return a result for each model, and by position the models that are not built in."""
    run = read_run(run)
    for model in models:
        _check_model(name, model)
    built_in = [model for model in models if type(model) in PLANNERS]
    design = read_design(X) if built_in else np.empty((0, 0))
    if built_in:
        warn_of_categories("X", X)
    table, given_y = design, None
    if len(built_in) < len(models):
        table, given_y = as_table("X", X), None if y is None else as_table("y", y)
    n = len(table) if isinstance(table, list) else table.shape[0]
    folds, key = read_folds(splitting, X, y, n)
    span = share(range(folds.total), run)
    outside = {
        i: Outside(model, table, given_y, n)
        for i, model in enumerate(models)
        if type(model) not in PLANNERS
    }
    task = _task_of(models, outside, y, loss)
    target = read_target(y, task, n)
    for model in built_in:
        model._check_data(design, target, folds.fewest_training)
    summarizer = Summarizer(folds, span, target, read_loss(loss, models, task, target))

    families: dict[Hashable, list[int]] = {}
    for i, model in enumerate(models):
        families.setdefault(family_of(model, i), []).append(i)
    plans, threads = [], thread_count(run.threads)
    for members in families.values():
        if members[0] in outside:
            plans.append(outside[members[0]].plan(target, folds))
        else:
            planner, family = PLANNERS[type(models[members[0]])], [models[i] for i in members]
            plans.append(planner(family, Problem(design, target, folds), threads))
    job = side_by_side([plan.job for plan in plans])
    require_memory(folds.total * job.width, "Use fewer models or folds, or folds of similar size.")
    identity = _identity(models, (table, *target), folds)
    if key is not None:
        identity["seed"] = key.seed
    replicates = execute(job, range(folds.total), run, identity)

    results, column = {}, 0
    for members, plan in zip(families.values(), plans, strict=True):
        for i, entry in zip(members, plan.entries, strict=True):
            results[i] = summarizer.result(
                models[i], entry, replicates[:, column:][:, : entry.width]
            )
            column += entry.width
    summarizer.warn()
    return [results[i] for i in range(len(models))], outside
