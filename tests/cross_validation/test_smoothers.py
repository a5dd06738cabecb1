from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import fastresample as fr
from fastresample._kernels.compiler.compile import kernel
from fastresample._kernels.compiler.types import Floats, Ints, OutFloats, OutFloats2
from fastresample._kernels.models.loess import WORK_ROWS, loess_curve
from fastresample._models import density
from fastresample._models.density import likelihood_bandwidth, rule_of_thumb_bandwidth
from fastresample.models import KernelDensity, Loess

from . import reference
from .reference import refitted

TIME, ACCELERATION = fr.datasets.motorcycle().values()


def test_motorcycle():
    curve = Loess(1 / 3).fit(TIME, ACCELERATION).predict([5, 15, 20, 25, 30, 40, 50])
    published = [-1.042099, -21.804141, -111.462859, -69.045444, 29.436988, 5.971251, -3.719733]
    assert_allclose(curve, published, rtol=0, atol=5e-7)


# From R's loess with surface = "direct".
@pytest.mark.parametrize(
    ("span", "degree", "expected"),
    [
        (0.2, 0, [-2.09244484, -21.20184581, 26.74320572, -0.75751522]),
        (0.29, 1, [-0.98169162, -16.31380911, 23.35075111, -1.40281599]),
        (0.75, 2, [25.58438710, -48.99641664, 21.46076504, -29.66799445]),
        (1, 1, [-42.00874403, -37.79334812, -14.10154517, 34.51179084]),
        (2.5, 2, [-12.23200883, -37.41352195, -23.15929700, 45.08024890]),
    ],
)
def test_loess_equals_r(span, degree, expected):
    curve = Loess(span, degree).fit(TIME, ACCELERATION).predict([2.4, 14.6, 33.3, 60])
    assert_allclose(curve, expected, rtol=0, atol=5e-9)


@given(
    seed=st.integers(0, 999),
    span=st.sampled_from([0.15, 0.4, 1.0, 1.7]),
    degree=st.integers(0, 2),
    values=st.sampled_from([3, 12, 2**20]),
    cv=st.sampled_from(["loo", 5]),
)
def test_loess_equals_refitting(seed, span, degree, values, cv):
    rng = np.random.default_rng(seed)
    x, y = 1e6 + rng.integers(values, size=45), rng.normal(size=45)
    result = fr.cross_validate(Loess(span, degree), x, y, cv=cv, rng=seed)
    predict = partial(reference.loess, span=span, degree=degree)
    assert_allclose(result.predictions, refitted(predict, x, y, result.folds), 1e-7, 1e-9)
    assert result.apparent_error == pytest.approx(np.mean((y - predict(x, y, x)) ** 2))


def test_rounding_at_the_rim_does_not_change_loess():
    rng = np.random.default_rng(0)
    x, y = rng.integers(20, size=60).astype(float), rng.normal(size=60)
    whole, tenths = (Loess(0.15).fit(x * unit, y).predict(x * unit) for unit in (1, 0.1))
    assert_allclose(tenths, whole, atol=1e-9)


def test_counts_stand_for_repeated_rows():
    @kernel
    def curve(x: Floats, y: Floats, n: Ints, at: Floats, work: OutFloats2, out: OutFloats) -> None:
        loess_curve(x, y, n, 0.3, 2, at, work, out)

    rng, grid, out = np.random.default_rng(0), np.array([40.0, 0, 14.6, 25, 70]), np.empty(5)
    for size in (60, 133, 300):
        rows = rng.integers(133, size=size)
        counts = np.bincount(rows, minlength=133)
        curve(TIME, ACCELERATION, counts, grid, np.empty((WORK_ROWS, max(133, size))), out)
        assert_allclose(out, reference.loess(TIME[rows], ACCELERATION[rows], grid, 0.3, 2))


@given(
    seed=st.integers(0, 999),
    n=st.integers(4, 100),
    p=st.integers(1, 3),
    cv=st.sampled_from(["loo", 3]),
)
def test_densities_equal_refitting(seed, n, p, cv):
    X = np.random.default_rng(seed).normal(size=(n, p)).round(1)
    X[0] += 100
    bandwidths = [0.01, 0.5, 40.0]
    choice = fr.select_model(map(KernelDensity, bandwidths), X, cv=cv, rng=seed)
    for bandwidth, result in zip(bandwidths, choice.results, strict=True):
        predict = partial(reference.log_density, bandwidth=bandwidth)
        expected = refitted(predict, X, None, result.folds)
        assert_allclose(result.losses, -expected, rtol=1e-13, atol=1e-13)
        assert_allclose(result.predictions, np.exp(expected), atol=1e-300)
        assert result.apparent_error == pytest.approx(-predict(X, None, X).mean())


@pytest.mark.parametrize("n", [2, 3, 40, 300])
@pytest.mark.parametrize("shape", ["normal", "lognormal", "uniform", "standard_cauchy"])
def test_likelihood_bandwidth_is_the_maximum(n, shape):
    x = getattr(np.random.default_rng(n), shape)(size=n)

    def loss(log):
        return fr.cross_validate(KernelDensity(np.exp(log)), x, cv="loo").error

    grid = np.linspace(-8, 8, 81)
    start = grid[np.argmin([loss(log) for log in grid])]
    best = minimize_scalar(loss, bounds=(start - 0.2, start + 0.2), method="bounded").x
    assert likelihood_bandwidth(x) == pytest.approx(np.exp(best), rel=1e-3)


@pytest.mark.parametrize("shape", ["normal", "exponential", "standard_cauchy"])
def test_merging_a_large_sample_barely_moves_the_bandwidth(shape, monkeypatch):
    x = getattr(np.random.default_rng(0), shape)(size=3_000)
    merged = likelihood_bandwidth(x)
    monkeypatch.setattr(density, "_MOST_POINTS", len(x))
    assert merged == pytest.approx(likelihood_bandwidth(x), rel=0.01)


def test_ties_do_not_collapse_the_bandwidth():
    x = np.random.default_rng(0).normal(size=500)
    for tied in (x.round(1), np.round(2 * x) / 2):
        assert 0.5 < likelihood_bandwidth(tied) / likelihood_bandwidth(x) < 2
    copies = x.repeat(1 + np.arange(500) % 3)
    assert likelihood_bandwidth(copies) == pytest.approx(likelihood_bandwidth(x))


def test_a_distant_cluster_does_not_coarsen_the_cells():
    x = np.random.default_rng(0).normal(size=1_500)
    pair = np.append(x, x + 1e9)
    assert likelihood_bandwidth(pair) == pytest.approx(likelihood_bandwidth(x), rel=0.01)


@pytest.mark.parametrize("bandwidth", [likelihood_bandwidth, rule_of_thumb_bandwidth])
def test_bandwidths_follow_the_units(bandwidth):
    x = np.random.default_rng(0).normal(size=80)
    for scale in (1e-200, 1e200):
        assert bandwidth(scale * (x + 1e3)) / scale == pytest.approx(bandwidth(x), rel=1e-6)
    assert bandwidth(np.full(5, 0.1)) == bandwidth(np.ones(1)) == 0
    assert bandwidth(np.append(np.zeros(5_000), 1.0)) > 0


def test_rule_of_thumb_equals_r():
    assert rule_of_thumb_bandwidth(ACCELERATION) == pytest.approx(13.8656338416, abs=1e-9)
