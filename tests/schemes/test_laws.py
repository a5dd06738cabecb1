"""Compiled laws against their distribution functions, and fits of discrete families."""

import functools
import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats

import fastresample as fr
from fastresample._draws.simulated import LawSampler
from fastresample._input.seeds import read_key
from fastresample._schemes.families.compiled import compiled_law
from fastresample._schemes.families.fitting import fit_family

from ..slow import FALSE_ALARM

X = np.random.default_rng(0).gamma(3.0, size=40)


def label(law):
    return f"{law.dist.name}{law.args}{law.kwds or ''}" if hasattr(law, "dist") else str(law)[:30]


def drawn(distribution, replicates=200, n=1000):
    return LawSampler(compiled_law(distribution), 1, n, 1, 0)(0, replicates, 1)[:, 0]


def assert_follows(values, cdf):
    """A chi-squared test between cuts that reach far into both tails, and suit atoms too."""
    tail = np.geomspace(2e-4, 0.02, 8)
    shares = np.concatenate([tail, np.linspace(0.04, 0.96, 40), 1 - tail[::-1]])
    pilot, values = np.array_split(values.ravel(), [values.size // 4])
    cuts = np.unique(np.quantile(pilot, shares, method="lower"))
    # At the ends of the floats, what rounds to a cut lies on either side of it.
    cuts = cuts[(cuts == 0) & (cdf(1e-320) == cdf(0)) | (abs(cuts) > 1e-300) & (abs(cuts) < 1e300)]
    expected = values.size * np.diff(cdf(cuts), prepend=0, append=1)
    counts = np.bincount(np.searchsorted(cuts, values), minlength=len(expected))
    possible = expected > 1e-6
    assert not counts[~possible].any()
    assert possible.sum() > 1
    distance = ((counts - expected)[possible] ** 2 / expected[possible]).sum()
    assert stats.chi2.sf(distance, possible.sum() - 1) > FALSE_ALARM


LAWS = [
    stats.norm(3, scale=2),
    stats.uniform(-1, 3),
    stats.expon(1, 2),
    *map(stats.gamma, [1e-3, 0.3, 0.999, 1, 1.5, 7, 1e4, 1e14]),
    stats.gamma(a=2, loc=-1, scale=5),
    stats.erlang(3),
    *map(stats.chi2, [1, 2, 30]),
    *itertools.starmap(
        stats.beta, [(1, 1), (2, 5), (0.5, 0.5), (1e-3, 1), (0.01, 1e5), (1e6, 1e7)]
    ),
    *map(stats.t, [0.05, 1, 1.9, 2, 5, 1e12]),
    *map(stats.lognorm, [1e-6, 1, 50]),
    *map(stats.weibull_min, [0.02, 0.7, 2, 1e4]),
    *map(stats.poisson, [1e-3, 0.5, 3, 40, 3e4, 1e5, 1e9]),
    stats.poisson(mu=2, loc=-5),
    *itertools.starmap(stats.nbinom, [(5, 0.3), (0.01, 0.5), (0.3, 1e-3), (2.5, 1e-4), (1e7, 0.5)]),
    stats.nbinom(0.02, 1e-9),
    *map(stats.geom, [0.9, 0.02, 1e-8]),
    *itertools.starmap(stats.binom, [(10, 0.3), (5000, 0.999), (10**9, 1e-9), (10**9, 0.4)]),
    stats.bernoulli(0.2),
    stats.randint(-3, 8),
    stats.hypergeom(50.0, 20.0, 10.0),
    stats.betabinom(12, 0.5, 2),
    stats.zipfian(1.1, 300),
    stats.rv_discrete(values=([-2.5, 0, 1, 1e6], [0.2, 0, 0.799, 0.001])),
    stats.rv_discrete(values=([1, 2], [0.5, 0.5]))(loc=4),
    stats.Normal(mu=3, sigma=2),
    stats.Uniform(a=1, b=4),
]


@pytest.mark.parametrize("law", LAWS, ids=label)
def test_a_law_follows_its_distribution_function(law):
    values = drawn(law)
    assert_follows(values, law.cdf)
    ranks = stats.rankdata(values[:40]).reshape(40, -1)
    for a, b in (ranks[1:], ranks[:-1]), (ranks[:, 1:], ranks[:, :-1]):
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 5 / a.size**0.5


def test_parameters_beyond_scipys_distribution_functions():
    assert_follows(drawn(stats.poisson(1e17)), stats.norm(1e17, 1e17**0.5).cdf)
    assert_follows(drawn(stats.gamma(1e24)), stats.norm(1e24, 1e12).cdf)
    ends = drawn(stats.beta(1e-8, 3e-8))
    assert stats.binomtest(int((ends > 0.5).sum()), ends.size, 0.25).pvalue > FALSE_ALARM
    assert_follows(1 - drawn(stats.beta(1e3, 0.9)), stats.beta(0.9, 1e3).cdf)


@pytest.mark.parametrize(
    ("law", "value"),
    [
        (stats.poisson(0), 0),
        (stats.binom(7, 1), 7),
        (stats.binom(0, 0.5), 0),
        (stats.nbinom(3, 1), 0),
        (stats.geom(1), 1),
        (stats.norm(2, 0), 2),
    ],
)
def test_laws_of_one_value(law, value):
    assert_array_equal(drawn(law, 5), value)


@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(-1),
        stats.gamma(np.nan),
        stats.norm(0, -1),
        stats.poisson(-1),
        stats.poisson(np.inf),
        stats.binom(2.5, 0.5),
        stats.nbinom(1, 0),
        stats.hypergeom(5, 9, 9),
    ],
    ids=label,
)
def test_invalid_parameters_get_scipys_error(law):
    with pytest.raises((ValueError, TypeError)):
        fr.monte_carlo_test(X, law, "mean", rng=0)


