import pickle
import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fastresample as fr
from fastresample.models import OLS, Polynomial, Ridge

from . import reference
from .reference import refitted, regression_data

LOO_AND_FOLDS = pytest.mark.parametrize("cv", ["loo", 4])


def test_hormone():
    data = fr.datasets.hormone()
    result = fr.cross_validate(OLS(), data["hours"], data["amount"], cv="loo")
    assert result.error**0.5 == pytest.approx(2.455137, abs=5e-7)
    assert (result.error / result.apparent_error) ** 0.5 == pytest.approx(1.072869, abs=5e-7)
    line = OLS().fit(data["hours"], data["amount"])
    assert line.intercept_ == pytest.approx(34.167528, abs=5e-7)
    assert line.coef_ == pytest.approx([-0.0574463], abs=5e-8)


@given(
    seed=st.integers(0, 999),
    n=st.integers(30, 150),
    p=st.integers(1, 9),
    alpha=st.sampled_from([0.0, 0.3, 50.0]),
    intercept=st.booleans(),
    cv=st.sampled_from(["loo", 2, 7, 30, 0.3]),
)
def test_shortcuts_equal_refitting(seed, n, p, alpha, intercept, cv):
    X, y = regression_data(seed, n, p)
    model = Ridge(alpha, intercept) if alpha else OLS(intercept)
    result = fr.cross_validate(model, X, y, cv=cv, rng=seed)
    predict = partial(reference.ridge_predictions, alpha=alpha, intercept=intercept)
    assert_allclose(result.predictions, refitted(predict, X, y, result.folds), atol=1e-10)
    assert result.apparent_error == pytest.approx(np.mean((y - predict(X, y, X)) ** 2))
    for fold, found in enumerate(result.coefficients):
        kept = result.folds != fold
        expected = reference.ridge(X[kept], y[kept], alpha, intercept)
        assert_allclose(found, expected[int(not intercept) :], atol=1e-10)


def test_many_segments_and_columns():
    X, y = regression_data(0, 9_001, 37)
    result = fr.cross_validate(OLS(), X, y, cv=3, rng=0)
    expected = refitted(reference.ridge_predictions, X, y, result.folds)
    assert_allclose(result.predictions, expected, atol=1e-10)


@LOO_AND_FOLDS
def test_nearly_collinear_columns(cv):
    X, y = regression_data(1, 24, 3)
    X[:, 2] = X[:, 0] + X[:, 1] + 1e-8 * X[:, 2]
    result = fr.cross_validate(OLS(), X, y, cv=cv, rng=0)
    design = np.column_stack([np.ones(len(X)), X])
    # The condition number is 1e8: normal equations would leave no correct digit.
    expected = refitted(reference.exact_least_squares, design, y, result.folds)
    assert_allclose(result.predictions, expected, atol=1e-6)


@LOO_AND_FOLDS
def test_exactly_collinear_columns_give_the_shortest_slopes(cv):
    X, y = regression_data(2, 60, 2)
    X = np.column_stack([X, 3 * X[:, 0] - X[:, 1], np.full(60, 0.1), np.eye(3)[np.arange(60) % 3]])
    result = fr.cross_validate(OLS(), X, y, cv=cv, rng=0)
    kept = result.folds != 0
    assert_allclose(result.coefficients[0], reference.ridge(X[kept], y[kept]), atol=1e-10)
    expected = refitted(reference.ridge_predictions, X, y, result.folds)
    assert_allclose(result.predictions, expected, atol=1e-10)


@LOO_AND_FOLDS
def test_units_do_not_matter(cv):
    X, y = regression_data(3, 50, 3)
    X = np.round(X * 1024) / 1024
    plain = fr.cross_validate(OLS(), X, y, cv=cv, rng=0)
    moved = X * [1e-40, 1, 1e40] + [0, 2.0**36, 0]
    for design in (moved, moved[:, [0, 1, 2, 2]], moved[:, [0, 0, 1, 2]]):
        result = fr.cross_validate(OLS(), design, y, cv=cv, rng=0)
        assert_allclose(result.predictions, plain.predictions, atol=1e-10)


def test_a_copy_at_a_large_offset_is_still_collinear():
    X, y = regression_data(4, 50, 1)
    plain = fr.cross_validate(OLS(), X, y, cv="loo")
    doubled = fr.cross_validate(OLS(), np.hstack([X, 0.3 * X + 1e6]), y, cv="loo")
    assert_allclose(doubled.predictions, plain.predictions, atol=1e-8)


@LOO_AND_FOLDS
def test_lost_rank_is_refitted_and_reported(cv):
    X, y = regression_data(5, 40, 3)
    X[:, 2] = np.arange(40) == 7
    with pytest.warns(RuntimeWarning, match="lose rank") as caught:
        result = fr.cross_validate(OLS(), X, y, cv=cv, rng=0)
    assert len(caught) == 1
    assert f"in fold {result.folds[7]}:" in str(caught[0].message)
    expected = refitted(reference.ridge_predictions, X, y, result.folds)
    assert_allclose(result.predictions, expected, atol=1e-10)
    assert result.coefficients[result.folds[7], -1] == 0


