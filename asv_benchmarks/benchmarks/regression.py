"""Whole calls of regression_bootstrap, regression_test and curve_bootstrap."""

import numpy as np

import fastresample as fr


def _line(rows, columns):
    X, noise = np.split(np.random.default_rng(0).normal(size=(rows, columns + 1)), [-1], axis=1)
    return X, X.sum(axis=1) + noise[:, 0]


class Coefficients:
    params = ([(1_000, 5), (10_000, 20)], ["pairs", "residuals", "wild"])
    param_names = ("shape", "resample")

    def setup(self, shape, resample):
        self.X, self.y = _line(*shape)
        fr.regression_bootstrap(self.X, self.y, resample=resample, n_resamples=999, rng=0)

    def time_bca(self, shape, resample):
        fr.regression_bootstrap(self.X, self.y, resample=resample, rng=0)

    peakmem_bca = time_bca


class Options:
    params = ("studentized", "statistic", "clusters", "wild clusters", "blocks")
    param_names = ("option",)

    def setup(self, option):
        self.X, self.y = _line(1_000, 5)
        clusters = fr.schemes.Clustered(np.arange(1_000) % 50)
        self.options = {
            "studentized": {"method": "studentized"},
            "statistic": {"statistic": lambda b: b[1] / b[2]},
            "clusters": {"scheme": clusters},
            "wild clusters": {"scheme": clusters, "resample": "wild"},
            "blocks": {"scheme": fr.schemes.MovingBlock(20)},
        }[option]
        self.time_option(option)

    def time_option(self, option):
        fr.regression_bootstrap(self.X, self.y, rng=0, **self.options)


class Families:
    params = (["binomial", "poisson"], ["pairs", "parametric"])
    param_names = ("family", "resample")

    def setup(self, family, resample):
        self.X, y = _line(1_000, 5)
        self.y = y > 0 if family == "binomial" else np.floor(np.exp(y / 4))
        fr.regression_bootstrap(self.X, self.y, family=family, resample=resample, n_resamples=99)

    def time_bca(self, family, resample):
        fr.regression_bootstrap(self.X, self.y, family=family, resample=resample, rng=0)


class WildClusters:
    def setup(self):
        (self.X, self.y), self.labels = _line(100_000, 4), np.arange(100_000) % 500
        self.time_test_and_interval()

    def time_test_and_interval(self):
        fr.regression_test(self.X, self.y, 0, resample="wild", clusters=self.labels).interval()

    def time_studentized(self):
        scheme = fr.schemes.Clustered(self.labels)
        fr.regression_bootstrap(
            self.X, self.y, resample="wild", scheme=scheme, method="studentized"
        )


class MaxT:
    def setup(self):
        rng = np.random.default_rng(0)
        self.X, self.Y = rng.normal(size=(100, 4)), rng.normal(size=(100, 100_000))
        self.time_10_000_columns()

    def time_10_000_columns(self):
        fr.regression_test(self.X, self.Y[:, :10_000], 0, n_resamples=999, rng=0).adjusted_pvalue()

    def peakmem_100_000_columns(self):
        fr.regression_test(self.X, self.Y, 0, rng=0).adjusted_pvalue()


class Bands:
    params = (["Loess", "Polynomial"], ["pairs", "residuals"])
    param_names = ("model", "resample")

    def setup(self, model, resample):
        self.model = fr.models.Loess(1 / 3, 1) if model == "Loess" else fr.models.Polynomial(8)
        self.data = fr.datasets.motorcycle()
        self.time_band(model, resample)

    def time_band(self, model, resample):
        x, y = self.data["time"], self.data["acceleration"]
        fr.curve_bootstrap(self.model, x, y, resample=resample, rng=0)
