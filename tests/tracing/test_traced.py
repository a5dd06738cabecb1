"""Traced statistics against the same function on real resamples."""

import functools
import math

import numpy as np
import pytest
from scipy import stats

import fastresample as fr

from ..schemes.test_every_scheme import N, X, Y, every_scheme
from ..slow import assert_same_distribution
from .agreement import assert_same_bootstrap, assert_traced_like_plain

pytestmark = pytest.mark.filterwarnings("ignore:.*(undefined|degenerate)")
LEVELS, SETTINGS, CONTRAST = [10, 50, 90], {"power": 2}, np.array([1.0, -2.0])


def standard_error(x, ddof=1):
    return x.std(ddof=ddof) / math.sqrt(len(x))


def interquartile_range(x, axis):
    low, high = np.quantile(x, (0.25, 0.75), axis=axis)
    return high - low


ONE_SAMPLE = [
    lambda x: x.std() / x.mean(),
    lambda x, axis: np.std(x, axis=axis, ddof=1) / np.mean(x, axis=axis),
    lambda x, axis=-1: x.sum(axis) / x.shape[axis],
    lambda x: x.sum() / x.size + x.shape[0] * np.size(x),
    lambda x: float(np.exp(np.log(x).mean())),
    lambda x: (x > 2).mean() + np.sum((x > 1) & ~(x > 4)),
    lambda x: np.where(x > 2, x, 0).mean() + np.clip(x, 1, 3).var() + (x < 3).astype(float).std(),
    lambda x: (x.min(), np.median(x), x.max() - x.mean(), 1),
    lambda x: np.diff(np.percentile(x, LEVELS)),
    lambda x: np.sqrt(np.array([x.var(), np.mean(x ** SETTINGS["power"])])) @ CONTRAST,
    lambda x: x.mean() * CONTRAST,
    lambda x, axis: np.stack([x.mean(axis), np.nanmean(x**2, axis)]),
    lambda x: [[x.mean(), 0], [np.ptp(x), np.count_nonzero(x > 2)]],
    lambda x: x.mean() / standard_error(x, 0),
    interquartile_range,
    functools.partial(np.quantile, q=[0.9, 0.2]),
    functools.partial(np.var, ddof=3),
    functools.partial(standard_error, ddof=2),
    np.average,
]
PAIRED = [
    lambda x, y: np.corrcoef(x, y)[0, 1],
    lambda x, y: np.cov(x, y)[0, 1] / np.cov(x),
    lambda x, y: np.cov(x, y, bias=True),
    lambda x, y, axis: np.average(x, weights=y, axis=axis),
    lambda x, y: (x @ y) / np.dot(x, x),
    lambda x, y, axis: np.mean(x * y, axis) - x.mean(axis) * y.mean(axis),
    lambda x, y: np.median(x - y) / (x > y).mean(),
]


@pytest.mark.parametrize("statistic", ONE_SAMPLE + PAIRED)
@pytest.mark.parametrize("columns", [False, True])
def test_bootstrap_and_jackknife(statistic, columns):
    data = (X, Y) if statistic in PAIRED else (X,)
    data = tuple(np.column_stack([x, x[::-1] ** 0.5 + 1]) for x in data) if columns else data
    assert_same_bootstrap(data, statistic, paired=True)
    assert_traced_like_plain(fr.jackknife, "replicates", data, statistic, paired=True)


@every_scheme
def test_every_scheme(scheme):
    def statistic(x, y):
        return x.sum() / len(x), np.median(y) * len(y), np.corrcoef(x, y)[0, 1]

    assert_same_bootstrap((X, Y), statistic, paired=True, scheme=scheme)


@pytest.mark.parametrize(
    ("kind", "statistic"),
    [
        ("independent", lambda x, y, axis: x.mean(axis) - y.mean(axis)),
        ("independent", lambda x, y: np.median(x) / np.log(y).std()),
        ("samples", lambda x, y: (x - y).mean() / (x - y).std()),
        ("pairings", lambda x, y: np.corrcoef(x, y)[0, 1]),
        ("pairings", lambda x, y, axis: (x * np.log(y)).sum(axis)),
    ],
)
def test_permutations(kind, statistic):
    options = {"permutation_type": kind, "n_resamples": 50, "rng": 0}
    assert_traced_like_plain(fr.permutation_test, "null_distribution", (X, Y), statistic, **options)


def test_other_procedures():
    def statistic(x):
        return x.mean() / standard_error(x)

    def monte_carlo(data, statistic, **options):
        return fr.monte_carlo_test(data, stats.expon(), statistic, **options)

    for test in (fr.bootstrap_test, monte_carlo):
        assert_traced_like_plain(test, "null_distribution", X, statistic, n_resamples=50, rng=0)
    assert_traced_like_plain(fr.exact_bootstrap, "values", X[:5], lambda x: x.mean() - x.min())
    assert_traced_like_plain(fr.jackknife, "replicates", X, statistic, clusters=np.arange(N) % 5)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda x: x.mean() - np.median(x),
        lambda x: np.median(x) - np.median(2 * x) / 2 + np.quantile(x, 0.9) - np.quantile(x, 0.8),
        lambda x: (x > 1).mean() - x.mean() / 3,
    ],
)
@pytest.mark.parametrize("n", [200, 5000])
def test_reductions_share_a_resample_where_shortcuts_exist(statistic, n):
    x = np.random.default_rng(0).exponential(size=n)
    fused, plain = (
        fr.bootstrap(x, s, n_resamples=1500, rng=1) for s in (statistic, fr.untraced(statistic))
    )
    assert fused.backend == "fused"
    assert_same_distribution(fused.bootstrap_distribution, plain.bootstrap_distribution)


def test_reordered_counts_stay_whole():
    def risk_ratio(x, y):
        return ((x * y).sum() / x.sum()) / (((1 - x) * y).sum() / (1 - x).sum())

    data = np.repeat([[1, 1, 0, 0], [1, 0, 1, 0]], [1, 1, 1, 8], axis=1)
    traced, plain = (
        fr.permutation_test(data, f, permutation_type="pairings", n_resamples=499, rng=1)
        for f in (risk_ratio, fr.untraced(risk_ratio))
    )
    assert traced.backend == "fused"
    np.testing.assert_array_equal(traced.null_distribution, plain.null_distribution)


def test_a_change_in_place_reaches_every_name():
    def censored(x):
        alias = x
        alias *= x < 3
        return x.mean()

    traced, plain = (
        fr.bootstrap(np.linspace(0, 2.9, 20), f, scheme=fr.schemes.Smoothed(2), rng=1)
        for f in (censored, fr.untraced(censored))
    )
    assert traced.backend == "fused"
    np.testing.assert_allclose(traced.bootstrap_distribution, plain.bootstrap_distribution)
