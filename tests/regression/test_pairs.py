import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample._regression.least_squares import pairs
from fastresample.schemes import (
    CircularBlock,
    Clustered,
    MovingBlock,
    NonOverlappingBlock,
    StationaryBlock,
    Stratified,
)

from ..slow import assert_near
from .reference import (
    design_of,
    drawn_rows,
    exact_least_squares,
    least_squares,
    regression_data,
)

N = 301
LABELS = np.random.default_rng(0).integers(40, size=N)
SCHEMES = [
    None,
    Clustered(LABELS),
    Stratified(LABELS % 3),
    MovingBlock(7),
    MovingBlock(2),
    CircularBlock(7),
    NonOverlappingBlock(7),
    StationaryBlock(5.5),
]


def replicates(X, y, count, **options):
    result = fr.regression_bootstrap(X, y, n_resamples=count, method="basic", rng=0, **options)
    return result.bootstrap_distribution.T


@pytest.mark.parametrize("table", [True, False])
@pytest.mark.parametrize(("columns", "intercept"), [(1, False), (5, True), (7, True), (17, False)])
@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: type(scheme).__name__)
def test_replicates_are_refits(scheme, columns, intercept, table, monkeypatch):
    if not table:
        monkeypatch.setattr(pairs, "_TABLE_NUMBERS", 0)
    X, y = regression_data(1, N, columns)
    design = design_of(X, intercept)
    refits = [least_squares(design[rows], y[rows]) for rows in drawn_rows(N, 37, scheme)]
    assert_allclose(replicates(X, y, 37, scheme=scheme, intercept=intercept), refits, atol=1e-10)


def test_many_rows_are_still_those_of_indices():
    X, y = regression_data(1, 50_000, 6)
    refits = [least_squares(design_of(X[rows]), y[rows]) for rows in fr.indices(len(y), 3, rng=0)]
    assert_allclose(replicates(X, y, 3), refits, atol=1e-10)


def test_copper_nickel_ratio():
    data = fr.datasets.copper_nickel()
    result = fr.regression_bootstrap(
        data["iron"], data["loss"], statistic=lambda b: b[1] / b[0], n_resamples=50_000, rng=0
    )
    assert result.estimate == pytest.approx(-0.185072, abs=5e-7)
    assert_near(result.bias, -0.00133, result.monte_carlo_error, 2e-5)
    # The lower tail is long, so its quantile varies about twice as much as a normal one.
    errors = 2.7 * result.monte_carlo_error * np.array([2, 1])
    assert_near(result.interval("percentile"), (-0.2056, -0.1735), errors, 5e-5)


@pytest.mark.filterwarnings("ignore:.*replicates are undefined")
@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(2, 9), st.booleans())
def test_small_tied_designs_are_singular_exactly_when_a_refit_is(seed, columns, spare, intercept):
    rng = np.random.default_rng(seed)
    X = np.vstack([np.zeros(columns), np.eye(columns), rng.integers(3, size=(spare, columns))])
    y, design = rng.normal(size=len(X)), design_of(X, intercept)
    refits = [least_squares(design[rows], y[rows]) for rows in drawn_rows(len(y), 25)]
    assert_allclose(replicates(X, y, 25, intercept=intercept), refits, atol=1e-8)


def test_singular_resamples_are_counted_and_never_reach_the_statistic():
    X, y = regression_data(2, 30, 2)
    X[:, 1] = np.arange(30) < 2

    def slope(coefficients):
        assert np.isfinite(coefficients).all()
        return coefficients[1]

    with pytest.warns(RuntimeWarning, match="replicates are undefined") as caught:
        result = fr.regression_bootstrap(X, y, statistic=slope, n_resamples=500, rng=0)
    singular = (fr.indices(30, 500, rng=0) >= 2).all(axis=1)
    assert_array_equal(np.isnan(result.bootstrap_distribution), singular)
    assert (result.n_undefined, len(caught)) == (singular.sum(), 1)
    assert np.isfinite(result.confidence_interval).all()


def ill_conditioned(kind):
    X, y = regression_data(3, 25, 3)
    if kind == "powers of years":
        X = np.arange(2000.0, 2025.0)[:, None] ** [1, 2, 3]
    elif kind == "nearly collinear":
        X[:, 2] = X[:, 0] + 1e-8 * X[:, 2]
    elif kind == "offsets and scales":
        X = X * [1e-60, 1, 1e60] + [0, 1e11, 0]
    else:
        X[0, 1] = 1e12
    return X, y


@pytest.mark.parametrize(
    "kind", ["powers of years", "nearly collinear", "offsets and scales", "one far row"]
)
def test_ill_conditioned_designs_match_exact_arithmetic(kind):
    X, y = ill_conditioned(kind)
    exact = [exact_least_squares(design_of(X[rows]), y[rows]) for rows in drawn_rows(25, 20)]
    scale = np.std(exact, axis=0)
    assert_allclose(replicates(X, y, 20) / scale, exact / scale, atol=1e-6, rtol=0)


def test_the_block_length_comes_from_the_residuals():
    time = np.arange(200.0)
    y = time + np.convolve(np.random.default_rng(0).normal(size=203), np.ones(4), "valid")
    residuals = y - np.polyval(np.polyfit(time, y, 1), time)
    length = int(np.ceil(fr.optimal_block_length(residuals).circular))
    assert length != np.ceil(fr.optimal_block_length(y).circular)
    chosen, stated = (replicates(time, y, 9, scheme=MovingBlock(own)) for own in (None, length))
    assert_array_equal(chosen, stated)


@pytest.mark.parametrize("resample", ["pairs", "residuals", "wild"])
def test_memory_is_a_few_copies_of_the_data(resample):
    X, y = regression_data(0, 20_000, 40)
    fr.regression_bootstrap(X[:500], y[:500], resample=resample, n_resamples=50, rng=0)
    tracemalloc.start()
    try:
        fr.regression_bootstrap(X, y, resample=resample, n_resamples=100, rng=0)
        assert tracemalloc.get_traced_memory()[1] < 8 * X.nbytes
    finally:
        tracemalloc.stop()