@LOO_AND_FOLDS
@pytest.mark.parametrize("far", [1e2, 1e4, 1e9])
def test_leverage_near_one_stays_accurate(cv, far):
    X, y = regression_data(6, 20, 2)
    X[3, 0] = far
    result = fr.cross_validate(OLS(), X, y, cv=cv, rng=0)
    design = np.column_stack([np.ones(len(X)), X])
    expected = refitted(reference.exact_least_squares, design, y, result.folds)
    assert_allclose(result.predictions, expected, rtol=1e-9, atol=1e-9)


@LOO_AND_FOLDS
@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("alpha", [1e-7, 2.0])
def test_ridge_with_more_columns_than_rows(cv, alpha, intercept):
    X, y = regression_data(7, 12, 60)
    result = fr.cross_validate(Ridge(alpha, intercept), X, y, cv=cv, rng=0)
    predict = partial(reference.ridge_predictions, alpha=alpha, intercept=intercept)
    assert_allclose(result.predictions, refitted(predict, X, y, result.folds), atol=1e-8)
    kept = result.folds != 1
    expected = reference.ridge(X[kept], y[kept], alpha, intercept)
    assert_allclose(result.coefficients[1], expected[int(not intercept) :], atol=1e-8)


@pytest.mark.parametrize("columns", [7, 8, 30])
def test_interpolating_fits_lose_rank_in_every_fold(columns):
    X, y = regression_data(8, 8, columns)
    with pytest.warns(RuntimeWarning, match="lose rank.* and 3 more"):
        result = fr.cross_validate(OLS(), X, y, cv="loo")
    assert_allclose(result.predictions, refitted(reference.ridge_predictions, X, y, result.folds))


@pytest.mark.parametrize(
    ("x", "cv"),
    [
        (np.arange(1990.0, 2021), "loo"),
        (np.arange(1990.0, 2021), 3),
        (np.round(np.geomspace(1, 1e3, 30), 1), 3),
        (np.append(np.arange(24.0), 500), 3),
    ],
    ids=["years", "years in folds", "skewed", "outlier"],
)
def test_degree_nine(x, cv):
    y = np.round(np.random.default_rng(0).normal(size=len(x)) * 64) / 64
    result = fr.cross_validate(Polynomial(9), x, y, cv=cv, rng=0)
    exact = partial(reference.exact_polynomial, degree=9)
    assert_allclose(result.predictions, refitted(exact, x, y, result.folds), rtol=1e-8, atol=1e-8)
    assert_allclose(Polynomial(9).fit(x, y).predict(x), exact(x, y, x), atol=1e-8)


@pytest.mark.parametrize("degree", [0, 1, 3])
def test_polynomial_coefficients_are_of_the_powers(degree):
    X, y = regression_data(9, 25, 1)
    x = 2 * X[:, 0] + 1
    result = fr.cross_validate(Polynomial(degree), x, y, cv="loo")
    assert_allclose(result.coefficients[0], np.polyfit(x[1:], y[1:], degree)[::-1])
    curve = Polynomial(degree).fit(x, y)
    assert_allclose([curve.intercept_, *curve.coef_], np.polyfit(x, y, degree)[::-1])


def test_a_fold_with_few_distinct_values_lowers_the_degree():
    x, y = [0, 0, 1, 1, 2], [0, 2, 3, 5, 0]
    with pytest.warns(RuntimeWarning, match="lose rank.*fold 4"):
        result = fr.cross_validate(Polynomial(2), x, y, cv="loo")
    assert_allclose(result.predictions, [2, 0, 5, 3, 7], atol=1e-12)
    assert_allclose(result.coefficients[4], [1, 3, 0])


def test_coefficients_outlive_changes_to_the_inputs():
    X, y = regression_data(10, 30, 2)
    model, expected = Ridge(2.0), reference.ridge(X[1:], y[1:], 2.0)
    result = fr.cross_validate(model, X, y, cv="loo")
    X[:], y[:], model.alpha = 0, 0, 9.0
    assert_allclose(pickle.loads(pickle.dumps(result)).coefficients[0], expected)
    assert_allclose(result.coefficients[0], expected)


def test_memory_stays_near_the_size_of_the_data():
    X, y = regression_data(0, 100_000, 20)
    fr.cross_validate(OLS(), X, y, cv="loo")
    tracemalloc.start()
    try:
        assert fr.cross_validate(OLS(), X, y, cv="loo").coefficients.shape == (100_000, 21)
        assert tracemalloc.get_traced_memory()[1] < 4 * X.nbytes
    finally:
        tracemalloc.stop()
