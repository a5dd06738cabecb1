from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import fastresample as fr
from fastresample import schemes
from fastresample._input.seeds import read_key
from fastresample._kernels.regression.responses import draw_responses
from fastresample._regression import generalized

from ..slow import assert_frequencies
from . import reference
from .reference import design_of, drawn_rows, glm_data, glm_errors, has_maximum, maximum_likelihood

bootstrap = partial(fr.regression_bootstrap, n_resamples=20, rng=0)
both = pytest.mark.parametrize("family", ["binomial", "poisson"])
every = pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
LABELS = np.random.default_rng(0).integers(30, size=150)
SCHEMES = [
    None,
    schemes.Clustered(LABELS),
    schemes.Stratified(LABELS % 3),
    schemes.MovingBlock(7),
    schemes.Poisson(),
    schemes.Poisson(LABELS),
    schemes.Subsample(90),
    schemes.Subsample(90, replace=False),
]


def simulated(counts, means, count, rng=0):
    out, zero_chances = np.empty((count, len(means))), np.exp(-means) if counts else 1 - means
    draw_responses(0, count, 0, read_key(rng).bits, counts, means, zero_chances, out)
    return out


@both
@pytest.mark.parametrize("intercept", [True, False])
def test_estimates_are_statsmodels_in_any_units(family, intercept):
    X, y = glm_data(family, 0, 300, 3)
    kind = sm.families.Binomial() if family == "binomial" else sm.families.Poisson()
    expected = sm.GLM(y, design_of(X, intercept), kind).fit(tol=1e-13).params
    scales, offsets = np.array([1e-9, 1, 1e12]), np.array([0, 1e6, 3e14]) * intercept
    expected[-3:] /= scales
    expected[0] -= offsets @ expected[-3:]
    found = bootstrap(X * scales + offsets, y, family=family, intercept=intercept)
    assert_allclose(found.estimate, expected, rtol=1e-8)


@every
@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: type(scheme).__name__)
def test_replicates_are_converged_refits(family, scheme):
    X, y = glm_data(family, 1, 150, 3)
    design, found = design_of(X), bootstrap(X, y, family=family, scheme=scheme, method="basic")
    expected = [maximum_likelihood(family, design[i], y[i]) for i in drawn_rows(150, 20, scheme)]
    assert_allclose(found.bootstrap_distribution.T, expected, atol=1e-9)


@both
@pytest.mark.parametrize(("n", "columns"), [(33, 1), (513, 2), (700, 30), (1_100_000, 1)])
def test_sizes(family, n, columns):
    X, y = glm_data(family, 4, n, columns)
    found = bootstrap(X, y, family=family, n_resamples=1, method="basic").bootstrap_distribution
    rows = drawn_rows(n, 1)[0]
    assert_allclose(found[:, 0], maximum_likelihood(family, design_of(X)[rows], y[rows]), atol=1e-8)


@every
def test_bayesian_replicates_are_weighted_fits(family):
    X, y = glm_data(family, 2, 60, 2)
    found = bootstrap(X, y, family=family, scheme=schemes.Bayesian())
    weights = fr.bootstrap(
        y, fr.untraced(lambda y, weights: weights), scheme=schemes.Bayesian(), n_resamples=20, rng=0
    ).bootstrap_distribution.T
    expected = [maximum_likelihood(family, design_of(X), y, own) for own in weights]
    assert_allclose(found.bootstrap_distribution.T, expected, atol=1e-9)
    assert found.method == "percentile"


@every
@pytest.mark.parametrize("scheme", [schemes.Poisson(), *SCHEMES[-2:]], ids=repr)
def test_other_sizes_give_the_standard_errors_of_the_data(family, scheme):
    X, y = glm_data(family, 2, 150, 1)
    found = bootstrap(X, y, family=family, scheme=scheme, n_resamples=2000).standard_error
    assert_allclose(found, glm_errors(family, design_of(X), y, np.arange(150)), rtol=0.15)


@every
def test_an_empty_resample_is_undefined(family):
    X, y = glm_data(family, 2, 60, 1)
    scheme = schemes.Poisson(np.arange(60) % 2)
    with pytest.warns(RuntimeWarning, match="undefined"):
        found = bootstrap(X, y, family=family, scheme=scheme, n_resamples=50)
    empty = [not len(rows) for rows in drawn_rows(60, 50, scheme)]
    assert_array_equal(np.isnan(found.bootstrap_distribution[0]), empty)


