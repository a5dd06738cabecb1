"""Shortcuts draw other replicates than the plain path, from the same distribution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr

from ..slow import assert_frequencies, assert_near, assert_same_distribution


def replicates(data, statistic, count=20_000, **options):
    result = fr.bootstrap(data, statistic, n_resamples=count, method="basic", rng=0, **options)
    return result.bootstrap_distribution


@pytest.mark.parametrize("k", [0, 1, 10, 20, 40])
def test_order_statistics_against_theory(k):
    found = replicates(np.arange(41.0), fr.statistics.quantile(k / 40), 100_000)
    assert_frequencies(found, np.diff(stats.binom.sf(k, 41, np.arange(42) / 41)))


@pytest.mark.parametrize("n", [32, 101])
def test_joint_quantiles_against_the_plain_path(n):
    x, q = np.random.default_rng(0).exponential(size=n), [0.75, 0.25, 0.26, 0.5, 0.5, 1]
    fast, plain = (
        replicates(x, fr.statistics.quantile(q)),
        np.quantile(x[fr.indices(n, 20_000, rng=1)], q, 1),
    )
    for contrast in [*np.eye(6), [1, -1, 0, 0, 0, 0], [0, -1, 1, 0, 0, 0]]:
        assert_same_distribution(contrast @ fast, contrast @ plain)


@pytest.mark.parametrize("paired", [False, True])
def test_two_medians_are_dependent_only_if_paired(paired):
    x = np.arange(60.0)
    assert replicates((x, x), "median_difference", paired=paired).any() != paired


@pytest.mark.parametrize(("n", "events"), [(600, 3), (11_037, 104), (5000, 2500)])
def test_counts_against_the_binomial(n, events):
    found = replicates(np.arange(n) < events, "sum", 100_000)
    assert_frequencies(found, stats.binom.pmf(np.arange(n + 1), n, events / n))


def mostly_zeros(rng):
    return (rng.exponential(size=900) * (rng.random(900) < 0.1),)


def paired_counts(rng):
    x = rng.poisson(1, 2000)
    return x, x + rng.poisson(1, 2000)


def sorted_and_long(rng):
    return np.sort(rng.exponential(size=9000)), rng.normal(size=9000)


@pytest.mark.parametrize(
    ("make", "statistic"),
    [
        (mostly_zeros, "mean"),
        (mostly_zeros, "std"),
        (paired_counts, "pearson"),
        (paired_counts, "welch_t"),
        (sorted_and_long, "mean_difference"),
        (sorted_and_long, "pearson"),
    ],
)
def test_counts_and_tiles_against_the_plain_path(make, statistic):
    data = make(np.random.default_rng(0))
    # Equal weights are the ordinary bootstrap, without its shortcuts.
    rows = len(data[0]) * (1 if statistic == "pearson" else len(data))
    plain = replicates(data, statistic, scheme=fr.schemes.Weighted(np.ones(rows)))
    assert_same_distribution(replicates(data, statistic), plain)


@pytest.mark.parametrize("columns", [1, 3, 40])
def test_tiles_draw_exactly_n_rows_for_all_columns(columns):
    x = np.sort(np.random.default_rng(0).random(10_001))
    data = np.column_stack([x, *[1 - x] * (columns - 1)])
    found = replicates((data,), "mean", 4000)
    assert_near(found[0].std(), x.std() / 10_001**0.5, found[0].std() / 8000**0.5)
    assert_near(found[0].mean(), x.mean(), found[0].std() / 4000**0.5)
    assert_allclose(found[1:] + found[0], 1, rtol=1e-12)


@pytest.mark.parametrize("n", [20, 300, 1000, 9000])
@pytest.mark.parametrize("statistic", ["mean", "var", "median"])
def test_replicate_b_depends_on_nothing_else(n, statistic):
    x = np.random.default_rng(0).normal(size=n)
    whole = replicates(x, statistic, 3001)
    assert_array_equal(replicates(x, statistic, 3001, run=fr.Run(threads=1), batch=7), whole)
    assert_array_equal(replicates(x, statistic, 17), whole[:17])


@pytest.mark.parametrize("n", [2, 30, 100, 192, 193])
def test_small_resamples_that_share_a_fill_are_independent(n):
    rows = fr.indices(n, 30_000, rng=0)
    assert_array_equal(replicates(np.arange(n), "sum", 30_000), rows.sum(axis=1))
    for position in (0, n - 1):
        pairs = rows[::2, position] % 2 * 2 + rows[1::2, 0] % 2
        odd = n // 2 / n
        assert_frequencies(pairs, np.outer([1 - odd, odd], [1 - odd, odd]).ravel())


@pytest.mark.parametrize("columns", [1, 3])
def test_rows_of_every_tile_are_taken_binomially_often(columns):
    n = 5000
    for chosen in (np.arange(n) == n - 1, np.arange(n) < n // 3):
        # Noise that rounds away, so that no row repeats.
        x = np.tile(chosen + np.linspace(0, 1e-6, n), (columns, 1)).T
        found = replicates((x,), "sum", 50_000)[0].round()
        assert_frequencies(found, stats.binom.pmf(np.arange(n + 1), n, chosen.mean()))
