from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

import fastresample as fr
from fastresample.models import KNN, OLS, Loess, Polynomial, Ridge
from fastresample.schemes import Clustered, MovingBlock, StationaryBlock

from ..slow import assert_near
from .reference import drawn_rows

TIME, FORCE = fr.datasets.motorcycle().values()
ORDER = np.random.default_rng(0).permutation(len(TIME))
X, Y = TIME[ORDER], FORCE[ORDER]
GRID = np.array([30.0, 5.0, 14.6, 21.3, 57.6])
band = partial(fr.curve_bootstrap, grid=GRID, n_resamples=49, rng=0)


class SlowLoess:
    def __init__(self, span, degree):
        self.span, self.degree = span, degree

    def fit(self, X, y):
        self.x, self.y = X[:, 0], y

    def predict(self, X):
        return [self._at(self.x - at) for at in X[:, 0]]

    def _at(self, gaps):
        radius = np.sort(np.abs(gaps))[int(len(gaps) * self.span + 1e-5) - 1]
        weights = np.clip(1 - np.abs(gaps / radius) ** 3, 0, None) ** 3
        return np.polyfit(gaps, self.y, self.degree, w=np.sqrt(weights))[-1]


class SlowPolynomial:
    def __init__(self, degree):
        self.degree = degree

    def fit(self, X, y):
        self.curve = np.polynomial.Polynomial.fit(X[:, 0], y, self.degree)

    def predict(self, X):
        return self.curve(X)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"resample": "residuals", "method": "basic"},
        {"scheme": Clustered(np.arange(133) % 30)},
        {"scheme": StationaryBlock(4)},
        {"scheme": MovingBlock()},
    ],
    ids=["pairs", "residuals", "clusters", "blocks", "chosen blocks"],
)
@pytest.mark.parametrize(
    ("model", "slow"),
    [
        *[(Loess(0.4, degree), SlowLoess(0.4, degree)) for degree in range(3)],
        *[(Polynomial(degree), SlowPolynomial(degree)) for degree in (0, 3, 12)],
        (OLS(intercept=False), LinearRegression(fit_intercept=False)),
    ],
    ids=lambda model: repr(model)[:26].partition("<")[0],
)
def test_compiled_models_equal_slow_ones(model, slow, options):
    found, expected = band(model, X, Y, **options), band(slow, X, Y, **options)
    assert (found.backend, expected.backend) == ("fused", "python")
    for name in ("estimate", "bootstrap_distribution", "confidence_interval"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-6, atol=1e-7)
    assert not hasattr(model, "n_features_in_")


def test_any_model_is_refitted_to_the_drawn_rows():
    fitted, resamples = Ridge(900).fit(X, Y).predict(X), drawn_rows(133, 49)
    pairs = [Ridge(900).fit(X[rows], Y[rows]) for rows in resamples]
    residuals = [Ridge(900).fit(X, fitted + (Y - fitted)[rows]) for rows in resamples]
    for resample, models in ("pairs", pairs), ("residuals", residuals):
        found = band(Ridge(900), X, Y, resample=resample).bootstrap_distribution
        assert_allclose(found.T, [model.predict(GRID) for model in models], atol=1e-10)


def test_motorcycle_loess():
    count, grid = 20_000, [5, 15, 20, 25, 30, 40, 50]
    result = band(Loess(1 / 3), TIME, FORCE, grid=grid, n_resamples=count)
    curve = [-1.042099, -21.804141, -111.462859, -69.045444, 29.436988, 5.971251, -3.719733]
    assert_allclose(result.estimate, curve, atol=5e-7, rtol=0)
    # The published errors come from at least as many replicates, so they vary as much as these.
    squares = np.var(result.bootstrap_distribution, axis=1)
    fourth = (result.bootstrap_distribution.T - (result.estimate + result.bias)) ** 4
    error = np.sqrt(2 * (fourth.mean(axis=0) - squares**2) / (4 * squares * count))
    assert_near(result.standard_error, [1.27, 3.68, 6.81, 6.25, 8.22, 6.23, 3.71], error, 0.005)


