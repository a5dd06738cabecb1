"""Plans for the built-in models, which reuse the fit to all rows wherever that is accurate."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from .._engine.job import Job, side_by_side
from .._kernels.models.linear import leave_folds_out, leave_rows_out
from .._models.density import KernelDensity
from .._models.discriminant import LDA, QDA, Discriminant
from .._models.gaussians import Moments
from .._models.jobs import NO_ROWS, kernel_job
from .._models.least_squares import LinearFit
from .._models.linear import OLS, LinearModel, Polynomial, Ridge
from .._models.local import LocalModel, predict_all
from .._models.loess import Loess
from .._models.neighbors import KNN
from .._typing import Array
from .plan import Plan, Problem, fold_by_fold, model_width, with_refits

# Downdating magnifies rounding by condition / remainder. Beyond this, a fold is refitted.
_MOST_MAGNIFICATION = 1e6
# Few folds can take more than the rest of a direction, so refitting those is always cheap.
_HIGHEST_FLOOR = 0.05


def _linear_job(
    model: LinearModel, fit: LinearFit, columns: Array, coefficients: Array, problem: Problem
) -> Job:
    folds, y, size = problem.folds, problem.target.values, len(fit.weights)
    width = model_width(folds, len(coefficients))

    def refit(fold: int, threads: int, out: Array) -> None:
        with problem.fitting(fold, model):
            own = model._fit_arrays(*problem.training(fold), threads)
            predictions = own.predict(problem.held(fold), threads)
            found = own.original(own.weights)
        out[: len(predictions)] = predictions
        out[folds.largest] = own.rank < fit.rank and not getattr(model, "alpha", 0)
        out[folds.largest + 1 :][: len(found)] = found

    row_cost = size * (2 + size / 8)
    if folds.given_training:
        return fold_by_fold(refit, width, folds.n * row_cost)
    floor = min(fit.condition / _MOST_MAGNIFICATION, _HIGHEST_FLOOR)
    terms = (
        fit.shift,
        fit.weights,
        fit.whitener,
        coefficients,
        fit.original(fit.whitener.T),
        floor,
    )
    if folds.largest == 1:
        job = kernel_job(leave_rows_out, (width,), row_cost, columns, y, folds.rows, *terms)
    else:
        cost = 2 * row_cost * folds.largest + size**3 / 4
        data = (columns, y, folds.rows, folds.bounds)
        job = kernel_job(leave_folds_out, (width,), cost, *data, *terms)
    return with_refits(job, refit)


def _plan_linear(models: Sequence[LinearModel], problem: Problem, threads: int | None) -> Plan:
    factored = models[0]._factor(models, problem.X, problem.target.values, threads)
    jobs, apparent, counts = [], [], []
    for model in models:
        fit = model._solve(factored)
        coefficients = fit.original(fit.weights)
        jobs.append(_linear_job(model, fit, factored.columns, coefficients, problem))
        apparent.append(fit.predict_columns(factored.columns, threads))
        counts.append(len(coefficients))
    return Plan(side_by_side(jobs), apparent, counts)


def _plan_discriminant(
    models: Sequence[Discriminant], problem: Problem, threads: int | None
) -> Plan:
    (model,), (X, target, folds) = models, problem
    fit = model._fit_arrays(X, target, threads)

    def refit(fold: int, threads: int, out: Array) -> None:
        with problem.fitting(fold, model):
            own = model._fit_arrays(*problem.training(fold), threads)
        held = problem.held(fold)
        out[: len(held)] = own.predict(held, threads)

    def downdate(fold: int, threads: int, out: Array) -> None:
        held = problem.held(fold)
        with problem.fitting(fold, model):
            own = fit.without(Moments.of(held, target.take(folds.held(fold)), threads))
        if own is not None:
            out[: len(held)] = own.predict(held, threads, doubting=True)
        if own is None or np.isnan(out).any():
            refit(fold, threads, out)

    if folds.given_training:
        job = fold_by_fold(refit, folds.largest, folds.n * fit.row_cost)
    elif folds.largest == 1:
        scores = fit.scores_left_out(X, target.values, folds.rows)
        job = with_refits(fit.decisions(scores, doubting=True), refit)
    else:
        job = fold_by_fold(downdate, folds.largest, folds.largest * fit.row_cost)
    return Plan(job, [fit.predict(X, threads)], [0])


def _plan_local(models: Sequence[LocalModel], problem: Problem, threads: int | None) -> Plan:
    X, target, folds = problem
    fit = models[0]._fit_together(models, X, target)

    def fill(fold: int, threads: int, out: Array) -> None:
        own, held = models[0]._fit_together(models, *problem.training(fold)), problem.held(fold)
        out.reshape(len(models), -1)[:, : len(held)] = predict_all(own, held, threads)

    if folds.largest == 1 and not folds.given_training:
        job = fit.job(X[folds.rows], folds.rows)
    else:
        cost = folds.largest * fit.job(X, NO_ROWS).cost
        job = fold_by_fold(fill, len(models) * folds.largest, cost)
    return Plan(job, list(predict_all(fit, X, threads)), [0] * len(models))


Planner = Callable[[Sequence[Any], Problem, int | None], Plan]
# By exact type: a subclass may fit differently, so it is refitted like any other model.
PLANNERS: dict[type, Planner] = {
    OLS: _plan_linear,
    Ridge: _plan_linear,
    Polynomial: _plan_linear,
    LDA: _plan_discriminant,
    QDA: _plan_discriminant,
    KNN: _plan_local,
    Loess: _plan_local,
    KernelDensity: _plan_local,
}


def family_of(model: Any, position: int) -> Hashable:
    """Return a value that is equal for models that share their work."""
    kind = type(model)
    if kind in (OLS, Ridge):
        return "least squares", bool(model.intercept)
    return kind.__name__ if kind in (Polynomial, KNN, Loess, KernelDensity) else position
