import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import fastresample as fr
from fastresample._regression.least_squares.noise import WEIGHTS
from fastresample.schemes import Clustered

from ..slow import assert_frequencies, assert_near
from .reference import (
    design_of,
    drawn_values,
    hat_matrix,
    least_squares,
    regression_data,
    sandwich,
)

LABELS = np.random.default_rng(0).permutation(np.arange(61) % 17)


def replicates(X, y, **options):
    result = fr.regression_bootstrap(X, y, n_resamples=23, method="basic", rng=0, **options)
    return result.bootstrap_distribution


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize(
    ("n", "columns", "intercept"), [(9, 1, False), (60, 7, True), (61, 11, False)]
)
def test_residual_replicates_are_refits(n, columns, intercept, adjusted):
    X, y = regression_data(0, n, columns)
    design = design_of(X, intercept)
    hat = hat_matrix(design)
    pool = (y - hat @ y) / np.sqrt(1 - adjusted * np.diag(hat))
    responses = hat @ y + (pool - pool.mean())[fr.indices(n, 23, rng=0)]
    found = replicates(X, y, resample="residuals", intercept=intercept, leverage_adjusted=adjusted)
    assert_allclose(found, least_squares(design, responses.T), atol=1e-11)


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("clustered", [False, True])
@pytest.mark.parametrize("weights", ["rademacher", "webb"])
def test_wild_replicates_are_refits(weights, clustered, adjusted):
    X, y = regression_data(0, 61, 9)
    design, labels = design_of(X), LABELS if clustered else np.arange(61)
    hat = hat_matrix(design)
    residuals = y - hat @ y
    if adjusted:
        within = np.eye(61) - hat * (labels[:, None] == labels)
        residuals = np.linalg.solve(linalg.sqrtm(within), residuals)
    drawn = drawn_values(WEIGHTS[weights].values, labels.max() + 1, 23)
    options = {"weights": weights, "leverage_adjusted": adjusted}
    found = replicates(
        X, y, resample="wild", scheme=Clustered(labels) if clustered else None, **options
    )
    assert_allclose(
        found, least_squares(design, (hat @ y + drawn[:, labels] * residuals).T), atol=1e-11
    )


ROOT = 5**0.5


@pytest.mark.parametrize(
    ("weights", "values", "chances"),
    [
        ("rademacher", [-1, 1], [1, 1]),
        ("mammen", [(1 - ROOT) / 2, (1 + ROOT) / 2], [ROOT + 1, ROOT - 1]),
        ("webb", [-(1.5**0.5), -1, -(0.5**0.5), 0.5**0.5, 1, 1.5**0.5], [1] * 6),
    ],
)
def test_wild_weights_have_their_distribution_and_are_independent(weights, values, chances):
    # Each coefficient is the mean of two rows. One is its own cluster, and all others share one.
    X = np.kron(np.eye(12), np.ones((2, 1)))
    y, labels = np.tile([2.0, -2.0], 12), np.where(np.arange(24) % 2, -1, np.arange(24))
    options = {"scheme": Clustered(labels), "weights": weights, "intercept": False}
    result = fr.regression_bootstrap(X, y, resample="wild", method="basic", rng=0, **options)
    # Coefficient j is its own weight minus the shared one.
    gaps = np.subtract.outer(values, values).ravel().round(9)
    levels, codes = np.unique(gaps, return_inverse=True)
    expected = np.bincount(codes, np.outer(chances, chances).ravel())
    for row in result.bootstrap_distribution[[0, 11]]:
        nearest = np.abs(row[:, None] - levels).argmin(axis=1)
        assert_allclose(row, levels[nearest], atol=1e-8)
        assert_frequencies(nearest, expected)


@pytest.mark.parametrize("labels", [None, LABELS])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_wild_moments_are_those_of_theory(weights, labels):
    X, y = regression_data(1, 61, 2)
    scheme, count, design = None if labels is None else Clustered(labels), 100_000, design_of(X)
    result = fr.regression_bootstrap(
        X, y, resample="wild", weights=weights, scheme=scheme, n_resamples=count, rng=0
    )
    errors = sandwich(design, y, labels)
    scores = np.linalg.pinv(design) * (y - hat_matrix(design) @ y) / errors[:, None]
    if labels is not None:
        scores = scores @ np.eye(17)[labels]
    changes = (result.bootstrap_distribution - result.estimate[:, None]) / errors[:, None]
    for power, moment in enumerate([0, 1, (scores**3).sum(axis=1) * (weights == "mammen")], 1):
        terms = changes**power
        assert_near(terms.mean(axis=1), moment, terms.std(axis=1) / count**0.5)


def test_law_school_residual_bootstrap():
    law, count = fr.datasets.law_school(), 100_000
    result = fr.regression_bootstrap(
        law["lsat"], law["gpa"], resample="residuals", n_resamples=count, rng=0
    )
    assert_allclose(result.estimate, [0.379374, 0.00452348], rtol=2e-6)
    error = result.standard_error / (2 * count) ** 0.5
    assert_near(result.standard_error, [0.5704, 0.000948], error, np.array([5e-5, 5e-7]))


@pytest.mark.filterwarnings("ignore:.*leverage 1")
def test_a_row_of_full_leverage_gives_no_adjusted_residual():
    X, y = regression_data(0, 20, 2)
    X[:, 1] = np.arange(20) == 0
    design = design_of(X)
    hat = hat_matrix(design)
    pool = (y - hat @ y)[1:] / np.sqrt(1 - np.diag(hat)[1:])
    wild = drawn_values([-1, 1], 20, 23) * np.append(0, pool)
    for resample, noise in ("residuals", drawn_values(pool - pool.mean(), 20, 23)), ("wild", wild):
        found = replicates(X, y, resample=resample, leverage_adjusted=True)
        assert_allclose(found, least_squares(design, (hat @ y + noise).T), atol=1e-11)


def test_few_clusters_warn_and_webb_weights_help():
    X, y = regression_data(0, 40, 1)
    options = {"resample": "wild", "scheme": Clustered(np.arange(40) % 4), "rng": 0}
    with pytest.warns(RuntimeWarning, match="4 clusters, only 16 sign vectors.*webb"):
        signs = fr.regression_bootstrap(X, y, **options)
    webb = fr.regression_bootstrap(X, y, weights="webb", **options)
    assert len(np.unique(signs.bootstrap_distribution[1])) <= 16
    assert len(np.unique(webb.bootstrap_distribution[1])) > 1000
    options["scheme"] = Clustered(np.arange(40) % 3)
    with pytest.warns(RuntimeWarning, match="only 216 weight vectors"):
        fr.regression_bootstrap(X, y, weights="webb", **options)
