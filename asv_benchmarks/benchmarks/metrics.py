"""Whole calls of the statistics of counts."""

import numpy as np

import fastresample as fr


class Metrics:
    params = (["roc_auc", "average_precision", "f1", "kendall"], [1_000, 100_000])
    param_names = ("statistic", "n")

    def setup(self, statistic, n):
        rng = np.random.default_rng(0)
        truth = rng.random(n) < 0.3
        score = truth + rng.normal(size=n)
        self.data = truth, score > 0.5 if statistic == "f1" else score
        self.time_interval(statistic, n)

    def time_interval(self, statistic, n):
        fr.bootstrap(self.data, statistic, n_resamples=999, rng=0)


class Bayesian:
    params = ("mean", "median")
    param_names = ("statistic",)

    def setup(self, statistic):
        self.x = np.random.default_rng(0).normal(size=1_000)
        self.time_posterior(statistic)

    def time_posterior(self, statistic):
        fr.bootstrap(self.x, statistic, scheme=fr.schemes.Bayesian(), rng=0)
