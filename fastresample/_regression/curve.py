"""The bootstrap of a fitted curve."""

import functools
from collections.abc import Hashable
from typing import Literal

import numpy as np

from .._engine.run import Run
from .._input import frames
from .._input.arrays import read_floats, read_vector
from .._input.frames import Table, is_frame
from .._models.base import Model, Regressor
from .._models.copies import fresh_copy, predicts, settings_of
from .._models.inputs import Target, as_column
from .._models.linear import OLS, Polynomial
from .._models.loess import Loess
from .._schemes.grouped import Clustered, Stratified
from .._schemes.scheme import Scheme
from .._support.typing import (
    Alternative,
    Array,
    Method,
    NanPolicy,
    Seed,
)
from .._support.typing import Data as Given
from .band import CurveBootstrapResult
from .data import Data, column_names, read_data
from .least_squares.projection import Problem, solve
from .linear import Noise, linear_refits
from .request import NO_SCHEMES, Choices, Refits, Request, read_request, refuse_studentized
from .smoothers import Predictor, loess_smoother, outside_smoother, smoother_refits

_GRID_POINTS = 100
_RESAMPLES: Choices = {
    "pairs": ((Clustered, Stratified), "None, Clustered, Stratified or a block scheme"),
    "residuals": NO_SCHEMES,
}
# Not their subclasses, which may fit in another way.
_LINEAR = (Polynomial, OLS)
_COMPILED = (Loess, *_LINEAR)


def curve_bootstrap(
    model: Predictor,
    x: Given,
    y: Given,
    *,
    grid: Given | None = None,
    resample: Literal["pairs", "residuals"] | str = "pairs",
    scheme: Scheme | None = None,
    n_resamples: int = 9999,
    method: Method | None = None,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    run: Run | None = None,
) -> CurveBootstrapResult:
    """Bootstrap a curve in one variable, for a pointwise confidence band.

    Parameters
    ----------
    model : object
        ``Loess``, ``Polynomial`` or ``OLS`` from `fastresample.models`, which are refitted in
        compiled code, or anything with ``fit`` and ``predict``. That is copied for each resample,
        and gets `x` as a table of one column. The model itself is not changed.
    x, y : array_like
        The predictor and the response, matched by position.
    grid : array_like, optional
        Where to evaluate the curve. The default is 100 even steps over the range of `x`.
    resample : {"pairs", "residuals"}
        Draw whole rows, or add drawn, centred residuals to the fit.
    scheme : optional
        For pairs: ``Clustered``, ``Stratified`` or a block scheme from `fastresample.schemes`.
    n_resamples, confidence_level, alternative, rng, run
        As for `bootstrap`.
    method : {"BCa", "BC", "percentile", "basic", "normal"}, optional
        The kind of interval at each point. The default is BCa. It is percentile with blocks, and
        for the residuals of any model but ``Polynomial`` and ``OLS``.
    nan_policy : {"propagate", "omit", "raise"}
        What to do with missing values. Whole rows are omitted, with their labels.

    Returns
    -------
    BootstrapResult
        With an element for each point of its ``grid``. ``plot(curves=0)`` shows the data, the fit,
        the band and so many replicate curves.

    Examples
    --------
    >>> import fastresample as fr
    >>> data = fr.datasets.motorcycle()
    >>> model = fr.models.Loess(span=1 / 3)
    >>> band = fr.curve_bootstrap(model, data["time"], data["acceleration"], grid=[20, 30], rng=0)
    >>> band.estimate.round(), band.standard_error.round()
    (array([-111.,   29.]), array([7., 8.]))
    """
    interval = method, confidence_level, alternative
    request = read_request(resample, _RESAMPLES, scheme, n_resamples, interval, rng, run)
    if request.studentized:
        raise refuse_studentized("a fitted curve comes without one")
    _check_model(model)
    if method is None and request.resample == "residuals" and type(model) not in _LINEAR:
        # Smoothing the fit again can bias replicates by more than BCa is able to correct.
        request = request._replace(options=request.options._replace(method="percentile"))
    data = read_data("x", x, y, nan_policy)
    if data.X.shape[1] != 1:
        raise ValueError(
            f"`x` must be one variable, but it has {data.X.shape[1]} columns. Pass one."
        )
    points = _read_grid(grid, data.X[:, 0])
    request.check_scheme(data)
    if data.defect:
        backend = "fused" if type(model) in _COMPILED else "python"
        evidence = request.undefined(points.shape, backend, data.defect)
    else:
        identity = {"procedure": "curve_bootstrap", "model": settings_of(model), "grid": points}
        evidence = request.evidence(_refits(model, x, data, points, request), data, identity)
    labels = (column_names(x) or ["x"])[0], (column_names(y) or ["y"])[0]
    observations = data.X[:, 0], data.y
    return CurveBootstrapResult(evidence, request.options, points.copy(), observations, labels)


def _check_model(model: object) -> None:
    if isinstance(model, type) or not (hasattr(model, "fit") and predicts(model)):
        raise TypeError(
            "`model` must be an instance with `fit` and `predict`, such as "
            f"fastresample.models.Loess(), not {model!r:.80}."
        )
    if isinstance(model, Model):
        if not isinstance(model, Regressor):
            raise TypeError(f"`model` must predict numbers, as Loess does, and {model!r} does not.")
        model._check()


def _read_grid(grid: Given | None, x: Array) -> Array:
    if grid is None:
        known = x[np.isfinite(x)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (np.nan, np.nan)
        return np.linspace(low, high, _GRID_POINTS)
    points = read_vector("grid", as_column(read_floats("grid", grid))).copy()
    if not np.isfinite(points).all():
        raise ValueError("`grid` has NaN or infinite points. Remove them.")
    return points


def _as_table(like: tuple[type, Hashable] | None, values: Array) -> Table:
    """Return a new table of one column: an array, or a frame of the same kind and name."""
    if like is None:
        return values[:, None].copy()
    kind, name = like
    return getattr(kind, "from_pydict", kind)({name: values.copy()})


def _refits(model: Predictor, x: Given, data: Data, grid: Array, request: Request) -> Refits:
    threads = request.run.threads
    if type(model) not in _COMPILED:
        as_table = functools.partial(
            _as_table, (type(x), frames.column_names(x)[0]) if is_frame(x) else None
        )
        smoother = outside_smoother(fresh_copy(model), data, grid, as_table)
        return smoother_refits(smoother, data, grid, request)
    assert isinstance(model, Loess | Polynomial | OLS)
    model._check_data(data.X, Target(data.y), len(data.y))
    if isinstance(model, Loess):
        return smoother_refits(loess_smoother(model, data, grid, threads), data, grid, request)
    p = (int(model.degree) if type(model) is Polynomial else 1) + bool(model.intercept)
    projection = solve(Problem(fresh_copy(model), data.X, data.y, p, grid), None, threads)
    return linear_refits(projection, data, request, Noise())