def test_a_subclass_keeps_its_own_draws():
    class Doubled(type(stats.expon)):
        def _rvs(self, size=None, random_state=None):
            return 2 * random_state.standard_exponential(size)

    null = fr.monte_carlo_test(X, Doubled(a=0, name="expon"), "mean", rng=0).null_distribution
    assert null.mean() == pytest.approx(2, 0.02)


@pytest.mark.parametrize("law", [stats.poisson(3), stats.gamma(0.5, 1e6), stats.t(5)], ids=label)
@pytest.mark.parametrize(
    ("name", "function"),
    [("sum", np.sum), ("var", np.var), ("skew", stats.skew), ("kurtosis", stats.kurtosis)],
)
def test_moments_in_the_kernel_are_those_of_the_values(law, name, function):
    data, options = np.reshape(X[:38], (2, 19)), {"n_resamples": 300, "axis": 1, "rng": 0}
    values = LawSampler(compiled_law(law), 2, 19, read_key(0).bits, 0)(0, 300, 1)
    quick = fr.monte_carlo_test(data, law, name, **options).null_distribution
    assert_allclose(quick, function(values, axis=-1), rtol=1e-7, atol=1e-8)


def null_of(rvs, **options):
    return fr.monte_carlo_test(X, rvs, np.var, n_resamples=200, **options).null_distribution


@pytest.mark.parametrize("rvs", [stats.poisson(3).rvs, stats.norm.rvs, stats.laplace(2).rvs])
def test_a_bound_method_repeats_with_numpys_global_seed(rvs):
    def twice():
        np.random.seed(1)  # noqa: NPY002
        return null_of(rvs), null_of(rvs)

    first, second = twice(), twice()
    assert_array_equal(first, second)
    assert (first[0] != first[1]).any()


@pytest.mark.parametrize("source", [np.random.default_rng, np.random.RandomState])
def test_a_bound_method_repeats_with_its_own_stream(source):
    def frozen(seed):
        law = stats.gamma(2)
        law.random_state = source(seed)
        return law.rvs

    def partial(seed):
        return functools.partial(stats.gamma.rvs, 2, random_state=source(seed))

    for make in frozen, partial:
        assert_array_equal(null_of(make(1)), null_of(frozen(1)))
        assert (null_of(make(1)) != null_of(make(2))).all()
    assert_array_equal(null_of(frozen(1), rng=0), null_of(stats.gamma(2), rng=0))


@pytest.mark.parametrize("law", [stats.Normal(), 2 * stats.Normal() + 1])
def test_the_newer_sample_method_needs_no_seed(law):
    assert null_of(law.sample).mean() == pytest.approx(law.variance(), 0.15)


