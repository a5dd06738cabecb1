"""Trials of whether a test of a coefficient, at level 5%, rejects a true null hypothesis."""

import numpy as np

import fastresample as fr

from .populations import INDEPENDENT, Case
from .significance import _rejects


def _adjusted(rng, population, n, unequal=False):
    """Return a design whose first column has no effect, but goes with one that has."""
    covariate, own, errors = rng.normal(size=n), rng.normal(size=n), population.draw(rng, n)
    return np.c_[covariate + own, covariate], 2 * covariate + errors * (abs(own) if unequal else 1)


def _of_rows(valid_for=(), unequal=False, tested=0, **options):
    def trial(rng, population, n):
        X, y = _adjusted(rng, population, n, unequal)
        X = np.c_[X, rng.normal(size=n)]
        return _rejects(fr.regression_test, X, y, tested, rng=rng, **options)

    return Case(trial, valid_for)


def _max_t(rng, population, n):
    X, _ = _adjusted(rng, population, n)
    y = 2 * X[:, 1:] + population.draw(rng, (10, n)).T
    result = fr.regression_test(X, y, 0, n_resamples=999, rng=rng)
    return np.nanmin(result.adjusted_pvalue()) <= 0.05


def _of_clusters(count, weights):
    def trial(rng, population, n):
        # Of about 10 n rows, the largest cluster has five times as many as the smallest.
        shares = np.geomspace(1, 5, count)
        labels = np.repeat(np.arange(count), np.rint(10 * n * shares / shares.sum()).astype(int))
        X, y = _adjusted(rng, population, len(labels))
        X[:, 0] += rng.normal(size=count)[labels]
        y += population.draw(rng, count)[labels]
        options = {"resample": "wild", "clusters": labels, "weights": weights}
        return _rejects(fr.regression_test, X, y, 0, rng=rng, **options)

    return Case(trial, ("normal", "heavy") if count >= 30 else ())


REGRESSION_TESTS = {
    "Freedman-Lane `t`": _of_rows(INDEPENDENT),
    "Freedman-Lane `F`, 2 columns": _of_rows(INDEPENDENT, tested=[0, 2]),
    "Freedman-Lane max-T, any of 10 columns": Case(_max_t, ("normal",)),
    "unequal variances, Freedman-Lane": _of_rows(unequal=True),
    "unequal variances, wild": _of_rows(unequal=True, resample="wild"),
    **{
        f"wild, {count} unequal clusters, {name}": _of_clusters(count, name.lower())
        for count in (5, 10, 30)
        for name in ("Rademacher", "Webb")
    },
}
