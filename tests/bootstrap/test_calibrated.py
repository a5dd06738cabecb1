"""The double bootstrap."""

import pickle

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._bootstrap.calibrated import _nested_design
from fastresample._input.samples import read_samples
from fastresample._input.seeds import read_key
from fastresample._schemes.scheme import read_scheme

pytestmark = pytest.mark.filterwarnings("ignore:.*runs off", "ignore:.*calls the Python statistic")

N = 30
X, Y = np.random.default_rng(0).gamma(3.0, size=(2, N))
LABELS = np.random.default_rng(1).integers(0, 8, N)
FEW = {"method": "calibrated", "n_resamples": 60, "n_inner": 25, "rng": 1}
SCHEMES = [None, fr.schemes.Stratified(LABELS % 3), fr.schemes.Clustered(LABELS)]


def inner_rows(scheme):
    (samples,), _ = read_samples([np.arange(N)], paired=False)
    gather = _nested_design(read_scheme(scheme), samples, read_key(1), 25).gatherer()
    rows = [gather(np.array([c]))[0].ravel().astype(int) for c in range(60 * 25)]
    return [rows[25 * b : 25 * (b + 1)] for b in range(60)]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_inner_resamples_are_resamples_of_the_outer(scheme):
    outer = fr.resamples(np.arange(N), 60, scheme=scheme, rng=1)
    for own, inner in zip(outer, inner_rows(scheme), strict=True):
        assert set(np.concatenate(inner)) == set(own)
        for rows in inner:
            if isinstance(scheme, fr.schemes.Stratified):
                assert_array_equal(LABELS[rows] % 3, LABELS % 3)
            elif scheme is not None:
                copies = np.bincount(LABELS[rows], minlength=8) / np.bincount(LABELS)
                assert_array_equal(copies, copies.round())
                assert copies.sum() == 8


def product(x, y):
    return (x * y).mean() / y.std()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("statistic", "slow"),
    [
        (product, product),
        (fr.untraced(product), product),
        (numba.njit(product), product),
        (lambda x, y: np.median(x), lambda x, y: np.median(x)),
    ],
)
def test_against_two_loops(statistic, slow, scheme):
    result = fr.bootstrap((X, Y), statistic, paired=True, scheme=scheme, **FEW)
    inner = np.array([[slow(X[rows], Y[rows]) for rows in own] for own in inner_rows(scheme)])
    gaps = np.where(np.isclose(inner, slow(X, Y), 1e-13, 0), 0, inner - slow(X, Y))
    levels = (1 - np.sign(gaps).mean(axis=1)) / 2
    errors, replicates = inner.std(axis=1, ddof=1), result.bootstrap_distribution
    assert_allclose(result._evidence.inner[:2], [[errors], [levels]], atol=1e-12)
    expected = np.quantile(replicates, np.quantile(levels, [0.2, 0.8]))
    if not (replicates == result.estimate).any():
        ratios = np.quantile((replicates - result.estimate) / errors, [0.8, 0.2])
        low, high = result.estimate - result.standard_error * ratios
        expected = min(low, expected[0]), max(high, expected[1])
    assert_allclose(result.interval(confidence_level=0.6), expected)


def test_a_normal_mean_gets_about_students_interval():
    x = stats.norm.ppf((np.arange(20) + 0.5) / 20)
    result = fr.bootstrap(x, "mean", method="calibrated", rng=0)
    assert_allclose(result.confidence_interval, stats.t.interval(0.95, 19, 0, stats.sem(x)), 0.05)
    assert result.interval("BCa") == fr.bootstrap(x, "mean", rng=0).confidence_interval
    assert pickle.loads(pickle.dumps(result)).interval() == result.confidence_interval


def test_covers_a_variance_far_more_often_than_bca():
    data = (np.random.default_rng(0).normal(size=(20, 300)),)
    result = fr.bootstrap(data, "var", **FEW | {"n_resamples": 400, "n_inner": 100})
    ends = result.confidence_interval, result.interval("BCa")
    calibrated, bca = (np.mean((low < 1) & (high > 1)) for low, high in ends)
    assert calibrated > max(0.9, bca + 0.02)


@pytest.mark.parametrize("n", [N, 3000, 140_000])
def test_same_bits_however_it_is_cut(n):
    x, options = np.random.default_rng(0).normal(size=n), FEW | {"n_inner": 3}
    whole = fr.bootstrap(x, "std", **options | {"n_resamples": 70})
    first = fr.bootstrap(x, "std", run=fr.Run(threads=1), **options | {"n_resamples": 7})
    both = fr.bootstrap(x, "std", bootstrap_result=first, **options | {"n_resamples": 63})
    assert_array_equal(both._evidence.inner[:2], whole._evidence.inner[:2])
    assert np.mean(whole._evidence.inner[0] ** 2) == pytest.approx(0.5 / n, rel=0.5)


def test_columns_and_samples():
    options = FEW | {"alternative": "less"}
    wide = fr.bootstrap((np.c_[X, Y], Y[:9, None]), "mean_difference", **options)
    each = [fr.bootstrap((x, Y[:9]), "mean_difference", **options) for x in (X, Y)]
    assert_allclose(np.transpose(wide.confidence_interval), [r.confidence_interval for r in each])


def test_extrapolation_respects_a_statistics_range():
    x, noise = np.random.default_rng(0).standard_t(2, (2, 10, 100))
    options = FEW | {"n_resamples": 200, "n_inner": 50}
    assert np.abs(fr.bootstrap((x, 3 * x + noise), "pearson", **options).interval()).max() == 1


def test_warnings():
    with pytest.warns(RuntimeWarning, match="runs off the replicates at the upper end"):
        result = fr.bootstrap(np.exp(X), "mean", method="calibrated", rng=0)
    assert result.confidence_interval.high >= result.bootstrap_distribution.max()
    with pytest.warns(UserWarning, match="on 1,560 resamples"):
        fr.bootstrap(X, fr.untraced(np.mean), **FEW)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_inner": 1}, "`n_inner`"),
        ({"n_inner": 10**12}, "`n_inner`"),
        ({"method": "BCa"}, "`n_inner` serves only"),
        ({"scheme": fr.schemes.MovingBlock(3)}, "not valid"),
        ({"bootstrap_result": fr.bootstrap}, "earlier call"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        fr.bootstrap(X, "mean", **FEW | options)


def test_needs_a_result_made_with_it(tmp_path):
    run = fr.Run(checkpoint=tmp_path)
    with pytest.raises(ValueError, match="Resample with method='calibrated'"):
        fr.bootstrap(X, "mean", n_resamples=60, rng=1).interval("calibrated")
    fr.bootstrap(X, "mean", run=run, **FEW)
    with pytest.raises(ValueError, match="n_inner"):
        fr.bootstrap(X, "mean", run=run, **FEW | {"n_inner": 30})