@both
@pytest.mark.parametrize("design", ["continuous", "rare category", "ties"])
def test_undefined_replicates_are_those_without_a_maximum(family, design):
    rng = np.random.default_rng(3)
    X = rng.normal(size=(16, 2))
    y = np.array([0, 1, 0, 1] + [0] * 6 + [1] * 6) * 1.0
    if design == "continuous":
        X[:, 0] += y
        y[4:] *= family == "binomial"
        X[[1, 3]] = [0.1, 0.1], [-0.1, 0.2]
    else:
        X[:, 1] = np.arange(16) < 3 if design == "rare category" else np.arange(16) % 3
        X[:, 0] = X[:, 0] if design == "rare category" else np.rint(X[:, 0] + 2 * y)
        y[10:14] *= design != "ties" or family == "binomial"
    with pytest.warns(RuntimeWarning, match="undefined"):
        found = bootstrap(X * [1e-5, 1e4] + [1, 0], y, family=family, n_resamples=150)
    exists = [has_maximum(family, design_of(X)[i], y[i]) for i in drawn_rows(16, 150)]
    assert_array_equal(np.isfinite(found.bootstrap_distribution).all(axis=0), exists)
    assert found.n_undefined == 150 - sum(exists)


@pytest.mark.parametrize(
    ("family", "x", "y", "cause"),
    [
        ("binomial", [1, 2, 3, 4, 5, 6], [0, 0, 0, 1, 1, 1], "column 'x'"),
        ("binomial", [1, 2, 3, 3, 5, 6], [0, 0, 0, 1, 1, 1], "column 'x'"),
        ("binomial", [0, 0, 0, 0, 0, 1], [0, 1, 0, 1, 0, 1], "column 'x'"),
        ("binomial", [1, 2, 3, 4, 5, 6], [1] * 6, "Every `y` is 1"),
        ("poisson", [0, 0, 0, 0, 1, 1], [2, 0, 1, 5, 0, 0], "column 'x'"),
        ("poisson", [1, 2, 3, 4, 5, 6], [0] * 6, "Every `y` is 0"),
    ],
)
def test_separated_data_are_refused(family, x, y, cause):
    with pytest.raises(ValueError, match="separation") as caught:
        bootstrap(pd.DataFrame({"x": x}), y, family=family)
    assert cause in str(caught.value)


@pytest.mark.parametrize("far", [1e4, 1e8, 1e12])
def test_an_outlier_on_its_own_side_is_no_separation(far):
    X, y = glm_data("binomial", 0, 200, 1)
    expected = maximum_likelihood("binomial", design_of(X), y)
    found = bootstrap(np.append(X, far), np.append(y, expected[1] > 0), family="binomial")
    assert_allclose(found.estimate, expected, rtol=1e-8)
    assert found.n_undefined == 0


@pytest.mark.filterwarnings("ignore:.*undefined")
def test_one_overlapping_pair_gives_a_steep_but_finite_fit():
    x = np.linspace(-1, 1, 20_000)
    y = 1.0 * (x > 0)
    y[[9_999, 10_000]] = 1, 0
    slope = bootstrap(x, y, family="binomial", method="basic").estimate[1]
    assert slope > 1e4
    assert abs(x @ (y - special.expit(slope * x))) < 1e-12


def test_counts_of_very_different_sizes():
    group, y = np.arange(200) % 2, np.random.default_rng(0).poisson([0.5, 1e13], (100, 2)).ravel()
    found = bootstrap(group, y, family="poisson")
    for rows, (low, step) in zip(drawn_rows(200, 20), found.bootstrap_distribution.T, strict=True):
        means = np.bincount(group[rows], y[rows]) / np.bincount(group[rows])
        assert_allclose([low, low + step], np.log(means), atol=1e-7)


@both
@pytest.mark.parametrize("clustered", [False, True])
def test_studentized_and_bca(family, clustered):
    (X, y), labels = glm_data(family, 5, 150, 2), LABELS if clustered else np.arange(150)
    design, scheme = design_of(X), schemes.Clustered(labels)
    found = bootstrap(
        X, y, family=family, scheme=scheme if clustered else None, method="studentized"
    )
    observed, resampled = found._evidence.standard_errors
    assert_allclose(observed, glm_errors(family, design, y, labels))
    firsts = np.unique(labels, return_index=True)[1]
    for rows, errors in zip(drawn_rows(150, 20, scheme), resampled.T, strict=True):
        copies = np.cumsum(np.isin(rows, firsts))
        assert_allclose(errors, glm_errors(family, design[rows], y[rows], copies))
    without = [maximum_likelihood(family, design, y, labels != g) for g in np.unique(labels)]
    assert_allclose(found._acceleration().values, reference.acceleration(np.array(without)), 1e-5)


