"""Trials of whether a 95% interval covers the truth."""

import numpy as np
from scipy import stats

import fastresample as fr
from fastresample import schemes

from .populations import RESAMPLES, Case

LIGHT_TAILS = ("normal", "tied")
SERIAL = ("normal", "tied", "dependent")


def _covers(interval, truth):
    return np.ravel(interval.low)[-1] <= truth <= np.ravel(interval.high)[-1]


def _bootstrap(rng, data, statistic, **options):
    result = fr.bootstrap(data, statistic, n_resamples=RESAMPLES, rng=rng, **options)
    return result.confidence_interval


def _of(statistic, truth=lambda population: 0, valid_for=LIGHT_TAILS, **options):
    def trial(rng, population, n):
        interval = _bootstrap(rng, population.draw(rng, n), statistic, **options)
        return _covers(interval, truth(population))

    return Case(trial, valid_for)


def _maximum(rng, population, n):
    return _covers(_bootstrap(rng, rng.random(n), "max"), 1)


def _subsampled(replace):
    def trial(rng, population, n):
        scheme = schemes.Subsample(round(n**0.5), replace)
        return _covers(_bootstrap(rng, population.draw(rng, n), "mean", scheme=scheme), 0)

    return Case(trial, LIGHT_TAILS)


def _subsampled_maximum(rng, population, n):
    scheme = schemes.Subsample(round(n**0.5), rate=1)
    return _covers(_bootstrap(rng, rng.random(n), "max", scheme=scheme), 1)


def _auc(method):
    def trial(rng, population, n):
        """Scores are normal, and one higher for the 30% of rows that are positive."""
        truth = np.arange(n) < np.clip(rng.binomial(n, 0.3), 2, n - 2)
        interval = _bootstrap(rng, (truth, truth + rng.normal(size=n)), "roc_auc", method=method)
        return _covers(interval, stats.norm.cdf(np.sqrt(0.5)))

    return Case(trial, ("normal",), only_normal=True)


def _poisson_units(rng, population, n):
    x, labels = in_clusters(rng, population, n)
    return _covers(_bootstrap(rng, x, "mean", scheme=schemes.Poisson(labels)), 0)


def _correlation(rng, population, n):
    x, noise = population.draw(rng, (2, n))
    return _covers(_bootstrap(rng, (x, x + noise), "pearson"), np.sqrt(0.5))


def _jackknife(rng, population, n):
    return _covers(fr.jackknife(population.draw(rng, n), "mean").interval(), 0)


