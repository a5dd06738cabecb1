"""m out of n."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastresample as fr
from fastresample.schemes import Subsample

X = np.random.default_rng(0).normal(size=400)


@pytest.mark.parametrize(("m", "n"), [(3, 4), (2, 8), (2, 9), (3, 17)])
def test_every_ordered_subset_is_as_likely(m, n):
    rows = fr.indices(n, 100_000, scheme=Subsample(m, replace=False), rng=0)
    assert (np.diff(np.sort(rows)) > 0).all()
    counts = np.unique(rows @ n ** np.arange(m), return_counts=True)[1]
    assert len(counts) == np.prod(np.arange(n, n - m, -1))
    assert stats.chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize(("m", "n"), [(129, 1024), (129, 1025), (5000, 3_000_000), (999, 1000)])
def test_rows_are_distinct_at_any_size(m, n):
    rows = np.sort(fr.indices(n, 20, scheme=Subsample(m, replace=False), rng=0))
    assert (np.diff(rows) > 0).all()
    assert 0 <= rows.min() <= rows.max() < n
    assert stats.kstest((rows.ravel() + 0.5) / n, "uniform").pvalue > 1e-4


def test_summaries_are_rescaled_and_replicates_are_not():
    result = fr.bootstrap(X, "max", scheme=Subsample(20, rate=1), rng=0)
    rows = fr.indices(400, 9999, scheme=Subsample(20), rng=0)
    assert_allclose(result.bootstrap_distribution, X[rows].max(axis=1))
    errors = (result.bootstrap_distribution - X.max()) / 20
    assert_allclose([result.standard_error, result.bias], [errors.std(ddof=1), errors.mean()])
    assert_allclose(result.covariance, errors.var(ddof=1))
    assert_allclose(result.confidence_interval, X.max() - np.quantile(errors, [0.975, 0.025]))
    assert_allclose(result.interval("percentile"), X.max() + np.quantile(errors, [0.025, 0.975]))
    assert "rescaled" in repr(result)


@pytest.mark.parametrize("scheme", [Subsample(60), Subsample(200, replace=False)], ids=repr)
@pytest.mark.parametrize(
    ("statistic", "method"), [("mean", "studentized"), ("mean", "basic"), ("std", "normal")]
)
def test_smooth_statistics_agree_with_the_ordinary_bootstrap(method, scheme, statistic):
    options = {"method": method, "n_resamples": 3000, "rng": 0}
    own, usual = (fr.bootstrap(X, statistic, scheme=s, **options) for s in (scheme, None))
    assert own.standard_error == pytest.approx(usual.standard_error, rel=0.06)
    assert np.ptp(own.confidence_interval) == pytest.approx(np.ptp(usual.confidence_interval), 0.1)


def test_standard_errors_are_those_of_the_smaller_resamples():
    options = {"scheme": Subsample(15), "method": "studentized", "n_resamples": 50, "rng": 0}
    errors = None, lambda x: fr.jackknife(x, "std").standard_error
    own, given = (fr.bootstrap(X, "std", standard_error=error, **options) for error in errors)
    assert_allclose(own.confidence_interval, given.confidence_interval)


def test_unequal_samples_give_the_same_share():
    data, scheme = (X[:100], 3 * X[100:]), Subsample(10)
    assert list(map(len, next(fr.resamples(data, 1, scheme=scheme)))) == [10, 30]
    result = fr.bootstrap(data, "mean_difference", scheme=scheme, rng=0)
    assert result.standard_error == pytest.approx(np.hypot(*map(stats.sem, data)), rel=0.03)


def test_covers_the_end_of_a_uniform():
    rng, scheme = np.random.default_rng(0), Subsample(20, rate=1)
    ends = fr.bootstrap((rng.random((400, 1000)),), "max", scheme=scheme, n_resamples=999, rng=rng)
    low, high = ends.confidence_interval
    assert np.mean((low <= 1) & (high >= 1)) == pytest.approx(0.95, abs=0.035)


def test_a_total_is_a_slip():
    with pytest.warns(RuntimeWarning, match="grows with the sample"):
        fr.bootstrap(X, "sum", scheme=Subsample(20), n_resamples=99)
