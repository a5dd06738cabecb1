"""Trials of whether a test at level 5% rejects a true null hypothesis."""

from functools import partial

import numpy as np

import fastresample as fr

from .intervals import in_clusters
from .populations import INDEPENDENT, RESAMPLES, Case


def _rejects(test, *arguments, rng, **options):
    return test(*arguments, n_resamples=RESAMPLES, rng=rng, **options).pvalue <= 0.05


def _samples(test, statistic, count=2, valid_for=(), **options):
    def trial(rng, population, n):
        data = tuple(population.draw(rng, (count, n // count)))
        return _rejects(test, data, statistic, rng=rng, **options)

    return Case(trial, valid_for)


def _permuted(statistic, count=2):
    return _samples(fr.permutation_test, statistic, count, INDEPENDENT)


def _unequal_variances(test, statistic):
    def trial(rng, population, n):
        data = 3 * population.draw(rng, n // 4), population.draw(rng, 3 * n // 4)
        return _rejects(test, data, statistic, rng=rng)

    return Case(trial)


def _within_strata(rng, population, n):
    # The first sample has more than its share of the high stratum.
    strata = np.arange(n) % 5 < np.repeat([4, 1], n // 2)
    data = tuple((population.draw(rng, n) + 3 * strata).reshape(2, -1))
    return _rejects(fr.permutation_test, data, "mean_difference", strata=strata, rng=rng)


def _of_clusters(rng, population, n):
    x, labels = in_clusters(rng, population, 2 * n)
    return _rejects(fr.permutation_test, (x[:n], x[n:]), "t", clusters=labels, rng=rng)


def _max_t(rng, population, n):
    data = tuple(population.draw(rng, (2, 10, n // 2)))
    result = fr.permutation_test(data, "t", axis=1, n_resamples=RESAMPLES, rng=rng)
    return np.nanmin(result.adjusted_pvalue()) <= 0.05


def _max_t_omitting(rng, population, n):
    data = population.draw(rng, (2, 10, n // 2)) + population.draw(rng, (2, 1, n // 2))
    data[:, :, 3:][rng.random((2, 10, n // 2 - 3)) < 0.1] = np.nan
    options = {"axis": 1, "nan_policy": "omit", "n_resamples": RESAMPLES, "rng": rng}
    return np.nanmin(fr.permutation_test(tuple(data), "t", **options).adjusted_pvalue()) <= 0.05


def _signs(rng, population, n):
    return _rejects(fr.sign_flip_test, population.draw(rng, n), rng=rng)


def _pairs(rng, population, n, **options):
    return _rejects(fr.sign_flip_test, *population.draw(rng, (2, n)), rng=rng, **options)


def _simulated(rng, population, n, **options):
    x = population.draw(rng, n)
    return _rejects(fr.monte_carlo_test, x, population.draw, "mean", rng=rng, **options)


def _table(margins, valid_for=()):
    def trial(rng, population, n):
        rows, columns = population.draw(rng, (2, n))
        cells = 3 * (rows > 0) + np.digitize(columns, [-0.5, 0.5])
        table = np.bincount(cells, minlength=6).reshape(2, 3)
        return _rejects(fr.contingency_test, table, margins=margins, rng=rng)

    return Case(trial, valid_for)


def _points(rng, population, n):
    return _rejects(fr.nearest_neighbor_test, rng.random((n, 2)), rng=rng)


TESTS = {
    **{f"permutation, `{s}`": _permuted(s) for s in ("t", "rank_sum", "ks", "pearson")},
    "permutation, `f`, 4 samples": _permuted("f", 4),
    "permutation within strata": Case(_within_strata, INDEPENDENT),
    "permutation of n / 2 clusters": Case(_of_clusters, INDEPENDENT),
    "max-T, any of 10 columns": Case(_max_t, INDEPENDENT),
    "max-T, 10 correlated columns with gaps": Case(_max_t_omitting),
    "sign flips, one sample": Case(_signs, ("normal", "heavy")),
    "sign flips, pairs": Case(_pairs, INDEPENDENT),
    "bootstrap, one mean": _samples(fr.bootstrap_test, "mean", 1),
    **{
        f"bootstrap `t`, {null}": _samples(fr.bootstrap_test, "t", null=null)
        for null in ("centered", "pooled", "centered_pooled")
    },
    "bootstrap `t`, normal null": _samples(
        fr.bootstrap_test, "t", valid_for=("normal",), null=fr.schemes.Parametric("normal")
    ),
    "unequal variances, permuted `t`": _unequal_variances(fr.permutation_test, "t"),
    "unequal variances, permuted `welch_t`": _unequal_variances(fr.permutation_test, "welch_t"),
    "unequal variances, bootstrap `welch_t`": _unequal_variances(fr.bootstrap_test, "welch_t"),
    "Monte Carlo, mean": Case(_simulated, (*INDEPENDENT, "dependent")),
    "permutation, `t`, `stop_after=10`": _samples(
        fr.permutation_test, "t", valid_for=INDEPENDENT, stop_after=10
    ),
    "sign flips, pairs, `stop_after=3`": Case(partial(_pairs, stop_after=3), INDEPENDENT),
    "bootstrap `t`, `stop_after=10`": _samples(fr.bootstrap_test, "t", stop_after=10),
    "Monte Carlo, mean, `stop_after=10`": Case(
        partial(_simulated, stop_after=10), (*INDEPENDENT, "dependent")
    ),
    "table, both margins": _table("both", INDEPENDENT),
    "table, row totals": _table("rows"),
    "table, no margins": _table("none"),
    "nearest neighbours, uniform points": Case(_points, ("normal",), only_normal=True),
}