def test_power_draws_each_setting_and_sample_apart():
    def test(x, y, axis):
        return stats.f.sf(x.mean(axis) / y.mean(axis), 2 * x.shape[axis], 2 * y.shape[axis])

    n = np.array([5, 5, 20])
    result = fr.power(test, [stats.expon(scale=2).rvs, stats.expon()], [n, n], rng=0)
    expected = stats.f.sf(stats.f.isf(0.01, 2 * n, 2 * n) / 2, 2 * n, 2 * n)
    assert (abs(result.power - expected) < 4.5 * result.standard_error).all()
    assert abs(np.corrcoef(result.pvalues[:2])[0, 1]) < 0.045


def likelihood(law, x):
    return law.logpmf(x).sum()


@pytest.mark.parametrize("truth", [(0.3, 0.05), (2.5, 0.4), (60, 0.8), (0.5, 1e-5)])
def test_the_negative_binomial_fit_has_a_real_size(truth):
    x = stats.nbinom(*truth).rvs(400, random_state=0)
    best = optimize.minimize(
        lambda t: -likelihood(stats.nbinom(np.exp(t[0]), special.expit(t[1])), x),
        [np.log(truth[0]), special.logit(truth[1])],
        method="Nelder-Mead",
    )
    fitted = fit_family(stats.nbinom, 1.0 * x)
    assert likelihood(fitted, x) >= -best.fun - 1e-7
    assert fitted.mean() == pytest.approx(x.mean())


@pytest.mark.parametrize("truth", [(1, 0.3), (10, 0.9), (30, 0.3), (500, 0.2), (4, 1)])
def test_the_binomial_fit_is_the_best_of_all_sizes(truth):
    x = stats.binom(*truth).rvs(100, random_state=0)
    n = np.arange(x.max(), 5000)[:, None]
    best = stats.binom.logpmf(x, n, x.mean() / n).sum(axis=1).max()
    assert likelihood(fit_family(stats.binom, 1.0 * x), x) >= best - 1e-9


@pytest.mark.parametrize(("family", "x"), [("nbinom", [2, 3, 3, 4]), ("binom", [0, 0, 1, 11])])
def test_a_fit_without_a_maximum_is_its_poisson_limit(family, x):
    fitted = fit_family(getattr(stats, family), np.array(x, float))
    assert_allclose(fitted.pmf(np.arange(20)), stats.poisson(3).pmf(np.arange(20)))


@pytest.mark.parametrize(
    ("truth", "grid"),
    [
        (stats.hypergeom(50, 20, 10), [range(15, 90), range(5, 45), range(5, 25)]),
        (stats.betabinom(12, 2, 3), [range(10, 20), *[np.geomspace(1, 9, 50)] * 2]),
        (stats.skellam(3, 1), [np.linspace(0.2, 5, 100)] * 2),
        (stats.boltzmann(0.2, 9), [np.linspace(0.01, 1, 300), range(5, 20)]),
        (stats.zipf(2.2), [np.linspace(1.5, 3, 2000)]),
        (stats.logser(0.99), [np.linspace(0.95, 0.9999, 2000)]),
        (stats.planck(0.3), [np.linspace(0.1, 1, 2000)]),
        (stats.randint(-4, 30), [range(-9, 0), range(25, 35)]),
    ],
    ids=lambda value: label(value) if hasattr(value, "dist") else "",
)
def test_fits_beat_a_grid_and_can_be_drawn_from(truth, grid):
    x = truth.rvs(150, random_state=0)
    values, counts = np.unique(x, return_counts=True)
    points = [own.reshape(-1, 1) for own in np.meshgrid(*grid)]
    with np.errstate(all="ignore"):
        best = np.nanmax(truth.dist.logpmf(values, *points) @ counts)
    fitted = fit_family(truth.dist, 1.0 * x)
    assert likelihood(fitted, x) >= best - 1e-6
    resamples = fr.resamples(x, 100, scheme=fr.schemes.Parametric(fitted), rng=0)
    assert_follows(np.array(list(resamples)), fitted.cdf)


@pytest.mark.parametrize(
    ("family", "x"),
    [("poisson", [-1, 4]), ("geom", [0, 3]), ("bernoulli", [0, 0, 0, 2]), ("zipf", [0, 1, 2])],
)
def test_impossible_values_are_refused(family, x):
    with pytest.raises(ValueError, match="impossible"):
        fr.bootstrap(x, "mean", scheme=fr.schemes.Parametric(family))
