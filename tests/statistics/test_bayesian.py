"""The Bayesian bootstrap against the laws that it has in theory."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._draws.weighting import dirichlet_weighting
from fastresample._input.seeds import read_key

from ..slow import FALSE_ALARM, assert_frequencies

BAYESIAN = fr.schemes.Bayesian()


def posterior(data, statistic, **options):
    return fr.bootstrap(data, statistic, scheme=BAYESIAN, rng=0, **options).bootstrap_distribution


def weights(*sizes, count=20):
    return dirichlet_weighting((), (), sizes, read_key(0).bits).weights(0, count)


@pytest.mark.parametrize(("ones", "n"), [(1, 2), (3, 10), (1, 300), (2000, 5000)])
def test_a_proportion_has_its_beta_law(ones, n):
    found = posterior(np.arange(n) < ones, "mean")
    assert stats.kstest(found, stats.beta(ones, n - ones).cdf).pvalue > FALSE_ALARM


def test_weights_are_independent_exponentials_that_average_one():
    first, second = weights(1_100_000, 1_100_000, count=1)
    assert_allclose([first.mean(), second.mean()], 1, rtol=1e-12)
    assert stats.kstest(first[0], "expon").pvalue > FALSE_ALARM
    assert stats.pearsonr(first[0], second[0]).pvalue > FALSE_ALARM


@pytest.mark.parametrize(("n", "q"), [(9, 0.5), (200, 0.9)])
def test_a_quantile_has_its_binomial_law(n, q):
    found = posterior(np.arange(n), fr.statistics.quantile(q))
    assert_frequencies(found, stats.binom.pmf(range(n), n - 1, q))


def test_weighted_moments():
    x, y = np.random.default_rng(0).normal(size=(2, 12, 3)) + 1e3
    (w,), options = weights(12), {"n_resamples": 20}
    assert_allclose(posterior((x,), "sum", **options), (w @ x).T)
    covariances = np.array([np.cov(x[:, 2], y[:, 2], aweights=own, ddof=0) for own in w])
    assert_allclose(posterior((x,), "var", **options)[2], covariances[:, 0, 0])
    expected = covariances[:, 0, 1] / np.sqrt(covariances[:, 0, 0] * covariances[:, 1, 1])
    assert_allclose(posterior((x, y), "pearson", **options)[2], expected)


def test_independent_samples_have_weights_of_their_own():
    x, y = np.arange(5.0), np.arange(8.0) ** 2 / 9
    (v, w), options = weights(5, 8), {"n_resamples": 20}
    assert_allclose(posterior((x, y), "mean_difference", **options), v @ x / 5 - w @ y / 8)
    wins = np.einsum("bi,ij,bj->b", v, (np.sign(x[:, None] - y) + 1) / 2, w)
    assert_allclose(posterior((x, y), "rank_sum", **options), wins + 15)
    grid = np.append(x, y)
    gaps = v @ (x[:, None] <= grid) / 5 - w @ (y[:, None] <= grid) / 8
    assert_allclose(posterior((x, y), "ks", **options), np.abs(gaps).max(axis=1))


def test_threads_change_nothing():
    x = np.random.default_rng(0).normal(size=500)
    assert_array_equal(posterior(x, "median", run=fr.Run(threads=1)), posterior(x, "median"))


def test_what_it_refuses():
    x = np.arange(9.0)
    assert fr.bootstrap(x, "mean", scheme=BAYESIAN).method == "percentile"
    with pytest.raises(ValueError, match="posterior"):
        posterior(x, "mean", method="BCa")
    with pytest.raises(ValueError, match="order of the rows"):
        posterior(x, fr.statistics.autocorrelation(1))
