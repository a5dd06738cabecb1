"""Whole calls of the bootstrap and the jackknife."""

import numba
import numpy as np

import fastresample as fr


def _sample(*shape):
    return np.random.default_rng(0).normal(10, size=shape)


class Mean:
    params = [[(20, 99), (30, 9999), (100, 9999), (1000, 9999), (100_000, 999), (2_000_000, 200)]]
    param_names = ("n, resamples",)

    def setup(self, size):
        self.x = _sample(size[0])
        self.time_bootstrap(size)
        self.time_bootstrap(size)

    def time_bootstrap(self, size):
        fr.bootstrap(self.x, "mean", n_resamples=size[1], rng=0)


class Columns:
    """Time should grow evenly with the columns that are summed."""

    params = (4, 5, 9, 17, 33, 60)
    param_names = ("columns",)

    def setup(self, columns):
        self.x = _sample(1000, columns)
        self.time_means(columns)

    def time_means(self, columns):
        fr.bootstrap((self.x,), "mean", method="percentile", rng=0)


class Memory:
    params = (20, 200)
    param_names = ("resamples",)

    def setup(self, resamples):
        self.x = _sample(10_000_000)

    def peakmem_mean(self, resamples):
        fr.bootstrap(self.x, "mean", n_resamples=resamples, rng=0)


@numba.njit
def _mean_absolute_deviation(x):
    return np.abs(x - x.mean()).mean()


def _calls():
    x, y = _sample(2, 1000)
    wide, rare, labels = _sample(1000, 200), _sample(100_000) > 12, np.arange(1000) % 20
    schemes = fr.schemes
    return {
        "median": (x, "median", {}),
        "trimmed mean": (x, fr.statistics.trimmed_mean(0.1), {}),
        "pearson": ((x, y), "pearson", {}),
        "counts": (rare, "mean", {}),
        "wide": ((wide,), "mean", {}),
        "studentized": (x, "mean", {"method": "studentized"}),
        "traced": (x, lambda x, axis: x.std(axis) / x.mean(axis), {}),
        "njit": (x, _mean_absolute_deviation, {}),
        "python": (x, fr.untraced(np.mean), {}),
        "stratified": (x, "mean", {"scheme": schemes.Stratified(labels)}),
        "clustered": (x, "mean", {"scheme": schemes.Clustered(labels)}),
        "weighted": (x, "mean", {"scheme": schemes.Weighted(y)}),
        "moving block": (_sample(10_000), "mean", {"scheme": schemes.MovingBlock(50)}),
        "stationary block": (x, "mean", {"scheme": schemes.StationaryBlock(20)}),
        "parametric": (x, "mean", {"scheme": schemes.Parametric("normal")}),
        "autoregressive": (
            x,
            fr.statistics.ar_coefficients(1),
            {"scheme": schemes.Autoregressive()},
        ),
    }


class Paths:
    params = list(_calls())
    param_names = ("path",)

    def setup(self, path):
        self.data, self.statistic, self.options = _calls()[path]
        self.time_bootstrap(path)
        self.time_bootstrap(path)

    def time_bootstrap(self, path):
        fr.bootstrap(self.data, self.statistic, rng=0, **self.options)


class Jackknife:
    params = ("mean", "var", "median")
    param_names = ("statistic",)

    def setup(self, statistic):
        self.x = _sample(1_000_000)
        self.time_jackknife(statistic)

    def time_jackknife(self, statistic):
        fr.jackknife(self.x, statistic)
