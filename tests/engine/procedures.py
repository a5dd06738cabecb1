"""One call of every procedure that takes ``run``, returning its replicates on the first axis."""

import numba
import numpy as np
from scipy import stats

import fastresample as fr

X, Y = np.random.default_rng(0).gamma(3.0, size=(2, 60))
LONG = np.random.default_rng(1).normal(size=20_000)
B = {"n_resamples": 900, "rng": 1}


@numba.njit
def midrange(x):
    return (x.min() + x.max()) / 2


def bootstrap(data, statistic, **options):
    return lambda run: (
        fr.bootstrap(data, statistic, run=run, **B, **options).bootstrap_distribution.T
    )


def null_of(test, *arguments, **options):
    return lambda run: test(*arguments, run=run, **B | options).null_distribution


def z_test(x, axis):
    return stats.norm.sf(x.sum(axis))


PROCEDURES = {
    "tiles": bootstrap(LONG, "mean"),
    "quantiles": bootstrap(X, fr.statistics.quantile([0.1, 0.5])),
    "traced": bootstrap((X, Y), lambda x, y: np.log(x).mean() / y.std()),
    "njit": bootstrap(X, midrange),
    "python": bootstrap(X, lambda x, axis: x[..., 0] - x.mean(axis)),
    "studentized": bootstrap(X, "skew", method="studentized"),
    "clusters": bootstrap(X, "median", scheme=fr.schemes.Clustered(np.round(Y))),
    "blocks": bootstrap(X, "var", scheme=fr.schemes.StationaryBlock(5)),
    "parametric": bootstrap(X, "mean", scheme=fr.schemes.Parametric(stats.expon())),
    "jackknife": lambda run: fr.jackknife((X, Y), "ks", run=run).replicates,
    "permutation": null_of(fr.permutation_test, (X, Y), "t"),
    "exact": null_of(fr.permutation_test, (X[:5], Y[:6]), "t", rng=None),
    "signs": null_of(fr.sign_flip_test, X, Y),
    "bootstrap_test": null_of(fr.bootstrap_test, (X, Y), "welch_t"),
    "monte_carlo": null_of(fr.monte_carlo_test, X, stats.gamma(3), "skew"),
    "contingency": null_of(fr.contingency_test, fr.datasets.exam_grades()),
    "neighbors": null_of(fr.nearest_neighbor_test, X / 20),
    "power": lambda run: fr.power(z_test, stats.norm(0.1), 9, run=run, **B).pvalues,
}
