"""Plans for the built-in models, which reuse the fit to all rows wherever that is accurate."""

import copy
import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from .._engine.execute import execute
from .._engine.job import Job, side_by_side
from .._engine.run import Run
from .._kernels.models.linear import leave_folds_out, leave_rows_out
from .._models.density import KernelDensity
from .._models.discriminant import LDA, QDA, NormalClasses
from .._models.gaussians import Moments, decisions
from .._models.generalized.logistic import Logistic
from .._models.inputs import Target
from .._models.jobs import NO_ROWS, kernel_job
from .._models.least_squares import LinearFit
from .._models.linear import OLS, LinearModel, Polynomial, Ridge
from .._models.local import LocalModel, predict_all
from .._models.loess import Loess
from .._models.neighbors import KNN
from .._support.typing import Array
from .plan import Entry, Plan, Problem, fold_by_fold, with_refits

# Downdating magnifies rounding by condition / remainder. Beyond this, a fold is refitted.
_MOST_MAGNIFICATION = 1e6
# Only about one fold for each column can leave less than this, which bounds the refits.
_HIGHEST_FLOOR = 0.05


def _linear_job(
    model: LinearModel, fit: LinearFit, columns: Array, problem: Problem, report: bool
) -> Job:
    folds, y, size = problem.folds, problem.target.values, len(fit.weights)
    coefficients, effects = np.empty(0), np.empty((0, 0))
    if report:
        coefficients, effects = fit.original(fit.weights), fit.original(fit.whitener.T)
    width = folds.largest + 1 + len(coefficients)

    def refit(fold: int, threads: int, out: Array) -> None:
        with problem.fitting(fold, model):
            own = model._fit_arrays(*problem.training(fold), threads)
            predictions = own.predict(problem.held(fold), threads)
            found = own.original(own.weights)[: len(coefficients)]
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
        effects,
        floor,
    )
    if folds.largest == 1:
        job = kernel_job(leave_rows_out, (width,), row_cost, columns, y, folds.rows, *terms)
    else:
        cost = 2 * row_cost * folds.largest + size**3 / 4
        data = (columns, y, folds.rows, folds.bounds)
        job = kernel_job(leave_folds_out, (width,), cost, *data, *terms)
    return with_refits(job, refit)


def _coefficients(model: LinearModel, problem: Problem, threads: int, span: range) -> Array:
    factored = model._factor([model], problem.X, problem.target.values, threads)
    job = _linear_job(model, model._solve(factored), factored.columns, problem, report=True)
    replicates = execute(job, span, Run(threads=threads, progress=False), {})
    return replicates[:, problem.folds.largest + 1 :]


def _plan_linear(models: Sequence[LinearModel], problem: Problem, threads: int) -> Plan:
    X, target, folds = problem
    factored = models[0]._factor(models, X, target.values, threads)
    # With a fold for each row, each model's coefficients are as large as the data, and seldom
    # read. They wait until then, with a copy of the data, which the caller may go on to change.
    kept = None
    if folds.one_at_a_time:
        kept = Problem(X.copy(), Target(target.values.copy()), folds)
    jobs, entries = [], []
    for model in models:
        fit = model._solve(factored)
        job = _linear_job(model, fit, factored.columns, problem, report=kept is None)
        deferred = kept and functools.partial(_coefficients, copy.copy(model), kept, threads)
        jobs.append(job)
        entries.append(Entry(job.width, fit.predict_columns(factored.columns, threads), deferred))
    return Plan(side_by_side(jobs), entries)


def _plan_discriminant(models: Sequence[NormalClasses], problem: Problem, threads: int) -> Plan:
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
        job = with_refits(decisions(scores, fit.cost, doubting=True), refit)
    else:
        job = fold_by_fold(downdate, folds.largest, folds.largest * fit.row_cost)
    return Plan(job, [Entry(folds.largest, fit.predict(X, threads))])


def _plan_logistic(models: Sequence[Logistic], problem: Problem, threads: int) -> Plan:
    (model,), (X, target, folds) = models, problem
    whole = model._maximise(X, target, threads)
    fit, width = model._deciding(whole), folds.largest + 1 + whole.glm.p

    def training_counts(start: int, stop: int, threads: int) -> Array:
        counts = (np.bincount(folds.training(f), minlength=folds.n) for f in range(start, stop))
        return np.array(list(counts), float)

    def refit(fold: int, threads: int, out: Array) -> None:
        with problem.fitting(fold, model):
            own = model._fit_arrays(*problem.training(fold), threads)
        held = problem.held(fold)
        out[: len(held)], out[folds.largest + 1 :] = own.predict(held, threads), own.coefficients

    refits = model._warm_job(whole, Job(training_counts, folds.n, 3000 + 3 * folds.n))

    def compute(start: int, stop: int, threads: int) -> Array:
        found, out = refits.compute(start, stop, threads), np.zeros((stop - start, width))
        sizes = np.diff(folds.bounds[start : stop + 1])
        held = X[folds.rows[folds.bounds[start] : folds.bounds[stop]]]
        codes = fit.predict_with(found.repeat(sizes, axis=0), held)
        out[np.arange(width) < sizes[:, None]], out[:, folds.largest + 1 :] = codes, found
        out[np.isnan(out).any(axis=1), 0] = np.nan
        return out

    job = with_refits(refits._replace(compute=compute, width=width), refit)
    return Plan(job, [Entry(width, fit.predict(X, threads))])


def _plan_local(models: Sequence[LocalModel], problem: Problem, threads: int) -> Plan:
    X, target, folds = problem
    fit = models[0]._fit_together(models, X, target)

    def fill(fold: int, threads: int, out: Array) -> None:
        own, held = models[0]._fit_together(models, *problem.training(fold)), problem.held(fold)
        out.reshape(len(models), -1)[:, : len(held)] = predict_all(own, held, threads)

    if folds.one_at_a_time:
        job = fit.job(X[folds.rows], folds.rows)
    else:
        cost = folds.largest * fit.job(X, NO_ROWS).cost
        job = fold_by_fold(fill, len(models) * folds.largest, cost)
    return Plan(job, [Entry(folds.largest, row) for row in predict_all(fit, X, threads)])


Planner = Callable[[Sequence[Any], Problem, int], Plan]
# By exact type: a subclass may fit differently, so it is refitted like any other model.
PLANNERS: dict[type, Planner] = {
    OLS: _plan_linear,
    Ridge: _plan_linear,
    Polynomial: _plan_linear,
    LDA: _plan_discriminant,
    QDA: _plan_discriminant,
    Logistic: _plan_logistic,
    KNN: _plan_local,
    Loess: _plan_local,
    KernelDensity: _plan_local,
}


def family_of(model: object, position: int) -> Hashable:
    """Return a value that is equal for models that share their work."""
    kind = type(model)
    if isinstance(model, LinearModel) and kind in (OLS, Ridge):
        return "least squares", bool(model.intercept)
    return kind.__name__ if kind in (Polynomial, KNN, Loess, KernelDensity) else position
