"""Regression against NumPy, statsmodels and others. Calls end in an interval or a p-value."""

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


def _logit_loop(X, y):
    import statsmodels.api as sm

    rng, design = np.random.default_rng(0), sm.add_constant(X)
    start = sm.Logit(y, design).fit(disp=0).params
    resamples = (rng.integers(len(y), size=len(y)) for _ in range(RESAMPLES))
    return _percentiles([sm.Logit(y[i], design[i]).fit(start, disp=0).params for i in resamples])


def _wildboottest(X, y, clusters):
    import pandas as pd
    import statsmodels.api as sm
    from wildboottest.wildboottest import wildboottest

    model = sm.OLS(pd.Series(y), sm.add_constant(pd.DataFrame(X, columns=list("abcd"))))
    return wildboottest(model, param="a", cluster=pd.Series(clusters), B=RESAMPLES, show=False)


def _permuted_ols(X, Y):
    from nilearn.mass_univariate import permuted_ols

    return permuted_ols(X[:, :1], Y, X[:, 1:], n_perm=999, random_state=0)


def _max_t(X, Y):
    return fr.regression_test(X, Y, 0, n_resamples=999, rng=0).adjusted_pvalue()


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
    labels = 1.0 * (rng.logistic(size=1_000) < X @ rng.normal(size=5) / 2)
    yield Row(
        "logistic pairs, 1,000 x 5",
        partial(_interval, fr.regression_bootstrap, X, labels, family="binomial"),
        {"statsmodels loop with warm starts": partial(_logit_loop, X, labels)},
    )
    X, clusters = rng.normal(size=(100_000, 4)), rng.integers(500, size=100_000)
    y = X[:, 1:].sum(axis=1) + rng.normal(size=500)[clusters] + rng.normal(size=100_000)
    yield Row(
        "wild cluster test, 100,000 x 4, 500 clusters",
        partial(fr.regression_test, X, y, 0, resample="wild", clusters=clusters, rng=0),
        {"wildboottest": partial(_wildboottest, X, y, clusters)},
    )
    X, Y = rng.normal(size=(100, 4)), rng.normal(size=(100, 10_000))
    yield Row(
        "max-T with 3 covariates, 100 x 10,000, B = 999",
        partial(_max_t, X, Y),
        {"nilearn": partial(_permuted_ols, X, Y)},
    )
