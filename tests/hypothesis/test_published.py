"""Values from the literature, and faults that other libraries have had."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastresample as fr

from ..slow import assert_near

EXACT = {"n_resamples": np.inf, "two_sided": "absolute"}
B = 200_000


def samples(dataset):
    return tuple(dataset().values())


def assert_pvalue(result, published):
    assert_near(result.pvalue, published, np.sqrt(published * (1 - published) / B), 5e-5)


@pytest.mark.parametrize("statistic", ["mean_difference", "t"])
def test_cholesterol(statistic):
    result = fr.permutation_test(samples(fr.datasets.cholesterol), statistic, **EXACT)
    assert (result.pvalue, result.n_resamples, result.exact) == (874 / 12_870, 12_870, True)
    assert result.statistic == pytest.approx(2.003416 if statistic == "t" else 38.125, abs=5e-7)


def test_outlier_shift_and_signs():
    outlier, (a, b) = samples(fr.datasets.outlier), samples(fr.datasets.shifted)
    assert fr.permutation_test(outlier, "mean_difference", **EXACT).pvalue == 4790 / 184_756
    assert fr.permutation_test((b, a), "mean_difference", shift=20, **EXACT).pvalue == 238 / 252
    signs = fr.sign_flip_test(fr.datasets.one_sample(), mu=10, **EXACT)
    assert (signs.statistic, signs.pvalue) == (pytest.approx(-0.551), 404 / 1024)


def test_four_groups():
    result = fr.permutation_test(samples(fr.datasets.four_groups), "f", n_resamples=B, rng=0)
    assert (result.statistic, result.alternative) == (pytest.approx(2.825061, abs=5e-7), "greater")
    assert_pvalue(result, 0.0324)


@pytest.mark.parametrize(
    ("null", "published"),
    [(None, 0.0357), ("pooled", 0.0359), ("centered_pooled", 0.0320), ("centered", 0.0006)],
)
def test_unequal_variance(null, published):
    options = {"n_resamples": B, "two_sided": "absolute", "rng": 0} | (
        {"null": null} if null else {}
    )
    test = fr.bootstrap_test if null else fr.permutation_test
    assert_pvalue(
        test(samples(fr.datasets.unequal_variance), "mean_difference", **options), published
    )


def test_mice():
    options = {"null": "pooled", "alternative": "greater", "n_resamples": B, "rng": 0}
    result = fr.bootstrap_test(samples(fr.datasets.mice), "t", **options)
    assert result.statistic == pytest.approx(1.121390, abs=5e-7)
    assert_pvalue(result, 0.1418)


@pytest.mark.parametrize(("margins", "published"), [("rows", 0.0421), ("both", 0.0480)])
def test_exam_grades(margins, published):
    table = np.insert(fr.datasets.exam_grades(), 2, 0, axis=1)
    result = fr.contingency_test(table, margins=margins, n_resamples=B, rng=0)
    assert result.statistic == pytest.approx(7.907010, abs=5e-7)
    assert_pvalue(result, published)


def test_fifty_uniform_points():
    result = fr.nearest_neighbor_test(
        np.random.default_rng(0).random((50, 2)), n_resamples=B, rng=0
    )
    error = result.null_distribution.std() / B**0.5
    assert_near(result.null_distribution.mean(), 0.2674, error, 5e-5)
    assert_near(result.critical_value(0.05), 0.3059, 3 * error, 5e-5)


def test_rejection_probability():
    assert_allclose(
        fr.rejection_probability([0.01, 0.05, 0.1], 99), [0.996713, 0.444982, 0.025404], atol=5e-7
    )
    assert fr.rejection_probability(0.0, 9) == 0


@pytest.mark.parametrize("offset", [0, -7, 1e3, 1e9, 1e12])
@pytest.mark.parametrize("scale", [1, 1e-150, 1e-9, 1e30])
@pytest.mark.parametrize(
    "statistic",
    [
        "mean_difference",
        "t",
        lambda x, y: x.mean() - y.mean(),
        fr.untraced(lambda x, y: sum(x) - sum(y)),
    ],
)
def test_rounding_breaks_no_ties(offset, scale, statistic):
    x = (np.array([0.1, 0.2, 0.3]) + offset) * scale
    assert fr.permutation_test((x, x[::-1]), statistic, alternative="greater").pvalue == 0.7


def test_two_sided_rules_differ():
    data = [9, 20], [1, 2, 3, 4]
    assert fr.permutation_test(data, "mean_difference").pvalue == 2 / 15
    assert fr.permutation_test(data, "mean_difference", two_sided="absolute").pvalue == 1 / 15


@pytest.mark.parametrize("test", [fr.permutation_test, fr.bootstrap_test])
@pytest.mark.parametrize(
    "statistic", ["t", "rank_sum", "median_difference", lambda x, y: x.mean() - y.mean()]
)
def test_an_undefined_statistic_has_no_pvalue(test, statistic):
    with pytest.warns(RuntimeWarning, match="contains NaN") as caught:
        assert np.isnan(test(([1, 2, np.nan], [4, 5, 6]), statistic).pvalue)
    assert len(caught) == 1


def test_constant_data():
    data = [0.1] * 3, [0.1] * 4
    assert fr.permutation_test(data, fr.untraced(lambda x, y: x.mean() - y.mean())).pvalue == 1
    with pytest.warns(RuntimeWarning, match="constant"):
        assert np.isnan(fr.permutation_test(data, "t").pvalue)


def test_clusters_move_whole():
    data, clusters = ([5, 6, 7, 8], [1, 2, 3, 4]), list("aabbccdd")
    result = fr.permutation_test(data, "mean_difference", clusters=clusters, alternative="greater")
    assert (result.n_resamples, result.pvalue) == (6, 1 / 6)
