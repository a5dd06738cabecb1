"""Infinities, offsets, tiny units, and schemes under which nothing varies."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample import schemes

X = np.random.default_rng(0).normal(size=200)
RARE = np.r_[np.ones(2), np.zeros(18)]


@pytest.mark.parametrize("method", ["percentile", "BCa", "normal"])
@pytest.mark.parametrize("sign", [1, -1])
def test_infinite_replicates_are_ordered(sign, method):
    result = fr.bootstrap(RARE, lambda v: sign / v.mean(), method=method, rng=1)
    assert result.confidence_interval[sign > 0] == result.bias == sign * np.inf
    assert (result.standard_error, result.n_undefined) == (np.inf, 0)
    assert sign * result.interval("percentile", 0.5)[sign > 0] == 20


def test_infinite_estimate_still_has_a_lower_limit():
    with pytest.warns(RuntimeWarning, match="infinite on the data"):
        result = fr.bootstrap((X[:20] ** 2, 0 * RARE), "mean_ratio", method="percentile", rng=1)
    assert result.confidence_interval == (np.inf, np.inf)


def test_infinities_in_the_jackknife_and_the_exact_bootstrap():
    jackknife = fr.jackknife(RARE[1:], lambda v: 1 / v.mean())
    assert (jackknife.standard_error, jackknife.n_undefined) == (np.inf, 0)
    exact = fr.exact_bootstrap([0.0, 1], lambda v: 1 / v.mean())
    assert_array_equal([exact.values, exact.probabilities], [[1, 2, np.inf], [0.25, 0.5, 0.25]])
    assert (exact.standard_error, exact.n_undefined) == (np.inf, 0)


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e-100, 0), (1e9, 0), (1, 1.7e9)])
def test_order_guard_in_any_units(scale, offset):
    x = np.array([1.1, 2.3, 6.7, 9.2]) * scale + offset
    for ordered in (lambda v: v[0] - v[-1], lambda v: v[1], lambda v: np.diff(v).var(), np.argmax):
        with pytest.raises(ValueError, match="order"):
            fr.exact_bootstrap(x, ordered)
    for statistic in (np.mean, np.std, lambda v: (v - v.mean()).sum()):
        assert fr.exact_bootstrap(x, fr.untraced(statistic)).probabilities.sum() == pytest.approx(1)


def test_exact_values_that_span_magnitudes_stay_apart():
    result = fr.exact_bootstrap([1.0, 1e-3, 1e-21, 1e-73], fr.untraced(np.prod))
    assert len(result.values) == 35


@pytest.mark.parametrize("statistic", ["mean", lambda v: v.mean(), fr.untraced(np.mean)])
def test_jackknife_bias_of_timestamps(statistic):
    assert fr.jackknife(np.tile(X, 5) + 1.7e9, statistic).bias == 0


@pytest.mark.parametrize("statistic", ["mean", "median", fr.statistics.trimmed_mean(0.1)])
def test_jackknife_far_from_zero(statistic):
    far = np.c_[X + 1e13, X]
    own, near = (fr.jackknife((x,), statistic) for x in (far, far - [1e13, 0]))
    assert_allclose([own.standard_error, own.bias], [near.standard_error, near.bias], atol=1e-11)
    assert_allclose(own.pseudovalues - [[1e13], [0]], near.pseudovalues, atol=0.01)


@pytest.mark.parametrize("clusters", [None, np.arange(8)[::-1]])
def test_jackknife_keeps_omitting_columns_aligned(clusters):
    wide = np.c_[X[:8], X[:8]]
    wide[0, 0] = wide[5, 1] = np.nan
    result = fr.jackknife((wide,), "mean", nan_policy="omit", clusters=clusters)
    assert_allclose(result.pseudovalues, wide.T if clusters is None else wide[::-1].T)
    assert result.n_undefined == 0


def test_weighted_studentized_interval_is_for_the_weighted_population():
    w = np.exp(X) / np.exp(X).sum()
    result = fr.bootstrap(X, "mean", scheme=schemes.Weighted(w), method="studentized", rng=1)
    error = np.sqrt(w @ (X - w @ X) ** 2 / len(X))
    assert_allclose(result.confidence_interval, w @ X + np.array([-1.96, 1.96]) * error, atol=0.01)


@pytest.mark.parametrize("method", [None, "percentile"])
@pytest.mark.parametrize(
    ("data", "scheme", "cure"),
    [
        (X, schemes.Stratified(np.arange(200)), "coarser"),
        (RARE, schemes.Stratified(RARE), "outcome"),
        (X, schemes.MovingBlock(200), "shorter"),
        (X - X.mean(), schemes.CircularBlock(200), "shorter"),
        (X, schemes.NonOverlappingBlock(200), "shorter"),
        (np.tile(X[:4], 5), schemes.Clustered(np.arange(20) // 4), "clusters"),
        (X, schemes.Weighted(np.arange(200) == 0), "fixed"),
    ],
)
def test_one_warning_if_the_scheme_lets_nothing_vary(data, scheme, cure, method):
    with pytest.warns(RuntimeWarning, match=f"because of the `scheme`.*{cure}") as caught:
        fr.bootstrap(data, "mean", scheme=scheme, method=method, n_resamples=99, rng=0)
    assert len(caught) == 1


def test_constant_data_are_not_the_schemes_fault():
    result = fr.bootstrap(np.ones(20), "mean", scheme=schemes.MovingBlock(3), n_resamples=99)
    assert result.standard_error == 0


@pytest.mark.parametrize("kind", [schemes.Clustered, schemes.Stratified])
def test_missing_label_on_an_omitted_row(kind):
    x, labels = np.r_[np.nan, X[:12]], [None, *"abcd" * 3]
    options = {"n_resamples": 99, "nan_policy": "omit", "rng": 0}
    own = fr.bootstrap(x, "mean", scheme=kind(labels), **options)
    clean = fr.bootstrap(x[1:], "mean", scheme=kind(labels[1:]), **options)
    assert own.confidence_interval == clean.confidence_interval
    assert fr.jackknife(x, "mean", clusters=labels, nan_policy="omit").replicates.shape == (4,)
    with pytest.raises(ValueError, match="missing labels"):
        fr.bootstrap(X[:13], "mean", scheme=kind(labels), **options)


@pytest.mark.parametrize("by", [None, np.arange(90) % 3])
def test_workers_share_the_jackknife_of_bca(by):

    here, sizes = threading.get_ident(), []

    def statistic(x, y):
        if threading.get_ident() == here:
            sizes.append(len(x) + len(y))
        return float(np.std(x) / np.std(y))

    data, options = (X[:45], X[45:90]), {"n_resamples": 50, "by": by, "rng": 0}
    with ThreadPoolExecutor(2) as pool:
        shared = fr.bootstrap(data, statistic, run=fr.Run(executor=pool), **options)
    assert (89 if by is None else 29) not in sizes
    alone = fr.bootstrap(data, statistic, **options)
    assert_array_equal(shared.confidence_interval, alone.confidence_interval)
