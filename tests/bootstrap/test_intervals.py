import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr

from ..slow import EQUIVALENTS, assert_near, name

X, Y = np.random.default_rng(0).lognormal(size=(2, 25))


def acceleration(result):
    return np.array(result._acceleration().values)


@pytest.mark.parametrize("method", ["BCa", "percentile", "basic"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_scipy_gets_the_same_interval_from_our_replicates(method, alternative):
    data = np.stack([X, X**2]), Y[None, :11]
    options = {"method": method, "alternative": alternative, "confidence_level": 0.9, "axis": 1}
    ours = fr.bootstrap(data, "welch_t", rng=0, **options)

    def welch(x, y, axis):
        return stats.ttest_ind(x, y, axis=axis, equal_var=False).statistic

    theirs = stats.bootstrap(data, welch, n_resamples=0, bootstrap_result=ours, **options)
    assert_allclose(ours.confidence_interval, theirs.confidence_interval, rtol=1e-9)
    assert_allclose(ours.standard_error, theirs.standard_error, rtol=1e-12)


def test_normal_and_bias_corrected_intervals():
    result = fr.bootstrap(X, "std", method="normal", rng=0)
    values, z = result.bootstrap_distribution, stats.norm.ppf([0.025, 0.975])
    assert_allclose(result.confidence_interval, X.std() + z * values.std(ddof=1))
    bias = stats.norm.ppf(np.mean(values < X.std()))
    assert_allclose(result.interval("bc"), np.quantile(values, stats.norm.cdf(2 * bias + z)))
    assert result.bias_corrected == pytest.approx(2 * X.std() - values.mean())
    assert result.monte_carlo_error == pytest.approx(stats.sem(values))


@pytest.mark.parametrize(
    ("statistic", "error"),
    [("mean", None), ("mean", stats.sem), (fr.untraced(np.mean), lambda x: x.std() / 5)],
)
def test_studentized_mean(statistic, error):
    options = {"method": "studentized", "standard_error": error, "n_resamples": 999, "rng": 0}
    resamples = X[fr.indices(25, 999, rng=0)]
    t = (resamples.mean(1) - X.mean()) / stats.sem(resamples, 1)
    expected = X.mean() - stats.sem(X) * np.quantile(t, [0.975, 0.025])
    assert_allclose(fr.bootstrap(X, statistic, **options).confidence_interval, expected)


@pytest.mark.parametrize("clustered", [False, True])
def test_studentized_uses_a_jackknife_of_each_resample(clustered):
    rows = np.arange(24)
    scheme = fr.schemes.Clustered(rows // 2) if clustered else None

    def error(x):
        labels = rows // 2 if clustered else None
        return fr.jackknife(x, fr.untraced(np.std), clusters=labels).standard_error

    options = {"method": "studentized", "n_resamples": 50, "scheme": scheme, "rng": 0}
    own, given = (fr.bootstrap(X[:24], "std", standard_error=e, **options) for e in (None, error))
    assert_allclose(own.confidence_interval, given.confidence_interval)


@pytest.mark.filterwarnings("ignore:.*replicates are undefined")
@pytest.mark.parametrize("case", EQUIVALENTS, ids=name)
def test_every_builtin_can_be_studentized(case):
    data = case.data(np.random.default_rng(0), n=40, columns=(2,))
    # Apart, because F is not smooth where the means are equal.
    data = [x + i for i, x in enumerate(data)]
    result = fr.bootstrap(data, case.builtin, method="studentized", n_resamples=200, rng=0)
    width = result.confidence_interval.high - result.confidence_interval.low
    assert np.all(width > result.standard_error)
    assert np.isfinite(width).all()


def test_bca_later_sees_the_data_as_they_were():
    x = X.copy()
    result = fr.bootstrap(x, lambda x: float(np.std(x)), method="basic", n_resamples=500, rng=0)
    x[:] = 0
    expected = fr.bootstrap(X, "std", n_resamples=500, rng=0).confidence_interval
    assert_allclose(pickle.loads(pickle.dumps(result)).interval("BCa"), expected)


@pytest.mark.parametrize("method", ["BCa", "studentized"])
@pytest.mark.parametrize("seeded", [int, np.random.default_rng])
def test_extending_a_result_continues_its_stream(method, seeded):
    rng = seeded(4)
    first = fr.bootstrap(X, "mean", n_resamples=300, method=method, rng=rng)
    more = fr.bootstrap(X, "mean", n_resamples=200, method=method, rng=rng, bootstrap_result=first)
    whole = fr.bootstrap(X, "mean", n_resamples=500, method=method, rng=4)
    assert_array_equal(more.bootstrap_distribution, whole.bootstrap_distribution)
    assert more.confidence_interval == whole.confidence_interval
    with pytest.raises(ValueError, match="`bootstrap_result`"):
        fr.bootstrap(Y, "mean", method=method, bootstrap_result=first)


@pytest.mark.parametrize("n", [200, 300_000])
@pytest.mark.parametrize("statistic", ["mean", "sum"])
def test_acceleration_of_a_mean_is_its_skewness(n, statistic):
    x = np.sort(np.random.default_rng(0).exponential(size=n))
    result = fr.bootstrap(x, statistic, n_resamples=50, rng=0)
    assert result.jackknife_groups is None
    assert_allclose(acceleration(result), stats.skew(x) / 6 / n**0.5, rtol=1e-6)


@pytest.mark.parametrize("kind", ["plain", "strata", "clusters", "weights"])
def test_grouped_jackknife_says_so_and_is_close(kind):
    rng = np.random.default_rng(0)
    x = np.sort(rng.lognormal(sigma=1.5, size=6007))
    scheme = {
        "plain": None,
        "strata": fr.schemes.Stratified(np.minimum(rng.geometric(0.5, 6007), 12)),
        "clusters": fr.schemes.Clustered(rng.permutation(6007) // 2),
        "weights": fr.schemes.Weighted(rng.uniform(1, 3, 6007)),
    }[kind]
    exact, grouped = (
        fr.bootstrap(x, statistic, scheme=scheme, n_resamples=50, rng=0)
        for statistic in ("mean", fr.untraced(np.mean))
    )
    assert 1000 <= grouped.jackknife_groups <= 2000
    assert "grouped jackknife" in repr(grouped)
    assert acceleration(exact) > 0.015
    groups, kurtosis = grouped.jackknife_groups, stats.kurtosis(x, fisher=False)
    error = np.sqrt(kurtosis / (4 * len(x) * groups) + 1 / (6 * groups**2))
    assert_near(acceleration(grouped), acceleration(exact), error)


def test_covariance():
    result = fr.bootstrap((np.column_stack([X, X + Y]),), "mean", rng=0)
    assert_allclose(result.covariance, np.cov(result.bootstrap_distribution))
    assert fr.bootstrap(X, "mean", rng=0).covariance == pytest.approx(result.covariance[0, 0])


def test_jackknife_of_two_samples_and_of_clusters():
    result = fr.jackknife((X, Y[:9]), "mean_difference")
    assert result.standard_error == pytest.approx(np.hypot(stats.sem(X), stats.sem(Y[:9])))
    clustered = fr.jackknife(X, "mean", clusters=np.arange(25) % 5)
    means = X.reshape(5, 5).mean(axis=0)
    assert_allclose(clustered.pseudovalues, means)
    assert_allclose(clustered.interval(0.9), stats.t.interval(0.9, 4, X.mean(), stats.sem(means)))
