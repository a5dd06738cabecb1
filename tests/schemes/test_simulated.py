import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample.schemes import Parametric, Smoothed

from ..slow import FALSE_ALARM, assert_frequencies

X = np.random.default_rng(0).gamma(3.0, size=40)


def draws(scheme, data=X, count=1500, **options):
    return np.array(list(fr.resamples(data, count, scheme=scheme, rng=0, **options)))


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [
        ("normal", stats.norm(X.mean(), X.std())),
        (stats.norm, stats.norm(X.mean(), X.std())),
        (stats.norm(3, scale=2), stats.norm(3, 2)),
        (stats.Normal(mu=3, sigma=2), stats.norm(3, 2)),
        (stats.Uniform(a=1, b=2), stats.uniform(1, 1)),
        ("gamma", stats.gamma(*stats.gamma.fit(X))),
        (stats.expon(scale=2), stats.expon(scale=2)),
        (lambda rng, size: rng.laplace(size=size), stats.laplace()),
    ],
)
def test_continuous_distributions(distribution, expected):
    values = draws(Parametric(distribution))
    assert stats.kstest(values.ravel(), expected.cdf).pvalue > FALSE_ALARM
    assert len(np.unique(values)) == values.size
    assert_array_equal(draws(Parametric(distribution), count=130), values[:130])


@pytest.mark.parametrize(
    ("distribution", "data", "expected"),
    [
        (stats.binom(10, 0.3), X, stats.binom(10, 0.3)),
        (stats.binom(n=5000, p=0.9), X, stats.binom(5000, 0.9)),
        (stats.bernoulli(0.2), X, stats.bernoulli(0.2)),
        ("binomial", np.arange(40) < 10, stats.bernoulli(0.25)),
        ("poisson", np.arange(40) % 4, stats.poisson(1.5)),
        (stats.geom, np.arange(40) % 3 + 1, stats.geom(0.5)),
    ],
)
def test_discrete_distributions(distribution, data, expected):
    assert_frequencies(draws(Parametric(distribution), data), expected.pmf(np.arange(5001)))


def test_samples_are_independent_unless_paired():
    law = tuple(fr.datasets.law_school().values())
    joint = stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]])
    for distribution, paired, expected in [
        ("normal", False, 0),
        ("normal", True, np.corrcoef(law)[0, 1]),
        (joint, True, 0.5),
        (lambda rng, size: (z := rng.random(size), -z), True, -1),
    ]:
        x, y = draws(Parametric(distribution), law, paired=paired).swapaxes(0, 1).reshape(2, -1)
        assert_allclose(np.corrcoef(x, y)[0, 1], expected, atol=4.5 / len(x) ** 0.5)
    with pytest.raises(ValueError, match="joint"):
        draws(Parametric(stats.norm()), law, paired=True)


@pytest.mark.parametrize("bandwidth", [0.7, None, "cv"])
def test_smoothing_adds_normal_noise_to_the_same_rows(bandwidth):
    noise = draws(Smoothed(bandwidth)) - draws(None)
    if bandwidth is None:
        bandwidth = 0.9 * min(X.std(ddof=1), stats.iqr(X) / 1.34) * 40**-0.2
    elif bandwidth == "cv":
        grid, gaps = (
            np.linspace(0.1, 2, 1000),
            (X[:, None] - X)[~np.eye(40, dtype=bool)].reshape(40, 39),
        )
        bandwidth = max(grid, key=lambda h: np.log(stats.norm.pdf(gaps, 0, h).mean(axis=1)).sum())
    assert stats.kstest(noise.ravel() / bandwidth, "norm").pvalue > FALSE_ALARM