def test_smoothing_bias_does_not_collapse_the_default_band():
    result = band(Loess(), X, Y, resample="residuals", n_resamples=999)
    assert np.max(np.abs(result.bias) / result.standard_error) > 2
    low, high = result.confidence_interval
    assert np.all(high - low > 3 * result.standard_error)
    assert band(Polynomial(2), X, Y, resample="residuals").method == "BCa"


def test_a_resample_with_too_few_values_of_x_is_undefined():
    with pytest.warns(RuntimeWarning, match="undefined"):
        result = band(Polynomial(3), [1, 2, 3, 5, 8, 9], [1, 4, 2, 8, 5, 7])
    few = [len(set(rows)) <= 3 for rows in drawn_rows(6, 49)]
    assert_array_equal(np.isnan(result.bootstrap_distribution[0]), few)


def test_a_pipeline_finds_its_column_by_name():
    model = make_pipeline(make_column_transformer(("passthrough", ["time"])), LinearRegression())
    options = {"n_resamples": 5, "method": "basic"}
    found = band(model, pd.DataFrame({"time": X}), Y, **options).bootstrap_distribution
    assert_allclose(found, band(Polynomial(1), X, Y, **options).bootstrap_distribution)


def test_missing_values_and_the_default_grid():
    x = np.append(X, [np.nan, 99.0])
    y = np.append(Y, [0.0, np.nan])
    result = band(Loess(), x, y, grid=None, nan_policy="omit")
    assert_array_equal(result.grid, np.linspace(2.4, 57.6, 100))
    assert_array_equal(result.estimate, Loess().fit(X, Y).predict(result.grid))
    with pytest.warns(RuntimeWarning, match="`x` contains NaN"):
        assert np.isnan(band(Loess(), x, y).confidence_interval).all()


def test_the_plot_shows_data_fit_band_and_curves():
    result = band(Loess(), pd.Series(X, name="time"), pd.Series(Y, name="force"))
    ax, order = result.plot(curves=3), np.argsort(GRID)
    data, *curves, fit = (line.get_ydata() for line in ax.lines)
    assert_array_equal(data, Y)
    assert_array_equal(curves, result.bootstrap_distribution[order, :3].T)
    assert_array_equal(fit, result.estimate[order])
    corners = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(corners) == set(np.ravel(result.confidence_interval))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time", "force")
    assert len(result.plot().lines) == 2
    assert result.plot("convergence").get_ylabel() == "standard error"
    assert isinstance(result, fr.BootstrapResult)
    assert "time = 14.6" in repr(result)
    with pytest.raises(ValueError, match="`curves` serves only"):
        result.plot("ecdf", curves=2)


def test_a_one_sided_band_is_drawn_to_the_edge():
    ax = band(Loess(), X, Y, alternative="less").plot()
    assert -np.inf < ax.collections[0].get_paths()[0].vertices[:, 1].min() < Y.min()


class Shapeless(SlowPolynomial):
    def predict(self, X):
        return 0.0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": Loess}, "must be an instance"),
        ({"model": KNN(3)}, "must predict numbers"),
        ({"model": Shapeless(1)}, "one value for each row"),
        ({"model": Loess(0.01)}, "Raise `span`"),
        ({"model": OLS(), "x": np.ones(133)}, "varies too little"),
        ({"x": np.column_stack([X, X])}, "`x` must be one variable"),
        ({"grid": []}, "`grid` must be a non-empty"),
        ({"grid": [1, np.nan]}, "`grid` has NaN"),
        ({"resample": "wild"}, "`resample` must be one of"),
        ({"method": "studentized"}, "needs a standard error"),
        ({"scheme": MovingBlock(3), "resample": "residuals"}, "does not combine"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        band(**{"model": Loess(), "x": X, "y": Y} | options)
