"""Regression and curve bootstraps against NumPy and statsmodels. Each call ends in an interval."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import fastresample as fr

from .timing import Row

RESAMPLES = 9_999
SPAN = 1 / 3


def _percentiles(replicates):
    return np.percentile(replicates, [2.5, 97.5], axis=0)


def _lstsq_loop(X, y):
    rng, design = np.random.default_rng(0), np.column_stack([np.ones(len(X)), X])
    resamples = (rng.integers(len(y), size=len(y)) for _ in range(RESAMPLES))
    return _percentiles([np.linalg.lstsq(design[rows], y[rows])[0] for rows in resamples])


def _pseudo_inverse(X, y):
    rng, design = np.random.default_rng(0), np.column_stack([np.ones(len(X)), X])
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ y
    residuals = y - design @ coefficients
    noise = residuals[rng.integers(len(y), size=(RESAMPLES, len(y)))]
    return _percentiles(coefficients + noise @ inverse.T)


def _lowess_loop(x, y):
    from statsmodels.nonparametric.smoothers_lowess import lowess

    rng, grid = np.random.default_rng(0), np.linspace(x.min(), x.max(), 100)
    resamples = (rng.integers(len(y), size=len(y)) for _ in range(RESAMPLES))
    return _percentiles([lowess(y[rows], x[rows], SPAN, it=0, xvals=grid) for rows in resamples])


def _interval(procedure, *arguments, **options):
    return procedure(*arguments, n_resamples=RESAMPLES, rng=0, **options).confidence_interval


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1_000, 5))
    y = X @ rng.normal(size=5) + rng.normal(size=1_000)
    yield Row(
        "pairs regression, 1,000 x 5",
        partial(_interval, fr.regression_bootstrap, X, y),
        {"lstsq loop": partial(_lstsq_loop, X, y)},
    )
    yield Row(
        "residual regression, 1,000 x 5",
        partial(_interval, fr.regression_bootstrap, X, y, resample="residuals"),
        {"NumPy with a pseudo-inverse": partial(_pseudo_inverse, X, y)},
    )
    data = fr.datasets.motorcycle()
    points = data["time"], data["acceleration"]
    yield Row(
        "loess band, motorcycle data, degree 1",
        partial(_interval, fr.curve_bootstrap, fr.models.Loess(SPAN, 1), *points),
        {"statsmodels lowess loop": partial(_lowess_loop, *points)},
    )