@both
def test_one_step_serves_for_the_acceleration_of_many_rows(family, monkeypatch):
    X, y = glm_data(family, 5, 2001, 2)
    quick = bootstrap(X, y, family=family)._acceleration().values
    monkeypatch.setattr(generalized, "_MOST_REFITTED", 2001)
    monkeypatch.setattr("fastresample._intervals.acceleration._MOST_EVALUATIONS", 2001)
    assert_allclose(quick, bootstrap(X, y, family=family)._acceleration().values, atol=1e-4)


@both
def test_parametric_replicates_refit_drawn_responses(family):
    X, y = glm_data(family, 6, 120, 2)
    design, found = (
        design_of(X),
        bootstrap(X, y, family=family, resample="parametric", method="studentized"),
    )
    drawn = simulated(
        family == "poisson", reference.mean_and_variance(family, design @ found.estimate)[0], 20
    )
    expected = [maximum_likelihood(family, design, own) for own in drawn]
    assert_allclose(found.bootstrap_distribution.T, expected, atol=1e-9)
    errors = [glm_errors(family, design, own) for own in drawn]
    assert_allclose(found._evidence.standard_errors[1].T, errors)


def test_normal_errors_give_students_t():
    X, y = reference.regression_data(0, 8, 2)
    found = bootstrap(X, y, resample="parametric", method="studentized", n_resamples=20_000)
    exact = sm.OLS(y, design_of(X)).fit()
    assert_allclose(found.covariance, exact.cov_params(), atol=0.04 * exact.bse.max() ** 2)
    ratios = (
        found.bootstrap_distribution[1] - found.estimate[1]
    ) / found._evidence.standard_errors[1][1]
    assert_frequencies(20 * stats.t(5).cdf(ratios), np.ones(20))


@pytest.mark.parametrize("mean", [0.01, 3, 20, 20.5, 700, 3e6, 1e15])
def test_drawn_counts_are_poisson(mean):
    drawn = simulated(True, np.full(100, float(mean)), 1000).ravel()
    edges = np.unique(np.floor(np.maximum(mean + np.sqrt(mean) * np.linspace(-3, 3, 25), 0)))
    law = stats.poisson(mean) if mean < 1e9 else stats.norm(mean, np.sqrt(mean))
    assert_frequencies(np.searchsorted(edges, drawn), np.diff([0, *law.cdf(edges), 1]))


def test_drawn_labels_have_their_chances():
    drawn = simulated(False, np.array([0, 0.2, 0.5, 1]), 20_000)
    assert_array_equal(drawn[:, [0, 3]].mean(axis=0), [0, 1])
    assert_frequencies(drawn[:, 1:3] @ [2, 1], [0.4, 0.4, 0.1, 0.1])


def test_a_statistic_sees_only_finite_coefficients():
    def odds_ratio(b):
        assert np.isfinite(b).all()
        return np.exp(b[1:])

    X, y = glm_data("binomial", 1, 12, 1)
    with pytest.warns(RuntimeWarning, match="undefined"):
        plain = bootstrap(X, y, family="binomial", n_resamples=200)
    with pytest.warns(RuntimeWarning, match="undefined"):
        found = bootstrap(X, y, family="binomial", n_resamples=200, statistic=odds_ratio)
    assert_allclose(found.bootstrap_distribution, np.exp(plain.bootstrap_distribution[1:]))
    with pytest.warns(RuntimeWarning, match="`y` contains NaN"):
        found = bootstrap(X, np.append(y[:-1], np.nan), statistic=odds_ratio)
    assert found.estimate.shape == (1,)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": [0, 1, 2, 1, 0, 1]}, "each `y` must be 0 or 1, but row 2 has 2"),
        ({"y": [np.nan, 1, 0, 0.5, 0, 1], "nan_policy": "omit"}, "row 3 has 0.5"),
        ({"y": [0, 1, -1, 1, 0, 1], "family": "poisson"}, "each `y` must be a count"),
        ({"family": "binomal"}, "Did you mean 'binomial'"),
        ({"resample": "wild"}, "Pass resample='pairs' or 'parametric'"),
        ({"resample": "parametric", "scheme": schemes.Poisson()}, "does not combine"),
        ({"resample": "parametric", "leverage_adjusted": True}, "`leverage_adjusted`"),
        ({"scheme": schemes.Bayesian(), "method": "studentized"}, "Bayesian"),
        ({"method": "calibrated"}, "calibrated"),
        ({"X": np.ones(6)}, "rank-deficient"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        bootstrap(**{"X": np.arange(6), "y": [0, 1, 0, 1, 0, 1], "family": "binomial"} | options)