def _inverted(samples, valid_for):
    def trial(rng, population, n):
        data = tuple(population.draw(rng, (samples, n // samples)))
        return _covers(fr.permutation_interval(data, n_resamples=RESAMPLES, rng=rng), 0)

    return Case(trial, valid_for)


def _stratified(rng, population, n):
    labels = np.arange(n) % 2
    x = population.draw(rng, n) + 6 * labels
    return _covers(_bootstrap(rng, x, "mean", scheme=schemes.Stratified(labels)), 3)


def in_clusters(rng, population, n):
    """Return rows that share an effect in fours, and their labels."""
    labels = np.arange(n) // 4
    return population.draw(rng, n) + population.draw(rng, n // 4)[labels], labels


def _clustered(rng, population, n):
    x, labels = in_clusters(rng, population, n)
    return _covers(_bootstrap(rng, x, "mean", scheme=schemes.Clustered(labels)), 0)


def _weighted(spread, valid_for):
    def trial(rng, population, n):
        scheme = schemes.Weighted(rng.lognormal(0, spread, n))
        return _covers(_bootstrap(rng, population.draw(rng, n), "mean", scheme=scheme), 0)

    return Case(trial, valid_for)


def _slope(valid_for=LIGHT_TAILS, fanning=False, clustered=False, **options):
    def trial(rng, population, n):
        x, more = np.linspace(-1, 1, n), {}
        errors = population.draw(rng, n) * (np.abs(x) if fanning else 1)
        if clustered:
            errors, labels = in_clusters(rng, population, n)
            more = {"scheme": schemes.Clustered(labels)}
        result = fr.regression_bootstrap(
            x, x + errors, n_resamples=RESAMPLES, rng=rng, **options, **more
        )
        return _covers(result.confidence_interval, 1)

    return Case(trial, valid_for)


def _curve(model, resample):
    def trial(rng, population, n):
        x = np.linspace(-1, 1, n)
        y = x**2 + population.draw(rng, n)
        result = fr.curve_bootstrap(
            model, x, y, grid=[0.0], resample=resample, n_resamples=RESAMPLES, rng=rng
        )
        return _covers(result.confidence_interval, 0)

    return Case(trial, LIGHT_TAILS)


def _median(population):
    return population.median


METHODS = {
    **{
        f"mean, {method}": _of("mean", method=method)
        for method in ("BCa", "BC", "percentile", "basic", "normal", "studentized")
    },
    "mean, calibrated": _of("mean", method="calibrated"),
    "mean, jackknife": Case(_jackknife, LIGHT_TAILS),
    "mean, inverted sign flips": _inverted(1, ("normal", "heavy")),
    "shift, inverted permutations": _inverted(2, ("normal", "skewed", "heavy")),
    "median, BCa": _of("median", _median, ("normal", "skewed", "heavy")),
    "median, percentile": _of("median", _median, ("normal", "skewed"), method="percentile"),
    "median, basic": _of("median", _median, (), method="basic"),
    "variance, BCa": _of("var", lambda population: population.variance, ("normal",)),
    "correlation, BCa": Case(_correlation, LIGHT_TAILS),
    "AUC, BCa": _auc("BCa"),
    "AUC, percentile": _auc("percentile"),
    "maximum of a uniform, BCa": Case(_maximum, only_normal=True),
    "maximum of a uniform, `Subsample`": Case(_subsampled_maximum, ("normal",), only_normal=True),
}

SCHEMES = {
    "`Stratified`, 2 strata": Case(_stratified, LIGHT_TAILS),
    "`Clustered`, clusters of 4": Case(_clustered, LIGHT_TAILS),
    "`Weighted`, equal weights": _weighted(0, LIGHT_TAILS),
    "`Weighted`, lognormal weights": _weighted(1, ()),
    "`Bayesian`": _of("mean", scheme=schemes.Bayesian()),
    "`Poisson`": _of("mean", scheme=schemes.Poisson()),
    "`Poisson`, units of 4": Case(_poisson_units, LIGHT_TAILS),
    "`Subsample`": _subsampled(replace=True),
    "`Subsample`, without replacement": _subsampled(replace=False),
    "`Smoothed`": _of("mean", scheme=schemes.Smoothed()),
    '`Parametric("normal")`': _of("mean", scheme=schemes.Parametric("normal")),
    **{
        f"`{name}`": _of("mean", scheme=getattr(schemes, name)())
        for name in ("MovingBlock", "NonOverlappingBlock", "CircularBlock", "StationaryBlock")
    },
    "`Autoregressive`": _of("mean", valid_for=SERIAL, scheme=schemes.Autoregressive()),
}

REGRESSION = {
    "slope, pairs": _slope(),
    "slope, pairs, studentized": _slope(method="studentized"),
    "slope, residuals": _slope(resample="residuals"),
    "slope, wild": _slope(resample="wild"),
    "unequal variances, pairs": _slope(fanning=True),
    "unequal variances, residuals": _slope((), fanning=True, resample="residuals"),
    "unequal variances, wild": _slope(fanning=True, resample="wild"),
    "clusters of 4, pairs": _slope(clustered=True),
    "clusters of 4, wild, Webb": _slope(clustered=True, resample="wild", weights="webb"),
    "clusters of 4, wild, Webb, studentized": _slope(
        clustered=True, resample="wild", weights="webb", method="studentized"
    ),
    "slope, pairs in moving blocks": _slope(scheme=schemes.MovingBlock()),
    "point of a `Polynomial`, residuals": _curve(fr.models.Polynomial(2), "residuals"),
    "point of a `Loess`, pairs": _curve(fr.models.Loess(), "pairs"),
}
