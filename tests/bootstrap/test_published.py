"""Values from the literature, and faults that other libraries have had."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import DegenerateDataWarning

import fastresample as fr

from ..slow import assert_near

B = 400_000
LAW = tuple(fr.datasets.law_school().values())


def assert_ends(result, method, published):
    """Compare interval ends within the spread of 20 independent parts of the replicates."""
    parts = np.quantile(result.bootstrap_distribution.reshape(20, -1), [0.005, 0.995], axis=1)
    assert_near(result.interval(method), published, parts.std(axis=1) / 20**0.5, 5e-4)


def test_law_school_correlation():
    result = fr.bootstrap(LAW, "pearson", n_resamples=B, rng=0)
    assert result.estimate == pytest.approx(0.776374, abs=5e-7)
    assert_near(result.standard_error, 0.1336, result.monte_carlo_error, 5e-5)
    assert_ends(result, "percentile", (0.460, 0.962))
    assert_ends(result, "BCa", (0.332, 0.942))


def test_law_school_median():
    result = fr.bootstrap(LAW[0], "median", n_resamples=B, rng=0)
    assert result.estimate == 580
    assert_near([result.standard_error, result.bias], [18.74, 9.52], result.monte_carlo_error, 5e-3)


def test_aspirin():
    arms = tuple(fr.datasets.aspirin().values())
    assert_ends(
        fr.bootstrap(arms, "mean_ratio", n_resamples=B, rng=0), "percentile", (0.430, 0.695)
    )


def test_patch():
    patch = fr.datasets.patch()
    data = patch["new"] - patch["old"], patch["old"] - patch["placebo"]
    result = fr.bootstrap(data, "mean_ratio", paired=True, n_resamples=B, rng=0)
    assert result.estimate == pytest.approx(-0.0713061, abs=5e-8)
    assert_near(
        [result.bias, result.standard_error], [0.00779, 0.1023], result.monte_carlo_error, 5e-5
    )
    assert_ends(result, "percentile", (-0.231, 0.166))
    jackknife = fr.jackknife(data, "mean_ratio", paired=True)
    assert jackknife.bias == pytest.approx(0.008002488, abs=5e-10)
    assert jackknife.standard_error == pytest.approx(0.1055278, abs=5e-8)


def test_ozone():
    x = fr.datasets.ozone()
    result = fr.jackknife(x, "mean")
    assert result.standard_error**2 == pytest.approx(9.381039, abs=5e-7)
    assert_allclose(result.pseudovalues, x, rtol=1e-11)


def test_maximum():
    x = fr.datasets.uniform15()
    result = fr.bootstrap(x, "max", n_resamples=B, rng=0)
    assert_near(result.bias_corrected, 5.818815, result.monte_carlo_error)
    assert fr.jackknife(x, "max").bias_corrected == pytest.approx(5.832650, abs=5e-7)


def test_exact_mean():
    result = fr.exact_bootstrap([1, 2, 6], "mean")
    assert_allclose(3 * result.values, [3, 4, 5, 6, 8, 9, 10, 13, 14, 18])
    assert_allclose(27 * result.probabilities, [1, 3, 3, 1, 3, 6, 3, 3, 3, 1])
    assert_allclose([result.bias, result.standard_error**2], [0, 14 / 9], atol=1e-14)


tenths = st.lists(st.integers(0, 6), min_size=1, max_size=4)


@given(tenths, tenths)
def test_exact_against_all_ordered_resamples(x, y):
    resamples = itertools.product(*(itertools.product(s, repeat=len(s)) for s in (x, y)))
    counts = Counter(Fraction(sum(a), len(a)) - Fraction(sum(b), len(b)) for a, b in resamples)
    result = fr.exact_bootstrap((np.array(x) / 10, np.array(y) / 10), "mean_difference")
    assert_allclose(10 * result.values, list(map(float, sorted(counts))), atol=1e-12)
    assert_allclose(result.probabilities, [counts[v] / counts.total() for v in sorted(counts)])


def test_exact_with_many_ties_and_a_vector_statistic():
    result = fr.exact_bootstrap(np.arange(3000) < 1500, fr.statistics.quantile([0, 0.5]))
    assert result.values.T.tolist() == [[0, 0], [0, 0.5], [0, 1], [1, 1]]
    assert result.probabilities[1] == pytest.approx(1 / np.sqrt(1500 * np.pi), rel=1e-3)


@pytest.mark.parametrize("n", [15, 10**6])
def test_exact_refuses_too_many(n):
    with pytest.raises(ValueError, match=r"too many.*Use `bootstrap`"):
        fr.exact_bootstrap(np.arange(n), "mean")


def test_degenerate_bca():
    with pytest.warns(DegenerateDataWarning):
        assert fr.bootstrap([7] * 5, "mean", rng=0).confidence_interval == (7, 7)
    result = fr.bootstrap([1, 2, 3, 3, 3, 4, 9], "median", rng=0)
    assert result.confidence_interval == result.interval("BC")
    assert 1 <= result.confidence_interval.low < 3 < result.confidence_interval.high <= 9


@pytest.mark.parametrize(
    "statistic", ["mean_difference", lambda x, y: float(sum(x) / len(x) - sum(y) / len(y))]
)
def test_acceleration_over_several_samples(statistic):
    data = [1, 2, 4, 8, 16], [3, 5, 6]
    for sign in (1, -1):
        result = fr.bootstrap(data[::sign], statistic, n_resamples=99, rng=0)
        assert result._acceleration().values == pytest.approx([sign * 0.0592956], abs=5e-8)


def test_some_replicates_undefined():
    with pytest.warns(RuntimeWarning, match="undefined") as caught:
        result = fr.bootstrap(([1, 2, 3, 4], [2, 1, 4, 3]), "pearson", rng=0)
    constant = np.ptp(fr.indices(4, 9999, rng=0), axis=1) == 0
    assert (len(caught), caught[0].filename) == (1, __file__)
    assert result.n_undefined == constant.sum() > 0
    assert np.isfinite([*result.confidence_interval, result.standard_error, result.bias]).all()
