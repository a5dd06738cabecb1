import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

import fastresample as fr
from fastresample import schemes

from ..slow import assert_frequencies, assert_near
from .test_every_scheme import BLOCKS

HORMONE = fr.datasets.luteinizing_hormone()
AR1 = fr.statistics.ar_coefficients(1)


@pytest.mark.parametrize("block", BLOCKS)
def test_every_row_is_reachable(block):
    rows = fr.indices(7, 500, scheme=block(3), rng=0)
    assert rows.shape == (500, 7)
    assert set(rows.ravel()) == set(range(7))


@pytest.mark.parametrize(
    ("block", "starts"),
    [(schemes.MovingBlock, [1] * 5 + [0] * 2), (schemes.CircularBlock, [1] * 7)],
)
def test_fixed_blocks(block, starts):
    rows = fr.indices(7, 20_000, scheme=block(3), rng=0)
    assert (np.diff(rows)[:, [0, 1, 3, 4]] % 7 == 1).all()
    assert_frequencies(rows[:, ::3], starts)


def test_non_overlapping_blocks_with_a_short_last_one():
    rows = fr.indices(7, 20_000, scheme=schemes.NonOverlappingBlock(3), rng=0)
    ended = np.isin(rows[:, :-1], [2, 5, 6])
    assert (np.diff(rows)[~ended] == 1).all()
    assert_frequencies(rows[:, 1:][ended], [1, 0, 0, 1, 0, 0, 1])


@pytest.mark.parametrize("length", [1, 2.5, 30])
def test_stationary_blocks_restart_independently(length):
    rows = fr.indices(400, 5000, scheme=schemes.StationaryBlock(length), rng=0)
    restarts = (np.diff(rows) % 400 != 1).sum(axis=1)
    assert_frequencies(restarts, stats.binom.pmf(np.arange(400), 399, 399 / 400 / length))
    assert_frequencies(rows[:, -1], np.ones(400))


@given(
    st.sampled_from(BLOCKS), st.integers(3, 90), st.integers(1, 90), st.sampled_from([0, 1e9, 1e18])
)
@pytest.mark.filterwarnings("ignore:.*because of the `scheme`")
def test_prefix_sums_equal_the_rows_even_beside_an_outlier(block, n, length, outlier):
    x = np.random.default_rng(n).random(n) + outlier * (np.arange(n) == 1)
    options = {"n_resamples": 30, "scheme": block(min(n, length)), "rng": 0}
    expected = x[fr.indices(n, **options)].mean(axis=1)
    assert_allclose(fr.bootstrap(x, "mean", **options).bootstrap_distribution, expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("statistic", "scheme", "published", "digits"),
    [
        ("mean", schemes.MovingBlock(3), 0.1096, 5e-5),
        ("mean", schemes.NonOverlappingBlock(3), 0.1149, 5e-5),
        (AR1, schemes.MovingBlock(3), 0.129, 5e-4),
        (AR1, schemes.Autoregressive(1), 0.124, 5e-4),
    ],
)
def test_published_standard_errors(statistic, scheme, published, digits):
    result = fr.bootstrap(HORMONE, statistic, scheme=scheme, n_resamples=20_000, rng=0)
    assert_near(result.standard_error, published, result.monte_carlo_error, digits)


def test_autoregressive_replicates():
    result = fr.bootstrap(HORMONE, AR1, scheme=schemes.Autoregressive(), n_resamples=20_000, rng=0)
    assert_allclose(result.estimate, [0.585765], atol=5e-7)
    assert_near(result.estimate + result.bias, 0.527, 2**0.5 * result.monte_carlo_error, 5e-4)
    means = fr.bootstrap(HORMONE, "mean", scheme=schemes.Autoregressive(), rng=0)
    assert_near(means.bias, 0, means.monte_carlo_error)


def test_autoregressive_series_follow_the_fit():
    centred, (a, b) = HORMONE - HORMONE.mean(), fr.statistics.ar_coefficients(2)(HORMONE)
    innovations = signal.lfilter([1, -a, -b], 1, centred)[2:]
    series = next(fr.resamples(HORMONE, 1, scheme=schemes.Autoregressive(2), rng=0))
    found = signal.lfilter([1, -a, -b], 1, series - HORMONE.mean())[2:]
    assert np.abs(found[:, None] - (innovations - innovations.mean())).min(axis=1).max() < 1e-12


def test_an_explosive_fit_is_refused():
    with pytest.raises(ValueError, match="not stationary"):
        fr.bootstrap(1.3 ** np.arange(30), "mean", scheme=schemes.Autoregressive())


def test_block_length_is_published_and_in_range():
    assert_allclose(fr.optimal_block_length(HORMONE), [2.61, 2.99], atol=5e-3)
    noise = np.random.default_rng(0).normal(size=(50, 200))
    for x in (np.ones(50), noise, noise * 1e300, [1, 2], [1, -1] * 20):
        lengths = np.array(fr.optimal_block_length(x))
        assert ((lengths >= 1) & (lengths <= len(x))).all()
    automatic, three = (
        list(fr.resamples(HORMONE, 3, scheme=schemes.MovingBlock(k), rng=0)) for k in (None, 3)
    )
    assert_allclose(automatic, three)


def test_block_length_approaches_theory():
    n, phi = 200_000, 0.5
    x = signal.lfilter([1], [1, -phi], np.random.default_rng(0).normal(size=(n, 8)), axis=0)
    lengths = fr.optimal_block_length(x).stationary
    assert_near(
        lengths.mean(), (2 * phi / (1 - phi**2)) ** (2 / 3) * n ** (1 / 3), stats.sem(lengths)
    )
