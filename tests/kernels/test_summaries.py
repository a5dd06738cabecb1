"""Selection against sorting."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._intervals.limits import quantiles
from fastresample._kernels.reducers.summaries import ALL_EQUAL, order_statistics

SPECIAL = st.sampled_from([np.nan, np.inf, -np.inf, 0.0, 1.0])


def ends(row, probabilities, centre=0.5, acceleration=()):
    arguments = np.array([probabilities], float), np.array([centre]), np.array(acceleration, float)
    return quantiles(row[None], *arguments)[0]


def check(row, probabilities):
    known = row[~np.isnan(row)]
    for p in probabilities:
        low, high, count, flags = ends(row, [p, p])
        assert count == len(known)
        assert (flags >= ALL_EQUAL) == (len(set(known)) == 1)
        if not len(known):
            assert np.isnan([low, high]).all()
            continue
        around = [np.quantile(known, p, method=method) for method in ("lower", "higher")]
        if np.isfinite(around).all():
            assert_allclose([low, high], np.quantile(np.clip(known, -1e3, 1e3), p), atol=1e-9)
        else:
            assert low == high
            assert low in around


@given(st.lists(SPECIAL | st.integers(-99, 99).map(lambda k: k / 2), min_size=1), st.floats(0, 1))
def test_short_rows(values, probability):
    check(np.array(values), [probability, 0, 1])


@pytest.mark.parametrize(
    "shape",
    [
        lambda x: x,
        np.sort,
        np.round,
        np.zeros_like,
        lambda x: np.where(x > 1, np.nan, x),
        # The sample, which takes every 32nd value, suggests a bound that is far too tight.
        lambda x: np.where(np.arange(len(x)) % 32, x, x - 100),
    ],
)
def test_long_rows(shape):
    check(shape(np.random.default_rng(0).normal(size=9999)), [0, 0.001, 0.025, 0.5, 0.6, 0.975, 1])


@pytest.mark.parametrize("n", [1, 2, 66_001, 200_000, 1_100_000])
def test_order_statistics_of_any_length(n):
    x = np.random.default_rng(n).normal(size=n)
    rows = np.array([x, np.sort(x), x.round(), np.where(x > 0, np.inf, -0.0)])
    ranks, out = np.array([n - 1, 9 * n // 10, n // 2, n // 2, 0]), np.empty((4, 5))
    order_statistics(rows, ranks, out)
    assert_array_equal(out, np.sort(rows)[:, ranks])


def test_large_samples_through_the_public_calls():
    x = np.random.default_rng(0).normal(size=200_000)
    assert fr.bootstrap(x, "median", n_resamples=99, rng=0).estimate == np.median(x)
    scheme, x = fr.schemes.Weighted(1.0 + (x[:66_001] > 0)), x[:66_001]
    result = fr.bootstrap(x, fr.statistics.quantile(0.9), scheme=scheme, n_resamples=20, rng=0)
    assert result.bootstrap_distribution.mean() == pytest.approx(stats.norm.ppf(0.925), abs=0.03)


@pytest.mark.parametrize("acceleration", [0, 0.1, -0.05])
@pytest.mark.parametrize("centre", [0.001, 0.3, 0.5, 0.93])
def test_correction_is_efrons(centre, acceleration):
    tails = np.array([1e-4, 0.975])
    shifted = stats.norm.ppf(centre) + stats.norm.ppf(tails)
    expected = stats.norm.cdf(stats.norm.ppf(centre) + shifted / (1 - acceleration * shifted))
    found = ends((np.arange(1000) + 0.5) / 1000, tails, centre, [acceleration])
    assert_allclose(found[:2], (999 * expected + 0.5) / 1000, rtol=1e-12)


def test_only_rounding_makes_a_tie():
    tied = np.tile([-0.1, 0.1 + 0.2 - 0.3, 0.1 + 0.2 - 0.3, 0.1], 50)
    assert_allclose(ends(tied, [0.1, 0.9], 0.0, [0])[:2], [-0.1, 0.1])
    spanning = 10.0 ** np.random.default_rng(0).permutation(np.linspace(-100, 0, 1001))
    assert_allclose(np.log10(ends(spanning, [0.1, 0.9], 1e-50, [0])[:2]), [-90, -10], atol=0.01)
