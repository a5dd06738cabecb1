"""Bootstrap and Monte Carlo tests, power, tables and point patterns."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import spatial, stats

import fastresample as fr
from fastresample._kernels.nulls.points import simulate_distances
from fastresample.schemes import Parametric

from ..slow import FALSE_ALARM, assert_frequencies, assert_near, assert_same_distribution

X, Y = np.random.default_rng(0).lognormal(size=(2, 21))


def assert_pvalue(result, expected):
    assert_near(result.pvalue, expected, np.sqrt(expected * (1 - expected) / result.n_resamples))


@pytest.mark.parametrize(
    ("statistic", "location"),
    [
        ("mean", np.mean),
        ("sum", np.mean),
        ("median", np.median),
        (fr.untraced(np.median), np.median),
        (fr.untraced(lambda x: x.mean() / x.std()), np.mean),
        (fr.untraced(lambda x: np.quantile(x, 0.8)), lambda x: np.quantile(x, 0.8)),
    ],
)
def test_one_sample_is_centred_on_its_own_location(statistic, location):
    result = fr.bootstrap_test(X, statistic, mu=1, n_resamples=200, rng=0)
    function = getattr(np, statistic) if isinstance(statistic, str) else statistic
    expected = list(map(function, (X - location(X))[fr.indices(21, 200, rng=0)]))
    assert result.statistic == pytest.approx(function(X - 1))
    assert_allclose(result.null_distribution, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("statistic", "middle"),
    [
        ("median_difference", 0),
        ("mean_ratio", 1),
        (fr.untraced(lambda x, y: x.mean() / y.mean()), 1),
        (fr.untraced(lambda x, y: np.quantile(x, 0.25) - np.quantile(y, 0.25)), 0),
        ("rank_sum", 21 * 37 / 2),
    ],
)
def test_two_samples_are_centred_on_the_null_value(statistic, middle):
    null = fr.bootstrap_test((X + 9, Y[:15]), statistic, n_resamples=999, rng=0).null_distribution
    assert np.quantile(null, 0.3) <= middle <= np.quantile(null, 0.7)


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        ((X,), "var"),
        ((X,), fr.untraced(np.std)),
        ((X, Y), "ks"),
        ((X, Y), fr.untraced(lambda x, y: x.var() / y.var())),
    ],
)
def test_centring_is_refused_where_no_shift_helps(data, statistic):
    with pytest.raises(ValueError, match="No shift"):
        fr.bootstrap_test(data, statistic)


def test_parametric_nulls():
    options = {
        "null": Parametric("normal"),
        "two_sided": "absolute",
        "n_resamples": 50_000,
        "rng": 0,
    }
    assert_pvalue(
        fr.bootstrap_test((X, Y), "t", mu=0.3, **options), stats.ttest_ind(X - 0.3, Y).pvalue
    )
    z = (X.mean() - 1) / X.std() * 21**0.5
    assert_pvalue(fr.bootstrap_test(X, "mean", mu=1, **options), 2 * stats.norm.sf(abs(z)))
    frozen = options | {"null": Parametric(stats.norm(1, X.std()))}
    assert_pvalue(fr.bootstrap_test(X, "mean", mu=1, **frozen), 2 * stats.norm.sf(abs(z)))


@pytest.mark.parametrize(
    "rvs",
    [
        stats.norm,
        stats.norm(0, 1),
        stats.Normal(),
        stats.norm.rvs,
        lambda size, rng: rng.normal(size=size),
    ],
)
def test_monte_carlo_is_right_and_reproducible(rvs):
    options = {"alternative": "greater", "rng": 0}
    result = fr.monte_carlo_test(np.log(X), rvs, "mean", **options)
    assert_pvalue(result, stats.norm.sf(np.log(X).sum() / 21**0.5))
    again = fr.monte_carlo_test(
        np.log(X), rvs, fr.untraced(np.mean), n_resamples=700, batch=9, **options
    )
    assert_allclose(again.null_distribution, result.null_distribution[:700])


def test_monte_carlo_ties_and_callables_with_their_own_state():
    def rvs(size, generator=np.random.default_rng(0)):  # noqa: B008
        return 0.1 * (generator.random(size) < 0.3)

    result = fr.monte_carlo_test(0.1 * (np.arange(30) < 11), rvs, "mean", alternative="greater")
    assert_pvalue(result, stats.binom.sf(10, 30, 0.3))


def test_power_against_theory():
    def rvs(size, loc, rng):
        return rng.normal(loc, size=size)

    def test(x, axis):
        return stats.norm.sf(x.sum(axis) / x.shape[axis] ** 0.5)

    n, loc, alpha = np.array([5, 20]), np.array([[0], [0.3], [0.6]]), np.array([0.01, 0.1])
    result = fr.power(test, rvs, n, significance=alpha, kwargs={"loc": loc}, rng=0)
    expected = stats.norm.sf(stats.norm.isf(alpha)[:, None, None] - loc * n**0.5)
    assert result.pvalues.shape == (3, 2, 10_000)
    assert_near(result.power, expected, np.sqrt(expected * (1 - expected) / 10_000))


def slow_statistic(table, statistic):
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    kind = None if statistic == "chi2" else "log-likelihood"
    return stats.chi2_contingency(table, correction=False, lambda_=kind).statistic


@pytest.mark.parametrize("statistic", ["chi2", "g"])
@pytest.mark.parametrize("margins", ["both", "rows", "none"])
def test_tables_against_enumeration(statistic, margins):
    observed = np.array([[2, 1, 0], [0, 1, 2]])
    rows, columns = observed.sum(axis=1), observed.sum(axis=0)
    cells = np.array([c for c in itertools.product(range(7), repeat=6) if sum(c) == 6])
    tables = cells.reshape(-1, 2, 3)
    chances = stats.multinomial.pmf(cells, 6, np.outer(rows, columns).ravel() / 36)
    chances *= (tables.sum(axis=2) == rows).all(axis=1) | (margins == "none")
    chances *= (tables.sum(axis=1) == columns).all(axis=1) | (margins != "both")
    values, classes = np.unique(
        np.round([slow_statistic(t, statistic) for t in tables], 9), return_inverse=True
    )
    result = fr.contingency_test(
        observed, statistic=statistic, margins=margins, n_resamples=50_000, rng=0
    )
    chances = np.bincount(classes, chances) / chances.sum()
    assert_frequencies(np.searchsorted(values, result.null_distribution - 1e-8), chances)
    assert_pvalue(result, chances[values >= slow_statistic(observed, statistic) - 1e-8].sum())


@pytest.mark.parametrize("margins", ["both", "rows", "none"])
@pytest.mark.parametrize("size", [3000, 10**6])
def test_large_tables_are_chi_squared(margins, size):
    table = size * np.random.default_rng(0).integers(1, 9, (3, 4))
    null = fr.contingency_test(table, margins=margins, rng=0).null_distribution
    assert stats.kstest(null, "chi2", (6,)).pvalue > FALSE_ALARM


@pytest.mark.parametrize("table", [[[1, -1], [2, 3]], [[0.5, 1], [2, 3]], [1, 2], [[0, 0], [0, 0]]])
def test_bad_tables(table):
    with pytest.raises(ValueError, match="`table`"):
        fr.contingency_test(table)


def slow_neighbor_statistic(points):
    return 1 / np.sort(spatial.distance.cdist(points, points))[:, 1].sum()


@pytest.mark.parametrize(("n", "sides"), [(2, [1]), (17, [3, 1, 1]), (250, [5, 0.01])])
def test_point_patterns_against_all_pairs(n, sides):
    patterns = np.random.default_rng(0).random((400, n, len(sides))) * sides - 7
    result = fr.nearest_neighbor_test(patterns[0], window=[(-7, side - 7) for side in sides], rng=0)
    assert result.statistic == pytest.approx(slow_neighbor_statistic(patterns[0]))
    assert_same_distribution(result.null_distribution, list(map(slow_neighbor_statistic, patterns)))


@pytest.mark.parametrize("cells", [[40], [9, 5], [1, 30], [4, 3, 5], [2] * 6])
def test_the_grid_finds_the_same_neighbours(cells):
    sides, sums = np.linspace(1, 1.7, len(cells)), np.empty((2, 30))
    for grid, out in zip([cells, []], sums, strict=True):
        simulate_distances(0, 30, 0, 1, 101, sides, np.array(grid, np.int64), 0.01, out)
    assert_allclose(*sums, rtol=1e-12)


def test_point_alternatives_and_windows():
    points = np.random.default_rng(0).random((40, 2)) / 3
    pvalues = [
        fr.nearest_neighbor_test(points, alternative=a, n_resamples=99).pvalue
        for a in ("clustered", "regular", "two-sided")
    ]
    assert_array_equal(pvalues, [0.01, 1, 0.02])
    with pytest.raises(ValueError, match="outside `window`"):
        fr.nearest_neighbor_test(points + 1)


def test_power_of_several_pvalues_equals_scipys_with_the_same_draws():
    def test(x, axis):
        return stats.ttest_1samp(x, np.array([0, 0.5])[:, None, None], axis=axis)

    ours, theirs = (
        m.power(test, np.random.default_rng(0).normal, 9, n_resamples=3000) for m in (fr, stats)
    )
    assert_allclose(ours.pvalues, theirs.pvalues)
    assert_allclose(ours.power, theirs.power)


@pytest.mark.parametrize("table", [[[3, 9], [40, 2]], [[90_000, 70_000], [50_000, 41_000]]])
def test_a_two_by_two_table_follows_the_hypergeometric_law(table):
    (a, b), (c, d) = table
    cells = stats.hypergeom(a + b + c + d, a + b, a + c).rvs(20_000, random_state=0)
    n, expected = a + b + c + d, (a + b) * (a + c) / (a + b + c + d)
    exact = (cells - expected) ** 2 * (n**3 / ((a + b) * (a + c) * (b + d) * (c + d)))
    found = fr.contingency_test(table, n_resamples=20_000, rng=0).null_distribution
    assert_same_distribution(np.round(found, 6), np.round(exact, 6))
